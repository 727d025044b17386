package handlers_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/cockroachdb/datadriven"

	"github.com/sower/sower/handlers"
	"github.com/sower/sower/handlers/adaptive"
	"github.com/sower/sower/handlers/event"
	"github.com/sower/sower/handlers/handlerstest"
	"github.com/sower/sower/handlers/oneshot"
	"github.com/sower/sower/sketches/graph"
)

type rig = *handlerstest.Rig

func newRig(t testing.TB, o handlers.Options) rig {
	t.Helper()
	return handlerstest.New(t, o, adaptive.Module, oneshot.Module)
}

// stars returns certain edges from each named centre to its own leaves, so that it reaches size nodes.
func stars(sizes ...string) (records []string) {
	for _, star := range sizes {
		var size int
		centre, digits, _ := strings.Cut(star, ":")
		_, _ = fmt.Sscan(digits, &size)
		for leaf := 1; leaf < size; leaf++ {
			records = append(records, fmt.Sprintf(`{"type":"edge","from":%q,"to":"%s%d","p":1}`, centre, centre, leaf))
		}
	}
	return records
}

func brief(d event.Decision) string {
	switch d.Type {
	case event.Seed:
		return fmt.Sprintf("%s seed %s cost=%s gain=%.0f left=%s", d.ID, d.Node, d.Cost, d.Gain, d.BudgetLeft.Value)
	case event.Done:
		return strings.TrimSpace(fmt.Sprintf("%s done %q spent=%s activated=%d %s", d.ID, d.Reason, d.Spent, d.Activated, d.Limit))
	case event.Estimate:
		return fmt.Sprintf("%s spread=%.0f", d.ID, d.Spread)
	}
	return string(d.AppendJSON(nil))
}

// The files in testdata are scripts. "new" starts an engine on a graph of stars, and "send" applies
// a record from each line and shows what follows. Each runs twice: the second time with a restart
// before every record.
func TestScenarios(t *testing.T) {
	for _, restarts := range []bool{false, true} {
		datadriven.Walk(t, "testdata", func(t *testing.T, path string) {
			var rig *handlerstest.Rig
			datadriven.RunTest(t, path, func(t *testing.T, d *datadriven.TestData) string {
				if d.Cmd == "new" {
					rig = newScenario(t, d)
					return ""
				}
				var out strings.Builder
				for record := range strings.Lines(d.Input) {
					if restarts {
						rig.Restart()
					}
					decisions, err := rig.Apply([]byte(record), event.NoTime)
					if err != nil {
						fmt.Fprintln(&out, "refused:", err)
					}
					for _, decision := range decisions {
						fmt.Fprintln(&out, brief(decision))
					}
					for _, dropped := range rig.Dropped() {
						fmt.Fprintln(&out, "dropped:", dropped.Err)
					}
				}
				if deadline, ok := rig.Deadline(); ok {
					fmt.Fprintln(&out, "deadline", deadline)
				}
				return out.String()
			})
		})
	}
}

func newScenario(t *testing.T, d *datadriven.TestData) *handlerstest.Rig {
	var o handlers.Options
	var ttl int
	if d.MaybeScanArgs(t, "ttl", &ttl) {
		o.EdgeTTL = time.Duration(ttl) * time.Second
	}
	if d.HasArg("lt") {
		o.Model = graph.LT
	}
	rig := newRig(t, o)
	rig.Send(stars(strings.Fields(d.Input)...)...)
	return rig
}
