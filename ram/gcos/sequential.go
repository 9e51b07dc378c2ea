package gcos

import (
	"fmt"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/ram/gcos/internal/ci"
	"github.com/vsdisk/vsdisk/ram/internal/basics"
)

// sequential is a file of records in the order written. One that does not fit in its CI
// goes on in the next, and each of its segments takes a line.
type sequential struct {
	*store
	from int  // the lowest simple key that the next read may return
	scan spot // not beyond that key, to save counting lines from the start of its CI
	old  []byte
}

// A spot is where a segment is, or would be.
type spot struct{ place, line, offset int }

func startOf(place int) spot { return spot{place, 0, ci.HeaderSize} }

func (at spot) key() int                { return simple(at.place, at.line) }
func (at spot) after(s ci.Segment) spot { return spot{at.place, at.line + 1, at.offset + s.Size()} }

func (q *sequential) open() error { return nil }

func (q *sequential) resolve(key Key) (Key, bool) { return key, key.kind == simpleKey }

func (q *sequential) skipTo(key Key, after bool) {
	if q.from = key.number; after {
		q.from++
	}
	place, _ := splitSimple(q.from)
	q.scan = startOf(place)
}

func (q *sequential) segment(c ci.Records, at spot) (ci.Segment, error) {
	s, ok := c.At(at.offset)
	if !ok || at.line >= ci.MaxLines || s.Continues && at.line > 0 || s.Continued && at.offset+s.Size() != c.End() {
		return s, q.malformed(at.place, "the header of line %d is invalid", at.line)
	}
	return s, nil
}

// seek returns the first live record from a spot on whose key is at least from. It looks no further than a CI.
func (q *sequential) seek(at spot, from, lastPlace int) (spot, bool, error) {
	for ; at.place <= lastPlace; at = startOf(at.place + 1) {
		c, err := q.records(at.place)
		if err != nil {
			return at, false, err
		}
		for at.offset < c.End() {
			s, err := q.segment(c, at)
			if err != nil || s.Live && at.key() >= from {
				return at, err == nil, err
			}
			at = at.after(s)
		}
	}
	return at, false, nil
}

func (q *sequential) locate(key Key) (spot, error) {
	place, _ := splitSimple(key.number)
	if place < 1 {
		return spot{}, q.notFound()
	}
	at, found, err := q.seek(startOf(place), key.number, min(place, q.count()))
	if err == nil && (!found || at.key() != key.number) {
		err = q.notFound()
	}
	return at, err
}

// eachSegment visits the segments of the record at a spot, and returns the spot after them.
func (q *sequential) eachSegment(at spot, visit func(spot, ci.Segment) error) (spot, error) {
	for first := true; ; at, first = startOf(at.place+1), false {
		c, err := q.records(at.place)
		if err != nil {
			return at, err
		}
		s, err := q.segment(c, at)
		if err == nil && s.Continues == first {
			err = q.malformed(at.place, "line %d does not go with the segment before it", at.line)
		}
		if err == nil {
			err = visit(at, s)
		}
		if err != nil || !s.Continued {
			if at = at.after(s); at.offset == c.End() && at.place < q.count() {
				at = startOf(at.place + 1)
			}
			return at, err
		}
	}
}

func (q *sequential) gather(buf []byte, at spot) ([]byte, spot, error) {
	next, err := q.eachSegment(at, func(_ spot, s ci.Segment) error {
		buf = append(buf, s.Data...)
		return nil
	})
	if err == nil && !basics.Fits(q.spec, len(buf)) {
		err = q.malformed(at.place, "the record at line %d has %d bytes", at.line, len(buf))
	}
	return buf, next, err
}

func (q *sequential) read(buf []byte, key Key) (_ []byte, _ Key, err error) {
	var at spot
	if key.kind != noKey {
		at, err = q.locate(key)
	} else {
		if at = q.scan; at.place < 1 {
			at = startOf(1)
		}
		var found bool
		if at, found, err = q.seek(at, q.from, q.count()); err == nil && !found {
			err = q.endOfFile()
		}
	}
	if err != nil {
		return nil, key, err
	}
	record, next, err := q.gather(buf, at)
	if err == nil && key.kind == noKey && next.line == 0 {
		err = q.prime(next.place)
	}
	if err == nil {
		q.from, q.scan = at.key()+1, next
	}
	return record, Key{kind: simpleKey, number: at.key()}, err
}

func (q *sequential) write(record []byte, _ Key) (key Key, err error) {
	q.blocks.Update().Add(record)
	for first := true; first || len(record) > 0; first = false {
		at, err := q.tail(min(len(record), 1))
		if err != nil {
			return key, err
		}
		n := min(len(record), q.size-at.offset-ci.RecordHeader)
		s := ci.Segment{Data: record[:n], Live: first, Continues: !first, Continued: n < len(record)}
		if err := q.edit(at.place, blockio.DataBlock, func(c []byte) { ci.Records(c).Put(at.offset, s.Size(), s) }); err != nil {
			return key, err
		}
		if q.blocks.Update().EndRecords++; first {
			key = Key{kind: simpleKey, number: at.key()}
		}
		record = record[n:]
	}
	return key, nil
}

// tail returns the file's end, in a new CI unless the last has a line and room for some bytes.
func (q *sequential) tail(least int) (spot, error) {
	if place, lines := q.count(), q.blocks.State().EndRecords; place > 0 && lines < ci.MaxLines {
		c, err := q.records(place)
		if err != nil {
			return spot{}, err
		}
		if c.End()+ci.RecordHeader+least <= q.size {
			return spot{place, lines, c.End()}, nil
		}
	}
	q.blocks.Update().EndRecords = 0
	err := q.grow(blockio.DataBlock, func(c []byte, place int) { ci.Records(c).Format(place) })
	return startOf(q.count()), err
}

// takeOut counts a record out of the tally, and leaves it in q.old.
func (q *sequential) takeOut(key Key) (spot, error) {
	at, err := q.locate(key)
	if err != nil {
		return at, err
	}
	if q.old, _, err = q.gather(q.old[:0], at); err == nil {
		q.blocks.Update().Remove(q.old)
	}
	return at, err
}

func (q *sequential) rewrite(record []byte, key Key) error {
	at, err := q.takeOut(key)
	if err != nil {
		return err
	}
	if len(record) != len(q.old) {
		return q.lengthChanged(len(q.old), len(record))
	}
	q.blocks.Update().Add(record)
	_, err = q.eachSegment(at, func(at spot, _ ci.Segment) error {
		return q.edit(at.place, blockio.DataBlock, func(c []byte) {
			s, _ := ci.Records(c).At(at.offset)
			record = record[copy(s.Data, record):]
		})
	})
	return err
}

func (q *sequential) remove(key Key) error {
	at, err := q.takeOut(key)
	if err != nil {
		return err
	}
	_, err = q.eachSegment(at, func(at spot, s ci.Segment) error {
		return q.edit(at.place, blockio.DataBlock, func(c []byte) { ci.Records(c).Release(at.offset, s.Size()) })
	})
	return err
}

// eachLine visits the segments of a CI. Visit must not look at another.
func (q *sequential) eachLine(place int, visit func(ci.Records, spot, ci.Segment)) error {
	c, err := q.records(place)
	for at := startOf(place); err == nil && at.offset < c.End(); {
		var s ci.Segment
		if s, err = q.segment(c, at); err == nil {
			visit(c, at, s)
			at = at.after(s)
		}
	}
	return err
}

func (q *sequential) survey(state *blockio.State) error {
	var record []byte
	var live, inside bool
	for place := 1; place <= q.count(); place++ {
		taken, available, joined := 0, -1, true
		err := q.eachLine(place, func(c ci.Records, at spot, s ci.Segment) {
			if joined = joined && s.Continues == inside; !s.Continues {
				record, live = record[:0], s.Live
			}
			record, inside = append(record, s.Data...), s.Continued
			if live {
				taken += s.Size()
			}
			if live && !inside {
				joined = joined && basics.Fits(q.spec, len(record))
				state.Add(record)
			}
			state.EndRecords, available = at.line+1, ci.Available(c)
		})
		switch {
		case err != nil:
			return err
		case !joined || inside && place == q.count():
			return q.malformed(place, "its segments do not make whole records")
		case available != q.size-ci.HeaderSize-taken:
			return q.malformed(place, "its header has the wrong count of available bytes")
		}
	}
	return nil
}

func (q *sequential) units() int { return q.count() }

func (q *sequential) rescue(place int, keep basics.Keeper) (lost string) {
	var starts []spot
	err := q.eachLine(place, func(_ ci.Records, at spot, s ci.Segment) {
		if s.Live {
			starts = append(starts, at)
		}
	})
	if err != nil {
		lost = q.lostFrom(place, len(starts))
	}
	for _, at := range starts {
		if record, _, err := q.gather(nil, at); err == nil {
			keep(record, 0)
		} else if lost == "" {
			lost = fmt.Sprintf("the record with simple key %08X", at.key())
		} else {
			lost += fmt.Sprintf(", and the record with simple key %08X", at.key())
		}
	}
	return lost
}

func (q *sequential) draw(p *basics.Picture) error {
	live := 0
	err := q.drawIntervals(p, func(place int, name ci.Namer) (string, error) {
		return "data", q.eachLine(place, func(c ci.Records, at spot, s ci.Segment) {
			if c.NameSegment(at.offset, s, fmt.Sprintf("key %08X", at.key()), name); s.Live {
				live++
			}
		})
	})
	p.Summary += fmt.Sprintf(": %d records begin here", live)
	p.Link(q.blocks, blockio.NextLink, p.Block+1, "")
	return err
}

func (q *sequential) outline() []blockio.Link { return q.firstBlock() }
