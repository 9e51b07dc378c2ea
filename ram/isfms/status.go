package isfms

import (
	"errors"
	"fmt"

	"github.com/vsdisk/vsdisk/blockio"
)

// A Status is the status word of a request (manual, appendix E). The zero Status is success.
type Status struct {
	Function int // such as 11, a sequential read in Input mode
	Code     Code
}

// String gives the six characters that a program would see: 000000, or such as +11350.
func (s Status) String() string {
	if s.Code == 0 {
		return "000000"
	}
	return fmt.Sprintf("+%02d%03d", s.Function, int(s.Code))
}

// StatusOf returns the status word of a request's result. A failure that ISFMS has no
// code for, such as a drive's, is a contingency: code 102, without a function.
func StatusOf(err error) Status {
	if err == nil {
		return Status{}
	}
	if e, ok := errors.AsType[*statusError](err); ok {
		return e.Status
	}
	return Status{Code: ErrContingency}
}

type statusError struct {
	Status
	cause error
}

func (e *statusError) Error() string   { return fmt.Sprintf("%v [ISFMS status %v]", e.cause, e.Status) }
func (e *statusError) Unwrap() []error { return []error{e.Code, e.cause} }

// A function code is the mode's tens and the command's units.
const (
	inputFunctions  = 10
	outputFunctions = 20
	updateFunctions = 30

	useIndexBuffer = 5

	openCommand    = 0
	readCommand    = 1
	readKeyCommand = 2
	rewriteCommand = 3
	writeCommand   = 4
	deleteCommand  = 6
	closeCommand   = 7
)

// A Code is the error code in a status word. Test with errors.Is or errors.As.
type Code int

func (c Code) Error() string { return fmt.Sprintf("ISFMS error %d", int(c)) }

// The codes.
const (
	ErrBeyondSpace     Code = 101 // the load is beyond the space assigned
	ErrContingency     Code = 102 // any other failure, such as a drive's; only StatusOf gives it
	ErrIndexFull       Code = 210
	ErrTooManyLevels   Code = 211
	ErrOverflowFull    Code = 212
	ErrNoIndexFile     Code = 213 // the drum cannot be had
	ErrBadRecordLength Code = 230
	ErrBadKeyLength    Code = 240
	ErrBadBlockSize    Code = 241
	ErrBadLengths      Code = 243 // or another fault in the description
	ErrBadSpare        Code = 244
	ErrNoOverflowCount Code = 245
	ErrNoRecordCount   Code = 246
	ErrTooFewTracks    Code = 247
	ErrWrongMode       Code = 248
	ErrSentinel        Code = 350 // the end of the file
	ErrReadAfterEnd    Code = 360
	ErrNotFound        Code = 361
	ErrSequence        Code = 362
	ErrRewriteRefused  Code = 363
	ErrDuplicate       Code = 364
	ErrBufferTooSmall  Code = 365
)

// A request is a function on a named file: what an error needs to say.
type request struct {
	file     string
	function int
}

func (r request) fail(kind *blockio.Error, code Code, format string, args ...any) error {
	return kind.Withf(r.file, "%w", &statusError{Status{r.function, code}, fmt.Errorf(format, args...)})
}
