package handlers_test

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/sower/sower/handlers"
	"github.com/sower/sower/handlers/event"
	"github.com/sower/sower/handlers/handlerstest"
)

func requireBrief(t *testing.T, decisions []event.Decision, want ...string) {
	t.Helper()
	var got []string
	for _, d := range decisions {
		got = append(got, brief(d))
	}
	if !slices.Equal(got, want) {
		t.Fatalf("got %q, want %q", got, want)
	}
}

func seedOf(id, node string) event.Decision {
	return event.Decision{Type: event.Seed, ID: id, Campaign: "c", Node: node, Cost: event.Unit}
}

func TestLostRaceAdoptsTheWinner(t *testing.T) {
	rig := newRig(t, handlers.Options{})
	rig.Send(stars("a:9", "b:7", "c:5")...)
	ours := rig.Send(`{"type":"campaign","campaign":"c","strategy":"adaptive","budget":2}`,
		`{"type":"settled","campaign":"c","decision":"c/1"}`, `{"type":"settled","campaign":"c","decision":"c/2"}`)
	if conflict, err := rig.Adopt(ours[0]); conflict || err != nil || len(ours) != 3 {
		t.Fatalf("our own decision, one of %d: conflict %v, error %v", len(ours), conflict, err)
	}
	// The audience settled the published c/2, whichever that was.
	if conflict, err := rig.Adopt(seedOf("c/2", "c")); !conflict || err != nil {
		t.Fatalf("another decision: conflict %v, error %v", conflict, err)
	}
	c, g := rig.Campaigns()[0], rig.Graph()
	if c.Ended() || c.Active(g.Add("b")) || !c.Eligible(g.Add("b")) || !c.Active(g.Add("c")) || rig.Stats().Live != 1 {
		t.Errorf("the ledger still shows our own decision: %+v", c.Entries())
	}
	requireBrief(t, rig.Resume(), `c/3 done "budget spent" spent=2 activated=2`)
}

func TestTakeoverFinishesAHalfPublishedPlan(t *testing.T) {
	rig := newRig(t, handlers.Options{})
	rig.Own(func(string) bool { return false })
	rig.Send(stars("a:9", "b:7", "c:5", "d:3")...)
	for _, d := range []event.Decision{seedOf("c/2", "a"), seedOf("c/1", "c")} { // before even their campaign
		if _, err := rig.Adopt(d); err != nil {
			t.Fatal(err)
		}
	}
	requireBrief(t, rig.Send(`{"type":"campaign","campaign":"c","strategy":"oneshot","count":3}`,
		`{"type":"status","id":"answered"}`, `{"type":"estimate","id":"open","nodes":["d"]}`))
	if _, err := rig.Adopt(event.Decision{Type: event.Status, ID: "answered"}); err != nil {
		t.Fatal(err)
	}
	rig.Restart()
	requireBrief(t, rig.Resume(), "open spread=3", "c/3 seed b cost=1 gain=7 left=0", `c/4 done "count reached" spent=3 activated=0`)
}

// scripted is a strategy that makes whatever decisions it is given.
type scripted []event.Decision

func (scripted) Name() string                                         { return "scripted" }
func (s scripted) Start(*handlers.Campaign) (handlers.Planner, error) { return s, nil }
func (s scripted) Decide() []event.Decision                           { return s }

func TestEngineStopsAFaultyStrategy(t *testing.T) {
	for want, script := range map[string]scripted{
		`"a" would be seeded twice`:                           {seedOf("", "a"), seedOf("", "a")},
		`"b" would cost 1.5, which the budget does not allow`: {seedOf("", "a"), {Type: event.Seed, Node: "b", Cost: 1_500_000}, seedOf("", "c")},
	} {
		rig := handlerstest.New(t, handlers.Options{}, handlers.ProvideStrategy(func() scripted { return script }))
		requireBrief(t, rig.Send(`{"type":"campaign","campaign":"c","strategy":"scripted","budget":2}`),
			"c/1 seed a cost=1 gain=0 left=1", `c/2 done "the strategy failed" spent=1 activated=0 `+want)
	}
}

func TestRemovedNodeLeavesTheCheckpoint(t *testing.T) {
	rig := newRig(t, handlers.Options{})
	rig.Send(stars("a:9", "b:7")...)
	rig.Send(`{"type":"edge","from":"forget me","to":"b1"}`, `{"type":"edge","from":"b","to":"forget me"}`,
		`{"type":"campaign","campaign":"c","strategy":"adaptive","budget":2}`, `{"type":"activation","campaign":"c","nodes":["forget me"]}`)
	mentions := func() (n int) {
		for _, block := range rig.Checkpoint() {
			n += bytes.Count(block, []byte("forget me"))
		}
		return n
	}
	before := mentions()
	rig.Send(`{"type":"node.remove","id":"forget me"}`)
	if after := mentions(); before == 0 || after > 0 {
		t.Errorf("the name stood %d times in the checkpoint, and after its removal %d times", before, after)
	}
}

func TestCheckpointHoldsTheIndex(t *testing.T) {
	rig := newRig(t, handlers.Options{})
	rig.Send(stars("a:9", "b:7")...)
	rig.Send(`{"type":"campaign","campaign":"c","strategy":"adaptive","budget":2}`)
	before := rig.Stats()
	rig.Restart()
	if after := rig.Stats(); after.Entries == 0 || after.Entries != before.Entries || after.Walked > 0 {
		t.Errorf("from %+v to %+v", before, after)
	}
}

func TestEndedCampaignsAreReleasedButNotForgotten(t *testing.T) {
	rig := newRig(t, handlers.Options{})
	start := func(i int) string {
		return fmt.Sprintf(`{"type":"campaign","campaign":"c%d","strategy":"adaptive","budget":1}`, i)
	}
	for i := range 1200 {
		rig.Send(start(i))
	}
	rig.Restart()
	if kept := rig.Campaigns(); len(kept) != 1000 || kept[0].Name() != "c200" {
		t.Errorf("%d campaigns are kept, from %s on", len(kept), kept[0].Name())
	}
	requireBrief(t, rig.Send(start(0), `{"type":"settled","campaign":"c0","decision":"c0/1"}`))
	if rig.Stats().Held > 0 {
		t.Error("feedback waits for a campaign that is over")
	}
}

func TestHeldFeedbackIsBoundedAndNeverVanishes(t *testing.T) {
	rig := newRig(t, handlers.Options{})
	record := func(i int) string { return fmt.Sprintf(`{"type":"activation","campaign":"typo","nodes":[%d]}`, i) }
	for i := range 100_001 {
		rig.Send(record(i))
	}
	if dropped := rig.Dropped(); len(dropped) != 1 || string(dropped[0].Record) != record(0) || rig.Stats().Held != 100_000 {
		t.Errorf("%d records are held, and these were dropped: %q", rig.Stats().Held, dropped)
	}
}

func TestTimeBeyondTheHorizonIsRefused(t *testing.T) {
	rig := newRig(t, handlers.Options{Horizon: time.Hour, EdgeTTL: time.Hour})
	const now = 1_700_000_000_000
	if _, err := rig.Apply([]byte(`{"type":"edge","from":"a","to":"b"}`), now); err != nil {
		t.Fatal(err)
	}
	_, err := rig.Apply([]byte(`{"type":"node","id":"a","time":"2999-01-01T00:00:00Z"}`), now)
	if err == nil || !strings.Contains(err.Error(), "2999") || rig.Stats().Edges != 1 {
		t.Errorf("error %v, with %d edges left", err, rig.Stats().Edges)
	}
}

func TestEdgeEventsDoNotAllocate(t *testing.T) {
	rig := newRig(t, handlers.Options{})
	record := []byte(`{"type":"edge","from":"1b4e28ba-2fa1-11d2-883f-0016d3cca427","to":7,"time":1700000000}`)
	if n := testing.AllocsPerRun(100, func() { _, _ = rig.Apply(record, event.NoTime) }); n > 0 || rig.Stats().Edges != 1 {
		t.Errorf("%g allocations for each of the events that made %d edges", n, rig.Stats().Edges)
	}
}

func TestRecoveryLeavesAWaitingCampaignWaiting(t *testing.T) {
	before, after := newRig(t, handlers.Options{}), newRig(t, handlers.Options{})
	for _, record := range []string{
		`{"type":"node","id":"a"}`,
		`{"type":"campaign","campaign":"c","strategy":"adaptive","budget":5,"in_flight":2}`,
		`{"type":"node","id":"b"}`, // it will be seeded at the campaign's next event, and not before
	} {
		if err := after.Recall([]byte(record), event.NoTime); err != nil {
			t.Fatal(err)
		}
		for _, d := range before.Send(record) {
			if _, err := after.Adopt(d); err != nil {
				t.Fatal(err)
			}
		}
	}
	requireBrief(t, after.Resume())
	requireBrief(t, after.Send(`{"type":"settled","campaign":"c","decision":"c/1"}`), "c/2 seed b cost=1 gain=1 left=3")
}
