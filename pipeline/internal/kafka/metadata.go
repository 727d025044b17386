package kafka

import (
	"context"
	"encoding/hex"
	"fmt"

	kafkago "github.com/segmentio/kafka-go"
	"github.com/twmb/franz-go/pkg/kmsg"
)

// layout is what the cluster says of a topic.
type layout struct {
	id      string  // empty where the broker has no topic ids (before Kafka 2.8)
	leaders []int32 // by partition
}

// describe asks the cluster about topics, and leaves out those that do not exist.
func (c *Client) describe(ctx context.Context, topics []string, autoCreate bool) (map[string]layout, error) {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	req := &kmsg.MetadataRequest{Version: 10, AllowAutoTopicCreation: autoCreate}
	for _, name := range topics {
		req.Topics = append(req.Topics, kmsg.MetadataRequestTopic{Topic: &name})
	}
	res, err := c.ask(ctx, req, "")
	if err != nil {
		return nil, err
	}
	found := make(map[string]layout)
	for _, t := range res.(*kmsg.MetadataResponse).Topics {
		code := kafkago.Error(t.ErrorCode)
		if t.Topic == nil || code == kafkago.UnknownTopicOrPartition {
			continue
		}
		if code != 0 {
			return nil, fmt.Errorf("topic %s: %w", *t.Topic, code)
		}
		l := layout{leaders: make([]int32, len(t.Partitions))}
		if t.TopicID != [16]byte{} {
			l.id = hex.EncodeToString(t.TopicID[:])
		}
		for _, p := range t.Partitions {
			if p.Partition < 0 || int(p.Partition) >= len(l.leaders) {
				return nil, fmt.Errorf("topic %s: %w", *t.Topic, kafkago.LeaderNotAvailable)
			}
			l.leaders[p.Partition] = p.Leader
		}
		if len(l.leaders) > 0 {
			found[*t.Topic] = l
		}
	}
	return found, nil
}

// Reach returns once a broker has answered.
func (c *Client) Reach(ctx context.Context) error {
	return c.Retry(ctx, "connecting to Kafka", func() error {
		_, err := c.api.ApiVersions(ctx, &kafkago.ApiVersionsRequest{})
		return err
	})
}
