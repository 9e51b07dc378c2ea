package device

import (
	"encoding/json"
	"time"
)

// An EventKind says what an Event reports.
type EventKind string

// The kinds of event. Drives report the first two; the floors above add the
// rest to the same stream.
const (
	EventTransfer EventKind = "transfer" // Op is "read" or "write"
	EventMotion   EventKind = "motion"   // a tape moved without moving data; Op says how
	EventRequest  EventKind = "request"  // a function request begins; Op names it
	EventHit      EventKind = "hit"      // a block was found in a buffer; Op is its class
	EventMiss     EventKind = "miss"     // a block was in no buffer; Op is its class
	EventEvict    EventKind = "evict"    // a block lost its buffer; Op is its class
	EventSplit    EventKind = "split"    // a block was divided; Block is the new one
	EventExtent   EventKind = "extent"   // a file was given more space
)

// An Event is one step in the work of a drive or of the software above it.
type Event struct {
	Kind  EventKind
	Op    string
	File  string // empty when the event belongs to no file
	Block int    // counted on the drive, from 0
	Count int    // blocks; 0 when the event is about none

	Start time.Duration // on the simulated clock
	// Where the time of a transfer or motion went.
	Overhead, Seek, Rotate, Transfer time.Duration
}

// A Tracer receives each event as it happens. The drive is locked meanwhile,
// so a Tracer must not call the drive or its volume.
type Tracer func(Event)

// MarshalJSON gives the event as a line of a trace file, with times in microseconds.
func (e Event) MarshalJSON() ([]byte, error) {
	micros := func(d time.Duration) *float64 {
		us := float64(d) / float64(time.Microsecond)
		return &us
	}
	line := struct {
		Kind     EventKind `json:"event"`
		Op       string    `json:"op,omitempty"`
		Block    *int      `json:"block,omitempty"`
		Count    int       `json:"count,omitempty"`
		Start    *float64  `json:"start_us"`
		Seek     *float64  `json:"seek_us,omitempty"`
		Rotate   *float64  `json:"rotate_us,omitempty"`
		Transfer *float64  `json:"transfer_us,omitempty"`
		Overhead *float64  `json:"overhead_us,omitempty"`
		File     string    `json:"file,omitempty"`
	}{Kind: e.Kind, Op: e.Op, Count: e.Count, Start: micros(e.Start), File: e.File}
	if e.Count > 0 {
		line.Block = &e.Block
	}
	if e.Kind == EventTransfer || e.Kind == EventMotion {
		line.Seek, line.Rotate = micros(e.Seek), micros(e.Rotate)
		line.Transfer, line.Overhead = micros(e.Transfer), micros(e.Overhead)
	}
	return json.Marshal(line)
}

// Stats are the counters of a drive since it was opened.
type Stats struct {
	Elapsed time.Duration // the drive's Clock

	Reads, Writes int   // transfers
	Bytes         int64 // moved by them
	Seeks         int   // transfers that moved the arm; on tape, motions

	// Where the drive's busy time went.
	Overhead, Seek, Rotate, Transfer time.Duration
}

// Transfers returns the number of reads and writes.
func (s Stats) Transfers() int { return s.Reads + s.Writes }
