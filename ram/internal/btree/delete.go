package btree

import (
	"github.com/vsdisk/vsdisk/internal/dms"
	"github.com/vsdisk/vsdisk/internal/layout"
)

// Delete removes the item that Seek has just found (3.4.8).
func (t *Tree) Delete(c *Cursor) error {
	data, err := t.file.Edit(c.Block, t.Class)
	if err != nil {
		return err
	}
	t.Count--
	wasLast := c.Last()
	layout.Splice(data, c.Offset, len(c.Item), nil)
	switch {
	case layout.IsEmpty(data):
		return t.dropLeaf()
	case !wasLast:
		return nil
	}
	key, err := t.highKey(c.Block, 0, data[layout.FirstItem:c.Offset])
	if err != nil {
		return err
	}
	return t.lowerKey(1, key)
}

// onEdge reports whether the path, from a level up, is the right-hand edge.
func (t *Tree) onEdge(level int) bool {
	for ; level <= t.Levels; level++ {
		if !t.path[level].last() {
			return false
		}
	}
	return true
}

// lowerKey gives the path's entry at a level a new highest key, and the entries
// above it for as long as it is the last of its block.
func (t *Tree) lowerKey(level int, key []byte) error {
	if t.onEdge(level) {
		return nil
	}
	for ; ; level++ {
		if err := t.setKey(level, t.path[level], key); err != nil || !t.path[level].last() {
			return err
		}
	}
}

func (t *Tree) setKey(level int, at step, key []byte) error {
	data, err := t.file.Edit(at.block, t.class(level))
	if err == nil {
		copy(t.EntryKey(data, at.entry), key)
	}
	return err
}

// dropLeaf frees the path's empty leaf, and the index blocks that had only it below them.
func (t *Tree) dropLeaf() error {
	top := 1 // the lowest level that survives
	for top <= t.Levels && t.path[top].count == 1 {
		top++
	}
	if top > t.Levels {
		return nil
	}
	left, hasLeft, err := t.pathToTheLeft()
	if err != nil {
		return err
	}
	for level := range top {
		if err := t.unlink(level, left[level].block, hasLeft); err != nil {
			return err
		}
	}
	at := t.path[top]
	data, err := t.file.Edit(at.block, t.class(top))
	if err != nil {
		return err
	}
	if count, ok := t.Entries(data); !ok || count != at.count {
		return dms.Malformed(t.file, at.block, "it is in the index twice")
	}
	layout.Splice(data, t.EntryOffset(at.entry), t.Index.ItemSize, nil)
	switch {
	case !at.last():
		return nil
	case !t.onEdge(top):
		return t.lowerKey(top+1, t.EntryKey(data, at.entry-1))
	}
	// The path to the left is the new right-hand edge.
	for level := top; level > 0; level-- {
		if err := t.setKey(level, left[level], t.HighKey()); err != nil {
			return err
		}
	}
	return nil
}

// pathToTheLeft returns the path to the leaf before the one on t.path.
func (t *Tree) pathToTheLeft() (left [dms.MaxLevels + 1]step, ok bool, err error) {
	left = t.path
	level := 1
	for level <= t.Levels && left[level].entry == 0 {
		level++
	}
	if level > t.Levels {
		return left, false, nil
	}
	left[level].entry--
	for fork := level; level > 0; level-- {
		data, count, err := t.readIndex(left[level].block, level)
		if err != nil {
			return left, false, err
		}
		if level < fork {
			left[level].entry, left[level].count = count-1, count
		}
		left[level-1].block = t.Child(data, left[level].entry)
	}
	return left, true, nil
}

// unlink takes the path's block at a level out of its chain, and frees it.
func (t *Tree) unlink(level, previous int, hasPrevious bool) error {
	block := t.path[level].block
	data, err := t.file.Peek(block) // the request has already paid for reading it
	if err != nil {
		return err
	}
	next := layout.Link(data)
	if err := t.free(block); err != nil {
		return err
	}
	if !hasPrevious {
		if level == 0 {
			t.First = next
		}
		return nil
	}
	if data, err = t.file.Edit(previous, t.class(level)); err == nil {
		layout.SetLink(data, next)
	}
	return err
}
