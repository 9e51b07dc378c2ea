package method

import (
	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/device"
	"github.com/vsdisk/vsdisk/ram/cyber/internal/fit"
	"github.com/vsdisk/vsdisk/ram/cyber/internal/store"
)

// An actual key file is pages of RB slots. A page's link is its first slot's number, and
// its first RB entries are the slots' descriptors. A record with no room there becomes
// the guest of another page, in an entry after those, and its descriptor says where.
type actualKey struct {
	numbered
	shape store.Shape
}

// The kinds of entry.
const (
	vacant = iota
	present
	moved // A is the block of the page that has the record
	guest // A and B are the high and low parts of the record's number
)

func guestNote(number int) store.Note {
	return store.Note{Kind: guest, A: number >> 24, B: number & (1<<24 - 1)}
}

func guestNumber(note store.Note) int { return note.A<<24 | note.B }

func newActualKey(s *store.Store) *actualKey {
	k := &actualKey{shape: store.Shape{Role: store.Slots, Size: s.Table.MBL, Class: blockio.DataBlock}}
	k.numbered = numbered{s, k}
	return k
}

func (k *actualKey) pages() int { return min(k.s.Field(store.Pages), k.s.Used()) }

func (k *actualKey) slots() int { return k.pages() * k.s.Table.RB }

// block returns where a page, counted from 0, begins. The runs are in memory, so this costs nothing.
func (k *actualKey) block(page int) int {
	for i := range min(k.s.Field(store.Runs), store.MaxRuns) {
		block, pages := k.s.Run(i)
		if page < pages {
			return block + page*k.shape.Blocks()
		}
		page -= pages
	}
	return -1
}

// A loan is Store.Page or Store.EditPage.
type loan func(s *store.Store, block int, shape store.Shape) (store.Page, error)

var forReading, forEditing loan = (*store.Store).Page, (*store.Store).EditPage

func (k *actualKey) page(lend loan, block int) (store.Page, error) {
	p, err := lend(k.s, block, k.shape)
	if err == nil && p.Count() < k.s.Table.RB {
		err = k.s.Malformed("block %d has %d descriptors, not %d", block, p.Count(), k.s.Table.RB)
	}
	return p, err
}

// descriptor returns a slot's page and entry.
func (k *actualKey) descriptor(lend loan, number int) (store.Page, int, error) {
	i := (number - 1) % k.s.Table.RB
	p, err := k.page(lend, k.block((number-1)/k.s.Table.RB))
	if err == nil && p.Link() != number-i {
		err = k.s.Malformed("block %d begins with slot %d, not %d", p.Block, p.Link(), number-i)
	}
	return p, i, err
}

// host returns the page and entry of a record that has moved.
func (k *actualKey) host(lend loan, block, number int) (store.Page, int, error) {
	p, err := k.page(lend, block)
	for i := k.s.Table.RB; err == nil && i < p.Count(); i++ {
		if p.Note(i) == guestNote(number) {
			return p, i, nil
		}
	}
	if err == nil {
		err = k.s.Malformed("record %d is not in block %d, where its descriptor points", number, block)
	}
	return p, 0, err
}

func (k *actualKey) slot(number int) ([]byte, error) {
	p, i, err := k.descriptor(forReading, number)
	if err != nil {
		return nil, err
	}
	return k.follow(p, i)
}

// follow returns the record of a descriptor.
func (k *actualKey) follow(p store.Page, i int) (_ []byte, err error) {
	switch note := p.Note(i); note.Kind {
	case vacant:
		return nil, blockio.ErrNotFound
	case moved:
		if p, i, err = k.host(forReading, note.A, p.Link()+i); err != nil {
			return nil, err
		}
	case present:
	default:
		return nil, k.s.Malformed("descriptor %d of block %d is of no known kind", i+1, p.Block)
	}
	return p.Record(i), nil
}

// vacant returns the lowest free slot. None below Vacancy is free.
func (k *actualKey) vacant() (int, error) {
	number := max(k.s.Field(store.Vacancy), 1)
	if highest := k.s.Field(store.Highest); k.s.State().Records == highest {
		number = highest + 1
	}
	for number = min(number, k.slots()+1); number <= k.slots(); number++ {
		k.s.Forget()
		p, i, err := k.descriptor(forReading, number)
		if err != nil {
			return 0, err
		}
		if p.Note(i).Kind == vacant {
			break
		}
	}
	k.s.Set(store.Vacancy, number)
	return number, nil
}

// lastRun returns the run that ends where the file does, or -1.
func (k *actualKey) lastRun() int {
	if last := min(k.s.Field(store.Runs), store.MaxRuns) - 1; last >= 0 {
		if block, pages := k.s.Run(last); block+pages*k.shape.Blocks() == k.s.Used() {
			return last
		}
	}
	return -1
}

// extend makes the file so many pages long. A new run, which is needed after a block
// of an alternate index, adds a fifth if it can, so that few runs go a long way.
func (k *actualKey) extend(pages int) error {
	lacking := pages - k.pages()
	if lacking <= 0 {
		return nil
	}
	if ample := k.pages() / 5; k.lastRun() < 0 && ample > lacking && k.s.Reserve(k.s.Used()+ample*k.shape.Blocks()) == nil {
		lacking = ample
	}
	return grow(k.s, lacking, k.shape.Blocks(), k.addPage)
}

func (k *actualKey) addPage() error {
	run := k.lastRun()
	if run < 0 {
		if run = k.s.Count(store.Runs) - 1; run >= store.MaxRuns || run < 0 {
			return blockio.ErrBoundary.Withf(k.s.Name(), "the data blocks lie in too many runs: copy the file to join them")
		}
		k.s.SetRun(run, k.s.Used(), 0)
	}
	first := k.slots() + 1
	p, err := k.s.NewPage(k.shape)
	if err != nil {
		return err
	}
	p.SetLink(first)
	for i := range k.s.Table.RB {
		p.Insert(i, nil, nil, store.Note{})
	}
	block, pages := k.s.Run(run)
	k.s.SetRun(run, block, pages+1)
	k.s.Count(store.Pages)
	return nil
}

func (k *actualKey) insert(key, record []byte) error {
	number := fit.Number(key)
	if err := k.extend((number-1)/k.s.Table.RB + 1); err != nil {
		return err
	}
	p, i, err := k.descriptor(forReading, number)
	if err != nil {
		return err
	}
	if p.Note(i).Kind != vacant {
		return blockio.ErrDuplicate
	}
	k.s.Set(store.Highest, max(k.s.Field(store.Highest), number))
	return k.replace(key, record)
}

func (k *actualKey) replace(key, record []byte) error {
	number := fit.Number(key)
	p, i, err := k.empty(number)
	if err != nil {
		return err
	}
	if p.Replace(i, record) {
		p.SetNote(i, store.Note{Kind: present})
		return nil
	}
	host, err := k.roomFor(record)
	if err != nil {
		return err
	}
	host.Insert(host.Count(), nil, record, guestNote(number))
	p.SetNote(i, store.Note{Kind: moved, A: host.Block})
	k.s.Set(store.Roomy, host.Block)
	k.s.Count(store.Overflows)
	k.s.Trace(device.EventSplit, "overflow", host.Block)
	return nil
}

// roomFor tries the page that last took or lost a guest, the last page, and a new one.
func (k *actualKey) roomFor(record []byte) (store.Page, error) {
	for _, block := range []int{k.s.Field(store.Roomy), k.block(k.pages() - 1)} {
		if block == 0 {
			continue
		}
		if p, err := k.page(forReading, block); err != nil {
			return p, err
		} else if p.Fits(record) {
			return k.page(forEditing, block)
		}
	}
	pages := k.pages()
	if err := k.extend(pages + 1); err != nil {
		return store.Page{}, err
	}
	p, err := k.page(forEditing, k.block(pages))
	if err == nil && !p.Fits(record) {
		err = k.s.Malformed("the runs of the FSTT do not lead to the last block")
	}
	return p, err
}

// empty takes out a slot's record, if it has one, and returns its descriptor for editing.
func (k *actualKey) empty(number int) (store.Page, int, error) {
	p, i, err := k.descriptor(forEditing, number)
	if err != nil {
		return p, i, err
	}
	if note := p.Note(i); note.Kind == moved {
		host, at, err := k.host(forEditing, note.A, number)
		if err != nil {
			return p, i, err
		}
		host.Remove(at)
		k.s.Set(store.Roomy, host.Block)
	}
	p.Replace(i, nil)
	p.SetNote(i, store.Note{})
	return p, i, nil
}

func (k *actualKey) remove(key []byte) error {
	k.s.Set(store.Vacancy, min(k.s.Field(store.Vacancy), fit.Number(key)))
	_, _, err := k.empty(fit.Number(key))
	return err
}

func (k *actualKey) verify(a *audit) error {
	strays, inRuns, roomy := 0, 0, k.s.Field(store.Roomy)
	for i := range min(k.s.Field(store.Runs), store.MaxRuns) {
		_, pages := k.s.Run(i)
		inRuns += pages
	}
	for page := range k.pages() {
		k.s.Forget()
		p, _, err := k.descriptor(forReading, page*k.s.Table.RB+1)
		if err == nil {
			err = a.claim(p.Block, k.shape.Blocks())
		}
		if err != nil {
			return err
		}
		if strays += p.Count() - k.s.Table.RB; p.Block == roomy {
			roomy = 0
		}
		for i := range k.s.Table.RB {
			kind, number := p.Note(i).Kind, p.Link()+i
			if kind == moved {
				strays--
			}
			if kind == vacant && number < k.s.Field(store.Vacancy) || kind != vacant && number > k.s.Field(store.Highest) {
				return k.s.Malformed("slot %d is not as the FSTT says", number)
			}
		}
	}
	if strays != 0 {
		return k.s.Malformed("the descriptors and the records that have moved do not match")
	}
	if roomy != 0 || inRuns != k.s.Field(store.Pages) {
		return k.s.Malformed("the FSTT names data blocks that the file does not have")
	}
	return nil
}
