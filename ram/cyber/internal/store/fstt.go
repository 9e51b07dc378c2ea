package store

import (
	"fmt"
	"strconv"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/ram/cyber/internal/fit"
)

// Block 0 is the file statistics table, which stays in memory while the file is open.
// With it the blocks alone are the whole file; the label only mirrors them.
//
//	0                 240                             1264
//	| 40 x Field:6    | 256 x (root:3, levels:1)      | 109 x (block:3, pages:3) |
//
// Tree 0 is the primary index, and the others are those of the alternate keys. The
// runs say where an actual key file's pages lie among the blocks of those trees.
const (
	fieldSize = 6
	fsttTrees = 40 * fieldSize
	fsttRuns  = fsttTrees + 4*(fit.MaxAlternates+1)
	// MaxRuns is how many runs the FSTT has room for.
	MaxRuns = (fit.VolumeBlock - fsttRuns) / 6
)

// A Field is a number in the FSTT.
type Field int

// The fields. Their order is their place on the medium.
const (
	fileOrg Field = iota
	recordType
	recordSize
	keyPos
	keyLen
	dataSize
	indexSize
	characterSet
	UsedBlocks
	Reads
	Writes
	Rewrites
	Deletes
	Splits
	Overflows
	Serial
	FreeData
	FreeIndex
	FreeAlternate
	End
	BlocksWritten
	BlockRecords
	BlockCharacters
	IndexEntries
	HomeBlocks
	OwnHash
	Roomy
	Vacancy
	Pages
	Highest
	Runs
	fieldCount
)

var fieldNames = [fieldCount]string{
	"organization", "record type", "record size", "key position", "key length", "data block size", "index block size", "character set",
	"blocks used", "reads", "writes", "rewrites", "deletes", "splits", "overflows", "last serial number",
	"free data blocks", "free index blocks", "free alternate index blocks",
	"end of information", "blocks written", "records in the open block", "characters in the open block", "saved index entries",
	"home blocks", "caller's hash", "block with room", "search for room from", "data blocks", "highest key", "runs",
}

func (s *Store) field(f Field) []byte { return s.fstt[f*fieldSize:][:fieldSize] }

// Field returns a field.
func (s *Store) Field(f Field) int { return number(s.field(f)) }

// Set changes a field. It and the other setters come after Change.
func (s *Store) Set(f Field, value int) { setNumber(s.field(f), value) }

// Count adds 1 to a field, and returns the sum.
func (s *Store) Count(f Field) int {
	s.Set(f, s.Field(f)+1)
	return s.Field(f)
}

// Change begins the part of a request that changes the file.
func (s *Store) Change() (err error) {
	if !s.fsttEdited {
		s.fstt, err = s.Edit(0, blockio.Descriptor)
		s.fsttEdited = err == nil
	}
	return err
}

// Modify is Do for work that changes the file.
func (s *Store) Modify(op string, work func() error) error {
	return s.Do(op, func() error {
		if err := s.Change(); err != nil {
			return err
		}
		return work()
	})
}

// structure returns the fields that never change.
func (s *Store) structure() [UsedBlocks]int {
	t, set := s.Table, 8
	if t.Code != nil {
		set = 6
	}
	codes := map[blockio.Org]int{fit.Sequential: 1, fit.Relative: 2, fit.Standard: 3, fit.Direct: 4, fit.Indexed: 5, fit.ActualKey: 6}
	return [...]int{codes[t.Org], int(t.RT), t.MRL, t.Key.Pos, t.Key.Len, t.MBL + t.Slot, t.IBL, set}
}

// Format gives a new file its FSTT.
func (s *Store) Format() error {
	return s.DoWithoutFSTT("", func() (err error) {
		if s.fstt, err = s.Overwrite(0, blockio.Descriptor); err != nil {
			return err
		}
		s.fstt.tag(Statistics, 0, 1)
		s.fsttEdited, s.Update().UsedBlocks = true, 1
		for f, value := range s.structure() {
			s.Set(Field(f), value)
		}
		return nil
	})
}

// CheckFSTT compares the FSTT with the label.
func (s *Store) CheckFSTT() error {
	for f, want := range s.structure() {
		if got := s.Field(Field(f)); got != want {
			return s.Malformed("the %s is %d by the FSTT and %d by the label", fieldNames[f], got, want)
		}
	}
	if _, levels := s.Tree(0); s.Field(UsedBlocks) != s.Used() || levels != s.State().Levels {
		return s.Malformed("the FSTT has %d blocks and %d levels, and the label %d and %d", s.Field(UsedBlocks), levels, s.Used(), s.State().Levels)
	}
	return nil
}

// Mirror copies to the label what it shows of the FSTT.
func (s *Store) Mirror() {
	state := s.Update()
	state.Root, state.Levels = s.Tree(0)
}

// Tree returns the root of an index, or 0 if it is empty, and its levels of index blocks.
func (s *Store) Tree(path int) (root, levels int) {
	tree := s.fstt[fsttTrees+4*path:]
	return number(tree[:3]), int(tree[3])
}

// SetTree changes what Tree returns.
func (s *Store) SetTree(path, root, levels int) {
	setNumber(s.fstt[fsttTrees+4*path:][:4], root<<8|levels)
}

// Run returns one of the runs of pages.
func (s *Store) Run(i int) (block, pages int) {
	run := s.fstt[fsttRuns+6*i:]
	return number(run[:3]), number(run[3:6])
}

// SetRun changes what Run returns.
func (s *Store) SetRun(i, block, pages int) { setNumber(s.fstt[fsttRuns+6*i:][:6], block<<24|pages) }

// DescribeFSTT lists what is not 0 in the FSTT.
func (s *Store) DescribeFSTT() (fields []blockio.Field) {
	for f := range fieldCount {
		value := strconv.Itoa(s.Field(f))
		if f == recordType {
			value = string(s.field(f)[fieldSize-1:])
		}
		if s.Field(f) != 0 {
			fields = append(fields, blockio.Field{Offset: int(f) * fieldSize, Length: fieldSize, Name: fieldNames[f], Value: value})
		}
	}
	for path := range fit.MaxAlternates + 1 {
		if root, levels := s.Tree(path); root != 0 {
			fields = append(fields, blockio.Field{
				Offset: fsttTrees + 4*path, Length: 4, Name: fmt.Sprint("index ", path), Value: fmt.Sprintf("root %d, levels %d", root, levels),
			})
		}
	}
	for i := range min(s.Field(Runs), MaxRuns) {
		block, pages := s.Run(i)
		fields = append(fields, blockio.Field{Offset: fsttRuns + 6*i, Length: 6, Name: "run", Value: fmt.Sprintf("%d data blocks from %d", pages, block)})
	}
	return fields
}
