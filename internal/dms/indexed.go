package dms

import (
	"bytes"
	"fmt"
	"hash/maphash"
	"slices"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/internal/layout"
)

// An audit follows every pointer of an indexed file, and sees that each block is
// reached exactly once.
type audit struct {
	file *blockio.File
	seen []bool
}

// A digest stands for a set of pseudo-records, in any order and in constant memory.
type digest struct {
	count int
	sum   uint64
}

var digestSeed = maphash.MakeSeed()

func (d *digest) add(pseudo []byte) {
	d.count, d.sum = d.count+1, d.sum+maphash.Bytes(digestSeed, pseudo)
}

func surveyIndexed(f *blockio.File, found blockio.State) (blockio.State, error) {
	a, err := auditTrees(f, &found)
	if err != nil {
		return found, err
	}
	return found, a.freeChain(found.FreeChain)
}

// auditTrees verifies all the trees, and fills in the tally and the first data block.
func auditTrees(f *blockio.File, found *blockio.State) (*audit, error) {
	spec, a := f.Spec(), &audit{f, make([]bool, found.UsedBlocks)}
	paths := PathsOf(spec)
	var descriptor, pseudo []byte
	var err error
	if len(paths) > 0 {
		if descriptor, err = a.take(0); err != nil {
			return nil, err
		}
		if stored, ok := layout.ParseAXD1(descriptor, spec.Key.Len); !ok || !slices.Equal(stored, paths) {
			return nil, Malformed(f, 0, "it is not the AXD1 of these alternate keys")
		}
	}
	expected := make([]digest, len(paths))
	found.Tally, found.EndRecords = blockio.Tally{}, 0
	found.FirstData, err = a.tree(TreeOf(spec), found.Root, found.Levels, func(record []byte, mask uint16) string {
		if mask&^FittingPaths(spec, len(record)) != 0 {
			return "a record's mask names a path that it has no key for"
		}
		found.Add(record)
		for i, path := range paths {
			if mask&layout.PathBit(i+1) != 0 {
				pseudo = path.Pseudo.Append(pseudo[:0], path.Key.Of(record), spec.Key.Of(record))
				expected[i].add(pseudo)
			}
		}
		return ""
	})
	for i := 0; i < len(paths) && err == nil; i++ {
		var stored digest
		var first int
		header := layout.PathHeader(descriptor, i+1)
		first, err = a.tree(paths[i].Pseudo.Tree(paths[i].Duplicates), header.Root, header.Levels, func(pseudo []byte, _ uint16) string {
			stored.add(pseudo)
			return ""
		})
		if err == nil && (stored != expected[i] || first != header.First || header.Count != stored.count&layout.NoBlock) {
			err = Malformed(f, header.Root, fmt.Sprintf("the index of path %d does not match the records", i+1))
		}
	}
	return a, err
}

func (a *audit) take(block int) ([]byte, error) {
	switch {
	case block < 0 || block >= len(a.seen):
		return nil, Malformed(a.file, block, "it is pointed to, but lies beyond the file's end")
	case a.seen[block]:
		return nil, Malformed(a.file, block, "it is reached twice")
	}
	a.seen[block] = true
	return a.file.Peek(block)
}

// A treeAudit walks one tree, depth first.
type treeAudit struct {
	*audit
	shape   layout.Tree
	visit   func(record []byte, mask uint16) (problem string)
	links   []int  // for each level, the block that the last one seen links to
	first   int    // leaf
	lastKey []byte // as sought
}

const unknown = -1

// tree verifies a tree and returns its first leaf.
func (a *audit) tree(shape layout.Tree, root, levels int, visit func([]byte, uint16) string) (first int, err error) {
	if levels < 1 || levels > MaxLevels {
		return 0, Malformed(a.file, root, fmt.Sprintf("it cannot be the root of %d levels", levels))
	}
	t := treeAudit{audit: a, shape: shape, visit: visit, links: slices.Repeat([]int{unknown}, levels+1)}
	if err := t.block(root, levels, shape.HighKey(), true); err != nil {
		return 0, err
	}
	return t.first, nil
}

// block verifies a subtree whose entry has the key high. On the right-hand edge that is all FF.
func (t *treeAudit) block(block, level int, high []byte, edge bool) error {
	data, err := t.take(block)
	if err != nil {
		return err
	}
	leftmost := t.links[level] == unknown
	if !leftmost && t.links[level] != block {
		return Malformed(t.file, block, fmt.Sprintf("the block before it links to block %d instead", t.links[level]))
	}
	if t.links[level] = layout.Link(data); edge && t.links[level] != layout.NoBlock {
		return Malformed(t.file, block, "it is the last of its level, but links to another")
	}
	if level == 0 {
		if leftmost {
			t.first = block
		}
		return t.leaf(block, data, high, edge, leftmost)
	}
	count, ok := t.shape.Entries(data)
	if !ok {
		return Malformed(t.file, block, "it is not an index block")
	}
	if !bytes.Equal(t.shape.EntryKey(data, count-1), high) {
		return Malformed(t.file, block, "its last key is not the one in the level above")
	}
	for n := range count {
		if err := t.block(t.shape.Child(data, n), level-1, t.shape.EntryKey(data, n), edge && n == count-1); err != nil {
			return err
		}
	}
	return nil
}

func (t *treeAudit) leaf(block int, data, high []byte, edge, leftmost bool) error {
	if layout.IsEmpty(data) && (!edge || !leftmost) {
		return Malformed(t.file, block, "it is empty, but still in the index")
	}
	err := eachItem(t.file, block, data, t.shape.Form, t.shape.Leaf, func(record []byte, mask uint16) error {
		if len(record) < t.shape.Key.End() {
			return Malformed(t.file, block, "a record is too short for its key")
		}
		key := t.shape.Key.Of(record)
		if t.lastKey != nil && t.shape.Compare(key, t.lastKey) <= 0 {
			return Malformed(t.file, block, "its keys are out of order")
		}
		t.lastKey = t.shape.Sought(t.lastKey[:0], key)
		if problem := t.visit(record, mask); problem != "" {
			return Malformed(t.file, block, problem)
		}
		return nil
	})
	if err == nil && !edge && t.shape.Compare(high, t.lastKey) != 0 {
		return Malformed(t.file, block, "its highest key is not the one in the index")
	}
	return err
}

// freeChain verifies that the chain holds exactly the blocks that no tree has.
func (a *audit) freeChain(head int) error {
	for block := head; block != layout.NoBlock; {
		data, err := a.take(block)
		if err != nil {
			return err
		}
		if !layout.IsEmpty(data) {
			return Malformed(a.file, block, "it is on the free chain, but not empty")
		}
		block = layout.Link(data)
	}
	if lost := slices.Index(a.seen, false); lost >= 0 {
		return Malformed(a.file, lost, "it is neither in use nor on the free chain")
	}
	return nil
}

// findIndex works out the root, levels and free chain from the blocks alone. A root
// is a chain of one block, and the free chain is the one that no tree accounts
// for. If nothing fits, it returns the most telling failure that it met.
func findIndex(f *blockio.File, state blockio.State, failure error) (blockio.State, error) {
	heads, err := chainHeads(f, state.UsedBlocks)
	if err != nil {
		return state, err
	}
	if len(heads) > (layout.MaxPaths+1)*(MaxLevels+1)+1 {
		heads = nil
	}
	shape := TreeOf(f.Spec())
	if state.Levels == 0 {
		failure = blockio.ErrFormat.Withf(f.Name(), "the blocks hold no index for records of %d bytes with the key %d:%d",
			f.Spec().RecordSize, f.Spec().Key.Pos, f.Spec().Key.Len)
	}
	for _, root := range heads {
		data, _ := f.Peek(root) // chainHeads read it
		if count, ok := shape.Entries(data); !ok || layout.Link(data) != layout.NoBlock || !bytes.Equal(shape.EntryKey(data, count-1), shape.HighKey()) {
			continue
		}
		for levels := 1; levels <= min(MaxLevels, len(heads)); levels++ {
			state.Root, state.Levels, state.FreeChain = root, levels, layout.NoBlock
			a, err := auditTrees(f, &state)
			if err != nil {
				continue
			}
			if i := slices.IndexFunc(heads, func(head int) bool { return !a.seen[head] }); i >= 0 {
				state.FreeChain = heads[i]
			}
			if failure = a.freeChain(state.FreeChain); failure == nil {
				return state, nil
			}
		}
	}
	return state, failure
}

// chainHeads returns the blocks that no other links to.
func chainHeads(f *blockio.File, blocks int) (heads []int, err error) {
	first := min(len(f.Spec().Alternates), 1) // the AXD1 has no link
	linked := make([]bool, blocks)
	for block := first; block < blocks; block++ {
		data, err := f.Peek(block)
		if err != nil {
			return nil, err
		}
		if next := layout.Link(data); next < blocks {
			linked[next] = true
		}
	}
	for block := first; block < blocks; block++ {
		if !linked[block] {
			heads = append(heads, block)
		}
	}
	return heads, nil
}
