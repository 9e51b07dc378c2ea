package fit

import (
	"cmp"
	"math"
	"strings"
)

const (
	// IBlock is the size of an I block, of a binary tape's PRU and of the longest block on an S tape.
	IBlock       = 5120
	codedTapePRU = 1280
	defaultSlots = 8
	maxSlots     = 4095
)

func (p *parser) blocks(tape bool) {
	switch p.Org {
	case Sequential:
		p.sequentialBlocks(tape)
	case Relative:
		p.Slot, p.Aligned = Aligned(p.MRL), p.Choice("align", "word", "pru") == "pru"
		if p.Aligned {
			p.Slot = (p.MRL + PRU - 1) / PRU * PRU
		}
	case Direct:
		p.dataBlocks(Entry(0))
		p.HMB = p.Number("hmb", 0, 1, MaxBlocks)
		p.Overflow = p.Choice("ovf", OverflowBoth, OverflowNone, OverflowHome, OverflowBlocks)
	case Indexed:
		p.dataBlocks(Entry(p.Key.EntryLen()))
		p.indexBlocks(Entry(p.Key.EntryLen()))
	case ActualKey:
		p.slotBlocks()
	}
}

// sequentialBlocks follows table 3-2 of the manual. A type that does not suit the
// device is replaced, as it is at run time.
func (p *parser) sequentialBlocks(tape bool) {
	medium := "disk"
	if tape {
		medium = p.Choice("tape", "l", "s", "si", "si-binary", "x", "i")
	}
	userSized := medium == "s" || medium == "l"
	usual := "C"
	if p.Has("rb") {
		usual = "K"
	}
	p.BT, p.RB = p.Choice("bt", usual, "K", "C", "E", "I")[0], p.Number("rb", 1, 1, LargestBlock)
	switch {
	case p.BT == 'E' && !userSized:
		p.BT = 'C'
	case p.BT == 'C' && userSized && p.Has("mbl"):
		p.BT = 'E'
	case p.BT == 'C' && userSized:
		p.BT = 'K'
	}
	longest := p.LongestFrame()
	switch p.BT {
	case 'K':
		p.MNB, p.MBL = p.RB*p.MNR, p.RB*longest
	case 'E':
		p.MBL = p.Number("mbl", p.RB*longest, longest, LargestBlock)
		p.MNB = p.Number("mnb", 0, 0, p.MBL)
	case 'I':
		p.Require(p.RT == 'W', "I blocks take W records only: set rt=W")
		p.MBL = IBlock
	case 'C':
		p.MBL = cmp.Or(map[string]int{"disk": PRU, "si": codedTapePRU}[medium], IBlock)
	}
	p.Require(medium != "si" || p.RT != 'W', "W records need a binary tape: set tape=si-binary")
	p.Require(medium != "s" || p.MBL <= IBlock, "a block on an S tape has at most %d characters, not %d: set tape=l", IBlock, p.MBL)
}

// filled gives a block the PRUs that would lie idle in its last block of the volume.
func filled(characters int) int {
	return min(VolumeBlocks(characters+Word)*VolumeBlock-Word, LargestBlock)
}

func (p *parser) dataBlocks(entry int) {
	record := Aligned(p.MRL) + entry
	switch {
	case p.Has("mbl"):
		p.MBL = RoundBlock(p.Number("mbl", 0, 1, LargestBlock))
	case p.Has("rb") && !p.fillsBlocks():
		p.MBL = RoundBlock(Header + p.Number("rb", 0, 1, LargestBlock)*record)
	default:
		p.MBL = filled(Header + 2*record)
	}
	p.requireBlock("a data block", p.MBL, Header+record)
}

func (p *parser) fillsBlocks() bool { return strings.EqualFold(p.spec.Attributes["rb"], "fill") }

func (p *parser) requireBlock(what string, size, least int) {
	p.Require(size >= least && size <= LargestBlock, "%s of this file has %d to %d characters, not %d", what, least, LargestBlock, size)
}

func (p *parser) indexBlocks(entry int) {
	least := Header + 3*entry
	p.Require(!p.Has("ibl") || !p.Has("nl"), "give an index block size (ibl) or a number of levels (nl), not both")
	p.IBL = RoundBlock(p.Number("ibl", filled(least), 1, LargestBlock))
	if levels := p.Number("nl", 0, 1, MaxLevels); levels > 0 {
		perBlock := max((p.MBL*p.DataPacking/100-Header)/(Aligned(p.MRL)+entry), 1)
		blocks := (cmp.Or(p.spec.Records, DefaultRecords) + perBlock - 1) / perBlock
		p.IBL = RoundBlock(max((Header+entry*FanOut(float64(blocks), levels))*100/p.IndexPacking, least))
	}
	p.requireBlock("an index block", p.IBL, least)
}

// FanOut returns how many entries an index block needs for some levels to reach so many data blocks.
func FanOut(blocks float64, levels int) int {
	const slack = 1e-9 // keeps an exact root from being rounded up
	return int(math.Ceil(math.Pow(blocks, 1/float64(levels)) - slack))
}

// slotBlocks sizes an actual key block for RB records of average length, with padding.
func (p *parser) slotBlocks() {
	average := p.MRL
	if p.Has("mnr") {
		average = (p.MNR + p.MRL) / 2
	}
	slot := Entry(0) + Aligned(p.Number("avg", average, 1, p.MRL))
	size := func(slots int) int {
		// An otherwise empty block can take in the longest record from another.
		return max(Header+slots*slot*100/p.DataPacking, Header+(slots+1)*Entry(0)+Aligned(p.MRL))
	}
	if p.Has("rb") && !p.fillsBlocks() {
		p.RB = p.Number("rb", 0, 1, maxSlots)
	} else {
		for p.RB = defaultSlots; p.RB > 1 && size(p.RB) > LargestBlock; {
			p.RB--
		}
		for room := filled(size(p.RB)); p.fillsBlocks() && size(p.RB+1) <= room; {
			p.RB++
		}
	}
	p.MBL = RoundBlock(size(p.RB))
	p.requireBlock("a data block", p.MBL, Header)
}
