// Package block lays out the blocks of an ISFMS file (manual, 1.4.3). It does no I/O
// and no locking. Whatever reads a block checks what it follows.
//
// A 36-bit word takes six bytes. Keys and records have a character in each; a
// control word has six bits in each, so that the manual's figures in characters
// hold and any byte can be stored. The parts of a word, from bit 35 down:
//
//	|      H1       |      H2       |
//	|   T1    |    T2     |   T3    |
//	|               | S4  |         |
//
// Every block begins with its number in word 0 and its Type in T1 of word 1.
package block

import (
	"fmt"
	"strconv"
)

// WordSize is the characters in a word, and the bytes that it takes.
const WordSize = 6

const headerWords = 3

// Words returns how many words hold that many characters.
func Words(characters int) int { return (characters + WordSize - 1) / WordSize }

// Room returns the words that a block of that many has for keys and records.
func Room(words int) int { return words - headerWords }

// EntryWords returns the words that a key takes with its two control words.
func EntryWords(keyLength int) int { return 2 + Words(keyLength) }

// A Type says what a block is. The manual gives those of index and data blocks.
type Type int

// The types.
const (
	Unused Type = iota
	Information
	Index
	Data
	Overflow
	Label
	Sentinel
)

func (t Type) String() string {
	if t > Sentinel {
		return "unknown"
	}
	return [...]string{"unused", "information", "index", "data", "overflow", "label", "sentinel"}[t]
}

// A Block is the bytes of a block, and the length of the file's keys in characters.
type Block struct {
	Bytes     []byte
	KeyLength int
}

type part struct{ first, sixths int }

var (
	whole      = part{0, 6}
	h1, h2     = part{0, 3}, part{3, 3}
	t1, t2, t3 = part{0, 2}, part{2, 2}, part{4, 2}
	s4         = part{3, 1}
)

func (b Block) get(word int, p part) (n int) {
	for _, sixth := range b.Bytes[word*WordSize+p.first:][:p.sixths] {
		n = n<<6 | int(sixth&0o77)
	}
	return n
}

func (b Block) put(word int, p part, n int) {
	for i := p.sixths - 1; i >= 0; i-- {
		b.Bytes[word*WordSize+p.first+i] = byte(n & 0o77)
		n >>= 6
	}
}

// A block number has the 17 bits of H1 below the delete flag. A file too large for
// any UNIVAC drive keeps six more in the two bits that each of those bytes has over.
const (
	numberBits = 17
	deleteFlag = 0o40
)

func (b Block) number(word int) int {
	w := b.Bytes[word*WordSize:]
	return int(w[0]>>6<<4|w[1]>>6<<2|w[2]>>6)<<numberBits | b.get(word, h1)&(1<<numberBits-1)
}

func (b Block) putNumber(word, n int) {
	w := b.Bytes[word*WordSize:]
	flag, high := w[0]&deleteFlag, byte(n>>numberBits)
	b.put(word, h1, n&(1<<numberBits-1))
	w[0] |= flag | high>>4<<6
	w[1] |= high >> 2 << 6
	w[2] |= high << 6
}

func (b Block) words() int { return len(b.Bytes) / WordSize }

// Format makes the block an empty one.
func (b Block) Format(number int, t Type) {
	clear(b.Bytes)
	b.put(0, whole, max(number, 0))
	b.put(1, t1, int(t))
	if t == Data || t == Overflow {
		b.SetLink(Head, Link{Block: number})
		b.markEnds()
	}
}

// Number returns the number that the block claims to have.
func (b Block) Number() int { return b.get(0, whole) }

// Type returns what the block claims to be.
func (b Block) Type() Type { return Type(b.get(1, t1)) }

func (b Block) keyWords() int    { return b.get(1, t3) }
func (b Block) recordWords() int { return b.get(1, t2) }

// Used returns the words that keys, their control words and records take.
func (b Block) Used() int { return b.keyWords() + b.recordWords() }

// Free returns the words that are left.
func (b Block) Free() int { return Room(b.words()) - b.Used() }

// Sound reports whether the counts are possible. The methods on entries rely on it.
func (b Block) Sound() bool { return b.Free() >= 0 && b.keyWords()%EntryWords(b.KeyLength) == 0 }

// Len returns the number of entries.
func (b Block) Len() int { return b.keyWords() / EntryWords(b.KeyLength) }

// Address returns the word at which an entry begins.
func (b Block) Address(slot int) int { return headerWords + slot*EntryWords(b.KeyLength) }

// Slot is the inverse of Address. It reports false if no entry begins there.
func (b Block) Slot(address int) (int, bool) {
	slot := (address - headerWords) / EntryWords(b.KeyLength)
	return slot, slot >= 0 && slot < b.Len() && b.Address(slot) == address
}

// Key lends an entry's key.
func (b Block) Key(slot int) []byte { return b.Bytes[(b.Address(slot)+2)*WordSize:][:b.KeyLength] }

// openEntry shifts the entries from slot on, and puts a key in their place.
func (b Block) openEntry(slot int, key []byte) (address int) {
	address = b.Address(slot)
	from, to, end := address*WordSize, b.Address(slot+1)*WordSize, b.Address(b.Len())*WordSize
	copy(b.Bytes[to:], b.Bytes[from:end])
	clear(b.Bytes[from:to])
	b.put(1, t3, b.keyWords()+EntryWords(b.KeyLength))
	b.put(address, s4, Words(b.KeyLength))
	copy(b.Key(slot), key)
	return address
}

// An index block:
//
//	1      | type 2 |        | words of keys |
//	2      unused
//	3...   | child block | S4 key length | key address |,  an unused word,  the key

// AddChild adds an entry to an index block that has room for it.
func (b Block) AddChild(highestKey []byte, child int) {
	address := b.openEntry(b.Len(), highestKey)
	b.putNumber(address, child)
	b.put(address, t3, address+2)
}

// Child returns the block that an index entry points to.
func (b Block) Child(slot int) int { return b.number(b.Address(slot)) }

// The information block has a whole word for each value, from word 2.

// Value returns one of an information block's values.
func (b Block) Value(i int) int { return b.get(2+i, whole) }

// SetValue stores one of an information block's values.
func (b Block) SetValue(i, value int) { b.put(2+i, whole, value) }

// A Namer is told of each field of a block, in order of offset.
type Namer func(offset, length int, name, value string)

func (name Namer) word(word int, title, format string, args ...any) {
	name(word*WordSize, WordSize, title, fmt.Sprintf(format, args...))
}

// NameHeader names the two words that every block begins with.
func (b Block) NameHeader(name Namer) {
	name.word(0, "COBOL control word", "block %d", b.Number())
	name.word(1, "block control word", "type %d, %d words of records, %d of keys", b.Type(), b.recordWords(), b.keyWords())
}

// NameValue names one of an information block's values.
func (b Block) NameValue(i int, title string, name Namer) { name.word(2+i, title, "%d", b.Value(i)) }

// NameChildren names the entries of a sound index block.
func (b Block) NameChildren(show func(key []byte) string, name Namer) {
	for slot := range b.Len() {
		title := "entry " + strconv.Itoa(slot+1)
		name(b.Address(slot)*WordSize, 2*WordSize, title+" pointer", fmt.Sprintf("ISFMS block %d", b.Child(slot)))
		b.nameKey(slot, title, show, name)
	}
}

func (b Block) nameKey(slot int, title string, show func([]byte) string, name Namer) {
	name((b.Address(slot)+2)*WordSize, Words(b.KeyLength)*WordSize, title+" key", show(b.Key(slot)))
}
