package isfms

import (
	"bytes"
	"sort"

	"github.com/vsdisk/vsdisk/ram/internal/basics"
	"github.com/vsdisk/vsdisk/ram/isfms/internal/block"
)

// A place is an entry in the file's key order, or the head of a data block.
type place struct {
	home, homeSlot int        // the entry of a data block that it is, or whose chain it is on
	number, slot   int        // the entry itself
	next           block.Link // its link
}

func (p place) inOverflow() bool { return p.number != p.home }

// chained reports whether the next entry is in the IOF.
func (p place) chained() bool { return p.next.Block != p.home }

func homePlace(b block.Block, slot int) place {
	return place{b.Number(), slot, b.Number(), slot, b.Link(slot)}
}

// holderOf returns the holder and type of a place's block.
func (s *store) holderOf(p place) (*holder, block.Type) {
	if p.inOverflow() {
		return &s.chain, block.Overflow
	}
	return &s.home, block.Data
}

func (s *store) editAt(p place) (*holder, error) {
	h, t := s.holderOf(p)
	_, err := s.edit(h, p.number, t)
	return h, err
}

// homeOf returns the data block whose range has a key. If that is plainly the one
// in memory, the index is not read.
func (s *store) homeOf(key []byte) (int, error) {
	if h := &s.home; h.current && s.memory.has(h.number) && h.Type() == block.Data && h.Sound() && h.Len() > 0 &&
		bytes.Compare(h.Key(0), key) <= 0 && bytes.Compare(key, h.Key(h.Len()-1)) <= 0 {
		return h.number, nil
	}
	number := s.root
	for level := range s.path {
		b, err := s.fetch(&s.path[level], number, block.Index)
		if err != nil {
			return 0, err
		}
		slot := sort.Search(b.Len(), func(i int) bool { return bytes.Compare(b.Key(i), key) >= 0 })
		below := s.index
		if level == s.levels-1 {
			below = s.data
		}
		if slot == b.Len() || !below.has(b.Child(slot)) {
			return 0, s.malformed(number, "the index has no block for a key")
		}
		number = b.Child(slot)
	}
	return number, nil
}

// find returns the last entry that is below a key, or with orEqual not above it.
// Of entries with one key only the last can be live; found says that it is.
func (s *store) find(key []byte, orEqual bool) (p place, found bool, err error) {
	number, err := s.homeOf(key)
	if err != nil {
		return p, false, err
	}
	b, err := s.fetch(&s.home, number, block.Data)
	if err != nil {
		return p, false, err
	}
	beyond := func(other []byte) bool {
		order := bytes.Compare(other, key)
		return order > 0 || order == 0 && !orEqual
	}
	p = homePlace(b, sort.Search(b.Len(), func(i int) bool { return beyond(b.Key(i)) })-1)
	found = p.slot != block.Head && b.Live(p.slot) && bytes.Equal(b.Key(p.slot), key)
	for steps := 0; p.chained() && !found; steps++ {
		next, b, err := s.follow(p, steps)
		if err != nil || beyond(b.Key(next.slot)) {
			return p, false, err
		}
		p, found = next, b.Live(next.slot) && bytes.Equal(b.Key(next.slot), key)
	}
	return p, found, nil
}

// follow takes a link into the IOF. More steps than the IOF has entries mean a loop.
func (s *store) follow(p place, steps int) (place, block.Block, error) {
	if s.typeOf(p.next.Block) != block.Overflow || steps > s.overflowCount()*s.keysPerBlock() {
		return p, block.Block{}, s.malformed(p.number, "a link leaves the overflow area, or makes a loop")
	}
	b, err := s.fetch(&s.chain, p.next.Block, block.Overflow)
	if err != nil {
		return p, b, err
	}
	slot, ok := b.Slot(p.next.Address)
	if !ok {
		return p, b, s.malformed(p.number, "a link names %v, where no key is", p.next)
	}
	return place{p.home, p.homeSlot, p.next.Block, slot, b.Link(slot)}, b, nil
}

// walk visits the entries after a place, in key order, until visit returns false or the file ends.
// A chain's link back is not followed, since the keys of its data block may have shifted.
func (s *store) walk(p place, visit func(place, block.Block) (bool, error)) error {
	for steps := 0; ; {
		var b block.Block
		var err error
		if p.chained() {
			p, b, err = s.follow(p, steps)
			steps++
		} else if p.next.Address != 0 {
			if b, err = s.fetch(&s.home, p.home, block.Data); err == nil && p.homeSlot+1 >= b.Len() {
				err = s.malformed(p.number, "the last record links to another")
			}
			if err == nil {
				p, steps = homePlace(b, p.homeSlot+1), 0
			}
		} else if p.home+1 == s.data.end() {
			return nil
		} else if p, err = s.head(p.home + 1); err == nil {
			steps = 0
			continue
		}
		if err != nil {
			return err
		}
		if more, err := visit(p, b); !more || err != nil {
			return err
		}
	}
}

func (s *store) head(number int) (place, error) {
	b, err := s.fetch(&s.home, number, block.Data)
	if err != nil {
		return place{}, err
	}
	return homePlace(b, block.Head), nil
}

// appendRecord appends a live entry's record, as its user gave it.
func (s *store) appendRecord(buf []byte, b block.Block, slot int) ([]byte, error) {
	stored, ok := b.Record(slot)
	if !ok || !basics.Fits(s.spec, s.skipped+len(stored)) || s.skipped == 0 && !bytes.Equal(s.spec.Key.Of(stored), b.Key(slot)) {
		return nil, s.malformed(b.Number(), "record %d has an invalid place, length or key", slot+1)
	}
	return append(append(buf, b.Key(slot)[:s.skipped]...), stored...), nil
}

func (s *store) appendAt(buf []byte, p place) ([]byte, error) {
	h, t := s.holderOf(p)
	b, err := s.fetch(h, p.number, t)
	if err != nil {
		return nil, err
	}
	return s.appendRecord(buf, b, p.slot)
}

func isHighest(key []byte) bool { return bytes.Count(key, []byte{0xff}) == len(key) }
