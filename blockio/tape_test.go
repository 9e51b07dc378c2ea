package blockio_test

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/device"
	"github.com/vsdisk/vsdisk/geometry"
)

var (
	tapeLabellings = []blockio.TapeLabels{blockio.TapeANSI, blockio.TapeIBM, blockio.TapeUnlabelled}
	tapeForce      = blockio.TapeOptions{Force: true}
)

// newTape formats a reel of 100 feet, in memory if the path is empty.
func newTape(t testing.TB, path string, labels blockio.TapeLabels, name string) *blockio.TapeVolume {
	profile := geometry.Tapes()[0]
	profile.Reel = 100 * geometry.TapeFoot
	drive, err := device.NewMemoryTape(profile, device.Options{})
	if path != "" {
		drive, err = device.CreateTape(path, profile, device.Options{})
	}
	require.NoError(t, err)
	if labels == blockio.TapeUnlabelled {
		name = ""
	}
	v, err := blockio.FormatTape(drive, blockio.TapeLabel{Labels: labels, Name: name})
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, v.Close()) })
	return v
}

func tapeBlocks(seed byte, count, size int) (blocks [][]byte) {
	for i := range count {
		blocks = append(blocks, bytes.Repeat([]byte{seed + byte(i)}, size))
	}
	return blocks
}

func beginTapeFile(t testing.TB, v *blockio.TapeVolume, spec blockio.TapeSpec, options blockio.TapeOptions, blocks [][]byte) *blockio.TapeFile {
	f, err := v.Create(spec, options)
	require.NoError(t, err)
	for _, b := range blocks {
		require.NoError(t, f.Write(b))
	}
	return f
}

func writeTape(t testing.TB, v *blockio.TapeVolume, name string, options blockio.TapeOptions, blocks [][]byte) {
	require.NoError(t, beginTapeFile(t, v, blockio.TapeSpec{Name: name}, options, blocks).Close())
}

// readTape returns a file's blocks and the error that ended them.
func readTape(t *testing.T, v *blockio.TapeVolume, file string, options blockio.TapeOptions) (blocks [][]byte, _ error) {
	f, err := v.Open(file, blockio.Input, options)
	require.NoError(t, err)
	for {
		b, err := f.Read()
		if err != nil {
			require.NoError(t, f.Close())
			return blocks, err
		}
		blocks = append(blocks, slices.Clone(b))
	}
}

func requireTapeHolds(t *testing.T, v *blockio.TapeVolume, files ...[][]byte) {
	t.Helper()
	listed := tapeFiles(t, v)
	require.Len(t, listed, len(files))
	for i, want := range files {
		got, err := readTape(t, v, listed[i].Path, blockio.TapeOptions{})
		require.ErrorIs(t, err, io.EOF)
		require.Equal(t, want, got)
		require.Empty(t, listed[i].Warnings)
	}
}

func tapeFiles(t *testing.T, v *blockio.TapeVolume) []blockio.TapeInfo {
	files, err := v.Files()
	require.NoError(t, err)
	return files
}

func tapeImage(t testing.TB, path string) []byte {
	image, err := os.ReadFile(path)
	require.NoError(t, err)
	return image
}

func mountTapeBytes(t *testing.T, image []byte) *blockio.TapeVolume {
	path := filepath.Join(t.TempDir(), "copy")
	require.NoError(t, os.WriteFile(path, image, 0o600))
	return mountTape(t, path, false)
}

func eachTape(t *testing.T, test func(t *testing.T, v *blockio.TapeVolume, path string)) {
	for _, labels := range tapeLabellings {
		for _, ending := range []string{".tap", ".aws", ".het"} {
			t.Run(string(labels)+ending, func(t *testing.T) {
				path := filepath.Join(t.TempDir(), "x"+ending)
				test(t, newTape(t, path, labels, "reel1"), path)
			})
		}
	}
}

func TestTapeAppendReplaceAbort(t *testing.T) {
	eachTape(t, func(t *testing.T, v *blockio.TapeVolume, path string) {
		requireTapeHolds(t, mountTapeBytes(t, tapeImage(t, path)))
		a, b, c := tapeBlocks(1, 3, 81), tapeBlocks(9, 2, 80), tapeBlocks(20, 20, 32000)
		for i, blocks := range [][][]byte{a, b, a} {
			writeTape(t, v, fmt.Sprint("F", i), blockio.TapeOptions{}, blocks)
		}
		requireTapeHolds(t, v, a, b, a)
		before := tapeImage(t, path)

		_, err := v.Create(blockio.TapeSpec{Position: 2}, blockio.TapeOptions{})
		require.ErrorIs(t, err, blockio.ErrExist)
		_, err = v.Create(blockio.TapeSpec{Position: 5}, tapeForce)
		require.ErrorIs(t, err, blockio.ErrSpec)
		for _, position := range []int{1, 2, 4} {
			f := beginTapeFile(t, v, blockio.TapeSpec{Position: position}, tapeForce, c)
			_, err = v.Open("1", blockio.Input, blockio.TapeOptions{})
			require.ErrorIs(t, err, blockio.ErrInUse)
			require.NoError(t, f.Abort())
			require.Equal(t, before, tapeImage(t, path))
			requireTapeHolds(t, v, a, b, a)
		}

		f := beginTapeFile(t, v, blockio.TapeSpec{Position: 2}, tapeForce, c)
		require.Equal(t, before, tapeImage(t, path), "a crash now would lose nothing")
		require.NoError(t, f.Close())
		requireTapeHolds(t, v, a, c)
		requireTapeHolds(t, mountTapeBytes(t, tapeImage(t, path)), a, c)
	})
}

// A crash leaves the old image up to its last mark, and any part of the new bytes.
func TestTapeCrashWhileAppending(t *testing.T) {
	eachTape(t, func(t *testing.T, v *blockio.TapeVolume, path string) {
		a, b := tapeBlocks(1, 3, 81), tapeBlocks(9, 2, 33)
		writeTape(t, v, "OLD", blockio.TapeOptions{}, a)
		old := tapeImage(t, path)
		writeTape(t, v, "NEW", blockio.TapeOptions{}, b)
		image, kept := tapeImage(t, path), len(old)-4
		if filepath.Ext(path) != ".tap" {
			kept -= 2
		}
		require.Equal(t, old[:kept], image[:kept])
		step := 1 + (len(image)-kept)/16
		if os.Getenv("VSDISK_LONG") != "" {
			step = 1
		}
		for n := kept; n < len(image); n += step {
			crashed := mountTapeBytes(t, image[:n])
			got, err := readTape(t, crashed, "1", blockio.TapeOptions{})
			require.ErrorIs(t, err, io.EOF)
			require.Equal(t, a, got)
			want := [][][]byte{a, a}
			if files := tapeFiles(t, crashed); len(files) > 1 && files[1].Damage == nil && files[1].Warnings == nil {
				want = [][][]byte{a, b, a} // a file that claims to be whole is
			}
			writeTape(t, crashed, "AGAIN", tapeForce, a)
			requireTapeHolds(t, crashed, want...)
		}
	})
}

func TestTapeExtend(t *testing.T) {
	eachTape(t, func(t *testing.T, v *blockio.TapeVolume, path string) {
		a := tapeBlocks(1, 3, 81)
		writeTape(t, v, "A", blockio.TapeOptions{}, a[:2])
		writeTape(t, v, "B", blockio.TapeOptions{}, a)
		_, err := v.Open("1", blockio.Extend, blockio.TapeOptions{})
		if v.Label().Labels == blockio.TapeIBM {
			require.ErrorIs(t, err, blockio.ErrInvalid)
			return
		}
		require.ErrorIs(t, err, blockio.ErrExist)
		f, err := v.Open("1", blockio.Extend, tapeForce)
		require.NoError(t, err)
		require.NoError(t, f.Write(a[2]))
		require.NoError(t, f.Close())
		requireTapeHolds(t, mountTapeBytes(t, tapeImage(t, path)), a)
	})
}

func TestTapeOverThreeReels(t *testing.T) {
	from := func(reels ...*blockio.TapeVolume) blockio.TapeOptions {
		return blockio.TapeOptions{NextReel: func(section int) (*blockio.TapeVolume, error) {
			if section > len(reels) {
				return nil, nil
			}
			return reels[section-1], nil
		}}
	}
	remount := func(reels ...*blockio.TapeVolume) (again []*blockio.TapeVolume) {
		for _, v := range reels {
			v, err := blockio.MountTape(v.Drive())
			require.NoError(t, err)
			again = append(again, v)
		}
		return again
	}
	for _, labels := range tapeLabellings {
		// A block takes 20.6 inches, so a reel of 1,200 holds 58 or 59.
		data := tapeBlocks(0, 150, 32000)
		write := func(data [][]byte) (reels []*blockio.TapeVolume) {
			for i := range 3 {
				reels = append(reels, newTape(t, "", labels, fmt.Sprint("R", i+1)))
			}
			f := beginTapeFile(t, reels[0], blockio.TapeSpec{Name: "BIG"}, from(reels[:2]...), data[:116])
			require.NoError(t, f.Abort())
			requireTapeHolds(t, reels[0])
			requireTapeHolds(t, reels[1])
			writeTape(t, reels[0], "BIG", from(reels...), data)
			return reels
		}
		set := write(data)
		r := remount(set...)
		got, err := readTape(t, r[0], "1", from(r...))
		require.ErrorIs(t, err, io.EOF)
		require.True(t, slices.EqualFunc(data, got, bytes.Equal))
		if labels == blockio.TapeUnlabelled {
			continue
		}

		other := newTape(t, "", labels, "OTHER")
		writeTape(t, other, "SMALL", blockio.TapeOptions{}, data[:1])
		for want, wrong := range map[string]*blockio.TapeVolume{
			"reel R3 holds section 3":                   set[2],
			"reel OTHER begins with the file 001-SMALL": other,
			"reel BLANK is empty":                       newTape(t, "", labels, "BLANK"),
			"reel R2 holds another copy":                write(tapeBlocks(1, 150, 32000))[1],
		} {
			r = remount(set[0], wrong)
			_, err = readTape(t, r[0], "BIG", from(r...))
			require.ErrorContains(t, err, "wrong reel: "+want)
		}
		r = remount(set...)
		_, err = readTape(t, r[0], "BIG", blockio.TapeOptions{})
		require.ErrorIs(t, err, blockio.ErrEndOfVolume)
		_, err = r[1].Open("BIG", blockio.Input, blockio.TapeOptions{})
		require.ErrorContains(t, err, "begin with reel R1")
		got, err = readTape(t, r[1], "BIG", blockio.TapeOptions{OneReel: true})
		require.ErrorIs(t, err, io.EOF)
		require.Len(t, got, 58)

		f := beginTapeFile(t, newTape(t, "", labels, "R1"), blockio.TapeSpec{}, from(nil, other), data[:58])
		require.ErrorIs(t, f.Write(data[0]), blockio.ErrExist, "the next reel has a file on it")
		require.NoError(t, f.Abort())
		f = beginTapeFile(t, newTape(t, "", labels, "R1"), blockio.TapeSpec{}, from(), data[:58])
		require.ErrorIs(t, f.Write(data[0]), blockio.ErrNoSpace)
		require.NoError(t, f.Close())
	}
}

func TestTapeCloses(t *testing.T) {
	v, next := newTape(t, "", blockio.TapeANSI, "A"), newTape(t, "", blockio.TapeANSI, "B")
	data := tapeBlocks(0, 2, 80)
	at := func(v *blockio.TapeVolume) int {
		index, _ := v.Drive().Position()
		return index
	}
	require.NoError(t, beginTapeFile(t, v, blockio.TapeSpec{Partial: true}, blockio.TapeOptions{}, data).CloseNoRewind())
	require.Equal(t, 8, at(v)) // VOL1 HDR1 * 2 blocks * EOF1 *
	writeTape(t, v, "SECOND", blockio.TapeOptions{}, nil)
	require.Zero(t, at(v))

	options := blockio.TapeOptions{NextReel: func(int) (*blockio.TapeVolume, error) { return next, nil }}
	f := beginTapeFile(t, v, blockio.TapeSpec{Name: "THIRD"}, options, data[:1])
	require.NoError(t, f.CloseReel())
	require.NoError(t, f.Write(data[1]))
	require.NoError(t, f.CloseUnload())
	require.ErrorIs(t, f.Write(data[1]), blockio.ErrClosed)
	for _, reel := range []*blockio.TapeVolume{v, next} {
		_, err := reel.Open("1", blockio.Input, options)
		require.ErrorContains(t, err, "dismounted")
	}
	walk := ""
	for item, err := range v.Walk() {
		require.NoError(t, err)
		walk += fmt.Sprintf("%.4s%d ", item.Label+map[device.TapeKind]string{"mark": "*", "block": "data"}[item.Kind], item.Position)
	}
	require.Equal(t, "VOL10 HDR11 *1 data1 data1 *1 EOF11 *1 HDR12 HDR22 *2 *2 EOF12 EOF22 *2 "+
		"HDR13 HDR23 *3 data3 *3 EOV13 EOV23 UTL13 *3 *0 ", walk)
}

func TestTapeNamesAndAttributes(t *testing.T) {
	for _, labels := range tapeLabellings[:2] {
		v := newTape(t, "", labels, "A")
		records := blockio.TapeRecords{Format: "WC", RecordLength: 82, BlockSize: 2048}
		for i, name := range []string{"../../etc", "", "TWIN", "TWIN", "a rather long name.txt"} {
			spec := blockio.TapeSpec{Name: name, Position: i + 1, TapeRecords: records, Attributes: []byte{0, byte(i), 255}}
			require.NoError(t, beginTapeFile(t, v, spec, blockio.TapeOptions{}, nil).Close())
		}
		var paths []string
		for i, f := range tapeFiles(t, v) {
			paths = append(paths, f.Path)
			require.Equal(t, []any{records, []byte{0, byte(i), 255}, i + 1}, []any{f.TapeRecords, f.Attributes, f.Sequence})
		}
		require.Equal(t, []string{"001-______etc", "002-unnamed", "003-TWIN", "004-TWIN", "005-a rather long name.txt"}, paths)
		for file, want := range map[string]int{"2": 2, "004-twin": 4, "A RATHER LONG NAME.TXT": 5} {
			info, err := v.Stat(file)
			require.NoError(t, err)
			require.Equal(t, want, info.Position)
		}
		_, err := v.Stat("6")
		require.ErrorIs(t, err, os.ErrNotExist)
		_, err = v.Create(blockio.TapeSpec{Name: "twin"}, blockio.TapeOptions{})
		require.ErrorIs(t, err, blockio.ErrExist)
	}
}

func TestTapeDamageStaysInItsFile(t *testing.T) {
	path := filepath.Join(t.TempDir(), "x.tap")
	v, data := newTape(t, path, blockio.TapeANSI, "A"), tapeBlocks('a', 3, 20)
	writeTape(t, v, "ONE", blockio.TapeOptions{}, data)
	writeTape(t, v, "TWO", blockio.TapeOptions{}, data)
	image := tapeImage(t, path)
	second := bytes.Index(image, data[1]) - 4
	spoil := func(at int) []byte { return slices.Concat(image[:at], []byte{99}, image[at+1:]) }
	for want, c := range map[string]struct {
		image  []byte
		blocks int
	}{
		"counts 3 blocks, but the tape has 2":               {slices.Concat(image[:second], image[second+28:]), 2},
		fmt.Sprint("block 2 is damaged at offset ", second): {spoil(second), 1},
		"labels are damaged at offset 88":                   {spoil(88), 3},
	} {
		v := mountTapeBytes(t, c.image)
		got, err := readTape(t, v, "1", blockio.TapeOptions{})
		require.ErrorContains(t, err, want)
		require.Len(t, got, c.blocks)
		got, err = readTape(t, v, "002-TWO", blockio.TapeOptions{})
		require.ErrorIs(t, err, io.EOF)
		require.Equal(t, data, got)
	}
}

func TestTapeDoubleBuffering(t *testing.T) {
	v := newTape(t, "", blockio.TapeUnlabelled, "")
	writeTape(t, v, "", blockio.TapeOptions{}, tapeBlocks(0, 10, 2400)) // 28 ms each
	const ms = time.Millisecond
	for unbuffered, want := range map[bool]time.Duration{true: 10 * (28 + 20) * ms, false: (10*28 + 20) * ms} {
		f, err := v.Open("1", blockio.Input, blockio.TapeOptions{Unbuffered: unbuffered})
		require.NoError(t, err)
		clock := v.Drive().Clock()
		start := clock.Now()
		for range 10 {
			_, err := f.Read()
			require.NoError(t, err)
			if unbuffered {
				require.NoError(t, f.Wait())
			}
			clock.Advance(20 * ms)
		}
		require.Equal(t, want, clock.Now()-start)
		require.NoError(t, f.Locate(4))
		block, err := f.Read()
		require.NoError(t, err)
		require.EqualValues(t, 4, block[0])
		require.NoError(t, f.Close())
	}
}

func TestTapeRefusals(t *testing.T) {
	v := newTape(t, "", blockio.TapeUnlabelled, "")
	f := beginTapeFile(t, v, blockio.TapeSpec{}, blockio.TapeOptions{}, nil)
	require.ErrorIs(t, f.Write(make([]byte, 32769)), blockio.ErrLength)
	require.ErrorIs(t, f.Write(fmt.Appendf(nil, "%-80s", "VOL1")), blockio.ErrInvalid)
	_, err := f.Read()
	require.ErrorIs(t, err, blockio.ErrInvalid)
	require.ErrorContains(t, f.Close(), "empty file")
	_, err = v.Open("1", blockio.IO, blockio.TapeOptions{})
	require.ErrorIs(t, err, blockio.ErrInvalid)

	seven, err := geometry.LookupTape("2209v-7-556")
	require.NoError(t, err)
	drive, err := device.NewMemoryTape(seven, device.Options{ReadOnly: true})
	require.NoError(t, err)
	_, err = blockio.FormatTape(drive, blockio.TapeLabel{Labels: blockio.TapeANSI, Name: "A"})
	require.ErrorContains(t, err, "7-track")
	v, err = blockio.MountTape(drive)
	require.NoError(t, err)
	_, err = v.Create(blockio.TapeSpec{}, blockio.TapeOptions{})
	require.ErrorIs(t, err, blockio.ErrWriteProtected)
}

// FuzzTapeVolume takes a line for each block and an empty one for a mark. Whatever
// the labels say, every block is listed and read, and appending keeps them all.
func FuzzTapeVolume(f *testing.F) {
	f.Add([]byte("VOL1A\nHDR1NAME             A     00010001\nHDR2D0008000020\n\n0005a\n\nEOF1NAME\n\n\nold\n\nEOV1\n"))
	f.Add([]byte("VOL1A\nHDR1../x\nHDR2F0008000020\nUHL1VSD:AAAA\n\n\nEOF1\n\nHDR1\n\nx"))
	f.Fuzz(func(t *testing.T, text []byte) {
		drive, err := device.NewMemoryTape(geometry.Tape{}, device.Options{})
		require.NoError(t, err)
		for line := range bytes.SplitSeq(text, []byte("\n")) {
			if len(line) > 3 && line[0] >= 'E' && line[0] <= 'V' {
				line = append(slices.Clone(line), bytes.Repeat([]byte(" "), max(80-len(line), 0))...)
			}
			if len(line) == 0 {
				err = drive.WriteMark()
			} else {
				err = drive.Write(line)
			}
			if err != nil {
				return // the reel is full
			}
		}
		v, err := blockio.MountTape(drive)
		require.NoError(t, err)
		files, unread := tapeFiles(t, v), 0
		for item, err := range v.Walk() {
			require.NoError(t, err)
			if item.Kind == device.TapeBlock && item.Label == "" {
				unread++
			}
		}
		for _, file := range files {
			require.True(t, filepath.IsLocal(file.Path) && filepath.Base(file.Path) == file.Path)
			blocks, _ := readTape(t, v, file.Path, blockio.TapeOptions{OneReel: true})
			unread -= len(blocks)
		}
		require.Zero(t, unread)
		if out, err := v.Create(blockio.TapeSpec{Name: "NEW"}, blockio.TapeOptions{}); err == nil && out.Write([]byte("new")) == nil {
			require.NoError(t, out.Close())
			v, err = blockio.MountTape(drive)
			require.NoError(t, err)
			after := tapeFiles(t, v)
			require.Len(t, after, len(files)+1)
			require.Equal(t, files, after[:len(files)])
			require.Equal(t, 1, after[len(files)].Blocks)
		}
	})
}

func ExampleTapeVolume() {
	drive, _ := device.NewMemoryTape(geometry.Tape{}, device.Options{})
	volume, _ := blockio.FormatTape(drive, blockio.TapeLabel{Labels: blockio.TapeANSI, Name: "ZOO"})
	out, _ := volume.Create(blockio.TapeSpec{Name: "ANIMALS"}, blockio.TapeOptions{})
	_ = out.Write([]byte("Aardvark, Koala, Zebra"))
	_ = out.Close()

	in, _ := volume.Open("animals", blockio.Input, blockio.TapeOptions{})
	block, _ := in.Read()
	fmt.Printf("%s: %s\n", in.Info().Path, block)
	// Output: 001-ANIMALS: Aardvark, Koala, Zebra
}

// BenchmarkTapeBlocks writes, lists and reads each block; its memory should not grow with them.
func BenchmarkTapeBlocks(b *testing.B) {
	for _, ending := range []string{".tap", ".aws", ".het"} {
		for _, size := range []int{80, 32000} {
			b.Run(fmt.Sprint(ending[1:], "/", size), func(b *testing.B) {
				profile := geometry.Tapes()[0]
				profile.Reel = 10_000_000 * geometry.TapeFoot
				drive, err := device.CreateTape(filepath.Join(b.TempDir(), "x"+ending), profile, device.Options{})
				require.NoError(b, err)
				v, err := blockio.FormatTape(drive, blockio.TapeLabel{Labels: blockio.TapeIBM, Name: "A"})
				require.NoError(b, err)
				b.SetBytes(int64(size))
				b.ReportAllocs()
				f, block := beginTapeFile(b, v, blockio.TapeSpec{}, blockio.TapeOptions{}, nil), make([]byte, size)
				for i := 0; i < b.N && err == nil; i++ {
					err = f.Write(block)
				}
				require.NoError(b, errors.Join(err, f.Close()))
				f, err = v.Open("1", blockio.Input, blockio.TapeOptions{})
				for i := 0; i < b.N && err == nil; i++ {
					_, err = f.Read()
				}
				require.NoError(b, errors.Join(err, v.Close()))
			})
		}
	}
}
