package pipeline

import (
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sower/sower/handlers/event"
)

func TestExampleSubscriberAnswersLinks(t *testing.T) {
	const count, edges = 8, 1500
	program := filepath.Join(t.TempDir(), "subscriber.exe")
	built, err := exec.CommandContext(t.Context(), "go", "build", "-o", program, "../docs/examples/subscriber").CombinedOutput()
	require.NoError(t, err, "%s", built)

	l := startLive(t, liveApp(t))
	l.sendNetwork(300, edges)
	l.send(`{"type":"campaign","campaign":"other","strategy":"links","count":2,"seeds":[4]}`,
		`{"type":"campaign","campaign":"boost","strategy":"links","count":8,"seeds":[1,2,3]}`)
	subscriber := exec.CommandContext(l.ctx, program, "-brokers", strings.Join(l.Kafka.Brokers, ","), "-campaign", "boost")
	subscriber.Stderr = t.Output()
	printed, err := subscriber.Output()
	require.NoError(t, err)

	declined := strings.Count(string(printed), ": declined\n")
	require.Positive(t, declined)
	require.Equal(t, count, strings.Count(string(printed), ": settled\n"))
	require.Contains(t, string(printed), `done: "count reached"`)

	made := map[string][]event.Type{}
	for len(made["boost"]) < count+declined+2 || len(made["other"]) < 3 {
		d := l.next()
		made[d.Campaign] = append(made[d.Campaign], d.Type)
	}
	require.Equal(t, event.Plan, made["boost"][count])
	require.Equal(t, event.Done, made["boost"][count+declined+1])
	require.Equal(t, edges+count, l.settle().Edges, "only the settled links of boost become edges")
}
