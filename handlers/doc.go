// Package handlers turns events into decisions.
//
// The Engine is a deterministic state machine. It does no I/O and reads no clock, so its output is
// a function of the order of its input:
//
//	engine, err := handlers.New(handlers.Options{}, plugins)
//	decisions, err := engine.Apply(record, event.NoTime)
//
// The engine owns all facts: the graph, and for each campaign its request, its decisions and the
// feedback on them. A Strategy is a plugin that reads those facts and says what to do next, and a
// Collector is one that keeps shared data of its own. Because strategies keep no facts, the engine
// alone can save a campaign, evict its RR sets, or go on from decisions that another instance made.
package handlers
