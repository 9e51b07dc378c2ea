package gcos

import (
	"bytes"
	"sort"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/ram/gcos/internal/ci"
	"github.com/vsdisk/vsdisk/ram/internal/basics"
)

func (x *indexed) shapeOf(data, general int) *shape {
	s := x.attributes.shape(x.spec, data, general)
	s = s.indexed()
	return &s
}

// beginLoad makes the first data CI, so that even an empty file has a home for any key.
func (x *indexed) beginLoad(allowed int) error {
	x.loading, x.allowed, x.shape = true, min(allowed, ci.MaxNumber), x.attributes.shape(x.spec, 1, 0)
	if !x.blocks.Elastic() {
		x.maxData = sort.Search(x.allowed, func(data int) bool {
			s := x.shapeOf(data+1, 0)
			_, levels := s.coarse()
			return s.root() > x.allowed || levels > maxLevels
		})
	}
	x.blocks.Update().Words[dataWord] = 1
	return x.addLines()
}

// load adds a record to the last data CI, in which the highest line is the last record.
func (x *indexed) load(record []byte) error {
	c, err := x.lines(x.count())
	if err != nil {
		return err
	}
	last := ci.Pointer{CI: x.count(), Line: c.Highest()}
	if previous, _, _ := c.Record(last.Line); len(previous) >= x.spec.Key.End() {
		switch order := bytes.Compare(x.spec.Key.Of(record), x.spec.Key.Of(previous)); {
		case order == 0:
			return x.duplicate()
		case order < 0:
			return blockio.ErrSequence.Withf(x.blocks.Name(), "the key is not above the one before it")
		}
	}
	if c.Room()-x.free < len(record) {
		if err := x.nextDataCI(last); err != nil {
			return err
		}
		last = ci.Pointer{CI: x.count()}
	}
	x.blocks.Update().Add(record)
	return x.edit(last.CI, blockio.DataBlock, func(data []byte) {
		c := ci.Lines(data)
		c.SetNext(last.Line, ci.Pointer{CI: last.CI, Line: c.Add(record, ci.Pointer{})})
	})
}

func (x *indexed) nextDataCI(last ci.Pointer) error {
	data := int(x.blocks.State().Words[dataWord])
	if !x.blocks.Elastic() && data >= x.maxData {
		return blockio.ErrPrimaryExceeded.Withf(x.blocks.Name(), "%w: load it with a higher estimate", ErrFileFull)
	}
	x.blocks.Update().Words[dataWord]++
	place := x.shape.dataPlace(data)
	err := x.link(last, ci.Pointer{CI: place})
	for err == nil && x.count() < place { // a local CI may come first
		err = x.addLines()
	}
	return err
}

// finishLoad adds all that follows the last data CI, a request for each CI.
func (x *indexed) finishLoad() error {
	err := x.blocks.Do("", func() error {
		data := int(x.blocks.State().Words[dataWord])
		if x.shape = *x.shapeOf(data, x.generalFor(data)); !x.blocks.Elastic() {
			x.shape.general = sort.Search(x.allowed, func(general int) bool {
				s := x.shape
				s.general = general + 1
				return s.root() > x.allowed
			})
		}
		state := x.blocks.Update()
		state.Words[generalWord] = int64(x.shape.general)
		return x.blocks.Reserve(basics.CeilDiv(x.shape.root()*x.size, blockio.BlockSize))
	})
	s := &x.shape
	step := func(work func() error) {
		if err == nil {
			err = x.blocks.Do("", work)
		}
	}
	for range s.base() - s.dataPlace(s.data-1) {
		step(x.addLines)
	}
	for range s.inventories() {
		step(x.addInventory)
	}
	for before := 0; before < s.data; before = s.fineEnd(before) {
		step(func() error { return x.addFine(before) })
	}
	for first, count := s.firstFine(), s.fine; count > 1; first, count = first+count, basics.CeilDiv(count, s.fanout) {
		for from := first; from < first+count; from += s.fanout {
			step(func() error { return x.addCoarse(from, min(from+s.fanout, first+count)) })
		}
	}
	step(func() error { x.markStructure(x.blocks.Update()); return nil })
	x.loading = err != nil
	return err
}

// markStructure puts a finished file's shape in a label.
func (x *indexed) markStructure(state *blockio.State) {
	s := &x.shape
	state.Words[dataWord], state.Words[generalWord], state.Words[fineWord] = int64(s.data), int64(s.general), int64(s.fine)
	_, state.Levels = s.coarse()
	state.Root = x.blockOf(s.root())
}

func (x *indexed) addInventory() error {
	s := &x.shape
	return x.grow(blockio.DataBlock, func(data []byte, place int) {
		v, number := ci.Inventory(data), place-s.base()
		if v.Format(number); number < s.inventories() {
			v.SetNext(number + 1)
		}
		for before := (number - 1) * s.listed; before < min(number*s.listed, s.general); before++ {
			v.Add(s.loaded() + 1 + before)
		}
	})
}

// addIndex adds an index CI that fill makes aside, since that takes reading others.
func (x *indexed) addIndex(fill func(ci.Index) error) error {
	index := x.asIndex(make([]byte, x.size), x.count()+1)
	index.Format(x.count() + 1 - x.shape.base())
	if err := fill(index); err != nil {
		return err
	}
	return x.grow(blockio.DataBlock, func(data []byte, _ int) { copy(data, index.Bytes) })
}

func (x *indexed) addFine(before int) error {
	s := &x.shape
	return x.addIndex(func(index ci.Index) error {
		for i := before; i < s.fineEnd(before); i++ {
			bound, place := x.highestKey(), s.dataPlace(i)
			if i+1 < s.data {
				w := walker{indexed: x}
				lowest, _, err := w.visit(ci.Pointer{CI: s.dataPlace(i + 1), Line: 1})
				if err != nil {
					return err
				}
				bound = x.spec.Key.Of(lowest)
			}
			if index.Add(bound, place); s.localOf(place) == place+1 {
				index.AddLocal(place + 1)
			}
		}
		return nil
	})
}

func (x *indexed) highestKey() []byte { return bytes.Repeat([]byte{0xff}, x.spec.Key.Len) }

func (x *indexed) addCoarse(from, to int) error {
	return x.addIndex(func(index ci.Index) error {
		for place := from; place < to; place++ {
			child, err := x.index(place)
			if err != nil {
				return err
			}
			index.Add(child.Key(child.Len()-1), place-x.shape.base())
		}
		return nil
	})
}
