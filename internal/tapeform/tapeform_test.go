package tapeform_test

import (
	"bytes"
	"errors"
	"io"
	"testing"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/vsdisk/vsdisk/internal/tapeform"
)

var formats = []tapeform.Format{"F", "FB", "U", "V", "VB", "VS", "VBS", "D", "S", "WV", "WC"}

func shape(format tapeform.Format, record, block int) tapeform.Layout {
	return tapeform.Layout{Format: format, RecordLength: record, BlockSize: block}
}

func block(t require.TestingT, l tapeform.Layout, records []string) (blocks []string) {
	b, err := tapeform.NewBlocker(l, func(block []byte) error {
		blocks = append(blocks, string(block))
		return nil
	})
	require.NoError(t, err)
	for _, r := range records {
		require.NoError(t, b.Write([]byte(r)))
	}
	require.NoError(t, b.Flush())
	return blocks
}

func deblock(d *tapeform.Deblocker, blocks ...string) (records []string, err error) {
	for {
		r, err := d.Read(func() (b []byte, _ error) {
			if len(blocks) == 0 {
				return nil, io.EOF
			}
			b, blocks = []byte(blocks[0]), blocks[1:]
			return b, nil
		})
		if errors.Is(err, io.EOF) {
			return records, nil
		} else if err != nil {
			return records, err
		}
		records = append(records, string(r))
	}
}

func TestBlocksAreAsTheStandardsDrawThem(t *testing.T) {
	const long = "abcdefghijklmnopqrstuvwxyz0"
	for _, c := range []struct {
		layout          tapeform.Layout
		records, blocks []string
	}{
		{shape("FB", 9, 18), []string{"aaaaaaaaa", "bbbbbbbbb", "ccccccccc"}, []string{"aaaaaaaaabbbbbbbbb", "ccccccccc"}},
		{shape("V", 10, 18), []string{"a", ""}, []string{"\x00\x09\x00\x00\x00\x05\x00\x00a", "\x00\x08\x00\x00\x00\x04\x00\x00"}},
		{shape("VB", 10, 18), []string{"a", "bc"}, []string{"\x00\x0f\x00\x00\x00\x05\x00\x00a\x00\x06\x00\x00bc"}},
		{shape("VBS", 0, 18), []string{long}, []string{
			"\x00\x12\x00\x00\x00\x0e\x01\x00abcdefghij", "\x00\x12\x00\x00\x00\x0e\x03\x00klmnopqrst", "\x00\x0f\x00\x00\x00\x0b\x02\x00uvwxyz0"}},
		{shape("D", 10, 18), []string{"a", "", "bc"}, []string{"0005a00040006bc"}},
		{shape("S", 0, 18), []string{long, "x"}, []string{"10018abcdefghijklm", "20018nopqrstuvwxyz", "30006000006x"}},
		{shape("WV", 10, 18), []string{"a", "bc"}, []string{"\x00\x09\x00\x03a\x00\x04bc"}},
		// The Wang manual's example of compression.
		{shape("WC", 12, 18), []string{"GRRRRRREAT"}, []string{"\x00\x0c\x00\x0a\x00\x47\x85\x52\x02\x45\x41\x54"}},
	} {
		require.Equal(t, c.blocks, block(t, c.layout, c.records), c.layout.Format)
		got, err := deblock(tapeform.NewDeblocker(c.layout), c.blocks...)
		require.NoError(t, err)
		require.Equal(t, c.records, got)
	}
}

func TestRecordsComeBack(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		l := shape(rapid.SampledFrom(formats).Draw(t, "format"), 0, rapid.IntRange(18, 32768).Draw(t, "block"))
		if l.Format.Fixed() {
			l.RecordLength = l.BlockSize
			if l.Format == tapeform.FB {
				l.RecordLength = rapid.IntRange(1, l.BlockSize).Draw(t, "record")
				l.BlockSize = 0
			}
		}
		l, err := l.Complete()
		require.NoError(t, err)
		var records []string
		for range rapid.IntRange(0, 8).Draw(t, "records") {
			n := rapid.IntRange(0, min(l.MaxRecord(), 40000)).Draw(t, "length")
			if l.Format.Fixed() || n == 0 && l.Format == tapeform.U {
				n = l.MaxRecord()
			}
			unit := rapid.SampledFrom([]string{"^", "ab", "\x00", "xyyyy"}).Draw(t, "text")
			records = append(records, string(bytes.Repeat([]byte(unit), n)[:n]))
		}
		blocks := block(t, l, records)
		for _, b := range blocks {
			require.LessOrEqual(t, len(b), l.BlockSize)
		}
		got, err := deblock(tapeform.NewDeblocker(l), blocks...)
		require.NoError(t, err)
		require.Equal(t, records, got)
	})
}

func TestOtherSystemsPadding(t *testing.T) {
	got, err := deblock(tapeform.NewDeblocker(tapeform.Layout{Format: "FB", RecordLength: 2, Padded: true, Prefix: 1}), "?a^^b^^^")
	require.NoError(t, err)
	require.Equal(t, []string{"a^", "^b"}, got)
	got, err = deblock(tapeform.NewDeblocker(shape("D", 0, 0)), "0005^^^^")
	require.NoError(t, err)
	require.Equal(t, []string{"^"}, got)
	later := tapeform.NewDeblocker(shape("S", 0, 0))
	later.Resume()
	got, err = deblock(later, "20006a", "30006b00006c")
	require.NoError(t, err)
	require.Equal(t, []string{"c"}, got)
}

func TestBadBlocksAndSizesAreRefused(t *testing.T) {
	for bad, format := range map[string]tapeform.Format{
		"abc": "FB", "\x00\x09\x00\x00\x00\x04\x00\x00": "VB", "\x00\x08\x00\x00\x00\x00\x00\x00": "VB",
		"0009a": "D", "00x5a": "D", "10006a": "S", "30006a": "S", "10006a00006b": "S", "\x00\x05\x00\x03\x05": "WC",
	} {
		_, err := deblock(tapeform.NewDeblocker(shape(format, 2, 0)), bad)
		require.ErrorIs(t, err, tapeform.ErrFormat, "%q", bad)
	}
	for _, l := range []tapeform.Layout{
		shape("X", 0, 0), shape("FB", 0, 0), shape("FB", 80, 100), shape("F", 80, 160), shape("U", 0, 17), shape("U", 0, 32769),
		shape("VB", 100, 103), shape("VB", 4, 100), shape("D", 10000, 0), shape("FB", 40000, 0), shape("WC", 98, 100),
	} {
		_, err := l.Complete()
		require.Error(t, err, "%+v", l)
	}
	b, err := tapeform.NewBlocker(shape("VB", 8, 0), nil)
	require.NoError(t, err)
	require.ErrorIs(t, b.Write([]byte("12345")), tapeform.ErrLength)
}

func FuzzDeblock(f *testing.F) {
	for i, format := range formats {
		l := shape(format, 0, 0)
		if format.Fixed() {
			l.RecordLength = 20
		}
		for _, b := range block(f, l, []string{"0123456789aaaaaaaaaa"}) {
			f.Add(uint8(i), uint8(20), uint8(0), []byte(b), []byte(b))
		}
	}
	f.Fuzz(func(t *testing.T, format, length, prefix uint8, a, b []byte) {
		l := tapeform.Layout{Format: formats[int(format)%len(formats)], RecordLength: int(length), Prefix: int(prefix), Padded: format > 127}
		records, err := deblock(tapeform.NewDeblocker(l), string(a), string(b))
		if err != nil {
			require.ErrorIs(t, err, tapeform.ErrFormat)
		}
		require.LessOrEqual(t, len(records), len(a)+len(b))
	})
}
