package blockio

import (
	"bytes"
	"fmt"
	"slices"

	"github.com/vsdisk/vsdisk/blockio/internal/space"
)

// Warnings returns what Mount found lost or in conflict. While there are any, the
// volume cannot be written to.
func (v *Volume) Warnings() (warnings []string) {
	v.look(func() { warnings = slices.Clone(v.damage) })
	return warnings
}

// Damage verifies the volume label, the VTOC, the extents and the free space, and
// returns a sentence for each fault. It does not look inside files.
func (v *Volume) Damage() (faults []string, err error) {
	if !v.Labelled() {
		return nil, nil
	}
	err = v.do("", func() error {
		faults = slices.Clone(v.damage)
		for n := -1; n < v.pages(); n++ {
			t, what := labelTwin, "the volume label"
			if n >= 0 {
				t, what = v.page(n), fmt.Sprintf("page %d of the VTOC", n)
			}
			if data, flaw := v.readTwin(t); data != nil && flaw != nil {
				faults = append(faults, fmt.Sprintf("one copy of %s is damaged; the other serves (%v)", what, flaw))
			}
		}
		accounted := copies + v.free.Total() + space.List(v.freed).Blocks()
		for _, p := range v.pieces() {
			accounted += p.Count
		}
		if len(v.damage) == 0 && accounted != v.disk.Blocks() {
			faults = append(faults, fmt.Sprintf("files and free space add up to %d blocks, not %d", accounted, v.disk.Blocks()))
		}
		return nil
	})
	return faults, err
}

// nameless is the name of a volume that has lost its own.
const nameless = "LOST"

// searchVTOC does without the volume label, whose two copies are neighbours and so
// can be lost together. Each page of the VTOC says which it is. It gives up unless
// it finds each exactly twice, since a file's blocks could look like pages too.
func (v *Volume) searchVTOC(flaw error) error {
	places := map[int][]int{}
	for block := copies; block < v.disk.Blocks(); block++ {
		// A damaged page counts: it still marks its place.
		if data, _ := v.channel.Read(block); bytes.HasPrefix(data, []byte(pageMagic)) {
			n := int(be.Uint32(data[len(pageMagic):]))
			places[n] = append(places[n], block)
		}
	}
	for n := range max(len(places), 1) {
		if len(places[n]) != copies || len(v.vtoc.extents)+copies > vtocExtentSlots {
			return fmt.Errorf("both copies of the volume label are damaged (%w), and the VTOC cannot be found without it: "+
				"restore a copy of the image, or save its blocks with --novtoc", flaw)
		}
		for i, block := range places[n] {
			v.vtoc.extents = v.vtoc.extents.Moved(copies*n+i, space.Extent{Start: block, Count: 1})
		}
	}
	v.name = nameless
	v.damagef("both copies of the volume label are damaged, and the volume's name is lost; it is now %s (%v)", nameless, flaw)
	return nil
}

// Repair writes the volume label and the VTOC afresh from what could be read, and
// gives files whose extents overlap a copy each. No file may be open. What Damage
// called lost stays lost, and its space is free.
func (v *Volume) Repair() error {
	if !v.Labelled() {
		return nil
	}
	err := v.do("", func() error {
		if v.channel.Protected() {
			return v.writable("")
		}
		if len(v.open) > 0 {
			return v.open[0].inUse(v.open[0].handles[0])
		}
		if err := v.separateOverlaps(); err != nil {
			return err
		}
		v.damage = nil
		if err := v.findFreeSpace(); err != nil {
			return err
		}
		return v.rewriteVTOC()
	})
	if err != nil {
		return err
	}
	return v.recoverJournals()
}

// separateOverlaps moves every extent that overlaps the VTOC or an earlier one.
// It finds room for all before it moves any.
func (v *Volume) separateOverlaps() error {
	var kept []space.Extent
	var moving []piece
	for _, p := range v.pieces() {
		overlaps := func(e space.Extent) bool { return e.Start < p.End() && p.Start < e.End() }
		if p.owner != v.vtoc && (slices.ContainsFunc(v.vtoc.extents, overlaps) || len(kept) > 0 && overlaps(kept[len(kept)-1])) {
			moving = append(moving, p)
		} else {
			kept = append(kept, p.Extent)
		}
	}
	var places []space.Extent
	for _, p := range moving {
		place := v.free.Find(p.Count)
		if place.Count < p.Count {
			for _, taken := range places {
				v.free.Give(taken)
			}
			return ErrNoSpace.Withf(p.owner.path, "no room to give the file its own copy of %d blocks that it shares", p.Count)
		}
		v.free.Take(place)
		places = append(places, place)
	}
	for i, p := range moving {
		for n := range p.Count {
			// A block that cannot be read stays blank, so that the file's own check finds it.
			if data, err := v.channel.Read(p.Start + n); err != nil {
				v.channel.Discard(places[i].Start+n, 1)
			} else if err := v.copyBlock(places[i].Start+n, data); err != nil {
				return err
			}
		}
		p.owner.extents = p.owner.extents.Moved(p.block, places[i])
	}
	return nil
}

func (v *Volume) rewriteVTOC() error {
	entries := slices.Clone(v.journals)
	for _, library := range distinct(v.libraries) {
		entries = append(append(entries, library), distinct(library.members)...)
	}
	entries = slices.DeleteFunc(entries, func(e *entry) bool { return e.temporary })

	// Grow first, while a failure still leaves the old pages as they were.
	needed := len(v.freeCells) - v.pages()*cellsPerPage
	for _, e := range entries {
		needed += cellsFor(e.encode())
	}
	if err := v.ensureCells(needed); err != nil {
		v.damagef("the VTOC could not be rewritten")
		return err
	}
	v.freeCells = v.freeCells[:0]
	for n := v.pages() - 1; n >= 0; n-- {
		if err := v.writeTwin(v.page(n), true, func(data []byte) { clear(data[pageHead:]) }); err != nil {
			return err
		}
		for i := cellsPerPage - 1; i >= 0; i-- {
			v.freeCells = append(v.freeCells, n*cellsPerPage+i)
		}
	}
	for _, e := range entries {
		e.cells, e.damage = nil, ""
		if err := v.store(e, true); err != nil {
			return err
		}
	}
	if err := v.writeVolumeLabel(); err != nil {
		return err
	}
	return v.commit(true)
}
