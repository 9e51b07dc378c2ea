package gcos

import (
	"fmt"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/ram/gcos/internal/ci"
	"github.com/vsdisk/vsdisk/ram/internal/basics"
)

// relativeSlots lie whole within CIs, each with room for the longest record.
type relativeSlots struct {
	*store
	perCI int
}

func (r *relativeSlots) len() int            { return r.count() * r.perCI }
func (r *relativeSlots) bytes(count int) int { return basics.CeilDiv(count, r.perCI) * r.size }
func (r *relativeSlots) room() int           { return ci.RecordHeader + r.spec.RecordSize }

func (r *relativeSlots) locate(slot int) (place, offset int) {
	return slot/r.perCI + 1, ci.HeaderSize + slot%r.perCI*r.room()
}

func (r *relativeSlots) get(slot int) ([]byte, bool, error) {
	place, offset := r.locate(slot)
	c, err := r.records(place)
	if err != nil || c.Vacant(offset) {
		return nil, false, err
	}
	s, ok := c.At(offset)
	if !ok || s.Continued || !basics.Fits(r.spec, len(s.Data)) {
		return nil, false, r.malformed(place, "the header of record %d is invalid", slot+1)
	}
	return s.Data, true, nil
}

func (r *relativeSlots) put(slot int, record []byte) error {
	place, offset := r.locate(slot)
	return r.edit(place, blockio.DataBlock, func(data []byte) {
		c := ci.Records(data)
		if !c.Vacant(offset) {
			c.Release(offset, r.room())
		}
		c.Put(offset, r.room(), ci.Segment{Data: record, Live: true})
	})
}

func (r *relativeSlots) vacate(slot int) error {
	place, offset := r.locate(slot)
	return r.edit(place, blockio.DataBlock, func(c []byte) { ci.Records(c).Release(offset, r.room()) })
}

func (r *relativeSlots) extend(count int) error {
	for r.len() < count {
		if err := r.grow(blockio.DataBlock, func(c []byte, place int) { ci.Records(c).Format(place) }); err != nil {
			return err
		}
	}
	return nil
}

// eachLive visits the live slots of a CI.
func (r *relativeSlots) eachLive(place int, visit func(c ci.Records, slot, offset int)) (ci.Records, error) {
	c, err := r.records(place)
	for slot := (place - 1) * r.perCI; err == nil && slot < place*r.perCI; slot++ {
		if _, offset := r.locate(slot); !c.Vacant(offset) {
			visit(c, slot, offset)
		}
	}
	return c, err
}

func (r *relativeSlots) verify() error {
	for place := 1; place <= r.count(); place++ {
		available := r.size - ci.HeaderSize
		c, err := r.eachLive(place, func(ci.Records, int, int) { available -= r.room() })
		if err != nil {
			return err
		}
		if ci.Available(c) != available || (c.End()-ci.HeaderSize)%r.room() != 0 {
			return r.malformed(place, "its header contradicts its slots")
		}
	}
	return nil
}

func (r *relativeSlots) draw(p *basics.Picture) error {
	live := 0
	err := r.drawIntervals(p, func(place int, name ci.Namer) (string, error) {
		_, err := r.eachLive(place, func(c ci.Records, slot, offset int) {
			if s, ok := c.At(offset); ok {
				live++
				c.NameSegment(offset, s, fmt.Sprintf("record %d", slot+1), name)
			}
		})
		return "data", err
	})
	p.Summary += fmt.Sprintf(": %d records", live)
	return err
}

// fixedSlots lie end to end, with no regard for CIs.
type fixedSlots struct {
	*store
	recordSize int // the label's, unless the file was opened with another
}

func (f *fixedSlots) len() int {
	return f.count() * (f.fixedHeader() + f.spec.RecordSize) / f.bytes(1)
}

func (f *fixedSlots) bytes(count int) int { return count * (f.fixedHeader() + f.recordSize) }

func (f *fixedSlots) get(slot int) ([]byte, bool, error) {
	data, err := f.view(f.bytes(slot), f.bytes(1), blockio.DataBlock)
	if err != nil || !f.deletable {
		return data, err == nil, err
	}
	live, ok := ci.FixedStatus(data)
	if !ok {
		return nil, false, basics.Malformed(f.blocks, "block %d: the header of record %d is invalid", f.bytes(slot)/blockio.BlockSize, slot+1)
	}
	return data[ci.FixedHeader:], live, nil
}

func (f *fixedSlots) put(slot int, record []byte) error {
	return f.change(f.bytes(slot), f.bytes(1), blockio.DataBlock, func(data []byte) {
		if copy(data[f.fixedHeader():], record); f.deletable {
			ci.MarkFixed(data)
		}
	})
}

func (f *fixedSlots) vacate(slot int) error {
	return f.change(f.bytes(slot), f.bytes(1), blockio.DataBlock, func(data []byte) { clear(data) })
}

func (f *fixedSlots) extend(count int) error {
	have := f.len()
	if count <= have {
		return nil
	}
	state := f.blocks.Update()
	state.Words[countWord] = int64(count)
	return f.change(f.bytes(have), f.bytes(count-have), blockio.DataBlock, func(data []byte) {
		if clear(data); !f.deletable {
			for range count - have {
				state.Add(data[:f.recordSize])
			}
		}
	})
}

// countSlots finds the file's end, which its blocks do not mark: after the last slot that
// is not all zeros, unless the label puts it later.
func (f *fixedSlots) countSlots() (int, error) {
	length := f.blocks.State().UsedBlocks * blockio.BlockSize
	count := length / f.bytes(1)
	if rest := length - f.bytes(count); rest > 0 {
		data, err := f.view(f.bytes(count), rest, blockio.DataBlock)
		if err != nil {
			return count, err
		}
		if !allZero(data) {
			return count, basics.Malformed(f.blocks, "the last block ends inside a record")
		}
	}
	for claimed := int(f.blocks.State().Words[countWord]); count > 0 && count != claimed && f.bytes(count-1) > length-blockio.BlockSize; count-- {
		if data, err := f.view(f.bytes(count-1), f.bytes(1), blockio.DataBlock); err != nil || !allZero(data) {
			return count, err
		}
	}
	return count, nil
}

func (f *fixedSlots) verify() error { return nil }

func (f *fixedSlots) draw(p *basics.Picture) error {
	first, last := p.Block*blockio.BlockSize/f.bytes(1), min(((p.Block+1)*blockio.BlockSize-1)/f.bytes(1), f.len()-1)
	p.Role, p.Summary = "data", fmt.Sprintf("records %d to %d", first+1, last+1)
	for slot := first; slot <= last; slot++ {
		data, err := f.view(f.bytes(slot), f.bytes(1), blockio.DataBlock)
		if err != nil {
			return err
		}
		title, header := fmt.Sprintf("record %d", slot+1), f.fixedHeader()
		if f.deletable {
			if live, ok := ci.FixedStatus(data); ok && !live {
				continue
			}
			p.Field(f.bytes(slot), header, title+" header", fmt.Sprintf("%X", data[:header]))
		}
		p.Field(f.bytes(slot)+header, f.recordSize, title, string(data[header:]))
	}
	return nil
}
