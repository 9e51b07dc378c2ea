package gcos

import (
	"fmt"
	"math"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/ram/internal/basics"
)

// numbered is a relative or fixed-relative file. Here slots are counted from 0.
type numbered struct {
	*store
	slots slots
	next  int // the lowest slot that the next read may return
}

// slots are how one of the two lays its records out.
type slots interface {
	len() int
	// bytes returns the length of a file with so many slots.
	bytes(count int) int
	// get lends a slot's record.
	get(slot int) (record []byte, live bool, err error)
	// put and vacate follow a get of the slot.
	put(slot int, record []byte) error
	vacate(slot int) error
	// extend makes the file have at least so many slots.
	extend(count int) error

	// verify checks whatever there is beside the slots.
	verify() error
	draw(*basics.Picture) error
}

func (n *numbered) open() error { return nil }

func (n *numbered) resolve(key Key) (Key, bool) {
	if key.kind == simpleKey && n.spec.Org == Relative {
		place, line := splitSimple(key.number)
		if perCI := n.slotsPerCI(n.spec); place > 0 && line < perCI {
			return RelativeKey((place-1)*perCI + line + 1), true
		}
		return RelativeKey(0), true
	}
	return key, key.kind == relativeKey
}

func (n *numbered) skipTo(key Key, after bool) {
	if n.next = max(key.number, 1) - 1; after && key.number > 0 {
		n.next++
	}
}

// seek returns the first slot from one on that is live or vacant, or else one past the end.
func (n *numbered) seek(slot int, wantLive bool) (int, []byte, error) {
	for ; slot < n.slots.len(); slot++ {
		if record, live, err := n.slots.get(slot); live == wantLive || err != nil {
			return slot, record, err
		}
	}
	return slot, nil, nil
}

func (n *numbered) live(key Key) ([]byte, error) {
	if key.number >= 1 && key.number <= n.slots.len() {
		if record, live, err := n.slots.get(key.number - 1); live || err != nil {
			return record, err
		}
	}
	return nil, n.notFound()
}

func (n *numbered) read(buf []byte, key Key) (record []byte, _ Key, err error) {
	slot := key.number - 1
	if key.kind != noKey {
		record, err = n.live(key)
	} else if slot, record, err = n.seek(n.next, true); err == nil && slot >= n.slots.len() {
		err = n.endOfFile()
	}
	if err != nil {
		return nil, key, err
	}
	buf = append(buf, record...)
	if here, ahead := n.slots.bytes(slot+1)-1, n.slots.bytes(slot+2)-1; key.kind == noKey && ahead/blockio.BlockSize > here/blockio.BlockSize {
		if err := n.blocks.Prime(here/blockio.BlockSize+1, blockio.DataBlock); err != nil {
			return nil, key, err
		}
	}
	n.next = slot + 1
	return buf, RelativeKey(slot + 1), nil
}

// approach makes the slots before a record's. They may be many, so it takes requests
// of its own, once it has the space for them all.
func (n *numbered) approach(number int) error {
	const bytesPerRequest = 64 * blockio.BlockSize
	for near := false; !near; {
		err := n.blocks.Do("", func() error {
			if near = number <= n.slots.len()+1; near {
				return nil
			}
			if number > math.MaxUint32 {
				return n.full("a relative key has 32 bits")
			}
			if err := n.blocks.Reserve(basics.CeilDiv(n.slots.bytes(number), blockio.BlockSize)); err != nil {
				return err
			}
			return n.slots.extend(min(number-1, n.slots.len()+1+bytesPerRequest/n.slots.bytes(1)))
		})
		if err != nil {
			return err
		}
	}
	return nil
}

func (n *numbered) write(record []byte, key Key) (_ Key, err error) {
	slot := key.number - 1
	if key.kind == noKey {
		if slot, _, err = n.seek(n.blocks.State().FreeChain, false); err != nil {
			return key, err
		}
	} else if key.number < 1 {
		return key, blockio.ErrNotFound.Withf(n.blocks.Name(), "no slot has that key: records are numbered from 1")
	}
	if err := n.slots.extend(slot + 1); err != nil {
		return key, err
	}
	old, live, err := n.slots.get(slot)
	if err != nil {
		return key, err
	}
	if live && n.deletable {
		return key, n.duplicate()
	}
	state := n.blocks.Update()
	if live {
		state.Remove(old)
	}
	if state.Add(record); key.kind == noKey || slot == state.FreeChain {
		state.FreeChain = slot + 1
	}
	return RelativeKey(slot + 1), n.slots.put(slot, record)
}

func (n *numbered) rewrite(record []byte, key Key) error {
	old, err := n.live(key)
	if err != nil {
		return err
	}
	n.blocks.Update().Remove(old)
	n.blocks.Update().Add(record)
	return n.slots.put(key.number-1, record)
}

func (n *numbered) remove(key Key) error {
	old, err := n.live(key)
	if err != nil {
		return err
	}
	state := n.blocks.Update()
	state.Remove(old)
	state.FreeChain = min(state.FreeChain, key.number-1)
	return n.slots.vacate(key.number - 1)
}

func (n *numbered) survey(state *blockio.State) error {
	firstVacant := n.slots.len()
	for slot := range n.slots.len() {
		record, live, err := n.slots.get(slot)
		if err != nil {
			return err
		}
		if live {
			state.Add(record)
		} else {
			firstVacant = min(firstVacant, slot)
		}
	}
	state.FreeChain = max(min(n.blocks.State().FreeChain, firstVacant), 0)
	return n.slots.verify()
}

// slotsPerUnit is a CI's slots, or about a block's.
func (n *numbered) slotsPerUnit() int {
	if n.spec.Org == Relative {
		return n.slotsPerCI(n.spec)
	}
	return max(blockio.BlockSize/n.slots.bytes(1), 1)
}

func (n *numbered) units() int { return basics.CeilDiv(n.slots.len(), n.slotsPerUnit()) }

func (n *numbered) rescue(unit int, keep basics.Keeper) string {
	first, last := 0, 0
	for slot := (unit - 1) * n.slotsPerUnit(); slot < min(unit*n.slotsPerUnit(), n.slots.len()); slot++ {
		if record, live, err := n.slots.get(slot); err != nil {
			if last = slot + 1; first == 0 {
				first = last
			}
		} else if live {
			keep(record, slot+1)
		}
	}
	if first == 0 {
		return ""
	}
	if first == last {
		return fmt.Sprintf("any record with number %d", first)
	}
	return fmt.Sprintf("records among numbers %d to %d", first, last)
}

func (n *numbered) draw(p *basics.Picture) error {
	p.Link(n.blocks, blockio.NextLink, p.Block+1, "")
	return n.slots.draw(p)
}

func (n *numbered) outline() []blockio.Link { return n.firstBlock() }
