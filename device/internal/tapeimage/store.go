package tapeimage

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"slices"

	"github.com/vsdisk/vsdisk/device/internal/hostfile"
)

const bufferSize = 256 << 10

// A file is a host file, or bytes that stand in for one.
type file interface {
	io.ReaderAt
	io.WriterAt
	io.Closer
	Truncate(size int64) error
	Sync() error
}

// A store is an image's bytes, buffered, with a way back to the last commit.
//
// Writes that erase only closing marks go to the file itself: a crash then
// leaves every earlier byte, and a part of the new ones. Writes that erase
// anything else go to a copy, the draft, which commit renames over the image:
// a crash leaves the old image whole.
type store struct {
	path    string // empty in memory
	file    file
	flushed int64  // bytes in file
	pending []byte // bytes that follow those

	window   []byte // a copy of file's bytes at windowAt
	windowAt int64
	readErr  error

	undo *undo // nil when all is committed
}

// An undo leads back to the committed image, which is either the first keep
// bytes of the file and then tail, or the whole of original.
type undo struct {
	keep     int64
	tail     []byte
	original file
}

func (s *store) open(path string, readOnly bool) error {
	f, err := hostfile.Open(path, readOnly)
	if err != nil {
		return err
	}
	s.file = f
	if s.flushed, err = f.Size(); err == nil {
		if path, err = filepath.Abs(path); err == nil {
			s.path, err = filepath.EvalSymlinks(path)
		}
	}
	if err != nil {
		return errors.Join(err, f.Close())
	}
	return nil
}

func (s *store) size() int64 { return s.flushed + int64(len(s.pending)) }

// peek lends n bytes until the next call. It gives nil if the image ends
// before them, or if the host fails; takeReadError tells which.
func (s *store) peek(offset int64, n int) []byte {
	end := offset + int64(n)
	switch {
	case offset < 0 || end > s.size() || s.readErr != nil:
		return nil
	case offset >= s.flushed:
		return s.pending[offset-s.flushed:][:n:n]
	case offset >= s.windowAt && end <= s.windowAt+int64(len(s.window)):
		return s.window[offset-s.windowAt:][:n:n]
	case end > s.flushed:
		if s.readErr = s.flush(); s.readErr != nil {
			return nil
		}
	}
	// Read far ahead only when going straight on: searches jump about.
	ahead := 512
	if offset >= s.windowAt && offset <= s.windowAt+int64(len(s.window)) {
		ahead = bufferSize
	}
	length := int(min(int64(n+ahead), s.flushed-offset))
	s.window, s.windowAt = slices.Grow(s.window[:0], length)[:length], offset
	if got, err := s.file.ReadAt(s.window, offset); got < length {
		s.window, s.readErr = s.window[:0], fmt.Errorf("reading the image at offset %d: %s", offset, err.Error())
		return nil
	}
	return s.window[:n:n]
}

// prefetch brings a range into the window, so that looking at its end and then
// at its start costs one host read.
func (s *store) prefetch(offset, n int64) { s.peek(offset, int(min(n, max(s.size()-offset, 0)))) }

func (s *store) takeReadError() (err error) {
	err, s.readErr = s.readErr, nil
	return err
}

func (s *store) append(b []byte) error {
	if s.undo == nil {
		s.undo = &undo{keep: s.flushed}
	}
	if len(s.pending) >= bufferSize {
		if err := s.flush(); err != nil {
			return err
		}
	}
	s.pending = append(s.pending, b...)
	return nil
}

func (s *store) flush() error {
	if _, err := s.file.WriteAt(s.pending, s.flushed); err != nil {
		return err
	}
	s.flushed, s.pending = s.size(), s.pending[:0]
	return nil
}

// cut erases the bytes from offset on. With inPlace they are few, and no loss in a crash.
func (s *store) cut(offset int64, inPlace bool) error {
	if err := errors.Join(s.takeReadError(), s.flush()); err != nil {
		return err
	}
	if s.undo == nil {
		s.undo = &undo{keep: s.flushed}
	}
	if u := s.undo; u.original == nil && offset < u.keep {
		if !inPlace && s.path != "" {
			return s.beginDraft(offset)
		}
		erased := make([]byte, u.keep-offset)
		if n, err := s.file.ReadAt(erased, offset); n < len(erased) {
			return err
		}
		u.keep, u.tail = offset, append(erased, u.tail...)
	}
	if err := s.file.Truncate(offset); err != nil {
		return err
	}
	s.flushed, s.window = offset, s.window[:0]
	return nil
}

// The lock on the image guards its draft too, so the name can be fixed.
func (s *store) draftPath() string { return s.path + ".vsdisk-draft" }

// removeStaleDraft frees the space that a crashed writer left. If that fails,
// beginDraft says so when it matters.
func (s *store) removeStaleDraft() { _ = os.Remove(s.draftPath()) }

func (s *store) beginDraft(length int64) error {
	info, err := os.Stat(s.path)
	if err != nil {
		return err
	}
	created, err := os.OpenFile(s.draftPath(), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return fmt.Errorf("writing over a tape's data needs a copy beside the image: %w", err)
	}
	_, err = io.Copy(created, io.NewSectionReader(s.file, 0, length))
	var draft *hostfile.File
	if err = errors.Join(err, created.Close()); err == nil {
		_ = os.Chmod(s.draftPath(), info.Mode().Perm()) // some file systems have no modes
		draft, err = hostfile.Open(s.draftPath(), false)
	}
	if err != nil {
		return errors.Join(err, os.Remove(s.draftPath()))
	}
	s.undo.original, s.file = s.file, draft
	s.flushed, s.window = length, s.window[:0]
	return nil
}

func (s *store) commit() error {
	if s.undo == nil {
		return nil
	}
	if err := s.flush(); err != nil {
		return err
	}
	if err := s.file.Sync(); err != nil {
		return err
	}
	original := s.undo.original
	if original == nil {
		s.undo = nil
		return nil
	}
	if runtime.GOOS == "windows" { // which renames no open file
		s.undo = nil
		err := errors.Join(original.Close(), s.file.Close(), os.Rename(s.draftPath(), s.path))
		s.window = s.window[:0]
		return errors.Join(err, s.open(s.path, false))
	}
	if err := os.Rename(s.draftPath(), s.path); err != nil {
		return err
	}
	s.undo = nil
	folder, err := os.Open(filepath.Dir(s.path))
	if err == nil {
		err = errors.Join(folder.Sync(), folder.Close())
	}
	return errors.Join(err, original.Close())
}

func (s *store) rollback() error {
	u := s.undo
	if u == nil {
		return nil
	}
	var dropped error
	if u.original != nil {
		dropped = errors.Join(s.file.Close(), os.Remove(s.draftPath()))
		s.file = u.original
	}
	s.undo, s.window = nil, s.window[:0]
	s.flushed, s.pending = u.keep, append(s.pending[:0], u.tail...)
	return errors.Join(dropped, s.file.Truncate(u.keep), s.flush(), s.file.Sync())
}

// A memoryFile is written only at its end.
type memoryFile struct{ data []byte }

func (m *memoryFile) ReadAt(b []byte, offset int64) (int, error) {
	return copy(b, m.data[offset:]), nil
}

func (m *memoryFile) WriteAt(b []byte, offset int64) (int, error) {
	m.data = append(m.data[:offset], b...)
	return len(b), nil
}

func (m *memoryFile) Truncate(size int64) error {
	m.data = m.data[:size]
	return nil
}

func (m *memoryFile) Sync() error  { return nil }
func (m *memoryFile) Close() error { return nil }
