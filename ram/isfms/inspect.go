package isfms

import (
	"errors"
	"fmt"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/device"
	"github.com/vsdisk/vsdisk/ram/internal/basics"
	"github.com/vsdisk/vsdisk/ram/isfms/internal/block"
)

// Inspect returns the Inspector of an ISFMS file. Its links point to the first 2K
// block of an ISFMS block.
func Inspect(f *blockio.File) blockio.Inspector { return inspector{f} }

type inspector struct{ file *blockio.File }

// Salvage goes by what each block says that it is, so it can do without the information block too.
func (in inspector) Salvage(to blockio.Rescuer) error { return basics.Counted(in.file, to, in.salvage) }

func (in inspector) salvage(to blockio.Rescuer) error {
	var s *store
	var last int
	var mapped bool
	err := observe(in.file, func(observer *store) error {
		_, err := observer.readInformation()
		s, mapped = observer, err == nil
		last = basics.CeilDiv(in.file.State().UsedBlocks, s.span()) - 1 + labelBlock
		return nil
	})
	if err != nil {
		return err
	}
	return basics.Salvage(in.file, firstAreaBlock, last, to, func(number int, keep basics.Keeper) string {
		t := s.typeOf(number)
		if !mapped {
			if t = block.Data; s.get(&s.other, number) == nil && s.other.Type() != block.Unused && s.other.Type() <= block.Sentinel {
				t = s.other.Type()
			}
		}
		if t != block.Data && t != block.Overflow {
			return ""
		}
		b, err := s.fetch(&s.other, number, t)
		if err != nil {
			return fmt.Sprintf("any records in ISFMS block %d, from block %d of the file", number, s.start(number))
		}
		var lost string
		for slot := range b.Len() {
			if !b.Live(slot) {
				continue
			}
			if record, err := s.appendRecord(nil, b, slot); err == nil {
				keep(record, 0)
			} else {
				lost = fmt.Sprintf("some records of ISFMS block %d, from block %d of the file", number, s.start(number))
			}
		}
		return lost
	})
}

func (in inspector) Outline() (links []blockio.Link, err error) {
	err = observe(in.file, func(s *store) error {
		if in.file.State().Words[loadingWord] != 0 {
			return nil
		}
		if _, err := s.readInformation(); err != nil {
			return err
		}
		links = []blockio.Link{
			{Kind: blockio.ChildLink, Block: s.start(s.root), Label: "index"},
			{Kind: blockio.OverflowLink, Block: s.start(s.overflow.first), Label: "independent overflow area"},
		}
		return nil
	})
	return links, err
}

func (in inspector) Describe(number int) (blockio.Description, error) {
	s, err := newStore(request{in.file.Label().Name, inputFunctions + openCommand}, in.file)
	if err != nil {
		return blockio.Description{}, err
	}
	return basics.Describe(in.file, number, s.draw)
}

func (s *store) draw(p *basics.Picture) error {
	number := p.Block/s.span() + labelBlock
	if err := s.get(&s.home, number); errors.Is(err, device.ErrBlank) {
		p.Role, p.Summary = block.Unused.String(), "not yet written"
		return nil
	} else if err != nil {
		return err
	}
	b := s.home.Block
	name := func(offset, length int, name, value string) {
		p.Field(s.start(number)*blockio.BlockSize+offset, length, name, value)
	}
	link := func(kind blockio.LinkKind, to int, label string) {
		if p.Block == s.start(number) {
			p.Link(s.blocks, kind, s.start(to), label)
		}
	}
	b.NameHeader(name)
	p.Role, p.Summary = b.Type().String(), fmt.Sprintf("ISFMS block %d", number)
	switch t := b.Type(); {
	case !b.Sound():
		p.Summary += ": its counts of words are impossible"
	case t == block.Label:
		p.Summary = "where COBOL kept the file's label"
	case t == block.Information:
		for i, title := range valueNames {
			b.NameValue(i, title, name)
		}
	case t == block.Index:
		b.NameChildren(basics.ShowKey, name)
		for slot := range b.Len() {
			link(blockio.ChildLink, b.Child(slot), basics.ShowKey(b.Key(slot)))
		}
		p.Summary += fmt.Sprintf(": %d keys", b.Len())
	case t == block.Data || t == block.Overflow:
		b.NameRecords(basics.ShowKey, name)
		p.Summary += ": " + s.drawRecords(b, link)
	}
	if part := p.Block - s.start(number); part > 0 {
		p.Summary = fmt.Sprintf("part %d of %d of %s", part+1, s.span(), p.Summary)
	}
	return nil
}

// drawRecords links a data or overflow block to its chains and its neighbour, and sums it up.
func (s *store) drawRecords(b block.Block, link func(blockio.LinkKind, int, string)) string {
	_, err := s.readInformation() // a file being loaded has none, and no links to draw
	var keys [][]byte
	deleted := 0
	for slot := block.Head; slot < b.Len(); slot++ {
		label := "first"
		if slot != block.Head {
			if label = "after " + basics.ShowKey(b.Key(slot)); b.Live(slot) {
				keys = append(keys, b.Key(slot))
			} else if b.Deleted(slot) {
				deleted++
			}
		}
		if to := b.Link(slot).Block; err == nil && s.typeOf(to) == block.Overflow {
			link(blockio.OverflowLink, to, label)
		}
	}
	next := b.Number() + 1
	if b.Type() == block.Overflow && next == s.overflow.end() {
		next = s.sentinel + 1
	}
	if err == nil && s.typeOf(next) == b.Type() {
		link(blockio.NextLink, next, "")
	}
	if deleted > 0 {
		return fmt.Sprintf("%s; %d deleted", basics.KeyRange(keys), deleted)
	}
	return basics.KeyRange(keys)
}
