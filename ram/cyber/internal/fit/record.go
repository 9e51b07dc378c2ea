package fit

import (
	"bytes"

	"github.com/vsdisk/vsdisk/blockio"
)

// PadBlanks makes text at least so long.
func PadBlanks(text []byte, length int) []byte {
	for len(text) < length {
		text = append(text, ' ')
	}
	return text
}

// Digits reads a decimal field, which may have leading blanks. It gives -1 for anything else.
func Digits(field []byte) int {
	field = bytes.TrimLeft(field, " ")
	n := 0
	for _, c := range field {
		if c < '0' || c > '9' {
			return -1
		}
		n = n*10 + int(c-'0')
	}
	if len(field) == 0 {
		return -1
	}
	return n
}

// lengthField returns where a D or T record says how long it is.
func (t *Table) lengthField() (start, end int) {
	if t.RT == 'D' {
		return t.LP, t.LP + t.LL
	}
	return t.CP, t.CP + t.CL
}

func (t *Table) statedLength(field []byte) int {
	n := Digits(field)
	if t.RT == 'T' && n >= 0 {
		return t.HL + n*t.TL
	}
	return n
}

// Accept checks a record that is to be written, and appends it as a read will return it.
func (t *Table) Accept(dst, record []byte) ([]byte, error) {
	if i := t.Code.Unwritable(record); i >= 0 {
		return dst, blockio.ErrInvalid.Withf(t.Name, "the file's display code has no %q, which is at position %d of the record", record[i:i+1], i)
	}
	start := len(dst)
	if t.RT == 'Z' && len(record) <= t.MRL {
		length := t.MRL
		if t.Variable {
			length = t.MNR // a key keeps its blanks
		}
		dst = PadBlanks(append(dst, bytes.TrimRight(record, " ")...), start+length)
	} else {
		dst = append(dst, record...)
	}
	return dst, t.checkLength(blockio.ErrLength, dst[start:])
}

func (t *Table) checkLength(kind *blockio.Error, record []byte) error {
	switch n := len(record); {
	case n != t.MRL && !t.Variable:
		return kind.Withf(t.Name, "a record has %d characters, not %d", t.MRL, n)
	case n < t.MNR || n > t.MRL:
		return kind.Withf(t.Name, "a record has %d to %d characters, not %d", t.MNR, t.MRL, n)
	case t.RT == 'R' && bytes.IndexByte(record, t.RMK) != n-1:
		return kind.Withf(t.Name, "an R record has the mark %q at its end, and nowhere else", t.RMK)
	case t.RT == 'D' || t.RT == 'T':
		if start, end := t.lengthField(); t.statedLength(record[start:end]) != n {
			return kind.Withf(t.Name, "the field %q at position %d does not give the %c record's length of %d", record[start:end], start, t.RT, n)
		}
	}
	return nil
}

// Load appends a stored record as the caller sees it.
func (t *Table) Load(dst, stored []byte) ([]byte, error) {
	start := len(dst)
	dst = append(dst, stored...)
	if !t.Code.Decode(dst[start:]) {
		return dst[:start], blockio.ErrFormat.Withf(t.Name, "a record is not in display code")
	}
	if t.RT == 'Z' && !t.Variable {
		dst = PadBlanks(dst, start+t.MRL)
	}
	if err := t.checkLength(blockio.ErrFormat, dst[start:]); err != nil {
		return dst[:start], err
	}
	return dst, nil
}

// In a sequential file F, D, R and T records follow one another bare. The others fill whole words:
//
//	W   | 'W' 0 0 0 | room:3 | length:3 | record | zeros to the end of the word |
//	Z   | record less trailing blanks | zeros: two at least, to the end of a word |
//
// Room is the length first written, which matters in a standard file only.

// AppendControlWord appends the word that goes before a W record.
func AppendControlWord(dst []byte, room, length int) []byte {
	return append(dst, 'W', 0, 0, 0, byte(room>>16), byte(room>>8), byte(room), byte(length>>16), byte(length>>8), byte(length))
}

// ControlWord undoes AppendControlWord.
func (t *Table) ControlWord(word []byte) (room, length int, err error) {
	room = int(word[4])<<16 | int(word[5])<<8 | int(word[6])
	length = int(word[7])<<16 | int(word[8])<<8 | int(word[9])
	if word[0] != 'W' || length > room || room > t.MRL {
		return 0, 0, blockio.ErrFormat.Withf(t.Name, "% x is not the control word of a record", word[:Word])
	}
	return room, length, nil
}

// LongestFrame returns the most that Frame appends.
func (t *Table) LongestFrame() int {
	switch t.RT {
	case 'W':
		return Word + Aligned(t.MRL)
	case 'Z':
		return Aligned(t.MRL + 2)
	}
	return t.MRL
}

// Frame appends a stored record as it lies in a sequential file.
func (t *Table) Frame(dst, stored []byte) ([]byte, error) {
	size := len(stored)
	switch t.RT {
	case 'W':
		dst, size = AppendControlWord(dst, size, size), Aligned(size)
	case 'Z':
		blank := []byte{' '}
		t.Code.Encode(blank)
		for len(stored) > 0 && stored[len(stored)-1] == blank[0] {
			stored = stored[:len(stored)-1]
		}
		ambiguous := bytes.HasSuffix(stored, []byte{0})
		for end := Word; end <= len(stored); end += Word {
			ambiguous = ambiguous || endsZ(stored[:end])
		}
		if ambiguous {
			return dst, blockio.ErrInvalid.Withf(t.Name, "the record's zero characters (colons, in display code) would be taken for the end of a Z record: use rt=W")
		}
		size = Aligned(len(stored) + 2)
	}
	return append(append(dst, stored...), make([]byte, size-len(stored))...), nil
}

func endsZ(words []byte) bool { return bytes.HasSuffix(words, []byte{0, 0}) }

// A Source gives the characters of a sequential file. Take appends exactly count of them, or fails.
type Source interface {
	Take(dst []byte, count int) ([]byte, error)
}

// Unframe takes one record from a source, into buf.
func (t *Table) Unframe(buf []byte, from Source) (record []byte, err error) {
	switch t.RT {
	case 'W':
		if buf, err = from.Take(buf[:0], Word); err != nil {
			return nil, err
		}
		_, length, err := t.ControlWord(buf)
		if err != nil {
			return nil, err
		}
		if buf, err = from.Take(buf[:0], Aligned(length)); err != nil {
			return nil, err
		}
		return buf[:length], nil
	case 'Z':
		buf, err = t.takeUntil(buf[:0], from, Word, []byte{0, 0})
		return buf[:len(bytes.TrimRight(buf, "\x00"))], err
	case 'R':
		mark := []byte{t.RMK}
		t.Code.Encode(mark)
		return t.takeUntil(buf[:0], from, 1, mark)
	case 'D', 'T':
		start, end := t.lengthField()
		if buf, err = from.Take(buf[:0], end); err != nil {
			return nil, err
		}
		var room [6]byte
		field := room[:copy(room[:], buf[start:])]
		t.Code.Decode(field)
		length := t.statedLength(field)
		if length < t.MNR || length > t.MRL {
			return nil, blockio.ErrFormat.Withf(t.Name, "the field %q does not give a length from %d to %d", string(field), t.MNR, t.MRL)
		}
		return from.Take(buf, length-end)
	}
	return from.Take(buf[:0], t.MRL)
}

func (t *Table) takeUntil(buf []byte, from Source, step int, end []byte) (_ []byte, err error) {
	for err == nil && !bytes.HasSuffix(buf, end) {
		if len(buf) >= t.LongestFrame() {
			return nil, blockio.ErrFormat.Withf(t.Name, "a %c record has no end within %d characters", t.RT, t.MRL)
		}
		buf, err = from.Take(buf, step)
	}
	return buf, err
}
