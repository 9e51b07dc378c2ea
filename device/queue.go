package device

import (
	"slices"
	"time"

	"github.com/vsdisk/vsdisk/geometry"
)

// A Transfer is one movement of data, in time only: the bytes themselves are
// lent and edited through the Channel. Its owner keeps it from Start to Wait,
// and may then use it again.
type Transfer struct {
	geometry.Request
	File string // for the trace

	// Known once Wait has returned.
	Queued, Began, Ended time.Duration
	Timing               geometry.Timing

	waiting bool
	err     error
}

// Start queues a transfer and returns at once, in simulated time too.
func (c *Channel) Start(t *Transfer) {
	t.Queued, t.waiting, t.err = c.clock.arrival(), true, nil
	c.queue = append(c.queue, t)
}

// Wait moves the clock to the end of a started transfer, and returns its fault if any.
//
// The queue is worked off here and not in Start, because only now is it known
// which transfers were outstanding each time the drive came free.
func (c *Channel) Wait(t *Transfer) error {
	for t.waiting {
		if len(c.queue) == 0 { // a power cut emptied it
			t.waiting, t.err = false, ErrPowerOff
			return t.err
		}
		c.serveNext()
	}
	c.clock.waitUntil(t.Ended)
	return t.err
}

// WaitNext waits for whichever queued transfer the drive serves next, and
// returns it with its fault if any. It returns nil if none is queued.
func (c *Channel) WaitNext() (*Transfer, error) {
	if len(c.queue) == 0 {
		return nil, nil
	}
	t := c.serveNext()
	return t, c.Wait(t)
}

// Run starts a transfer and waits for it.
func (c *Channel) Run(t *Transfer) error {
	c.Start(t)
	return c.Wait(t)
}

func (c *Channel) serveNext() *Transfer {
	now := max(c.freeAt, c.queue[0].Queued)
	i := c.options.Scheduler.choose(c.queue, c.mechanism, now)
	t := c.queue[i]
	c.queue = slices.Delete(c.queue, i, i+1)
	c.serve(t, now)
	return t
}

func (c *Channel) serve(t *Transfer, now time.Duration) {
	t.waiting, t.Began = false, now
	t.Timing, t.Ended = geometry.Timing{}, t.Began
	if c.recovering {
		return
	}
	if t.err = c.admit(t); t.err != nil {
		return
	}
	t.Timing = c.mechanism.Serve(t.Began, t.Request)
	t.Ended += t.Timing.Total()
	c.freeAt = t.Ended
	c.account(t)
	t.err = c.suffer(t)
}

// blocks returns the 2K blocks that a transfer touches.
func (t *Transfer) blocks() (first, count int) {
	first = int(t.Offset / geometry.BlockSize)
	return first, int((t.Offset+t.Length-1)/geometry.BlockSize) - first + 1
}

func (c *Channel) account(t *Transfer) {
	s, op := &c.stats, "read"
	if t.Write {
		s.Writes++
		op = "write"
	} else {
		s.Reads++
	}
	if t.Timing.Cylinders > 0 {
		s.Seeks++
	}
	s.Bytes += t.Length
	s.Overhead += t.Timing.Overhead
	s.Seek += t.Timing.Seek
	s.Rotate += t.Timing.Rotate
	s.Transfer += t.Timing.Transfer
	if c.tracer != nil {
		first, count := t.blocks()
		c.tracer(Event{
			Kind: EventTransfer, Op: op, File: t.File, Block: first, Count: count, Start: t.Began,
			Overhead: t.Timing.Overhead, Seek: t.Timing.Seek, Rotate: t.Timing.Rotate, Transfer: t.Timing.Transfer,
		})
	}
}
