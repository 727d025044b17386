package probe

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"strconv"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sower/sower/handlers"
	"github.com/sower/sower/handlers/event"
	"github.com/sower/sower/handlers/handlerstest"
)

// A network holds the neighbours of nodes 0, 1 and so on.
type network [][]string

// village is a random undirected network in which the first nodes are hubs.
func village(nodes, edges int) network {
	g, r, seen := make(network, nodes), rand.New(rand.NewPCG(1, 2)), map[[2]int]bool{}
	for len(seen) < edges {
		x := r.Float64()
		if u, v := int(x*x*float64(nodes)), r.IntN(nodes); u < v && !seen[[2]int{u, v}] {
			seen[[2]int{u, v}] = true
			g[u], g[v] = append(g[u], strconv.Itoa(v)), append(g[v], strconv.Itoa(u))
		}
	}
	return g
}

// census returns an engine that knows the nodes only.
func (g network) census(t testing.TB, options handlers.Options) *handlerstest.Rig {
	rig := handlerstest.New(t, options, Module)
	for v := range g {
		rig.Send(fmt.Sprintf(`{"type":"node","id":%d}`, v))
	}
	return rig
}

// stored returns an engine that knows the edges too.
func (g network) stored(t testing.TB, options handlers.Options) *handlerstest.Rig {
	rig := g.census(t, options)
	for v, neighbours := range g {
		for _, u := range neighbours {
			rig.Send(fmt.Sprintf(`{"type":"edge","from":%s,"to":%d}`, u, v))
		}
	}
	return rig
}

func (g network) answer(probe event.Decision) string {
	v, _ := strconv.Atoi(probe.Node)
	names := []string{}
	for _, position := range probe.Positions {
		names = append(names, g[v][position])
	}
	list, _ := json.Marshal(names)
	return fmt.Sprintf(`{"type":"neighbours","campaign":%q,"decision":%q,"degree":%d,"nodes":%s}`, probe.Campaign, probe.ID, len(g[v]), list)
}

func start(fields string) string {
	return `{"type":"campaign","campaign":"c","strategy":"probe",` + fields + `}`
}

// converse replies to every probe, picking among the open ones at random, until the campaign ends.
// It returns all decisions, and checks that none repeats a query and that done counts them all.
func converse(t *testing.T, rig *handlerstest.Rig, order uint64, decisions []event.Decision, reply func(event.Decision) string) []event.Decision {
	t.Helper()
	r, open := rand.New(rand.NewPCG(order, 0)), only(event.Probe, decisions)
	for len(open) > 0 {
		i := r.IntN(len(open))
		record := reply(open[i])
		made := rig.Send(record)
		open[i] = open[len(open)-1]
		open, decisions = append(open[:len(open)-1], only(event.Probe, made)...), append(decisions, made...)
	}
	asked := map[query]bool{}
	for _, d := range only(event.Probe, decisions) {
		for _, position := range positions(d.Positions) {
			require.False(t, asked[query{d.Node, position}], "%s repeats a query", d.ID)
			asked[query{d.Node, position}] = true
		}
	}
	require.Equal(t, event.Done, last(decisions).Type)
	require.Equal(t, len(asked), last(decisions).Queries.Value)
	return decisions
}

func only(kind event.Type, decisions []event.Decision) (kept []event.Decision) {
	for _, d := range decisions {
		if d.Type == kind {
			kept = append(kept, d)
		}
	}
	return kept
}

func last(decisions []event.Decision) event.Decision { return decisions[len(decisions)-1] }

// outcome is the seeds and done, without their ids.
func outcome(decisions []event.Decision) []event.Decision {
	kept := append(only(event.Seed, decisions), last(decisions))
	for i := range kept {
		kept[i].ID = ""
	}
	return kept
}
