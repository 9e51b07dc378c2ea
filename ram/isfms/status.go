package isfms

import (
	"errors"
	"fmt"

	"github.com/vsdisk/vsdisk/blockio"
)

// A Status is the status word of a request (manual, appendix E). The zero Status is success.
type Status struct {
	Function int // such as 11, a sequential read in Input mode
	Code     int // such as 350, the sentinel was reached
}

// String gives the six characters that a program would see: 000000, or such as +11350.
func (s Status) String() string {
	if s.Code == 0 {
		return "000000"
	}
	return fmt.Sprintf("+%02d%03d", s.Function, s.Code)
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
	return Status{Code: contingency}
}

type statusError struct {
	Status
	cause error
}

func (e *statusError) Error() string { return fmt.Sprintf("%v; ISFMS status %v", e.cause, e.Status) }
func (e *statusError) Unwrap() error { return e.cause }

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

const (
	beyondSpace     = 101
	contingency     = 102
	indexFull       = 210
	tooManyLevels   = 211
	overflowFull    = 212
	noIndexFile     = 213
	badRecordLength = 230
	badKeyLength    = 240
	badBlockSize    = 241
	badLengths      = 243
	badSpare        = 244
	noOverflowCount = 245
	noRecordCount   = 246
	tooFewTracks    = 247
	wrongMode       = 248
	sentinelReached = 350
	readAfterEnd    = 360
	notFound        = 361
	outOfSequence   = 362
	rewriteRefused  = 363
	duplicateKey    = 364
	bufferTooSmall  = 365
)

// A request is a function on a named file: what an error needs to say.
type request struct {
	file     string
	function int
}

func (r request) fail(kind *blockio.Error, code int, format string, args ...any) error {
	return kind.Withf(r.file, "%w", &statusError{Status{r.function, code}, fmt.Errorf(format, args...)})
}
