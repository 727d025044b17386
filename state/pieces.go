package state

import (
	"encoding/binary"
	"errors"
	"slices"

	"github.com/dgraph-io/badger/v4"
)

// Badger takes no value that is larger than a log file, so data is stored in pieces of this size.
// The first has the data's key, and later ones their number after it. A shorter piece is the last.
const pieceSize = valueLogFileSize / 2

func pieceKey(key []byte, i int) []byte {
	if i == 0 {
		return key
	}
	return binary.BigEndian.AppendUint32(slices.Clip(key), uint32(i))
}

// put sets a key that has no later pieces. The transaction keeps buffer's memory, or the larger
// one that put returns.
func (s *Store) put(txn *badger.Txn, buffer, key, data []byte) ([]byte, error) {
	for i := 0; i*pieceSize <= len(data); i++ {
		if i > 0 {
			buffer = nil
		}
		k := pieceKey(key, i)
		buffer = seal(buffer, k, data[i*pieceSize:min((i+1)*pieceSize, len(data))])
		s.written += int64(len(buffer))
		if err := txn.Set(k, buffer); err != nil {
			return nil, err
		}
	}
	return buffer, nil
}

// remove deletes all pieces of a key.
func remove(txn *badger.Txn, key []byte) error {
	for i := 0; ; i++ {
		k := pieceKey(key, i)
		_, err := txn.Get(k)
		if errors.Is(err, badger.ErrKeyNotFound) {
			return nil
		}
		if err == nil {
			err = txn.Delete(k)
		}
		if err != nil {
			return err
		}
	}
}

// get returns a key's data, in buffer's memory if that is large enough.
func (s *Store) get(buffer, key []byte) (data []byte, err error) {
	err = s.db.View(func(txn *badger.Txn) error {
		for i := 0; len(data) == i*pieceSize; i++ {
			item, err := txn.Get(pieceKey(key, i))
			if i > 0 && errors.Is(err, badger.ErrKeyNotFound) {
				return errors.New("a piece of it is missing")
			} else if err != nil {
				return err
			}
			if i == 0 {
				data, err = unseal(buffer, item)
			} else {
				var piece []byte
				piece, err = unseal(nil, item)
				data = append(data, piece...)
			}
			if err != nil {
				return err
			}
		}
		return nil
	})
	return data, err
}

// set replaces a key's data.
func (s *Store) set(key, data []byte) error {
	return s.db.Update(func(txn *badger.Txn) error {
		if err := remove(txn, key); err != nil {
			return err
		}
		_, err := s.put(txn, nil, key, data)
		return err
	})
}

// numbers visits the numbers of the keys of one kind in order, starting at from.
func (s *Store) numbers(kind byte, from uint64, visit func(n uint64) error) error {
	return s.scan(kind, from, func(n uint64, item *badger.Item) error {
		if len(item.Key()) > len(key(kind, n)) {
			return nil
		}
		return visit(n)
	})
}
