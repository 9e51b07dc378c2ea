package ksam

import (
	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/ram/ksam/internal/btree"
	"github.com/vsdisk/vsdisk/ram/ksam/internal/store"
)

// A Bookmark is both of a File's pointers. The zero Bookmark is where an open leaves them.
type Bookmark struct {
	// The logical pointer is at an entry, known by its value and its record's pointer.
	// The cursor is the way there, for as long as the trees do not change.
	path    int
	place   place
	value   [255]byte
	pointer int
	cursor  btree.Cursor
	changes int

	// The chronological pointer is that record, unless it has gone its own way.
	apart         bool
	chronological int

	advance bool // the opposite of the manual's do-not-advance flag
}

type place uint8

const (
	atStart place = iota
	atEntry
	afterEntry // at its successor, which has not been looked for yet
	atEnd
)

// Bookmark returns the file's pointers.
func (f *File) Bookmark() Bookmark { return f.at }

// Resume puts the pointers back, in any open of the same file. If the logical
// pointer's record is gone, it is at the next.
func (f *File) Resume(b Bookmark) {
	if f.at = b; b.path >= len(f.keys.Trees) {
		f.at = Bookmark{}
	}
}

// Path returns the current key.
func (f *File) Path() int { return f.at.path }

func (f *File) tree() *btree.Tree { return f.keys.Trees[f.moving.path] }

func (f *File) value() []byte { return f.moving.value[:f.tree().Key.Len] }

func (f *File) choose(path int) error {
	if path < 0 || path >= len(f.keys.Trees) {
		return failure(blockio.ErrInvalid, ErrNoKey, f.name, "there is no path %d; the file has 0 to %d", path, len(f.keys.Trees)-1)
	}
	f.moving.path = path
	return nil
}

// land takes the logical pointer from the cursor, unless moving that failed.
func (f *File) land(err error) error {
	p := &f.moving
	if p.place, p.changes = atEnd, f.store.Get(store.KeyChanges); err != nil || p.cursor.AtEnd() {
		return err
	}
	value, pointer, err := f.tree().Entry(&p.cursor)
	copy(p.value[:], value)
	p.place, p.pointer = atEntry, pointer
	return err
}

// aim puts both pointers at or after a record's entry, without looking for it.
func (f *File) aim(where place, value []byte, pointer int) {
	p := &f.moving
	copy(p.value[:], value)
	p.place, p.pointer, p.cursor, p.apart, p.advance = where, pointer, btree.Cursor{}, false, false
}

// locate brings the cursor to the logical pointer. If that one's entry is gone, both are at the next.
func (f *File) locate() (gone bool, err error) {
	p, t := &f.moving, f.tree()
	switch {
	case p.place == atStart:
		return false, f.land(t.First(&p.cursor))
	case p.place == atEnd:
		p.cursor = btree.Cursor{}
		return false, nil
	case !p.cursor.AtEnd() && p.changes == f.store.Get(store.KeyChanges):
		return false, nil
	}
	found, err := t.Find(&p.cursor, f.value(), p.pointer)
	if gone = !found && p.place == atEntry; gone {
		p.advance = false
	}
	if err == nil && found && p.place == afterEntry {
		err = t.Next(&p.cursor)
	}
	return gone, f.land(err)
}

// step is locate, and then one entry on if the flag says so.
func (f *File) step() error {
	if _, err := f.locate(); err != nil || !f.moving.advance || f.moving.place == atEnd {
		return err
	}
	return f.next()
}

func (f *File) next() error {
	p, t := &f.moving, f.tree()
	if err := t.Next(&p.cursor); err != nil || p.cursor.AtEnd() {
		return f.land(err)
	}
	value, pointer, err := t.Entry(&p.cursor)
	if err != nil {
		return err
	}
	if order := t.Compare(value, f.value()); order < 0 || order == 0 && (!t.Key.Duplicates || pointer == p.pointer) {
		return f.store.Malformed("the values of key %d are out of sequence", p.path+1)
	}
	copy(p.value[:], value)
	p.pointer = pointer
	return nil
}

// boundary is condition code CCG, with the pointers left where they have got to.
func (f *File) boundary(what string) error {
	f.resting, f.moving.advance = true, false
	return failure(blockio.ErrEndOfFile, ErrBoundary, f.name, "%s", what)
}

// current lends the record at the logical pointer.
func (f *File) current() (store.Record, error) {
	r, err := f.store.Record(f.moving.pointer)
	if err != nil {
		return r, err
	}
	if !f.agrees(f.tree(), f.value(), r) {
		return r, failure(blockio.ErrFormat, ErrDisagree, f.name, "record %d is not the one that key %d points to: reload the file",
			r.Pointer, f.moving.path+1)
	}
	return r, nil
}

// agrees reports whether a record can be the live one of an entry.
func (p pair) agrees(t *btree.Tree, value []byte, r store.Record) bool {
	return r.Data != nil && string(t.Key.Of(r.Data)) == string(value) && (!r.Marked || p.store.Get(store.FalseMarks) > 0)
}

// chronological returns the pointer of that name, with the logical one located if it is the same.
func (f *File) chronological() (int, error) {
	p := &f.moving
	switch {
	case p.apart:
		return p.chronological, nil
	case p.place == atStart:
		return f.store.First(), nil
	}
	if _, err := f.locate(); err != nil || p.place == atEnd {
		return f.store.End(), err
	}
	return p.pointer, nil
}
