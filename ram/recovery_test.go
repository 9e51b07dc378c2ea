package ram_test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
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

func TestRollbackRestoresEveryPath(t *testing.T) {
	spec := ram.Spec{
		Org: ram.Indexed, RecordSize: 1500, Compressed: true, Key: ram.Key{Len: 200}, Blocks: 4,
		Alternates: []ram.Key{{Pos: 200, Len: 2}, {Pos: 5, Len: 3, Duplicates: true}},
	}
	for seed := range uint64(6) {
		random, volume, task := rand.New(rand.NewPCG(seed, 0)), testvol.New(t), ram.NewTask("clerk")
		storeFixture(t, volume, fixtureFile, spec)
		f := openFixture(t, volume, []ram.Mode{ram.IO, ram.Shared}[seed%2], ram.Options{Task: task, Options: blockio.Options{Elastic: true}})
		change := func() {
			key, mask := numbered(random.IntN(60), 200), ram.Mask(uint16(random.IntN(4))<<14)
			record := fmt.Appendf(slices.Clone(key), "%02d%s", random.IntN(99), strings.Repeat("ab", random.IntN(640)))
			_, err := f.ReadKeyed(nil, key, ram.Hold)
			switch {
			case err != nil:
				err = f.Write(record, mask)
			case random.IntN(2) == 0:
				err = f.Rewrite(record, mask)
			default:
				err = f.Delete()
			}
			if !errors.Is(err, ram.ErrDuplicate) {
				require.NoError(t, err)
			}
		}
		contents := func() (paths [3][][]byte) {
			for path := range paths {
				if f.StartKey(ram.GreaterOrEqual, []byte{0}, ram.Path(path)) == nil {
					paths[path] = recordsOf(t, f)
				}
			}
			soundBlocks(t, volume)
			return paths
		}
		for round := range 6 {
			want := contents()
			require.NoError(t, task.Begin())
			for range random.IntN(100) {
				change()
			}
			end := task.Rollback
			if round%2 == 0 {
				want, end = contents(), task.Commit
			}
			require.NoError(t, end())
			require.Equal(t, want, contents(), "seed %d", seed)
		}
	}
}
