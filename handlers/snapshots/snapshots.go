// Package snapshots is the strategy "snapshots", which chooses seeds from sets of edges that were
// live together, the oracles "average" and "median" for estimates, and the collector of those
// snapshots. It needs no graph. docs/cascades.md is its manual.
package snapshots

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"go.uber.org/fx"

	"github.com/sower/sower/config"
	"github.com/sower/sower/handlers"
	"github.com/sower/sower/handlers/event"
	"github.com/sower/sower/handlers/internal/observed"
	"github.com/sower/sower/sketches/graph"
	"github.com/sower/sower/sketches/reach"
)

// Module registers the strategy, the oracles and their collector. It needs a config.Cascades.
var Module = fx.Module("snapshots",
	fx.Provide(fx.Private, newPlugin),
	handlers.ProvideCollector(func(p *plugin) *plugin { return p }),
	handlers.ProvideStrategy(func(p *plugin) *plugin { return p }),
)

// plugin keeps each snapshot as a record whose nodes are from, to pairs.
type plugin struct {
	names    *observed.Names
	sent     *sent
	periods  *periods
	compiled map[*observed.Record]*reach.Snapshot // a cache
}

func newPlugin(settings config.Cascades) *plugin {
	p := &plugin{names: observed.NewNames(), compiled: map[*observed.Record]*reach.Snapshot{}}
	window := func(name string, records int) *observed.Window {
		return observed.NewWindow(p.names, observed.Shape{Name: name, PerBlock: 1, Records: records, Mentions: settings.Mentions})
	}
	forget := func(r *observed.Record) { delete(p.compiled, r) }
	p.sent = &sent{window("complete", settings.Snapshots), window("incomplete", settings.Incomplete), forget}
	p.periods = &periods{
		window: window("periods", settings.Snapshots), names: p.names, forget: forget,
		length: time.Duration(settings.SnapshotEvery).Milliseconds(),
		seen:   map[*observed.Record]edgeSet{},
	}
	return p
}

func (*plugin) Name() string { return "snapshots" }

func (p *plugin) Types() []event.Type {
	if p.periods.length > 0 {
		return []event.Type{event.Snapshot, event.NodeRemove, event.Edge}
	}
	return []event.Type{event.Snapshot, event.NodeRemove}
}

func (p *plugin) Collect(_ *graph.Graph, ev *event.Event) error {
	switch ev.Type {
	case event.Snapshot:
		return p.sent.add(ev)
	case event.Edge:
		p.periods.add(ev)
	case event.NodeRemove:
		if _, known := p.names.Erase(ev.ID); known {
			clear(p.compiled)
		}
	}
	return nil
}

func (p *plugin) Save(put handlers.Put) error {
	return cmp.Or(p.sent.complete.Save(put), p.sent.incomplete.Save(put), p.periods.window.Save(put))
}

func (p *plugin) Load(get handlers.Get) error { return cmp.Or(p.sent.load(get), p.periods.load(get)) }

func paired(r *observed.Record) bool { return len(r.Nodes)%2 == 0 }

// usable returns, in random order, the snapshots that are complete at a time, and warns of the others.
func (p *plugin) usable(now event.Time, seed uint64) (snapshots []*reach.Snapshot, warnings []string) {
	ended, open, overflowed := p.periods.ended(now)
	records := slices.Concat(p.sent.complete.All(), ended)
	observed.Shuffle(records, seed, func(r *observed.Record) string {
		if r.ID == "" {
			return fmt.Sprint("period ", r.Key)
		}
		return "sent " + r.ID
	})
	for _, r := range records {
		if p.compiled[r] == nil {
			p.compiled[r] = p.compile(r)
		}
		snapshots = append(snapshots, p.compiled[r])
	}
	if n := len(p.sent.incomplete.All()); n > 0 {
		warnings = append(warnings, fmt.Sprintf("snapshots left out for missing parts: %d", n))
	}
	if overflowed > 0 {
		warnings = append(warnings, fmt.Sprintf("periods left out for exceeding cascades.mentions: %d", overflowed))
	}
	if open && len(snapshots) == 0 {
		warnings = append(warnings, "the first period has not ended")
	}
	return snapshots, warnings
}

// compile leaves out the edges of erased nodes.
func (p *plugin) compile(r *observed.Record) *reach.Snapshot {
	pairs := make([]reach.Node, 0, len(r.Nodes))
	for pair := range slices.Chunk(r.Nodes, 2) {
		if p.names.Name(pair[0]) != "" && p.names.Name(pair[1]) != "" {
			pairs = append(pairs, pair...)
		}
	}
	return reach.NewSnapshot(pairs)
}
