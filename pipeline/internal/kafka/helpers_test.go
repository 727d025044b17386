package kafka

import (
	"context"
	"log/slog"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"github.com/twmb/franz-go/pkg/kfake"
)

var quiet = slog.New(slog.DiscardHandler)

// rig is a cluster of three brokers and a client of it.
type rig struct {
	*testing.T
	*Client
	cluster *kfake.Cluster
	ctx     context.Context
}

func newRig(t *testing.T, opts ...kfake.Opt) *rig {
	cluster, err := kfake.NewCluster(append(opts, kfake.GroupMinSessionTimeout(time.Millisecond))...)
	require.NoError(t, err)
	t.Cleanup(cluster.Close)
	client := NewClient(Options{Brokers: cluster.ListenAddrs(), Log: quiet})
	t.Cleanup(client.Close)
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	t.Cleanup(cancel)
	return &rig{t, client, cluster, ctx}
}

func (r *rig) put(topic string, records ...Record) {
	r.Helper()
	require.NoError(r, r.Retry(r.ctx, "writing", func() (err error) {
		records, err = r.Produce(r.ctx, topic, records)
		return err
	}))
}

func at(time int64, partition int, value string) Record {
	return Record{Time: time, Partition: partition, Value: []byte(value)}
}

func (r *rig) open(opts FeedOptions, topics ...string) *Feed {
	r.Helper()
	for _, topic := range topics {
		opts.Sources = append(opts.Sources, Source{Topic: topic, Echo: topic == "echo"})
	}
	feed, err := r.OpenFeed(r.ctx, opts)
	require.NoError(r, err)
	r.Cleanup(feed.Close)
	return feed
}

// read returns values until it has n or more.
func (r *rig) read(feed *Feed, n int) (values []string) {
	r.Helper()
	for len(values) < n {
		values = append(values, r.next(feed)...)
	}
	return values
}

func (r *rig) next(feed *Feed) (values []string) {
	r.Helper()
	records, err := feed.Next(r.ctx)
	require.NoError(r, err)
	for _, record := range records {
		values = append(values, string(record.Value))
	}
	return values
}

// idle runs a feed until it is caught up, and returns what it passed on.
func (r *rig) idle(feed *Feed) (values []string) {
	r.Helper()
	for values = r.next(feed); !feed.CaughtUp(); {
		values = append(values, r.next(feed)...)
	}
	return values
}

// loss runs a feed until it reports a loss. It must pass on nothing.
func (r *rig) loss(feed *Feed) *LossError {
	r.Helper()
	for {
		records, err := feed.Next(r.ctx)
		require.Empty(r, records)
		if err != nil {
			var loss *LossError
			require.ErrorAs(r, err, &loss)
			return loss
		}
	}
}
