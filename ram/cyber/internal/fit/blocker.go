package fit

import "encoding/binary"

// A Sink takes the blocks of a sequential file, in pieces.
type Sink interface {
	Put(characters []byte) error
	// Cut ends the block.
	Cut() error
}

// A Blocker is how far the writing of a sequential file has come.
type Blocker struct {
	Blocks              int // finished
	Records, Characters int // in the unfinished one
}

// Write adds a framed record, and cuts blocks as the block type asks.
func (b *Blocker) Write(t *Table, to Sink, frame []byte) error {
	if t.BT == 'E' && b.Characters+len(frame) > t.MBL {
		if err := b.Finish(to); err != nil {
			return err
		}
	}
	for whole := len(frame); len(frame) > 0; {
		if t.BT == 'I' && b.Characters == 0 {
			if err := to.Put(b.header(len(frame) % whole)); err != nil {
				return err
			}
			b.Characters = Header
		}
		piece := frame[:min(len(frame), max(t.MBL-b.Characters, 0))]
		if err := to.Put(piece); err != nil {
			return err
		}
		if frame, b.Characters = frame[len(piece):], b.Characters+len(piece); len(frame) == 0 {
			b.Records++
		}
		if b.Characters >= t.MBL || t.BT == 'K' && b.Records >= t.RB {
			if err := b.Finish(to); err != nil {
				return err
			}
		}
	}
	return nil
}

// header returns the two words that begin an I block:
//
//	| 'I' 0 | the block's number from 1 :8 | 0 0 | characters left of a record begun earlier :8 |
func (b *Blocker) header(continued int) []byte {
	words := binary.BigEndian.AppendUint64([]byte{'I', 0}, uint64(b.Blocks+1))
	return binary.BigEndian.AppendUint64(append(words, 0, 0), uint64(continued))
}

// Finish cuts the unfinished block, if there is one.
func (b *Blocker) Finish(to Sink) error {
	if b.Characters == 0 {
		return nil
	}
	*b = Blocker{Blocks: b.Blocks + 1}
	return to.Cut()
}
