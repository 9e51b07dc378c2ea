package geometry

import (
	"slices"
	"time"
)

// A spindle is the unchanging part of the mechanics: a profile, worked into the
// form that is quickest to use. The index mark passes the heads at time 0.
type spindle struct {
	zones           []band
	heads           int
	sectors         int
	sectorBytes     int
	sectorsPerBlock int
	interleave      int
	turn            time.Duration

	cylinders, fixedCylinders int
	curve                     SeekCurve
	seeks                     []time.Duration // the curve, by distance, as far as is worth keeping
	headSwitch, writeSettle   time.Duration
}

// A band is a Zone with its place on the drive and its pace.
type band struct {
	Zone
	firstCylinder          int
	firstSector, endSector int
	// A slot is one sector's share of a turn. Its length is kept in 1/65536 ns,
	// rounded up, so that a track's slots add up to exactly one turn.
	slotLength int64
	gap        time.Duration // the end of a slot, after its data
	lap        int           // sectors laid down before interleaving meets a used slot
}

// A run is the part of a transfer that lies on one track.
type run struct {
	Address
	count int
	// When its first sector begins and its last ends, after the index mark.
	// With interleave the end may be several turns on.
	begin, end time.Duration
	band       *band
}

func newSpindle(d *Disk) spindle {
	s := spindle{
		heads: d.Heads, sectorBytes: d.SectorBytes, sectorsPerBlock: int(d.sectorsPerBlock()),
		interleave: max(d.Interleave, 1), turn: d.Turn(),
		fixedCylinders: d.FixedHeadCylinders, curve: d.Seek,
		headSwitch: millis(d.HeadSwitchMS), writeSettle: millis(d.WriteSettleMS),
	}
	s.curve.Table, s.curve.Formula = slices.Clone(d.Seek.Table), slices.Clone(d.Seek.Formula)
	for _, z := range d.Zones {
		z.SlippedTracks = slices.Clone(z.SlippedTracks)
		b := band{Zone: z, firstCylinder: s.cylinders, firstSector: s.sectors}
		s.cylinders += z.Cylinders
		s.sectors += int(z.dataSectors(d.Heads))
		b.endSector = s.sectors
		b.slotLength = (int64(s.turn)<<16 + int64(z.Sectors) - 1) / int64(z.Sectors)
		if d.BurstRate > 0 {
			b.gap = max(0, b.slots(1)-time.Duration(d.SectorBytes)*time.Second/time.Duration(d.BurstRate))
		}
		for b.lap = 1; b.lap*s.interleave%z.Sectors != 0; {
			b.lap++
		}
		s.zones = append(s.zones, b)
	}
	s.seeks = make([]time.Duration, min(s.cylinders, 4096))
	for distance := range s.seeks {
		s.seeks[distance] = s.curve.time(distance, s.cylinders)
	}
	return s
}

// slots returns the time in which n slots pass, for n up to a whole track.
func (b *band) slots(n int) time.Duration { return time.Duration(int64(n) * b.slotLength >> 16) }

// sectorAt returns the sector that holds a byte, or the nearest one that exists.
func (s *spindle) sectorAt(offset int64) int {
	offset = max(offset, 0)
	sector := min(offset/BlockSize, maxBlocks) * int64(s.sectorsPerBlock)
	if within := int(offset % BlockSize); within >= s.sectorBytes {
		n, _ := divide(within, s.sectorBytes)
		sector += int64(n)
	}
	return int(min(sector, int64(s.sectors-1)))
}

// findRun sets r to as much of the sectors [first, end) as lies on one track.
func (s *spindle) findRun(r *run, first, end int) {
	b := &s.zones[0]
	for i := 1; first >= b.endSector; i++ {
		b = &s.zones[i]
	}
	at := b.locate(first-b.firstSector, s.heads)
	count := min(end-first, b.dataPerTrack()-at.Sector)

	slot, span := at.Sector, count
	if s.interleave > 1 {
		last := at.Sector + count - 1
		slot = at.Sector*s.interleave + at.Sector/b.lap
		span = last*s.interleave + last/b.lap + 1 - slot
	}
	// Skew is laid down at formatting, so tracks that hold no data count too.
	headSwitches := int64(at.Cylinder)*int64(s.heads-1) + int64(at.Head)
	skewed := int64(slot+b.Offset) + headSwitches*int64(b.TrackSkew) + int64(at.Cylinder)*int64(b.CylinderSkew)
	if skewed >= int64(b.Sectors) {
		skewed %= int64(b.Sectors)
	}
	slot = int(skewed)

	// Both ends are reckoned from the index mark by the same rule, so one run
	// ends on the very nanosecond at which the next begins.
	r.begin, r.end = b.slots(slot), -b.gap
	for slot += span; slot > b.Sectors; slot -= b.Sectors {
		r.end += s.turn
	}
	r.end += b.slots(slot)
	at.Cylinder += b.firstCylinder
	r.Address, r.count, r.band = at, count, b
}

// waitFor returns the time from now until an angle comes under the heads.
func (s *spindle) waitFor(now, angle time.Duration) time.Duration {
	wait := angle - now%s.turn
	if wait < 0 {
		wait += s.turn
	}
	return wait
}

// An arm is where the heads are, and which of them is selected.
type arm struct {
	cylinder            int // under the moving heads
	selected, trackHead int // the track in use, which may have a fixed head
}

// reach moves the arm to a track, and returns the time and the distance.
func (s *spindle) reach(a *arm, to Address, write bool) (time.Duration, int) {
	var switching time.Duration
	if to.Head != a.trackHead || to.Cylinder != a.selected {
		switching = s.headSwitch
	}
	a.selected, a.trackHead = to.Cylinder, to.Head
	distance := max(to.Cylinder-a.cylinder, a.cylinder-to.Cylinder)
	if distance == 0 || to.Cylinder < s.fixedCylinders {
		return switching, 0
	}
	a.cylinder = to.Cylinder
	var seek time.Duration
	if distance < len(s.seeks) {
		seek = s.seeks[distance]
	} else {
		seek = s.curve.time(distance, s.cylinders)
	}
	if write {
		seek = max(seek+s.writeSettle, 0)
	}
	return seek, distance // the head is switched on the way
}
