// Package hostfile is all that a drive asks of the host's file system: open a
// file under a lock, map it, write to it and sync it.
//
// A writer locks the file exclusively and readers share it. The lock belongs to
// the open file, so it dies with the process.
package hostfile

import (
	"cmp"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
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
	return claim(f, path, readOnly)
}

// claim locks a file that was opened at path, or closes it.
func claim(f *os.File, path string, readOnly bool) (*File, error) {
	err := lock(f, readOnly)
	if err == nil {
		err = stillAt(f, path)
	}
	if err != nil {
		return nil, errors.Join(fmt.Errorf("%s: %w", path, err), f.Close())
	}
	return &File{File: f}, nil
}

// stillAt notices a file that was replaced between the open and the lock. It has
// no name any more, so whatever was written to it would be lost.
func stillAt(f *os.File, path string) error {
	opened, err := f.Stat()
	if err != nil {
		return err
	}
	if named, err := os.Stat(path); err != nil || !os.SameFile(opened, named) {
		return ErrInUse
	}
	return nil
}

// Create makes the file at path, whole or not at all: fill writes it under
// another name. An existing file is replaced only if overwrite is set and no
// program has it open; the new one then has its permissions.
func Create(path string, overwrite bool, fill func(*File) error) error {
	if path == "" {
		return errors.New("the image's name is empty")
	}
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	mode, install := fs.FileMode(0o666), installNew
	if info, err := os.Lstat(path); err == nil {
		if !overwrite {
			return &fs.PathError{Op: "create", Path: path, Err: fs.ErrExist}
		}
		old, err := Open(path, false)
		if err != nil {
			return err
		}
		defer func() { _ = old.Close() }() // nothing was written to it
		mode, install = info.Mode().Perm(), old.replaceWith
	}
	// The name is short, so that it is legal wherever path is, and no killed process can have left it.
	draft := filepath.Join(filepath.Dir(path), ".vsdisk-"+rand.Text()[:12])
	f, err := os.OpenFile(draft, os.O_RDWR|os.O_CREATE|os.O_EXCL, mode)
	if err != nil {
		return failedToCreate(path, err)
	}
	file := &File{File: f}
	if err = fill(file); err == nil {
		err = file.Sync()
	}
	if err = cmp.Or(err, file.Close()); err == nil {
		err = install(draft, path)
	}
	if err != nil {
		return errors.Join(failedToCreate(path, err), os.Remove(draft))
	}
	return syncFolder(filepath.Dir(path))
}

// failedToCreate names the file that was asked for, in place of its draft.
func failedToCreate(path string, err error) error {
	if cause, ok := errors.AsType[*fs.PathError](err); ok {
		err = cause.Err
	}
	return &fs.PathError{Op: "create", Path: path, Err: err}
}

// installNew gives draft its name, unless another program has taken that meanwhile.
func installNew(draft, path string) error {
	switch err := os.Link(draft, path); {
	case err == nil:
		return os.Remove(draft)
	case errors.Is(err, fs.ErrExist):
		return fs.ErrExist
	}
	return os.Rename(draft, path) // the file system has no hard links
}

// replaceWith holds the lock until the file has lost its name, where the host allows that.
func (f *File) replaceWith(draft, path string) error {
	if runtime.GOOS == "windows" {
		_ = f.Close() // an open file cannot be replaced there, which guards it just as well
	}
	return os.Rename(draft, path)
}

// Size returns the file's length. It seeks, because on Linux a stat makes the next
// write take a finer timestamp, and its sync much longer.
func (f *File) Size() (int64, error) { return f.Seek(0, io.SeekEnd) }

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
	unlock(f.File)
	return errors.Join(err, f.File.Close())
}
