// Package adaptive is the strategy "adaptive": one seed after another, each chosen in the light of
// what the earlier ones achieved, within a budget. It follows Guo et al., "Efficient Algorithm for
// Budgeted Adaptive Influence Maximization". docs/adaptive.md is its manual.
package adaptive

import (
	"errors"
	"fmt"
	"slices"

	"github.com/sower/sower/handlers"
	"github.com/sower/sower/handlers/event"
)

// Module registers the strategy.
var Module = handlers.ProvideStrategy(func() strategy { return strategy{} })

type strategy struct{}

type request struct {
	handlers.Audience
	Budget      *event.Money      `json:"budget"`
	Cost        handlers.CostRule `json:"cost"`
	Policy      string            `json:"policy"`
	Alpha       float64           `json:"alpha"` // of the best gain for its cost, for each greedy seed
	Beta        float64           `json:"beta"`  // of the best reach, for a singleton
	InFlight    int               `json:"in_flight"`
	SettleAfter event.Duration    `json:"settle_after"`
	Steps       *int              `json:"steps"`
}

// The policies.
const (
	auto      = "auto"
	greedy    = "greedy"
	singleton = "singleton"
	maple     = "maple"
	maplePlus = "maple+"
)

func (strategy) Name() string { return "adaptive" }

func (strategy) Start(c *handlers.Campaign) (handlers.Planner, error) {
	p := &planner{c: c, request: request{Policy: auto, Alpha: 0.5, Beta: 0.8, InFlight: 1}}
	if err := c.Decode(&p.request); err != nil {
		return nil, err
	}
	policies := []string{auto, greedy, singleton, maple, maplePlus}
	switch {
	case p.Budget == nil:
		return nil, errors.New(`field "budget" is missing`)
	case !slices.Contains(policies, p.Policy):
		if nearest, ok := event.Nearest(p.Policy, policies); ok {
			return nil, fmt.Errorf(`field "policy": unknown policy %.40q; did you mean %q?`, p.Policy, nearest)
		}
		return nil, fmt.Errorf(`field "policy": unknown policy %.40q; the choices are %q`, p.Policy, policies)
	case !(p.Alpha > 0 && p.Alpha < 1):
		return nil, fmt.Errorf(`field "alpha": %g is not between 0 and 1`, p.Alpha)
	case !(p.Beta > 0 && p.Beta < 1):
		return nil, fmt.Errorf(`field "beta": %g is not between 0 and 1`, p.Beta)
	case p.InFlight < 1:
		return nil, fmt.Errorf(`field "in_flight": %d is below 1`, p.InFlight)
	case p.Steps != nil && *p.Steps < 1:
		return nil, fmt.Errorf(`field "steps": %d is below 1; leave it out for no limit`, *p.Steps)
	case p.Steps != nil:
		p.steps = *p.Steps
	}
	return p, nil
}
