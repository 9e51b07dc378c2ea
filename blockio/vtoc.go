package blockio

import (
	"bytes"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/vsdisk/vsdisk/blockio/internal/space"
	"github.com/vsdisk/vsdisk/device"
)

// The volume label and each page of the VTOC are stored twice, in consecutive
// blocks, so that one damaged block loses no file. Free space is not stored: it
// is whatever no label claims, so it can neither leak nor be given out twice.
//
// The volume label, in blocks 0 and 1:
//
//	 0  8  "VSVOLUME"
//	 8  2  version
//	10  6  the volume's name, padded with blanks
//	16  2  number of extents of the VTOC
//	18     each: start 4, count 4
//
// Page n of the VTOC, in its blocks 2n and 2n+1:
//
//	0  4  "VTOC"
//	4  4  n
//	8     5 cells of 408 bytes
//
// A cell holds a label, or a piece of a long one:
//
//	0  4  the label's ID; 0 if the cell is free
//	4  1  which piece this is, from 0
//	5  1  how many there are
//	6     402 bytes of the label
const (
	copies = 2

	volumeMagic     = "VSVOLUME"
	volumeVersion   = 1
	volumeHead      = 18
	vtocExtentSlots = (BlockSize - volumeHead) / 8

	pageMagic    = "VTOC"
	pageHead     = 8
	cellsPerPage = 5
	cellSize     = (BlockSize - pageHead) / cellsPerPage
	cellHead     = 6
	cellRoom     = cellSize - cellHead

	// The VTOC doubles when full, within these bounds.
	leastVTOCGrowth = 2 * copies
	mostVTOCGrowth  = 1024 * copies
)

// ErrNoLabel reports a disk that Format has not prepared.
var ErrNoLabel = errors.New("the disk has no volume label")

// A twin is the two drive blocks that hold the volume label or a page, and how they begin.
type twin struct {
	blocks [copies]int
	prefix []byte
}

var labelTwin = twin{[copies]int{0, 1}, []byte(volumeMagic)}

func (v *Volume) pages() int { return v.vtoc.extents.Blocks() / copies }

func (v *Volume) page(n int) twin {
	at := v.vtoc.extents.Locate
	return twin{[copies]int{at(copies * n).Start, at(copies*n + 1).Start}, be.AppendUint32([]byte(pageMagic), uint32(n))}
}

// readTwin lends the first sound copy, or nil, and says what is wrong with either.
func (v *Volume) readTwin(t twin) (data []byte, flaw error) {
	for _, block := range t.blocks {
		stored, err := v.channel.Read(block)
		switch {
		case err == nil && !bytes.HasPrefix(stored, t.prefix):
			err = errors.New("the block holds something else")
		case err == nil && data == nil:
			data = stored
		case err == nil && !bytes.Equal(stored, data):
			err = errors.New("the block differs from its twin")
		}
		if err != nil && (flaw == nil || errors.Is(err, device.ErrDamaged)) {
			flaw = fmt.Errorf("block %d of the drive: %w", block, err)
		}
	}
	return data, flaw
}

// writeTwin changes both copies. Only if charged does that take simulated time.
func (v *Volume) writeTwin(t twin, charged bool, change func(data []byte)) error {
	var data [BlockSize]byte
	old, _ := v.readTwin(t)
	copy(data[:], old)
	copy(data[:], t.prefix)
	change(data[:])
	for _, block := range t.blocks {
		stored, err := v.channel.Edit(block)
		if err != nil {
			return err
		}
		copy(stored, data[:])
	}
	switch {
	case !charged:
		return nil
	case t.blocks[1] == t.blocks[0]+1:
		return v.run(true, space.Extent{Start: t.blocks[0], Count: copies}, "")
	}
	return errors.Join(v.run(true, space.Extent{Start: t.blocks[0], Count: 1}, ""),
		v.run(true, space.Extent{Start: t.blocks[1], Count: 1}, ""))
}

func (v *Volume) writeVolumeLabel() error {
	return v.writeTwin(labelTwin, true, func(data []byte) {
		clear(data[len(volumeMagic):])
		data = be.AppendUint16(data[:len(volumeMagic)], volumeVersion)
		data = fmt.Appendf(data, "%-*s", volumeNameLength, v.name)
		data = be.AppendUint16(data, uint16(len(v.vtoc.extents)))
		for _, e := range v.vtoc.extents {
			data = appendFixed(data, storedExtent{uint32(e.Start), uint32(e.Count)})
		}
	})
}

func (v *Volume) readVolumeLabel() error {
	if err := v.run(false, space.Extent{Count: 1}, ""); err != nil && !errors.Is(err, device.ErrBadSector) {
		return err
	}
	data, flaw := v.readTwin(labelTwin)
	switch {
	case data == nil && errors.Is(flaw, device.ErrDamaged):
		return v.searchVTOC(flaw)
	case data == nil:
		return ErrNoLabel
	case be.Uint16(data[8:]) > volumeVersion:
		return fmt.Errorf("the volume has format version %d, newer than the %d that this vsdisk reads: upgrade vsdisk",
			be.Uint16(data[8:]), volumeVersion)
	}
	v.name = trimBlanks(data[10:16])
	stored := make([]storedExtent, be.Uint16(data[16:]))
	d := decoder{data: data[volumeHead:]}
	d.fixed(stored)
	var err error
	if v.vtoc.extents, err = loadExtents(stored, v.disk.Blocks()); err != nil || d.short || v.pages() == 0 || !isVSName(v.name, volumeNameLength) {
		return errors.New("the volume label is not valid")
	}
	return nil
}

// A storedEntry is the pieces of one label, gathered from the VTOC.
type storedEntry struct {
	cells  []int
	pieces [][]byte
	mixed  bool // its cells contradict each other
}

// readVTOC gathers the labels by ID, and notes the free cells.
func (v *Volume) readVTOC() (map[uint32]*storedEntry, error) {
	for _, extent := range v.vtoc.extents {
		if err := v.run(false, extent, ""); err != nil && !errors.Is(err, device.ErrBadSector) {
			return nil, err
		}
	}
	labels, lost := map[uint32]*storedEntry{}, 0
	for n := range v.pages() {
		data, flaw := v.readTwin(v.page(n))
		if data == nil {
			if lost++; lost <= 10 {
				v.damagef("page %d of the VTOC is lost, and with it up to %d labels (%v)", n, cellsPerPage, flaw)
			}
			continue
		}
		for i := range cellsPerPage {
			cell := data[pageHead+i*cellSize:][:cellSize]
			id, piece, count := be.Uint32(cell), int(cell[4]), int(cell[5])
			if id == 0 {
				v.freeCells = append(v.freeCells, n*cellsPerPage+i)
				continue
			}
			if labels[id] == nil {
				labels[id] = &storedEntry{cells: make([]int, count), pieces: make([][]byte, count)}
			}
			if s := labels[id]; count != len(s.pieces) || piece >= count || s.pieces[piece] != nil {
				s.mixed = true
			} else {
				s.cells[piece], s.pieces[piece] = n*cellsPerPage+i, cell[cellHead:]
			}
		}
	}
	if lost > 10 {
		v.damagef("%d more pages of the VTOC are lost", lost-10)
	}
	slices.Reverse(v.freeCells)
	return labels, nil
}

func cellsFor(label []byte) int { return (len(label) + cellRoom - 1) / cellRoom }

// ensureCells grows the VTOC until it has that many free cells. It comes first in
// a change to the directory, so that nothing after it can run out of room.
func (v *Volume) ensureCells(count int) error {
	for len(v.freeCells) < count {
		blocks := min(max(v.vtoc.extents.Blocks(), leastVTOCGrowth), mostVTOCGrowth, max(v.free.Total()/8, copies))
		extent := v.free.Find(blocks)
		if extent.Count == 0 || len(v.vtoc.extents) >= vtocExtentSlots-3 {
			return ErrNoSpace.Withf("", "the volume has no room for another label")
		}
		v.free.Take(extent)
		first := v.pages()
		v.vtoc.extents = v.vtoc.extents.Moved(v.vtoc.extents.Blocks(), extent)
		var cells []int
		for n := v.pages() - 1; n >= first; n-- {
			if err := v.writeTwin(v.page(n), false, func(data []byte) { clear(data[pageHead:]) }); err != nil {
				return err
			}
			for i := cellsPerPage - 1; i >= 0; i-- {
				cells = append(cells, n*cellsPerPage+i)
			}
		}
		v.freeCells = append(cells, v.freeCells...)
		if err := errors.Join(v.run(true, extent, ""), v.writeVolumeLabel()); err != nil {
			return err
		}
	}
	return nil
}

// store writes an entry's label to the VTOC. The cells that it needs are free.
func (v *Volume) store(e *entry, charged bool) error {
	e.stamp()
	e.stale = false
	label := e.encode()
	count := cellsFor(label)
	for len(e.cells) < count {
		last := len(v.freeCells) - 1
		e.cells, v.freeCells = append(e.cells, v.freeCells[last]), v.freeCells[:last]
	}
	return v.writeCells(e, label, charged)
}

// erase takes an entry's label out of the VTOC.
func (v *Volume) erase(e *entry) error { return v.writeCells(e, nil, true) }

// writeCells spreads a label over the entry's cells, and frees those left over.
func (v *Volume) writeCells(e *entry, label []byte, charged bool) error {
	count := cellsFor(label)
	byPage := map[int][]int{}
	for piece, cell := range e.cells {
		byPage[cell/cellsPerPage] = append(byPage[cell/cellsPerPage], piece)
	}
	for _, n := range slices.Sorted(maps.Keys(byPage)) {
		err := v.writeTwin(v.page(n), charged, func(data []byte) {
			for _, piece := range byPage[n] {
				cell := data[pageHead+e.cells[piece]%cellsPerPage*cellSize:][:cellSize]
				clear(cell)
				if piece < count {
					be.PutUint32(cell, e.id)
					cell[4], cell[5] = byte(piece), byte(count)
					copy(cell[cellHead:], label[piece*cellRoom:])
				}
			}
		})
		if err != nil {
			return err
		}
	}
	v.freeCells = append(v.freeCells, e.cells[count:]...)
	e.cells = e.cells[:count]
	return nil
}
