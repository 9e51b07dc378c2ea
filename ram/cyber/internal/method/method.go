// Package method is the six organizations and the alternate indexes, on a store. Keys
// here are sortable and records are in stored form, unless a comment says otherwise.
// It knows nothing of open modes. A File is for one goroutine at a time.
package method

import (
	"errors"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/ram/cyber/internal/fit"
	"github.com/vsdisk/vsdisk/ram/cyber/internal/store"
)

// A method is an organization. Its functions are called in a request. They answer
// with the bare ErrNotFound, ErrDuplicate and ErrEndOfFile of blockio, and what they
// return is lent until the next call.
type method interface {
	// get returns the first record whose key begins with the one given, and puts the cursor after it.
	get(c *Cursor, key []byte) ([]byte, error)
	next(c *Cursor) ([]byte, error)
	insert(key, record []byte) error
	// replace and remove take the whole key of a record that exists.
	replace(key, record []byte) error
	remove(key []byte) error
	// verify checks the structure, and claims the blocks that are part of it.
	verify(a *audit) error
}

// A reverser can go back over a record.
type reverser interface {
	previous(c *Cursor) ([]byte, error)
}

// A Cursor is a place between two records. The zero Cursor is a file's beginning.
type Cursor struct {
	Path int
	// The next record has this key or, with After, a higher one.
	Key   []byte
	After bool
	// Where that is, in the organization's own terms. A tree trusts them only while Stamp is the file's.
	Block, Offset int
	Stamp         uint64
	// Count is how many records of a sequential file come before.
	Count int
}

// Set makes c a copy of another cursor.
func (c *Cursor) Set(other *Cursor) {
	key := append(c.Key[:0], other.Key...)
	*c = *other
	c.Key = key
}

func (c *Cursor) pass(key []byte) { c.Key, c.After = append(c.Key[:0], key...), true }

// ErrEndOfPartition is the end of what one run wrote to a sequential file.
var ErrEndOfPartition = errors.New("end of partition")

// A Hash gives the home block of a key as the caller wrote it.
type Hash func(key []byte, homeBlocks int) int

// A File is an organization with its alternate indexes.
type File struct {
	*store.Store
	method  method
	indexes []*index

	scratch              Cursor
	old, stored, key     []byte
	oldValues, newValues []byte
}

// New returns the File of some open blocks. A nil hash is the default one.
func New(blocks *blockio.File, t *fit.Table, hash Hash) *File {
	s := store.New(blocks, t)
	f := &File{Store: s}
	switch t.Org {
	case fit.Sequential:
		f.method = &sequential{s: s}
	case fit.Relative:
		f.method = newRelative(s)
	case fit.Standard:
		f.method = &standard{s: s}
	case fit.Direct:
		f.method = newDirect(s, hash)
	case fit.Indexed:
		f.method = newIndexed(s)
	case fit.ActualKey:
		f.method = newActualKey(s)
	}
	for i := range t.Alternates {
		f.indexes = append(f.indexes, newIndex(s, i+1))
	}
	return f
}

// Buffers returns how many blocks of the volume a file keeps in memory by default.
// An indexed one has room for the way down through so many levels.
func Buffers(t *fit.Table, levels int) int {
	buffers := fit.VolumeBlocks(t.LongestFrame()) + 1
	if t.Org == fit.Indexed {
		buffers = 2*fit.VolumeBlocks(t.MBL) + min(max(levels, 2), 8)*fit.VolumeBlocks(t.IBL)
	} else if t.Paged() {
		buffers = 2 * fit.VolumeBlocks(t.MBL)
	}
	return buffers + 3*len(t.Alternates)
}

// batch is the most blocks that a request formats.
const batch = 128

// A growth is the error of a request that must wait until the file is longer.
type growth struct {
	count, blocksEach int
	add               func() error
}

func (*growth) Error() string { return "the file must first grow" }

// grow calls add count times if that suits one request, and else leaves it to Modify.
func grow(s *store.Store, count, blocksEach int, add func() error) error {
	if count <= 0 {
		return nil
	}
	if err := s.Reserve(s.Used() + count*blocksEach); err != nil {
		return err
	}
	if count > 1 && count*blocksEach > batch {
		return &growth{count, blocksEach, add}
	}
	for range count {
		if err := add(); err != nil {
			return err
		}
	}
	return nil
}

// Modify runs work as one request, after as many others as it takes to make the file long enough.
func (f *File) Modify(op string, work func() error) error {
	for {
		err := f.Store.Modify(op, work)
		g, ok := errors.AsType[*growth](err)
		if !ok {
			return err
		}
		for step := max(batch/g.blocksEach, 1); g.count > 0; g.count -= step {
			err := f.Store.Modify("", func() error { return grow(f.Store, min(step, g.count), g.blocksEach, g.add) })
			if err != nil {
				return err
			}
		}
		op = ""
	}
}

// is reports whether err is one of the bare answers of a method.
func is(err error, answer *blockio.Error) bool { return err == error(answer) } //nolint:errorlint // a wrapped one is a failure

// Begin readies an existing file for requests.
func (f *File) Begin() error {
	return f.Do("", func() error {
		if err := f.CheckFSTT(); err != nil {
			return err
		}
		switch m := f.method.(type) {
		case *standard:
			return m.loadIndex()
		case *direct:
			return m.checkHash()
		}
		return nil
	})
}

// End does what is left for the close of a file that may have changed.
func (f *File) End() error {
	switch m := f.method.(type) {
	case *standard:
		return m.saveIndex()
	case *sequential:
		return m.endPartition()
	}
	return nil
}
