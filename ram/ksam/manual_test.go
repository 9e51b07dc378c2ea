package ksam

import (
	"encoding/binary"
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/ram/ksam/internal/btree"
	"github.com/vsdisk/vsdisk/ram/ksam/internal/store"
)

// The worked examples of the KSAM/3000 reference manual.

func TestSizingOfAppendixB(t *testing.T) {
	second := blockio.Key{Pos: 53, Len: 13}
	size, err := Size(blockio.Spec{
		Records: 1024, Key: blockio.Key{Len: 53}, Alternates: []blockio.Key{second}, Attributes: settings{"keyblocking": "12,20"},
	})
	require.NoError(t, err)
	require.Equal(t, []any{3, []int{12, 34}, 704}, []any{size.KeyBlockSectors, size.Blocking, size.KeyFileSectors})

	size, err = Size(blockio.Spec{Records: 1024, Key: second, Attributes: settings{"keyblocking": "20"}})
	require.NoError(t, err)
	require.Equal(t, []any{2, []int{22}, 188 + 2}, []any{size.KeyBlockSectors, size.Blocking, size.KeyFileSectors})
}

func TestDefaultsOfTheVerifyListing(t *testing.T) {
	spec := blockio.Spec{RecordSize: 128, Key: blockio.Key{Pos: 2, Len: 20}, Alternates: []blockio.Key{{Pos: 23, Len: 8}}}
	size, err := Size(spec)
	require.NoError(t, err)
	require.Equal(t, []any{[]int{72, 126}, 386, 129}, []any{size.Blocking, size.KeyFileSectors, size.ExtentSectors})

	volume := build(t, spec, series(5, func(n int) string { return strings.Repeat("CEBAD"[n:n+1], 31) })...)
	requireFigures(t, statistics(t, volume), settings{
		"KEY FILE SIZE": "386", "FILE LIMIT": "1023", "MIN RECSIZE": "31", "KEY FILE EOF": "18", "DATA RECS": "5", "DATA BLOCKS": "4",
		"END BLK WDS": "64", "FOPEN": "1", "FCLOSE": "1", "FWRITE": "5", "ACCESSORS": "0", "MIN PRIME": "3", "MAX PRIME": "1",
	})
}

// rows returns the columns of a KEYDUMP.
func rows(t *testing.T, volume *blockio.Volume, subset Subset) (rows [][]string) {
	dump := printed(t, func(out io.Writer) error { return KeyDump(out, volume, fileName, subset) })
	for line := range strings.Lines(dump) {
		rows = append(rows, strings.Fields(line))
	}
	return rows[1:]
}

func TestSplits(t *testing.T) {
	load := func(count int) *blockio.Volume {
		return build(t, tiny, series(count, func(n int) string { return tinyRecord(n + 1) })...)
	}
	require.Equal(t, [][]string{
		{"0001", "0", "2", "(2)"}, {"0002", "1", "2"}, {"0003", "2", "4", "(1)"}, {"0004", "3", "3", "(2)"}, {"0005", "4", "3"},
	}, rows(t, load(5), Subset{}))
	require.Equal(t, []int{2}, info(t, open(t, load(16), blockio.Input)).Levels)

	volume := load(17)
	got := info(t, open(t, volume, blockio.Input))
	require.Equal(t, []any{[]int{3}, 6}, []any{got.Levels, got.Counts["KEYBLK SPLIT"]})
	require.Equal(t, [][]string{{"0009", "8", fmt.Sprint(got.KeyFileEOF - 1), "(1)"}}, rows(t, volume, Subset{Position: 9, Count: 1}))
}

func TestAscendingLoad(t *testing.T) {
	volume := build(t, blockio.Spec{RecordSize: 80, Key: blockio.Key{Len: 8}}, series(1000, func(n int) string { return fmt.Sprintf("%08d", n) })...)
	requireFigures(t, keyInfo(t, volume)+statistics(t, volume), settings{
		"LEVELS OF B-TREE": "2", "# OF KEY BLOCKS": "16", "ROOT KEY BLOCK": "14", "KEYS IN B-TREE": "1000", "UTILIZATION": "52.1", "KEYBLK SPLIT": "14",
	})
}

// The damage of appendix E is made by hand, since the manual does not say how it came about.
func TestRecoveryOfAppendixE(t *testing.T) {
	spec := blockio.Spec{RecordSize: 80, Key: blockio.Key{Len: 8}, Alternates: []blockio.Key{{Pos: 8, Len: 6}}}
	records := series(1000, func(n int) string { return fmt.Sprintf("%08d%06d%66s", n, n*11%1009, "") })
	volume := build(t, spec, records...)
	blocks, err := volume.Open(fileName, blockio.IO, blockio.Options{})
	require.NoError(t, err)
	require.NoError(t, blocks.Do("", func() error {
		p, err := load(blocks)
		require.NoError(t, err)
		require.NoError(t, p.store.Change())
		for _, record := range records[987:990] {
			var c btree.Cursor
			require.NoError(t, p.keys.Trees[1].Seek(&c, []byte(record[8:14]), false))
			require.NoError(t, p.keys.Trees[1].Delete(&c))
		}
		p.store.Set(store.Records, 990)
		p.store.Set(store.KeyEOF, 210)
		blocks.Update().Records = 900
		p.store.Unstamp()
		return nil
	}))
	require.NoError(t, blocks.Close())

	_, err = Open(volume, fileName, blockio.Input)
	require.ErrorIs(t, err, ErrCrashed)
	report := keyInfo(t, volume)
	requireFigures(t, report, settings{
		"# OF KEY BLOCKS": "16 11", "ROOT KEY BLOCK": "14 9", "KEYS IN B-TREE": "1000 997", "UTILIZATION": "52.1 68.6", "VALUES DELETED": "10 10",
	})
	for _, line := range []string{"MPE EOF HAS BEEN RESET", "(INTERNAL) EOF HAS BEEN RESET", "HAS TO BE RELOADED"} {
		require.Contains(t, report, line)
	}
	requireFigures(t, keyInfo(t, volume)+statistics(t, volume), settings{
		"KEYS IN B-TREE": "990 987", "UTILIZATION": "51.6 67.9", "KEY FILE EOF": "218", "DATA RECS": "990", "SYSTEM FAILURE": "1",
	})
	f := open(t, volume, blockio.IO)
	require.Equal(t, 990, f.Label().Records)
	require.ErrorIs(t, f.Delete(), ErrEntryMissing)
	require.NoError(t, f.Close())

	reloaded, _, err := Reload(volume, fileName)
	require.NoError(t, err)
	require.Equal(t, 990, reloaded)
	require.NoError(t, inspect(t, volume).Verify())
}

func phoneBook(t *testing.T) *File {
	people := strings.Fields(`NOLAN 923-4975 HOSODA 227-8214 ECKSTEIN 287-5137 CARDIN 578-7018 PASBY 295-1187
		SEELY 293-4220 ROBERT 259-5535 TURNWR 984-8498 WHITE 398-0301 WESTER 287-4598`)
	spec := blockio.Spec{
		RecordSize: 72, Key: blockio.Key{Len: 20}, Alternates: []blockio.Key{{Pos: 20, Len: 8}}, Attributes: settings{"firstrec": "1", "ascii": "yes"},
	}
	return open(t, build(t, spec, series(10, func(n int) string { return fmt.Sprintf("%-20s%s", people[2*n], people[2*n+1]) })...), blockio.IO)
}

func TestTwoOrders(t *testing.T) {
	f := phoneBook(t)
	for path, want := range [][]int{{4, 3, 2, 1, 5, 7, 6, 8, 10, 9}, {2, 7, 10, 3, 6, 5, 9, 4, 1, 8}} {
		require.NoError(t, f.StartRank(path, -1))
		var got []int
		for _, err := range f.All() {
			require.NoError(t, err)
			pointer, err := f.Pointer()
			require.NoError(t, err)
			got = append(got, pointer)
		}
		require.Equal(t, want, got)
	}
}

func TestDeleteMarks(t *testing.T) {
	f := phoneBook(t)
	require.NoError(t, f.Start(1, GreaterOrEqual, []byte("500-0000")))
	var gone []string
	for record, err := range f.All() {
		require.NoError(t, err)
		gone = append(gone, strings.Fields(string(record))[0])
		require.NoError(t, f.Delete())
	}
	require.Equal(t, []string{"CARDIN", "NOLAN", "TURNWR"}, gone)
	require.ErrorIs(t, f.Delete(), ErrBoundary)
	require.Equal(t, 10, info(t, f).DataRecords)

	require.NoError(t, f.Rewind())
	require.Len(t, readAll(t, f.ReadChronological), 7)
	require.ErrorIs(t, f.Point(4), ErrDeleted)
	record, err := f.ReadDirect(nil, 4)
	require.NoError(t, err)
	require.Equal(t, fmt.Sprintf("\xff\xff%-18s%-52s", "RDIN", "578-7018"), string(record))
}

func TestPositioning(t *testing.T) {
	names := strings.Fields("FOX ABLE DOG EASY BAKER CHARLIE")
	f := open(t, build(t, blockio.Spec{RecordSize: 8, Key: blockio.Key{Len: 3}, Attributes: settings{"ascii": "yes"}}, names...), blockio.Input)
	require.NoError(t, f.StartRank(0, 4))
	require.Equal(t, "EASY", next(t, f))

	require.NoError(t, f.Start(0, Equal, []byte("D")))
	require.NoError(t, f.Skip(-2))
	atBaker := f.Bookmark()
	require.NoError(t, f.Skip(4))
	require.Equal(t, "FOX", next(t, f))
	f.Resume(atBaker)
	require.Equal(t, "BAKER", next(t, f))
	require.NoError(t, f.Skip(-1))
	require.Equal(t, "BAKER", next(t, f))
}

func TestDefaultKeyBuffers(t *testing.T) {
	const data = 1
	format := &store.Format{RecordSize: 80, BlockFactor: 1, KeySectors: 8, Keys: make([]store.Key, 2)}
	require.Equal(t, 2+data, buffers(format, blockio.Input, []int{2, 2}))
	require.Equal(t, 9+data, buffers(format, blockio.Extend, []int{2, 3}))
	require.Equal(t, 8+data, buffers(format, blockio.IO, []int{2, 3}))
}

func TestKeySeq(t *testing.T) {
	for values, want := range map[string][]string{
		"ADAMS ADDISON ALAN ADLER ADRIAN AGEE": {"3", "4"},
		"1 2 3 4 5 8 7 9 6":                    {"6", "7", "8", "9"},
	} {
		keys := strings.Fields(values)
		volume := build(t, blockio.Spec{RecordSize: 8, Key: blockio.Key{Len: 8}}, series(len(keys), func(n int) string { return fmt.Sprintf("%8d", n) })...)
		f := open(t, volume, blockio.IO)
		require.NoError(t, f.edit("", func() error {
			root, err := f.blocks.Edit(1, blockio.IndexBlock)
			for i, key := range keys {
				copy(root[10+16*i:], fmt.Sprintf("%-8s", key))
			}
			return err
		}))
		report := printed(t, func(out io.Writer) error { return KeySeq(out, volume, fileName, 0, true) })
		require.Equal(t, want, strings.Split(report, "\n")[1:1+len(want)])
		requireFigures(t, report, settings{"VALUES READ": fmt.Sprint(len(keys)), "SEQUENCE ORDER": fmt.Sprint(len(want))})
		require.Contains(t, report, "HAS TO BE RELOADED")
	}
}

func TestKeyDump(t *testing.T) {
	values := []uint16{6, 5, 4, 1, 7, 2, 3, 9, 10, 8, 11, 12, 13, 14}
	volume := build(t, blockio.Spec{RecordSize: 2, Key: blockio.Key{Len: 2}, Attributes: settings{"keytypes": "integer"}},
		series(len(values), func(n int) string { return string(binary.BigEndian.AppendUint16(nil, values[n])) })...)
	column := func(n int, subset Subset) string {
		dump := rows(t, volume, subset)
		return strings.Join(series(len(dump), func(row int) string { return dump[row][n] }), " ")
	}
	require.Equal(t, "3 5 6 2 1 0 4 9 7 8 10 11 12 13", column(1, Subset{}))
	require.Equal(t, "5 6 7 8 9", column(0, Subset{Position: 5, Count: 5}))
	require.Equal(t, "13 14", column(0, Subset{From: "13"}))
	require.Equal(t, "6 5 4 1 7 2 3 9 10 8 11 12 13 14", column(0, Subset{ByPointer: true}))
}
