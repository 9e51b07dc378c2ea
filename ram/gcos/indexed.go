package gcos

import (
	"bytes"
	"sort"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/ram/gcos/internal/ci"
	"github.com/vsdisk/vsdisk/ram/internal/basics"
)

// indexed is a file whose records are one list in key order. The link record of each
// data CI heads the part of the list that the index assigns to that CI.
type indexed struct {
	*store
	shape shape

	loading          bool
	allowed, maxData int // CIs in all, and data CIs, of a load that is not elastic

	// The next read returns the first record from key on, or after it. While placed holds,
	// the list goes on at next. An empty key is the file's start.
	key    []byte
	after  bool
	next   ci.Pointer
	placed bool

	candidates []int
}

func (x *indexed) open() error {
	words := &x.blocks.State().Words
	x.shape = x.attributes.shape(x.spec, int(words[dataWord]), int(words[generalWord]))
	x.shape.fine = int(words[fineWord])
	if x.shape.data < 1 || x.shape.general < 0 || x.shape.fine < 1 || x.shape.root() > x.count() {
		return basics.Malformed(x.blocks, "the label is not that of a loaded indexed file")
	}
	return nil
}

func (x *indexed) resolve(key Key) (Key, bool) { return key, key.kind == primaryKey }

func (x *indexed) skipTo(key Key, after bool) {
	x.key, x.after, x.placed = append(x.key[:0], key.value...), after, false
}

// lines lends a CI that holds records.
func (x *indexed) lines(place int) (ci.Lines, error) {
	data, err := x.interval(place, blockio.DataBlock)
	if err != nil {
		return nil, err
	}
	return data, x.check(place, place, data, ci.Lines(data).Sound())
}

func (x *indexed) classOf(place int) blockio.Class {
	if place == x.shape.root() {
		return blockio.RootBlock
	}
	return blockio.IndexBlock
}

func (x *indexed) asIndex(data []byte, place int) ci.Index {
	return ci.Index{Bytes: data, KeyLength: x.spec.Key.Len, Fine: x.shape.roleOf(place) == fineRole}
}

func (x *indexed) index(place int) (ci.Index, error) {
	data, err := x.interval(place, x.classOf(place))
	if err != nil {
		return ci.Index{}, err
	}
	index := x.asIndex(data, place)
	return index, x.check(place, place-x.shape.base(), data, index.Sound())
}

func (x *indexed) inventory(place int) (ci.Inventory, error) {
	data, err := x.interval(place, blockio.DataBlock)
	if err != nil {
		return nil, err
	}
	return data, x.check(place, place-x.shape.base(), data, ci.Inventory(data).Sound())
}

// A walker follows the list. It looks a CI up only on coming to it.
type walker struct {
	*indexed
	place int
	c     ci.Lines
	steps int
}

// visit lends the record that a pointer names, which is empty in a link record.
func (w *walker) visit(at ci.Pointer) (record []byte, next ci.Pointer, err error) {
	if w.c == nil || at.CI != w.place {
		if w.c, err = w.lines(at.CI); err != nil {
			w.c = nil
			return nil, next, err
		}
		w.place = at.CI
	}
	record, next, ok := w.c.Record(at.Line)
	if w.steps++; !ok || at.Line > 0 && !basics.Fits(w.spec, len(record)) || w.steps > w.count()*ci.MaxLines {
		return nil, next, w.malformed(at.CI, "line %d is not a record, or the links make a loop", at.Line)
	}
	return record, next, nil
}

// A finding is where a key is, or belongs.
type finding struct {
	fine, home int
	before, at ci.Pointer // at is the first not below the key; it may be the next link record, or null
	after      ci.Pointer // if the key was found, what follows it,
	record     []byte     // and its record, lent
}

func (x *indexed) find(key []byte) (f finding, err error) {
	for place := x.shape.root(); f.home == 0; {
		index, err := x.index(place)
		if err != nil {
			return f, err
		}
		// An entry has the lowest key that is beyond its CI. The last also takes the highest key.
		child := index.Child(sort.Search(index.Len()-1, func(i int) bool { return bytes.Compare(index.Key(i), key) > 0 }))
		switch below := child + x.shape.base(); {
		case index.Fine && child >= 1 && x.shape.roleOf(child) == dataRole:
			f.fine, f.home = place, child
		case !index.Fine && below >= x.shape.firstFine() && below < place:
			place = below
		default:
			return f, x.malformed(place, "an entry points to control interval %d", child)
		}
	}
	w := walker{indexed: x}
	f.before = ci.Pointer{CI: f.home}
	for _, f.at, err = w.visit(f.before); err == nil && f.at.Line != 0; f.before, f.at = f.at, f.after {
		var record []byte
		if record, f.after, err = w.visit(f.at); err != nil {
			break
		}
		if order := bytes.Compare(x.spec.Key.Of(record), key); order >= 0 {
			if order == 0 {
				f.record = record
			}
			break
		}
	}
	return f, err
}

func (x *indexed) findLive(key []byte) (finding, error) {
	f, err := x.find(key)
	if err == nil && f.record == nil {
		err = x.notFound()
	}
	return f, err
}

func (x *indexed) read(buf []byte, key Key) (record []byte, _ Key, err error) {
	var next ci.Pointer
	if key.kind != noKey {
		var f finding
		f, err = x.findLive(key.value)
		record, next = append(buf, f.record...), f.after
	} else {
		record, next, err = x.readNext(buf)
	}
	if err != nil {
		return nil, key, err
	}
	x.key, x.after, x.next, x.placed = append(x.key[:0], x.spec.Key.Of(record)...), true, next, true
	return record, PrimaryKey(x.key), nil
}

func (x *indexed) position() (ci.Pointer, error) {
	switch {
	case x.placed:
		return x.next, nil
	case len(x.key) == 0:
		return ci.Pointer{CI: 1}, nil
	}
	f, err := x.find(x.key)
	if f.record != nil && x.after {
		return f.after, err
	}
	return f.at, err
}

func (x *indexed) readNext(buf []byte) ([]byte, ci.Pointer, error) {
	at, err := x.position()
	if err != nil {
		return nil, at, err
	}
	for w := (walker{indexed: x}); at != (ci.Pointer{}); {
		record, next, err := w.visit(at)
		if err != nil {
			return nil, at, err
		}
		if at.Line == 0 {
			at = next
			continue
		}
		if order := bytes.Compare(x.spec.Key.Of(record), x.key); order < 0 || order == 0 && x.after {
			return nil, at, x.malformed(at.CI, "line %d is out of order", at.Line)
		}
		if buf = append(buf, record...); next.Line == 0 {
			err = x.prime(next.CI)
		}
		return buf, next, err
	}
	return nil, at, x.endOfFile()
}
