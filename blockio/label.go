package blockio

import (
	"io/fs"
	"maps"
	"slices"
	"time"

	"github.com/vsdisk/vsdisk/geometry"
)

// BlockSize is the size of every block on a disk.
const BlockSize = geometry.BlockSize

// MaxExtents is the most extents that a file can be given.
const MaxExtents = 13

// An Org names a file organization. Other record managers define their own.
type Org string

// The organizations of Wang DMS.
const (
	Consecutive Org = "consecutive"
	Relative    Org = "relative"
	Indexed     Org = "indexed"
)

// A FileType says what a consecutive file is for. An ordinary data file has none.
type FileType string

// The file types.
const (
	// Plain holds any bytes, in 2048-byte records of which the last may be part
	// full. File.ReadAt and WriteAt give the bytes.
	Plain   FileType = "plain"
	Print   FileType = "print"   // compressed lines, each behind 2 bytes of carriage control
	Program FileType = "program" // 1024-byte records
	WP      FileType = "wp"      // a word processing document: 256-byte records
	Log     FileType = "log"     // variable records that tasks append together
)

// A Key is a field of a record. Pos counts bytes from 0.
type Key struct {
	Pos, Len   int
	Duplicates bool
}

// End returns the position just after the key.
func (k Key) End() int { return k.Pos + k.Len }

// Of returns the key's value in a record that is long enough to hold it.
func (k Key) Of(record []byte) []byte { return record[k.Pos:k.End()] }

// A Spec is the attributes that a file is created with, and keeps.
type Spec struct {
	Org  Org // the default is Consecutive
	Type FileType

	RecordSize int // of every record, or of the longest if they vary
	Variable   bool
	Compressed bool // implies Variable

	Key        Key   // the primary key
	Alternates []Key // path 1 is the first

	// How full a load fills data and index blocks, in percent. The default is 100.
	DataPacking, IndexPacking int

	// Records is the expected number of records, from which the primary allocation
	// is worked out, unless Blocks gives it.
	Records, Blocks int

	Creator string    // a user's identifier
	Class   string    // protection class: A to Z, #, $ or @. It is recorded, not enforced
	Expires time.Time // until then the file cannot be scratched, renamed or replaced

	// Attributes are whatever else a record manager or a tool keeps in the label.
	Attributes map[string]string
}

// State is the part of a label that requests change.
type State struct {
	Tally
	UsedBlocks int // up to the last block that holds data; all of them have been written
	EndRecords int // in that block: fixed records, or relative slots up to the last full one
	Padding    int // the unused bytes at the end of a Plain file

	// An indexed file's levels of index, and where its structures begin.
	Levels, Root, FirstData, FreeChain int

	// Words are a record manager's own.
	Words [8]int64

	// Unverified says that blocks were written through BAM or PAM and the file was
	// not closed, so that the rest of the state may be out of date.
	Unverified bool
}

// LastBlock returns the number, from 0, of the last block that holds data, or -1.
func (s State) LastBlock() int { return s.UsedBlocks - 1 }

// PlainSize returns the length in bytes of a Plain file.
func (s State) PlainSize() int64 { return int64(s.UsedBlocks)*BlockSize - int64(s.Padding) }

// Host is what a host file system wants to know of a file or library.
type Host struct {
	Mode               fs.FileMode // permissions
	Owner, Group       int         // -1 stands for whoever mounts the volume
	Modified, Accessed time.Time
}

// An Extent is a run of adjacent blocks, counted on the drive from 0.
type Extent struct {
	Start int `json:"start"`
	Count int `json:"count"`
}

// A Label is a copy of the VTOC's entry for a file or library.
type Label struct {
	// ID is unique on the volume. It stays through a rename, and passes to a file
	// that is created to replace this one.
	ID uint32
	// Name is LIBRARY/FILE, or LIBRARY, as it was given.
	Name string
	// VSName is the same within the limits of the VS. It finds the file too.
	VSName  string
	Created time.Time
	Host

	// The rest is zero for a library.
	Spec Spec
	State
	Extents []Extent
}

// An End says where a file ends, as a program that has written its blocks through
// BAM or PAM must (manual, 10.3.3).
type End struct {
	Records   int
	LastBlock int // from 0; -1 in an empty file
	// EndRecords is the number of fixed records or of slots in the last block; 1
	// if records are variable; in an indexed file, the levels of index.
	EndRecords int

	rest *State
}

// End returns where the file ends, to be given to a copy of its blocks.
func (l Label) End() End {
	end := End{Records: l.Records, LastBlock: l.LastBlock(), EndRecords: l.EndRecords, rest: &l.State}
	if l.Spec.Org == Indexed {
		end.EndRecords = l.Levels
	}
	return end
}

// State returns the whole state of the file that the End was taken from, if any.
func (e End) State() (State, bool) {
	if e.rest == nil {
		return State{}, false
	}
	return *e.rest, true
}

// AllocatedBlocks returns the total length of the file's extents.
func (l Label) AllocatedBlocks() int {
	total := 0
	for _, e := range l.Extents {
		total += e.Count
	}
	return total
}

func (s Spec) clone() Spec {
	s.Alternates, s.Attributes = slices.Clone(s.Alternates), maps.Clone(s.Attributes)
	return s
}
