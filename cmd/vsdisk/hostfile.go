package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
)

// An input is a host file, or standard input, being read.
type input struct {
	file  *os.File
	size  int64  // 0 if it is not known, or reading does not begin at the start
	ahead []byte // read from a pipe and not yet handed on
}

func openInput(path string) (*input, error) {
	file := os.Stdin
	if path != "-" {
		var err error
		if file, err = os.Open(path); err != nil {
			return nil, err
		}
	}
	info, err := file.Stat()
	if err == nil && info.IsDir() {
		err = fmt.Errorf("%s: is a folder; put stores one file, and cp -r on a mount copies many", path)
	}
	if err != nil {
		return nil, errors.Join(err, file.Close())
	}
	in := &input{file: file}
	// A script may have read a heading from standard input already.
	if at, err := file.Seek(0, io.SeekCurrent); err == nil && at == 0 && info.Mode().IsRegular() {
		in.size = info.Size()
	}
	return in, nil
}

func (in *input) Read(p []byte) (int, error) {
	if len(in.ahead) == 0 {
		return in.file.Read(p)
	}
	n := copy(p, in.ahead)
	in.ahead = in.ahead[n:]
	return n, nil
}

func (in *input) Seek(offset int64, whence int) (int64, error) { return in.file.Seek(offset, whence) }

func (in *input) Close() error { return in.file.Close() }

// await returns once a pipe has begun to flow, or has ended.
func (in *input) await() error {
	if in.size > 0 {
		return nil
	}
	first := make([]byte, 1)
	n, err := in.file.Read(first)
	if in.ahead = first[:n]; errors.Is(err, io.EOF) {
		return nil
	}
	return err
}

// spool copies a pipe to a temporary file, so that it can be read twice.
func (in *input) spool() error {
	if in.size > 0 {
		return nil
	}
	file, err := os.CreateTemp("", "vsdisk-*")
	if err != nil {
		return err
	}
	_ = os.Remove(file.Name()) // where the system allows that, not even a kill leaves it behind
	pipe := in.file
	in.size, err = io.Copy(file, in)
	in.file = file
	_, seekErr := file.Seek(0, io.SeekStart)
	return cmp.Or(err, seekErr, pipe.Close())
}

// writeOutput sends what write produces to standard output, or to a host file.
// A file that had contents keeps them unless write succeeds.
func writeOutput(path string, write func(io.Writer) error) error {
	info, err := os.Stat(path)
	// To replace the file behind /dev/stdout would lose what >> was to keep.
	if stdout, _ := os.Stdout.Stat(); path == "-" || err == nil && os.SameFile(info, stdout) {
		return write(os.Stdout)
	}
	if err == nil && !info.Mode().IsRegular() {
		file, err := os.OpenFile(path, os.O_WRONLY, 0)
		if err != nil {
			return err
		}
		return cmp.Or(write(file), file.Close())
	}
	precious, mode := err == nil && info.Size() > 0, os.FileMode(0o666)
	if err == nil {
		mode = info.Mode().Perm()
		if path, err = filepath.EvalSymlinks(path); err != nil {
			return err
		}
	}
	folder, name := filepath.Split(path)
	draft := fmt.Sprintf("%s%.50s.partial-%d", folder, name, os.Getpid()) // the name may be as long as the host allows
	file, err := os.OpenFile(draft, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	if err != nil {
		return fmt.Errorf("%s: %w", path, errors.Unwrap(err))
	}
	err = write(file)
	written, _ := file.Seek(0, io.SeekCurrent)
	switch err = cmp.Or(err, file.Sync(), file.Close()); {
	case err == nil:
		return os.Rename(draft, path)
	case written == 0:
		return errors.Join(err, os.Remove(draft))
	case precious:
		return fmt.Errorf("%w; %s is unchanged, and the %d bytes before the failure are in %s", err, path, written, draft)
	}
	return errors.Join(fmt.Errorf("%w; %s has the %d bytes before the failure", err, path, written), os.Rename(draft, path))
}
