package dms

import (
	"cmp"
	"math"
	"sort"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/internal/layout"
)

// defaultBlocks is the primary allocation of a file whose creator gave no estimate.
const defaultBlocks = 64

// Prepare completes and validates the attributes of a new file, and works out its
// primary allocation. An elastic file with no estimate starts as small as it can.
func Prepare(name string, spec blockio.Spec, elastic bool) (blockio.Spec, error) {
	spec = WithDefaults(spec)
	if err := Validate(name, spec); err != nil {
		return spec, err
	}
	if spec.Records > math.MaxInt32 {
		return spec, blockio.ErrSpec.Withf(name, "a file cannot be made for %d records", spec.Records)
	}
	least := primaryBlocks(&spec, 0)
	switch {
	case spec.Blocks > 0:
	case spec.Records > 0 || elastic:
		spec.Blocks = primaryBlocks(&spec, spec.Records)
	default:
		spec.Blocks = defaultBlocks
	}
	spec.Blocks = max(spec.Blocks, least)
	return spec, nil
}

// BlocksLike returns the primary allocation for records of the same average stored
// length as those of a sample. An indexed file keeps the blocks that an overestimate
// leaves before its index (15.3.2).
func BlocksLike(spec blockio.Spec, records int, sample [][]byte) int {
	spec = WithDefaults(spec)
	if len(sample) == 0 || Validate("", spec) != nil {
		return 0
	}
	total := 0
	for _, record := range sample {
		if spec.Compressed {
			record = layout.Compress(nil, record)
		}
		total += len(record)
	}
	spec.RecordSize, spec.Compressed = max(total/len(sample), 1), false
	return primaryBlocks(&spec, records)
}

func ceilDiv(a, b int) int { return (a + b - 1) / b }

// primaryBlocks is the manual's estimate (15.3.1, 15.4.3), rounded to whole
// records in each block so that a correct count always fits.
func primaryBlocks(spec *blockio.Spec, records int) int {
	form := FormOf(spec)
	switch {
	case spec.Org == blockio.Relative:
		return ceilDiv(records, SlotsOf(spec).PerBlock())
	case spec.Org == blockio.Consecutive && spec.Variable:
		return ceilDiv(records, layout.ConsecutiveRoom/form.LongestItem())
	case spec.Org == blockio.Consecutive:
		return ceilDiv(records, blockio.BlockSize/spec.RecordSize)
	}
	tree := TreeOf(spec)
	data := max(ceilDiv(records, max(PackedRoom(spec.DataPacking)/form.LongestItem(), 1)), 1)
	return data + IndexBlocks(data, EntriesPerBlock(&tree, spec.IndexPacking)) + AlternateBlocks(spec, records)
}

// PackedRoom returns how many bytes of a block a load fills at a packing density.
// The manual takes the percentage of 2040 (9.2.3).
func PackedRoom(percent int) int {
	if cmp.Or(percent, 100) == 100 {
		return layout.LinkedRoom
	}
	return longestSlotted * percent / 100
}

// EntriesPerBlock returns how many entries a load puts in an index block: at least two (9.2.4).
func EntriesPerBlock(tree *layout.Tree, percent int) int {
	return max(min(PackedRoom(percent), tree.Index.Room)/tree.Index.ItemSize, 2)
}

// IndexBlocks returns the size of the index over that many leaves.
func IndexBlocks(leaves, entriesPerBlock int) (total int) {
	for level := leaves; total == 0 || level > 1; total += level {
		level = ceilDiv(max(level, 1), entriesPerBlock)
	}
	return total
}

// LeavesIn returns the most leaves that fit into so many blocks with their index.
func LeavesIn(blocks, entriesPerBlock int) int {
	return max(sort.Search(blocks, func(n int) bool { return n+1+IndexBlocks(n+1, entriesPerBlock) > blocks }), 1)
}

// AlternateBlocks returns the room set aside for the AXD1 and the alternate
// trees, on the manual's assumption that half the records are on each path.
func AlternateBlocks(spec *blockio.Spec, records int) (total int) {
	for _, path := range PathsOf(spec) {
		total += max(ceilDiv(records/2, layout.LinkedRoom/path.Pseudo.Len), 1) + 1
	}
	if total > 0 {
		total++
	}
	return total
}
