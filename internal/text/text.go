// Package text turns host text into records and records into host text: plain
// lines, escaped lines, descriptor words, print files and CSV tables.
//
// Everything streams in bounded memory. Nothing is cut or guessed: input that
// cannot be stored as it was meant gives an error with its line, and input that
// is stored faithfully but may surprise gives a warning. Messages name the
// options of the put command; the caller adds the file's name.
//
// Reading happens in stages: decode.go makes UTF-8 of the host file, lines.go
// or csvrows.go splits it, and reader.go or table.go makes the records.
//
// Readers, Writers and Tables are not safe for concurrent use; Charsets and
// Layouts are.
package text

import (
	"errors"
	"fmt"
)

// Record is a record and the line, counted from 1, on which it began. With
// descriptor words, Line counts records. Data is valid until the next Record.
type Record struct {
	Data []byte
	Line int
}

// Span is a key's place in a record, in bytes from 0.
type Span struct{ Pos, Len int }

// Form is a way to lay records out in a host file.
type Form int

// The forms.
const (
	Plain   Form = iota // a line each
	Escaped             // a line each, as AppendEscaped writes it
	RDW                 // each after a 4-byte record descriptor word
	Print               // line and form feeds in place of 2 bytes of carriage control
)

// ErrTooLong matches the error for a line or row that exceeds the limit.
var ErrTooLong = errors.New("too long")

// LineError is a fault in the input, as opposed to a failure to read it.
type LineError struct {
	Line int
	Err  error
	rdw  bool
}

func (e *LineError) Error() string {
	if e.rdw {
		return fmt.Sprintf("record %d: %v", e.Line, e.Err)
	}
	return fmt.Sprintf("line %d: %v", e.Line, e.Err)
}

func (e *LineError) Unwrap() error { return e.Err }

func lineErrorf(line int, format string, args ...any) error {
	return &LineError{Line: line, Err: fmt.Errorf(format, args...)}
}

// warning reports the first line with some oddity, and counts the others.
type warning struct {
	first string
	count int
}

func (w *warning) note(line int, message func() string) {
	if w.count++; w.count == 1 {
		w.first = fmt.Sprintf("line %d: %s", line, message())
	}
}

func messages(warnings ...warning) (list []string) {
	for _, w := range warnings {
		switch {
		case w.count == 1:
			list = append(list, w.first)
		case w.count > 1:
			list = append(list, fmt.Sprintf("%s (%d such lines in all)", w.first, w.count))
		}
	}
	return list
}
