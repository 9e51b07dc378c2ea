package bam_test

import (
	"bytes"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vsdisk/vsdisk/bam"
	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/internal/testvol"
)

func TestLargeBuffer(t *testing.T) { // 9.3.1
	volume := testvol.New(t)
	f, err := bam.Create(volume, "ZOO/RAW", blockio.Spec{Type: blockio.Plain})
	require.NoError(t, err)
	assert.ErrorIs(t, f.Write([]byte("short")), blockio.ErrLength)
	for n := range byte(18) {
		require.NoError(t, f.Write(bytes.Repeat([]byte{n}, blockio.BlockSize)))
	}
	require.NoError(t, f.Close())

	for size, want := range map[int]int{0: 18, 3: 6, 9: 2} {
		f, err := bam.OpenWith(volume, "ZOO/RAW", blockio.Input, bam.Options{Options: blockio.Options{LargeBuffer: size}})
		require.NoError(t, err)
		assert.Equal(t, want, testvol.Transfers(volume, func() {
			for n := range byte(18) {
				block, err := f.Read(nil)
				require.NoError(t, err)
				assert.Equal(t, n, block[blockio.BlockSize-1])
			}
		}))
	}
}
