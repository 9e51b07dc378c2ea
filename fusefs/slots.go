//go:build linux || darwin

package fusefs

import (
	"hash/maphash"
	"slices"
	"sort"

	"github.com/vsdisk/vsdisk/internal/org"
	"github.com/vsdisk/vsdisk/internal/store"
)

// slots are the numbers of a file's records, and a hash of each by which its line is
// known again after an edit. A collision could only cost a record its number.
type slots struct {
	hashes  []uint64
	numbers []int
}

var slotSeed = maphash.MakeSeed()

func (s *slots) add(record org.Record) {
	s.hashes, s.numbers = append(s.hashes, maphash.Bytes(slotSeed, record.Data)), append(s.numbers, record.Number)
}

// assign returns a number for each edited record, or 0 for one that takes the next.
func (s slots) assign(edited store.Source) ([]int, error) {
	var after slots
	for record, err := range edited {
		if err != nil {
			return nil, err
		}
		after.add(record.Record)
	}
	align(s, after)
	return after.numbers, nil
}

func (s slots) part(from, to int) slots { return slots{s.hashes[from:to], s.numbers[from:to]} }

// align gives the lines after an edit the numbers that they had before it, by the
// method of a patience diff. Lines that were changed take those of the lines they displaced.
func align(before, after slots) {
	for len(before.hashes) > 0 && len(after.hashes) > 0 {
		b, a := len(before.hashes), len(after.hashes)
		if before.hashes[0] == after.hashes[0] {
			after.numbers[0] = before.numbers[0]
			before, after = before.part(1, b), after.part(1, a)
		} else if before.hashes[b-1] == after.hashes[a-1] {
			after.numbers[a-1] = before.numbers[b-1]
			before, after = before.part(0, b-1), after.part(0, a-1)
		} else {
			break
		}
	}
	anchors := longestRising(uniquePairs(before.hashes, after.hashes))
	if len(anchors) == 0 {
		copy(after.numbers, before.numbers)
		return
	}
	var next pair
	for _, anchor := range anchors {
		align(before.part(next.before, anchor.before), after.part(next.after, anchor.after))
		after.numbers[anchor.after] = before.numbers[anchor.before]
		next = pair{anchor.before + 1, anchor.after + 1}
	}
	align(before.part(next.before, len(before.hashes)), after.part(next.after, len(after.hashes)))
}

// A pair is a line's place before and after an edit.
type pair struct{ before, after int }

// uniquePairs returns the lines that are once in each text, in their later order.
func uniquePairs(before, after []uint64) (pairs []pair) {
	if len(before) == 0 || len(after) == 0 {
		return nil
	}
	const repeated = -1
	places := func(hashes []uint64) map[uint64]int {
		at := make(map[uint64]int, len(hashes))
		for i, hash := range hashes {
			if _, seen := at[hash]; seen {
				i = repeated
			}
			at[hash] = i
		}
		return at
	}
	wasAt, isAt := places(before), places(after)
	for i, hash := range after {
		if was, ok := wasAt[hash]; ok && was != repeated && isAt[hash] != repeated {
			pairs = append(pairs, pair{was, i})
		}
	}
	return pairs
}

// longestRising returns as many of the pairs as were in the same order before.
func longestRising(pairs []pair) (run []pair) {
	ends := []int{-1} // ends[n] is the last pair of the best run of n
	previous := make([]int, len(pairs))
	for i, p := range pairs {
		n := sort.Search(len(ends)-1, func(n int) bool { return pairs[ends[n+1]].before > p.before })
		if previous[i] = ends[n]; n+1 == len(ends) {
			ends = append(ends, i)
		}
		ends[n+1] = i
	}
	for i := ends[len(ends)-1]; i >= 0; i = previous[i] {
		run = append(run, pairs[i])
	}
	slices.Reverse(run)
	return run
}
