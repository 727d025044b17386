package rr_test

import (
	"fmt"
	"log"

	"github.com/sower/sower/sketches/graph"
	"github.com/sower/sower/sketches/rr"
)

func network() *graph.Graph {
	g := graph.New(graph.IC, 0)
	for _, e := range [][2]string{{"ann", "bo"}, {"ann", "cy"}, {"ann", "dee"}, {"bo", "cy"}, {"eve", "fay"}} {
		if err := g.Set(g.Add(e[0]), g.Add(e[1]), graph.Fixed(0.5)); err != nil {
			log.Fatal(err)
		}
	}
	return g
}

// Choose seeds on one collection, and estimate their reach on the other.
func Example() {
	const rate = 20_000
	g := network()
	index := rr.New(g, rr.Options{})
	index.Update(rate, rr.Residual{})

	plan := index.Selection.Coverage(rate).Greedy(rr.Goal{Budget: 2})
	for i, sets := range index.Validation.Marginals(rate, plan.Seeds) {
		fmt.Printf("%s adds %.1f\n", g.Name(plan.Seeds[i]), float64(sets)/rate)
	}
	// Output:
	// ann adds 2.6
	// eve adds 1.5
}

// An index follows the graph and a campaign's adopters by repairing only the sets that they touch.
func ExampleCollection_Reach() {
	g := network()
	sets := rr.New(g, rr.Options{}).Validation
	show := func(when string, r rr.Residual) {
		reach, _ := sets.Reach([]graph.Node{g.Add("eve")}, r)
		fmt.Printf("%s, eve reaches %.1f\n", when, reach.Mean)
	}
	show("at first", rr.Residual{})

	if err := g.Set(g.Add("eve"), g.Add("bo"), graph.Fixed(1)); err != nil {
		log.Fatal(err)
	}
	show("with a sure edge to bo", rr.Residual{})

	var adopters graph.Set
	adopters.Add(g.Add("cy"))
	show("once cy has adopted", rr.Residual{Active: adopters})
	// Output:
	// at first, eve reaches 1.5
	// with a sure edge to bo, eve reaches 3.0
	// once cy has adopted, eve reaches 2.5
}
