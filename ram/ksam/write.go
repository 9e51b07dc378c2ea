package ksam

import (
	"bytes"
	"cmp"
	"errors"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/ram/ksam/internal/btree"
	"github.com/vsdisk/vsdisk/ram/ksam/internal/store"
)

// modify is a request that the mode and the lock must allow, and for which the key file may have to grow.
func (f *File) modify(op string, counter store.Counter, work func() error) error {
	updates := counter == store.Updates || counter == store.Removes
	switch {
	case f.mode == blockio.Input || updates && f.mode != blockio.IO && f.mode != blockio.Shared:
		return failure(blockio.ErrInvalid, ErrAccess, f.name, "%s is not valid in %v mode", op, f.mode)
	case f.mode == blockio.Shared && !f.locked:
		return f.lockRequired()
	}
	f.counts[counter]++
	for allocated := 0; ; {
		growth, grown := 0, false
		err := f.edit(op, func() error {
			s := f.store
			allocated = cmp.Or(allocated, f.blocks.Allocated())
			if s.Get(store.MustReload) != 0 {
				return f.reloadError()
			}
			if f.options.Elastic || s.Get(store.Limit) == 0 {
				growth = max(s.Size(store.KeyFile)/8, leastGrowth)
			}
			if err := work(); err != nil {
				return err
			}
			if grown = f.blocks.Allocated() != allocated; f.writeThrough {
				return f.writeControl()
			}
			s.Stamp()
			return nil
		})
		if err == nil && grown && f.mode != blockio.Output {
			return f.sync() // as in MPE, a new extent goes into the label at once (manual, appendix E)
		}
		if growth > 0 && errors.Is(err, store.ErrKeyFileFull) {
			if err = f.growKeyFileUpTo(growth); err == nil {
				continue
			}
		}
		for _, full := range [...]error{store.ErrKeyFileFull, store.ErrDataFileFull} {
			if errors.Is(err, full) {
				return failure(blockio.ErrPrimaryExceeded, ErrBoundary, f.name, "%w: reload the file, or copy it to a larger one", full)
			}
		}
		return withCode(err, f.mode)
	}
}

// The key file grows by an eighth, which keeps its runs few and its waste small.
const leastGrowth = 4

// growKeyFileUpTo leaves the data file room on a volume that is nearly full.
func (f *File) growKeyFileUpTo(blocks int) error {
	label := f.Label()
	room := label.AllocatedBlocks() - label.UsedBlocks + f.blocks.Volume().Usage().FreeBlocks
	return f.growKeyFile(max(min(blocks, room/4), 1))
}

func (f *File) growKeyFile(blocks int) error {
	for added := 0; blocks > 0; blocks -= added {
		err := f.edit("", func() (err error) {
			f.store.Stamp()
			added, err = f.store.GrowKeyFile(blocks)
			return err
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// admit returns a record as it will be stored.
func (f *File) admit(record []byte) ([]byte, error) {
	s := f.store
	switch {
	case len(record) > s.RecordSize:
		return nil, failure(blockio.ErrLength, ErrTooLong, f.name, "the record has %d bytes, and the longest is %d", len(record), s.RecordSize)
	case len(record) < s.ShortestRecord():
		return nil, failure(blockio.ErrLength, ErrLacksKey, f.name, "the record has %d bytes, and needs %d to hold every key",
			len(record), s.ShortestRecord())
	}
	for path, key := range s.Keys {
		if !key.Type.Valid(key.Of(record)) {
			return nil, f.notANumber(path, key.Of(record))
		}
	}
	if s.Variable || len(record) == s.RecordSize {
		return record, nil
	}
	var pad byte
	if s.ASCII {
		pad = ' '
	}
	for f.padded = append(f.padded[:0], record...); len(f.padded) < s.RecordSize; {
		f.padded = append(f.padded, pad)
	}
	return f.padded, nil
}

func (f *File) notANumber(path int, value []byte) error {
	return blockio.ErrInvalid.Withf(f.name, "the key of path %d is %v, and %q is no such number", path, f.store.Keys[path].Type, value)
}

func (f *File) entryMissing(path, pointer int) error {
	return failure(blockio.ErrFormat, ErrEntryMissing, f.name, "key %d has no entry for record %d: reload the file", path+1, pointer)
}

// Write adds a record to the end of the data file, and its values to every key: FWRITE.
// A short fixed record is padded. The pointers go to the record that follows it in the current key.
func (f *File) Write(record []byte) error {
	primary := f.store.Keys[0]
	err := f.modify("write", store.Writes, func() error {
		stored, err := f.admit(record)
		if err != nil {
			return err
		}
		if f.lastWritten != nil {
			if order := primary.Type.Compare(primary.Of(stored), f.lastWritten); order < 0 || order == 0 && !primary.Duplicates {
				return failure(blockio.ErrSequence, ErrSequence, f.name, "the primary key is not above the one before it")
			}
		}
		return f.add(stored)
	})
	if err == nil && f.options.InSequence {
		f.lastWritten = append(f.lastWritten[:0], primary.Of(record)...)
	}
	return err
}

func (f *File) add(record []byte) error {
	pointer, err := f.store.Placement(len(record))
	if err != nil {
		return err
	}
	if err := f.index(record, pointer); err != nil {
		return err
	}
	return f.store.Append(pointer, record)
}

// account counts a record in or out of the file's totals.
func (f *File) account(record []byte, sign int) {
	if tally := &f.blocks.Update().Tally; sign > 0 {
		tally.Add(record)
	} else {
		tally.Remove(record)
	}
	if store.Marked(record) {
		f.store.Add(store.FalseMarks, sign)
	}
}

func (f *File) index(record []byte, pointer int) error {
	for path, t := range f.keys.Trees {
		err := t.Insert(t.Key.Of(record), pointer)
		if errors.Is(err, btree.ErrDuplicate) {
			return failure(blockio.ErrDuplicate, ErrDuplicate, f.name, "a record with that key exists on path %d", path)
		} else if err != nil {
			return err
		}
	}
	f.account(record, +1)
	f.aim(afterEntry, f.tree().Key.Of(record), pointer)
	return nil
}

// unindex takes a record out of every key. For the current one, the cursor to its entry is known.
func (f *File) unindex(r store.Record, known btree.Cursor) error {
	for path, t := range f.keys.Trees {
		c := known
		if path != f.moving.path {
			if found, err := findRecord(t, &c, t.Key.Of(r.Data), r.Pointer); err != nil {
				return err
			} else if !found {
				return f.entryMissing(path, r.Pointer)
			}
		}
		if err := t.Delete(&c); err != nil {
			return err
		}
	}
	f.account(r.Data, -1)
	return nil
}

// findRecord goes to the entry with just that value and pointer.
func findRecord(t *btree.Tree, c *btree.Cursor, value []byte, pointer int) (bool, error) {
	if found, err := t.Find(c, value, pointer); err != nil || !found {
		return false, err
	}
	_, at, err := t.Entry(c)
	return at == pointer, err
}

// target returns a copy of the record at the logical pointer, or no Data at the end.
func (f *File) target() (store.Record, error) {
	gone, err := f.locate()
	switch {
	case err != nil:
		return store.Record{}, err
	case gone:
		return store.Record{}, failure(blockio.ErrInvalid, ErrNoRecord, f.name, "the record at the pointer has been deleted or moved")
	case f.moving.place == atEnd:
		return store.Record{}, nil
	}
	r, err := f.current()
	f.old = append(f.old[:0], r.Data...)
	r.Data = f.old
	return r, err
}

// Delete deletes the record at the logical pointer, which goes on to the next: FREMOVE.
// The record stays in the data file, with FF FF for its first two bytes.
func (f *File) Delete() error { return f.modify("remove", store.Removes, f.remove) }

func (f *File) remove() error {
	r, err := f.target()
	if err != nil {
		return err
	}
	if r.Data == nil {
		return f.boundary("end of file")
	}
	p := &f.moving
	cursor := p.cursor
	if err := f.next(); err != nil {
		return err
	}
	p.apart, p.advance = false, false
	if err := f.unindex(r, cursor); err != nil {
		return err
	}
	return f.store.Mark(r)
}

// Rewrite replaces the record at the logical pointer: FUPDATE. If its keys and length are the
// same, the pointer stays. Otherwise it is entered anew in every key, last among its DUP equals,
// and the pointer goes to the record that now follows it. With a new length it moves to the
// end of the data file.
func (f *File) Rewrite(record []byte) error {
	return f.modify("update", store.Updates, func() error {
		stored, err := f.admit(record)
		if err != nil {
			return err
		}
		r, err := f.target()
		if err != nil {
			return err
		}
		if r.Data == nil {
			return failure(blockio.ErrInvalid, ErrNoRecord, f.name, "the pointer is at the end of the file")
		}
		if len(stored) == len(r.Data) && f.sameKeys(stored, r.Data) {
			f.account(r.Data, -1)
			f.account(stored, +1)
			f.moving.apart, f.moving.advance = false, true
			return f.store.Replace(r.Pointer, stored)
		}
		return f.reenter(r, stored)
	})
}

func (f *File) sameKeys(a, b []byte) bool {
	for _, key := range f.store.Keys {
		if !bytes.Equal(key.Of(a), key.Of(b)) {
			return false
		}
	}
	return true
}

func (f *File) reenter(old store.Record, record []byte) error {
	if err := f.unindex(old, f.moving.cursor); err != nil {
		return err
	}
	if len(record) != len(old.Data) {
		if err := f.store.Mark(old); err != nil {
			return err
		}
		return f.add(record)
	}
	if err := f.index(record, old.Pointer); err != nil {
		return err
	}
	return f.store.Replace(old.Pointer, record)
}

func (f *File) labelOffset(n int) (int, error) {
	if n < 0 || n >= f.store.Labels {
		return 0, failure(blockio.ErrEndOfFile, ErrBoundary, f.name, "there is no user label %d; the file has %d, numbered from 0", n, f.store.Labels)
	}
	return store.LabelOffset(n), nil
}

// ReadUserLabel returns one of the 256-byte user labels, numbered from 0: FREADLABEL.
func (f *File) ReadUserLabel(n int) (label []byte, err error) {
	f.counts[store.LabelReads]++
	err = f.request("read label", func() error {
		offset, err := f.labelOffset(n)
		if err == nil {
			label, err = f.store.Read(store.DataFile, offset, store.SectorSize, new([]byte))
			label = bytes.Clone(label)
		}
		return err
	})
	return label, err
}

// WriteUserLabel stores a user label, padded with zeros: FWRITELABEL.
func (f *File) WriteUserLabel(n int, label []byte) error {
	return f.modify("write label", store.LabelWrites, func() error {
		offset, err := f.labelOffset(n)
		if err != nil {
			return err
		}
		var sector [store.SectorSize]byte
		if copy(sector[:], label) < len(label) {
			return failure(blockio.ErrLength, ErrTooLong, f.name, "a user label has at most %d bytes, not %d", len(sector), len(label))
		}
		return f.store.Write(store.DataFile, offset, sector[:])
	})
}
