// Package takeover lets a strategy's test go on from decisions that another instance made.
package takeover

import (
	"testing"

	"github.com/sower/sower/handlers/event"
	"github.com/sower/sower/handlers/handlerstest"
)

// Adopt gives rig the events and the decisions of another instance, and then makes it their owner.
func Adopt(t testing.TB, rig *handlerstest.Rig, published []event.Decision, events ...string) {
	t.Helper()
	rig.Own(func(string) bool { return false })
	rig.Send(events...)
	for _, d := range published {
		if _, err := rig.Adopt(d); err != nil {
			t.Fatal(err)
		}
	}
	rig.Own(nil)
}

// Resume is Adopt, and returns what rig decides next.
func Resume(t testing.TB, rig *handlerstest.Rig, published []event.Decision, events ...string) []event.Decision {
	t.Helper()
	Adopt(t, rig, published, events...)
	return rig.Resume()
}
