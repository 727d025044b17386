package config

import (
	"bytes"
	"encoding/json"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/spf13/pflag"
	"github.com/stretchr/testify/require"
)

func write(t *testing.T, name, text string) string {
	path := filepath.Join(t.TempDir(), name)
	require.NoError(t, os.WriteFile(path, []byte(text), 0o600))
	return path
}

func TestLaterSourcesWin(t *testing.T) {
	path := write(t, "sower.yaml", "seed: 2\nworkers: 2\nmemory: 2GB\nedge_ttl: 90d\nbrokers: [a:1, b:2]\ntopics:\n  prefix: x.\nlog.level: warn\n")
	flags := pflag.NewFlagSet("", pflag.ContinueOnError)
	AddFlags(flags, append(EngineKeys, "tls", "sasl")...)
	require.NoError(t, flags.Parse([]string{"--seed=4", "--tls-enabled"}))

	got, warnings, err := Load("", []string{"SOWER_CONFIG=" + path, "SOWER_SEED=3", "SOWER_WORKERS=3", "HOME=/"}, flags)
	require.NoError(t, err)
	require.Empty(t, warnings)

	want := Default()
	want.Seed, want.Workers, want.Memory, want.EdgeTTL = 4, 3, 2e9, Duration(90*24*time.Hour)
	want.Brokers, want.Topics.Prefix, want.TLS.Enabled, want.Log.Level = []string{"a:1", "b:2"}, "x.", true, slog.LevelWarn
	require.Equal(t, want, got)
	require.Nil(t, flags.Lookup("sasl-password"))
}

func TestBadFilesNamePlaceAndCure(t *testing.T) {
	for text, want := range map[string]string{
		"seed: 1\nmemroy: 1GB":      `sower.yaml:2: unknown key "memroy"; did you mean "memory"?`,
		"tls:\n  cafile: x":         `sower.yaml:2: unknown key "tls.cafile"; did you mean "tls.ca_file"?`,
		"topic:\n  prefix: x":       `did you mean "topics"?`,
		"prefix: x":                 `did you mean "topics.prefix"?`,
		"zzzzzz: 1":                 `"sower config" prints all keys`,
		"seed: 1\n---\nseed: 2":     "sower.yaml:3: seed is already set on line 1",
		"seed:":                     "seed needs a plain value",
		"seed: [1]":                 "seed needs a plain value",
		"tls: true":                 `expected lines of the form "tls.key: value"`,
		"memory: lots":              `sower.yaml:1: memory: "lots" is not a size`,
		"memory: 4":                 "memory is only 4B",
		"edge_ttl: 90":              `"90" is not a duration`,
		"edge_ttl: -1h":             `"-1h" is not a duration`,
		"p: 1.5":                    "p is 1.5",
		"p: NaN":                    "p is NaN",
		"model: sir":                "choose one of ic, lt",
		"brokers: kafka":            "write it as host:port",
		"tls: {cert_file: a}":       "set both or neither",
		"sasl: {username: ann}":     "SASL needs a password",
		"topics: {prefix: 'a b'}":   "Kafka allows",
		"seed: 1\n\tworkers: 2\n: ": "sower.yaml: yaml: line 2",
	} {
		_, _, err := Load(write(t, "sower.yaml", text), nil, nil)
		require.ErrorContains(t, err, want, text)
	}
}

func TestUnknownVariables(t *testing.T) {
	_, _, err := Load("", []string{"SOWER_BROKER=a:1"}, nil)
	require.ErrorContains(t, err, "did you mean SOWER_BROKERS?")

	_, warnings, err := Load("", []string{"SOWER_PORT=tcp://a:1", "SOWER_SERVICE_HOST=a", "SOWER_PORT_8080_TCP=a", "SOWER_BINARY=x"}, nil)
	require.NoError(t, err)
	require.Equal(t, []string{`the variable "SOWER_BINARY" sets no key and is ignored`}, warnings)
}

func TestSecretsAreNeverShown(t *testing.T) {
	const password = "open sesame"
	for _, variable := range []string{"SOWER_SASL_PASSWORD=" + password, "SOWER_SASL_PASSWORD_FILE=" + write(t, "password", password+"\r\n")} {
		c, _, err := Load("", []string{"SOWER_SASL_MECHANISM=PLAIN", "SOWER_SASL_USERNAME=ann", variable}, nil)
		require.NoError(t, err)
		require.Equal(t, password, c.SASL.Password.Reveal())

		var shown bytes.Buffer
		require.NoError(t, c.Print(&shown))
		require.NoError(t, json.NewEncoder(&shown).Encode(c))
		fmt.Fprintf(&shown, "%v %+v %#v %+v", c, c, c, struct{ hidden Config }{c})
		slog.New(slog.NewTextHandler(&shown, nil)).Info("", "config", c)
		require.NotContains(t, shown.String(), password)
	}
}

func TestPrintedConfigurationLoadsAgain(t *testing.T) {
	want, _, err := Load("", []string{
		"SOWER_BROKERS=a:1,b:2", "SOWER_STATE=my # folder: \"x\"", "SOWER_MEMORY=1.5GiB", "SOWER_EDGE_TTL=1d12h30s", "SOWER_P=0.01", "SOWER_HTTP=",
	}, nil)
	require.NoError(t, err)
	require.Equal(t, Size(1536<<20), want.Memory)
	require.Equal(t, Duration(36*time.Hour+30*time.Second), want.EdgeTTL)

	var text strings.Builder
	require.NoError(t, want.Print(&text))
	got, _, err := Load(write(t, "sower.yaml", text.String()), nil, nil)
	require.NoError(t, err)
	require.Equal(t, want, got)
}
