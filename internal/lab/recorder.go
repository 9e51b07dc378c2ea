package lab

import (
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/device"
	"github.com/vsdisk/vsdisk/internal/shell"
	"github.com/vsdisk/vsdisk/internal/text"
)

// A trace begins afresh with the first request after longTrace events, and keeps no more than longestTrace.
const (
	longTrace    = 1500
	longestTrace = 5000
)

// A recorder keeps a rig's events and counts them. It has a lock of its own because a
// request in the background may end at any time.
type recorder struct {
	platter *platter // nil for a tape

	mu     sync.Mutex
	counts counts
	since  time.Duration // the clock when they were zeroed
	trace  trace
	arm    int
	file   string // of the latest event
}

// counts are named as a lesson's answers are.
type counts map[string]float64

// A trace is the events of the latest requests.
type trace struct {
	Events  []event             `json:"events"`
	Omitted int                 `json:"omitted"` // events
	Arm     int                 `json:"arm"`     // its cylinder before them
	Pools   []blockio.PoolState `json:"pools"`   // before them
}

// An event is a device.Event with its place on the drive, and times in milliseconds.
// That of a request has the whole line as its Op.
type event struct {
	Kind  device.EventKind `json:"kind"`
	Op    string           `json:"op"`
	File  string           `json:"file"`
	Block int              `json:"block"`
	Count int              `json:"count"`

	Start    float64 `json:"start"`
	Overhead float64 `json:"overhead"`
	Seek     float64 `json:"seek"`
	Rotate   float64 `json:"rotate"`
	Transfer float64 `json:"transfer"`

	place
	From int `json:"from"` // the arm's cylinder before it
	Arm  int `json:"arm"`  // and after
}

func milliseconds(d time.Duration) float64 { return float64(d) / float64(time.Millisecond) }

var counted = map[device.EventKind]string{
	device.EventTransfer: "transfers", device.EventHit: "hits", device.EventMiss: "misses",
	device.EventEvict: "evictions", device.EventSplit: "splits",
}

// record is the drive's Tracer.
func (r *recorder) record(e device.Event) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if e.File != "" {
		r.file = e.File
	}
	if e.Kind == device.EventRequest { // the line that caused it says more
		return
	}
	out := event{
		Kind: e.Kind, Op: e.Op, File: e.File, Block: e.Block, Count: e.Count, From: r.arm, Start: milliseconds(e.Start),
		Overhead: milliseconds(e.Overhead), Seek: milliseconds(e.Seek), Rotate: milliseconds(e.Rotate), Transfer: milliseconds(e.Transfer),
	}
	if r.counts == nil {
		r.counts = counts{}
	}
	if name, ok := counted[e.Kind]; ok {
		r.counts[name]++
	}
	if e.Kind == device.EventTransfer {
		r.counts[e.Op+"s"]++
		if r.platter != nil {
			out.place = r.platter.place(e.Block)
			r.follow(out.Cylinder)
			r.follow(r.platter.profile.Locate(e.Block + e.Count - 1).Cylinder)
		}
	}
	r.counts["overhead"] += out.Overhead
	r.counts["seek"] += out.Seek
	r.counts["rotate"] += out.Rotate
	r.counts["transfer"] += out.Transfer
	out.Arm = r.arm
	r.keep(out)
}

// follow moves the arm to a cylinder, unless that has heads of its own.
func (r *recorder) follow(cylinder int) {
	if cylinder != r.arm && cylinder >= r.platter.profile.FixedHeadCylinders {
		r.counts["seeks"]++
		r.counts["cylinders"] += float64(max(cylinder-r.arm, r.arm-cylinder))
		r.arm = cylinder
	}
}

func (r *recorder) keep(e event) {
	if len(r.trace.Events) < longestTrace {
		r.trace.Events = append(r.trace.Events, e)
	} else {
		r.trace.Omitted++
	}
}

// recorded returns copies.
func (r *recorder) recorded() (t trace, latestFile string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	t = r.trace
	t.Events = slices.Clone(t.Events)
	return t, r.file
}

func (r *recorder) count(name string) float64 {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.counts[name]
}

// The rig's part is what must ask the drive, which the Tracer's lock must not be held for.

func (r *rig) pools() []blockio.PoolState {
	if volume := r.disk(); volume != nil {
		return volume.Pools()
	}
	return nil
}

// newTrace forgets the events so far. With omit, the new trace owns up to them.
func (r *rig) newTrace(omit bool) {
	pools := r.pools()
	r.mu.Lock()
	defer r.mu.Unlock()
	old := r.trace
	if r.trace = (trace{Events: old.Events[:0], Arm: r.arm, Pools: pools}); omit {
		r.trace.Omitted = old.Omitted + len(old.Events)
	}
}

func (r *rig) noteRequest(line string) {
	r.mu.Lock()
	long := len(r.trace.Events) > longTrace
	r.mu.Unlock()
	if long {
		r.newTrace(true)
	}
	now := r.drive.Stats().Elapsed
	r.mu.Lock()
	defer r.mu.Unlock()
	r.keep(event{Kind: device.EventRequest, Op: text.Printable(clip(line)), Start: milliseconds(now), From: r.arm, Arm: r.arm})
}

func (r *rig) noteResult(result shell.Result) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if result.Blank {
		return
	}
	if r.last = result; !result.Failed() {
		r.counts["requests"]++
	}
}

// zero starts the running cost, and the trace, from nothing.
func (r *rig) zero() {
	r.newTrace(false)
	now := r.drive.Stats().Elapsed
	r.mu.Lock()
	defer r.mu.Unlock()
	r.counts, r.since = counts{}, now
}

// totals returns the running cost.
func (r *rig) totals() counts {
	now := r.drive.Stats().Elapsed
	r.mu.Lock()
	defer r.mu.Unlock()
	totals := counts{"ms": milliseconds(now - r.since)}
	maps.Copy(totals, r.counts)
	return totals
}

// clip shortens a line that holds a whole block.
func clip(line string) string {
	const longest = 300
	if len(line) > longest {
		return line[:longest] + "..."
	}
	return line
}
