package image

import (
	"errors"
	"fmt"
	"slices"
)

const (
	// Fewer fresh blocks than this go through the journal, which saves a sync.
	worthPlacing = 128
	// Shorter discards keep their host space, which saves a sync and fragments.
	worthPunching = 512
	// Runs of blocks are cut at multiples of this, which lets the host cache and map them as huge pages.
	hugePage    = 2 << 20
	bridgedGap  = 8 // blocks
	streamBatch = 4 * hugePage / blockSize

	largestCommit = 16 << 20
	longRecord    = 2 << 20 // of patches, which is best written while the host's caches have it
)

func (s *Store) journalSize() int64 { return s.at.end - s.at.journal }

// commitRoom is the part of the journal that is always free for the next commit.
func (s *Store) commitRoom() int64 { return min(s.journalSize()/2, largestCommit) }

// Relieve is called between requests. It frees what memory it can without a
// commit, and reports whether one is needed all the same.
func (s *Store) Relieve() (commit bool, err error) {
	if s.volatile {
		return false, nil
	}
	s.noteEdits()
	// A load seldom comes back to a block, so its blocks may as well be on their way.
	streaming := len(s.unplaced) >= streamBatch && s.revisits < 4*len(s.unplaced)
	if streaming || s.memory.used() > s.budget {
		if err := s.place(); err != nil {
			return false, err
		}
		commit = s.memory.used() > s.budget*3/4
	}
	// Half the room is left for the request that comes next.
	next := int64(len(s.journal.record)) + int64(len(s.fresh))*largestPlacing + min(int64(len(s.unplaced)), worthPlacing)*largestPatch
	return commit || next > s.commitRoom()/2 || len(s.journal.record) > longRecord, nil
}

func (s *Store) uncommitted() bool { return len(s.edits)+len(s.journal.record)+len(s.fresh) > 0 }

// Commit makes all changes so far one step: after a crash they are all there or
// none is. If durable is false, a host power cut may still undo the step.
func (s *Store) Commit(durable bool) error {
	if s.failed != nil {
		return s.failed
	}
	if s.volatile {
		for _, r := range s.discards {
			s.blankOut(r)
		}
		s.Abandon()
		return nil
	}
	crowded := s.memory.used() > s.budget*3/4
	if s.uncommitted() || len(s.discards) > 0 {
		if err := s.appendCommit(); err != nil {
			return err
		}
	}
	if durable {
		if err := s.syncJournal(); err != nil {
			return err
		}
	}
	if err := s.applyDiscards(); err != nil {
		return err
	}
	// Recovery must replay the journal, so it is kept in proportion to the memory.
	longest := min(s.journalSize()-s.commitRoom(), int64(s.budget)*blockSize+largestCommit)
	if s.journal.tail > longest || (crowded && s.memory.used() > s.budget/2) {
		return s.checkpoint()
	}
	return nil
}

func (s *Store) appendCommit() error {
	if err := s.checkSize(); err != nil {
		return err
	}
	if placed := len(s.fresh) > len(s.unplaced); placed || len(s.unplaced) >= worthPlacing {
		if err := s.place(); err != nil {
			return err
		}
		// The record vouches for these blocks, so they must be there first.
		if err := s.sync(); err != nil {
			return err
		}
	}
	s.noteEdits()
	j := &s.journal
	slices.Sort(s.fresh)
	for _, block := range s.fresh {
		if b := s.table.at(int(block)); b.slot != none {
			j.fill(block, s.seal(block), s.memory.at(b.slot))
			b.flags |= filled
			s.resident = append(s.resident, block)
		} else {
			j.placed(block, b.check)
			b.flags &^= changed
		}
	}
	for _, r := range s.discards {
		j.discard(r)
	}
	s.fresh, s.unplaced, s.revisits = s.fresh[:0], s.unplaced[:0], 0
	offset, record := j.end(s.journalSize())
	return s.write(record, s.at.journal+offset)
}

// checkSize comes before writes, which would quietly lengthen a file that has
// shrunk, and leave a hole where its data was.
func (s *Store) checkSize() error {
	size, err := s.file.Size()
	if err == nil && size < s.at.end {
		err = errors.New("the file has shrunk while in use")
	}
	return s.fail(err)
}

// seal gives a changed block in memory its new check value.
func (s *Store) seal(block int32) uint32 {
	b := s.table.at(int(block))
	b.check = checkValue(int(block), s.memory.at(b.slot))
	b.flags &^= changed
	s.table.touch(int(block))
	return b.check
}

func (s *Store) applyDiscards() error {
	for _, r := range s.discards {
		s.blankOut(r)
		s.journal.discarded = s.journal.tail
		if r.count >= worthPunching {
			if err := s.syncDiscards(); err != nil {
				return err
			}
			s.file.Punch(s.at.blocks+int64(r.first)*blockSize, int64(r.count)*blockSize)
		}
	}
	s.Abandon()
	return nil
}

// syncDiscards makes sure that no crash brings back a block that is now blank,
// before its home is written over.
func (s *Store) syncDiscards() error {
	if s.journal.discarded > s.journal.synced {
		return s.sync()
	}
	return nil
}

// place writes the fresh blocks home, ahead of their commit.
func (s *Store) place() error {
	if len(s.unplaced) == 0 {
		return nil
	}
	if err := s.syncDiscards(); err != nil {
		return err
	}
	for _, block := range s.unplaced {
		s.seal(block)
		s.table.at(int(block)).flags |= changed
	}
	err := s.writeHome(s.unplaced)
	s.unplaced, s.revisits = s.unplaced[:0], 0
	return err
}

// writeHome writes blocks from memory to their homes, neighbours in one call.
func (s *Store) writeHome(blocks []int32) error {
	if err := s.checkSize(); err != nil {
		return err
	}
	slices.Sort(blocks)
	run, first := s.staging[:0], 0
	flush := func() error {
		s.staging = run
		if len(run) == 0 {
			return nil
		}
		return s.write(run, s.at.blocks+int64(first)*blockSize)
	}
	for _, number := range blocks {
		block := int(number)
		b := s.table.at(block)
		if b.slot == none {
			continue
		}
		// Writing a few blocks again as they are costs less than another call.
		for next := first + len(run)/blockSize; len(run) > 0 && next < block && block-next <= bridgedGap && s.extendsRun(next); next++ {
			if gap := s.table.at(next); gap.check == blank || gap.slot != none {
				break
			}
			run = append(run, s.home(next)...)
		}
		if block != first+len(run)/blockSize || !s.extendsRun(block) {
			if err := flush(); err != nil {
				return err
			}
			run, first = run[:0], block
		}
		run = append(run, s.memory.at(b.slot)...)
		s.memory.give(b.slot)
		b.slot, b.flags = none, b.flags&^filled
	}
	return flush()
}

func (s *Store) extendsRun(block int) bool { return (s.at.blocks+int64(block)*blockSize)%hugePage != 0 }

// checkpoint moves what the journal holds into the image proper. Nothing may be uncommitted.
func (s *Store) checkpoint() error {
	if s.journal.tail == 0 {
		return nil
	}
	// Homes are about to be torn; only the journal could mend them.
	if err := s.syncJournal(); err != nil {
		return err
	}
	if err := s.writeHome(s.resident); err != nil {
		return err
	}
	s.resident = s.resident[:0]
	for number, page := range s.table.pages {
		if page != nil && page.touched {
			s.staging = page.appendChecks(s.staging[:0])
			if err := s.write(s.staging, s.at.checks+int64(number)*hostPage); err != nil {
				return err
			}
			page.touched = false
		}
	}
	if err := s.sync(); err != nil {
		return err
	}
	if err := s.write(zeros[:recordHead], s.at.journal); err != nil {
		return err
	}
	// Or a crash could replay the first old records without those that new ones have overwritten.
	if err := s.sync(); err != nil {
		return err
	}
	overran := s.journal.tail > s.journalSize()
	s.journal.reset()
	if overran {
		return s.fail(s.file.Truncate(s.at.end))
	}
	return nil
}

// Close checkpoints and closes the file. Changes not committed are lost.
func (s *Store) Close() error {
	if s.file == nil {
		return nil
	}
	return errors.Join(s.finish(), s.file.Close())
}

func (s *Store) finish() error {
	if s.volatile {
		return nil
	}
	if s.checkSize() != nil {
		s.punchFresh()
		return s.failed
	}
	if s.uncommitted() {
		return s.syncJournal() // the next Open does the checkpoint
	}
	if err := s.checkpoint(); err != nil {
		return fmt.Errorf("%w; the next open recovers what was committed", err)
	}
	if s.journal.written > hostPage*16 {
		s.file.Punch(s.at.journal, s.journalSize())
	}
	return nil
}

// punchFresh gives back the space of blocks that no commit will now vouch for, so
// that a write which filled the host's disk does not leave it full.
func (s *Store) punchFresh() {
	if s.journal.discarded > s.journal.synced {
		return // a crash could bring back what they held before
	}
	slices.Sort(s.fresh)
	for rest := s.fresh; len(rest) > 0; {
		count := 1
		for count < len(rest) && rest[count] == rest[count-1]+1 {
			count++
		}
		s.file.Punch(s.at.blocks+int64(rest[0])*blockSize, int64(count)*blockSize)
		rest = rest[count:]
	}
}

func (s *Store) syncJournal() error {
	if s.journal.synced == s.journal.tail {
		return nil
	}
	return s.sync()
}

func (s *Store) sync() error {
	if s.fail(s.file.Sync()) == nil {
		s.journal.synced = s.journal.tail
	}
	return s.failed
}

func (s *Store) write(data []byte, offset int64) error {
	_, err := s.file.WriteAt(data, offset)
	return s.fail(err)
}

// fail stops the store if err is not nil.
func (s *Store) fail(err error) error {
	if err != nil && s.failed == nil {
		s.failed = fmt.Errorf("the host could not store the image: %w", err)
	}
	return s.failed
}
