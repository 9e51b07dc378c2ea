package text

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"iter"
	"unicode/utf8"
)

// Options says how a host file becomes records. The zero value reads Unicode
// text as a record of UTF-8 for each line.
type Options struct {
	Form    Form
	From    Charset // how the host file is encoded
	Charset Charset // what the records are stored in; with From Binary it only chooses the blank
	Limit   int     // the longest record allowed; 0 for 1 MiB
	Pad     int     // shorter records are padded with blanks to this size
	Keys    []Span  // if there are any, blank lines are skipped and shifted keys warned of

	KeepBlank bool // a line of blanks is a record, keys or not
}

// Reader reads the records of a host file, once.
type Reader struct {
	in      io.Reader
	options Options

	lines     splitter
	frames    rdwReader
	unprinted []byte // the rest of a line, from a form feed or carriage return on

	unescaped, decoded, record []byte // buffers that are used again
	shiftedKey, loneCR         warning
}

// NewReader returns a Reader of r.
func NewReader(r io.Reader, options Options) *Reader { return &Reader{in: r, options: options} }

// All yields the records. An error ends the sequence.
func (r *Reader) All() iter.Seq2[Record, error] {
	return func(yield func(Record, error) bool) {
		if r.options.Form == RDW {
			r.frames.in = bufio.NewReaderSize(r.in, window)
			drain(yield, r.nextFrame)
			return
		}
		r.lines.source = openSource(r.in, r.options.From)
		if r.options.Form == Print {
			drain(yield, r.nextPrinted)
			return
		}
		drain(yield, r.nextLine)
	}
}

// Warnings describes what was odd in the records read so far.
func (r *Reader) Warnings() []string { return messages(r.shiftedKey, r.loneCR) }

func (r *Reader) nextLine() (Record, error) {
	line, err := r.lines.next()
	for err == nil && r.skips(line) {
		line, err = r.lines.next()
	}
	if err != nil {
		return Record{}, err
	}
	number := r.lines.number
	if bytes.IndexByte(line, '\r') >= 0 {
		r.loneCR.note(number, func() string {
			return "a carriage return is kept as data, since lines here end with line feeds; if it should end a line, save the file with one kind of line end"
		})
	}
	if r.options.Form == Escaped {
		line, err = r.unescape(line)
	} else {
		err = r.lines.charset.check(line)
	}
	if err != nil {
		return Record{}, &LineError{Line: number, Err: err}
	}
	return r.store(nil, line, number)
}

// skips reports whether line is a blank one in a keyed file. Among Binary
// lines, one of blanks may be a record whose key is blank.
func (r *Reader) skips(line []byte) bool {
	return len(r.options.Keys) > 0 && (len(line) == 0 || r.options.From != Binary && !r.options.KeepBlank && isBlank(line))
}

func isBlank(text []byte) bool { return len(bytes.TrimLeft(text, " \t")) == 0 }

func (r *Reader) unescape(line []byte) (_ []byte, err error) {
	if r.unescaped, err = appendUnescaped(r.unescaped[:0], line); err != nil {
		return nil, err
	}
	// An escape may stand for any byte. It may also split a character, as it does a leading mark.
	if err := r.lines.charset.check(line); err != nil && (bytes.IndexByte(line, 0) >= 0 || !utf8.Valid(r.unescaped)) {
		return nil, err
	}
	return r.unescaped, nil
}

// converts reports whether records are stored in a code page other than as they came.
func (o *Options) converts() bool { return o.Charset.page != nil && o.From != Binary }

// appendStored appends text as a record holds it.
func (o *Options) appendStored(dst, text []byte) ([]byte, error) {
	if !o.converts() {
		return append(dst, text...), nil
	}
	return o.Charset.AppendEncoded(dst, text)
}

// store makes a record of control bytes and text.
func (r *Reader) store(control, text []byte, number int) (Record, error) {
	o := &r.options
	record, err := o.appendStored(append(r.record[:0], control...), text)
	if err == nil && o.Limit > 0 && len(record) > o.Limit {
		err = r.tooLong(record)
	}
	if err != nil {
		return Record{}, &LineError{Line: number, Err: err, rdw: o.Form == RDW}
	}
	if r.storesUTF8() {
		r.checkKeys(record, number)
	}
	r.record = o.Charset.Pad(record, o.Pad)
	return Record{r.record, number}, nil
}

// storesUTF8 reports whether the user may have counted characters where we count bytes.
func (r *Reader) storesUTF8() bool {
	return r.options.Charset.page == nil && r.options.From != Binary && r.options.Form != RDW
}

func (r *Reader) tooLong(record []byte) error {
	advice := "shorten it, or use a larger --recsize"
	switch characters := utf8.RuneCount(record); {
	case r.storesUTF8() && characters <= r.options.Limit:
		advice = fmt.Sprintf("its %d characters take more bytes in UTF-8, so use a larger --recsize, or --charset latin1 for a byte a character", characters)
	case r.options.Form == Plain && bytes.IndexByte(record, '\r') >= 0:
		advice = "if its carriage returns should end lines, save the file with one kind of line end"
	}
	return fmt.Errorf("%w: %d bytes, and a record holds %d; %s", ErrTooLong, len(record), r.options.Limit, advice)
}

// checkKeys warns when a key, counted in bytes, is not what someone counting
// characters sees in its columns. Losing trailing blanks does no harm.
func (r *Reader) checkKeys(record []byte, number int) {
	if len(r.options.Keys) == 0 || utf8.RuneCount(record) == len(record) {
		return
	}
	for _, key := range r.options.Keys {
		stored := skipBytes(record, key.Pos)
		stored = bytes.TrimRight(stored[:len(stored)-len(skipBytes(stored, key.Len))], " ")
		seen := skipCharacters(record, key.Pos)
		seen = bytes.TrimRight(seen[:len(seen)-len(skipCharacters(seen, key.Len))], " ")
		if bytes.Equal(stored, seen) {
			continue
		}
		r.shiftedKey.note(number, func() string {
			effect := "shifts"
			if !utf8.Valid(stored) {
				effect = "is cut by"
			}
			return fmt.Sprintf(`a multi-byte character %s the key %d:%d, which is "%s" in bytes but "%s" in characters; use --charset latin1 (or another code page) for a byte a character, or --from-charset binary to count bytes`,
				effect, key.Pos, key.Len, Printable(stored), Printable(seen))
		})
		return
	}
}

func skipBytes(text []byte, n int) []byte { return text[max(0, min(n, len(text))):] }

func skipCharacters(text []byte, n int) []byte {
	for ; n > 0 && len(text) > 0; n-- {
		_, size := utf8.DecodeRune(text)
		text = text[size:]
	}
	return text
}

// Survey is what a first pass learns about a host file's records.
type Survey struct {
	Count       int
	Bytes       int64 // of all records together
	Longest     int
	LongestLine int
	Unended     bool // the last line has no line end
	Warnings    []string
}

// Scan reads all of r as a Reader would, and seeks back to where it began.
func Scan(r io.ReadSeeker, options Options) (Survey, error) {
	start, err := r.Seek(0, io.SeekCurrent)
	if err != nil {
		return Survey{}, err
	}
	var s Survey
	reader := NewReader(r, options)
	for record, err := range reader.All() {
		if err != nil {
			return Survey{}, err
		}
		s.Count++
		s.Bytes += int64(len(record.Data))
		if s.Count == 1 || len(record.Data) > s.Longest {
			s.Longest, s.LongestLine = len(record.Data), record.Line
		}
	}
	s.Warnings, s.Unended = reader.Warnings(), reader.lines.unended && options.Form != Print
	_, err = r.Seek(start, io.SeekStart)
	return s, err
}
