// Package btree keeps KSAM's key file: for each key a classic B-tree, whose entries
// point to records at every level, and whose leaves are not chained.
//
// Its methods are called in a request, after Begin. A Block that is lent is valid
// until the next is read. Malformed blocks give status 99.
package btree

import (
	"bytes"
	"sort"

	"github.com/vsdisk/vsdisk/ram/ksam/internal/store"
)

// A Forest is the trees of one file, which share its key blocks.
type Forest struct {
	Trees []*Tree
	Reads int // key blocks fetched, from a buffer or the disk

	store   *store.Store
	fuel    int // the key blocks that the request may still read
	latest  int // the one last read
	spanned []byte
	buffers [buffers][]byte
	item    [longestEntry]byte
}

// A Tree is the order of one key.
type Tree struct {
	Key      store.Key
	Blocking int

	*Forest
	path int
}

// New returns the trees of a file.
func New(s *store.Store) *Forest {
	f := &Forest{store: s}
	for path, key := range s.Keys {
		f.Trees = append(f.Trees, &Tree{Key: key, Blocking: s.Blocking(path), Forest: f, path: path})
	}
	return f
}

// Begin starts a request, of the store too.
func (f *Forest) Begin() error {
	if err := f.store.Begin(); err != nil {
		return err
	}
	// No request passes over all the entries that the key file could hold more than a few times.
	const entriesPerBlock, passes = 256, 8
	f.fuel = passes * entriesPerBlock * f.store.File.Allocated()
	return nil
}

// Root returns the address of the tree's root.
func (t *Tree) Root() int { return t.store.Get(store.Root(t.path)) }

// Levels returns the tree's depth.
func (t *Tree) Levels() int { return t.store.Get(store.Levels(t.path)) }

func (t *Tree) block(data []byte) Block { return Block{data, t.Key.Len, 2 * t.Key.EntryWords()} }

// Load lends a block that lies at some depth; the root is at 0.
func (t *Tree) Load(address, depth int) (Block, error) {
	data, err := t.read(address)
	if err != nil {
		return Block{}, err
	}
	b, levels := t.block(data), t.Levels()
	if depth >= levels || levels > store.MaxLevels || b.leaf() != (depth == levels-1) ||
		b.Count() > t.Blocking || b.Count() == 0 && levels > 1 {
		return Block{}, t.store.Malformed("key block %d does not belong at level %d of key %d", address, depth+1, t.path+1)
	}
	return b, nil
}

// A Cursor is the way from the root to an entry. The zero Cursor is past the last one.
type Cursor struct {
	depth int
	steps [store.MaxLevels]step
}

// A step's index is of the child that was taken, or in the last step of the entry.
type step struct{ address, index uint32 }

// AtEnd reports whether the cursor is on no entry.
func (c *Cursor) AtEnd() bool { return c.depth == 0 }

// AtFirst reports whether the cursor is on a tree's lowest entry.
func (t *Tree) AtFirst(c *Cursor) bool {
	for _, s := range c.steps[:c.depth] {
		if s.index > 0 {
			return false
		}
	}
	return c.depth == t.Levels()
}

func (c *Cursor) last() *step { return &c.steps[c.depth-1] }

func (t *Tree) current(c *Cursor) (Block, int, error) {
	b, err := t.Load(int(c.last().address), c.depth-1)
	if err == nil && int(c.last().index) > b.Count() {
		err = t.store.Malformed("key block %d has changed under the record pointer", b.Address())
	}
	return b, int(c.last().index), err
}

// Entry lends the key at a cursor that is not at the end, with its record's pointer.
func (t *Tree) Entry(c *Cursor) (key []byte, pointer int, err error) {
	b, i, err := t.current(c)
	if err != nil {
		return nil, 0, err
	}
	if i == b.Count() {
		return nil, 0, t.store.Malformed("key block %d has lost an entry", b.Address())
	}
	return b.Key(i), b.Pointer(i), nil
}

// descend extends a cursor from a block down, taking in each the place that choose
// gives, until a leaf or until choose says to stop. It returns the last block.
func (t *Tree) descend(c *Cursor, address int, choose func(Block) (index int, stop bool)) (Block, error) {
	for {
		b, err := t.Load(address, c.depth)
		if err != nil {
			return b, err
		}
		i, stop := choose(b)
		c.steps[c.depth] = step{uint32(address), uint32(i)}
		if c.depth++; stop || b.leaf() {
			return b, nil
		}
		address = b.Child(i)
	}
}

func leftmost(Block) (int, bool)    { return 0, false }
func rightmost(b Block) (int, bool) { return b.Count(), false }

// settle climbs from beyond the last entry of its block b to the entry that follows.
func (t *Tree) settle(c *Cursor, b Block) (err error) {
	for int(c.last().index) >= b.Count() {
		if c.depth--; c.AtEnd() {
			return nil
		}
		if b, _, err = t.current(c); err != nil {
			return err
		}
	}
	return nil
}

func (t *Tree) position(c *Cursor, address int, choose func(Block) (int, bool)) error {
	b, err := t.descend(c, address, choose)
	if err != nil {
		return err
	}
	return t.settle(c, b)
}

// First goes to the lowest entry.
func (t *Tree) First(c *Cursor) error {
	c.depth = 0
	return t.position(c, t.Root(), leftmost)
}

// Compare orders a stored key against a value, which may be just its first bytes.
func (t *Tree) Compare(stored, value []byte) int {
	return t.Key.Type.Compare(stored[:len(value)], value)
}

// search returns the first entry of a block that is at least the value, or above it.
func (t *Tree) search(b Block, value []byte, above bool) (i int, equal bool) {
	i = sort.Search(b.Count(), func(i int) bool {
		order := t.Compare(b.Key(i), value)
		return order > 0 || order == 0 && !above
	})
	return i, !above && i < b.Count() && t.Compare(b.Key(i), value) == 0
}

// Seek goes to the first entry that is at least the value, or above it. The search
// for a unique key ends at whatever level has it.
func (t *Tree) Seek(c *Cursor, value []byte, above bool) error {
	c.depth = 0
	return t.position(c, t.Root(), func(b Block) (int, bool) {
		i, equal := t.search(b, value, above)
		return i, equal && !t.Key.Duplicates && len(value) == t.Key.Len
	})
}

// Find goes to a record's entry, by walking the run of its equals. If there is none it
// goes to the first of them with a later pointer, or else past them. The one entry
// of a unique key is found whatever its pointer.
func (t *Tree) Find(c *Cursor, value []byte, pointer int) (found bool, err error) {
	var later Cursor
	for err = t.Seek(c, value, false); err == nil && !c.AtEnd(); err = t.Next(c) {
		key, at, err := t.Entry(c)
		if err != nil {
			return false, err
		}
		if t.Compare(key, value) != 0 {
			break
		}
		if at == pointer || !t.Key.Duplicates {
			return true, nil
		}
		if at > pointer && later.AtEnd() {
			later = *c
		}
	}
	if !later.AtEnd() {
		*c = later
	}
	return false, err
}

// Next moves one entry on. At the end it stays.
func (t *Tree) Next(c *Cursor) error {
	_, err := t.advance(c, 1)
	return err
}

// advance moves on by at least one entry and at most limit, within a leaf or out of it.
func (t *Tree) advance(c *Cursor, limit int) (moved int, err error) {
	if c.AtEnd() {
		return 0, nil
	}
	b, i, err := t.current(c)
	if err != nil {
		return 0, err
	}
	if b.leaf() || i == b.Count() {
		moved = max(min(limit, b.Count()-i), 1)
		c.last().index += uint32(moved)
		return moved, t.settle(c, b)
	}
	c.last().index++
	return 1, t.position(c, b.Child(i+1), leftmost)
}

// Skip moves on by some entries, or to the end. Blocks hold no ranks, so it reads all between.
func (t *Tree) Skip(c *Cursor, count int) error {
	for count > 0 && !c.AtEnd() {
		moved, err := t.advance(c, count)
		if err != nil {
			return err
		}
		count -= moved
	}
	return nil
}

// Previous moves one entry back, if there is one.
func (t *Tree) Previous(c *Cursor) (moved bool, err error) {
	if t.AtFirst(c) {
		return false, nil
	}
	below := t.Root()
	if !c.AtEnd() {
		b, i, err := t.current(c)
		if err != nil {
			return false, err
		}
		below = b.Child(i)
	}
	if below != 0 {
		if _, err := t.descend(c, below, rightmost); err != nil {
			return false, err
		}
	}
	for !c.AtEnd() && c.last().index == 0 {
		c.depth--
	}
	if !c.AtEnd() {
		c.last().index--
	}
	return !c.AtEnd(), nil
}

// A Visitor is told of a tree's parts in key order. Each function may be nil.
type Visitor struct {
	Block func(b Block, depth int) error
	Entry func(b Block, i, depth int) error
	// Damage is told of a block that cannot be had. If it returns nil, the walk
	// goes on without the block and all below it.
	Damage func(error) error
}

// Walk visits the whole tree. Seen has the blocks met so far, in this walk or others.
func (t *Tree) Walk(seen map[int]bool, v Visitor) error { return t.walk(t.Root(), 0, seen, &v) }

func (t *Tree) walk(address, depth int, seen map[int]bool, v *Visitor) error {
	b, err := t.Load(address, depth)
	if err == nil && seen[address] {
		err = t.store.Malformed("key block %d is pointed to twice", address)
	}
	if err != nil && v.Damage != nil {
		return v.Damage(err)
	} else if err != nil {
		return err
	}
	seen[address], b.data = true, bytes.Clone(b.data)
	if v.Block != nil {
		err = v.Block(b, depth)
	}
	for i := 0; i <= b.Count() && err == nil; i++ {
		if !b.leaf() {
			err = t.walk(b.Child(i), depth+1, seen, v)
		} else if b.Child(i) != 0 && v.Damage == nil {
			err = t.store.Malformed("key block %d is a leaf, and has a child", address)
		}
		if err == nil && i < b.Count() && v.Entry != nil {
			err = v.Entry(b, i, depth)
		}
	}
	return err
}
