package isfms

import (
	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/ram/isfms/internal/block"
)

// A file's blocks, by their numbers:
//
//	label (-1) | unused (0) | information (1) | index | IOF | data | sentinel | more IOF
//
// An elastic load cannot know the size of the index beforehand, so there the data
// comes first. Only an elastic insert adds IOF blocks after the sentinel block.
const (
	labelBlock       = -1
	informationBlock = 1
	firstAreaBlock   = 2
)

type area struct{ first, count int }

func (a area) end() int            { return a.first + a.count }
func (a area) has(number int) bool { return number >= a.first && number < a.end() }

// areas is what the information block says of where things are. It never changes.
type areas struct {
	index, overflow, data area
	sentinel              int
	root, levels          int
	assigned              int // blocks
}

// valueNames are the words of the information block.
var valueNames = [...]string{
	"block size", "key length", "first index block", "index blocks", "first IOF block", "IOF blocks", "first data block", "data blocks",
	"sentinel block", "top index block", "levels", "blocks assigned",
	"blocks", "index blocks", "IOF blocks", "records", "records in IOF", "deleted", "read", "read from IOF", "written",
}

// values lends what valueNames name.
func values(d *description, a *areas, s *Statistics) [len(valueNames)]*int {
	return [...]*int{
		&d.blockSize, &d.keyLength, &a.index.first, &a.index.count, &a.overflow.first, &a.overflow.count, &a.data.first, &a.data.count,
		&a.sentinel, &a.root, &a.levels, &a.assigned,
		&s.Blocks, &s.IndexBlocks, &s.OverflowBlocks, &s.Records, &s.InOverflow, &s.Deleted, &s.Read, &s.ReadFromOverflow, &s.Written,
	}
}

// readInformation learns the file's areas, and returns the statistics as of the last close.
func (s *store) readInformation() (stats Statistics, err error) {
	b, err := s.fetch(&s.other, informationBlock, block.Information)
	if err != nil {
		return stats, err
	}
	var d description
	var a areas
	for i, value := range values(&d, &a, &stats) {
		*value = b.Value(i)
	}
	if d.blockSize != s.blockSize || d.keyLength != s.keyLength {
		return stats, s.malformed(informationBlock, "it is of a file with blocks of %d and keys of %d, and the label says %d and %d",
			d.blockSize, d.keyLength, s.blockSize, s.keyLength)
	}
	order := [...]area{a.index, a.overflow, a.data}
	if a.data.first == firstAreaBlock {
		order = [...]area{a.data, a.index, a.overflow}
	}
	next := firstAreaBlock
	for _, part := range order {
		if part.first != next || part.count < 1 {
			return stats, s.malformed(informationBlock, "the areas do not follow each other")
		}
		next = part.end()
	}
	if a.sentinel != next || a.sentinel > s.lastBlock(s.blocks.State()) {
		return stats, s.malformed(informationBlock, "the sentinel block is not where the file has it")
	}
	if _, levels := s.indexFor(a.data.count); a.levels != levels || !a.index.has(a.root) {
		return stats, s.malformed(informationBlock, "the index is not that of %d data blocks", a.data.count)
	}
	s.areas, s.path = a, make([]holder, a.levels)
	return stats, nil
}

func (s *store) writeInformation() error {
	stats := s.statistics(s.blocks.State())
	b := s.fresh(&s.other, informationBlock, block.Information)
	for i, value := range values(&s.description, &s.areas, &stats) {
		b.SetValue(i, *value)
	}
	return s.write(&s.other)
}

func (s *store) lastBlock(state *blockio.State) int {
	return state.UsedBlocks/s.span() - 1 + labelBlock
}

// added returns the IOF blocks after the sentinel block.
func (s *store) added(state *blockio.State) area {
	if state.Words[loadingWord] != 0 {
		return area{}
	}
	return area{s.sentinel + 1, s.lastBlock(state) - s.sentinel}
}

// overflowBlock returns the number of an IOF block, given how many come before it.
func (s *store) overflowBlock(ordinal int) int {
	if ordinal < s.overflow.count {
		return s.overflow.first + ordinal
	}
	return s.sentinel + 1 + ordinal - s.overflow.count
}

func (s *store) overflowCount() int { return s.overflow.count + s.added(s.blocks.State()).count }

// typeOf returns what a block should be.
func (s *store) typeOf(number int) block.Type {
	switch {
	case s.data.has(number):
		return block.Data
	case s.index.has(number):
		return block.Index
	case s.overflow.has(number) || s.added(s.blocks.State()).has(number):
		return block.Overflow
	case number == labelBlock:
		return block.Label
	case number == informationBlock:
		return block.Information
	case number == s.sentinel:
		return block.Sentinel
	}
	return block.Unused
}

func (s *store) statistics(state *blockio.State) Statistics {
	deleted := int(state.Words[deletedWord])
	return Statistics{
		Blocks: max(s.assigned, state.UsedBlocks/s.span()), IndexBlocks: s.index.count, OverflowBlocks: s.overflow.count + s.added(state).count,
		Records: state.Records, InOverflow: int(state.Words[inOverflowWord]), Deleted: deleted, Written: state.Records + deleted,
		Read: int(state.Words[readWord]), ReadFromOverflow: int(state.Words[overflowReadWord]),
	}
}
