package rr

import (
	"math"
	"math/bits"
	"slices"

	"github.com/sower/sower/sketches/graph"
)

// visitSet holds the visits of the current batch. It is a sparse hash table that is never cleared:
// serial numbers only rise, and a slot with one from an earlier batch is empty.
type visitSet struct {
	slots       []visit
	first, next uint32 // serial numbers of this batch and the next
}

const (
	minSlots = 16 * batchVisits
	spreader = 0x9e3779b97f4a7c15
)

// begin starts a batch of n sets and returns the serial number of the first.
func (s *visitSet) begin(n int) uint32 {
	if s.slots == nil || s.next > math.MaxUint32/2 {
		s.slots, s.next = make([]visit, minSlots), 1
	}
	s.slots, s.first, s.next = s.slots[:minSlots], s.next, s.next+uint32(n)
	return s.first
}

// number returns the position in the batch of a visit's set.
func (s *visitSet) number(v visit) uint32 { return uint32(v>>32) - s.first }

func (s *visitSet) addAll(visits []visit) {
	slots, shift, floor := s.slots, bits.LeadingZeros64(uint64(len(s.slots)-1))&63, uint64(s.first)<<32
	for _, v := range visits {
		i := v * spreader >> shift
		for slots[i] >= floor {
			i = (i + 1) & uint64(len(slots)-1)
		}
		slots[i] = v
	}
}

// admit appends to queue, which holds all visits so far, the hops that are new and not blocked.
func (s *visitSet) admit(queue, hops []visit, blocked graph.Set) []visit {
	open := 0
	for _, v := range hops {
		hops[open] = v
		open += int(^blocked[graph.Node(v)/64] >> (v % 64) & 1)
	}
	n := len(queue)
	if most := n + open; 2*most > len(s.slots) {
		clear(s.slots)
		s.slots = fit(s.slots, 4<<bits.Len(uint(most)))
		s.addAll(queue)
	}
	queue = slices.Grow(queue, open)[:n+open]
	slots, shift, floor := s.slots, bits.LeadingZeros64(uint64(len(s.slots)-1))&63, uint64(s.first)<<32
	for _, v := range hops[:open] {
		i := v * spreader >> shift
		// Only a true collision branches: repeats are too common to predict.
		for bit(slots[i] >= floor)&bit(slots[i] != v) != 0 {
			i = (i + 1) & uint64(len(slots)-1)
		}
		queue[n] = v
		n += bit(slots[i] != v)
		slots[i] = v
	}
	return queue[:n]
}
