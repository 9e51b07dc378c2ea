package gcos

import (
	"bytes"
	"slices"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/device"
	"github.com/vsdisk/vsdisk/ram/gcos/internal/ci"
	"github.com/vsdisk/vsdisk/ram/internal/basics"
)

func (x *indexed) write(record []byte, _ Key) (Key, error) {
	if x.loading {
		return Key{}, x.load(record)
	}
	f, err := x.find(x.spec.Key.Of(record))
	if err != nil {
		return Key{}, err
	}
	if f.record != nil {
		return Key{}, x.duplicate()
	}
	return Key{}, x.insert(f, record)
}

func (x *indexed) insert(f finding, record []byte) error {
	place, err := x.placeFor(f, len(record))
	if err != nil {
		return err
	}
	added, units, first := ci.Pointer{CI: place}, 0, false
	err = x.edit(place, blockio.DataBlock, func(data []byte) {
		c := ci.Lines(data)
		first = c.Highest() == 0
		added.Line = c.Add(record, f.at)
		units = x.unitsOf(c)
	})
	if err != nil {
		return err
	}
	if first && place != f.home {
		x.blocks.Trace(device.EventSplit, x.shape.roleOf(place).String(), x.blockOf(place))
	}
	x.blocks.Update().Add(record)
	x.placed = false
	if err := x.link(f.before, added); err != nil {
		return err
	}
	return x.takeStock(f, place, units)
}

func (x *indexed) link(from, to ci.Pointer) error {
	return x.edit(from.CI, blockio.DataBlock, func(c []byte) { ci.Lines(c).SetNext(from.Line, to) })
}

// unit is the bytes that an inventory counts as one.
func (x *indexed) unit() int { return basics.CeilDiv(x.spec.RecordSize, ci.Unit) }

// unitsOf returns what an inventory says of a CI. An empty one holds any record,
// which rounding down could hide.
func (x *indexed) unitsOf(c ci.Lines) int {
	if c.Highest() == 0 {
		return ci.Plenty
	}
	return min((c.Room()+ci.LineOverhead)/x.unit(), ci.Plenty)
}

func (x *indexed) hasRoom(place, length int) (bool, error) {
	c, err := x.lines(place)
	return err == nil && c.Room() >= length, err
}

// placeFor finds room for a record: at home, in local overflow, or in general overflow.
func (x *indexed) placeFor(f finding, length int) (int, error) {
	if fits, err := x.hasRoom(f.home, length); fits || err != nil {
		return f.home, err
	}
	if place, err := x.chooseFrom(f.fine, localRole, x.shape.localOf(f.home), length); place != 0 || err != nil {
		return place, err
	}
	last := 0
	for keeper := x.shape.base() + 1; keeper <= x.count(); keeper = x.shape.inventoryAfter(keeper) {
		if place, err := x.chooseFrom(keeper, generalRole, 0, length); place != 0 || err != nil {
			return place, err
		}
		last = keeper
	}
	if !x.blocks.Elastic() {
		return 0, x.full("no overflow control interval has room; copy the file to load it anew")
	}
	return x.addGeneral(last)
}

// chooseFrom returns a CI of an inventory that has room, or 0: the preferred one, or else the lowest.
func (x *indexed) chooseFrom(keeper int, want role, preferred, length int) (int, error) {
	stock, err := x.stockIn(keeper)
	if err != nil {
		return 0, err
	}
	// Looking at a CI takes the inventory's buffer, so the candidates are noted first.
	x.candidates = x.candidates[:0]
	for slot := range stock.Len() {
		if place, units := stock.At(slot); units == ci.Plenty || units*x.unit() >= length+ci.LineOverhead {
			x.candidates = append(x.candidates, place)
		}
	}
	slices.Sort(x.candidates)
	if i, listed := slices.BinarySearch(x.candidates, preferred); listed {
		copy(x.candidates[1:], x.candidates[:i])
		x.candidates[0] = preferred
	}
	for _, place := range x.candidates {
		if place < 1 || x.shape.roleOf(place) != want {
			return 0, x.malformed(keeper, "its inventory of %v lists control interval %d", want, place)
		}
		if fits, err := x.hasRoom(place, length); fits || err != nil {
			return place, err
		}
	}
	return 0, nil
}

// addGeneral gives the file one more general overflow CI, and another inventory if the last will not do.
func (x *indexed) addGeneral(inventory int) (int, error) {
	if next := x.count() + 1; x.shape.roleOf(next) == inventoryRole {
		number := next - x.shape.base()
		if err := x.edit(inventory, blockio.DataBlock, func(v []byte) { ci.Inventory(v).SetNext(number) }); err != nil {
			return 0, err
		}
		if err := x.grow(blockio.DataBlock, func(v []byte, _ int) { ci.Inventory(v).Format(number) }); err != nil {
			return 0, err
		}
		inventory = next
	}
	place := x.count() + 1
	v, err := x.inventory(inventory)
	if err != nil {
		return 0, err
	}
	if _, slot := x.shape.listing(place); v.Stock().Len() != slot {
		return 0, x.malformed(inventory, "the inventory does not list the file's general overflow")
	}
	if err := x.edit(inventory, blockio.DataBlock, func(v []byte) { ci.Inventory(v).Add(place) }); err != nil {
		return 0, err
	}
	return place, x.addLines()
}

func (x *indexed) addLines() error {
	return x.grow(blockio.DataBlock, func(c []byte, place int) { ci.Lines(c).Format(place) })
}

// takeStock tells an overflow CI's inventory how much room it has now.
func (x *indexed) takeStock(f finding, place, units int) error {
	if place == f.home {
		return nil
	}
	keeper, class := f.fine, x.classOf(f.fine)
	if x.shape.roleOf(place) == generalRole {
		keeper, _ = x.shape.listing(place)
		class = blockio.DataBlock
	}
	stock, err := x.stockIn(keeper)
	if err != nil {
		return err
	}
	for slot := range stock.Len() {
		switch listed, old := stock.At(slot); {
		case listed == place && old == units:
			return nil
		case listed == place:
			return x.edit(keeper, class, func(data []byte) { x.asStock(data, keeper).Set(slot, place, units) })
		}
	}
	return x.malformed(keeper, "its inventory does not list control interval %d", place)
}

// stockIn lends the inventory of a fine or inventory CI.
func (x *indexed) stockIn(keeper int) (_ ci.Stock, err error) {
	var index ci.Index
	if x.shape.roleOf(keeper) == fineRole {
		index, err = x.index(keeper)
	} else {
		index.Bytes, err = x.inventory(keeper)
	}
	if err != nil {
		return nil, err
	}
	return x.asStock(index.Bytes, keeper), nil
}

func (x *indexed) asStock(data []byte, keeper int) ci.Stock {
	if index := x.asIndex(data, keeper); index.Fine {
		return index.Stock()
	}
	return ci.Inventory(data).Stock()
}

func (x *indexed) rewrite(record []byte, key Key) error {
	if !bytes.Equal(x.spec.Key.Of(record), key.value) {
		return blockio.ErrInvalid.Withf(x.blocks.Name(), "%w", ErrKeyChanged)
	}
	f, err := x.findLive(key.value)
	switch {
	case err != nil:
		return err
	case len(record) == len(f.record):
		x.blocks.Update().Remove(f.record)
		x.blocks.Update().Add(record)
		return x.edit(f.at.CI, blockio.DataBlock, func(c []byte) {
			stored, _, _ := ci.Lines(c).Record(f.at.Line)
			copy(stored, record)
		})
	case !x.blocks.Elastic():
		return x.lengthChanged(len(f.record), len(record))
	}
	if err := x.unlink(f); err != nil {
		return err
	}
	_, err = x.write(record, Key{})
	return err
}

func (x *indexed) remove(key Key) error {
	f, err := x.findLive(key.value)
	if err != nil {
		return err
	}
	return x.unlink(f)
}

func (x *indexed) unlink(f finding) error {
	x.blocks.Update().Remove(f.record)
	x.placed = false
	c, err := x.lines(f.at.CI)
	if err != nil {
		return err
	}
	if !c.Compact() {
		return x.malformed(f.at.CI, "its records overlap, or leave gaps")
	}
	if err := x.link(f.before, f.after); err != nil {
		return err
	}
	var units int
	err = x.edit(f.at.CI, blockio.DataBlock, func(c []byte) {
		ci.Lines(c).Remove(f.at.Line)
		units = x.unitsOf(c)
	})
	if err != nil {
		return err
	}
	return x.takeStock(f, f.at.CI, units)
}
