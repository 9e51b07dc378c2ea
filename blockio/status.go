package blockio

import (
	"errors"
	"fmt"
	"io"
	"io/fs"

	"github.com/vsdisk/vsdisk/device"
)

// A Status is the two-digit file status that ends every function request.
type Status int

// String gives the two characters that a program of the period would see.
func (s Status) String() string { return fmt.Sprintf("%02d", int(s)) }

// An Error is a failed request: its status, its file and a sentence.
type Error struct {
	Status Status
	File   string // empty when the failure is the volume's
	Err    error  // the sentence, and any cause beneath it

	kind *Error // the variable below that this error is a case of
	also error  // the standard error that the kind matches too
}

// The kinds of failure. Test with errors.Is; StatusOf gives the status.
var (
	ErrEndOfFile       = kind(10, "end of file", io.EOF)
	ErrEndOfVolume     = kind(11, "end of the tape volume", nil)
	ErrSequence        = kind(21, "the key is not above the one before it", nil)
	ErrDuplicate       = kind(22, "a record with that key exists", nil)
	ErrNotFound        = kind(23, "no record has that key", nil)
	ErrBeyondLastKey   = kind(24, "the key is beyond the last one in the file", nil)
	ErrPrimaryExceeded = kind(24, "the primary allocation is full", nil)
	ErrIO              = kind(30, "permanent I/O error", nil)
	ErrBoundary        = kind(34, "the file cannot have another extent", nil)
	ErrNoSpace         = kind(34, "the volume is full", nil)
	ErrTimeout         = kind(70, "another task holds that resource", nil)
	ErrSharedNoData    = kind(81, "a shared file lends no buffer", nil)
	ErrSharedLength    = kind(84, "the record is too long for the shared file", nil)
	ErrUpdateDenied    = kind(85, "the shared file is open for reading only", fs.ErrPermission)
	ErrHoldSequence    = kind(86, "that hold does not go with those the task has", nil)
	ErrDeadlock        = kind(87, "deadlock: the transaction was rolled back", nil)
	ErrInvalid         = kind(95, "invalid request", nil)
	ErrClosed          = kind(95, "the file is closed", fs.ErrClosed)
	ErrWriteProtected  = kind(96, "the volume is write-protected", device.ErrWriteProtected)
	ErrLength          = kind(97, "invalid record length", nil)
	ErrMask            = kind(98, "invalid mask", nil)
	ErrFormat          = kind(99, "a block has an invalid format", nil)

	// The manual gives a failed OPEN a 9 and a bit mask. These use the digits it leaves free.

	ErrNotExist  = kind(90, "no such file", fs.ErrNotExist)
	ErrExist     = kind(91, "the file exists", fs.ErrExist)
	ErrInUse     = kind(92, "the file is in use", nil)
	ErrProtected = kind(93, "the file is protected", fs.ErrPermission)
	ErrSpec      = kind(94, "invalid name or attributes", fs.ErrInvalid)
)

func kind(status Status, sentence string, also error) *Error {
	e := &Error{Status: status, Err: errors.New(sentence), also: also}
	e.kind = e
	return e
}

// Withf returns an error of e's kind about a file, with its own sentence.
// The format may wrap a cause with %w.
func (e *Error) Withf(file, format string, args ...any) error {
	return &Error{Status: e.Status, File: file, Err: fmt.Errorf(format, args...), kind: e.kind, also: e.also}
}

func (e *Error) Error() string {
	if e.File == "" {
		return fmt.Sprintf("%v (status %v)", e.Err, e.Status)
	}
	return fmt.Sprintf("%s: %v (status %v)", e.File, e.Err, e.Status)
}

// Unwrap returns the sentence and its cause.
func (e *Error) Unwrap() error { return e.Err }

// Is reports whether e is of the kind target, or stands for that standard error.
func (e *Error) Is(target error) bool {
	return (e.kind != nil && target == error(e.kind)) || (e.also != nil && target == e.also)
}

// StatusOf returns the status of a request's result: 00 for nil, and 30 for an
// error that carries none.
func StatusOf(err error) Status {
	if err == nil {
		return 0
	}
	if e, ok := errors.AsType[*Error](err); ok {
		return e.Status
	}
	return ErrIO.Status
}
