package cyber

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/ram/cyber/internal/fit"
	"github.com/vsdisk/vsdisk/ram/cyber/internal/method"
)

// accept puts in f.record a record that is to be stored, if the request is valid.
func (f *File) accept(record []byte, what string, has bool, modes ...blockio.Mode) (err error) {
	if err := f.needs(what, has, modes...); err != nil {
		return err
	}
	f.record, err = f.table.Accept(f.record[:0], record)
	return err
}

func (f *File) keyField() []byte { return f.record[f.table.Key.Pos:][:f.table.Key.Len] }

// modify runs a request that changes the record with f.key.
func (f *File) modify(op string, work func() error) error {
	err := f.core.Modify(op, func() error { return f.explain(work(), 0) })
	if err != nil {
		return err
	}
	f.last, f.justRead, f.changed = append(f.last[:0], f.key...), false, true
	if f.table.Org == Relative { // the next read follows the record last touched
		f.at.Key, f.at.After = append(f.at.Key[:0], f.key...), true
	}
	return nil
}

// Write adds a record whose place follows from the file or the record:
//
//   - In a sequential file, at the end.
//   - In a relative file, in the slot after the one last touched; but just after a read it
//     replaces the record read. As in the manual, a record beyond the last of
//     Options.Ranges is dropped without an error; RecordNumber is then 0.
//   - In an actual key file, in the lowest free slot, unless its key field names another
//     than 0. RecordNumber tells which, and the field is filled in.
//   - In a standard file with numbers for keys, under the count of its records.
//   - In the others, by the key in the record, as WriteKeyed does.
func (f *File) Write(record []byte) error {
	k := &f.table.Key
	err := f.accept(record, "write without a key", k.InRecord || !f.keyed(), blockio.Output, blockio.IO, blockio.Extend)
	switch {
	case err != nil:
		return err
	case f.table.Org == Relative:
		return f.writeNext()
	case f.table.Org == ActualKey && k.InRecord:
		return f.writeNumber(fit.Digits(f.keyField()))
	case f.table.Org == ActualKey:
		return f.writeNumber(0)
	case f.numbered():
		return f.writeNumber(f.Label().Records + 1)
	case k.InRecord:
		return f.writeKeyed(f.keyField())
	}
	return f.modify("write", f.insert)
}

func (f *File) writeNext() error {
	if f.justRead {
		return f.replaceLast()
	}
	touched := fit.Number(f.at.Key)
	if touched > 0 && !f.at.After { // a Start is before its record
		touched--
	}
	if number := f.nextInRange(touched + 1); number > 0 {
		return f.writeNumber(number)
	}
	f.last = f.last[:0]
	return nil
}

// WriteKeyed adds a record under a primary key, which may be outside the record. A new
// indexed file takes its keys in rising order. In a standard file the record replaces
// any with its key, and may not be longer than that.
func (f *File) WriteKeyed(record, key []byte) error {
	if err := f.accept(record, "write by key", f.keyed(), blockio.Output, blockio.IO); err != nil {
		return err
	}
	return f.writeKeyed(key)
}

func (f *File) writeKeyed(key []byte) error {
	if err := f.setKey(0, key, true); err != nil {
		return err
	}
	if err := f.matchKey(); err != nil {
		return err
	}
	if f.table.Org == Indexed && f.mode == blockio.Output && bytes.Compare(f.key, f.last) < 0 {
		return fit.InvalidKey(blockio.ErrSequence, f.table.Name, "the key %q is below the one before it; a new indexed file takes its records in key order", key)
	}
	if f.growing {
		if err := f.makeRoom(); err != nil {
			return err
		}
	}
	return f.modify("write", f.insert)
}

// makeRoom gives an elastic direct file more home blocks when it needs them.
func (f *File) makeRoom() error {
	var crowded bool
	if err := f.core.Do("", func() error { crowded = f.core.Crowded(); return nil }); err != nil || !crowded {
		return err
	}
	if f.growing, f.ruined = f.core.Rehash(); f.ruined != nil {
		f.ruined = fmt.Errorf("the file was lost while it was being given more home blocks: %w", f.ruined)
	}
	return f.ruined
}

// matchKey checks that a key in the record is f.key.
func (f *File) matchKey() error {
	k := &f.table.Key
	if !k.InRecord {
		return nil
	}
	if f.numbered() {
		f.text = fit.AppendNumber(f.text[:0], fit.Digits(f.keyField()))
	} else {
		f.text = k.Sortable(f.text[:0], f.keyField())
	}
	if !bytes.HasPrefix(f.key, f.text) {
		return fit.InvalidKey(blockio.ErrInvalid, f.table.Name, "the record has %q for its primary key, not %q", f.keyField(), k.Show(f.key))
	}
	return nil
}

// WriteNumber adds a record to a file whose keys are numbers. In an actual key file 0
// takes the lowest free slot; any other must be in a block that exists, unless the file
// is new or elastic.
func (f *File) WriteNumber(record []byte, number int) error {
	if err := f.accept(record, "write by number", f.numbered(), blockio.Output, blockio.IO); err != nil {
		return err
	}
	return f.writeNumber(number)
}

func (f *File) writeNumber(number int) error {
	return f.modify("write", func() (err error) {
		slot := number
		if f.table.Org == ActualKey {
			if slot, err = f.chooseSlot(number); err != nil {
				return err
			}
		}
		if err := f.setNumber(slot, blockio.ErrInvalid); err != nil {
			return err
		}
		if f.table.Key.InRecord {
			if stated := fit.Digits(f.keyField()); stated == 0 || number == 0 {
				copy(f.keyField(), fmt.Sprintf("%0*d", f.table.Key.Len, slot))
			}
		}
		if err := f.matchKey(); err != nil {
			return err
		}
		return f.insert()
	})
}

func (f *File) chooseSlot(number int) (int, error) {
	switch {
	case number == 0:
		return f.core.VacantSlot()
	case number > f.core.Slots()+1 && f.mode != blockio.Output && !f.options.Elastic:
		return 0, fit.InvalidKey(blockio.ErrInvalid, f.table.Name, "the file's blocks have slots 1 to %d, and no slot %d: write with key 0", f.core.Slots(), number)
	}
	return number, nil
}

// insert stores f.record under f.key. In a request.
func (f *File) insert() error {
	overwrites := !f.options.RefuseDuplicates && (f.table.Org == Standard || f.table.Org == Relative && f.options.Overwrite)
	if overwrites || f.options.RefuseDuplicates && f.table.Key.Lists != fit.Unique {
		switch _, err := f.core.Get(nil, new(method.Cursor), f.key); {
		case err == nil && overwrites:
			return f.core.Replace(f.key, f.record)
		case err == nil:
			return blockio.ErrDuplicate
		case !errors.Is(err, blockio.ErrNotFound):
			return err
		}
	}
	if limit := f.options.Limit; limit > 0 && f.core.State().Records >= limit {
		return fit.InvalidKey(blockio.ErrPrimaryExceeded, f.table.Name, "the file has reached its limit of %d records", limit)
	}
	return f.core.Insert(f.key, f.record)
}

func (f *File) replace() error {
	if err := f.matchKey(); err != nil {
		return err
	}
	return f.modify("rewrite", func() error { return f.core.Replace(f.key, f.record) })
}

func (f *File) replaceLast() error {
	if err := f.useLast(); err != nil {
		return err
	}
	return f.replace()
}

func (f *File) useLast() error {
	if !f.justRead {
		return blockio.ErrInvalid.Withf(f.table.Name, "the last request was not a read that succeeded")
	}
	f.key = append(f.key[:0], f.last...)
	return nil
}

// RewriteKeyed replaces the first record with a primary key. If key is nil, it is the one in the record.
func (f *File) RewriteKeyed(record, key []byte) error {
	if err := f.accept(record, "rewrite by key", f.keyed(), blockio.IO); err != nil {
		return err
	}
	if key == nil && f.table.Key.InRecord {
		key = f.keyField()
	}
	if err := f.setKey(0, key, true); err != nil {
		return err
	}
	return f.replace()
}

// RewriteNumber replaces a record of a file whose keys are numbers.
func (f *File) RewriteNumber(record []byte, number int) error {
	if err := cmp.Or(f.accept(record, "rewrite by number", f.numbered(), blockio.IO), f.setNumber(number, blockio.ErrNotFound)); err != nil {
		return err
	}
	return f.replace()
}

// Rewrite replaces the record just read, which may be one of several with its key. The key must stay the same.
func (f *File) Rewrite(record []byte) error {
	if err := f.accept(record, "rewrite", true, blockio.IO); err != nil {
		return err
	}
	return f.replaceLast()
}

func (f *File) remove(what string, has bool, setKey func() error) error {
	if err := f.needs(what, has && f.table.Org != Standard, blockio.IO); err != nil {
		return err
	}
	if err := setKey(); err != nil {
		return err
	}
	return f.modify("delete", func() error { return f.core.Remove(f.key) })
}

// DeleteKeyed removes the first record with a primary key. A standard file has no delete.
func (f *File) DeleteKeyed(key []byte) error {
	return f.remove("delete by key", f.keyed(), func() error { return f.setKey(0, key, true) })
}

// DeleteNumber removes a record of a relative or actual key file.
func (f *File) DeleteNumber(number int) error {
	return f.remove("delete by number", f.numbered(), func() error { return f.setNumber(number, blockio.ErrNotFound) })
}

// Delete removes the record just read.
func (f *File) Delete() error { return f.remove("delete", true, f.useLast) }
