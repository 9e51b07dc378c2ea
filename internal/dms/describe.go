package dms

import (
	"fmt"
	"strings"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/internal/layout"
	"github.com/vsdisk/vsdisk/internal/text"
)

type inspector struct {
	file *blockio.File

	// Where each block of an indexed file stands, as of a version of the file.
	places  []place
	version uint64
}

// A place is a block's position in a tree. The zero place is in none.
type place struct {
	inTree, root bool
	path, level  uint8
}

// Inspect returns the inspector of a Wang file.
func Inspect(f *blockio.File) blockio.Inspector { return &inspector{file: f} }

func (in *inspector) request(work func() error) error {
	return in.file.Do("", func() error {
		if err := Validate(in.file.Name(), *in.file.Spec()); err != nil {
			return err
		}
		return work()
	})
}

// trees returns the shape and header of each path, from 0. It leaves out those that a damaged AXD1 hides.
func (in *inspector) trees() (shapes []layout.Tree, headers []layout.Header) {
	spec, state := in.file.Spec(), in.file.State()
	shapes, headers = []layout.Tree{TreeOf(spec)}, []layout.Header{{Root: state.Root, Levels: state.Levels}}
	if descriptor, err := in.file.Peek(0); err == nil {
		for i, path := range PathsOf(spec) {
			shapes, headers = append(shapes, path.Pseudo.Tree(path.Duplicates)), append(headers, layout.PathHeader(descriptor, i+1))
		}
	}
	return shapes, headers
}

func (in *inspector) Outline() (links []blockio.Link, err error) {
	err = in.request(func() error {
		spec, state := in.file.Spec(), in.file.State()
		start := func(kind blockio.LinkKind, block int, label string) {
			if block >= 0 && block < state.UsedBlocks {
				links = append(links, blockio.Link{Kind: kind, Block: block, Label: label})
			}
		}
		if spec.Org != blockio.Indexed {
			start(blockio.NextLink, 0, "data")
			return nil
		}
		if len(spec.Alternates) > 0 {
			start(blockio.NextLink, 0, "descriptor")
		}
		_, headers := in.trees()
		for path, header := range headers {
			if label := fmt.Sprintf("path %d", path); header.Levels > 0 {
				start(blockio.ChildLink, header.Root, strings.Replace(label, "path 0", "primary key", 1))
			}
		}
		start(blockio.NextLink, state.FreeChain, "free chain")
		return nil
	})
	return links, err
}

func (in *inspector) Describe(block int) (d blockio.Description, err error) {
	err = in.request(func() error {
		f := in.file
		if used := f.State().UsedBlocks; block < 0 || block >= used {
			return blockio.ErrNotFound.Withf(f.Name(), "there is no block %d; the file uses %d, numbered from 0", block, used)
		}
		data, err := f.Peek(block)
		if err != nil {
			return err
		}
		name := func(offset, length int, name, value string) {
			d.Fields, d.Used = append(d.Fields, blockio.Field{Offset: offset, Length: length, Name: name, Value: value}), d.Used+length
		}
		if f.Spec().Org == blockio.Indexed {
			in.describeIndexed(&d, block, data, name)
			return nil
		}
		d.Role, d.Summary = "data", describeUnkeyed(f, block, data, name)
		if block < f.State().LastBlock() {
			d.Links = []blockio.Link{{Kind: blockio.NextLink, Block: block + 1}}
		}
		return nil
	})
	return d, err
}

func describeUnkeyed(f *blockio.File, block int, data []byte, name layout.Namer) (summary string) {
	spec, form := f.Spec(), FormOf(f.Spec())
	switch {
	case spec.Org == blockio.Relative:
		slots, full := SlotsOf(spec), 0
		first := block*slots.PerBlock() + 1
		for slot := range slots.PerBlock() {
			slots.NameSlot(data, slot, first+slot, name)
			if _, isFull, _ := slots.Get(data, slot); isFull {
				full++
			}
		}
		return fmt.Sprintf("%s, %d full", numbered("slot", first, slots.PerBlock()), full)
	case spec.Variable:
		return text.Plural(len(nameItems(data, form, form.Shape(layout.ConsecutiveRoom), "record", name)), "record")
	}
	perBlock := blockio.BlockSize / spec.RecordSize
	count := min(f.State().Records-block*perBlock, perBlock)
	for n := range count {
		form.NameItem(data[n*spec.RecordSize:][:spec.RecordSize], n*spec.RecordSize, fmt.Sprint("record ", block*perBlock+n+1), name)
	}
	return numbered("record", block*perBlock+1, count)
}

// numbered names a run of records or slots.
func numbered(thing string, first, count int) string {
	switch {
	case count < 1:
		return "no " + thing + "s"
	case count == 1:
		return fmt.Sprint(thing, " ", first)
	}
	return fmt.Sprintf("%ss %d to %d", thing, first, first+count-1)
}

// nameItems names a block's length and as many of its items as are sound.
func nameItems(data []byte, form layout.Form, shape layout.Shape, title string, name layout.Namer) [][]byte {
	layout.NameLength(data, name)
	items, _ := shape.Items(nil, data)
	offset := layout.FirstItem
	for i, item := range items {
		form.NameItem(item, offset, fmt.Sprint(title, " ", i+1), name)
		offset += len(item)
	}
	return items
}

func (in *inspector) describeIndexed(d *blockio.Description, block int, data []byte, name layout.Namer) {
	if paths := len(in.file.Spec().Alternates); paths > 0 && block == 0 {
		d.Role, d.Summary = "descriptor", "AXD1 of "+text.Plural(paths, "alternate key")
		layout.NameAXD1(data, paths, name)
		return
	}
	shapes, headers := in.trees()
	at := in.placeOf(block, shapes, headers)
	tree := &shapes[at.path]
	switch {
	case at.level > 0:
		if d.Role = "index"; at.root {
			d.Role = "root"
		}
		layout.NameLength(data, name)
		count, ok := tree.Entries(data)
		for n := 0; ok && n < count; n++ {
			tree.NameEntry(data, n, name)
			d.Links = append(d.Links, blockio.Link{Kind: blockio.ChildLink, Block: tree.Child(data, n), Label: showKey(tree, tree.EntryKey(data, n))})
		}
		d.Summary = fmt.Sprintf("level %d, %s", at.level, text.Plural(len(d.Links), "entry"))
	case !at.inTree && layout.IsEmpty(data):
		d.Role, d.Summary = "free", "on the free chain"
		layout.NameLength(data, name)
	default:
		title := "record"
		if d.Role = "data"; at.path > 0 {
			d.Role, title = "pseudo-records", "pseudo-record"
		} else if !at.inTree {
			d.Role = "unindexed"
		}
		items := nameItems(data, tree.Form, tree.Leaf, title, name)
		if d.Summary = text.Plural(len(items), "record"); len(items) > 0 {
			var low, high []byte
			first, _ := tree.KeyOf(&low, items[0])
			last, _ := tree.KeyOf(&high, items[len(items)-1])
			if d.Summary += ", " + showKey(tree, first); len(items) > 1 {
				d.Summary += " to " + showKey(tree, last)
			}
		}
	}
	layout.NameLink(data, name)
	if next := layout.Link(data); next != layout.NoBlock {
		d.Links = append(d.Links, blockio.Link{Kind: blockio.NextLink, Block: next})
	}
}

func showKey(tree *layout.Tree, key []byte) string { return strings.TrimRight(tree.ShowKey(key), " ") }

// placeOf finds a block in the trees. It reads only index blocks, and again only when the file has changed.
func (in *inspector) placeOf(block int, shapes []layout.Tree, headers []layout.Header) place {
	f := in.file
	if used := f.State().UsedBlocks; len(in.places) != used || in.version != f.Version() {
		in.places, in.version = make([]place, used), f.Version()
		for path, header := range headers {
			if header.Levels > 0 && header.Levels <= MaxLevels {
				in.locate(&shapes[path], header.Root, place{true, true, uint8(path), uint8(header.Levels)})
			}
		}
	}
	return in.places[block]
}

func (in *inspector) locate(tree *layout.Tree, block int, at place) {
	if block < 0 || block >= len(in.places) || in.places[block].inTree {
		return
	}
	if in.places[block] = at; at.level == 0 {
		return
	}
	data, err := in.file.Peek(block)
	if err != nil {
		return
	}
	count, ok := tree.Entries(data)
	for n := 0; ok && n < count; n++ {
		in.locate(tree, tree.Child(data, n), place{true, false, at.path, at.level - 1})
	}
}
