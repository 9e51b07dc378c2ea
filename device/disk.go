// Package device simulates disk and tape drives: their media, the time their
// mechanics take, their queues and their faults.
//
// A drive has a simulated Clock that only its mechanics move. Nothing sleeps
// unless the clock is a real-time one. A disk's blocks lie in an image file or
// in memory; the image has a journal and a check value for each block, which
// cost no simulated time.
//
// Most programs open a drive, hand it to package blockio, and come back only for
// Stats and Close. The methods of Disk and Tape are safe for concurrent use.
package device

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"runtime/debug"
	"sync"
	"time"

	"github.com/vsdisk/vsdisk/device/internal/hostfile"
	"github.com/vsdisk/vsdisk/device/internal/image"
	"github.com/vsdisk/vsdisk/geometry"
)

// Errors of a disk. They arrive wrapped; test with errors.Is.
var (
	ErrNotDisk = image.ErrForeign
	ErrDamaged = image.ErrDamaged
	ErrBlank   = image.ErrBlank
)

const defaultMemory = 24 << 20

// A medium holds a disk's blocks; package image has the two kinds.
type medium interface {
	Read(block int) ([]byte, error)
	Edit(block int) []byte
	Discard(first, count int)
	Abandon()
	Relieve() (commit bool, err error)
	Commit(durable bool) error
	Err() error
	Close() error
}

// A Disk is a disk or drum drive with its medium.
type Disk struct{ drive }

// drive is the state that a Disk and its Channel share.
type drive struct {
	profile  geometry.Disk
	blocks   int
	options  Options
	warnings []string
	clock    *Clock
	tracer   Tracer

	mu         sync.Mutex
	medium     medium
	stopped    error    // why the disk does no more work
	claimed    *Channel // by a volume
	recovering bool

	mechanism *geometry.Mechanism
	queue     []*Transfer
	freeAt    time.Duration
	stats     Stats
	faults    faults
}

// CreateDisk makes a new, blank image and opens it.
func CreateDisk(path string, profile geometry.Disk, options Options) (*Disk, error) {
	if err := errors.Join(profile.Validate(), options.Scheduler.validate()); err != nil {
		return nil, err
	}
	described, err := json.Marshal(profile)
	if err != nil {
		return nil, err
	}
	err = hostfile.Create(path, options.Overwrite, func(file *hostfile.File) error {
		return image.Format(file, described, profile.Blocks())
	})
	if err != nil {
		return nil, err
	}
	return OpenDisk(path, options)
}

// OpenDisk opens an image, recovering it if its last user crashed. One writer or
// any number of readers may have it open; others get ErrInUse.
func OpenDisk(path string, options Options) (*Disk, error) {
	return openPath(path, options, openImage)
}

// OpenDump opens any file as the raw sectors of a drive like the one given, with
// as many cylinders as that takes. A dump has no check values and no journal.
func OpenDump(path string, profile geometry.Disk, options Options) (*Disk, error) {
	options.ReadOnly = options.ReadOnly || options.Scratch
	return openPath(path, options, func(file image.File, options Options) (*Disk, error) {
		dump, blocks, err := image.OpenDump(file)
		if err == nil && blocks > profile.Blocks() {
			profile, err = profile.Resize(int64(blocks) * geometry.BlockSize)
		}
		if err != nil {
			return nil, err
		}
		return newDisk(profile, blocks, dump, options)
	})
}

// NewMemoryDisk returns a blank disk that lives in memory.
func NewMemoryDisk(profile geometry.Disk, options Options) (*Disk, error) {
	if err := profile.Validate(); err != nil {
		return nil, err
	}
	return newDisk(profile, profile.Blocks(), image.InMemory(profile.Blocks()), options)
}

func openPath(path string, options Options, open func(image.File, Options) (*Disk, error)) (*Disk, error) {
	file, err := hostfile.Open(path, options.ReadOnly || options.Scratch)
	if err != nil {
		return nil, err
	}
	disk, err := open(file, options)
	if err != nil {
		return nil, errors.Join(fmt.Errorf("%s: %w", path, err), file.Close())
	}
	return disk, nil
}

func openImage(file image.File, options Options) (disk *Disk, err error) {
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() { err = cmp.Or(mappingFault(recover()), err) }()
	store, profile, err := image.Open(file, options.ReadOnly || options.Scratch, cmp.Or(options.Memory, defaultMemory))
	if err != nil {
		return nil, err
	}
	if disk, err = newDisk(profile, profile.Blocks(), store, options); err == nil {
		disk.warnings = store.Warnings
	}
	return disk, err
}

func newDisk(profile geometry.Disk, blocks int, m medium, options Options) (*Disk, error) {
	mechanism, err := geometry.NewMechanism(profile)
	if err = errors.Join(err, options.Scheduler.validate()); err != nil {
		return nil, err
	}
	return &Disk{drive{
		profile: profile, blocks: blocks, options: options, medium: m, mechanism: mechanism,
		clock: cmp.Or(options.Clock, new(Clock)), tracer: options.Tracer,
	}}, nil
}

// Profile returns the description of the drive.
func (d *Disk) Profile() geometry.Disk { return d.profile }

// Blocks returns how many 2K blocks the medium has.
func (d *Disk) Blocks() int { return d.blocks }

// ReadOnly reports whether the medium is write-protected.
func (d *Disk) ReadOnly() bool { return d.options.ReadOnly }

// Clock returns the drive's clock.
func (d *Disk) Clock() *Clock { return d.clock }

// Warnings returns what was odd about the image, though not enough to refuse it.
func (d *Disk) Warnings() []string { return d.warnings }

// Stats returns the drive's counters.
func (d *Disk) Stats() Stats {
	d.mu.Lock()
	defer d.mu.Unlock()
	stats := d.stats
	stats.Elapsed = d.clock.Now()
	return stats
}

// Close unmounts the disk's volume, if any, makes everything durable and
// releases the image. Closing again does nothing.
func (d *Disk) Close() error {
	d.mu.Lock()
	claimed := d.claimed
	d.mu.Unlock()
	var unmountErr error
	if claimed != nil && claimed.onClose != nil {
		unmountErr = claimed.onClose()
	}

	d.mu.Lock()
	defer d.mu.Unlock()
	if d.medium == nil {
		return nil
	}
	err := cmp.Or(d.stopped, d.guard(d.medium.Close))
	d.medium, d.stopped, d.claimed = nil, errDiskClosed, nil
	return cmp.Or(unmountErr, err)
}

// guard runs work that may touch the mapped image. If the file has shrunk, or the
// host cannot read it, the touch is a memory fault, which here becomes an error.
func (d *drive) guard(work func() error) (err error) {
	old := debug.SetPanicOnFault(true)
	defer func() {
		debug.SetPanicOnFault(old)
		if fault := mappingFault(recover()); fault != nil {
			d.stopped, err = fault, fault
		}
	}()
	return work()
}

// mappingFault turns a recovered memory fault into an error, and lets any other panic go on.
func mappingFault(panicked any) error {
	if panicked == nil {
		return nil
	}
	if _, ok := panicked.(interface{ Addr() uintptr }); !ok {
		panic(panicked)
	}
	return errors.New("the image file has shrunk while in use, or the host cannot read it or has no space left")
}
