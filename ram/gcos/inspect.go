package gcos

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/ram/gcos/internal/ci"
	"github.com/vsdisk/vsdisk/ram/internal/basics"
)

// structure is what an organization tells an Inspector, in a request.
type structure interface {
	// survey checks the whole file, and adds to state what its blocks imply.
	survey(state *blockio.State) error
	// units returns into how many parts, from 1, a salvage is divided; rescue does one.
	units() int
	rescue(unit int, keep basics.Keeper) (lost string)
	draw(*basics.Picture) error
	outline() []blockio.Link
}

// Inspect returns the Inspector of a GCOS disk file. Its links point to the block in
// which a CI begins.
func Inspect(f *blockio.File) blockio.Inspector { return inspector{f} }

type inspector struct{ file *blockio.File }

func observer(f *blockio.File) (*store, organization, error) {
	s, err := newStore(f.Name(), f)
	if err != nil {
		return nil, nil, err
	}
	s.observer = true
	if f.State().Unverified {
		s.found, _ = s.findCount() // damage is met again where it is looked at
	}
	return s, s.organization(), nil
}

// observe runs a request that costs no simulated time.
func observe(f *blockio.File, work func(*store, organization) error) error {
	return f.Do("", func() error {
		s, org, err := observer(f)
		if err != nil {
			return err
		}
		return work(s, org)
	})
}

func (s *store) findCount() (int, error) {
	if s.spec.Org == FixedRelative {
		return (&fixedSlots{s, s.spec.RecordSize}).countSlots()
	}
	return s.countIntervals()
}

// surveyed returns the state that a sound file's blocks imply.
func surveyed(s *store, org organization) (state blockio.State, err error) {
	if s.found, err = s.findCount(); err != nil {
		return state, err
	}
	state.UsedBlocks = s.blocks.State().UsedBlocks
	state.Words[sizeWord], state.Words[countWord] = int64(s.size), int64(s.found)
	err = org.survey(&state)
	return state, err
}

// Settle works out the label's state from the blocks of a file that were written
// directly, or says why they are not a sound file. Open does so itself. Nothing marks
// the end of a nondeletable fixed-relative file, so records of zeros that begin and
// end in its last block are taken for padding.
func Settle(f *blockio.File) error {
	return observe(f, func(s *store, org organization) error {
		f.Update().Unverified = true
		state, err := surveyed(s, org)
		*f.Update() = state
		return err
	})
}

func (in inspector) Verify() error {
	return observe(in.file, func(s *store, org organization) error {
		label := *in.file.State()
		if s.spec.Org == Indexed && label.Words[dataWord] > 0 && label.Words[fineWord] == 0 && !label.Unverified {
			return nil // it is being loaded
		}
		found, err := surveyed(s, org)
		if err == nil && !label.Unverified && found != label {
			return basics.Malformed(in.file, "the label contradicts the blocks: it says %+v, and they say %+v", label, found)
		}
		return err
	})
}

func (in inspector) Salvage(to blockio.Rescuer) error { return basics.Counted(in.file, to, in.salvage) }

func (in inspector) salvage(to blockio.Rescuer) error {
	var file structure
	var units int
	err := observe(in.file, func(_ *store, org organization) error {
		file, units = org, org.units()
		return nil
	})
	if err != nil {
		return err
	}
	return basics.Salvage(in.file, 1, units, to, file.rescue)
}

func (s *store) lostFrom(place, kept int) string {
	if kept > 0 {
		return fmt.Sprintf("any but %d records of control interval %d, in block %d", kept, place, s.blockOf(place))
	}
	return fmt.Sprintf("any records of control interval %d, in block %d", place, s.blockOf(place))
}

func (in inspector) Outline() (links []blockio.Link, err error) {
	err = observe(in.file, func(_ *store, org organization) error {
		links = org.outline()
		return nil
	})
	return links, err
}

func (s *store) firstBlock() []blockio.Link {
	if s.blocks.State().UsedBlocks == 0 {
		return nil
	}
	return []blockio.Link{{Kind: blockio.NextLink, Label: "data"}}
}

func (in inspector) Describe(block int) (blockio.Description, error) {
	return basics.Describe(in.file, block, func(p *basics.Picture) error {
		_, org, err := observer(in.file)
		if err != nil {
			return err
		}
		return org.draw(p)
	})
}

// drawIntervals draws the header of each CI that a block has some of, and lets body
// draw the rest and name its role. The block takes the role of the last, so that the
// root of an index shows.
func (s *store) drawIntervals(p *basics.Picture, body func(place int, name ci.Namer) (string, error)) error {
	first, last := p.Block*blockio.BlockSize/s.size+1, min(((p.Block+1)*blockio.BlockSize-1)/s.size+1, s.count())
	if first > last {
		p.Role, p.Summary = "unused", "after the last CI"
		return nil
	}
	var roles []string
	for place := first; place <= last; place++ {
		name := func(offset, length int, name, value string) {
			if first != last {
				name = fmt.Sprintf("CI %d: %s", place, name)
			}
			p.Field(s.offsetOf(place)+offset, length, name, value)
		}
		data, err := s.interval(place, blockio.DataBlock)
		if err != nil {
			return err
		}
		ci.NameHeader(data, name)
		role, err := body(place, name)
		if errors.Is(err, blockio.ErrFormat) {
			role = "damaged"
		} else if err != nil {
			return err
		}
		if p.Role = role; !slices.Contains(roles, role) {
			roles = append(roles, role)
		}
	}
	if p.Summary = fmt.Sprintf("CI %d", first); first != last {
		p.Summary = fmt.Sprintf("CIs %d to %d", first, last)
	}
	if len(roles) > 1 {
		p.Summary += " (" + strings.Join(roles, ", ") + ")"
	}
	return nil
}
