package isfms

import (
	"bytes"
	"time"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/device"
	"github.com/vsdisk/vsdisk/ram/internal/basics"
	"github.com/vsdisk/vsdisk/ram/isfms/internal/block"
)

// Write loads the next record in Output mode, where keys must ascend (function 24),
// or inserts one in IO mode (function 34).
func (f *File) Write(record []byte) error {
	r, err := f.begin(writeCommand, "a write", updateFunctions, outputFunctions)
	if err != nil {
		return err
	}
	s := f.store
	if err := basics.CheckLength(s.spec, len(record)); err != nil {
		return r.fail(blockio.ErrLength, ErrBadRecordLength, "%w", err)
	}
	if f.load != nil {
		return f.load.add(r, record)
	}
	return f.change("write", true, func() error { return s.insert(r, record) })
}

// change is a request that may write, and perhaps add an entry before the file's position.
func (f *File) change(op string, adds bool, work func() error) error {
	err := f.store.blocks.Do(op, work)
	if err == nil {
		f.used, f.placed = true, f.placed && !adds
	}
	return err
}

func (s *store) insert(r request, record []byte) error {
	key, stored := s.spec.Key.Of(record), record[s.skipped:]
	before, found, err := s.find(key, true)
	switch {
	case err != nil:
		return err
	case found:
		return r.fail(blockio.ErrDuplicate, ErrDuplicate, "a record with that key exists")
	case isHighest(key) && !s.blocks.Elastic():
		return r.fail(blockio.ErrDuplicate, ErrDuplicate, "the highest key is the sentinel's")
	}
	s.blocks.Update().Add(record)
	if !before.inOverflow() && !before.chained() && s.home.Need(len(stored)) <= s.home.Free() {
		h, err := s.editAt(before)
		if err != nil {
			return err
		}
		h.Insert(before.slot+1, key, stored)
		return s.write(h)
	}
	b, err := s.overflowWithRoom(r, len(stored))
	if err != nil {
		return err
	}
	if b.Len() == 0 {
		s.blocks.Trace(device.EventSplit, "overflow", s.start(b.Number()))
	}
	link := b.Append(key, stored, before.next)
	s.blocks.Update().Words[inOverflowWord]++
	if before.number == link.Block {
		b.SetLink(before.slot, link)
		return s.write(&s.other)
	}
	if err := s.write(&s.other); err != nil {
		return err
	}
	h, err := s.editAt(before)
	if err != nil {
		return err
	}
	h.SetLink(before.slot, link)
	return s.write(h)
}

// overflowWithRoom lends the current IOF block in s.other, or the next if a record does not fit.
func (s *store) overflowWithRoom(r request, length int) (block.Block, error) {
	for ordinal := max(s.blocks.State().FreeChain, 0); ; ordinal++ {
		s.blocks.Update().FreeChain = min(ordinal, s.overflowCount())
		switch {
		case ordinal < s.overflowCount():
			if b, err := s.edit(&s.other, s.overflowBlock(ordinal), block.Overflow); err != nil || b.Need(length) <= b.Free() {
				return b, err
			}
		case s.blocks.Elastic():
			number := s.overflowBlock(s.overflowCount())
			return s.fresh(&s.other, number, block.Overflow), s.blocks.Reserve(s.start(number + 1))
		default:
			return block.Block{}, r.fail(blockio.ErrBoundary, ErrOverflowFull, "the overflow area is full: copy the file to load it anew")
		}
	}
}

// Rewrite replaces the record that the last request read, by one with the same key
// and length (function 33).
func (f *File) Rewrite(record []byte) error {
	justRead := f.justRead
	r, err := f.begin(rewriteCommand, "a rewrite", updateFunctions, updateFunctions)
	if err != nil {
		return err
	}
	s := f.store
	switch problem := basics.CheckLength(s.spec, len(record)); {
	case !justRead:
		return r.fail(blockio.ErrInvalid, ErrRewriteRefused, "a rewrite must come right after a read")
	case problem != nil:
		return r.fail(blockio.ErrLength, ErrRewriteRefused, "%w", problem)
	case !bytes.Equal(s.spec.Key.Of(record), f.key):
		return r.fail(blockio.ErrInvalid, ErrRewriteRefused, "a rewrite cannot change the key")
	}
	return f.change("rewrite", s.spec.Variable, func() error {
		h, err := f.takeOut(f.place)
		switch {
		case err != nil:
			return err
		case len(record) == len(f.old):
			stored, _ := h.Record(f.place.slot)
			copy(stored, record[s.skipped:])
			s.blocks.Update().Add(record)
			return s.write(h)
		case !s.blocks.Elastic():
			return r.fail(blockio.ErrLength, ErrRewriteRefused, "a rewrite cannot change the length from %d to %d", len(f.old), len(record))
		}
		if err := s.bury(h, f.place); err != nil {
			return err
		}
		return s.insert(r, record)
	})
}

// takeOut counts a record out of the tally, leaves it in f.old, and lends its block for changing.
func (f *File) takeOut(p place) (*holder, error) {
	h, err := f.store.editAt(p)
	if err != nil {
		return nil, err
	}
	if f.old, err = f.store.appendRecord(f.old[:0], h.Block, p.slot); err == nil {
		f.store.blocks.Update().Remove(f.old)
	}
	return h, err
}

func (s *store) bury(h *holder, p place) error {
	h.Delete(p.slot, time.Now())
	state := s.blocks.Update()
	if state.Words[deletedWord]++; p.inOverflow() {
		state.Words[inOverflowWord]--
	}
	return s.write(h)
}

// DeleteKeyed leaves a tombstone, with the date and time, in place of the record with a
// key (function 36). No space is freed.
func (f *File) DeleteKeyed(key []byte) error {
	r, err := f.begin(deleteCommand, "a delete", updateFunctions, updateFunctions)
	if err != nil {
		return err
	}
	return f.change("delete", false, func() error {
		p, err := f.findLive(r, key)
		if err != nil {
			return err
		}
		h, err := f.takeOut(p)
		if err != nil {
			return err
		}
		return f.store.bury(h, p)
	})
}
