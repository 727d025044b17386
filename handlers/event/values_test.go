package event

import (
	"encoding/json"
	"math"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

func TestMoney(t *testing.T) {
	for text, want := range map[string]string{
		"0": "0", "-0.0": "0", "100": "100", "120.50": "120.5", "0.000001": "0.000001", "1.5E3": "1500", "25e-6": "0.000025",
		"0.1000000000": "0.1", "1e12": "1000000000000", "999999999999.999999": "999999999999.999999",
	} {
		m, err := ParseMoney(text)
		require.NoError(t, err, text)
		require.Equal(t, want, m.String())
	}
	for text, want := range map[string]string{
		"-1": "negative", "-1e-9": "negative", "0.0000001": "six", "1000000000000.000001": "limit", "1e400": "limit",
		"": "not an amount", "1,5": "not an amount", "NaN": "not an amount", "0x10": "not an amount", ".": "not an amount",
	} {
		_, err := ParseMoney(text)
		require.ErrorContains(t, err, want, text)
	}
	require.Equal(t, "-0.25", Money(-250_000).String())
	require.Equal(t, 1.25, Money(1_250_000).Float())
}

func TestParseTime(t *testing.T) {
	const noon = Time(1714564800000)
	for text, want := range map[string]Time{
		"2024-05-01T12:00:00Z": noon, "2024-05-01T14:00:00.25+02:00": noon + 250, "2024-05-01 12:00:00": noon,
		"2024-05-01 13:00:00+01": noon, "2024-05-01": noon - 12*3600_000, "1714564800": noon, "1714564800.0019": noon + 1,
		"1714564800000": noon, "1.7145648e9": noon, "0": 0, "-1.5": -1500, "99999999999": 99999999999000, "100000000000": 100000000000,
	} {
		got, err := ParseTime(text)
		require.NoError(t, err, text)
		require.Equal(t, want, got, text)
	}
	for _, text := range []string{"", "01/02/2024", "2024-13-01", "1714564800000000", "1e30"} {
		_, err := ParseTime(text)
		require.Error(t, err, text)
	}
}

func TestParseDuration(t *testing.T) {
	for text, want := range map[string]time.Duration{
		"90s": 90 * time.Second, "36h": 36 * time.Hour, "90d": 2160 * time.Hour, "1d12h": 36 * time.Hour,
		"1.5d": 36 * time.Hour, "0.25": 250 * time.Millisecond, "0": 0,
	} {
		got, err := ParseDuration(text)
		require.NoError(t, err, text)
		require.Equal(t, Duration(want), got, text)
		again, err := ParseDuration(got.String())
		require.NoError(t, err)
		require.Equal(t, got, again)
	}
	for _, text := range []string{"", "d", "-1s", "-1d", "-5", "1d-2h", "soon", "1e30", "200000d"} {
		_, err := ParseDuration(text)
		require.Error(t, err, text)
	}
}

func TestRequestTypes(t *testing.T) {
	var request struct {
		Budget, Cost Money
		After, Wait  Duration
		Only         []Name
	}
	require.NoError(t, json.Unmarshal([]byte(`{"Budget":"1.5","Cost":2e0,"After":"2d","Wait":90,"Only":[9007199254740993,"é"]}`), &request))
	out, err := json.Marshal(request)
	require.NoError(t, err)
	require.Equal(t, `{"Budget":1.5,"Cost":2,"After":"2d","Wait":"1m30s","Only":["9007199254740993","é"]}`, string(out))
	for _, bad := range []string{`{"Only":[""]}`, `{"Only":[null]}`, `{"Budget":true}`, `{"After":[]}`} {
		require.Error(t, json.Unmarshal([]byte(bad), &request), bad)
	}
}

func TestNearest(t *testing.T) {
	names := []string{"p", "budget", "count", "cost", "two-stage"}
	for word, want := range map[string]string{
		"budgte": "budget", "BUDGET": "budget", "cots": "cost", "conut": "count", "twostage": "two-stage", "P": "p", "x": "", "colour": "",
	} {
		got, ok := Nearest(word, names)
		require.Equal(t, want, got, word)
		require.Equal(t, want != "", ok)
	}
}

func TestDecisionJSON(t *testing.T) {
	for line, d := range map[string]Decision{
		`{"type":"seed","id":"s/1","campaign":"s","node":"ann","cost":1.25,"gain":412.5,"low":0,"high":458.2,"budget_left":0}`: {
			Type: Seed, ID: "s/1", Campaign: "s", Node: "ann", Cost: 1_250_000, Gain: 412.5, High: 458.2, BudgetLeft: some(Money(0))},
		`{"type":"link","id":"b/1","campaign":"b","from":"ann","to":"dee","p":0.21,"gain":3.9}`: {
			Type: Link, ID: "b/1", Campaign: "b", From: "ann", To: "dee", P: 0.21, Gain: 3.9},
		`{"type":"invite","id":"f/1","campaign":"f","node":"bo","gain":950}`:       {Type: Invite, ID: "f/1", Campaign: "f", Node: "bo", Gain: 950},
		`{"type":"probe","id":"s/4","campaign":"s","node":"bo","positions":[3,4]}`: {Type: Probe, ID: "s/4", Campaign: "s", Node: "bo", Positions: []int{3, 4}},
		`{"type":"probe","id":"s/5","campaign":"s","node":"bo","positions":[]}`:    {Type: Probe, ID: "s/5", Campaign: "s", Node: "bo"},
		`{"type":"plan","id":"f/2","campaign":"f","value":54100,"bound":54743}`:    {Type: Plan, ID: "f/2", Campaign: "f", Value: 54100, Bound: 54743},
		`{"type":"done","id":"s/9","campaign":"s","reason":"r","spent":99.6,"activated":0,"queries":0,"ratio":0.5,"guarantee":"g","limit":"l","details":{"a":"<"}}`: {
			Type: Done, ID: "s/9", Campaign: "s", Reason: "r", Spent: 99_600_000, Queries: some(0), Ratio: 0.5, Guarantee: "g", Limit: "l", Details: json.RawMessage(`{"a":"<"}`)},
		`{"type":"estimate","id":"q1","spread":530.2,"low":501.9,"high":559.8}`: {Type: Estimate, ID: "q1", Spread: 530.2, Low: 501.9, High: 559.8},
		`{"type":"status","id":"q2","nodes":75879,"edges":0}`:                   {Type: Status, ID: "q2", Nodes: 75879},
	} {
		require.Equal(t, line, string(d.AppendJSON(nil)))
		again := Decision{Node: "stale"}
		require.NoError(t, json.Unmarshal([]byte(line), &again))
		require.Equal(t, d, again)
	}
	broken := Decision{Type: Estimate, ID: "q", Spread: math.NaN(), High: math.Inf(1), Details: json.RawMessage("{")}
	require.Equal(t, `{"type":"estimate","id":"q","spread":0,"low":0,"high":1.7976931348623157e+308}`, string(broken.AppendJSON(nil)))
	require.Equal(t, "q", broken.Key())
	require.Equal(t, "c", Decision{ID: "c/1", Campaign: "c"}.Key())
	require.Error(t, json.Unmarshal([]byte(`{"type":"seed"}`), &broken))
}
