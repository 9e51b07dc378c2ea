package ksam

import (
	"fmt"
	"strings"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/ram/internal/basics"
	"github.com/vsdisk/vsdisk/ram/ksam/internal/btree"
	"github.com/vsdisk/vsdisk/ram/ksam/internal/store"
)

// A treePlace is the key and the depth of a key block, which the block itself does not say.
type treePlace struct{ path, depth int }

// A picture is the description of one volume block, which may hold several of KSAM's, or part of one.
type picture struct {
	pair
	*basics.Picture
	offset int // of the block in its area
}

func keyName(path int) string {
	if path == 0 {
		return "primary key"
	}
	return fmt.Sprintf("path %d", path)
}

func shortKey(t *btree.Tree, b btree.Block, i int) string {
	return strings.TrimRight(t.Key.Type.Text(b.Key(i)), " ")
}

func (d *picture) link(kind blockio.LinkKind, area store.Area, offset int, label string) {
	if s := d.store; offset >= 0 && offset < s.Size(area)*blockio.BlockSize {
		d.Link(s.File, kind, s.Locate(area, offset), label)
	}
}

func (d *picture) linkKeyBlock(kind blockio.LinkKind, address int, label string) {
	if address != 0 {
		d.link(kind, store.KeyFile, store.KeyOffset(address), label)
	}
}

// name adds as much of a field, with its offset in the area, as lies in this block.
func (d *picture) name(field blockio.Field) {
	d.Field(field.Offset-d.offset+d.Block*blockio.BlockSize, field.Length, field.Name, field.Value)
}

func (in *inspector) Outline() (links []blockio.Link, err error) {
	err = observe(in.blocks, func(p pair) error {
		d := picture{pair: p, Picture: &basics.Picture{Block: -1}}
		d.link(blockio.NextLink, store.KeyFile, 0, "control block")
		for path, t := range p.keys.Trees {
			d.linkKeyBlock(blockio.ChildLink, t.Root(), keyName(path))
		}
		d.linkKeyBlock(blockio.NextLink, p.store.Get(store.FreeKeyBlock), "free key blocks")
		d.link(blockio.NextLink, store.DataFile, 0, "data file")
		links = d.Links
		return nil
	})
	return links, err
}

func (in *inspector) Describe(block int) (blockio.Description, error) {
	return basics.Describe(in.blocks, block, func(canvas *basics.Picture) error {
		p, err := load(in.blocks)
		if err != nil {
			return err
		}
		p.store.Observing = true
		if _, err := in.blocks.Peek(block); err != nil {
			return err
		}
		if err := p.store.CheckRuns(); err != nil && block > 0 {
			return err
		}
		area, offset := p.store.Place(block)
		d := picture{p, canvas, offset}
		switch {
		case block == 0:
			d.offset, d.Role = 0, "control"
			d.Summary = fmt.Sprintf("keys: %d, data records: %d", len(p.store.Keys), p.store.Get(store.Records))
			for _, field := range p.store.ControlFields() {
				d.name(field)
			}
		case area == store.KeyFile:
			d.drawKeyBlocks(in.placesOf(p))
		default:
			d.drawData()
		}
		return nil
	})
}

// placesOf reads the trees down to the parents of their leaves.
func (in *inspector) placesOf(p pair) map[int]treePlace {
	if in.places != nil && in.version == in.blocks.Version() {
		return in.places
	}
	in.places, in.version = map[int]treePlace{}, in.blocks.Version()
	for path, t := range p.keys.Trees {
		for depth, level := 0, []int{t.Root()}; len(level) > 0; depth++ {
			var below []int
			for _, address := range level {
				if _, known := in.places[address]; known {
					continue
				}
				if in.places[address] = (treePlace{path, depth}); depth >= t.Levels()-1 {
					continue
				}
				b, err := t.Load(address, depth)
				for i := 0; err == nil && i <= b.Count(); i++ {
					below = append(below, b.Child(i))
				}
			}
			level = below
		}
	}
	return in.places
}

func (d *picture) drawKeyBlocks(places map[int]treePlace) {
	s := d.store
	d.Role, d.Summary = "unused", "kept for key blocks"
	first := (d.offset - store.KeyOffset(store.FirstKeyBlock)) / store.SectorSize
	address := store.FirstKeyBlock + first - first%s.KeySectors
	for ; store.KeyOffset(address) < d.offset+blockio.BlockSize && address < s.Get(store.KeyEOF); address += s.KeySectors {
		role, summary := d.drawKeyBlock(address, places)
		if summary = fmt.Sprintf("sector %d: %s", address, summary); d.Role != "unused" {
			summary = d.Summary + "; " + summary
		}
		if d.Summary = summary; d.Role == "unused" || d.Role == "free" {
			d.Role = role
		}
	}
}

func (d *picture) drawKeyBlock(address int, places map[int]treePlace) (role, summary string) {
	place, inTree := places[address]
	if !inTree {
		next, err := d.keys.NextFree(address)
		if err != nil {
			return "lost", "in no tree, and not free"
		}
		d.linkKeyBlock(blockio.NextLink, next, "")
		return "free", "free"
	}
	t := d.keys.Trees[place.path]
	b, err := t.Load(address, place.depth)
	if err != nil {
		return "damaged", "not a block of " + keyName(place.path)
	}
	for _, field := range t.Fields(b) {
		field.Offset += store.KeyOffset(address)
		d.name(field)
	}
	d.linkChildren(t, b)
	switch role = "index"; place.depth {
	case 0:
		role = "root"
	case t.Levels() - 1:
		role = "leaf"
	}
	summary = fmt.Sprintf("%s, %d of %d entries", keyName(place.path), b.Count(), t.Blocking)
	if n := b.Count(); n > 0 {
		summary += fmt.Sprintf(", %s to %s", shortKey(t, b, 0), shortKey(t, b, n-1))
	}
	return role, summary
}

func (d *picture) linkChildren(t *btree.Tree, b btree.Block) {
	for i := range b.Count() {
		value := shortKey(t, b, i)
		if d.linkKeyBlock(blockio.ChildLink, b.Child(i), "< "+value); i == b.Count()-1 {
			d.linkKeyBlock(blockio.ChildLink, b.Child(i+1), "> "+value)
		}
	}
}

func (d *picture) drawData() {
	s := d.store
	d.link(blockio.NextLink, store.DataFile, d.offset+blockio.BlockSize, "")
	if d.offset == 0 {
		d.Role, d.Summary, d.Used = "spare", "a copy of block 0, for salvage", blockio.BlockSize
		return
	}
	if d.offset < s.LabelBytes() {
		d.Role, d.Summary = "labels", "user labels"
		for n := range s.Labels {
			d.name(blockio.Field{Offset: store.LabelOffset(n), Length: store.SectorSize, Name: fmt.Sprintf("user label %d", n)})
		}
		return
	}
	first, last, deleted, whole := -1, 0, 0, true
	for block := s.BlockAt(d.offset); block <= s.BlockAt(d.offset+blockio.BlockSize-1); block++ {
		whole = d.eachInBlock(block, func(r store.Record) {
			name, before := fmt.Sprintf("record %d", r.Pointer), len(d.Fields)
			if s.Variable {
				d.name(blockio.Field{Offset: r.Offset - 2, Length: 2, Name: name + " length", Value: fmt.Sprint(len(r.Data))})
			}
			if r.Marked {
				name += ", marked deleted"
			}
			if d.name(blockio.Field{Offset: r.Offset, Length: len(r.Data), Name: name, Value: string(r.Data)}); len(d.Fields) == before {
				return
			}
			if last = r.Pointer; first < 0 {
				first = last
			}
			if r.Marked {
				deleted++
			}
		}) && whole
	}
	switch d.Role, d.Summary = "data", fmt.Sprintf("records %d to %d, %d deleted", first, last, deleted); {
	case !whole:
		d.Summary = "some records cannot be read"
	case first < 0:
		d.Summary = "no records"
	}
}
