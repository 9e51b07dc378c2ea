package method

import (
	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/ram/cyber/internal/store"
)

// checkHash rehashes one record, as the manual's OPEN does, to catch the wrong routine.
func (d *direct) checkHash() error {
	if d.hash == nil && d.s.Field(store.OwnHash) == 0 || d.hash == nil && d.s.Mode() == blockio.Input {
		return nil
	}
	mismatch := blockio.ErrSpec.Withf(d.s.Name(), "the hashing routine is not the one that the file was made with")
	if d.hash == nil || d.s.Field(store.OwnHash) == 0 {
		return mismatch
	}
	var c Cursor
	record, err := d.next(&c)
	if err != nil {
		if is(err, blockio.ErrEndOfFile) {
			return nil
		}
		return err
	}
	p, err := d.page(forReading, c.Block)
	if err != nil {
		return err
	}
	if i, found := d.search(p, d.keyOf(record)); !found || d.hash(d.plainKey(record), d.homes()) != p.Note(i).A {
		return mismatch
	}
	return nil
}

func (d *direct) verify(a *audit) error {
	if d.homes() == 0 || d.homeBlock(d.s.Field(store.HomeBlocks)) > d.s.Used() {
		return d.s.Malformed("the file is too short for its %d home blocks", d.s.Field(store.HomeBlocks))
	}
	listed := 0
	for block := 1; block < d.s.Used(); block++ {
		role, err := d.s.RoleAt(block)
		if err != nil {
			return err
		}
		if role != store.Home && role != store.Overflow {
			continue
		}
		p, err := d.page(forReading, block)
		if err != nil {
			return err
		}
		if on, _ := p.Listed(); on {
			listed++
		}
		if err := a.claim(block, d.home.Blocks()); err != nil {
			return err
		}
		if err := d.verifyRecords(block, p.Count()); err != nil {
			return err
		}
	}
	for home := range d.homes() {
		if _, err := d.walk(home, nil, nil); err != nil {
			return err
		}
	}
	return d.verifyList(listed)
}

// verifyRecords checks that a keyed read would find each record of a page just where it is.
func (d *direct) verifyRecords(block, count int) error {
	var key []byte
	for i := range count {
		p, err := d.page(forReading, block)
		if err != nil {
			return err
		}
		note := p.Note(i)
		home := note.A
		if d.canHash() {
			if home, err = d.homeOf(d.plainKey(p.Record(i)), d.homes()); err != nil {
				return err
			}
		}
		next, err := d.onward(p, note.A)
		if err != nil || home != note.A || home >= d.homes() || block != d.homeBlock(home) && next != note.B {
			return d.s.Malformed("record %d of block %d is not linked to its home block", i+1, block)
		}
		key = append(key[:0], d.keyOf(p.Record(i))...)
		at, err := d.walk(home, key, nil)
		if err != nil {
			return err
		}
		if !at.found || at.page.Block != block || at.at != i {
			return d.s.Malformed("record %d of block %d cannot be found by its key", i+1, block)
		}
	}
	return nil
}

func (d *direct) verifyList(listed int) error {
	block := d.s.Field(store.Roomy)
	for ; block != 0 && listed > 0; listed-- {
		d.s.Forget()
		p, err := d.s.Page(block, d.overflow)
		if err != nil {
			return err
		}
		_, block = p.Listed()
	}
	if block != 0 || listed != 0 {
		return d.s.Malformed("the list of overflow blocks with room is broken")
	}
	return nil
}
