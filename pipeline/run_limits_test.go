package pipeline

import (
	"context"
	"fmt"
	"math/rand/v2"
	"net/http"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	kafkago "github.com/segmentio/kafka-go"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kmsg"

	"github.com/sower/sower/handlers/event"
	"github.com/sower/sower/pipeline/internal/kafka"
)

func TestRunRefusesAHugeRecordAndGoesOn(t *testing.T) {
	t.Parallel()
	app, b := withBroker(t)
	require.NoError(t, b.CreateTopic("sower.edges", 1, map[string]string{"max.message.bytes": "16000000"}))
	l := startLive(t, app)
	noise := make([]byte, 9<<20)
	_, _ = rand.NewChaCha8([32]byte{}).Read(noise) // it never fails
	l.produce("edges", kafka.Record{Value: noise})
	l.await("the refusal", func() bool { return len(l.topic("rejected")) == 1 })
	l.restart()
	l.star()
	require.Equal(t, 150, l.settle().Edges)
}

// Whichever part makes a refusal too large, it alone is cut.
func TestRunCutsARefusalThatItsTopicCannotHold(t *testing.T) {
	t.Parallel()
	app, b := withBroker(t)
	require.NoError(t, b.CreateTopic("sower.rejected", 1, map[string]string{"max.message.bytes": "2500"}))
	l := startLive(t, app)
	long := strings.Repeat("x", 4000)
	l.produce("edges",
		kafka.Record{Key: []byte(long)},
		kafka.Record{Value: []byte(long)},
		kafka.Record{Value: fmt.Appendf(nil, `{"type":"campaign.stop","campaign":%q}`, long)}, // the reason quotes it
		kafka.Record{Value: []byte(long[:1000])})
	l.await("the refusals", func() bool { return len(l.topic("rejected")) == 4 })
	var truncated []string
	for _, m := range l.topic("rejected") {
		truncated = append(truncated, m.Metadata["truncated"])
	}
	require.Equal(t, []string{"0", "4000", "4038", ""}, truncated)
}

func TestRunPublishesPastADecisionThatItsTopicCannotHold(t *testing.T) {
	t.Parallel()
	app, b := withBroker(t)
	require.NoError(t, b.CreateTopic("sower.decisions", 1, map[string]string{"max.message.bytes": "2000"}))
	l := startLive(t, app)
	l.star()
	long := strings.Repeat("x", 1000)
	l.send(adaptiveCampaign(long, 1, ""), adaptiveCampaign("short", 1, ""))
	require.Equal(t, "short/1", l.next().ID)

	admin := kafkago.Client{Addr: kafkago.TCP(b.Addr), Transport: &kafkago.Transport{Context: t.Context()}}
	_, err := admin.AlterConfigs(l.ctx, &kafkago.AlterConfigsRequest{Resources: []kafkago.AlterConfigRequestResource{{
		ResourceType: kafkago.ResourceTypeTopic, ResourceName: "sower.decisions",
		Configs: []kafkago.AlterConfigRequestConfig{{Name: "max.message.bytes", Value: "100000"}},
	}}})
	require.NoError(t, err)
	require.Equal(t, long+"/1", l.next().ID)
}

// Feedback that was held has no place to tell it apart by.
func TestRunDeliversRefusalsThatAreAlike(t *testing.T) {
	t.Parallel()
	l := startLive(t, liveApp(t))
	l.star()
	l.send(slices.Repeat([]string{`{"type":"settled","campaign":"c","decision":"other/1"}`}, 3)...)
	l.send(adaptiveCampaign("c", 2, ""))
	l.next()
	l.await("an empty outbox", func() bool { return l.Status().Outbox == 0 })
	require.Len(t, l.topic("rejected"), 3)
}

// An instance that only follows a campaign cannot tell early feedback from a late decision.
// Its owner must therefore treat that feedback the same way, or they disagree on what is spent.
func TestRunAgreesWithItsSuccessorOnEarlyFeedback(t *testing.T) {
	t.Parallel()
	var ends []string
	for _, loseDisk := range []bool{false, true} {
		app, _ := withBroker(t)
		l := startLive(t, app)
		l.star()
		l.send(adaptiveCampaign("c", 3, ""))
		d := l.next()
		l.send(`{"type":"declined","campaign":"c","decision":"c/2"}`)
		l.settle()
		l.send(settledEvent(d.Decision))
		require.Equal(t, "c/2", l.next().ID)
		if loseDisk {
			l.stop()
			require.NoError(t, os.RemoveAll(app.Config.State))
			require.NoError(t, l.start(Run{}))
		}
		l.send(`{"type":"settled","campaign":"c","decision":"c/2"}`)
		for d = l.next(); d.Type != event.Done; d = l.next() {
			l.send(settledEvent(d.Decision))
		}
		ends = append(ends, string(d.JSON))
	}
	require.Equal(t, ends[0], ends[1])
}

func TestRunKeepsTheOrderBehindARecordFromTheFarFuture(t *testing.T) {
	t.Parallel()
	app, _ := withBroker(t)
	l := startLive(t, app)
	l.stop()
	l.produce("edges", kafka.Record{Value: []byte(`{"type":"edge","from":"a","to":"b"}`), Time: time.Now().AddDate(1, 0, 0).UnixMilli()})
	l.star()
	l.send(adaptiveCampaign("c", 1, ""))
	l.send(`{"type":"tick","time":"2999-01-01T00:00:00Z"}`)
	require.NoError(t, l.start(Run{}))
	first := l.next()
	require.Equal(t, "hub0", first.Node, "%s", first.JSON)

	var replayed strings.Builder
	require.ErrorContains(t, l.ReplayTopics(l.ctx, ReplayTopics{Stdout: &replayed, Stderr: t.Output()}), "refused 2")
	require.Equal(t, string(first.JSON)+"\n", replayed.String())
}

func TestRunHoldsInputBackWhileRefusalsCannotLeave(t *testing.T) {
	t.Parallel()
	for _, c := range []struct{ records, size, most int }{{24_000, 200, 15_000}, {70, 1 << 20, 66}} {
		app, b := withBroker(t)
		l := startLive(t, app)
		l.stop()
		l.produce("edges", slices.Repeat([]kafka.Record{{Value: make([]byte, c.size)}}, c.records)...)
		jam := b.Fault(kfake.Fault{Keys: []kmsg.Key{kmsg.Produce}, Err: kerr.NotEnoughReplicas, Count: -1})
		ctx, stop := context.WithCancel(l.ctx)
		app.Config.HTTP = liveApp(t).Config.Listen
		ended := make(chan error, 1)
		go func() { ended <- app.Run(ctx, Run{}) }()
		l.await("failed attempts", func() bool { return jam.Hits() > 4 })
		l.HTTP = app.Config.HTTP
		depth := func() (n int) {
			_, metrics := l.request(http.MethodGet, "/metrics")
			_, line, _ := strings.Cut(metrics, "\nsower_outbox_depth ")
			_, err := fmt.Sscan(line, &n)
			assert.NoError(t, err)
			return n
		}
		assert.LessOrEqual(t, depth(), c.most)
		jam.Remove()
		l.await("every refusal", func() bool { return b.PartitionInfo("sower.rejected", 0).HighWatermark >= int64(c.records) })
		stop()
		require.NoError(t, <-ended)
	}
}
