// Package gcos is the file organizations of Honeywell's GCOS 6 (manual CB05):
// sequential, relative, fixed-relative and indexed files on disk, and its blocking
// of records on tape.
//
// A disk file is a row of control intervals (CIs), which lie back to back in the
// volume's blocks. An indexed file gets its index when its load is closed, and the
// keys there never change. Its records are a linked list. A new one goes into its
// home CI, or else a local overflow CI among the data, or else a general one after
// it; inventories say which have room. Deleted space is used again.
//
// These Spec.Attributes are read at creation:
//
//	ci         bytes in a CI, a multiple of 256 up to 16128. The default is 2048, or the
//	           least multiple of that which a record needs
//	deletable  fixed-relative: no leaves out the 2-byte record headers
//	free       indexed: percent of each data CI that a load leaves free; by default 0
//	local      indexed: data CIs for each local overflow CI; by default 10; 0 for none
//	general    indexed: general overflow CIs; by default one for ten data CIs
//
// A request that fails changes nothing. The manual has no error codes, so errors are
// blockio's kinds. Close and Sync are durable. A File is for one goroutine at a time,
// and a writer has its file alone.
package gcos

import (
	"errors"

	"github.com/vsdisk/vsdisk/blockio"
)

// The organizations on disk.
const (
	Sequential    blockio.Org = "gcos-sequential"
	Relative      blockio.Org = "gcos-relative"
	FixedRelative blockio.Org = "gcos-fixed-relative"
	Indexed       blockio.Org = "gcos-indexed"
)

// The failures that blockio has no kind for. Each is the cause within an error of the nearest kind.
var (
	ErrFileFull        = errors.New("the file is full")
	ErrTooManyLevels   = errors.New("the index would have more than 4 levels")
	ErrKeyChanged      = errors.New("a rewrite cannot change the key")
	ErrNoCurrentRecord = errors.New("there is no current record: read one first")
	ErrNotPermitted    = errors.New("not permitted")
)

// Options say how a file is opened. By default it has buffers for two CIs, or three
// if it is indexed. The drive moves a CI by the 2K blocks that it lies in.
//
// Elastic lets an indexed file outgrow its estimate and its four levels, and gain
// general overflow CIs. It also lets Rewrite change the length of an indexed record.
type Options struct {
	blockio.Options

	// RecordSize reads a nondeletable fixed-relative file, in Input mode, as records of another size.
	RecordSize int
}

// A Key names a record. The zero Key names none.
type Key struct {
	kind   keyKind
	number int
	value  []byte
}

type keyKind uint8

const (
	noKey keyKind = iota
	relativeKey
	simpleKey
	primaryKey
)

func (k keyKind) String() string { return [...]string{"zero", "relative", "simple", "primary"}[k] }

// RelativeKey names a record of a relative or fixed-relative file by its number, from 1.
func RelativeKey(number int) Key { return Key{kind: relativeKey, number: number} }

// SimpleKey names a record of a sequential or relative file by its place: its CI, from
// 1, in the upper three bytes, and its line there, from 0, in the lowest.
func SimpleKey(key uint32) Key { return Key{kind: simpleKey, number: int(key)} }

// PrimaryKey names a record of an indexed file by the value of its key.
func PrimaryKey(value []byte) Key { return Key{kind: primaryKey, value: value} }

const lineBits = 8

func simple(interval, line int) int            { return interval<<lineBits | line }
func splitSimple(key int) (interval, line int) { return key >> lineBits, key & (1<<lineBits - 1) }

// The meanings of State.Words, which stand for the manual's directory records. In a
// sequential file State.EndRecords is the lines of the last CI; in the relative kinds
// no slot before State.FreeChain is vacant.
const (
	sizeWord    = iota // of a CI
	countWord          // CIs; in a fixed-relative file, slots
	dataWord           // data CIs of an indexed file
	generalWord        // general overflow CIs that its load made
	fineWord           // fine index CIs; 0 until the load is closed
)
