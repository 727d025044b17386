// Package coins decides which in-edges of a node are live in an RR set.
//
// The outcome is a pure function of a 64-bit key and the node's edges, costs time in proportion
// to the number of live edges (subset sampling), and changes for few keys when one edge changes.
//
// Under independent cascade an edge of probability p is live if it receives at least one point of
// a Poisson process of intensity -ln(1-p). So one draw gives the number of points for the whole
// node, and one more places each point. Under linear threshold there is at most one point.
//
// Stored RR sets depend on every bit of this package: a change here needs a new Scheme.
package coins

import "math/bits"

// Scheme numbers this way of drawing. Sets stored under another one are sampled afresh.
const Scheme = 1

// Draw returns number i of the random stream named by key. It is the wyrand generator, which
// can be entered at any position.
func Draw(key, i uint64) uint64 {
	s := key + i*0xa0761d6478bd642f
	hi, lo := bits.Mul64(s, s^0xe7037ed1a0b428db)
	return hi ^ lo
}

// Scramble is a one-to-one mixing function (the finaliser of SplitMix64).
func Scramble(x uint64) uint64 {
	x += 0x9e3779b97f4a7c15
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}

// one is certainty on the scale of Uniform.
const one = 1 << 31

// Uniform takes from a draw a number in [0, 2^31), to compare with a threshold.
func Uniform(draw uint64) uint32 { return uint32(draw) >> 1 }

// threshold is the number that Uniform falls below with probability p.
func threshold(p float64) uint32 {
	scaled := float64(min(max(p, 0), 1) * one)
	whole := uint32(scaled)
	return whole + uint32(2*(scaled-float64(whole))) // rounds exactly, which adding a half would not
}

// A draw is cut into three tries at a slot, of tryBits each.
const tryBits = 21

// mask has just enough low bits set to cover the slots of a node with the given degree.
func mask(degree uint32) uint32 { return 1<<bits.Len32(degree-1) - 1 }

// Try is Slot without a branch, for degrees below 2^21. Now and then it fails, and returns a slot
// that does not exist.
func Try(draw uint64, degree uint32) uint32 {
	m := mask(degree)
	slot := uint32(draw>>(2*tryBits)) & m
	if try := uint32(draw>>tryBits) & m; try < degree {
		slot = try
	}
	if try := uint32(draw) & m; try < degree {
		slot = try
	}
	return slot
}

// Slot places a point on one of degree equal slots. It tries slots below the next power of two
// until one exists, so that an appended edge takes over only its fair share of the points.
func Slot(draw uint64, degree uint32) uint32 {
	for ; ; draw = Scramble(draw) {
		slot := Try(draw, degree)
		if degree > 1<<tryBits {
			slot = uint32(draw) & mask(degree)
		}
		if slot < degree {
			return slot
		}
	}
}
