package text

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"iter"
	"slices"
	"strconv"
	"strings"
)

// Table is a CSV file that has been measured and can be read as fixed records.
type Table struct {
	Layout *Layout
	Survey Survey

	in      io.ReadSeeker
	start   int64
	options Options
	header  header
	cellOf  []int // for each column, its cell in a row
	keyCell int   // -1 if no key was named

	extraCells, headerAgain, emptyKey, indentedKey warning
}

// OpenTable reads r once to find its header and the widths of its columns.
// The name of the key column, which may be "", helps to find the header below
// a title. Of the options, From, Charset and Limit apply.
func OpenTable(r io.ReadSeeker, key string, options Options) (*Table, error) {
	start, err := r.Seek(0, io.SeekCurrent)
	if err != nil {
		return nil, err
	}
	t := &Table{in: r, start: start, options: options}
	if t.header, err = t.findHeader(key); err != nil {
		return nil, err
	}
	t.keyCell = slices.IndexFunc(t.header.names, func(name string) bool { return key != "" && sameName(name, key) })
	if err := t.nameColumns(); err != nil {
		return nil, err
	}
	if err := t.measure(); err != nil {
		return nil, err
	}
	return t, nil
}

func (t *Table) nameColumns() error {
	t.Layout = &Layout{Delimiter: t.header.delimiter, Charset: t.options.Charset}
	seen := map[string]int{}
	for i, name := range t.header.names {
		if isBlank([]byte(name)) {
			continue // dropped, if it proves to have no values either
		}
		folded := foldName(name)
		if first, ok := seen[folded]; ok {
			return lineErrorf(t.header.line, "columns %d and %d are both named %s; rename one", first+1, i+1, quote(name))
		}
		seen[folded] = i
		t.cellOf = append(t.cellOf, i)
		t.Layout.Columns = append(t.Layout.Columns, Column{Name: name, Span: Span{Len: 1}})
	}
	return nil
}

func (t *Table) measure() error {
	columns := t.Layout.Columns
	widest, widestLine := 0, t.header.line
	rows, err := t.body()
	var value []byte
	for err == nil {
		if err = t.nextRow(rows); err != nil {
			break
		}
		t.Survey.Count++
		t.noteOddities(rows)
		for i := range columns {
			if value, err = t.appendValue(value[:0], rows, i); err != nil {
				return err
			}
			if len(value) > columns[widest].Len {
				widest, widestLine = i, rows.line
			}
			columns[i].Len = max(columns[i].Len, len(value))
			if n := t.Layout.trailingBlanks(value); n > 0 {
				columns[i].noteLen = max(columns[i].noteLen, 1+len(strconv.Itoa(n)))
			}
		}
	}
	if !errors.Is(err, io.EOF) {
		return err
	}
	size, limit := t.Layout.place(), maxLine
	if t.options.Limit > 0 {
		limit = min(limit, t.options.Limit)
	}
	if size > limit {
		return lineErrorf(widestLine, "%w: the columns need %d bytes, and a record holds %d; the widest is %s, with %d bytes on this line; shorten it or drop columns",
			ErrTooLong, size, limit, quote(columns[widest].Name), columns[widest].Len)
	}
	t.Survey.Longest, t.Survey.LongestLine, t.Survey.Bytes = size, widestLine, int64(size)*int64(t.Survey.Count)
	if t.extraCells.count == t.Survey.Count {
		t.extraCells = warning{} // every row ends with a delimiter: a habit, not a slip
	}
	t.Survey.Warnings = messages(t.titleWarning(), t.extraCells, t.headerAgain, t.emptyKey, t.indentedKey)
	return nil
}

func (t *Table) titleWarning() (w warning) {
	if t.header.title > 0 {
		w.note(t.header.line, func() string { return "taken as the header; the title above it is not stored" })
	}
	return w
}

func (t *Table) noteOddities(rows *rowReader) {
	if t.keyCell >= 0 && t.keyCell < len(rows.cells) {
		switch key := rows.cells[t.keyCell]; {
		case isBlank(key):
			t.emptyKey.note(rows.line, func() string { return "the key is empty; delete the line if it is a total or a note" })
		case key[0] == ' ':
			t.indentedKey.note(rows.line, func() string {
				return fmt.Sprintf("the key %s is stored with its leading blank, which a look-up must include", quote(key))
			})
		}
	}
	if len(rows.cells) > len(t.header.names) {
		t.extraCells.note(rows.line, func() string {
			return fmt.Sprintf("more delimiters than the header has; if a value holds %q, put it in quotes", rows.delimiter)
		})
	}
	for _, i := range t.cellOf {
		if string(rows.cells[i]) != t.header.names[i] {
			return
		}
	}
	t.headerAgain.note(rows.line, func() string { return "the header is repeated, and is stored as a row; delete the line if it is none" })
}

// body starts a pass over the rows below the header.
func (t *Table) body() (*rowReader, error) {
	rows, err := t.rows(t.header.delimiter)
	for err == nil && rows.line < t.header.line {
		err = rows.next()
	}
	return rows, err
}

// nextRow reads a row that fits the header.
func (t *Table) nextRow(rows *rowReader) error {
	if err := rows.next(); err != nil {
		return err
	}
	if rows.stray {
		return lineErrorf(rows.line, `text follows a closing quote; put the whole value in quotes, and write "" for a quote inside it`)
	}
	names := t.header.names
	if need := t.cellOf[len(t.cellOf)-1] + 1; len(rows.cells) < need {
		return lineErrorf(rows.line, "the row has %d of the %d columns that the header on line %d has; add a %q for each empty value, or delete the line",
			len(rows.cells), need, t.header.line, rows.delimiter)
	}
	for i, cell := range rows.cells {
		switch {
		case isBlank(cell):
		case i >= len(names) && slices.ContainsFunc(rows.cells, indentedQuote):
			return lineErrorf(rows.line, "a blank stands before an opening quote, so the quotes do not hold the value together; remove the blank")
		case i >= len(names):
			return lineErrorf(rows.line, "the row has %d columns, but the header on line %d has %d; if a value holds %q, put it in quotes",
				len(rows.cells), t.header.line, len(names), rows.delimiter)
		case strings.Trim(names[i], " \t") == "":
			return lineErrorf(rows.line, "column %d holds %s, but has no name in the header on line %d; give it one", i+1, quote(cell), t.header.line)
		}
	}
	return nil
}

func indentedQuote(cell []byte) bool { return bytes.HasPrefix(cell, []byte(` "`)) }

func (t *Table) appendValue(dst []byte, rows *rowReader, column int) ([]byte, error) {
	dst, err := t.options.appendStored(dst, rows.cells[t.cellOf[column]])
	if err != nil {
		return nil, &LineError{Line: rows.line, Err: err}
	}
	return dst, nil
}

// All reads the file again and yields a record for each row. An error ends the sequence.
func (t *Table) All() iter.Seq2[Record, error] {
	return func(yield func(Record, error) bool) {
		rows, err := t.body()
		if err != nil {
			yield(Record{}, err)
			return
		}
		var record, value []byte
		drain(yield, func() (_ Record, err error) {
			if err := t.nextRow(rows); err != nil {
				return Record{}, err
			}
			record = record[:0]
			for i, column := range t.Layout.Columns {
				if value, err = t.appendValue(value[:0], rows, i); err != nil {
					return Record{}, err
				}
				var fits bool
				if record, fits = t.Layout.appendField(record, column, value); !fits {
					return Record{}, lineErrorf(rows.line, "the file changed while it was being read; try again")
				}
			}
			return Record{record, rows.line}, nil
		})
	}
}
