package ram

import (
	"math"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/internal/dms"
	"github.com/vsdisk/vsdisk/internal/layout"
)

// relative is a file of numbered slots (manual, 3.3). Here they are counted from 0.
// The file ends with its last full slot. Only a read or a start moves the pointer.
type relative struct {
	*File
	slots    layout.Slots
	perBlock int
	heldSlot int
}

const noSlot = -1

func newRelative(f *File) *relative {
	slots := dms.SlotsOf(f.spec)
	return &relative{File: f, slots: slots, perBlock: slots.PerBlock()}
}

// end returns the slot after the last full one.
func (rel *relative) end() int {
	state := rel.blocks.State()
	return max(state.LastBlock(), 0)*rel.perBlock + min(state.EndRecords, rel.perBlock, state.UsedBlocks*rel.perBlock)
}

func (rel *relative) setEnd(end int) {
	state := rel.blocks.Update()
	state.UsedBlocks = (end + rel.perBlock - 1) / rel.perBlock
	state.EndRecords = end - max(state.LastBlock(), 0)*rel.perBlock
}

func (rel *relative) perform(r *request) error {
	slot := max(r.number, 0) - 1
	switch r.verb {
	case write, writeEOF:
		return rel.write(rel.end(), r.record)
	case writeRel:
		return rel.write(slot, r.record)
	case rewrite, deleteHeld:
		if err := rel.needHold(r); err != nil {
			return err
		}
		return rel.change(r, rel.heldSlot)
	case rewriteRel, deleteRel:
		return rel.change(r, slot)
	case deleteEOF:
		return rel.deleteTail()
	case startRel:
		return rel.start(r.relation, r.number)
	case startMode:
		if r.mode == Output {
			*rel.blocks.Update() = blockio.State{}
		}
		rel.at = Bookmark{}
		return nil
	}
	return rel.read(r, slot)
}

// find returns the first full slot from one to another, or noSlot.
func (rel *relative) find(from, to int, class blockio.Class) (slot int, record []byte, err error) {
	step := 1
	if to < from {
		step = -1
	}
	var data []byte
	for slot, block := from, -1; slot != to+step; slot += step {
		if slot/rel.perBlock != block {
			block = slot / rel.perBlock
			if data, err = rel.blocks.Read(block, class); err != nil {
				return noSlot, nil, err
			}
		}
		record, full, ok := rel.slots.Get(data, slot%rel.perBlock)
		if !ok {
			return noSlot, nil, dms.Malformed(rel.blocks, block, "a slot has an invalid length")
		}
		if full {
			return slot, record, nil
		}
	}
	return noSlot, nil, nil
}

func (rel *relative) next(from int, class blockio.Class) (int, []byte, error) {
	if from >= rel.end() {
		return noSlot, nil, nil
	}
	return rel.find(max(from, 0), rel.end()-1, class)
}

func (rel *relative) previous(from int) (int, error) {
	if from < 0 || rel.end() == 0 {
		return noSlot, nil
	}
	slot, _, err := rel.find(min(from, rel.end()-1), 0, blockio.DataBlock)
	return slot, err
}

// get lends the record in a slot; an empty one is status 23.
func (rel *relative) get(slot int, class blockio.Class) ([]byte, error) {
	if slot >= 0 && slot < rel.end() {
		if found, record, err := rel.find(slot, slot, class); found != noSlot || err != nil {
			return record, err
		}
	}
	return nil, ErrNotFound.Withf(rel.name, "no record has that number")
}

func (rel *relative) read(r *request, slot int) (err error) {
	var record []byte
	if r.verb&readRel != 0 {
		record, err = rel.get(slot, rel.class(r))
	} else if slot, record, err = rel.next(rel.at.number, rel.class(r)); slot == noSlot && err == nil {
		err = rel.endOfFile()
	}
	if err == nil && r.primes() && (slot+1)%rel.perBlock == 0 {
		err = rel.blocks.Prime(slot/rel.perBlock+1, blockio.DataBlock)
	}
	if err != nil {
		return err
	}
	r.record, rel.at, rel.number = append(r.record, record...), Bookmark{number: slot + 1}, slot+1
	if r.verb&withHold != 0 {
		rel.held, rel.heldSlot = true, slot
	}
	return nil
}

func (rel *relative) start(relation Relation, number int) (err error) {
	slot := max(number, 0) - 1
	switch relation {
	case Equal:
		_, err = rel.get(slot, blockio.DataBlock)
	case Greater:
		slot, _, err = rel.next(slot+1, blockio.DataBlock)
	case GreaterOrEqual:
		slot, _, err = rel.next(slot, blockio.DataBlock)
	case Less:
		slot, err = rel.previous(slot - 1)
	case LessOrEqual:
		slot, err = rel.previous(slot)
	}
	if err == nil && slot == noSlot {
		err = ErrNotFound.Withf(rel.name, "no record has such a number")
	}
	if err == nil {
		rel.at = Bookmark{number: slot}
	}
	return err
}

// formatUpTo empties the blocks between the file's end and the block of a record
// number. They may be many, so it takes requests of its own; they become part of
// the file only when that record is written.
func (rel *relative) formatUpTo(number int) error {
	const perRequest = 64
	last, next := (max(number, 1)-1)/rel.perBlock, 0
	for done := false; !done; {
		err := rel.blocks.Do("", func() error {
			from := max(next, rel.blocks.State().UsedBlocks)
			if err := rel.blocks.Reserve(min(last, math.MaxInt32) + 1); err != nil {
				return err
			}
			to := min(from+perRequest, last)
			for block := from; block < to; block++ {
				if _, err := rel.blocks.Overwrite(block, blockio.DataBlock); err != nil {
					return err
				}
			}
			next, done = to, to == last
			return nil
		})
		if err != nil {
			return err
		}
	}
	return nil
}

func (rel *relative) write(slot int, record []byte) error {
	if slot < 0 {
		return ErrNotFound.Withf(rel.name, "records are numbered from 1")
	}
	block, get := slot/rel.perBlock, rel.blocks.Edit
	if block >= rel.blocks.State().UsedBlocks {
		get = rel.blocks.Overwrite
	}
	data, err := get(block, blockio.DataBlock)
	if err != nil {
		return err
	}
	if _, full, ok := rel.slots.Get(data, slot%rel.perBlock); !ok {
		return dms.Malformed(rel.blocks, block, "a slot has an invalid length")
	} else if full {
		return ErrDuplicate.Withf(rel.name, "slot %d already has a record", slot+1)
	}
	rel.slots.Put(data, slot%rel.perBlock, record)
	rel.blocks.Update().Add(record)
	rel.setEnd(max(rel.end(), slot+1))
	rel.number = slot + 1
	return nil
}

// change rewrites or deletes the record in a slot.
func (rel *relative) change(r *request, slot int) error {
	old, err := rel.get(slot, blockio.DataBlock)
	if err != nil {
		return err
	}
	rel.blocks.Update().Remove(old)
	data, err := rel.blocks.Edit(slot/rel.perBlock, blockio.DataBlock)
	if err != nil {
		return err
	}
	if r.verb&(rewrite|rewriteRel) != 0 {
		rel.slots.Put(data, slot%rel.perBlock, r.record)
		rel.blocks.Update().Add(r.record)
		return nil
	}
	rel.slots.Empty(data, slot%rel.perBlock)
	if slot+1 == rel.end() {
		if slot, err = rel.previous(slot); err == nil {
			rel.setEnd(slot + 1)
		}
	}
	return err
}

// deleteTail keeps the record that the next read would return, and none after it (7.7.2).
func (rel *relative) deleteTail() error {
	keep, _, err := rel.next(rel.at.number, blockio.DataBlock)
	if keep == noSlot {
		return err
	}
	block := keep / rel.perBlock
	data, err := rel.blocks.Edit(block, blockio.DataBlock)
	if err != nil {
		return err
	}
	for slot := keep%rel.perBlock + 1; slot < rel.perBlock; slot++ {
		rel.slots.Empty(data, slot)
	}
	rel.setEnd(keep + 1)
	rel.blocks.Update().Tally, err = dms.TallyUpTo(rel.blocks, block, math.MaxInt)
	return err
}
