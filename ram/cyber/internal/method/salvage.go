package method

import (
	"errors"
	"fmt"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/ram/cyber/internal/fit"
	"github.com/vsdisk/vsdisk/ram/cyber/internal/store"
)

// A stream is a file whose records lie end to end, and can be taken up again at any that begins a block.
type stream interface {
	resume(c *Cursor, block, offset int)
	blockAt(c *Cursor) int
}

// A haul is what one request of a salvage has found.
type haul struct {
	records [][]byte
	numbers []int
	losses  []error
}

func (h *haul) add(t *fit.Table, stored []byte, number int, err error) {
	if err == nil {
		stored, err = t.Load([]byte{}, stored)
	}
	if err == nil {
		h.records, h.numbers = append(h.records, stored), append(h.numbers, number)
	} else if !is(err, blockio.ErrNotFound) {
		h.losses = append(h.losses, err)
	}
}

// Salvage hands over the records of every sound block. It needs neither an index nor the FSTT.
func (f *File) Salvage(to blockio.Rescuer) error {
	var c Cursor
	found, losses := 0, 0
	for block, used, counted := 1, 2, 0; block < used; block++ {
		var h haul
		err := f.DoWithoutFSTT("", func() error {
			h, used, counted = haul{}, f.Used(), f.State().Records
			if block < used {
				f.salvageBlock(&h, block, &c)
			}
			return nil
		})
		if err != nil {
			return err
		}
		for i, record := range h.records {
			if err := to.Record(record, h.numbers[i], 0); err != nil {
				return err
			}
		}
		if found += len(h.records); len(h.losses) > 0 {
			losses++
			to.Lost(fmt.Sprintf("records of block %d: %v", block, h.losses[0]))
		}
		if block+1 >= used && losses == 0 && found < counted {
			to.Lost(fmt.Sprintf("%d records that the label counts and no block has", counted-found))
		}
	}
	return nil
}

// salvageBlock finds the records that begin in a block.
func (f *File) salvageBlock(h *haul, block int, c *Cursor) {
	role, err := f.RoleAt(block)
	if err != nil {
		h.losses = append(h.losses, err)
		return
	}
	switch m := f.method.(type) {
	case stream:
		f.salvageStream(h, m, block, c)
	case *relative:
		first, last := m.slotsIn(block)
		for number := first; number <= last; number++ {
			record, err := m.slot(number)
			h.add(f.Table, record, number, err)
		}
	default:
		if role == store.Home || role == store.Overflow || role == store.Data || role == store.Slots {
			f.salvagePage(h, block, role)
		}
	}
}

// slotsIn returns the slots that begin in a block.
func (r *relative) slotsIn(block int) (first, last int) {
	before := func(block int) int { return (store.Address(block, 0) + r.s.Table.Slot - 1) / r.s.Table.Slot }
	return before(block) + 1, min(before(block+1), r.slots())
}

func (f *File) salvagePage(h *haul, block int, role store.Role) {
	p, err := f.AnyPage(block, role, blockio.DataBlock)
	if err != nil {
		h.losses = append(h.losses, err)
		return
	}
	k, slotted := f.method.(*actualKey)
	for i := range p.Count() {
		if !slotted {
			h.add(f.Table, p.Record(i), 0, nil)
		} else if i < f.Table.RB {
			record, err := k.follow(p, i)
			h.add(f.Table, record, p.Link()+i, err)
		}
	}
}

func (f *File) salvageStream(h *haul, m stream, block int, c *Cursor) {
	err := f.recordsIn(m, block, c, func(stored []byte, _ int) {
		h.add(f.Table, stored, fit.Number(c.Key), nil)
	})
	if err != nil {
		h.losses = append(h.losses, err)
	}
}

// recordsIn visits the records that begin in a block of a stream, with their offsets there.
func (f *File) recordsIn(m stream, block int, c *Cursor, visit func(stored []byte, offset int)) error {
	b, err := f.Look(block)
	if err != nil || b.First() < 0 || b.Role() == store.SavedIndex {
		return err
	}
	if b.First() >= fit.VolumeBlock {
		return f.Malformed("the first record of block %d is outside it", block)
	}
	m.resume(c, block, b.First())
	for {
		offset := c.Offset % fit.VolumeBlock
		if q, ok := m.(*sequential); ok {
			if _, _, err := q.rest(c); err != nil && m.blockAt(c) == block {
				return err
			}
			offset = c.Block%prusPerBlock*fit.PRU + c.Offset
		}
		if m.blockAt(c) != block {
			return nil
		}
		stored, err := f.method.next(c)
		if errors.Is(err, blockio.ErrEndOfFile) {
			return nil
		} else if err != nil {
			return err
		}
		visit(stored, offset)
	}
}
