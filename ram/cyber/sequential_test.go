package cyber_test

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/device"
	"github.com/vsdisk/vsdisk/geometry"
	"github.com/vsdisk/vsdisk/internal/testvol"
	"github.com/vsdisk/vsdisk/ram/cyber"
)

// onTape writes records to a labelled tape, checks that they come back, and returns the lengths of the blocks.
func onTape(t testvol.T, spec blockio.Spec, records []string) (lengths []int) {
	volume := newTape(t)
	spec.Org = cyber.Sequential
	f, err := cyber.CreateTape(volume, "FILE", spec, blockio.TapeOptions{})
	require.NoError(t, err)
	for _, record := range records {
		require.NoError(t, f.Write([]byte(record)))
	}
	require.NoError(t, f.Close())
	f, err = cyber.OpenTape(volume, "FILE", blockio.Input, blockio.Spec{}, blockio.TapeOptions{})
	require.NoError(t, err)
	require.Equal(t, records, collect(t, f.All()))
	require.NoError(t, f.Close())
	blocks := must(volume.Open("FILE", blockio.Input, blockio.TapeOptions{}))
	for block, err := blocks.Read(); err == nil; block, err = blocks.Read() {
		lengths = append(lengths, len(block))
	}
	require.NoError(t, blocks.Close())
	return lengths
}

func newTape(t testvol.T) *blockio.TapeVolume {
	volume := must(blockio.FormatTape(must(device.NewMemoryTape(geometry.Tapes()[0], device.Options{})), blockio.TapeLabel{Labels: blockio.TapeANSI, Name: "REEL"}))
	t.Cleanup(func() { require.NoError(t, volume.Close()) })
	return volume
}

// Sample program 1 asks for blocks of 640, and gets the PRU of a coded tape.
func TestTapeSampleProgram(t *testing.T) {
	var records []string
	for n := 1; n <= 10; n++ {
		records = append(records, string(padded(256, "%03d", n)))
	}
	require.Equal(t, []int{1280, 1280}, onTape(t, blockio.Spec{RecordSize: 256, Attributes: fields("tape=si mbl=640 code=display")}, records))
}

// The two files of section 9.
func TestDerivedFields(t *testing.T) {
	trailers := func(count int) string { return fmt.Sprintf("HEAD %03d", count) + strings.Repeat("TT", count) }
	spec := blockio.Spec{RecordSize: 40, Attributes: fields("rt=T hl=8 tl=2 cp=5 cl=3 mnr=10 tape=s mnb=50 mbl=600")}
	require.Equal(t, []int{600, 570, 40}, onTape(t, spec, slices.Concat(slices.Repeat([]string{trailers(16)}, 29), []string{trailers(1), trailers(16)})))

	spec = blockio.Spec{Org: cyber.Sequential, RecordSize: 30, Attributes: fields("rt=D lp=0 ll=4 mnr=5 rb=15 tape=s")}
	longest := string(padded(30, "0030"))
	require.Equal(t, []int{75, 450}, onTape(t, spec, slices.Concat(slices.Repeat([]string{"0005X"}, 15), slices.Repeat([]string{longest}, 15))))
	f := create(t, spec, cyber.Options{})
	for _, record := range [][]byte{padded(31, "0031"), padded(30, "0031"), []byte("0004"), []byte("00X5X")} {
		require.ErrorIs(t, f.Write(record), blockio.ErrLength)
	}
}

func TestZeroByteRecords(t *testing.T) {
	spec := blockio.Spec{Org: cyber.Sequential, RecordSize: 80, Attributes: fields("rt=Z code=display")}
	records := []string{string(padded(80, "EIGHT CH")), string(padded(80, "NINE CHAR")), strings.Repeat("X", 80)}
	require.Equal(t, []int{10, 20, 90}, onTape(t, spec, records))

	f := create(t, spec, cyber.Options{})
	require.ErrorIs(t, f.Write([]byte("ENDS IN:")), blockio.ErrInvalid)
	require.ErrorIs(t, f.Write([]byte("12345678::MORE")), blockio.ErrInvalid)
	f.write("A:B")
	f.reopen(blockio.Input)
	require.Equal(t, []string{string(padded(80, "A:B"))}, f.rest())

	spec.Org, spec.Key = cyber.Direct, blockio.Key{Len: 4}
	f = create(t, spec, cyber.Options{})
	f.write(records[0])
	f.reopen(blockio.Input)
	require.Equal(t, []string{"EIGHT CH"}, f.rest(), "a direct file does not put the blanks back")
}

func TestIBlocks(t *testing.T) {
	// 51 words each: ten fill the 510 words after a header.
	records := slices.Repeat([]string{strings.Repeat("w", 495)}, 21)
	require.Equal(t, []int{5120, 5120, 530}, onTape(t, blockio.Spec{RecordSize: 500, Variable: true, Attributes: fields("bt=I tape=i")}, records))
}

func TestPartitions(t *testing.T) {
	f := create(t, blockio.Spec{Org: cyber.Sequential, RecordSize: 3}, cyber.Options{})
	f.write("one", "two")
	f.reopen(blockio.Extend)
	f.write("six")
	f.reopen(blockio.Input)
	require.Equal(t, "one", f.got(f.Read(nil)))
	require.Equal(t, "two", f.got(f.Read(nil)))
	err := failure(f.Read(nil))
	require.ErrorIs(t, err, io.EOF)
	require.ErrorIs(t, err, cyber.ErrEndOfPartition)
	require.Equal(t, []string{"six"}, f.rest())
	require.NotErrorIs(t, failure(f.Read(nil)), cyber.ErrEndOfPartition)
}

// Each record type in each block type, on disk over several runs and on tape.
func TestRecordAndBlockTypes(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		size := rapid.SampledFrom([]int{12, 640, 2500, 6000}).Draw(t, "size")
		recordType := rapid.SampledFrom([]string{"F", "D lp=2 ll=4", "R", "T hl=6 tl=3 cp=2 cl=4", "W", "W bt=I", "Z"}).Draw(t, "rt")
		blocks := rapid.SampledFrom([]string{"bt=C tape=x", "bt=K rb=3", "bt=E mbl=7000"}).Draw(t, "bt")
		code := rapid.SampledFrom([]string{"bytes", "display"}).Draw(t, "code")
		spec := blockio.Spec{Org: cyber.Sequential, RecordSize: size, Variable: recordType != "F", Attributes: fields(blocks + " code=" + code + " rt=" + recordType)}
		f := create(t, spec, elastic)
		var records []string
		for i := range rapid.IntRange(0, 30).Draw(t, "count") {
			length := rapid.IntRange(6, size).Draw(t, "length")
			text := strings.Repeat(fmt.Sprint(i%10, "AB "), size)
			record := map[byte]string{
				'F': text[:size], 'D': fmt.Sprintf("..%04d", length) + text[:length-6], 'R': text[:length-6] + "]",
				'T': fmt.Sprintf("..%04d", (length-6)/3) + text[:(length-6)/3*3], 'W': text[:length-6], 'Z': string(padded(size, "%s", text[:length-6])),
			}[recordType[0]]
			records = append(records, record)
			if f.write(record); rapid.IntRange(0, 9).Draw(t, "close") == 0 {
				f.reopen(blockio.Extend)
			}
			require.NoError(t, f.inspect().Verify())
		}
		f.reopen(blockio.Input)
		var got []string
		for more := f.rest(); len(more) > 0; more = f.rest() {
			got = append(got, more...)
		}
		require.Equal(t, records, got)
		salvaged, losses := salvage(t, f.inspect())
		require.Equal(t, records, salvaged)
		require.Empty(t, losses)
		describeAll(t, f)
		onTape(t, spec, records)
	})
}
