package dms_test

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vsdisk/vsdisk/bam"
	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/device"
	"github.com/vsdisk/vsdisk/internal/testvol"
	"github.com/vsdisk/vsdisk/pam"
	"github.com/vsdisk/vsdisk/ram"
)

// These tests are of what BAM and PAM have in common.

const original, duplicate = "ZOO/ORIGINAL", "ZOO/COPY"

type blockFile interface {
	SetEnd(blockio.End)
	Close() error
	Abort() error
}

// A copier copies the blocks of a file, and leaves the copy open.
type copier func(t *testing.T, from, to *blockio.Volume, spec blockio.Spec) blockFile

var copiers = map[string]copier{"bam": copyByBAM, "pam": copyByPAM}

func copyByBAM(t *testing.T, from, to *blockio.Volume, spec blockio.Spec) blockFile {
	in, err := bam.Open(from, original, blockio.Input)
	require.NoError(t, err)
	out, err := bam.Create(to, duplicate, spec)
	require.NoError(t, err)
	for {
		block, err := in.Read(nil, bam.NoData)
		if errors.Is(err, io.EOF) {
			require.NoError(t, in.Close())
			return out
		}
		require.NoError(t, err)
		require.NoError(t, out.Write(block))
	}
}

func copyByPAM(t *testing.T, from, to *blockio.Volume, spec blockio.Spec) blockFile {
	in, err := pam.Open(from, original, blockio.Input)
	require.NoError(t, err)
	out, err := pam.Create(to, duplicate, spec)
	require.NoError(t, err)
	buf := make([]byte, pam.MaxTransfer)
	for block := 0; block < in.Label().UsedBlocks; block += blockio.MaxTransfer {
		require.NoError(t, in.Read(buf, block))
		n, err := in.Wait()
		require.NoError(t, err)
		require.NoError(t, out.Write(buf[:n]))
		_, err = out.Wait()
		require.NoError(t, err)
	}
	require.NoError(t, in.Close())
	return out
}

// storeOriginal leaves gaps in a relative file, and splits and free blocks in an indexed one.
func storeOriginal(t *testing.T, volume *blockio.Volume, spec blockio.Spec, count int) blockio.Label {
	spec.RecordSize, spec.Records = 300, count
	record := func(n int) []byte { return fmt.Appendf(nil, "%06d%-294d", n, n%7) }
	f, err := ram.Create(volume, original, spec)
	require.NoError(t, err)
	for n := range count {
		require.NoError(t, f.Write(record(2*n)))
	}
	require.NoError(t, f.Close())
	f, err = ram.Open(volume, original, ram.IO)
	require.NoError(t, err)
	for n := range count / 4 {
		if spec.Org == ram.Indexed {
			require.NoError(t, f.Write(record(8*n+1)))
		}
	}
	f.Resume(ram.Bookmark{})
	for n := 0; n < count/4 && spec.Org != ""; n++ {
		_, err := f.Read(nil, ram.Hold)
		require.NoError(t, errors.Join(err, f.Delete()))
	}
	require.NoError(t, f.Close())
	return f.Label()
}

func TestACopyEqualsTheOriginal(t *testing.T) {
	key, alternates := ram.Key{Len: 6}, []ram.Key{{Pos: 6, Len: 1, Duplicates: true}, {Pos: 2, Len: 5}}
	for i, spec := range []blockio.Spec{
		{}, {Variable: true}, {Compressed: true}, {Type: blockio.Log},
		{Org: ram.Relative}, {Org: ram.Relative, Variable: true},
		{Org: ram.Indexed, Key: key}, {Org: ram.Indexed, Key: ram.Key{Len: 200}, Variable: true},
		{Org: ram.Indexed, Key: key, Alternates: alternates}, {Org: ram.Indexed, Key: key, Alternates: alternates, Compressed: true},
	} {
		for method, copyBlocks := range copiers {
			t.Run(fmt.Sprint(method, i), func(t *testing.T) {
				for _, count := range []int{0, 1, 200} {
					volume := testvol.New(t)
					label := storeOriginal(t, volume, spec, count)
					end := label.End()
					byHand := blockio.End{Records: end.Records, LastBlock: end.LastBlock, EndRecords: end.EndRecords}
					for _, given := range []*blockio.End{&end, &byHand, nil} {
						out := copyBlocks(t, volume, volume, label.Spec)
						if given != nil {
							wrong := *given
							wrong.Records++
							out.SetEnd(wrong)
							require.ErrorIs(t, out.Close(), blockio.ErrFormat)
							out.SetEnd(*given)
						}
						require.NoError(t, out.Close())
						volume = testvol.Remount(t, volume)
						assert.Equal(t, testvol.Blocks(t, volume, original), testvol.Blocks(t, volume, duplicate))
						copied, err := volume.Stat(duplicate)
						require.NoError(t, err)
						copied.Words = label.Words // hints, which the blocks do not hold
						assert.Equal(t, label.State, copied.State)
						require.NoError(t, volume.Scratch(duplicate))
					}
				}
			})
		}
	}
}

func TestBlocksOfAnotherKindOfFileAreRefused(t *testing.T) {
	for _, copyBlocks := range copiers {
		volume := testvol.New(t)
		spec := storeOriginal(t, volume, blockio.Spec{}, 20).Spec
		spec.Org, spec.Key = ram.Indexed, ram.Key{Len: 6}
		out := copyBlocks(t, volume, volume, spec)
		assert.ErrorIs(t, out.Close(), blockio.ErrFormat)
		require.NoError(t, out.Abort())
		_, err := volume.Stat(duplicate)
		assert.ErrorIs(t, err, blockio.ErrNotExist)
	}
}

func TestADumpIsOneUnlabelledFile(t *testing.T) {
	profile := testvol.Profile(t, "2270v")
	var sectors []byte
	for n := range 21 {
		sectors = append(sectors, bytes.Repeat([]byte{byte('A' + n)}, blockio.BlockSize)...)
	}
	mountDump := func(content []byte) (*blockio.Volume, string) {
		path := filepath.Join(t.TempDir(), "sectors")
		require.NoError(t, os.WriteFile(path, content, 0o600))
		disk, err := device.OpenDump(path, profile, device.Options{})
		require.NoError(t, err)
		volume, err := blockio.MountUnlabelled(disk)
		require.NoError(t, err)
		return volume, path
	}
	for _, copyBlocks := range copiers {
		from, _ := mountDump(sectors)
		to, path := mountDump(make([]byte, len(sectors)))
		require.NoError(t, copyBlocks(t, from, to, blockio.Spec{Type: blockio.Plain}).Close())
		_, err := ram.Open(from, blockio.UnlabelledFile, ram.Input)
		assert.ErrorIs(t, err, ram.ErrInvalid, "it has no records")

		full, err := bam.Open(to, blockio.UnlabelledFile, blockio.IO)
		require.NoError(t, err)
		assert.EqualValues(t, 34, blockio.StatusOf(full.Write(sectors[:blockio.BlockSize])))

		require.NoError(t, errors.Join(from.Disk().Close(), to.Disk().Close()))
		written, err := os.ReadFile(path)
		require.NoError(t, err)
		assert.True(t, bytes.Equal(sectors, written))
	}
}
