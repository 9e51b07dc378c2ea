package isfms

import (
	"bytes"
	"iter"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/ram/internal/basics"
	"github.com/vsdisk/vsdisk/ram/isfms/internal/block"
)

// A File is an open ISFMS file.
type File struct {
	store     *store
	name      string
	functions int // the first function code of its mode
	load      *loader

	// The next sequential read returns the first record from key on, or after it.
	// While placed holds, that follows place. An empty key is the file's start.
	key    []byte
	after  bool
	place  place
	placed bool
	ended  bool

	justRead bool // the last request read the record at place
	old      []byte

	used                 bool // the statistics have changed
	reads, overflowReads int  // since the open
}

func (f *File) request(command int) request { return request{f.name, f.functions + command} }

// begin starts a command, and refuses it unless the file is in one of two modes.
func (f *File) begin(command int, what string, mode, otherMode int) (request, error) {
	if f.justRead = false; f.functions != mode && f.functions != otherMode {
		return request{}, request{f.name, mode + command}.fail(blockio.ErrInvalid, ErrWrongMode, "%s is not valid in %v mode", what, f.store.blocks.Mode())
	}
	return f.request(command), nil
}

func (f *File) checkKey(r request, key []byte) error {
	if len(key) != f.store.keyLength {
		return r.fail(blockio.ErrInvalid, ErrBadKeyLength, "the key has %d bytes, and the file's have %d", len(key), f.store.keyLength)
	}
	return nil
}

// Read returns the next record in key order, in buf if that is big enough (functions
// 11 and 31). The end of the file matches io.EOF; its code is 350, and then 360.
func (f *File) Read(buf []byte) ([]byte, error) {
	r, err := f.begin(readCommand, "a read", inputFunctions, updateFunctions)
	if err != nil {
		return nil, err
	}
	s := f.store
	var record []byte
	err = s.blocks.Do("read", func() error {
		if f.ended {
			return r.fail(blockio.ErrEndOfFile, ErrReadAfterEnd, "end of file, which was reached before")
		}
		from, err := f.position()
		if err != nil {
			return err
		}
		found := false
		err = s.walk(from, func(p place, b block.Block) (more bool, err error) {
			if found = b.Live(p.slot); !found {
				return true, nil
			}
			if order := bytes.Compare(b.Key(p.slot), f.key); order < 0 || order == 0 && f.after {
				return false, s.malformed(p.number, "record %d is out of order", p.slot+1)
			}
			if record, err = s.appendRecord(buf[:0], b, p.slot); err == nil {
				f.arrive(p, record)
			}
			return false, err
		})
		if err == nil && !found {
			f.ended = true
			return r.fail(blockio.ErrEndOfFile, ErrSentinel, "end of file")
		}
		return err
	})
	return record, err
}

func (f *File) position() (p place, err error) {
	switch {
	case f.placed:
		return f.place, nil
	case len(f.key) == 0:
		return f.store.head(f.store.data.first)
	}
	p, _, err = f.store.find(f.key, f.after)
	return p, err
}

func (f *File) arrive(p place, record []byte) {
	f.key = append(f.key[:0], f.store.spec.Key.Of(record)...)
	f.place, f.placed, f.after, f.ended, f.justRead, f.used = p, true, true, false, true, true
	if f.reads++; p.inOverflow() {
		f.overflowReads++
	}
}

// ReadKeyed returns the record with a key, in buf if that is big enough (functions 12
// and 32). Read goes on from there.
func (f *File) ReadKeyed(buf, key []byte) ([]byte, error) {
	r, err := f.begin(readKeyCommand, "a read", inputFunctions, updateFunctions)
	if err != nil {
		return nil, err
	}
	var record []byte
	err = f.store.blocks.Do("read keyed", func() error {
		p, err := f.findLive(r, key)
		if err != nil {
			return err
		}
		if record, err = f.store.appendAt(buf[:0], p); err == nil {
			f.arrive(p, record)
		}
		return err
	})
	return record, err
}

func (f *File) findLive(r request, key []byte) (place, error) {
	if err := f.checkKey(r, key); err != nil {
		return place{}, err
	}
	p, found, err := f.store.find(key, true)
	if err == nil && !found {
		err = r.fail(blockio.ErrNotFound, ErrNotFound, "no record has that key")
	}
	return p, err
}

// SkipTo makes Read go on with the first record whose key is not below key, or with
// after the first above it. A nil key is the file's start. ISFMS had no such function.
func (f *File) SkipTo(key []byte, after bool) error {
	r, err := f.begin(readCommand, "positioning", inputFunctions, updateFunctions)
	if err == nil && key != nil {
		err = f.checkKey(r, key)
	}
	if err == nil {
		f.key, f.after, f.placed, f.ended = append(f.key[:0], key...), after, false, false
	}
	return err
}

// All reads on to the end of the file, or to the first error. Each record is valid until the next.
func (f *File) All() iter.Seq2[[]byte, error] { return basics.All(f.Read) }
