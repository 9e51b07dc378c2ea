package text

import (
	"bytes"
	"fmt"
)

// A print record begins with two bytes of carriage control (Wang VS DMS, section 13.2.2):
//
//	byte 0   0x80  byte 1 is a channel of the forms tape, not a count of lines
//	         0x40  the paper moves after printing, not before
//	         0x20  expanded characters  } nothing in host text
//	         0x10  sound the alarm      } stands for these
//	byte 1   0 to 127 lines (0 overstrikes), or channel 1 (top of form) to 12
const (
	controlSize = 2
	toChannel   = 0x80
	moveAfter   = 0x40
	unusedBits  = 0x0F
	maxSkip     = 127
	topOfForm   = 1
	maxChannel  = 12
)

// MaxPrintRecord is the longest print record: the carriage control and 132 characters.
const MaxPrintRecord = 134

// carriage follows the paper from record to record.
type carriage struct {
	started bool
	inked   bool // the current line has been printed on, and not yet ended
}

func (c *carriage) appendRecord(dst, record []byte, charset Charset) ([]byte, error) {
	if len(record) < controlSize {
		return nil, fmt.Errorf("%d bytes are too few for carriage control; if this is not a print file, leave out --print", len(record))
	}
	how, count := record[0], record[1]
	if how&unusedBits != 0 || count > maxSkip || how&toChannel != 0 && (count < topOfForm || count > maxChannel) {
		return nil, fmt.Errorf("% X is not carriage control; if this is not a print file, leave out --print", record[:controlSize])
	}
	if how&moveAfter == 0 {
		dst = c.move(dst, how, count)
	}
	if c.inked {
		dst = append(dst, '\r')
	}
	dst, err := charset.AppendDecoded(dst, record[controlSize:])
	c.started, c.inked = true, true
	if how&moveAfter != 0 {
		dst = c.move(dst, how, count)
	}
	return dst, err
}

func (c *carriage) move(dst []byte, how, count byte) []byte {
	lines := int(count)
	if how&toChannel != 0 {
		if count == topOfForm {
			return append(c.endLine(dst), '\f')
		}
		lines = 1 // only the printer's forms tape knows where the other channels are
	}
	if !c.started {
		lines-- // the paper starts above its first line
	}
	for range lines {
		dst, c.inked = append(dst, '\n'), false
	}
	return dst
}

func (c *carriage) endLine(dst []byte) []byte {
	if c.inked {
		dst, c.inked = append(dst, '\n'), false
	}
	return dst
}

// nextPrinted cuts a line into print records at its form feeds and carriage returns.
func (r *Reader) nextPrinted() (Record, error) {
	rest := r.unprinted
	if len(rest) == 0 {
		var err error
		if rest, err = r.lines.next(); err != nil {
			return Record{}, err
		}
		if err := r.lines.charset.check(rest); err != nil {
			return Record{}, &LineError{Line: r.lines.number, Err: err}
		}
	}
	control := [controlSize]byte{0, 1}
	switch {
	case bytes.HasPrefix(rest, []byte{'\f'}):
		control, rest = [controlSize]byte{toChannel, topOfForm}, rest[1:]
	case len(r.unprinted) > 0:
		control, rest = [controlSize]byte{0, 0}, rest[1:]
	}
	end := bytes.IndexAny(rest, "\f\r")
	if end < 0 {
		end = len(rest)
	}
	r.unprinted = rest[end:]
	return r.store(control[:], rest[:end], r.lines.number)
}
