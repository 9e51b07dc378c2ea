// Package testvol makes volumes for tests.
package testvol

import (
	"github.com/stretchr/testify/require"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/device"
	"github.com/vsdisk/vsdisk/geometry"
)

// T is what testing.T and rapid.T have in common.
type T interface {
	require.TestingT
	Helper()
	Cleanup(func())
}

// Profile returns a built-in drive profile.
func Profile(t T, name string) geometry.Disk {
	t.Helper()
	profile, err := geometry.LookupDisk(name)
	require.NoError(t, err)
	return profile
}

// New returns an empty volume in memory, on the default drive.
func New(t T) *blockio.Volume {
	t.Helper()
	return On(t, "2265v-2", device.Options{})
}

// On returns an empty volume in memory.
func On(t T, drive string, options device.Options) *blockio.Volume {
	t.Helper()
	disk, err := device.NewMemoryDisk(Profile(t, drive), options)
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, disk.Close()) })
	volume, err := blockio.Format(disk, "TEST")
	require.NoError(t, err)
	return volume
}

// Remount unmounts a volume and mounts its disk again, so that all that is known
// of it comes from its blocks.
func Remount(t T, volume *blockio.Volume) *blockio.Volume {
	t.Helper()
	require.NoError(t, volume.Close())
	volume, err := blockio.Mount(volume.Disk())
	require.NoError(t, err)
	return volume
}

// Transfers returns how many transfers some work costs.
func Transfers(volume *blockio.Volume, work func()) int {
	before := volume.Stats().Transfers()
	work()
	return volume.Stats().Transfers() - before
}

// Tape returns an empty reel in memory, of that many feet, on the default drive.
func Tape(t T, labels blockio.TapeLabels, name string, feet int) *blockio.TapeVolume {
	t.Helper()
	profile := geometry.Tapes()[0]
	profile.Reel = geometry.TapeLength(feet) * geometry.TapeFoot
	drive, err := device.NewMemoryTape(profile, device.Options{})
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, drive.Close()) })
	volume, err := blockio.FormatTape(drive, blockio.TapeLabel{Labels: labels, Name: name})
	require.NoError(t, err)
	return volume
}
