package tapeform

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	"github.com/vsdisk/vsdisk/internal/layout"
)

// A Deblocker takes records out of blocks. After an error matching ErrFormat
// it gives that error for good.
type Deblocker struct {
	layout Layout
	traits
	rest   []byte // of the block
	blocks int
	record []byte // joined from segments, or expanded
	inside bool   // a record has begun and not ended
	resume bool
	err    error
}

// NewDeblocker returns a Deblocker for a file's first block. Sizes in the layout
// may be zero or too small, as they are on real tapes: only fixed records need one.
func NewDeblocker(l Layout) *Deblocker {
	if l.Format.Fixed() && l.RecordLength <= 0 {
		l.Format = U
	}
	return &Deblocker{layout: l, traits: formats[l.Format]}
}

// Resume says that the blocks are a later reel's: the end of a record begun on
// the reel before is then dropped, and is no error.
func (d *Deblocker) Resume() { d.resume = true }

// Inside reports whether the blocks so far end in the middle of a record.
func (d *Deblocker) Inside() bool { return d.inside }

// Read lends the next record until the following call, taking blocks from next
// as needed. An error of next is returned as it is, unless it matches io.EOF
// in the middle of a record.
func (d *Deblocker) Read(next func() ([]byte, error)) ([]byte, error) {
	for {
		if record, ok, err := d.Next(); ok || err != nil {
			return record, err
		}
		block, err := next()
		if errors.Is(err, io.EOF) && d.inside {
			d.fail("the file ends inside a spanned record")
			return nil, d.err
		}
		if err != nil {
			return nil, err
		}
		d.Feed(block)
	}
}

// Feed gives the next block, which must stay unchanged until Next has used it up.
func (d *Deblocker) Feed(block []byte) {
	d.blocks++
	if len(block) < d.layout.Prefix+d.blockWord {
		d.fail("it has only %d bytes", len(block))
		return
	}
	if d.rest = block[max(d.layout.Prefix, 0):]; d.blockWord == 0 {
		return
	}
	block = d.rest
	n := int(binary.BigEndian.Uint16(block))
	if d.blockWord == 4 && n != len(block) && block[0]&0x80 != 0 { // IBM's descriptor for long blocks
		n = int(binary.BigEndian.Uint32(block) &^ (1 << 31))
	}
	// Drives fill out a block that would be taken for noise.
	if n < d.blockWord || n > len(block) || len(block) > MinBlock && !only(block[n:], 0) && !only(block[n:], padding) {
		d.fail("it has %d bytes and its descriptor says %d", len(block), n)
		return
	}
	d.rest = block[d.blockWord:n]
}

// Next lends the next record until the following call. It reports false when
// it needs another block.
func (d *Deblocker) Next() (record []byte, ok bool, err error) {
	for d.err == nil && len(d.rest) > 0 {
		data, p, ok := d.cut()
		switch {
		case !ok:
			continue
		case d.resume && !p.first:
			d.resume = !p.last
			continue
		case p.first && d.inside:
			d.fail("a record begins inside another")
			continue
		case !p.first && !d.inside:
			d.fail("a segment belongs to no record")
			continue
		}
		d.resume, d.inside = false, !p.last
		if d.layout.Format == WC {
			if d.record, ok = layout.Expand(d.record[:0], data, MaxBlock); !ok {
				d.fail("a compressed record does not expand")
				continue
			}
			data = d.record
		}
		if p.first && p.last {
			return data, true, nil
		}
		if p.first {
			d.record = d.record[:0]
		}
		if len(d.record)+len(data) > MaxSpanned {
			d.fail("a record is longer than %d bytes", MaxSpanned)
		} else if d.record = append(d.record, data...); p.last {
			return d.record, true, nil
		}
	}
	return nil, false, d.err
}

// cut takes the next record or segment off the block. It reports false for padding and errors.
func (d *Deblocker) cut() (data []byte, p part, ok bool) {
	rest, format := d.rest, d.layout.Format
	n, code := len(rest), 0
	fills := format == D || format == S || format.Fixed() && d.layout.Padded
	switch {
	case fills && rest[0] == padding && only(rest, padding):
		d.rest = nil
		return nil, p, false
	case len(rest) < d.recordWord:
		d.fail("it ends inside a descriptor")
		return nil, p, false
	case format.Fixed():
		n = d.layout.RecordLength
	case format == D:
		n = decimal(rest[:4])
	case format == S:
		n, code = decimal(rest[1:5]), decimal(rest[:1])
	case d.recordWord > 0:
		if n = int(binary.BigEndian.Uint16(rest)); d.recordWord == 4 {
			code = int(rest[2]) // honoured in V and VB too: labels often leave out the S
		}
	}
	switch {
	case n < d.recordWord || code < 0 || code >= len(ibmParts):
		d.fail("a record has the descriptor %X", rest[:d.recordWord])
		return nil, p, false
	case n > len(rest):
		d.fail("a record of length %d begins %d bytes before its end", n, len(rest))
		return nil, p, false
	}
	if p = ibmParts[code]; format == S {
		p = ansiParts[code]
	}
	d.rest = rest[n:]
	return rest[d.recordWord:n:n], p, true
}

func (d *Deblocker) fail(format string, args ...any) {
	if d.err == nil {
		d.err = fmt.Errorf("%w %s: block %d: %s", ErrFormat, d.layout.Format, d.blocks, fmt.Sprintf(format, args...))
	}
}

func only(b []byte, c byte) bool { return bytes.Count(b, []byte{c}) == len(b) }

// decimal returns -1 unless b is all digits.
func decimal(b []byte) (n int) {
	for _, c := range b {
		if c < '0' || c > '9' {
			return -1
		}
		n = 10*n + int(c-'0')
	}
	return n
}
