package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"runtime"
	"runtime/debug"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/sower/sower/sketches/graph"
	"github.com/sower/sower/sketches/rr"
)

// driveVerb makes sowerbench the driver of sower's own index, in a process whose memory is its own.
const driveVerb = "drive-index"

// setsPerNode gives 1.4 million sets on Epinions.
const setsPerNode = 18.5

// drive takes a driver's three files and each or burst, and prints a driver's three lines.
// It ignores the files' probabilities: under weighted cascade every update reweights its siblings.
func drive(args []string, out io.Writer) error {
	if len(args) != 4 {
		return errors.New("usage: sowerbench " + driveVerb + " GRAPH UPDATES SEEDS each|burst")
	}
	debug.SetGCPercent(25) // as sower runs
	g := graph.New(graph.IC, 0)
	kept, keptErr := readColumns(g, args[0], 2, 3, 2)
	updates, updatesErr := readColumns(g, args[1], 2, 3, 2)
	seeds, seedsErr := readColumns(g, args[2], 0, 1, 1)
	if err := errors.Join(keptErr, updatesErr, seedsErr); err != nil {
		return err
	}
	d := driver{g: g, sets: rr.New(g, rr.Options{}).Selection, seeds: seeds, out: out}
	for e := range slices.Chunk(kept, 2) {
		d.insert(e[0], e[1])
	}
	runtime.GC()

	// The first update builds what only repairs need, which belongs to the building.
	d.phase("build", func() {
		d.ensure()
		d.apply(d.insert, updates[:2], each)
		d.apply(d.remove, updates[:2], each)
	})
	d.phase("insert", func() { d.apply(d.insert, updates, args[3]) })
	d.phase("remove", func() { d.apply(d.remove, updates, args[3]) })
	return d.err
}

// readColumns skips a file's first fields, and then returns the nodes in the first columns of each row.
func readColumns(g *graph.Graph, path string, skip, width, columns int) (nodes []graph.Node, err error) {
	text, err := os.ReadFile(path)
	place := -skip
	for field := range strings.FieldsSeq(string(text)) {
		if place == -2 { // the number of nodes, some of which may have no edge
			n, _ := strconv.Atoi(field)
			for v := range n {
				g.Add(strconv.Itoa(v))
			}
		} else if place >= 0 && place%width < columns {
			nodes = append(nodes, g.Add(field))
		}
		place++
	}
	if err == nil && (len(nodes) == 0 || place%width != 0) {
		err = fmt.Errorf("%s must have rows of %d fields", path, width)
	}
	return nodes, err
}

// driver keeps its errors, so that the timed loops stay plain.
type driver struct {
	g     *graph.Graph
	sets  *rr.Collection
	seeds []graph.Node
	out   io.Writer
	err   error
}

func (d *driver) insert(from, to graph.Node) {
	if err := d.g.Set(from, to, graph.Plain()); err != nil {
		d.err = err
	}
}

func (d *driver) remove(from, to graph.Node) {
	if !d.g.Remove(from, to) {
		d.err = errors.New("an edge that was inserted is missing")
	}
}

func (d *driver) ensure() {
	if !d.sets.Ensure(setsPerNode, rr.Residual{}) {
		d.err = errors.New("the sets passed their limit")
	}
}

func (d *driver) apply(update func(from, to graph.Node), ends []graph.Node, when string) {
	for e := range slices.Chunk(ends, 2) {
		if update(e[0], e[1]); when == each {
			d.ensure()
		}
	}
	if when == burst {
		d.ensure()
	}
}

func (d *driver) phase(name string, work func()) {
	began := time.Now()
	work()
	seconds, sets, covered := time.Since(began).Seconds(), 0, 0
	if d.err != nil {
		return
	}
	for v := range graph.Node(d.g.Span()) {
		sets += d.sets.Roots(v, setsPerNode)
	}
	for _, gain := range d.sets.Marginals(setsPerNode, d.seeds) {
		covered += gain
	}
	_, d.err = fmt.Fprintf(d.out, "%s seconds %g sets %d reach %g\n", name, seconds, sets, float64(covered)/setsPerNode)
}
