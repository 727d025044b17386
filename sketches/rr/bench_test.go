package rr_test

import (
	"math/rand/v2"
	"strconv"
	"testing"

	"github.com/sower/sower/handlers"
	"github.com/sower/sower/handlers/handlerstest"
	"github.com/sower/sower/sketches/graph"
	"github.com/sower/sower/sketches/rr"
)

func public(b *testing.B, o handlers.Options, file string, undirected bool) *graph.Graph {
	rig := handlerstest.New(b, o)
	rig.LoadEdges("graphs/"+file+".txt.gz", undirected)
	return rig.Graph()
}

func epinions(b *testing.B) *graph.Graph {
	return public(b, handlers.Options{}, "soc-Epinions1", false)
}
func dblp(b *testing.B) *graph.Graph { return public(b, handlers.Options{}, "com-dblp", true) }

func set(b *testing.B, g *graph.Graph, from, to graph.Node, e graph.Edge) {
	if err := g.Set(from, to, e); err != nil {
		b.Fatal(err)
	}
}

// BenchmarkSample builds a collection on one core. A visit is a node in a set, the root included.
func BenchmarkSample(b *testing.B) {
	for _, c := range []struct {
		name  string
		rate  float64
		graph func(*testing.B) *graph.Graph
	}{
		{"epinions", 8, epinions},
		{"dblp", 2, dblp},
		{"threshold", 8, func(b *testing.B) *graph.Graph {
			return public(b, handlers.Options{Model: graph.LT}, "soc-Epinions1", false)
		}},
		{"giant", 0.01, func(b *testing.B) *graph.Graph { return public(b, handlers.Options{P: 0.1}, "soc-Epinions1", false) }},
		{"skewed", 4, func(b *testing.B) *graph.Graph {
			g, rng := epinions(b), rand.New(rand.NewPCG(1, 2))
			for v := range graph.Node(g.Span()) {
				for _, u := range g.In(v) {
					set(b, g, u, v, graph.Edge{Weight: 1 / (rng.Float64() + 1e-4)})
				}
			}
			return g
		}},
		{"hub", 1, func(b *testing.B) *graph.Graph {
			g := graph.New(graph.IC, 0)
			for i := range 1_000_000 {
				set(b, g, g.Add(strconv.Itoa(i)), g.Add("hub"), graph.Plain())
				set(b, g, g.Add("hub"), g.Add(strconv.Itoa(i)), graph.Plain())
			}
			return g
		}},
	} {
		b.Run(c.name, func(b *testing.B) {
			g := c.graph(b)
			var sets *rr.Collection
			for b.Loop() {
				sets = rr.New(g, rr.Options{Workers: 1}).Selection
				sets.Ensure(c.rate, rr.Residual{})
			}
			visits := 0
			for v := range graph.Node(g.Span()) {
				visits += sets.Count(v)
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*visits), "ns/visit")
		})
	}
}

// BenchmarkRandomAccess is the machine's limit for BenchmarkSample, where a visit takes three random
// accesses: the node, one of its edges, and its count. The array is about as large as DBLP's lists.
func BenchmarkRandomAccess(b *testing.B) {
	const size, reads = 1 << 22, 1 << 20
	next := make([]uint32, size)
	for i := range next {
		next[i] = (uint32(i)*1664525 + 1013904223) % size // one cycle through all
	}
	for name, chains := range map[string]int{"dependent": 1, "overlapped": 1024} {
		b.Run(name, func(b *testing.B) {
			at := make([]uint32, chains)
			for i := range at {
				at[i] = uint32(i) * 4093
			}
			for b.Loop() {
				for range reads / chains {
					for i, j := range at {
						at[i] = next[j]
					}
				}
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*reads), "ns/read")
		})
	}
}

// BenchmarkRepair times 1.4 million sets on Epinions being made current after some of its own edges,
// drawn at random, are inserted or removed.
func BenchmarkRepair(b *testing.B) {
	for _, c := range []struct {
		name   string
		burst  int
		insert bool
	}{{"insert", 1, true}, {"remove", 1, false}, {"insert-20000", 20_000, true}, {"remove-20000", 20_000, false}} {
		b.Run(c.name, func(b *testing.B) {
			g := epinions(b)
			var edges [][2]graph.Node
			for v := range graph.Node(g.Span()) {
				for _, u := range g.In(v) {
					edges = append(edges, [2]graph.Node{u, v})
				}
			}
			rand.New(rand.NewPCG(1, 2)).Shuffle(len(edges), func(i, j int) { edges[i], edges[j] = edges[j], edges[i] })
			edges = edges[:max(c.burst, 1000)]
			sets, rate := rr.New(g, rr.Options{}).Selection, 1.4e6/float64(g.Nodes())
			change := func(edges [][2]graph.Node, insert bool) {
				for _, e := range edges {
					if insert {
						set(b, g, e[0], e[1], graph.Plain())
					} else {
						g.Remove(e[0], e[1])
					}
				}
				sets.Ensure(rate, rr.Residual{})
			}
			for b.Loop() {
				b.StopTimer()
				change(edges, !c.insert)
				sets.Coverage(rate) // with its inverted lists, as after any answer
				b.StartTimer()
				for i := 0; i < len(edges); i += c.burst {
					change(edges[i:i+c.burst], c.insert)
				}
			}
			b.ReportMetric(float64(b.Elapsed().Microseconds())/float64(b.N*len(edges)), "µs/edge")
		})
	}
}

// BenchmarkSelect picks 500 seeds on a million sets of DBLP.
func BenchmarkSelect(b *testing.B) {
	g := dblp(b)
	sets, rate := rr.New(g, rr.Options{}).Selection, 1e6/float64(g.Nodes())
	sets.Ensure(rate, rr.Residual{})
	sets.Coverage(rate)
	for b.Loop() {
		sets.Coverage(rate).Greedy(rr.Goal{Budget: 500})
	}
}
