package pipeline

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"go.uber.org/fx"

	"github.com/sower/sower/config"
	"github.com/sower/sower/handlers"
)

func quietApp(t testing.TB, options ...fx.Option) App {
	app := App{Config: config.Default(), Log: slog.New(slog.DiscardHandler), Options: options}
	app.Config.State = t.TempDir()
	return app
}

// newEngine returns an engine with all of a's plugins.
func (a App) newEngine(options handlers.Options) (engine *handlers.Engine, err error) {
	_, err = a.wire(fx.Replace(options), fx.Populate(&engine))
	return engine, err
}

func replayText(t *testing.T, app App, keep bool, log string) (string, error) {
	var out strings.Builder
	err := app.Replay(t.Context(), Replay{Logs: []string{"-"}, Keep: keep, Stdin: strings.NewReader(log), Stdout: &out, Stderr: t.Output()})
	return out.String(), err
}

func TestPluginsGetTheirLifecycleAndTheirErrorsShow(t *testing.T) {
	var calls []string
	note := func(call string, err error) func(context.Context) error {
		return func(context.Context) error { calls = append(calls, call); return err }
	}
	hooks := func(startErr error) fx.Option {
		return fx.Invoke(func(l fx.Lifecycle, _ config.Config, _ *slog.Logger) {
			l.Append(fx.Hook{OnStart: note("start", startErr), OnStop: note("stop", nil)})
		})
	}
	_, err := replayText(t, quietApp(t, hooks(nil)), false, "")
	require.NoError(t, err)
	require.Equal(t, []string{"start", "stop"}, calls)

	broken := errors.New("no licence")
	_, err = replayText(t, quietApp(t, hooks(broken)), false, "")
	require.ErrorIs(t, err, broken)
	_, err = replayText(t, quietApp(t, handlers.ProvideStrategy(func() (handlers.Strategy, error) { return nil, broken })), false, "")
	require.EqualError(t, err, "no licence")
	_, err = replayText(t, quietApp(t, fx.Invoke(func(*os.File) {})), false, "")
	require.ErrorContains(t, err, "missing type: *os.File")
}

type brokenWriter struct{}

func (brokenWriter) Write([]byte) (int, error) { return 0, io.ErrClosedPipe }

func TestReplayEndsWhenItsOutputFailsAndKeepsTheDecision(t *testing.T) {
	app := quietApp(t)
	stdin, events := io.Pipe() // stays open
	defer events.Close()
	go fmt.Fprintln(events, `{"type":"status","id":"q"}`)
	err := app.Replay(t.Context(), Replay{Logs: []string{"-"}, Keep: true, Stdin: stdin, Stdout: brokenWriter{}, Stderr: t.Output()})
	require.ErrorIs(t, err, io.ErrClosedPipe)

	out, err := replayText(t, app, true, "")
	require.NoError(t, err)
	require.Equal(t, `{"type":"status","id":"q","nodes":0,"edges":0}`+"\n", out)
}

// BenchmarkReplay goes from a file of JSON edge events to the final checkpoint.
func BenchmarkReplay(b *testing.B) {
	const events, nodes = 2_000_000, 200_000
	random := rand.New(rand.NewPCG(1, 1))
	var log []byte
	for range events {
		log = fmt.Appendf(log, `{"type":"edge","from":"%d","to":"%d"}`+"\n", random.IntN(1+random.IntN(nodes)), random.IntN(nodes))
	}
	path := filepath.Join(b.TempDir(), "edges.jsonl")
	require.NoError(b, os.WriteFile(path, log, 0o600))
	for _, name := range []string{"memory", "stored"} {
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				require.NoError(b, quietApp(b).Replay(b.Context(), Replay{Logs: []string{path}, Keep: name == "stored", Stdout: io.Discard, Stderr: io.Discard}))
			}
			b.ReportMetric(float64(b.N*events)/b.Elapsed().Seconds(), "events/s")
		})
	}
}

// BenchmarkRoundTrip is what a replay adds to each answer through a pipe.
func BenchmarkRoundTrip(b *testing.B) {
	stdin, questions, err := os.Pipe()
	require.NoError(b, err)
	answers, stdout, err := os.Pipe()
	require.NoError(b, err)
	ended := make(chan error)
	go func() {
		ended <- quietApp(b).Replay(b.Context(), Replay{Logs: []string{"-"}, Stdin: stdin, Stdout: stdout, Stderr: io.Discard})
	}()
	for lines := bufio.NewScanner(answers); b.Loop(); {
		fmt.Fprintln(questions, `{"type":"status","id":"q"}`)
		require.True(b, lines.Scan())
	}
	require.NoError(b, errors.Join(questions.Close(), <-ended, stdin.Close(), stdout.Close(), answers.Close()))
}
