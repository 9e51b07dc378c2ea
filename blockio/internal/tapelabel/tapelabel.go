// Package tapelabel encodes and decodes ANSI and IBM tape labels.
//
// A label is an 80-byte block of text: ASCII on ANSI tapes, EBCDIC on IBM ones.
// With * for a mark, a reel is
//
//	VOL1 HDR1 HDR2 UHLn * data * EOF1 EOF2 * HDR1 ... EOF2 * *
//
// with EOV for EOF where a file goes on to another reel. Decoding never fails:
// a field that makes no sense reads as Unknown or empty. The package has no state.
package tapelabel

import (
	"fmt"
	"strconv"
	"strings"
	"time"
	"unicode"

	"golang.org/x/text/encoding/charmap"
)

// Size is the length of a label.
const Size = 80

// Unknown is the value of a numeric field that holds no number.
const Unknown = -1

// A Standard is a kind of label.
type Standard string

// The standards.
const (
	ANSI Standard = "ansi"
	IBM  Standard = "ibm"
)

// A Label is a label's text, a Latin-1 byte for each character.
type Label [Size]byte

// A field is a place in a label.
type field struct{ at, size int }

// Every label begins with its name, such as HDR1.
var nameField = field{0, 4}

// VOL1.
var (
	volumeName    = field{4, 6}
	volumeAccess  = field{10, 1}
	ansiWriter    = field{24, 13}
	ansiOwner     = field{37, 14}
	ibmOwner      = field{41, 10}
	ansiVersion   = field{79, 1}
	labelPrefixes = []string{"VOL", "UVL", "HDR", "UHL", "EOF", "EOV", "UTL"}
)

// Decode returns the label that a block holds, if it holds one.
func (s Standard) Decode(block []byte) (l Label, ok bool) {
	if len(block) < Size || len(block) > Size && s != ANSI { // ANSI labels may be padded
		return l, false
	}
	copy(l[:], block)
	if s == IBM {
		for i, b := range l {
			l[i] = byte(charmap.CodePage037.DecodeByte(b))
		}
	}
	return l, l.In(labelPrefixes...)
}

// Encode returns the block that holds a label.
func (s Standard) Encode(l Label) []byte {
	if s == IBM {
		for i, b := range l {
			l[i], _ = charmap.CodePage037.EncodeRune(rune(b)) // the page covers Latin-1
		}
	}
	return l[:]
}

// Detect returns the standard of a tape's first block, if that is a VOL1.
func Detect(block []byte) (Standard, Label, bool) {
	for _, s := range []Standard{ANSI, IBM} {
		if l, ok := s.Decode(block); ok && l.Name() == "VOL1" {
			return s, l, true
		}
	}
	return "", Label{}, false
}

// Name returns the label's first four characters.
func (l *Label) Name() string { return string(l[:nameField.size]) }

// In reports whether the label's name begins with one of the prefixes.
func (l *Label) In(prefixes ...string) bool {
	for _, p := range prefixes {
		if string(l[:len(p)]) == p {
			return true
		}
	}
	return false
}

// Text returns the whole label, safe to print.
func (l *Label) Text() string { return l.text(field{0, Size}) }

// Volume returns the name and the owner in a VOL1.
func (s Standard) Volume(l Label) (name, owner string) {
	if s == IBM {
		return l.text(volumeName), l.text(ibmOwner)
	}
	return l.text(volumeName), l.text(ansiOwner)
}

// NewVolume returns a VOL1.
func (s Standard) NewVolume(name, owner string) (Label, error) {
	l, ownerField := blank("VOL1"), ansiOwner
	if s == IBM {
		ownerField = ibmOwner
		l.put(volumeAccess, "0")
	} else {
		l.put(ansiWriter, System)
		l.put(ansiVersion, "4")
	}
	if name == "" || len(name) > volumeName.size || !Plain(name) || strings.Contains(name, " ") {
		return l, fmt.Errorf("a volume name has 1 to %d ASCII characters and no blank, unlike %q", volumeName.size, name)
	}
	if len(owner) > ownerField.size || !Plain(owner) {
		return l, fmt.Errorf("an owner has up to %d ASCII characters, unlike %q", ownerField.size, owner)
	}
	l.put(volumeName, name)
	l.put(ownerField, owner)
	return l, nil
}

// Plain reports whether s is printable ASCII, and so fit for a label.
func Plain(s string) bool {
	return !strings.ContainsFunc(s, func(r rune) bool { return r < ' ' || r > '~' })
}

func blank(name string) (l Label) {
	l.put(field{0, Size}, name)
	return l
}

// put fills a field from the left, cutting s or adding blanks.
func (l *Label) put(f field, s string) {
	for i := f.at + copy(l[f.at:f.at+f.size], s); i < f.at+f.size; i++ {
		l[i] = ' '
	}
}

// putNumber keeps the low digits of a number that is too long.
func (l *Label) putNumber(f field, n int) {
	digits := fmt.Sprintf("%0*d", f.size, n)
	l.put(f, digits[len(digits)-f.size:])
}

// text returns a field without trailing blanks, and with ? for what cannot be printed.
func (l *Label) text(f field) string {
	var b strings.Builder
	for _, c := range []byte(strings.TrimRight(string(l[f.at:f.at+f.size]), " \x00")) {
		if !unicode.IsPrint(rune(c)) {
			c = '?'
		}
		b.WriteRune(rune(c))
	}
	return b.String()
}

func (l *Label) number(f field) int {
	n, err := strconv.ParseUint(strings.TrimSpace(l.text(f)), 10, 31)
	if err != nil {
		return Unknown
	}
	return int(n)
}

// A date is cyyddd, where c is blank for 19yy and 0 for 20yy.
func (l *Label) date(f field) time.Time {
	year, day := l.number(field{f.at + 1, 2}), l.number(field{f.at + 3, 3})
	if year < 0 || day < 1 || day > 366 {
		return time.Time{}
	}
	const firstLabels = 60 // older systems, run today, leave the century blank
	if century := l.number(field{f.at, 1}); century >= 0 {
		year += 100 * (century + 1)
	} else if year < firstLabels {
		year += 100
	}
	return time.Date(1900+year, time.January, day, 0, 0, 0, 0, time.UTC)
}

func (l *Label) putDate(f field, t time.Time) {
	if t.Year() < 1900 || t.Year() > 2999 {
		l.put(f, " 00000")
		return
	}
	l.putNumber(f, t.Year()%1000*1000+t.YearDay())
	if t.Year() < 2000 {
		l[f.at] = ' '
	}
}
