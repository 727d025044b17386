package twostage

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sower/sower/handlers"
	"github.com/sower/sower/handlers/event"
	"github.com/sower/sower/handlers/handlerstest"
	"github.com/sower/sower/sketches/graph"
)

// A job is a campaign on Slashdot with the optimum of its LP, as GLPK found it.
type job struct {
	budget        int
	join, optimum float64
}

var jobs = []job{{100, 1, 54_742.6}, {100, 0.1, 18_514.4}, {500, 1, 146_741}}

// A market is an engine with a graph, and a core set in it.
type market struct {
	*handlerstest.Rig
	core      []byte
	campaigns int
}

func slashdot(t testing.TB) *market {
	names, err := os.ReadFile(handlerstest.DataFile(t, "two-stage/slashdot-core.txt"))
	require.NoError(t, err)
	m := &market{Rig: handlerstest.New(t, handlers.Options{}, Module)}
	m.LoadEdges("graphs/soc-Slashdot0902.txt.gz", false)
	m.core, _ = json.Marshal(strings.Fields(string(names)))
	return m
}

// plan makes the first stage of a new campaign, and stops it.
func (m *market) plan(j job, solver string) event.Decision {
	m.campaigns++
	decisions := m.Send(fmt.Sprintf(`{"type":"campaign","campaign":"c%d","strategy":"two-stage","budget":%d,"join":%v,"solver":%q,"core":%s}`,
		m.campaigns, j.budget, j.join, solver, m.core))
	m.Send(fmt.Sprintf(`{"type":"campaign.stop","campaign":"c%d"}`, m.campaigns))
	return decisions[slices.IndexFunc(decisions, func(d event.Decision) bool { return d.Type == event.Plan })]
}

func TestSlashdot(t *testing.T) {
	m := slashdot(t)
	for _, j := range jobs {
		for _, solver := range []string{"greedy", "lp", "auto"} {
			plan := m.plan(j, solver)
			t.Logf("budget %d, join %v, %s: value %v, bound %v, %s", j.budget, j.join, solver, plan.Value, plan.Bound, plan.Details)
			require.GreaterOrEqual(t, plan.Value, 0.97*j.optimum)
			require.LessOrEqual(t, plan.Value, j.optimum)
			if solver != "greedy" {
				require.InEpsilon(t, j.optimum, plan.Bound, 0.001)
			}
			if j.budget == 100 {
				require.Contains(t, string(plan.Details), `"direct":6814}`)
			}
		}
	}
}

func (m *market) measure(b *testing.B, jobs []job) {
	for _, j := range jobs {
		for _, solver := range []string{"greedy", "lp", "auto"} {
			b.Run(fmt.Sprintf("budget=%d/join=%v/%s", j.budget, j.join, solver), func(b *testing.B) {
				var plan event.Decision
				for b.Loop() {
					plan = m.plan(j, solver)
				}
				b.ReportMetric(plan.Value, "value")
				b.ReportMetric(plan.Bound, "bound")
			})
		}
	}
}

// BenchmarkSlashdot times a campaign from its event to its plan.
func BenchmarkSlashdot(b *testing.B) { slashdot(b).measure(b, jobs) }

// BenchmarkLargeCore does the same for 100,000 random members of a network of a million nodes and
// about ten million edges, whose degrees follow a power law.
func BenchmarkLargeCore(b *testing.B) {
	const nodes, members = 1_000_000, 100_000
	m, r := &market{Rig: handlerstest.New(b, handlers.Options{}, Module)}, rand.New(rand.NewPCG(1, 2))
	g := m.Graph()
	for v := range nodes {
		g.Add(strconv.Itoa(v))
	}
	for v := range graph.Node(nodes) {
		for range int(math.Round(5 * math.Sqrt(nodes/float64(v+1)))) {
			x := r.Float64()
			if err := g.Set(v, graph.Node(x*x*nodes), graph.Plain()); err != nil {
				b.Fatal(err)
			}
		}
	}
	m.core, _ = json.Marshal(r.Perm(nodes)[:members])
	m.measure(b, []job{{budget: 100, join: 1}, {budget: 10_000, join: 1}, {budget: 10_000, join: 0.1}})
}
