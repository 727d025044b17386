package links_test

import (
	"fmt"
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/sower/sower/handlers"
	"github.com/sower/sower/handlers/event"
)

type arc struct {
	from, to int
	p        float64
}

// small is a network whose every outcome can be enumerated. Nodes 0 and 1 are its seeds.
type small []arc

const smallNodes = 7

func newSmall(seed uint64) (s small) {
	random := rand.New(rand.NewPCG(seed, 0))
	for len(s) < 8 {
		a := arc{random.IntN(smallNodes), random.IntN(smallNodes), float64(1+random.IntN(9)) / 10}
		if a.from != a.to && !s.has(a.from, a.to) {
			s = append(s, a)
		}
	}
	return s
}

func (s small) has(from, to int) bool {
	return slices.ContainsFunc(s, func(a arc) bool { return a.from == from && a.to == to })
}

func (s small) rows() (rows []string) {
	for v := range smallNodes {
		rows = append(rows, strconv.Itoa(v))
	}
	for _, a := range s {
		rows = append(rows, fmt.Sprint(a.from, a.to, a.p))
	}
	return rows
}

// reach is the seeds' expected reach, with links tossed like any other edge.
func (s small) reach(links ...arc) (sum float64) {
	arcs := slices.Concat(s, links)
	for world := range 1 << len(arcs) {
		chance, active := 1.0, uint(0b11)
		for i, a := range arcs {
			chance *= [...]float64{1 - a.p, a.p}[world>>i&1]
		}
		for before := uint(0); before != active; {
			before = active
			for i, a := range arcs {
				active |= uint(world>>i&1) & (active >> a.from) << a.to
			}
		}
		sum += chance * float64(bits.OnesCount(active))
	}
	return sum
}

// candidates works out the links of a rule, and their probabilities, from the definitions.
func (s small) candidates(rule string) (links []arc) {
	for from := range 2 {
		for to := 2; to < smallNodes; to++ {
			var sum, count [2]float64
			twoHop := false
			for _, a := range s {
				for side, touches := range []bool{a.from == from, a.to == to} {
					if touches {
						sum[side], count[side] = sum[side]+a.p, count[side]+1
					}
				}
				twoHop = twoHop || a.from == from && s.has(a.to, to)
			}
			p := (sum[0]/count[0] + sum[1]/count[1]) / 2
			if count[0] == 0 || count[1] == 0 {
				p = (sum[0] + sum[1]) / (count[0] + count[1])
			}
			if !s.has(from, to) && p > 0 && (twoHop || rule == "all") {
				links = append(links, arc{from, to, p})
			}
		}
	}
	return links
}

// optimum tries every choice of up to count more links that names no node more than perNode times.
func (s small) optimum(chosen, candidates []arc, count, perNode int) float64 {
	var named [smallNodes]int
	for _, l := range chosen {
		named[l.from]++
		named[l.to]++
	}
	best := s.reach(chosen...)
	for i, l := range candidates {
		if count > 0 && named[l.from] < perNode && named[l.to] < perNode {
			best = max(best, s.optimum(append(slices.Clip(chosen), l), candidates[i+1:], count-1, perNode))
		}
	}
	return best
}

// take removes a decision's link from the candidates, and checks its probability and gain.
func (s small) take(t *testing.T, d event.Decision, before, candidates []arc) (link arc, rest []arc) {
	t.Helper()
	i := slices.IndexFunc(candidates, func(a arc) bool { return strconv.Itoa(a.from) == d.From && strconv.Itoa(a.to) == d.To })
	if i < 0 {
		t.Fatalf("%s>%s is no candidate", d.From, d.To)
	}
	link = candidates[i]
	exact := s.reach(append(slices.Clip(before), link)...) - s.reach(before...)
	// High - Low spans more than four standard errors.
	if width := d.High - d.Low; math.Abs(d.P-link.p) > 1e-6 || math.Abs(d.Gain-exact) > width || width > 0.06 || d.Low < 0 || d.Low > d.Gain || d.Gain > d.High {
		t.Errorf("got %swant p %g and gain %g", lines([]event.Decision{d}), link.p, exact)
	}
	return link, slices.Delete(slices.Clone(candidates), i, i+1)
}

func TestAgainstEnumeration(t *testing.T) {
	const count = 3
	for seed := range uint64(24) {
		s, rule, perNode, extra := newSmall(seed), [...]string{"all", "all", "two-hop"}[seed%3], count, ""
		if seed%4 == 3 {
			perNode, extra = 1, `,"max_per_node":1`
		}
		t.Run(fmt.Sprint(seed, rule), func(t *testing.T) {
			rig := network(t, handlers.Options{Seed: seed}, s.rows()...)
			decisions := rig.Send(campaign("k", fmt.Sprintf(`"seeds":[0,1],"count":%d,"candidates":%q%s`, count, rule, extra)))
			candidates := s.candidates(rule)
			if len(candidates) == 0 {
				expect(t, decisions, "done: no candidate link is left")
				return
			}
			best := s.optimum(nil, candidates, count, perNode) - s.reach()
			var chosen []arc
			for _, d := range linksOf(decisions) {
				var link arc
				link, candidates = s.take(t, d, chosen, candidates)
				chosen = append(chosen, link)
			}
			plan, gain := decisions[len(chosen)], s.reach(chosen...)-s.reach()
			if gain < plan.Ratio*best || plan.Bound < best || plan.Ratio < 1-1/math.E-0.1 || math.Abs(plan.Value-gain) > plan.High-plan.Low {
				t.Errorf("the links add %g and the best %g, but the plan is %s", gain, best, lines([]event.Decision{plan}))
			}
			if extra != "" {
				return
			}
			open := chosen[1:]
			best = s.optimum(open, candidates, 1, count)
			replacements := linksOf(rig.Send(answer(event.Declined, decisions[0])))
			if len(replacements) != min(1, len(candidates)) {
				t.Fatalf("%d replacements among %d candidates", len(replacements), len(candidates))
			}
			for _, d := range replacements {
				link, _ := s.take(t, d, open, candidates)
				if got := s.reach(append(slices.Clip(open), link)...); got < best-0.02 {
					t.Errorf("the replacement brings the reach to %g, and the best to %g", got, best)
				}
			}
		})
	}
}

// Among many equal links, those that look best were lucky. Their stated gains must not share the luck.
func TestGainsComeFromOtherSets(t *testing.T) {
	rows := []string{"s x 0.5"}
	for i := range 1000 {
		rows = append(rows, fmt.Sprintf("hub%d leaf%d 0.5", i, i))
	}
	decisions := network(t, handlers.Options{}, rows...).Send(campaign("k", `"seeds":["s"],"count":30,"margin":0.2,"epsilon":0.6`))
	exact := 0.0
	for _, d := range linksOf(decisions) {
		if !strings.HasPrefix(d.To, "hub") {
			t.Fatalf("a link to %s", d.To)
		}
		exact += 0.5 * 1.5
	}
	// At 10 sets for each node a gain has an error of 0.08, and 30 of them of 0.43. The luck would add 3.5.
	if stated := sumOfGains(decisions); math.Abs(stated-exact) > 1.3 {
		t.Errorf("the gains add up to %g, want %g", stated, exact)
	}
}
