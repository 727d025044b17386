package links_test

import (
	"slices"
	"testing"

	"github.com/sower/sower/handlers"
	"github.com/sower/sower/handlers/event"
	"github.com/sower/sower/handlers/handlerstest"
	"github.com/sower/sower/handlers/internal/takeover"
)

// stars has the seeds s and t, whose out-edges have the probabilities 0.5 and 0.4, and hubs a, b and c
// without in-edges that reach 10, 6 and 3 nodes.
func stars(t *testing.T) *handlerstest.Rig {
	t.Helper()
	return network(t, handlers.Options{}, slices.Concat([]string{"s x 0.5", "t y 0.4"}, star("a", 10), star("b", 6), star("c", 3))...)
}

const hubs = `"seeds":["s","t"],"only":["a","b","c"],`

func TestSeveralSeedsLinkToOneTarget(t *testing.T) {
	d := expect(t, stars(t).Send(campaign("k", hubs+`"count":4`)),
		"s>a p=0.5 gain=5, s>b p=0.5 gain=3, t>a p=0.4 gain=2, s>c p=0.5 gain=1.5, plan")
	if plan := d[4]; plan.Value != 11.5 || plan.Bound < 11.5 || plan.Ratio < 0.9 || plan.Limit != "" {
		t.Errorf("plan %s", lines(d[4:]))
	}
}

func TestFeedback(t *testing.T) {
	rig := stars(t)
	first := expect(t, rig.Send(campaign("k", hubs+`"count":2`)), "s>a p=0.5 gain=5, s>b p=0.5 gain=3, plan")
	// A declined link takes nothing of its target's reach, and is not offered again.
	second := expect(t, rig.Send(answer(event.Declined, first[1])), "t>b p=0.4 gain=2.4")
	// The open link to a takes half.
	third := expect(t, rig.Send(answer(event.Declined, second[0])), "t>a p=0.4 gain=2")
	expect(t, rig.Send(answer(event.Declined, second[0]), answer(event.Settled, third[0])), "")

	g := rig.Graph()
	from, _ := g.Lookup("t")
	to, _ := g.Lookup("a")
	if p := g.Probability(from, to); float32(p) != 0.4 {
		t.Errorf("the settled link is an edge of probability %g", p)
	}
	done := expect(t, rig.Send(answer(event.Settled, first[0])), "done: count reached")[0]
	if done.Value != first[0].Gain+third[0].Gain || done.Ratio != first[2].Ratio {
		t.Errorf("done %s", lines([]event.Decision{done}))
	}
	contains(t, done.Guarantee, "each later choice added at least 0.")
}

func TestLinkThatIsAnEdgeCountsOnce(t *testing.T) {
	const request = `"seeds":["s","t"],"count":2,"candidates":[{"from":"s","to":"a","p":0.5},{"from":"s","to":"b","p":0.5},{"from":"t","to":"a","p":0.4}]`
	for name, record := range map[string]string{
		"settled": `{"type":"settled","campaign":"k","decision":"k/1"}`,
		"edge":    `{"type":"edge","from":"s","to":"a","p":0.5}`,
	} {
		t.Run(name, func(t *testing.T) {
			rig := stars(t)
			first := expect(t, rig.Send(campaign("k", request)), "s>a p=0.5 gain=5, s>b p=0.5 gain=3, plan")
			expect(t, rig.Send(record, answer(event.Declined, first[1])), "t>a p=0.4 gain=2")
			if err := rig.Verify(); err != nil {
				t.Error(err)
			}
		})
	}
}

func TestEndsWhenNothingIsLeft(t *testing.T) {
	rig := stars(t)
	d := expect(t, rig.Send(campaign("k", `"seeds":["s"],"only":["a","b"],"count":3`)), "s>a p=0.5 gain=5, s>b p=0.5 gain=3, plan")
	expect(t, rig.Send(answer(event.Declined, d[0])), "")
	expect(t, rig.Send(answer(event.Settled, d[1])), "done: no candidate link is left")

	rig = network(t, handlers.Options{}, "s a 1", "a b 1")
	expect(t, rig.Send(campaign("reached", `"seeds":["s"],"count":1`)), "done: no candidate link adds reach")
	rig.Send(`{"type":"node","id":"s","value":0}`, `{"type":"node","id":"a","value":0}`, `{"type":"node","id":"b","value":0}`)
	expect(t, rig.Send(campaign("worthless", `"seeds":["s"],"count":1`)), "done: no candidate link adds reach")
	expect(t, network(t, handlers.Options{}).Send(campaign("empty", `"seeds":["s"],"count":1`)), "done: no seed is in the graph")
}

func TestShortPlanWaitsForNews(t *testing.T) {
	request, edge := campaign("k", `"seeds":["s"],"only":["a","late"],"count":2`), `{"type":"edge","from":"late","to":"late1"}`
	d := expect(t, stars(t).Send(request), "s>a p=0.5 gain=5, plan")

	rig := stars(t)
	takeover.Adopt(t, rig, d, request)
	expect(t, append(rig.Send(edge), rig.Resume()...), "")
	expect(t, rig.Send(answer(event.Settled, d[0])), "s>late p=0.5 gain=1")
}

func TestMaxPerNode(t *testing.T) {
	rig := stars(t)
	d := expect(t, rig.Send(campaign("k", hubs+`"count":3,"max_per_node":1`)), "s>a p=0.5 gain=5, t>b p=0.4 gain=2.4, plan")
	if d[2].Ratio < 0.8 {
		t.Errorf("ratio %g: the bound ignores the limit", d[2].Ratio)
	}
	// An answer frees both of its nodes, and no others.
	expect(t, rig.Send(answer(event.Declined, d[0])), "s>c p=0.5 gain=1.5")
	expect(t, rig.Send(answer(event.Settled, d[1])), "t>a p=0.4 gain=4")
}

func TestTargetsMustBeEligible(t *testing.T) {
	rig := stars(t)
	expect(t, rig.Send(campaign("exclude", `"seeds":["s"],"count":1,"exclude":["a"]`)), "s>b p=0.5 gain=3, plan")
	rig.Send(`{"type":"node","id":"a","eligible":false}`, `{"type":"node","id":"s","eligible":false}`)
	d := expect(t, rig.Send(campaign("k", `"seeds":["s"],"count":1`)), "s>b p=0.5 gain=3, plan")
	rig.Send(`{"type":"activation","campaign":"k","nodes":["c1"]}`)
	expect(t, rig.Send(answer(event.Declined, d[0])), "s>c p=0.5 gain=1")
}

func TestValuesCount(t *testing.T) {
	rig := stars(t)
	rig.Send(`{"type":"node","id":"c2","value":30}`)
	expect(t, rig.Send(campaign("k", hubs+`"count":1`)), "s>c p=0.5 gain=16, plan")
}

func TestUnknownNodesAreReported(t *testing.T) {
	rig := stars(t)
	d := expect(t, rig.Send(campaign("k", `"seeds":["s","typo","s"],"count":9,"candidates":[
		{"from":"s","to":"s","p":1},{"from":"s","to":"x","p":1},{"from":"s","to":"a","p":0},{"from":"s","to":"b","p":0.1},
		{"from":"t","to":"a","p":1},{"from":"s","to":"nobody"},{"from":"s","to":"b","p":0.25},{"from":"s","to":"c"}]`)),
		"s>b p=0.25 gain=1.5, s>c p=0.5 gain=1.5, plan")
	contains(t, d[2].Limit, `left out 1 of the seeds for not being in the graph (the first is "typo")`)
	contains(t, d[2].Limit, `left out 2 of the candidates`)
	contains(t, d[2].Limit, `link 5, from "t" to "a"`)
}

func TestNodeLeavesWhileItsLinkIsOpen(t *testing.T) {
	rig := stars(t)
	d := expect(t, rig.Send(campaign("k", hubs+`"count":2,"max_per_node":2`)), "s>a p=0.5 gain=5, s>b p=0.5 gain=3, plan")
	rig.Send(`{"type":"node.remove","id":"s"}`)
	expect(t, rig.Send(answer(event.Declined, d[1])), "t>a p=0.4 gain=4")
}

func TestFollowsAnAdaptiveCampaign(t *testing.T) {
	// The seed s may reach a, and t is the next best seed.
	rig := network(t, handlers.Options{}, slices.Concat([]string{"s m 0.5", "m a 1", "t y 0.4"}, star("a", 10), star("b", 6), star("c", 3))...)
	expect(t, rig.Send(campaign("k", `"seeds_of":"spring","count":1,"only":["a","b","c"]`)), "")
	d := expect(t, rig.Send(`{"type":"campaign","campaign":"spring","strategy":"adaptive","budget":2,"only":["s","t"]}`),
		"seed s, s>a p=0.75 gain=3.8, plan")

	// The seed has had its effect and missed a, so all of a is still to be won. But b has adopted.
	rig.Send(`{"type":"activation","campaign":"spring","nodes":["b","a1","a2"]}`)
	next := expect(t, rig.Send(answer(event.Settled, d[0])), "seed t")
	rig.Restart()
	link := expect(t, rig.Send(answer(event.Declined, d[1])), "t>a p=0.7 gain=5.6")
	link = expect(t, rig.Send(answer(event.Declined, link[0])), "s>c p=0.5 gain=1.5")

	// A seed that declines is none.
	expect(t, rig.Send(answer(event.Declined, next[0])), "done: no eligible node is left")
	expect(t, rig.Send(answer(event.Declined, link[0])), "done: no candidate link is left")
}

func TestWaitsForLaterSeeds(t *testing.T) {
	rig := stars(t)
	s := expect(t, rig.Send(`{"type":"campaign","campaign":"spring","strategy":"adaptive","budget":2,"only":["s","t"]}`), "seed s")
	d := expect(t, rig.Send(campaign("k", `"seeds_of":"spring","count":3,"only":["a"]`)), "s>a p=0.5 gain=5, plan")
	expect(t, rig.Send(answer(event.Declined, d[0])), "")
	next := expect(t, rig.Send(answer(event.Settled, s[0])), "seed t, t>a p=0.4 gain=4")
	expect(t, rig.Send(answer(event.Settled, next[1])), "")
	expect(t, rig.Send(answer(event.Settled, next[0])), "done: no eligible node is left, done: no candidate link is left")
}

func TestFollowsAnEndedCampaign(t *testing.T) {
	rig := stars(t)
	rig.Send(`{"type":"campaign","campaign":"two","strategy":"oneshot","count":2,"only":["s","t"]}`,
		`{"type":"campaign","campaign":"none","strategy":"oneshot","count":2,"only":["nobody"]}`)
	expect(t, rig.Send(campaign("k", `"seeds_of":"two","count":2,"only":["a"]`)), "s>a p=0.5 gain=5, t>a p=0.4 gain=2, plan")
	expect(t, rig.Send(campaign("l", `"seeds_of":"none","count":2`)), "done: the followed campaign has no seed in the graph")
}
