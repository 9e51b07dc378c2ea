package blockio_test

import (
	"fmt"
	"io"
	"io/fs"
	"log"
	"slices"
	"strings"
	"testing"
	"testing/fstest"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/device"
	"github.com/vsdisk/vsdisk/geometry"
	"github.com/vsdisk/vsdisk/internal/testvol"
)

func ExampleVolume() {
	profile, err := geometry.LookupDisk("2260v")
	if err != nil {
		log.Fatal(err)
	}
	disk, err := device.NewMemoryDisk(profile, device.Options{})
	if err != nil {
		log.Fatal(err)
	}
	volume, err := blockio.Format(disk, "WORK")
	if err != nil {
		log.Fatal(err)
	}
	f, err := volume.Create("NOTES/HELLO", blockio.Spec{Type: blockio.Plain}, blockio.Options{Elastic: true})
	if err != nil {
		log.Fatal(err)
	}
	if _, err := f.WriteAt([]byte("hello, disk"), 0); err != nil {
		log.Fatal(err)
	}
	if err := f.Close(); err != nil {
		log.Fatal(err)
	}
	data, err := fs.ReadFile(volume.FS(), "notes/hello")
	fmt.Println(string(data), err)
	// Output: hello, disk <nil>
}

var (
	plainSpec = blockio.Spec{Type: blockio.Plain}
	elastic   = blockio.Options{Elastic: true, Replace: true, AllowUnlink: true}
)

func putPlain(t testvol.T, v *blockio.Volume, name, data string) {
	t.Helper()
	f, err := v.Create(name, plainSpec, elastic)
	require.NoError(t, err)
	_, err = f.WriteAt([]byte(data), 0)
	require.NoError(t, err)
	require.NoError(t, f.Close())
}

func getPlain(t testvol.T, v *blockio.Volume, name string) string {
	t.Helper()
	data, err := fs.ReadFile(v.FS(), name)
	require.NoError(t, err)
	return string(data)
}

func requireSound(t testvol.T, v *blockio.Volume) {
	t.Helper()
	faults, err := v.Damage()
	require.NoError(t, err)
	require.Empty(t, faults)
}

func blocksOf(n int) string { return strings.Repeat("x", n*blockio.BlockSize) }

func extentCounts(label blockio.Label) (counts []int) {
	for _, e := range label.Extents {
		counts = append(counts, e.Count)
	}
	return counts
}

func reserve(f *blockio.File, blocks int) error {
	return f.Do("", func() error { return f.Reserve(blocks) })
}

// Manual, 3.2.1: each further extent is half the primary, and there are 13 at most.
func TestSecondaryExtents(t *testing.T) {
	v := testvol.New(t)
	f, err := v.Create("LIB/FILE", blockio.Spec{Blocks: 10}, blockio.Options{})
	require.NoError(t, err)
	require.NoError(t, reserve(f, 16))
	require.Equal(t, []int{10, 5, 5}, extentCounts(f.Label()))

	require.ErrorIs(t, reserve(f, 10+12*5+1), blockio.ErrBoundary)
	require.Equal(t, []int{10, 5, 5}, extentCounts(f.Label()), "a failed request changes nothing")
	require.NoError(t, reserve(f, 10+12*5))
	require.Len(t, f.Label().Extents, blockio.MaxExtents)
	requireSound(t, v)
}

// holes returns a full diskette with free extents of these sizes.
func holes(t *testing.T, sizes ...int) *blockio.Volume {
	v := testvol.On(t, "2270v", device.Options{})
	for i := range 2*len(sizes) + 2 { // grow the VTOC first, so that it takes no hole
		putPlain(t, v, fmt.Sprint("HOLE/F", i), "")
	}
	for i, size := range sizes {
		putPlain(t, v, fmt.Sprint("HOLE/F", 2*i), blocksOf(size))
		putPlain(t, v, fmt.Sprint("HOLE/F", 2*i+1), blocksOf(1))
	}
	putPlain(t, v, fmt.Sprint("HOLE/F", 2*len(sizes)), blocksOf(v.Usage().FreeBlocks))
	for i := range sizes {
		require.NoError(t, v.Scratch(fmt.Sprint("HOLE/F", 2*i)))
	}
	return v
}

func TestPrimaryAllocationTakesUpToThreeExtents(t *testing.T) {
	v := holes(t, 2, 5, 4, 3, 1)
	_, err := v.Create("HOLE/NEW", blockio.Spec{Blocks: 13}, blockio.Options{})
	require.ErrorIs(t, err, blockio.ErrNoSpace)
	require.Equal(t, 15, v.Usage().FreeBlocks)

	f, err := v.Create("HOLE/NEW", blockio.Spec{Blocks: 12}, blockio.Options{})
	require.NoError(t, err)
	require.NoError(t, reserve(f, 13))
	require.Equal(t, []int{5, 4, 3, 2}, extentCounts(f.Label()), "a secondary of 6 is not to be had, so it is the largest free")
	require.NoError(t, f.Abort())
	require.Equal(t, 15, v.Usage().FreeBlocks)
}

func TestElasticFileFillsEveryHole(t *testing.T) {
	v := holes(t, slices.Repeat([]int{1, 2}, 10)...)
	data := strings.Repeat("0123456789abcdef", 30*128)
	putPlain(t, v, "HOLE/NEW", data)
	require.Zero(t, v.Usage().FreeBlocks)
	v = testvol.Remount(t, v)
	label, err := v.Stat("HOLE/NEW")
	require.NoError(t, err)
	require.LessOrEqual(t, len(label.Extents), blockio.MaxExtents)
	require.Equal(t, data, getPlain(t, v, "HOLE/NEW"))
	require.Equal(t, blocksOf(1), getPlain(t, v, "HOLE/F21"))
	require.NoError(t, v.Rename("HOLE/NEW", "HOLE/F1", true), "a full volume can still rename")
}

func TestVTOCGrowsAndKeepsLongLabels(t *testing.T) {
	v := testvol.New(t)
	long := strings.Repeat("é", 120) + ".pdf"
	spec := blockio.Spec{Creator: "GLN", Class: "Z", Expires: time.Unix(1e9, 5), Attributes: map[string]string{"note": strings.Repeat("\x00\xff", 3000)}}
	f, err := v.Create("my docs/"+long, spec, elastic)
	require.NoError(t, err)
	require.NoError(t, f.Close())
	for n := range 3000 {
		putPlain(t, v, fmt.Sprint("MANY/file-", n), fmt.Sprint(n))
	}
	v = testvol.Remount(t, v)
	labels, err := v.List("many")
	require.NoError(t, err)
	require.Len(t, labels, 3000)
	require.Equal(t, "2999", getPlain(t, v, "MANY/FILE-2999"))

	label, err := v.Stat("MY DOCS/" + strings.ToUpper(long))
	require.NoError(t, err)
	spec.Org = blockio.Consecutive
	require.Equal(t, spec, label.Spec)
	require.Equal(t, "my docs/"+long, label.Name)
	require.Regexp(t, `^[A-Z0-9$]{1,8}/[A-Z0-9$]{1,8}$`, label.VSName)
	byVSName, err := v.Stat(label.VSName)
	require.NoError(t, err)
	require.Equal(t, label.ID, byVSName.ID)
	requireSound(t, v)
}

func TestReplacementIsSeenOnlyWhenClosed(t *testing.T) {
	v := testvol.New(t)
	putPlain(t, v, "Lib/File", "old")
	reader, err := v.Open("LIB/FILE", blockio.Input, elastic)
	require.NoError(t, err)
	_, err = v.Create("LIB/FILE", plainSpec, blockio.Options{})
	require.ErrorIs(t, err, fs.ErrExist)

	putPlain(t, v, "LIB/FILE", "new")
	label, err := v.Stat("lib/file")
	require.NoError(t, err)
	require.Equal(t, []any{"Lib/File", reader.Label().ID}, []any{label.Name, label.ID})
	old, err := io.ReadAll(io.NewSectionReader(reader, 0, 100))
	require.NoError(t, err)
	require.Equal(t, "old", string(old), "an open file outlives its name")
	require.NoError(t, reader.Close())

	unfinished, err := v.Create("LIB/FILE", plainSpec, elastic)
	require.NoError(t, err)
	_, err = unfinished.WriteAt([]byte("never closed"), 0)
	require.NoError(t, err)
	require.NoError(t, v.Sync())
	v = testvol.Remount(t, v)
	require.Equal(t, "new", getPlain(t, v, "LIB/FILE"))
	require.Equal(t, v.Disk().Blocks()-2-4-1, v.Usage().FreeBlocks)
}

func TestFailedRequestIsUndone(t *testing.T) {
	v := testvol.New(t)
	putPlain(t, v, "LIB/FILE", "before")
	f, err := v.Open("LIB/FILE", blockio.IO, blockio.Options{})
	require.NoError(t, err)
	label := f.Label()
	err = f.Do("", func() error {
		data, _ := f.Edit(0, blockio.DataBlock)
		copy(data, "during")
		f.Update().Records = 99
		return blockio.ErrInvalid
	})
	require.ErrorIs(t, err, blockio.ErrInvalid)
	require.Equal(t, label, f.Label())
	require.NoError(t, f.Close())
	require.Equal(t, "before", getPlain(t, v, "LIB/FILE"))
}

func TestFS(t *testing.T) {
	v := testvol.New(t)
	putPlain(t, v, "A/ONE", blocksOf(2)+"tail")
	putPlain(t, v, "A/two.txt", "")
	putPlain(t, v, "B/THREE", "3")
	require.NoError(t, v.CreateLibrary("EMPTY"))
	require.NoError(t, fstest.TestFS(v.FS(), "A/ONE", "A/two.txt", "B/THREE", "EMPTY"))
}
