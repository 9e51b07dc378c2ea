package store

import (
	"slices"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/ram/cyber/internal/fit"
)

// A Shape is what some pages of a file have in common.
type Shape struct {
	Role         Role
	Size, KeyLen int
	Class        blockio.Class
	// Chain heads the free pages of this size, if they are ever freed.
	Chain Field
}

// Blocks returns how many blocks of the volume a page takes.
func (shape Shape) Blocks() int { return fit.VolumeBlocks(shape.Size) }

// A page that lies in one block is lent as it is. A longer one is gathered for
// the time of a request, and scattered again at its end if it was changed.
type gathered struct {
	Page
	class   blockio.Class
	changed bool
}

func (s *Store) findGathered(block int) *gathered {
	for i := range s.gathered {
		if s.gathered[i].Block == block {
			return &s.gathered[i]
		}
	}
	return nil
}

// gather returns a buffer for a page, used before if it can be.
func (s *Store) gather(block, size int) *gathered {
	g := s.findGathered(block)
	if g == nil {
		s.gathered = slices.Grow(s.gathered, 1)[:len(s.gathered)+1]
		g = &s.gathered[len(s.gathered)-1]
	}
	*g = gathered{Page: Page{Block: block, data: slices.Grow(g.data[:0], size)[:size]}}
	return g
}

// Forget ends the loan of the pages that were only read, so that a long search needs little memory.
func (s *Store) Forget() {
	if len(s.gathered) < 8 {
		return
	}
	kept := 0
	for i := range s.gathered {
		if s.gathered[i].changed {
			s.gathered[kept], s.gathered[i] = s.gathered[i], s.gathered[kept]
			kept++
		}
	}
	s.gathered = s.gathered[:kept]
}

func (s *Store) scatter() error {
	for _, g := range s.gathered {
		for part, parts := 0, fit.VolumeBlocks(g.Size()); g.changed && part < parts; part++ {
			b, err := s.Overwrite(g.Block+part, g.class)
			if err != nil {
				return err
			}
			copy(b[:fit.VolumeBlock], g.data[part*fit.VolumeBlock:])
			Block(b).tag(g.Role, part, parts)
		}
	}
	return nil
}

// RoleAt returns, at no cost, the role of the page that begins at a block, or 0 if none does.
func (s *Store) RoleAt(block int) (Role, error) {
	if g := s.findGathered(block); g != nil {
		return g.Role, nil
	}
	b, err := s.Look(block)
	if err != nil {
		return 0, err
	}
	if b.Role() < Statistics || b.Role() > Free {
		return 0, s.Malformed("block %d has no valid tag", block)
	}
	if b.Part() != 0 {
		return 0, nil
	}
	return b.Role(), nil
}

// AnyPage lends a page of whatever size.
func (s *Store) AnyPage(block int, role Role, class blockio.Class) (Page, error) {
	if g := s.findGathered(block); g != nil && g.Role == role {
		return g.Page, nil
	} else if g != nil {
		return Page{}, s.Malformed("block %d is used both as %v and as %v", block, g.Role, role)
	}
	b, err := s.Block(block, role, class)
	if err != nil {
		return Page{}, err
	}
	size, parts := number(b[pageSize:pageListed]), b.parts()
	if b.Part() != 0 || size > fit.LargestBlock || size != fit.RoundBlock(size) || parts != fit.VolumeBlocks(size) {
		return Page{}, s.Malformed("block %d does not begin a %v block of a valid size", block, role)
	}
	p := Page{Block: block, Role: role, data: b[:min(size, fit.VolumeBlock)]}
	p.entry = fit.Entry(p.KeyLen())
	var g *gathered
	if parts > 1 {
		g = s.gather(block, size)
		p.data, g.Block = g.data, -1 // not to be found until it is known to be sound
		for part := range parts {
			if part > 0 {
				if b, err = s.Block(block+part, role, class); err != nil {
					return Page{}, err
				}
			}
			if b.Part() != part {
				return Page{}, s.Malformed("block %d is not part of the %v block at %d", block+part, role, block)
			}
			copy(p.data[part*fit.VolumeBlock:], b[:fit.VolumeBlock])
		}
	}
	if !p.sound() {
		return Page{}, s.Malformed("the records and entries of block %d overlap", block)
	}
	if g != nil {
		g.Page, g.class = p, class
	}
	return p, nil
}

// Page lends a page, which must have a shape.
func (s *Store) Page(block int, shape Shape) (Page, error) {
	p, err := s.AnyPage(block, shape.Role, shape.Class)
	if err == nil && (p.Size() != shape.Size || p.KeyLen() != shape.KeyLen) {
		err = s.Malformed("block %d has size %d and key length %d, not %d and %d", block, p.Size(), p.KeyLen(), shape.Size, shape.KeyLen)
	}
	return p, err
}

// EditPage lends a page for changing. An earlier loan of it may not show the changes.
func (s *Store) EditPage(block int, shape Shape) (Page, error) {
	p, err := s.Page(block, shape)
	if err != nil {
		return p, err
	}
	if g := s.findGathered(block); g != nil {
		g.changed = true
		return p, nil
	}
	b, err := s.Edit(block, shape.Class)
	if err == nil {
		p.data = b[:shape.Size]
	}
	return p, err
}

// NewPage lends an empty page: one that was freed, or else a new one at the file's end.
func (s *Store) NewPage(shape Shape) (Page, error) {
	block := s.Used()
	if shape.Chain != 0 && s.Field(shape.Chain) != 0 {
		block = s.Field(shape.Chain)
		free, err := s.Page(block, shape.Freed())
		if err != nil {
			return free, err
		}
		s.Set(shape.Chain, free.Link())
	} else {
		if err := s.Reserve(block + shape.Blocks()); err != nil {
			return Page{}, err
		}
		s.Update().UsedBlocks += shape.Blocks()
	}
	return s.format(block, shape)
}

// Freed returns the shape of such a page once it is free.
func (shape Shape) Freed() Shape {
	return Shape{Role: Free, Size: shape.Size, Class: blockio.DataBlock}
}

// FreePage puts a page on its chain of free ones.
func (s *Store) FreePage(block int, shape Shape) error {
	p, err := s.format(block, shape.Freed())
	if err == nil {
		p.SetLink(s.Field(shape.Chain))
		s.Set(shape.Chain, block)
	}
	return err
}

func (s *Store) format(block int, shape Shape) (Page, error) {
	p := Page{Block: block, Role: shape.Role, entry: fit.Entry(shape.KeyLen)}
	if shape.Blocks() > 1 {
		g := s.gather(block, shape.Size)
		clear(g.data)
		p.data = g.data
		*g = gathered{p, shape.Class, true}
	} else {
		b, err := s.Overwrite(block, shape.Class)
		if err != nil {
			return p, err
		}
		Block(b).tag(shape.Role, 0, 1)
		p.data = b[:shape.Size]
	}
	setNumber(p.data[pageKeyLen:pageSize], shape.KeyLen)
	setNumber(p.data[pageSize:pageListed], shape.Size)
	return p, nil
}
