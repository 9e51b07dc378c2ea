package method

import (
	"bytes"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/ram/cyber/internal/fit"
	"github.com/vsdisk/vsdisk/ram/cyber/internal/store"
)

// An indexed sequential file is one tree, whose data pages hold the records. Where
// keys may repeat, a serial number follows each.
type indexed struct {
	tree
	entry []byte
}

func newIndexed(s *store.Store) *indexed {
	t := s.Table
	// The pool never gives up an index block while it has a data block. Where a read
	// needs several of those at once, the index must therefore take its turn with them.
	class := blockio.IndexBlock
	if fit.VolumeBlocks(t.MBL) > 1 || len(t.Alternates) > 0 {
		class = blockio.DataBlock
	}
	return &indexed{tree: tree{
		s: s, key: &t.Key, dataPacking: t.DataPacking, indexPacking: t.IndexPacking,
		data:  store.Shape{Role: store.Data, Size: t.MBL, KeyLen: t.Key.EntryLen(), Class: blockio.DataBlock, Chain: store.FreeData},
		index: store.Shape{Role: store.Index, Size: t.IBL, KeyLen: t.Key.EntryLen(), Class: class, Chain: store.FreeIndex},
	}}
}

func (x *indexed) insert(key, record []byte) error {
	if x.key.Lists == fit.ByArrival {
		x.entry = appendSerial(append(x.entry[:0], key...), x.s)
		key = x.entry
	}
	return x.tree.insert(key, record)
}

func appendSerial(key []byte, s *store.Store) []byte {
	var room [fit.OrdinalLen]byte
	return append(key, fit.AppendNumber(room[:0], s.Count(store.Serial))[fit.OrdinalLen-fit.SerialLen:]...)
}

// An index lists, for each value of an alternate key, the primary keys of its records.
// It is a tree whose entries are:
//
//	                  key                    record
//	unique            value                  primary key
//	by arrival        value, serial number   primary key
//	by primary key    value, primary key     none
//
// So a record can be found at once in a list by primary key, and only by a search in
// one by arrival: the manual's reason for advising the former.
type index struct {
	tree
	entry  []byte
	cursor Cursor
}

// indexPage is the size of every page of an alternate index. It holds three of the longest entries.
const indexPage = fit.VolumeBlock - fit.Word

func newIndex(s *store.Store, path int) *index {
	key := &s.Table.Alternates[path-1]
	shape := store.Shape{Role: store.KeyList, Size: indexPage, KeyLen: key.Len, Class: blockio.DataBlock, Chain: store.FreeAlternate}
	switch key.Lists {
	case fit.ByArrival:
		shape.KeyLen += fit.SerialLen
	case fit.ByPrimary:
		shape.KeyLen += s.Table.Key.EntryLen()
	}
	x := &index{tree: tree{s: s, path: path, key: key, data: shape, index: shape, dataPacking: 100, indexPacking: 100}}
	x.index.Role = store.Index
	return x
}

func (x *index) primary(key, record []byte) []byte {
	if x.key.Lists == fit.ByPrimary {
		return key[min(x.key.Len, len(key)):]
	}
	return record
}

// each calls change for the values that are not among some others.
func (x *index) each(values, except, primary []byte, change func(x *index, value, primary []byte) error) error {
	for ; len(values) > 0; values = values[x.key.Len:] {
		if value := values[:x.key.Len]; !fit.HasValue(except, value) {
			if err := change(x, value, primary); err != nil {
				return err
			}
		}
	}
	return nil
}

func (x *index) add(value, primary []byte) error {
	x.entry = append(x.entry[:0], value...)
	switch x.key.Lists {
	case fit.ByArrival:
		x.entry = appendSerial(x.entry, x.s)
	case fit.ByPrimary:
		x.entry, primary = append(x.entry, primary...), nil
	}
	err := x.insert(x.entry, primary)
	if is(err, blockio.ErrDuplicate) {
		return fit.InvalidKey(blockio.ErrDuplicate, x.s.Name(), "another record has %q as alternate key %d, which is unique", x.key.Show(value), x.path)
	}
	return err
}

func (x *index) drop(value, primary []byte) (err error) {
	c := &x.cursor
	*c = Cursor{Key: append(c.Key[:0], value...)}
	switch x.key.Lists {
	case fit.ByPrimary:
		c.Key = append(c.Key, primary...)
	case fit.ByArrival:
		for listed := []byte(nil); err == nil && !bytes.Equal(listed, primary); {
			if listed, err = x.next(c); !bytes.HasPrefix(c.Key, value) {
				err = blockio.ErrNotFound
			}
		}
	}
	if err == nil {
		err = x.remove(c.Key)
	}
	if is(err, blockio.ErrNotFound) || is(err, blockio.ErrEndOfFile) {
		return x.s.Malformed("index %d lacks an entry for %q", x.path, x.key.Show(value))
	}
	return err
}
