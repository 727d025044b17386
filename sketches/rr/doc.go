// Package rr keeps reverse-reachable (RR) sets current while a graph changes and a campaign
// activates its nodes.
//
// An RR set holds the nodes that reach its root in one random outcome of the diffusion. Every node
// is the root of about rate × value sets, so the number of sets that some seeds touch, divided by
// the rate, estimates their reach (Borgs et al.).
//
// Each set is a pure function of the seed, its collection, root and replica number, the graph, and
// the Residual. A repaired collection therefore equals a rebuilt one, whatever the order of updates
// and the number of workers, and the sets at a lower rate are a prefix of those at a higher one.
//
//	index := rr.New(g, rr.Options{})
//	index.Update(100, rr.Residual{})
//	plan := index.Selection.Coverage(100).Greedy(rr.Goal{Budget: 10})
//
// Nothing here is safe for concurrent use, or while the graph changes; updates run their own workers.
package rr
