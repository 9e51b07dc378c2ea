package text

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"unicode/utf16"
	"unicode/utf8"
)

const (
	ctrlZ    = 0x1A
	utf8Mark = "\xEF\xBB\xBF"

	// undecodable stands in for a bad character. It is never UTF-8, so the
	// fault is reported later, when its line is known.
	undecodable = 0xFF

	window     = 64 << 10 // how far the splitters can look ahead
	sampleSize = 4 << 10  // how much is examined for Unicode without a mark
	maxPadding = 1 << 10  // CP/M and XMODEM fill a last block with Ctrl-Z
)

// marks lists the byte-order marks, the longer before its prefix.
var marks = []struct {
	bytes   string
	charset Charset
}{
	{"\xFF\xFE\x00\x00", utf32LE}, {"\x00\x00\xFE\xFF", utf32BE},
	{"\xFF\xFE", utf16LE}, {"\xFE\xFF", utf16BE}, {utf8Mark, Charset{}},
}

// source is a host file as UTF-8, without byte-order mark or closing Ctrl-Z.
type source struct {
	*bufio.Reader
	charset Charset // what the file turned out to be
}

// openSource reads no further than it must, so that a pipe can be answered line by line.
func openSource(r io.Reader, from Charset) source {
	in := bufio.NewReaderSize(&stickyReader{r: r}, window)
	from = identify(in, from)
	if from.page != nil || from.unit != 0 {
		in = bufio.NewReaderSize(&decoder{in: in, charset: from}, window)
	}
	return source{bufio.NewReaderSize(&ctrlZReader{in: in, last: '\n'}, window), from}
}

// identify consumes a byte-order mark, which outranks what the user named.
func identify(in *bufio.Reader, from Charset) Charset {
	head, _ := in.Peek(2) // a failure comes again with the next read
	for _, mark := range marks {
		if string(head) != mark.bytes[:2] {
			continue
		}
		if whole, _ := in.Peek(len(mark.bytes)); string(whole) == mark.bytes {
			_, _ = in.Discard(len(whole))
			if from == Binary && mark.bytes == utf8Mark {
				return Binary
			}
			return mark.charset
		}
		head, _ = in.Peek(2)
	}
	if head, _ = in.Peek(min(in.Buffered(), sampleSize)); from != (Charset{}) || bytes.IndexByte(head, 0) < 0 {
		return from
	}
	head, _ = in.Peek(sampleSize)
	for _, c := range []Charset{utf32LE, utf32BE, utf16LE, utf16BE} {
		if c.unmistakable(head) {
			return c
		}
	}
	return from
}

// unmistakable reports whether sample, read as c, is mostly ASCII and has no stray control character.
func (c Charset) unmistakable(sample []byte) bool {
	units, ascii := len(sample)/c.unit, 0
	for i := range units {
		switch r := c.codeUnit(sample[i*c.unit:]); {
		case r < 0 || r > utf8.MaxRune, r < ' ' && r != ctrlZ && (r < '\t' || r > '\r'):
			return false
		case r < utf8.RuneSelf:
			ascii++
		}
	}
	return units >= 2 && 3*ascii >= 2*units
}

func (c Charset) codeUnit(b []byte) (r rune) {
	for i := range c.unit {
		if c.bigEndian {
			r = r<<8 | rune(b[i])
		} else {
			r |= rune(b[i]) << (8 * i)
		}
	}
	return r
}

// check refuses decoded text that c does not explain.
func (c Charset) check(text []byte) error {
	switch {
	case c == Binary:
		return nil
	case c == Charset{} && bytes.IndexByte(text, 0) >= 0:
		return errors.New("a zero byte: this is not text, or is UTF-16 without a byte-order mark; use --from-charset utf-16le or utf-16be, or --from-charset binary to keep the bytes as they are")
	case utf8.Valid(text):
		return nil
	case c.page != nil || c.unit != 0:
		return fmt.Errorf("not valid %s: the file is damaged, or needs another --from-charset", c)
	}
	for {
		r, size := utf8.DecodeRune(text)
		if r == utf8.RuneError && size == 1 {
			return fmt.Errorf("byte 0x%02X is not UTF-8; say how the file is encoded with --from-charset NAME (such as windows-1252, latin1 or cp037), or keep the bytes as they are with --from-charset binary", text[0])
		}
		text = text[size:]
	}
}

// stickyReader repeats an error. A bufio.Reader hands one out only once, and a Peek may have taken it.
type stickyReader struct {
	r   io.Reader
	err error
}

func (s *stickyReader) Read(p []byte) (n int, err error) {
	if s.err == nil {
		n, s.err = s.r.Read(p)
	}
	return n, s.err
}

// decoder converts to UTF-8. Those of x/text turn a bad character into U+FFFD,
// which cannot be told from a real one.
type decoder struct {
	in      *bufio.Reader
	charset Charset
	out     bytes.Buffer
}

func (d *decoder) Read(p []byte) (int, error) {
	for d.out.Len() == 0 || d.out.Len() < len(p) && d.in.Buffered() >= utf8.UTFMax {
		r, err := d.next()
		switch {
		case err != nil:
			return 0, err
		case utf8.ValidRune(r):
			d.out.WriteRune(r)
		default:
			d.out.WriteByte(undecodable)
		}
	}
	return d.out.Read(p)
}

// next returns a character, or an invalid rune for bytes that are none.
func (d *decoder) next() (rune, error) {
	c := &d.charset
	if c.page != nil {
		b, err := d.in.ReadByte()
		switch r := c.page.DecodeByte(b); {
		case r == utf8.RuneError:
			return -1, err
		case r == '\u0085' && c.Blank() != ' ': // EBCDIC's own line end
			return '\n', err
		default:
			return r, err
		}
	}
	r, err := d.nextUnit()
	if c.unit != 2 || !utf16.IsSurrogate(r) {
		return r, err
	}
	low, err := d.nextUnit()
	if err != nil && !errors.Is(err, io.EOF) {
		return 0, err
	}
	if r = utf16.DecodeRune(r, low); r == utf8.RuneError {
		return -1, nil
	}
	return r, nil
}

func (d *decoder) nextUnit() (rune, error) {
	b, err := d.in.Peek(d.charset.unit)
	r := rune(-1)
	switch {
	case err == nil:
		r = d.charset.codeUnit(b)
	case len(b) == 0 || !errors.Is(err, io.EOF):
		return r, err
	case len(b) == 1 && b[0] == ctrlZ: // DOS's COPY adds one byte, whatever the encoding
		r = ctrlZ
	}
	_, _ = d.in.Discard(len(b))
	return r, nil
}

// ctrlZReader drops the Ctrl-Z bytes that close a file.
type ctrlZReader struct {
	in   *bufio.Reader
	last byte
}

func (z *ctrlZReader) Read(p []byte) (int, error) {
	head, err := z.in.Peek(1)
	if err != nil || len(p) == 0 {
		return 0, err
	}
	if head[0] == ctrlZ && z.closing() {
		return 0, io.EOF
	}
	head, _ = z.in.Peek(min(len(p), z.in.Buffered()))
	if i := bytes.IndexByte(head[1:], ctrlZ); i >= 0 {
		head = head[:1+i]
	}
	z.last = head[len(head)-1]
	return z.in.Read(p[:len(head)])
}

func (z *ctrlZReader) closing() bool {
	rest, err := z.in.Peek(maxPadding)
	if !errors.Is(err, io.EOF) {
		return false
	}
	rest = bytes.TrimLeft(rest, "\x1A")
	if z.last == '\n' || z.last == '\r' { // an editor may have ended the Ctrl-Z's own line
		rest = bytes.TrimLeft(rest, "\r\n")
	}
	return len(rest) == 0
}
