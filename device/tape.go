package device

import (
	"errors"
	"fmt"
	"io/fs"
	"sync"
	"time"

	"github.com/vsdisk/vsdisk/device/internal/hostfile"
	"github.com/vsdisk/vsdisk/device/internal/tapeimage"
	"github.com/vsdisk/vsdisk/geometry"
)

// MaxTapeBlock is the longest block that a tape drive reads or writes, in bytes.
const MaxTapeBlock = tapeimage.MaxBlock

// Errors of a tape drive. They arrive wrapped; test with errors.Is.
var (
	ErrNotTape      = tapeimage.ErrNotTape
	ErrTapeRunOut   = errors.New("the tape would run off its reel")
	ErrTapeUnloaded = errors.New("the reel is unloaded")
)

// A Tape is a tape drive with a reel on it. It is safe for concurrent use.
//
// The reel holds objects, blocks and marks, numbered from 0 at the load point.
// Writing one erases all that lay after it.
//
// Every request moves its data at once but only starts in simulated time,
// behind those started before it. Wait moves the clock to the end of the last.
// What the program does in between overlaps with the drive.
//
// Writes are durable after Commit or Close. A crash before that keeps the reel
// of the last Commit if the writes erased data; if they only appended, it keeps
// that data and a part of the new.
type Tape struct {
	mu      sync.Mutex
	path    string
	image   *tapeimage.Image // nil once closed
	profile geometry.Tape
	options Options

	head     reelPlace
	places   reelPlaces
	unloaded bool

	freeAt time.Duration
	stats  Stats
}

// CreateTape makes the image of a blank reel, which holds two marks, and opens
// it. The name's ending chooses the container: .tap, .aws or .het.
func CreateTape(path string, profile geometry.Tape, options Options) (*Tape, error) {
	container, ok := tapeimage.ContainerOf(path)
	if !ok {
		return nil, fmt.Errorf("%s: a new tape image's name ends in .tap, .aws or .het, which chooses its container", path)
	}
	if _, err := newTape(path, profile, options); err != nil {
		return nil, err
	}
	err := hostfile.Create(path, options.Overwrite, func(f *hostfile.File) error {
		_, err := f.Write(tapeimage.Blank(container))
		return err
	})
	if err != nil {
		return nil, err
	}
	return OpenTape(path, profile, options)
}

// OpenTape puts an image on a drive, knowing its container by the framing. No
// container records a density or a length, so the profile gives them; the zero
// profile is the default drive. Options.ReadOnly takes out the write ring.
func OpenTape(path string, profile geometry.Tape, options Options) (*Tape, error) {
	options.ReadOnly = options.ReadOnly || options.Scratch
	t, err := newTape(path, profile, options)
	if err != nil {
		return nil, err
	}
	if t.image, err = tapeimage.Open(path, options.ReadOnly); err != nil {
		return nil, err
	}
	return t, nil
}

// NewMemoryTape returns a drive with a blank reel that has no host file.
func NewMemoryTape(profile geometry.Tape, options Options) (*Tape, error) {
	t, err := newTape("", profile, options)
	if err != nil {
		return nil, err
	}
	if t.image, err = tapeimage.InMemory(tapeimage.Blank(tapeimage.SIMH)); err != nil {
		return nil, err
	}
	return t, nil
}

func newTape(path string, profile geometry.Tape, options Options) (*Tape, error) {
	if profile == (geometry.Tape{}) {
		profile = geometry.Tapes()[0]
	}
	if options.Clock == nil {
		options.Clock = new(Clock)
	}
	return &Tape{path: path, profile: profile, options: options}, profile.Validate()
}

// Path returns the image's name, which is empty for a reel in memory.
func (t *Tape) Path() string { return t.path }

// Profile returns the drive's figures.
func (t *Tape) Profile() geometry.Tape { return t.profile }

// Clock returns the drive's clock.
func (t *Tape) Clock() *Clock { return t.options.Clock }

// Container returns "simh", "e11", "tpc", "aws" or "het", as far as the tape has
// been read: E11 differs from SIMH only at a block of odd length.
func (t *Tape) Container() string {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.image == nil {
		return ""
	}
	return string(t.image.Container())
}

// ReadOnly reports whether the reel lacks its write ring, as a TPC image always does.
func (t *Tape) ReadOnly() bool { return t.options.ReadOnly || t.Container() == string(tapeimage.TPC) }

// Stats returns the drive's counters. Gaps count as Overhead; marks written,
// spacing and rewinding count as Seek.
func (t *Tape) Stats() Stats {
	t.mu.Lock()
	defer t.mu.Unlock()
	s := t.stats
	s.Elapsed = t.options.Clock.Now()
	return s
}

// Trace adds an event of the floors above to the drive's stream, at the present time.
func (t *Tape) Trace(e Event) {
	if t.options.Tracer != nil {
		t.mu.Lock()
		defer t.mu.Unlock()
		e.Start = t.options.Clock.Now()
		t.options.Tracer(e)
	}
}

// Wait moves the clock to the end of all that the drive has started.
func (t *Tape) Wait() {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.options.Clock.waitUntil(t.freeAt)
}

// Commit makes the writes so far durable. It takes no simulated time.
func (t *Tape) Commit() error {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.image == nil {
		return fs.ErrClosed
	}
	return t.image.Commit()
}

// Rollback undoes the writes since the last Commit, and rewinds.
func (t *Tape) Rollback() error {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.image == nil {
		return fs.ErrClosed
	}
	t.rewind("rewind")
	t.places = reelPlaces{}
	return t.image.Rollback()
}

// Close commits the writes and releases the image. Closing again does nothing.
func (t *Tape) Close() error {
	t.mu.Lock()
	defer t.mu.Unlock()
	image := t.image
	if image == nil {
		return nil
	}
	t.image = nil
	return image.Close()
}

// ready reports why the tape cannot move, if it cannot.
func (t *Tape) ready() error {
	switch {
	case t.image == nil:
		return fs.ErrClosed
	case t.unloaded:
		return ErrTapeUnloaded
	}
	return nil
}

// occupy books the drive for the times in e, and counts and reports them.
func (t *Tape) occupy(e Event) {
	e.Start = max(t.freeAt, t.options.Clock.Now())
	t.freeAt = e.Start + e.Overhead + e.Seek + e.Transfer
	t.stats.Overhead += e.Overhead
	t.stats.Seek += e.Seek
	t.stats.Transfer += e.Transfer
	if e.Kind == EventMotion {
		t.stats.Seeks++
	}
	if t.options.Tracer != nil {
		t.options.Tracer(e)
	}
}
