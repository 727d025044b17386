package links_test

import (
	"testing"

	"github.com/sower/sower/handlers"
	"github.com/sower/sower/sketches/graph"
)

func TestRefusals(t *testing.T) {
	const ok = `"count":1,"seeds":["s"],`
	rig := stars(t)
	for _, c := range [][2]string{
		{`"seeds":["s"]`, `"count" is missing`},
		{`"count":0,"seeds":["s"]`, `"count": 0 is not between 1 and 100000`},
		{`"count":100001,"seeds":["s"]`, `"count": 100001`},
		{`"count":1`, `give either "seeds"`},
		{ok + `"seeds_of":"other"`, `give either "seeds"`},
		{`"count":1,"seeds":[]`, `the list is empty`},
		{`"count":1,"seeds":[""]`, `field "seeds"`},
		{`"count":1,"seeds_of":"k"`, `cannot follow itself`},
		{ok + `"budget":5`, `unknown field "budget"`},
		{ok + `"max_per_node":0`, `"max_per_node": 0 is below 1`},
		{ok + `"epsilon":1`, `"epsilon": 1 is not between`},
		{ok + `"delta":0`, `"delta": 0 is not between`},
		{ok + `"margin":0`, `"margin": 0 is not between`},
		{ok + `"margin":0.1,"stopping":"paper"`, `"margin": the paper's stopping rule has none`},
		{ok + `"stopping":"never"`, `the choices are ["verify" "paper"]`},
		{ok + `"candidates":"two_hop"`, `did you mean "two-hop"?`},
		{ok + `"candidates":[]`, `a list of at least one`},
		{ok + `"candidates":{}`, `a list of at least one`},
		{ok + `"candidates":[["s","a"]]`, `link 1: want an object`},
		{ok + `"candidates":[null]`, `link 1: give both`},
		{ok + `"candidates":[{"from":"s","to":"a"},{"from":"s"}]`, `link 2: give both`},
		{ok + `"candidates":[{"from":"s","to":true}]`, `link 1: field "to"`},
		{ok + `"candidates":[{"from":"s","to":"a","prob":1}]`, `link 1: unknown field "prob"`},
		{ok + `"candidates":[{"from":"s","to":"a","p":1.5}]`, `link 1: field "p": want a probability`},
		{ok + `"candidates":[{"from":"s","to":"a","p":-1}]`, `link 1: field "p": want a probability`},
		{ok + `"candidates":[{"from":"s","to":"a","p":"NaN"}]`, `link 1: field "p": want a probability`},
	} {
		contains(t, rig.Refuse(campaign("k", c[0])).Error(), c[1])
	}
}

func TestRefusesLinearThreshold(t *testing.T) {
	err := network(t, handlers.Options{Model: graph.LT}, "s a", "b c").Refuse(campaign("k", `"count":1,"seeds":["s"]`))
	contains(t, err.Error(), "linear threshold")
	contains(t, err.Error(), "--model ic")
}

func TestNumbersAreNames(t *testing.T) {
	rig := network(t, handlers.Options{}, "1 2", "3 4")
	expect(t, rig.Send(campaign("k", `"count":1,"seeds":[1],"candidates":[{"from":1,"to":3,"p":0.5}]`)), "1>3 p=0.5 gain=1, plan")
}

func TestUsualProbability(t *testing.T) {
	rows := []string{"s x 0.1", "s y 0.3", "u a", "v a", "w a", "quiet", "alone"}
	for _, c := range []struct {
		uniform        float64
		seed, to, want string
	}{
		{0, "s", "a", "s>a p=0.266667 gain=0.27, plan"},
		{0, "s", "alone", "s>alone p=0.2 gain=0.2, plan"},
		{0, "quiet", "a", "quiet>a p=0.333333 gain=0.33, plan"},
		{0, "quiet", "alone", "done: no candidate link is left"},
		{0.05, "quiet", "alone", "quiet>alone p=0.05 gain=0.05, plan"},
	} {
		rig := network(t, handlers.Options{P: c.uniform}, rows...)
		expect(t, rig.Send(campaign("k", `"count":1,"seeds":["`+c.seed+`"],"only":["`+c.to+`"]`)), c.want)
	}
}
