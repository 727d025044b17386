package state

import (
	"bytes"
	"path/filepath"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestRestoreTakesOnlyAWholeBackup(t *testing.T) {
	s := mustOpen(t, t.TempDir())
	graph, waiting := noise(1, 2*chunkSize), Output{Seq: 2, ID: "c/2", Value: []byte("{}")}
	require.NoError(t, s.Checkpoint(saving(map[string][]byte{"graph": graph}), false))
	require.NoError(t, s.Commit(Batch{
		Journal: []byte("tail"), Marks: map[string][]byte{"a": {1}}, Outputs: []Output{{Seq: 1}, waiting}, Delivered: []uint64{1},
	}))
	var buffer bytes.Buffer
	require.NoError(t, s.Backup(&buffer))
	whole := buffer.Bytes()

	dir := filepath.Join(t.TempDir(), "store")
	otherSeed := bytes.Replace(whole, []byte(`"seed":1`), []byte(`"seed":2`), 1)
	flipped := slices.Clone(whole)
	flipped[len(whole)/2]++
	for _, bad := range [][]byte{nil, whole[:20], whole[:len(whole)/2], whole[:len(whole)-33], whole[:len(whole)-1], flipped, otherSeed} {
		require.ErrorContains(t, Restore(dir, bytes.NewReader(bad), quiet), "backup")
		_, err := Open(dir, settings, 0, quiet)
		require.ErrorContains(t, err, "did not finish")
	}

	require.NoError(t, Restore(dir, bytes.NewReader(whole), quiet))
	restored := mustOpen(t, dir)
	block, err := restored.Block("graph")
	require.NoError(t, err)
	require.Equal(t, graph, block)
	require.Equal(t, []string{"tail"}, journal(t, restored))
	require.Equal(t, s.Marks(), restored.Marks())
	outbox, _, err := restored.Outbox()
	require.NoError(t, err)
	require.Equal(t, []Output{waiting}, outbox)

	require.ErrorContains(t, Restore(dir, bytes.NewReader(whole), quiet), "is not empty")
}
