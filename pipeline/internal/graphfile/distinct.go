package graphfile

import (
	"math/bits"

	"github.com/cespare/xxhash/v2"
)

// maxSlots bounds a distinct to 32 MiB, which holds three million hashes.
const maxSlots = 1 << 22

// distinct counts different and repeated hashes in bounded memory. It is exact until it is full.
// From then on it keeps only the hashes that end in level zero bits, and each stands for 2^level.
type distinct struct {
	slots   []uint64 // open addressing; 0 is free
	used    int
	level   int
	repeats int64
	queue   []uint64 // inserted together, so that their cache misses overlap
	touched uint64
}

func (d *distinct) add(hash uint64) {
	if bits.TrailingZeros64(hash) >= d.level {
		if d.queue = append(d.queue, hash|1<<63); len(d.queue) == 128 {
			d.flush()
		}
	}
}

func (d *distinct) addID(id []byte) { d.add(xxhash.Sum64(id)) }

func (d *distinct) home(hash uint64) int { return int(hash>>24) & (len(d.slots) - 1) }

func (d *distinct) flush() {
	if (d.used+len(d.queue))*4 >= len(d.slots)*3 {
		d.makeRoom()
	}
	for _, hash := range d.queue {
		d.touched += d.slots[d.home(hash)]
	}
	for _, hash := range d.queue {
		d.insert(hash)
	}
	d.queue = d.queue[:0]
}

func (d *distinct) insert(hash uint64) {
	if bits.TrailingZeros64(hash) < d.level {
		return
	}
	i := d.home(hash)
	for d.slots[i] != 0 && d.slots[i] != hash {
		i = (i + 1) & (len(d.slots) - 1)
	}
	if d.slots[i] == hash {
		d.repeats += 1 << d.level
	} else {
		d.slots[i] = hash
		d.used++
	}
}

func (d *distinct) makeRoom() {
	old := d.slots
	size := max(len(old)*4, 1024)
	if len(old) == maxSlots {
		size, d.level = maxSlots, d.level+1
	} else if size > maxSlots/4 {
		size /= 2
	}
	d.slots, d.used = make([]uint64, size), 0
	for _, hash := range old {
		if hash != 0 {
			d.insert(hash)
		}
	}
}

func (d *distinct) result() (different, repeats int64, exact bool) {
	d.flush()
	return int64(d.used) << d.level, d.repeats, d.level == 0
}
