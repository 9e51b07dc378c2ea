package store

import (
	"bytes"
	"encoding/binary"
	"math/rand/v2"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/internal/extsort"
	"github.com/vsdisk/vsdisk/internal/org"
)

const sampleSize = 500

// sorted puts records in key order, and keeps a sample of them.
type sorted struct {
	*extsort.Sorter
	count  int
	sample [][]byte
	random *rand.Rand // seeded, so that a file is laid out the same way every time
	item   []byte
}

// An item of the sort is: line 8, mask 2, whether there is a mask 1, and the record.
const itemHead = 11

func newSorted(key blockio.Key, memory int) *sorted {
	compare := func(a, b []byte) int { return bytes.Compare(key.Of(a[itemHead:]), key.Of(b[itemHead:])) }
	return &sorted{Sorter: extsort.New(compare, memory), random: rand.New(rand.NewPCG(1, 1))}
}

func (s *sorted) add(r Record) error {
	if s.count++; len(s.sample) < sampleSize {
		s.sample = append(s.sample, bytes.Clone(r.Data))
	} else if i := s.random.IntN(s.count); i < sampleSize {
		s.sample[i] = append(s.sample[i][:0], r.Data...)
	}
	s.item = append(binary.BigEndian.AppendUint16(binary.BigEndian.AppendUint64(s.item[:0], uint64(r.Line)), r.Mask), 0)
	if r.HasMask {
		s.item[itemHead-1] = 1
	}
	s.item = append(s.item, r.Data...)
	return s.Add(s.item)
}

func (s *sorted) all(yield func(Record, error) bool) {
	for item, err := range s.All() {
		if err != nil {
			yield(Record{}, err)
			return
		}
		record := org.Record{Data: item[itemHead:], Mask: binary.BigEndian.Uint16(item[8:]), HasMask: item[itemHead-1] != 0}
		if !yield(Record{record, int(binary.BigEndian.Uint64(item))}, nil) {
			return
		}
	}
}
