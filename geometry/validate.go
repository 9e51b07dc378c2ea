package geometry

import (
	"fmt"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// The limits keep the arithmetic from overflowing and a profile small.
const (
	maxCylinders = 1 << 30
	maxSectors   = 1<<16 - 1
	maxSegments  = 32
	maxMS        = 10_000
)

// Validate reports the first figure that no drive could have, by its JSON name.
func (d Disk) Validate() error {
	var c checker
	c.text("name", d.Name, 64)
	c.require(strings.TrimSpace(d.Name) != "", "name is missing")
	c.text("description", d.Description, 200)
	c.text("source", d.Source, 2000)
	c.text("estimates", d.Estimates, 2000)
	c.number("rpm", d.RPM, 1, 100_000)
	c.count("heads", d.Heads, 1, 4096)
	c.count("sector_bytes", d.SectorBytes, 64, BlockSize)
	c.count("interleave", d.Interleave, 0, 64)
	c.count("the number of zones", len(d.Zones), 1, 64)
	for i := range d.Zones {
		c.zone(fmt.Sprintf("zones[%d].", i), &d.Zones[i], &d)
	}
	if c.err == nil {
		c.capacity(&d)
	}
	if c.err == nil {
		c.count("fixed_head_cylinders", d.FixedHeadCylinders, 0, d.Cylinders())
		c.seek(&d)
	}
	c.number("head_switch_ms", d.HeadSwitchMS, 0, maxMS)
	c.number("write_settle_ms", d.WriteSettleMS, -maxMS, maxMS)
	c.controller(&d.Controller)
	c.buffer(&d.Buffer)
	if c.err != nil {
		return fmt.Errorf("drive profile: %w", c.err)
	}
	return nil
}

// A checker keeps the first fault that it is shown.
type checker struct{ err error }

func (c *checker) require(ok bool, format string, args ...any) {
	if !ok && c.err == nil {
		c.err = fmt.Errorf(format, args...)
	}
}

func (c *checker) count(field string, n, low, high int) {
	c.number(field, float64(n), float64(low), float64(high))
}

func (c *checker) number(field string, x, low, high float64) {
	if x >= low && x <= high {
		return
	}
	show := func(x float64) string { return strconv.FormatFloat(x, 'g', 12, 64) }
	c.require(false, "%s is %s; it must be from %s to %s", field, show(x), show(low), show(high))
}

// text keeps out what would act on a terminal when the profile is listed.
func (c *checker) text(field, s string, limit int) {
	c.require(len(s) <= limit, "%s is longer than %d bytes", field, limit)
	unprintable := strings.ContainsFunc(s, func(r rune) bool { return !unicode.IsGraphic(r) })
	c.require(utf8.ValidString(s) && !unprintable, "%s must be one line of printable text", field)
}

func (c *checker) zone(path string, z *Zone, d *Disk) {
	c.count(path+"cylinders", z.Cylinders, 1, maxCylinders)
	c.count(path+"sectors", z.Sectors, 1, maxSectors)
	c.count(path+"spare_sectors", z.SpareSectors, 0, z.Sectors-1)
	c.count(path+"offset", z.Offset, 0, z.Sectors-1)
	c.count(path+"track_skew", z.TrackSkew, 0, z.Sectors-1)
	c.count(path+"cylinder_skew", z.CylinderSkew, 0, z.Sectors-1)
	c.require(d.Interleave <= z.Sectors, "interleave is %d, more than %ssectors", d.Interleave, path)
	tracks := int64(z.Cylinders) * int64(d.Heads)
	c.require(tracks <= maxCylinders, "%scylinders makes the drive larger than 64 GiB", path)
	c.count(path+"reserved_tracks", z.ReservedTracks, 0, int(tracks)-1)
	c.count(path+"spare_tracks", z.SpareTracks, 0, int(tracks)-1-z.ReservedTracks)
	c.count("the number of "+path+"slipped_tracks (each needs a spare track)", len(z.SlippedTracks), 0, min(z.SpareTracks, 256))
	next := z.ReservedTracks
	for i, track := range z.SlippedTracks {
		c.count(fmt.Sprintf("%sslipped_tracks[%d]", path, i), track, next, int(tracks)-1)
		next = track + 1
	}
	if d.BurstRate != 0 {
		c.number("burst_bytes_per_second", float64(d.BurstRate), float64(z.Sectors*d.SectorBytes)*d.RPM/60, 2e9)
	}
}

// capacity lets the last cylinder run past the limit, so that a drive of any
// shape can have exactly the largest size.
func (c *checker) capacity(d *Disk) {
	lastCylinder := int64(d.Heads) * int64(d.Zones[len(d.Zones)-1].dataPerTrack())
	c.require(d.blocksIn(d.sectors()) > 0, "the drive is too small for one block of %d bytes", BlockSize)
	c.require(d.blocksIn(d.sectors()-lastCylinder) < maxBlocks, "the drive is larger than 64 GiB; give it fewer cylinders")
	var cylinders int64
	for _, z := range d.Zones {
		cylinders += int64(z.Cylinders)
	}
	c.require(cylinders <= maxCylinders, "the drive has more than %d cylinders", maxCylinders)
}

func (c *checker) seek(d *Disk) {
	s := &d.Seek
	detailed := len(s.Table) > 0 || len(s.Formula) > 0
	if s.OneCylinderMS != 0 || s.AverageMS != 0 || s.FullStrokeMS != 0 {
		c.require(!detailed && s.Cylinders == 0, "seek has a data sheet's figures and also a table, formula or cylinders; keep one kind")
		c.number("seek.one_cylinder_ms", s.OneCylinderMS, 0.001, maxMS)
		c.number("seek.full_stroke_ms", s.FullStrokeMS, s.OneCylinderMS, maxMS)
		// Outside these bounds the curve would miss the average or turn downward.
		span := s.FullStrokeMS - s.OneCylinderMS
		c.number("seek.average_ms", s.AverageMS, s.OneCylinderMS+float64(0.32*span), s.OneCylinderMS+float64(0.73*span))
		return
	}
	c.require(detailed || d.Cylinders() == 1 || d.Cylinders() == d.FixedHeadCylinders,
		"seek is missing; give one_cylinder_ms, average_ms and full_stroke_ms, or a table or formula")
	stroke := d.Cylinders()
	if s.Cylinders != 0 {
		c.count("seek.cylinders", s.Cylinders, 2, maxCylinders)
		stroke = s.Cylinders
	}
	c.count("the length of seek.table", len(s.Table), 0, 1024)
	c.count("the length of seek.formula", len(s.Formula), 0, 16)
	low, high := 1, 1 // the curve starts at distance 1
	for i, p := range s.Table {
		c.count(fmt.Sprintf("seek.table[%d].distance", i), p.Distance, low, high)
		c.number(fmt.Sprintf("seek.table[%d].ms", i), p.MS, 0, maxMS)
		low, high = p.Distance+1, maxCylinders
	}
	low, high = 1, low
	for i, p := range s.Formula {
		path := fmt.Sprintf("seek.formula[%d].", i)
		c.count(path+"from", p.From, low, high)
		c.number(path+"constant_ms", p.ConstantMS, 0, maxMS)
		c.number(path+"sqrt_ms", p.SqrtMS, 0, maxMS)
		c.number(path+"linear_ms", p.LinearMS, 0, maxMS/float64(stroke))
		low, high = p.From+1, maxCylinders
	}
}

func (c *checker) controller(k *Controller) {
	for _, f := range []struct {
		name string
		ms   float64
	}{
		{"read.after_read_ms", k.Read.AfterReadMS}, {"read.after_write_ms", k.Read.AfterWriteMS},
		{"read_hit.after_read_ms", k.ReadHit.AfterReadMS}, {"read_hit.after_write_ms", k.ReadHit.AfterWriteMS},
		{"write.after_read_ms", k.Write.AfterReadMS}, {"write.after_write_ms", k.Write.AfterWriteMS},
		{"read_completion_ms", k.ReadCompletionMS}, {"write_completion_ms", k.WriteCompletionMS},
		{"reconnect_ms", k.ReconnectMS}, {"write_data_delay_ms", k.WriteDataDelayMS},
	} {
		c.number("controller."+f.name, f.ms, 0, maxMS)
	}
	c.number("controller.bus_read_ms", k.BusReadMS, 0, 1000)
	c.number("controller.bus_write_ms", k.BusWriteMS, 0, 1000)
	c.number("controller.read_watermark", k.ReadWatermark, 0, 1)
}

func (c *checker) buffer(b *Buffer) {
	if *b == (Buffer{}) {
		return
	}
	c.count("buffer.segments", b.Segments, 1, maxSegments)
	c.require(!b.WriteSegment || b.Segments > 1, "buffer.write_segment needs at least 2 segments")
	c.count("buffer.segment_sectors", b.SegmentSectors, 1, 1<<20)
	c.count("buffer.read_ahead_sectors", b.ReadAhead, 0, b.SegmentSectors)
}
