package graph

// Warm reads what changing the edges between the given pairs of keys (from, to, from, to, ...) will
// read, and changes nothing. One change waits for half a dozen cache misses in a row; here the misses of
// many overlap, and the changes that follow find their memory in the cache.
func (g *Graph) Warm(keys []Key) {
	n, sum := &g.names, uint32(0)
	if n.used == 0 {
		return
	}
	for _, key := range keys {
		sum += n.table[n.home(key)].node
	}
	var nodes [2 * WarmEdges]Node
	keys = keys[:min(len(keys), len(nodes))]
	for i, key := range keys {
		nodes[i] = min(n.find(key, ""), Node(g.Span()-1)) // for a new name, any node will do
	}
	ends := [2]*lists{&g.out, &g.in}
	for i, v := range nodes[:len(keys)] {
		sum += ends[i%2].spans[v].Len + uint32(n.spans[v].start)
	}
	for i, v := range nodes[:len(keys)] {
		l := ends[i%2]
		if s := l.spans[v]; s.Len > 0 {
			last := s.Start + s.Len - 1
			sum += l.data[peer][s.Start] + l.data[peer][last] + l.data[twin][last]
		}
	}
	g.in.warmth = sum
}

// WarmEdges is the number of edges that Warm takes at once.
const WarmEdges = 32
