package gcos

import (
	"iter"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/ram/internal/basics"
)

// A File is an open disk file.
type File struct {
	store *store
	name  string
	spec  *blockio.Spec
	org   organization

	current Key // of the record last read, while it exists
	latest  Key // of the record last read or written
}

// An organization carries out requests whose mode and record File has checked, and
// keeps the place of the next sequential read. It is called in a request.
type organization interface {
	open() error
	// resolve returns a key in the one form that the other methods take, or false if the file has no such kind.
	resolve(Key) (Key, bool)
	// The zero Key asks read for the next record, and write for the next place. Both return the record's key.
	read(buf []byte, key Key) ([]byte, Key, error)
	write(record []byte, key Key) (Key, error)
	rewrite(record []byte, key Key) error
	remove(key Key) error
	skipTo(key Key, after bool)

	structure
}

// allow refuses a request unless the file is in IO mode or another.
func (f *File) allow(what string, other blockio.Mode) error {
	mode := f.store.blocks.Mode()
	if mode == blockio.IO || mode == other || mode == blockio.Extend && other == blockio.Output {
		return nil
	}
	return notPermitted(f.name, "%s is not valid in %v mode", what, mode)
}

func (f *File) resolve(key Key) (Key, error) {
	resolved, ok := f.org.resolve(key)
	switch {
	case !ok:
		return key, notPermitted(f.name, "a %s file takes no %v key", f.spec.Org, key.kind)
	case key.kind == primaryKey && len(key.value) != f.spec.Key.Len:
		return key, blockio.ErrInvalid.Withf(f.name, "the key has %d bytes, and the file's have %d", len(key.value), f.spec.Key.Len)
	}
	return resolved, nil
}

// keyed checks a request on the record that a key names, and returns the key resolved.
func (f *File) keyed(what string, other blockio.Mode, key Key) (Key, error) {
	if err := f.allow(what, other); err != nil {
		return key, err
	}
	return f.resolve(key)
}

func (f *File) checkLength(record []byte) error {
	if err := basics.CheckLength(f.spec, len(record)); err != nil {
		return blockio.ErrLength.Withf(f.name, "%w", err)
	}
	return nil
}

// Read returns the next record, in buf if that is big enough. It becomes the current
// record. The end of the file matches io.EOF.
func (f *File) Read(buf []byte) ([]byte, error) {
	if err := f.allow("a read", blockio.Input); err != nil {
		return nil, err
	}
	return f.read("read", buf, Key{})
}

// ReadKeyed is Read of the record that a key names. Read goes on from there.
func (f *File) ReadKeyed(buf []byte, key Key) ([]byte, error) {
	key, err := f.keyed("a read", blockio.Input, key)
	if err != nil {
		return nil, err
	}
	return f.read("read keyed", buf, key)
}

func (f *File) read(op string, buf []byte, key Key) (record []byte, err error) {
	f.current = Key{}
	err = f.store.blocks.Do(op, func() (err error) {
		record, key, err = f.org.read(buf[:0], key)
		return err
	})
	if err != nil {
		return nil, err
	}
	f.current, f.latest = key, key
	return record, nil
}

// All reads on to the end of the file, or to the first error. Each record is valid until the next.
func (f *File) All() iter.Seq2[[]byte, error] { return basics.All(f.Read) }

// SkipTo makes Read go on with the first record whose key is not below key, or with
// after the first above it. The zero Key is the file's start.
func (f *File) SkipTo(key Key, after bool) error {
	err := f.allow("positioning", blockio.Input)
	if err == nil && key.kind != noKey {
		key, err = f.resolve(key)
	}
	if err == nil {
		f.current = Key{}
		f.org.skipTo(key, after)
	}
	return err
}

// Write adds a record: after the last in a sequential file, in the first vacant slot in
// the relative kinds, and by its key in an indexed file. While that is being loaded,
// in Output mode, the keys must ascend.
func (f *File) Write(record []byte) error {
	if err := f.allow("a write", blockio.Output); err != nil {
		return err
	}
	return f.write(record, Key{})
}

// WriteKeyed puts a record in a slot of a relative or fixed-relative file. The slot must
// be vacant, unless records are nondeletable. Slots that it passes over are vacant, or
// then records of zeros.
func (f *File) WriteKeyed(record []byte, key Key) error {
	key, err := f.keyed("a write", blockio.Output, key)
	if err != nil {
		return err
	}
	n, ok := f.org.(*numbered)
	if !ok {
		return notPermitted(f.name, "a %s file has no keyed write", f.spec.Org)
	}
	if err := f.checkLength(record); err != nil {
		return err
	}
	if err := n.approach(key.number); err != nil {
		return err
	}
	return f.write(record, key)
}

func (f *File) write(record []byte, key Key) error {
	if err := f.checkLength(record); err != nil {
		return err
	}
	var written Key
	err := f.store.blocks.Do("write", func() (err error) {
		written, err = f.org.write(record, key)
		return err
	})
	if err == nil {
		f.latest = written
	}
	return err
}

func (f *File) currentKey(what string) (Key, error) {
	if err := f.allow(what, blockio.IO); err != nil || f.current.kind != noKey {
		return f.current, err
	}
	return f.current, blockio.ErrInvalid.Withf(f.name, "%w", ErrNoCurrentRecord)
}

// Rewrite replaces the current record. Only in a relative file can its length change.
func (f *File) Rewrite(record []byte) error {
	key, err := f.currentKey("a rewrite")
	if err != nil {
		return err
	}
	return f.RewriteKeyed(record, key)
}

// RewriteKeyed is Rewrite of the record that a key names.
func (f *File) RewriteKeyed(record []byte, key Key) error {
	key, err := f.keyed("a rewrite", blockio.IO, key)
	if err != nil {
		return err
	}
	if err := f.checkLength(record); err != nil {
		return err
	}
	return f.store.blocks.Do("rewrite", func() error { return f.org.rewrite(record, key) })
}

// Delete removes the current record. A sequential file never uses its space again.
func (f *File) Delete() error {
	key, err := f.currentKey("a delete")
	if err != nil {
		return err
	}
	return f.DeleteKeyed(key)
}

// DeleteKeyed is Delete of the record that a key names.
func (f *File) DeleteKeyed(key Key) error {
	key, err := f.keyed("a delete", blockio.IO, key)
	if err != nil {
		return err
	}
	if !f.store.deletable {
		return notPermitted(f.name, "the file's records are nondeletable")
	}
	err = f.store.blocks.Do("delete", func() error { return f.org.remove(key) })
	if err == nil && key.number == f.current.number && string(key.value) == string(f.current.value) {
		f.current = Key{}
	}
	return err
}

// RecordNumber returns the relative key of the record last read or written, or 0 if the file has no such keys.
func (f *File) RecordNumber() int {
	if f.latest.kind != relativeKey {
		return 0
	}
	return f.latest.number
}

// SimpleKey returns the place of the record last read or written, or 0 if the file has no such keys.
func (f *File) SimpleKey() uint32 {
	if f.spec.Org == Relative && f.latest.kind == relativeKey {
		slot, perCI := f.latest.number-1, f.store.slotsPerCI(f.spec)
		return uint32(simple(slot/perCI+1, slot%perCI))
	}
	if f.latest.kind != simpleKey {
		return 0
	}
	return uint32(f.latest.number)
}

// LastUpTo returns the highest relative key, not above number, that has a record, or 0.
func (f *File) LastUpTo(number int) (last int, err error) {
	n, ok := f.org.(*numbered)
	if !ok {
		return 0, notPermitted(f.name, "a %s file takes no relative key", f.spec.Org)
	}
	err = f.store.blocks.Do("", func() error {
		for last = max(min(number, n.slots.len()), 0); last > 0; last-- {
			if _, live, err := n.slots.get(last - 1); live || err != nil {
				return err
			}
		}
		return nil
	})
	return last, err
}
