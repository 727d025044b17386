package links_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/sower/sower/handlers"
	"github.com/sower/sower/handlers/adaptive"
	"github.com/sower/sower/handlers/event"
	"github.com/sower/sower/handlers/handlerstest"
	"github.com/sower/sower/handlers/links"
	"github.com/sower/sower/handlers/oneshot"
)

// network returns an engine with edges written as "from to p", or "from to", or a lone "node".
func network(t *testing.T, o handlers.Options, rows ...string) *handlerstest.Rig {
	t.Helper()
	rig := handlerstest.New(t, o, links.Module, adaptive.Module, oneshot.Module)
	for _, row := range rows {
		switch f := strings.Fields(row); len(f) {
		case 1:
			rig.Send(fmt.Sprintf(`{"type":"node","id":%q}`, f[0]))
		case 2:
			rig.Send(fmt.Sprintf(`{"type":"edge","from":%q,"to":%q}`, f[0], f[1]))
		default:
			rig.Send(fmt.Sprintf(`{"type":"edge","from":%q,"to":%q,"p":%s}`, f[0], f[1], f[2]))
		}
	}
	return rig
}

// star returns certain edges from a hub to nodes of its own, so that it reaches size nodes in all.
func star(hub string, size int) (rows []string) {
	for i := 1; i < size; i++ {
		rows = append(rows, fmt.Sprintf("%s %s%d 1", hub, hub, i))
	}
	return rows
}

func campaign(name, fields string) string {
	return fmt.Sprintf(`{"type":"campaign","campaign":%q,"strategy":"links",%s}`, name, fields)
}

func answer(kind event.Type, d event.Decision) string {
	return fmt.Sprintf(`{"type":%q,"campaign":%q,"decision":%q}`, kind, d.Campaign, d.ID)
}

func linksOf(decisions []event.Decision) []event.Decision {
	return slices.DeleteFunc(slices.Clone(decisions), func(d event.Decision) bool { return d.Type != event.Link })
}

func sumOfGains(decisions []event.Decision) (sum float64) {
	for _, d := range linksOf(decisions) {
		sum += d.Gain
	}
	return sum
}

// expect compares decisions with a summary such as "s>a p=0.5 gain=2.5, plan, done: count reached".
// Gains are rounded to two digits; they are exact in networks of certain edges.
func expect(t *testing.T, decisions []event.Decision, want string) []event.Decision {
	t.Helper()
	var parts []string
	for _, d := range decisions {
		switch d.Type {
		case event.Link:
			parts = append(parts, fmt.Sprintf("%s>%s p=%g gain=%.2g", d.From, d.To, d.P, d.Gain))
		case event.Seed:
			parts = append(parts, "seed "+d.Node)
		case event.Done:
			parts = append(parts, "done: "+d.Reason)
		default:
			parts = append(parts, string(d.Type))
		}
	}
	if got := strings.Join(parts, ", "); got != want {
		t.Fatalf("decisions\n got: %s\nwant: %s", got, want)
	}
	return decisions
}

func contains(t *testing.T, text, want string) {
	t.Helper()
	if !strings.Contains(text, want) {
		t.Errorf("%q lacks %q", text, want)
	}
}

func lines(decisions []event.Decision) string {
	var text []byte
	for _, d := range decisions {
		text = append(d.AppendJSON(text), '\n')
	}
	return string(text)
}
