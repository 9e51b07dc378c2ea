package text

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

const (
	delimiters   = ",;\t|"
	maxTitleRows = 100
)

// header is a row that may name the columns.
type header struct {
	delimiter byte
	line      int
	names     []string // one for each cell; blank where a column has none
	named     int
	title     int // how many rows with values stand above it
	fullAbove int // how many of those have as many values
}

// sameName compares column names as people do.
func sameName(a, b string) bool { return foldName(a) == foldName(b) }

func foldName(name string) string {
	if name = strings.TrimSpace(name); !utf8.ValidString(name) {
		return name
	}
	return strings.ToLower(strings.ToUpper(norm.NFC.String(name)))
}

// rows starts a pass over the file. An Excel "sep=" line is consumed, and overrules delimiter.
func (t *Table) rows(delimiter byte) (*rowReader, error) {
	if _, err := t.in.Seek(t.start, io.SeekStart); err != nil {
		return nil, err
	}
	r := &rowReader{source: openSource(t.in, t.options.From), delimiter: delimiter}
	line, _ := r.Peek(256)
	if end := bytes.IndexAny(line, "\r\n"); end >= 0 {
		line = line[:end]
	}
	const prefix = "sep="
	if hint := bytes.Trim(line, `"`); len(hint) > len(prefix) && bytes.EqualFold(hint[:len(prefix)], []byte(prefix)) {
		named := hint[len(prefix)]
		if validDelimiter(named) && len(bytes.Trim(hint[len(prefix):], string(named)+" ")) == 0 {
			r.delimiter = named
			_, _ = r.Discard(len(line))
		}
	}
	return r, nil
}

func validDelimiter(b byte) bool { return b == '\t' || b >= ' ' && b <= '~' && b != '"' }

// findHeader tries each delimiter on the first rows. The header is the first
// row that has key among several names, or failing that, as its only name.
func (t *Table) findHeader(key string) (header, error) {
	var best, widest header
	var fault error
	for i, delimiter := range []byte(delimiters) {
		r, err := t.rows(delimiter)
		if err != nil {
			return header{}, err
		}
		found, wide, err := searchRows(r, key)
		if _, ok := errors.AsType[*LineError](err); !ok && err != nil {
			return header{}, err
		}
		if found.beats(best) {
			best = found
		}
		if i == 0 || wide.named > widest.named { // a wrong delimiter finds false faults
			widest, fault = wide, err
		}
	}
	switch {
	case best.named > 0 && !best.looksLikeData():
		return best, nil
	case fault != nil:
		return header{}, fault
	case widest.named == 0:
		return header{}, errors.New("the file is empty; a table needs a header that names its columns")
	case key == "":
		return header{}, lineErrorf(widest.line, "no header found; put the columns' names on the first line")
	}
	return header{}, &LineError{Line: widest.line, Err: noSuchColumn(key, widest.names)}
}

// searchRows returns the likeliest header and the row with the most values,
// among the rows before any error.
func searchRows(r *rowReader, key string) (best, widest header, err error) {
	var above []int
	var previous header
	for len(above) <= maxTitleRows {
		if err = r.next(); err != nil {
			break
		}
		h := newHeader(r, above)
		above = append(above, h.named)
		if h.named > widest.named {
			widest = h
		}
		var candidate header
		switch {
		case r.stray:
		case key != "" && h.has(key), key == "" && h.title == 0:
			candidate = h
		case key == "" && len(previous.names) == len(h.names) && !previous.hasNumber():
			candidate = previous // with no name to look for, the next row must bear it out
		}
		if candidate.beats(best) {
			best = candidate
		}
		previous = h
	}
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return best, widest, err
}

func newHeader(r *rowReader, above []int) header {
	h := header{delimiter: r.delimiter, line: r.line, named: filled(r.cells), title: len(above)}
	for _, cell := range r.cells {
		h.names = append(h.names, string(cell))
	}
	for _, n := range above {
		if n >= h.named {
			h.fullAbove++
		}
	}
	return h
}

func (h header) has(name string) bool {
	return slices.ContainsFunc(h.names, func(n string) bool { return sameName(n, name) })
}

func (h header) beats(other header) bool {
	switch {
	case h.named == 0 || other.named == 0:
		return h.named > 0
	case (h.named > 1) != (other.named > 1):
		return h.named > 1
	case h.line != other.line:
		return h.line < other.line
	}
	return h.named > other.named
}

// looksLikeData catches a row that merely holds the key's name as a value.
// Taking it for the header would drop the rows above it.
func (h header) looksLikeData() bool {
	return h.fullAbove > 0 && h.hasNumber() || h.fullAbove > 1 && h.named > 1
}

func (h header) hasNumber() bool {
	return slices.ContainsFunc(h.names, func(name string) bool {
		_, err := strconv.ParseFloat(strings.TrimSpace(name), 64)
		return err == nil
	})
}

func noSuchColumn(name string, names []string) error {
	const most = 30
	var shown []string
	for _, n := range names {
		if n = strings.TrimSpace(n); n != "" && len(shown) < most {
			shown = append(shown, quote(n))
		}
	}
	return fmt.Errorf("no column is named %s; the header has %s", quote(name), strings.Join(shown, ", "))
}

// quote shows a name or value in a message, shortened if need be.
func quote[T ~string | ~[]byte](text T) string {
	const most = 60
	whole := []byte(text)
	if rest := skipCharacters(whole, most); len(rest) > 0 {
		return `"` + Printable(whole[:len(whole)-len(rest)]) + `..."`
	}
	return `"` + Printable(whole) + `"`
}
