// Package ram is the Record Access Method of Wang VS DMS: consecutive, relative and
// indexed files of fixed, variable or compressed records, with alternate keys,
// sharing between tasks, and transactions.
//
// A program opens a file in a Mode and makes function requests on it: Read, Write,
// Rewrite, Delete and the forms of START. Which of them are valid depends on the
// mode and the organization, as in appendix B of the manual; any other is
// ErrInvalid. A request that fails changes nothing. Its error carries the manual's
// file status, which StatusOf returns.
//
// On tape a file is consecutive, and is only read or written in order; its records may
// be longer than a disk's.
//
// Close, Sync and a transaction's Commit are durable. A File, like a Task, is for
// one goroutine at a time; any number may be used at once on one volume.
package ram

import (
	"context"
	"time"

	"github.com/vsdisk/vsdisk/blockio"
)

// These are blockio's, so that a program can do with this package alone.
type (
	// Spec is the attributes of a file.
	Spec = blockio.Spec
	// Key is a field of a record.
	Key = blockio.Key
	// Mode is what a file is opened for.
	Mode = blockio.Mode
)

// The organizations and the modes.
const (
	Consecutive = blockio.Consecutive
	Relative    = blockio.Relative
	Indexed     = blockio.Indexed

	Input  = blockio.Input
	Output = blockio.Output
	IO     = blockio.IO
	Extend = blockio.Extend
	Shared = blockio.Shared
)

// The commonest failures of a request; package blockio has them all. The end of
// the file matches io.EOF too.
var (
	ErrEndOfFile = blockio.ErrEndOfFile // 10
	ErrSequence  = blockio.ErrSequence  // 21
	ErrDuplicate = blockio.ErrDuplicate // 22
	ErrNotFound  = blockio.ErrNotFound  // 23
	ErrTimeout   = blockio.ErrTimeout   // 70
	ErrDeadlock  = blockio.ErrDeadlock  // 87
	ErrInvalid   = blockio.ErrInvalid   // 95
	ErrLength    = blockio.ErrLength    // 97
)

// StatusOf returns the file status of a request's result.
func StatusOf(err error) blockio.Status { return blockio.StatusOf(err) }

// Options say how a file is opened. The zero value is the manual's default: one
// buffer for a consecutive file, two for a relative or indexed one, three with
// alternate keys, and the Sharer's pool of 60 in Shared mode.
type Options struct {
	blockio.Options
	// Tape applies if the volume is one.
	Tape blockio.TapeAccess

	// AllOrNothing keeps a new file out of the VTOC unless all of it can be
	// stored: Close drops it if any record loses to a duplicate alternate key, and
	// a log is not written through.
	AllOrNothing bool

	// Task owns the file's holds and transactions. By default the file is a task of its own.
	Task *Task
	// Timeout limits each wait for a hold, in the host's time. The default is to
	// wait for ever; NoWait does not wait at all.
	Timeout time.Duration
	// Context, if set, ends a wait when it is done.
	Context context.Context
	// UpdateLog opens a log file in Shared mode for reading and update, like any
	// other consecutive file. Without it a shared log can only be written to.
	UpdateLog bool
}

// NoWait is the Timeout that fails at once when another task is in the way.
const NoWait time.Duration = -1

// A Modifier changes what a request does.
type Modifier struct {
	kind  modifierKind
	value int
}

type modifierKind uint8

const (
	holdModifier modifierKind = 1 << iota
	noDataModifier
	eofModifier
	slotModifier
	pathModifier
	maskModifier
	retrievalModifier
	listModifier
)

// The modifiers that take no value.
var (
	// Hold makes a read hold its record, as Rewrite and Delete require.
	Hold = Modifier{kind: holdModifier}
	// NoData makes a read lend the file's own buffer, valid until its next
	// request, and leave the caller's alone.
	NoData = Modifier{kind: noDataModifier}
	// EOF makes Write put a record after a relative file's last, and Delete
	// remove all after the one that the next read would return.
	EOF = Modifier{kind: eofModifier}
	// Retrieval makes an explicit hold one that others may share, and nobody may update under.
	Retrieval = Modifier{kind: retrievalModifier}
	// List defers an explicit hold until the task asks for one without List. All
	// are then granted together.
	List = Modifier{kind: listModifier}
)

// Rel names a record by its relative number, from 1.
func Rel(number int) Modifier { return Modifier{slotModifier, number} }

// Path names the key to read or start by: 0 for the primary, 1 to 16 for an alternate.
func Path(number int) Modifier { return Modifier{pathModifier, number} }

// Mask says which alternate paths a record is on; bit 0x8000 is path 1. Without it a
// record is on each path whose key it is long enough to hold, except that Rewrite
// keeps it off those that it was left off before.
func Mask(paths uint16) Modifier { return Modifier{maskModifier, int(paths)} }

// A Relation says which record a START looks for.
type Relation int

// The relations. Less and LessOrEqual are for relative files only.
const (
	Equal Relation = iota + 1
	Greater
	GreaterOrEqual
	Less
	LessOrEqual
)
