// Package store lays CYBER files on the blocks of a volume: characters and PRUs, the
// file statistics table, and pages, which are the manual's data and index blocks.
// It alone knows their offsets. Whatever the blocks hold, it answers with an error
// and never a panic.
//
// All but New and Do is for use inside Do, which has the volume locked. What is lent
// is valid until Do returns, or until Forget. A Store is for one goroutine at a time.
package store

import (
	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/ram/cyber/internal/fit"
)

// A block of the volume has three PRUs of 640 characters, one to a byte, and then a
// tag, which stands for the control words that a CYBER disk keeps beside each PRU:
//
//	0      640    1280   1920   1921     1923      1925      1927          1936
//	| PRU  | PRU  | PRU  | role | part:2 | parts:2 | first:2 | 3 x PRU use | starts:24 |
//
// A page begins on a block, and part counts its blocks from 0. First is 1 more than
// where the first record to begin in the block does, or 0. A PRU's use is its
// length:2 and its Marks. Starts has a bit for each word at which a relative record
// begins. Numbers have their most significant byte first.
const (
	tagRole   = fit.VolumeBlock
	tagPart   = tagRole + 1
	tagParts  = tagPart + 2
	tagFirst  = tagParts + 2
	tagPRUs   = tagFirst + 2
	tagStarts = tagPRUs + 9
	tagEnd    = tagStarts + 24
)

// A Role is what a block is for.
type Role byte

// The roles. Those from Home on are pages.
const (
	Statistics Role = iota + 1
	Characters
	SavedIndex
	Home
	Overflow
	Data
	Slots
	Index
	KeyList
	Free
)

func (r Role) String() string {
	if r > Free {
		r = 0
	}
	return [...]string{"unknown", "FSTT", "data", "saved index", "home", "overflow", "data", "data", "index", "key list", "free"}[r]
}

// Marks say how a PRU stands to the blocks and partitions of a sequential file.
type Marks byte

// The marks.
const (
	BeginsBlock Marks = 1 << iota
	EndsBlock
	EndsPartition
)

// A Block is the bytes of a block of the volume.
type Block []byte

func number(field []byte) (n int) {
	for _, b := range field {
		n = n<<8 | int(b)
	}
	return n
}

func setNumber(field []byte, n int) {
	for i := len(field) - 1; i >= 0; i, n = i-1, n>>8 {
		field[i] = byte(n)
	}
}

// Role returns what the block is for.
func (b Block) Role() Role { return Role(b[tagRole]) }

// Part returns which block of its page this is, from 0.
func (b Block) Part() int { return number(b[tagPart:tagParts]) }

func (b Block) parts() int { return number(b[tagParts:tagFirst]) }

func (b Block) tag(role Role, part, parts int) {
	b[tagRole] = byte(role)
	setNumber(b[tagPart:tagParts], part)
	setNumber(b[tagParts:tagFirst], parts)
}

// TagField describes the block's tag.
func (b Block) TagField() blockio.Field {
	return blockio.Field{Offset: tagRole, Length: tagEnd - tagRole, Name: "tag", Value: b.Role().String()}
}

// First returns where the first record to begin in the block does, or -1.
func (b Block) First() int { return number(b[tagFirst:tagPRUs]) - 1 }

// NoteRecord keeps First right when a record is added at an offset.
func (b Block) NoteRecord(offset int) {
	if b.First() < 0 {
		setNumber(b[tagFirst:tagPRUs], offset+1)
	}
}

// PRU returns the used characters of one of the block's PRUs.
func (b Block) PRU(i int) ([]byte, Marks) {
	use := b[tagPRUs+3*i:]
	return b[i*fit.PRU:][:min(number(use[:2]), fit.PRU)], Marks(use[2])
}

// SetPRU records the use of a PRU.
func (b Block) SetPRU(i, length int, marks Marks) {
	use := b[tagPRUs+3*i:]
	setNumber(use[:2], length)
	use[2] = byte(marks)
}

// Starts reports whether a relative record begins at an offset.
func (b Block) Starts(offset int) bool {
	word := offset / fit.Word
	return b[tagStarts+word/8]&(0x80>>(word%8)) != 0
}

// SetStarts changes what Starts reports.
func (b Block) SetStarts(offset int, used bool) {
	if word := offset / fit.Word; b.Starts(offset) != used {
		b[tagStarts+word/8] ^= 0x80 >> (word % 8)
	}
}

// A Store is an open file.
type Store struct {
	*blockio.File
	Table *fit.Table
	// Observing makes reads cost nothing.
	Observing bool
	// ReadsAhead says that there is a buffer to spare for the next block of a sequential file.
	ReadsAhead bool

	fstt       Block
	fsttEdited bool
	gathered   []gathered
}

// New returns the store of an open file.
func New(file *blockio.File, table *fit.Table) *Store { return &Store{File: file, Table: table} }

// Do runs work as one request, with the FSTT at hand.
func (s *Store) Do(op string, work func() error) error {
	return s.DoWithoutFSTT(op, func() (err error) {
		if s.fstt, err = s.Block(0, Statistics, blockio.Descriptor); err != nil {
			return err
		}
		return work()
	})
}

var noFSTT = make(Block, blockio.BlockSize)

// DoWithoutFSTT is Do for a file that has no FSTT yet, or may have lost it.
func (s *Store) DoWithoutFSTT(op string, work func() error) error {
	return s.File.Do(op, func() error {
		s.fstt, s.fsttEdited, s.gathered = noFSTT, false, s.gathered[:0]
		if err := work(); err != nil {
			return err
		}
		if s.fsttEdited {
			s.Set(UsedBlocks, s.Used())
			s.Mirror()
		}
		return s.scatter()
	})
}

// Used returns how many blocks of the volume the file uses.
func (s *Store) Used() int { return s.State().UsedBlocks }

// Malformed returns status 99.
func (s *Store) Malformed(format string, args ...any) error {
	return blockio.ErrFormat.Withf(s.Name(), format, args...)
}

// Look lends a block of any role, at no cost.
func (s *Store) Look(block int) (Block, error) {
	if block < 0 || block >= s.Used() {
		return nil, s.Malformed("the file has %d blocks, and no block %d", s.Used(), block)
	}
	return s.Peek(block)
}

// Block lends a block, which must have a role.
func (s *Store) Block(block int, role Role, class blockio.Class) (b Block, err error) {
	if s.Observing || block < 0 || block >= s.Used() {
		b, err = s.Look(block)
	} else {
		b, err = s.Read(block, class)
	}
	if err == nil && b.Role() != role {
		return nil, s.Malformed("block %d is tagged %v (%d) and should be %v (%d)", block, b.Role(), b.Role(), role, role)
	}
	return b, err
}

// EditBlock lends a block that is no page, for changing. The one after the last is added.
func (s *Store) EditBlock(block int, role Role) (b Block, err error) {
	if block != s.Used() {
		if _, err := s.Block(block, role, blockio.DataBlock); err != nil {
			return nil, err
		}
		return s.Edit(block, blockio.DataBlock)
	}
	if b, err = s.Overwrite(block, blockio.DataBlock); err == nil {
		b.tag(role, 0, 1)
		s.Update().UsedBlocks++
	}
	return b, err
}

// Locate returns where a character lies, counting from the first after the FSTT.
func Locate(address int) (block, offset int) {
	return 1 + address/fit.VolumeBlock, address % fit.VolumeBlock
}

// Address undoes Locate.
func Address(block, offset int) int { return (block-1)*fit.VolumeBlock + offset }

// ReadAt appends some characters of a word-addressable file.
func (s *Store) ReadAt(dst []byte, role Role, address, count int) ([]byte, error) {
	for count > 0 {
		block, offset := Locate(address)
		b, err := s.Block(block, role, blockio.DataBlock)
		if err != nil {
			return dst, err
		}
		n := min(count, fit.VolumeBlock-offset)
		dst, address, count = append(dst, b[offset:offset+n]...), address+n, count-n
	}
	return dst, nil
}

// WriteAt stores characters in a word-addressable file, which grows if they run past its end.
func (s *Store) WriteAt(role Role, address int, characters []byte) error {
	for len(characters) > 0 {
		block, offset := Locate(address)
		b, err := s.EditBlock(block, role)
		if err != nil {
			return err
		}
		n := copy(b[offset:fit.VolumeBlock], characters)
		address, characters = address+n, characters[n:]
	}
	return nil
}
