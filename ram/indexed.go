package ram

import (
	"bytes"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/internal/dms"
	"github.com/vsdisk/vsdisk/internal/layout"
	"github.com/vsdisk/vsdisk/ram/internal/btree"
)

// indexed is a file of records in key order (manual, 3.4 and 3.5): a tree for each
// path. This file has its reads and starts.
type indexed struct {
	*File
	paths []layout.Path // the first is path 1
	trees []*btree.Tree // the first is path 0
	load  *load         // in Output mode

	heldKey []byte
	heldAt  Bookmark

	cursor, peek      btree.Cursor
	sought, old, item []byte
	pseudo            []byte
}

func newIndexed(f *File) (*indexed, error) {
	x := &indexed{File: f, paths: dms.PathsOf(f.spec)}
	x.trees = append(x.trees, btree.New(f.blocks, dms.TreeOf(f.spec), blockio.DataBlock))
	for _, path := range x.paths {
		x.trees = append(x.trees, btree.New(f.blocks, path.Pseudo.Tree(path.Duplicates), blockio.PseudoBlock))
	}
	if f.mode == Output {
		return x, f.blocks.Do("", x.beginLoad)
	}
	if len(x.paths) == 0 {
		return x, nil
	}
	return x, f.blocks.Do("", func() error {
		_, err := f.blocks.Read(axd1, blockio.Descriptor)
		return err
	})
}

// axd1 is the block that describes the alternate trees.
const axd1 = 0

// tree returns a path's tree with its header loaded: the primary's from the label,
// the others' from the AXD1, which the original kept in memory.
func (x *indexed) tree(path int) (*btree.Tree, error) {
	t := x.trees[path]
	if path == 0 {
		state := x.blocks.State()
		t.Root, t.Levels, t.First = state.Root, state.Levels, state.FirstData
		return t, nil
	}
	data, err := x.blocks.Peek(axd1)
	if err == nil {
		t.Header = layout.PathHeader(data, path)
	}
	return t, err
}

// saveHeader is the way back, after a change to the tree.
func (x *indexed) saveHeader(path int) error {
	t := x.trees[path]
	if path == 0 {
		state := x.blocks.Update()
		state.Root, state.Levels, state.FirstData = t.Root, t.Levels, t.First
		return nil
	}
	data, err := x.blocks.Edit(axd1, blockio.Descriptor)
	if err == nil {
		layout.SetPathHeader(data, path, t.Header)
	}
	return err
}

// keyLength returns the length of a path's key.
func (f *File) keyLength(path int) int {
	if path == 0 {
		return f.spec.Key.Len
	}
	return f.spec.Alternates[path-1].Len
}

// searchLength is longer where the primary key is needed to tell duplicates apart.
func (f *File) searchLength(path int) int {
	if path > 0 && f.spec.Alternates[path-1].Duplicates {
		return f.keyLength(path) + f.spec.Key.Len
	}
	return f.keyLength(path)
}

func (x *indexed) perform(r *request) error {
	x.trees[0].Class = x.class(r)
	switch {
	case r.verb&readNext != 0:
		return x.readNext(r)
	case r.verb&(readKeyed|startKey) != 0:
		return x.search(r)
	case x.load != nil:
		return x.loadRecord(r)
	case r.verb == write:
		return x.write(r)
	}
	return x.changeHeld(r)
}

func (x *indexed) readNext(r *request) error {
	from := &x.at
	if r.has(pathModifier) && r.path != from.path {
		from = &Bookmark{path: r.path}
	}
	t, err := x.tree(from.path)
	if err != nil {
		return err
	}
	c := &x.cursor
	switch {
	case from.offset != 0 && from.stamp == x.blocks.Version():
		if from.block == layout.NoBlock {
			return x.endOfFile()
		}
		err = t.Open(c, from.block, from.offset)
	case len(from.key) == 0:
		err = t.Open(c, t.First, layout.FirstItem)
	default:
		_, err = t.Seek(c, from.key, from.after)
	}
	if err == nil {
		err = t.Settle(c)
	}
	if err != nil {
		return err
	}
	if c.Item == nil {
		return x.endOfFile()
	}
	if c.Offset == layout.FirstItem && from.after {
		// Keys that rise from block to block are also what stops a chain that loops.
		if key, err := t.KeyAt(c); err != nil {
			return err
		} else if t.Compare(key, from.key) <= 0 {
			return dms.Malformed(x.blocks, c.Block, "its keys are not above those of the block before it")
		}
	}
	return x.deliver(r, from.path)
}

// search is a keyed read or a start.
func (x *indexed) search(r *request) error {
	if length := x.keyLength(r.path); len(r.key) > length || len(r.key) < length && r.verb != startKey {
		return ErrLength.Withf(x.name, "the key given has %d bytes, and those of path %d have %d", len(r.key), r.path, length)
	}
	t, err := x.tree(r.path)
	if err != nil {
		return err
	}
	c := &x.cursor
	equal, err := t.Seek(c, r.key, r.relation == Greater)
	if err != nil {
		return err
	}
	if !equal && r.verb&withHold != 0 && r.path == 0 {
		// Another task's transaction may have deleted it, and may yet be rolled back.
		if _, err := x.holdForUpdate(r.key); err != nil {
			return err
		}
	}
	switch {
	case !equal && (r.verb != startKey || r.relation == Equal):
		return ErrNotFound.Withf(x.name, "no record has that key")
	case c.Item == nil:
		return blockio.ErrBeyondLastKey.Withf(x.name, "no record has so high a key")
	case r.verb != startKey:
		return x.deliver(r, r.path)
	}
	key, err := t.KeyAt(c)
	if err == nil {
		x.at = Bookmark{path: r.path, key: t.Sought(x.at.key[:0], key), block: c.Block, offset: c.Offset, stamp: x.blocks.Version()}
	}
	return err
}

// deliver reads the record that the cursor's item is, or stands for, and moves the pointer past it.
func (x *indexed) deliver(r *request, path int) error {
	t, c := x.trees[path], &x.cursor
	found, more := c, false
	if path > 0 {
		var err error
		if more, err = x.duplicateFollows(path); err != nil {
			return err
		}
		found = &x.peek
		if err := x.follow(found, path, c); err != nil {
			return err
		}
	}
	record, mask, err := x.unpack(r.record, found)
	if err != nil {
		return err
	}
	key := x.spec.Key.Of(record)
	if r.verb&withHold != 0 {
		if x.held, err = x.holdForUpdate(key); err != nil {
			return err
		}
		x.heldKey = append(x.heldKey[:0], key...)
		x.heldAt = Bookmark{block: found.Block, offset: found.Offset, stamp: x.blocks.Version()}
	}
	block, offset := c.Block, c.Offset+len(c.Item)
	takesBlock := r.ahead != nil && path == 0
	if takesBlock {
		r.ahead.items, r.ahead.nextBlock = append(r.ahead.items, c.Rest()...), c.NextLeaf()
	}
	if path == 0 && r.primes() && (c.Last() || takesBlock) {
		if err := x.blocks.Prime(c.NextLeaf(), blockio.DataBlock); err != nil {
			return err
		}
	}
	if c.Last() {
		block, offset = c.NextLeaf(), layout.FirstItem
	}
	if path > 0 {
		key = t.Key.Of(c.Item)
	}
	at := &x.at
	at.path, at.key, at.after = path, t.Sought(at.key[:0], key), true
	at.block, at.offset, at.stamp = block, offset, x.blocks.Version()
	r.record, x.mask, x.more = record, mask, more
	return nil
}

// duplicateFollows reports whether the pseudo-record after the cursor's has the same alternate key.
func (x *indexed) duplicateFollows(path int) (bool, error) {
	p := &x.paths[path-1]
	if !p.Duplicates {
		return false, nil
	}
	x.peek = x.cursor
	if err := x.trees[path].Next(&x.peek); err != nil || x.peek.Item == nil {
		return false, err
	}
	return bytes.Equal(p.Pseudo.Alternate.Of(x.peek.Item), p.Pseudo.Alternate.Of(x.cursor.Item)), nil
}

// follow puts a cursor at the record that a pseudo-record stands for.
func (x *indexed) follow(to *btree.Cursor, path int, from *btree.Cursor) error {
	primary, _ := x.tree(0)
	found, err := primary.Seek(to, x.paths[path-1].Pseudo.Primary.Of(from.Item), false)
	if err == nil && !found {
		return dms.Malformed(x.blocks, from.Block, "a pseudo-record names a record that the file does not have")
	}
	return err
}

func (x *indexed) unpack(dst []byte, c *btree.Cursor) (record []byte, mask uint16, err error) {
	record, mask, ok := x.trees[0].Form.Unpack(dst, c.Item)
	if !ok || len(record) < x.spec.Key.End() || mask != 0 && mask&^dms.FittingPaths(x.spec, len(record)) != 0 {
		return nil, 0, dms.Malformed(x.blocks, c.Block, "a record has an invalid length or mask, or does not expand")
	}
	return record, mask, nil
}
