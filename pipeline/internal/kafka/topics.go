package kafka

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	kafkago "github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/protocol"
	"github.com/segmentio/kafka-go/protocol/listoffsets"
)

// creationTimeout is how long a topic may take to appear once it was asked for.
const creationTimeout = 5 * time.Second

var errNoTopic = errors.New("no such topic")

// Topic says how to create a topic that is missing.
type Topic struct {
	Name        string
	Partitions  int
	Replication int // zero for the broker's default
	Configs     []kafkago.ConfigEntry
}

// Ensure creates the topics that are missing. Where the broker lacks or refuses CreateTopics, it
// falls back on the broker's automatic creation. It returns the number of partitions of each.
func (c *Client) Ensure(ctx context.Context, topics ...Topic) (map[string]int, error) {
	names := make([]string, len(topics))
	for i, t := range topics {
		names[i] = t.Name
	}
	var (
		found   map[string]layout
		asked   time.Time
		refusal error
		pause   Backoff
	)
	for ; ; pause.Wait(ctx) {
		err := c.Retry(ctx, "looking for topics", func() (err error) {
			found, err = c.describe(ctx, names, refusal != nil)
			return err
		})
		if err != nil {
			return nil, err
		}
		missing := slices.DeleteFunc(slices.Clone(topics), func(t Topic) bool { return len(found[t.Name].leaders) > 0 })
		switch {
		case len(missing) == 0:
			if refusal != nil {
				c.opts.Log.Warn("the broker made topics with its own defaults; check their retention", "cause", refusal)
			}
			c.reroute()
			counts := make(map[string]int, len(found))
			for name, l := range found {
				counts[name] = len(l.leaders)
			}
			return counts, nil
		case asked.IsZero():
			err := c.Retry(ctx, "creating topics", func() (err error) {
				refusal, err = c.create(ctx, missing)
				return err
			})
			if err != nil {
				return nil, err
			}
			asked = time.Now()
		case time.Since(asked) > creationTimeout:
			return nil, fmt.Errorf("topic %s could not be created: %w; create it, or let this user create topics",
				missing[0].Name, cmp.Or(refusal, errNoTopic))
		}
	}
}

// create tells the broker's refusal apart from a fault on the way to it.
func (c *Client) create(ctx context.Context, topics []Topic) (refusal, err error) {
	versions, err := c.api.ApiVersions(ctx, &kafkago.ApiVersionsRequest{})
	if err != nil {
		return nil, err
	}
	offered := func(api kafkago.ApiVersionsResponseApiKey) bool { return api.ApiKey == int(protocol.CreateTopics) }
	if !slices.ContainsFunc(versions.ApiKeys, offered) {
		return errors.New("the broker lacks CreateTopics"), nil
	}
	req := &kafkago.CreateTopicsRequest{}
	for _, t := range topics {
		if t.Replication == 0 {
			t.Replication = -1
		}
		req.Topics = append(req.Topics, kafkago.TopicConfig{
			Topic: t.Name, NumPartitions: t.Partitions, ReplicationFactor: t.Replication, ConfigEntries: t.Configs,
		})
	}
	res, err := c.api.CreateTopics(ctx, req)
	if err != nil {
		return nil, err
	}
	for _, t := range topics {
		var code kafkago.Error
		switch err := res.Errors[t.Name]; {
		case err == nil || errors.Is(err, kafkago.TopicAlreadyExists):
		case errors.As(err, &code) && code.Temporary():
			return nil, err
		default:
			refusal = err
		}
	}
	return refusal, nil
}

// Times that Offsets takes besides Unix milliseconds.
const (
	Earliest = kafkago.FirstOffset
	Latest   = kafkago.LastOffset
)

// Offsets returns, for each partition of a topic, the offset of its first record at or after a
// time, or its end if there is none.
func (c *Client) Offsets(ctx context.Context, topic string, at int64) (offsets []int64, err error) {
	err = c.Retry(ctx, "finding offsets", func() error {
		found, err := c.describe(ctx, []string{topic}, false)
		if err != nil {
			return err
		}
		if len(found) == 0 {
			return fmt.Errorf("%w: %s; check the topic prefix", errNoTopic, topic)
		}
		offsets = make([]int64, len(found[topic].leaders))
		for p := range offsets {
			if offsets[p], err = c.offset(ctx, topic, p, at); err == nil && offsets[p] < 0 {
				offsets[p], err = c.offset(ctx, topic, p, Latest)
			}
			if err != nil {
				return err
			}
		}
		return nil
	})
	return offsets, err
}

func (c *Client) offset(ctx context.Context, topic string, partition int, at int64) (int64, error) {
	res, err := c.roundTrip(ctx, &listoffsets.Request{ReplicaID: -1, Topics: []listoffsets.RequestTopic{{
		Topic:      topic,
		Partitions: []listoffsets.RequestPartition{{Partition: int32(partition), CurrentLeaderEpoch: -1, Timestamp: at}},
	}}})
	if err == nil {
		err = protocol.ErrNoPartition
		for _, t := range res.(*listoffsets.Response).Topics {
			for _, p := range t.Partitions {
				if p.ErrorCode == 0 {
					return p.Offset, nil
				}
				err = kafkago.Error(p.ErrorCode)
			}
		}
	}
	c.reroute()
	return 0, fmt.Errorf("%s partition %d: %w", topic, partition, err)
}
