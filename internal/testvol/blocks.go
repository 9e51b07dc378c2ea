package testvol

import (
	"bytes"

	"github.com/stretchr/testify/require"

	"github.com/vsdisk/vsdisk/blockio"
)

// Blocks returns the blocks that a file uses, as they lie on the medium, at no simulated cost.
func Blocks(t T, volume *blockio.Volume, name string) (blocks [][]byte) {
	t.Helper()
	f, err := volume.Observe(name)
	require.NoError(t, err)
	require.NoError(t, f.Do("", func() error {
		for block := range f.State().UsedBlocks {
			data, err := f.Peek(block)
			if err != nil {
				return err
			}
			blocks = append(blocks, bytes.Clone(data))
		}
		return nil
	}))
	require.NoError(t, f.Close())
	return blocks
}
