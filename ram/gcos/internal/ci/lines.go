package ci

import (
	"cmp"
	"fmt"
	"slices"
)

// Lines is a data or overflow control interval of an indexed file. Its active size
// is the whole of it.
//
//	 8  lowest line that can be reused, or 0 (2)
//	10  highest line in use (2)
//	12  the link record, line 0: a header alone
//	20  records, with no gaps; then what is available
//	    the records' offsets (2 each), line 0 last; 0 for a line not in use
//
// A record's header:
//
//	0  zero (2)
//	2  size with this header (2)
//	4  the next record in key order: control interval (3), line (1); zeros after the last
type Lines []byte

const (
	linesHeader  = 12
	linkedHeader = 8
	offsetSize   = 2

	// LineOverhead is what a record takes beside its own bytes.
	LineOverhead = linkedHeader + offsetSize
	// LinesOverhead is what an empty control interval has in use.
	LinesOverhead = linesHeader + LineOverhead
)

// A Pointer names a record. It stays right when records move within their control interval.
type Pointer struct{ CI, Line int }

func (p Pointer) String() string {
	if p.CI == 0 {
		return "none"
	}
	return fmt.Sprintf("CI %d, line %d", p.CI, p.Line)
}

// Format makes the control interval an empty one, with a null link record.
func (c Lines) Format(number int) {
	format(c, number, len(c), len(c)-LinesOverhead)
	put(c, linesHeader+2, linkedHeader)
	c.setOffset(0, linesHeader)
}

// Highest returns the highest line in use.
func (c Lines) Highest() int { return get(c, 10) }

func (c Lines) reusable() int              { return get(c, 8) }
func (c Lines) offsetAt(line int) int      { return len(c) - offsetSize*(line+1) }
func (c Lines) offset(line int) int        { return get(c, c.offsetAt(line)) }
func (c Lines) setOffset(line, offset int) { put(c, c.offsetAt(line), offset) }
func (c Lines) end() int                   { return c.offsetAt(c.Highest()) - Available(c) }

// Sound reports whether the header is possible.
func (c Lines) Sound() bool {
	return active(c) == len(c) && c.Highest() < MaxLines && c.end() >= linesHeader+linkedHeader && c.offset(0) == linesHeader &&
		c.reusable() <= c.Highest() && (c.reusable() == 0 || !c.InUse(c.reusable()))
}

// Compact reports whether the records lie end to end, and the header agrees with the offsets.
func (c Lines) Compact() bool {
	end := linesHeader
	for _, line := range c.byOffset() {
		data, _, ok := c.Record(line)
		if !ok || c.offset(line) != end {
			return false
		}
		end += linkedHeader + len(data)
	}
	return end == c.end() && c.reusable() == c.lowestFree() && c.InUse(c.Highest())
}

func (c Lines) byOffset() (lines []int) {
	for line := range c.Highest() + 1 {
		if c.InUse(line) {
			lines = append(lines, line)
		}
	}
	slices.SortFunc(lines, func(a, b int) int { return cmp.Compare(c.offset(a), c.offset(b)) })
	return lines
}

func (c Lines) lowestFree() int {
	for line := 1; line < c.Highest(); line++ {
		if !c.InUse(line) {
			return line
		}
	}
	return 0
}

// Records returns how many lines have one, beside the link record.
func (c Lines) Records() int { return len(c.byOffset()) - 1 }

// InUse reports whether a line has a record.
func (c Lines) InUse(line int) bool { return line <= c.Highest() && c.offset(line) != 0 }

// Record lends a line's record, or reports false if it has none or its header is absurd.
func (c Lines) Record(line int) (data []byte, next Pointer, ok bool) {
	if !c.InUse(line) {
		return nil, next, false
	}
	at := c.offset(line)
	if at+linkedHeader > c.end() || line > 0 && at < linesHeader+linkedHeader {
		return nil, next, false
	}
	size, link := get(c, at+2), int(be.Uint32(c[at+4:]))
	if size < linkedHeader || at+size > c.end() {
		return nil, next, false
	}
	return c[at+linkedHeader : at+size], Pointer{link >> 8, link & 0xff}, true
}

// SetNext gives a line that Record accepts another successor.
func (c Lines) SetNext(line int, next Pointer) {
	be.PutUint32(c[c.offset(line)+4:], uint32(next.CI<<8|next.Line))
}

// Room returns the length of the longest record that can be added; it may be negative.
func (c Lines) Room() int {
	switch {
	case c.reusable() != 0:
		return Available(c) - linkedHeader
	case c.Highest() == MaxLines-1:
		return -LineOverhead
	}
	return Available(c) - LineOverhead
}

// Add stores a record, which must fit, and returns its line.
func (c Lines) Add(record []byte, next Pointer) int {
	line, at, size := c.reusable(), c.end(), linkedHeader+len(record)
	available, reused := Available(c)-size, line != 0
	if !reused {
		line, available = c.Highest()+1, available-offsetSize
		put(c, 10, line)
	}
	put(c, 2, available)
	put(c, at, 0)
	put(c, at+2, size)
	copy(c[at+linkedHeader:], record)
	c.setOffset(line, at)
	if c.SetNext(line, next); reused {
		put(c, 8, c.lowestFree())
	}
	return line
}

// Remove takes out a line that Record accepts, and closes the gap.
func (c Lines) Remove(line int) {
	at, end := c.offset(line), c.end()
	size := get(c, at+2)
	copy(c[at:], c[at+size:end])
	clear(c[end-size : end])
	c.setOffset(line, 0)
	highest := 0
	for other := 1; other <= c.Highest(); other++ {
		if c.InUse(other) {
			highest = other
		}
		if c.offset(other) > at {
			c.setOffset(other, c.offset(other)-size)
		}
	}
	put(c, 2, Available(c)+size+offsetSize*(c.Highest()-highest))
	put(c, 10, highest)
	put(c, 8, c.lowestFree())
}

// Name names all after the common header.
func (c Lines) Name(name Namer) {
	name.number(8, 2, "lowest reusable line", c.reusable())
	name.number(10, 2, "highest line", c.Highest())
	for _, line := range c.byOffset() {
		if data, next, ok := c.Record(line); ok {
			title := fmt.Sprintf("line %d", line)
			if line == 0 {
				title = "link record"
			}
			name(c.offset(line), linkedHeader, title+" header", fmt.Sprintf("%d bytes; next: %v", linkedHeader+len(data), next))
			name(c.offset(line)+linkedHeader, len(data), title, string(data))
		}
	}
	for line := c.Highest(); line >= 0; line-- {
		name.number(c.offsetAt(line), offsetSize, fmt.Sprintf("line %d offset", line), c.offset(line))
	}
}
