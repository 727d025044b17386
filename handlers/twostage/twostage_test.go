package twostage

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sower/sower/handlers"
	"github.com/sower/sower/handlers/event"
	"github.com/sower/sower/handlers/handlerstest"
	"github.com/sower/sower/handlers/internal/takeover"
)

// town has the core a, b and c, whose friends are named for their out-degrees.
func town(t *testing.T) *handlerstest.Rig {
	rig := handlerstest.New(t, handlers.Options{}, Module)
	for _, pair := range strings.Fields("a>f20 a>f10 a>f2 a>b b>f15 b>f10 b>f0 c>f3") {
		from, to, _ := strings.Cut(pair, ">")
		rig.Send(edge(from, to))
	}
	for _, degree := range []int{20, 15, 10, 3, 2} {
		follow(rig, fmt.Sprint("f", degree), degree)
	}
	return rig
}

func follow(rig *handlerstest.Rig, node string, followers int) {
	for i := range followers {
		rig.Send(edge(node, fmt.Sprint("follower", i)))
	}
}

func edge(from, to string) string { return fmt.Sprintf(`{"type":"edge","from":%q,"to":%q}`, from, to) }

func start(fields string) string {
	return `{"type":"campaign","campaign":"c","strategy":"two-stage","core":["a","b","c","a"],` + fields + `}`
}

func settled(id int) string {
	return fmt.Sprintf(`{"type":"settled","campaign":"c","decision":"c/%d"}`, id)
}

func declined(id int) string { return strings.Replace(settled(id), "settled", "declined", 1) }

func joined(nodes string) string {
	return `{"type":"joined","campaign":"c","nodes":["` + strings.ReplaceAll(nodes, " ", `","`) + `"]}`
}

func brief(decisions []event.Decision) string {
	var parts []string
	for _, d := range decisions {
		switch d.Type {
		case event.Plan:
			parts = append(parts, fmt.Sprint("plan ", d.Value))
		case event.Done:
			parts = append(parts, fmt.Sprintf("done (%s) spent %s for %v", d.Reason, d.Spent, d.Value))
		default:
			parts = append(parts, fmt.Sprint(d.Type, " ", d.Node, " ", d.Gain))
		}
	}
	return strings.Join(parts, ", ")
}

const opening = "invite a 32, invite b 13, plan 45"

func TestConversations(t *testing.T) {
	// Each script alternates an event with the decisions that it brings.
	for name, script := range map[string][]string{
		"everybody accepts": {
			start(`"budget":5`), opening,
			joined("f2 f10 f20"), "", settled(1), "", joined("f0 f15 f10"), "",
			settled(2), "seed f20 20, seed f15 15, seed f10 10",
			settled(6), "", settled(4), "", settled(5), "done (budget spent) spent 5 for 45",
		},
		"a declined seed is replaced": {
			start(`"budget":5.5,"solver":"greedy"`), opening,
			joined("f0 f2 f10 f15 f20"), "", settled(2), "", settled(1), "seed f20 20, seed f15 15, seed f10 10",
			declined(4), "seed f2 2", declined(7), "", settled(5), "",
			settled(6), "done (nobody left to seed) spent 4 for 25",
		},
		"a declined invite pays for a seed": {
			start(`"budget":5,"solver":"lp"`), opening,
			declined(2), "", joined("f2 f3 f10 f20 b stranger"), "",
			settled(1), "seed f20 20, seed f10 10, seed f3 3, seed f2 2",
		},
		"invites time out, and a latecomer is seeded": {
			start(`"budget":5,"settle_after":"1h","time":"2026-01-01T00:00:00Z"`), opening,
			joined("f10"), "", `{"type":"tick","time":"2026-01-01T00:59:00Z"}`, "",
			`{"type":"tick","time":"2026-01-01T01:00:00Z"}`, "seed f10 10",
			joined("f20"), "seed f20 20",
			`{"type":"tick","time":"2026-01-01T02:00:00Z"}`, "done (nobody left to seed) spent 4 for 30",
		},
		"stage two sees later edges, adopters and budgets": {
			start(`"budget":2`), "invite a 20, plan 20",
			joined("f2 f10 f20"), "", `{"type":"activation","campaign":"c","nodes":["f20"]}`, "",
			settled(1), "seed f10 10", edge("f2", "x"), "",
			`{"type":"campaign.update","campaign":"c","budget":3}`, "seed f2 3",
		},
		"nobody joins": {start(`"budget":2`), "invite a 20, plan 20", settled(1), "done (nobody left to seed) spent 1 for 0"},
		"the core is worth more": {
			start(`"budget":2,"join":0.1`), "plan 7, seed a 4, seed b 3",
			joined("f20"), "", declined(2), "seed c 1", settled(3), "", settled(4), "done (budget spent) spent 2 for 4",
		},
		"a named solver never seeds the core": {start(`"budget":2,"join":0.1,"solver":"lp"`), "invite a 3.062, plan 3.062"},
		"a node's own chance of joining": {
			`{"type":"node","id":"f3","join":1}`, "", start(`"budget":2,"join":0.01,"solver":"greedy"`), "invite c 3, plan 3",
		},
		"scores": {
			`{"type":"node","id":"f0","score":950}`, "", `{"type":"node","id":"f10","score":-5}`, "",
			start(`"budget":9,"influence":"score"`), "invite b 950, plan 950",
			joined("f0 f10 f15"), "", settled(1), "seed f0 950",
		},
		"no scores": {start(`"budget":9,"influence":"score"`), "done (nobody within reach has a score) spent 0 for 0"},
		"voters":    {start(`"budget":2,"influence":"voter","steps":0,"solver":"greedy"`), "invite a 1, plan 1"},
		"exclusions": {
			`{"type":"node","id":"a","eligible":false}`, "", start(`"budget":2,"exclude":["f15"]`), "invite b 10, plan 10",
			joined("f10 f15"), "", settled(1), "seed f10 10",
		},
		"too small a budget": {start(`"budget":1,"solver":"lp"`), "done (budget too small) spent 0 for 0"},
		"a huge budget":      {start(`"budget":1000000000`), "invite a 32, invite b 15, invite c 3, plan 50"},
	} {
		for _, restarting := range []bool{false, true} {
			t.Run(fmt.Sprint(name, ", restarting ", restarting), func(t *testing.T) {
				rig := town(t)
				for i := 0; i < len(script); i += 2 {
					require.Equal(t, script[i+1], brief(rig.Send(script[i])), "after %s", script[i])
					if restarting {
						rig.Restart()
					}
				}
			})
		}
	}
}

func TestPlanStatesItsBoundAndWarnings(t *testing.T) {
	rig := town(t)
	rig.Send(`{"type":"node","id":"f20","cost":7}`)
	decisions := rig.Send(strings.Replace(start(`"budget":5`), `"c","a"]`, `"c",404]`, 1))
	plan := decisions[2]
	require.InDelta(t, 45, plan.Bound, 0.01)
	require.InDelta(t, 1, plan.Ratio, 0.001)
	require.JSONEq(t, `{"solver":"lp","invites":2,"seeds":3,"direct":8}`, string(plan.Details))
	require.Equal(t, "the graph lacks 1 of the core's 4 nodes; the nodes' own costs were not used: every invite and seed costs 1", plan.Limit)
	require.Equal(t, 3*event.Unit, decisions[1].BudgetLeft.Value)
}

func TestGoesOnFromAnyPrefix(t *testing.T) {
	for _, events := range [][]string{
		{start(`"budget":5`)},
		{start(`"budget":2,"join":0.1`)},
		{start(`"budget":5`), joined("f2 f10 f15 f20"), settled(1), settled(2)},
	} {
		all := town(t).Send(events...)
		for cut := range all {
			if cut >= 2 || len(events) == 1 { // feedback follows the invites
				require.Equal(t, all[cut:], takeover.Resume(t, town(t), all[:cut], events...), "after %d decisions", cut)
			}
		}
	}
}

func TestInvitesStandWhenTheGraphHasChanged(t *testing.T) {
	first := town(t).Send(start(`"budget":5`))[:1]
	rig := town(t)
	follow(rig, "f3", 100)
	require.Equal(t, "invite c 98, plan 130", brief(takeover.Resume(t, rig, first, start(`"budget":5`))))
}

func TestBadRequestsAreRefused(t *testing.T) {
	rig := town(t)
	for fields, want := range map[string]string{
		`"join":1`:                                    `needs a "budget"`,
		`"budget":5,"join":1.5`:                       `"join" is 1.5`,
		`"budget":5,"influence":"reach"`:              `"influence" is "reach"`,
		`"budget":5,"solver":"simplex"`:               `"solver" is "simplex"`,
		`"budget":5,"steps":3`:                        `"steps" has no effect`,
		`"budget":5,"influence":"voter","steps":-1`:   `"steps" is -1`,
		`"budget":5,"influence":"voter","steps":1001`: `"steps" is 1001`,
		`"budget":5,"cost":{"base":2}`:                `unknown field "cost"`,
	} {
		require.ErrorContains(t, rig.Refuse(start(fields)), want)
	}
	require.ErrorContains(t, rig.Refuse(`{"type":"campaign","campaign":"c","strategy":"two-stage","budget":5}`), `needs a "core"`)
}
