package layout

import "bytes"

// A Field is a stretch of a record.
type Field struct{ Pos, Len int }

// End returns the position just after the field.
func (f Field) End() int { return f.Pos + f.Len }

// Of returns the field's bytes.
func (f Field) Of(record []byte) []byte { return record[f.Pos:f.End()] }

// A Tree describes the blocks of one index. Its leaves are a file's data blocks, or
// the pseudo-record blocks of an alternate path. An item of an index block is an entry:
//
//	| the highest key in the block below | that block 3 |
//
// The last entry of each level has a key of all FF.
type Tree struct {
	Form        Form // of the leaves' items
	Leaf, Index Shape
	Key         Field // in a leaf's record: what entries carry

	// If the key is a pseudo-record whose two keys overlap, it sorts by the
	// alternate and then by the primary, not by its own bytes.
	overlapped *Pseudo
}

// PrimaryTree describes the tree of a file's records.
func PrimaryTree(form Form, key Field) Tree {
	return Tree{Form: form, Leaf: form.Shape(LinkedRoom), Index: Shape{key.Len + pointerSize, LinkedRoom}, Key: key}
}

// KeyOf returns the key of a leaf's item. A compressed record is expanded into
// scratch, only as far as the key.
func (t *Tree) KeyOf(scratch *[]byte, item []byte) (key []byte, ok bool) {
	record, _, ok := t.Form.Body(item)
	if ok && t.Form.Compressed {
		*scratch, _, ok = expandUntil((*scratch)[:0], record, t.Key.End())
		record = *scratch
	}
	if !ok || len(record) < t.Key.End() {
		return nil, false
	}
	return t.Key.Of(record), true
}

// Sought appends the value that a search for this key would give.
func (t *Tree) Sought(dst, key []byte) []byte {
	if p := t.overlapped; p != nil {
		return append(append(dst, p.Alternate.Of(key)...), p.Primary.Of(key)...)
	}
	return append(dst, key...)
}

// Compare compares a key with a sought value, over as many bytes as that has.
func (t *Tree) Compare(key, sought []byte) int {
	p := t.overlapped
	if p == nil {
		return bytes.Compare(key[:len(sought)], sought)
	}
	n := min(len(sought), p.Alternate.Len)
	if order := bytes.Compare(p.Alternate.Of(key)[:n], sought[:n]); order != 0 {
		return order
	}
	return bytes.Compare(p.Primary.Of(key)[:len(sought)-n], sought[n:])
}

// Search returns the first of count keys, which lie stride bytes apart, for which
// Compare is at least least; or count.
func (t *Tree) Search(keys []byte, stride, count int, sought []byte, least int) int {
	// The first 8 bytes, taken as a number, settle most comparisons without a call.
	byWord, word := len(sought) >= 8 && t.overlapped == nil, uint64(0)
	if byWord {
		word = be.Uint64(sought)
	}
	low, high := 0, count
	for low < high {
		middle := int(uint(low+high) / 2)
		key := keys[middle*stride:]
		var below bool
		if byWord && be.Uint64(key) != word {
			below = be.Uint64(key) < word
		} else {
			below = t.Compare(key, sought) < least
		}
		if below {
			low = middle + 1
		} else {
			high = middle
		}
	}
	return low
}

// Entries returns how many entries an index block has. A sound one has some.
func (t *Tree) Entries(block []byte) (count int, ok bool) {
	end, ok := t.Index.End(block)
	count = int(uint32(end-FirstItem) / uint32(t.Index.ItemSize))
	return count, ok && count > 0
}

// EntryOffset returns where an entry, counted from 0, begins.
func (t *Tree) EntryOffset(n int) int { return FirstItem + n*t.Index.ItemSize }

// EntryKey returns the key of an entry, in place.
func (t *Tree) EntryKey(block []byte, n int) []byte { return block[t.EntryOffset(n):][:t.Key.Len] }

// Child returns the block that an entry points to.
func (t *Tree) Child(block []byte, n int) int { return pointer(block[t.EntryOffset(n)+t.Key.Len:]) }

// AppendEntry appends an entry to dst.
func AppendEntry(dst, key []byte, child int) []byte {
	return append(append(dst, key...), byte(child>>16), byte(child>>8), byte(child))
}

var highValues = bytes.Repeat([]byte{0xFF}, 255)

// HighKey returns the key of the right-hand edge. The caller must not change it.
func (t *Tree) HighKey() []byte { return highValues[:t.Key.Len] }

// A Pseudo describes the pseudo-records of an alternate path: its key and then
// the primary key. Where the two overlap in the record, it is instead the stretch
// of the record that they cover together.
type Pseudo struct {
	Len                int
	Alternate, Primary Field // within the pseudo-record
}

// PseudoFor returns the pseudo-record for two keys of a record.
func PseudoFor(alternate, primary Field) Pseudo {
	if alternate.End() <= primary.Pos || primary.End() <= alternate.Pos {
		return Pseudo{alternate.Len + primary.Len, Field{0, alternate.Len}, Field{alternate.Len, primary.Len}}
	}
	start := min(alternate.Pos, primary.Pos)
	return Pseudo{
		max(alternate.End(), primary.End()) - start,
		Field{alternate.Pos - start, alternate.Len}, Field{primary.Pos - start, primary.Len},
	}
}

// Append appends the pseudo-record for two key values.
func (p Pseudo) Append(dst, alternate, primary []byte) []byte {
	dst = append(dst, highValues[:p.Len]...)
	record := dst[len(dst)-p.Len:]
	copy(p.Alternate.Of(record), alternate)
	copy(p.Primary.Of(record), primary)
	return dst
}

// Tree describes the path's tree. If the path allows duplicates, its entries carry
// whole pseudo-records, so that every key is still unique.
func (p Pseudo) Tree(duplicates bool) Tree {
	if !duplicates {
		return PrimaryTree(Form{Size: p.Len}, p.Alternate)
	}
	t := PrimaryTree(Form{Size: p.Len}, Field{0, p.Len})
	if p.Len < p.Alternate.Len+p.Primary.Len {
		t.overlapped = &p
	}
	return t
}
