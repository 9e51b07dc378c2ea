package tapeimage

import "encoding/binary"

// SIMH frames a block with two equal little-endian words. E11 omits the pad.
//
//	+--------+----------+----------------+--------+
//	| word   | n bytes  | pad, if n odd  | word   |    word = class<<28 | n
//	+--------+----------+----------------+--------+
//
// A word of 0 alone is a mark. TPC has a 16-bit length in front, data padded
// to even, and nothing behind.
const (
	wordSize   = 4
	lengthMask = 1<<28 - 1

	classGood    = 0
	classMarker  = 7 // a private word with no data
	classFlagged = 8
	classSpecial = 15

	eraseGap    = 0xFFFFFFFE
	halfGap     = 0xFFFEFFFF
	endOfMedium = 0xFFFFFFFF
)

func (im *Image) word(offset int64) (uint32, bool) {
	b := im.store.peek(offset, wordSize)
	if b == nil {
		return 0, false
	}
	return binary.LittleEndian.Uint32(b), true
}

func (im *Image) readSIMH(offset int64) Object {
	for {
		word, ok := im.word(offset)
		class := word >> 28
		switch {
		case offset >= im.store.size() || word == endOfMedium:
			return Object{Kind: End, Offset: offset, Next: offset}
		case !ok:
			return im.lost(offset, "the image ends inside a length word")
		case word == 0:
			return Object{Kind: Mark, Offset: offset, Next: offset + wordSize}
		case word == halfGap:
			offset += wordSize / 2
			continue
		case word == eraseGap || class == classMarker:
			offset += wordSize
			continue
		}
		n := int64(word & lengthMask)
		next, framed := im.closingWord(offset, word)
		switch {
		case !framed || class == classSpecial:
			return im.skipBadRecord(offset, n)
		case class != classGood && class != classFlagged:
			offset = next
			continue
		case n == 0:
			return damage(offset, next, "the capture recovered nothing of a block")
		case n > MaxBlock:
			return damage(offset, next, "a block of %d bytes is over the limit of %d", n, MaxBlock)
		}
		data := im.store.peek(offset+wordSize, int(n))
		return Object{Kind: Block, Offset: offset, Next: next, Data: data, Flagged: class == classFlagged}
	}
}

// closingWord looks for a record's second word and returns the offset after it.
func (im *Image) closingWord(offset int64, word uint32) (next int64, found bool) {
	n := int64(word & lengthMask)
	if n <= MaxBlock {
		im.store.prefetch(offset, n+2*wordSize+1)
	}
	end := offset + wordSize + n
	if w, ok := im.word(end + n&1); ok && w == word {
		return end + n&1 + wordSize, true
	}
	if w, ok := im.word(end); ok && w == word {
		im.container = E11
		return end + wordSize, true
	}
	return 0, false
}

// skipBadRecord goes on after a record of which either word is still right.
func (im *Image) skipBadRecord(offset, n int64) Object {
	const reason = "the two length words of a block differ"
	data := offset + wordSize
	// The closing word is the one that gives its own distance from the start.
	for d := int64(1); d <= MaxBlock; d++ {
		w, ok := im.word(data + d)
		if !ok {
			break
		}
		length := int64(w &^ (classFlagged << 28))
		closes := length == d || length&1 == 1 && length+1 == d
		if (closes || n > 0 && d == im.padded(n)) && im.framesAt(data+d+wordSize) {
			return damage(offset, data+d+wordSize, reason)
		}
	}
	if n <= MaxBlock && data+n+wordSize > im.store.size() {
		return im.lost(offset, "the image ends inside a block of %d bytes", n)
	}
	return im.lost(offset, reason+", and nothing after it can be framed")
}

func (im *Image) padded(n int64) int64 {
	if im.container == E11 {
		return n
	}
	return n + n&1
}

// framesAt reports whether a few marks and then a whole record, or the end, lie
// at offset. Zeros alone prove nothing: data is full of them.
func (im *Image) framesAt(offset int64) bool {
	for range maxMarksInRow {
		word, ok := im.word(offset)
		if !ok || word == endOfMedium && offset+wordSize == im.store.size() {
			return ok || offset == im.store.size()
		}
		if word != 0 {
			n := int64(word &^ (classFlagged << 28))
			if n > MaxBlock {
				return false
			}
			closing, _ := im.word(offset + wordSize + im.padded(n))
			return closing == word
		}
		offset += wordSize
	}
	return false
}

func appendSIMH(dst, block []byte, pad bool) []byte {
	dst = binary.LittleEndian.AppendUint32(dst, uint32(len(block)))
	if len(block) == 0 {
		return dst
	}
	dst = append(dst, block...)
	if pad && len(block)&1 == 1 {
		dst = append(dst, 0)
	}
	return binary.LittleEndian.AppendUint32(dst, uint32(len(block)))
}

func (im *Image) readTPC(offset int64) Object {
	if offset >= im.store.size() {
		return Object{Kind: End, Offset: offset, Next: offset}
	}
	head := im.store.peek(offset, 2)
	if head == nil {
		return im.lost(offset, "the image ends inside a length word")
	}
	n := int(binary.LittleEndian.Uint16(head))
	if n == 0 {
		return Object{Kind: Mark, Offset: offset, Next: offset + 2}
	}
	data := im.store.peek(offset+2, n)
	if data == nil {
		return im.lost(offset, "the image ends inside a block of %d bytes", n)
	}
	return Object{Kind: Block, Offset: offset, Next: min(offset+2+int64(n+n&1), im.store.size()), Data: data}
}
