package extsort

import (
	"cmp"
	"encoding/binary"
	"iter"
	"math/bits"
	"slices"
)

// place locates an item. Places rise in the order in which items were added.
type place struct{ chunk, offset uint32 }

const (
	placeSize  = 8
	firstChunk = 512
	maxChunk   = 1 << 20
)

// arena holds items end to end in chunks, each item after its length as a
// uvarint. Chunks are never copied, so growing needs no room beyond the limit.
type arena struct {
	limit  int
	chunks [][]byte
	spare  [][]byte // emptied by reset
	held   int      // the capacity of chunks and spare
	count  int
	order  []place // every item in sorted order, or empty
}

// add copies item in, or reports that it does not fit. An empty arena takes anything.
func (a *arena) add(item []byte) bool {
	size := len(item) + (bits.Len(uint(len(item))|1)+6)/7
	last := len(a.chunks) - 1
	if last >= 0 && size <= cap(a.chunks[last])-len(a.chunks[last]) {
		if !a.makeRoom(0) {
			return false
		}
	} else {
		if !a.grow(size) {
			return false
		}
		last++
	}
	a.chunks[last] = append(binary.AppendUvarint(a.chunks[last], uint64(len(item))), item...)
	a.count++
	a.order = nil
	return true
}

// grow opens a chunk of at least size bytes.
func (a *arena) grow(size int) bool {
	if !a.makeRoom(0) {
		return false
	}
	if n := len(a.spare) - 1; n >= 0 && cap(a.spare[n]) >= size {
		a.chunks = append(a.chunks, a.takeSpare())
		return true
	}
	size = max(size, min(max(a.held, firstChunk), a.limit/16, maxChunk))
	if !a.makeRoom(size) {
		return false
	}
	a.held += size
	a.chunks = append(a.chunks, make([]byte, 0, size))
	return true
}

// makeRoom drops spare chunks until size more bytes and one more place fit.
func (a *arena) makeRoom(size int) bool {
	for a.held+size+(a.count+1)*placeSize > a.limit {
		if len(a.spare) == 0 {
			return a.count == 0
		}
		a.held -= cap(a.takeSpare())
	}
	return true
}

func (a *arena) takeSpare() []byte {
	last := len(a.spare) - 1
	chunk := a.spare[last]
	a.spare = slices.Delete(a.spare, last, last+1)
	return chunk[:0]
}

// reset forgets the items and keeps their chunks for the next run.
func (a *arena) reset() {
	a.spare = append(a.spare, a.chunks...)
	clear(a.chunks)
	a.chunks, a.count, a.order = a.chunks[:0], 0, nil
}

// item returns the item at p and the offset that follows it.
func (a *arena) item(p place) ([]byte, int) {
	chunk := a.chunks[p.chunk]
	length, n := binary.Uvarint(chunk[p.offset:])
	start := int(p.offset) + n
	end := start + int(length)
	return chunk[start:end:end], end
}

func (a *arena) sorted(compare func(a, b []byte) int) iter.Seq2[[]byte, error] {
	if a.order == nil {
		a.sort(compare)
	}
	return func(yield func([]byte, error) bool) {
		for _, p := range a.order {
			if item, _ := a.item(p); !yield(item, nil) {
				return
			}
		}
	}
}

func (a *arena) sort(compare func(a, b []byte) int) {
	a.order = make([]place, 0, a.count)
	for i, chunk := range a.chunks {
		for offset := 0; offset < len(chunk); {
			p := place{uint32(i), uint32(offset)}
			a.order = append(a.order, p)
			_, offset = a.item(p)
		}
	}
	// Breaking ties by place makes the faster, unstable sort stable.
	slices.SortFunc(a.order, func(p, q place) int {
		x, _ := a.item(p)
		y, _ := a.item(q)
		if c := compare(x, y); c != 0 {
			return c
		}
		return cmp.Or(cmp.Compare(p.chunk, q.chunk), cmp.Compare(p.offset, q.offset))
	})
}
