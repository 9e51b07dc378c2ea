package ksam

import (
	"context"
	"sync"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/ram/ksam/internal/store"
)

// sharers is what the opens of one file have in common.
type sharers struct {
	file      fileID
	opens     int           // guarded by openFiles
	accessors int           // the opens that may write; guarded by the volume
	lock      chan struct{} // full while the file is locked
}

type fileID struct {
	volume *blockio.Volume
	id     uint32
}

var openFiles = struct {
	sync.Mutex
	byID map[fileID]*sharers
}{byID: map[fileID]*sharers{}}

func join(blocks *blockio.File) *sharers {
	s := &sharers{file: fileID{blocks.Volume(), blocks.Label().ID}, lock: make(chan struct{}, 1)}
	if blocks.Mode() != blockio.Shared {
		return s
	}
	openFiles.Lock()
	defer openFiles.Unlock()
	if known := openFiles.byID[s.file]; known != nil {
		s = known
	}
	s.opens++
	openFiles.byID[s.file] = s
	return s
}

func (s *sharers) leave() {
	openFiles.Lock()
	defer openFiles.Unlock()
	if s.opens--; s.opens == 0 {
		delete(openFiles.byID, s.file)
	}
}

func (f *File) lockRequired() error {
	return failure(blockio.ErrInvalid, ErrLockRequired, f.name, "a shared file must be locked first")
}

func (f *File) lockable() error {
	switch {
	case f.sharers == nil:
		return blockio.ErrClosed.Withf(f.name, "the file is closed")
	case f.mode != blockio.Shared:
		return failure(blockio.ErrInvalid, ErrAccess, f.name, "only a shared file is locked, and this is open in %v mode", f.mode)
	}
	return nil
}

// Lock locks the whole of a Shared file, and rereads its control block: FLOCK. It waits
// until the file is free or ctx is done, which is status 70. A free file is locked even
// if ctx is done already, so such a ctx makes the lock conditional.
func (f *File) Lock(ctx context.Context) error {
	if err := f.lockable(); err != nil || f.locked {
		return err
	}
	f.counts[store.Locks]++
	select {
	case f.sharers.lock <- struct{}{}:
	default:
		select {
		case f.sharers.lock <- struct{}{}:
		case <-ctx.Done():
			return failure(blockio.ErrTimeout, ErrBoundary, f.name, "another accessor has the file locked: %w", ctx.Err())
		}
	}
	f.locked = true
	err := f.blocks.Do("lock", func() error {
		if err := f.blocks.StartRead(0, 1); err != nil {
			return err
		}
		return f.blocks.Wait()
	})
	if err != nil {
		f.release()
	}
	return err
}

// Unlock does a Flush and releases the lock: FUNLOCK.
func (f *File) Unlock() error {
	if err := f.lockable(); err != nil {
		return err
	}
	if f.counts[store.Unlocks]++; !f.locked {
		return failure(blockio.ErrHoldSequence, ErrBoundary, f.name, "this accessor does not have the file locked")
	}
	defer f.release()
	return f.flush("unlock")
}

func (f *File) release() {
	if f.locked {
		f.locked = false
		<-f.sharers.lock
	}
}
