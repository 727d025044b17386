package rr

import "github.com/sower/sower/sketches/graph"

// Reached returns the number of sets, at a rate up to the collection's, that the residual itself
// covers: those that reach a stop, and those that its stops and active nodes would be the roots of.
func (c *Collection) Reached(rate float64) (sets int) {
	c.eachSet(rate, func(_ uint32, s *set) { sets += bit(s.stopped()) })
	for _, nodes := range [...]graph.Set{c.state.stops, c.state.blocked} {
		for v := range nodes.All() {
			sets += int(replicas(c.g.Value(v), rate, c.phase(v)))
		}
	}
	return sets
}
