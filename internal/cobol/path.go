package cobol

import (
	"bytes"
	"math/big"
	"slices"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/internal/dms"
	"github.com/vsdisk/vsdisk/internal/layout"
	"github.com/vsdisk/vsdisk/internal/org"
	"github.com/vsdisk/vsdisk/ram"
)

// An entry is a record and its place on a path of an indexed file.
//
// A place is unique, and places sort as the path is read. It is the key's value,
// followed, if the key may have duplicates, by a serial number and the primary key.
// So a place stays good whatever happens to the file, and its first bytes are a
// partial key.
type entry struct {
	org.Record
	place []byte
}

// A seek asks for the first entry of a path whose place, cut to the bound's length, is
// not below the bound or, with after, is above it.
type seek struct {
	path  int
	bound []byte
	after bool
}

func (k seek) admits(place []byte) bool {
	c := bytes.Compare(place[:len(k.bound)], k.bound)
	return c > 0 || c == 0 && !k.after
}

// keyedPointer is what is known of where the handle of an indexed file stands.
type keyedPointer struct {
	live   bool // the last request was the read that gave entry
	entry  entry
	answer seek // to which that was the answer

	// Where to go on among duplicates, which no START can tell apart.
	mark      any
	markPath  int
	markPlace []byte
}

func (p *keyedPointer) leave(s *store) {
	// Only a Wang bookmark is known to outlast changes to the file.
	if path := p.answer.path; p.live && s.key(path).Duplicates && dms.IsWang(s.org.Name) {
		p.mark, p.markPath, p.markPlace = s.file.Bookmark(), path, p.entry.place
	}
	p.live = false
}

func (s *store) key(path int) blockio.Key {
	if path == 0 {
		return s.spec.Key
	}
	return s.spec.Alternates[path-1]
}

// isOn reports whether a record is on an alternate path.
func (s *store) isOn(path int, record org.Record) bool {
	return s.key(path).End() <= len(record.Data) && (!record.HasMask || record.Mask&layout.PathBit(path) != 0)
}

// placeOf returns a record's place as the organization itself has it.
func (s *store) placeOf(path int, record []byte) []byte {
	if key := s.key(path); !key.Duplicates {
		return key.Of(record)
	}
	return slices.Concat(s.key(path).Of(record), serial(0), s.spec.Key.Of(record))
}

// fetch makes a read, and remembers what it was for.
func (s *store) fetch(k seek, at org.At) (entry, error) {
	s.keyed.live = false
	record, err := s.readRecord(nil, at)
	if err != nil {
		return entry{}, err
	}
	if len(record.Data) < max(s.spec.Key.End(), s.key(k.path).End()) {
		return entry{}, blockio.ErrFormat.Withf(s.name, "a record is shorter than its key")
	}
	s.keyed.entry = entry{record, s.placeOf(k.path, record.Data)}
	k.bound = append(s.keyed.answer.bound[:0], k.bound...)
	s.keyed.live, s.keyed.answer = true, k
	return s.keyed.entry, nil
}

// exactly returns the first entry with a whole key.
func (s *store) exactly(path int, value []byte) (entry, error) {
	k, p := seek{path: path, bound: value}, &s.keyed
	switch {
	case s.order != nil && s.key(path).Duplicates:
		found, err := s.first(k)
		if err == nil && !bytes.HasPrefix(found.place, value) {
			err = blockio.ErrNotFound
		}
		return found, err
	case p.live && path == 0 && bytes.Equal(s.spec.Key.Of(p.entry.Data), value):
		return entry{p.entry.Record, s.placeOf(0, p.entry.Data)}, nil
	}
	s.disturb()
	return s.fetch(k, org.At{Key: value, Path: path, HasPath: path > 0})
}

// first answers a seek, in COBOL's order.
func (s *store) first(k seek) (entry, error) {
	if s.order != nil && s.key(k.path).Duplicates {
		return s.order.first(k)
	}
	return s.firstAsStored(k)
}

// firstAsStored answers a seek in the organization's own order.
func (s *store) firstAsStored(k seek) (entry, error) {
	p := &s.keyed
	here := p.live && p.answer.path == k.path
	switch {
	case here && (k.after == p.answer.after && bytes.Equal(k.bound, p.answer.bound) || !k.after && bytes.Equal(k.bound, p.entry.place)):
		return p.entry, nil
	case here && k.after && bytes.Equal(k.bound, p.entry.place):
		return s.fetch(k, org.At{})
	case k.after && p.mark != nil && p.markPath == k.path && bytes.Equal(k.bound, p.markPlace):
		s.file.Resume(p.mark)
		return s.fetch(k, org.At{})
	}
	relation, value := ram.GreaterOrEqual, k.bound[:min(len(k.bound), s.key(k.path).Len)]
	if k.after && len(value) == len(k.bound) {
		relation = ram.Greater
	}
	if err := s.startKey(relation, k.path, value); err != nil {
		return entry{}, err
	}
	for {
		if found, err := s.fetch(k, org.At{}); err != nil || k.admits(found.place) {
			return found, err
		}
	}
}

func (s *store) startKey(relation ram.Relation, path int, value []byte) error {
	s.disturb()
	return s.file.Start(relation, org.At{Key: value, Path: path, HasPath: len(s.spec.Alternates) > 0})
}

// last returns the entry before the one that first would. The record managers only
// read forwards, so it closes in on that entry by seeks.
func (s *store) last(k seek) (entry, error) {
	var best entry
	// probe looks for an entry from a bound on that is still before the target.
	probe := func(bound []byte, after bool) (bool, error) {
		found, err := s.first(seek{k.path, bound, after})
		if err != nil || k.admits(found.place) {
			return false, unlessAbsent(err)
		}
		best = found
		return true, nil
	}
	// Near keys share their first bytes, and their blocks.
	for cut := 0; best.place == nil; cut = 2*cut + 1 {
		bound := k.bound[:max(len(k.bound)-cut, 0)]
		if len(bound) == 0 {
			bound = []byte{0}
		}
		if found, err := probe(bound, false); err != nil {
			return entry{}, err
		} else if !found && cut >= len(k.bound) {
			return entry{}, blockio.ErrNotFound
		}
	}
	// No entry before the target lies above high.
	size := len(best.place)
	high := new(big.Int).SetBytes(slices.Concat(k.bound, bytes.Repeat([]byte{0xFF}, size-len(k.bound))))
	for {
		for range 4 {
			if found, err := probe(best.place, true); !found {
				return best, err
			}
		}
		for found := false; !found; {
			middle := new(big.Int).SetBytes(best.place)
			middle.Rsh(middle.Add(middle, high), 1)
			var err error
			if found, err = probe(middle.FillBytes(make([]byte, size)), false); err != nil {
				return entry{}, err
			}
			if !found {
				high = middle
			}
		}
	}
}
