// Package cobol turns COBOL's file verbs into requests on a volume, with the
// behaviour and the status codes of COBOL-85. It works on any row of the table of
// organizations that has what a file needs.
//
// A Session is one run of a program, and a File one of its SELECTs. Each verb
// returns a Status, and tells Environment.Log the cause where that alone would puzzle.
// A verb that fails changes no record.
//
// Nothing here locks: a Session and its Files are for one goroutine at a time.
package cobol

import (
	"bytes"
	"errors"
	"fmt"
	"strings"

	"github.com/vsdisk/vsdisk/blockio"
)

// An Organization is the ORGANIZATION clause of a SELECT.
type Organization int

// COBOL's three organizations.
const (
	Sequential Organization = iota
	Relative
	Indexed
)

func (o Organization) String() string { return [...]string{"sequential", "relative", "indexed"}[o] }

// An Access is the ACCESS MODE clause.
type Access int

// The access modes.
const (
	SequentialAccess Access = iota
	RandomAccess
	DynamicAccess
)

// A Select is what a program says of a file.
type Select struct {
	Assign       string
	Organization Organization
	Access       Access
	Optional     bool
	// The records are fixed if these are equal.
	Shortest, Longest int
	// Keys has the RECORD KEY first, and then the alternates.
	Keys []Key
	// HighestNumber is the most that the RELATIVE KEY can hold, or 0 for no limit.
	HighestNumber int
}

// A Key is a RECORD KEY or ALTERNATE RECORD KEY clause.
type Key struct {
	blockio.Key
	// Split says that its parts do not lie side by side, which no organization can index.
	Split bool
	// Sparse leaves a record off the key's path if the value is all Filler: SUPPRESS WHEN.
	Sparse bool
	Filler byte
}

func (k Key) suppresses(record []byte) bool {
	return k.Sparse && bytes.Count(k.Of(record), []byte{k.Filler}) == k.Len
}

// An Area is the storage that a verb works on.
type Area struct {
	Record []byte // the whole record area, from which keys are taken too
	Length int    // of the record to write, or that was read
	Number int    // the RELATIVE KEY
	// Key is the index in Select.Keys of the key to read or start by. A START compares
	// KeyLength bytes of it, or all for 0.
	Key, KeyLength int
}

func (a *Area) record() []byte { return a.Record[:a.Length] }

// A Relation is the condition of a START.
type Relation int

// The relations. COBOL-85 has the first three.
const (
	Equal Relation = iota
	Greater
	NotLess
	Less
	NotGreater
	First
	Last
)

// A Closing is the phrase of a CLOSE.
type Closing int

// The phrases. Reel stands for UNIT too, with or without FOR REMOVAL.
const (
	Normal Closing = iota
	WithLock
	NoRewind
	Reel
)

// A Status is a value of FILE STATUS. Those below 10 are successes.
//
// Inside the package it travels as an error, wrapped in a sentence if it needs one.
type Status int

// The statuses of COBOL-85, and GnuCOBOL's 61 and 91.
const (
	OK             Status = 0
	OKDuplicate    Status = 2
	OKWrongLength  Status = 4
	OKAbsent       Status = 5
	OKNoReel       Status = 7
	AtEnd          Status = 10
	NumberTooLong  Status = 14
	OutOfSequence  Status = 21
	DuplicateKey   Status = 22
	NoSuchRecord   Status = 23
	KeyedFileFull  Status = 24
	PermanentError Status = 30
	BadName        Status = 31
	FileFull       Status = 34
	NoSuchFile     Status = 35
	Denied         Status = 37
	Locked         Status = 38
	Conflict       Status = 39
	AlreadyOpen    Status = 41
	NotOpen        Status = 42
	NotRead        Status = 43
	BadLength      Status = 44
	NoNextRecord   Status = 46
	NotForInput    Status = 47
	NotForOutput   Status = 48
	NotForUpdate   Status = 49
	InUse          Status = 61
	NotAvailable   Status = 91

	// OnHost is no status for a program. It is Open's answer for a file that COBOL's
	// own runtime is to handle.
	OnHost Status = -1
)

// Succeeded reports whether the verb did its work.
func (s Status) Succeeded() bool { return OK <= s && s < AtEnd }

func (s Status) Error() string { return fmt.Sprintf("status %02d", int(s)) }

// because gives a status the sentence that explains it.
func (s Status) because(format string, args ...any) error {
	return explained{s, fmt.Sprintf(format, args...)}
}

// causedBy explains a status by an error from below, less the Wang status that it has for the same thing.
func (s Status) causedBy(err error) error {
	cause := err.Error()
	if failure, ok := errors.AsType[*blockio.Error](err); ok && failure.Err != nil {
		cause = strings.Replace(cause, failure.Error(), failure.Err.Error(), 1)
	}
	return explained{s, cause}
}

type explained struct {
	status Status
	cause  string
}

func (e explained) Error() string { return fmt.Sprintf("%s (%v)", e.cause, e.status) }
func (e explained) Unwrap() error { return e.status }
