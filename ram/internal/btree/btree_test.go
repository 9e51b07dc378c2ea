package btree

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/internal/layout"
	"github.com/vsdisk/vsdisk/internal/testvol"
)

// TestAddingKoala is 3.4.7 of the manual, with its block numbers: three records to a
// data block and three entries to an index block. The highest key of each data block
// is from figure 3-6; the other animals only fill them.
func TestAddingKoala(t *testing.T) {
	const size = 8
	animals := strings.Fields(`Ant Bear Camel  Deer Elk Fox  Goat Horse Iguana  Jackal Kangaroo Lion
		Mole Newt Opossum  Otter Puma Rabbit  Rat Seal Skunk  Tapir Toad Vole  Wolf Yak Zebra`)
	record := func(name string) []byte { return fmt.Appendf(nil, "%-*s", size, name) }

	file, err := testvol.New(t).Create("ZOO/ANIMALS", blockio.Spec{Org: blockio.Indexed, RecordSize: size, Blocks: 20}, blockio.Options{})
	require.NoError(t, err)
	request := func(work func() error) { require.NoError(t, file.Do("", work)) }
	shape := layout.PrimaryTree(layout.Form{Size: size}, layout.Field{Len: size})
	shape.Leaf.Room, shape.Index.Room = 3*shape.Leaf.ItemSize, 3*shape.Index.ItemSize
	tree := New(file, shape, blockio.DataBlock)

	request(func() error { file.Update().FreeChain = layout.NoBlock; return nil })
	loader := NewLoader(tree, Plan{LeafRoom: shape.Leaf.Room, Entries: 3, IndexStart: 5, IndexBlocks: 4})
	for _, name := range animals {
		request(func() error { return loader.Add(record(name)) })
	}
	require.NoError(t, loader.Finish())

	// level follows one level's chain, and shows what each block points to.
	level := func(block int, index bool) (chain string) {
		request(func() error {
			for block != layout.NoBlock {
				data, err := file.Peek(block)
				require.NoError(t, err)
				chain += fmt.Sprint(" ", block)
				if n, _ := tree.Entries(data); index {
					var children []int
					for i := range n {
						children = append(children, tree.Child(data, i))
					}
					chain += fmt.Sprint(children)
				}
				block = layout.Link(data)
			}
			return nil
		})
		return chain[1:]
	}
	assert.Equal(t, "0 1 2 3 4 9 10 11 12", level(0, false), "figure 3-9")
	assert.Equal(t, "5[0 1 2] 6[3 4 9] 7[10 11 12]", level(5, true), "figure 3-11")
	assert.Equal(t, "8[5 6 7]", level(tree.Root, true))

	request(func() error {
		var at Cursor
		if _, err := tree.Seek(&at, record("Koala"), false); err != nil {
			return err
		}
		return tree.Insert(&at, record("Koala"))
	})
	assert.Equal(t, "0 1 2 3 13 4 9 10 11 12", level(0, false), "figure 3-10")
	assert.Equal(t, "5[0 1 2] 6[3 13] 14[4 9] 7[10 11 12]", level(5, true), "figure 3-12")
	assert.Equal(t, "8[5 6] 15[14 7]", level(8, true))
	assert.Equal(t, "16[8 15]", level(tree.Root, true))
	assert.Equal(t, 3, tree.Levels)
}
