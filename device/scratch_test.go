package device_test

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/device"
	"github.com/vsdisk/vsdisk/internal/testvol"
)

func TestScratchDiskLeavesItsImageAlone(t *testing.T) {
	path := filepath.Join(t.TempDir(), "d.img")
	disk, err := device.CreateDisk(path, testvol.Profile(t, "2270v"), device.Options{})
	require.NoError(t, err)
	_, err = blockio.Format(disk, "KEPT")
	require.NoError(t, err)
	require.NoError(t, disk.Close())
	before, err := os.ReadFile(path)
	require.NoError(t, err)

	disk, err = device.OpenDisk(path, device.Options{Scratch: true})
	require.NoError(t, err)
	volume, err := blockio.Format(disk, "OTHER")
	require.NoError(t, err)
	require.Equal(t, "OTHER", testvol.Remount(t, volume).Name())
	require.NoError(t, disk.Close())

	after, err := os.ReadFile(path)
	require.NoError(t, err)
	require.Equal(t, before, after)
}
