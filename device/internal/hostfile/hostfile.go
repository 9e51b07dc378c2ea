// Package hostfile is all that a drive asks of the host's file system: open a
// file under a lock, map it, write to it and sync it.
//
// A writer locks the file exclusively and readers share it. The lock belongs to
// the open file, so it dies with the process.
package hostfile

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
)

// ErrInUse reports that the lock is taken.
var ErrInUse = errors.New("the image is in use by another program (is it mounted?)")

// A File is an open, locked host file.
type File struct {
	*os.File
	mapped []byte
}

// Open opens and locks an existing file.
func Open(path string, readOnly bool) (*File, error) {
	// Look first: opening a named pipe would wait for ever.
	info, err := os.Stat(path)
	if err != nil {
		return nil, err
	}
	if !info.Mode().IsRegular() {
		return nil, fmt.Errorf("%s: not a regular file", path)
	}
	flag := os.O_RDWR
	if readOnly {
		flag = os.O_RDONLY
	}
	f, err := os.OpenFile(path, flag, 0)
	if err != nil {
		return nil, err
	}
	if err := lock(f, readOnly); err != nil {
		return nil, errors.Join(fmt.Errorf("%s: %w", path, err), f.Close())
	}
	return &File{File: f}, nil
}

// Create makes the file at path, whole or not at all: fill writes it under
// another name. An existing file is replaced only if overwrite is set and no
// program has it open.
func Create(path string, overwrite bool, fill func(*File) error) (err error) {
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	if _, err := os.Lstat(path); err == nil {
		if !overwrite {
			return &fs.PathError{Op: "create", Path: path, Err: fs.ErrExist}
		}
		old, err := Open(path, false)
		if err != nil {
			return err
		}
		if err := old.Close(); err != nil {
			return err
		}
	}
	draft := fmt.Sprintf("%s.new-%d", path, os.Getpid())
	f, err := os.OpenFile(draft, os.O_RDWR|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return &fs.PathError{Op: "create", Path: path, Err: errors.Unwrap(err)}
	}
	file := &File{File: f}
	if err = fill(file); err == nil {
		err = file.Sync()
	}
	if err = errors.Join(err, file.Close()); err == nil {
		err = os.Rename(draft, path)
	}
	if err != nil {
		return errors.Join(err, os.Remove(draft))
	}
	return syncFolder(filepath.Dir(path))
}

// Size returns the file's length.
func (f *File) Size() (int64, error) {
	info, err := f.Stat()
	if err != nil {
		return 0, err
	}
	return info.Size(), nil
}

// Map returns the file's first size bytes, read-only and valid until Close.
// Later writes show in them. Call it once.
func (f *File) Map(size int64) (data []byte, err error) {
	if int64(int(size)) != size {
		return nil, errors.New("the image is too large for this host's address space")
	}
	f.mapped, err = mapFile(f.File, int(size))
	return f.mapped, err
}

// Close unmaps, unlocks and closes the file.
func (f *File) Close() error {
	var err error
	if f.mapped != nil {
		err = unmap(f.mapped)
		f.mapped = nil
	}
	return errors.Join(err, f.File.Close())
}
