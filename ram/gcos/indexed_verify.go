package gcos

import (
	"bytes"
	"slices"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/ram/gcos/internal/ci"
	"github.com/vsdisk/vsdisk/ram/internal/basics"
)

// findShape works the shape out from the blocks. The index portion begins where the
// numbers start again, and its first inventory lists the first general CI.
func (x *indexed) findShape() error {
	base := 0
	for ; ; base++ {
		data, err := x.interval(base+1, blockio.DataBlock)
		if err != nil {
			return err
		}
		if ci.Number(data) == base+1 {
			continue
		}
		if err := x.check(base+1, 1, data, base > 0 && ci.Inventory(data).Sound()); err != nil {
			return err
		}
		loaded := base
		if stock := ci.Inventory(data).Stock(); stock.Len() > 0 {
			loaded, _ = stock.At(0)
			loaded--
		}
		x.shape = x.attributes.shape(x.spec, 0, base-loaded)
		x.shape.data = x.shape.dataUpTo(loaded - min(x.perLocal, 1))
		if x.shape.data < 1 || x.shape.general < 0 || x.shape.loaded() != loaded {
			return x.malformed(base+1, "the inventory does not fit the data before it")
		}
		x.shape = x.shape.indexed()
		return nil
	}
}

// A census is a check of a whole indexed file in progress.
type census struct {
	*indexed
	state   *blockio.State
	homes   int // data CIs met in the index so far
	last    []byte
	bound   []byte
	records int // in the CIs, less those met on the list
}

func (x *indexed) survey(state *blockio.State) error {
	if err := x.findShape(); err != nil {
		return err
	}
	x.markStructure(state)
	c := census{indexed: x, state: state}
	for place := 1; place <= x.count(); place++ {
		if err := c.checkInterval(place); err != nil {
			return err
		}
	}
	if err := c.checkIndex(x.shape.root()); err != nil {
		return err
	}
	if c.homes != x.shape.data || !bytes.Equal(c.bound, x.highestKey()) {
		return x.malformed(x.shape.root(), "the index does not reach all the data")
	}
	if c.records != 0 {
		return basics.Malformed(x.blocks, "the links do not reach each record once: the control intervals have %d more", c.records)
	}
	return nil
}

func (c *census) checkInterval(place int) error {
	s := &c.shape
	role := s.roleOf(place)
	if role == inventoryRole {
		return c.checkInventory(place)
	}
	if !role.hasRecords() {
		return nil
	}
	lines, err := c.lines(place)
	if err != nil {
		return err
	}
	if !lines.Compact() {
		return c.malformed(place, "its records overlap, or leave gaps")
	}
	c.records += lines.Records()
	return nil
}

func (c *census) checkInventory(place int) error {
	s := &c.shape
	v, err := c.inventory(place)
	if err != nil {
		return err
	}
	next := 0
	if after := s.inventoryAfter(place); after <= c.count() {
		next = after - s.base()
	}
	if v.Next() != next {
		return c.malformed(place, "the next inventory is %d, not %d", next, v.Next())
	}
	first, last := s.loaded()+1+(place-s.base()-1)*s.listed, s.base()
	if place > s.root() {
		first, last = place+1, c.count()
	}
	var want []int
	for general := first; general <= min(last, first+s.listed-1); general++ {
		want = append(want, general)
	}
	return c.checkStock(place, slices.Clone(v.Stock()), want)
}

func (c *census) checkStock(keeper int, stock ci.Stock, want []int) error {
	if stock.Len() != len(want) {
		return c.malformed(keeper, "its inventory lists %d control intervals, not %d", stock.Len(), len(want))
	}
	for slot, place := range want {
		lines, err := c.lines(place)
		if err != nil {
			return err
		}
		if listed, units := stock.At(slot); listed != place || units != c.unitsOf(lines) {
			return c.malformed(keeper, "its inventory is wrong about control interval %d", place)
		}
	}
	return nil
}

// checkIndex checks all below an index CI. Each step goes to a lower place and the
// data CIs must come in turn, so it ends.
func (c *census) checkIndex(place int) error {
	s := &c.shape
	index, err := c.index(place)
	if err != nil {
		return err
	}
	index.Bytes = slices.Clone(index.Bytes)
	var locals []int
	if index.Fine && c.homes < s.data {
		for before := s.fineEnd(c.homes) - 1; before >= c.homes; before-- {
			if home := s.dataPlace(before); s.localOf(home) == home+1 {
				locals = append(locals, home+1)
			}
		}
	}
	for slot := range index.Len() {
		switch child := index.Child(slot); {
		case index.Fine && c.homes < s.data && child == s.dataPlace(c.homes):
			err = c.checkRange(child, index.Key(slot), locals)
		case !index.Fine && child+s.base() >= s.firstFine() && child+s.base() < place:
			if err = c.checkIndex(child + s.base()); err == nil && !bytes.Equal(c.bound, index.Key(slot)) {
				err = c.malformed(place, "entry %d is not the top key of its child", slot+1)
			}
		default:
			err = c.malformed(place, "entry %d points to control interval %d out of turn", slot+1, child)
		}
		if err != nil {
			return err
		}
	}
	return c.checkStock(place, index.Stock(), locals)
}

// checkRange follows the list from a data CI's link record to the next one's.
func (c *census) checkRange(home int, bound []byte, locals []int) error {
	s := &c.shape
	var end ci.Pointer
	if c.homes++; c.homes < s.data {
		end.CI = s.dataPlace(c.homes)
	}
	if bytes.Compare(bound, c.bound) < 0 {
		return c.malformed(home, "its key in the index is out of order")
	}
	w := walker{indexed: c.indexed}
	_, at, err := w.visit(ci.Pointer{CI: home})
	for err == nil && at != end {
		if at.Line == 0 || at.CI != home && s.roleOf(at.CI) != generalRole && !slices.Contains(locals, at.CI) {
			return c.malformed(home, "its list strays to %v", at)
		}
		record, next, err := w.visit(at)
		if err != nil {
			return err
		}
		key := c.spec.Key.Of(record)
		if bytes.Compare(key, c.last) <= 0 || bytes.Compare(key, c.bound) < 0 || end.CI != 0 && bytes.Compare(key, bound) >= 0 {
			return c.malformed(at.CI, "line %d is out of order", at.Line)
		}
		c.state.Add(record)
		c.last, at = append(c.last[:0], key...), next
		c.records--
	}
	c.bound = bound
	return err
}
