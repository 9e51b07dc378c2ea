package ksam

import (
	"fmt"
	"io"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/device"
	"github.com/vsdisk/vsdisk/internal/testvol"
)

// FuzzMalformedBlocks overwrites bytes of a sound file: each 3 of damage are an offset and a value.
// Nothing may panic or hang, and if Verify still passes, the file must read to its end.
func FuzzMalformedBlocks(f *testing.F) {
	for offset := 0; offset < 12*blockio.BlockSize; offset += 1 + offset/6 {
		f.Add(offset%2 == 0, []byte{byte(offset >> 8), byte(offset), byte(offset * 7)})
	}
	for offset := 1536 + 36; offset < 1536+290; offset += 6 {
		f.Add(offset%4 == 0, []byte{byte(offset >> 8), byte(offset + offset/8%2), 0x7F})
	}
	record := func(n int) []byte { return fmt.Appendf(nil, "%-40d%-40d", n*37%101, n%3) }
	f.Fuzz(func(t *testing.T, variable bool, damage []byte) {
		volume := testvol.On(t, "2270v", device.Options{})
		file, err := CreateWith(volume, fileName, blockio.Spec{
			RecordSize: 80, Variable: variable, Key: blockio.Key{Len: 40}, Alternates: []blockio.Key{{Pos: 40, Len: 40, Duplicates: true}},
			Attributes: settings{"keyblocking": "4,4"},
		}, elastic)
		require.NoError(t, err)
		for n := range 60 {
			require.NoError(t, file.Write(record(n)))
		}
		for n := range 12 {
			require.True(t, file.supersede(0, record(n)))
		}
		require.NoError(t, file.Close())
		used := spoil(t, volume, damage)

		inspector := inspect(t, volume)
		sound := inspector.Verify() == nil
		_, _ = inspector.Outline()
		for block := range used {
			_, _ = inspector.Describe(block)
		}
		require.NoError(t, inspector.Salvage(blockio.Rescuer{Record: func([]byte, int, uint16) error { return nil }, Lost: func(string) {}}))
		_ = ControlReport(io.Discard, volume, fileName)
		_ = KeySeq(io.Discard, volume, fileName, 1, true)
		_ = KeyDump(io.Discard, volume, fileName, Subset{})

		if file, err = OpenWith(volume, fileName, blockio.IO, elastic); sound {
			require.NoError(t, err)
			require.Len(t, readAll(t, file.Read), 48)
		}
		if err == nil {
			exercise(t, file, record)
			require.NoError(t, file.Close())
		}
		_ = KeyInfo(io.Discard, volume, fileName, true)
		_, _, _ = Reload(volume, fileName)
	})
}

func spoil(t *testing.T, volume *blockio.Volume, damage []byte) (used int) {
	blocks, err := volume.Open(fileName, blockio.IO, blockio.Options{})
	require.NoError(t, err)
	used = blocks.Label().UsedBlocks
	require.NoError(t, blocks.Do("", func() error {
		for ; len(damage) >= 3; damage = damage[3:] {
			offset := int(damage[0])<<8 | int(damage[1])
			block, err := blocks.Edit(offset/blockio.BlockSize%used, blockio.DataBlock)
			require.NoError(t, err)
			block[offset%blockio.BlockSize] = damage[2]
		}
		return nil
	}))
	require.NoError(t, blocks.Close())
	return used
}

func exercise(t *testing.T, f *File, record func(int) []byte) {
	for path := range 2 {
		for _, read := range []func([]byte) ([]byte, error){f.Read, f.ReadChronological} {
			err := f.StartRank(path, 1)
			for n := 0; err == nil; n++ {
				require.Less(t, n, 10_000)
				_, err = read(nil)
			}
		}
		_ = f.Skip(-100)
		for n := range 30 {
			_, _ = f.ReadKeyed(nil, record(n + 12)[:40])
			_, _, _ = f.Rewrite(record(n+101)), f.Write(record(n+60)), f.Point(n)
			_, _ = f.StartRank(path, n), f.Delete()
		}
	}
}
