// Package reach estimates and maximises influence from snapshots: sets of edges that were live
// together (Sadeh, Cohen and Kaplan, "Influence Maximization with Few Simulations").
//
// A snapshot is always walked whole, so any dependence between its edges is kept.
//
//	o := reach.Oracle{Snapshots: snapshots, Span: n, Value: value, Steps: 3}
//	spread := o.Estimate(seeds, nil, nil)
//	plan := o.Maximise(reach.Request{Count: 20, Candidates: nodes, Epsilon: 0.1, Delta: 0.05})
//
// Results depend on the order of snapshots, edges and candidates, but not on how nodes are numbered.
package reach

// Node numbers a node. The caller keeps the names.
type Node = uint32

// Snapshot is an immutable set of live edges. It takes no room for nodes that have none.
type Snapshot struct {
	nodes []Node // by local number, in order of first appearance
	out   adjacency
}

// NewSnapshot builds a snapshot from a flat list of from, to pairs, which it does not keep.
func NewSnapshot(pairs []Node) *Snapshot {
	s := &Snapshot{}
	numbers := make(map[Node]uint32, len(pairs)/2)
	local := make([]uint32, len(pairs))
	for i, v := range pairs {
		number, ok := numbers[v]
		if !ok {
			number = uint32(len(s.nodes))
			numbers[v] = number
			s.nodes = append(s.nodes, v)
		}
		local[i] = number
	}
	s.out = group(len(s.nodes), func(add func(key, item uint32)) {
		for i := 0; i+1 < len(local); i += 2 {
			add(local[i], local[i+1])
		}
	})
	return s
}

// reversed returns the in-neighbours of each local node.
func (s *Snapshot) reversed() adjacency {
	return group(len(s.nodes), func(add func(key, item uint32)) {
		for u := range uint32(len(s.nodes)) {
			for _, v := range s.out.of(u) {
				add(v, u)
			}
		}
	})
}

// adjacency holds a list for each key, in compressed sparse rows.
type adjacency = lists[uint32]

type lists[T any] struct {
	start []uint32
	items []T
}

func (l lists[T]) of(key uint32) []T { return l.items[l.start[key]:l.start[key+1]] }

// group sorts items by key, keeping their order. It calls each twice.
func group[T any](keys int, each func(add func(key uint32, item T))) lists[T] {
	start := make([]uint32, keys+2)
	each(func(key uint32, _ T) { start[key+2]++ })
	for i := 2; i < len(start); i++ {
		start[i] += start[i-1]
	}
	items := make([]T, start[keys+1])
	each(func(key uint32, item T) {
		items[start[key+1]] = item
		start[key+1]++
	})
	return lists[T]{start[:keys+1], items}
}
