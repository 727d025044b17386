package snapshots

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"go.uber.org/fx"

	"github.com/sower/sower/config"
	"github.com/sower/sower/handlers"
	"github.com/sower/sower/handlers/event"
	"github.com/sower/sower/handlers/handlerstest"
	"github.com/sower/sower/handlers/oneshot"
)

func newRig(t testing.TB, changes ...func(*config.Cascades)) *handlerstest.Rig {
	settings := config.Default().Cascades
	for _, change := range changes {
		change(&settings)
	}
	return handlerstest.New(t, handlers.Options{}, Module, fx.Supply(settings), oneshot.Module)
}

func campaign(name, fields string) string {
	return fmt.Sprintf(`{"type":"campaign","campaign":%q,"strategy":"snapshots",%s}`, name, fields)
}

// snapshot writes an event whose edges are given as "a>b".
func snapshot(id any, fields string, edges ...string) string {
	pairs := [][]string{}
	for _, edge := range edges {
		pairs = append(pairs, strings.Split(edge, ">"))
	}
	text, _ := json.Marshal(pairs)
	return fmt.Sprintf(`{"type":"snapshot","id":"%v",%s"edges":%s}`, id, fields, text)
}

// fan returns edges from a node to n leaves.
func fan(from, leaf string, n int) (edges []string) {
	for i := range n {
		edges = append(edges, fmt.Sprint(from, ">", leaf, i))
	}
	return edges
}

func question(oracle, fields string) string {
	return fmt.Sprintf(`{"type":"estimate","id":"q","oracle":%q,%s}`, oracle, fields)
}

func spread(rig *handlerstest.Rig, fields string) float64 {
	return rig.Send(question(average, fields))[0].Spread
}

func seeds(decisions []event.Decision) (names []string) {
	for _, d := range decisions[:len(decisions)-1] {
		names = append(names, d.Node)
	}
	return names
}

// As in Example 2.1 of the paper, either all red edges are live or all blue ones. Each path from
// "mixed" changes colour, so it reaches 1 + 4/2 = 3; edge marginals promise it 3 + 40/4 = 13.
// "red" reaches 1 + 16/2 = 9 either way.
func TestDependentEdgesMisleadMarginalsButNotSnapshots(t *testing.T) {
	red, blue := slices.Concat(fan("red", "r", 16), fan("mixed", "m", 4)), []string{}
	for m := range 4 {
		blue = append(blue, fan(fmt.Sprint("m", m), fmt.Sprint("b", m, "-"), 10)...)
	}
	rig := newRig(t)
	for i := range 100 {
		rig.Send(snapshot(2*i, "", red...), snapshot(2*i+1, "", blue...))
	}
	require.InDelta(t, 3, spread(rig, `"nodes":["mixed"]`), 1e-9)
	require.InDelta(t, 9, spread(rig, `"nodes":["red"]`), 1e-9)
	for _, oracle := range []string{average, median} {
		require.Equal(t, []string{"red"}, seeds(rig.Send(campaign(oracle, `"count":1,"oracle":"`+oracle+`"`))))
	}

	for _, edge := range slices.Concat(red, blue) {
		from, to, _ := strings.Cut(edge, ">")
		rig.Send(fmt.Sprintf(`{"type":"edge","from":%q,"to":%q,"p":0.5}`, from, to))
	}
	require.Equal(t, []string{"mixed"}, seeds(rig.Send(`{"type":"campaign","campaign":"marginals","strategy":"oneshot","count":1}`)))
}

func TestMedianIgnoresAFreakSnapshot(t *testing.T) {
	rig := newRig(t)
	rig.Send(snapshot("freak", "", slices.Concat(fan("steady", "s", 3), fan("lucky", "l", 1000))...))
	for i := range 49 {
		rig.Send(snapshot(i, "", fan("steady", "s", 3)...))
	}
	require.InDelta(t, 21, spread(rig, `"nodes":["lucky"]`), 1e-9)
	require.InDelta(t, 1, rig.Send(question(median, `"nodes":["lucky"]`))[0].Spread, 1e-9)
	require.Equal(t, []string{"lucky"}, seeds(rig.Send(campaign("a", `"count":1,"seed":1`))))
	require.Equal(t, []string{"steady"}, seeds(rig.Send(campaign("m", `"count":1,"seed":1,"oracle":"median"`))))
}

// chainAndFan has a reach 5 along a chain, and hub reach 4 in one step.
func chainAndFan(t *testing.T) *handlerstest.Rig {
	rig := newRig(t)
	for i := range 4 {
		rig.Send(snapshot(i, "", append(fan("hub", "leaf", 3), "a>b", "b>c", "c>d", "d>e")...))
	}
	return rig
}

func TestHonoursStepsAudienceAndValues(t *testing.T) {
	rig := chainAndFan(t)
	decisions := rig.Send(campaign("all", `"count":5`))
	require.Equal(t, []string{"a", "hub"}, seeds(decisions))
	require.Equal(t, []float64{5, 4, 9}, []float64{decisions[0].Gain, decisions[1].Gain, decisions[2].Value})
	require.Contains(t, decisions[2].Limit, "too few snapshots")
	require.Empty(t, decisions[2].Guarantee)

	require.Equal(t, []string{"hub"}, seeds(rig.Send(campaign("steps", `"count":1,"steps":2`))))
	require.Equal(t, []string{"hub"}, seeds(rig.Send(campaign("exclude", `"count":1,"exclude":["a","b"]`))))
	require.Equal(t, []string{"c"}, seeds(rig.Send(campaign("only", `"count":1,"only":["c","leaf0"]`))))
	rig.Send(`{"type":"node","id":"leaf1","value":10}`, `{"type":"node","id":"loner","value":7}`, `{"type":"node","id":"a","eligible":false}`)
	require.Equal(t, []string{"hub", "loner", "b"}, seeds(rig.Send(campaign("values", `"count":3`))))
}

func TestEstimates(t *testing.T) {
	rig := chainAndFan(t)
	for fields, want := range map[string]float64{
		`"nodes":["a","a","c"]`: 5, `"nodes":["a"],"steps":2`: 3, `"nodes":["a","hub"],"steps":0`: 2, `"nodes":[]`: 0,
	} {
		require.InDelta(t, want, spread(rig, fields), 0, fields)
	}
	require.Contains(t, rig.Send(question(average, `"nodes":["typo"]`))[0].Limit, `"typo"`)

	rig.Send(`{"type":"edge","from":"hub","to":"leaf0"}`, `{"type":"campaign","campaign":"c","strategy":"oneshot","count":1}`)
	require.InDelta(t, 5, spread(rig, `"nodes":["a","leaf2"],"campaign":"c"`), 0, "the seed in flight reaches leaf2")
	rig.Send(`{"type":"activation","campaign":"c","nodes":["c"]}`)
	require.InDelta(t, 2, spread(rig, `"nodes":["a"],"campaign":"c"`), 0, "c has adopted, and passes nothing on")
}

func TestEnoughSnapshotsGiveAGuarantee(t *testing.T) {
	rig := newRig(t)
	for i := range 700 {
		rig.Send(snapshot(i, "", fan("hub", "leaf", i%5)...))
	}
	done := rig.Send(campaign("c", `"count":1,"steps":1,"epsilon":0.15,"delta":0.4`))[1]
	require.Equal(t, "at least 0.25 of the optimum with probability 0.6, if edges are independent", done.Guarantee)
	require.Empty(t, done.Limit)
	require.JSONEq(t, `{"snapshots":700,"used":334,"held_out":366,"confirmed":true,"snapshots_needed":668}`, string(done.Details))
}

func TestOneSnapshotStillAnswers(t *testing.T) {
	rig := newRig(t)
	require.Equal(t, "no snapshots", rig.Send(campaign("none", `"count":1`))[0].Reason)
	require.ErrorContains(t, rig.Refuse(question(median, `"nodes":["a"]`)), "no complete snapshot")
	rig.Send(snapshot(1, "", "a>b", "c>c"))
	decisions := rig.Send(campaign("one", `"count":1,"oracle":"median"`))
	require.Equal(t, []string{"a"}, seeds(decisions))
	require.Equal(t, []float64{0, 0, 3}, []float64{decisions[0].Gain, decisions[0].Low, decisions[0].High})
	require.Contains(t, decisions[1].Limit, "no snapshot could be held out")
}

func TestRefusesBadCampaigns(t *testing.T) {
	rig := newRig(t)
	for fields, want := range map[string]string{
		`"steps":1`: `"count"`, `"count":1,"steps":0`: `"steps"`, `"count":1,"delta":1`: `"delta"`,
		`"count":1,"epsilon":-1`: `"epsilon"`, `"count":1,"oracle":"mean"`: `"oracle"`,
	} {
		require.ErrorContains(t, rig.Refuse(campaign("c", fields)), want)
	}
}
