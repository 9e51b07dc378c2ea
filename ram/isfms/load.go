package isfms

import (
	"bytes"
	"cmp"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/ram/isfms/internal/block"
)

// A loader fills the data blocks in order, and the index above them. The file is not
// listed meanwhile, so its blocks can wait here. Each step first reserves the space
// that it needs, which is all that the volume would undo and retry; a failure after
// that ends the load.
type loader struct {
	*store
	elastic  bool // the index is built at the end, since only then its place is known
	buffered bool // the lowest index block being filled is in main storage

	filling holder
	open    []*holder // the block being filled at each level, from the lowest
	indexed int       // index blocks begun
	failure error
}

func (f *File) beginLoad(plan Sizing, options Options) error {
	s := f.store
	f.load = &loader{store: s, elastic: options.Elastic, buffered: options.IndexBuffer > 0 || options.Elastic}
	if s.data = (area{firstAreaBlock, 1}); !options.Elastic {
		s.index = area{firstAreaBlock, plan.IndexBlocks}
		s.overflow = area{s.index.end(), plan.OverflowBlocks}
		s.data.first, s.assigned = s.overflow.end(), s.spec.Blocks/s.span()
	}
	if err := s.assignDrum(f.request(openCommand), options, plan.IndexBlocks); err != nil {
		return err
	}
	if options.Elastic {
		if err := s.releaseDrum(); err != nil {
			return err
		}
	}
	s.fresh(&f.load.filling, s.data.first, block.Data)
	return s.blocks.Do("open", func() error {
		s.blocks.Update().Words[loadingWord] = 1
		return cmp.Or(s.writeEmpty(labelBlock, block.Label), s.writeEmpty(labelBlock+1, block.Unused))
	})
}

func (s *store) writeEmpty(number int, t block.Type) error {
	s.fresh(&s.other, number, t)
	return s.write(&s.other)
}

// step is a request that may write up to a block.
func (l *loader) step(op string, last int, work func() error) error {
	return l.blocks.Do(op, func() error {
		if l.failure != nil {
			return l.failure
		}
		if err := l.blocks.Reserve(l.start(last + 1)); err != nil {
			return err
		}
		l.failure = work()
		return l.failure
	})
}

func (l *loader) lastKey() []byte { return l.filling.Key(l.filling.Len() - 1) }

// add is function 24.
func (l *loader) add(r request, record []byte) error {
	key, stored := l.spec.Key.Of(record), record[l.skipped:]
	first := l.filling.Len() == 0
	if !first && bytes.Compare(key, l.lastKey()) <= 0 {
		kind := blockio.ErrSequence
		if bytes.Equal(key, l.lastKey()) {
			kind = blockio.ErrDuplicate
		}
		return r.fail(kind, ErrSequence, "the key is not above the one before it")
	}
	last := l.filling.number
	full := !first && l.filling.Used()+l.filling.Need(len(stored)) > (l.recordsPerBlock()-l.spare)*l.recordWords
	if full {
		if err := l.checkRoom(r); err != nil {
			return err
		}
		last++
	}
	return l.step("write", last, func() error {
		if full {
			if err := l.nextDataBlock(); err != nil {
				return err
			}
		}
		l.filling.Insert(l.filling.Len(), key, stored)
		l.blocks.Update().Add(record)
		return nil
	})
}

// checkRoom refuses a further data block unless the index has room for it, and for
// the one that the sentinel may need.
func (l *loader) checkRoom(r request) error {
	switch needed, levels := l.indexFor(l.data.count + 2); {
	case l.elastic:
	case l.data.count+1+l.index.count+l.overflow.count+fixedBlocks > l.assigned:
		return r.fail(blockio.ErrPrimaryExceeded, ErrBeyondSpace, "the %d blocks assigned are full: load the file with a higher estimate", l.assigned)
	case needed > l.index.count:
		return r.fail(blockio.ErrPrimaryExceeded, ErrIndexFull, "the index area is full: load the file with a higher estimate")
	case levels > maxLevels:
		return r.fail(blockio.ErrPrimaryExceeded, ErrTooManyLevels, "the index would have more than %d levels: use larger blocks", maxLevels)
	}
	return nil
}

func (l *loader) nextDataBlock() error {
	if err := l.writeData(); err != nil {
		return err
	}
	l.fresh(&l.filling, l.data.end(), block.Data)
	l.data.count++
	return nil
}

func (l *loader) writeData() error {
	if err := l.write(&l.filling); err != nil || l.elastic {
		return err
	}
	return l.enter(0, l.lastKey(), l.filling.number)
}

// enter adds a block's highest key to a level of the index. Unless the index block is
// in main storage, that takes reading it and writing it back.
func (l *loader) enter(level int, key []byte, child int) error {
	if level == len(l.open) {
		l.open = append(l.open, &holder{})
	}
	h, inStorage := l.open[level], l.buffered && level == 0
	var err error
	switch {
	case h.padded != nil && h.Len() == l.keysPerBlock():
		err = l.endIndexBlock(level, false)
		fallthrough
	case h.padded == nil:
		l.fresh(h, l.index.first+l.indexed, block.Index)
		l.indexed++
	case !inStorage:
		l.other.current = false
		_, err = l.fetch(&l.other, h.number, block.Index)
	}
	if err != nil {
		return err
	}
	if h.AddChild(key, child); inStorage {
		return nil
	}
	return l.write(h)
}

func (l *loader) endIndexBlock(level int, top bool) error {
	h := l.open[level]
	if l.buffered && level == 0 {
		if err := l.write(h); err != nil {
			return err
		}
	}
	if top {
		l.root, l.levels = h.number, level+1
		return nil
	}
	return l.enter(level+1, h.Key(h.Len()-1), h.number)
}

// finishLoad is function 27.
func (f *File) finishLoad() error {
	l := f.load
	for _, stage := range []func() error{l.endData, l.indexData, l.endIndex, l.endFile} {
		if err := stage(); err != nil {
			return err
		}
	}
	f.load = nil
	return nil
}

// endData adds the sentinel record, so that any key has a home block.
func (l *loader) endData() error {
	return l.step("", l.data.end(), func() error {
		if l.filling.Len() == 0 || !isHighest(l.lastKey()) {
			if l.filling.Need(block.WordSize) > l.filling.Free() {
				if err := l.nextDataBlock(); err != nil {
					return err
				}
			}
			l.filling.AddSentinel()
		}
		return l.writeData()
	})
}

// each takes a step for every block of an area.
func (l *loader) each(a area, work func(number int) error) error {
	for number := a.first; number < a.end(); number++ {
		if err := l.step("", l.sentinel, func() error { return work(number) }); err != nil {
			return err
		}
	}
	return nil
}

// indexData places the areas that are still open, and indexes an elastic load.
func (l *loader) indexData() error {
	if l.sentinel = l.data.end(); !l.elastic {
		return nil
	}
	needed, _ := l.indexFor(l.data.count)
	l.index = area{l.data.end(), needed}
	l.overflow = area{l.index.end(), l.overflowBlocks(l.blocks.Label().Records)}
	l.sentinel = l.overflow.end()
	return l.each(l.data, func(number int) error {
		b, err := l.fetch(&l.home, number, block.Data)
		if err != nil {
			return err
		}
		return l.enter(0, b.Key(b.Len()-1), number)
	})
}

func (l *loader) endIndex() error {
	err := l.step("", l.sentinel, func() error {
		for level := 0; level < len(l.open); level++ {
			if err := l.endIndexBlock(level, level == len(l.open)-1); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		return err
	}
	return cmp.Or(l.copyIndex(l.indexed, false), l.releaseDrum())
}

func (l *loader) endFile() error {
	unused := area{l.index.first + l.indexed, l.index.count - l.indexed}
	if err := l.each(unused, func(number int) error { return l.writeEmpty(number, block.Index) }); err != nil {
		return err
	}
	if err := l.each(l.overflow, func(number int) error { return l.writeEmpty(number, block.Overflow) }); err != nil {
		return err
	}
	return l.step("", l.sentinel, func() error {
		if err := l.writeEmpty(l.sentinel, block.Sentinel); err != nil {
			return err
		}
		l.markStructure(l.blocks.Update())
		return l.writeInformation()
	})
}

// markStructure puts in a label what the tools show of a finished file.
func (s *store) markStructure(state *blockio.State) {
	state.Levels, state.Root, state.FirstData, state.Words[loadingWord] = s.levels, s.start(s.root), s.start(s.data.first), 0
}
