package ksam

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/device"
	"github.com/vsdisk/vsdisk/internal/testvol"
)

var twoKeys = blockio.Spec{RecordSize: 200, Key: blockio.Key{Len: 100}, Alternates: []blockio.Key{{Pos: 100, Len: 100, Duplicates: true}}}

func scattered(n int) string { return fmt.Sprintf("%-100d%-100d", n*389%1009, n%7) }

// cutPower writes until the power fails, and returns the volume as it is mounted
// afterwards, with how many records were flushed.
func cutPower(t *testing.T, cut device.PowerCut, options Options, beforeArming func(*File)) (*blockio.Volume, int) {
	volume, flushed := testvol.New(t), 50
	f, err := CreateWith(volume, fileName, twoKeys, options)
	require.NoError(t, err)
	write(t, f, series(flushed, scattered)...)
	require.NoError(t, f.Close())
	f, err = OpenWith(volume, fileName, blockio.IO, options)
	require.NoError(t, err)
	beforeArming(f)
	volume.Disk().CutPower(cut)
	for n := flushed; err == nil; n++ {
		if err = f.Write([]byte(scattered(n))); err == nil && n%40 == 0 {
			if err = f.Flush(); err == nil {
				flushed = n + 1
			}
		}
	}
	require.ErrorIs(t, err, device.ErrPowerOff)
	require.Error(t, f.Close())
	volume, err = blockio.Mount(volume.Disk())
	require.NoError(t, err)
	return volume, flushed
}

func TestPowerCutNeedsKeyInfo(t *testing.T) {
	reloads, cuts := 0, 0
	for after := 0; after < 150; after += 4 {
		for _, options := range []Options{{}, elastic} {
			volume, flushed := cutPower(t, device.PowerCut{After: after, Torn: after%8 == 0}, options, func(f *File) {
				if after%3 == 0 {
					require.NoError(t, f.Sync())
				}
			})
			if options.Elastic && inspect(t, volume).Verify() == nil {
				// The file had just grown, and the cut came right after all of it and its label were written.
				require.GreaterOrEqual(t, len(readAll(t, open(t, volume, blockio.IO).Read)), flushed)
				continue
			}
			for _, mode := range []blockio.Mode{blockio.Input, blockio.IO, blockio.Shared} {
				_, err := Open(volume, fileName, mode)
				require.ErrorIs(t, err, ErrCrashed, "after %d", after)
			}
			require.ErrorIs(t, inspect(t, volume).Verify(), ErrCrashed)
			require.Contains(t, keyInfo(t, volume), "RECOVERY ENDS")

			f := open(t, volume, blockio.Input)
			state, records := info(t, f), readAll(t, f.ReadChronological)
			require.NoError(t, f.Close())
			require.Equal(t, 1, state.SystemFailures)
			require.Equal(t, series(len(records), scattered), records)
			require.GreaterOrEqual(t, len(records), flushed)
			if cuts++; state.MustReload {
				reloads++
				_, _, err := Reload(volume, fileName)
				require.NoError(t, err)
			}
			require.NoError(t, inspect(t, volume).Verify())
			slices.Sort(records)
			require.Equal(t, records, readAll(t, open(t, volume, blockio.IO).Read))
		}
	}
	require.Positive(t, reloads)
	require.Less(t, reloads, cuts)
}

// Whatever transfer fails, from the open to the close, recovery and a reload give a
// sound file that has every record that was left alone.
func TestPowerCutAmongRemovesAndUpdates(t *testing.T) {
	spec, records := twoKeys, series(120, scattered)
	spec.RecordSize, spec.Variable = 210, true
	change := func(volume *blockio.Volume) error {
		f, err := OpenWith(volume, fileName, blockio.IO, Options{Options: blockio.Options{Buffers: 3}})
		for n := 0; n < 30 && err == nil; n++ {
			if _, err = f.ReadKeyed(nil, []byte(records[n][:100])); err == nil && n%3 == 0 {
				err = f.Rewrite([]byte(records[n] + "longer"))
			} else if err == nil {
				err = f.Delete()
			}
		}
		if err != nil {
			return err
		}
		return f.Close()
	}
	for after := 0; ; after += 7 {
		volume := build(t, spec, records...)
		volume.Disk().CutPower(device.PowerCut{After: after, Torn: after%2 == 0})
		err := change(volume)
		if err == nil {
			return
		}
		require.ErrorIs(t, err, device.ErrPowerOff)
		volume, err = blockio.Mount(volume.Disk())
		require.NoError(t, err)
		if strings.Contains(keyInfo(t, volume), "RELOADED") {
			_, _, err = Reload(volume, fileName)
			require.NoError(t, err)
		}
		require.NoError(t, inspect(t, volume).Verify(), "after %d", after)
		require.Subset(t, readAll(t, open(t, volume, blockio.Input).Read), records[30:])
	}
}

// Here the stamps on the platter are level, and only the blocks can show the cut.
func TestPowerCutRightAfterACommit(t *testing.T) {
	refused := 0
	for after := range 20 {
		volume, _ := cutPower(t, device.PowerCut{After: after}, Options{}, func(f *File) { require.NoError(t, f.blocks.Volume().Sync()) })
		if _, err := Open(volume, fileName, blockio.Input); err != nil {
			require.ErrorIs(t, err, ErrCrashed)
			require.Contains(t, keyInfo(t, volume), "RECOVERY ENDS")
			refused++
		} else {
			require.NoError(t, inspect(t, volume).Verify())
		}
	}
	require.Positive(t, refused)
}

func TestWriteThroughLosesNothingToAPowerCut(t *testing.T) {
	volume := build(t, twoKeys)
	f := open(t, volume, blockio.Extend)
	volume.Disk().CutPower(device.PowerCut{After: 1 << 30})
	f.SetWriteThrough(true)
	write(t, f, series(60, scattered)...)
	volume.Disk().CutPower(device.PowerCut{})
	require.ErrorIs(t, f.Write([]byte(scattered(60))), device.ErrPowerOff)
	volume, err := blockio.Mount(volume.Disk())
	require.NoError(t, err)
	require.NotContains(t, keyInfo(t, volume), "RELOADED")
	require.Len(t, readAll(t, open(t, volume, blockio.Input).Read), 60)
}

func TestPowerCutSparesAReader(t *testing.T) {
	volume := build(t, twoKeys, series(50, scattered)...)
	f := open(t, volume, blockio.Input)
	volume.Disk().CutPower(device.PowerCut{})
	_, err := f.Read(nil)
	require.ErrorIs(t, err, device.ErrPowerOff)
	volume, err = blockio.Mount(volume.Disk())
	require.NoError(t, err)
	require.Len(t, readAll(t, open(t, volume, blockio.Input).Read), 50)
}

// A copy of an image that is in use is what a crash of the host leaves.
func TestHostCrashLeavesAFileThatOpens(t *testing.T) {
	path := filepath.Join(t.TempDir(), "live.img")
	disk, err := device.CreateDisk(path, testvol.Profile(t, "2270v"), device.Options{})
	require.NoError(t, err)
	defer func() { require.NoError(t, disk.Close()) }()
	volume, err := blockio.Format(disk, "TEST")
	require.NoError(t, err)
	f, err := CreateWith(volume, fileName, twoKeys, elastic)
	require.NoError(t, err)
	require.NoError(t, f.Close())
	f, err = OpenWith(volume, fileName, blockio.IO, elastic)
	require.NoError(t, err)

	for round, commit := range []func() error{volume.Sync, f.Sync, func() error { return cmp.Or(f.Flush(), volume.Sync()) }} {
		records := series(40*round+40, scattered)
		write(t, f, records[f.Label().Records:]...)
		require.NoError(t, commit())
		write(t, f, scattered(len(records)))

		image, err := os.ReadFile(path)
		require.NoError(t, err)
		require.NoError(t, os.WriteFile(path+".copy", image, 0o600))
		crashed, err := device.OpenDisk(path+".copy", device.Options{})
		require.NoError(t, err)
		after, err := blockio.Mount(crashed)
		require.NoError(t, err)
		require.NoError(t, inspect(t, after).Verify())
		require.NotContains(t, keyInfo(t, after), "RECOVERY")
		require.Equal(t, records, readAll(t, open(t, after, blockio.IO).ReadChronological))
		require.NoError(t, crashed.Close())
	}
}
