package extsort

import (
	"bufio"
	"io"
	"iter"
	"slices"
)

// cursorOverhead covers a cursor's own structures.
const cursorOverhead = 256

// prepareMerge empties memory, and merges neighbouring runs until those left
// can all be read at once within the budget.
func (s *Sorter) prepareMerge() error {
	if s.memory.count > 0 {
		if err := s.spill(); err != nil {
			return err
		}
	}
	s.memory = arena{limit: s.memory.limit}
	width := max(2, (s.budget-2*s.bufferSize())/(s.bufferSize()+s.longest+cursorOverhead))
	for len(s.spilled.runs) > width {
		next, err := newRunFile(s.bufferSize())
		if err != nil {
			return err
		}
		for group := range slices.Chunk(s.spilled.runs, width) {
			if err := next.writeRun(s.merge(group)); err != nil {
				_ = next.close()
				return err
			}
		}
		old := s.spilled
		s.spilled = next
		if err := old.close(); err != nil {
			return err
		}
	}
	return nil
}

// merge yields the items of runs in order, from a heap of their cursors.
func (s *Sorter) merge(runs []run) iter.Seq2[[]byte, error] {
	return func(yield func([]byte, error) bool) {
		heap := make([]*cursor, len(runs))
		for i, r := range runs {
			section := io.NewSectionReader(s.spilled.file, r.start, r.size)
			heap[i] = &cursor{reader: bufio.NewReaderSize(section, s.bufferSize()), age: i}
			if _, err := heap[i].advance(s.longest); err != nil { // no run is empty
				yield(nil, err)
				return
			}
		}
		for i := len(heap)/2 - 1; i >= 0; i-- {
			s.siftDown(heap, i)
		}
		for len(heap) > 0 && yield(heap[0].item, nil) {
			more, err := heap[0].advance(s.longest)
			if err != nil {
				yield(nil, err)
				return
			}
			if !more {
				heap[0] = heap[len(heap)-1]
				heap = heap[:len(heap)-1]
			}
			s.siftDown(heap, 0)
		}
	}
}

func (s *Sorter) siftDown(heap []*cursor, i int) {
	for child := 2*i + 1; child < len(heap); i, child = child, 2*child+1 {
		if child+1 < len(heap) && s.before(heap[child+1], heap[child]) {
			child++
		}
		if !s.before(heap[child], heap[i]) {
			return
		}
		heap[i], heap[child] = heap[child], heap[i]
	}
}

func (s *Sorter) before(a, b *cursor) bool {
	order := s.compare(a.item, b.item)
	return order < 0 || order == 0 && a.age < b.age
}
