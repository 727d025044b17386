//go:build unix

package systemtest

import (
	"encoding/json"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"go.yaml.in/yaml/v3"
)

func repositoryFile(t *testing.T, name string) string {
	text, err := os.ReadFile(filepath.Join("..", "..", "..", name))
	require.NoError(t, err)
	return string(text)
}

// captures returns the first group of each match, of which there must be some.
func captures(t *testing.T, pattern, text string) (found []string) {
	for _, match := range regexp.MustCompile(pattern).FindAllStringSubmatch(text, -1) {
		found = append(found, match[1])
	}
	require.NotEmpty(t, found, pattern)
	return found
}

func TestDeploymentsUseFlagsAndKeysThatExist(t *testing.T) {
	for _, name := range []string{"Dockerfile", "compose.yaml", "kubernetes.yaml"} {
		for _, list := range captures(t, `(?:CMD|command:|args:) (\[.*\])`, repositoryFile(t, "deploy/"+name)) {
			var args []string
			require.NoError(t, json.Unmarshal([]byte(list), &args))
			require.Contains(t, output(t, sower(t.Context(), append(args, "--help")...), ""), "sower run [flags]", name)
		}
	}
	var compose struct{ Services map[string]yaml.Node }
	require.NoError(t, yaml.Unmarshal([]byte(repositoryFile(t, "deploy/compose.yaml")), &compose))
	require.Len(t, compose.Services, 2)

	var config string
	for document := range strings.SplitSeq(repositoryFile(t, "deploy/kubernetes.yaml"), "---\n") {
		var object struct{ Data map[string]string }
		require.NoError(t, yaml.Unmarshal([]byte(document), &object))
		config += object.Data["sower.yaml"]
	}
	require.Contains(t, config, "sasl:")
	dir := t.TempDir()
	require.NoError(t, os.WriteFile(filepath.Join(dir, "password"), []byte("sesame"), 0o600))
	require.NoError(t, os.WriteFile(filepath.Join(dir, "sower.yaml"), []byte(strings.ReplaceAll(config, "/run/secrets/kafka", dir)), 0o600))
	check := sower(t.Context(), "config", "--check", "--config", filepath.Join(dir, "sower.yaml"))
	check.Env = append(check.Env, captures(t, `(?m)^ENV (\S+)$`, repositoryFile(t, "deploy/Dockerfile"))...)
	said, err := check.CombinedOutput()
	require.NoError(t, err, "%s", said)
	require.NotContains(t, string(said), "WARN")
}

func TestDeploymentsAndDocsNameMetricsAndRoutesThatExist(t *testing.T) {
	in := newInstance(t, "--listen", freeAddr()).start().ready()
	metrics := in.get("/metrics")
	for _, name := range []string{"deploy/alerts.yaml", "deploy/grafana.json"} {
		text := repositoryFile(t, name)
		require.NoError(t, yaml.Unmarshal([]byte(text), new(yaml.Node)), name)
		for _, metric := range captures(t, `\b((?:sower|process)_\w+)`, text) {
			require.Regexp(t, `\n`+metric+`[ {]`, metrics, name)
		}
	}
	require.ElementsMatch(t, captures(t, `# TYPE (sower_\w+)`, metrics), captures(t, "`(sower_\\w+)`", repositoryFile(t, "docs/operations.md")))

	for _, path := range captures(t, `httpGet: \{path: (\S+),`, repositoryFile(t, "deploy/kubernetes.yaml")) {
		require.Contains(t, []string{"ok\n", "ready\n"}, in.get(path), path)
	}
	help := output(t, sower(t.Context(), "run", "--help"), "")
	for _, flag := range captures(t, "`(--[a-z-]+)", repositoryFile(t, "docs/operations.md")) {
		require.Contains(t, help, flag+" ")
	}
	in.terminate()
}
