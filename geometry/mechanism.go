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

// A Mechanism is one drive in motion: its arm, its platters' angle, its buffer.
// It knows times only, never the data.
type Mechanism struct {
	spindle
	controller controller
	state
}

// state is all that serving a request changes.
type state struct {
	arm       arm
	lastWrite bool
	returning bool // the last seek to a request was toward cylinder 0
	cache     cache
}

// controller is a Controller in nanoseconds.
type controller struct {
	read, readHit, write            overhead
	readCompletion, writeCompletion time.Duration
	busRead, busWrite               time.Duration
	reconnect, writeDataDelay       time.Duration
	watermark                       int64 // in 1/65536
}

type overhead struct{ afterRead, afterWrite time.Duration }

func (o overhead) after(write bool) time.Duration {
	if write {
		return o.afterWrite
	}
	return o.afterRead
}

// NewMechanism returns a drive with its arm on cylinder 0 and its buffer empty.
func NewMechanism(d Disk) (*Mechanism, error) {
	if err := d.Validate(); err != nil {
		return nil, err
	}
	k := d.Controller
	convert := func(o Overhead) overhead { return overhead{millis(o.AfterReadMS), millis(o.AfterWriteMS)} }
	return &Mechanism{
		spindle: newSpindle(&d),
		state:   state{cache: cache{Buffer: d.Buffer}},
		controller: controller{
			read: convert(k.Read), readHit: convert(k.ReadHit), write: convert(k.Write),
			readCompletion: millis(k.ReadCompletionMS), writeCompletion: millis(k.WriteCompletionMS),
			busRead: millis(k.BusReadMS), busWrite: millis(k.BusWriteMS),
			reconnect: millis(k.ReconnectMS), writeDataDelay: millis(k.WriteDataDelayMS),
			watermark: int64(k.ReadWatermark * (1 << 16)),
		},
	}, nil
}

// Serve carries out a request that reaches the drive at the time now, which
// must not be before the end of the last one. Whole sectors are transferred. A
// request of no bytes is free, and one beyond the drive is cut to fit.
// Serve does not allocate.
func (m *Mechanism) Serve(now time.Duration, r Request) Timing {
	if r.Length <= 0 {
		return Timing{}
	}
	first := m.sectorAt(r.Offset)
	end := m.sectorAt(min(r.Offset, maxBytes)+min(r.Length, maxBytes)-1) + 1
	job := job{now: max(now, 0)}
	if r.Write {
		m.write(&job, first, end)
	} else {
		m.read(&job, first, end)
	}
	m.lastWrite = r.Write
	return job.Timing
}

// Positioning returns how long a request would wait for its first sector, were
// it served at the time now. The drive stays as it is.
func (m *Mechanism) Positioning(now time.Duration, r Request) time.Duration {
	before := m.state
	r.Length = 1
	t := m.Serve(now, r)
	m.state = before
	return t.Seek + t.Rotate
}

// Distance returns how many cylinders the arm must move to reach a byte of the
// drive: positive toward the last cylinder, negative toward the first.
func (m *Mechanism) Distance(offset int64) int {
	var on run
	sector := m.sectorAt(offset)
	m.findRun(&on, sector, sector+1)
	if on.Cylinder < m.fixedCylinders {
		return 0
	}
	return on.Cylinder - m.arm.cylinder
}

// Returning reports whether the arm was moving toward the first cylinder when it
// last went to the start of a request.
func (m *Mechanism) Returning() bool { return m.returning }

// A job is a request under way. The controller, the mechanics and the bus work
// at the same time, so each step is charged only for what it adds to the wait.
type job struct {
	Timing
	now   time.Duration
	begun bool // the heads have been to its first track
}

func (j *job) waitUntil(t time.Duration, account *time.Duration) {
	if t > j.now {
		*account += t - j.now
		j.now = t
	}
}

func (j *job) control(d time.Duration) {
	j.Overhead += d
	j.now += d
}

// seek brings the heads to a run's track, starting at a time, and returns when they are there.
func (m *Mechanism) seek(j *job, at time.Duration, on *run, write bool) time.Duration {
	from := m.arm.cylinder
	seek, distance := m.reach(&m.arm, on.Address, write)
	if !j.begun && distance > 0 {
		m.returning = on.Cylinder < from
	}
	j.begun = true
	j.Cylinders += distance
	j.waitUntil(at+seek, &j.Seek)
	return at + seek
}

func (m *Mechanism) write(j *job, first, end int) {
	k := &m.controller
	j.control(k.write.after(m.lastWrite))
	at := j.now
	if m.cache.Segments > 0 {
		at = m.stopReadAhead(j.now)
		m.cache.noteWrite(first, end)
	}
	received := j.now + k.writeDataDelay
	var on run
	for ; first < end; first += on.count {
		m.findRun(&on, first, end)
		at = m.seek(j, at, &on, true)
		if k.busWrite > 0 {
			// No sector can be written before it has crossed the bus.
			at = max(at, received+k.busWrite)
			received += time.Duration(on.count) * k.busWrite
			at = max(at, received-(on.end-on.begin-on.band.slots(1)))
		}
		at += m.waitFor(at, on.begin)
		j.waitUntil(at, &j.Rotate)
		at += on.end - on.begin
		j.waitUntil(at, &j.Transfer)
	}
	j.control(k.reconnect + k.writeCompletion)
}

func (m *Mechanism) read(j *job, first, end int) {
	k := &m.controller
	next, hit := first, false
	if m.cache.Segments > 0 {
		m.readAhead(j.now)
		hit = m.cache.find(first)
	}
	var at time.Duration   // when the heads are free
	var sent time.Duration // when the bus has carried all that is read so far
	gather := 0            // sectors to read before it starts
	if hit {
		j.control(k.readHit.after(m.lastWrite))
		next, at = m.resume(j.now, end)
		sent = j.now + time.Duration(next-first)*k.busRead
	} else {
		j.control(k.read.after(m.lastWrite))
		at = j.now
		if m.cache.Segments > 0 {
			at = m.stopReadAhead(j.now)
			m.cache.claim(first)
		}
		gather = max(1, int(int64(end-first)*k.watermark>>16))
	}

	var on run
	for ; next < end; next += on.count {
		m.findRun(&on, next, end)
		at = m.seek(j, at, &on, false)
		wait, length := m.waitFor(at, on.begin), on.end-on.begin
		at += wait
		j.waitUntil(at, &j.Rotate)
		if k.busRead > 0 {
			if gather > 0 && gather <= on.count {
				ready := at + length*time.Duration(gather)/time.Duration(on.count)
				sent = ready + k.reconnect + time.Duration(next-first)*k.busRead
			}
			gather -= on.count
			sent = max(sent, at+on.band.slots(1)) + time.Duration(on.count)*k.busRead
			sent = max(sent, at+length+k.busRead)
		}
		at += length
		j.waitUntil(at, &j.Transfer)
	}
	if m.cache.Segments > 0 {
		m.startReadAhead(at, end)
	}
	j.waitUntil(sent, &j.Transfer)
	j.control(k.readCompletion)
}
