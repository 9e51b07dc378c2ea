package geometry

import (
	"math"
	"time"
)

// BlockSize is the size in bytes of a block, the unit of every disk volume.
const BlockSize = 2048

// A Disk is the profile of a disk or drum. Its JSON form is both a user's
// profile file and part of every image header. Times are in milliseconds.
type Disk struct {
	Name        string `json:"name"`
	Description string `json:"description,omitempty"`
	// Source says where the figures come from, and Estimates which of them no
	// source states.
	Source    string `json:"source,omitempty"`
	Estimates string `json:"estimates,omitempty"`

	RPM   float64 `json:"rpm"`
	Heads int     `json:"heads"`
	// SectorBytes is the data in a sector. Every block begins a sector, so a
	// size that does not divide BlockSize leaves some of the drive unused.
	SectorBytes int `json:"sector_bytes"`
	// Zones divide the cylinders, from cylinder 0. Old drives have one zone.
	Zones []Zone `json:"zones"`
	// Interleave n puts consecutive sectors n places apart. 0 means 1.
	Interleave int `json:"interleave,omitempty"`
	// BurstRate is the bytes a second that pass the head within a sector. The
	// rest of the sector's share of a turn is a gap. 0 means no gap.
	BurstRate int `json:"burst_bytes_per_second,omitempty"`
	// FixedHeadCylinders counts the cylinders, from 0, that have a head for
	// each track and are reached without the arm. On a drum that is all of them.
	FixedHeadCylinders int `json:"fixed_head_cylinders,omitempty"`

	Seek         SeekCurve `json:"seek,omitzero"`
	HeadSwitchMS float64   `json:"head_switch_ms,omitempty"`
	// WriteSettleMS is added to a seek that comes before a write. It is
	// negative where the curve overstates such seeks.
	WriteSettleMS float64 `json:"write_settle_ms,omitempty"`

	Controller Controller `json:"controller,omitzero"`
	Buffer     Buffer     `json:"buffer,omitzero"`
}

// A Zone is a run of cylinders whose tracks are formatted alike.
type Zone struct {
	Cylinders int `json:"cylinders"`
	// Sectors is the number on a track, SpareSectors included.
	Sectors      int `json:"sectors"`
	SpareSectors int `json:"spare_sectors,omitempty"`

	// Sector 0 of the zone's first track lies Offset sectors past the index
	// mark. It moves on by TrackSkew at each change of head, or by CylinderSkew
	// at each change of cylinder, so that it arrives just after the head does.
	Offset       int `json:"offset,omitempty"`
	TrackSkew    int `json:"track_skew,omitempty"`
	CylinderSkew int `json:"cylinder_skew,omitempty"`

	// ReservedTracks begin the zone and SpareTracks end it; neither hold data.
	ReservedTracks int `json:"reserved_tracks,omitempty"`
	SpareTracks    int `json:"spare_tracks,omitempty"`
	// SlippedTracks are flawed tracks that the data steps over, each using up
	// a spare track. They are counted from the start of the zone, in order.
	SlippedTracks []int `json:"slipped_tracks,omitempty"`
}

// A Controller holds the costs of a request that are not mechanical.
type Controller struct {
	// The time from a command to the start of its work. ReadHit applies to a
	// read that begins in the buffer.
	Read    Overhead `json:"read,omitzero"`
	ReadHit Overhead `json:"read_hit,omitzero"`
	Write   Overhead `json:"write,omitzero"`

	// The time from the last byte to the end of the request.
	ReadCompletionMS  float64 `json:"read_completion_ms,omitempty"`
	WriteCompletionMS float64 `json:"write_completion_ms,omitempty"`

	// The time a sector takes between host and drive. The bus works while the
	// mechanics do; 0 means that it never holds them up.
	BusReadMS  float64 `json:"bus_read_ms,omitempty"`
	BusWriteMS float64 `json:"bus_write_ms,omitempty"`
	// ReconnectMS is the time to regain a bus that was given up during the
	// seek: to send a read's data, or to report that a write is done.
	ReconnectMS float64 `json:"reconnect_ms,omitempty"`
	// WriteDataDelayMS is the time from the start of a write's seek until its
	// data starts to cross the bus.
	WriteDataDelayMS float64 `json:"write_data_delay_ms,omitempty"`
	// ReadWatermark is the fraction of a read that the drive gathers before it
	// starts to send.
	ReadWatermark float64 `json:"read_watermark,omitempty"`
}

// An Overhead is a controller's delay, which depends on the request before.
type Overhead struct {
	AfterReadMS  float64 `json:"after_read_ms"`
	AfterWriteMS float64 `json:"after_write_ms"`
}

// A Buffer is a drive's own cache. Writes always go through to the medium.
type Buffer struct {
	// Each of the Segments holds one run of up to SegmentSectors sectors.
	Segments       int `json:"segments"`
	SegmentSectors int `json:"segment_sectors"`
	// WriteSegment keeps one of the segments for writes alone.
	WriteSegment bool `json:"write_segment,omitempty"`
	// ReadAhead is how many sectors past a read the drive goes on to fetch
	// while it is idle. With StopAtTrackEnd it does not leave the track for them.
	ReadAhead      int  `json:"read_ahead_sectors,omitempty"`
	StopAtTrackEnd bool `json:"stop_at_track_end,omitempty"`
}

// Cylinders returns the number of cylinders in all zones.
func (d Disk) Cylinders() int {
	n := 0
	for _, z := range d.Zones {
		n += z.Cylinders
	}
	return n
}

// Turn returns the time of one revolution.
func (d Disk) Turn() time.Duration {
	if d.RPM <= 0 {
		return 0
	}
	return time.Duration(math.Round(float64(time.Minute) / d.RPM))
}

// millis turns a profile's figure into whole nanoseconds, in which all timing is done.
func millis(ms float64) time.Duration {
	return time.Duration(math.Round(ms * float64(time.Millisecond)))
}
