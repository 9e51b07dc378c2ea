package store

import (
	"bytes"
	"fmt"
	"sort"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/ram/cyber/internal/fit"
)

// A page has two words of header, records at the front, each beginning on a word, and
// their entries at the back in the same order (manual, figure 7-1):
//
//	| header | record 0 | record 1 | ...free... | entry 1 | entry 0 |
//
//	header   | path | level | count:2 | key length:2 | size:3 | listed | link:4 | next:3 | 0 0 0 |
//	entry    | key, in whole words | end of the record:3 | kind | a:3 | b:3 |
//
// Link, next, listed, kind, a and b are for the organization to use.
const (
	pagePath   = 0
	pageLevel  = 1
	pageCount  = 2
	pageKeyLen = 4
	pageSize   = 6
	pageListed = 9
	pageLink   = 10
	pageNext   = 14
	pageSpare  = 17
)

// A Page is a data or index block.
type Page struct {
	Block int // of the volume, where it begins
	Role  Role
	data  []byte
	entry int // the size of one
}

// A Note is what an entry says besides where its record is.
type Note struct {
	Kind byte
	A, B int
}

// Count returns the number of entries.
func (p Page) Count() int { return number(p.data[pageCount:pageKeyLen]) }

// Size returns the page's size in characters.
func (p Page) Size() int { return len(p.data) }

// KeyLen returns the length of the keys in its entries.
func (p Page) KeyLen() int { return number(p.data[pageKeyLen:pageSize]) }

// Level returns how far an index page is above the records.
func (p Page) Level() int { return int(p.data[pageLevel]) }

// Path returns which tree the page is in.
func (p Page) Path() int { return int(p.data[pagePath]) }

// SetPlace changes Path and Level.
func (p Page) SetPlace(path, level int) {
	p.data[pagePath], p.data[pageLevel] = byte(path), byte(level)
}

// Link returns a number that the organization keeps in the header.
func (p Page) Link() int { return number(p.data[pageLink:pageNext]) }

// SetLink changes Link.
func (p Page) SetLink(link int) { setNumber(p.data[pageLink:pageNext], link) }

// Listed reports whether the page is on a list of those with room, and which comes next.
func (p Page) Listed() (listed bool, next int) {
	return p.data[pageListed] != 0, number(p.data[pageNext:pageSpare])
}

// SetListed changes Listed.
func (p Page) SetListed(listed bool, next int) {
	if p.data[pageListed] = 0; listed {
		p.data[pageListed] = 1
	}
	setNumber(p.data[pageNext:pageSpare], next)
}

func (p Page) entryAt(i int) int { return len(p.data) - (i+1)*p.entry }

func (p Page) word(i int) []byte { return p.data[p.entryAt(i)+p.entry-fit.Word:][:fit.Word] }

// Key returns an entry's key.
func (p Page) Key(i int) []byte { return p.data[p.entryAt(i):][:p.KeyLen()] }

// Note returns an entry's note.
func (p Page) Note(i int) Note {
	w := p.word(i)
	return Note{w[3], number(w[4:7]), number(w[7:])}
}

// SetNote changes an entry's note.
func (p Page) SetNote(i int, note Note) {
	w := p.word(i)
	w[3] = note.Kind
	setNumber(w[4:7], note.A)
	setNumber(w[7:], note.B)
}

func (p Page) end(i int) int {
	w := p.word(i)
	return int(w[0])<<16 | int(w[1])<<8 | int(w[2])
}

func (p Page) start(i int) int {
	if i == 0 {
		return fit.Header
	}
	return fit.Aligned(p.end(i - 1))
}

// Record returns an entry's record.
func (p Page) Record(i int) []byte { return p.data[p.start(i):p.end(i)] }

// UsedBy returns the characters that the header and the first so many entries and records take.
func (p Page) UsedBy(count int) int { return p.start(count) + count*p.entry }

// Used returns the characters that are not free.
func (p Page) Used() int { return p.UsedBy(p.Count()) }

// UsedWith returns what Used would be with one more record.
func (p Page) UsedWith(record []byte) int { return p.Used() + fit.Aligned(len(record)) + p.entry }

// Fits reports whether there is room for one more record.
func (p Page) Fits(record []byte) bool { return p.UsedWith(record) <= len(p.data) }

// sound reports whether every record lies in order between the header and the entries.
func (p Page) sound() bool {
	count := p.Count()
	if fit.Header+count*p.entry > len(p.data) {
		return false
	}
	start := fit.Header
	for at := len(p.data) - fit.Word; count > 0; at, count = at-p.entry, count-1 {
		end := int(p.data[at])<<16 | int(p.data[at+1])<<8 | int(p.data[at+2])
		if end < start {
			return false
		}
		start = fit.Aligned(end)
	}
	return p.Used() <= len(p.data)
}

// Search returns the first entry whose key, cut to the length of the one given, is
// not below it; or with after, is above it.
func (p Page) Search(key []byte, after bool) int {
	key = key[:min(len(key), p.KeyLen())]
	return sort.Search(p.Count(), func(i int) bool {
		order := bytes.Compare(p.data[p.entryAt(i):][:len(key)], key)
		return order > 0 || order == 0 && !after
	})
}

// Insert makes a new entry i. The record must fit.
func (p Page) Insert(i int, key, record []byte, note Note) {
	count, start := p.Count(), p.start(i)
	copy(p.data[p.entryAt(count):], p.data[p.entryAt(count-1):p.entryAt(i-1)])
	setNumber(p.data[pageCount:pageKeyLen], count+1)
	clear(p.data[p.entryAt(i):][:p.entry])
	copy(p.Key(i), key)
	setNumber(p.word(i)[:3], start)
	p.SetNote(i, note)
	p.Replace(i, record)
}

// Replace changes an entry's record, if there is room.
func (p Page) Replace(i int, record []byte) bool {
	count, start, next := p.Count(), p.start(i), p.start(i+1)
	growth, last := start+fit.Aligned(len(record))-next, p.start(count)
	if p.Used()+growth > len(p.data) {
		return false
	}
	if growth != 0 {
		copy(p.data[next+growth:], p.data[next:last])
		clear(p.data[min(last+growth, last):last])
		for j := i + 1; j < count; j++ {
			setNumber(p.word(j)[:3], p.end(j)+growth)
		}
	}
	end := start + copy(p.data[start:], record)
	clear(p.data[end : next+growth])
	setNumber(p.word(i)[:3], end)
	return true
}

// Remove takes out an entry and its record.
func (p Page) Remove(i int) {
	p.Replace(i, nil)
	last := p.entryAt(p.Count() - 1)
	copy(p.data[last+p.entry:], p.data[last:p.entryAt(i)])
	clear(p.data[last:][:p.entry])
	setNumber(p.data[pageCount:pageKeyLen], p.Count()-1)
}

// MoveTail moves the entries from i on to an empty page of the same shape.
func (p Page) MoveTail(i int, to Page) {
	for j := i; j < p.Count(); j++ {
		to.Insert(j-i, p.Key(j), p.Record(j), p.Note(j))
	}
	clear(p.data[p.start(i):p.entryAt(i-1)])
	setNumber(p.data[pageCount:pageKeyLen], i)
}

// Fields describes the share of the page that lies in one of its blocks.
func (p Page) Fields(part int, record, entry func(i int) string) (fields []blockio.Field) {
	add := func(start, end int, name, value string) {
		start, end = max(start-part*fit.VolumeBlock, 0), min(end-part*fit.VolumeBlock, fit.VolumeBlock)
		if start < end {
			fields = append(fields, blockio.Field{Offset: start, Length: end - start, Name: name, Value: value})
		}
	}
	add(0, fit.Header, "header", fmt.Sprintf("%d entries, %d of %d characters used", p.Count(), p.Used(), p.Size()))
	for i := range p.Count() {
		add(p.start(i), p.end(i), fmt.Sprint("record ", i+1), record(i))
	}
	for i := p.Count() - 1; i >= 0; i-- {
		add(p.entryAt(i), p.entryAt(i-1), fmt.Sprint("entry ", i+1), entry(i))
	}
	return fields
}
