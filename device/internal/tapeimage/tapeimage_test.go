package tapeimage_test

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"encoding/binary"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/vsdisk/vsdisk/device/internal/tapeimage"
)

func word(w uint32) string { return string(binary.LittleEndian.AppendUint32(nil, w)) }

func chunk(data string, previous int, flags byte) string {
	return word(uint32(len(data)|previous<<16)) + string([]byte{flags, 0}) + data
}

// contents gives each block's data, * for a mark and !offset for damage.
func contents(t *testing.T, im *tapeimage.Image) (objects []string) {
	for offset := int64(0); ; {
		o, err := im.Read(offset)
		require.NoError(t, err)
		switch o.Kind {
		case tapeimage.End:
			return objects
		case tapeimage.Mark:
			objects = append(objects, "*")
		case tapeimage.Damage:
			objects = append(objects, fmt.Sprint("!", o.Offset))
		default:
			require.NotEmpty(t, o.Data)
			objects = append(objects, string(o.Data))
		}
		require.Greater(t, o.Next, offset)
		offset = o.Next
	}
}

var (
	mark = word(0)
	ab   = word(2) + "ab" + word(2)

	images = []struct {
		name      string
		container tapeimage.Container
		image     string
		want      string
	}{
		{"padded", "simh", word(3) + "abc?" + word(3) + mark, "abc *"},
		{"unpadded", "e11", ab + word(3) + "abc" + word(3) + mark + ab, "ab abc * ab"},
		{"gaps", "simh", word(0xFFFFFFFE) + ab + "\xff\xff" + word(0xFFFFFFFE) + ab, "ab ab"},
		{"private", "simh", word(0xE0000002) + "hi" + word(0xE0000002) + word(0x70000009) + ab, "ab"},
		{"end of medium", "simh", ab + word(0xFFFFFFFF) + ab, "ab"},
		{"flagged", "simh", word(0x80000002) + "xy" + word(0x80000002) + word(0x80000000) + word(0x80000000) + ab, "xy !10 ab"},
		{"bad first word", "simh", ab + word(77) + "cd" + word(2) + mark + ab, "ab !10 * ab"},
		{"bad last word", "simh", ab + word(2) + "cd" + word(77) + mark + ab, "ab !10 * ab"},
		{"torn", "simh", ab + word(9) + "cd", "ab !10"},
		{"tpc", "tpc", "\x03\x00abc?\x00\x00\x02\x00de\x00\x00", "abc * de *"},
		{"chunks", "aws", chunk("ab", 0, 0x80) + chunk("c", 2, 0) + chunk("d", 1, 0x20) + chunk("", 1, 0x40), "abcd *"},
		{"bad flags", "aws", chunk("ab", 0, 0xA0) + chunk("c", 2, 0xA0) + chunk("d", 1, 0x1F) + chunk("", 1, 0x40), "ab c !15 *"},
		{"bad length", "aws", chunk("ab", 0, 0xA0) + "\x01" + chunk("cde", 2, 0xA0)[1:] + chunk("", 3, 0x40), "ab !8 *"},
		{"no last chunk", "aws", chunk("ab", 0, 0xA0) + chunk("c", 2, 0x80) + chunk("", 1, 0x40), "ab !8 *"},
		{"bad zlib", "het", chunk("ab", 0, 0xA0) + chunk("c", 2, 0xA1) + chunk("d", 1, 0xA0), "ab !8 d"},
		{"zlib in chunks", "het", chunk("\x78\x9c\x4b\x4c", 0, 0x81) + chunk("\x4a\x06\x00\x02\x4d\x01\x27", 4, 0x21), "abc"},
	}
)

func TestFraming(t *testing.T) {
	for _, c := range images {
		t.Run(c.name, func(t *testing.T) {
			im, err := tapeimage.InMemory([]byte(c.image))
			require.NoError(t, err)
			require.Equal(t, c.want, strings.Join(contents(t, im), " "))
			require.Equal(t, c.container, im.Container())
		})
	}
}

func TestOverlongBlockIsPassed(t *testing.T) {
	const n = tapeimage.MaxBlock + 2
	im, err := tapeimage.InMemory([]byte(ab + word(n) + strings.Repeat("x", n) + word(n) + ab))
	require.NoError(t, err)
	require.Equal(t, []string{"ab", "!10", "ab"}, contents(t, im))
}

func TestForeignFilesAreRefused(t *testing.T) {
	var zipped, tarred bytes.Buffer
	require.NoError(t, zip.NewWriter(&zipped).Close())
	w := tar.NewWriter(&tarred)
	require.NoError(t, w.WriteHeader(&tar.Header{Name: "a"}))
	require.NoError(t, w.Close())
	files := [][]byte{
		{}, {0}, make([]byte, 16), make([]byte, 1<<20), zipped.Bytes(), tarred.Bytes(), []byte("hello\n"), []byte("text"), []byte("text of mine"),
		[]byte("ab\x00\x00\xA0\x00 and so on"),
		bytes.Repeat([]byte("a line of text\n"), 1e5), bytes.Repeat([]byte{0xFF}, 4096), bytes.Repeat([]byte("p"), 4096),
		append([]byte("VSDISK\r\n"), make([]byte, 21328)...), append(make([]byte, 32768), "CD001"...),
	}
	random := rand.NewChaCha8([32]byte{})
	for i := range 300 {
		files = append(files, make([]byte, i*i))
		_, _ = random.Read(files[len(files)-1])
	}
	for i, f := range files {
		_, err := tapeimage.InMemory(f)
		require.ErrorIs(t, err, tapeimage.ErrNotTape, "file %d", i)
	}
}

func TestWritingOverDataKeepsTheOldImageUntilCommit(t *testing.T) {
	folder := t.TempDir()
	path, old := filepath.Join(folder, "x.tap"), ab+mark+ab+mark+mark
	require.NoError(t, os.WriteFile(path, []byte(old), 0o600))
	im, err := tapeimage.Open(path, false)
	require.NoError(t, err)
	onDisk := func() string {
		b, err := os.ReadFile(path)
		require.NoError(t, err)
		return string(b)
	}
	big := strings.Repeat("x", 1<<20)
	for _, end := range []func() error{im.Rollback, im.Commit} {
		next, err := im.Write(10, 14, []byte(big))
		require.NoError(t, err)
		_, err = im.Write(14, next, nil)
		require.NoError(t, err)
		require.Equal(t, old, onDisk())
		require.NoError(t, end())
		left, err := os.ReadDir(folder)
		require.NoError(t, err)
		require.Len(t, left, 1)
	}
	require.True(t, onDisk() == ab+mark+word(1<<20)+big+word(1<<20)+mark)
	_, err = tapeimage.Open(path, true)
	require.ErrorContains(t, err, "in use", "the lock moves to the new file")
	require.NoError(t, im.Close())
}

// FuzzImage reads any bytes to their end, then appends to what was whole and rolls back.
func FuzzImage(f *testing.F) {
	for _, c := range images {
		f.Add([]byte(c.image))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		im, err := tapeimage.InMemory(slices.Clone(data))
		if err != nil {
			require.ErrorIs(t, err, tapeimage.ErrNotTape)
			return
		}
		before := contents(t, im)
		first, err := im.Read(0)
		require.NoError(t, err)
		if im.Container() == tapeimage.TPC {
			return
		}
		_, err = im.Write(0, first.Next, []byte("odd"))
		require.NoError(t, err)
		written, err := im.Read(first.Next)
		require.NoError(t, err)
		require.Equal(t, "odd", string(written.Data))
		require.NoError(t, im.Rollback())
		require.Len(t, contents(t, im), len(before))
	})
}
