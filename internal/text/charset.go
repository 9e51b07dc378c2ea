package text

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/unicode/norm"
)

// Charset is a character encoding. The zero value is UTF-8, or, for a host
// file, whichever form of Unicode the file shows itself to be.
type Charset struct {
	name      string
	page      *charmap.Charmap // set for a single-byte code page
	unit      int              // 2 for UTF-16, 4 for UTF-32
	bigEndian bool
}

// Binary stands for bytes that are neither checked nor converted.
var Binary = Charset{name: "binary"}

var (
	utf8Named = Charset{name: "utf-8"}
	utf16LE   = Charset{name: "utf-16le", unit: 2}
	utf16BE   = Charset{name: "utf-16be", unit: 2, bigEndian: true}
	utf32LE   = Charset{name: "utf-32le", unit: 4}
	utf32BE   = Charset{name: "utf-32be", unit: 4, bigEndian: true}
)

var (
	punctuation = strings.NewReplacer("-", "", "_", "", " ", "")
	makers      = strings.NewReplacer("ibmcodepage", "cp", "windowscodepage", "cp", "windows", "cp", "ibm", "cp")
	aliases     = map[string]string{
		"latin1": "iso88591", "latin2": "iso88592", "latin9": "iso885915", "macroman": "macintosh",
		"ebcdic": "cp037", "cp37": "cp037", "cp01140": "cp1140", "utf8sig": "utf8", "utf8bom": "utf8",
	}
)

// canonical reduces the spellings of one encoding's name to one.
func canonical(name string) string {
	name = makers.Replace(punctuation.Replace(strings.ToLower(name)))
	if alias, ok := aliases[name]; ok {
		return alias
	}
	return name
}

// ParseFromCharset looks up the value of --from-charset. "" is the zero Charset.
func ParseFromCharset(name string) (Charset, error) {
	want := canonical(name)
	if want == "" || want == "utf16" || want == "utf32" { // the file must show its byte order
		return Charset{}, nil
	}
	for _, c := range []Charset{Binary, utf8Named, utf16LE, utf16BE, utf32LE, utf32BE} {
		if canonical(c.name) == want {
			return c, nil
		}
	}
	for _, encoding := range charmap.All {
		if page, ok := encoding.(*charmap.Charmap); ok && canonical(page.String()) == want {
			return Charset{name: strings.ToLower(name), page: page}, nil
		}
	}
	return Charset{}, fmt.Errorf("unknown character set %q: use utf-8 or a single-byte code page, such as latin1, windows-1252, iso-8859-15, cp437, cp850, macintosh, koi8-r, cp037 or cp1047", name)
}

// ParseCharset looks up the value of --charset: UTF-8 (also for "") or a
// single-byte code page.
func ParseCharset(name string) (Charset, error) {
	c, err := ParseFromCharset(name)
	switch want := canonical(name); {
	case err != nil || c.page != nil:
		return c, err
	case want == "" || want == "utf8":
		return Charset{}, nil
	}
	return Charset{}, fmt.Errorf("records cannot be stored as %s: --charset takes utf-8 or a single-byte code page; --from-charset says how a host file is encoded", name)
}

// String returns a name that parses to the same encoding.
func (c Charset) String() string {
	if c.name == "" {
		return utf8Named.name
	}
	return c.name
}

// Blank returns the byte that pads records and keys.
func (c Charset) Blank() byte {
	if c.page == nil {
		return ' '
	}
	blank, _ := c.page.EncodeRune(' ')
	return blank
}

// Pad appends blanks until record is size bytes long.
func (c Charset) Pad(record []byte, size int) []byte {
	from := len(record)
	if from >= size {
		return record
	}
	record = slices.Grow(record, size-from)[:size]
	blank := c.Blank()
	for i := from; i < size; i++ {
		record[i] = blank
	}
	return record
}

// AppendEncoded appends UTF-8 text, such as a key that was typed, in c.
func (c Charset) AppendEncoded(dst, text []byte) ([]byte, error) {
	if c.page == nil {
		return append(dst, text...), nil
	}
	start := len(dst)
	for rest := text; len(rest) > 0; {
		r, size := utf8.DecodeRune(rest)
		b, ok := c.page.EncodeRune(r)
		switch {
		case ok && r != utf8.RuneError:
			dst, rest = append(dst, b), rest[size:]
		case size == 1:
			return nil, fmt.Errorf("byte 0x%02X is not UTF-8, so it cannot be converted to %s", rest[0], c)
		default:
			// macOS writes é as e and an accent; code pages have only the pair.
			if composed := norm.NFC.Bytes(text); !bytes.Equal(composed, text) {
				return c.AppendEncoded(dst[:start], composed)
			}
			return nil, fmt.Errorf("%s has no character %q (%U); choose another --charset, or none to store UTF-8", c, r, r)
		}
	}
	return dst, nil
}

// AppendDecoded appends a record that is stored in c as UTF-8.
func (c Charset) AppendDecoded(dst, record []byte) ([]byte, error) {
	if c.page == nil {
		return append(dst, record...), nil
	}
	for i, b := range record {
		r := c.page.DecodeByte(b)
		if r == utf8.RuneError {
			return nil, fmt.Errorf("byte 0x%02X at position %d is no character in %s; name another code page", b, i, c)
		}
		dst = utf8.AppendRune(dst, r)
	}
	return dst, nil
}
