package blockio

import (
	"errors"
	"io"
	"sync"

	"github.com/vsdisk/vsdisk/blockio/internal/tapelabel"
	"github.com/vsdisk/vsdisk/device"
)

// TapeOptions say how a tape file is opened.
type TapeOptions struct {
	// NextReel mounts the reel on which a file goes on, given its number in the
	// file's set, from 2. It may return nil for none. A reel that is refused is
	// untouched, and repeating the request asks again. Closing the volumes is
	// the caller's job, after closing the file; NextReel must not call the file.
	//
	// An unlabelled reel does not say whether its last file goes on, so a reader
	// always asks, and nothing checks what it is given.
	NextReel func(section int) (*TapeVolume, error)
	// OneReel reads just this reel's section of a file, be it the first or not.
	OneReel bool
	// Force lets a writer erase files: one that it replaces, those after it, and
	// those on a further reel.
	Force bool
	// Unbuffered makes Read and Write only start their transfer, for Wait to
	// finish. Otherwise two buffers let the drive work one block ahead of a
	// reader or behind a writer.
	Unbuffered bool
}

// A TapeFile is an open file on tape: a row of blocks, read or written in order.
// It is safe for concurrent use.
type TapeFile struct {
	mode    Mode
	options TapeOptions

	mu     sync.Mutex
	name   string // for errors
	info   TapeInfo
	reel   *TapeVolume // nil once closed
	reels  int         // used so far
	blocks int         // read or written on this reel

	entry   *tapeEntry // a reader's section
	buffers [2][]byte
	ahead   bool // the next block is in, or on its way to, buffers[1]

	header  []tapelabel.Label // a writer's section
	earlier []*TapeVolume     // full reels, committed when the whole file is
	check   uint32            // of the data written, to tie the reels together
	broken  error             // the drive failed a writer
}

// Open opens a file, given as for Stat, in Input or Extend mode. Create opens
// one in Output mode.
func (v *TapeVolume) Open(file string, mode Mode, options TapeOptions) (*TapeFile, error) {
	f := &TapeFile{mode: mode, options: options, name: file, reel: v, reels: 1}
	if mode != Input && mode != Extend {
		return nil, ErrInvalid.Withf(file, "an existing tape file opens in input or extend mode, not %v", mode)
	}
	var e *tapeEntry
	err := v.claim(f, func() (err error) {
		if e, err = v.find(file); err != nil {
			return err
		}
		if f.name, f.info = e.Path, e.describe(); mode == Extend {
			return f.mayExtend(e)
		}
		if e.Section > 1 && !options.OneReel {
			return ErrSpec.Withf(f.name, "wrong reel: %s holds section %d of the file; begin with reel %s",
				v.title(), e.Section, e.Set)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	if mode == Extend {
		f.header, f.blocks, f.reels, f.check = e.header, e.Blocks, max(e.Section, 1), e.linkIn
		err = v.drive.Locate(e.dataEnd)
	} else {
		err = f.enter(e)
	}
	if err != nil {
		return nil, errors.Join(tapeError(f.name, err), f.Abort())
	}
	v.drive.Wait()
	return f, nil
}

// Info describes the file's first section as it was when opened.
func (f *TapeFile) Info() TapeInfo { return f.info }

// Drive returns the drive of the present reel, or nil once the file is closed.
func (f *TapeFile) Drive() *device.Tape {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.reel == nil {
		return nil
	}
	return f.reel.drive
}

// Wait waits for the transfer in progress.
func (f *TapeFile) Wait() error {
	drive := f.Drive()
	if drive == nil {
		return ErrClosed.Withf(f.name, "the file is closed")
	}
	drive.Wait()
	return nil
}

// Close ends the file and rewinds the reel. What was written is then durable;
// if Close fails, it is aborted.
func (f *TapeFile) Close() error { return f.close((*device.Tape).Rewind, false) }

// CloseNoRewind is Close, but leaves the tape where it is, ready for the next file.
func (f *TapeFile) CloseNoRewind() error {
	return f.close(func(*device.Tape) error { return nil }, false)
}

// CloseUnload is Close, and also dismounts the reel. MountTape mounts it again.
func (f *TapeFile) CloseUnload() error { return f.close((*device.Tape).Unload, true) }

// CloseReel leaves the file open. It dismounts the present reel and goes on with the next.
func (f *TapeFile) CloseReel() error {
	f.mu.Lock()
	defer f.mu.Unlock()
	if err := f.usable(f.mode == Input); err != nil {
		return err
	}
	if f.mode == Input {
		return f.readNextReel()
	}
	return f.writeNextReel()
}

// Abort closes the file and puts every reel back as it was before the file was
// opened. After a close it does nothing, so it can be deferred.
func (f *TapeFile) Abort() error {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.abort()
}

func (f *TapeFile) abort() (err error) {
	if f.reel == nil {
		return nil
	}
	for _, v := range append(f.earlier, f.reel) {
		if f.mode != Input {
			err = errors.Join(err, v.drive.Rollback())
			v.drive.Load()
		}
		v.release(f.mode != Input, false)
	}
	f.reel, f.earlier = nil, nil
	return tapeError(f.name, err)
}

func (f *TapeFile) close(wind func(*device.Tape) error, dismount bool) error {
	f.mu.Lock()
	defer f.mu.Unlock()
	v := f.reel
	if v == nil {
		return ErrClosed.Withf(f.name, "the file is closed")
	}
	if f.mode != Input {
		if err := f.finish(); err != nil {
			return errors.Join(tapeError(f.name, err), f.abort())
		}
	}
	err := wind(v.drive)
	v.drive.Wait()
	for _, full := range f.earlier {
		full.release(true, true)
	}
	v.release(f.mode != Input, dismount)
	f.reel, f.earlier = nil, nil
	return tapeError(f.name, err)
}

func (f *TapeFile) usable(reading bool) error {
	switch {
	case f.reel == nil:
		return ErrClosed.Withf(f.name, "the file is closed")
	case reading != (f.mode == Input):
		return ErrInvalid.Withf(f.name, "that request is not valid in %v mode", f.mode)
	}
	return f.broken
}

// askForReel returns the next reel, or nil if there is none.
func (f *TapeFile) askForReel() (*TapeVolume, error) {
	if f.options.NextReel == nil {
		return nil, nil
	}
	next, err := f.options.NextReel(f.reels + 1)
	switch {
	case errors.Is(err, io.EOF): // wrapped, it would pass for the end of the file
		return nil, nil
	case err != nil:
		return nil, ErrEndOfVolume.Withf(f.name, "reel %d of the file: %w", f.reels+1, err)
	case next == nil:
		return nil, nil
	case next == f.reel:
		return nil, ErrSpec.Withf(f.name, "wrong reel: %s is the one that just ended", next.title())
	case next.label.Labels != f.reel.label.Labels:
		return nil, ErrSpec.Withf(f.name, "wrong reel: the labels of %s are %s, and those of the file are %s",
			next.title(), next.label.Labels, f.reel.label.Labels)
	}
	return next, nil
}
