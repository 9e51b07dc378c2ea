package text

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"strconv"
)

// Layout says where a table's columns lie in its records:
//
//	007 Koala   ~2 1,50
//	042 Kangaroo   12
//	--- --------== ----
//
// Each value is padded with blanks, and one blank parts the columns. Padding
// hides a value's own trailing blanks, so a column that has any is followed by
// a note (==) that counts them. The note lies outside the column's Span: a key
// is found with or without its trailing blanks.
type Layout struct {
	Delimiter byte
	Charset   Charset
	Columns   []Column
}

// Column is a column's name, as it was typed, and its place in a record.
type Column struct {
	Name string
	Span
	noteLen int
}

const noteSign = '~'

func (c Column) end() int { return c.Pos + c.Len + c.noteLen }

// place sets the columns' positions from their widths, and returns the record size.
func (l *Layout) place() int {
	pos := 0
	for i := range l.Columns {
		l.Columns[i].Pos = pos
		pos = l.Columns[i].end() + 1
	}
	return l.RecordSize()
}

// RecordSize returns the size of every record.
func (l *Layout) RecordSize() int { return l.Columns[len(l.Columns)-1].end() }

// Find returns the column with that name, trimmed and in any letter case.
func (l *Layout) Find(name string) (Column, error) {
	var names []string
	for _, c := range l.Columns {
		if sameName(c.Name, name) {
			return c, nil
		}
		names = append(names, c.Name)
	}
	return Column{}, noSuchColumn(name, names)
}

func (l *Layout) trailingBlanks(value []byte) (n int) {
	for blank := l.Charset.Blank(); n < len(value) && value[len(value)-1-n] == blank; {
		n++
	}
	return n
}

// appendField appends the next column's value to record, and reports whether it fitted.
func (l *Layout) appendField(record []byte, c Column, value []byte) ([]byte, bool) {
	record = l.Charset.Pad(append(l.Charset.Pad(record, c.Pos), value...), c.Pos+c.Len)
	if n := l.trailingBlanks(value); n > 0 {
		record, _ = l.Charset.AppendEncoded(record, strconv.AppendInt([]byte{noteSign}, int64(n), 10)) // every code page has these
	}
	return l.Charset.Pad(record, c.end()), len(value) <= c.Len && len(record) <= c.end()
}

// field returns a column's value from a record that is padded to RecordSize.
// It fails if something else stands where the note and the parting blank belong.
func (l *Layout) field(record []byte, c Column) ([]byte, error) {
	value := record[c.Pos : c.Pos+c.Len]
	length := c.Len - l.trailingBlanks(value)
	note := record[c.Pos+c.Len : min(c.end()+1, len(record))]
	if note = note[:len(note)-l.trailingBlanks(note)]; len(note) == 0 {
		return value[:length], nil
	}
	decoded, _ := l.Charset.AppendDecoded(nil, note)
	digits, signed := bytes.CutPrefix(decoded, []byte{noteSign})
	n, err := strconv.ParseUint(string(digits), 10, 31)
	if !signed || err != nil || len(note) > c.noteLen {
		return nil, fmt.Errorf("column %s runs past its %d bytes; line the record up with the others, or read it without --csv", quote(c.Name), c.Len)
	}
	return value[:length+min(int(n), c.Len-length)], nil
}

// NewWriter returns a Writer of the table: its header, then a row for each record.
func (l *Layout) NewWriter(w io.Writer) *Writer {
	var header, padded, decoded []byte
	for _, c := range l.Columns {
		header = append(appendCell(header, []byte(c.Name), l.Delimiter), l.Delimiter)
	}
	header[len(header)-1] = '\n'
	out := bufio.NewWriterSize(w, window)
	if bytes.IndexByte([]byte(delimiters), l.Delimiter) < 0 { // no reader would guess it
		fmt.Fprintf(out, "sep=%c\n", l.Delimiter)
	}
	_, _ = out.Write(header) // later writes repeat a failure
	return &Writer{out: out, appendRecord: func(dst, record []byte) ([]byte, error) {
		if len(record)-l.trailingBlanks(record) > l.RecordSize() {
			return nil, fmt.Errorf("it runs past the table's %d bytes; shorten it, or read it without --csv", l.RecordSize())
		}
		padded = l.Charset.Pad(append(padded[:0], record...), l.RecordSize())
		for _, c := range l.Columns {
			value, err := l.field(padded, c)
			if err == nil {
				decoded, err = l.Charset.AppendDecoded(decoded[:0], value)
			}
			if err != nil {
				return nil, err
			}
			dst = append(appendCell(dst, decoded, l.Delimiter), l.Delimiter)
		}
		dst[len(dst)-1] = '\n'
		return dst, nil
	}}
}

// A layout is kept in a file's label as:
//
//	version      1 byte
//	delimiter    1 byte
//	charset      string; empty for UTF-8
//	columns      uvarint, and for each:
//	  name       string
//	  width      uvarint
//	  note width uvarint
//
// A string is a uvarint length and the bytes. Positions follow from the widths.
const layoutVersion = 1

var errDamagedLayout = errors.New("the table layout kept with the file is damaged; the records can still be read without --csv")

// Bytes returns the layout in the form that ParseLayout reads.
func (l *Layout) Bytes() []byte {
	appendString := func(b []byte, s string) []byte { return append(binary.AppendUvarint(b, uint64(len(s))), s...) }
	b := appendString([]byte{layoutVersion, l.Delimiter}, l.Charset.name)
	b = binary.AppendUvarint(b, uint64(len(l.Columns)))
	for _, c := range l.Columns {
		b = binary.AppendUvarint(appendString(b, c.Name), uint64(c.Len))
		b = binary.AppendUvarint(b, uint64(c.noteLen))
	}
	return b
}

// ParseLayout reads what Bytes returned.
func ParseLayout(b []byte) (*Layout, error) {
	if len(b) > 0 && b[0] > layoutVersion {
		return nil, fmt.Errorf("the table layout kept with the file has version %d; use a newer vsdisk, or read the records without --csv", b[0])
	}
	if len(b) < 2 || b[0] != layoutVersion || !validDelimiter(b[1]) {
		return nil, errDamagedLayout
	}
	l, rest, sound := &Layout{Delimiter: b[1]}, b[2:], true
	number := func() int {
		n, size := binary.Uvarint(rest)
		if sound = sound && size > 0 && n <= maxLine; !sound {
			return 0
		}
		rest = rest[size:]
		return int(n)
	}
	text := func() (s string) {
		n := number()
		if sound = sound && n <= len(rest); sound {
			s, rest = string(rest[:n]), rest[n:]
		}
		return s
	}
	var err error
	l.Charset, err = ParseCharset(text())
	for count, size := number(), 0; sound && len(l.Columns) < count; {
		c := Column{Name: text(), Span: Span{Len: number()}, noteLen: number()}
		l.Columns = append(l.Columns, c)
		size += c.end()
		sound = sound && c.Len > 0 && size <= maxLine
	}
	if err != nil || !sound || len(rest) > 0 || len(l.Columns) == 0 {
		return nil, errDamagedLayout
	}
	l.place()
	return l, nil
}
