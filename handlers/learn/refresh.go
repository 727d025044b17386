package learn

import (
	"slices"

	"github.com/sower/sower/handlers/internal/observed"
	"github.com/sower/sower/sketches/credit"
	"github.com/sower/sower/sketches/graph"
)

// mark notes the adopters of a cascade that came or went. One that is not in the graph needs no
// note: the graph reports its edges when they arrive.
func (l *learner) mark(g *graph.Graph, r *observed.Record) {
	for _, v := range r.Nodes {
		if u, ok := g.Lookup(l.names.Name(v)); ok {
			l.adopters[u] = struct{}{}
		}
	}
}

// Refresh brings the graph's learned probabilities up to date. The first pass covers every edge,
// because a loaded graph may hold what was learned under other settings.
func (l *learner) Refresh(g *graph.Graph) {
	if !l.window.Used() {
		return
	}
	var heads []graph.Node
	if l.settings.Learn {
		heads = l.affected(g)
	}
	if !l.current {
		heads, l.current = heads[:0], true
		for v := range graph.Node(g.Span()) {
			heads = append(heads, v)
		}
	}
	for _, v := range heads {
		if g.Has(v) {
			l.revise(g, v)
		}
	}
}

// affected returns, in order, the nodes whose in-edges or their evidence have changed.
func (l *learner) affected(g *graph.Graph) []graph.Node {
	heads := g.Changed()
	if len(l.adopters) > 0 {
		for u := range l.adopters {
			heads = append(append(heads, u), g.Out(u)...)
		}
		l.adopters = map[graph.Node]struct{}{}
	}
	slices.Sort(heads)
	return slices.Compact(heads)
}

// revise works out the edges into v. One without a trial keeps its own probability.
func (l *learner) revise(g *graph.Graph, v graph.Node) {
	evidence := l.evidence(g, v)
	g.Revise(v, func(from graph.Node, own float64, explicit bool) (float64, bool) {
		e := evidence[from]
		return e.Probability(own, l.settings.LearnPrior), e.Trials > 0 && (!explicit || l.settings.LearnOverride)
	})
}

// evidence returns what is known of the edges into v, by their tails.
func (l *learner) evidence(g *graph.Graph, v graph.Node) map[graph.Node]credit.Evidence {
	if !l.settings.Learn {
		return nil
	}
	evidence := map[graph.Node]credit.Evidence{}
	var tails []graph.Node
	var from []credit.Node
	for _, u := range g.In(v) {
		if adopter, ok := l.names.Lookup(g.Name(u)); ok {
			tails, from = append(tails, u), append(from, adopter)
			evidence[u] = l.ledger.Trials(adopter)
		}
	}
	if to, ok := l.names.Lookup(g.Name(v)); ok {
		for i, e := range l.ledger.Into(to, from) {
			evidence[tails[i]] = e
		}
	}
	return evidence
}
