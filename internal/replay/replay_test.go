package replay

import (
	"bytes"
	"fmt"
	"math"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding/unicode"

	"github.com/vsdisk/vsdisk/device"
	"github.com/vsdisk/vsdisk/geometry"
)

// toy has 100 cylinders of ten 512-byte sectors. A sector passes in 1 ms, and
// the arm crosses a cylinder in 1 ms.
var toy = geometry.Disk{
	Name: "toy", RPM: 6000, Heads: 1, SectorBytes: 512,
	Zones: []geometry.Zone{{Cylinders: 100, Sectors: 10}},
	Seek:  geometry.SeekCurve{Formula: []geometry.SeekPiece{{From: 1, LinearMS: 1}}},
}

func mustRun(t *testing.T, d geometry.Disk, trace string, options Options) *Result {
	r, err := Run(d, strings.NewReader(trace), options)
	require.NoError(t, err)
	return r
}

func serviceMS(r *Result) (times []float64) {
	for _, s := range r.Samples {
		times = append(times, millis(s.Total()))
	}
	return times
}

func TestFormatsAgree(t *testing.T) {
	// Sectors 2-3 end at 4 ms. At 5 ms a seek of 3 ms starts, and sector 9 follows at 9 ms.
	diskSim := "# a comment\nR Miss 2 2 4000 1000.0\n\nW Hit 39 1 5000 0\n"
	utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(diskSim)
	for _, trace := range []string{
		diskSim, utf16, "\uFEFF" + strings.ReplaceAll(diskSim, "\n", "\r\n"),
		"fio version 2 iolog\n/a b add\n/a b open\n/a b read 1024 1024\n/a b wait 5000 0\n/a b write 19968 512\n/a b sync 0 0\n/a b close",
		"fio version 3 iolog\n0 f add\n0 f read 1024 1024\n5000 f write 19968 512\n5001 f close\n",
		"fio version 3 iolog\n0 f read 1024 1024\n4000 f close\nfio version 3 iolog\n1000 f write 19968 512\n",
	} {
		assert.Equal(t, []float64{4, 5}, serviceMS(mustRun(t, toy, trace, Options{})), trace)
	}
}

func TestSummary(t *testing.T) {
	got := mustRun(t, toy, "R x 2 2 8000 1000\nW x 39 1 2000 0\n", Options{}).Summary()
	times := Spread{Mean: 4.5, Min: 4, P50: 4, P90: 5, P95: 5, P99: 5, Max: 5}
	rms := math.Sqrt((2*2 + 3*3) / 2.0)
	assert.Equal(t, Summary{
		Drive: "toy", Scheduler: "fifo", Depth: 1, Requests: 2, Reads: 1, Writes: 1, Bytes: 1536,
		SimulatedSeconds: 0.01, RequestsPerSecond: 200, Service: times, Response: times,
		Split:    Split{Seek: 1.5, Rotate: 1.5, Transfer: 1.5},
		Measured: &Spread{Mean: 5, Min: 2, P50: 2, P90: 8, P95: 8, P99: 8, Max: 8},
		Demerit:  &Demerit{MS: rms, Percent: 100 * rms / 5},
	}, got)

	unmeasured := mustRun(t, toy, "fio version 2 iolog\nf read 0 1\nf trim 0 512\n", Options{}).Summary()
	assert.Nil(t, unmeasured.Demerit)
	assert.Equal(t, 1, unmeasured.Skipped)
}

func TestDepthLimitsWhatTheSchedulerSees(t *testing.T) {
	const trace = "R x 900 1 1 0\nR x 500 1 1 0\nR x 100 1 1 0\n"
	// At depth 2 the arm is on 50 when 90 and 10 tie, so the older goes first.
	for depth, want := range map[int][]int{1: {90, 40, 40}, 2: {40, 50, 80}, 3: {40, 40, 10}} {
		r := mustRun(t, toy, trace, Options{Depth: depth, Scheduler: device.SSTF})
		var moved []int
		for _, s := range r.Samples {
			moved = append(moved, s.Cylinders)
		}
		assert.Equal(t, want, moved, "depth %d", depth)
		assert.Equal(t, depth == 1, r.Samples[0].Queue == 0)
		assert.Equal(t, depth == 1, r.Summary().Demerit != nil)
	}
}

func TestFaultsNameTheirLine(t *testing.T) {
	const v2, v3 = "fio version 2 iolog\n", "fio version 3 iolog\n"
	for trace, want := range map[string]string{
		"":                                  "holds no reads or writes",
		"R x 0 1 1 1\nhello\n":              `line 2: expected "R|W TAG`,
		"R x -1 1 1 1":                      `line 1: the first sector is "-1"`,
		"R x 9223372036854775807 1 1 1":     "line 1: the first sector",
		"R x 0 0 1 1":                       `line 1: the sector count is "0"`,
		"R x 0 1 1 NaN":                     `line 1: the idle time is "NaN"`,
		"R x 999 2 1 1":                     "line 1: the request ends at byte 512512, but toy holds 512000",
		"fio version 1 iolog":               "versions 2 and 3",
		v2 + "f read 0":                     `line 2: expected "FILE ACTION OFFSET LENGTH"`,
		v2 + "f seek 0 1":                   `line 2: "seek" is not an action`,
		v2 + "f read 0 1\ng read 0 1":       "line 3: the log uses two files",
		v2 + "f wait 3e14 0\nf wait 3e14 0": "line 3: the trace runs for more than ten years",
		v3 + "f read 0 1":                   "line 2: expected",
		v3 + "soon f read 0 1":              `line 2: the timestamp is "soon"`,
	} {
		_, err := Run(toy, strings.NewReader(trace), Options{})
		assert.ErrorContains(t, err, want)
	}
	_, err := Run(toy, strings.NewReader(""), Options{Depth: -1})
	assert.ErrorContains(t, err, "queue depth")
}

func measuredTrace(t *testing.T, drive string) (geometry.Disk, []string) {
	data, err := os.ReadFile("../../../shared/drives/" + strings.ReplaceAll(drive, "-", "_") + ".trace")
	if os.IsNotExist(err) {
		t.Skip("DiskSim's validation traces are not in shared/drives, beside the checkout")
	}
	require.NoError(t, err)
	d, err := geometry.LookupDisk(drive)
	require.NoError(t, err)
	return d, strings.Split(string(bytes.TrimSpace(data)), "\n")
}

func TestDemeritOnRealDrives(t *testing.T) {
	const (
		diskSimsWorst = 2.2 // percent, on these drives
		kotz          = 3.9 // the published figure for a model of the HP 97560
	)
	for _, drive := range []string{"dec-rz26", "hp-c2247a", "hp-c2490a", "hp-c3323a"} {
		d, lines := measuredTrace(t, drive)
		demerit := func(lines []string) float64 {
			return mustRun(t, d, strings.Join(lines, "\n"), Options{}).Summary().Demerit.Percent
		}
		whole, first, second := demerit(lines), demerit(lines[:len(lines)/2]), demerit(lines[len(lines)/2:])
		t.Logf("%s: %.2f%%; halves %.2f%% and %.2f%%", drive, whole, first, second)
		assert.LessOrEqual(t, whole, diskSimsWorst, drive)
		assert.LessOrEqual(t, max(first, second), kotz, drive)
	}
}

func TestTagsAndMeasuredTimesDoNotReachTheModel(t *testing.T) {
	d, lines := measuredTrace(t, "hp-c2247a")
	var blind strings.Builder
	for _, line := range lines {
		f := strings.Fields(line)
		fmt.Fprintln(&blind, f[0], "-", f[2], f[3], 0, f[5])
	}
	want := serviceMS(mustRun(t, d, strings.Join(lines, "\n"), Options{}))
	assert.Equal(t, want, serviceMS(mustRun(t, d, blind.String(), Options{})))
}

func FuzzRun(f *testing.F) {
	f.Add("R x 2 2 8000 1000\nW x 39 1 2000 0\n", uint8(0))
	f.Add("fio version 3 iolog\n0 f add\n0 f read 1024 1024\n5 f wait 1 0\n", uint8(7))
	f.Fuzz(func(t *testing.T, trace string, choice uint8) {
		r, err := Run(toy, strings.NewReader(trace), Options{Depth: int(choice / 5), Scheduler: device.Schedulers()[choice%5]})
		if err == nil {
			require.Positive(t, r.Summary().Service.Min)
		}
	})
}
