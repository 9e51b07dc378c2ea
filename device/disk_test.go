package device_test

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"hash/crc32"
	"io"
	"io/fs"
	"log"
	"os"
	"path/filepath"
	"runtime"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/device"
	"github.com/vsdisk/vsdisk/geometry"
	"github.com/vsdisk/vsdisk/internal/check"
	"github.com/vsdisk/vsdisk/internal/store"
	"github.com/vsdisk/vsdisk/internal/testvol"
	"github.com/vsdisk/vsdisk/internal/view"
	"github.com/vsdisk/vsdisk/ram"
)

func ExampleDisk() {
	profile, err := geometry.LookupDisk("2270v")
	if err != nil {
		log.Fatal(err)
	}
	disk, err := device.NewMemoryDisk(profile, device.Options{Tracer: func(e device.Event) {
		fmt.Printf("%s blocks %d to %d: seek %v\n", e.Op, e.Block, e.Block+e.Count-1, e.Seek.Round(time.Millisecond))
	}})
	if err != nil {
		log.Fatal(err)
	}
	volume, err := blockio.MountUnlabelled(disk)
	if err != nil {
		log.Fatal(err)
	}
	// A diskette has two blocks on a track, and steps at 10 ms a track.
	if _, err := volume.ReadAt(make([]byte, 4096), 20*4096); err != nil {
		log.Fatal(err)
	}
	fmt.Println(disk.Stats().Transfers(), "transfer")
	// Output:
	// read blocks 40 to 41: seek 200ms
	// 1 transfer
}

// imageWithFile makes an image on the host that holds 20 blocks as LIB/FILE.
func imageWithFile(t *testing.T) (path string) {
	path = filepath.Join(t.TempDir(), "test.img")
	disk, err := device.CreateDisk(path, testvol.Profile(t, "2260v"), device.Options{})
	require.NoError(t, err)
	volume, err := blockio.Format(disk, "TEST")
	require.NoError(t, err)
	require.NoError(t, store.Target{Volume: volume, Name: "LIB/FILE"}.Bytes(bytes.NewReader(bytes.Repeat([]byte("data"), 20*512)), 0))
	require.NoError(t, disk.Close())
	return path
}

func TestOneWriterOrManyReaders(t *testing.T) {
	path := imageWithFile(t)
	open := func(readOnly bool) (*device.Disk, error) {
		return device.OpenDisk(path, device.Options{ReadOnly: readOnly})
	}
	first, err := open(true)
	require.NoError(t, err)
	second, err := open(true)
	require.NoError(t, err)
	_, err = open(false)
	require.ErrorIs(t, err, device.ErrInUse)
	_, err = device.CreateDisk(path, first.Profile(), device.Options{Overwrite: true})
	require.ErrorIs(t, err, device.ErrInUse)
	require.NoError(t, first.Close())
	require.NoError(t, second.Close())

	writer, err := open(false)
	require.NoError(t, err)
	_, err = open(true)
	require.ErrorIs(t, err, device.ErrInUse)
	require.NoError(t, writer.Close())
	_, err = device.CreateDisk(path, first.Profile(), device.Options{})
	require.ErrorIs(t, err, fs.ErrExist)
}

func TestWriteProtectedImageIsUntouched(t *testing.T) {
	path := imageWithFile(t)
	before, err := os.ReadFile(path)
	require.NoError(t, err)
	disk, err := device.OpenDisk(path, device.Options{ReadOnly: true})
	require.NoError(t, err)
	volume, err := blockio.Mount(disk)
	require.NoError(t, err)
	require.ErrorIs(t, volume.Scratch("LIB/FILE"), device.ErrWriteProtected)
	_, err = ram.Open(volume, "LIB/FILE", ram.IO)
	require.Equal(t, blockio.Status(96), ram.StatusOf(err))
	require.NoError(t, disk.Close())
	after, err := os.ReadFile(path)
	require.NoError(t, err)
	require.True(t, bytes.Equal(before, after))
}

func TestBadImagesAreRefusedWithTheCause(t *testing.T) {
	sound := formattedImage(t, 100)
	changed := func(offset int, to ...byte) []byte {
		file := bytes.Clone(sound)
		copy(file[offset:], to)
		return file
	}
	for cause, file := range map[string][]byte{
		"the file is empty":          {},
		"not a vsdisk disk image":    []byte("PK\x03\x04 some archive, long enough to have a header"),
		"cut short inside its":       sound[:30],
		"cut short: it has 9000 of":  sound[:9000],
		"format version 2, newer":    changed(11, 2),
		"header is damaged":          changed(20, 0xFF),
		"it fails its check value":   changed(40, '!'),
		"the image's header is dama": changed(16, 0x7F),
	} {
		_, err := device.OpenHostFile(&host{data: file}, device.Options{})
		require.ErrorContains(t, err, cause)
	}
	disk, err := device.OpenHostFile(&host{data: append(bytes.Clone(sound), "12345"...)}, device.Options{})
	require.NoError(t, err)
	require.Equal(t, []string{"5 trailing bytes after the end of the image are ignored"}, disk.Warnings())

	_, err = device.OpenDisk(t.TempDir(), device.Options{})
	require.ErrorContains(t, err, "not a regular file")
}

func TestImageThatShrinksWhileOpen(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("a mapped file cannot shrink")
	}
	for name, use := range map[string]func(*blockio.Volume) error{
		"read":  func(v *blockio.Volume) error { return view.TapeBlocks(io.Discard, v, "LIB/FILE", blockio.TapeAccess{}) },
		"write": func(v *blockio.Volume) error { return v.CreateLibrary("NEW") },
	} {
		for _, size := range []int64{0, 50_000} {
			path := imageWithFile(t)
			disk, err := device.OpenDisk(path, device.Options{})
			require.NoError(t, err)
			volume, err := blockio.Mount(disk)
			require.NoError(t, err)
			require.NoError(t, os.Truncate(path, size))
			err = use(volume)
			require.Equal(t, blockio.Status(30), blockio.StatusOf(err), name)
			require.ErrorContains(t, disk.Close(), "shrunk", name)
			info, err := os.Stat(path)
			require.NoError(t, err)
			require.Equal(t, size, info.Size())
		}
	}
}

// killedImage returns an image whose journal holds three commits, each of a new library.
func killedImage(t testing.TB) (file []byte, records []int64) {
	h := &host{data: formattedImage(t, 100)}
	disk, err := device.OpenHostFile(h, device.Options{})
	require.NoError(t, err)
	volume, err := blockio.Mount(disk)
	require.NoError(t, err)
	for _, name := range []string{"A", "B", "C"} {
		require.NoError(t, volume.CreateLibrary(name))
		records = append(records, h.log[len(h.log)-2].offset)
	}
	return h.data, records
}

func TestDecayInTheJournalIsReported(t *testing.T) {
	file, records := killedImage(t)
	file[records[1]+40] ^= 1
	disk, err := device.OpenHostFile(&host{data: file}, device.Options{ReadOnly: true})
	require.NoError(t, err)
	require.Len(t, disk.Warnings(), 1)
	require.Contains(t, disk.Warnings()[0], "the journal is damaged")
}

func survives(file []byte) {
	for _, readOnly := range []bool{true, false} {
		if disk, err := device.OpenHostFile(&host{data: file}, device.Options{ReadOnly: readOnly}); err == nil {
			if volume, err := blockio.Mount(disk); err == nil {
				_, _ = check.Volume(volume)
			}
			_ = disk.Close()
		}
	}
}

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// The fuzz targets give their input a right check value, or none would get past it.

func FuzzHeader(f *testing.F) {
	sound := formattedImage(f, 100)
	length := 24 + int(binary.BigEndian.Uint32(sound[20:]))
	f.Add(sound[:24], sound[24:length], uint32(len(sound)))
	for _, profile := range geometry.Disks() {
		described, err := json.Marshal(profile)
		require.NoError(f, err)
		f.Add(sound[:24], described, uint32(5000))
	}
	file := make([]byte, len(sound))
	f.Fuzz(func(_ *testing.T, head, profile []byte, size uint32) {
		header := append(append(bytes.Clone(head), make([]byte, 24)...)[:24], profile...)
		if len(head) == 24 {
			binary.BigEndian.PutUint32(header[20:], uint32(len(profile)))
		}
		copy(file, sound)
		copy(file, binary.BigEndian.AppendUint32(header, crc32.Checksum(header, castagnoli)))
		survives(file[:min(int(size), len(file))])
	})
}

func FuzzJournal(f *testing.F) {
	sound, records := killedImage(f)
	f.Add(sound[records[0]+24 : records[1]])
	f.Add([]byte{3, 0, 0, 0, 9, 0, 0, 0, 1, 1, 2, 3, 4, 4, 0, 0, 0, 2, 0, 0, 0, 50})
	f.Add([]byte{2, 0, 0, 0, 9, 1, 1, 1, 1, 0, 0, 0, 0, 0, 0, 0, 0, 5, 0, 0, 0, 9, 0, 8, 0, 40, 7, 0})
	file := make([]byte, len(sound))
	f.Fuzz(func(_ *testing.T, body []byte) {
		be := binary.BigEndian
		record := be.AppendUint32(be.AppendUint64(be.AppendUint64(nil, 1), uint64(len(body))<<32), crc32.Checksum(body, castagnoli))
		copy(file, sound)
		copy(file[records[0]:], append(be.AppendUint32(record, crc32.Checksum(record, castagnoli)), body...))
		survives(file)
	})
}
