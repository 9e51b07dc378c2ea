package ksam

import (
	"errors"
	"io"
	"iter"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/ram/internal/basics"
	"github.com/vsdisk/vsdisk/ram/ksam/internal/store"
)

// look is a request that reads or positions, which a file open only for writing cannot.
func (f *File) look(op string, counter store.Counter, work func() error) error {
	if f.mode == blockio.Output || f.mode == blockio.Extend {
		return failure(blockio.ErrInvalid, ErrAccess, f.name, "%s is not valid in %v mode", op, f.mode)
	}
	f.counts[counter]++
	return f.request(op, work)
}

func (f *File) lookFor(op string, counter store.Counter, buf []byte, find func() (store.Record, error)) ([]byte, error) {
	err := f.look(op, counter, func() error {
		f.more = false
		r, err := find()
		if err != nil {
			return err
		}
		buf, f.moving.advance = append(buf[:0], r.Data...), true
		return nil
	})
	if err != nil {
		return nil, err
	}
	return buf, nil
}

// Read returns the next record in the order of the current key, in buf if that is big enough: FREAD.
func (f *File) Read(buf []byte) ([]byte, error) {
	return f.lookFor("read", store.Reads, buf, func() (store.Record, error) {
		if err := f.step(); err != nil {
			return store.Record{}, err
		}
		if f.moving.apart = false; f.moving.place == atEnd {
			return store.Record{}, f.boundary("end of file")
		}
		f.peekAhead()
		return f.current()
	})
}

// ReadKeyed returns the first record with a primary key, which becomes the current key: FREADBYKEY.
func (f *File) ReadKeyed(buf, key []byte) ([]byte, error) { return f.ReadAlternate(buf, 0, key) }

// ReadAlternate is ReadKeyed on any path.
func (f *File) ReadAlternate(buf []byte, path int, value []byte) ([]byte, error) {
	return f.lookFor("read keyed", store.KeyedReads, buf, func() (store.Record, error) {
		if err := f.find(path, Equal, value, true); err != nil {
			return store.Record{}, err
		}
		f.peekAhead()
		return f.current()
	})
}

func (f *File) peekAhead() {
	t := f.tree()
	if !t.Key.Duplicates {
		return
	}
	f.store.Observing = true
	defer f.stopObserving()
	if next := f.moving.cursor; t.Next(&next) == nil && !next.AtEnd() {
		value, _, err := t.Entry(&next)
		f.more = err == nil && t.Compare(value, f.value()) == 0
	}
}

// MoreDuplicates reports whether the last read was in key order and the next record
// has the same value: COBOL's status 02.
func (f *File) MoreDuplicates() bool { return f.more }

// All reads on in key order to the end of the file, or to the first error. Each record is valid until the next.
func (f *File) All() iter.Seq2[[]byte, error] { return basics.All(f.Read) }

// Start goes to the first entry of a key that stands in a relation to a value: FFINDBYKEY.
// A short value of a byte, integer or double key is generic: it is compared with as many
// bytes of each entry. A failure is status 23, and ErrBoundary if the value is beyond either end.
func (f *File) Start(path int, relation Relation, value []byte) error {
	return f.look("find", store.Finds, func() error { return f.find(path, relation, value, false) })
}

func (f *File) find(path int, relation Relation, value []byte, whole bool) error {
	if err := f.choose(path); err != nil {
		return err
	}
	p, t := &f.moving, f.tree()
	switch length := t.Key.Len; {
	case relation < Equal || relation > GreaterOrEqual:
		return blockio.ErrInvalid.Withf(f.name, "there is no relation %d", int(relation))
	case len(value) == 0 || len(value) > length || len(value) < length && (whole || !t.Key.Type.Generic()):
		return failure(blockio.ErrLength, ErrKeyLength, f.name, "the value has %d bytes, and the %v key of path %d has %d",
			len(value), t.Key.Type, path, length)
	case !t.Key.Type.Valid(value):
		return f.notANumber(path, value)
	}
	if err := f.land(t.Seek(&p.cursor, value, relation == Greater)); err != nil {
		return err
	}
	switch p.apart, p.advance = false, false; {
	case p.place == atEnd && f.blocks.State().Records == 0:
		return failure(blockio.ErrNotFound, ErrEmpty, f.name, "the file is empty")
	case p.place == atEnd:
		return failure(blockio.ErrNotFound, ErrBoundary, f.name, "no record has so high a key")
	case relation != Equal || t.Compare(f.value(), value) == 0:
		return nil
	case t.AtFirst(&p.cursor):
		return failure(blockio.ErrNotFound, ErrBoundary, f.name, "no record has so low a key")
	}
	return failure(blockio.ErrNotFound, ErrNotFound, f.name, "no record has that key")
}

// StartRank goes to the nth entry of a key, counted from the file's first record
// number: FFINDN. A negative n is the lowest. Every key block before it is read.
func (f *File) StartRank(path, n int) error {
	return f.look("find rank", store.RankFinds, func() error {
		if err := f.choose(path); err != nil {
			return err
		}
		if n >= 0 && n < f.store.FirstRecord {
			return failure(blockio.ErrInvalid, ErrRecordNumber, f.name, "the file's records are numbered from 1")
		}
		p, t := &f.moving, f.tree()
		if err := t.First(&p.cursor); err != nil {
			return err
		}
		p.apart, p.advance = false, false
		if err := f.land(t.Skip(&p.cursor, max(n, 0)-f.store.FirstRecord)); err != nil || p.place != atEnd {
			return err
		}
		return failure(blockio.ErrEndOfFile, ErrBoundary, f.name, "the file has only %d records", f.blocks.State().Records)
	})
}

// Skip moves the logical pointer on or back by some entries, from the one that Read would
// return: FSPACE. If it meets either end it rests there, and the error matches io.EOF.
func (f *File) Skip(count int) error {
	return f.look("space", store.Spaces, func() error {
		if err := f.step(); err != nil {
			return err
		}
		p, t := &f.moving, f.tree()
		moved, err := true, t.Skip(&p.cursor, count)
		for n := count; n < 0 && moved && err == nil; n++ {
			moved, err = t.Previous(&p.cursor)
		}
		if err := f.land(err); err != nil {
			return err
		}
		switch p.apart, p.advance = false, false; {
		case !moved:
			return f.boundary("beginning of file")
		case p.place == atEnd:
			return f.boundary("end of file")
		}
		return nil
	})
}

// Rewind goes to the first entry of the current key, and to the first record in
// order of arrival: FCONTROL 5.
func (f *File) Rewind() error {
	return f.look("rewind", store.Controls, func() error {
		f.moving = Bookmark{path: f.moving.path}
		return nil
	})
}

// Pointer returns the chronological pointer, for Point and ReadDirect: a fixed
// record's number, or a variable one's offset in words.
func (f *File) Pointer() (pointer int, err error) {
	err = f.request("", func() error {
		f.store.Observing = true
		defer f.stopObserving()
		pointer, err = f.chronological()
		f.moving = f.at
		return err
	})
	return pointer, err
}

// addressed lends the record at a pointer that the caller has given.
func (f *File) addressed(pointer int) (store.Record, error) {
	s := f.store
	if pointer >= s.End() {
		return store.Record{}, failure(blockio.ErrEndOfFile, ErrBoundary, f.name, "record pointer %d is beyond the end of file", pointer)
	}
	at := pointer
	if s.Variable { // only its block can tell where a record begins
		at = s.BlockStart(s.BlockOf(pointer))
	}
	for pointer >= s.First() && at <= pointer {
		r, err := s.Record(at)
		if err != nil || at == pointer && r.Data != nil {
			return r, err
		}
		at = r.Next
	}
	return store.Record{}, failure(blockio.ErrInvalid, ErrRecordNumber, f.name, "no record begins at pointer %d", pointer)
}

// Point sets both pointers to a record: FPOINT.
func (f *File) Point(pointer int) error {
	return f.look("point", store.Points, func() error {
		r, err := f.addressed(pointer)
		if err != nil {
			return err
		}
		f.aim(atEntry, f.tree().Key.Of(r.Data), pointer)
		gone, err := f.locate()
		switch {
		case err != nil || !gone && f.moving.pointer == pointer:
			return err
		case r.Marked:
			return failure(blockio.ErrNotFound, ErrDeleted, f.name, "record %d is deleted", pointer)
		}
		return f.entryMissing(f.moving.path, pointer)
	})
}

// ReadDirect returns the record at a pointer, even a deleted one, which begins
// FF FF: FREADDIR. The logical pointer stays.
func (f *File) ReadDirect(buf []byte, pointer int) ([]byte, error) {
	return f.lookFor("read direct", store.DirectReads, buf, func() (store.Record, error) {
		f.moving.apart, f.moving.chronological = true, pointer
		return f.addressed(pointer)
	})
}

// ReadChronological returns the next record in order of arrival: FREADC. It skips all
// that begin FF FF, deleted or not. The logical pointer stays.
func (f *File) ReadChronological(buf []byte) ([]byte, error) {
	return f.lookFor("read chronological", store.ChronologicalReads, buf, func() (r store.Record, err error) {
		if r.Next, err = f.chronological(); err != nil {
			return r, err
		}
		p := &f.moving
		for skip := p.advance; ; skip = false {
			if r, err = f.store.RecordFrom(r.Next); errors.Is(err, io.EOF) {
				p.apart, p.chronological = true, f.store.End()
				return r, f.boundary("end of file")
			}
			if err != nil || !skip && !r.Marked {
				p.apart, p.chronological = true, r.Pointer
				return r, err
			}
		}
	})
}
