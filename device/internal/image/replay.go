package image

import (
	"errors"
	"hash/crc32"
	"math/bits"
)

// A head is the first part of a record, checked.
type head struct {
	salt           uint64
	length, synced int64
	bodyCheck      uint32
}

// readHead reports false where the journal has no record.
func (s *Store) readHead(offset, fileSize int64) (h head, ok bool, err error) {
	var data [recordHead]byte
	room := fileSize - s.at.journal - offset - recordHead
	if room < 0 {
		return h, false, nil
	}
	if _, err := s.file.ReadAt(data[:], s.at.journal+offset); err != nil {
		return h, false, err
	}
	h = head{be.Uint64(data[:]), int64(be.Uint32(data[8:])), int64(be.Uint32(data[12:])), be.Uint32(data[16:])}
	ok = h.salt != 0 && (offset == 0 || h.salt == s.journal.salt) && h.length <= room &&
		be.Uint32(data[20:]) == crc32.Update(uint32(offset), castagnoli, data[:20])
	return h, ok, nil
}

// replay applies the journal in memory. It gives the same result however much of
// a checkpoint reached the blocks' homes: a piece that no record names is the
// same in the old block and the new, and a shift works only on what a fill gave.
func (s *Store) replay(fileSize int64) error {
	j := &s.journal
	for {
		h, ok, err := s.readHead(j.tail, fileSize)
		if !ok {
			return err
		}
		j.salt = h.salt
		body := make([]byte, h.length)
		if _, err := s.file.ReadAt(body, s.at.journal+j.tail+recordHead); err != nil {
			return err
		}
		next := j.tail + recordHead + h.length
		if crc32.Checksum(body, castagnoli) != h.bodyCheck {
			// A crash tears only what was not yet synced. Anything else is decay.
			later, ok, err := s.readHead(next, fileSize)
			if ok && later.synced >= next {
				s.Warnings = append(s.Warnings, "the journal is damaged, and the last changes before the crash are lost: run vsdisk check")
			}
			return err
		}
		if !s.apply(body) {
			return errors.New("the image's journal holds an impossible record")
		}
		j.tail, j.written = next, next
	}
}

// apply carries out a record's operations, and reports whether they made sense.
func (s *Store) apply(body []byte) bool {
	for len(body) > 0 {
		if len(body) < 9 {
			return false
		}
		op, first, argument := body[0], int64(be.Uint32(body[1:])), be.Uint32(body[5:])
		body = body[9:]
		count := int64(argument)
		if op == opPatch || op == opFill || op == opShift {
			count = 1
		}
		if first+count > int64(s.table.blocks) {
			return false
		}
		switch block := int(first); {
		case op == opDiscard:
			s.blankOut(span{block, int(count)})
		case op == opPlaced && int64(len(body)) >= 4*count:
			for i := range int(count) {
				s.settle(block+i, be.Uint32(body))
				body = body[4:]
			}
		case (op == opPatch || op == opFill) && len(body) >= 8 && len(body) >= 8+pieceSize*bits.OnesCount64(be.Uint64(body)):
			body = s.applyPatch(op, block, argument, body)
		case op == opShift && len(body) >= 2:
			moved, b := shift{int(argument >> 16), int(argument & 0xFFFF), int(be.Uint16(body))}, s.table.at(block)
			if b.slot == none || max(moved.from, moved.to)+moved.length > blockSize {
				return false
			}
			moved.apply(s.memory.at(b.slot))
			body = body[2:]
		default:
			return false
		}
	}
	return true
}

func (s *Store) applyPatch(op byte, block int, check uint32, body []byte) (rest []byte) {
	b := s.table.at(block)
	if b.slot == none {
		b.slot = s.memory.take()
		if op == opPatch { // the home of a filled block may be a hole
			copy(s.memory.at(b.slot), s.home(block))
		}
		s.resident = append(s.resident, int32(block))
	}
	data := s.memory.at(b.slot)
	if op == opFill {
		clear(data)
	}
	b.check = check
	s.table.touch(block)
	pieces, rest := be.Uint64(body), body[8:]
	for ; pieces != 0; pieces &= pieces - 1 {
		copy(data[bits.TrailingZeros64(pieces)*pieceSize:], rest[:pieceSize])
		rest = rest[pieceSize:]
	}
	return rest
}
