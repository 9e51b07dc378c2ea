// Package image keeps a disk's blocks in one host file, safe from crashes. It
// knows nothing of simulated time, or of what the blocks mean.
//
// Blocks that have not changed are lent straight from the mapped file. A
// changed block lives in memory. Commit appends the changed bytes to the
// journal; a checkpoint later writes the blocks home and empties the journal.
// Open replays the journal into memory, so it needs no write.
//
// A block whose check value is 0 is blank: it reads as zeros, whatever bytes lie
// at its home. A block that was blank at the last commit can therefore be
// written home at any time, and only its check value passes through the journal.
//
// The caller serialises all calls. A lent block is valid until the next Relieve,
// Commit or Close. After a failed host write or sync the store refuses further
// work, because what the host holds is no longer known; the next Open recovers.
package image

import (
	"errors"
	"fmt"
	"hash/crc32"
	"io"

	"github.com/vsdisk/vsdisk/geometry"
)

const blockSize = geometry.BlockSize

// File is the host file under a store. Tests put one here that can crash.
type File interface {
	io.ReaderAt
	io.WriterAt
	io.Closer
	Size() (int64, error)
	Truncate(size int64) error
	Sync() error
	Map(size int64) ([]byte, error)
	Punch(offset, length int64)
}

// Errors that Read returns along with the block's bytes.
var (
	ErrBlank   = errors.New("the block has never been written")
	ErrDamaged = errors.New("the block fails its check value")
)

// A Store is the blocks of one disk.
type Store struct {
	file     File // nil for a store in memory
	mapped   []byte
	at       regions
	volatile bool  // changes stay in memory
	failed   error // the host write or sync that stopped the store

	table  table
	memory arena
	budget int // blocks of memory before Relieve is due

	edits    []edit  // committed blocks that have changed since the last Relieve
	fresh    []int32 // blocks that have changed since the last commit, and were blank then
	unplaced []int32 // the fresh blocks that are in memory
	discards []span
	resident []int32 // committed blocks in memory, not yet home; may repeat

	checks [hostPage]byte // the page that storedChecks lends

	lastShift  shift
	lastEdited int
	revisits   int // edits that came back to an unplaced block

	journal journal
	staging []byte // runs of blocks on their way home

	// Warnings are what Open found odd but not fatal.
	Warnings []string
}

// An edit remembers what a block held before.
type edit struct {
	block  int32
	before slot // none if that is what lies at its home
}

type span struct{ first, count int }

var zeros [blockSize]byte

// InMemory returns a store with no file, all blank.
func InMemory(blocks int) *Store {
	return &Store{volatile: true, table: newTable(blocks, nil)}
}

// Open reads the header and recovers what the journal holds. A read-only store
// accepts changes, but keeps them in memory. The store closes the file, unless Open fails.
func Open(file File, readOnly bool, memory int64) (*Store, geometry.Disk, error) {
	size, err := file.Size()
	if err != nil {
		return nil, geometry.Disk{}, err
	}
	profile, at, err := readHeader(file, size)
	if err != nil {
		return nil, profile, err
	}
	s := &Store{file: file, at: at, volatile: readOnly, budget: int(max(memory/blockSize, 1))}
	if s.mapped, err = file.Map(at.journal); err != nil {
		return nil, profile, err
	}
	s.table = newTable(profile.Blocks(), s.storedChecks)
	if err := s.replay(size); err != nil {
		return nil, profile, err
	}
	if extra := size - max(at.end, at.journal+s.journal.tail); extra > 0 {
		s.Warnings = append(s.Warnings, fmt.Sprintf("%d trailing bytes after the end of the image are ignored", extra))
	}
	if readOnly {
		return s, profile, nil
	}
	// A killed process can leave writes that the host has not synced. What was
	// just read must be durable before anything is built on it.
	if err := s.sync(); err != nil {
		return nil, profile, err
	}
	return s, profile, s.checkpoint()
}

// storedChecks reads a page of check values. Most are holes, and to touch a hole
// through the mapping takes space on a tmpfs, and faults if there is none.
func (s *Store) storedChecks(page int) []byte {
	offset := s.at.checks + int64(page)*hostPage
	if _, err := s.file.ReadAt(s.checks[:], offset); err != nil {
		return s.mapped[offset:][:hostPage] // faults, as any other block of such a file would
	}
	return s.checks[:]
}

// Err returns the host failure that stopped the store, if any.
func (s *Store) Err() error { return s.failed }

// Read lends a block, which the caller must not change.
func (s *Store) Read(block int) ([]byte, error) {
	b := s.table.at(block)
	if b.slot == none && b.check == blank {
		return zeros[:], ErrBlank
	}
	data := s.current(block, b)
	if b.flags&verified == 0 {
		if checkValue(block, data) != b.check {
			return data, ErrDamaged
		}
		b.flags |= verified
	}
	return data, nil
}

// Edit lends a block for changing. Whatever it holds becomes its content, so
// the caller either has read it or overwrites it whole.
func (s *Store) Edit(block int) []byte {
	b := s.table.at(block)
	previous := s.lastEdited
	if s.lastEdited = block; b.flags&changed != 0 && b.slot != none {
		if block != previous {
			s.revisits++
		}
		return s.memory.at(b.slot)
	}
	old := s.current(block, b)
	switch {
	case b.flags&changed != 0: // fresh, and placed since
		s.unplaced = append(s.unplaced, int32(block))
	case s.volatile && b.slot != none:
		b.flags |= changed | verified
		return old
	case s.volatile:
	case b.check == blank:
		s.fresh = append(s.fresh, int32(block))
		s.unplaced = append(s.unplaced, int32(block))
	default:
		s.edits = append(s.edits, edit{int32(block), b.slot})
	}
	b.flags |= changed | verified
	b.slot = s.memory.take()
	data := s.memory.at(b.slot)
	copy(data, old)
	return data
}

// Discard makes blocks blank as part of the next commit. They must be left alone until then.
func (s *Store) Discard(first, count int) {
	for block := first; block < first+count; block++ {
		if skip := s.table.blankAhead(block); skip > 0 {
			block += skip - 1
			continue
		}
		if n := len(s.discards) - 1; n >= 0 && s.discards[n].first+s.discards[n].count == block {
			s.discards[n].count++
		} else {
			s.discards = append(s.discards, span{block, 1})
		}
	}
}

// Abandon forgets the discards that wait for the next commit.
func (s *Store) Abandon() { s.discards = s.discards[:0] }

func (s *Store) current(block int, b *entry) []byte {
	switch {
	case b.slot != none:
		return s.memory.at(b.slot)
	case b.check == blank:
		return zeros[:]
	}
	return s.home(block)
}

func (s *Store) home(block int) []byte {
	offset := s.at.blocks + int64(block)*blockSize
	return s.mapped[offset : offset+blockSize : offset+blockSize]
}

// settle records that a block's content is what lies at its home, or that it is blank.
func (s *Store) settle(block int, check uint32) {
	b := s.table.at(block)
	s.memory.give(b.slot)
	*b = entry{check: check}
	s.table.touch(block)
}

func (s *Store) blankOut(r span) {
	for block := r.first; block < r.first+r.count; block++ {
		s.settle(block, blank)
	}
}

// checkValue starts the CRC from the block's number, so that a block in the
// wrong place fails too.
func checkValue(block int, data []byte) uint32 {
	return max(crc32.Update(uint32(block), castagnoli, data), blank+1)
}
