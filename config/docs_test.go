package config

import (
	"flag"
	"fmt"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

var update = flag.Bool("update", false, "rewrite the table of keys in docs/configuration.md")

func TestManualListsEveryKey(t *testing.T) {
	const path = "../docs/configuration.md"
	var want strings.Builder
	want.WriteString("| Key | Default | Meaning |\n|---|---|---|\n")
	defaults := Default()
	for _, k := range defaults.keys() {
		value := k.String()
		if value != "" {
			value = "`" + value + "`"
		}
		fmt.Fprintf(&want, "| `%s` | %s | %s |\n", k.name, value, k.help)
	}

	page, err := os.ReadFile(path)
	require.NoError(t, err)
	table := regexp.MustCompile(`\| Key \| Default .*\n(\|.*\n)+`)
	if *update {
		page = table.ReplaceAllLiteral(page, []byte(want.String()))
		require.NoError(t, os.WriteFile(path, page, 0o644))
	}
	require.Equal(t, want.String(), string(table.Find(page)), "run: go test ./config -update")
}
