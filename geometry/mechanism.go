package geometry

import "time"

// A Request is a transfer of Length bytes, Offset bytes from the start of the drive.
type Request struct {
	Write          bool
	Offset, Length int64
}

// A Timing says where the time of a request went.
type Timing struct {
	Overhead  time.Duration // in the controller
	Seek      time.Duration // moving the arm and switching heads
	Rotate    time.Duration // waiting for a sector to come round
	Transfer  time.Duration // moving data, on the medium or the bus
	Cylinders int           // the distance that the arm moved
}

// Total returns the service time.
func (t Timing) Total() time.Duration { return t.Overhead + t.Seek + t.Rotate + t.Transfer }

// A Mechanism is the moving state of one drive.
type Mechanism struct {
	spindle
	arm arm
}

// NewMechanism returns a drive at rest on its first cylinder.
func NewMechanism(d Disk) (*Mechanism, error) {
	if err := d.Validate(); err != nil {
		return nil, err
	}
	return &Mechanism{spindle: newSpindle(&d)}, nil
}

// Serve carries out a request that reaches the drive at the given time.
func (m *Mechanism) Serve(now time.Duration, r Request) Timing {
	var t Timing
	var on run
	for first, end := m.sectorAt(r.Offset), m.sectorAt(r.Offset+r.Length-1)+1; first < end; first += on.count {
		m.findRun(&on, first, end)
		seek, distance := m.reach(&m.arm, on.Address, r.Write)
		t.Seek += seek
		t.Cylinders += distance
		t.Rotate += m.waitFor(now+t.Total(), on.begin)
		t.Transfer += on.end - on.begin
	}
	return t
}
