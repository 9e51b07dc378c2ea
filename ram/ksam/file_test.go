package ksam

import (
	"context"
	"fmt"
	"io"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/device"
	"github.com/vsdisk/vsdisk/internal/testvol"
)

func TestBadSpecs(t *testing.T) {
	key := blockio.Key{Len: 4}
	seventeen := series(16, func(n int) blockio.Key { return blockio.Key{Pos: n + 1, Len: 1} })
	for code, specs := range map[Code][]blockio.Spec{
		ErrKeySpec: {
			{}, {Key: blockio.Key{Pos: 255, Len: 2}}, {Key: key, Alternates: []blockio.Key{{Len: 2}}}, {Key: key, Alternates: seventeen},
			{Key: key, Attributes: settings{"keytypes": "integer"}}, {Key: key, Attributes: settings{"keytypes": "float"}},
			{Key: key, Attributes: settings{"keytypes": "byte,byte"}}, {Key: key, Attributes: settings{"rdup": "yes"}},
			{Key: blockio.Key{Len: -8}},
		},
		ErrKeyBlocking: {{Key: key, Attributes: settings{"keyblocking": "5"}}, {Key: key, Attributes: settings{"keyblocking": "400"}}},
		ErrRecordSpec: {
			{Key: key, RecordSize: 8191}, {Key: key, RecordSize: 8187, Variable: true}, {Key: key, Compressed: true}, {Key: key, Records: 3_000_000},
			{Key: key, Attributes: settings{"blockfactor": "32"}}, {Key: key, Attributes: settings{"blockfactor": "0"}},
			{Key: key, Attributes: settings{"labels": "many"}},
		},
	} {
		for _, spec := range specs {
			_, err := Size(spec)
			require.ErrorIs(t, err, code, "%+v", spec)
			require.ErrorIs(t, err, blockio.ErrSpec)
		}
	}
}

func TestCodes(t *testing.T) {
	spec := blockio.Spec{
		RecordSize: 8, Records: 3, Key: blockio.Key{Len: 2}, Alternates: []blockio.Key{{Pos: 2, Len: 2}}, Attributes: settings{"keytypes": ",numeric"},
	}
	volume := build(t, spec)
	f, err := OpenWith(volume, fileName, blockio.IO, Options{InSequence: true})
	require.NoError(t, err)
	require.ErrorIs(t, f.Start(0, Equal, []byte("B")), ErrEmpty)
	write(t, f, "BB01", "DD02")
	before := f.Label().Tally
	failed := func(_ any, err error) error { return err }
	for i, c := range []struct {
		err        error
		code, kind error
	}{
		{f.Write([]byte("EE02")), ErrDuplicate, blockio.ErrDuplicate},
		{f.Write([]byte("CC03")), ErrSequence, blockio.ErrSequence},
		{f.Write([]byte("EE0")), ErrLacksKey, blockio.ErrLength},
		{f.Write([]byte("EE03.....")), ErrTooLong, blockio.ErrLength},
		{f.Write([]byte("EEx3")), blockio.ErrInvalid, blockio.ErrInvalid},
		{f.Start(0, Equal, []byte("CC")), ErrNotFound, blockio.ErrNotFound},
		{f.Start(0, Equal, []byte("AA")), ErrBoundary, blockio.ErrNotFound},
		{f.Start(0, Greater, []byte("D")), ErrBoundary, blockio.ErrNotFound},
		{f.Start(1, Equal, []byte("0")), ErrKeyLength, blockio.ErrLength},
		{f.Start(2, Equal, []byte("0")), ErrNoKey, blockio.ErrInvalid},
		{f.Point(-1), ErrRecordNumber, blockio.ErrInvalid},
		{f.Point(2), ErrBoundary, io.EOF},
		{f.Lock(t.Context()), ErrAccess, blockio.ErrInvalid},
		{f.WriteUserLabel(0, nil), ErrBoundary, io.EOF},
		{failed(Open(volume, fileName, blockio.IO)), ErrInUse, blockio.ErrInUse},
		{failed(Open(volume, fileName, blockio.Input)), ErrExclusive, blockio.ErrInUse},
		{failed(Open(volume, "LIB/OTHER", blockio.Input)), ErrNoFile, blockio.ErrNotExist},
		{failed(Create(volume, fileName, spec)), ErrExists, blockio.ErrExist},
	} {
		require.ErrorIs(t, c.err, c.code, "case %d", i)
		require.ErrorIs(t, c.err, c.kind, "case %d", i)
	}
	require.Equal(t, before, f.Label().Tally)
	write(t, f, "EE03")
	require.ErrorIs(t, f.Write([]byte("FF04")), blockio.ErrPrimaryExceeded)
	require.NoError(t, f.Close())
	require.ErrorIs(t, f.Close(), blockio.ErrClosed)
	require.NoError(t, f.Abort())
	require.NoError(t, inspect(t, volume).Verify())

	f = open(t, volume, blockio.Extend)
	require.ErrorIs(t, failed(f.Read(nil)), ErrAccess)
	require.ErrorIs(t, f.Delete(), ErrAccess)
}

func TestKeyFileFills(t *testing.T) {
	spec := twoKeys
	spec.Attributes = settings{"keyentries": "10"}
	volume := build(t, spec)
	f := open(t, volume, blockio.IO)
	var err error
	for n := 0; err == nil; n++ {
		err = f.Write([]byte(scattered(n)))
	}
	require.ErrorIs(t, err, ErrBoundary)
	require.ErrorContains(t, err, "the key file is full")
	require.NoError(t, inspect(t, volume).Verify())
}

func TestElasticFileFillsTheVolume(t *testing.T) {
	volume := testvol.On(t, "2270v", device.Options{})
	f, err := CreateWith(volume, fileName, twoKeys, elastic)
	require.NoError(t, err)
	for n := 0; err == nil; n++ {
		err = f.Write(fmt.Appendf(nil, "%-200d", n))
	}
	require.ErrorIs(t, err, blockio.ErrNoSpace)
	require.ErrorIs(t, err, ErrDiscFull)
	require.NoError(t, f.Close())
	require.Less(t, volume.Usage().FreeBlocks, 2)
	require.NoError(t, inspect(t, volume).Verify())
}

func TestLongestRecords(t *testing.T) {
	for _, variable := range []bool{false, true} {
		size := LongestRecord(blockio.Spec{Variable: variable})
		records := series(5, func(n int) string { return strings.Repeat(fmt.Sprint(n), size) })
		volume := build(t, blockio.Spec{RecordSize: size, Variable: variable, Records: 5, Key: blockio.Key{Pos: size - 255, Len: 255}}, records...)
		require.Equal(t, records, readAll(t, open(t, volume, blockio.Input).Read))
	}
}

func TestLiveRecordThatLooksDeleted(t *testing.T) {
	volume := build(t, blockio.Spec{RecordSize: 4, Key: blockio.Key{Pos: 2, Len: 2}, Attributes: settings{"labels": "2"}}, "\xff\xffAA", "..BB", "..CC")
	f := open(t, volume, blockio.IO)
	require.NoError(t, f.WriteUserLabel(1, []byte("note")))
	require.NoError(t, f.Point(1))
	require.NoError(t, f.Delete())
	require.NoError(t, f.Rewind())
	require.Equal(t, []string{"..CC"}, readAll(t, f.ReadChronological))
	require.NoError(t, f.Close())
	require.NoError(t, inspect(t, volume).Verify())

	_, _, err := Reload(volume, fileName)
	require.NoError(t, err)
	f = open(t, volume, blockio.Input)
	require.Equal(t, []string{"\xff\xffAA", "..CC"}, readAll(t, f.Read))
	label, err := f.ReadUserLabel(1)
	require.NoError(t, err)
	require.Equal(t, "note"+strings.Repeat("\x00", 252), string(label))
}

func TestSettleAfterBlockWrites(t *testing.T) {
	volume := build(t, twoKeys, series(50, scattered)...)
	blocks, err := volume.Open(fileName, blockio.IO, blockio.Options{})
	require.NoError(t, err)
	want := blocks.Label().State
	require.NoError(t, blocks.Do("", func() error {
		*blocks.Update() = blockio.State{UsedBlocks: want.UsedBlocks, Unverified: true}
		return nil
	}))
	require.NoError(t, blocks.Close())
	require.Equal(t, want, open(t, volume, blockio.Input).Label().State)
}

func TestSalvageWithoutTheControlBlock(t *testing.T) {
	volume, records := testvol.New(t), series(500, scattered)
	f, err := CreateWith(volume, fileName, twoKeys, elastic)
	require.NoError(t, err)
	write(t, f, records...)
	require.NoError(t, f.Close())
	spoil(t, volume, []byte{0, 0, 'x'})

	_, err = Open(volume, fileName, blockio.Input)
	require.ErrorIs(t, err, blockio.ErrFormat)
	var got []string
	require.NoError(t, inspect(t, volume).Salvage(blockio.Rescuer{
		Record: func(record []byte, _ int, _ uint16) error { got = append(got, string(record)); return nil },
		Lost:   func(what string) { t.Error(what) },
	}))
	require.Equal(t, records, got)
}

func TestLocking(t *testing.T) {
	volume := build(t, tiny, tinyRecord(1), tinyRecord(2))
	a, b := open(t, volume, blockio.Shared), open(t, volume, blockio.Shared)
	conditional, cancel := context.WithCancel(t.Context())
	cancel()
	require.ErrorIs(t, a.Delete(), ErrLockRequired)
	require.ErrorIs(t, a.Unlock(), ErrBoundary)
	require.NoError(t, a.Lock(conditional))
	require.ErrorIs(t, b.Lock(conditional), blockio.ErrTimeout)
	require.Equal(t, "0001", next(t, b))
	requireFigures(t, statistics(t, volume), settings{"ACCESSORS": "2"})

	require.NoError(t, a.Delete())
	require.NoError(t, a.Close())
	require.NoError(t, b.Lock(conditional))
	require.ErrorIs(t, b.Delete(), ErrNoRecord)
	require.Equal(t, "0002", next(t, b))
}

func TestSharersCountTogether(t *testing.T) {
	volume := build(t, blockio.Spec{RecordSize: 2, Key: blockio.Key{Len: 1}}, "N\x00")
	var group sync.WaitGroup
	for range 4 {
		group.Go(func() {
			f, err := Open(volume, fileName, blockio.Shared)
			for n := 0; n < 50 && assert.NoError(t, err); n++ {
				assert.NoError(t, f.Lock(t.Context()))
				record, _ := f.ReadKeyed(nil, []byte("N"))
				assert.NoError(t, f.Rewrite([]byte{'N', record[1] + 1}))
				err = f.Unlock()
			}
			assert.NoError(t, f.Close())
		})
	}
	group.Wait()
	require.Equal(t, []string{"N\xc8"}, readAll(t, open(t, volume, blockio.Input).Read))
	requireFigures(t, statistics(t, volume), settings{"ACCESSORS": "0", "FLOCK": "200", "FUPDATE": "200", "FOPEN": "5"})
}
