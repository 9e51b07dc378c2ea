package cyber_test

import (
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/ram/cyber"
)

func TestRelativeSampleProgram(t *testing.T) {
	f := create(t, blockio.Spec{Org: cyber.Relative, RecordSize: 2000}, cyber.Options{Ranges: []cyber.Range{{1, 4094}}})
	for key := 1; key <= 10; key++ {
		require.NoError(t, f.WriteNumber(padded(2000, "%04d", key), key))
	}
	f.reopen(blockio.Input)
	for key := 1; key <= 10; key++ {
		require.Equal(t, fmt.Sprintf("%04d", key), f.got(f.ReadNumber(nil, key)))
	}
	require.ErrorIs(t, failure(f.ReadNumber(nil, 11)), cyber.ErrInvalidKey)
}

// The manual's example of FILE-LIMITS, in section 4.
func TestRelativeFileLimits(t *testing.T) {
	f := create(t, blockio.Spec{Org: cyber.Relative, RecordSize: 2}, cyber.Options{Ranges: []cyber.Range{{1, 10}, {21, 30}, {41, 50}}})
	for i := range 32 {
		f.write(fmt.Sprintf("%02d", i))
		require.Equal(t, []int{i + 1, i + 11, i + 21, 0}[i/10], f.RecordNumber(), "write %d", i)
	}
	require.ErrorIs(t, f.WriteNumber([]byte("no"), 15), cyber.ErrInvalidKey)
	require.ErrorIs(t, f.WriteNumber([]byte("no"), 21), blockio.ErrDuplicate)

	f.options = cyber.Options{Overwrite: true}
	f.reopen(blockio.IO)
	require.Len(t, f.rest(), 30)
	require.Equal(t, "09", f.got(f.ReadNumber(nil, 10)))
	require.Equal(t, "10", f.got(f.Read(nil)))
	require.Equal(t, 21, f.RecordNumber())
	f.write("re") // after a read, it is a rewrite
	require.NoError(t, f.WriteNumber([]byte("ov"), 22))
	require.Equal(t, "12", f.got(f.Read(nil)))
	require.Equal(t, "re", f.got(f.ReadNumber(nil, 21)))
	require.Equal(t, "ov", f.got(f.Read(nil)))

	f.reopen(blockio.Extend)
	f.write("ex")
	require.Equal(t, 51, f.RecordNumber())
}

func TestStandardSampleProgram(t *testing.T) {
	f := create(t, blockio.Spec{Org: cyber.Standard, RecordSize: 80, Attributes: fields("code=display")}, cyber.Options{})
	for _, key := range []int{1000, 1001, 1003, 1004, 1005, 1006, 1007, 1008, 1009, 1010} {
		require.NoError(t, f.WriteNumber(padded(80, "%s", map[int]string{1009: "RUEBARB"}[key]), key))
	}
	f.reopen(blockio.IO)
	require.Equal(t, "RUEBARB", f.got(f.ReadNumber(nil, 1009)))
	require.NoError(t, f.WriteNumber(padded(80, "RUE DE LA BARB"), 1009))
	require.Equal(t, "RUE DE LA BARB", f.got(f.ReadNumber(nil, 1009)))
	for _, key := range []int{9999, 1013, 1015, 1101, 1017} {
		require.ErrorIs(t, failure(f.ReadNumber(nil, key)), cyber.ErrInvalidKey)
	}
	require.ErrorIs(t, f.DeleteNumber(1009), blockio.ErrInvalid)
	require.ErrorIs(t, f.WriteNumber(padded(80, ""), 4096), cyber.ErrInvalidKey)
	require.Equal(t, 10, f.Label().Records)
}

func TestBlockRounding(t *testing.T) {
	for asked, size := range map[int]int{640: 1270, 5110: 5110, 10230: 10230, 630: 630} {
		for _, org := range []blockio.Org{cyber.Direct, cyber.Indexed} {
			spec := blockio.Spec{Org: org, RecordSize: 80, Records: 10, Key: blockio.Key{Len: 10}, Attributes: fields(fmt.Sprint("mbl=", asked))}
			require.Equal(t, size, create(t, spec, cyber.Options{}).statistics().BlockSize)
		}
	}
}

// sampleHash is the routine of sample program 5: the sum of five groups of 36 bits.
func sampleHash(key []byte, homeBlocks int) int {
	sum := 0
	for group := range slices.Chunk(must(cyber.DisplayCode(key)), 6) {
		value := 0
		for _, code := range group {
			value = value<<6 | int(code)
		}
		sum += value
	}
	return sum % homeBlocks
}

func TestDirectSampleHash(t *testing.T) {
	require.Equal(t, 210557454625, sampleHash(padded(30, "MOVE"), 1<<62))
	homes := map[string]int{"MOVE": 52, "READ": 12, "WRITE": 1, "WORD": 71, "CLOSE": 71}
	spec := blockio.Spec{
		Org: cyber.Direct, RecordSize: 533, Key: blockio.Key{Len: 30},
		Attributes: fields("code=display rt=T hl=33 tl=5 cp=30 cl=3 mnr=38 hmb=101"),
	}
	for _, hash := range []cyber.Hash{nil, sampleHash} {
		f := create(t, spec, cyber.Options{Hash: hash})
		for word := range homes {
			f.write(string(padded(30, "%s", word)) + "00100007")
		}
		require.ErrorIs(t, f.Write(append(padded(30, "NONE"), "000"...)), blockio.ErrLength)
		f.reopen(blockio.IO)
		for word, home := range homes {
			require.Contains(t, fmt.Sprint(must(f.inspect().Describe(1+home)).Fields), word)
			require.NoError(t, f.RewriteKeyed(append(padded(30, "%s", word), "0020000700009"...), nil))
		}
	}
}

func TestAnotherHashIsNoticed(t *testing.T) {
	spec := blockio.Spec{Org: cyber.Direct, RecordSize: 6, Key: blockio.Key{Len: 6}, Attributes: fields("hmb=101")}
	f := create(t, spec, cyber.Options{Hash: func(key []byte, _ int) int { return int(key[0]) }})
	f.write("ABACUS")
	require.ErrorIs(t, f.Write([]byte("zither")), cyber.ErrInvalidKey)
	require.NoError(t, f.Close())

	_, err := cyber.OpenWith(f.volume, name, blockio.Input, cyber.Options{Hash: func([]byte, int) int { return 3 }})
	require.ErrorContains(t, err, "hashing routine")
	_, err = cyber.Open(f.volume, name, blockio.IO)
	require.ErrorContains(t, err, "hashing routine")
	f.options.Hash = nil
	f.open(blockio.Input)
	require.Equal(t, []string{"ABACUS"}, f.rest())
	require.ErrorIs(t, failure(f.ReadKeyed(nil, []byte("ABACUS"))), blockio.ErrInvalid)
}

// Sample programs 6 and 8.
func TestStartByAlternateKey(t *testing.T) {
	numbers := strings.Fields("0079 0123 0456 0796 2272 2459 3313 3796 4845 4890 5167 5968 6594 6894 7156 7598")
	for _, org := range []blockio.Org{cyber.Direct, cyber.Indexed} {
		f := create(t, blockio.Spec{
			Org: org, RecordSize: 80, Key: blockio.Key{Len: 18}, Alternates: []blockio.Key{{Pos: 6, Len: 4}}, Attributes: fields("hmb=20"),
		}, cyber.Options{})
		for i := range numbers {
			require.NoError(t, f.Write(padded(80, "%06d%s", i, numbers[i*7%16])))
		}
		require.ErrorIs(t, f.Write(padded(80, "9999992459")), blockio.ErrDuplicate)
		f.reopen(blockio.Input)
		require.NoError(t, f.Start(1, cyber.Equal, []byte("2459")))
		var got []string
		for _, record := range f.rest() {
			got = append(got, record[6:10])
		}
		require.Equal(t, numbers[5:], got)
		require.ErrorIs(t, f.Start(1, cyber.Equal, []byte("2459")), cyber.ErrInvalidKey, "the search goes on from the key of reference")
		f.Rewind()
		require.NoError(t, f.Start(1, cyber.Greater, []byte("4")))
		require.Equal(t, "5167", f.got(f.Read(nil))[6:])
	}
}

// Sample program 7 never sieves by 3, so figure 7-9 has 9 among its primes.
func TestSieve(t *testing.T) {
	f := create(t, blockio.Spec{
		Org: cyber.Indexed, RecordSize: 80, Key: blockio.Key{Len: 10}, IndexPacking: 85, DataPacking: 50, Attributes: fields("mbl=10230 ibl=10230"),
	}, cyber.Options{})
	key := func(n int) []byte { return fmt.Appendf(nil, "%010d", n) }
	for n := 3; n < 500; n += 4 {
		require.NoError(t, f.Write(padded(80, "%s", key(n))))
	}
	require.ErrorIs(t, f.Write(padded(80, "%s", key(5))), blockio.ErrSequence)
	f.reopen(blockio.IO)
	require.Equal(t, 125, f.Label().Records)
	for n := 497; n >= 5; n -= 4 {
		require.NoError(t, f.Write(padded(80, "%s", key(n))))
	}
	require.Equal(t, 249, f.Label().Records)
	for {
		record, err := f.ReadKeyed(nil, key(3))
		for first := true; err == nil && (first || record[10] == '*'); first = false {
			record, err = f.Read(nil)
		}
		if err != nil {
			require.ErrorIs(t, err, io.EOF)
			break
		}
		record[10] = '*'
		require.NoError(t, f.RewriteKeyed(record, nil))
		base := must(strconv.Atoi(string(record[:10])))
		for n := 3 * base; n <= 500; n += 2 * base {
			if err := f.DeleteKeyed(key(n)); err != nil {
				require.ErrorIs(t, err, cyber.ErrInvalidKey)
			}
		}
	}
	f.reopen(blockio.Input)
	var left []int
	for _, record := range f.rest() {
		left = append(left, must(strconv.Atoi(record[:10])))
	}
	require.Len(t, left, 95)
	require.Equal(t, []int{3, 5, 7, 9, 11, 13, 17}, left[:7])
	require.Equal(t, []int{491, 499}, left[93:])
}

// Sample program 10.
func TestActualKeyWithDuplicates(t *testing.T) {
	f := create(t, blockio.Spec{
		Org: cyber.ActualKey, RecordSize: 9, Key: blockio.Key{Len: 4},
		Alternates: []blockio.Key{{Pos: 4, Len: 5, Duplicates: true}}, Attributes: fields("ks=F"),
	}, cyber.Options{})
	for i, date := range strings.Fields("72123 69043 69152 69187 72189 70219 73290 70123 71301 70154 69265 74012 69152 71368 70077 69215") {
		f.write("0000" + date)
		require.Equal(t, i+1, f.RecordNumber())
	}
	f.reopen(blockio.Input)
	require.NoError(t, f.Start(1, cyber.Equal, []byte("70123")))
	for _, key := range []int{8, 10, 6, 9, 14, 1, 5, 7, 12} {
		require.Equal(t, fmt.Sprintf("%04d", key), f.got(f.Read(nil))[:4])
	}
	require.ErrorIs(t, failure(f.Read(nil)), io.EOF)

	f.reopen(blockio.Input)
	require.NoError(t, f.Start(1, cyber.Equal, []byte("69152")))
	for _, want := range [][2]int{{3, 0}, {13, 1000}, {4, 1000}} {
		f.got(f.Read(nil))
		require.Equal(t, want[0], f.RecordNumber())
		require.Equal(t, want[1] != 1000, f.MoreDuplicates())
	}
}

// Sample program 9.
func TestTagSort(t *testing.T) {
	f := create(t, blockio.Spec{Org: cyber.ActualKey, RecordSize: 160, Attributes: fields("rb=16")}, cyber.Options{})
	var records []string
	tags := map[string]int{}
	for i, record := range scattered(500) {
		records = append(records, record+record)
		f.write(records[i])
		require.Equal(t, i+1, f.RecordNumber())
		tags[records[i]] = f.RecordNumber()
	}
	f.reopen(blockio.Input)
	// 16 slots of 17 words take 5 PRUs, which lie in two blocks of the volume.
	require.Equal(t, 1+32*2, f.Label().UsedBlocks)
	for _, record := range slices.Sorted(slices.Values(records)) {
		require.Equal(t, record, string(must(f.ReadNumber(nil, tags[record]))))
	}
}

// Figure C-1.
func TestEstimate(t *testing.T) {
	plan := cyber.Plan{Records: 8000, KeyLength: 10, MaxRecord: 500, MinRecord: 450, Levels: 3, BlockingFactor: 30, IndexPadding: 5, DataPadding: 4}
	require.Equal(t, cyber.Sizing{
		IndexBlock: 63, DataBlock: 1535,
		Random: cyber.Buffer{Minimum: 1768, Suggested: 3442}, Sequential: cyber.Buffer{Minimum: 1627, Suggested: 3164},
	}, must(cyber.Estimate(plan)))
	plan.DataPadding = 100
	_, err := cyber.Estimate(plan)
	require.ErrorContains(t, err, "PD is 0 to 99")
}

// Appendix A.
func TestDisplayCode(t *testing.T) {
	require.Equal(t, []byte{0, 1, 0o32, 0o33, 0o44, 0o45, 0o55, 0o62, 0o63, 0o77}, must(cyber.DisplayCode([]byte(":AZ09+ ]%;"))))
	for attributes, order := range map[string]string{
		"code=display":                 " %$A!J]:09",
		"code=display collate=ascii":   " !$%09:AJ]",
		"code=display collate=display": ":AJ09$ ]%!",
		"code=display63":               " $A!J]:09",
	} {
		f := create(t, blockio.Spec{Org: cyber.Indexed, RecordSize: 1, Key: blockio.Key{Len: 1}, Attributes: fields(attributes)}, cyber.Options{})
		f.reopen(blockio.IO)
		for _, char := range slices.Backward([]byte(order)) {
			f.write(string(char))
		}
		require.ErrorIs(t, f.Write([]byte("a")), blockio.ErrInvalid)
		require.Error(t, f.Write([]byte("%")))
		require.Equal(t, order, strings.Join(f.rest(), ""), attributes)
	}
}
