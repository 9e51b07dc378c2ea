package cyber

import (
	"bytes"
	"errors"
	"iter"
	"slices"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/ram/cyber/internal/fit"
	"github.com/vsdisk/vsdisk/ram/cyber/internal/method"
	"github.com/vsdisk/vsdisk/ram/internal/basics"
)

// needs refuses a request that the mode or the organization does not have.
func (f *File) needs(what string, has bool, modes ...blockio.Mode) error {
	switch {
	case f.ruined != nil:
		return f.ruined
	case !has:
		return blockio.ErrInvalid.Withf(f.table.Name, "this %s file has no %s", f.table.Org, what)
	case !slices.Contains(modes, f.mode):
		return blockio.ErrInvalid.Withf(f.table.Name, "there is no %s in %v mode", what, f.mode)
	}
	return nil
}

func (f *File) needsToRead(what string, has bool) error {
	return f.needs(what, has, blockio.Input, blockio.IO)
}

func (f *File) numbered() bool { return f.table.Key.Type == fit.Ordinal }

func (f *File) keyed() bool { return !f.numbered() && f.table.Key.Len > 0 }

func (f *File) keyOf(path int) *fit.Key {
	if path == 0 {
		return &f.table.Key
	}
	return &f.table.Alternates[path-1]
}

// explain gives a sentence to the bare answer of an organization about f.key.
func (f *File) explain(err error, path int) error {
	switch err { //nolint:errorlint // one that is wrapped has its sentence
	case blockio.ErrNotFound:
		return fit.InvalidKey(blockio.ErrNotFound, f.table.Name, "no record is found for the key %q", f.keyOf(path).Show(f.key))
	case blockio.ErrDuplicate:
		return fit.InvalidKey(blockio.ErrDuplicate, f.table.Name, "a record has the key %q already", f.keyOf(path).Show(f.key))
	case blockio.ErrEndOfFile:
		return blockio.ErrEndOfFile.Withf(f.table.Name, "end of information")
	}
	return err
}

// setKey puts a caller's key in f.key. A whole one is padded with blanks.
func (f *File) setKey(path int, key []byte, whole bool) error {
	k := f.keyOf(path)
	if len(key) > k.Len || len(key) < k.Len && k.Type != fit.Symbolic {
		return fit.InvalidKey(blockio.ErrInvalid, f.table.Name, "the key has %d characters, not %d", k.Len, len(key))
	}
	if i := f.table.Code.Unwritable(key); i >= 0 {
		return fit.InvalidKey(blockio.ErrNotFound, f.table.Name, "the file's display code has no %q", key[i:i+1])
	}
	if f.text = append(f.text[:0], key...); whole {
		f.text = fit.PadBlanks(f.text, k.Len)
	}
	f.key = k.Sortable(f.key[:0], f.text)
	return nil
}

// setNumber puts a record's number in f.key. A bad one is an error of the kind given.
func (f *File) setNumber(number int, kind *blockio.Error) error {
	highest := 1 << 40
	switch k := &f.table.Key; {
	case f.table.Org == ActualKey:
		highest = 0
		for i := 0; i < k.Len || i < 8 && !k.InRecord; i++ {
			highest = highest*10 + 9
		}
	case f.table.Org == Standard && f.options.Limit > 0:
		highest = f.options.Limit
	case f.table.Org == Standard:
		highest = 99_999_999_999_999
	}
	if number < 1 || number > highest {
		return fit.InvalidKey(kind, f.table.Name, "the record numbers are 1 to %d, not %d", highest, number)
	}
	if len(f.options.Ranges) > 0 && f.nextInRange(number) != number {
		return fit.InvalidKey(kind, f.table.Name, "the number %d is outside the file limits", number)
	}
	f.key = fit.AppendNumber(f.key[:0], number)
	return nil
}

// nextInRange returns the first number that the run may use, from one on; or 0.
func (f *File) nextInRange(number int) int {
	for _, r := range f.options.Ranges {
		if number <= r.Last {
			return max(number, r.First)
		}
	}
	if len(f.options.Ranges) > 0 {
		return 0
	}
	return number
}

// move runs a request on a copy of the cursor, and keeps that if it succeeds.
func (f *File) move(op string, path int, work func(c *method.Cursor) error) error {
	err := f.core.Do(op, func() error {
		f.trial.Set(&f.at)
		f.trial.Path = path
		return f.explain(work(&f.trial), path)
	})
	if f.justRead, f.more = false, false; err == nil {
		f.at, f.trial = f.trial, f.at
	}
	return err
}

func (f *File) took(found method.Found, err error) ([]byte, error) {
	if err != nil {
		return nil, err
	}
	f.last, f.justRead = append(f.last[:0], found.Key...), true
	f.reads++
	f.more = f.at.Path > 0 && !found.EndsList
	if found.Record == nil {
		return []byte{}, nil
	}
	return found.Record, nil
}

// Read is READ NEXT. It returns, in buf if that is big enough, the next record by the
// key of reference, or in the order of the data file. The manual's standard files have
// no such read; here they give their records in order of arrival.
func (f *File) Read(buf []byte) ([]byte, error) {
	if err := f.needsToRead("read", true); err != nil {
		return nil, err
	}
	var found method.Found
	var boundary bool
	err := f.move("read", f.at.Path, func(c *method.Cursor) (err error) {
		for {
			found, err = f.core.Next(buf[:0], c)
			if boundary = errors.Is(err, ErrEndOfPartition); boundary {
				return nil
			}
			if number := fit.Number(c.Key); err != nil || f.nextInRange(number) == number {
				return err
			}
		}
	})
	if err == nil && boundary {
		err = blockio.ErrEndOfFile.Withf(f.table.Name, "%w", ErrEndOfPartition)
	}
	return f.took(found, err)
}

// All reads to the end of the file or partition, or to the first error. Each record is valid until the next.
func (f *File) All() iter.Seq2[[]byte, error] { return basics.All(f.Read) }

func (f *File) get(buf []byte, path int) ([]byte, error) {
	var found method.Found
	err := f.move("read keyed", path, func(c *method.Cursor) (err error) {
		found, err = f.core.Get(buf[:0], c, f.key)
		return err
	})
	f.referenced = f.referenced || err == nil
	return f.took(found, err)
}

func (f *File) getByKey(buf []byte, what string, has bool, path int, key []byte, whole bool) ([]byte, error) {
	if err := f.needsToRead(what, has); err != nil {
		return nil, err
	}
	if err := f.setKey(path, key, whole); err != nil {
		return nil, err
	}
	return f.get(buf, path)
}

// ReadKeyed returns the first record with a primary key. A short key is padded with blanks.
func (f *File) ReadKeyed(buf, key []byte) ([]byte, error) {
	return f.getByKey(buf, "read by key", f.keyed(), 0, key, true)
}

// ReadMajor returns the first record whose primary key begins with some characters. It
// is for an indexed file without alternate keys.
func (f *File) ReadMajor(buf, major []byte) ([]byte, error) {
	return f.getByKey(buf, "read by major key", f.table.Org == Indexed && len(f.table.Alternates) == 0, 0, major, false)
}

// ReadAlternate returns the first record whose alternate key is, or begins with, the one
// given, and makes that the key of reference. Path 1 is the first of Spec.Alternates.
func (f *File) ReadAlternate(buf []byte, path int, key []byte) ([]byte, error) {
	return f.getByKey(buf, "such alternate key", path >= 1 && path <= len(f.table.Alternates), path, key, false)
}

// ReadNumber returns a record of a file whose keys are numbers.
func (f *File) ReadNumber(buf []byte, number int) ([]byte, error) {
	if err := f.needsToRead("read by number", f.numbered()); err != nil {
		return nil, err
	}
	if err := f.setNumber(number, blockio.ErrNotFound); err != nil {
		return nil, err
	}
	return f.get(buf, 0)
}

// Start makes the next Read return the first record whose key stands in a relation to the
// one given, which may be a leading part. Path 0 is the primary key, for which a direct file
// takes only Equal and a whole key. If the path is an alternate key that is already the key
// of reference, the search goes on from its present value; Rewind first to search it all.
func (f *File) Start(path int, relation Relation, key []byte) error {
	hashed := path == 0 && f.table.Org == Direct
	has := path >= 1 && path <= len(f.table.Alternates) || path == 0 && f.table.Org == Indexed || hashed && relation == Equal
	what := "such start"
	if !has && path == 0 && (hashed || f.table.Org == Standard) {
		what = "order of primary keys to start in: read it by a whole key, or copy it to an indexed file"
	}
	if err := f.needsToRead(what, has); err != nil {
		return err
	}
	if err := f.setKey(path, key, hashed); err != nil {
		return err
	}
	return f.start(path, relation)
}

// StartNumber is Start for the numbers of a relative or actual key file.
func (f *File) StartNumber(relation Relation, number int) error {
	if err := f.needsToRead("start by number", f.table.Org == Relative || f.table.Org == ActualKey); err != nil {
		return err
	}
	f.key = fit.AppendNumber(f.key[:0], min(max(number, 0), 1<<48))
	return f.start(0, relation)
}

func (f *File) start(path int, relation Relation) error {
	if relation < Equal || relation > GreaterOrEqual {
		return blockio.ErrInvalid.Withf(f.table.Name, "there is no relation %d", relation)
	}
	err := f.move("start", path, func(c *method.Cursor) error {
		if path == 0 && f.table.Org == Direct {
			_, err := f.core.Get(nil, c, f.key)
			c.After = false
			return err
		}
		err := f.core.Seek(c, f.key, relation == Greater)
		if err == nil && path > 0 && f.referenced && path == f.at.Path {
			if present := f.at.Key[:min(f.keyOf(path).Len, len(f.at.Key))]; bytes.Compare(c.Key, present) < 0 {
				err = f.core.Seek(c, present, false)
			}
		}
		if err == nil && relation == Equal && !bytes.HasPrefix(c.Key, f.key) {
			return blockio.ErrNotFound
		}
		return err
	})
	f.referenced = f.referenced || err == nil
	return err
}

// Skip moves over records of an indexed or actual key file, back if the count is negative.
// If there are not so many, it does not move, and gives the end of the file.
func (f *File) Skip(records int) error {
	if err := f.needsToRead("skip", f.table.Org == Indexed || f.table.Org == ActualKey); err != nil {
		return err
	}
	return f.move("skip", f.at.Path, func(c *method.Cursor) (err error) {
		for moved := 0; err == nil && moved != records; {
			if err = f.core.Step(c, records < 0); records < 0 {
				moved--
			} else {
				moved++
			}
		}
		return err
	})
}

// MoreDuplicates reports whether the last read was by an alternate key, and the next record
// has the same value. Where it has not, the manual's ERROR-CODE is 1000.
func (f *File) MoreDuplicates() bool { return f.more }

// RecordNumber returns the number of the record last read or written, in a file whose keys are
// numbers; or of the record last read in a sequential one.
func (f *File) RecordNumber() int {
	if f.numbered() {
		return fit.Number(f.last)
	}
	return f.at.Count
}

// Key returns the primary key of the record last read or written, which need not be in the record.
func (f *File) Key() []byte {
	if !f.keyed() {
		return nil
	}
	return f.table.Key.Plain(nil, f.last[:min(len(f.last), f.table.Key.Len)])
}

// Path returns which key the next Read follows: 0, or an alternate key from 1.
func (f *File) Path() int { return f.at.Path }

// LastNumber returns the highest number in use in a relative or actual key file, or 0.
func (f *File) LastNumber() (number int, err error) {
	if err := f.needs("slots", f.table.Org == Relative || f.table.Org == ActualKey, f.mode); err != nil {
		return 0, err
	}
	err = f.core.Do("", func() (err error) {
		number, err = f.core.LastNumber()
		return err
	})
	return number, err
}

// A Bookmark is a place between two records. The zero Bookmark is a file's beginning.
type Bookmark struct {
	at         method.Cursor
	referenced bool
}

// Bookmark returns the place from which the next Read goes on.
func (f *File) Bookmark() Bookmark {
	b := Bookmark{referenced: f.referenced}
	b.at.Set(&f.at)
	b.at.Stamp = 0 // it means nothing to a later open
	return b
}

// Resume makes the next Read go on from a bookmark of the same file, which may have been
// closed since. It costs nothing.
func (f *File) Resume(b Bookmark) {
	if b.at.Path > len(f.table.Alternates) {
		b = Bookmark{}
	}
	f.at.Set(&b.at)
	f.referenced, f.justRead = b.referenced, false
}

// Rewind goes back to the first record of the data file, and forgets the key of reference.
func (f *File) Rewind() { f.Resume(Bookmark{}) }
