package method

import (
	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/ram/cyber/internal/fit"
	"github.com/vsdisk/vsdisk/ram/cyber/internal/store"
)

// slotted is what relative and actual key files have in common: slots numbered from 1.
type slotted interface {
	slots() int
	// slot returns the record in one that exists, or ErrNotFound.
	slot(number int) ([]byte, error)
}

// numbered gives a slotted file its reads.
type numbered struct {
	s *store.Store
	// of is the file that this is part of.
	of slotted
}

func (n *numbered) get(c *Cursor, key []byte) ([]byte, error) {
	number := fit.Number(key)
	if number < 1 || number > n.of.slots() {
		return nil, blockio.ErrNotFound
	}
	c.pass(key)
	return n.of.slot(number)
}

func (n *numbered) next(c *Cursor) ([]byte, error) {
	number := fit.Number(c.Key)
	if c.After {
		number++
	}
	return n.walk(c, max(number, 1), 1)
}

func (n *numbered) previous(c *Cursor) ([]byte, error) {
	number := fit.Number(c.Key)
	if !c.After {
		number--
	}
	return n.walk(c, min(number, n.of.slots()), -1)
}

func (n *numbered) walk(c *Cursor, number, step int) ([]byte, error) {
	for slots := n.of.slots(); number >= 1 && number <= slots; number += step {
		n.s.Forget()
		if record, err := n.of.slot(number); !is(err, blockio.ErrNotFound) {
			c.Key, c.After = fit.AppendNumber(c.Key[:0], number), step > 0
			return record, err
		}
	}
	return nil, blockio.ErrEndOfFile
}

// A relative file is word-addressable space in slots of one size. A bit in the tag of
// the block where a slot begins says whether it is in use, so a read needs no other block.
type relative struct {
	numbered
	record []byte
}

func newRelative(s *store.Store) *relative {
	r := new(relative)
	r.numbered = numbered{s, r}
	return r
}

func (r *relative) address(number int) int { return (number - 1) * r.s.Table.Slot }

func (r *relative) slots() int { return store.Address(r.s.Used(), 0) / r.s.Table.Slot }

func (r *relative) slot(number int) ([]byte, error) {
	block, offset := store.Locate(r.address(number))
	b, err := r.s.Block(block, store.Characters, blockio.DataBlock)
	if err != nil {
		return nil, err
	}
	if !b.Starts(offset) {
		return nil, blockio.ErrNotFound
	}
	r.record, err = r.s.ReadAt(r.record[:0], store.Characters, r.address(number), r.s.Table.MRL)
	return r.record, err
}

func (r *relative) insert(key, record []byte) error {
	number := fit.Number(key)
	last, _ := store.Locate(r.address(number+1) - 1)
	if lacking := last + 1 - r.s.Used(); lacking > 0 {
		if err := grow(r.s, lacking, 1, r.addBlock); err != nil {
			return err
		}
	} else if _, err := r.slot(number); err == nil {
		return blockio.ErrDuplicate
	} else if !is(err, blockio.ErrNotFound) {
		return err
	}
	r.s.Set(store.Highest, max(r.s.Field(store.Highest), number))
	return r.fill(number, record, true)
}

func (r *relative) addBlock() error {
	_, err := r.s.EditBlock(r.s.Used(), store.Characters)
	return err
}

func (r *relative) fill(number int, record []byte, used bool) error {
	block, offset := store.Locate(r.address(number))
	b, err := r.s.EditBlock(block, store.Characters)
	if err != nil {
		return err
	}
	b.SetStarts(offset, used)
	return r.s.WriteAt(store.Characters, r.address(number), record)
}

func (r *relative) replace(key, record []byte) error { return r.fill(fit.Number(key), record, true) }

func (r *relative) remove(key []byte) error {
	return r.fill(fit.Number(key), make([]byte, r.s.Table.MRL), false)
}

func (r *relative) verify(a *audit) error {
	if err := a.claimAll(store.Characters, 1, r.s.Used()); err != nil {
		return err
	}
	highest := r.s.Field(store.Highest)
	if _, err := r.walk(new(Cursor), highest+1, 1); err == nil {
		return r.s.Malformed("there is a record beyond slot %d, the highest that was ever used", highest)
	}
	return nil
}
