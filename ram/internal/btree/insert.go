package btree

import (
	"github.com/vsdisk/vsdisk/device"
	"github.com/vsdisk/vsdisk/internal/dms"
	"github.com/vsdisk/vsdisk/internal/layout"
)

// Insert puts an item before the one at which Seek has just left the cursor.
func (t *Tree) Insert(c *Cursor, item []byte) error {
	t.Count++
	return t.splice(c.Offset, 0, item)
}

// Replace puts an item with the same key in place of the one that Seek has just found.
func (t *Tree) Replace(c *Cursor, item []byte) error { return t.splice(c.Offset, len(c.Item), item) }

// splice changes the leaf on the path. Where a block overflows, it is split, and
// its entry in the level above is replaced by one for each part; and so on upwards.
func (t *Tree) splice(offset, remove int, items []byte) error {
	lastPart := 0
	for level := 0; ; level++ {
		if level > t.Levels {
			return t.growRoot(layout.AppendEntry(items, t.HighKey(), lastPart))
		}
		at, shape := t.path[level], t.shape(level)
		data, err := t.file.Edit(at.block, t.class(level))
		if err != nil {
			return err
		}
		end, ok := shape.End(data)
		if level > 0 {
			offset, remove = t.EntryOffset(at.entry), shape.ItemSize
			items = layout.AppendEntry(items, t.EntryKey(data, at.entry), lastPart)
			t.entries = items
		}
		if !ok || offset+remove > end { // a block that is its own ancestor has changed under us
			return dms.Malformed(t.file, at.block, "it is in the index twice")
		}
		if end-layout.FirstItem-remove+len(items) <= shape.Room {
			layout.Splice(data, offset, remove, items)
			return nil
		}
		t.merged = append(append(append(t.merged[:0], data[layout.FirstItem:offset]...), items...), data[offset+remove:end]...)
		parts, err := t.divide(at.block, shape, offset-layout.FirstItem, len(items))
		if err != nil {
			return err
		}
		if lastPart, err = t.split(level, at.block, data, parts); err != nil {
			return err
		}
		items = t.entries
	}
}

// divide cuts the merged items into two halves as equal as can be. If no two halves
// fit, the new item, which lies at offset, gets a block to itself and there are three.
func (t *Tree) divide(block int, shape layout.Shape, offset, length int) ([3][]byte, error) {
	merged, best := t.merged, 0
	for cut := 0; cut <= shape.Room; {
		if rest := len(merged) - cut; rest <= shape.Room && (best == 0 || max(cut, rest) <= max(best, len(merged)-best)) {
			best = cut
		}
		item, ok := shape.Item(merged, cut, len(merged))
		if !ok {
			return [3][]byte{}, dms.Malformed(t.file, block, "a record length is invalid")
		}
		cut += len(item)
	}
	if best == 0 {
		return [3][]byte{merged[:offset], merged[offset : offset+length], merged[offset+length:]}, nil
	}
	return [3][]byte{merged[:best], merged[best:]}, nil
}

// split keeps the first part in the block and chains new blocks after it for the
// others. It leaves in t.entries the entries of all parts but the last, whose
// block it returns: that one inherits the old entry's key.
func (t *Tree) split(level, block int, data []byte, parts [3][]byte) (last int, err error) {
	shape, link := t.shape(level), layout.Link(data)
	t.entries = t.entries[:0]
	for i := 0; ; i++ {
		shape.Fill(data, parts[i])
		if i == len(parts)-1 || len(parts[i+1]) == 0 {
			layout.SetLink(data, link)
			return block, nil
		}
		key, err := t.highKey(block, level, parts[i])
		if err != nil {
			return 0, err
		}
		t.entries = layout.AppendEntry(t.entries, key, block)
		if block, err = t.allocate(); err != nil {
			return 0, err
		}
		layout.SetLink(data, block)
		if data, err = t.file.Overwrite(block, t.class(level)); err != nil {
			return 0, err
		}
		t.file.Trace(device.EventSplit, t.class(level).String(), block)
	}
}

func (t *Tree) growRoot(entries []byte) error {
	if t.Levels == dms.MaxLevels {
		return dms.Malformed(t.file, t.Root, "the index has too many levels")
	}
	root, err := t.allocate()
	if err != nil {
		return err
	}
	t.Root, t.Levels = root, t.Levels+1
	data, err := t.file.Overwrite(root, t.class(t.Levels))
	if err != nil {
		return err
	}
	t.Index.Fill(data, entries)
	layout.SetLink(data, layout.NoBlock)
	return nil
}

// allocate takes a block from the free chain, or else from the end of the file (3.4.6).
func (t *Tree) allocate() (int, error) {
	state := t.file.Update()
	block := state.FreeChain
	if block == layout.NoBlock {
		state.UsedBlocks++
		return state.LastBlock(), nil
	}
	data, err := t.file.Read(block, t.Class)
	if err != nil {
		return 0, err
	}
	if !layout.IsEmpty(data) || block >= state.UsedBlocks {
		return 0, dms.Malformed(t.file, block, "it is on the free chain, but not free")
	}
	state.FreeChain = layout.Link(data)
	return block, nil
}

func (t *Tree) free(block int) error {
	data, err := t.file.Overwrite(block, t.Class)
	if err != nil {
		return err
	}
	state := t.file.Update()
	layout.MakeFree(data, state.FreeChain)
	state.FreeChain = block
	return nil
}
