package bench

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"time"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/device"
	"github.com/vsdisk/vsdisk/internal/org"
	"github.com/vsdisk/vsdisk/internal/store"
)

const fileName = "BENCH/DATA"

// A trial is one workload on one organization, drive and variant.
type trial struct {
	*Config
	workload *Workload
	org      *org.Org
	drive    drive
	variant
	*rig
}

// A rig is what a trial has while it runs.
type rig struct {
	clock   device.Clock
	random  *rand.Rand
	drives  []io.Closer
	sources []func() blockio.Stats // of the drives that are measured
	rows    []Row

	meter      *meter             // nil outside the measured work
	onTransfer func(device.Event) // within it
}

// A meter counts what the drives cannot.
type meter struct {
	requests, buffers int
	processor         time.Duration
	latencies         []time.Duration
}

func (t *trial) run() ([]Row, error) {
	t.rig = &rig{random: rand.New(rand.NewPCG(t.Seed, 0))}
	defer func() { t.rig = nil }() // its drives hold whole files
	err := t.workload.run(t)
	for _, drive := range t.drives {
		err = cmp.Or(err, drive.Close())
	}
	if err != nil {
		return nil, err
	}
	return t.rows, nil
}

func (t *trial) explain(err error) error {
	err = fmt.Errorf("%s of %s on a %s: %w", t.workload.Name, t.org.Name, t.drive.name, err)
	if errors.Is(err, blockio.ErrNoSpace) {
		return fmt.Errorf("%w; %s", err, wayToFit)
	}
	return err
}

func (t *trial) deviceOptions() device.Options {
	options := device.Options{Clock: &t.clock, Scheduler: t.scheduler}
	if t.Tracer == nil && t.onTransfer == nil {
		return options
	}
	options.Tracer = func(e device.Event) {
		if t.meter != nil && t.Tracer != nil {
			t.Tracer(e)
		}
		if t.meter != nil && t.onTransfer != nil && e.Kind == device.EventTransfer {
			t.onTransfer(e)
		}
	}
	return options
}

func (t *trial) newVolume() (*blockio.Volume, error) {
	disk, err := device.NewMemoryDisk(t.drive.disk, t.deviceOptions())
	if err != nil {
		return nil, err
	}
	t.drives = append(t.drives, disk)
	volume, err := blockio.Format(disk, "BENCH")
	if err == nil {
		t.sources = append(t.sources, volume.Stats)
	}
	return volume, err
}

// options are those of a measured file. It is elastic, so that a run is not cut short by the manual's limits on growth.
func (t *trial) options() blockio.Options {
	options := blockio.Options{Buffers: t.buffers, Elastic: true}
	if t.largeBuffer > 1 {
		options.LargeBuffer = t.largeBuffer
	} else if t.largeBuffer == 1 {
		options.Buffers = 1
	}
	return options
}

func (t *trial) fileSpec(m *model) blockio.Spec {
	spec := t.spec(t.org, m.key)
	spec.Records, spec.DataPacking = len(m.stored), t.packing
	return spec
}

// load stores a stretch of a model's records as put would, with room for those still to come.
func (t *trial) load(volume *blockio.Volume, name string, m *model, from, to int) error {
	target := store.Target{Volume: volume, Name: name, Spec: t.fileSpec(m)}
	target.Spec.Records = to - from
	return target.Records(func(yield func(store.Record, error) bool) {
		for i := m.next(from); i >= 0 && i < to; i = m.next(i + 1) {
			if !yield(store.Record{Record: org.Record{Data: m.record(i), Number: i + 1 - from}, Line: i + 1}, nil) {
				return
			}
		}
	}, min(len(m.present), to-from))
}

// loaded returns a new volume with a model's file on it.
func (t *trial) loaded(m *model) (*blockio.Volume, error) {
	volume, err := t.newVolume()
	if err != nil {
		return nil, err
	}
	return volume, t.load(volume, fileName, m, 0, len(m.stored))
}

func (t *trial) checker(m *model) *checker { return m.newChecker(!t.org.Keyed || t.org.Ordered) }

// verifyFile reads a file through, outside the measured work.
func (t *trial) verifyFile(volume blockio.AnyVolume, name string, m *model) error {
	f, err := t.org.Open(volume, name, blockio.Input, org.Options{})
	if err != nil {
		return err
	}
	checker := t.checker(m)
	for record, readErr := range org.Records(f) {
		if err = readErr; err == nil {
			err = checker.check(record.Data)
		}
		if err != nil {
			break
		}
	}
	return cmp.Or(err, checker.end(), f.Close())
}

// request charges the processor for a call of the access method.
func (t *trial) request() {
	t.meter.requests++
	t.compute(t.PerRequest)
}

// handle charges it for the program's work on some records.
func (t *trial) handle(records int) { t.compute(time.Duration(records) * t.PerRecord) }

func (t *trial) compute(d time.Duration) {
	t.meter.processor += d
	t.clock.Advance(d)
}

// step runs one step of the measured work, and notes how long it took.
func (t *trial) step(work func() error) error {
	began := t.clock.Now()
	err := work()
	if err == nil {
		t.meter.latencies = append(t.meter.latencies, t.clock.Now()-began)
	}
	return err
}

// noteBuffers records how many blocks of buffer the file that is open on a volume has.
func (t *trial) noteBuffers(volume *blockio.Volume) {
	if t.meter.buffers = 0; t.method == viaPAM {
		return // its buffers are the program's
	}
	for _, pool := range volume.Pools() {
		t.meter.buffers += pool.Size
	}
}

// measure runs work, which opens and closes its files, and adds its row.
func (t *trial) measure(operations int, m *model, work func() error) (*Row, error) {
	if t.Tracer != nil {
		t.Tracer(device.Event{Kind: "trial", Op: t.workload.Name, Start: t.clock.Now()})
	}
	before := make([]blockio.Stats, len(t.sources))
	for i, stats := range t.sources {
		before[i] = stats()
	}
	t.meter = new(meter)
	defer func() { t.meter = nil }()
	began, hostBegan := t.clock.Now(), time.Now()
	if err := work(); err != nil {
		return nil, err
	}
	host, cost := time.Since(hostBegan), blockio.Stats{}
	for i, stats := range t.sources {
		addStats(&cost, stats(), 1)
		addStats(&cost, before[i], -1)
	}
	cost.Elapsed = t.clock.Now() - began
	t.rows = append(t.rows, t.newRow(operations, len(m.present), cost, host))
	return &t.rows[len(t.rows)-1], nil
}

// measureFile is measure for work on one disk file, which is then weighed and verified.
func (t *trial) measureFile(operations int, volume *blockio.Volume, m *model, work func() error) (*Row, error) {
	row, err := t.measure(operations, m, work)
	if err != nil {
		return nil, err
	}
	label, err := volume.Stat(fileName)
	if err != nil {
		return nil, err
	}
	row.SpaceBytes = int64(label.UsedBlocks) * blockio.BlockSize
	return row, t.verifyFile(volume, fileName, m)
}
