package ksam

import (
	"cmp"
	"errors"
	"io"
	"slices"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/ram/ksam/internal/btree"
	"github.com/vsdisk/vsdisk/ram/ksam/internal/store"
)

// The methods of pair in this file read a whole file in one request, at no simulated cost.

func (p pair) stopObserving() { p.store.Observing = false }

func (p pair) eachRecord(visit func(store.Record)) error {
	for pointer := p.store.First(); ; {
		r, err := p.store.RecordFrom(pointer)
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		visit(r)
		pointer = r.Next
	}
}

func (p pair) checkSize() error {
	if used, blocks := p.store.File.State().UsedBlocks, p.store.Get(store.Blocks); used != blocks {
		return p.store.Malformed("the label counts %d blocks and the control block %d", used, blocks)
	}
	return nil
}

// verify compares the blocks with each other and with the label.
func (p pair) verify() error {
	tally, err := p.survey()
	if state := p.store.File.State(); err == nil && (tally != state.Tally || state.Levels != p.keys.Trees[0].Levels()) {
		return p.store.Malformed("the label counts %d records of %d bytes under %d levels, and the blocks hold %d of %d under %d",
			state.Records, state.Bytes, state.Levels, tally.Records, tally.Bytes, p.keys.Trees[0].Levels())
	}
	return cmp.Or(err, p.checkSize())
}

// survey checks that every key has one entry for each live record, and counts those.
func (p pair) survey() (tally blockio.Tally, err error) {
	s := p.store
	s.Observing = true
	defer p.stopObserving()
	if err := cmp.Or(s.CheckRuns(), s.CheckEnd()); err != nil {
		return tally, err
	}
	var pointers []uint32
	if err := p.eachRecord(func(r store.Record) { pointers = append(pointers, uint32(r.Pointer)) }); err != nil {
		return tally, err
	}
	keysOf, seen := make([]uint8, len(pointers)), map[int]bool{}
	for path := range p.keys.Trees {
		if err := p.surveyKey(path, pointers, keysOf, seen); err != nil {
			return tally, err
		}
	}
	n, falseMarks := 0, 0
	var missing error
	err = p.eachRecord(func(r store.Record) {
		switch keys := int(keysOf[n]); {
		case keys == len(s.Keys):
			if tally.Add(r.Data); r.Marked {
				falseMarks++
			}
		case (keys > 0 || !r.Marked) && missing == nil:
			missing = s.Malformed("key %d has no entry for record %d", keys+1, r.Pointer)
		}
		n++
	})
	if err = cmp.Or(err, missing, p.surveyFree(seen)); err == nil && (n != s.Get(store.Records) || falseMarks != s.Get(store.FalseMarks)) {
		err = s.Malformed("the control block miscounts the data file's records")
	}
	return tally, err
}

// surveyKey adds one to keysOf for each record that has its entry in this key, as in all before.
func (p pair) surveyKey(path int, pointers []uint32, keysOf []uint8, seen map[int]bool) error {
	s, t := p.store, p.keys.Trees[path]
	var last []byte
	return t.Walk(seen, btree.Visitor{
		Block: func(b btree.Block, depth int) error {
			if depth > 0 && b.Count() < t.Blocking/2 || b.Address() >= s.Get(store.KeyEOF) {
				return s.Malformed("key block %d is under half full, or beyond the key file's end", b.Address())
			}
			return nil
		},
		Entry: func(b btree.Block, i, _ int) error {
			value := b.Key(i)
			if last != nil {
				if order := t.Compare(value, last); order < 0 || order == 0 && !t.Key.Duplicates {
					return s.Malformed("the values of key %d are out of sequence in key block %d", path+1, b.Address())
				}
			}
			last = value
			n, exists := slices.BinarySearch(pointers, uint32(b.Pointer(i)))
			if !exists || int(keysOf[n]) != path {
				return s.Malformed("key %d points to record %d, which is missing, or not once in every key", path+1, b.Pointer(i))
			}
			keysOf[n]++
			r, err := s.Record(b.Pointer(i))
			if err == nil && !p.agrees(t, value, r) {
				err = s.Malformed("record %d is not the one that key %d points to", r.Pointer, path+1)
			}
			return err
		},
	})
}

// surveyFree checks that the free list has just the key blocks that no tree has.
func (p pair) surveyFree(seen map[int]bool) (err error) {
	s := p.store
	for address := s.Get(store.FreeKeyBlock); address != 0; {
		if seen[address] || address >= s.Get(store.KeyEOF) {
			return s.Malformed("key block %d does not belong on the free list", address)
		}
		seen[address] = true
		if address, err = p.keys.NextFree(address); err != nil {
			return err
		}
	}
	if end := s.Get(store.KeyEOF); end != store.FirstKeyBlock+len(seen)*s.KeySectors || end > s.KeyLimit() {
		return s.Malformed("the key file ends at sector %d, and has %d key blocks", end, len(seen))
	}
	return nil
}

// Settle works out the label of a file whose blocks were written through BAM or PAM.
// It fails with status 99 unless they make a sound KSAM file.
func Settle(blocks *blockio.File) error {
	return blocks.Do("", func() error {
		p, err := load(blocks)
		if err != nil {
			return err
		}
		return p.settle()
	})
}

func (p pair) settle() error {
	tally, err := p.survey()
	if err == nil {
		*p.store.File.Update() = blockio.State{Tally: tally, UsedBlocks: p.store.Get(store.Blocks)}
		p.store.StampLabel()
	}
	return err
}
