package blockio

import (
	"bytes"
	"encoding/binary"
)

// A Tally counts a file's records in enough detail to give the size of their
// text, a line each, without reading them. A record manager adds each record
// that it stores and removes each that it deletes.
//
// A record is awkward if a line of text cannot carry it: it holds a line feed,
// carriage return, Ctrl-Z or NUL, or begins with a byte-order mark. If a file has
// one, its text spells those bytes \xNN and doubles every backslash.
type Tally struct {
	Records int
	Bytes   int64
	Awkward int   // records
	Escapes int64 // the bytes that escaping would add
}

// Add counts a record in.
func (t *Tally) Add(record []byte) { t.count(record, 1) }

// Remove counts a record out.
func (t *Tally) Remove(record []byte) { t.count(record, -1) }

// TextSize returns the size of the records as lines of text.
func (t Tally) TextSize() int64 {
	size := t.Bytes + int64(t.Records)
	if t.Awkward > 0 {
		size += t.Escapes
	}
	return size
}

func (t *Tally) count(record []byte, sign int) {
	t.Records += sign
	t.Bytes += int64(sign * len(record))
	spelled := 0
	if hasControlByte(record) {
		for _, control := range []byte{'\n', '\r', 0x1A, 0} {
			spelled += bytes.Count(record, []byte{control})
		}
	}
	if len(record) >= 2 && record[0] >= 0xEF {
		if mark := string(record[:2]); mark == "\xFF\xFE" || mark == "\xFE\xFF" || bytes.HasPrefix(record, []byte("\xEF\xBB\xBF")) {
			spelled++
		}
	}
	if spelled > 0 {
		t.Awkward += sign
	}
	t.Escapes += int64(sign * (3*spelled + bytes.Count(record, []byte{'\\'})))
}

// hasControlByte looks for a byte below 0x20, eight at a time.
func hasControlByte(data []byte) bool {
	var found uint64
	for ; len(data) >= 8; data = data[8:] {
		word := binary.LittleEndian.Uint64(data)
		found |= (word - 0x2020202020202020) &^ word
	}
	for _, b := range data {
		if b < 0x20 {
			return true
		}
	}
	return found&0x8080808080808080 != 0
}
