package ram_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/device"
	"github.com/vsdisk/vsdisk/internal/testvol"
	"github.com/vsdisk/vsdisk/ram"
)

var keyedSpec = ram.Spec{Org: blockio.Indexed, RecordSize: 200, Key: blockio.Key{Len: 6}, Records: 300}

// Records that are put back split blocks which the load had filled, so the file must grow.
func TestRollbackOnAFullVolume(t *testing.T) {
	volume, path := volumeInImage(t)
	records, task := evens(300, 200), ram.NewTask("A")
	storeFixture(t, volume, fixtureFile, keyedSpec, records...)
	f := openFixture(t, volume, ram.IO, ram.Options{Task: task})
	require.NoError(t, task.Begin())
	for range records {
		_, err := f.Read(nil, ram.Hold)
		require.NoError(t, err)
		require.NoError(t, f.Delete())
	}
	filler, err := volume.Create("ZOO/FILLER", blockio.Spec{Type: blockio.Plain}, blockio.Options{Elastic: true})
	require.NoError(t, err)
	require.NoError(t, filler.Truncate(int64(volume.Usage().FreeBlocks)*blockio.BlockSize))
	require.NoError(t, filler.Close())

	crashed := mountCopy(t, path, device.Options{})
	require.Empty(t, crashed.Warnings())
	require.Equal(t, records, recordsOf(t, openFixture(t, crashed, ram.Input, ram.Options{})))

	require.NoError(t, task.Rollback())
	require.NoError(t, f.Close())
	require.Equal(t, records, recordsOf(t, openFixture(t, volume, ram.Input, ram.Options{})))
}

// After a crash the journal finds its files by name.
func TestTransactionRefusesAFileThatMayBeRenamed(t *testing.T) {
	volume, task := testvol.New(t), ram.NewTask("A")
	storeFixture(t, volume, fixtureFile, keyedSpec)
	f := openFixture(t, volume, ram.IO, ram.Options{Task: task, Options: blockio.Options{AllowUnlink: true}})
	require.NoError(t, task.Begin())
	require.ErrorIs(t, f.Write(numbered(1, 200)), ram.ErrInvalid)
	require.NoError(t, task.Rollback())
}
