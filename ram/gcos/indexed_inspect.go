package gcos

import (
	"fmt"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/ram/gcos/internal/ci"
	"github.com/vsdisk/vsdisk/ram/internal/basics"
)

// shaped learns the shape from the label, and reports whether that has one. Without it,
// as during a load, every CI passes for one of the data portion.
func (x *indexed) shaped() bool {
	if x.open() == nil {
		return true
	}
	x.shape = x.attributes.shape(x.spec, ci.MaxNumber, 0)
	return false
}

func (x *indexed) units() int { return x.count() }

func (x *indexed) rescue(place int, keep basics.Keeper) string {
	shaped := x.shaped()
	if !x.shape.roleOf(place).hasRecords() {
		return ""
	}
	c, err := x.lines(place)
	if err != nil {
		if !shaped && c != nil && ci.Number(c) > 0 && ci.Number(c) < place {
			return "" // it is numbered as one of the index portion
		}
		return x.lostFrom(place, 0)
	}
	kept, whole := 0, true
	for line := 1; line <= c.Highest(); line++ {
		if record, _, ok := c.Record(line); ok && basics.Fits(x.spec, len(record)) {
			keep(record, 0)
			kept++
		} else if c.InUse(line) {
			whole = false
		}
	}
	if whole && c.Compact() {
		return ""
	}
	return x.lostFrom(place, kept)
}

func (x *indexed) outline() []blockio.Link {
	if !x.shaped() {
		return x.firstBlock()
	}
	return []blockio.Link{
		{Kind: blockio.ChildLink, Block: x.blockOf(x.shape.root()), Label: "index"},
		{Kind: blockio.OverflowLink, Block: x.blockOf(x.shape.base() + 1), Label: "general overflow inventory"},
	}
}

func (x *indexed) draw(p *basics.Picture) error {
	x.shaped()
	var keys [][]byte
	entries, records := 0, false
	err := x.drawIntervals(p, func(place int, name ci.Namer) (_ string, err error) {
		link := func(kind blockio.LinkKind, to int, label string) {
			if x.blockOf(place) == p.Block && to >= 1 && to <= x.count() {
				p.Link(x.blocks, kind, x.blockOf(to), label)
			}
		}
		role, n := x.shape.roleOf(place), 0
		if role.hasRecords() {
			records = true
			keys, err = x.drawLines(place, keys, name, link)
		} else {
			n, err = x.drawEntries(place, name, link)
		}
		entries += n
		return role.String(), err
	})
	if records {
		p.Summary += ": " + basics.KeyRange(keys)
	} else {
		p.Summary += fmt.Sprintf(": %d entries", entries)
	}
	return err
}

type linker func(kind blockio.LinkKind, place int, label string)

func (x *indexed) drawLines(place int, keys [][]byte, name ci.Namer, link linker) ([][]byte, error) {
	c, err := x.lines(place)
	if err != nil {
		return keys, err
	}
	c.Name(name)
	for line := range c.Highest() + 1 {
		record, next, ok := c.Record(line)
		if !ok {
			continue
		}
		label := "first"
		if len(record) >= x.spec.Key.End() {
			key := string(x.spec.Key.Of(record))
			keys, label = append(keys, []byte(key)), "after "+key
		}
		if next.CI > 0 && x.shape.roleOf(next.CI) != dataRole {
			link(blockio.OverflowLink, next.CI, label)
		}
	}
	if before := x.shape.dataUpTo(place); x.shape.roleOf(place) == dataRole && before < x.shape.data {
		link(blockio.NextLink, x.shape.dataPlace(before), "")
	}
	return keys, nil
}

// drawEntries draws a CI of the index portion, and returns how many entries it has.
func (x *indexed) drawEntries(place int, name ci.Namer, link linker) (entries int, err error) {
	var stock ci.Stock
	kind := generalRole
	if x.shape.roleOf(place) == inventoryRole {
		v, err := x.inventory(place)
		if err != nil {
			return 0, err
		}
		if v.Name(name); v.Next() != 0 {
			link(blockio.NextLink, x.shape.base()+v.Next(), "")
		}
		stock = v.Stock()
	} else {
		index, err := x.index(place)
		if err != nil {
			return 0, err
		}
		index.Name(basics.ShowKey, name)
		for slot := range index.Len() {
			child := index.Child(slot)
			if !index.Fine {
				child += x.shape.base()
			}
			link(blockio.ChildLink, child, basics.ShowKey(index.Key(slot)))
		}
		stock, kind, entries = index.Stock(), localRole, index.Len()
	}
	for slot := range stock.Len() {
		listed, _ := stock.At(slot)
		link(blockio.OverflowLink, listed, kind.String())
	}
	return entries + stock.Len(), nil
}

// Statistics say where an indexed file's records are.
type Statistics struct {
	Data, Local, General Tier
}

// A Tier is the CIs of one kind.
type Tier struct {
	CIs, Records, AvailableBytes int
}

// Statistics counts an indexed file's records and free space, at no simulated cost.
// The more are in overflow, the more a reload would gain.
func (f *File) Statistics() (o Statistics, err error) {
	err = observe(f.store.blocks, func(_ *store, org organization) error {
		x, ok := org.(*indexed)
		if !ok {
			return notPermitted(f.name, "only an indexed file has overflow")
		}
		x.shaped()
		tiers := [...]*Tier{dataRole: &o.Data, localRole: &o.Local, generalRole: &o.General}
		for place := 1; place <= x.count(); place++ {
			if role := x.shape.roleOf(place); role.hasRecords() {
				c, err := x.lines(place)
				if err != nil {
					return err
				}
				tier := tiers[role]
				tier.CIs, tier.Records, tier.AvailableBytes = tier.CIs+1, tier.Records+c.Records(), tier.AvailableBytes+ci.Available(c)
			}
		}
		return nil
	})
	return o, err
}
