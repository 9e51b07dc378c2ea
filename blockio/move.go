package blockio

import (
	"cmp"
	"errors"
	"slices"

	"github.com/vsdisk/vsdisk/blockio/internal/space"
	"github.com/vsdisk/vsdisk/device"
)

// moveStep is how many blocks are moved between commits.
const moveStep = 256

// makeRoom arranges for an elastic file to be able to grow, or says that the volume
// is full. It runs between requests, and each of its steps is a commit, so a crash
// leaves every file whole.
func (v *Volume) makeRoom(e *entry, lacking int) error {
	if v.free.Total() < lacking {
		// Other growing files may have taken more than they have used.
		for _, other := range v.open {
			if other.kind == journalEntry && other != e {
				// What a rollback has taken off its journal makes room for what it puts back.
				v.shrink(other, other.state.UsedBlocks)
			} else if other.handles[0].releasing && other != e {
				v.shrink(other, max(other.state.UsedBlocks, other.reserved))
			}
		}
		if v.free.Total()+space.List(v.freed).Blocks() < lacking {
			return v.full(e, lacking)
		}
		return v.commit(false)
	}
	if len(e.extents) == 0 {
		v.addExtent(e, v.free.Find(lacking))
		e.stale = true
		return nil
	}
	if joined, err := v.joinExtents(e); joined || err != nil {
		return err
	}
	return v.clearAfter(e, v.elasticGrowth(e, lacking))
}

// joinExtents frees one of a file's 13 places, by moving the two neighbouring
// extents that are cheapest to move into one. It reports false if no free extent is big enough.
func (v *Volume) joinExtents(e *entry) (bool, error) {
	best, bestBlock, bestSize := -1, 0, 0
	for i, block := 0, 0; i+1 < len(e.extents); i++ {
		if size := e.extents[i].Count + e.extents[i+1].Count; best < 0 || size < bestSize {
			best, bestBlock, bestSize = i, block, size
		}
		block += e.extents[i].Count
	}
	place := v.free.Find(bestSize)
	if best < 0 || place.Count < bestSize {
		return false, nil
	}
	first, second := e.extents[best], e.extents[best+1]
	if err := v.move(piece{first, e, bestBlock}, place.Start); err != nil {
		return false, err
	}
	return true, v.move(piece{second, e, bestBlock + first.Count}, place.Start+first.Count)
}

// clearAfter slides extents aside until count free blocks follow the file's last
// one. The volume has that many.
func (v *Volume) clearAfter(e *entry, count int) error {
	if err := v.commit(false); err != nil { // so that every gap between extents is free
		return err
	}
	pieces := v.pieces()
	last := slices.IndexFunc(pieces, func(p piece) bool { return p.Extent == e.extents[len(e.extents)-1] })

	// Push the extents above upwards, as far as is needed or possible.
	places := make([]int, len(pieces))
	edge := v.disk.Blocks()
	for i := len(pieces) - 1; i > last; i-- {
		edge -= pieces[i].Count
	}
	gapEnd := min(pieces[last].End()+count, edge)
	for i, next := last+1, gapEnd; i < len(pieces); i++ {
		places[i] = max(pieces[i].Start, next)
		next = places[i] + pieces[i].Count
	}
	// What is still lacking comes from pushing the file's own, and those below it, downwards.
	for i, next := last, gapEnd-count; i >= 0; i-- {
		places[i] = min(pieces[i].Start, next-pieces[i].Count)
		next = places[i]
	}
	for i := len(pieces) - 1; i > last; i-- {
		if err := v.move(pieces[i], places[i]); err != nil {
			return err
		}
	}
	for i := 0; i <= last; i++ {
		if err := v.move(pieces[i], places[i]); err != nil {
			return err
		}
	}
	return nil
}

// move takes an extent to a place that is free or its own. While it is on the
// way, the label shows it as two.
func (v *Volume) move(p piece, to int) error {
	step, slots := moveStep, extentSlots
	if p.owner == v.vtoc {
		slots = vtocExtentSlots
	}
	// Splitting can take two slots, and an earlier crash may have left too few.
	if len(p.owner.extents)+2 > slots {
		step = p.Count
	}
	for done := 0; done < p.Count && to != p.Start; done += step {
		count, offset := min(step, p.Count-done), done
		if to > p.Start {
			offset = p.Count - done - count
		}
		from, place := space.Extent{Start: p.Start + offset, Count: count}, space.Extent{Start: to + offset, Count: count}
		extents := p.owner.extents.Moved(p.block+offset, place)
		if len(extents) > slots {
			return ErrBoundary.Withf(p.owner.path, "the file has too many extents to be moved: copy it")
		}
		if err := v.copyExtent(p.owner, from, place); err != nil {
			return err
		}
		v.free.Take(place.Without(from))
		v.freed = append(v.freed, from.Without(place))
		p.owner.extents = extents
		var err error
		if p.owner == v.vtoc {
			err = v.writeVolumeLabel()
		} else if len(p.owner.cells) > 0 {
			err = v.store(p.owner, true)
		}
		if err := cmp.Or(err, v.commit(false)); err != nil {
			return err
		}
	}
	return nil
}

// copyExtent reads all before it writes any, since the two may overlap. It will
// not copy a damaged block, whose copy would pass for sound.
func (v *Volume) copyExtent(owner *entry, from, to space.Extent) error {
	blocks, written := make([][]byte, from.Count), 0
	for i := range blocks {
		data, err := v.channel.Read(from.Start + i)
		if err == nil {
			blocks[i], written = slices.Clone(data), i+1
		} else if !errors.Is(err, device.ErrBlank) {
			return ErrIO.Withf(owner.path, "block %d of the drive cannot be moved to make room: %w", from.Start+i, err)
		}
	}
	for i, data := range blocks {
		if data == nil { // or a blank block would pass for whatever lay in its new place
			v.channel.Discard(to.Start+i, 1)
		}
	}
	if written == 0 {
		return nil
	}
	if err := v.run(false, space.Extent{Start: from.Start, Count: written}, owner.path); err != nil {
		return err
	}
	for i, data := range blocks {
		if data != nil {
			if err := v.copyBlock(to.Start+i, data); err != nil {
				return err
			}
		}
	}
	return v.run(true, space.Extent{Start: to.Start, Count: written}, owner.path)
}
