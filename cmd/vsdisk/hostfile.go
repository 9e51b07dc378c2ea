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
	*os.File
	size int64 // 0 if it is not known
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
	in := &input{File: file}
	if info.Mode().IsRegular() {
		in.size = info.Size()
	}
	return in, nil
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
	pipe := in.File
	in.File = file
	in.size, err = io.Copy(file, pipe)
	_, seekErr := file.Seek(0, io.SeekStart)
	return cmp.Or(err, seekErr, pipe.Close())
}

// writeOutput sends what write produces to standard output, or to a host file.
// A file that had contents keeps them unless write succeeds.
func writeOutput(path string, write func(io.Writer) error) error {
	if path == "-" {
		return write(os.Stdout)
	}
	info, err := os.Stat(path)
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
	draft := fmt.Sprintf("%s.partial-%d", path, os.Getpid())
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
