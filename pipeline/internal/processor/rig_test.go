package processor

import (
	"errors"
	"log/slog"
	"sync"
	"testing"

	"github.com/ThreeDotsLabs/watermill/message"
	"github.com/stretchr/testify/require"
	"go.uber.org/fx"

	"github.com/sower/sower/config"
	"github.com/sower/sower/handlers"
	"github.com/sower/sower/handlers/adaptive"
	"github.com/sower/sower/handlers/event"
	"github.com/sower/sower/handlers/oneshot"
	"github.com/sower/sower/pipeline/internal/batch"
	"github.com/sower/sower/state"
)

// rig is a processor that can be stopped or crashed, and started again on the same store.
type rig struct {
	*Processor
	t          testing.TB
	dir        string // empty for no store
	options    handlers.Options
	plugins    []fx.Option
	checkpoint config.Checkpoint
	publisher  message.Publisher
	out        *recorder
}

func newRig(t testing.TB, dir string) *rig {
	out := &recorder{}
	r := &rig{t: t, dir: dir, checkpoint: config.Default().Checkpoint, publisher: out, out: out}
	t.Cleanup(func() {
		if r.Processor != nil {
			r.crash()
		}
	})
	return r
}

func (r *rig) start() *rig {
	cfg := Config{Checkpoint: r.checkpoint, Log: slog.New(slog.DiscardHandler), Publisher: r.publisher, Decisions: "decisions", Rejected: "rejected"}
	require.NoError(r.t, fx.New(
		fx.NopLogger, adaptive.Module, oneshot.Module, fx.Options(r.plugins...),
		fx.Supply(r.options), fx.Provide(handlers.New), fx.Populate(&cfg.Engine),
	).Err())
	if r.dir != "" {
		var err error
		cfg.Store, err = state.Open(r.dir, state.Settings{Model: "ic"}, 0, cfg.Log)
		require.NoError(r.t, err)
	}
	r.Processor = New(cfg)
	require.NoError(r.t, r.Recover(r.t.Context()))
	require.NoError(r.t, r.Start(r.t.Context()))
	return r
}

func (r *rig) stop() {
	require.NoError(r.t, r.Stop())
	r.crash()
}

// crash drops all that is not committed, and takes no checkpoint.
func (r *rig) crash() {
	r.fail(errors.New("crashed"))
	r.workers.Wait()
	if r.cfg.Store != nil {
		require.NoError(r.t, r.cfg.Store.Close())
	}
	r.Processor = nil
}

func inputs(records ...string) *batch.Builder {
	var b batch.Builder
	for i, record := range records {
		b.Input(batch.Record{Source: "in", Offset: int64(i), Time: event.NoTime, Value: []byte(record)})
	}
	return &b
}

func (r *rig) handle(b *batch.Builder) {
	require.NoError(r.t, r.Handle(b.Message()))
	require.NoError(r.t, r.Flush())
}

// recorder is a Publisher that keeps each message as a line.
type recorder struct {
	mu    sync.Mutex
	lines []string
	err   error
}

func (r *recorder) Publish(topic string, messages ...*message.Message) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.err != nil {
		return r.err
	}
	for _, msg := range messages {
		r.lines = append(r.lines, topic+" "+string(msg.Payload)+msg.Metadata.Get(ReasonMetadata))
	}
	return nil
}

func (*recorder) Close() error { return nil }
