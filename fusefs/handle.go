//go:build linux || darwin

package fusefs

import (
	"errors"
	"slices"
	"syscall"
	"time"

	"github.com/hanwen/go-fuse/v2/fuse"

	"github.com/vsdisk/vsdisk/blockio"
)

// A fileHandle is one open of a disk file.
type fileHandle struct {
	file  *file
	flags uint32
	draft *draft // of a record file

	wrote   bool  // since the last flush
	emptied bool  // it has cut the file to nothing, and that is not yet committed
	failure error // why its changes were given up; it takes no more
}

func (f *file) newHandle(flags uint32) *fileHandle {
	h := &fileHandle{file: f, flags: flags}
	f.handles = append(f.handles, h)
	return h
}

// caching keeps the kernel's cache from a record file, whose text changes when it is
// stored; and from a handle that only writes, where it would be one more copy. Only
// through the cache does the kernel follow a write with the fsync that O_SYNC asks for.
func (h *fileHandle) caching() uint32 {
	if h.file.records || h.flags&syscall.O_ACCMODE == syscall.O_WRONLY && h.flags&syscall.O_DSYNC == 0 {
		return fuse.FOPEN_DIRECT_IO
	}
	return 0
}

func (h *fileHandle) ReadAt(p []byte, offset int64) (int, error) {
	f := h.file
	if d := h.visibleDraft(); d != nil {
		return d.text.ReadAt(p, offset)
	}
	if err := f.hold(); err != nil {
		return 0, err
	}
	if f.records {
		return f.reader.ReadAt(p, offset)
	}
	return f.plain.ReadAt(p, offset)
}

// target returns where the handle's writes go. Without keep they will start from nothing.
func (h *fileHandle) target(keep bool) (*blockio.File, error) {
	if h.failure != nil {
		return nil, h.failure
	}
	if h.file.records {
		return h.edit(keep)
	}
	err := h.file.hold()
	return h.file.plain, err
}

func (h *fileHandle) write(p []byte, offset int64, flags uint32) error {
	target, err := h.target(true)
	if err != nil {
		return err
	}
	if flags&syscall.O_APPEND != 0 && h.file.records {
		offset = target.Label().PlainSize() // the kernel's idea of the end may date from before the last save
	}
	h.wrote = true
	_, err = target.WriteAt(p, offset)
	return h.file.failChange(err)
}

func (h *fileHandle) truncate(size int64) error {
	f := h.file
	if !f.disk.Labelled() {
		return nil // as on a device
	}
	target, err := h.target(size > 0)
	if err != nil {
		return err
	}
	h.wrote, h.emptied = h.wrote || size > 0, h.emptied || size == 0
	switch had := target.Label().PlainSize(); {
	case had == size:
		return target.Relabel(func(label *blockio.Label) { label.Modified = time.Now() })
	case size == 0 && !f.records && !f.replacing && !f.unlinked:
		return f.beginReplacing()
	}
	return f.failChange(target.Truncate(size))
}

// allocate is fallocate(2). Space beyond the end is given back when the file is closed.
func (h *fileHandle) allocate(size int64, keepSize bool) error {
	target, err := h.target(true)
	switch {
	case err != nil || size <= target.Label().PlainSize():
		return err
	case keepSize:
		return target.Do("", func() error { return target.Reserve(int((size-1)/blockio.BlockSize) + 1) })
	}
	h.wrote = true
	return target.Truncate(size)
}

// flush commits only after a write. A shell's "> FILE" closes a copy of its descriptor
// before the command has written, and that must not store an empty file.
func (h *fileHandle) flush() error {
	if h.wrote || h.failure != nil || h.draft != nil && h.draft.refused != nil {
		return h.commit()
	}
	return nil
}

// commit makes the handle's changes the file's content, safe from the death of the process.
func (h *fileHandle) commit() error {
	f := h.file
	h.wrote, h.emptied = false, false
	switch {
	case h.failure != nil:
		return h.failure
	case f.unlinked:
		return nil
	case h.draft != nil:
		return f.save(h.draft)
	case f.records:
		return nil
	}
	if err := f.publish(); err != nil {
		return err
	}
	return f.letGo()
}

func (h *fileHandle) sync() error {
	f := h.file
	var err error
	switch {
	case h.failure != nil:
		err = h.failure
	case f.unlinked:
	case f.plain != nil:
		if err = f.publish(); err == nil {
			return f.plain.Sync()
		}
	case h.visibleDraft() != nil:
		d := h.visibleDraft()
		if err = f.save(d); err == nil {
			d.promised = true
		}
	}
	if err != nil {
		return err
	}
	return f.sync()
}

func (h *fileHandle) release() (err error) {
	f := h.file
	if h.failure == nil && (h.wrote || h.emptied) {
		err = h.commit()
	}
	err = errors.Join(err, h.leaveDraft())
	if f.handles = slices.DeleteFunc(f.handles, func(other *fileHandle) bool { return other == h }); len(f.handles) == 0 {
		err = errors.Join(err, f.letGo())
	}
	return err
}
