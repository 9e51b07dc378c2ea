package image

import (
	"hash/crc32"
	"math/bits"
	"math/rand/v2"
	"slices"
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
//	shift    5 | block 4 | from 2 | to 2 | length 2, only after a fill of that block
const (
	recordHead = 24
	pieceSize  = blockSize / 64

	opPatch   = 1
	opFill    = 2
	opPlaced  = 3
	opDiscard = 4
	opShift   = 5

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

	record    []byte // of the next commit, so far
	openRun   int    // where the last placed operation keeps its count; 0 if another came since
	nextInRun int32  // the block that would lengthen it
}

func (j *journal) reset() { j.tail, j.synced, j.discarded = 0, 0, 0 }

func (j *journal) operation(op byte, block int32, argument uint32) {
	if len(j.record) == 0 {
		j.record = append(j.record, zeros[:recordHead]...)
	}
	if spare := cap(j.record) - len(j.record); spare < largestPatch { // append alone would copy a long record many times
		j.record = slices.Grow(j.record, len(j.record)+largestPatch)
	}
	j.record = be.AppendUint32(be.AppendUint32(append(j.record, op), uint32(block)), argument)
	j.openRun = 0
}

func (j *journal) patch(op byte, block int32, check uint32, pieces uint64, data []byte) {
	j.operation(op, block, check)
	j.record = be.AppendUint64(j.record, pieces)
	for pieces != 0 { // a run of pieces at a time
		first := bits.TrailingZeros64(pieces)
		end := first + bits.TrailingZeros64(^(pieces >> first))
		j.record, pieces = append(j.record, data[first*pieceSize:end*pieceSize]...), pieces>>end<<end
	}
}

func (j *journal) fill(block int32, check uint32, data []byte) {
	j.patch(opFill, block, check, changedPieces(zeros[:], data), data)
}

func (j *journal) shift(block int32, s shift) {
	j.operation(opShift, block, uint32(s.from)<<16|uint32(s.to))
	j.record = be.AppendUint16(j.record, uint16(s.length))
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
	j.record, j.openRun = j.record[:0], 0
	if offset == 0 {
		j.salt = rand.Uint64() | 1
	}
	be.PutUint64(data, j.salt)
	be.PutUint32(data[8:], uint32(len(data)-recordHead))
	be.PutUint32(data[12:], uint32(j.synced))
	be.PutUint32(data[16:], crc32.Checksum(data[recordHead:], castagnoli))
	be.PutUint32(data[20:], crc32.Update(uint32(offset), castagnoli, data[:20]))
	j.tail += int64(len(data))

	// A sync is much slower when the host must also find space. Once commits
	// prove frequent, zeros written ahead get that done for many at a time.
	const frequent, stride = 8, 256 << 10
	if j.commits++; j.commits > frequent && len(data) < stride/4 && j.tail > j.written && j.tail < size {
		data = append(data, make([]byte, min(roundUp(j.tail, stride), size)-j.tail)...)
	}
	j.written = max(j.written, offset+int64(len(data)))
	return offset, data
}
