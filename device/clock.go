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
}

// Now returns the simulated time since the clock was made.
func (c *Clock) Now() time.Duration { return time.Duration(c.now.Load()) }

// Advance lets time pass outside the drives, as when the program computes.
func (c *Clock) Advance(d time.Duration) {
	if d > 0 {
		c.now.Add(int64(d))
	}
}

// waitUntil moves the clock forward to t, unless it is already past it.
func (c *Clock) waitUntil(t time.Duration) {
	for {
		now := c.now.Load()
		if int64(t) <= now || c.now.CompareAndSwap(now, int64(t)) {
			return
		}
	}
}
