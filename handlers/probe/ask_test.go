package probe

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sower/sower/handlers"
	"github.com/sower/sower/handlers/event"
	"github.com/sower/sower/handlers/internal/takeover"
	"github.com/sower/sower/sketches/graph"
)

const small = `"count":3,"p":0.1,"undirected":true,"roots":8,"rounds":4`

func TestAskAndGraphAgree(t *testing.T) {
	g := village(200, 800)
	for _, c := range []struct {
		model  graph.Model
		fields string
	}{
		{graph.IC, `"p":0.08,"undirected":true,"seed_cost":2,"query_cost":0.01`},
		{graph.IC, `"p":0.05,"probe_p":0.2,"undirected":true,"limit":10`},
		{graph.IC, `"p":0.08,"limit":15`},
		{graph.IC, `"p":0.08,"max_queries":333`},
		{graph.IC, `"undirected":true`},
		{graph.LT, `"rounds":5`},
	} {
		options, fields := handlers.Options{Model: c.model}, `"count":4,`+c.fields
		want := g.stored(t, options).Send(start(fields + `,"source":"graph"`))
		require.Len(t, want, 5)
		rig := g.census(t, options)
		require.Equal(t, outcome(want), outcome(converse(t, rig, 1, rig.Send(start(fields)), g.answer)), fields)
	}
}

func TestOrderRestartsAndArrivalsChangeNothing(t *testing.T) {
	g := village(60, 200)
	rig := g.census(t, handlers.Options{})
	want := converse(t, rig, 1, rig.Send(start(small)), g.answer)

	rig = g.census(t, handlers.Options{Workers: 3})
	got := converse(t, rig, 2, rig.Send(start(small)), func(probe event.Decision) string {
		rig.Send(fmt.Sprintf(`{"type":"edge","from":%q,"to":%q}`, "newcomer "+probe.ID, probe.Node))
		rig.Restart()
		return g.answer(probe)
	})
	require.Equal(t, want, got)
}

func TestGoesOnFromAnyPrefix(t *testing.T) {
	g := village(60, 200)
	rig := g.census(t, handlers.Options{})
	all := converse(t, rig, 1, rig.Send(start(small)), g.answer)
	for cut := range all {
		// The answers to the last few published probes are still to come.
		answered, events := cut-cut%3, []string{start(small)}
		for _, probe := range only(event.Probe, all[:answered]) {
			events = append(events, g.answer(probe))
		}
		rig = g.census(t, handlers.Options{})
		made := slices.Concat(all[:cut], takeover.Resume(t, rig, all[:cut], events...))
		require.Equal(t, all, converse(t, rig, 1, made, g.answer), "after %d decisions", cut)
	}
}

func TestRootsStandWhenThePopulationHasGrown(t *testing.T) {
	g := village(600, 2000)
	published := g[:20].census(t, handlers.Options{}).Send(start(small))[:3]
	rig := g.census(t, handlers.Options{})
	rest := takeover.Resume(t, rig, published, start(small))
	require.Len(t, rest, 5)
	done := last(converse(t, rig, 1, slices.Concat(published, rest), g.answer))
	require.JSONEq(t, `{"population":20,"roots":8,"rounds":4,"limit":1000}`, string(done.Details))
}

func TestProbesMadeOnOtherAnswersAreNotRepeated(t *testing.T) {
	g, request := village(200, 800), start(`"count":3,"p":0.1,"max_queries":150`)
	rig := g.census(t, handlers.Options{})
	published := converse(t, rig, 1, rig.Send(request), g.answer)[:60]
	// This instance saw every third probe declined, and so would have asked for other things.
	reply := func(probe event.Decision) string {
		if strings.ContainsAny(probe.ID[len(probe.ID)-1:], "147") {
			return `{"type":"declined","campaign":"c","decision":"` + probe.ID + `"}`
		}
		return g.answer(probe)
	}
	rig = g.census(t, handlers.Options{})
	done := last(converse(t, rig, 1, slices.Concat(published, takeover.Resume(t, rig, published, request)), reply))
	require.Equal(t, 150, done.Queries.Value)
}

func TestMaxQueriesIsNeverExceeded(t *testing.T) {
	g := village(200, 800)
	for _, most := range []int{0, 1, 2, 9, 50, 400} {
		rig := g.census(t, handlers.Options{})
		all := converse(t, rig, 1, rig.Send(start(fmt.Sprint(`"count":3,"p":0.2,"roots":20,"max_queries":`, most))), g.answer)
		require.Equal(t, most, last(all).Queries.Value)
		require.Contains(t, last(all).Limit, "max_queries ran out")
		require.Len(t, only(event.Seed, all), 3)
	}
}

func TestDeclinedAndExpiredProbesAreNoAnswer(t *testing.T) {
	g := village(60, 200)
	rig := g.census(t, handlers.Options{})
	wave := rig.Send(start(`"count":3,"p":0.5,"roots":8,"settle_after":"1h","time":"2026-01-01T00:00:00Z"`))
	require.Empty(t, rig.Send(`{"type":"declined","campaign":"c","decision":"c/1"}`, g.answer(wave[1])))
	next := rig.Send(`{"type":"tick","time":"2026-01-01T01:00:00Z"}`)
	for _, probe := range next {
		require.Equal(t, wave[1].Node, probe.Node)
	}
	require.Empty(t, rig.Send(g.answer(wave[2])), "a late answer")
	rig.Restart()
	all := converse(t, rig, 1, slices.Concat(wave, next), func(probe event.Decision) string {
		if probe.ID == "c/1" {
			return `{"type":"declined","campaign":"c","decision":"c/1"}`
		}
		return g.answer(probe)
	})
	require.Contains(t, last(all).Limit, "7 of the queries got no answer")
}

func TestAnswersMustFitTheirProbes(t *testing.T) {
	rig := network{nil}.census(t, handlers.Options{})
	answer := func(id int, fields string) string {
		return fmt.Sprintf(`{"type":"neighbours","campaign":"c","decision":"c/%d",%s}`, id, fields)
	}
	rig.Send(start(`"count":1,"p":1,"rounds":1,"exclude":[0]`))
	require.ErrorContains(t, rig.Refuse(answer(1, `"degree":3,"nodes":["x"]`)), "only for a degree")
	require.ErrorContains(t, rig.Refuse(answer(1, `"degree":2000000000,"nodes":[]`)), "larger than the population")
	require.Equal(t, []int{0, 1, 2}, rig.Send(answer(1, `"degree":3,"nodes":[]`))[0].Positions)
	require.ErrorContains(t, rig.Refuse(answer(2, `"degree":3,"nodes":["x"]`)), "asked for 3 positions")

	// The node has lost a neighbour since, names itself, and names someone outside the population.
	require.Len(t, rig.Send(answer(2, `"degree":2,"nodes":["0","stranger"]`)), 1)
	require.Equal(t, "stranger", rig.Send(answer(3, `"degree":0,"nodes":[]`))[0].Node)
}

// BenchmarkWave times a survey whose first wave is 100,000 probes, for each answer.
func BenchmarkWave(b *testing.B) {
	g := village(100_000, 300_000)
	rig, answers, campaigns := g.census(b, handlers.Options{}), 0, 0
	for b.Loop() {
		campaigns++
		open := rig.Send(fmt.Sprintf(`{"type":"campaign","campaign":"c%d","strategy":"probe",`+
			`"count":10,"p":0.02,"undirected":true,"roots":100000,"rounds":3}`, campaigns))
		for ; open[0].Type == event.Probe; answers++ {
			open = append(open[1:], rig.Send(g.answer(open[0]))...)
		}
	}
	b.ReportMetric(float64(b.Elapsed().Microseconds())/float64(answers), "µs/answer")
}
