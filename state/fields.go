package state

import (
	"encoding/binary"
	"errors"
)

// The store's own values are runs of fields: numbers, and bytes behind their length.

func appendBytes[T string | []byte](p []byte, data T) []byte {
	return append(binary.AppendUvarint(p, uint64(len(data))), data...)
}

// fields reads such a run. After the first error it yields zeros.
type fields struct {
	rest []byte
	err  error
}

func (f *fields) more() bool { return f.err == nil && len(f.rest) > 0 }

func (f *fields) fail() { f.rest, f.err = nil, errors.New("it is cut short") }

func (f *fields) number() uint64 {
	n, size := binary.Uvarint(f.rest)
	if size <= 0 {
		f.fail()
		return 0
	}
	f.rest = f.rest[size:]
	return n
}

func (f *fields) bytes() []byte {
	n := f.number()
	if n > uint64(len(f.rest)) {
		f.fail()
	}
	if n == 0 || f.err != nil {
		return nil
	}
	data := f.rest[:n:n]
	f.rest = f.rest[n:]
	return data
}
