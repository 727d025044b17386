// Package learn is the collector that learns edge probabilities from cascades.
//
// A learned probability is a function of the cascades in the window and the graph as it is now,
// whichever came first. Events only mark the nodes whose edges they affect; those are worked out
// when the engine next needs the graph. docs/cascades.md is its manual.
package learn

import (
	"errors"
	"time"

	"github.com/sower/sower/config"
	"github.com/sower/sower/handlers"
	"github.com/sower/sower/handlers/event"
	"github.com/sower/sower/handlers/internal/observed"
	"github.com/sower/sower/sketches/credit"
	"github.com/sower/sower/sketches/graph"
)

// Module registers the collector, which needs a config.Cascades. It keeps cascades even while
// learning is off, so that they count once it is turned on.
var Module = handlers.ProvideCollector(newLearner)

// learner keeps each cascade as a record of distinct nodes, whose marks are their times in Unix
// milliseconds.
type learner struct {
	settings config.Cascades
	names    *observed.Names
	window   *observed.Window
	ledger   credit.Ledger // empty while learning is off

	adopters map[graph.Node]struct{} // whose cascades have changed since the last Refresh
	current  bool                    // every edge has been worked out once, under these settings
}

func newLearner(settings config.Cascades) *learner {
	names := observed.NewNames()
	return &learner{
		settings: settings,
		names:    names,
		window: observed.NewWindow(names, observed.Shape{
			Name: "window", PerBlock: 1024, Records: settings.Window, Mentions: settings.Mentions,
		}),
		ledger:   credit.Ledger{Within: time.Duration(settings.LearnWithin).Milliseconds()},
		adopters: map[graph.Node]struct{}{},
	}
}

func (*learner) Name() string { return "learn" }

func (*learner) Types() []event.Type { return []event.Type{event.Cascade, event.NodeRemove} }

func (l *learner) Collect(g *graph.Graph, ev *event.Event) error {
	if ev.Type == event.NodeRemove {
		// The node's edges have gone too, so the graph reports every head whose credit it shared.
		if v, known := l.names.Erase(ev.ID); known {
			l.ledger.Erase(v)
		}
		return nil
	}
	if l.settings.Learn && g.Model() == graph.LT {
		return errors.New("learned probabilities are not linear-threshold weights; turn cascades.learn off, or set model to ic")
	}
	if l.window.Find(ev.ID) != nil {
		return nil
	}
	nodes, times := firstAdoptions(ev)
	if len(nodes) == 0 {
		return errors.New("nodes is empty; a cascade names at least the node that started it")
	}
	if err := l.window.Fits(ev.ID, len(nodes)); err != nil {
		return err
	}
	r := l.window.Add(ev.ID)
	l.window.Extend(r, nodes...)
	r.Marks = times
	if !l.settings.Learn {
		l.window.Slide(nil)
		return nil
	}
	l.ledger.Add(l.adoptions(r))
	l.mark(g, r)
	l.window.Slide(func(oldest *observed.Record) {
		nodes, _ := l.adoptions(oldest)
		l.ledger.DropOldest(nodes)
		l.mark(g, oldest)
	})
	return nil
}

// firstAdoptions returns each node once, with its earliest time.
func firstAdoptions(ev *event.Event) (nodes []string, times []int64) {
	places := make(map[string]int, len(ev.Nodes))
	for i, name := range ev.Nodes {
		if at, again := places[name]; again {
			times[at] = min(times[at], int64(ev.Times[i]))
			continue
		}
		places[name] = len(nodes)
		nodes, times = append(nodes, name), append(times, int64(ev.Times[i]))
	}
	return nodes, times
}

// adoptions returns a cascade without its erased nodes.
func (l *learner) adoptions(r *observed.Record) (nodes []credit.Node, times []int64) {
	for i, v := range r.Nodes {
		if l.names.Name(v) != "" {
			nodes, times = append(nodes, v), append(times, r.Marks[i])
		}
	}
	return nodes, times
}

// Save blanks the times of erased nodes first.
func (l *learner) Save(put handlers.Put) error {
	for _, r := range l.window.All() {
		for i, v := range r.Nodes {
			if l.names.Name(v) == "" {
				r.Marks[i] = 0
			}
		}
	}
	return l.window.Save(put)
}

func (l *learner) Load(get handlers.Get) error {
	err := l.window.Load(get, func(r *observed.Record) bool { return len(r.Marks) == len(r.Nodes) })
	if err == nil && l.settings.Learn {
		for _, r := range l.window.All() {
			l.ledger.Add(l.adoptions(r))
		}
	}
	return err
}
