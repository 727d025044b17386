package survey

import (
	"cmp"
	"math"
	"slices"
)

// Order is a node's place in the random order that seed defines, given a hash of its name. The
// first nodes of a population are a uniform sample of it, and stay nearly the same as others arrive.
func Order(seed, hash uint64) uint64 { return mix(^seed, hash) }

// mix hashes two words into one, with the finalizer of SplitMix64.
func mix(a, b uint64) uint64 { return scramble(scramble(a) ^ b) }

func scramble(x uint64) uint64 {
	x += 0x9e3779b97f4a7c15
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}

// A stream is a counter-based source of random numbers.
type stream struct{ key, count uint64 }

// next is uniform on [0, 1).
func (r *stream) next() float64 {
	r.count++
	return float64(mix(r.key, r.count)>>11) / (1 << 53)
}

// live draws the positions of a node's live edges at probability p, which is P or ProbeP, in
// random order. With the same key, those at P are among those at ProbeP.
func (d *Design) live(key uint64, degree int32, p float64) []int32 {
	if degree <= 0 {
		return nil
	}
	r, probeP, n := stream{key: key}, d.ProbeP, float64(degree)
	if p == 0 {
		p, probeP = 1/n, 1/n
	}
	if d.Threshold {
		if r.next() >= p*n {
			return nil
		}
		return []int32{int32(r.next() * n)}
	}
	// Geometric gaps give a binomial number of uniform positions (steps 6 and 7 of Algorithm 2).
	var positions []int32
	scale := 1 / math.Log1p(-probeP)
	for at := -1.0; ; {
		at += 1 + math.Floor(math.Log1p(-r.next())*scale)
		if !(at < n) {
			break
		}
		if r.next() < p/probeP {
			positions = append(positions, int32(at))
		}
	}
	slices.SortFunc(positions, func(a, b int32) int {
		return cmp.Compare(mix(^key, uint64(a)), mix(^key, uint64(b)))
	})
	return positions
}
