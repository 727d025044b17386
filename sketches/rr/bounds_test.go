package rr

import (
	"strconv"
	"testing"

	"github.com/sower/sower/sketches/graph"
)

func TestAFewGiantSetsReachNoMoreThanTheGraph(t *testing.T) {
	const nodes, rate = 100, 1.0 / 32
	g := graph.New(graph.IC, 1)
	for v := range nodes {
		if err := g.Set(g.Add(strconv.Itoa(v)), g.Add(strconv.Itoa((v+1)%nodes)), graph.Plain()); err != nil {
			t.Fatal(err)
		}
	}
	most := 0.0
	for seed := range uint64(20) {
		c := New(g, Options{Spec: Spec{Seed: seed}}).Validation
		c.Ensure(rate, Residual{})
		e := c.Estimate(rate, float64(c.Count(0)), 0)
		most = max(most, e.Low, e.Mean, e.High)
	}
	if most != nodes {
		t.Errorf("the highest figure on a ring of %d nodes is %v", nodes, most)
	}
}
