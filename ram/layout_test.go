package ram_test

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/internal/testvol"
	"github.com/vsdisk/vsdisk/ram"
)

// These tests read blocks by the manual's offsets, and not through package layout.

const endOfChain = 0xFFFFFF

func word(data []byte) int    { return int(binary.BigEndian.Uint16(data)) }
func pointer(data []byte) int { return int(data[0])<<16 | word(data[1:]) }
func link(block []byte) int   { return pointer(block[2045:]) }
func items(block []byte) string {
	return string(block[2:word(block)])
}

func blocksOf(t *testing.T, spec ram.Spec, records ...[]byte) (*blockio.Volume, blockio.Label, [][]byte) {
	volume := testvol.New(t)
	label := storeFixture(t, volume, fixtureFile, spec, records...)
	return volume, label, soundBlocks(t, volume)
}

func TestFixedRecordsDoNotSpanBlocks(t *testing.T) { // 2.4.1
	records := evens(26, 80)
	_, _, blocks := blocksOf(t, ram.Spec{RecordSize: 80}, records...)
	require.Len(t, blocks, 2)
	assert.Equal(t, bytes.Join(records[:25], nil), blocks[0][:2000])
	assert.Equal(t, records[25], blocks[1][:80])

	for size, want := range map[int]int{1024: 2, 1025: 4} {
		_, _, blocks = blocksOf(t, ram.Spec{RecordSize: size}, evens(4, size)...)
		assert.Len(t, blocks, want, "four records of %d bytes", size)
	}
}

func TestLengthsCountThemselves(t *testing.T) { // 2.4.2, 2.4.3
	_, _, blocks := blocksOf(t, ram.Spec{RecordSize: 80, Variable: true}, numbered(1, 80))
	assert.Equal(t, 84, word(blocks[0]))
	assert.Equal(t, 82, word(blocks[0][2:]))

	_, _, blocks = blocksOf(t, ram.Spec{RecordSize: 80, Compressed: true}, []byte("GRRRRRREAT"))
	assert.Equal(t, "\x00\x0A\x00\x47\x85\x52\x02\x45\x41\x54", items(blocks[0]))
}

func TestRelativeSlots(t *testing.T) { // 3.3
	volume, _, _ := blocksOf(t, ram.Spec{Org: ram.Relative, RecordSize: 26, Variable: true})
	f := openFixture(t, volume, ram.IO, ram.Options{})
	for slot, record := range map[int]string{2: "abcdefghijklmnopqrstuvwxyz", 3: "", 5: "xyz", 74: "second block"} {
		require.NoError(t, f.Write([]byte(record), ram.Rel(slot)))
	}
	blocks := soundBlocks(t, volume)
	for slot, want := range []int{0, 28, 2, 0, 5} {
		assert.Equal(t, want, word(blocks[0][28*slot:]))
	}
	assert.Equal(t, "second block", items(blocks[1]), "2044 bytes hold 73 slots of 28")
}

func TestPackingDensity(t *testing.T) { // 9.2.3, 9.2.4
	spec := ram.Spec{Org: ram.Indexed, RecordSize: 7, Key: ram.Key{Len: 6}, DataPacking: 70, Records: 999}
	_, _, blocks := blocksOf(t, spec, evens(999, 7)...)
	assert.Len(t, items(blocks[0]), 1428)

	spec.RecordSize, spec.DataPacking, spec.Records = 80, 96, 48
	volume, label, _ := blocksOf(t, spec, evens(48, 80)...)
	f := openFixture(t, volume, ram.IO, ram.Options{})
	require.NoError(t, f.Write(numbered(1, 80)))
	assert.Equal(t, label.UsedBlocks, f.Label().UsedBlocks, "there was room for one")
	require.NoError(t, f.Write(numbered(3, 80)))
	assert.Equal(t, label.UsedBlocks+1, f.Label().UsedBlocks, "and for no more")

	spec.DataPacking, spec.IndexPacking, spec.Records, spec.Key.Len = 1, 1, 8, 40
	_, label, _ = blocksOf(t, spec, evens(8, 80)...)
	assert.Equal(t, []int{3, 8 + 4 + 2 + 1}, []int{label.Levels, label.UsedBlocks}, "one record a block, and two entries")
}

func TestIndexLiesInTheMiddle(t *testing.T) { // 3.4.4, 3.4.5
	_, label, blocks := blocksOf(t, ram.Spec{Org: ram.Indexed, RecordSize: 2000, Key: ram.Key{Len: 6}, Records: 4}, evens(4, 2000)...)
	require.Len(t, blocks, 5)
	assert.Equal(t, 2, label.Root)
	assert.Equal(t, "000000\x00\x00\x00"+"000002\x00\x00\x01"+"000004\x00\x00\x03"+"\xFF\xFF\xFF\xFF\xFF\xFF\x00\x00\x04", items(blocks[2]))
	for block, next := range []int{1, 3, endOfChain, 4, endOfChain} {
		assert.Equal(t, next, link(blocks[block]), "block %d", block)
	}
}

func TestFreeChainIsUsedFirst(t *testing.T) { // 3.4.6, 3.4.8
	volume, label, _ := blocksOf(t, ram.Spec{Org: ram.Indexed, RecordSize: 2000, Key: ram.Key{Len: 6}, Records: 6}, numbered(0, 2000))
	require.Equal(t, 4, label.UsedBlocks, "data, two embedded blocks, and the index")
	f := openFixture(t, volume, ram.IO, ram.Options{})
	for n, used := range []int{4, 4, 5} {
		require.NoError(t, f.Write(numbered(n+1, 2000)))
		assert.Equal(t, used, f.Label().UsedBlocks)
	}
	_, err := f.ReadKeyed(nil, []byte("000001"), ram.Hold)
	require.NoError(t, err)
	require.NoError(t, f.Delete())
	assert.Equal(t, 1, f.Label().FreeChain)
	require.NoError(t, f.Write(numbered(9, 2000)))
	assert.Equal(t, string(numbered(9, 2000)), items(soundBlocks(t, volume)[1]))
}

func TestThreeWaySplit(t *testing.T) {
	spec := ram.Spec{Org: ram.Indexed, RecordSize: 2024, Variable: true, Key: ram.Key{Len: 6}, Blocks: 2}
	volume, _, _ := blocksOf(t, spec, numbered(1, 1000), numbered(3, 1000))
	require.NoError(t, openFixture(t, volume, ram.IO, ram.Options{}).Write(numbered(2, 2024)))
	blocks := soundBlocks(t, volume)
	var chain []string
	for block := 0; block != endOfChain; block = link(blocks[block]) {
		chain = append(chain, fmt.Sprint(string(blocks[block][4:10]), " ", word(blocks[block])))
	}
	assert.Equal(t, []string{"000001 1004", "000002 2028", "000003 1004"}, chain)
}

func TestAXD1AndPseudoRecords(t *testing.T) { // 3.5, 15.4.1, A.2
	spec := ram.Spec{
		Org: ram.Indexed, RecordSize: 8, Key: ram.Key{Pos: 0, Len: 4}, Records: 2,
		Alternates: []ram.Key{{Pos: 6, Len: 2}, {Pos: 2, Len: 4, Duplicates: true}},
	}
	_, label, blocks := blocksOf(t, spec, []byte("AAzzyy22"), []byte("BBccdd11"))
	assert.Equal(t, "AAzzyy22\xC0\x00BBccdd11\xC0\x00", items(blocks[label.FirstData]), "a mask follows each record")

	axd1 := blocks[0]
	assert.Equal(t, "\x00\x00\x00\x02\xC0\x00", string(axd1[:6]), "AXD1BL and AXD1MASK")
	assert.Equal(t, "\x80\x02", string(axd1[17:19]), "the trees are built; AXD1MSIZE")
	assert.Equal(t, "\xC0\x00", string(axd1[36:38]), "AXD1PMASK")
	for i, want := range []struct{ key, shape, pseudo string }{
		{"\x01\x00\x00\x01\x00\x06\x02", "\x06\x00\x02", "11BBcc" + "22AAzz"},
		{"\x02\x80\x00\x01\x00\x02\x04", "\x06\x02\x00", "BBccdd" + "AAzzyy"}, // 6 bytes, not 8
	} {
		entry := axd1[60+28*i:]
		assert.Equal(t, want.key, string(entry[:7]), "ordinal, flags, levels, key position and size")
		assert.Equal(t, 2, pointer(entry[10:]), "AXD1NRECS")
		assert.Equal(t, want.shape, string(entry[16:19]), "length of a pseudo-record, and its keys' positions")
		assert.Equal(t, want.pseudo, items(blocks[pointer(entry[13:])]))
		root := blocks[pointer(entry[7:])]
		assert.Equal(t, pointer(entry[13:]), pointer(root[word(root)-3:]))
	}
}
