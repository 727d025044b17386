// Package kafka owns sower's conversation with Kafka brokers, through kafka-go: a Watermill
// [Publisher] and [Subscriber], the [Feed] that merges partitions in time order, and the
// membership of a consumer [Group]. It knows nothing of events or campaigns.
//
// It avoids kafka-go's Reader, which returns aborted records and skips lost offsets in silence,
// and its Writer, which writes later batches after an earlier one failed.
package kafka

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"strings"
	"sync"
	"syscall"
	"time"

	kafkago "github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/sasl"
)

const (
	clientID       = "sower"
	requestTimeout = 15 * time.Second
)

// Options say how to reach a cluster.
type Options struct {
	Brokers []string
	TLS     *tls.Config    // nil for plain text
	SASL    sasl.Mechanism // nil for no authentication
	Log     *slog.Logger

	// Patience is how long a passing fault is retried. Zero means for ever.
	Patience time.Duration
}

// Client is a pool of connections to one cluster. It is safe for concurrent use.
type Client struct {
	opts      Options
	transport *kafkago.Transport
	api       *kafkago.Client
	versions  sync.Map // see exchange

	mu     sync.Mutex
	warned time.Time
}

// NewClient returns a client that connects at first need.
func NewClient(opts Options) *Client {
	transport := &kafkago.Transport{ClientID: clientID, TLS: opts.TLS, SASL: opts.SASL}
	return &Client{
		opts:      opts,
		transport: transport,
		api:       &kafkago.Client{Addr: kafkago.TCP(opts.Brokers...), Transport: transport, Timeout: requestTimeout},
	}
}

// Close releases the connections. Those in use close when their request ends.
func (c *Client) Close() { c.transport.CloseIdleConnections() }

func (c *Client) roundTrip(ctx context.Context, req kafkago.Request) (kafkago.Response, error) {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	return c.transport.RoundTrip(ctx, c.api.Addr, req)
}

// reroute drops the pool, which is the only way to make kafka-go forget its cached leaders.
func (c *Client) reroute() { c.transport.CloseIdleConnections() }

// Retry calls try until it succeeds, fails for a lasting reason, or outlasts the client's patience.
func (c *Client) Retry(ctx context.Context, what string, try func() error) error {
	var pause Backoff
	for {
		err := try()
		switch {
		case err == nil:
			return nil
		case ctx.Err() != nil:
			return ctx.Err()
		case lasting(err) || c.exhausted(&pause):
			return c.explain(what, err)
		}
		c.Warn(what, err)
		pause.Wait(ctx)
	}
}

func (c *Client) exhausted(b *Backoff) bool {
	return c.opts.Patience > 0 && !b.since.IsZero() && time.Since(b.since) > c.opts.Patience
}

// Warn logs a fault that will be retried. An outage yields one line every few seconds.
func (c *Client) Warn(what string, err error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if time.Since(c.warned) > 5*time.Second {
		c.warned = time.Now()
		c.opts.Log.Warn("Kafka request failed; retrying", "error", c.explain(what, err))
	}
}

// lasting reports whether trying again cannot help.
func lasting(err error) bool {
	var (
		code        kafkago.Error
		certificate *tls.CertificateVerificationError
		notTLS      tls.RecordHeaderError
	)
	if errors.As(err, &code) {
		switch code {
		case kafkago.SASLAuthenticationFailed, kafkago.UnsupportedSASLMechanism, kafkago.IllegalSASLState,
			kafkago.TopicAuthorizationFailed, kafkago.GroupAuthorizationFailed, kafkago.ClusterAuthorizationFailed,
			kafkago.InvalidTopic, kafkago.MessageSizeTooLarge, kafkago.RecordListTooLarge, kafkago.InvalidRecord,
			kafkago.InvalidSessionTimeout, kafkago.InvalidGroupId, kafkago.InconsistentGroupProtocol:
			return true
		}
	}
	return errors.As(err, &certificate) || errors.As(err, &notTLS) || errors.Is(err, ErrNoTopic)
}

// explain adds the place of a fault and, where one is known, its cure.
func (c *Client) explain(what string, err error) error {
	var (
		certificate *tls.CertificateVerificationError
		notTLS      tls.RecordHeaderError
		op          *net.OpError
		cure        string
	)
	hungUp := errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, syscall.ECONNRESET) || errors.Is(err, syscall.EPIPE)
	switch {
	case errors.As(err, &certificate):
		cure = "; check tls.ca_file and tls.server_name"
	case errors.As(err, &notTLS):
		cure = "; this port does not speak TLS"
	case errors.Is(err, kafkago.SASLAuthenticationFailed), errors.Is(err, kafkago.UnsupportedSASLMechanism):
		cure = "; check sasl.mechanism, sasl.username and the password"
	case errors.Is(err, kafkago.InvalidSessionTimeout):
		cure = "; set session_timeout within the broker's group.min.session.timeout.ms and group.max.session.timeout.ms"
	case errors.Is(err, kafkago.InconsistentGroupProtocol):
		cure = "; another program uses this group, so choose another with --group"
	case errors.Is(err, kafkago.MessageSizeTooLarge):
		cure = "; raise the topic's max.message.bytes"
	case errors.As(err, &op) && op.Op == "dial":
		cure = "; start `sower run`, or name a running broker with --brokers"
	case errors.As(err, &op) && op.Op == "remote error":
		cure = "; check tls.cert_file and tls.key_file"
	case hungUp && c.opts.SASL != nil:
		cure = "; the broker hung up: it is restarting, or refuses the tls settings, sasl.username or the password"
	case hungUp:
		cure = "; the broker hung up: it is restarting, or wants other tls or sasl settings"
	}
	return fmt.Errorf("%s at %s: %w%s", what, strings.Join(c.opts.Brokers, ","), err, cure)
}

// Backoff spaces the attempts of one run of failures. The zero value starts a run.
type Backoff struct {
	since time.Time
	delay time.Duration
}

func (b *Backoff) next() time.Duration {
	if b.since.IsZero() {
		b.since = time.Now()
	}
	b.delay = min(max(2*b.delay, 25*time.Millisecond), time.Second)
	return b.delay
}

// Wait sleeps for longer than the last time, or until ctx ends.
func (b *Backoff) Wait(ctx context.Context) { sleep(ctx, b.next()) }

func sleep(ctx context.Context, d time.Duration) {
	select {
	case <-time.After(d):
	case <-ctx.Done():
	}
}
