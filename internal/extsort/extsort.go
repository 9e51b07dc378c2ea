// Package extsort sorts more byte strings than fit in memory.
//
// Items gather in memory until the budget is spent, and are then written as a
// sorted run to a temporary host file; reading merges the runs. The sort is
// stable. The budget holds as long as a few items fit in it; one under 16 KiB
// counts as 16 KiB. After a failure every call returns the same error.
//
// A Sorter is not safe for concurrent use.
package extsort

import (
	"errors"
	"iter"
)

const minBudget = 16 << 10

var errClosed = errors.New("the sort is closed")

// Sorter collects items and gives them back in order.
type Sorter struct {
	compare func(a, b []byte) int
	budget  int
	longest int
	memory  arena
	spilled *runFile // nil while everything fits in memory
	err     error
}

// New returns an empty Sorter that keeps about budget bytes of heap at most,
// bookkeeping included.
func New(compare func(a, b []byte) int, budget int) *Sorter {
	s := &Sorter{compare: compare, budget: max(budget, minBudget)}
	s.memory.limit = s.budget - s.bufferSize()
	return s
}

// bufferSize is the size of the buffer through which a run is written or read.
func (s *Sorter) bufferSize() int { return min(s.budget/32, 64<<10) }

// Add copies item into the sort. It must not be called inside a loop over All.
func (s *Sorter) Add(item []byte) error {
	s.longest = max(s.longest, len(item))
	for s.err == nil && !s.memory.add(item) {
		s.err = s.spill()
	}
	return s.err
}

// All yields the items in order, equal ones as they were added. An item is
// valid until the next one. The sequence may be ranged over more than once.
func (s *Sorter) All() iter.Seq2[[]byte, error] {
	return func(yield func([]byte, error) bool) {
		if s.err == nil && s.spilled != nil {
			s.err = s.prepareMerge()
		}
		switch {
		case s.err != nil:
			yield(nil, s.err)
		case s.spilled == nil:
			s.memory.sorted(s.compare)(yield)
		default:
			s.merge(s.spilled.runs)(yield)
		}
	}
}

// Close frees the memory and the temporary file. It may be called again.
func (s *Sorter) Close() error {
	file := s.spilled
	*s = Sorter{err: errClosed}
	if file == nil {
		return nil
	}
	return file.close()
}

// spill moves the items in memory to a new run.
func (s *Sorter) spill() (err error) {
	if s.spilled == nil {
		if s.spilled, err = newRunFile(s.bufferSize()); err != nil {
			return err
		}
	}
	err = s.spilled.writeRun(s.memory.sorted(s.compare))
	s.memory.reset()
	return err
}
