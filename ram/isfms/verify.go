package isfms

import (
	"bytes"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/ram/internal/basics"
	"github.com/vsdisk/vsdisk/ram/isfms/internal/block"
)

// observe runs a request on a store that costs no simulated time.
func observe(f *blockio.File, work func(*store) error) error {
	return f.Do("", func() error {
		s, err := newStore(request{f.Name(), inputFunctions + openCommand}, f)
		if err != nil {
			return err
		}
		return work(s)
	})
}

// Settle works out the label's state from the blocks of a file that were written
// directly, or says why they are not a sound ISFMS file. Open does so itself.
func Settle(f *blockio.File) error {
	return observe(f, func(s *store) error {
		f.Update().Words[loadingWord] = 0
		state, err := s.survey()
		*f.Update() = state
		return err
	})
}

func (in inspector) Verify() error {
	return observe(in.file, func(s *store) error {
		label := *in.file.State()
		if label.Words[loadingWord] != 0 {
			return nil
		}
		found, err := s.survey()
		if err != nil || label.Unverified {
			return err
		}
		// The information block has the reads only as of the last close.
		found.Words[readWord], found.Words[overflowReadWord] = label.Words[readWord], label.Words[overflowReadWord]
		if found != label {
			return basics.Malformed(in.file, "the label contradicts the blocks: it says %+v, and they say %+v", label, found)
		}
		return nil
	})
}

// survey checks every block, and returns the state that they imply.
func (s *store) survey() (blockio.State, error) {
	state := blockio.State{UsedBlocks: s.blocks.State().UsedBlocks}
	if state.UsedBlocks%s.span() != 0 || state.UsedBlocks < s.start(firstAreaBlock) {
		return state, basics.Malformed(s.blocks, "%d blocks are not a whole ISFMS file with blocks of %d characters", state.UsedBlocks, s.blockSize)
	}
	saved, err := s.readInformation()
	if err != nil {
		return state, err
	}
	s.markStructure(&state)
	state.Words[readWord], state.Words[overflowReadWord] = int64(saved.Read), int64(saved.ReadFromOverflow)

	entries, overflowBlocks := 0, 0
	for number := labelBlock; number <= s.lastBlock(&state); number++ {
		b, err := s.fetch(&s.other, number, s.typeOf(number))
		if err != nil {
			return state, err
		}
		if b.Type() == block.Data || b.Type() == block.Overflow {
			entries += b.Len()
		}
		if b.Type() == block.Overflow {
			if overflowBlocks++; b.Len() > 0 {
				state.FreeChain = overflowBlocks - 1
			}
		}
	}
	next := s.data.first
	highest, err := s.surveyIndex(0, s.root, &next)
	if err != nil {
		return state, err
	}
	if next != s.data.end() || !isHighest(highest) {
		return state, s.malformed(s.root, "the index does not reach the sentinel")
	}
	return state, s.surveyRecords(&state, entries)
}

// surveyIndex checks that an index block leads to the data blocks from next on, and returns their highest key.
func (s *store) surveyIndex(level, number int, next *int) ([]byte, error) {
	h, t, expected := &s.home, block.Data, number == *next && s.data.has(number)
	if level < s.levels {
		h, t, expected = &s.path[level], block.Index, s.index.has(number)
	}
	if !expected {
		return nil, s.malformed(number, "the index points to it out of turn")
	}
	b, err := s.fetch(h, number, t)
	if err != nil {
		return nil, err
	}
	if b.Len() == 0 {
		return nil, s.malformed(number, "it has no keys")
	}
	if t == block.Data {
		*next++
		return b.Key(b.Len() - 1), nil
	}
	for slot := range b.Len() {
		highest, err := s.surveyIndex(level+1, b.Child(slot), next)
		if err != nil {
			return nil, err
		}
		if !bytes.Equal(highest, b.Key(slot)) {
			return nil, s.malformed(number, "entry %d is not the highest key of its block", slot+1)
		}
	}
	return b.Key(b.Len() - 1), nil
}

// surveyRecords follows the links through all entries.
func (s *store) surveyRecords(state *blockio.State, entries int) error {
	first, err := s.head(s.data.first)
	if err != nil {
		return err
	}
	var record, lastKey []byte
	lastHome, lastLive := 0, false
	err = s.walk(first, func(p place, b block.Block) (more bool, err error) {
		key := b.Key(p.slot)
		order := bytes.Compare(key, lastKey)
		if order < 0 || order == 0 && (lastLive || p.home != lastHome) || bytes.Compare(key, s.home.Key(s.home.Len()-1)) > 0 {
			return false, s.malformed(p.number, "record %d is out of order", p.slot+1)
		}
		if !p.inOverflow() && !p.chained() && p.next != b.Following(p.slot) {
			return false, s.malformed(p.number, "record %d does not link to the one after it", p.slot+1)
		}
		lastKey, lastHome, lastLive = append(lastKey[:0], key...), p.home, b.Live(p.slot)
		if entries--; b.Deleted(p.slot) {
			state.Words[deletedWord]++
		}
		if !lastLive {
			return true, nil
		}
		if p.inOverflow() {
			state.Words[inOverflowWord]++
		}
		record, err = s.appendRecord(record[:0], b, p.slot)
		state.Add(record)
		return true, err
	})
	if err == nil && entries != 0 {
		return basics.Malformed(s.blocks, "the links do not reach each record once: the blocks have %d more", entries)
	}
	return err
}
