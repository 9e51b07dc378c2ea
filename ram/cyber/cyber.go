// Package cyber is Control Data's CYBER Record Manager, as its COBOL 4 user's guide
// of 1976 shows it: six organizations, alternate keys on three of them, six record
// types, four block types, display code, and the four utilities.
//
// A request that fails changes nothing. Its error is one of blockio's kinds, and
// also ErrInvalidKey where COBOL would take its INVALID KEY branch. Close and Sync
// are durable. A File is for one goroutine at a time; any number may have a file
// open for Input, and there is no Shared mode.
//
// # Attributes
//
// Spec.RecordSize is the manual's MRL or FL, and the packings are 100 less its DP and
// IP. The other fields of a FILE statement go in Spec.Attributes. Positions count
// from 0, sizes are in characters, and the first choice is the default.
//
//	rt              record type: F if fixed, else W; D, R, T, Z
//	mnr             the shortest record
//	lp, ll          D: position and length of the length field
//	hl, tl, cp, cl  T: header and trailer lengths; position and length of the count
//	rmk             R: the record mark, ] by default
//	code            bytes, display, display63
//	collate         with display code: cdc, ascii, display
//	bt              sequential block type: C, or K if rb is given; E, I
//	rb              records in a block; in an actual key file 8 by default, or fill
//	                for as many as its blocks of the volume hold
//	mbl, mnb        longest and shortest block
//	tape            l, s, si, si-binary, x, i
//	align           relative: word, or pru to begin each record on a PRU
//	hmb             direct: home blocks; by default a prime, for Spec.Records
//	ovf             direct, where overflow goes: both, home, blocks, none
//	ibl, nl         indexed: the size of an index block, or the levels to size it for
//	avg             actual key: the length of record that blocks are sized for
//	kt              primary key type: S symbolic, I signed binary, F floating
//	kl              indexed, standard: the length of a key that is not in the record
//	kf              alternate key types: S, I, U unsigned binary, F
//	ks              order of an alternate key's duplicates: I by primary key, F by arrival
//	kg, kc          length and count of the repeating group that an alternate key is in
//
// The last four have one value for all alternate keys, or a list with commas. Binary
// keys have their most significant byte first, and a floating one is IEEE 754.
package cyber

import (
	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/ram/cyber/internal/fit"
	"github.com/vsdisk/vsdisk/ram/cyber/internal/method"
)

// The organizations, for Spec.Org.
const (
	// Sequential (SQ) is records in the order written. It can only be added to.
	Sequential = fit.Sequential
	// Relative (WA) is fixed records in slots numbered from 1.
	Relative = fit.Relative
	// Standard (WA) is records in order of arrival, with an index in memory. Its key
	// has up to 7 characters; if the Spec gives none, it is a number.
	Standard = fit.Standard
	// Direct (DA) is records in home blocks chosen by hashing their keys.
	Direct = fit.Direct
	// Indexed (IS) is records in key order under levels of index blocks.
	Indexed = fit.Indexed
	// ActualKey (AK) is records in numbered slots that the manager hands out. If the
	// Spec has a key, that field of up to 8 digits holds the record's number.
	ActualKey = fit.ActualKey
)

// LongestRecord is the largest Spec.RecordSize.
const LongestRecord = fit.LongestRecord

var (
	// ErrInvalidKey is matched by the errors for a missing, repeated or bad key, and for a limit exceeded.
	ErrInvalidKey = fit.ErrInvalidKey
	// ErrEndOfPartition is matched, beside io.EOF, where one run's records of a sequential
	// file end and those of a later run follow. The next read goes on to them.
	ErrEndOfPartition = method.ErrEndOfPartition
)

// A Hash returns a key's home block, from 0 to homeBlocks-1. It is called with the volume locked.
type Hash func(key []byte, homeBlocks int) int

// Options say how a file is opened.
//
// With Elastic, a standard file has no limit, an actual key file takes any number,
// and a new direct file that was given no hmb is hashed again as it grows.
type Options struct {
	blockio.Options

	// Hash replaces the default routine of a direct file, and must be given at every
	// open. Without it such a file can only be read in sequence.
	Hash Hash
	// Limit is FILE-LIMITS for this run: the most records that the file may have. For a
	// standard file it is by default Spec.Records, or 4095, and is the highest number too.
	Limit int
	// Ranges are FILE-LIMITS for a relative file: the numbers that this run may use, in rising order.
	Ranges []Range
	// Overwrite is the ANSI option: a write to a used slot of a relative file replaces the record.
	Overwrite bool
	// RefuseDuplicates is USE FOR DUPLICATE KEY: a write fails if a record has its key,
	// even in an indexed file that allows duplicates, or a standard file, which would overwrite.
	RefuseDuplicates bool
}

// A Range is the numbers from First to Last.
type Range struct{ First, Last int }

// A Relation says which record a Start looks for.
type Relation int

// The relations.
const (
	Equal Relation = iota + 1
	Greater
	GreaterOrEqual
)

// Statistics are from the file statistics table. Reads are kept only for runs that changed the file.
type Statistics struct {
	Reads, Writes, Rewrites, Deletes int

	Records      int
	VolumeBlocks int
	BlockSize    int // of a data block, in characters
	HomeBlocks   int
	Levels       int // of the primary index
	Splits       int
	Overflows    int // records placed outside their own block
}

// DisplayCode returns text in the 64-character display code, a character to a byte,
// as a hashing routine of the period would have seen it.
func DisplayCode(text []byte) ([]byte, error) {
	if i := display.Unwritable(text); i >= 0 {
		return nil, blockio.ErrInvalid.Withf("", "display code has no %q", text[i:i+1])
	}
	coded := append([]byte(nil), text...)
	display.Encode(coded)
	return coded, nil
}

var display = fit.NewCode(false, "display")
