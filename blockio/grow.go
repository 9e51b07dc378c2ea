package blockio

import (
	"slices"

	"github.com/vsdisk/vsdisk/blockio/internal/space"
	"github.com/vsdisk/vsdisk/device"
)

// allocatePrimary gives a new file its first blocks, in up to three extents. An
// elastic file makes do with what there is.
func (v *Volume) allocatePrimary(e *entry, elastic bool) error {
	want := e.spec.Blocks
	if elastic {
		want = min(want, maxFileBlocks)
	}
	for want > 0 && want <= maxFileBlocks && len(e.extents) < primaryExtents && v.free.Total() > 0 {
		want -= v.addExtent(e, v.free.Find(want))
	}
	if want > 0 && !elastic {
		v.giveBack(e, nil)
		return ErrNoSpace.Withf(e.path, "the primary allocation is %d blocks in at most %d extents; the volume has %d free, "+
			"%d of them in its largest extent", e.spec.Blocks, primaryExtents, v.free.Total(), v.free.Find(v.disk.Blocks()).Count)
	}
	v.traceGrowth(e, 0)
	return nil
}

func (v *Volume) addExtent(e *entry, extent space.Extent) (blocks int) {
	v.free.Take(extent)
	e.extents = append(e.extents, extent)
	return extent.Count
}

// giveBack undoes growth that nothing has been written to.
func (v *Volume) giveBack(e *entry, before space.List) {
	_, added := e.extents.Cut(before.Blocks())
	for _, extent := range added {
		v.free.Give(extent)
	}
	e.extents = before
}

func (v *Volume) traceGrowth(e *entry, from int) {
	if v.channel.Tracing() {
		_, added := e.extents.Cut(from)
		for _, extent := range added {
			v.channel.Trace(device.Event{Kind: device.EventExtent, File: e.path, Block: extent.Start, Count: extent.Count})
		}
	}
}

// shrink frees a file's blocks from keep on, and reports whether there were any.
func (v *Volume) shrink(e *entry, keep int) bool {
	head, tail := e.extents.Cut(keep)
	if len(tail) > 0 {
		e.extents, e.stale, v.freed = head, true, append(v.freed, tail...)
	}
	return len(tail) > 0
}

// Reserve makes the file at least that many blocks long, or leaves it as it is
// and fails with status 34. In a request.
//
// By the manual's rule each secondary extent is half the primary allocation, or
// the largest that is free, and a file has 13 extents at most.
func (f *File) Reserve(blocks int) error {
	v, e := f.volume, f.entry
	have := e.extents.Blocks()
	if blocks <= have {
		e.reserved = max(e.reserved, blocks)
		return nil
	}
	if err := f.Writable(); err != nil {
		return err
	}
	if blocks > maxFileBlocks {
		return ErrBoundary.Withf(e.path, "a file cannot have more than %d blocks", maxFileBlocks)
	}
	before, lacking := slices.Clone(e.extents), blocks-have
	for lacking > 0 && v.free.Total() > 0 {
		got := 0
		if f.options.Elastic {
			got = v.stretch(e, v.elasticGrowth(e, lacking))
		} else if len(e.extents) < MaxExtents {
			got = v.addExtent(e, v.free.Find(min(max(e.spec.Blocks/2, 1), maxFileBlocks-e.extents.Blocks())))
		}
		if got == 0 {
			break
		}
		lacking -= got
	}
	if lacking <= 0 {
		f.changed, e.stale, e.reserved = true, true, blocks
		v.traceGrowth(e, have)
		return nil
	}
	full := v.free.Total() == 0
	v.giveBack(e, before)
	if f.options.Elastic && e != v.whole {
		v.request.cramped, v.request.lacking = e, blocks-have
	}
	if full {
		return v.full(e, blocks-have)
	}
	return ErrBoundary.Withf(e.path, "the file would need more than %d extents: copy it to give it a larger allocation", MaxExtents)
}

func (v *Volume) full(e *entry, lacking int) error {
	return ErrNoSpace.Withf(e.path, "volume %s is full: the file needs %d more blocks and %d are free", v.name, lacking, v.free.Total())
}

// elasticGrowth doubles a file, so that few extents go a long way, but leaves
// other files most of the free space.
func (v *Volume) elasticGrowth(e *entry, lacking int) int {
	have := e.extents.Blocks()
	return max(lacking, min(have, v.free.Total()/4, maxFileBlocks-have))
}

// stretch adds up to count blocks, to the last extent if it can, and returns how many.
func (v *Volume) stretch(e *entry, count int) int {
	if n := len(e.extents) - 1; n >= 0 {
		if next := min(v.free.From(e.extents[n].End()), count); next > 0 {
			v.free.Take(space.Extent{Start: e.extents[n].End(), Count: next})
			e.extents[n].Count += next
			return next
		}
	}
	if len(e.extents) >= MaxExtents {
		return 0
	}
	return v.addExtent(e, v.free.Find(count))
}
