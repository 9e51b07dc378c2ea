package bench

import (
	"cmp"
	"time"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/device"
	"github.com/vsdisk/vsdisk/internal/org"
	"github.com/vsdisk/vsdisk/internal/replay"
)

// A Row is the figures of one measurement, in the shape of its JSON. The parts of
// its time add up: simulated = seek + rotate + transfer + overhead + processor - overlap.
type Row struct {
	Workload string `json:"workload"`
	Method   string `json:"method"`
	Org      string `json:"org"`
	Drive    string `json:"drive"`
	Data     string `json:"data"` // the user's file, if any

	Records     int    `json:"records"` // in the file at the end
	RecordSize  int    `json:"recsize"`
	Buffers     int    `json:"buffers"` // in blocks
	LargeBuffer bool   `json:"large_buffer"`
	Packing     int    `json:"dpack"`
	Blocking    int    `json:"blocking"`
	Scheduler   string `json:"scheduler"`
	Keys        string `json:"keys"`
	Stage       string `json:"stage"`
	Seed        uint64 `json:"seed"`

	Operations int `json:"operations"`
	Requests   int `json:"requests"`
	Transfers  int `json:"transfers"`
	Reads      int `json:"reads"`
	Writes     int `json:"writes"`
	Seeks      int `json:"seeks"`

	Simulated float64       `json:"simulated_seconds"`
	Seek      float64       `json:"seek_seconds"`
	Rotate    float64       `json:"rotate_seconds"`
	Transfer  float64       `json:"transfer_seconds"`
	Overhead  float64       `json:"overhead_seconds"`
	Processor float64       `json:"processor_seconds"`
	Overlap   float64       `json:"overlap_seconds"`
	Latency   replay.Spread `json:"latency_ms"`

	PoolHits    int     `json:"pool_hits"`
	PoolMisses  int     `json:"pool_misses"`
	PoolHitRate float64 `json:"pool_hit_rate"`
	SpaceBytes  int64   `json:"space_bytes"`
	TapeFeet    float64 `json:"tape_feet"`

	Host float64 `json:"host_seconds"` // the only figure that does not repeat

	org     *org.Org
	variant variant
	label   string // what sets it apart in its group
	cost    blockio.Stats
}

func (t *trial) newRow(operations, records int, cost blockio.Stats, host time.Duration) Row {
	busy := cost.Seek + cost.Rotate + cost.Transfer + cost.Overhead + t.meter.processor
	row := Row{
		Workload: t.workload.Name, Method: t.method, Org: string(t.org.Name), Drive: t.drive.name,
		Records: records, RecordSize: t.RecordSize, Buffers: t.meter.buffers, LargeBuffer: t.largeBuffer > 1,
		Blocking: t.blocking, Keys: string(t.keys), Seed: t.Seed,

		Operations: operations, Requests: t.meter.requests,
		Transfers: cost.Transfers(), Reads: cost.Reads, Writes: cost.Writes, Seeks: cost.Seeks,

		Simulated: cost.Elapsed.Seconds(), Seek: cost.Seek.Seconds(), Rotate: cost.Rotate.Seconds(), Transfer: cost.Transfer.Seconds(),
		Overhead: cost.Overhead.Seconds(), Processor: t.meter.processor.Seconds(), Overlap: (busy - cost.Elapsed).Seconds(),

		PoolHits: cost.PoolHits, PoolMisses: cost.PoolMisses, PoolHitRate: float64(cost.PoolHits) / float64(max(cost.PoolHits+cost.PoolMisses, 1)),
		Host: host.Seconds(), org: t.org, variant: t.variant, cost: cost,
	}
	if len(t.meter.latencies) > 0 {
		row.Latency = replay.SpreadOf(t.meter.latencies)
	}
	if cost.Reads > 0 && cost.PoolMisses == 0 {
		row.Buffers = t.buffers // the manager reads past the pool, into buffers of its own
	}
	if t.Data != nil {
		row.Data = t.Data.name
	}
	if t.org.Packing {
		row.Packing = cmp.Or(t.packing, 100)
	}
	if !t.workload.OnTape {
		row.Scheduler = string(cmp.Or(t.scheduler, device.FIFO))
	}
	return row
}

// each divides a time in seconds among the operations, in milliseconds.
func (r Row) each(seconds float64) float64 { return 1000 * seconds / float64(max(r.Operations, 1)) }

// Stats returns the sum of all the measured work.
func (r *Report) Stats() (total blockio.Stats) {
	for _, row := range r.Rows() {
		addStats(&total, row.cost, 1)
	}
	return total
}

func addStats(sum *blockio.Stats, s blockio.Stats, sign int) {
	sum.Reads += sign * s.Reads
	sum.Writes += sign * s.Writes
	sum.Bytes += int64(sign) * s.Bytes
	sum.Seeks += sign * s.Seeks
	sum.PoolHits += sign * s.PoolHits
	sum.PoolMisses += sign * s.PoolMisses
	times := time.Duration(sign)
	sum.Elapsed += times * s.Elapsed
	sum.Overhead += times * s.Overhead
	sum.Seek += times * s.Seek
	sum.Rotate += times * s.Rotate
	sum.Transfer += times * s.Transfer
}
