package device_test

import (
	"bytes"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/device"
	"github.com/vsdisk/vsdisk/internal/store"
	"github.com/vsdisk/vsdisk/internal/testvol"
)

func TestFullHostDisk(t *testing.T) {
	folder := t.TempDir()
	if err := unix.Mount("tmpfs", folder, "tmpfs", 0, "size=256k"); err != nil {
		t.Skip("cannot mount a tmpfs:", err)
	}
	t.Cleanup(func() { require.NoError(t, unix.Unmount(folder, unix.MNT_DETACH)) })
	path := filepath.Join(folder, "test.img")

	// This drive's check values alone would take twice the host's space, if their holes did.
	disk, err := device.CreateDisk(path, testvol.Profile(t, "2265v-2"), device.Options{})
	require.NoError(t, err)
	volume, err := blockio.Format(disk, "TEST")
	require.NoError(t, err)
	require.NoError(t, volume.CreateLibrary("KEPT"))
	err = store.Target{Volume: volume, Name: "LIB/BIG"}.Bytes(bytes.NewReader(make([]byte, 1<<20)), 0)
	require.ErrorIs(t, err, unix.ENOSPC)
	require.ErrorIs(t, volume.Close(), unix.ENOSPC)
	require.ErrorIs(t, disk.Close(), unix.ENOSPC)

	filler := filepath.Join(folder, "filler")
	require.NoError(t, os.WriteFile(filler, make([]byte, 128<<10), 0o666), "the failed write gives its space back")
	require.ErrorIs(t, os.WriteFile(filler, make([]byte, 1<<20), 0o666), unix.ENOSPC)
	disk, err = device.OpenDisk(path, device.Options{ReadOnly: true})
	require.NoError(t, err)
	volume, err = blockio.Mount(disk)
	require.NoError(t, err)
	libraries, err := volume.Libraries()
	require.NoError(t, err)
	require.Len(t, libraries, 1)
	_, err = volume.ReadAt(make([]byte, blockio.BlockSize), 200<<20)
	require.NoError(t, err)
	require.NoError(t, disk.Close())
}
