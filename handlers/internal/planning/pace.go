package planning

import "github.com/sower/sower/sketches/graph"

// Pace is the sampling rate that a decision hands on to the next, in its details.
type Pace struct {
	Rate  float64 `json:"rate"`        // of the RR sets that it was chosen on
	Total float64 `json:"total_value"` // the least that the graph has been worth since the rate began to rise
}

// On returns the pace at which to go on, whose rate is zero for a fresh start. The number of sets is
// the rate times the graph's value, so a rate is given up once that has doubled.
func (p Pace) On(g *graph.Graph) Pace {
	switch total := g.TotalValue(); {
	case p.Total == 0 || total < p.Total:
		return Pace{p.Rate, total}
	case total > 2*p.Total:
		return Pace{0, total}
	}
	return p
}
