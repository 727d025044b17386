package rr

import (
	"runtime"
	"testing"

	"github.com/sower/sower/sketches/graph"
)

func TestRepairGivesUpBeforeListingASurgeOfSets(t *testing.T) {
	g := graph.New(graph.IC, 0)
	v, x := g.Add("a"), New(g, Options{})
	x.Update(1000, Residual{})
	g.SetAttrs(v, graph.Attrs{Value: 5000})
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	x.refresh()
	runtime.ReadMemStats(&after)
	if bytes := after.TotalAlloc - before.TotalAlloc; bytes > 1<<20 {
		t.Errorf("a repair that was dearer than a rebuild took %d bytes", bytes)
	}
}
