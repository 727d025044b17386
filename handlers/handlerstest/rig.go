// Package handlerstest drives an engine in the tests of a plugin. It wires plugins through fx, as
// the service does.
//
//	rig := handlerstest.New(t, handlers.Options{}, mine.Module)
//	decisions := rig.Send(`{"type":"campaign","campaign":"c","strategy":"mine"}`)
package handlerstest

import (
	"bytes"
	"io/fs"
	"testing"

	"go.uber.org/fx"

	"github.com/sower/sower/handlers"
	"github.com/sower/sower/handlers/event"
)

// Rig is an engine whose faults fail a test.
type Rig struct {
	*handlers.Engine

	t       testing.TB
	options handlers.Options
	modules []fx.Option
}

// New builds an engine with the plugins of the given modules.
func New(t testing.TB, options handlers.Options, modules ...fx.Option) *Rig {
	t.Helper()
	r := &Rig{t: t, options: options, modules: modules}
	r.build()
	return r
}

func (r *Rig) build() {
	r.t.Helper()
	app := fx.New(fx.NopLogger, fx.Supply(r.options), fx.Options(r.modules...), fx.Provide(handlers.New), fx.Populate(&r.Engine))
	if err := app.Err(); err != nil {
		r.t.Fatal(err)
	}
}

// Send applies records, which must be accepted, and returns their decisions.
func (r *Rig) Send(records ...string) (decisions []event.Decision) {
	r.t.Helper()
	for _, record := range records {
		made, err := r.Apply([]byte(record), event.NoTime)
		if err != nil {
			r.t.Fatalf("%.200s was refused: %v", record, err)
		}
		decisions = append(decisions, made...)
	}
	return decisions
}

// Refuse applies a record, which must be refused, and returns the reason.
func (r *Rig) Refuse(record string) error {
	r.t.Helper()
	_, err := r.Apply([]byte(record), event.NoTime)
	if err == nil {
		r.t.Fatalf("%.200s was accepted", record)
	}
	return err
}

// Checkpoint returns the blocks that the engine saves.
func (r *Rig) Checkpoint() map[string][]byte {
	r.t.Helper()
	blocks := map[string][]byte{}
	err := r.Save(func(name string, data []byte) error {
		blocks[name] = bytes.Clone(data)
		return nil
	})
	if err != nil {
		r.t.Fatal(err)
	}
	return blocks
}

// Restart replaces the engine and its plugins with new ones, loaded from a checkpoint.
func (r *Rig) Restart() {
	r.t.Helper()
	blocks := r.Checkpoint()
	r.build()
	err := r.Load(func(name string) ([]byte, error) {
		if data, ok := blocks[name]; ok {
			return data, nil
		}
		return nil, fs.ErrNotExist
	})
	if err != nil {
		r.t.Fatal(err)
	}
}
