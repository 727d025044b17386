package pipeline

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kmsg"

	"github.com/sower/sower/handlers/event"
	"github.com/sower/sower/pipeline/internal/kafka"
)

func sendLog(t *testing.T, app App, log string) (stderr string, err error) {
	var notes strings.Builder
	err = app.Send(t.Context(), Send{Logs: []string{"-"}, Stdin: strings.NewReader(log), Stderr: &notes})
	return notes.String(), err
}

func replayTopics(t *testing.T, app App, job ReplayTopics) string {
	var out strings.Builder
	job.Stdout, job.Stderr = &out, t.Output()
	require.NoError(t, app.ReplayTopics(t.Context(), job))
	return out.String()
}

// Each status counts the events before it, so any change of order shows.
func TestSendKeepsTheOrderOfALog(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	var log strings.Builder
	for i := range 400 {
		switch rng.IntN(8) {
		case 0:
			fmt.Fprintf(&log, `{"type":"status","id":"q%d"}`+"\n", i)
		case 1:
			fmt.Fprintf(&log, `{"type":"node.remove","id":%d}`+"\n", rng.IntN(12))
		default:
			fmt.Fprintf(&log, `{"type":"edge","from":%d,"to":%d}`+"\n", rng.IntN(12), rng.IntN(12))
		}
	}
	var want strings.Builder
	require.NoError(t, liveApp(t).Replay(t.Context(), Replay{Logs: []string{"-"}, Stdin: strings.NewReader(log.String()), Stdout: &want, Stderr: t.Output()}))

	for _, partitions := range []int32{1, 4} {
		app, b := withBroker(t)
		for _, topic := range []string{"sower.edges", "sower.campaigns"} {
			require.NoError(t, b.CreateTopic(topic, partitions, nil))
		}
		notes, err := sendLog(t, app, log.String())
		require.NoError(t, err)
		require.Equal(t, "sent 400 events\n", notes)
		require.Equal(t, want.String(), replayTopics(t, app, ReplayTopics{}), "%d partitions", partitions)
	}
}

func TestSendNamesWhatItRefusesAndGoesOn(t *testing.T) {
	app, b := withBroker(t)
	require.NoError(t, b.CreateTopic("sower.edges", 1, map[string]string{"max.message.bytes": "1000"}))
	notes, err := sendLog(t, app, `{"type":"node","id":"a"}
{"type":"nod","id":"b"}
{"type":"node","id":"`+strings.Repeat("c", 2000)+`"}
{"type":"node","id":"d"}
{"type":"status","id":"q"}`)
	require.EqualError(t, err, "refused 2 records")
	require.Regexp(t, `^stdin:2: .*"node".*\nstdin:3: sower.edges refuses a record of 4023 bytes.*\nsent 3 events\n$`, notes)
	require.Contains(t, replayTopics(t, app, ReplayTopics{}), `"nodes":2`)
}

// With the record's time in its place, the question would expire the edge.
func TestSendKeepsTheTimeThatAFileImplies(t *testing.T) {
	app, _ := withBroker(t)
	app.Config.EdgeTTL = 24 * 60 * 60 * 1e9
	_, err := sendLog(t, app, `{"type":"edge","from":"a","to":"b","time":"2020-01-01T00:00:00Z"}
{"type":"node","id":"c"}
{"type":"status","id":"q"}`)
	require.NoError(t, err)
	require.Contains(t, replayTopics(t, app, ReplayTopics{}), `"edges":1`)
}

func TestReplayTopicsReadsARangeAndWritesNothing(t *testing.T) {
	app, b := withBroker(t)
	l := startLive(t, app)
	l.stop()
	day := func(n int) event.Optional[event.Time] {
		return event.Optional[event.Time]{Value: event.Time(time.Date(2024, 1, n, 0, 0, 0, 0, time.UTC).UnixMilli()), Set: true}
	}
	for n := 1; n <= 4; n++ {
		l.produce("edges", kafka.Record{Time: int64(day(n).Value), Value: fmt.Appendf(nil, `{"type":"node","id":%d}`, n)})
		l.produce("campaigns", kafka.Record{Time: int64(day(n).Value), Value: fmt.Appendf(nil, `{"type":"status","id":"%d"}`, n)})
	}
	answers := func(pairs ...int) (lines string) {
		for i := 0; i < len(pairs); i += 2 {
			lines += fmt.Sprintf(`{"type":"status","id":"%d","nodes":%d,"edges":0}`+"\n", pairs[i], pairs[i+1])
		}
		return lines
	}
	writes := b.Fault(kfake.Fault{Keys: []kmsg.Key{kmsg.Produce, kmsg.JoinGroup, kmsg.OffsetCommit, kmsg.CreateTopics}, Observe: true, Count: -1})

	app.Config.State = t.TempDir()
	require.Equal(t, answers(2, 1, 3, 2), replayTopics(t, app, ReplayTopics{Since: day(2), Until: day(3)}))
	require.Empty(t, replayTopics(t, app, ReplayTopics{Since: day(9)}))
	require.Equal(t, answers(1, 1, 2, 2), replayTopics(t, app, ReplayTopics{Until: day(2), Keep: true}))
	require.Equal(t, answers(3, 3, 4, 4), replayTopics(t, app, ReplayTopics{Keep: true}))
	require.Empty(t, replayTopics(t, app, ReplayTopics{Keep: true}))

	app.Config.Topics.Prefix = "misspelt."
	require.ErrorContains(t, app.ReplayTopics(t.Context(), ReplayTopics{}), "no such topic: misspelt.edges")
	require.Zero(t, writes.Hits())
}

func TestTailKeepsTheFirstRecordOfEachID(t *testing.T) {
	l := startLive(t, liveApp(t))
	seed := func(id, node string) kafka.Record {
		return kafka.Record{Value: fmt.Appendf(nil, `{"type":"seed","id":"c/%s","campaign":"c","node":%q}`, id, node)}
	}
	l.produce("decisions", seed("1", "ann"), seed("1", "bo"), kafka.Record{Value: []byte("junk")}, seed("2", "cy"), seed("1", "ann"))
	var nodes []string
	require.NoError(t, l.Tail(l.ctx, Tail{Each: func(d event.Decision, _ []byte) error {
		nodes = append(nodes, d.Node)
		return nil
	}}))
	require.Equal(t, []string{"ann", "cy"}, nodes)
}
