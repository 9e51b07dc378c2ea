package blockio_test

import (
	"bytes"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/device"
	"github.com/vsdisk/vsdisk/internal/testvol"
)

// BenchmarkPlainFile writes 200 MiB and reads it from a newly opened image, as the mount does.
func BenchmarkPlainFile(b *testing.B) {
	const size = 200 << 20
	path, piece := filepath.Join(b.TempDir(), "speed.img"), bytes.Repeat([]byte("0123456789abcdef"), 8192)
	options := blockio.Options{Elastic: true, LargeBuffer: blockio.MaxTransfer}
	each := func(b *testing.B, move func([]byte, int64) (int, error)) {
		b.SetBytes(size)
		for offset := int64(0); offset < size; offset += int64(len(piece)) {
			if _, err := move(piece, offset); err != nil {
				b.Fatal(err)
			}
		}
	}
	b.Run("write", func(b *testing.B) {
		for b.Loop() {
			disk, err := device.CreateDisk(path, testvol.Profile(b, "2265v-2"), device.Options{Overwrite: true})
			require.NoError(b, err)
			volume, err := blockio.Format(disk, "SPEED")
			require.NoError(b, err)
			f, err := volume.Create("LIB/BIG", plainSpec, options)
			require.NoError(b, err)
			each(b, f.WriteAt)
			require.NoError(b, f.Close())
			require.NoError(b, disk.Close())
		}
	})
	b.Run("read", func(b *testing.B) {
		for b.Loop() {
			disk, err := device.OpenDisk(path, device.Options{ReadOnly: true})
			require.NoError(b, err)
			volume, err := blockio.Mount(disk)
			require.NoError(b, err)
			f, err := volume.Open("LIB/BIG", blockio.Input, options)
			require.NoError(b, err)
			each(b, f.ReadAt)
			require.NoError(b, disk.Close())
		}
	})
}
