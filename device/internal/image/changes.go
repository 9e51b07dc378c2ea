package image

import (
	"bytes"
	"encoding/binary"
	"math/bits"
)

// noteEdits adds what has changed in committed blocks to the record of the next
// commit. Right after a request, both versions are still in the host's caches.
func (s *Store) noteEdits() {
	for _, e := range s.edits {
		b := s.table.at(int(e.block))
		check, after := s.seal(e.block), s.memory.at(b.slot)
		if e.before == none {
			s.resident = append(s.resident, e.block)
			s.journal.patch(opPatch, e.block, check, changedPieces(s.home(int(e.block)), after), after)
			continue
		}
		before := s.memory.at(e.before)
		pieces := changedPieces(before, after)
		switch moved, ok := findShift(before, after, pieces, s.lastShift); {
		case !ok:
			s.journal.patch(opPatch, e.block, check, pieces, after)
		case b.flags&filled == 0:
			// A shift cannot be replayed on a home that a checkpoint may have torn. So
			// the whole block is written once, and later shifts start from that.
			s.journal.fill(e.block, check, after)
			b.flags |= filled
		default:
			moved.apply(before)
			s.lastShift = moved
			s.journal.shift(e.block, moved)
			s.journal.patch(opPatch, e.block, check, changedPieces(before, after), after)
		}
		s.memory.give(e.before)
	}
	s.edits = s.edits[:0]
}

// changedPieces returns a map of the pieces in which two blocks differ.
func changedPieces(before, after []byte) (pieces uint64) {
	was, is, word := (*[blockSize]byte)(before), (*[blockSize]byte)(after), binary.NativeEndian
	for at := 0; at <= blockSize-pieceSize; at += pieceSize {
		a, b := (*[pieceSize]byte)(was[at:]), (*[pieceSize]byte)(is[at:])
		if (word.Uint64(a[:])^word.Uint64(b[:]))|(word.Uint64(a[8:])^word.Uint64(b[8:]))|
			(word.Uint64(a[16:])^word.Uint64(b[16:]))|(word.Uint64(a[24:])^word.Uint64(b[24:])) != 0 {
			pieces |= 1 << (at / pieceSize)
		}
	}
	return pieces
}

// A shift is bytes that have moved within a block, as when a record is put in before them.
type shift struct{ from, to, length int }

func (s shift) apply(block []byte) { copy(block[s.to:], block[s.from:s.from+s.length]) }

// findShift looks for a changed piece among the block's old bytes, and takes the
// others to have moved as far. A wrong guess only makes the patch after it longer.
func findShift(before, after []byte, pieces uint64, last shift) (s shift, ok bool) {
	const worthShifting = 8 // pieces
	pieces &^= 1            // a block's length is in the first, however far off the change is
	if bits.OnesCount64(pieces) < worthShifting {
		return s, false
	}
	low, high := bits.TrailingZeros64(pieces), bits.Len64(pieces)
	late := (low + 3*high) / 4 // what is new comes first
	probe := (late + bits.TrailingZeros64(pieces>>late)) * pieceSize
	piece, found := after[probe:probe+pieceSize], probe-last.to+last.from // records are often of one size
	if found < 0 || found > blockSize || !bytes.HasPrefix(before[found:], piece) {
		found = bytes.Index(before, piece)
	}
	if found < 0 {
		return s, false
	}
	distance := probe - found
	s.to = max(low*pieceSize, distance)
	s.from, s.length = s.to-distance, min(high*pieceSize, blockSize+distance)-s.to
	return s, true
}
