package service

import (
	"crypto/sha256"
	"fmt"
	"strconv"
	"strings"

	"github.com/ThreeDotsLabs/watermill/message"

	"github.com/sower/sower/pipeline/internal/kafka"
	"github.com/sower/sower/pipeline/internal/processor"
	"github.com/sower/sower/state"
)

// excerptBytes is what is kept of a refused record that is too large for the rejected topic.
const excerptBytes = 512

// cut shortens every part of a refusal whose length a producer chooses.
func cut(m *message.Message) {
	m.Metadata.Set("truncated", strconv.Itoa(len(m.Payload)))
	m.Payload = m.Payload[:min(len(m.Payload), excerptBytes)]
	if key := m.Metadata.Get(kafka.KeyMetadata); len(key) > excerptBytes {
		m.Metadata.Set(kafka.KeyMetadata, key[:excerptBytes])
	}
	if reason := m.Metadata.Get(processor.ReasonMetadata); len(reason) > excerptBytes {
		m.Metadata.Set(processor.ReasonMetadata, strings.ToValidUTF8(reason[:excerptBytes], ""))
	}
}

func outputID(out state.Output) string {
	r := out.Refusal
	switch {
	case r == nil:
		return ""
	case r.Source == "":
		return refusalID(nil, nil, nil, out.Value)
	}
	return refusalID([]byte(r.Source), strconv.AppendInt(nil, int64(r.Partition), 10), strconv.AppendInt(nil, r.Offset, 10), nil)
}

// refusalID tells refused records apart: by their place, or by their start if that is not known.
func refusalID(topic, partition, offset, value []byte) string {
	if len(topic) == 0 {
		return fmt.Sprintf("%x", sha256.Sum256(value[:min(len(value), excerptBytes)]))
	}
	return fmt.Sprintf("%s %s %s", topic, partition, offset)
}
