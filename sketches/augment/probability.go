package augment

import (
	"math"

	"github.com/sower/sower/sketches/graph"
)

// usual returns the link from seed u to v with the probability that their edges suggest: halfway
// between the mean of u's out-edges and in, that of v's in-edges. If only one of them has edges, it
// decides alone. If neither has, there is only the graph's uniform probability, which may be zero.
func (c *Candidates) usual(u, v graph.Node, in float64) Link {
	g := c.g
	p := g.Uniform()
	switch speaks, listens := len(g.Out(u)) > 0, len(g.In(v)) > 0; {
	case speaks && listens:
		p = (c.out[u] + in) / 2
	case speaks:
		p = c.out[u]
	case listens:
		p = in
	}
	return Link{Pair{u, v}, shorten(p)}
}

func (c *Candidates) in(v graph.Node) float64 { return mean(v, len(c.g.In(v)), c.g.InProbability) }

func mean(v graph.Node, edges int, probability func(graph.Node, int) float64) float64 {
	sum := 0.0
	for slot := range edges {
		sum += probability(v, slot)
	}
	return sum / float64(max(edges, 1))
}

// shorten rounds a probability to six significant digits, so that it reads well and survives as an
// edge, which keeps seven. Powers of ten are exact up to 1e22; it rounds to 22 places at most.
func shorten(p float64) float64 {
	scale := 1e6
	for p*scale < 1e5 && scale < 1e22 {
		scale *= 10
	}
	return math.Round(p*scale) / scale
}
