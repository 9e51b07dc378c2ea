// Package store lays KSAM's two files out in the blocks of one volume file, and
// reads and writes the control block, the data records and the user labels.
//
// All that it knows of a file, apart from its Format, is in the file's blocks. Its
// methods are called in a request, after Begin; what they lend is valid until the
// next call that lends the same kind of thing. A Store is for one goroutine.
package store

import (
	"encoding/binary"
	"errors"
	"sort"

	"github.com/vsdisk/vsdisk/blockio"
)

// The key file lies in runs of blocks, and the data file in the blocks between and
// after them. A file of fixed limit has one run; a growing one gains more.
//
//	| control | key blocks ... | spare | labels | data ... | key blocks ... | data ...
//
// Block 0 ends with sectors 0 and 1 of the key file, so that a key block of the
// usual 8 sectors is one volume block. It begins with what MPE would keep in labels:
//
//	   0  4  "KSAM"
//	   4  4  the file's blocks
//	   8  4  runs of key blocks
//	  12     each: the data file's blocks before it 4, the key file's up to its end 4
//	1536     sector 0, the control block
//	1792     sector 1, the key descriptors
const (
	magic      = "KSAM"
	runsAt     = 12
	runSize    = 8
	controlAt  = blockio.BlockSize - 2*SectorSize
	maxRuns    = (controlAt - runsAt) / runSize
	formatStep = 128 // the blocks that one request adds to the key file
)

var be = binary.BigEndian

// An Area is one of the two files.
type Area bool

// The areas.
const (
	KeyFile  Area = true
	DataFile Area = false
)

// ErrKeyFileFull and ErrDataFileFull report that an area has reached its limit.
var (
	ErrKeyFileFull  = errors.New("the key file is full")
	ErrDataFileFull = errors.New("the data file has reached its record limit")
)

// A Store is an open file.
type Store struct {
	Format
	File *blockio.File
	// Observing makes reads free of simulated cost.
	Observing bool

	head    []byte // block 0
	editing bool   // and it may be changed
	spare   []byte // stands in for block 0, if that is lost
	spanned []byte // a record that lies across blocks
	slot    []byte // a record on its way out
}

// Malformed returns the error for blocks that make no sense.
func (s *Store) Malformed(format string, args ...any) error {
	return blockio.ErrFormat.Withf(s.File.Name(), format+"; vsdisk check --repair salvages what it can", args...)
}

// Begin starts a request.
func (s *Store) Begin() (err error) {
	s.editing = false
	if s.spare != nil {
		s.head = s.spare
	} else if s.head, err = s.File.Peek(0); err != nil {
		return err
	}
	if runs := s.runs(); string(s.head[:len(magic)]) != magic || runs < 1 || runs > maxRuns {
		return s.Malformed("block 0 is not a KSAM control block")
	}
	return nil
}

// Change lets the rest of the request change the control block. That is kept in
// memory, and reaches the disk only at a flush.
func (s *Store) Change() (err error) {
	if !s.editing {
		s.head, err = s.File.Edit(0, blockio.Descriptor)
		s.editing = err == nil
	}
	return err
}

func (s *Store) runs() int { return s.Get(runCount) }

func (s *Store) run(i int) (dataBefore, keyEnd int) {
	at := s.head[runsAt+i*runSize:]
	return int(be.Uint32(at)), int(be.Uint32(at[4:]))
}

func (s *Store) setLastRun(i, dataBefore, keyEnd int) {
	s.Set(runCount, i+1)
	be.PutUint64(s.head[runsAt+i*runSize:], uint64(dataBefore)<<32|uint64(keyEnd))
}

// Size returns how many volume blocks an area has.
func (s *Store) Size(area Area) int {
	_, keyBlocks := s.run(s.runs() - 1)
	if area == KeyFile {
		return keyBlocks
	}
	return s.Get(Blocks) - keyBlocks
}

// KeyLimit returns the number of sectors in the key file.
func (s *Store) KeyLimit() int { return (s.Size(KeyFile)*blockio.BlockSize - controlAt) / SectorSize }

// KeyOffset returns where a sector lies in the key file's area.
func KeyOffset(sector int) int { return controlAt + sector*SectorSize }

// Locate returns the file's block that holds a byte of an area.
func (s *Store) Locate(area Area, offset int) int {
	n := offset / blockio.BlockSize
	i := sort.Search(s.runs()-1, func(i int) bool {
		if area == KeyFile {
			_, keyEnd := s.run(i)
			return keyEnd > n
		}
		dataBefore, _ := s.run(i + 1)
		return dataBefore > n
	})
	dataBefore, keyEnd := s.run(i)
	if area == KeyFile {
		return n + dataBefore
	}
	return n + keyEnd
}

// Place is the inverse of Locate.
func (s *Store) Place(block int) (area Area, offset int) {
	keyBlocks := 0
	for i := range s.runs() {
		dataBefore, keyEnd := s.run(i)
		if block < dataBefore+keyBlocks {
			break
		}
		if keyBlocks = keyEnd; block < dataBefore+keyEnd {
			return KeyFile, (block - dataBefore) * blockio.BlockSize
		}
	}
	return DataFile, (block - keyBlocks) * blockio.BlockSize
}

// CheckRuns says whether the two areas overlap or go beyond the file.
func (s *Store) CheckRuns() error {
	lastBefore, lastEnd := 0, 0
	for i := range s.runs() {
		dataBefore, keyEnd := s.run(i)
		if dataBefore < lastBefore || i == 0 && dataBefore > 0 || keyEnd <= lastEnd || dataBefore+keyEnd > s.Get(Blocks) {
			return s.Malformed("run %d of the key file is out of place", i)
		}
		lastBefore, lastEnd = dataBefore, keyEnd
	}
	if s.Get(Blocks) > s.File.Allocated() {
		return s.Malformed("the control block counts %d blocks, and the file has %d", s.Get(Blocks), s.File.Allocated())
	}
	return nil
}

// Truncate forgets the blocks from one on, which a power cut has kept out of the VTOC.
func (s *Store) Truncate(blocks int) {
	keyBlocks := 0
	for i := range s.runs() {
		dataBefore, keyEnd := s.run(i)
		if dataBefore+keyBlocks >= blocks {
			break
		}
		keyBlocks = min(keyEnd, blocks-dataBefore)
		s.setLastRun(i, dataBefore, keyBlocks)
	}
	s.Set(Blocks, blocks)
	s.Set(KeyEOF, min(s.Get(KeyEOF), s.KeyLimit()))
	s.truncateRecords()
}

// Read lends bytes of an area. Those that lie across blocks are gathered in scratch.
func (s *Store) Read(area Area, offset, length int, scratch *[]byte) ([]byte, error) {
	if offset < 0 || offset+length > s.Size(area)*blockio.BlockSize {
		return nil, s.Malformed("a pointer leads beyond the end of the file")
	}
	for *scratch = (*scratch)[:0]; len(*scratch) < length; {
		at := offset + len(*scratch)
		data, err := s.lend(s.Locate(area, at), classOf(area))
		if err != nil {
			return nil, err
		}
		if data = data[at%blockio.BlockSize:]; len(data) >= length && at == offset {
			return data[:length], nil
		}
		*scratch = append(*scratch, data[:min(len(data), length-len(*scratch))]...)
	}
	return *scratch, nil
}

func (s *Store) lend(block int, class blockio.Class) ([]byte, error) {
	if s.Observing {
		return s.File.Peek(block)
	}
	return s.File.Read(block, class)
}

// Key blocks are all of one class, so that the one least recently used goes first.
func classOf(area Area) blockio.Class {
	if area == KeyFile {
		return blockio.IndexBlock
	}
	return blockio.DataBlock
}

// Write stores bytes in an area.
func (s *Store) Write(area Area, offset int, data []byte) error {
	return s.write(area, offset, data, classOf(area), false)
}

// WriteNew is Write for a key block whose old bytes need not be read.
func (s *Store) WriteNew(offset int, data []byte) error {
	return s.write(KeyFile, offset, data, blockio.IndexBlock, true)
}

func (s *Store) write(area Area, offset int, data []byte, class blockio.Class, fresh bool) error {
	if offset < 0 || offset+len(data) > s.Size(area)*blockio.BlockSize {
		return s.Malformed("a pointer leads beyond the end of the file")
	}
	for len(data) > 0 {
		edit, within := s.File.Edit, offset%blockio.BlockSize
		if fresh && within == 0 && len(data) >= blockio.BlockSize {
			edit = s.File.Overwrite
		}
		block, err := edit(s.Locate(area, offset), class)
		if err != nil {
			return err
		}
		n := copy(block[within:], data)
		offset, data = offset+n, data[n:]
	}
	return nil
}

func (s *Store) addBlocks(count int) {
	s.Add(Blocks, count)
	s.File.Update().UsedBlocks = s.Get(Blocks)
}

// extendData gives the data file blocks up to a byte.
func (s *Store) extendData(end int, class blockio.Class) error {
	for s.Size(DataFile)*blockio.BlockSize < end {
		if _, err := s.File.Overwrite(s.Get(Blocks), class); err != nil {
			return err
		}
		s.addBlocks(1)
	}
	return nil
}

var blank [formatStep * blockio.BlockSize]byte

// GrowKeyFile adds up to count blank blocks to the key file, and returns how many.
func (s *Store) GrowKeyFile(count int) (int, error) {
	count = min(count, formatStep)
	last := s.runs() - 1
	if dataBefore, _ := s.run(last); dataBefore < s.Size(DataFile) {
		last++
	}
	if last == maxRuns {
		return 0, ErrKeyFileFull
	}
	if err := s.File.StartWrite(s.Get(Blocks), blank[:count*blockio.BlockSize]); err != nil {
		return 0, err
	}
	s.setLastRun(last, s.Size(DataFile), s.Size(KeyFile)+count)
	s.addBlocks(count)
	s.Set(keyFileSectors, s.KeyLimit())
	if err := s.File.Wait(); err != nil || s.Size(DataFile) == 0 {
		return count, err
	}
	return count, s.saveSpare()
}
