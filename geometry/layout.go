package geometry

import (
	"fmt"
	"slices"
)

// maxBlocks makes 64 GiB. With the smallest sector, the sector numbers of such
// a drive still fit 32 bits, which divide faster than 64.
const (
	maxBlocks = 1 << 25
	maxBytes  = maxBlocks * BlockSize
)

// An Address is a place on a disk. Sector counts in the order of the data,
// whatever skew and interleave do to its angle.
type Address struct {
	Cylinder, Head, Sector int
}

// Blocks returns the number of blocks that the drive holds.
func (d Disk) Blocks() int {
	return int(min(d.blocksIn(d.sectors()), maxBlocks))
}

// Locate returns the address of a block's first sector. A block beyond either
// end of the drive is taken as the one at that end.
func (d Disk) Locate(block int) Address {
	blocks := d.Blocks()
	if blocks <= 0 {
		return Address{}
	}
	sector := int64(min(max(block, 0), blocks-1)) * d.sectorsPerBlock()
	firstCylinder := 0
	for i := range d.Zones {
		z := &d.Zones[i]
		if sector < z.dataSectors(d.Heads) {
			at := z.locate(int(sector), d.Heads)
			at.Cylinder += firstCylinder
			return at
		}
		sector -= z.dataSectors(d.Heads)
		firstCylinder += z.Cylinders
	}
	return Address{}
}

// Resize returns the profile with its cylinders scaled to hold at least the
// given bytes. Tracks stay as they are, and the seek curve is stretched over
// the new stroke, so the drive is about as fast as before. Reserved, spare and
// slipped tracks are dropped.
func (d Disk) Resize(bytes int64) (Disk, error) {
	if err := d.Validate(); err != nil {
		return Disk{}, err
	}
	if bytes < 1 || bytes > maxBytes {
		return Disk{}, fmt.Errorf("a disk cannot have %d bytes: choose a size from 1 byte to 64 GiB", bytes)
	}
	want := (bytes + BlockSize - 1) / BlockSize * d.sectorsPerBlock()
	before, zones := d.Cylinders(), slices.Clone(d.Zones)
	for i := range zones {
		zones[i].ReservedTracks, zones[i].SpareTracks, zones[i].SlippedTracks = 0, 0, nil
	}
	d.Zones = zones
	have, missing := d.sectors(), want
	for i := range zones {
		z := &zones[i]
		z.Cylinders = int(int64(z.Cylinders) * want / have)
		if i == len(zones)-1 { // the last zone makes up for the rounding
			cylinder := int64(d.Heads) * int64(z.dataPerTrack())
			z.Cylinders = int((missing + cylinder - 1) / cylinder)
		}
		missing -= z.dataSectors(d.Heads)
	}
	d.Zones = slices.DeleteFunc(zones, func(z Zone) bool { return z.Cylinders == 0 })

	hasCurve := d.Seek.AverageMS != 0 || len(d.Seek.Table)+len(d.Seek.Formula) > 0
	if d.FixedHeadCylinders == before || !hasCurve {
		d.FixedHeadCylinders = d.Cylinders() // it had no seeks, and gains none
	} else if d.Seek.Cylinders == 0 && d.Seek.AverageMS == 0 {
		d.Seek.Cylinders = max(before, 2)
	}
	d.FixedHeadCylinders = min(d.FixedHeadCylinders, d.Cylinders())
	return d, d.Validate()
}

func (d *Disk) sectorsPerBlock() int64 {
	size := int64(max(d.SectorBytes, 1))
	return (BlockSize + size - 1) / size
}

func (d *Disk) blocksIn(sectors int64) int64 { return sectors / d.sectorsPerBlock() }

// sectors counts those that hold data.
func (d *Disk) sectors() int64 {
	var n int64
	for i := range d.Zones {
		n += d.Zones[i].dataSectors(d.Heads)
	}
	return n
}

func (z *Zone) dataPerTrack() int { return z.Sectors - z.SpareSectors }

func (z *Zone) dataSectors(heads int) int64 {
	tracks := int64(z.Cylinders)*int64(heads) - int64(z.ReservedTracks) - int64(z.SpareTracks)
	return tracks * int64(z.dataPerTrack())
}

// locate finds the zone's nth data sector, with its cylinder counted from the
// start of the zone.
func (z *Zone) locate(n, heads int) Address {
	track, sector := divide(n, z.dataPerTrack())
	track += z.ReservedTracks
	for _, slipped := range z.SlippedTracks {
		if slipped > track {
			break
		}
		track++
	}
	cylinder, head := divide(track, heads)
	return Address{cylinder, head, sector}
}

func divide(a, b int) (quotient, remainder int) {
	return int(uint32(a) / uint32(b)), int(uint32(a) % uint32(b))
}
