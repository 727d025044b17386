package kafka

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
)

// Cursor says, by topic, how far a feed has come. Its JSON form is stored.
type Cursor map[string]Position

// Position is a place in every partition of one topic.
type Position struct {
	ID      string  `json:"id,omitempty"` // the topic's id, which changes when it is made again
	Offsets []int64 `json:"offsets"`      // the next to read, by partition
}

// Equal reports whether two cursors are at the same place in the same topics.
func (c Cursor) Equal(other Cursor) bool {
	return maps.EqualFunc(c, other, func(a, b Position) bool { return a.ID == b.ID && slices.Equal(a.Offsets, b.Offsets) })
}

// AfterHeader names the header in which a record of an [Source.Echo] topic says what input its
// writer had read: offsets by partition with commas between them, and semicolons between topics.
const AfterHeader = "sower-after"

// After returns the value of AfterHeader for the input among sources.
func (c Cursor) After(sources []Source) string {
	var topics []string
	for _, s := range sources {
		if s.Echo {
			continue
		}
		var offsets []string
		for _, offset := range c[s.Topic].Offsets {
			offsets = append(offsets, strconv.FormatInt(offset, 10))
		}
		topics = append(topics, strings.Join(offsets, ","))
	}
	return strings.Join(topics, ";")
}

// parseAfter returns offsets by input topic and partition, or false if header is not ours.
func parseAfter(header []byte) (after [][]int64, ok bool) {
	if header == nil {
		return nil, false
	}
	for topic := range strings.SplitSeq(string(header), ";") {
		var offsets []int64
		for text := range strings.FieldsFuncSeq(topic, func(r rune) bool { return r == ',' }) {
			offset, err := strconv.ParseInt(text, 10, 64)
			if err != nil {
				return nil, false
			}
			offsets = append(offsets, offset)
		}
		after = append(after, offsets)
	}
	return after, true
}

// LossError says that records which a feed still had to read are gone.
type LossError struct{ what string }

func (e *LossError) Error() string { return e.what }

func lossf(format string, args ...any) *LossError {
	return &LossError{fmt.Sprintf(format, args...)}
}
