package text

import (
	"bytes"
	"encoding/hex"
	"fmt"
	"strconv"
	"strings"
	"unicode/utf8"
)

// awkwardByte reports whether a reader of lines could take b for something other than data.
func awkwardByte(b byte) bool { return b == '\n' || b == '\r' || b == ctrlZ || b == 0 }

func beginsWithMark(record []byte) bool {
	return bytes.HasPrefix(record, []byte(utf8Mark)) ||
		bytes.HasPrefix(record, []byte("\xFF\xFE")) || bytes.HasPrefix(record, []byte("\xFE\xFF"))
}

// Awkward reports whether record might not survive as a plain line: it holds
// LF, CR, Ctrl-Z or a zero byte, or begins like a byte-order mark. A file with
// any such record is shown wholly in the Escaped form.
func Awkward(record []byte) bool {
	for _, b := range record {
		if awkwardByte(b) {
			return true
		}
	}
	return beginsWithMark(record)
}

// AppendEscaped appends record with each backslash doubled and each byte that
// makes it Awkward as \xNN. It adds no line end.
func AppendEscaped(dst, record []byte) []byte {
	for i, b := range record {
		switch {
		case b == '\\':
			dst = append(dst, b, b)
		case awkwardByte(b), i == 0 && beginsWithMark(record):
			dst = appendHex(dst, b)
		default:
			dst = append(dst, b)
		}
	}
	return dst
}

func appendHex(dst []byte, b byte) []byte {
	const digits = "0123456789ABCDEF"
	return append(dst, '\\', 'x', digits[b>>4], digits[b&15])
}

func appendUnescaped(dst, line []byte) ([]byte, error) {
	for {
		plain, rest, found := bytes.Cut(line, []byte{'\\'})
		dst = append(dst, plain...)
		if !found {
			return dst, nil
		}
		if len(rest) > 0 && rest[0] == '\\' {
			dst, line = append(dst, '\\'), rest[1:]
			continue
		}
		if len(rest) >= 3 && rest[0] == 'x' {
			if longer, err := hex.AppendDecode(dst, rest[1:3]); err == nil {
				dst, line = longer, rest[3:]
				continue
			}
		}
		return nil, fmt.Errorf(`bad escape \%s: in escaped text, write \\ for a backslash and \xNN for any byte`, Printable(rest[:min(3, len(rest))]))
	}
}

// Printable makes a name or key safe to print on a terminal. Control bytes and
// invalid UTF-8 become \xNN; characters that are invisible or reorder text become \uNNNN.
func Printable[T ~string | ~[]byte](text T) string {
	var out []byte
	for rest := string(text); rest != ""; {
		r, size := utf8.DecodeRuneInString(rest)
		switch {
		case size == 1 && (r < ' ' || r > '~'):
			out = appendHex(out, rest[0])
		case strconv.IsGraphic(r):
			out = append(out, rest[:size]...)
		default:
			out = append(out, strings.Trim(strconv.QuoteRuneToASCII(r), "'")...)
		}
		rest = rest[size:]
	}
	return string(out)
}
