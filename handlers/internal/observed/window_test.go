package observed

import (
	"bytes"
	"fmt"
	"io/fs"
	"maps"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
)

type blocks map[string][]byte

func save(t *testing.T, w *Window) blocks {
	b := blocks{}
	require.NoError(t, w.Save(func(name string, data []byte) error {
		b[name] = slices.Clone(data)
		return nil
	}))
	return b
}

func (b blocks) load(shape Shape) (*Window, error) {
	w := NewWindow(NewNames(), shape)
	return w, w.Load(func(name string) ([]byte, error) {
		if b[name] == nil {
			return nil, fs.ErrNotExist
		}
		return b[name], nil
	}, func(*Record) bool { return true })
}

func add(w *Window, from, to int) {
	for i := from; i < to; i++ {
		w.Extend(w.Add(fmt.Sprint("r", i)), "hub", fmt.Sprint("n", i), fmt.Sprint("n", i+1))
		w.Slide(nil)
	}
}

var shape = Shape{Name: "w", PerBlock: 10, Records: 100, Mentions: 1000}

func TestSlidingReleasesNamesAndIDs(t *testing.T) {
	w := NewWindow(NewNames(), shape)
	add(w, 0, 5000)
	require.Len(t, w.All(), 100)
	require.Equal(t, 102, w.names.Len())
	require.LessOrEqual(t, w.names.Span(), 104)
	require.Nil(t, w.Find("r4899"))
	require.NotNil(t, w.Find("r4900"))

	smaller := shape
	smaller.Mentions = 31
	w, err := save(t, w).load(smaller)
	require.NoError(t, err)
	require.Len(t, w.All(), 10)
	require.Equal(t, 12, w.names.Len())
}

func TestSlidingChangesOnlyTheEndBlocks(t *testing.T) {
	w := NewWindow(NewNames(), shape)
	add(w, 0, 253)
	before := save(t, w)
	w, err := before.load(shape)
	require.NoError(t, err)
	require.Equal(t, before, save(t, w))

	add(w, 253, 256)
	changed := save(t, w)
	maps.DeleteFunc(changed, func(name string, data []byte) bool { return bytes.Equal(data, before[name]) })
	require.Equal(t, []string{"w", "w/15", "w/25"}, slices.Sorted(maps.Keys(changed)))
}

func TestErasedNameLeavesNoTraceAndComesBackNew(t *testing.T) {
	w := NewWindow(NewNames(), shape)
	add(w, 0, 50)
	old, _ := w.names.Erase("hub")
	for name, data := range save(t, w) {
		require.NotContains(t, string(data), "hub", name)
	}
	restarted, err := save(t, w).load(shape)
	require.NoError(t, err)
	for _, to := range []int{60, 300} {
		add(w, to-10, to)
		add(restarted, to-10, to)
		require.Equal(t, save(t, w), save(t, restarted))
	}
	require.Empty(t, w.names.Name(old))
	add(w, 300, 400)
	require.Equal(t, 102, w.names.Len())
}

var stored = blocks{
	"w":   {2, 2, 0},
	"w/0": {4, 2, 'c', 2, 'a', 2, 2, 2, 'y', 8, 2, 0, 4, 2, 4, 1, 0x80, 1},
}

func TestStoredFormat(t *testing.T) {
	w := NewWindow(NewNames(), Shape{Name: "w", PerBlock: 10, Records: 1, Mentions: 9})
	require.Empty(t, save(t, w))
	w.Extend(w.Add("x"), "a")
	r := w.Add("y")
	w.Extend(r, "c", "b", "a", "c")
	r.Marks = []int64{-1, 64}
	w.Slide(nil)
	w.names.Erase("b")
	require.Equal(t, stored, save(t, w))
}

func TestDamageIsAnError(t *testing.T) {
	whole := stored["w/0"]
	for n := range whole {
		_, err := blocks{"w": stored["w"], "w/0": whole[:n]}.load(shape)
		require.ErrorContains(t, err, `"w/0" is damaged`)
	}
	wrongNode := slices.Clone(whole)
	wrongNode[10] = 6
	_, err := blocks{"w": stored["w"], "w/0": wrongNode}.load(shape)
	require.ErrorContains(t, err, "damaged")
	_, err = blocks{"w": stored["w"]}.load(shape)
	require.ErrorIs(t, err, fs.ErrNotExist)
}
