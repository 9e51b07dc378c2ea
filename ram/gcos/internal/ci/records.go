package ci

import "fmt"

// Records is a control interval of a sequential or relative file. After the common
// header come records, each behind a header of its own:
//
//	0  status (2): 1000 in a live record's first segment, else 0
//	2  span (2 bits), and size with this header (14 bits)
//
// In a sequential file they follow each other; in a relative one each has a slot for
// the longest. The active size reaches the end of the last that was ever written.
type Records []byte

// RecordHeader is the length of a record's header.
const RecordHeader = 4

const (
	liveStatus = 0x1000
	sizeBits   = 14
	sizeMask   = 1<<sizeBits - 1
)

// A Segment is a record, or the part of one that a control interval holds.
type Segment struct {
	Data []byte
	Live bool
	// Whether the record has more before it, and after it: the two span bits.
	Continues, Continued bool
}

// Size returns the bytes that the segment takes.
func (s Segment) Size() int { return RecordHeader + len(s.Data) }

// Format makes the control interval an empty one.
func (c Records) Format(number int) { format(c, number, HeaderSize, len(c)-HeaderSize) }

// Sound reports whether the header is possible.
func (c Records) Sound() bool {
	return c.End() >= HeaderSize && c.End() <= len(c) && Available(c) >= len(c)-c.End() && Available(c) <= len(c)-HeaderSize
}

// End returns the offset after the last record.
func (c Records) End() int { return active(c) }

// At lends the segment at an offset, or reports false if its header is absurd.
func (c Records) At(offset int) (Segment, bool) {
	if offset+RecordHeader > c.End() {
		return Segment{}, false
	}
	status, span, size := get(c, offset), get(c, offset+2)>>sizeBits, get(c, offset+2)&sizeMask
	s := Segment{Live: status == liveStatus, Continues: span&2 != 0, Continued: span&1 != 0}
	if size < RecordHeader || offset+size > c.End() || status&^liveStatus != 0 || s.Live && s.Continues {
		return s, false
	}
	s.Data = c[offset+RecordHeader : offset+size]
	return s, true
}

// Vacant reports whether a relative file's slot has no record.
func (c Records) Vacant(offset int) bool { return get(c, offset) == 0 }

// Put stores a segment in room bytes that are available.
func (c Records) Put(offset, room int, s Segment) {
	status, size := 0, s.Size()
	if s.Live {
		status = liveStatus
	}
	if s.Continues {
		size |= 2 << sizeBits
	}
	if s.Continued {
		size |= 1 << sizeBits
	}
	clear(c[offset : offset+room])
	put(c, offset, status)
	put(c, offset+2, size)
	copy(c[offset+RecordHeader:], s.Data)
	put(c, 0, max(c.End(), offset+room))
	put(c, 2, Available(c)-room)
}

// Release marks a segment as deleted, and counts its room as available.
func (c Records) Release(offset, room int) {
	put(c, offset, 0)
	put(c, 2, Available(c)+room)
}

// NameSegment names the parts of the segment at an offset.
func (c Records) NameSegment(offset int, s Segment, title string, name Namer) {
	what := "deleted"
	if s.Live {
		what = "live"
	} else if s.Continues {
		what = "continuation"
	}
	if s.Continued {
		what += ", goes on in the next CI"
	}
	name(offset, RecordHeader, title+" header", fmt.Sprintf("%04X %04X: %s", get(c, offset), get(c, offset+2), what))
	name(offset+RecordHeader, len(s.Data), title, string(s.Data))
}

// A deletable record of a fixed-relative file, which has no other headers:
//
//	0  status (2): 4000 live, 0 vacant

// FixedHeader is the length of a deletable fixed-relative record's header.
const FixedHeader = 2

const fixedLiveStatus = 0x4000

// FixedStatus reads such a header, or reports false if it is absurd.
func FixedStatus(slot []byte) (live, ok bool) {
	return get(slot, 0) == fixedLiveStatus, get(slot, 0)&^fixedLiveStatus == 0
}

// MarkFixed makes such a header say that its record is live.
func MarkFixed(slot []byte) { put(slot, 0, fixedLiveStatus) }
