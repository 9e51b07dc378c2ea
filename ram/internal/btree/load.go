package btree

import (
	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/internal/layout"
)

// A Plan says how a load fills and places blocks.
type Plan struct {
	LeafRoom int // bytes; a leaf gets at least one item
	Entries  int // in an index block

	// Leaves go from First on, and pass over the blocks set aside for the index,
	// which are IndexBlocks from IndexStart. With none, all follow each other.
	First, IndexStart, IndexBlocks int
	// Limit, if not 0, is the block that Add may not reach.
	Limit int
}

// A Loader builds a tree from items in key order (3.4.5). It writes the lowest
// level of index along with the leaves, and the levels above at Finish.
type Loader struct {
	tree *Tree
	plan Plan
	progress
	entry []byte
}

// progress is a value, so that a request that fails can drop its changes to it.
type progress struct {
	leaves, index       level
	nextLeaf, nextIndex int
	above               []byte // entries for the level over index
	count               int
}

// A level is a chain of blocks being written.
type level struct {
	first, block int
	blocks, used int
}

// NewLoader starts a load.
func NewLoader(tree *Tree, plan Plan) *Loader {
	return &Loader{tree: tree, plan: plan, progress: progress{nextLeaf: plan.First, nextIndex: plan.IndexStart}}
}

// Add appends an item, which the caller knows to be in order. Nothing after it
// in the same request may fail.
func (l *Loader) Add(item []byte) error {
	return l.attempt(func() error {
		l.count++
		return l.append(&l.leaves, 0, item, l.plan.Limit)
	})
}

func (l *Loader) attempt(work func() error) error {
	before := l.progress
	err := work()
	if err != nil {
		l.progress = before
	}
	return err
}

// append adds an item to a level, in a new block if the last is as full as planned.
func (l *Loader) append(to *level, height int, item []byte, limit int) error {
	t, room, class := l.tree, l.plan.LeafRoom, l.tree.Class
	if height > 0 {
		room, class = l.plan.Entries*t.Index.ItemSize, blockio.IndexBlock
	}
	if to.blocks > 0 && to.used+len(item) <= room {
		data, err := t.file.Edit(to.block, class)
		if err == nil {
			layout.Splice(data, layout.FirstItem+to.used, 0, item)
			to.used += len(item)
		}
		return err
	}
	block := l.place(height)
	if limit > 0 && block >= limit {
		return blockio.ErrPrimaryExceeded.Withf(t.file.Name(), "the primary allocation is full after %d records: "+
			"close the file and add the rest in I/O mode, or create it for more records", l.count-1)
	}
	if to.blocks == 0 {
		to.first = block
	} else if err := l.complete(to, height, class, block); err != nil {
		return err
	}
	data, err := t.file.Overwrite(block, class)
	if err != nil {
		return err
	}
	t.shape(height).Fill(data, item)
	layout.SetLink(data, layout.NoBlock)
	to.block, to.used = block, len(item)
	to.blocks++
	state := t.file.Update()
	state.UsedBlocks = max(state.UsedBlocks, block+1)
	return nil
}

// complete links a level's last block to the next, and enters it in the level above.
func (l *Loader) complete(from *level, height int, class blockio.Class, next int) error {
	t := l.tree
	data, err := t.file.Edit(from.block, class)
	if err != nil {
		return err
	}
	layout.SetLink(data, next)
	key, err := t.highKey(from.block, height, data[layout.FirstItem:][:from.used])
	if err != nil {
		return err
	}
	return l.enter(height, key, from.block)
}

func (l *Loader) enter(height int, key []byte, block int) error {
	if height > 0 {
		l.above = layout.AppendEntry(l.above, key, block)
		return nil
	}
	l.entry = layout.AppendEntry(l.entry[:0], key, block)
	return l.append(&l.index, 1, l.entry, 0)
}

// place returns the next block for a leaf or for the index.
func (l *Loader) place(height int) int {
	indexEnd := l.plan.IndexStart + l.plan.IndexBlocks
	if height > 0 && l.nextIndex < indexEnd {
		l.nextIndex++
		return l.nextIndex - 1
	}
	if l.nextLeaf == l.plan.IndexStart {
		l.nextLeaf = indexEnd
	}
	l.nextLeaf++
	return l.nextLeaf - 1
}

// Finish builds the upper levels, fills in the tree's Header, and chains the
// blocks left unused inside the file. It makes its own requests.
func (l *Loader) Finish() error {
	t := l.tree
	request := func(work func() error) error { return t.file.Do("", func() error { return l.attempt(work) }) }
	err := request(func() error {
		if l.leaves.blocks == 0 {
			if err := l.append(&l.leaves, 0, nil, 0); err != nil {
				return err
			}
		}
		return l.enter(0, t.HighKey(), l.leaves.block)
	})
	height := 1
	for ; err == nil && l.index.blocks > 1; height++ {
		entries := layout.AppendEntry(l.above, t.HighKey(), l.index.block)
		l.above, l.index = nil, level{}
		for ; err == nil && len(entries) > 0; entries = entries[t.Index.ItemSize:] {
			err = request(func() error { return l.append(&l.index, height+1, entries[:t.Index.ItemSize], 0) })
		}
	}
	t.Header = layout.Header{Root: l.index.block, Levels: height, First: l.leaves.first, Count: l.count}

	// Either the leaves stopped short of the index, or the index stopped short of the later leaves.
	from, to := l.nextLeaf, l.plan.IndexStart
	if l.nextLeaf > l.plan.IndexStart {
		from, to = l.nextIndex, l.plan.IndexStart+l.plan.IndexBlocks
	}
	for block := to - 1; err == nil && block >= from; block-- {
		err = request(func() error { return t.free(block) })
	}
	return err
}
