// Strategy is sower with one more strategy, "degree", which seeds the nodes with the most out-edges.
//
//	echo '{"type":"campaign","campaign":"c","strategy":"degree","count":3}' | go run . replay --graph edges.csv -
package main

import (
	"errors"

	"github.com/sower/sower/cmd/cli"
	"github.com/sower/sower/handlers"
	"github.com/sower/sower/handlers/event"
	"github.com/sower/sower/sketches/graph"
)

func main() {
	cli.Main(handlers.ProvideStrategy(func() degree { return degree{} }))
}

type degree struct{}

func (degree) Name() string { return "degree" }

// Start reads and checks the request. Audience adds the fields "exclude" and "only".
func (degree) Start(c *handlers.Campaign) (handlers.Planner, error) {
	var request struct {
		handlers.Audience
		Count int `json:"count"`
	}
	if err := c.Decode(&request); err != nil {
		return nil, err
	}
	if request.Count < 1 {
		return nil, errors.New(`"count" is missing or below 1; say how many seeds to pick`)
	}
	return planner{c, request.Count}, nil
}

// planner keeps nothing that it could lose: what it has decided, it reads from the campaign.
type planner struct {
	campaign *handlers.Campaign
	count    int
}

// Decide offers one seed at a time, so that each is chosen among those who have not adopted yet.
func (p planner) Decide() []event.Decision {
	c, g := p.campaign, p.campaign.Graph()
	if c.Open() > 0 {
		return nil
	}
	if len(c.Entries()) >= p.count {
		return []event.Decision{{Type: event.Done, Reason: "count reached"}}
	}
	best, most := graph.Node(0), -1
	for v := range graph.Node(g.Span()) {
		if c.Eligible(v) && len(g.Out(v)) > most {
			best, most = v, len(g.Out(v))
		}
	}
	if most < 0 {
		return []event.Decision{{Type: event.Done, Reason: "no eligible node is left"}}
	}
	return []event.Decision{{Type: event.Seed, Node: g.Name(best)}}
}
