package kafka

import (
	"context"
	"encoding/binary"
	"errors"
	"io"
	"sync"

	"github.com/segmentio/kafka-go/protocol"
	"github.com/twmb/franz-go/pkg/kmsg"
)

const maxAnswerBytes = 16 << 20

// exchange is a request that kafka-go routes and carries but does not encode, because its own
// form falls short. Its Metadata comes from a cache and predates topic ids. Its Heartbeat reads
// the error code from the wrong field, and its SyncGroup hides that code behind a decoding error.
type exchange struct {
	req      kmsg.Request // with the highest version that may be used
	res      kmsg.Response
	versions *sync.Map // the cluster's highest version of each request
}

// groupExchange is an exchange that goes to a group's coordinator.
type groupExchange struct {
	*exchange
	group string
}

func (e groupExchange) Group() string { return e.group }

// ask sends req, in its version or the broker's highest if that is lower. If group is not
// empty, it goes to that group's coordinator.
func (c *Client) ask(ctx context.Context, req kmsg.Request, group string) (kmsg.Response, error) {
	e := &exchange{req: req, versions: &c.versions}
	var m protocol.Message = e
	if group != "" {
		m = groupExchange{e, group}
	}
	if _, err := c.transport.RoundTrip(ctx, c.api.Addr, m); err != nil {
		c.versions.Clear()
		return nil, err
	}
	return e.res, nil
}

func (e *exchange) ApiKey() protocol.ApiKey { return protocol.ApiKey(e.req.Key()) } //nolint:revive // kafka-go's name

func (*exchange) Required(map[protocol.ApiKey]int16) bool { return true }

func (e *exchange) RawExchange(conn io.ReadWriter) (_ protocol.Message, err error) {
	highest, known := e.versions.Load(e.req.Key())
	if !known {
		res, err := roundTrip(conn, kmsg.NewPtrApiVersionsRequest())
		if err != nil {
			return nil, err
		}
		highest = int16(0)
		for _, api := range res.(*kmsg.ApiVersionsResponse).ApiKeys {
			if api.ApiKey == e.req.Key() {
				highest = api.MaxVersion
			}
		}
		e.versions.Store(e.req.Key(), highest)
	}
	e.req.SetVersion(min(e.req.GetVersion(), highest.(int16)))
	e.res, err = roundTrip(conn, e.req)
	return e, err
}

func roundTrip(conn io.ReadWriter, req kmsg.Request) (kmsg.Response, error) {
	if _, err := conn.Write(kmsg.NewRequestFormatter(kmsg.FormatterClientID(clientID)).AppendRequest(nil, req, 0)); err != nil {
		return nil, err
	}
	var size uint32
	if err := binary.Read(conn, binary.BigEndian, &size); err != nil {
		return nil, err
	}
	header := uint32(4) // the correlation id
	if req.IsFlexible() {
		header++ // and an empty list of tags
	}
	if size < header || size > maxAnswerBytes {
		return nil, errors.New("the answer is not in Kafka's protocol")
	}
	body := make([]byte, size)
	if _, err := io.ReadFull(conn, body); err != nil {
		return nil, err
	}
	res := req.ResponseKind()
	return res, res.ReadFrom(body[header:])
}
