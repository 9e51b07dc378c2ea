package device_test

import (
	"bytes"
	"fmt"
	"io/fs"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/device"
	"github.com/vsdisk/vsdisk/internal/check"
	"github.com/vsdisk/vsdisk/internal/store"
)

func mountImage(t *testing.T, path string) (*blockio.Volume, error) {
	disk, err := device.OpenDisk(path, device.Options{})
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, disk.Close()) })
	return blockio.Mount(disk)
}

// spoiledImage has LIB/FILE and 30 more files that hold extra, and a flaw wherever it held a mark.
func spoiledImage(t *testing.T, extra, mark string) (path string) {
	path = imageWithFile(t)
	volume, err := mountImage(t, path)
	require.NoError(t, err)
	for n := range 30 {
		require.NoError(t, store.Target{Volume: volume, Name: fmt.Sprint("LIB/F", n)}.Bytes(strings.NewReader(extra), 0))
	}
	require.NoError(t, volume.Disk().Close())
	image, err := os.ReadFile(path)
	require.NoError(t, err)
	require.NoError(t, os.WriteFile(path, bytes.ReplaceAll(image, []byte(mark), bytes.Repeat([]byte("?"), len(mark))), 0o666))
	return path
}

func TestRepairFindsTheVTOCWithoutALabel(t *testing.T) {
	path := spoiledImage(t, "extra", "VSVOLUME")
	volume, err := mountImage(t, path)
	require.NoError(t, err)
	report, err := check.Repair(volume)
	require.NoError(t, err)
	require.Len(t, report.Lost, 1)
	require.NoError(t, volume.Disk().Close())

	volume, err = mountImage(t, path)
	require.NoError(t, err)
	report, err = check.Volume(volume)
	require.NoError(t, err)
	require.Empty(t, report.Damage)
	require.Equal(t, 31, report.Files)
	data, err := fs.ReadFile(volume.FS(), "LIB/F29")
	require.NoError(t, err)
	require.Equal(t, "extra", string(data))
}

func TestAFileIsNotTakenForTheVTOC(t *testing.T) {
	_, err := mountImage(t, spoiledImage(t, "VTOC", "VSVOLUME"))
	require.ErrorContains(t, err, "the VTOC cannot be found")
}

func TestNeighbouringLostBlocksAreOneFinding(t *testing.T) {
	volume, err := mountImage(t, spoiledImage(t, "", "datadata"))
	require.NoError(t, err)
	report, err := check.Repair(volume)
	require.NoError(t, err)
	require.Equal(t, []check.Finding{{File: "LIB/FILE", Text: "blocks 0 to 19: bytes 0 to 40959, which become zeros"}}, report.Lost)
}
