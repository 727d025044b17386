package pipeline

import (
	"bufio"
	"context"
	"encoding/json"
	"io"
	"net/http"
	"os"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/sower/sower/config"
	"github.com/sower/sower/handlers/event"
)

func TestDemoServesItsCampaignsUntilStopped(t *testing.T) {
	scratch := t.TempDir()
	t.Setenv("TMPDIR", scratch)
	app := App{Config: config.Default()}
	app.Config.HTTP = "127.0.0.1:0"
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	story, stdout := io.Pipe()
	ended := make(chan error, 1)
	go func() {
		defer stdout.Close()
		ended <- app.Demo(ctx, Demo{
			GraphInput: GraphInput{Graph: "-"}, Budget: 3 * event.Unit, Serve: true,
			Stdin: strings.NewReader("a b\nb c\nd e\n"), Stdout: stdout, Stderr: t.Output(),
		})
	}()
	var address string
	for lines := bufio.NewScanner(story); address == "" && lines.Scan(); {
		address = regexp.MustCompile(`http://\S+`).FindString(lines.Text())
	}
	require.NotEmpty(t, address)

	type figures struct {
		Ended              bool
		Activated, Refused int
	}
	await := func(route string, want figures) {
		require.Eventually(t, func() bool {
			response, err := http.Get(address + route)
			if err != nil {
				return false
			}
			defer response.Body.Close()
			var got figures
			return json.NewDecoder(response.Body).Decode(&got) == nil && got == want
		}, time.Minute, 50*time.Millisecond, route)
	}
	await("api/campaign?name=demo-2", figures{Ended: true, Activated: 5})
	await("api/status", figures{Refused: 1})

	stop()
	require.NoError(t, <-ended)
	left, err := os.ReadDir(scratch)
	require.NoError(t, err)
	require.Empty(t, left)
}
