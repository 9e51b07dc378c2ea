// Package isfms is the Indexed Sequential File Management System of the UNIVAC 1100
// series (manual UP-7780, revision 1).
//
// A file is loaded once, in key order, and gets an index of each data block's
// highest key. That index never changes. A later record goes into the spare room of
// its home block, or else into the one independent overflow area (IOF), where links
// keep it in order. A deleted record stays as a tombstone. So a file slows down as
// it is updated, until it is read in order and loaded anew.
//
// Spec.Key says where a record's key is; ISFMS stores it apart from the record.
// Spec.Records is the estimated number of records. These Spec.Attributes are the
// rest of the file description:
//
//	block     quarter, half or full: the part of a track that a block is. The default
//	          is half, or full if a record needs it
//	spare     records left out of each data block at loading; by default none
//	inserts   the expected number of inserts, from which spare is worked out
//	overflow  records that the IOF has room for; by default a tenth of the file's
//	average   the average length of variable records; by default the longest
//	apart     yes: the key is at position 0, and is not stored again in the record
//
// A request that fails changes nothing. Its error is one of blockio's kinds, and
// also matches a Code of this package; StatusOf gives the whole status word. Close and
// Sync are durable. A File is for one goroutine at a time, and a writer has its file alone.
package isfms

import "github.com/vsdisk/vsdisk/blockio"

// Org is the organization in the label of an ISFMS file.
const Org blockio.Org = "isfms"

// The sizes of a block, in characters.
const (
	QuarterTrack = 2688
	HalfTrack    = 5376
	FullTrack    = 10752
)

// Options say how a file is opened.
//
// An ISFMS block is 2, 3 or 6 of the volume's blocks, and is moved in one transfer.
// A file has one buffer for them, or as many as fit in Buffers blocks of the volume;
// Pool and LargeBuffer are not used.
//
// Elastic lets a load go on beyond its estimate, and the IOF grow. It also lets
// Rewrite change a record's length, and Write insert the sentinel's key.
type Options struct {
	blockio.Options

	// Drum is another volume, on which a copy of the index is kept while the file is
	// open. Give the two drives one device.Clock. Requests lock the drum inside the
	// file's volume, so two volumes must not serve as each other's drum.
	Drum *blockio.Volume
	// Index says whether the drum is used.
	Index Placement
	// IndexBuffer is the size in characters of a main storage index (function 05), or 0
	// for none. It must hold a block. It saves a keyed request one access, and a load
	// two in three.
	IndexBuffer int
}

// A Placement says where the index is read from. Any other value is DrumIfPossible.
type Placement int

// The placements, numbered as in the status word that is given to an open.
const (
	DrumIfPossible Placement = iota
	DrumOrFail
	InFile
)

// Statistics are the nine words of the inform area. They count from the file's
// creation, except that reads in Input mode are forgotten at close.
type Statistics struct {
	Blocks, IndexBlocks, OverflowBlocks int // ISFMS blocks assigned

	Records, InOverflow, Deleted    int
	Read, ReadFromOverflow, Written int
}

// The meanings of State.Words. State.FreeChain counts the IOF blocks that are full.
const (
	inOverflowWord = iota
	deletedWord
	readWord
	overflowReadWord
	loadingWord // 1 until the load is closed
)
