package pam_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/device"
	"github.com/vsdisk/vsdisk/internal/testvol"
	"github.com/vsdisk/vsdisk/pam"
)

func newFile(t *testing.T, volume *blockio.Volume, name string) *pam.File {
	f, err := pam.Create(volume, name, blockio.Spec{Type: blockio.Plain, Blocks: 100})
	require.NoError(t, err)
	return f
}

// writeTogether starts a transfer on each file, and returns how long they all take.
func writeTogether(t *testing.T, clock *device.Clock, files ...*pam.File) time.Duration {
	start := clock.Now()
	for _, f := range files {
		require.NoError(t, f.Write(make([]byte, pam.MaxTransfer)))
	}
	assert.Equal(t, start, clock.Now(), "starting takes no time")
	for _, f := range files {
		n, err := f.Wait()
		require.NoError(t, err)
		assert.Equal(t, pam.MaxTransfer, n)
	}
	return clock.Now() - start
}

func TestTwoDrivesOverlap(t *testing.T) { // 10.4.2
	options := device.Options{Clock: new(device.Clock)}
	a, b := testvol.On(t, "2265v-2", options), testvol.On(t, "2260v", options)
	busy := func(volume *blockio.Volume) time.Duration {
		s := volume.Stats()
		return s.Overhead + s.Seek + s.Rotate + s.Transfer
	}
	first, second, third := newFile(t, a, "A/FIRST"), newFile(t, b, "B/SECOND"), newFile(t, a, "A/THIRD")

	beforeA, beforeB := busy(a), busy(b)
	took := writeTogether(t, options.Clock, first, second)
	require.Positive(t, min(busy(a)-beforeA, busy(b)-beforeB))
	assert.Equal(t, max(busy(a)-beforeA, busy(b)-beforeB), took, "as long as the slower")

	beforeA = busy(a)
	took = writeTogether(t, options.Clock, first, third)
	assert.Equal(t, busy(a)-beforeA, took, "on one drive, as long as both")
}

func TestComputingOverlapsATransfer(t *testing.T) {
	volume := testvol.New(t)
	f, clock := newFile(t, volume, "A/FILE"), volume.Disk().Clock()
	require.NoError(t, f.Write(make([]byte, blockio.BlockSize)))
	clock.Advance(time.Second)
	before := clock.Now()
	_, err := f.Wait()
	require.NoError(t, err)
	assert.Equal(t, before, clock.Now())
}

func TestATransferIsOneToNineBlocks(t *testing.T) {
	f := newFile(t, testvol.New(t), "A/FILE")
	for _, size := range []int{0, 80, 2049, 10 * 2048} {
		assert.ErrorIs(t, f.Write(make([]byte, size)), blockio.ErrLength)
	}
	assert.Zero(t, f.Label().UsedBlocks)
}
