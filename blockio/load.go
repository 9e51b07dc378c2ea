package blockio

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/vsdisk/vsdisk/blockio/internal/space"
)

// load builds the directory and the free space from the VTOC, and notes any damage.
func (v *Volume) load() error {
	if err := v.readVolumeLabel(); err != nil {
		return err
	}
	stored, err := v.readVTOC()
	if err != nil {
		return err
	}
	var files []*entry
	libraries, libraryOf := map[uint32]*entry{}, map[*entry]uint32{}
	for _, id := range slices.Sorted(maps.Keys(stored)) {
		s := stored[id]
		e, library, err := decodeEntry(id, bytes.Join(s.pieces, nil), v.disk.Blocks())
		if s.mixed || slices.ContainsFunc(s.pieces, func(piece []byte) bool { return piece == nil }) {
			err = errors.New("a piece of its label is missing")
		} else if id > math.MaxUint32/2 {
			err = errors.New("its ID is out of range")
		}
		if err != nil {
			v.damagef("entry %d (%q) is lost: %v", id, e.name, err)
			continue
		}
		v.lastID, e.cells = id, s.cells
		switch e.kind {
		case libraryEntry:
			e.members, libraries[id] = map[string]*entry{}, e
			v.enterLoaded(e, nil)
		case fileEntry:
			files, libraryOf[e] = append(files, e), library
		case journalEntry:
			e.path = journalPath
			v.journals = append(v.journals, e)
		}
	}
	for _, e := range files {
		library := libraries[libraryOf[e]]
		if library == nil {
			library = v.libraryFor("LOST")
			v.damagef("the library of %q is lost; the file is listed in %s", e.name, library.name)
		}
		v.enterLoaded(e, library)
	}
	return v.findFreeSpace()
}

// enterLoaded lists an entry under its stored names, or under new ones if those are taken.
func (v *Volume) enterLoaded(e *entry, library *entry) {
	folder := v.folder(library)
	if folder[fold(e.name)] != nil || folder[e.vsName] != nil {
		name := vsNameFor("?"+e.name, e.id, folder)
		v.damagef("two entries are named %q; one is listed as %s", e.name, name)
		e.name, e.vsName = name, name
	}
	v.index(e, library)
}

// A piece is one extent with its owner.
type piece struct {
	space.Extent
	owner *entry
	block int // where in the owner it begins
}

// pieces returns every extent in use, in the order of the drive.
func (v *Volume) pieces() []piece {
	owners := append([]*entry{v.vtoc}, v.journals...)
	for _, library := range distinct(v.libraries) {
		owners = append(owners, distinct(library.members)...)
	}
	for _, e := range v.open {
		if !e.listed && !slices.Contains(v.journals, e) {
			owners = append(owners, e)
		}
	}
	var pieces []piece
	for _, e := range owners {
		block := 0
		for _, extent := range e.extents {
			pieces = append(pieces, piece{extent, e, block})
			block += extent.Count
		}
	}
	slices.SortStableFunc(pieces, func(a, b piece) int { return cmp.Compare(a.Start, b.Start) })
	return pieces
}

// findFreeSpace frees what no extent covers, and bars the files whose extents overlap.
func (v *Volume) findFreeSpace() error {
	v.free = space.Free{}
	furthest := piece{Extent: space.Extent{Count: copies}}
	for _, p := range v.pieces() {
		if p.Start >= furthest.End() {
			v.free.Give(space.Extent{Start: furthest.End(), Count: p.Start - furthest.End()})
		} else if p.owner == v.vtoc && furthest.owner == v.vtoc {
			return errors.New("the volume label is not valid: the extents of the VTOC overlap")
		} else {
			damage := fmt.Sprintf("%s and %s both claim block %d of the drive",
				cmp.Or(furthest.owner.path, "the VTOC"), cmp.Or(p.owner.path, "the VTOC"), p.Start)
			p.owner.damage, furthest.owner.damage = damage, damage
			v.damage = append(v.damage, damage)
		}
		if p.End() > furthest.End() {
			furthest = p
		}
	}
	v.free.Give(space.Extent{Start: furthest.End(), Count: v.disk.Blocks() - furthest.End()})
	return nil
}
