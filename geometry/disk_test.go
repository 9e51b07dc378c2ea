package geometry

import (
	"encoding/json"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding/unicode"
	"pgregory.net/rapid"
)

func TestCapacitiesAreThePublishedOnes(t *testing.T) {
	for name, bytes := range map[string]int64{
		"2260V": 10_027_008, "2265V-1": 75_847_680, "2265V-2": 288_221_184, "2265V-3": 620_789_760,
		"2280V": 6 * 15_169_536, "2270V": 315_392, "dec-rz26": 2050860 * 512,
		"hp-c2247a": 2054864 * 512, "hp-c2490a": 4165272 * 512, "hp-c3323a": 2056008 * 512,
	} {
		assert.Equal(t, bytes, int64(mustDisk(t, name).Blocks())*BlockSize, name)
	}
	drum := mustDisk(t, "fastrand-ii")
	assert.EqualValues(t, 22_020_096, drum.sectors()*28)
}

func TestBuiltInProfiles(t *testing.T) {
	for i, d := range Disks() {
		assert.Equal(t, diskNames()[i], d.Name)
		assert.NotEmpty(t, d.Source, d.Name)
		assert.NotEmpty(t, d.Estimates, d.Name)
		data, err := json.Marshal(d)
		require.NoError(t, err)
		again, err := ParseDisk(data)
		require.NoError(t, err)
		assert.Equal(t, d, again)
	}
	_, err := LookupDisk("../disks/2260v")
	assert.ErrorContains(t, err, "2260v, 2265v-1")
}

func TestLocate(t *testing.T) {
	wang := mustDisk(t, "2265v-2")
	assert.Equal(t, Address{2, 3, 4}, wang.Locate(2*19*9+3*9+4))
	assert.Equal(t, Address{822, 18, 8}, wang.Locate(wang.Blocks()-1))
	assert.Equal(t, Address{1, 0, 8}, mustDisk(t, "2270v").Locate(3))

	d := toyDisk()
	d.Zones = []Zone{
		{Cylinders: 3, Sectors: 3, SpareSectors: 1, ReservedTracks: 1, SpareTracks: 3, SlippedTracks: []int{2, 3}},
		{Cylinders: 1, Sectors: 1},
	}
	require.NoError(t, d.Validate())
	want := []Address{{0, 1, 0}, {0, 1, 1}, {2, 0, 0}, {2, 0, 1}, {3, 0, 0}, {3, 1, 0}}
	require.Equal(t, len(want), d.Blocks())
	for block, at := range want {
		assert.Equal(t, at, d.Locate(block))
	}
}

func TestSeekTableIsJoinedByLines(t *testing.T) {
	d := toyDisk()
	d.Seek = SeekCurve{Table: []SeekPoint{{1, 2}, {5, 10}, {9, 12}}}
	for distance, want := range map[int]time.Duration{1: 2 * ms, 2: 4 * ms, 5: 10 * ms, 7: 11 * ms, 40: 12 * ms} {
		assert.Equal(t, want, d.SeekTime(distance))
	}
}

func TestResize(t *testing.T) {
	disks := Disks()
	rapid.Check(t, func(t *rapid.T) {
		old := disks[rapid.IntRange(0, len(disks)-1).Draw(t, "disk")]
		size := rapid.OneOf(rapid.Int64Range(1, 64<<30), rapid.Just[int64](64<<30)).Draw(t, "size")
		d, err := old.Resize(size)
		require.NoError(t, err)
		if rapid.Bool().Draw(t, "by way of one cylinder") {
			d, _ = old.Resize(1)
			d, err = d.Resize(size)
		}
		require.NoError(t, err)
		spare := int64(d.Blocks())*BlockSize - size
		require.GreaterOrEqual(t, spare, int64(0))
		require.Less(t, spare, int64(d.Heads*d.Zones[0].Sectors*d.SectorBytes+BlockSize))
		require.Positive(t, mustMechanism(t, d).Serve(0, readBlocks(d.Blocks()-1, 1)).Transfer)
		if d.Cylinders() >= 50 {
			require.Equal(t, old.SeekTime(1), d.SeekTime(1))
			require.InDelta(t, old.SeekTime(old.Cylinders()-1), d.SeekTime(d.Cylinders()-1), 10)
			require.InDelta(t, old.AverageSeek(), d.AverageSeek(), 0.05*float64(old.AverageSeek()))
		}
	})
	assert.Equal(t, Disks(), disks, "the originals are untouched")
	for _, size := range []int64{-1, 0, 64<<30 + 1} {
		_, err := toyDisk().Resize(size)
		assert.ErrorContains(t, err, "64 GiB")
	}
}

const userProfile = `{
  "name": "mine", "rpm": 3600, "heads": 4, "sector_bytes": 512,
  "zones": [{"cylinders": 100, "sectors": 32}],
  "seek": {"one_cylinder_ms": 5, "average_ms": 25, "full_stroke_ms": 45}
}`

func TestParseDiskAcceptsTextFromAnyEditor(t *testing.T) {
	windows := strings.ReplaceAll(userProfile, "\n", "\r\n")
	little, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(windows)
	big, _ := unicode.UTF16(unicode.BigEndian, unicode.UseBOM).NewEncoder().String(windows)
	for _, text := range []string{userProfile, "\uFEFF" + windows, little, big} {
		d, err := ParseDisk([]byte(text))
		require.NoError(t, err)
		assert.Equal(t, 100*4*8, d.Blocks())
	}
}

func TestParseDiskNamesTheFault(t *testing.T) {
	for _, c := range []struct{ old, new, want string }{
		{userProfile, "", "line 1: not JSON"},
		{userProfile, "[]", "the profile must be an object"},
		{userProfile, "null", "name is missing"},
		{userProfile, userProfile + "{}", "line 5: not JSON"},
		{userProfile, strings.Repeat(" ", 1<<20), "larger than 256 KiB"},
		{`"sectors"`, `"sector"`, `line 3: unknown field "sector"; the fields here are cylinders, sectors,`},
		{`"heads": 4`, `"heads": 4, "heads": 5`, "line 2: heads is given twice"},
		{`"heads": 4`, `"heads": 4.5`, "line 2: heads must be a whole number"},
		{`"heads": 4`, `"heads": 0`, "heads is 0; it must be from 1 to 4096"},
		{`mine`, `\u001b[2J`, "name must be one line of printable text"},
		{`100`, `2000000`, "larger than 64 GiB"},
		{`32`, `32, "track_skew": 32`, "zones[0].track_skew is 32"},
		{`32`, `32, "slipped_tracks": [3]`, "each needs a spare track"},
		{`25`, `44`, "seek.average_ms is 44; it must be from 17.8 to 34.2"},
		{`45}`, `45, "table": [{"distance": 1, "ms": 1}]}`, "keep one kind"},
		{`"one_cylinder_ms": 5, "average_ms": 25, "full_stroke_ms": 45`, ``, "seek is missing"},
		{`512`, `512, "burst_bytes_per_second": 1000`, "it must be from 983040"},
		{`512`, `512, "buffer": {"segments": 99}`, "buffer.segments is 99"},
	} {
		_, err := ParseDisk([]byte(strings.Replace(userProfile, c.old, c.new, 1)))
		assert.ErrorContains(t, err, c.want)
	}
}

func FuzzParseDisk(f *testing.F) {
	f.Add([]byte(userProfile), int64(1<<20))
	for _, d := range Disks() {
		d.Source, d.Estimates = "", ""
		data, _ := json.Marshal(d)
		f.Add(data, int64(123456))
	}
	f.Fuzz(func(t *testing.T, data []byte, offset int64) {
		d, err := ParseDisk(data)
		if err != nil {
			return
		}
		require.Less(t, d.Locate(d.Blocks()-1).Cylinder, d.Cylinders())
		m := mustMechanism(t, d)
		var now time.Duration
		for _, write := range []bool{false, false, true, false} {
			got := m.Serve(now, Request{Write: write, Offset: offset, Length: 9000})
			require.GreaterOrEqual(t, min(got.Overhead, got.Seek, got.Rotate, got.Transfer), time.Duration(0))
			now += got.Total()
		}
		if resized, err := d.Resize(offset); err == nil {
			require.GreaterOrEqual(t, int64(resized.Blocks())*BlockSize, offset)
		}
	})
}
