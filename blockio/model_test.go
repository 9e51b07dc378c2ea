package blockio_test

import (
	"bytes"
	"errors"
	"io"
	"maps"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/device"
	"github.com/vsdisk/vsdisk/internal/check"
	"github.com/vsdisk/vsdisk/internal/testvol"
)

// Plain files that grow side by side on a diskette equal byte slices, stay within
// 13 extents, and are refused space only when the volume has none.
func TestPlainFilesOnACrowdedVolume(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		v := testvol.On(t, "2270v", device.Options{})
		model, open := map[string][]byte{}, map[string]*blockio.File{}
		name := rapid.SampledFrom([]string{"L/A", "L/B", "L/C", "L/D", "L/E"})
		file := func(name string) *blockio.File {
			if _, exists := model[name]; !exists {
				putPlain(t, v, name, "")
				model[name] = nil
			}
			if open[name] == nil {
				f, err := v.Open(name, blockio.IO, elastic)
				require.NoError(t, err)
				open[name] = f
			}
			return open[name]
		}
		closeFile := func(name string) {
			if open[name] != nil {
				require.NoError(t, open[name].Close())
				delete(open, name)
			}
		}
		// resized reports whether a request that would make a file this long should succeed, and has.
		resized := func(name string, size int, err error) bool {
			needed := 2 + 4 + (size+2047)/2048
			for other, data := range model {
				if other != name {
					needed += (len(data) + 2047) / 2048
				}
			}
			if needed > 154 {
				require.ErrorIs(t, err, blockio.ErrNoSpace)
				return false
			}
			require.NoError(t, err)
			model[name] = append(model[name], make([]byte, max(size-len(model[name]), 0))...)[:size]
			return true
		}
		write := func(name string, offset, length int, fill byte) {
			f, data := file(name), bytes.Repeat([]byte{fill}, length)
			if _, err := f.WriteAt(data, int64(offset)); resized(name, max(len(model[name]), offset+length), err) {
				copy(model[name][offset:], data)
			}
		}
		t.Repeat(map[string]func(*rapid.T){
			"write": func(t *rapid.T) {
				write(name.Draw(t, "name"), rapid.IntRange(0, 100_000).Draw(t, "at"), rapid.IntRange(1, 9000).Draw(t, "length"), rapid.Byte().Draw(t, "fill"))
			},
			"interleave": func(t *rapid.T) {
				names := rapid.SliceOfN(name, 2, 3).Draw(t, "names")
				for i := range rapid.IntRange(10, 60).Draw(t, "count") {
					name := names[i%len(names)]
					write(name, len(model[name]), 2048, byte(i))
					closeFile(name)
				}
			},
			"truncate": func(t *rapid.T) {
				name, size := name.Draw(t, "name"), rapid.IntRange(0, 60_000).Draw(t, "size")
				resized(name, size, file(name).Truncate(int64(size)))
			},
			"scratch": func(t *rapid.T) {
				name := name.Draw(t, "name")
				file(name)
				closeFile(name)
				require.NoError(t, v.Scratch(name))
				delete(model, name)
			},
			"remount": func(t *rapid.T) {
				v = testvol.Remount(t, v)
				clear(open)
			},
			"": func(t *rapid.T) {
				requireSound(t, v)
				for _, name := range slices.Sorted(maps.Keys(model)) {
					f, err := v.Observe(name)
					require.NoError(t, err)
					require.LessOrEqual(t, len(f.Label().Extents), blockio.MaxExtents)
					data := make([]byte, len(model[name])+1)
					n, err := f.ReadAt(data, 0)
					require.ErrorIs(t, err, io.EOF)
					require.True(t, bytes.Equal(model[name], data[:n]), name)
				}
			},
		})
	})
}

// FuzzVTOC changes both copies of the volume label and of the VTOC's pages, with
// right check values. The volume is refused, or a repair makes it sound.
func FuzzVTOC(f *testing.F) {
	f.Add(uint8(0), uint16(16), []byte{0, 2, 0, 0, 0, 2, 0, 0, 0, 4, 0, 0, 0, 3, 0, 0, 0, 2})
	f.Add(uint8(1), uint16(8+408+6+223), []byte{2, 0, 0, 0, 6, 0, 0, 0, 9, 0, 0, 0, 3, 0, 0, 0, 5})
	f.Add(uint8(1), uint16(8), []byte{0, 0, 0, 1, 1, 2})
	f.Add(uint8(1), uint16(8+408+6), []byte{3})
	for at := uint16(8); at < 8+2*408; at += 23 {
		f.Add(uint8(1), at, []byte{0xFF, 0x7F})
	}
	f.Fuzz(func(t *testing.T, page uint8, at uint16, data []byte) {
		v := testvol.On(t, "2270v", device.Options{})
		for _, name := range []string{"A/ONE", "A/a long name", "B/TWO"} {
			putPlain(t, v, name, blocksOf(3))
		}
		require.NoError(t, v.Close())
		raw, err := blockio.MountUnlabelled(v.Disk())
		require.NoError(t, err)
		at %= blockio.BlockSize
		for copy := range int64(2) {
			_, err := raw.WriteAt(data[:min(len(data), blockio.BlockSize-int(at))], (int64(page%3)*2+copy)*blockio.BlockSize+int64(at))
			require.NoError(t, err)
		}
		require.NoError(t, raw.Close())

		if v, err = blockio.Mount(v.Disk()); err != nil {
			return
		}
		if _, err = check.Repair(v); errors.Is(err, blockio.ErrNoSpace) {
			return
		}
		require.NoError(t, err)
		requireSound(t, testvol.Remount(t, v))
	})
}
