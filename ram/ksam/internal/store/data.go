package store

import (
	"io"
	"math"

	"github.com/vsdisk/vsdisk/blockio"
)

// The data file is a spare copy of block 0, the user labels of a sector each, and from the
// next volume block on the data blocks, each a whole number of sectors. Records begin on a word.
//
//	fixed:     | record | record | ...                       pointer: the record's number
//	variable:  | bytes 2 | record | bytes 2 | record | FFFF  pointer: words from the first block
//
// A deleted record stays, with FFFF in place of its first word.
const endOfBlock = 0xFFFF

var mark = []byte{0xFF, 0xFF}

// Marked reports whether a record looks deleted.
func Marked(record []byte) bool { return len(record) >= 2 && record[0] == 0xFF && record[1] == 0xFF }

// A Record is a record of the data file, live or deleted.
type Record struct {
	Pointer int
	Next    int // where to look for the one after it
	Offset  int // of its first byte, in the area
	Data    []byte
	Marked  bool
}

// LabelBytes returns the part of the data file before its first data block.
func (s *Store) LabelBytes() int { return (1 + BlocksFor(s.Labels)) * blockio.BlockSize }

// LabelOffset returns where a user label lies in the area.
func LabelOffset(n int) int { return blockio.BlockSize + n*SectorSize }

// BuildLabels gives a new file its spare block and its blank user labels.
func (s *Store) BuildLabels() error {
	if err := s.extendData(s.LabelBytes(), blockio.DataBlock); err != nil {
		return err
	}
	return s.saveSpare()
}

// First returns the pointer of the first record.
func (s *Store) First() int { return flag(!s.Variable, s.FirstRecord) }

// End returns KSAM's end of file: the pointer just after the last record.
func (s *Store) End() int {
	if s.Variable {
		return s.Get(LastBlock)*s.BlockWords() + s.Get(EndWords)
	}
	return s.First() + s.Get(Records)
}

func (s *Store) perBlock() int {
	if s.Variable {
		return s.BlockWords()
	}
	return s.BlockFactor
}

// BlockOf returns the number of the data block that a pointer leads into.
func (s *Store) BlockOf(pointer int) int { return (pointer - s.First()) / s.perBlock() }

// BlockStart returns the pointer of a data block's first record.
func (s *Store) BlockStart(block int) int { return s.First() + block*s.perBlock() }

// BlockAt returns the number of the data block that holds a byte of the area.
func (s *Store) BlockAt(offset int) int {
	return (offset - s.LabelBytes()) / (s.BlockSectors() * SectorSize)
}

// OffsetOf returns where a pointer leads in the area.
func (s *Store) OffsetOf(pointer int) int {
	within := (pointer - s.First()) % s.perBlock()
	if !s.Variable {
		within *= words(s.RecordSize)
	}
	return s.LabelBytes() + s.BlockOf(pointer)*s.BlockSectors()*SectorSize + 2*within
}

// CheckEnd says whether the end of file is beyond the data file, or at odds with itself.
func (s *Store) CheckEnd() error {
	size := s.Size(DataFile) * blockio.BlockSize
	if s.Get(EndWords) > s.BlockWords() || s.Get(Records) > size/2 || s.LabelBytes() > size ||
		s.End() > s.First() && s.OffsetOf(s.End()-1) >= size {
		return s.Malformed("the data file's end is beyond its blocks")
	}
	return nil
}

// Record lends the record that a pointer leads to. If that is the end of a block, its Data is nil.
func (s *Store) Record(pointer int) (Record, error) {
	if pointer < s.First() || pointer >= s.End() {
		return Record{}, s.Malformed("record pointer %d is beyond the data file's end", pointer)
	}
	r, length := Record{Pointer: pointer, Next: pointer + 1, Offset: s.OffsetOf(pointer)}, s.RecordSize
	if s.Variable {
		count, err := s.Read(DataFile, r.Offset, 2, &s.spanned)
		if err != nil {
			return r, err
		}
		blockEnd := s.BlockStart(s.BlockOf(pointer) + 1)
		if length = int(be.Uint16(count)); length == endOfBlock {
			return Record{Next: blockEnd}, nil
		}
		r.Offset, r.Next = r.Offset+2, pointer+1+words(length)
		if length < s.ShortestRecord() || length > s.RecordSize || r.Next >= blockEnd || r.Next > s.End() {
			return r, s.Malformed("the record at word %d cannot have %d bytes", pointer, length)
		}
	}
	padded, err := s.Read(DataFile, r.Offset, 2*words(length), &s.spanned)
	if err == nil {
		r.Data, r.Marked = padded[:length], Marked(padded)
	}
	return r, err
}

// RecordFrom lends the first record at or after a pointer, or gives io.EOF.
func (s *Store) RecordFrom(pointer int) (Record, error) {
	for pointer < s.End() {
		r, err := s.Record(pointer)
		if err != nil || r.Data != nil {
			return r, err
		}
		pointer = r.Next
	}
	return Record{}, io.EOF
}

// Placement returns the pointer that a new record will have.
func (s *Store) Placement(length int) (int, error) {
	pointer := s.End()
	if s.Variable && s.Get(EndWords)+1+words(length)+1 > s.BlockWords() {
		pointer = s.BlockStart(s.Get(LastBlock) + 1)
	}
	limit, needed := s.Get(Limit), s.Get(Records)+1
	if s.Variable {
		needed = s.BlockOf(pointer)*s.BlockFactor + 1
	}
	switch {
	case uint64(pointer)+MaxBlockWords > math.MaxUint32, limit > 0 && needed > limit && !s.File.Elastic():
		return 0, ErrDataFileFull
	case limit > 0 && needed > limit:
		s.Set(Limit, 0)
	}
	return pointer, nil
}

// Append stores a record at its Placement.
func (s *Store) Append(pointer int, record []byte) error {
	// KSAM has a buffer just for data. In the pool, the block being filled ranks with
	// the key blocks, or each of those that is read would drive it out.
	const class = blockio.IndexBlock
	if err := s.CheckEnd(); err != nil {
		return err
	}
	end, offset, slot := s.End(), s.OffsetOf(pointer), s.fill(record)
	if err := s.extendData(offset+len(slot), class); err != nil {
		return err
	}
	if pointer != end {
		if err := s.write(DataFile, s.OffsetOf(end), mark, class, false); err != nil {
			return err
		}
	}
	s.Add(Records, 1)
	s.setEnd(pointer, len(slot)/2)
	return s.write(DataFile, offset, slot, class, false)
}

// setEnd notes the last record, and the words that it takes.
func (s *Store) setEnd(pointer, size int) {
	block := s.BlockOf(pointer)
	s.Set(LastBlock, block)
	s.Set(EndWords, (s.OffsetOf(pointer)-s.OffsetOf(s.BlockStart(block)))/2+size)
}

func (s *Store) fill(record []byte) []byte {
	if s.slot = s.slot[:0]; s.Variable {
		s.slot = be.AppendUint16(s.slot, uint16(len(record)))
	}
	if s.slot = append(s.slot, record...); len(record)%2 == 1 {
		s.slot = append(s.slot, 0)
	}
	return s.slot
}

// Replace overwrites a record with one of the same length.
func (s *Store) Replace(pointer int, record []byte) error {
	return s.Write(DataFile, s.OffsetOf(pointer), s.fill(record))
}

// Mark flags a record as deleted.
func (s *Store) Mark(r Record) error { return s.Write(DataFile, r.Offset, mark) }

// truncateRecords brings the end of file back to the last whole data block that there is.
func (s *Store) truncateRecords() {
	blocks := max(s.BlockAt(s.Size(DataFile)*blockio.BlockSize), 0)
	if s.End() <= s.BlockStart(blocks) {
		return
	}
	if s.Variable {
		s.Set(LastBlock, blocks)
		s.Set(EndWords, 0)
		return
	}
	s.Set(Records, blocks*s.BlockFactor)
	s.Set(LastBlock, max(blocks-1, 0))
	s.Set(EndWords, flag(blocks > 0, s.BlockWords()))
}
