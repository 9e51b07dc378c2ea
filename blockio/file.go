package blockio

import (
	"errors"
	"fmt"

	"github.com/vsdisk/vsdisk/blockio/internal/prefetch"
	"github.com/vsdisk/vsdisk/blockio/internal/space"
	"github.com/vsdisk/vsdisk/device"
)

// A File is an open disk file, as blocks numbered from 0. Record managers are
// built on it.
//
// Methods marked "in a request" may be called only from the work given to Do, of
// this file or another on its volume; all others only outside it. A block that
// is lent is valid until the request ends.
type File struct {
	volume  *Volume
	entry   *entry
	mode    Mode
	options Options
	spec    Spec

	pool        *Pool
	defaultPool bool
	descriptors []buffer
	expected    int               // the block last prefetched
	inFlight    []device.Transfer // one for each extent that Start's blocks lie in

	awaited     string // the name that a new file will be listed under
	releasing   bool
	ownedAtOpen int // blocks that a release leaves to an existing file
	changed     bool
	closed      bool
	observer    bool // it is not among its entry's handles
}

// Volume returns the volume that the file is on.
func (f *File) Volume() *Volume { return f.volume }

// Mode returns the mode that the file was opened in.
func (f *File) Mode() Mode { return f.mode }

// Spec returns the file's attributes as they were at open. The caller must not
// change them. It may be called in a request too.
func (f *File) Spec() *Spec { return &f.spec }

// Label returns a copy of the file's label, also after Close.
func (f *File) Label() (label Label) {
	f.volume.look(func() { label = f.entry.label() })
	return label
}

// Relabel is Volume.Relabel for an open file, listed or not.
func (f *File) Relabel(change func(*Label)) error {
	return f.volume.changeDirectory("", func() error {
		if err := f.usable(); err != nil {
			return err
		}
		return f.volume.relabel(f.entry, change)
	})
}

// SetDefaultBuffers gives the file the number of buffers that its organization
// has by default, unless Options chose. Call it before the first request.
func (f *File) SetDefaultBuffers(count int) {
	f.volume.look(func() {
		if f.defaultPool {
			f.pool = newPool(f.volume, max(count, 1), false)
		}
	})
}

// Name returns the file's name. In a request.
func (f *File) Name() string { return f.entry.path }

// State lends the file's state, which the caller must not change. In a request.
func (f *File) State() *State { return &f.entry.state }

// Update lends the file's state for changing. In a request.
func (f *File) Update() *State {
	f.volume.request.saveState(f.entry)
	f.changed, f.entry.stale, f.entry.touched = true, true, true
	return &f.entry.state
}

// Version changes whenever one of the file's blocks does, through any handle, so
// that a remembered position can be trusted while it stays the same. In a request.
func (f *File) Version() uint64 { return f.entry.version }

// Allocated returns the number of blocks in the file's extents. In a request.
func (f *File) Allocated() int { return f.entry.extents.Blocks() }

// Elastic reports whether the file may grow without the manual's limits. In a request.
func (f *File) Elastic() bool { return f.options.Elastic }

// SetElastic changes Options.Elastic. In a request.
func (f *File) SetElastic(elastic bool) { f.options.Elastic = elastic }

// Writable says why the file cannot be changed, if it cannot. In a request.
func (f *File) Writable() error {
	if f.mode == Input {
		return ErrInvalid.Withf(f.Name(), "the file is open for input")
	}
	return f.volume.writable(f.Name())
}

// Read lends a block, which the caller must not change. If no buffer has it, the
// drive is charged for reading it. In a request.
func (f *File) Read(block int, class Class) ([]byte, error) {
	data, err := f.Peek(block)
	if err != nil {
		return nil, err
	}
	if class < IndexBlock {
		f.expect(block, data)
	}
	if _, err := f.buffer(block, class, forReading); err != nil {
		return nil, f.failure(block, err)
	}
	return data, nil
}

// expect has the host fetch a block while the simulation works out its cost.
func (f *File) expect(block int, data []byte) {
	if block != f.expected {
		f.expected = block
		prefetch.Block((*[BlockSize]byte)(data))
	}
}

// Peek is Read for an observer: it uses no buffer and no simulated time. In a request.
func (f *File) Peek(block int) ([]byte, error) {
	at := f.entry.extents.Locate(block)
	if at.Count == 0 {
		return nil, ErrFormat.Withf(f.Name(), "the file refers to block %d, which it does not have", block)
	}
	data, err := f.volume.channel.Read(at.Start)
	if err != nil && (f.volume.Labelled() || !errors.Is(err, device.ErrBlank)) {
		return nil, f.failure(block, err)
	}
	return data, nil
}

func (f *File) failure(block int, err error) error {
	where := fmt.Sprintf("block %d (block %d of the drive)", block, f.entry.extents.Locate(block).Start)
	return withStatus(f.Name(), fmt.Errorf("%s: %w", where, err))
}

// Edit is Read for changing the block. The drive is charged for writing it when
// its buffer is needed or flushed. In a request.
func (f *File) Edit(block int, class Class) ([]byte, error) {
	old, err := f.Peek(block)
	if err != nil {
		return nil, err
	}
	return f.editBuffered(block, class, forEditing, old)
}

// Overwrite lends a block of zeros in place of whatever the block held, which is
// not read. The file grows to have the block, but its State is the caller's to
// update. In a request.
func (f *File) Overwrite(block int, class Class) ([]byte, error) {
	old, err := f.prepareOverwrite(block)
	if err != nil {
		return nil, err
	}
	data, err := f.editBuffered(block, class, forOverwriting, old)
	clear(data)
	return data, err
}

// prepareOverwrite returns what a failed request would have to put back, if anything.
func (f *File) prepareOverwrite(block int) ([]byte, error) {
	if err := f.Reserve(block + 1); err != nil {
		return nil, err
	}
	if block < 0 {
		return f.Peek(block)
	}
	if block >= f.volume.request.usedBefore(f.entry) {
		return nil, nil
	}
	old, err := f.volume.channel.Read(f.entry.extents.Locate(block).Start)
	if err != nil {
		return nil, nil // a blank or damaged block has nothing worth putting back
	}
	return old, nil
}

func (f *File) editBuffered(block int, class Class, purpose purpose, old []byte) ([]byte, error) {
	if err := f.Writable(); err != nil {
		return nil, err
	}
	b, err := f.buffer(block, class, purpose)
	if err != nil {
		return nil, f.failure(block, err)
	}
	b.dirty = true
	return f.edit(block, old)
}

func (f *File) edit(block int, old []byte) ([]byte, error) {
	onDrive := f.entry.extents.Locate(block).Start
	f.Update()
	f.entry.version++
	if old != nil {
		f.volume.request.saveBlock(onDrive, old)
	}
	return f.volume.channel.Edit(onDrive)
}

// Prime starts reading a block that will probably be wanted next, and does not
// wait for it. In a request.
func (f *File) Prime(block int, class Class) error {
	if block < 0 || block >= f.entry.state.UsedBlocks {
		return nil
	}
	if data, err := f.Peek(block); err == nil {
		f.expect(block, data)
	}
	return f.pool.prime(f.entry, block, class)
}

// Flush charges the drive for writing the file's changed buffers. In a request.
func (f *File) Flush() error {
	if err := f.pool.flush(f.entry); err != nil {
		return err
	}
	for i := range f.descriptors {
		if b := &f.descriptors[i]; b.dirty {
			b.dirty = false
			if err := f.volume.transferBlocks(f.entry, true, b.block, 1); err != nil {
				return err
			}
		}
	}
	return nil
}

func (f *File) buffer(block int, class Class, purpose purpose) (*buffer, error) {
	if class != Descriptor {
		return f.pool.get(f.entry, block, class, purpose)
	}
	for i := range f.descriptors {
		if f.descriptors[i].block == block {
			return &f.descriptors[i], nil
		}
	}
	if purpose != forOverwriting {
		if err := f.volume.transferBlocks(f.entry, false, block, 1); err != nil {
			return nil, err
		}
	}
	f.descriptors = append(f.descriptors, buffer{block: block})
	return &f.descriptors[len(f.descriptors)-1], nil
}

// Trace adds an event about one of the file's blocks to the drive's stream. A hit or
// a miss, from a caller with buffers of its own, counts in Stats as a pool's does. In a request.
func (f *File) Trace(kind device.EventKind, op string, block int) {
	switch kind {
	case device.EventHit:
		f.volume.hits++
	case device.EventMiss:
		f.volume.misses++
	}
	f.volume.trace(kind, op, f.entry, block)
}

func (v *Volume) trace(kind device.EventKind, op string, e *entry, block int) {
	if v.channel.Tracing() {
		at := e.extents.Locate(block)
		v.channel.Trace(device.Event{Kind: kind, Op: op, File: e.path, Block: at.Start, Count: min(at.Count, 1)})
	}
}

// eachRun calls visit for each extent's share of some blocks of a file, as far as
// the file has them.
func (e *entry) eachRun(block, count int, visit func(space.Extent) error) error {
	for count > 0 {
		run := e.extents.Locate(block)
		if run.Count = min(run.Count, count); run.Count == 0 {
			break
		}
		if err := visit(run); err != nil {
			return err
		}
		block, count = block+run.Count, count-run.Count
	}
	return nil
}

// transferBlocks charges the drive for moving some blocks of a file, and waits.
func (v *Volume) transferBlocks(e *entry, write bool, block, count int) error {
	return e.eachRun(block, count, func(run space.Extent) error { return v.run(write, run, e.path) })
}
