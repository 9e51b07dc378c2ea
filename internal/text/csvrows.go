package text

import (
	"bytes"
	"errors"
	"io"
)

// rowReader cuts a source into CSV rows. Package encoding/csv will not do: it
// knows no CR line ends, and reads a whole file into memory after an unclosed quote.
type rowReader struct {
	source
	delimiter byte
	lineEnds  int    // how many have been passed
	ending    string // of the latest row that had one

	line   int      // where the row began
	cells  [][]byte // valid until the next row
	stray  bool     // text follows a closing quote
	text   []byte   // the cells, each followed by a delimiter
	bounds []int    // where each cell ends in text
}

// next reads the next row that has a value, or returns io.EOF.
func (r *rowReader) next() error {
	for {
		if _, err := r.Peek(1); err != nil {
			return err
		}
		r.line, r.stray = r.lineEnds+1, false
		r.text, r.bounds, r.cells = r.text[:0], r.bounds[:0], r.cells[:0]
		for more := true; more; {
			var err error
			if more, err = r.readCell(); err != nil {
				return err
			}
			r.bounds = append(r.bounds, len(r.text))
			r.text = append(r.text, ',')
		}
		if err := r.charset.check(r.text); err != nil {
			return &LineError{Line: r.line, Err: err}
		}
		start := 0
		for _, end := range r.bounds {
			r.cells = append(r.cells, r.unifyBreaks(r.text[start:end]))
			start = end + 1
		}
		if filled(r.cells) > 0 {
			return nil
		}
	}
}

// unifyBreaks turns the file's own line end into LF, so that a value does not depend on how the file was saved.
func (r *rowReader) unifyBreaks(cell []byte) []byte {
	if r.ending == "" || r.ending == "\n" || bytes.IndexByte(cell, '\r') < 0 {
		return cell
	}
	return bytes.ReplaceAll(cell, []byte(r.ending), []byte("\n"))
}

// maxCells is twice the width of a spreadsheet, which may save all its empty columns.
const maxCells = 1 << 15

// readCell appends a cell to text, and reports whether the row goes on.
func (r *rowReader) readCell() (more bool, err error) {
	first, _ := r.Peek(1)
	quoted := string(first) == `"`
	if quoted {
		if err := r.readQuoted(); err != nil {
			return false, err
		}
	}
	for len(r.text) <= maxLine && len(r.bounds) < maxCells {
		b, err := r.ReadByte()
		switch {
		case errors.Is(err, io.EOF):
			return false, nil
		case err != nil:
			return false, err
		case b == r.delimiter:
			return true, nil
		case b == '\n' || b == '\r':
			r.endRow(b)
			return false, nil
		case !quoted || b != ' ':
			r.stray = r.stray || quoted
			r.text = append(r.text, b)
		}
	}
	return false, lineErrorf(r.line, "%w: the row has over 1 MiB or %d values; is this a CSV file?", ErrTooLong, maxCells)
}

func (r *rowReader) endRow(b byte) {
	r.lineEnds++
	switch {
	case b == '\n':
		r.ending = "\n"
	case r.skipLF():
		r.ending = "\r\n"
	default:
		r.ending = "\r"
	}
}

func (r *rowReader) readQuoted() error {
	opened := r.lineEnds + 1
	last, _ := r.ReadByte()
	for len(r.text) <= maxLine {
		b, err := r.ReadByte()
		if errors.Is(err, io.EOF) {
			break
		}
		switch {
		case err != nil:
			return err
		case b == '"':
			if next, _ := r.Peek(1); string(next) != `"` {
				return nil
			}
			_, _ = r.Discard(1)
		case b == '\r', b == '\n' && last != '\r':
			r.lineEnds++
		}
		r.text, last = append(r.text, b), b
	}
	return lineErrorf(opened, `a quote opens a value and is not closed; close it, and write "" for a quote inside the value`)
}

// filled counts the cells that are not blank.
func filled(cells [][]byte) (n int) {
	for _, cell := range cells {
		if !isBlank(cell) {
			n++
		}
	}
	return n
}

// appendCell appends a value, in quotes only if it needs them.
func appendCell(dst, value []byte, delimiter byte) []byte {
	if !Awkward(value) && bytes.IndexByte(value, delimiter) < 0 && bytes.IndexByte(value, '"') < 0 {
		return append(dst, value...)
	}
	dst = append(dst, '"')
	for _, b := range value {
		if dst = append(dst, b); b == '"' {
			dst = append(dst, b)
		}
	}
	return append(dst, '"')
}
