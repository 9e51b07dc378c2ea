package cyber_test

import (
	"fmt"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/internal/testvol"
	"github.com/vsdisk/vsdisk/ram/cyber"
)

func salvage(t testvol.T, inspector blockio.Inspector) (records, losses []string) {
	require.NoError(t, inspector.Salvage(blockio.Rescuer{
		Record: func(record []byte, _ int, _ uint16) error { records = append(records, string(record)); return nil },
		Lost:   func(what string) { losses = append(losses, what) },
	}))
	return records, losses
}

// describeAll checks that the links of a sound file reach every block, and that fields do not overlap.
func describeAll(t testvol.T, f *fixture) {
	inspector, reached := f.inspect(), map[int]bool{}
	for links := must(inspector.Outline()); len(links) > 0; links = links[1:] {
		block := links[0].Block
		if reached[block] {
			continue
		}
		reached[block] = true
		d, end := must(inspector.Describe(block)), 0
		require.NotContains(t, d.Summary, "damaged")
		for _, field := range d.Fields {
			require.GreaterOrEqual(t, field.Offset, end, "%s of block %d", field.Name, block)
			end = field.Offset + field.Length
		}
		links = append(links, d.Links...)
	}
	require.Len(t, reached, f.Label().UsedBlocks)
}

var sampleKinds = []string{
	"sequential rt=W bt=I", "sequential rt=Z rb=4", "sequential rt=D ll=3 lp=7", "relative", "standard",
	"direct hmb=2 mbl=600", "direct hmb=3 mbl=2500 code=display", "indexed mbl=600 ibl=1 ks=F", "indexed mbl=2500 ibl=2500", "actual-key avg=30",
}

func sampleRecord(key int) []byte { return padded(100, "%04d%03d100", key, key%7) }

// sample returns a closed file of 90 records, which has had others deleted.
func sample(t testvol.T, kind string) *fixture {
	spec := blockio.Spec{Org: blockio.Org("cyber-" + strings.Fields(kind)[0]), RecordSize: 100, Attributes: fields(kind)}
	paged := spec.Org == cyber.Direct || spec.Org == cyber.Indexed || spec.Org == cyber.ActualKey
	if paged || spec.Org == cyber.Standard {
		spec.Key.Len = 4
	}
	count := 90
	if paged {
		spec.Alternates, count = []blockio.Key{{Pos: 4, Len: 90, Duplicates: true}}, 120
	}
	f := create(t, spec, elastic)
	for key := 1; key <= count; key++ {
		require.NoError(t, f.Write(sampleRecord(key)))
	}
	if paged {
		f.reopen(blockio.IO)
		for range count - 90 {
			f.got(f.Read(nil))
			require.NoError(t, f.Delete())
		}
	}
	require.NoError(t, f.Close())
	return f
}

func (f *fixture) tamper(change func(blocks *blockio.File) error) {
	blocks := must(f.volume.Open(name, blockio.IO, blockio.Options{}))
	require.NoError(f.t, blocks.Do("", func() error { return change(blocks) }))
	require.NoError(f.t, blocks.Close())
}

func TestSalvageNeedsNoFSTTAndLosesOneBlock(t *testing.T) {
	for _, kind := range sampleKinds {
		f := sample(t, kind)
		describeAll(t, f)
		all, _ := salvage(t, f.inspect())
		require.Len(t, all, 90, kind)
		victim := 2
		for !regexp.MustCompile(`\d{7}100`).MatchString(fmt.Sprint(must(f.inspect().Describe(victim)).Fields)) {
			victim++
		}
		for _, block := range []int{0, victim} {
			f.tamper(func(blocks *blockio.File) error { return failure(blocks.Overwrite(block, blockio.DataBlock)) })
			require.ErrorIs(t, f.inspect().Verify(), blockio.ErrFormat)
			records, losses := salvage(t, f.inspect())
			require.Subset(t, all, records, kind)
			require.Equal(t, block > 0, len(losses) > 0, kind)
			require.Equal(t, block > 0, len(records) < 90, kind)
			require.Greater(t, len(records), 20, kind)
		}
	}
}

func TestStateIsSettledFromTheBlocks(t *testing.T) {
	for _, kind := range sampleKinds {
		f := sample(t, kind)
		want := f.Label().State
		f.tamper(func(blocks *blockio.File) error {
			*blocks.Update() = blockio.State{UsedBlocks: want.UsedBlocks, Unverified: true}
			return nil
		})
		opened, err := cyber.Open(f.volume, name, blockio.Input)
		require.NoError(t, err, kind)
		require.Equal(t, want, opened.Label().State, kind)
	}
}

// FuzzDamage overwrites bytes of a sound file. Nothing may panic or hang, and a file
// that still verifies must be readable to its end.
func FuzzDamage(f *testing.F) {
	for kind := range sampleKinds {
		for i, offset := range []int{2, 6, 13, 60, 119, 149, 161, 173, 243, 247, 620, 626, 1266, 1900, 1906, 1920, 1926, 1928} {
			f.Add(uint8(kind), uint8(i%3*i), uint16(offset), []byte{byte(i * 37)}, uint8(0), uint16(offset), []byte{})
		}
	}
	f.Fuzz(func(t *testing.T, kind, block uint8, offset uint16, junk []byte, block2 uint8, offset2 uint16, junk2 []byte) {
		file := sample(t, sampleKinds[int(kind)%len(sampleKinds)])
		used := file.Label().UsedBlocks
		spoil := func(block uint8, offset uint16, junk []byte) {
			file.tamper(func(blocks *blockio.File) error {
				data, err := blocks.Edit(int(block)%used, blockio.DataBlock)
				copy(data[offset%blockio.BlockSize:], junk)
				return err
			})
		}
		spoil(block, offset, junk)
		spoil(block2, offset2, junk2)
		inspector := file.inspect()
		sound := inspector.Verify() == nil
		salvage(t, inspector)
		_, _ = inspector.Outline()
		for block := range used {
			require.NoError(t, failureOf(inspector.Describe(block)))
		}
		mode := blockio.IO
		if file.Label().Spec.Org == cyber.Sequential {
			mode = blockio.Extend
		}
		if opened, err := cyber.Open(file.volume, name, blockio.Input); err == nil {
			for _, err := range opened.All() {
				require.False(t, sound && err != nil, "%v", err)
			}
			require.NoError(t, opened.Close())
		}
		if opened, err := cyber.OpenWith(file.volume, name, mode, elastic); err == nil {
			exercise(opened)
		}
	})
}

func failureOf[T any](_ T, err error) error { return err }

// exercise makes every kind of request, whatever comes of it.
func exercise(f *cyber.File) {
	for key := 1; key < 140; key += 3 {
		record := sampleRecord(key)
		_ = f.Write(record)
		_, _ = f.ReadKeyed(nil, record[:4])
		_, _ = f.ReadNumber(nil, key+1)
		_ = f.Skip(-2)
		if got, err := f.Read(nil); err == nil && key%2 == 0 {
			_ = f.Rewrite(got)
		} else {
			_ = f.Delete()
		}
		_, _ = f.ReadAlternate(nil, 1, record[4:7])
		_ = f.Start(1, cyber.Greater, record[4:7])
		_, _ = f.Read(nil)
		_ = f.Delete()
	}
	_ = f.Close()
}
