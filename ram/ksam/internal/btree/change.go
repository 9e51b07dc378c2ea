package btree

import (
	"errors"

	"github.com/vsdisk/vsdisk/device"
	"github.com/vsdisk/vsdisk/ram/ksam/internal/store"
)

// ErrDuplicate reports a value that a unique key has already.
var ErrDuplicate = errors.New("duplicate key value")

// fetch copies a block into a buffer, to be changed and put back.
func (t *Tree) fetch(buffer, address, depth int) (Block, error) {
	b, err := t.Load(address, depth)
	if err != nil {
		return b, err
	}
	return t.copyTo(buffer, b), nil
}

func (t *Tree) copyTo(buffer int, b Block) Block {
	data := t.buffer(buffer)
	copy(data, b.data)
	return t.block(data)
}

func (t *Tree) put(blocks ...Block) error {
	for _, b := range blocks {
		if err := t.write(b.Address(), b.data); err != nil {
			return err
		}
	}
	return nil
}

func (t *Tree) newBlock(buffer, lowest int) (Block, error) {
	address, err := t.allocate()
	b := t.block(t.buffer(buffer))
	clear(b.data)
	be.PutUint32(b.data, uint32(address))
	b.setChild(0, lowest)
	return b, err
}

func (t *Tree) setRoot(address, levels int) {
	t.store.Set(store.Root(t.path), address)
	t.store.Set(store.Levels(t.path), levels)
}

// Plant gives a new tree its empty root.
func (t *Tree) Plant() error {
	root, err := t.newBlock(ownBuffer, 0)
	if err != nil {
		return err
	}
	t.setRoot(root.Address(), 1)
	return t.put(root)
}

// Insert adds an entry. A DUP goes after all its equals, and an RDUP beside the first that is met.
func (t *Tree) Insert(value []byte, pointer int) error {
	inOrder := t.Key.Duplicates && !t.Key.Random
	if inOrder && !t.store.File.Elastic() {
		if err := t.walkRun(value); err != nil {
			return err
		}
	}
	var c Cursor
	duplicate := false
	b, err := t.descend(&c, t.Root(), func(b Block) (int, bool) {
		i, equal := t.search(b, value, inOrder)
		duplicate = equal && !t.Key.Duplicates
		return i, duplicate
	})
	if err != nil {
		return err
	}
	if duplicate {
		return ErrDuplicate
	}
	t.store.Add(store.KeyChanges, 1)
	item := t.item[:b.entryLen-4]
	clear(item[copy(item, value):])
	be.PutUint32(item[len(item)-4:], uint32(pointer))
	return t.insertAt(&c, t.copyTo(ownBuffer, b), item)
}

// walkRun reads the blocks that hold a value's equals. That is how KSAM finds their
// end, and why RDUP is faster. An elastic file is spared it: the entry lands in the same place.
func (t *Tree) walkRun(value []byte) error {
	var c Cursor
	err := t.Seek(&c, value, false)
	for err == nil && !c.AtEnd() {
		var key []byte
		if key, _, err = t.Entry(&c); err != nil || t.Compare(key, value) != 0 {
			break
		}
		_, err = t.advance(&c, t.Blocking)
	}
	return err
}

// insertAt puts an item in the cursor's block b, and splits upwards as far as need be.
func (t *Tree) insertAt(c *Cursor, b Block, item []byte) error {
	for above := 0; ; {
		if b.insert(int(c.last().index), item, above); b.Count() <= t.Blocking {
			return t.put(b)
		}
		middle := t.Blocking / 2
		upper, err := t.newBlock(siblingBuffer, b.Child(middle+1))
		if err != nil {
			return err
		}
		upper.take(b, middle+1)
		copy(item, b.item(middle))
		b.keep(middle)
		if err := t.put(b, upper); err != nil {
			return err
		}
		t.store.Add(store.Counters[store.Splits], 1)
		t.store.File.Trace(device.EventSplit, "key", t.store.Locate(store.KeyFile, store.KeyOffset(b.Address())))

		above = upper.Address()
		if c.depth--; c.depth > 0 {
			b, err = t.fetch(ownBuffer, int(c.last().address), c.depth-1)
		} else if b, err = t.newBlock(ownBuffer, b.Address()); err == nil {
			c.depth, c.steps[0] = 1, step{}
			t.setRoot(b.Address(), t.Levels()+1)
		}
		if err == nil && int(c.last().index) > b.Count() {
			err = t.store.Malformed("key block %d is in use twice", b.Address())
		}
		if err != nil {
			return err
		}
	}
}

// Delete removes the entry at a cursor, which is then of no more use.
func (t *Tree) Delete(c *Cursor) error {
	t.store.Add(store.KeyChanges, 1)
	i := int(c.last().index)
	b, err := t.fetch(ownBuffer, int(c.last().address), c.depth-1)
	if err != nil {
		return err
	}
	if !b.leaf() { // its successor, which is in a leaf, takes its place
		c.last().index++
		leaf, err := t.descend(c, b.Child(i+1), leftmost)
		if err != nil {
			return err
		}
		inner := t.copyTo(parentBuffer, b)
		b = t.copyTo(ownBuffer, leaf)
		copy(inner.item(i), b.item(0))
		if err := t.put(inner); err != nil {
			return err
		}
		i = 0
	}
	b.remove(i)
	for c.depth > 1 && b.Count() < t.Blocking/2 {
		c.depth--
		if b, err = t.refill(c, b); err != nil {
			return err
		}
	}
	if c.depth == 1 && b.Count() == 0 && !b.leaf() {
		t.setRoot(b.Child(0), t.Levels()-1)
		return t.Free(b.Address())
	}
	return t.put(b)
}

// refill mends a block that is under half full, with an entry from a brother or by
// merging with one. The cursor is at their parent, which is returned to be put back.
func (t *Tree) refill(c *Cursor, b Block) (Block, error) {
	i := int(c.last().index)
	parent, err := t.fetch(parentBuffer, int(c.last().address), c.depth-1)
	if err != nil {
		return parent, err
	}
	if i > parent.Count() {
		return parent, t.store.Malformed("key block %d is in use twice", parent.Address())
	}
	var left, right Block
	between := 0
	for _, n := range [...]int{i + 1, i - 1} {
		if n < 0 || n > parent.Count() {
			continue
		}
		brother, err := t.fetch(siblingBuffer, parent.Child(n), c.depth)
		if err != nil {
			return parent, err
		}
		if left, right, between = b, brother, i; n < i {
			left, right, between = brother, b, n
		}
		if brother.Count() > t.Blocking/2 {
			rotate(parent, between, left, right)
			err = t.put(left, right)
			return t.copyTo(ownBuffer, parent), err
		}
	}
	left.insert(left.Count(), parent.item(between), right.Child(0))
	left.take(right, 0)
	parent.remove(between)
	if err = t.put(left); err == nil {
		err = t.Free(right.Address())
	}
	return t.copyTo(ownBuffer, parent), err
}

// rotate moves one entry from the fuller of two brothers to the other, by way of their parent.
func rotate(parent Block, between int, left, right Block) {
	if n := left.Count(); n < right.Count() {
		left.insert(n, parent.item(between), right.Child(0))
		copy(parent.item(between), right.item(0))
		right.setChild(0, right.Child(1))
		right.remove(0)
	} else {
		right.insert(0, parent.item(between), right.Child(0))
		right.setChild(0, left.Child(n))
		copy(parent.item(between), left.item(n-1))
		left.keep(n - 1)
	}
}
