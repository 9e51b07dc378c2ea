// Package space is the arithmetic of extents: which blocks of a volume are free,
// and where a file's blocks lie. It does no I/O and no locking.
package space

import (
	"slices"
	"sort"
)

// An Extent is a run of adjacent blocks of a drive.
type Extent struct {
	Start, Count int
}

// End returns the first block after the extent.
func (e Extent) End() int { return e.Start + e.Count }

// Without returns what is left of e when an extent of the same length is taken away.
func (e Extent) Without(other Extent) Extent {
	if other.Start > e.Start {
		return Extent{e.Start, min(e.Count, other.Start-e.Start)}
	}
	start := max(e.Start, other.End())
	return Extent{start, e.End() - start}
}

// Free is a volume's free space.
type Free struct {
	runs  []Extent // in order, never touching
	total int
}

// Total returns the number of free blocks.
func (f *Free) Total() int { return f.total }

// Runs returns the free extents in order. The caller must not change them.
func (f *Free) Runs() []Extent { return f.runs }

// after returns the index of the first run that ends after the block.
func (f *Free) after(block int) int {
	return sort.Search(len(f.runs), func(i int) bool { return f.runs[i].End() > block })
}

// Give frees an extent, none of which may be free already.
func (f *Free) Give(e Extent) {
	if e.Count == 0 {
		return
	}
	f.total += e.Count
	from := f.after(e.Start)
	to := from
	if to < len(f.runs) && f.runs[to].Start == e.End() {
		e.Count += f.runs[to].Count
		to++
	}
	if from > 0 && f.runs[from-1].End() == e.Start {
		from--
		e = Extent{f.runs[from].Start, f.runs[from].Count + e.Count}
	}
	f.runs = slices.Replace(f.runs, from, to, e)
}

// Take claims an extent, all of which must be free.
func (f *Free) Take(e Extent) {
	if e.Count == 0 {
		return
	}
	f.total -= e.Count
	i := f.after(e.Start)
	run := f.runs[i]
	left := []Extent{{run.Start, e.Start - run.Start}, {e.End(), run.End() - e.End()}}
	f.runs = slices.Replace(f.runs, i, i+1, slices.DeleteFunc(left, func(e Extent) bool { return e.Count == 0 })...)
}

// From returns how many blocks are free from this one on.
func (f *Free) From(block int) int {
	if i := f.after(block); i < len(f.runs) && f.runs[i].Start <= block {
		return f.runs[i].End() - block
	}
	return 0
}

// Find returns the first free extent of that length, or else the largest there is.
func (f *Free) Find(count int) Extent {
	var largest Extent
	for _, run := range f.runs {
		if run.Count >= count {
			return Extent{run.Start, count}
		}
		if run.Count > largest.Count {
			largest = run
		}
	}
	return largest
}

// A List is a file's extents, in the order of its blocks.
type List []Extent

// Blocks returns the list's total length.
func (l List) Blocks() int {
	total := 0
	for _, e := range l {
		total += e.Count
	}
	return total
}

// Locate returns the rest of the extent from a block of the file on. It is empty
// if the file has no such block.
func (l List) Locate(block int) Extent {
	for _, e := range l {
		if uint(block) < uint(e.Count) {
			return Extent{e.Start + block, e.Count - block}
		}
		block -= e.Count
	}
	return Extent{}
}

// Cut divides the list before a block of the file.
func (l List) Cut(block int) (head, tail List) {
	for _, e := range l {
		n := min(max(block, 0), e.Count)
		if n > 0 {
			head = append(head, Extent{e.Start, n})
		}
		if n < e.Count {
			tail = append(tail, Extent{e.Start + n, e.Count - n})
		}
		block -= e.Count
	}
	return head, tail
}

// Moved returns the list with some blocks of the file at a new place, and with
// extents that now touch joined.
func (l List) Moved(block int, to Extent) List {
	head, _ := l.Cut(block)
	_, tail := l.Cut(block + to.Count)
	var joined List
	for _, e := range slices.Concat(head, List{to}, tail) {
		if n := len(joined) - 1; n >= 0 && joined[n].End() == e.Start {
			joined[n].Count += e.Count
		} else {
			joined = append(joined, e)
		}
	}
	return joined
}
