package coins

// Comparison tells quickly, for most keys, that two versions of a node's edges have the same live ones.
type Comparison struct {
	a, b           []uint32
	stepsA, stepsB Steps
}

// Compare prepares a comparison. It is of use only between even laws, which are the common case.
func Compare(a, b *Edges) Comparison {
	if max(len(a.From), len(b.From)) > 1<<tryBits {
		return Comparison{}
	}
	return Comparison{a.From, b.From, a.Law.steps(), b.Law.steps()}
}

// Same returns true only if Live gives the same for both. False says nothing.
func (c *Comparison) Same(key uint64) bool {
	u := Uniform(key)
	points := c.stepsA.Points(u)
	if u >= min(c.stepsA[QuickPoints], c.stepsB[QuickPoints]) || points != c.stepsB.Points(u) {
		return false
	}
	for point := range uint64(points) {
		draw := Draw(key, point+1)
		if c.a[Slot(draw, uint32(len(c.a)))] != c.b[Slot(draw, uint32(len(c.b)))] {
			return false
		}
	}
	return true
}
