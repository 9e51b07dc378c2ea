package layout

import (
	"fmt"
	"strconv"
)

// A Namer is told of each field of a block, in order of offset.
type Namer func(offset, length int, name, value string)

func blockName(block int) string {
	if block == NoBlock {
		return "none"
	}
	return "block " + strconv.Itoa(block)
}

// NameLength names the length that a block begins with.
func NameLength(block []byte, name Namer) {
	name(0, prefixSize, "block length", strconv.Itoa(int(be.Uint16(block))))
}

// NameLink names the link that a block of an indexed file ends with.
func NameLink(block []byte, name Namer) {
	name(BlockSize-pointerSize, pointerSize, "link", blockName(Link(block)))
}

// NameItem names the parts of a record's item, which lies at an offset. Each code of
// a compressed record is a field.
func (f Form) NameItem(item []byte, offset int, title string, name Namer) {
	body, mask, ok := f.Body(item)
	if !ok {
		name(offset, len(item), title, "too short")
		return
	}
	if f.Variable {
		name(offset, prefixSize, title+" length", strconv.Itoa(len(item)))
		offset += prefixSize
	}
	end := offset + len(body)
	for f.Compressed && len(body) > 0 {
		code, rest, ok := NextCode(body)
		if !ok {
			break
		}
		if code.Repeat {
			name(offset, len(body)-len(rest), fmt.Sprintf("%s: %d times", title, code.Count), string(code.Bytes))
		} else {
			name(offset, len(body)-len(rest), fmt.Sprintf("%s: %d as they are", title, code.Count), string(code.Bytes))
		}
		offset, body = offset+len(body)-len(rest), rest
	}
	if len(body) > 0 {
		name(offset, len(body), title, string(body))
	}
	if f.Masked {
		name(end, maskSize, title+" mask", fmt.Sprintf("%04X", mask))
	}
}

// NameEntry names the two parts of an index entry.
func (t *Tree) NameEntry(block []byte, n int, name Namer) {
	title := "entry " + strconv.Itoa(n+1)
	name(t.EntryOffset(n), t.Key.Len, title+" key", t.ShowKey(t.EntryKey(block, n)))
	name(t.EntryOffset(n)+t.Key.Len, pointerSize, title+" pointer", blockName(t.Child(block, n)))
}

// ShowKey returns a key for people.
func (t *Tree) ShowKey(key []byte) string {
	if string(key) == string(t.HighKey()) {
		return "(high values)"
	}
	return string(key)
}

// NameSlot names the parts of a slot whose record has that number.
func (s Slots) NameSlot(block []byte, slot, number int, name Namer) {
	title, offset := "slot "+strconv.Itoa(number), s.Offset(slot)
	record, full, ok := s.Get(block, slot)
	length := strconv.Itoa(int(be.Uint16(block[offset:])))
	if ok && !full {
		length += " (empty)"
	}
	name(offset, prefixSize, title+" length", length)
	if len(record) > 0 {
		name(offset+prefixSize, len(record), title, string(record))
	}
}

// NameAXD1 names the fields of a descriptor of that many paths.
func NameAXD1(block []byte, paths int, name Namer) {
	number := func(offset, length int, title string) {
		n := 0
		for _, b := range block[offset : offset+length] {
			n = n<<8 | int(b)
		}
		name(offset, length, title, strconv.Itoa(n))
	}
	bits := func(offset, length int, title string) {
		name(offset, length, title, fmt.Sprintf("%X", block[offset:offset+length]))
	}
	number(0, 4, "block type")
	bits(4, maskSize, "trees present")
	bits(17, 1, "flags")
	number(18, 1, "mask size")
	bits(36, maskSize, "valid paths")
	for path := 1; path <= paths; path++ {
		offset := axdEntries + (path-1)*axdEntrySize
		for _, field := range []struct {
			length int
			title  string
			show   func(int, int, string)
		}{
			{1, "number", number}, {1, "flags", bits}, {2, "levels", number}, {2, "key position", number},
			{1, "key length", number}, {3, "root block", number}, {3, "pseudo-records", number}, {3, "first block", number},
			{1, "pseudo-record length", number}, {1, "alternate key at", number}, {1, "primary key at", number},
		} {
			field.show(offset, field.length, fmt.Sprintf("path %d %s", path, field.title))
			offset += field.length
		}
	}
}
