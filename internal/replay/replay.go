// Package replay runs a block trace on a simulated drive and sums up the times.
//
// It reads DiskSim's validation traces and fio's iologs. The requests go through
// the queue of a disk in memory, which is told only what to transfer and when:
// a trace's tags and measured times never reach it. The trace is streamed, and
// one Sample is kept for each request. Runs share nothing, so there is no locking.
package replay

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/vsdisk/vsdisk/device"
	"github.com/vsdisk/vsdisk/geometry"
)

// MaxDepth bounds Options.Depth, since a scheduler looks at every queued request.
const MaxDepth = 1024

// Options say how a trace is run. The zero value runs one request at a time.
type Options struct {
	// Depth is how many requests may be outstanding. Above 1, the idle times of
	// a DiskSim trace are dropped: they say when one request follows the last.
	Depth     int
	Scheduler device.Scheduler
	Tracer    device.Tracer
}

// A Sample is what became of one request.
type Sample struct {
	geometry.Timing               // its Total is the service time
	Queue           time.Duration // spent waiting for the drive
	Measured        time.Duration // on the real drive; 0 if the trace does not say
}

// A Result is the outcome of a run.
type Result struct {
	Drive     string
	Scheduler device.Scheduler
	Depth     int
	Samples   []Sample // in the order of the trace
	Skipped   int      // syncs and trims, which cost nothing here
	Stats     device.Stats
}

// Run replays a trace. An error in the trace names its line; the caller adds the file's name.
func Run(profile geometry.Disk, trace io.Reader, options Options) (*Result, error) {
	if options.Depth < 0 || options.Depth > MaxDepth {
		return nil, fmt.Errorf("the queue depth is %d; it must be from 1 to %d", options.Depth, MaxDepth)
	}
	disk, err := device.NewMemoryDisk(profile, device.Options{Scheduler: options.Scheduler, Tracer: options.Tracer})
	if err != nil {
		return nil, err
	}
	p := player{
		Result: Result{Drive: profile.Name, Scheduler: cmp.Or(options.Scheduler, device.FIFO), Depth: max(options.Depth, 1)},
		clock:  disk.Clock(), size: int64(disk.Blocks()) * geometry.BlockSize,
		outstanding: map[*device.Transfer]int{},
	}
	if p.channel, err = disk.Claim(nil); err == nil {
		err = p.channel.Do(func() error { return p.play(trace) })
	}
	p.Stats = disk.Stats()
	if err = errors.Join(err, disk.Close()); err != nil {
		return nil, err
	}
	return &p.Result, nil
}

// A player is a run in progress.
type player struct {
	Result
	channel     *device.Channel
	clock       *device.Clock
	size        int64
	outstanding map[*device.Transfer]int // to its place in Samples
}

func (p *player) play(trace io.Reader) error {
	var idle time.Duration
	for e, err := range entries(trace) {
		if err != nil {
			return err
		}
		if e.skip {
			p.Skipped++
			continue
		}
		if end := e.Offset + e.Length; end > p.size {
			return fmt.Errorf("line %d: the request ends at byte %d, but %s holds %d; choose a larger drive", e.line, end, p.Drive, p.size)
		}
		if err := p.drainTo(p.Depth - 1); err != nil {
			return err
		}
		p.clock.Advance(max(idle, e.notBefore-p.clock.Now()))
		if p.clock.Now() > longest {
			return fmt.Errorf("line %d: %w", e.line, errTooLong)
		}
		if p.Depth == 1 {
			idle = e.idleAfter
		}
		t := &device.Transfer{Request: e.Request}
		p.outstanding[t] = len(p.Samples)
		p.Samples = append(p.Samples, Sample{Measured: e.measured})
		p.channel.Start(t)
	}
	if len(p.Samples) == 0 {
		return errors.New("the trace holds no reads or writes")
	}
	return p.drainTo(0)
}

// drainTo waits until no more than n requests are outstanding.
func (p *player) drainTo(n int) error {
	for len(p.outstanding) > n {
		t, err := p.channel.WaitNext()
		if err != nil {
			return err
		}
		s := &p.Samples[p.outstanding[t]]
		s.Timing, s.Queue = t.Timing, t.Began-t.Queued
		delete(p.outstanding, t)
	}
	return nil
}
