package gcos

import (
	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/ram/gcos/internal/ci"
	"github.com/vsdisk/vsdisk/ram/internal/basics"
)

// A shape is where the CIs of an indexed file are:
//
//	data portion    data ... local, data ... local, general ...
//	index portion   inventory ..., fine ..., coarse ..., with the root last
//	growth          inventory, general ..., inventory, general ...
//
// Only an elastic insert adds the third. A CI's place counts from 1 in the whole file.
// That is also the number of one that holds records; the others are numbered from
// the start of the index portion.
type shape struct {
	data, general, fine int // CIs
	interval            int
	fanout, listed      int // the most entries in an index CI, and in an inventory
}

func (a attributes) shape(spec *blockio.Spec, data, general int) shape {
	return shape{data: data, general: general, interval: a.perLocal, fanout: ci.Fanout(a.size, spec.Key.Len), listed: ci.InventoryRoom(a.size)}
}

type role int

const (
	dataRole role = iota
	localRole
	generalRole
	inventoryRole
	fineRole
	coarseRole
)

func (r role) String() string {
	return [...]string{"data", "local overflow", "general overflow", "inventory", "fine index", "coarse index"}[r]
}

func (r role) hasRecords() bool { return r <= generalRole }

// dataPlace returns the place of a data CI, given how many come before it.
func (s *shape) dataPlace(before int) int {
	if s.interval == 0 {
		return before + 1
	}
	return before + before/s.interval + 1
}

// loaded returns the place of the last data or local CI. A short last group has a local one too.
func (s *shape) loaded() int { return s.dataPlace(s.data-1) + min(s.interval, 1) }

// dataUpTo returns how many data CIs there are up to a place before the last local one.
func (s *shape) dataUpTo(place int) int {
	if s.interval == 0 {
		return place
	}
	return place - place/(s.interval+1)
}

// localOf returns the local CI of a data CI's group, or 0.
func (s *shape) localOf(place int) int {
	if s.interval == 0 {
		return 0
	}
	return min(basics.CeilDiv(place, s.interval+1)*(s.interval+1), s.loaded())
}

func (s *shape) base() int        { return s.loaded() + s.general }
func (s *shape) inventories() int { return max(basics.CeilDiv(s.general, s.listed), 2) }
func (s *shape) firstFine() int   { return s.base() + s.inventories() + 1 }

// coarse returns the number of coarse CIs, and the levels with the fine one.
func (s *shape) coarse() (count, levels int) {
	levels = 1
	for n := s.fine; n > 1; levels++ {
		n = basics.CeilDiv(n, s.fanout)
		count += n
	}
	return count, levels
}

func (s *shape) root() int {
	coarse, _ := s.coarse()
	return s.firstFine() + s.fine + coarse - 1
}

// fineEnd returns the data CIs up to the end of the fine CI that begins after some of
// them. A local CI takes the room of an entry, and goes with the data CI before it.
func (s *shape) fineEnd(before int) int {
	last := s.dataPlace(before) + s.fanout - 1
	if last >= s.loaded() {
		return s.data
	}
	if s.localOf(last) == last+1 {
		last--
	}
	return s.dataUpTo(last)
}

// indexed returns the shape with the fine CIs that its data calls for.
func (s *shape) indexed() shape {
	full := *s
	full.fine = 0
	for before := 0; before < s.data; before = s.fineEnd(before) {
		full.fine++
	}
	return full
}

func (s *shape) roleOf(place int) role {
	switch {
	case place <= s.loaded() && s.localOf(place) == place:
		return localRole
	case place <= s.loaded():
		return dataRole
	case place <= s.base():
		return generalRole
	case place < s.firstFine():
		return inventoryRole
	case place < s.firstFine()+s.fine:
		return fineRole
	case place <= s.root():
		return coarseRole
	case (place-s.root()-1)%(s.listed+1) == 0:
		return inventoryRole
	}
	return generalRole
}

// listing returns the place of the inventory that lists a general CI, and its slot there.
func (s *shape) listing(place int) (inventory, slot int) {
	if place <= s.base() {
		before := place - s.loaded() - 1
		return s.base() + 1 + before/s.listed, before % s.listed
	}
	slot = (place-s.root()-1)%(s.listed+1) - 1
	return place - slot - 1, slot
}

// inventoryAfter returns the place that the next inventory has, or would have.
func (s *shape) inventoryAfter(place int) int {
	switch {
	case place+1 < s.firstFine():
		return place + 1
	case place < s.root():
		return s.root() + 1
	}
	return place + s.listed + 1
}
