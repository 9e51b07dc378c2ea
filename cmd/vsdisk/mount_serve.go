//go:build linux || darwin

package main

import (
	"cmp"
	"errors"
	"fmt"
	"log"
	"os"
	"os/signal"
	"path/filepath"
	"syscall"
	"time"

	"github.com/vsdisk/vsdisk/fusefs"
	"github.com/vsdisk/vsdisk/internal/text"
)

func (m *mounting) run(d *drives) (err error) {
	point := findMountPoint(m.dir)
	if err := point.vacant(); err != nil {
		return err
	}
	for _, needed := range []string{m.image, os.TempDir()} {
		if point.covers(needed) {
			return fmt.Errorf("%s: a mount there would hide %s; choose an empty directory", m.dir, needed)
		}
	}
	parent := waitingParent()
	if m.background && parent == nil {
		return m.startInBackground(point)
	}
	if m.options.Log, err = m.logger(parent != nil); err != nil {
		return err
	}
	claim, err := point.claim()
	if err != nil {
		return err
	}
	// unmount waits for the claim, so the image is closed first.
	defer func() { err = cmp.Or(err, d.close(), claim.Close()) }()
	volume, err := m.open(d)
	if err != nil {
		return err
	}
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
	if !signal.Ignored(syscall.SIGHUP) {
		signal.Notify(signals, syscall.SIGHUP)
	}
	signal.Ignore(syscall.SIGPIPE) // the log's reader may go away
	defer signal.Stop(signals)
	m.options.Source, _ = filepath.Abs(m.image) // without it, the volume's name serves
	server, err := fusefs.Mount(volume, point.path, m.options)
	if err != nil {
		return err
	}
	if parent != nil {
		_, _ = parent.WriteString(readyWord) // the mount stands even if the parent is gone
		_ = parent.Close()
	} else {
		fmt.Fprintln(os.Stderr, text.Printable(fmt.Sprintf("%s is mounted on %s; Ctrl-C unmounts it", m.image, m.dir)))
	}
	return m.serve(server, point, signals)
}

func (m *mounting) logger(redirected bool) (*log.Logger, error) {
	out := os.Stderr
	if m.logPath != "" && !redirected {
		var err error
		if out, err = os.OpenFile(m.logPath, appending, 0o600); err != nil {
			return nil, err
		}
	}
	return log.New(out, "", log.LstdFlags), nil
}

// serve returns when the mount has ended. After a signal it unmounts as soon as the
// mount is not busy; after a second, at once.
func (m *mounting) serve(server *fusefs.Server, point mountPoint, signals <-chan os.Signal) error {
	ended := make(chan error, 1)
	go func() { ended <- server.Wait() }()
	var retry <-chan time.Time
	signalled := false
	for {
		select {
		case err := <-ended:
			if !signalled && (!m.background || m.logPath != "") {
				point.leaveMark()
			}
			return err
		case <-retry:
			_ = server.Unmount() // success shows in ended
		case <-signals:
			err := server.Unmount()
			switch signalled = true; {
			case err == nil:
			case retry == nil:
				warnf("%v; it will be unmounted when that ends, or at a second Ctrl-C or SIGTERM", err)
				retry = time.Tick(time.Second)
			default:
				return errors.Join(fmt.Errorf("%s: unmounted while busy; a file that was being replaced keeps its old content", m.dir), point.detach(true))
			}
		}
	}
}
