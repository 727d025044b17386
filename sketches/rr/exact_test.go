package rr

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/sower/sower/sketches/graph"
)

// exactReach enumerates every outcome of a small graph, and returns the expected value that seeds add
// to the residual's stops within the steps. Outcomes in which an active node would have reached an
// inactive one did not happen.
func exactReach(g *graph.Graph, r Residual, steps int, seeds []graph.Node) float64 {
	live := make([][]graph.Node, g.Span()) // sources, by target
	active := func(v graph.Node) bool { return r.Active.Has(v) && !r.Stops.Has(v) }
	spread := func(sources []graph.Node) (value float64) {
		reached := make([]bool, g.Span())
		for _, v := range sources {
			reached[v] = !active(v)
		}
		for step := 0; step < g.Span() && (steps == 0 || step < steps); step++ {
			before := slices.Clone(reached)
			for v := range live {
				reached[v] = reached[v] || slices.ContainsFunc(live[v], func(u graph.Node) bool { return before[u] })
			}
		}
		for v := range reached {
			value += float64(bit(reached[v])) * g.Value(graph.Node(v))
		}
		return value
	}
	stops := slices.Collect(r.Stops.All())
	var expand func(v graph.Node) float64
	expand = func(v graph.Node) (sum float64) {
		if int(v) == g.Span() {
			return spread(slices.Concat(stops, seeds)) - spread(stops)
		}
		var total float64
		for _, o := range outcomes(g, v, active) {
			live[v] = o.live
			sum, total = sum+o.p*expand(v+1), total+o.p
		}
		return sum / total
	}
	return expand(0)
}

type outcome struct {
	live []graph.Node
	p    float64
}

func outcomes(g *graph.Graph, v graph.Node, active func(graph.Node) bool) []outcome {
	all := []outcome{{p: 1}}
	for slot, u := range g.In(v) {
		p := g.InProbability(v, slot)
		if g.Model() == graph.LT {
			all[0].p -= p
		}
		switch {
		case active(u) || active(v) || p == 0:
		case g.Model() == graph.LT:
			all = append(all, outcome{[]graph.Node{u}, p})
		default:
			for i, o := range all {
				all[i].p *= 1 - p
				all = append(all, outcome{append(slices.Clone(o.live), u), o.p * p})
			}
		}
	}
	all[0].p = max(all[0].p, 1e-12) // even if every source is active
	return all
}

// requireExact allows four and a half standard deviations.
func requireExact(t *testing.T, c *Collection, r Residual, seeds ...graph.Node) {
	t.Helper()
	count := 0
	for _, sets := range c.Marginals(c.rate, seeds) {
		count += sets
	}
	got, want := float64(count)/c.rate, exactReach(c.g, r, c.steps, seeds)
	if math.Abs(got-want) > 4.5*math.Sqrt(want/c.rate)+1e-9 {
		t.Errorf("seeds %v with %v active reach %.4f, want %.4f", seeds, slices.Collect(r.Active.All()), got, want)
	}
}

func mustSet(t interface{ Fatal(...any) }, g *graph.Graph, from, to string, e graph.Edge) {
	if err := g.Set(g.Add(from), g.Add(to), e); err != nil {
		t.Fatal(err)
	}
}

func TestEstimatesMatchEnumeration(t *testing.T) {
	for trial := range uint64(24) {
		model, steps := graph.Model(trial%2), int(trial/2%3)
		t.Run(fmt.Sprintf("%d model %d steps %d", trial, model, steps), func(t *testing.T) {
			rng := rand.New(rand.NewPCG(trial, 0))
			g := graph.New(model, 0)
			for v := range 6 {
				g.SetAttrs(g.Add(fmt.Sprint(v)), graph.Attrs{Value: []float64{1, 1, 0.5, 3, 0}[rng.IntN(5)]})
			}
			change := func() {
				to, e := rng.IntN(6), graph.Edge{Weight: float64(1 + rng.IntN(2))}
				if to%2 == 0 {
					e = graph.Fixed(rng.Float64() * []float64{1, 0.2}[model])
				}
				mustSet(t, g, fmt.Sprint(rng.IntN(6)), fmt.Sprint(to), e)
			}
			for range 11 {
				change()
			}
			c, r := New(g, Options{Spec: Spec{Seed: trial, Steps: steps}}).Validation, Residual{}
			for _, next := range []func(){
				func() {},
				func() { r.Active.Add(0) },
				func() { change(); g.Remove(3, 4) },
				func() { r.Stops.Add(1) },
				func() { r.Stops = nil; r.Active.Add(1) },
			} {
				next()
				c.Ensure(10_000, r)
				for v := range graph.Node(6) {
					requireExact(t, c, r, v)
				}
				requireExact(t, c, r, 2, 5)
			}
		})
	}
}

// Figure 2 of Guo et al.: once v1 is active, v2 reaches v3 with probability 1/2. Dropping the sets
// that held v1 would give 1/3.
func TestFigureTwoIsUnbiased(t *testing.T) {
	const rate = 40_000
	g := graph.New(graph.IC, 0.5)
	for _, e := range [][2]string{{"v1", "v2"}, {"v1", "v3"}, {"v2", "v3"}} {
		mustSet(t, g, e[0], e[1], graph.Plain())
	}
	// Sets elsewhere make repairing these cheaper than a rebuild.
	for i := range 20 {
		mustSet(t, g, fmt.Sprint(i), fmt.Sprint(i+1), graph.Plain())
	}
	c, r := New(g, Options{}).Selection, Residual{}
	c.Ensure(rate, r)
	walked := c.walked
	r.Active.Add(g.Add("v1"))
	c.Ensure(rate, r)
	if got := float64(c.Count(g.Add("v2")))/rate - 1; math.Abs(got-0.5) > 4*math.Sqrt(0.25/rate) || c.walked != walked {
		t.Errorf("v2 reaches v3 with probability %.4f after %d fresh sets, want 0.5 by repair alone", got, c.walked-walked)
	}
}

func TestBoundsHoldAsOftenAsTheySay(t *testing.T) {
	const trials = 400
	g := graph.New(graph.IC, 0.1)
	for i := range 100 {
		mustSet(t, g, "hub", fmt.Sprint(i), graph.Plain())
	}
	missed, width := 0, 0.0
	for seed := range uint64(trials) {
		c := New(g, Options{Spec: Spec{Seed: seed}}).Validation
		c.Ensure(8, Residual{})
		e := c.Estimate(8, float64(c.Count(0)), 0)
		missed, width = missed+bit(e.Low > 11 || e.High < 11), width+(e.High-e.Low)/trials
	}
	if missed > trials/20 || width > 8 {
		t.Errorf("%d of %d intervals, %.1f wide on average, miss the reach of 11", missed, trials, width)
	}
}
