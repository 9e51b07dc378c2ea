//go:build linux || darwin

package main

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"

	"github.com/vsdisk/vsdisk/internal/text"
)

// mount --background runs the same command again, with the log as its standard
// error and a pipe on which to say that it is ready.
const (
	childVariable = "VSDISK_MOUNT_CHILD"
	readyPipe     = 3
	readyWord     = "ready"

	appending = os.O_RDWR | os.O_CREATE | os.O_APPEND
)

// waitingParent returns the pipe in the process that serves a background mount, and nil in any other.
func waitingParent() *os.File {
	if os.Getenv(childVariable) == "" {
		return nil
	}
	syscall.CloseOnExec(readyPipe)
	return os.NewFile(readyPipe, "pipe to the parent")
}

// defaultLog returns where a background mount logs, or "" if the user has no cache directory.
func (p mountPoint) defaultLog() string {
	cache, err := os.UserCacheDir()
	if err != nil {
		return ""
	}
	sum := sha256.Sum256([]byte(p.path))
	return filepath.Join(cache, "vsdisk", fmt.Sprintf("%.40s-%x.log", filepath.Base(p.path), sum[:4]))
}

func (p mountPoint) createDefaultLog() (*os.File, error) {
	if err := os.MkdirAll(filepath.Dir(p.defaultLog()), 0o700); err != nil {
		return nil, err
	}
	return os.OpenFile(p.defaultLog(), appending|os.O_TRUNC, 0o600)
}

// leaveMark makes an empty log, by which unmount tells a mount that fusermount3 has
// ended from a wrong directory.
func (p mountPoint) leaveMark() {
	if log, err := p.createDefaultLog(); err == nil {
		_ = log.Close() // nothing was written
	}
}

func (m *mounting) openLog(point mountPoint) (*os.File, error) {
	if m.logPath != "" {
		return os.OpenFile(m.logPath, appending, 0o600)
	}
	if log, err := point.createDefaultLog(); err == nil {
		return log, nil
	}
	return os.CreateTemp("", "vsdisk-mount-*.log")
}

func (m *mounting) startInBackground(point mountPoint) (err error) {
	program, err := os.Executable()
	if err != nil {
		return err
	}
	log, err := m.openLog(point)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, log.Close()) }()
	start, _ := log.Seek(0, io.SeekEnd) // a terminal has no end
	ready, tell, err := os.Pipe()
	if err != nil {
		return err
	}
	child := &exec.Cmd{
		Path: program, Args: os.Args, Env: append(os.Environ(), childVariable+"=1"),
		Stdout: log, Stderr: log, ExtraFiles: []*os.File{tell}, SysProcAttr: &syscall.SysProcAttr{Setsid: true},
	}
	if err := errors.Join(child.Start(), tell.Close()); err != nil {
		return err
	}
	word, err := io.ReadAll(ready)
	if string(word) != readyWord {
		err = errors.Join(err, child.Wait())
	}
	relayed, _ := io.Copy(os.Stderr, io.NewSectionReader(log, start, 1<<20)) // warnings, or why it failed
	switch {
	case string(word) == readyWord:
		fmt.Fprintln(os.Stderr, text.Printable(fmt.Sprintf("%s is mounted on %s; the log is %s", m.image, m.dir, log.Name())))
		return ready.Close()
	case m.logPath == "":
		_ = os.Remove(log.Name()) // all of it has been shown
	}
	if relayed > 0 {
		return errReported
	}
	return fmt.Errorf("%s: the server ended before the mount was ready: %w", m.image, err)
}
