package image

import (
	"bytes"

	"github.com/vsdisk/vsdisk/device/internal/hostfile"
)

// blank is the check value of a block that holds nothing.
const blank = 0

// An entry is all that the store knows of one block.
type entry struct {
	check uint32 // out of date while the block is changed and in memory
	slot  slot
	flags uint8
}

const (
	verified = 1 << iota // the content need not be checked again
	changed              // it is among the edits, or the fresh
	filled               // the journal has all of it, and not only changes
)

// A table has an entry for each block. It loads the check values a host page at
// a time, so that a large, mostly empty disk costs little.
type table struct {
	blocks int
	stored func(page int) []byte // lends the image's check values; nil in memory
	pages  []*tablePage
}

const pageEntries = hostPage / 4

type tablePage struct {
	entries [pageEntries]entry
	touched bool // differs from the stored page
}

func newTable(blocks int, stored func(page int) []byte) table {
	return table{blocks: blocks, stored: stored, pages: make([]*tablePage, (blocks+pageEntries-1)/pageEntries)}
}

func (t *table) at(block int) *entry {
	page := t.pages[uint(block)/pageEntries]
	if page == nil {
		page = t.load(block / pageEntries)
	}
	return &page.entries[uint(block)%pageEntries]
}

func (t *table) load(number int) *tablePage {
	page := new(tablePage)
	if t.stored != nil {
		stored := t.stored(number)
		for i := range page.entries {
			page.entries[i].check = be.Uint32(stored[4*i:])
		}
	}
	t.pages[number] = page
	return page
}

// touch notes that a block's check value has changed.
func (t *table) touch(block int) { t.pages[block/pageEntries].touched = true }

// blankAhead returns how many blocks from this one on are known to be blank,
// without loading a page that has nothing in it.
func (t *table) blankAhead(block int) int {
	number := block / pageEntries
	if t.pages[number] == nil && (t.stored == nil || bytes.Count(t.stored(number), []byte{0}) == hostPage) {
		return pageEntries - block%pageEntries
	}
	if b := t.at(block); b.check == blank && b.slot == none {
		return 1
	}
	return 0
}

func (p *tablePage) appendChecks(dst []byte) []byte {
	for i := range p.entries {
		dst = be.AppendUint32(dst, p.entries[i].check)
	}
	return dst
}

// A slot names a block of an arena's memory, counting from 1.
type slot uint32

const none slot = 0

// An arena hands out block buffers without work for the garbage collector.
type arena struct {
	chunks   [][]byte // of chunkSlots blocks
	slab     []byte   // what is left for more
	nextSlab chan []byte
	made     slot
	free     []slot
}

const chunkSlots = 64

func (a *arena) at(s slot) []byte {
	return a.chunks[(s-1)/chunkSlots][(s-1)%chunkSlots*blockSize:][:blockSize:blockSize]
}

func (a *arena) used() int { return int(a.made) - len(a.free) }

func (a *arena) take() slot {
	if n := len(a.free) - 1; n >= 0 {
		s := a.free[n]
		a.free = a.free[:n]
		return s
	}
	if a.made%chunkSlots == 0 {
		a.addChunk()
	}
	a.made++
	return a.made
}

// addChunk takes memory in slabs once the arena is large, so that the host can use huge pages for it.
func (a *arena) addChunk() {
	const chunkSize = chunkSlots * blockSize
	if len(a.slab) == 0 && len(a.chunks)*chunkSize < slabSize/2 {
		a.slab = make([]byte, chunkSize)
	} else if len(a.slab) == 0 {
		if a.nextSlab == nil {
			a.nextSlab = prepareSlab()
		}
		a.slab, a.nextSlab = <-a.nextSlab, prepareSlab()
	}
	a.chunks, a.slab = append(a.chunks, a.slab[:chunkSize]), a.slab[chunkSize:]
}

const slabSize = 8 << 20

// prepareSlab has another processor take the page faults of new memory.
func prepareSlab() chan []byte {
	ready := make(chan []byte, 1)
	go func() {
		slab := make([]byte, slabSize)
		hostfile.PreferHugePages(slab)
		for i := 0; i < slabSize; i += hostPage {
			slab[i] = 0
		}
		ready <- slab
	}()
	return ready
}

func (a *arena) give(s slot) {
	if s != none {
		a.free = append(a.free, s)
	}
}
