package image

import (
	"errors"
	"hash/crc32"
	"math/bits"
	"math/rand/v2"
)

// The journal is a run of records, one for each commit. It ends before the first
// that fails a check or has another salt than the first.
//
//	 0  8  salt: random, new after each checkpoint, so that no old bytes pass for a record
//	 8  4  length of the body
//	12  4  how much of the journal was synced when this record was written
//	16  4  CRC-32C of the body
//	20  4  CRC-32C of the 20 bytes above, started from the record's offset in the journal
//	24     body: a run of operations
//
// A block is patched in 64 pieces of 32 bytes. Bit n of the map stands for piece n.
//
//	patch    1 | block 4 | check value 4 | map 8 | the pieces
//	fill     2 | the same, on a block of zeros
//	placed   3 | block 4 | count 4 | a check value 4 for each block, whose bytes are home
//	discard  4 | block 4 | count 4
const (
	recordHead = 24
	pieceSize  = blockSize / 64

	opPatch   = 1
	opFill    = 2
	opPlaced  = 3
	opDiscard = 4

	largestPatch   = 17 + blockSize
	largestPlacing = 13
)

// A journal builds records and knows where the next one goes.
type journal struct {
	salt      uint64
	tail      int64
	synced    int64 // the tail at the last sync
	discarded int64 // the tail after the last discard
	written   int64 // the host has given the journal space up to here
	commits   int

	record    []byte
	openRun   int   // where the last placed operation keeps its count; 0 if another came since
	nextInRun int32 // the block that would lengthen it
}

func (j *journal) reset() { j.tail, j.synced, j.discarded = 0, 0, 0 }

func (j *journal) begin() {
	if j.tail == 0 {
		j.salt = rand.Uint64() | 1
	}
	j.record, j.openRun = append(j.record[:0], zeros[:recordHead]...), 0
}

func (j *journal) operation(op byte, block int32, argument uint32) {
	j.record = be.AppendUint32(be.AppendUint32(append(j.record, op), uint32(block)), argument)
	j.openRun = 0
}

func (j *journal) patch(op byte, block int32, check uint32, before, after []byte) {
	j.operation(op, block, check)
	mapAt := len(j.record)
	record := be.AppendUint64(j.record, 0)
	var pieces uint64
	for n := range 64 {
		piece := (*[pieceSize]byte)(after[n*pieceSize:])
		if *piece != *(*[pieceSize]byte)(before[n*pieceSize:]) {
			pieces |= 1 << n
			record = append(record, piece[:]...)
		}
	}
	be.PutUint64(record[mapAt:], pieces)
	j.record = record
}

func (j *journal) placed(block int32, check uint32) {
	if j.openRun == 0 || block != j.nextInRun {
		j.operation(opPlaced, block, 0)
		j.openRun = len(j.record) - 4
	}
	be.PutUint32(j.record[j.openRun:], be.Uint32(j.record[j.openRun:])+1)
	j.record, j.nextInRun = be.AppendUint32(j.record, check), block+1
}

func (j *journal) discard(r span) { j.operation(opDiscard, int32(r.first), uint32(r.count)) }

// end finishes the record, and returns the bytes to write and where.
func (j *journal) end(size int64) (offset int64, data []byte) {
	offset, data = j.tail, j.record
	be.PutUint64(data, j.salt)
	be.PutUint32(data[8:], uint32(len(data)-recordHead))
	be.PutUint32(data[12:], uint32(j.synced))
	be.PutUint32(data[16:], crc32.Checksum(data[recordHead:], castagnoli))
	be.PutUint32(data[20:], crc32.Update(uint32(offset), castagnoli, data[:20]))
	j.tail += int64(len(data))

	// A sync is much slower when the host must also find space. Once commits
	// prove frequent, zeros written ahead get that done for many at a time.
	const frequent, stride = 8, 256 << 10
	if j.commits++; j.commits > frequent && j.tail > j.written && j.tail < size {
		data = append(data, make([]byte, min(roundUp(j.tail, stride), size)-j.tail)...)
	}
	j.written = max(j.written, offset+int64(len(data)))
	return offset, data
}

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
// same in the old block and the new.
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
		if op == opPatch || op == opFill {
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
