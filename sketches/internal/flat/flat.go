// Package flat allocates the large pointer-free arrays that the graph and the index live in.
package flat

import "unsafe"

// hugePage is the size above which an array is worth backing with huge pages.
const hugePage = 2 << 20

// Make returns n zero elements, backed by huge pages where the system offers them. Sampling
// reads these arrays at random, so with small pages it spends much of its time on page faults
// and address translation.
func Make[T any](n int) []T {
	s := make([]T, n)
	var element T
	if size := uintptr(n) * unsafe.Sizeof(element); size >= hugePage {
		adviseHuge(unsafe.Slice((*byte)(unsafe.Pointer(&s[0])), size))
	}
	return s
}

// Extend returns s with at least n elements, the new ones zero. It never shrinks s.
func Extend[T any](s []T, n int) []T {
	switch {
	case n <= len(s):
		return s
	case n <= cap(s):
		return s[:n]
	}
	grown := Make[T](max(n, len(s)+len(s)/2))
	copy(grown, s)
	return grown[:n]
}
