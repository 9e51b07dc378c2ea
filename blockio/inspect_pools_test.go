package blockio_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/internal/testvol"
)

func TestPoolsListBuffersInOrderOfEviction(t *testing.T) {
	volume := testvol.New(t)
	f, err := volume.Create("A/B", blockio.Spec{RecordSize: 80, Blocks: 3}, blockio.Options{Buffers: 2})
	require.NoError(t, err)
	for block, class := range []blockio.Class{blockio.RootBlock, blockio.DataBlock, blockio.DataBlock} {
		require.NoError(t, f.Do("", func() error { _, err := f.Overwrite(block, class); return err }))
	}
	first := f.Label().Extents[0].Start
	require.Equal(t, []blockio.PoolState{{Size: 2, Files: []string{"A/B"}, Buffers: []blockio.BufferState{
		{Block: first + 2, Class: "data", Dirty: true}, {Block: first, Class: "root", Dirty: true},
	}}}, volume.Pools())
	require.NoError(t, f.Abort())
	require.Empty(t, volume.Pools())
}
