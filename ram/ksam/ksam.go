// Package ksam is KSAM/3000, the keyed sequential access method of the HP 3000.
//
// A data file holds records in the order of their arrival, and a key file holds a
// classic B-tree for each of 1 to 16 keys. Deleting a record marks it and frees no
// space; only Reload does that. Here the two files are areas of one volume file.
// A key is named by its path: 0 is Spec.Key, and 1 the first of Spec.Alternates.
//
// An open File has two pointers. The logical one is at an entry of the current key,
// and the chronological one at a record; setting the first sets both. One flag says
// whether the next read takes the record at the pointer or first moves on.
//
// A request that fails changes nothing. Its error is one of blockio's kinds, and also
// matches a Code of this package. Close and Sync are durable, and a crash of the host
// leaves a sound file. A simulated power cut (device.Disk.CutPower) does the harm that
// it did to the original: a file that was open for writing gives ErrCrashed until
// KeyInfo has recovered it, and may then need a Reload.
//
// A File is for one goroutine at a time; any number may be used at once on one volume.
package ksam

import (
	"errors"
	"fmt"

	"github.com/vsdisk/vsdisk/blockio"
)

// Org is the organization in a KSAM file's label.
const Org blockio.Org = "ksam"

// Options say how a file is opened. The zero value is the manual's default: a buffer
// for data, and for key blocks as many as the mode and the trees call for.
type Options struct {
	blockio.Options

	// InSequence refuses to write a primary key below the last that this File wrote.
	InSequence bool
}

// A Relation says which entry Start looks for.
type Relation int

// The relations.
const (
	Equal Relation = iota + 1
	Greater
	GreaterOrEqual
)

// A Code is an MPE file system error, as FCHECK gives it. Test with errors.Is or errors.As.
type Code int

// The codes. ErrBoundary stands for condition code CCG: the end or the limit of a file.
const (
	ErrBoundary     Code = 0
	ErrAccess       Code = 40
	ErrNoRecord     Code = 44
	ErrDiscFull     Code = 46
	ErrNoFile       Code = 52
	ErrInUse        Code = 90 // an exclusive open of a file that is open
	ErrExclusive    Code = 91 // any other open that conflicts
	ErrExists       Code = 100
	ErrDeleted      Code = 170
	ErrDuplicate    Code = 171
	ErrNotFound     Code = 172
	ErrTooLong      Code = 173
	ErrEntryMissing Code = 175
	ErrLockRequired Code = 179
	ErrNoKey        Code = 181
	ErrEmpty        Code = 182
	ErrLacksKey     Code = 183
	ErrRecordNumber Code = 184
	ErrSequence     Code = 185
	ErrKeyLength    Code = 186
	ErrKeySpec      Code = 187
	ErrRecordSpec   Code = 189
	ErrKeyBlocking  Code = 190
	ErrDisagree     Code = 191
	ErrCrashed      Code = 192
)

func (c Code) Error() string {
	if c == ErrBoundary {
		return "KSAM CCG"
	}
	return fmt.Sprintf("KSAM error %d", int(c))
}

func failure(kind *blockio.Error, code Code, name, format string, args ...any) error {
	return kind.Withf(name, format+" [%w]", append(args, code)...)
}

// withCode adds its code to a failure of the volume.
func withCode(err error, mode blockio.Mode) error {
	cause, ok := errors.AsType[*blockio.Error](err)
	if !ok {
		return err
	}
	var code Code
	switch {
	case errors.Is(err, blockio.ErrNoSpace), errors.Is(err, blockio.ErrBoundary):
		code = ErrDiscFull
	case errors.Is(err, blockio.ErrNotExist):
		code = ErrNoFile
	case errors.Is(err, blockio.ErrExist):
		code = ErrExists
	case errors.Is(err, blockio.ErrInUse) && (mode == blockio.Input || mode == blockio.Shared):
		code = ErrExclusive
	case errors.Is(err, blockio.ErrInUse):
		code = ErrInUse
	default:
		return err
	}
	return failure(cause, code, cause.File, "%w", cause.Err)
}
