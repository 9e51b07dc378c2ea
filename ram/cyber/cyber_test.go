package cyber_test

import (
	"encoding/binary"
	"fmt"
	"io/fs"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/internal/testvol"
	"github.com/vsdisk/vsdisk/ram/cyber"
)

func TestBadSpecs(t *testing.T) {
	volume, key := testvol.New(t), blockio.Key{Len: 8}
	for want, spec := range map[string]blockio.Spec{
		"not an organization":   {Org: blockio.Indexed},
		"fixed (F) records":     {Org: cyber.Relative, Variable: true},
		"W records only":        {Org: cyber.Sequential, Attributes: fields("bt=I")},
		"1 to 7 characters":     {Org: cyber.Standard, Key: key},
		"needs a key":           {Org: cyber.Direct},
		"not within a record":   {Org: cyber.Direct, Key: blockio.Key{Pos: 79, Len: 2}},
		"two keys start":        {Org: cyber.Indexed, Key: key, Alternates: []blockio.Key{{Len: 3}}},
		"duplicate primary":     {Org: cyber.Direct, Key: blockio.Key{Len: 8, Duplicates: true}},
		"need lp and ll":        {Org: cyber.Sequential, Attributes: fields("rt=D")},
		"hmb is a number":       {Org: cyber.Direct, Key: key, Attributes: fields("hmb=0")},
		"ovf is one of":         {Org: cyber.Direct, Key: key, Attributes: fields("ovf=maybe")},
		"not both":              {Org: cyber.Indexed, Key: key, Attributes: fields("nl=2 ibl=630")},
		"needs code=display":    {Org: cyber.Indexed, Key: key, Attributes: fields("collate=cdc")},
		"has no alternate keys": {Org: cyber.Relative, Alternates: []blockio.Key{key}},
	} {
		spec.RecordSize = 80
		_, err := cyber.Create(volume, name, spec)
		require.ErrorIs(t, err, blockio.ErrSpec)
		require.ErrorContains(t, err, want)
	}
}

func TestDuplicatePrimaryKeys(t *testing.T) {
	f := create(t, blockio.Spec{Org: cyber.Indexed, RecordSize: 600, Variable: true, Key: blockio.Key{Len: 2, Duplicates: true}}, cyber.Options{})
	f.write("aa1", "bb1", "bb2", "cc1")
	f.reopen(blockio.IO)
	f.write("bb3", "ba1")
	require.Equal(t, "ba1", f.got(f.ReadMajor(nil, []byte("b"))))
	require.Equal(t, "bb1", f.got(f.ReadKeyed(nil, []byte("bb"))))
	require.Equal(t, "bb2", f.got(f.Read(nil)))
	require.ErrorIs(t, f.Rewrite([]byte("bc2")), cyber.ErrInvalidKey)
	require.NoError(t, f.Rewrite([]byte("bb2 again")))
	require.NoError(t, f.DeleteKeyed([]byte("bb")))
	f.options.RefuseDuplicates = true
	f.reopen(blockio.IO)
	require.ErrorIs(t, f.Write([]byte("bb4")), blockio.ErrDuplicate)
	require.Equal(t, []string{"aa1", "ba1", "bb2 again", "bb3", "cc1"}, f.rest())
	s := f.statistics()
	require.Equal(t, []int{8, 6, 1, 1}, []int{s.Reads, s.Writes, s.Rewrites, s.Deletes})
}

func TestNumericKeysOutsideTheRecord(t *testing.T) {
	values := []float64{math.Inf(-1), -1e9, -2, -1, 0, 1, 256, 1e9}
	for keyType, bits := range map[string]func(float64) uint64{"F": math.Float64bits, "I": func(v float64) uint64 { return uint64(int64(max(v, -1e18))) }} {
		f := create(t, blockio.Spec{Org: cyber.Indexed, RecordSize: 20, Variable: true, Attributes: fields("kl=8 kt=" + keyType)}, cyber.Options{})
		f.reopen(blockio.IO)
		for _, v := range slices.Backward(values) {
			require.NoError(t, f.WriteKeyed(fmt.Append(nil, v), binary.BigEndian.AppendUint64(nil, bits(v))))
		}
		require.ErrorIs(t, f.WriteKeyed(nil, binary.BigEndian.AppendUint64(nil, bits(math.Copysign(0, -1)))), blockio.ErrDuplicate)
		for _, v := range values {
			require.Equal(t, fmt.Sprint(v), f.got(f.Read(nil)))
			require.Equal(t, bits(v), binary.BigEndian.Uint64(f.Key()))
		}
	}
}

func TestActualKeysAreReusedAndNeverChange(t *testing.T) {
	f := create(t, blockio.Spec{Org: cyber.ActualKey, RecordSize: 500, Variable: true, Attributes: fields("avg=10")}, cyber.Options{Limit: 20})
	f.write(slices.Repeat([]string{"short"}, 20)...)
	require.ErrorIs(t, f.Write(nil), cyber.ErrInvalidKey)
	f.reopen(blockio.IO)
	for _, key := range []int{1, 2} { // a block of one PRU has room for the first alone
		require.NoError(t, f.RewriteNumber(padded(400, "long %d", key), key))
	}
	require.Equal(t, 1, f.statistics().Overflows)
	require.Equal(t, "long 2", f.got(f.ReadNumber(nil, 2)))
	require.NoError(t, f.DeleteNumber(9))
	require.NoError(t, f.DeleteNumber(4))
	require.ErrorIs(t, f.WriteNumber(nil, 100), cyber.ErrInvalidKey)
	for _, key := range []int{4, 9} {
		f.write("again")
		require.Equal(t, key, f.RecordNumber())
	}
	f.reopen(blockio.Input)
}

func TestOverflowModes(t *testing.T) {
	// A block of 630 holds 6 records of 80. All keys hash to the first of 3 homes.
	options := cyber.Options{Hash: func([]byte, int) int { return 0 }}
	for mode, want := range map[string][2]int{"none": {6, 4}, "home": {18, 4}, "both": {24, 5}, "blocks": {24, 7}} {
		f := create(t, blockio.Spec{Org: cyber.Direct, RecordSize: 80, Key: blockio.Key{Len: 8}, Attributes: fields("mbl=630 hmb=3 ovf=" + mode)}, options)
		for _, record := range scattered(24) {
			if err := f.Write([]byte(record)); err != nil {
				require.ErrorIs(t, err, blockio.ErrPrimaryExceeded)
			}
		}
		f.reopen(blockio.Input)
		require.Equal(t, want, [2]int{len(f.rest()), f.Label().UsedBlocks}, mode)
	}
}

// readCost returns the mean transfers of a keyed read.
func readCost(f *fixture, records []string) float64 {
	f.reopen(blockio.Input)
	key := f.Label().Spec.Key
	return float64(testvol.Transfers(f.volume, func() {
		for i := range records {
			f.got(f.ReadKeyed(nil, key.Of([]byte(records[i*1999%len(records)]))))
		}
	})) / float64(len(records))
}

func TestTransfersOfAKeyedRead(t *testing.T) {
	records := scattered(5000) // 21 to a direct block
	for _, c := range []struct {
		kind      string
		low, high float64
	}{
		{"direct hmb=479", 0.95, 1.01}, // half full
		{"direct hmb=251", 1.01, 1.3},  // 95% full
		{"direct hmb=61", 2, 6},        // four times too many records
		{"standard", 0.95, 1.1},        // some records lie across two blocks
		{"indexed", 1.3, 2},            // two levels, of which the root stays in memory
	} {
		spec := blockio.Spec{Org: blockio.Org("cyber-" + strings.Fields(c.kind)[0]), RecordSize: 80, Records: 5000, Key: blockio.Key{Pos: 1, Len: 7}, Attributes: fields(c.kind)}
		f := create(t, spec, cyber.Options{})
		f.write(slices.SortedFunc(slices.Values(records), func(a, b string) int { return strings.Compare(a[1:], b[1:]) })...)
		cost := readCost(f, records)
		t.Logf("%s: %.2f transfers a read", c.kind, cost)
		require.True(t, c.low <= cost && cost <= c.high, "%s: %.2f", c.kind, cost)
	}
}

func TestElasticDirectFileTakesMoreHomes(t *testing.T) {
	records := scattered(3000)
	f := create(t, blockio.Spec{
		Org: cyber.Direct, RecordSize: 80, Key: blockio.Key{Len: 8}, Alternates: []blockio.Key{{Pos: 8, Len: 4, Duplicates: true}}, Attributes: fields("ks=F"),
	}, elastic)
	f.write(records...)
	require.Less(t, readCost(f, records), 1.1)
	require.NoError(t, f.Start(1, cyber.Equal, []byte("0000")))
	for i := 0; i < len(records); i += 50 {
		require.Equal(t, records[i], string(must(f.Read(nil))), "the order of arrival outlasts a rehash")
	}
}

func TestCreateWritesEachHomeBlockOnce(t *testing.T) {
	records := scattered(2000)
	spec := blockio.Spec{Org: cyber.Direct, RecordSize: 80, Key: blockio.Key{Len: 8}, Attributes: fields("hmb=199")}
	f := create(t, spec, cyber.Options{})
	byWrites := testvol.Transfers(f.volume, func() { f.write(records...) })
	require.NoError(t, f.Abort())
	byCreate := testvol.Transfers(f.volume, func() { require.NoError(t, cyber.Load(f.volume, name, spec, cyber.Options{}, source(records))) })
	t.Logf("%d transfers by writes, %d by CREATE", byWrites, byCreate)
	require.InDelta(t, 199, byCreate, 15)
	require.Greater(t, byWrites, len(records))
	f.open(blockio.Input)
	require.ElementsMatch(t, records, f.rest())

	spec.Attributes, spec.Alternates = fields("hmb=3"), []blockio.Key{{Pos: 8, Len: 4, Duplicates: true}}
	require.ErrorIs(t, cyber.Load(f.volume, "LIB/TWICE", spec, elastic, source(append(records[:200:200], records[7]))), blockio.ErrDuplicate)
	require.ErrorIs(t, failureOf(f.volume.Stat("LIB/TWICE")), fs.ErrNotExist)
	require.NoError(t, cyber.Load(f.volume, "LIB/TIGHT", spec, elastic, source(records[:200])))
	require.NoError(t, cyber.Inspect(must(f.volume.Observe("LIB/TIGHT"))).Verify())
}

func TestIndexedLoadKeepsItsWayDownInMemory(t *testing.T) {
	spec := blockio.Spec{Org: cyber.Indexed, RecordSize: 600, Key: blockio.Key{Len: 200}, Records: 600}
	f := create(t, spec, cyber.Options{})
	transfers := testvol.Transfers(f.volume, func() {
		for key := range 600 {
			require.NoError(t, f.Write(padded(600, "%04d", key)))
		}
	})
	s := f.statistics()
	require.Equal(t, 3, s.Levels, "300 data blocks, under index blocks of 9 entries")
	require.Less(t, transfers, s.VolumeBlocks+2*38, "each of the 38 index blocks may cost a data block its buffer")
}

func TestSequentialReadTakesEachBlockOnce(t *testing.T) {
	f := create(t, blockio.Spec{Org: cyber.Sequential, RecordSize: 80, Records: 432}, cyber.Options{})
	f.write(scattered(432)...) // 24 to a block
	for options, want := range map[blockio.Options]int{{}: 18, {Buffers: 1}: 18, {LargeBuffer: 9}: 2} {
		f.options.Options = options
		f.reopen(blockio.Input)
		require.Equal(t, want, testvol.Transfers(f.volume, func() { f.rest() }), "%+v", options)
	}
}

func TestFullVolumeLeavesASoundFile(t *testing.T) {
	for _, org := range []blockio.Org{cyber.Sequential, cyber.Relative, cyber.Standard, cyber.Direct, cyber.Indexed, cyber.ActualKey} {
		spec := blockio.Spec{Org: org, RecordSize: 900, Records: 1_000_000}
		if org == cyber.Direct || org == cyber.Indexed {
			spec.Key.Len = 6
		}
		if spec.Key.Len > 0 || org == cyber.ActualKey {
			spec.Alternates = []blockio.Key{{Pos: 1, Len: 200}}
		}
		f := &fixture{t: t, volume: testvol.New(t), options: elastic}
		taken := f.volume.Usage().FreeBlocks - 200
		filler := must(f.volume.Create("", blockio.Spec{Blocks: taken}, blockio.Options{}))
		require.NoError(t, filler.Do("", func() error { return filler.Reserve(taken) }))
		f.File = must(cyber.CreateWith(f.volume, name, spec, elastic))
		written := 0
		for ; f.Write(padded(900, "%06d", written)) == nil; written++ {
			require.Less(t, written, 500)
		}
		require.ErrorIs(t, f.Write(padded(900, "%06d", written)), blockio.ErrNoSpace, org)
		require.Greater(t, written, 200, org)
		f.reopen(blockio.Input)
		require.Len(t, f.rest(), written, org)
	}
}

func TestStandardFileThatWasNotClosed(t *testing.T) {
	f := create(t, blockio.Spec{Org: cyber.Standard, RecordSize: 80, Key: blockio.Key{Len: 7}}, cyber.Options{})
	records := scattered(1000)
	f.write(records[:500]...)
	f.reopen(blockio.IO)
	f.write(records[500:]...)
	require.NoError(t, f.Abort())
	f.open(blockio.Input)
	for _, record := range records {
		require.Equal(t, record, string(must(f.ReadKeyed(nil, []byte(record[:7])))))
	}
}

func TestPaddingPutsOffSplits(t *testing.T) {
	for packing, splits := range map[int]int{100: 10, 50: 0} {
		f := create(t, blockio.Spec{Org: cyber.Indexed, RecordSize: 80, Key: blockio.Key{Len: 10}, DataPacking: packing}, cyber.Options{})
		for key := range 180 { // 18 to a full block
			require.NoError(t, f.Write(padded(80, "%010d", 2*key)))
		}
		f.reopen(blockio.IO)
		for key := 0; key < 180; key += 18 {
			require.NoError(t, f.Write(padded(80, "%010d", 2*key+1)))
		}
		require.Equal(t, splits, f.statistics().Splits)
	}
}

func TestReadsDoNotAllocate(t *testing.T) {
	for _, kind := range sampleKinds {
		f := sample(t, kind)
		f.open(blockio.Input)
		spec, buf := f.Label().Spec, make([]byte, 100)
		key := []byte(f.rest()[50][:4])
		require.Zero(t, testing.AllocsPerRun(20, func() {
			switch spec.Org {
			case cyber.Sequential:
				f.Rewind()
			case cyber.Relative, cyber.ActualKey:
				must(f.ReadNumber(buf, 50))
			default:
				must(f.ReadKeyed(buf, key))
			}
			must(f.Read(buf))
			if len(spec.Alternates) > 0 {
				must(f.ReadAlternate(buf, 1, nil))
			}
		}), kind)
	}
}

func TestKeyAnalysis(t *testing.T) {
	spec := blockio.Spec{Key: blockio.Key{Len: 1}}
	digit := func(key []byte, _ int) int { return int(key[0] - '0') }
	results := must(cyber.AnalyzeKeys(spec, []cyber.Trial{{digit, 4}, {digit, 2}}, source(strings.Split("0000111122", ""))))
	require.Equal(t, []int{4, 4, 2, 0}, results[0].Synonyms)
	require.InDelta(t, math.Sqrt(2.75), results[0].Deviation, 1e-9)
	require.Equal(t, cyber.Distribution{Synonyms: []int{4, 4}, BadKeys: 2, Messages: slices.Repeat([]string{"ENTRY2 - BAD KEY ENCOUNTERED"}, 2)}, results[1])

	analyze := func(count int, key string) ([]cyber.Distribution, error) {
		return cyber.AnalyzeKeys(spec, []cyber.Trial{{digit, 2}}, source(slices.Repeat([]string{key}, count)))
	}
	require.False(t, must(analyze(4095, "1"))[0].Retired)
	require.Equal(t, []string{"ENTRY1 - SYNONYM LIMIT EXCEEDED"}, must(analyze(5000, "1"))[0].Messages)
	require.NoError(t, failureOf(analyze(25, "7")))
	require.ErrorContains(t, failureOf(analyze(26, "7")), "MORE THAN 25 BAD KEYS ENCOUNTERED")
}

func TestGenerateIndexes(t *testing.T) {
	records := []string{"0001ann2rebl", "0002bob1gr", "0003ann3blregr"}
	for _, org := range []blockio.Org{cyber.Direct, cyber.Indexed, cyber.ActualKey} {
		f := create(t, blockio.Spec{Org: org, RecordSize: 20, Key: blockio.Key{Len: 4}, Attributes: fields("rt=T hl=8 tl=2 cp=7 cl=1 hmb=1")}, cyber.Options{})
		f.write(records...)
		require.NoError(t, f.Close())
		generate := func(directives string) error { return cyber.GenerateIndexes(f.volume, name, directives) }
		require.ErrorContains(t, generate("RMKDEF(F,0,4,3,0,0,I)"), "must state the primary key")
		require.ErrorContains(t, generate("RMKDEF(F,0,0,4)"), "not of the form")
		require.ErrorIs(t, generate("RMKDEF(F,0,0,4,0,0) RMKDEF(F,0,4,3,0,0)"), blockio.ErrDuplicate)
		require.Empty(t, must(f.volume.Stat(name)).Spec.Alternates)

		require.NoError(t, generate("RMKDEF(F,0,0,4,0,0)\nRMKDEF(F,0,4,3,0,0,I)\nRMKDEF(F,0,8,2,0,0,F,2,0)\n"))
		f.open(blockio.IO)
		require.Equal(t, records[1], f.got(f.ReadAlternate(nil, 1, []byte("b"))))
		require.Equal(t, records[0], f.got(f.ReadAlternate(nil, 2, []byte("re"))))
		require.NoError(t, f.Rewrite([]byte("0001ann2grgr")))
		require.NoError(t, f.Close())

		require.NoError(t, generate("RMKDEF(F,0,4,3,0,3)"))
		f.open(blockio.Input)
		require.NoError(t, f.Start(1, cyber.Equal, []byte("bl")))
		require.Equal(t, []string{records[2], records[1], records[2], "0001ann2grgr", records[2]}, f.rest(), "bl, then gr in order of arrival, then re")
	}
}
