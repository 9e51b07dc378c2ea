// Package btree is the B+tree of a Wang indexed file (manual, 3.4): its search,
// its splits, its deletions and its sorted load. The primary tree and each
// alternate tree are one Tree; they share the file's free chain.
//
// An index entry carries exactly the highest key below it, except on the
// right-hand edge, where it carries all FF. Blocks are never merged, and a tree
// never loses a level. Only the one leaf of an empty tree is empty.
//
// Every method runs inside a request of the file, which undoes it on failure,
// unless it says otherwise.
package btree

import (
	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/internal/dms"
	"github.com/vsdisk/vsdisk/internal/layout"
)

// A Tree works on one tree of an open file.
type Tree struct {
	layout.Tree
	// Header is the caller's to load before a request and to store after it.
	layout.Header
	// Class is how the buffer pool is to treat the leaves.
	Class blockio.Class

	file        *blockio.File
	path        [dms.MaxLevels + 1]step // of the last Seek, by level; 0 is the leaf
	pathVersion uint64                  // the file's, then

	expanded, merged, entries []byte
	items                     [][]byte
}

// A step is one block on the way from the root to a leaf.
type step struct {
	block        int
	entry, count int // the entry followed, and how many there are
}

func (s step) last() bool { return s.entry == s.count-1 }

// New returns a tree of that shape on a file.
func New(file *blockio.File, shape layout.Tree, leaves blockio.Class) *Tree {
	return &Tree{Tree: shape, Class: leaves, file: file}
}

// A Cursor is a place in a leaf: at an item, or after the leaf's last.
type Cursor struct {
	Block, Offset int
	Item          []byte // nil after the last
	data          []byte
	end           int
}

// Last reports whether no item follows this one in its leaf.
func (c *Cursor) Last() bool { return c.Offset+len(c.Item) >= c.end }

// Rest returns the items after this one in its leaf.
func (c *Cursor) Rest() []byte { return c.data[c.Offset+len(c.Item) : c.end] }

// NextLeaf returns the leaf after this one, or layout.NoBlock.
func (c *Cursor) NextLeaf() int { return layout.Link(c.data) }

func (t *Tree) class(level int) blockio.Class {
	switch level {
	case 0:
		return t.Class
	case t.Levels:
		return blockio.RootBlock
	}
	return blockio.IndexBlock
}

func (t *Tree) shape(level int) layout.Shape {
	if level == 0 {
		return t.Leaf
	}
	return t.Index
}

func (t *Tree) readIndex(block, level int) (data []byte, count int, err error) {
	if data, err = t.file.Read(block, t.class(level)); err != nil {
		return nil, 0, err
	}
	count, ok := t.Entries(data)
	if !ok {
		return nil, 0, dms.Malformed(t.file, block, "it is not an index block")
	}
	return data, count, nil
}

// Seek puts a cursor where a sought value belongs: at the first item whose key is
// not below it, or with after, is above it. A short value is compared with the start
// of each key. Seek reports whether the item's key equals the value.
func (t *Tree) Seek(c *Cursor, sought []byte, after bool) (equal bool, err error) {
	if t.Levels < 1 || t.Levels > dms.MaxLevels {
		return false, dms.Malformed(t.file, t.Root, "the number of index levels is invalid")
	}
	least := 0 // the least result of Compare that stops the search
	if after {
		least = 1
	}
	block := t.Root
	t.path[0].block = layout.NoBlock // until the path is whole
	for level := t.Levels; level > 0; level-- {
		data, count, err := t.readIndex(block, level)
		if err != nil {
			return false, err
		}
		// The last entry takes whatever the others do not.
		low := t.Search(data[layout.FirstItem:], t.Index.ItemSize, count-1, sought, least)
		t.path[level] = step{block, low, count}
		block = t.Child(data, low)
	}
	t.path[0].block, t.pathVersion = block, t.file.Version()
	if err := t.Open(c, block, layout.FirstItem); err != nil {
		return false, err
	}
	if t.Leaf.ItemSize > 0 {
		t.bisect(c, sought, least)
	}
	for c.Item != nil {
		key, err := t.KeyAt(c)
		if err != nil {
			return false, err
		}
		if order := t.Compare(key, sought); order >= least {
			return order == 0, nil
		}
		if err := t.place(c, c.Offset+len(c.Item)); err != nil {
			return false, err
		}
	}
	return false, nil
}

// Knows reports whether the last Seek went to this leaf, and the file has not changed
// since. A cursor opened in it then serves as one that Seek has just left.
func (t *Tree) Knows(leaf int) bool {
	return t.path[1].count > 0 && t.path[0].block == leaf && t.pathVersion == t.file.Version()
}

// bisect moves a cursor over fixed items that sort before the sought value.
func (t *Tree) bisect(c *Cursor, sought []byte, least int) {
	size := t.Leaf.ItemSize
	low := t.Search(c.data[layout.FirstItem+t.Key.Pos:], size, int(uint32(c.end-layout.FirstItem)/uint32(size)), sought, least)
	_ = t.place(c, layout.FirstItem+low*size) // Open has seen that the block holds whole items
}

// Open puts a cursor at an offset in a leaf.
func (t *Tree) Open(c *Cursor, block, offset int) (err error) {
	if c.data, err = t.file.Read(block, t.Class); err != nil {
		return err
	}
	var ok bool
	if c.end, ok = t.Leaf.End(c.data); !ok {
		return dms.Malformed(t.file, block, "its block length is invalid")
	}
	c.Block = block
	return t.place(c, offset)
}

func (t *Tree) place(c *Cursor, offset int) error {
	c.Offset, c.Item = offset, nil
	if offset >= c.end {
		return nil
	}
	var ok bool
	if c.Item, ok = t.Leaf.Item(c.data, offset, c.end); !ok {
		return dms.Malformed(t.file, c.Block, "a record length is invalid")
	}
	return nil
}

// Settle moves a cursor that is after its leaf's last item to the first of the next
// leaf. At the end of the tree its Item stays nil.
func (t *Tree) Settle(c *Cursor) error {
	if c.Item != nil || c.NextLeaf() == layout.NoBlock {
		return nil
	}
	if err := t.Open(c, c.NextLeaf(), layout.FirstItem); err != nil || c.Item != nil {
		return err
	}
	return dms.Malformed(t.file, c.Block, "it is empty, but in the chain of data")
}

// Next moves a cursor to the next item of the tree.
func (t *Tree) Next(c *Cursor) error {
	if err := t.place(c, c.Offset+len(c.Item)); err != nil {
		return err
	}
	return t.Settle(c)
}

// KeyAt returns the key of a cursor's item, valid until the tree is next used.
func (t *Tree) KeyAt(c *Cursor) ([]byte, error) { return t.keyOf(c.Block, c.Item) }

func (t *Tree) keyOf(block int, item []byte) ([]byte, error) {
	key, ok := t.KeyOf(&t.expanded, item)
	if !ok {
		return nil, dms.Malformed(t.file, block, "a record is too short for its key, or does not expand")
	}
	return key, nil
}

// highKey returns the key of the last item in a run of a level's items.
func (t *Tree) highKey(block, level int, run []byte) ([]byte, error) {
	shape := t.shape(level)
	if level > 0 {
		return run[len(run)-shape.ItemSize:][:t.Key.Len], nil
	}
	if shape.ItemSize > 0 {
		return t.keyOf(block, run[len(run)-shape.ItemSize:])
	}
	var ok bool
	if t.items, ok = shape.Split(t.items[:0], run); !ok {
		return nil, dms.Malformed(t.file, block, "a record length is invalid")
	}
	return t.keyOf(block, t.items[len(t.items)-1])
}
