package dms

import (
	"bytes"
	"fmt"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/internal/layout"
)

// A role is what a block of an indexed file is used for. The block itself does not say.
type role struct {
	kind uint8
	keys string // those of an unreadable data block, as the index gives them
}

const (
	unknownRole = iota
	dataRole
	otherRole
)

type classifier struct {
	file  *blockio.File
	roles []role
}

// classify finds the data blocks of a damaged file. It trusts pointers first. A
// block that is chained to one of known role, in either direction, shares it.
// What is left is judged by its looks; only unreadable blocks stay unknown.
func classify(f *blockio.File) []role {
	spec, state := f.Spec(), f.State()
	c := classifier{f, make([]role, state.UsedBlocks)}
	primary, paths := TreeOf(spec), PathsOf(spec)
	var descriptor []byte
	if len(paths) > 0 && c.mark(0, otherRole) {
		descriptor, _ = f.Peek(0) // if it is damaged, the alternate trees are judged by their looks
	}
	c.subtree(&primary, state.Root, state.Levels, dataRole, nil, nil)
	c.mark(state.FirstData, dataRole)
	for i, path := range paths {
		if descriptor != nil {
			tree, header := path.Pseudo.Tree(path.Duplicates), layout.PathHeader(descriptor, i+1)
			c.subtree(&tree, header.Root, header.Levels, otherRole, nil, nil)
		}
	}
	c.followChains()
	// The free chain comes last: a stale head must not hide data.
	for block := state.FreeChain; c.mark(block, unknownRole); {
		data, err := f.Peek(block)
		if err == nil && !layout.IsEmpty(data) {
			break
		}
		if c.roles[block].kind = otherRole; err != nil {
			break
		}
		block = layout.Link(data)
	}
	for block := range c.roles {
		if data, err := f.Peek(block); err == nil && c.roles[block].kind == unknownRole {
			c.roles[block].kind = c.judge(&primary, block, data)
		}
	}
	return c.roles
}

// mark gives a role to a block that has none, and reports whether it had none.
func (c *classifier) mark(block int, kind uint8) bool {
	if block < 0 || block >= len(c.roles) || c.roles[block].kind != unknownRole {
		return false
	}
	c.roles[block].kind = kind
	return true
}

// subtree marks the blocks under an index entry, whose keys are above low and up to high.
func (c *classifier) subtree(tree *layout.Tree, block, level int, leaves uint8, low, high []byte) {
	if level > MaxLevels || !c.mark(block, unknownRole) {
		return
	}
	data, err := c.file.Peek(block)
	if level == 0 {
		if c.roles[block].kind = leaves; err != nil {
			c.roles[block].keys = keyRange(tree, low, high)
		}
		return
	}
	if err != nil {
		c.roles[block].kind = otherRole
		return
	}
	if count, ok := tree.Entries(data); ok {
		c.roles[block].kind = otherRole
		for n := range count {
			c.subtree(tree, tree.Child(data, n), level-1, leaves, low, tree.EntryKey(data, n))
			low = tree.EntryKey(data, n)
		}
	}
}

func keyRange(tree *layout.Tree, low, high []byte) string {
	switch last := high == nil || bytes.Equal(high, tree.HighKey()); {
	case low == nil && last:
		return ""
	case low == nil:
		return fmt.Sprintf("with keys up to %q", high)
	case last:
		return fmt.Sprintf("with keys above %q", low)
	}
	return fmt.Sprintf("with keys above %q and up to %q", low, high)
}

func (c *classifier) followChains() {
	neighbours := map[int][]int{} // of blocks with no role yet
	var known []int
	for block := min(len(c.file.Spec().Alternates), 1); block < len(c.roles); block++ {
		data, err := c.file.Peek(block)
		if err != nil || layout.Link(data) >= len(c.roles) || layout.IsEmpty(data) {
			continue
		}
		for _, pair := range [][2]int{{block, layout.Link(data)}, {layout.Link(data), block}} {
			if c.roles[pair[1]].kind == unknownRole {
				neighbours[pair[0]] = append(neighbours[pair[0]], pair[1])
				if c.roles[pair[0]].kind != unknownRole {
					known = append(known, pair[0])
				}
			}
		}
	}
	for ; len(known) > 0; known = known[1:] {
		for _, next := range neighbours[known[0]] {
			if c.mark(next, c.roles[known[0]].kind) {
				known = append(known, next)
			}
		}
	}
}

// judge takes a block for data if it holds records with rising keys and valid
// masks, and is not an index block that points within the file.
func (c *classifier) judge(tree *layout.Tree, block int, data []byte) uint8 {
	spec := c.file.Spec()
	var last []byte
	err := eachItem(c.file, block, data, tree.Form, tree.Leaf, func(record []byte, mask uint16) error {
		if len(record) < spec.Key.End() || mask&^FittingPaths(spec, len(record)) != 0 || last != nil && bytes.Compare(spec.Key.Of(record), last) <= 0 {
			return blockio.ErrFormat
		}
		last = append(last[:0], spec.Key.Of(record)...)
		return nil
	})
	count, isIndex := tree.Entries(data)
	for n := 0; isIndex && n < count; n++ {
		isIndex = tree.Child(data, n) < len(c.roles)
	}
	if err != nil || isIndex {
		return otherRole
	}
	return dataRole
}
