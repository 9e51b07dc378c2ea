package geometry

import "time"

// A cache is the state of a drive's Buffer: which sectors it holds.
type cache struct {
	Buffer
	// The segments for reads, the most recently used first. Only that one grows.
	segments [maxSegments]segment
	written  segment // the write segment, if the drive has one

	// Read-ahead is worked out only when the next request asks how far it got.
	aheadEnd int           // the sector it stops at, or 0 if there is none under way
	aheadAt  time.Duration // the time it has been followed up to
}

// A segment holds the sectors [first, end).
type segment struct{ first, end int }

func (s segment) holds(sector int) bool { return s.first <= sector && sector < s.end }

func (c *cache) readSegments() []segment {
	if c.WriteSegment {
		return c.segments[:c.Segments-1]
	}
	return c.segments[:c.Segments]
}

func (c *cache) promote(i int) {
	s := c.segments[i]
	copy(c.segments[1:i+1], c.segments[:i])
	c.segments[0] = s
}

// find reports whether a sector is in the buffer or next to be read ahead, and
// makes its segment the current one.
func (c *cache) find(sector int) bool {
	if current := c.segments[0]; current.holds(sector) || sector == current.end && sector < c.aheadEnd {
		return true
	}
	for i, s := range c.readSegments() {
		if s.holds(sector) {
			c.aheadEnd = 0
			c.promote(i)
			return true
		}
	}
	if !c.written.holds(sector) {
		return false
	}
	c.aheadEnd = 0
	c.claim(sector)
	c.segments[0] = c.written
	return true
}

// claim empties the least recently used segment for data that starts at a sector.
func (c *cache) claim(first int) {
	c.promote(len(c.readSegments()) - 1)
	c.segments[0] = segment{first, first}
}

// fill extends the current segment, which drops its oldest sectors when full.
func (c *cache) fill(end int) {
	s := &c.segments[0]
	s.end = max(s.end, end)
	s.first = max(s.first, s.end-c.SegmentSectors)
}

// noteWrite drops what a write makes stale, and keeps the written sectors.
func (c *cache) noteWrite(first, end int) {
	for i, s := range c.readSegments() {
		if s.first < end && first < s.end {
			c.segments[i] = segment{}
		}
	}
	if c.WriteSegment {
		c.written = segment{max(first, end-c.SegmentSectors), end}
		return
	}
	c.claim(first)
	c.fill(end)
}

// startReadAhead follows a read of the sectors before end, after which the
// heads are free at the given time.
func (m *Mechanism) startReadAhead(at time.Duration, end int) {
	c := &m.cache
	c.fill(end)
	c.aheadAt, c.aheadEnd = at, min(end+c.ReadAhead, m.sectors)
	if c.StopAtTrackEnd {
		var on run
		m.findRun(&on, end-1, c.aheadEnd)
		c.aheadEnd = end - 1 + on.count
	}
}

// readAhead follows the read-ahead up to the time now.
func (m *Mechanism) readAhead(now time.Duration) {
	c := &m.cache
	var on run
	for next := c.segments[0].end; next < c.aheadEnd && c.aheadAt < now; next += on.count {
		m.findRun(&on, next, c.aheadEnd)
		seek, _ := m.reach(&m.arm, on.Address, false)
		c.aheadAt += seek
		begin := c.aheadAt + m.waitFor(c.aheadAt, on.begin)
		if length := on.end - on.begin; now < begin+length {
			done := int(max(now-begin, 0) / (length/time.Duration(on.count) + 1))
			if done > 0 {
				m.findRun(&on, next, next+done)
				c.aheadAt = begin + on.end - on.begin
				c.fill(next + done)
			}
			return
		}
		c.aheadAt = begin + on.end - on.begin
		c.fill(next + on.count)
	}
}

// stopReadAhead ends the read-ahead at the time now, and returns when the arm
// is free: later, if it is in the middle of a seek.
func (m *Mechanism) stopReadAhead(now time.Duration) time.Duration {
	m.readAhead(now)
	m.cache.aheadEnd = 0
	return max(now, m.cache.aheadAt)
}

// resume serves a read, of the sectors before end, that begins in the current
// segment. It returns the first sector that must still come from the medium,
// and the time from which the heads go on to it.
func (m *Mechanism) resume(now time.Duration, end int) (next int, at time.Duration) {
	c := &m.cache
	have := c.segments[0].end
	if have < c.aheadEnd {
		return min(have, end), c.aheadAt // the read-ahead runs on unbroken
	}
	return min(have, end), max(now, c.aheadAt)
}
