package gcos

import (
	"fmt"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/ram/gcos/internal/ci"
	"github.com/vsdisk/vsdisk/ram/internal/basics"
)

// A store gives a file's bytes in pieces that need not be its blocks. Its methods are called in a request.
type store struct {
	blocks *blockio.File
	spec   *blockio.Spec
	attributes
	observer bool // it pays for nothing
	found    int  // the count that an observer has from the blocks

	// A piece that crosses blocks is copied together here: one to read, one to change.
	joined        []byte
	joinedAt      int
	joinedVersion uint64
	changing      []byte
	parts         [][]byte
}

func newStore(name string, blocks *blockio.File) (*store, error) {
	a, err := attributesOf(name, blocks.Spec())
	return &store{blocks: blocks, spec: blocks.Spec(), attributes: a}, err
}

// part returns what a block has of the bytes from offset to end.
func part(data []byte, block, offset, end int) []byte {
	start := block * blockio.BlockSize
	return data[max(offset-start, 0):min(end-start, blockio.BlockSize)]
}

// view lends some bytes until the next view.
func (s *store) view(offset, length int, class blockio.Class) (data []byte, err error) {
	first, last := offset/blockio.BlockSize, (offset+length-1)/blockio.BlockSize
	known := len(s.joined) == length && s.joinedAt == offset && s.joinedVersion == s.blocks.Version()
	if !known && first != last {
		s.joined, s.joinedAt, s.joinedVersion = s.joined[:0], offset, s.blocks.Version()
	}
	for block := first; block <= last; block++ {
		if s.observer {
			data, err = s.blocks.Peek(block)
		} else {
			data, err = s.blocks.Read(block, class)
		}
		if err != nil {
			return nil, err
		}
		if data = part(data, block, offset, offset+length); first == last {
			return data, nil
		}
		if !known {
			s.joined = append(s.joined, data...)
		}
	}
	return s.joined, nil
}

// change lets edit change some bytes, which may be the next after the file's last
// block. Edit must not call change.
func (s *store) change(offset, length int, class blockio.Class, edit func([]byte)) error {
	s.parts = s.parts[:0]
	for block := offset / blockio.BlockSize; block*blockio.BlockSize < offset+length; block++ {
		get := s.blocks.Edit
		if block >= s.blocks.State().UsedBlocks {
			get = s.blocks.Overwrite
		}
		data, err := get(block, class)
		if err != nil {
			return err
		}
		state := s.blocks.Update()
		state.UsedBlocks = max(state.UsedBlocks, block+1)
		s.parts = append(s.parts, part(data, block, offset, offset+length))
	}
	if len(s.parts) == 1 {
		edit(s.parts[0])
		return nil
	}
	s.changing = s.changing[:0]
	for _, p := range s.parts {
		s.changing = append(s.changing, p...)
	}
	edit(s.changing)
	rest := s.changing
	for _, p := range s.parts {
		rest = rest[copy(p, rest):]
	}
	return nil
}

// count returns the file's CIs, or its slots if it is fixed-relative.
func (s *store) count() int {
	state := s.blocks.State()
	if state.Unverified {
		return s.found
	}
	return int(state.Words[countWord])
}

func (s *store) offsetOf(place int) int { return (place - 1) * s.size }
func (s *store) blockOf(place int) int  { return s.offsetOf(place) / blockio.BlockSize }

func (s *store) malformed(place int, format string, args ...any) error {
	return basics.Malformed(s.blocks, "control interval %d (block %d): %s", place, s.blockOf(place), fmt.Sprintf(format, args...))
}

// interval lends the CI at a place until the next view.
func (s *store) interval(place int, class blockio.Class) ([]byte, error) {
	if place < 1 || place > s.count() {
		return nil, basics.Malformed(s.blocks, "the file refers to control interval %d, and has %d", place, s.count())
	}
	return s.view(s.offsetOf(place), s.size, class)
}

// check refuses a CI whose header is not sound, or has the wrong number.
func (s *store) check(place, number int, data []byte, sound bool) error {
	if !sound || ci.Number(data) != number {
		return s.malformed(place, "its header is invalid")
	}
	return nil
}

// records lends a CI of a sequential or relative file.
func (s *store) records(place int) (ci.Records, error) {
	data, err := s.interval(place, blockio.DataBlock)
	if err != nil {
		return nil, err
	}
	return data, s.check(place, place, data, ci.Records(data).Sound())
}

// edit changes a CI that this request has read and checked.
func (s *store) edit(place int, class blockio.Class, edit func([]byte)) error {
	return s.change(s.offsetOf(place), s.size, class, edit)
}

// grow adds a CI to the file, for format to fill in.
func (s *store) grow(class blockio.Class, format func(data []byte, place int)) error {
	place := s.count() + 1
	if place > ci.MaxNumber {
		return s.full("it has %d control intervals", ci.MaxNumber)
	}
	s.blocks.Update().Words[countWord]++
	return s.edit(place, class, func(data []byte) { format(data, place) })
}

// prime starts reading a CI that a scan will want next.
func (s *store) prime(place int) error {
	if place < 1 || place > s.count() {
		return nil
	}
	return s.blocks.Prime(s.blockOf(place), blockio.DataBlock)
}

// countIntervals returns how many CIs the blocks hold. Zeros fill out the last block.
func (s *store) countIntervals() (int, error) {
	count := s.blocks.State().UsedBlocks * blockio.BlockSize / s.size
	for ; count > 0; count-- {
		data, err := s.view(s.offsetOf(count), s.size, blockio.DataBlock)
		if err != nil || !allZero(data) {
			return count, err
		}
	}
	return 0, nil
}

func allZero(data []byte) bool {
	for _, b := range data {
		if b != 0 {
			return false
		}
	}
	return true
}

func (s *store) full(format string, args ...any) error {
	return blockio.ErrBoundary.Withf(s.blocks.Name(), "%w: %s", ErrFileFull, fmt.Sprintf(format, args...))
}

func (s *store) endOfFile() error { return blockio.ErrEndOfFile.Withf(s.blocks.Name(), "end of file") }

func (s *store) notFound() error {
	return blockio.ErrNotFound.Withf(s.blocks.Name(), "record not found")
}

func (s *store) duplicate() error {
	return blockio.ErrDuplicate.Withf(s.blocks.Name(), "duplicate key: a record with that key exists")
}

func (s *store) lengthChanged(from, to int) error {
	return blockio.ErrLength.Withf(s.blocks.Name(), "a rewrite cannot change the length from %d to %d", from, to)
}

func notPermitted(name, format string, args ...any) error {
	return blockio.ErrInvalid.Withf(name, "%w: %s", ErrNotPermitted, fmt.Sprintf(format, args...))
}
