// Package systemtest owns the tests and benchmarks that run sower as real processes: end to end on
// two brokers, and under kills, pauses and broker faults. It has no code but those.
//
//	go test ./pipeline/internal/systemtest -run TestKills -kills 200 -seed 2
//	go test ./pipeline/internal/systemtest -run '^$' -bench .
package systemtest
