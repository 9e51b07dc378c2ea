package method

import (
	"bytes"
	"hash/maphash"
	"slices"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/ram/cyber/internal/fit"
	"github.com/vsdisk/vsdisk/ram/cyber/internal/store"
)

// An audit sees that each block is part of one structure, once.
type audit struct {
	s       *store.Store
	claimed []bool
}

func (a *audit) claim(block, count int) error {
	for ; count > 0; block, count = block+1, count-1 {
		if block >= len(a.claimed) || a.claimed[block] {
			return a.s.Malformed("block %d is used twice", block)
		}
		a.claimed[block] = true
	}
	return nil
}

func (a *audit) claimAll(role store.Role, from, to int) error {
	for block := from; block < to; block++ {
		if _, err := a.s.Block(block, role, blockio.DataBlock); err != nil {
			return err
		}
	}
	return a.claim(from, to-from)
}

// freeShapes returns a shape for each chain of free pages.
func (f *File) freeShapes() []store.Shape {
	return []store.Shape{
		{Size: f.Table.MBL, Chain: store.FreeData}, {Size: f.Table.IBL, Chain: store.FreeIndex}, {Size: indexPage, Chain: store.FreeAlternate},
	}
}

// Verify returns the first way in which the file contradicts itself or its label.
func (f *File) Verify() error { return f.Do("", f.verify) }

func (f *File) verify() error {
	if err := f.CheckFSTT(); err != nil {
		return err
	}
	a := &audit{f.Store, make([]bool, f.Used())}
	a.claimed[0] = true
	if err := f.method.verify(a); err != nil {
		return err
	}
	for _, x := range f.indexes {
		if err := x.verify(a); err != nil {
			return err
		}
	}
	for _, shape := range f.freeShapes() {
		for block := f.Field(shape.Chain); block != 0; f.Forget() {
			p, err := f.Page(block, shape.Freed())
			if err == nil {
				err = a.claim(block, shape.Blocks())
			}
			if err != nil {
				return err
			}
			block = p.Link()
		}
	}
	if block := slices.Index(a.claimed, false); block >= 0 {
		return f.Malformed("nothing points to block %d", block)
	}
	return f.verifyRecords()
}

// verifyRecords compares the records with their entries, the label and the indexes. An
// index is right if the hashes of its pairs of keys add up to those of the records'.
func (f *File) verifyRecords() error {
	var tally blockio.Tally
	var buf []byte
	seed, sums := maphash.MakeSeed(), make([]uint64, len(f.indexes))
	pair := func(value, primary []byte) uint64 {
		buf = append(append(buf[:0], value...), primary...)
		return maphash.Bytes(seed, buf)
	}
	err := f.scan(func(found Found) error {
		tally.Add(found.Record)
		for i, x := range f.indexes {
			f.newValues = f.Table.Values(f.newValues[:0], x.key, found.Record)
			for value := range slices.Chunk(f.newValues, x.key.Len) {
				sums[i] += pair(value, found.Key)
			}
		}
		return f.verifyKey(found)
	})
	if err != nil {
		return err
	}
	if label := f.State().Tally; tally != label {
		return f.Malformed("the blocks hold %d records of %d characters, and the label counts %d of %d, or other ones", tally.Records, tally.Bytes, label.Records, label.Bytes)
	}
	for i, x := range f.indexes {
		var c Cursor
		for err = nil; err == nil; {
			var listed []byte
			if listed, err = x.next(&c); err == nil {
				sums[i] -= pair(c.Key[:x.key.Len], x.primary(c.Key, listed))
			}
		}
		if !is(err, blockio.ErrEndOfFile) {
			return err
		}
		if sums[i] != 0 {
			return f.Malformed("index %d does not list the records' keys", x.path)
		}
	}
	return nil
}

func (f *File) verifyKey(found Found) error {
	k := &f.Table.Key
	if !k.InRecord {
		return nil
	}
	field := found.Record[k.Pos:][:k.Len]
	if k.Type == fit.Ordinal {
		f.old = fit.AppendNumber(f.old[:0], fit.Digits(field))
	} else {
		f.old = k.Sortable(f.old[:0], field)
	}
	if !bytes.HasPrefix(found.Key, f.old) {
		return f.Malformed("the record with key %q is entered under %q", field, k.Show(found.Key))
	}
	return nil
}

// Settle works out the label's state from the blocks, and leaves it alone unless they are a sound file.
func (f *File) Settle() error {
	observing := f.Observing
	defer func() { f.Observing = observing }()
	f.Observing = true
	return f.Do("", func() error {
		used := f.Field(store.UsedBlocks)
		if used < 1 || used > f.Used() {
			return f.Malformed("the FSTT counts %d blocks, and the file has %d", used, f.Used())
		}
		*f.Update() = blockio.State{UsedBlocks: used}
		f.Mirror()
		if err := f.CheckFSTT(); err != nil {
			return err
		}
		if err := f.scan(func(found Found) error { f.Update().Add(found.Record); return nil }); err != nil {
			return err
		}
		return f.verify()
	})
}
