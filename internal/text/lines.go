package text

import (
	"bytes"
	"errors"
	"io"
	"iter"
)

// maxLine bounds the memory that one line or row may take.
const maxLine = 1 << 20

// Lines yields the lines of a trace, a script or the like, without their ends.
// It takes any line ends and any form of Unicode, and leaves other bytes as
// they are. A line from a pipe is yielded as soon as it has arrived. Lines may
// be 1 MiB long. An error ends the sequence.
func Lines(r io.Reader) iter.Seq2[Record, error] {
	return func(yield func(Record, error) bool) {
		lines := splitter{source: openSource(r, Charset{})}
		drain(yield, func() (Record, error) {
			line, err := lines.next()
			switch {
			case err != nil:
			case bytes.IndexByte(line, 0) >= 0:
				err = lineErrorf(lines.number, "a zero byte: this is not text, or is UTF-16 without a byte-order mark; save it as UTF-8")
			case lines.charset.unit != 0 && lines.charset.check(line) != nil:
				err = lineErrorf(lines.number, "not valid %s; save the file as UTF-8", lines.charset)
			}
			return Record{line, lines.number}, err
		})
	}
}

// drain yields what next returns, up to io.EOF or the first error.
func drain(yield func(Record, error) bool, next func() (Record, error)) {
	for {
		record, err := next()
		if err != nil {
			if !errors.Is(err, io.EOF) {
				yield(Record{}, err)
			}
			return
		}
		if !yield(record, nil) {
			return
		}
	}
}

// splitter cuts a source into lines. LF and CRLF always end a line. A lone CR
// does so only in a file that shows no LF within a window of its first CR.
type splitter struct {
	source
	loneCR crMeaning
	number int
	line   []byte
	length int64 // of the whole line, of which maxLine bytes are kept

	unended bool // the input stopped within the last line returned
}

type crMeaning int

const (
	crUndecided crMeaning = iota
	crIsData
	crEndsLine
)

// next returns a line, valid until the next call, or io.EOF.
func (s *splitter) next() ([]byte, error) {
	s.line, s.length = s.line[:0], 0
	err := s.gather()
	if err != nil && (s.length == 0 || !errors.Is(err, io.EOF)) {
		return nil, err
	}
	s.number++
	if s.length > maxLine {
		return nil, lineErrorf(s.number, "%w: %d bytes without a line end; is this a text file?", ErrTooLong, s.length)
	}
	line := s.line
	for len(line) > 0 && line[len(line)-1] == '\r' { // CRLF converted twice is CR CR LF
		line = line[:len(line)-1]
	}
	if s.charset != Binary { // joined files have a mark each
		line = bytes.TrimPrefix(line, []byte(utf8Mark))
	}
	s.unended = err != nil && len(line) > 0
	return line, nil
}

// gather consumes a line and its end.
func (s *splitter) gather() error {
	for {
		if _, err := s.Peek(1); err != nil {
			return err
		}
		chunk, _ := s.Peek(s.Buffered())
		var end int
		if s.loneCR == crIsData {
			end = bytes.IndexByte(chunk, '\n')
		} else {
			end = bytes.IndexAny(chunk, "\r\n")
		}
		if end < 0 {
			s.keep(chunk)
			continue
		}
		s.keep(chunk[:end])
		if s.loneCR == crUndecided {
			s.decide()
			continue
		}
		if b, _ := s.ReadByte(); b == '\r' {
			s.skipLF()
		}
		return nil
	}
}

func (s *splitter) keep(part []byte) {
	if s.length += int64(len(part)); s.length <= maxLine {
		s.line = append(s.line, part...)
	}
	_, _ = s.Discard(len(part))
}

// decide looks ahead from the file's first CR or LF.
func (s *splitter) decide() {
	s.loneCR = crEndsLine
	for _, distance := range []int{1, 2, window} {
		if ahead, _ := s.Peek(distance); bytes.IndexByte(ahead, '\n') >= 0 {
			s.loneCR = crIsData
			return
		}
	}
}

// skipLF consumes the second half of a CRLF, and reports whether it was there.
func (s source) skipLF() bool {
	next, _ := s.Peek(1)
	if string(next) != "\n" {
		return false
	}
	_, _ = s.Discard(1)
	return true
}
