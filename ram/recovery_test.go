package ram_test

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/device"
	"github.com/vsdisk/vsdisk/internal/testvol"
	"github.com/vsdisk/vsdisk/ram"
)

func volumeInImage(t *testing.T) (*blockio.Volume, string) {
	path := filepath.Join(t.TempDir(), "disk.img")
	disk, err := device.CreateDisk(path, testvol.Profile(t, "2270v"), device.Options{})
	require.NoError(t, err)
	t.Cleanup(func() { assert.NoError(t, disk.Close()) })
	volume, err := blockio.Format(disk, "TEST")
	require.NoError(t, err)
	return volume, path
}

// mountCopy mounts an image as a crash at this moment would leave it.
func mountCopy(t *testing.T, path string, options device.Options) *blockio.Volume {
	image, err := os.ReadFile(path)
	require.NoError(t, err)
	path = filepath.Join(t.TempDir(), "copy.img")
	require.NoError(t, os.WriteFile(path, image, 0o600))
	disk, err := device.OpenDisk(path, options)
	require.NoError(t, err)
	t.Cleanup(func() {
		assert.NoError(t, disk.Close())
		after, err := os.ReadFile(path)
		assert.NoError(t, err)
		assert.True(t, !options.ReadOnly || slices.Equal(image, after), "a write-protected image has changed")
	})
	volume, err := blockio.Mount(disk)
	require.NoError(t, err)
	return volume
}

func TestMountRollsBackAnOpenTransaction(t *testing.T) {
	volume, path := volumeInImage(t)
	teller := newTeller(t, openBank(t, volume), 0)
	require.NoError(t, errors.Join(teller.task.Begin(), teller.add(0, -5), teller.add(1, 5), teller.task.Commit()))
	expectCommitted := func() {
		for _, readOnly := range []bool{true, false} {
			again := mountCopy(t, path, device.Options{ReadOnly: readOnly})
			assert.Equal(t, []int{995, 1005, 1000, 1000, 1000, 1000}, balances(t, again, ram.Input))
		}
	}
	expectCommitted()

	require.NoError(t, errors.Join(teller.task.Begin(), teller.add(2, -7), teller.add(2, -1)))
	for n := accounts; n < 20; n++ {
		require.NoError(t, teller.Write(account(n, 8)))
	}
	require.NoError(t, volume.Sync())
	expectCommitted()

	require.NoError(t, volume.Close())
	expectCommitted()
	assert.ErrorContains(t, teller.task.Commit(), "not mounted")
}

func TestAFailedRollbackCannotBeCommitted(t *testing.T) {
	volume := testvol.New(t)
	spec := ram.Spec{Org: ram.Indexed, RecordSize: 2000, Key: ram.Key{Len: 6}, DataPacking: 1, Records: 4}
	label := storeFixture(t, volume, fixtureFile, spec, evens(4, 2000)...)
	task := ram.NewTask("clerk")
	f := openFixture(t, volume, ram.IO, ram.Options{Task: task})
	require.NoError(t, task.Begin())
	for range 2 {
		record, err := f.Read(nil, ram.Hold)
		require.NoError(t, err)
		require.NoError(t, f.Rewrite(append(record[:1999], '!')))
	}
	require.NoError(t, volume.Disk().SpoilSector(label.Extents[0].Start))
	assert.ErrorIs(t, task.Rollback(), device.ErrBadSector)
	assert.ErrorIs(t, task.Commit(), ram.ErrInvalid, "that would keep one change of the two")
}

func TestWriteThroughSurvivesACrash(t *testing.T) { // 8.9
	volume, path := volumeInImage(t)
	shared, err := ram.OpenLog(volume, "LOG/@SHARED", ram.Spec{RecordSize: 900}, ram.Options{})
	require.NoError(t, err)
	own, err := ram.Create(volume, "LOG/@OWN", ram.Spec{RecordSize: 900, Type: blockio.Log})
	require.NoError(t, err)
	records := evens(4, 900)
	for i, record := range records {
		for _, f := range []*ram.File{shared, own} {
			require.NoError(t, f.Write(record))
			log, err := ram.Open(mountCopy(t, path, device.Options{}), f.Label().Name, ram.Input)
			require.NoError(t, err)
			assert.Equal(t, records[:i+1], recordsOf(t, log))
		}
	}
}

func TestWriteThroughSurvivesAPowerCut(t *testing.T) { // 8.9
	for after := range 30 {
		volume := testvol.New(t)
		f, err := ram.OpenLog(volume, "LOG/@AUDIT", ram.Spec{RecordSize: 600, Blocks: 2}, ram.Options{})
		require.NoError(t, err)
		volume.Disk().CutPower(device.PowerCut{After: after})
		var written [][]byte
		for n := 0; f.Write(numbered(n, 600)) == nil; n++ {
			written = append(written, numbered(n, 600))
		}
		assert.ErrorIs(t, f.Close(), device.ErrPowerOff)
		f, err = ram.Open(testvol.Remount(t, volume), "LOG/@AUDIT", ram.Input)
		require.NoError(t, err)
		assert.Equal(t, written, recordsOf(t, f), "after %d transfers", after)
	}
}
