package method

import (
	"bytes"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/ram/cyber/internal/fit"
	"github.com/vsdisk/vsdisk/ram/cyber/internal/store"
)

// The functions of this file are called in a request. Their records are as the caller sees them.

// A Found is a record that was read.
type Found struct {
	Record []byte // appended to the caller's buffer
	Key    []byte // its whole primary key, lent until the next request
	// EndsList says that no more records have its value of the alternate key that it was read by.
	EndsList bool
}

// Get reads the first record whose key on the cursor's path begins with the one given.
func (f *File) Get(buf []byte, c *Cursor, key []byte) (Found, error) {
	if c.Path > 0 {
		if err := f.Seek(c, key, false); err != nil {
			return Found{}, err
		}
		if !bytes.HasPrefix(c.Key, key) {
			return Found{}, blockio.ErrNotFound
		}
		return f.Next(buf, c)
	}
	stored, err := f.method.get(c, key)
	return f.found(buf, stored, c, err)
}

func (f *File) found(buf, stored []byte, c *Cursor, err error) (Found, error) {
	if err == nil {
		buf, err = f.Table.Load(buf, stored)
	}
	return Found{Record: buf, Key: c.Key}, err
}

// Next reads the record after the cursor.
func (f *File) Next(buf []byte, c *Cursor) (Found, error) {
	if c.Path == 0 {
		stored, err := f.method.next(c)
		return f.found(buf, stored, c, err)
	}
	x := f.indexes[c.Path-1]
	listed, err := x.next(c)
	if err != nil {
		return Found{}, err
	}
	f.key = append(f.key[:0], x.primary(c.Key, listed)...)
	f.scratch.Set(c)
	if _, err = x.next(&f.scratch); err != nil && !is(err, blockio.ErrEndOfFile) {
		return Found{}, err
	}
	ends := err != nil || !bytes.HasPrefix(f.scratch.Key, c.Key[:x.key.Len])
	stored, err := f.method.get(&f.scratch, f.key)
	if is(err, blockio.ErrNotFound) {
		err = f.Malformed("index %d lists the key %q, which no record has", c.Path, f.Table.Key.Show(f.key))
	}
	found, err := f.found(buf, stored, &f.scratch, err)
	found.EndsList = ends
	return found, err
}

// Seek puts the cursor before the first record whose key on its path, cut to the
// length of the one given, is not below it; or with after, is above it.
func (f *File) Seek(c *Cursor, key []byte, after bool) (err error) {
	*c = Cursor{Path: c.Path, Key: append(c.Key[:0], key...), After: after}
	if c.Path > 0 {
		_, err = f.indexes[c.Path-1].next(c)
	} else {
		_, err = f.method.next(c)
	}
	if c.After, c.Offset = false, c.Offset-1; is(err, blockio.ErrEndOfFile) {
		return blockio.ErrNotFound
	}
	return err
}

// Step moves the cursor over one record, forward or back. A file goes back if its keys are in order.
func (f *File) Step(c *Cursor, back bool) (err error) {
	f.Forget()
	var walker interface{ next(*Cursor) ([]byte, error) } = f.method
	if c.Path > 0 {
		walker = f.indexes[c.Path-1]
	}
	if back {
		_, err = walker.(reverser).previous(c)
	} else {
		_, err = walker.next(c)
	}
	return err
}

func (f *File) encode(record []byte) []byte {
	if f.Table.Code == nil {
		return record
	}
	f.stored = append(f.stored[:0], record...)
	f.Table.Code.Encode(f.stored)
	return f.stored
}

// Insert adds a record.
func (f *File) Insert(key, record []byte) error {
	if err := f.method.insert(key, f.encode(record)); err != nil {
		return err
	}
	f.Count(store.Writes)
	f.Update().Add(record)
	return f.reindex(key, nil, record, false, true)
}

// Replace puts a record in the place of the first with a key.
func (f *File) Replace(key, record []byte) error {
	key, err := f.takeOld(key)
	if err != nil {
		return err
	}
	if err := f.method.replace(key, f.encode(record)); err != nil {
		return err
	}
	f.Count(store.Rewrites)
	f.Update().Add(record)
	return f.reindex(key, f.old, record, true, true)
}

// Remove deletes the first record with a key.
func (f *File) Remove(key []byte) error {
	key, err := f.takeOld(key)
	if err != nil {
		return err
	}
	if err := f.method.remove(key); err != nil {
		return err
	}
	f.Count(store.Deletes)
	return f.reindex(key, f.old, nil, true, false)
}

// takeOld reads a record into f.old, counts it out, and returns its whole key.
func (f *File) takeOld(key []byte) ([]byte, error) {
	f.key, f.scratch.Path = append(f.key[:0], key...), 0
	found, err := f.Get(f.old[:0], &f.scratch, f.key)
	if err != nil {
		return nil, err
	}
	f.old, f.key = found.Record, append(f.key[:0], found.Key...)
	f.Update().Remove(f.old)
	return f.key, nil
}

// reindex changes the entries for the values that a record has lost or gained.
func (f *File) reindex(primary, old, record []byte, hasOld, hasNew bool) error {
	for _, x := range f.indexes {
		f.oldValues, f.newValues = f.oldValues[:0], f.newValues[:0]
		if hasOld {
			f.oldValues = f.Table.Values(f.oldValues, x.key, old)
		}
		if hasNew {
			f.newValues = f.Table.Values(f.newValues, x.key, record)
		}
		if err := x.each(f.oldValues, f.newValues, primary, (*index).drop); err != nil {
			return err
		}
		if err := x.each(f.newValues, f.oldValues, primary, (*index).add); err != nil {
			return err
		}
	}
	return nil
}

// scan calls visit with each record in the order of the data file, all in one request.
func (f *File) scan(visit func(Found) error) error {
	var c Cursor
	var buf []byte
	for {
		f.Forget()
		found, err := f.Next(buf[:0], &c)
		switch {
		case err == ErrEndOfPartition: //nolint:errorlint // it comes bare
			continue
		case is(err, blockio.ErrEndOfFile):
			return nil
		case err == nil:
			buf, err = found.Record, visit(found)
		}
		if err != nil {
			return err
		}
	}
}

// VacantSlot returns the lowest free slot of an actual key file.
func (f *File) VacantSlot() (int, error) { return f.method.(*actualKey).vacant() }

// Slots returns how many slots the blocks of a relative or actual key file have.
func (f *File) Slots() int { return f.method.(interface{ slots() int }).slots() }

// LastNumber returns the number of the last record of a relative or actual key file, or 0.
func (f *File) LastNumber() (int, error) {
	c := &f.scratch
	*c = Cursor{Key: fit.AppendNumber(c.Key[:0], f.Field(store.Highest)), After: true}
	if err := f.Step(c, true); is(err, blockio.ErrEndOfFile) {
		return 0, nil
	} else if err != nil {
		return 0, err
	}
	return fit.Number(c.Key), nil
}
