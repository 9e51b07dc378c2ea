package method

import (
	"bytes"
	"sort"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/device"
	"github.com/vsdisk/vsdisk/ram/cyber/internal/fit"
	"github.com/vsdisk/vsdisk/ram/cyber/internal/store"
)

// A direct file is its home pages, side by side after the FSTT, and then overflow pages
// (manual, figure 6-2). The synonyms of a home that had no room are on a chain of pages:
//
//	home's link --> a page with some of them, whose notes' B --> the next such page --> 0
//
// A note's A is the record's home, so pages can be shared by many chains. Within a page
// the records are in order of their stored keys. Overflow pages that may have room are
// listed from the FSTT's Roomy; no home below its Vacancy is under half full.
type direct struct {
	s              *store.Store
	home, overflow store.Shape
	hash           Hash
	key            []byte
}

// longChain is the hops after which a home gets overflow pages of its own, so that
// a file with far too few homes does not take a transfer for each synonym.
const longChain = 3

func newDirect(s *store.Store, hash Hash) *direct {
	d := &direct{s: s, hash: hash, home: store.Shape{Role: store.Home, Size: s.Table.MBL, Class: blockio.DataBlock}}
	d.overflow, d.overflow.Role = d.home, store.Overflow
	return d
}

func (d *direct) homes() int { return min(d.s.Field(store.HomeBlocks), d.s.Used()) }

func (d *direct) homeBlock(home int) int { return 1 + home*d.home.Blocks() }

func (d *direct) page(lend loan, block int) (store.Page, error) {
	if block < d.homeBlock(d.homes()) {
		return lend(d.s, block, d.home)
	}
	return lend(d.s, block, d.overflow)
}

func (d *direct) canHash() bool { return d.hash != nil || d.s.Field(store.OwnHash) == 0 }

// homeOf hashes a key as the caller wrote it.
func (d *direct) homeOf(key []byte, homes int) (int, error) {
	switch {
	case homes == 0:
		return 0, d.s.Malformed("the file has no home blocks")
	case d.hash == nil:
		return d.s.Table.Code.Hash(key, homes), nil
	}
	home := d.hash(key, homes)
	if home < 0 || home >= homes {
		return 0, fit.InvalidKey(blockio.ErrInvalid, d.s.Table.Name, "the hashing routine gave %d for %q, and the home blocks are 0 to %d", home, key, homes-1)
	}
	return home, nil
}

// keyOf returns the stored key of a record, or what there is of it.
func (d *direct) keyOf(record []byte) []byte {
	k := &d.s.Table.Key
	return record[min(k.Pos, len(record)):min(k.Pos+k.Len, len(record))]
}

// plainKey returns the key of a record as the caller wrote it.
func (d *direct) plainKey(record []byte) []byte {
	d.key = append(d.key[:0], d.keyOf(record)...)
	d.s.Table.Code.Decode(d.key)
	return d.key
}

// resolve returns the home and stored form of a sortable key.
func (d *direct) resolve(key []byte) (home int, stored []byte, err error) {
	if !d.canHash() {
		return 0, nil, blockio.ErrInvalid.Withf(d.s.Name(), "the file was made with a program's own hashing routine, and without it can only be read in sequence: copy it to rehash it")
	}
	d.key = d.s.Table.Key.Plain(d.key[:0], key)
	home, err = d.homeOf(d.key, d.homes())
	d.s.Table.Code.Encode(d.key)
	return home, d.key, err
}

func (d *direct) search(p store.Page, key []byte) (int, bool) {
	return sort.Find(p.Count(), func(i int) int { return bytes.Compare(key, d.keyOf(p.Record(i))) })
}

// onward returns the block that follows a page on a home's chain.
func (d *direct) onward(p store.Page, home int) (int, error) {
	if p.Block == d.homeBlock(home) {
		return p.Link(), nil
	}
	for i := range p.Count() {
		if note := p.Note(i); note.A == home {
			return note.B, nil
		}
	}
	return 0, d.s.Malformed("block %d is on the chain of home block %d, and has none of its records", p.Block, home)
}

// A place is the result of a walk along a chain.
type place struct {
	page   store.Page // has the key, if found
	at     int
	found  bool
	before int // the block before that page on the chain
	room   int // the first block passed that has room for a record, or 0
	hops   int
}

func (d *direct) walk(home int, key, record []byte) (at place, err error) {
	for block := d.homeBlock(home); block != 0; at.hops++ {
		if at.hops > d.s.Used() {
			return at, d.s.Malformed("the chain of home block %d is a loop", home)
		}
		d.s.Forget()
		if at.page, err = d.page(forReading, block); err != nil {
			return at, err
		}
		if at.at, at.found = d.search(at.page, key); at.found {
			return at, nil
		}
		if at.before = block; at.room == 0 && at.page.Fits(record) {
			at.room = block
		}
		if block, err = d.onward(at.page, home); err != nil {
			return at, err
		}
	}
	return at, nil
}

func (d *direct) find(key []byte) (place, error) {
	home, stored, err := d.resolve(key)
	if err != nil {
		return place{}, err
	}
	at, err := d.walk(home, stored, nil)
	if err == nil && !at.found {
		err = blockio.ErrNotFound
	} else if err == nil && at.page.Note(at.at).A != home {
		err = d.s.Malformed("a record in block %d is marked for the wrong home block", at.page.Block)
	}
	return at, err
}

func (d *direct) get(c *Cursor, key []byte) ([]byte, error) {
	at, err := d.find(key)
	if err != nil {
		return nil, err
	}
	c.pass(key)
	c.Block = at.page.Block
	return at.page.Record(at.at), nil
}

func (d *direct) next(c *Cursor) ([]byte, error) {
	for block := max(c.Block, 1); block < d.s.Used(); block++ {
		if role, err := d.s.RoleAt(block); err != nil {
			return nil, err
		} else if role != store.Home && role != store.Overflow {
			continue
		}
		d.s.Forget()
		p, err := d.page(forReading, block)
		if err != nil {
			return nil, err
		}
		i := 0
		if block == c.Block {
			d.key = d.s.Table.Key.Plain(d.key[:0], c.Key)
			d.s.Table.Code.Encode(d.key)
			i = sort.Search(p.Count(), func(i int) bool {
				order := bytes.Compare(d.keyOf(p.Record(i)), d.key)
				return order > 0 || order == 0 && !c.After
			})
		}
		if i < p.Count() {
			c.Block, c.Key, c.After = block, d.s.Table.Key.Sortable(c.Key[:0], d.plainKey(p.Record(i))), true
			return p.Record(i), nil
		}
	}
	return nil, blockio.ErrEndOfFile
}

func (d *direct) insert(key, record []byte) error {
	home, _, err := d.resolve(key)
	if err != nil {
		return err
	}
	return d.place(home, record)
}

// place adds a record to the first page of its home's chain that has room, or to one more.
func (d *direct) place(home int, record []byte) error {
	at, err := d.walk(home, d.keyOf(record), record)
	if err != nil {
		return err
	}
	if at.found {
		return blockio.ErrDuplicate
	}
	note, block := store.Note{A: home}, at.room
	if block == 0 {
		if block, err = d.findRoom(home, record, at.hops > longChain); err != nil {
			return err
		}
	}
	p, err := d.page(forEditing, block)
	if err != nil {
		return err
	}
	if block != d.homeBlock(home) {
		d.s.Count(store.Overflows)
		if at.room != 0 {
			note.B, err = d.onward(p, home)
		} else { // The page joins the chain at its head.
			d.s.Trace(device.EventSplit, "overflow", block)
			note.B, err = d.relink(d.homeBlock(home), home, block)
		}
	}
	i, _ := d.search(p, d.keyOf(record))
	p.Insert(i, nil, record, note)
	return err
}

// relink changes what follows a page on a home's chain, and returns what did.
func (d *direct) relink(block, home, next int) (int, error) {
	p, err := d.page(forEditing, block)
	if err != nil {
		return 0, err
	}
	old, err := d.onward(p, home)
	if block == d.homeBlock(home) {
		p.SetLink(next)
		return old, err
	}
	for i := range p.Count() {
		if p.Note(i).A == home {
			p.SetNote(i, store.Note{A: home, B: next})
		}
	}
	return old, err
}

// findRoom returns a page for a record that its home's chain has no room for.
func (d *direct) findRoom(home int, record []byte, private bool) (block int, err error) {
	mode := d.s.Table.Overflow
	switch {
	case mode == fit.OverflowNone:
		return 0, blockio.ErrPrimaryExceeded.Withf(d.s.Name(), "home block %d is full and the file allows no overflow: copy it with a larger hmb", home)
	case mode == fit.OverflowHome:
		return d.nextHomeWithRoom(home, record)
	case !private:
		if block, err = d.listedWithRoom(record); block == 0 && err == nil && mode == fit.OverflowBoth {
			block, err = d.sparseHome(record)
		}
		if block != 0 || err != nil {
			return block, err
		}
	}
	p, err := d.s.NewPage(d.overflow)
	if err == nil && !private {
		d.list(p)
	}
	return p.Block, err
}

func (d *direct) nextHomeWithRoom(home int, record []byte) (int, error) {
	for i := 1; i < d.homes(); i++ {
		d.s.Forget()
		if p, err := d.page(forReading, d.homeBlock((home+i)%d.homes())); err != nil || p.Fits(record) {
			return p.Block, err
		}
	}
	return 0, blockio.ErrPrimaryExceeded.Withf(d.s.Name(), "all %d home blocks are full and the file has no others: copy it with a larger hmb", d.homes())
}

func (d *direct) list(p store.Page) {
	if listed, _ := p.Listed(); !listed {
		p.SetListed(true, d.s.Field(store.Roomy))
		d.s.Set(store.Roomy, p.Block)
	}
}

// listedWithRoom returns an overflow page with room, or 0. Those without leave the list, a few at a time.
func (d *direct) listedWithRoom(record []byte) (int, error) {
	for tries := 0; tries < 2 && d.s.Field(store.Roomy) != 0; tries++ {
		p, err := d.s.Page(d.s.Field(store.Roomy), d.overflow)
		if err != nil || p.Fits(record) {
			return p.Block, err
		}
		if p, err = d.s.EditPage(p.Block, d.overflow); err != nil {
			return 0, err
		}
		_, next := p.Listed()
		p.SetListed(false, 0)
		d.s.Set(store.Roomy, next)
	}
	return 0, nil
}

// sparseHome returns the first home page that is under half full, if the record fits; or 0.
func (d *direct) sparseHome(record []byte) (int, error) {
	for ; d.s.Field(store.Vacancy) < d.homes(); d.s.Count(store.Vacancy) {
		d.s.Forget()
		p, err := d.page(forReading, d.homeBlock(d.s.Field(store.Vacancy)))
		switch {
		case err != nil || sparse(p) && p.Fits(record):
			return p.Block, err
		case sparse(p):
			return 0, nil
		}
	}
	return 0, nil
}

func sparse(p store.Page) bool { return 2*p.Used() < p.Size() }

func (d *direct) replace(key, record []byte) error {
	at, err := d.find(key)
	if err != nil {
		return err
	}
	p, err := d.page(forEditing, at.page.Block)
	if err != nil {
		return err
	}
	if p.Replace(at.at, record) {
		return nil
	}
	if err := d.remove(key); err != nil {
		return err
	}
	return d.insert(key, record)
}

func (d *direct) remove(key []byte) error {
	at, err := d.find(key)
	if err != nil {
		return err
	}
	p, err := d.page(forEditing, at.page.Block)
	if err != nil {
		return err
	}
	note := p.Note(at.at)
	if p.Remove(at.at); p.Role == store.Overflow {
		d.list(p)
	} else if sparse(p) {
		d.s.Set(store.Vacancy, min(d.s.Field(store.Vacancy), (p.Block-1)/d.home.Blocks()))
	}
	if _, lastOne := d.onward(p, note.A); lastOne != nil {
		_, err = d.relink(at.before, note.A, note.B)
	}
	return err
}
