package augment

import (
	"math"
	"slices"

	"github.com/sower/sower/sketches/graph"
	"github.com/sower/sower/sketches/internal/heap"
)

// Coverage values seeding a node, in any unit. *rr.Coverage is one.
type Coverage interface {
	// Gain returns what v would add.
	Gain(v graph.Node) float64
	// Cover activates v with probability p.
	Cover(v graph.Node, p float64) float64
}

// Problem is a choice of links to be made.
type Problem struct {
	Candidates *Candidates
	Count      int
	Allowed    func(target graph.Node) bool // nil for all
	Barred     map[Pair]bool

	PerNode int                // the most links that may name one node, or zero for any number
	Named   map[graph.Node]int // the links that do so already
}

// Plan is a choice of links. Its figures are in the unit of the Coverage.
type Plan struct {
	Links   []Link
	Covered float64
	Bound   float64 // no choice within the problem covers more
	Support float64 // the sum of what each link's target would have added as a seed
}

// Solvable reports whether there is any link to choose.
func (p *Problem) Solvable() bool {
	s := p.selection()
	for v := range p.Candidates.targets.All() {
		if _, ok := s.best(v); ok {
			return true
		}
	}
	return false
}

// Ceiling bounds the chance that any link of a plan is live, and so its share of any one RR set.
func (p *Problem) Ceiling() float64 { return min(1, float64(p.Count)*p.Candidates.highest) }

// Greedy takes the link that adds most, again and again, until it has Count of them or none adds
// anything (Algorithm 2). It covers at least 1 - 1/e of the most possible. With PerNode the choices
// form a 2-system, and the share is 1/3.
func (p *Problem) Greedy(cv Coverage) Plan {
	var queue []target
	for v := range p.Candidates.targets.All() {
		if gain := cv.Gain(v); gain > 0 {
			queue = append(queue, target{gain * p.Candidates.highest, v})
		}
	}
	heap.Init(queue, better)

	bound := p.most(cv, slices.Clone(queue), nil)
	plan := p.selection().run(cv, slices.Clone(queue), p.Count)
	share := 1 - 1/math.E
	if p.PerNode > 0 {
		share = 1.0 / 3
	}
	plan.Bound = min(bound, plan.Covered+p.most(cv, queue, plan.Links), plan.Covered/share)
	plan.Bound = max(plan.Bound, plan.Covered) // against rounding
	return plan
}

// most bounds what any plan could add to the taken links. It lets no two targets overlap, and a seed
// that has room for one link have room for all; then greedy is exact.
func (p *Problem) most(cv Coverage, queue []target, taken []Link) float64 {
	s, count := p.selection(), p.Count
	s.relaxed = true
	for _, l := range taken {
		s.taken[l.Pair] = true
	}
	if p.PerNode > 0 {
		room := 0
		for u := range p.Candidates.seeds.All() {
			room += min(count, max(0, p.PerNode-p.Named[u]))
		}
		count = min(count, room)
	}
	return s.run(apart{cv, map[graph.Node]float64{}}, queue, count).Covered
}

// apart is a Coverage in which covering a node lowers no gain but its own.
type apart struct {
	base    Coverage
	covered map[graph.Node]float64
}

func (a apart) Gain(v graph.Node) float64 { return a.base.Gain(v) - a.covered[v] }

func (a apart) Cover(v graph.Node, p float64) float64 {
	gain := float64(p * a.Gain(v))
	a.covered[v] += gain
	return gain
}

// target is a node with a bound on the gain of its best link.
type target struct {
	gain float64
	node graph.Node
}

func better(a, b target) bool { return a.gain > b.gain || a.gain == b.gain && a.node < b.node }

// selection is the links taken so far.
type selection struct {
	*Problem
	taken   map[Pair]bool
	named   map[graph.Node]int
	relaxed bool // links use up no room at their seeds
}

func (p *Problem) selection() *selection {
	return &selection{Problem: p, taken: map[Pair]bool{}, named: map[graph.Node]int{}}
}

// run is lazy: a target's gain and its best remaining probability only fall, so one that stays on
// top when it is looked at again is the best.
func (s *selection) run(cv Coverage, queue []target, count int) (plan Plan) {
	for len(queue) > 0 && len(plan.Links) < count {
		top := &queue[0]
		l, _ := s.best(top.node)
		reach := cv.Gain(top.node)
		switch gain := float64(l.P * reach); {
		case gain <= 0:
			queue = heap.Pop(queue, better)
		case gain < top.gain:
			top.gain = gain
			heap.Sink(queue, better)
		default:
			cv.Cover(l.To, l.P)
			plan.Links, plan.Covered, plan.Support = append(plan.Links, l), plan.Covered+gain, plan.Support+reach
			s.taken[l.Pair] = true
			if s.named[l.To]++; !s.relaxed {
				s.named[l.From]++
			}
		}
	}
	return plan
}

// best returns the likeliest link to v that can still be taken.
func (s *selection) best(v graph.Node) (Link, bool) {
	if s.hasRoom(v) && (s.Allowed == nil || s.Allowed(v)) {
		for l := range s.Candidates.Into(v) {
			if !s.taken[l.Pair] && !s.Barred[l.Pair] && s.hasRoom(l.From) {
				return l, true
			}
		}
	}
	return Link{}, false
}

func (s *selection) hasRoom(v graph.Node) bool {
	return s.PerNode == 0 || s.Named[v]+s.named[v] < s.PerNode
}
