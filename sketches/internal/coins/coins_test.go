package coins

import (
	"math"
	"slices"
	"testing"
)

func TestSeriesAgreeWithMath(t *testing.T) {
	for _, p := range []float64{0, 1e-30, 1e-9, 0.001, 0.1, 0.5, 0.50001, 0.9, 0.999999} {
		if got, want := intensity(p), -math.Log1p(-p); math.Abs(got-want) > 1e-12*want {
			t.Errorf("intensity(%g) = %g, want %g", p, got, want)
		}
	}
	for _, x := range []float64{0, 1e-9, 0.5, 1, maxMean} {
		if got, want := expNeg(x), math.Exp(-x); math.Abs(got-want) > 1e-12*want {
			t.Errorf("expNeg(%g) = %g, want %g", x, got, want)
		}
	}
}

func edgesWith(ps []float64, exclusive bool) Edges {
	e := Edges{From: make([]uint32, len(ps)), Splits: make([]uint32, len(ps))}
	for i := range e.From {
		e.From[i] = uint32(i)
	}
	e.Law = Uneven(slices.Clone(ps), e.Splits, exclusive)
	return e
}

func alike(n int, p float64) []float64 { return slices.Repeat([]float64{p}, n) }

// near allows five standard deviations of a binomial count.
func near(count, trials int, p float64) bool {
	return math.Abs(float64(count)-p*float64(trials)) <= 5*math.Sqrt(float64(trials)*p*(1-p))
}

func TestEdgesAreLiveWithTheirProbabilities(t *testing.T) {
	const trials = 60_000
	for name, c := range map[string]struct {
		ps        []float64
		exclusive bool
		shape     shape
	}{
		"one edge":          {[]float64{0.3}, false, even},
		"weighted cascade":  {alike(5, 0.2), false, even},
		"several rounds":    {alike(70, 0.4), false, even},
		"alike and likely":  {alike(4, 0.8), false, dense},
		"few and uneven":    {[]float64{0.9, 0, 0.25, 1}, false, dense},
		"skewed":            {append([]float64{0.6, 0.3, 0}, alike(100, 0.004)...), false, tree},
		"one certain":       {append([]float64{0.2, 1}, alike(500, 0.002)...), false, tree},
		"threshold, alike":  {alike(3, 0.25), true, even},
		"threshold, uneven": {[]float64{0.5, 0.1, 0, 0.2, 0.05}, true, tree},
	} {
		t.Run(name, func(t *testing.T) {
			e := edgesWith(c.ps, c.exclusive)
			if e.Law.shape != c.shape {
				t.Fatalf("shape %d, want %d", e.Law.shape, c.shape)
			}
			counts, together := make([]int, len(c.ps)), 0
			for i := range uint64(trials) {
				live := e.Live(nil, Draw(7, i))
				slices.Sort(live)
				for _, from := range slices.Compact(live) {
					counts[from]++
				}
				if len(live) > 1 && live[0] == 0 && live[1] == 1 {
					together++
				}
			}
			for i, p := range c.ps {
				if !near(counts[i], trials, p) {
					t.Errorf("edge %d of probability %g was live in %d of %d", i, p, counts[i], trials)
				}
			}
			both := 0.0
			if len(c.ps) > 1 && !c.exclusive {
				both = c.ps[0] * c.ps[1]
			}
			if !near(together, trials, both) {
				t.Errorf("the first two edges were live together in %d of %d, want a share of %g", together, trials, both)
			}
		})
	}
}

func TestPickIsConditionedOnInactiveSources(t *testing.T) {
	const trials = 60_000
	e, counts := edgesWith([]float64{0.6, 0.1, 0.2}, true), [3]int{}
	for i := range uint64(trials) {
		for _, from := range e.Pick(nil, Draw(8, i), func(u uint32) bool { return u == 0 }) {
			counts[from]++
		}
	}
	if counts[0] != 0 || !near(counts[1], trials, 0.1/0.4) || !near(counts[2], trials, 0.2/0.4) {
		t.Errorf("picked %v of %d, want shares 0, 0.25 and 0.5", counts, trials)
	}
	all := edgesWith(alike(2, 0.5), true)
	if got := all.Pick(nil, 1, func(uint32) bool { return true }); len(got) != 0 {
		t.Errorf("picked %v although all are active", got)
	}
}

func TestAnAppendedEdgeChangesFewOutcomes(t *testing.T) {
	const trials, degree = 20_000, 100
	weighted := func(n int) []float64 {
		ps, total := make([]float64, n), 0.0
		for i := range ps {
			total += float64(1 + i%7)
		}
		for i := range ps {
			ps[i] = float64(1+i%7) / total
		}
		return ps
	}
	for name, pair := range map[string][2][]float64{
		"plain":    {alike(degree, 1.0/degree), alike(degree+1, 1.0/(degree+1))},
		"weighted": {weighted(degree), weighted(degree + 1)},
	} {
		before, after, changed := edgesWith(pair[0], false), edgesWith(pair[1], false), 0
		for i := range uint64(trials) {
			if !slices.Equal(before.Live(nil, Draw(9, i)), after.Live(nil, Draw(9, i))) {
				changed++
			}
		}
		if changed == 0 || changed > 4*trials/degree {
			t.Errorf("%s: %d of %d outcomes changed, want a few in %d", name, changed, trials, degree)
		}
	}
}

// Stored sets are valid only as long as these draws stay as they are.
func TestSchemeIsPinned(t *testing.T) {
	var digest uint64
	for _, e := range []Edges{
		edgesWith(alike(37, 1.0/37), false), edgesWith(alike(90, 0.3), false), edgesWith([]float64{0.7, 0.1}, false),
		edgesWith(append(alike(80, 0.01), 0.4), false), edgesWith([]float64{0.3, 0.2, 0.4}, true),
	} {
		for i := range uint64(1000) {
			for _, from := range e.Live(nil, Draw(1, i)) {
				digest = Scramble(digest + uint64(from))
			}
		}
	}
	if want := uint64(0x3e539df2f989ce0f); Scheme != 1 || digest != want {
		t.Errorf("scheme %d draws %#x, and scheme 1 drew %#x; a change of the coins needs a new Scheme", Scheme, digest, want)
	}
}

// Drawing again until an inactive source comes up would take tens of thousands of draws here, and
// then mostly give up.
func TestPickIsQuickAndExactWhenNearlyAllWeightIsActive(t *testing.T) {
	const trials = 6000
	e, counts, looks := edgesWith([]float64{1 - 4e-6, 1e-6, 3e-6, 0}, true), [4]int{}, 0
	for i := range uint64(trials) {
		for _, from := range e.Pick(nil, Draw(8, i), func(u uint32) bool { looks++; return u == 0 }) {
			counts[from]++
		}
	}
	if counts[0]+counts[3] != 0 || !near(counts[1], trials, 0.25) || !near(counts[2], trials, 0.75) || looks > 100*trials {
		t.Errorf("picked %v of %d in %d looks, want shares 0, 0.25, 0.75 and 0", counts, trials, looks)
	}
}
