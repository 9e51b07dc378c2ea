package device

import (
	"sync/atomic"
	"time"
)

// A Clock is the simulated time of the program that uses the drives. It moves
// only when the program waits for a transfer or calls Advance, so the same
// requests give the same times on any host. Drives that share a Clock overlap
// their transfers. The zero Clock is ready to use, and safe for concurrent use.
type Clock struct {
	now atomic.Int64

	realTime bool
	made     time.Time
}

// hostSlack is the delay that a real-time clock forgives between the end of one
// wait and the next request. A host always wakes a little late, and without
// this a sequential reader would miss its sector and lose a turn at every block.
const hostSlack = 5 * time.Millisecond

// NewRealTimeClock returns a Clock that keeps pace with the wall clock: it runs
// on while the drives are idle, and waiting for a transfer really sleeps. Its
// times therefore do not repeat from run to run.
func NewRealTimeClock() *Clock { return &Clock{realTime: true, made: time.Now()} }

// Now returns the simulated time since the clock was made.
func (c *Clock) Now() time.Duration {
	now := time.Duration(c.now.Load())
	if c.realTime {
		return max(now, time.Since(c.made))
	}
	return now
}

// Advance lets time pass outside the drives, as when the program computes.
func (c *Clock) Advance(d time.Duration) {
	switch {
	case d <= 0:
	case c.realTime:
		c.waitUntil(c.arrival() + d)
	default:
		c.now.Add(int64(d))
	}
}

// arrival returns the time at which a request made now reaches its drive.
func (c *Clock) arrival() time.Duration {
	if c.realTime {
		if wall := time.Since(c.made); wall-time.Duration(c.now.Load()) > hostSlack {
			c.moveTo(wall)
		}
	}
	return time.Duration(c.now.Load())
}

// waitUntil moves the clock forward to t, unless it is already past it.
func (c *Clock) waitUntil(t time.Duration) {
	if c.realTime {
		// The deadline is absolute, so lateness does not add up from wait to wait.
		time.Sleep(t - time.Since(c.made))
	}
	c.moveTo(t)
}

func (c *Clock) moveTo(t time.Duration) {
	for {
		now := c.now.Load()
		if int64(t) <= now || c.now.CompareAndSwap(now, int64(t)) {
			return
		}
	}
}
