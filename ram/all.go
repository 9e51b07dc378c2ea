package ram

import (
	"errors"
	"io"
	"iter"

	"github.com/vsdisk/vsdisk/internal/layout"
)

// A run is a copy of the records that follow one just read, to the end of its block.
type run struct {
	items     []byte
	nextBlock int
}

// All reads on to the end of the file, or to the first error. Each record is valid
// until the next, and must not be changed. The loop may make other requests, and
// then goes on from where they leave the pointer.
//
// Along the primary key of fixed records that are not shared, it takes a whole block in
// one request, and starts reading the next at once. That is much quicker on the host.
func (f *File) All() iter.Seq2[[]byte, error] {
	return func(yield func([]byte, error) bool) {
		buf := make([]byte, 0, f.spec.RecordSize)
		var ahead *run
		if f.kind == indexedFile && f.mode != Shared && !f.spec.Variable && len(f.spec.Alternates) == 0 {
			ahead = &run{items: make([]byte, 0, layout.BlockSize)}
		}
		for {
			r, _ := f.begin(readNext, 0, nil) // only a modifier can be refused
			if r.ahead = ahead; ahead != nil {
				ahead.items = ahead.items[:0]
			}
			record, err := f.read(r, buf)
			if err != nil {
				if !errors.Is(err, io.EOF) {
					yield(nil, err)
				}
				return
			}
			moves := f.moves
			if !yield(record, nil) || ahead != nil && !f.yieldRun(ahead, moves, yield) {
				return
			}
		}
	}
}

// yieldRun hands over a run's records, for as long as nothing else is done to the file.
func (f *File) yieldRun(ahead *run, moves int, yield func([]byte, error) bool) (more bool) {
	size, key, at := f.spec.RecordSize, f.spec.Key, &f.at
	more = true
	for items := ahead.items; more && len(items) > 0 && f.moves == moves; items = items[size:] {
		copy(at.key, items[key.Pos:key.End()]) // a copy, for a request in the loop writes over the pointer's key
		at.offset += size
		if len(items) == size {
			at.block, at.offset = ahead.nextBlock, layout.FirstItem
		}
		more = yield(items[:size:size], nil)
	}
	return more
}
