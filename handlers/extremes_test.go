package handlers_test

import (
	"encoding/json"
	"fmt"
	"slices"
	"testing"

	"github.com/sower/sower/handlers"
	"github.com/sower/sower/handlers/adaptive"
	"github.com/sower/sower/handlers/event"
	"github.com/sower/sower/handlers/handlerstest"
	"github.com/sower/sower/handlers/links"
)

func loners(n int) (records []string) {
	for i := range n {
		records = append(records, fmt.Sprintf(`{"type":"node","id":"loner%d"}`, i))
	}
	return records
}

// A larger amount could be written into a checkpoint or a decision, but not read back.
func TestSpendingWithoutABudgetStaysAnAmount(t *testing.T) {
	rig := newRig(t, handlers.Options{})
	rig.Send(stars("a:9", "b:7")...)
	made := rig.Send(`{"type":"campaign","campaign":"c","strategy":"oneshot","count":2,"cost":{"base":6e11}}`)
	rig.Restart()
	requireBrief(t, made, "c/1 seed a cost=600000000000 gain=9 left=0",
		`c/2 done "budget spent" spent=600000000000 activated=0 "b" would take the spending above the limit of 1e12; count in a larger unit`)
}

func TestTinyDeltaStillCertifies(t *testing.T) {
	rig := newRig(t, handlers.Options{})
	rig.Send(stars("a:9")...)
	if made := rig.Send(`{"type":"campaign","campaign":"c","strategy":"oneshot","count":1,"delta":5e-324}`); !(made[1].Ratio > 0.6) {
		t.Errorf("got %s", lines(made))
	}
}

// The rate that would give such a node a set is not a finite number.
func TestVanishingValueCountsAsZero(t *testing.T) {
	rig := newRig(t, handlers.Options{})
	requireBrief(t, rig.Send(`{"type":"node","id":"a","value":5e-324}`, `{"type":"campaign","campaign":"c","strategy":"adaptive","budget":1}`),
		`c/1 done "no eligible node adds reach" spent=0 activated=0`)
}

func TestAdaptiveBuysANodeThatTheSampleMissed(t *testing.T) {
	for name, test := range map[string]struct{ node, fields string }{
		"a whale takes all the sets": {`"value":1e9,"eligible":false`, `"alpha":0.5`},
		"a low alpha needs few sets": {`"value":1e7,"eligible":false`, `"alpha":0.001`},
		"the lowest alpha":           {`"value":1e9,"eligible":false`, `"alpha":5e-324`},
	} {
		rig := newRig(t, handlers.Options{Memory: 100_000_000})
		made := rig.Send(`{"type":"node","id":"whale",`+test.node+`}`, `{"type":"node","id":"a"}`, `{"type":"node","id":"b","value":2}`,
			`{"type":"campaign","campaign":"c","strategy":"adaptive","policy":"greedy","budget":1,`+test.fields+`}`)
		if made[0].Node != "b" || made[0].Gain != 2 {
			t.Errorf("%s: got %s", name, lines(made))
		}
	}
}

func TestPlanGoesOnPastASeedThatNoLongerAdds(t *testing.T) {
	rig := newRig(t, handlers.Options{})
	rig.Send(stars("a:9", "b:7", "c:5")...)
	for seed := range 20 {
		name := fmt.Sprint("m", seed)
		first := rig.Send(fmt.Sprintf(`{"type":"campaign","campaign":%q,"strategy":"adaptive","policy":"maple+","budget":3,"seed":%d}`, name, seed))
		var details struct{ Plan []string }
		if err := json.Unmarshal(first[0].Details, &details); err != nil || !slices.Equal(details.Plan, []string{"a", "b", "c"}) {
			continue
		}
		requireBrief(t, rig.Send(`{"type":"node","id":"b","value":0}`,
			fmt.Sprintf(`{"type":"activation","campaign":%q,"nodes":["b1","b2","b3","b4","b5","b6"]}`, name),
			fmt.Sprintf(`{"type":"settled","campaign":%q,"decision":"%[1]s/1"}`, name)), name+"/2 seed c cost=1 gain=5 left=1")
		return
	}
	t.Fatal("no campaign followed a plan")
}

func TestCoarseOneshotFillsItsCount(t *testing.T) {
	rig := newRig(t, handlers.Options{})
	rig.Send(append(stars("a:4500"), loners(500)...)...)
	for name, size := range map[string]string{"c": `"count":100`, "b": `"budget":100`} {
		made := rig.Send(fmt.Sprintf(`{"type":"campaign","campaign":%q,"strategy":"oneshot","epsilon":0.1,%s}`, name, size))
		if len(made) != 101 {
			t.Errorf("%s ended with %s", size, brief(made[len(made)-1]))
		}
	}
}

// A rate is sets for each unit of value. One that suited a few nodes would fill the memory on many.
func TestRateDoesNotOutliveItsGraph(t *testing.T) {
	for strategy, fields := range map[string]string{"adaptive": `"budget":2`, "links": `"count":1,"seeds":["a"]`} {
		rig := handlerstest.New(t, handlers.Options{Memory: 400_000_000}, adaptive.Module, links.Module)
		rig.Send(stars("a:3", "b:2")...)
		rig.Send(`{"type":"edge","from":"a1","to":"b","p":0.1}`, fmt.Sprintf(`{"type":"campaign","campaign":"c","strategy":%q,%s}`, strategy, fields))
		rig.Send(stars("d:20000")...)
		made := rig.Send(`{"type":"edge","from":"a1","to":"d","p":0.1}`, `{"type":"declined","campaign":"c","decision":"c/1"}`)
		if sets := rig.Stats().Sets; made[0].Type == event.Done || made[0].Node+made[0].To != "d" || sets > 500_000 {
			t.Errorf("%s holds %d sets, and decided %s", strategy, sets, lines(made))
		}
	}
}

// A campaign may skimp on sets once what is left to gain is negligible beside what it has reached.
func TestWorthlessAdoptersExcuseNoWeakSeed(t *testing.T) {
	rig := newRig(t, handlers.Options{})
	for i := range 1000 {
		rig.Send(fmt.Sprintf(`{"type":"edge","from":"u%d","to":"v%[1]d","p":0.5}`, i),
			fmt.Sprintf(`{"type":"node","id":%d,"value":0}`, i), fmt.Sprintf(`{"type":"activation","campaign":"c","nodes":[%d]}`, i))
	}
	if made := rig.Send(`{"type":"campaign","campaign":"c","strategy":"adaptive","policy":"greedy","alpha":0.8,"budget":1}`); made[0].Ratio < 0.8 {
		t.Errorf("got %s", lines(made))
	}
}
