package block

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"time"
)

// A data block, whose keys are in order, or an overflow block, whose keys are as they came:
//
//	1      | type 3 or 4 | words of records | words of keys |
//	2      | block | address |                  link to the first record
//	3...   RCW1, RCW2, key                      for each record
//	       end-of-keys mark, free words, end-of-data mark; each mark only if a word is free
//	...    records, the newest first
//
//	RCW1   | delete flag, block | S4 key length | address |   link to the next record
//	RCW2   | filler | record length | record address |
//	       | month | day | year-1964 | seconds |              once deleted
//
// Lengths and addresses count words. The filler is ours, in a third that the manual
// leaves unused: the characters of the last word that are not the record's, or
// sentinelFiller in the sentinel record.

const sentinelFiller = 0o7777

// Head is the slot before the first. It has a link and nothing else.
const Head = -1

// A Link names the record that is next in key order. Address 0 is a block's end.
type Link struct{ Block, Address int }

func (l Link) String() string {
	if l.Address == 0 {
		return fmt.Sprintf("the end of ISFMS block %d", l.Block)
	}
	return fmt.Sprintf("ISFMS block %d, word %d", l.Block, l.Address)
}

// Link returns where a slot's successor is.
func (b Block) Link(slot int) Link {
	if slot == Head {
		return Link{b.number(2), b.get(2, h2)}
	}
	return Link{b.number(b.Address(slot)), b.get(b.Address(slot), t3)}
}

// SetLink gives a slot another successor.
func (b Block) SetLink(slot int, to Link) {
	word, address := b.Address(slot), t3
	if slot == Head {
		word, address = 2, h2
	}
	b.putNumber(word, to.Block)
	b.put(word, address, to.Address)
}

// Following returns the link to the entry that lies after a slot.
func (b Block) Following(slot int) Link {
	if slot+1 == b.Len() {
		return Link{Block: b.Number()}
	}
	return Link{b.Number(), b.Address(slot + 1)}
}

// Need returns the words that a record of that many characters takes with its key.
func (b Block) Need(length int) int { return EntryWords(b.KeyLength) + Words(length) }

// Append stores a record, which must fit, after the others of an overflow block.
func (b Block) Append(key, record []byte, next Link) Link {
	slot := b.Len()
	b.store(slot, key, record)
	b.SetLink(slot, next)
	return Link{b.Number(), b.Address(slot)}
}

// Insert stores a record, which must fit, in a slot of a data block. The slot before
// must not link to an overflow block.
func (b Block) Insert(slot int, key, record []byte) {
	b.store(slot, key, record)
	for s := slot - 1; s < b.Len(); s++ {
		if s == slot || b.Link(s).Block == b.Number() {
			b.SetLink(s, b.Following(s))
		}
	}
}

// AddSentinel ends a data block with a record of one word, which has the highest key.
func (b Block) AddSentinel() {
	slot := b.Len()
	b.Insert(slot, ones(b.KeyLength), ones(WordSize))
	b.put(b.Address(slot)+1, t1, sentinelFiller)
}

func ones(n int) []byte { return slices.Repeat([]byte{0xff}, n) }

func (b Block) store(slot int, key, record []byte) {
	control, length := b.openEntry(slot, key)+1, Words(len(record))
	b.put(1, t2, b.recordWords()+length)
	at := b.words() - b.recordWords()
	room := b.Bytes[at*WordSize:][:length*WordSize]
	clear(room[copy(room, record):])
	b.put(control, t1, len(room)-len(record))
	b.put(control, t2, length)
	b.put(control, t3, at)
	b.markEnds()
}

func (b Block) marks() []int {
	return []int{b.Address(b.Len()), b.words() - b.recordWords() - 1}[:min(b.Free(), 2)]
}

func (b Block) markEnds() {
	for _, word := range b.marks() {
		b.put(word, whole, -1)
	}
}

// Deleted reports whether a slot is a tombstone.
func (b Block) Deleted(slot int) bool { return b.Bytes[b.Address(slot)*WordSize]&deleteFlag != 0 }

// Live reports whether a slot holds a user's record: it is no tombstone, and not the sentinel.
func (b Block) Live(slot int) bool {
	return !b.Deleted(slot) && b.get(b.Address(slot)+1, t1) != sentinelFiller
}

// Delete makes a slot a tombstone. The record's words stay taken.
func (b Block) Delete(slot int, when time.Time) {
	address := b.Address(slot)
	b.Bytes[address*WordSize] |= deleteFlag
	b.put(address+1, h1, int(when.Month())<<12|when.Day()<<6|(when.Year()-1964)&0o77)
	b.put(address+1, h2, when.Hour()*3600+when.Minute()*60+when.Second())
}

func (b Block) locate(slot int) (offset, length int, ok bool) {
	control := b.Address(slot) + 1
	filler, words, at := b.get(control, t1), b.get(control, t2), b.get(control, t3)
	length = words*WordSize - filler
	return at * WordSize, length, filler < WordSize && length >= 0 && at >= b.words()-b.recordWords() && at+words <= b.words()
}

// Record lends a live slot's record, or reports false if its control word is absurd.
func (b Block) Record(slot int) ([]byte, bool) {
	offset, length, ok := b.locate(slot)
	if !ok {
		return nil, false
	}
	return b.Bytes[offset:][:length], true
}

// NameRecords names all after the header of a sound data or overflow block.
func (b Block) NameRecords(show func(key []byte) string, name Namer) {
	name.word(2, "first record", "%v", b.Link(Head))
	type stored struct{ slot, offset, length int }
	var records []stored
	for slot := range b.Len() {
		title, address := "record "+strconv.Itoa(slot+1), b.Address(slot)
		name.word(address, title+" link", "%v", b.Link(slot))
		switch date, seconds := b.get(address+1, h1), b.get(address+1, h2); {
		case b.Deleted(slot):
			name.word(address+1, title+" deleted", "%02d/%02d, year 1964+%d, %02d:%02d:%02d",
				date>>12, date>>6&0o77, date&0o77, seconds/3600, seconds/60%60, seconds%60)
		case !b.Live(slot):
			name.word(address+1, title+" place", "the sentinel record")
		default:
			name.word(address+1, title+" place", "%d words at word %d", b.get(address+1, t2), b.get(address+1, t3))
			if offset, length, ok := b.locate(slot); ok {
				records = append(records, stored{slot, offset, length})
			}
		}
		b.nameKey(slot, title, show, name)
	}
	for i, word := range b.marks() {
		name.word(word, []string{"end of keys", "end of data"}[i], "")
	}
	slices.SortFunc(records, func(x, y stored) int { return cmp.Compare(x.offset, y.offset) })
	for _, r := range records {
		name(r.offset, Words(r.length)*WordSize, "record "+strconv.Itoa(r.slot+1), string(b.Bytes[r.offset:][:r.length]))
	}
}
