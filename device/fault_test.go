package device_test

import (
	"bytes"
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/device"
	"github.com/vsdisk/vsdisk/internal/check"
	"github.com/vsdisk/vsdisk/internal/testvol"
	"github.com/vsdisk/vsdisk/ram"
)

func unlabelled(t *testing.T) (*device.Disk, *blockio.Volume) {
	disk, err := device.NewMemoryDisk(testvol.Profile(t, "2260v"), device.Options{})
	require.NoError(t, err)
	volume, err := blockio.MountUnlabelled(disk)
	require.NoError(t, err)
	return disk, volume
}

func block(fill byte) []byte { return bytes.Repeat([]byte{fill}, blockio.BlockSize) }

func TestBadSectorFailsReadsUntilItIsWritten(t *testing.T) {
	disk, volume := unlabelled(t)
	require.NoError(t, disk.SpoilSector(1))
	_, err := volume.ReadAt(block(0), 0)
	require.NoError(t, err)
	_, err = volume.ReadAt(block(0), 2048)
	require.ErrorIs(t, err, device.ErrBadSector)
	require.Equal(t, blockio.Status(30), blockio.StatusOf(err))
	_, err = volume.WriteAt(block(1), 2048)
	require.NoError(t, err)
	_, err = volume.ReadAt(block(0), 2048)
	require.NoError(t, err)
}

func TestPowerCutKeepsOnlyWhatWasTransferred(t *testing.T) {
	for torn, third := range map[bool][]byte{false: block(0), true: append(block(3)[:1024], block(0)[:1024]...)} {
		disk, volume := unlabelled(t)
		disk.CutPower(device.PowerCut{After: 2, Torn: torn})
		for n := range 4 {
			_, err := volume.WriteAt(block(byte(n+1)), int64(n)*2048)
			if n < 2 {
				require.NoError(t, err)
			} else {
				require.ErrorIs(t, err, device.ErrPowerOff)
			}
		}
		volume, err := blockio.MountUnlabelled(disk)
		require.NoError(t, err)
		platter := make([]byte, 4*2048)
		_, err = volume.ReadAt(platter, 0)
		require.NoError(t, err)
		require.True(t, bytes.Equal(bytes.Join([][]byte{block(1), block(2), third, block(0)}, nil), platter), "torn: %v", torn)
	}
}

// The original could be ruined by a power cut, and so can the simulation. Repair
// must then give back every record that was on the platter before.
func TestRepairAfterAPowerCutAtEachTransfer(t *testing.T) {
	record := func(n int) []byte { return fmt.Appendf(nil, "%04d%596d", n, n%3) }
	ruined := 0
	for after := 0; ; after++ {
		volume := testvol.New(t)
		spec := ram.Spec{Org: ram.Indexed, RecordSize: 600, Key: ram.Key{Len: 4}, Alternates: []ram.Key{{Pos: 599, Len: 1, Duplicates: true}}, Records: 40}
		f, err := ram.Create(volume, "LIB/FILE", spec)
		require.NoError(t, err)
		for n := 0; n < 60; n += 10 {
			require.NoError(t, f.Write(record(n)))
		}
		require.NoError(t, f.Close())

		f, err = ram.Open(volume, "LIB/FILE", ram.IO)
		require.NoError(t, err)
		volume.Disk().CutPower(device.PowerCut{After: after})
		for n := 51; n < 56 && err == nil; n++ {
			err = f.Write(record(n))
		}
		if err == nil && f.Close() == nil {
			break
		}
		volume, err = blockio.Mount(volume.Disk())
		require.NoError(t, err)
		report, err := check.Repair(volume)
		require.NoError(t, err)
		ruined += min(len(report.Damage), 1)
		report, err = check.Volume(volume)
		require.NoError(t, err)
		require.Empty(t, report.Damage, "cut after %d", after)
		f, err = ram.Open(volume, "LIB/FILE", ram.Input)
		require.NoError(t, err)
		for n := 0; n < 30; n += 10 { // in a block that the writes did not touch
			_, err := f.ReadKeyed(nil, record(n)[:4])
			require.NoError(t, err, "cut after %d", after)
		}
	}
	require.Positive(t, ruined)
}
