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
)

// creationTimeout is how long a topic may take to appear once it was asked for.
const creationTimeout = 5 * time.Second

// ErrNoTopic says that a topic does not exist.
var ErrNoTopic = errors.New("no such topic")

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
				missing[0].Name, cmp.Or(refusal, ErrNoTopic))
		}
	}
}

// create tells the broker's refusal apart from a fault on the way to it.
func (c *Client) create(ctx context.Context, topics []Topic) (refusal, err error) {
	if offered, err := c.offers(ctx, protocol.CreateTopics); err != nil {
		return nil, err
	} else if !offered {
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

// Expiring returns those of topics from which the broker deletes records by age, size or key.
// It is advice: where the broker does not tell, there are none.
func (c *Client) Expiring(ctx context.Context, topics ...string) (expiring []string) {
	if offered, _ := c.offers(ctx, protocol.DescribeConfigs); !offered {
		return nil
	}
	req := &kafkago.DescribeConfigsRequest{}
	for _, topic := range topics {
		req.Resources = append(req.Resources, kafkago.DescribeConfigRequestResource{
			ResourceType: kafkago.ResourceTypeTopic, ResourceName: topic,
			ConfigNames: []string{"cleanup.policy", "retention.ms", "retention.bytes"},
		})
	}
	res, err := c.api.DescribeConfigs(ctx, req)
	if err != nil {
		return nil
	}
	for _, topic := range res.Resources {
		if slices.ContainsFunc(topic.ConfigEntries, func(entry kafkago.DescribeConfigResponseConfigEntry) bool {
			return entry.ConfigValue != "-1" && entry.ConfigValue != "delete"
		}) {
			expiring = append(expiring, topic.ResourceName)
		}
	}
	return expiring
}

func (c *Client) offers(ctx context.Context, key protocol.ApiKey) (bool, error) {
	res, err := c.api.ApiVersions(ctx, &kafkago.ApiVersionsRequest{})
	if err != nil {
		return false, err
	}
	return slices.ContainsFunc(res.ApiKeys, func(api kafkago.ApiVersionsResponseApiKey) bool { return api.ApiKey == int(key) }), nil
}
