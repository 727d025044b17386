package graph

import (
	"iter"
	"math/bits"
)

// Set is a set of nodes, a bit for each. The zero value is empty.
type Set []uint64

// Has reports whether v is in the set.
func (s Set) Has(v Node) bool { return int(v/64) < len(s) && s[v/64]>>(v%64)&1 != 0 }

// Add puts v into the set.
func (s *Set) Add(v Node) {
	if missing := int(v/64) + 1 - len(*s); missing > 0 {
		*s = append(*s, make(Set, missing)...)
	}
	(*s)[v/64] |= 1 << (v % 64)
}

// Remove takes v out of the set.
func (s Set) Remove(v Node) {
	if int(v/64) < len(s) {
		s[v/64] &^= 1 << (v % 64)
	}
}

// All yields the members in rising order.
func (s Set) All() iter.Seq[Node] { return s.Without(nil) }

// Without yields, in rising order, the members that other lacks.
func (s Set) Without(other Set) iter.Seq[Node] {
	return func(yield func(Node) bool) {
		for i, word := range s {
			if i < len(other) {
				word &^= other[i]
			}
			for ; word != 0; word &= word - 1 {
				if !yield(Node(64*i + bits.TrailingZeros64(word))) {
					return
				}
			}
		}
	}
}
