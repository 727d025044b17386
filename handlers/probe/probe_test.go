package probe

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sower/sower/handlers"
	"github.com/sower/sower/handlers/event"
	"github.com/sower/sower/handlers/handlerstest"
	"github.com/sower/sower/sketches/graph"
)

// stars has hub 0 with an edge to each of 2 to 7, and hub 1 with an edge to 8 and 9.
var stars = network{{}, {}, {"0"}, {"0"}, {"0"}, {"0"}, {"0"}, {"0"}, {"1"}, {"1"}}

func TestSeedsOnStars(t *testing.T) {
	for _, c := range []struct {
		options      handlers.Options
		fields, want string
	}{
		{handlers.Options{}, `"count":2,"p":1`, "0:7 1:3 "},
		{handlers.Options{}, `"count":2`, "0:7 1:3 "},
		{handlers.Options{P: 1}, `"count":1,"probe_p":1`, "0:7 "},
		{handlers.Options{Model: graph.LT}, `"count":2`, "0:7 1:3 "},
		{handlers.Options{}, `"count":1,"p":1,"exclude":[0]`, "1:3 "},
		{handlers.Options{}, `"count":5,"p":1,"only":[2]`, "2:1 "},
		{handlers.Options{}, `"count":1,"p":1,"only":[2],"undirected":true`, "2:7 "},
	} {
		got := ""
		for _, seed := range only(event.Seed, stars.stored(t, c.options).Send(start(c.fields+`,"source":"graph"`))) {
			got += fmt.Sprint(seed.Node, ":", seed.Gain, " ")
		}
		require.Equal(t, c.want, got, c.fields)
	}
}

func TestCountIsFilledWithoutRepeats(t *testing.T) {
	for fields, want := range map[string]int{`"count":6`: 6, `"count":6,"rounds":0`: 6, `"count":9000000000000`: 10} {
		all := stars.stored(t, handlers.Options{}).Send(start(fields + `,"p":1,"source":"graph"`))
		require.Len(t, only(event.Seed, all), want, fields)
	}
	done := network{}.census(t, handlers.Options{}).Send(start(`"count":2,"epsilon":0.1,"seed_cost":1`))
	require.Len(t, done, 1)
	require.Equal(t, "nobody left to seed", done[0].Reason)
}

func TestCurveOfReachAndProfit(t *testing.T) {
	all := stars.stored(t, handlers.Options{}).Send(start(`"count":2,"p":1,"rounds":2,"source":"graph","seed_cost":4,"query_cost":0.05`))
	// Ten degrees and eight edges. One random seed reaches 1.8 on average and two reach 3.42.
	require.JSONEq(t, `{"population":10,"roots":10,"rounds":2,"limit":1000,"curve":[
		{"rounds":0,"queries":0,"reach":3.42,"profit":-4.58},
		{"rounds":1,"queries":18,"reach":10,"low":10,"high":10,"profit":1.1},
		{"rounds":2,"queries":18,"reach":10,"low":10,"high":10,"profit":1.1}],
		"best":{"rounds":1,"seeds":1,"profit":2.1}}`, string(last(all).Details))
	require.Equal(t, 8*event.Unit, last(all).Spent)
}

func TestEpsilon(t *testing.T) {
	first := village(500, 10).census(t, handlers.Options{}).Send(start(`"count":2,"p":0.1,"epsilon":0.5`))[0]
	require.Contains(t, first.Limit, "from 500 of the 500 nodes, which asks for more than the whole graph")
	require.Contains(t, first.Limit, "cut to 2097 rounds")

	done := last(stars.stored(t, handlers.Options{}).Send(start(`"count":1,"p":0.5,"epsilon":0.6,"undirected":true,"source":"graph"`)))
	require.Contains(t, done.Guarantee, "less 0.6 of the population")
	require.InDelta(t, 4, done.Value, 0.1)

	done = last(stars.stored(t, handlers.Options{}).Send(start(`"count":1,"p":0.5,"source":"graph"`)))
	require.Empty(t, done.Guarantee)
	require.Contains(t, done.Limit, "too few roots and rounds")
}

func TestBadRequestsAreRefused(t *testing.T) {
	rig := stars.census(t, handlers.Options{})
	for fields, want := range map[string]string{
		`"p":0.1`:                          `needs a "count"`,
		`"count":1,"p":0`:                  `"p" is 0`,
		`"count":1,"p":0.1,"probe_p":0.05`: `"probe_p" 0.05 is below "p" 0.1`,
		`"count":1,"p":0.1,"probe_p":2`:    `"probe_p" is 2`,
		`"count":1,"probe_p":0.5`:          `"probe_p" needs a "p"`,
		`"count":1,"roots":0`:              `"roots" is 0`,
		`"count":1,"rounds":-1`:            `"rounds" is -1`,
		`"count":1,"limit":-1`:             `"limit" is -1`,
		`"count":1,"max_queries":-1`:       `"max_queries" is -1`,
		`"count":1,"epsilon":1.5`:          `"epsilon" is 1.5`,
		`"count":1,"source":"api"`:         `"source" is "api"`,
		`"count":1,"query_cost":-1`:        `"query_cost"`,
		`"count":1,"max_querys":9`:         `did you mean "max_queries"`,
	} {
		require.ErrorContains(t, rig.Refuse(start(fields)), want)
	}
}

// spread simulates the independent cascade.
func spread(g *graph.Graph, r *rand.Rand, seeds []event.Decision, p float64) int {
	active, queue := make([]bool, g.Span()), []graph.Node{}
	for _, seed := range seeds {
		v, _ := g.Lookup(seed.Node)
		active[v], queue = true, append(queue, v)
	}
	for i := 0; i < len(queue); i++ {
		for _, v := range g.Out(queue[i]) {
			if !active[v] && r.Float64() < p {
				active[v], queue = true, append(queue, v)
			}
		}
	}
	return len(queue)
}

func TestAmherst(t *testing.T) {
	const surveys, runs = 5, 300
	rig, r := handlerstest.New(t, handlers.Options{}, Module), rand.New(rand.NewPCG(1, 2))
	rig.LoadEdges("graphs/Amherst41.txt.gz", true)
	var reach, forecast float64
	for seed := 1; seed <= surveys; seed++ {
		all := rig.Send(fmt.Sprintf(`{"type":"campaign","campaign":"c%d","seed":%[1]d,"strategy":"probe","source":"graph",`+
			`"undirected":true,"count":4,"p":0.01,"roots":100,"rounds":30,"limit":0}`, seed))
		forecast += last(all).Value / surveys
		for range runs {
			reach += float64(spread(rig.Graph(), r, only(event.Seed, all), 0.01)) / runs / surveys
		}
	}
	require.GreaterOrEqual(t, reach, 425.0)
	require.InEpsilon(t, reach, forecast, 0.15)
}

func TestDefaultsFitThePopulationAndTheBudget(t *testing.T) {
	for fields, want := range map[string]string{
		`"count":1`:                     `"roots":600,"rounds":5`,
		`"count":1,"roots":100`:         `"roots":100,"rounds":30`,
		`"count":1,"roots":5000`:        `"roots":1000,"rounds":5`,
		`"count":1,"max_queries":2000`:  `"roots":200,"rounds":15`,
		`"count":1,"roots":7,"limit":0`: `"roots":7,"rounds":30,"limit":0`,
	} {
		first := make(network, 1000).census(t, handlers.Options{}).Send(start(fields))[0]
		require.Contains(t, string(first.Details), want, fields)
	}
}
