package event

import (
	"bytes"
	"encoding/json"
	"math/big"
	"strings"
	"testing"
	"unicode"

	"github.com/stretchr/testify/require"
)

// FuzzDecode holds the scanner to encoding/json: both accept the same objects, and read the
// same values from them.
func FuzzDecode(f *testing.F) {
	for _, c := range accepted {
		f.Add([]byte(c.record))
	}
	for _, c := range refused {
		f.Add([]byte(c[0]))
	}
	f.Fuzz(func(t *testing.T, record []byte) {
		var want map[string]json.RawMessage
		valid := json.Unmarshal(record, &want) == nil && want != nil
		if err := new(fields).scan(record); err == nil || !strings.Contains(err.Error(), "nests deeper") {
			require.Equal(t, valid, err == nil, "scan: %v", err)
		}
		var ev Event
		if err := ev.Decode(record); err != nil {
			require.False(t, strings.ContainsFunc(err.Error(), unicode.IsControl), "%q", err)
			return
		}
		text := func(raw json.RawMessage) (s string) {
			if json.Unmarshal(raw, &s) != nil {
				return string(raw)
			}
			return s
		}
		for key, got := range map[string]string{
			"type": string(ev.Type), "from": string(ev.From), "to": string(ev.To), "id": ev.ID,
			"campaign": ev.Campaign, "decision": ev.Decision, "strategy": ev.Strategy,
		} {
			if got != "" {
				require.Equal(t, text(want[key]), got, key)
			}
		}
		if ev.Nodes != nil {
			var nodes []json.RawMessage
			require.NoError(t, json.Unmarshal(want["nodes"], &nodes))
			require.Len(t, ev.Nodes, len(nodes))
			for i, raw := range nodes {
				require.Equal(t, text(raw), ev.Nodes[i])
			}
		}
		for key, got := range map[string]Optional[float64]{"p": ev.P, "weight": ev.Weight, "value": ev.Value, "score": ev.Score} {
			var x float64
			if got.Set && json.Unmarshal(want[key], &x) == nil {
				require.Zero(t, x-got.Value, key)
			}
		}
	})
}

// FuzzValues holds amounts to math/big, and makes sure that every value prints as it parses.
func FuzzValues(f *testing.F) {
	for _, seed := range []string{"120.5", "1e12", "1e-7", "-0", ".5", "5.", "1d12h", "2024-05-01 12:00", "1700000000.25", "1e", ""} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if m, err := ParseMoney(text); err == nil {
			if want, ok := new(big.Rat).SetString(text); ok {
				require.Zero(t, want.Cmp(big.NewRat(int64(m), int64(Unit))))
			}
			again, err := ParseMoney(m.String())
			require.NoError(t, err)
			require.Equal(t, m, again)
		}
		if at, err := ParseTime(text); err == nil {
			again, err := ParseTime(at.String())
			require.NoError(t, err)
			require.Equal(t, at, again)
		}
		if d, err := ParseDuration(text); err == nil {
			require.GreaterOrEqual(t, d, Duration(0))
		}
	})
}

func FuzzDecision(f *testing.F) {
	f.Add("a\"\\\n\u009b<é\xff", 0.1, int64(1_250_000))
	f.Add("", 1e300, int64(0))
	f.Fuzz(func(t *testing.T, text string, x float64, cost int64) {
		d := Decision{Type: Seed, ID: "c/1", Node: text, Gain: x, Ratio: x, Cost: Money(uint64(cost) % uint64(MaxMoney))}
		line := d.AppendJSON(nil)
		require.False(t, bytes.ContainsFunc(line, unicode.IsControl))
		var again Decision
		require.NoError(t, json.Unmarshal(line, &again))
		require.Equal(t, string(line), string(again.AppendJSON(nil)))
	})
}
