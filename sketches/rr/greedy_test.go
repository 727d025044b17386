package rr

import (
	"math"
	"slices"
	"testing"

	"github.com/sower/sower/sketches/graph"
)

func TestGreedyAgainstBruteForce(t *testing.T) {
	const nodes, rate = 11, 50
	g, _ := socialGraph(t, graph.IC, 0.3, nodes, 30)
	cost := func(v graph.Node) int64 { return int64(v * 5 % 7) } // two nodes are free
	allowed := func(v graph.Node) bool { return v != 1 }
	for seed := range uint64(3) {
		c := New(g, Options{Spec: Spec{Seed: seed}}).Selection
		c.Ensure(rate, Residual{})
		covered := func(seeds []graph.Node) (total float64) {
			for _, sets := range c.Marginals(rate, seeds) {
				total += float64(sets)
			}
			return total
		}
		for _, goal := range []Goal{{1, nil, allowed}, {3, nil, allowed}, {0, cost, allowed}, {4, cost, allowed}, {9, cost, allowed}} {
			price := func(seeds []graph.Node) (total int64) {
				for _, v := range seeds {
					total += (&queue{Goal: goal}).cost(v)
				}
				return total
			}
			best := 0.0
			for subset := range uint64(1 << nodes) {
				if seeds := slices.Collect(graph.Set{subset}.All()); price(seeds) <= goal.Budget && !slices.Contains(seeds, 1) {
					best = max(best, covered(seeds))
				}
			}
			plan := c.Coverage(rate).Greedy(goal)
			if price(plan.Seeds) > goal.Budget || slices.Contains(plan.Seeds, 1) || plan.Covered != covered(plan.Seeds) ||
				plan.Covered < (1-1/math.E)*best || plan.Bound < best || plan.Bound > 1.5*best {
				t.Errorf("budget %d: %+v, and the best covers %g", goal.Budget, plan, best)
			}
		}
	}
}

func TestSoftCoverTakesItsShare(t *testing.T) {
	g := graph.New(graph.IC, 1)
	mustSet(t, g, "a", "b", graph.Plain())
	c := New(g, Options{}).Selection
	c.Ensure(8, Residual{})
	cv := c.Coverage(8) // 8 sets {a} and 8 sets {b, a}
	got := []float64{cv.Cover(1, 0.25), cv.Gain(0), cv.Cover(0, 0.5), cv.Gain(1), cv.Cover(0, 1), cv.Gain(0)}
	if want := []float64{2, 14, 7, 3, 7, 0}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}
