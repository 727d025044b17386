package rr

import (
	"math"

	"github.com/sower/sower/sketches/graph"
	"github.com/sower/sower/sketches/internal/heap"
)

// Goal is what a plan may spend, and on whom.
type Goal struct {
	Budget  int64
	Cost    func(graph.Node) int64 // nil for a cost of 1 each
	Allowed func(graph.Node) bool  // nil for all
}

// Plan is a choice of seeds. Its figures count sets.
type Plan struct {
	Seeds   []graph.Node
	Covered float64
	Bound   float64 // no seeds within the goal cover more

	Star        graph.Node // the affordable node that covers most by itself, or graph.None
	StarCovered float64
}

// candidate is a node with its gain for each unit of cost, as last seen.
type candidate struct {
	ratio float64
	node  graph.Node
}

func better(a, b candidate) bool { return a.ratio > b.ratio || a.ratio == b.ratio && a.node < b.node }

// greedy is a lazy greedy selection: gains only fall, so a candidate that stays on top when it is
// looked at again is the best.
type greedy struct {
	Goal
	cv    *Coverage
	queue []candidate
	aside []candidate
}

// Greedy covers with the node of the best gain for its cost, again and again, passing over those that
// no longer fit, until none adds anything. With equal costs it covers at least 1 - 1/e of the most
// possible. Otherwise the better of it and Star covers half of that.
func (cv *Coverage) Greedy(goal Goal) Plan {
	g := greedy{Goal: goal, cv: cv}
	plan := Plan{Star: graph.None}
	for v := range graph.Node(len(cv.gain)) {
		if cv.gain[v] > 0 && g.cost(v) <= g.Budget {
			g.queue = append(g.queue, candidate{g.ratio(v), v})
			if gain := cv.Gain(v); gain > plan.StarCovered && g.allows(v) {
				plan.Star, plan.StarCovered = v, gain
			}
		}
	}
	heap.Init(g.queue, better)

	// The bound holds at every step, but each look costs as much as the whole plan.
	const looks = 8
	plan.Bound = math.Inf(1)
	var passed []candidate
	for left, look := g.Budget, g.Budget; ; {
		if left <= look && passed == nil {
			plan.Bound = min(plan.Bound, plan.Covered+g.most())
			look = left - max(1, g.Budget/looks)
		}
		if left == 0 && g.Cost == nil {
			break
		}
		best, ok := g.pop(func(c candidate) bool {
			if g.cost(c.node) > left {
				passed = append(passed, c)
			}
			return g.cost(c.node) <= left
		})
		if !ok {
			break
		}
		left -= g.cost(best.node)
		plan.Seeds = append(plan.Seeds, best.node)
		plan.Covered += cv.Cover(best.node, 1)
	}
	g.queue = append(g.queue, passed...)
	heap.Init(g.queue, better)
	plan.Bound = min(plan.Bound, plan.Covered+g.most())
	if g.Cost == nil {
		plan.Bound = min(plan.Bound, plan.Covered/(1-1/math.E))
	}
	return plan
}

func (g *greedy) cost(v graph.Node) int64 {
	if g.Cost == nil {
		return 1
	}
	return g.Cost(v)
}

func (g *greedy) allows(v graph.Node) bool { return g.Allowed == nil || g.Allowed(v) }

// ratio puts free nodes before all others, in the order of their gains.
func (g *greedy) ratio(v graph.Node) float64 {
	return float64(g.cv.gain[v]) / max(float64(g.cost(v)), 0x1p-64)
}

// pop removes and returns the best candidate, and discards on the way those that do not fit.
func (g *greedy) pop(fits func(candidate) bool) (candidate, bool) {
	for len(g.queue) > 0 {
		top := g.queue[0]
		switch ratio := g.ratio(top.node); {
		case ratio == 0 || !g.allows(top.node) || !fits(top):
			g.queue = heap.Pop(g.queue, better)
		case ratio == top.ratio:
			g.queue = heap.Pop(g.queue, better)
			return top, true
		default:
			g.queue[0].ratio = ratio
			heap.Sink(g.queue, better)
		}
	}
	return candidate{}, false
}

// most bounds what a whole budget could still add: the best gains as a fractional knapsack.
func (g *greedy) most() (total float64) {
	g.aside = g.aside[:0]
	for left := g.Budget; left >= 0; {
		best, ok := g.pop(func(candidate) bool { return true })
		if !ok {
			break
		}
		g.aside = append(g.aside, best)
		gain, cost := g.cv.Gain(best.node), g.cost(best.node)
		if cost > left {
			gain = gain * float64(left) / float64(cost)
		}
		total, left = total+gain, left-cost
	}
	for _, c := range g.aside {
		g.queue = heap.Push(g.queue, c, better)
	}
	return total
}
