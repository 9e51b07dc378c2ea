package blockio

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/vsdisk/vsdisk/device"
	"github.com/vsdisk/vsdisk/geometry"
)

// A blank block inside a file is damage, and must not turn into its neighbour.
func TestMovedBlankBlockStaysBlank(t *testing.T) {
	profile, err := geometry.LookupDisk("2270v")
	require.NoError(t, err)
	disk, err := device.NewMemoryDisk(profile, device.Options{})
	require.NoError(t, err)
	v, err := Format(disk, "TEST")
	require.NoError(t, err)
	f, err := v.Create("LIB/FILE", Spec{Blocks: 3}, Options{})
	require.NoError(t, err)
	for _, block := range []int{0, 2} {
		require.NoError(t, f.Do("", func() error { _, err := f.Overwrite(block, DataBlock); return err }))
	}
	extent := f.entry.extents[0]
	require.NoError(t, v.do("", func() error { return v.move(piece{extent, f.entry, 0}, extent.Start+1) }))
	require.ErrorIs(t, f.Do("", func() error { _, err := f.Peek(1); return err }), device.ErrBlank)
}
