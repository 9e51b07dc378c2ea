package method

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/ram/cyber/internal/fit"
	"github.com/vsdisk/vsdisk/ram/cyber/internal/store"
)

func link(kind blockio.LinkKind, block int, format string, args ...any) blockio.Link {
	return blockio.Link{Kind: kind, Block: block, Label: fmt.Sprintf(format, args...)}
}

// existing drops the links that lead out of the file or to nothing, and repeats.
func (f *File) existing(links []blockio.Link) []blockio.Link {
	return slices.Compact(slices.DeleteFunc(links, func(l blockio.Link) bool { return l.Block < 1 || l.Block >= f.Used() }))
}

// Outline returns the FSTT, and where the data, the indexes and the free chains begin.
func (f *File) Outline() (links []blockio.Link, err error) {
	err = f.Do("", func() error {
		root, _ := f.Tree(0)
		switch m := f.method.(type) {
		case *indexed:
			links = append(links, link(blockio.ChildLink, root, "primary index"))
		case *direct:
			links = append(links, link(blockio.NextLink, 1, "%d home blocks", m.homes()), link(blockio.NextLink, f.Field(store.Roomy), "overflow blocks with room"))
		case *actualKey:
			links = append(links, link(blockio.NextLink, m.block(0), "data blocks"))
		default:
			links = append(links, link(blockio.NextLink, 1, "records"))
		}
		for _, x := range f.indexes {
			root, _ := f.Tree(x.path)
			links = append(links, link(blockio.ChildLink, root, "alternate key %d", x.path))
		}
		for _, shape := range f.freeShapes() {
			links = append(links, link(blockio.NextLink, f.Field(shape.Chain), "free blocks"))
		}
		links = append([]blockio.Link{link(blockio.ChildLink, 0, "FSTT")}, f.existing(links)...)
		return nil
	})
	return links, err
}

// Describe says what a block of the volume is and holds.
func (f *File) Describe(block int) (d blockio.Description, err error) {
	work := func() error {
		if block < 0 || block >= f.Used() {
			return blockio.ErrInvalid.Withf(f.Name(), "the file has blocks 0 to %d, and no block %d", f.Used()-1, block)
		}
		b, err := f.Look(block)
		if err != nil {
			return err
		}
		d = blockio.Description{Role: b.Role().String()}
		switch role := b.Role(); {
		case block == 0:
			d.Summary, d.Fields = "file statistics table", f.DescribeFSTT()
		case role == store.Characters || role == store.SavedIndex:
			err = f.describeCharacters(&d, block, b)
		default:
			err = f.describePage(&d, block, b)
		}
		if err != nil {
			d.Summary = "damaged: " + err.Error()
		}
		for _, field := range d.Fields {
			d.Used += field.Length
		}
		d.Fields, d.Links = append(d.Fields, b.TagField()), f.existing(d.Links)
		return nil
	}
	if err = f.Do("", work); err != nil {
		err = f.DoWithoutFSTT("", work)
	}
	return d, err
}

func (f *File) show(stored []byte) string {
	text := slices.Clone(stored)
	f.Table.Code.Decode(text)
	return string(text)
}

func (f *File) describeCharacters(d *blockio.Description, block int, b store.Block) (err error) {
	d.Links = append(d.Links, link(blockio.NextLink, block+1, ""))
	add := func(offset, length int, name, value string) {
		d.Fields = append(d.Fields, blockio.Field{Offset: offset, Length: min(length, fit.VolumeBlock-offset), Name: name, Value: value})
	}
	switch m := f.method.(type) {
	case *relative:
		first, last := m.slotsIn(block)
		for number := first; number <= last; number++ {
			if record, err := m.slot(number); err == nil {
				add(m.address(number)%fit.VolumeBlock, len(record), fmt.Sprint("record ", number), f.show(record))
			}
		}
		if d.Summary = fmt.Sprintf("slots %d to %d, %d in use", first, last, len(d.Fields)); last < first {
			d.Summary = fmt.Sprint("the rest of slot ", last)
		}
	case stream:
		if b.Role() == store.SavedIndex {
			for at := 0; at < fit.VolumeBlock && store.Address(block, at) < f.savedIndexEnd(); at += twoWords {
				add(at, twoWords, "entry", fmt.Sprintf("%s at word %d",
					f.Table.Key.Show(b[at:][:f.Table.Key.EntryLen()]), fit.Number(b[at+twoWords-fit.OrdinalLen:][:fit.OrdinalLen])/fit.Word))
			}
			d.Summary = fmt.Sprintf("%d keys and their addresses", len(d.Fields))
			return nil
		}
		var c Cursor
		err = f.recordsIn(m, block, &c, func(stored []byte, offset int) {
			end, name := c.Offset-store.Address(block, 0), "W record "+f.Table.Key.Show(c.Key)
			if f.Table.Org == fit.Sequential {
				end, name = c.Block*fit.PRU+c.Offset-store.Address(block, 0), string(f.Table.RT)+" record"
			}
			add(offset, end-offset, name, f.show(stored))
		})
		d.Summary = fmt.Sprintf("%d records begin here", len(d.Fields))
		if begun := cmp.Or(b.First()+1, fit.VolumeBlock+1) - 1; begun > 0 {
			d.Fields = slices.Insert(d.Fields, 0, blockio.Field{Length: min(begun, fit.VolumeBlock), Name: "before the first record"})
		}
		if f.Table.Org == fit.Sequential {
			d.Summary += describePRUs(b)
		}
	}
	return err
}

func (f *File) savedIndexEnd() int {
	return store.Address(1+fit.VolumeBlocks(f.Field(store.End)), f.Field(store.IndexEntries)*twoWords)
}

func describePRUs(b store.Block) string {
	text := "; PRUs of"
	for i := range prusPerBlock {
		characters, marks := b.PRU(i)
		if text += fmt.Sprint(" ", len(characters)); marks&store.EndsPartition != 0 {
			text += " (EOP)"
		}
	}
	return text
}

func (f *File) describePage(d *blockio.Description, block int, b store.Block) error {
	p, err := f.AnyPage(block-b.Part(), b.Role(), blockio.DataBlock)
	if err != nil {
		return err
	}
	var entry func(i int) string
	switch m := f.method.(type) {
	case *direct:
		entry = m.describe(d, p)
	case *actualKey:
		entry = m.describe(d, p)
	}
	record := func(i int) string { return f.show(p.Record(i)) }
	switch p.Role {
	case store.Free:
		d.Summary, d.Links = "free for reuse", []blockio.Link{link(blockio.NextLink, p.Link(), "")}
	case store.KeyList:
		record = func(i int) string { return f.Table.Key.Show(p.Record(i)) }
		fallthrough
	case store.Data, store.Index:
		entry = f.describeTreePage(d, p)
	}
	if entry == nil {
		entry = func(int) string { return "" }
	}
	d.Fields = p.Fields(b.Part(), record, entry)
	if b.Part() > 0 {
		d.Summary, d.Links = fmt.Sprintf("part %d of the block at %d", b.Part()+1, p.Block), nil
	}
	for part := 1; b.Part() == 0 && part < fit.VolumeBlocks(p.Size()); part++ {
		d.Links = append(d.Links, link(blockio.OverflowLink, block+part, "part %d", part+1))
	}
	return nil
}

func (f *File) describeTreePage(d *blockio.Description, p store.Page) func(int) string {
	key := &f.Table.Key
	if p.Path() > 0 && p.Path() <= len(f.indexes) {
		key = f.indexes[p.Path()-1].key
	}
	if d.Summary = "no entries"; p.Count() > 0 {
		d.Summary = fmt.Sprintf("%d keys, %s to %s", p.Count(), key.Show(p.Key(0)), key.Show(p.Key(p.Count()-1)))
	}
	for i := 0; p.Role == store.Index && i < p.Count(); i++ {
		d.Links = append(d.Links, link(blockio.ChildLink, p.Note(i).A, "%s", key.Show(p.Key(i))))
	}
	return func(i int) string {
		switch {
		case p.Role == store.Index:
			return fmt.Sprintf("from %s: block %d", key.Show(p.Key(i)), p.Note(i).A)
		case key.Lists == fit.ByPrimary:
			return key.Show(p.Key(i)) + ": " + f.Table.Key.Show(p.Key(i)[min(key.Len, p.KeyLen()):])
		}
		return key.Show(p.Key(i))
	}
}

func (d *direct) describe(to *blockio.Description, p store.Page) func(int) string {
	if p.Role != store.Home && p.Role != store.Overflow {
		return nil
	}
	if listed, next := p.Listed(); listed {
		to.Links = append(to.Links, link(blockio.NextLink, next, "has room"))
	}
	visitors, homes := 0, map[int]bool{}
	for i := range p.Count() {
		if note := p.Note(i); d.homeBlock(note.A) != p.Block {
			if visitors++; !homes[note.A] {
				to.Links = append(to.Links, link(blockio.OverflowLink, note.B, "more of home %d", note.A))
			}
			homes[note.A] = true
		}
	}
	if to.Summary = fmt.Sprintf("%d records of %d home blocks", visitors, len(homes)); p.Role == store.Home {
		home := (p.Block - 1) / d.home.Blocks()
		to.Summary = fmt.Sprintf("home %d: %d records, %d of them from other homes", home, p.Count(), visitors)
		if to.Links = append(to.Links, link(blockio.OverflowLink, p.Link(), "synonyms")); home+1 < d.homes() {
			to.Links = append(to.Links, link(blockio.NextLink, d.homeBlock(home+1), ""))
		}
	}
	return func(i int) string {
		if note := p.Note(i); note.B != 0 {
			return fmt.Sprintf("home %d, more in block %d", note.A, note.B)
		}
		return fmt.Sprint("home ", p.Note(i).A)
	}
}

func (k *actualKey) describe(to *blockio.Description, p store.Page) func(int) string {
	if p.Role != store.Slots {
		return nil
	}
	slots, used := k.s.Table.RB, 0
	for i := range min(slots, p.Count()) {
		if p.Note(i).Kind != vacant {
			used++
		}
		if p.Note(i).Kind == moved {
			to.Links = append(to.Links, link(blockio.OverflowLink, p.Note(i).A, "record %d", p.Link()+i))
		}
	}
	to.Links = append(to.Links, link(blockio.NextLink, k.block((p.Link()-1)/slots+1), ""))
	to.Summary = fmt.Sprintf("slots %d to %d, %d in use; %d records of other blocks", p.Link(), p.Link()+slots-1, used, p.Count()-slots)
	return func(i int) string {
		switch note := p.Note(i); note.Kind {
		case vacant:
			return fmt.Sprintf("slot %d: free", p.Link()+i)
		case moved:
			return fmt.Sprintf("slot %d: in block %d", p.Link()+i, note.A)
		case guest:
			return fmt.Sprint("the record of slot ", guestNumber(note))
		}
		return fmt.Sprint("slot ", p.Link()+i)
	}
}
