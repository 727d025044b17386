package coins

import "slices"

// Edges is one node's in-edges, ready to be drawn.
type Edges struct {
	Law    Law
	From   []uint32
	Splits []uint32 // as filled by Uneven; nil for a law made by Even
}

// Clone returns a copy that later changes to the graph leave alone.
func (e Edges) Clone() Edges { return Edges{e.Law, slices.Clone(e.From), slices.Clone(e.Splits)} }

// Live appends the sources of the edges that are live under key. A source may appear twice.
func (e *Edges) Live(dst []uint32, key uint64) []uint32 {
	if e.Law.shape == dense {
		return e.flip(dst, key)
	}
	points := 0
	for round := range uint64(e.Law.rounds) {
		draw := key
		if round > 0 {
			draw = Draw(^key, round)
		}
		points += e.Law.points(Uniform(draw))
	}
	n := len(dst)
	dst = slices.Grow(dst, points)[:n+points]
	found := dst[n:]
	for i := range found {
		if draw := Draw(key, uint64(i)+1); e.Law.shape == even {
			found[i] = Slot(draw, uint32(len(e.From)))
		} else {
			found[i] = descend(draw, e.Splits)
		}
	}
	for i, slot := range found { // apart, so that the cache misses overlap
		found[i] = e.From[slot]
	}
	return dst
}

// flip tosses a coin for every edge, without a branch on its outcome.
func (e *Edges) flip(dst []uint32, key uint64) []uint32 {
	n, limit := len(dst), threshold(e.Law.mean)
	dst = slices.Grow(dst, len(e.From))[:n+len(e.From)]
	for i, from := range e.From {
		if e.Splits != nil {
			limit = e.Splits[i]
		}
		dst[n] = from
		n += int((Uniform(Draw(key, uint64(i)+1)) - limit) >> 31)
	}
	return dst[:n]
}

// Pick appends the one source, or none, that a node follows under linear threshold, given that it
// follows none of the active ones: it draws again for as long as it meets one.
func (e *Edges) Pick(dst []uint32, key uint64, active func(uint32) bool) []uint32 {
	const (
		suspicious = 32      // draws before it checks that there is anything else to meet
		hopeless   = 1 << 16 // draws before it treats the remaining weight as zero
	)
	n, draw := len(dst), key
	for attempt := uint64(1); attempt < hopeless; attempt++ {
		if dst = e.Live(dst[:n], draw); len(dst) == n || !active(dst[n]) {
			return dst
		}
		if attempt == suspicious && !slices.ContainsFunc(e.From, func(u uint32) bool { return !active(u) }) {
			break
		}
		draw = Draw(^key, attempt)
	}
	return dst[:n]
}
