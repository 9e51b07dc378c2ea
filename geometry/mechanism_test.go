package geometry

import (
	"math/rand/v2"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"
)

const ms = time.Millisecond

// toyDisk turns in 10 ms and has ten blocks a track, so a block passes in 1 ms.
// A seek takes 2 ms and 1 ms a cylinder.
func toyDisk() Disk {
	return Disk{
		Name: "toy", RPM: 6000, Heads: 2, SectorBytes: BlockSize,
		Zones: []Zone{{Cylinders: 50, Sectors: 10}},
		Seek:  SeekCurve{Formula: []SeekPiece{{From: 1, ConstantMS: 2, LinearMS: 1}}},
	}
}

func mustDisk(t testing.TB, name string) Disk {
	d, err := LookupDisk(name)
	require.NoError(t, err)
	return d
}

func mustMechanism(t require.TestingT, d Disk) *Mechanism {
	m, err := NewMechanism(d)
	require.NoError(t, err)
	return m
}

func readBlocks(first, count int) Request {
	return Request{Offset: int64(first) * BlockSize, Length: int64(count) * BlockSize}
}

func writeBlocks(first, count int) Request {
	r := readBlocks(first, count)
	r.Write = true
	return r
}

func TestServeWorkedByHand(t *testing.T) {
	type step struct {
		idle    time.Duration
		request Request
		want    Timing
	}
	buffered := func(d *Disk) {
		d.Buffer = Buffer{Segments: 2, SegmentSectors: 8, ReadAhead: 4}
		d.Controller.ReadHit = Overhead{0.5, 0.5}
	}
	hit := Timing{Overhead: ms / 2}
	for _, c := range []struct {
		name  string
		alter func(*Disk)
		steps []step
	}{
		{"seek, then wait for the sector", func(*Disk) {}, []step{
			{0, readBlocks(67, 2), Timing{Seek: 5 * ms, Rotate: 2 * ms, Transfer: 2 * ms, Cylinders: 3}},
			{0, readBlocks(68, 1), Timing{Rotate: 9 * ms, Transfer: ms}},
			{1, readBlocks(69, 1), Timing{Rotate: 10*ms - 1, Transfer: ms}},
		}},
		{"a head switch without skew loses a turn", func(d *Disk) { d.HeadSwitchMS = 1 }, []step{
			{0, readBlocks(9, 2), Timing{Seek: ms, Rotate: 18 * ms, Transfer: 2 * ms}},
		}},
		{"skew hides switch and seek", func(d *Disk) {
			d.HeadSwitchMS, d.Zones[0].TrackSkew, d.Zones[0].CylinderSkew = 1, 1, 4
		}, []step{
			{0, readBlocks(0, 30), Timing{Seek: 4 * ms, Rotate: ms, Transfer: 30 * ms, Cylinders: 1}},
		}},
		{"a gap hides a short switch", func(d *Disk) { d.HeadSwitchMS, d.BurstRate = 0.1, 2_560_000 }, []step{
			{9 * ms, readBlocks(9, 1), Timing{Transfer: 8 * ms / 10}},
			{0, readBlocks(10, 1), Timing{Seek: ms / 10, Rotate: ms / 10, Transfer: 8 * ms / 10}},
		}},
		{"interleave", func(d *Disk) { d.Interleave = 2 }, []step{ // the track reads 0 5 1 6 2 7 3 8 4 9
			{0, readBlocks(0, 10), Timing{Transfer: 20 * ms}},
			{0, readBlocks(6, 1), Timing{Rotate: 3 * ms, Transfer: ms}},
		}},
		{"a spare sector passes unread", func(d *Disk) { d.Zones[0].SpareSectors = 1 }, []step{
			{0, readBlocks(0, 10), Timing{Rotate: ms, Transfer: 10 * ms}},
		}},
		{"an inner zone is slower", func(d *Disk) {
			d.Zones = []Zone{{Cylinders: 1, Sectors: 10}, {Cylinders: 9, Sectors: 5, Offset: 2}}
		}, []step{
			{0, readBlocks(20, 1), Timing{Seek: 3 * ms, Rotate: ms, Transfer: 2 * ms, Cylinders: 1}},
		}},
		{"fixed heads leave the arm alone", func(d *Disk) { d.FixedHeadCylinders = 2 }, []step{
			{0, readBlocks(160, 1), Timing{Seek: 10 * ms, Transfer: ms, Cylinders: 8}},
			{0, readBlocks(21, 1), Timing{Transfer: ms}},
			{0, readBlocks(162, 1), Timing{Transfer: ms}},
		}},
		{"a write settles after a seek", func(d *Disk) { d.WriteSettleMS = 1 }, []step{
			{0, writeBlocks(23, 1), Timing{Seek: 4 * ms, Rotate: 9 * ms, Transfer: ms, Cylinders: 1}},
			{0, writeBlocks(24, 1), Timing{Transfer: ms}},
		}},
		{"overhead depends on the request before", func(d *Disk) {
			d.Controller = Controller{Read: Overhead{1, 2}, Write: Overhead{3, 4}, WriteCompletionMS: 1}
		}, []step{
			{0, writeBlocks(3, 1), Timing{Overhead: 4 * ms, Transfer: ms}},
			{0, readBlocks(7, 1), Timing{Overhead: 2 * ms, Transfer: ms}},
			{0, readBlocks(9, 1), Timing{Overhead: ms, Transfer: ms}},
		}},
		{"a slow bus", func(d *Disk) { d.Controller = Controller{BusReadMS: 2, BusWriteMS: 2} }, []step{
			{0, readBlocks(0, 4), Timing{Transfer: 9 * ms}},
			// The data is there from 11, 13 and 15 ms, so sector 4 is missed at 14.
			{0, writeBlocks(2, 3), Timing{Rotate: 13 * ms, Transfer: 3 * ms}},
		}},
		{"a watermark holds the bus back", func(d *Disk) {
			d.Controller = Controller{BusReadMS: 2, ReadWatermark: 0.5, ReconnectMS: 1}
		}, []step{
			{0, readBlocks(0, 4), Timing{Transfer: 11 * ms}},
		}},
		{"read-ahead", buffered, []step{
			{0, readBlocks(0, 1), Timing{Transfer: ms}},
			{0, readBlocks(1, 1), Timing{Overhead: ms / 2, Transfer: ms / 2}}, // already under the head
			{18 * ms, readBlocks(2, 4), hit},
			{19*ms + ms/2, readBlocks(10, 1), Timing{Transfer: ms}}, // past the four read ahead
			{0, readBlocks(5, 1), hit},                              // in the other segment
		}},
		{"read-ahead stops at the track's end", func(d *Disk) { buffered(d); d.Buffer.StopAtTrackEnd = true }, []step{
			{8 * ms, readBlocks(8, 1), Timing{Transfer: ms}},
			{21 * ms, readBlocks(10, 1), Timing{Transfer: ms}},
		}},
		{"a write replaces what was buffered", buffered, []step{
			{0, readBlocks(0, 3), Timing{Transfer: 3 * ms}},
			{8 * ms, writeBlocks(1, 1), Timing{Transfer: ms}},
			{0, readBlocks(3, 1), Timing{Rotate: ms, Transfer: ms}},
			{0, readBlocks(1, 1), hit},
		}},
	} {
		t.Run(c.name, func(t *testing.T) {
			d := toyDisk()
			c.alter(&d)
			m := mustMechanism(t, d)
			var now time.Duration
			for i, s := range c.steps {
				now += s.idle
				require.Equal(t, s.want, m.Serve(now, s.request), "step %d", i)
				now += s.want.Total()
			}
		})
	}
}

func TestAdjacentBlocksTakeAsLongAsOneTransfer(t *testing.T) {
	for _, d := range Disks() {
		if d.Controller != (Controller{}) {
			continue // its overhead really does lose turns
		}
		const blocks = 150
		start := 1000*time.Hour + 12345
		whole := mustMechanism(t, d).Serve(start, readBlocks(0, blocks)).Total()
		m, now := mustMechanism(t, d), start
		for block := range blocks {
			now += m.Serve(now, readBlocks(block, 1)).Total()
		}
		assert.Equal(t, whole, now-start, d.Name)
	}
}

func TestWangCylinderTakesOneTurnATrack(t *testing.T) {
	d := mustDisk(t, "2265v-2")
	got := mustMechanism(t, d).Serve(0, readBlocks(0, 19*9)).Total()
	assert.InDelta(t, 19*time.Second/60, got, float64(ms/5))
}

func TestRandomReadsMeetTheStatedAverages(t *testing.T) {
	averageSeekMS := map[string]float64{
		"2260v": 35, "2265v-1": 30, "2265v-2": 30, "2265v-3": 25, "2280v": 30, "2270v": 260,
		"hp-7920": 25, "hp-7925": 25, "hp-97560": 12.84, "cdc-844-21": 30, "cdc-844-41": 30,
		"level6-cdu9116": 35, "fastrand-ii": 58, "fh-432": 0,
	}
	for name, want := range averageSeekMS {
		d := mustDisk(t, name)
		m, random := mustMechanism(t, d), rand.New(rand.NewPCG(1, 2))
		const requests = 20000
		var now, seek, rotate time.Duration
		for range requests {
			now += time.Duration(random.Int64N(int64(d.Turn())))
			timing := m.Serve(now, Request{Offset: int64(random.IntN(d.Blocks())) * BlockSize, Length: 1})
			now, seek, rotate = now+timing.Total(), seek+timing.Seek, rotate+timing.Rotate
		}
		assert.InDelta(t, want, seek.Seconds()*1000/requests, want*0.025, name)
		assert.InEpsilon(t, 30/d.RPM, rotate.Seconds()/requests, 0.015, name)
	}
}

func TestHP97560CheckValues(t *testing.T) {
	d := mustDisk(t, "hp-97560")
	const rounding = float64(5 * time.Microsecond)
	assert.Zero(t, d.SeekTime(0))
	assert.Equal(t, 3640*time.Microsecond, d.SeekTime(1))
	assert.InDelta(t, 23690*time.Microsecond, d.SeekTime(1961), rounding)
	assert.InDelta(t, 12840*time.Microsecond, d.AverageSeek(), rounding)
}

func TestTrackRatesMatchTheMakers(t *testing.T) {
	for name, want := range map[string]float64{"fastrand-ii": 26283 * 6, "fh-432": 1.44e6, "cdc-844-41": 921600, "hp-97560": 2.46e6} {
		d := mustDisk(t, name)
		assert.InEpsilon(t, want, float64(d.Zones[0].Sectors*d.SectorBytes)/d.Turn().Seconds(), 0.01, name)
	}
}

func TestAnyRequestHasASoundTiming(t *testing.T) {
	disks := Disks()
	rapid.Check(t, func(t *rapid.T) {
		d := disks[rapid.IntRange(0, len(disks)-1).Draw(t, "disk")]
		m, twin := mustMechanism(t, d), mustMechanism(t, d)
		var now time.Duration
		var r Request
		for range 50 {
			r.Offset += r.Length
			if rapid.Bool().Draw(t, "jump") {
				r.Offset = rapid.Int64Range(-BlockSize, int64(d.Blocks()+1)*BlockSize).Draw(t, "offset")
			}
			r.Write, r.Length = rapid.Bool().Draw(t, "write"), rapid.Int64Range(1, 1<<18).Draw(t, "length")
			now += time.Duration(rapid.Int64Range(0, 5e7).Draw(t, "idle"))
			m.Positioning(now, readBlocks(0, 1)) // must leave no mark
			got := m.Serve(now, r)
			require.Equal(t, twin.Serve(now, r), got)
			require.GreaterOrEqual(t, min(got.Overhead, got.Seek, got.Rotate, got.Transfer), time.Duration(0))
			require.Positive(t, got.Total())
			now += got.Total()
		}
	})
}

func TestServeDoesNotAllocate(t *testing.T) {
	for _, name := range []string{"2265v-2", "hp-c2247a"} {
		m := mustMechanism(t, mustDisk(t, name))
		assert.Zero(t, testing.AllocsPerRun(10, func() {
			m.Positioning(0, readBlocks(7, 1))
			m.Serve(0, readBlocks(5000, 40))
		}))
	}
}

func BenchmarkServe(b *testing.B) {
	for _, name := range []string{"2265v-2", "hp-c2247a"} {
		b.Run(name, func(b *testing.B) {
			m := mustMechanism(b, mustDisk(b, name))
			var now time.Duration
			for block := 0; b.Loop(); block = (block*69069 + 1) & (1<<17 - 1) {
				now += m.Serve(now, readBlocks(block, 1)).Total()
			}
		})
	}
}
