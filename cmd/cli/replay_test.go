package cli

import (
	"bufio"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

func TestKilledReplayLosesAndContradictsNothing(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	var log []byte
	for round := range 40 {
		for range 4000 {
			log = fmt.Appendf(log, `{"type":"edge","from":%d,"to":%d}`+"\n", random.IntN(300), random.IntN(300))
		}
		log = fmt.Appendf(log, `{"type":"node.remove","id":%d}`+"\n"+`{"type":"status","id":"q%[1]d"}`+"\n", round)
		if round == 0 {
			log = append(log, `{"type":"campaign","campaign":"c","strategy":"adaptive","budget":50,"steps":1}`+"\n"...)
		} else {
			log = fmt.Appendf(log, `{"type":"settled","campaign":"c","decision":"c/%d"}`+"\n", round)
		}
	}
	path, state := filepath.Join(t.TempDir(), "log.jsonl"), t.TempDir()
	require.NoError(t, os.WriteFile(path, log, 0o600))
	want, err := exec.Command("sower", "replay", path).Output()
	require.NoError(t, err)

	var got strings.Builder
	seen := map[string]bool{}
	for kills := 0; ; kills++ {
		cmd := exec.Command("sower", "replay", "--state", state, path)
		var stdout, stderr strings.Builder
		cmd.Env, cmd.Stdout, cmd.Stderr = append(os.Environ(), "SOWER_CHECKPOINT_JOURNAL=1"), &stdout, &stderr
		require.NoError(t, cmd.Start())
		// Each run lives longer, so that on any machine the kills fall on all phases.
		kill := time.AfterFunc(time.Duration(10+kills*kills+random.IntN(20))*time.Millisecond, func() { _ = cmd.Process.Kill() })
		err := cmd.Wait()
		kill.Stop()
		for line := range strings.Lines(stdout.String()) {
			if !seen[line] && strings.HasSuffix(line, "\n") {
				seen[line] = true
				got.WriteString(line)
			}
		}
		if cmd.ProcessState.Exited() {
			require.NoError(t, err, stderr.String())
			break
		}
	}
	require.Equal(t, string(want), got.String())
	require.NoError(t, exec.Command("sower", "state", "verify", "--state", state).Run())
}

func TestReplayAnswersOnAnOpenPipeAndSavesWhenInterrupted(t *testing.T) {
	state := t.TempDir()
	cmd := exec.CommandContext(t.Context(), "sower", "replay", "--state", state, "-")
	stdin, err := cmd.StdinPipe()
	require.NoError(t, err)
	stdout, err := cmd.StdoutPipe()
	require.NoError(t, err)
	require.NoError(t, cmd.Start())
	defer time.AfterFunc(time.Minute, func() { _ = cmd.Process.Kill() }).Stop()

	answers := bufio.NewScanner(stdout)
	for i := 1; i <= 3; i++ {
		_, err := io.WriteString(stdin, fmt.Sprintf(`{"type":"edge","from":0,"to":%d}`+"\n"+`{"type":"status","id":"q"}`+"\n", i))
		require.NoError(t, err)
		require.True(t, answers.Scan())
		require.Contains(t, answers.Text(), fmt.Sprintf(`"edges":%d`, i))
	}
	require.NoError(t, cmd.Process.Signal(os.Interrupt))
	require.EqualError(t, cmd.Wait(), "exit status 1")

	summary, err := exec.Command("sower", "state", "verify", "--state", state).Output()
	require.NoError(t, err)
	require.Regexp(t, `edges +3\n(.*\n)*journal +0 B`, string(summary))
}
