package bench

import (
	"bytes"
	"encoding/csv"
	"encoding/xml"
	"fmt"
	"math"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/device"
	"github.com/vsdisk/vsdisk/geometry"
	"github.com/vsdisk/vsdisk/internal/org"
	"github.com/vsdisk/vsdisk/internal/testvol"
)

func config(t *testing.T, workload string, records int, orgs ...blockio.Org) Config {
	workloads, err := Lookup(workload)
	require.NoError(t, err)
	c := Config{
		Workloads: workloads, Disks: []geometry.Disk{testvol.Profile(t, "2265v-2")}, Records: records, Seed: 1,
		PerRequest: DefaultPerRequest, PerRecord: DefaultPerRecord,
	}
	for _, name := range orgs {
		o, err := org.Lookup(name)
		require.NoError(t, err)
		c.Orgs = append(c.Orgs, o)
	}
	return c
}

func report(t *testing.T, c Config) *Report {
	r, err := Run(c)
	require.NoError(t, err)
	return r
}

// simulated returns a run's rows without the host's times.
func simulated(t *testing.T, c Config) []Row {
	rows := report(t, c).Rows()
	for i := range rows {
		rows[i].Host = 0
	}
	return rows
}

func TestEveryOrganizationRunsEachWorkloadOrSaysWhyNot(t *testing.T) {
	c := config(t, "all", 150)
	c.Orgs = org.All()
	r := report(t, c)
	ran := map[string]bool{}
	for _, row := range r.Rows() {
		ran[row.Workload+" "+row.Org] = true
		require.Positive(t, row.Operations, "%+v", row)
		require.Positive(t, row.Transfers, "%+v", row)
		// Time passes only while a drive or the processor works, and neither works longer than that.
		drive, drives := row.Seek+row.Rotate+row.Transfer+row.Overhead, 1.0
		if row.Workload == "copy" {
			drives = 2
		}
		require.GreaterOrEqual(t, drive+row.Processor+1e-9, row.Simulated, "%+v", row)
		require.LessOrEqual(t, max(drive/drives, row.Processor), row.Simulated+1e-9, "%+v", row)
		require.LessOrEqual(t, row.Latency.Max, 1000*row.Simulated, "%+v", row)
		require.True(t, slices.IsSorted([]float64{0, row.Latency.Min, row.Latency.P50, row.Latency.P99, row.Latency.Max}))
	}
	for _, o := range org.All() {
		require.True(t, ran["copy "+string(o.Name)] && ran["scheduler "+string(o.Name)], o.Name)
		require.Equal(t, o.Keyed || o.Numbered, ran["ycsb-a "+string(o.Name)], o.Name)
		for _, w := range Workloads() {
			noted := slices.ContainsFunc(r.omissions, func(m omission) bool { return m.org == o.Name && slices.Contains(m.workloads, w.Name) })
			require.True(t, noted || ran[w.Name+" "+string(o.Name)], "%s %s", w.Name, o.Name)
		}
	}
}

// 1,800 records of 100 bytes are 90 blocks of 20, or 10 transfers of 9 blocks.
func TestSequentialCountsFollowFromTheSizes(t *testing.T) {
	pieces, transfers := []int{1800, 90, 10}, []int{90, 90, 10}
	for _, workload := range []string{"sequential-read", "sequential-write", "copy"} {
		rows := simulated(t, config(t, workload, 1800))
		require.Len(t, rows, 3)
		reads, writes := workload != "sequential-write", workload != "sequential-read"
		for i, row := range rows {
			require.Equal(t, []string{"ram", "bam", "pam"}[i], row.Method)
			requests, handled := 0, 1800
			if reads {
				require.Equal(t, transfers[i], row.Reads)
				if requests += pieces[i]; row.Method != "pam" {
					requests++ // meets the end of the file
				}
			}
			if writes {
				require.Equal(t, transfers[i]+2, row.Writes, "the label goes to both copies of the VTOC")
				requests += pieces[i]
			}
			if reads && writes {
				handled = 0
			}
			require.Equal(t, requests, row.Requests)
			require.InDelta(t, 0.0003*float64(requests)+0.0001*float64(handled), row.Processor, 1e-9)
			require.EqualValues(t, 90*2048, row.SpaceBytes)
		}
		require.LessOrEqual(t, rows[1].Simulated, rows[0].Simulated)
		require.Less(t, rows[2].Simulated, rows[1].Simulated/2)
	}
}

func TestALargerRequestIsNeverSlower(t *testing.T) {
	for _, size := range []int{40, 200, 2048} {
		c := config(t, "sequential-read", 200_000/size)
		c.RecordSize = size
		rows := simulated(t, c)
		require.LessOrEqual(t, rows[1].Simulated, rows[0].Simulated+1e-3, size)
		require.LessOrEqual(t, rows[2].Simulated, rows[1].Simulated+0.02, "but for the last transfer's records, %d", size)
	}
}

func TestOverlap(t *testing.T) {
	c := config(t, "sequential-read", 1800)
	c.PerRequest, c.PerRecord = 0, time.Millisecond
	slow := simulated(t, c)[2]
	// The processor needs 180 ms for what PAM brings in at most 100, so only the first transfer is waited for.
	require.InDelta(t, 1.8+0.05, slow.Simulated, 0.05)

	require.Zero(t, simulated(t, config(t, "sequential-write", 1800))[0].Overlap, "RAM waits for each write")

	c = config(t, "copy", 1800)
	c.PerRequest, c.PerRecord = 0, 0
	pam := simulated(t, c)[2]
	require.Greater(t, pam.Overlap, pam.Simulated/3, "two drives work at once")
}

func TestKeyedReadsCostWhatTheStructureSays(t *testing.T) {
	c := config(t, "keyed-read", 1000, blockio.Indexed, blockio.Relative)
	c.Buffers, c.Operations = []int{2, 100}, 4000
	rows := simulated(t, c)
	// There are 50 data blocks, under one index block. With one buffer for data, 1 read in 50 finds its block there.
	require.InEpsilon(t, 4000*49/50, rows[0].Transfers, 0.01)
	require.Equal(t, 51, rows[1].Transfers)
	require.InEpsilon(t, 4000*48/50, rows[2].Transfers, 0.02)
	require.Equal(t, int(rows[3].SpaceBytes/2048), rows[3].Transfers)
	require.InDelta(t, 1-float64(rows[3].Transfers)/4000, rows[3].PoolHitRate, 1e-9)
	// A wait for a random sector is half a turn at 3600 rpm.
	require.InEpsilon(t, 1.0/120, rows[0].Rotate/float64(rows[0].Transfers), 0.15)
}

func TestMixesHaveTheirShares(t *testing.T) {
	for workload, want := range map[string][2]int{ // requests, and records at the end
		"ycsb-a": {600, 400}, "ycsb-b": {420, 400}, "ycsb-c": {400, 400}, "ycsb-d": {400, 420}, "ycsb-f": {600, 400},
		"update": {800, 400}, "delete": {800, 0}, "random-insert": {400, 440},
	} {
		for _, row := range simulated(t, config(t, workload, 400, blockio.Indexed)) {
			require.Equal(t, want, [2]int{row.Requests, row.Records}, workload)
		}
	}
	scans := simulated(t, config(t, "range-scan", 5000, blockio.Indexed))[0]
	require.InEpsilon(t, 1+50.5, float64(scans.Requests)/float64(scans.Operations), 0.1)
}

func TestSweeps(t *testing.T) {
	queued := simulated(t, config(t, "scheduler", 1600))
	fifo, profile := queued[0], testvol.Profile(t, "2265v-2")
	require.InEpsilon(t, profile.AverageSeek().Seconds(), fifo.Seek/float64(fifo.Operations), 0.15, "the files span the drive")
	require.InEpsilon(t, 8.5*fifo.mean(), fifo.Latency.Mean, 0.1, "on average a read is served 8.5th of 16")
	for _, row := range queued[1:] {
		require.Less(t, row.Simulated, 0.8*fifo.Simulated, row.Scheduler)
	}

	for _, row := range simulated(t, config(t, "tape-blocking", 2000)) {
		blocks := 2000 / row.Blocking
		require.Equal(t, blocks+4, row.Writes, "with four labels")
		inches := 2000*100/1600.0 + 0.6*float64(blocks)
		require.InDelta(t, inches/12, row.TapeFeet, 2)
		require.InDelta(t, inches/75, row.Simulated, 0.35)
	}

	packed := simulated(t, config(t, "packing", 2000))
	require.InDelta(t, 2000/10, packed[3].SpaceBytes/2048, 3, "half-full blocks take a fifth more records without splitting")
	require.Less(t, packed[3].Writes, packed[0].Writes)

	aged := simulated(t, config(t, "aging", 1000, "isfms"))
	require.Equal(t, []int{1000, 1250, 1500, 2000, 2000}, []int{aged[0].Records, aged[1].Records, aged[2].Records, aged[3].Records, aged[4].Records})
	require.Greater(t, aged[3].Transfers, aged[0].Transfers*5/4)
	require.Less(t, aged[4].Transfers, aged[3].Transfers)
}

func TestFiguresRepeatForASeed(t *testing.T) {
	c := config(t, "all", 200)
	first := simulated(t, c)
	c.Tracer = func(device.Event) {}
	require.Equal(t, first, simulated(t, c))

	alone := config(t, "ycsb-e", 200)
	require.Subset(t, first, simulated(t, alone), "a trial does not depend on the others")
	before := simulated(t, alone)[0]
	alone.Seed++
	require.NotEqual(t, before.Simulated, simulated(t, alone)[0].Simulated)
}

func TestZipfianFrequencies(t *testing.T) {
	const ranks, draws = 100, 200_000
	pick, counts, total := Zipfian.picker(rand.New(rand.NewPCG(1, 2)), 3*ranks), make([]float64, ranks), 0.0
	for range draws {
		counts[pick(ranks)]++
	}
	for r := 1.0; r <= ranks; r++ {
		total += 1 / math.Pow(r, 0.99)
	}
	for i, got := range counts {
		want := draws / math.Pow(float64(i+1), 0.99) / total
		require.InDelta(t, want, got, 4*math.Sqrt(want), "rank %d", i+1)
	}
}

// A faultyFile spoils its tenth read, or forgets its tenth change.
type faultyFile struct {
	org.File
	fault          string
	reads, changes int
}

func (f *faultyFile) Read(buf []byte, at org.At) (org.Record, error) {
	record, err := f.File.Read(buf, at)
	if f.reads++; f.reads == 10 && f.fault == "spoil" {
		record.Data[20] ^= 1
	} else if f.reads == 10 && f.fault == "skip" {
		return f.File.Read(buf, org.At{})
	}
	return record, err
}

func (f *faultyFile) Write(record []byte, at org.At) error {
	if f.changes++; f.changes == 10 && f.fault == "forget" {
		return nil
	}
	return f.File.Write(record, at)
}

func TestAMisreadFailsTheRun(t *testing.T) {
	for _, test := range [][3]string{
		{"sequential-read", "consecutive", "spoil"}, {"sequential-read", "cyber-direct", "skip"}, {"keyed-read", "indexed", "spoil"},
		{"range-scan", "ksam", "skip"}, {"random-insert", "indexed", "forget"}, {"random-insert", "cyber-direct", "forget"},
	} {
		c := config(t, test[0], 200, blockio.Org(test[1]))
		sound := c.Orgs[0]
		faulty := *sound
		faulty.Open = func(volume blockio.AnyVolume, name string, mode blockio.Mode, options org.Options) (org.File, error) {
			f, err := sound.Open(volume, name, mode, options)
			return &faultyFile{File: f, fault: test[2]}, err
		}
		c.Orgs[0] = &faulty
		_, err := Run(c)
		require.ErrorIs(t, err, errMisread, test)
	}
}

func TestFindingsFollowTheFigures(t *testing.T) {
	slow := Row{label: "slow", Operations: 10, Transfers: 30, Simulated: 9, Seek: 6, Rotate: 3}
	fast := Row{label: "fast", Operations: 10, Transfers: 20, Simulated: 3, Seek: 1, Rotate: 2}
	require.Equal(t, "Fastest: fast. That is 3.0 times the speed of the slowest (slow), with 20 transfers in place of 30. The largest saving is in seeking.",
		compare([]Row{slow, fast}))
	fast.Seek, fast.Rotate, fast.Overlap = 6, 3, 6
	require.Contains(t, compare([]Row{fast, slow}), "saving is in overlap")
	require.Contains(t, compare([]Row{slow, slow}), "within 5% of each other. At best an operation takes 900 ms and 3.00 transfers")
}

func TestAUsersNameStaysText(t *testing.T) {
	var lines strings.Builder
	for i := range 120 {
		fmt.Fprintf(&lines, "animal %03d%s\n", i*7%120, strings.Repeat("x", i%9))
	}
	const name = "=1+2,\"<script>\x1b[2J"
	data, err := ReadData(name, strings.NewReader(lines.String()), DataOptions{Key: blockio.Key{Pos: 7, Len: 3}})
	require.NoError(t, err)
	c := config(t, "all", 0)
	c.Data = data
	r := report(t, c)

	var out bytes.Buffer
	require.NoError(t, r.WriteCSV(&out))
	table, err := csv.NewReader(&out).ReadAll()
	require.NoError(t, err)
	require.Len(t, table, 1+len(r.Rows()))
	cell := func(head string) string { return table[1][slices.Index(table[0], head)] }
	require.Equal(t, []string{`'=1+2,"<script>\x1B[2J`, "120", "18"}, []string{cell("data"), cell("records"), cell("recsize")})

	require.NoError(t, r.WriteTable(&out))
	require.NotContains(t, out.String(), "\x1b")

	out.Reset()
	require.NoError(t, r.WriteHTML(&out))
	require.Contains(t, out.String(), "&lt;script&gt;")
	require.NotRegexp(t, `<script|\x1b|src=|href="[^#d]|url\(|NaN`, out.String())
	charts := regexp.MustCompile(`(?s)<svg.*?</svg>`).FindAll(out.Bytes(), -1)
	require.Len(t, charts, len(r.Groups))
	for _, chart := range charts {
		require.NoError(t, xml.Unmarshal(chart, new(struct{})))
	}
}
