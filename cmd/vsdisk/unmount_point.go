//go:build linux || darwin

package main

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"syscall"
	"time"

	"golang.org/x/sys/unix"
)

// A mountPoint is a directory that a volume is, or is to be, mounted on.
type mountPoint struct {
	name string // as the user gave it
	path string
}

func findMountPoint(dir string) mountPoint { return mountPoint{dir, realPath(dir)} }

// realPath resolves as much of a path as it can: a dead mount point cannot be looked at.
func realPath(path string) string {
	path, _ = filepath.Abs(path) // if there is no working directory, using the path will say so
	if resolved, err := filepath.EvalSymlinks(path); err == nil || path == filepath.Dir(path) {
		return resolved
	}
	path = filepath.Join(realPath(filepath.Dir(path)), filepath.Base(path))
	if target, err := os.Readlink(path); err == nil && filepath.IsAbs(target) {
		return filepath.Clean(target)
	} else if err == nil {
		return filepath.Join(filepath.Dir(path), target)
	}
	return path
}

func (p mountPoint) covers(path string) bool {
	within, err := filepath.Rel(p.path, realPath(path))
	return err == nil && filepath.IsLocal(within)
}

// probe tells a mount of ours by its counters, which the kernel never caches.
func (p mountPoint) probe() (mounted, dead bool) {
	_, err := os.Stat(filepath.Join(p.path, ".device", "stats"))
	if dead = errors.Is(err, syscall.ENOTCONN) || errors.Is(err, syscall.ECONNABORTED) || errors.Is(err, syscall.ENXIO); dead {
		return true, true
	}
	if errors.Is(err, fs.ErrPermission) { // another user's mount lets not even root in
		table, _ := os.ReadFile("/proc/self/mounts")
		return strings.Contains(string(table), " "+strings.ReplaceAll(p.path, " ", `\040`)+" fuse.vsdisk "), false
	}
	var inside, outside unix.Stat_t
	return err == nil && unix.Stat(p.path, &inside) == nil && unix.Stat(filepath.Dir(p.path), &outside) == nil && inside.Dev != outside.Dev, false
}

func (p mountPoint) vacant() error {
	mounted, dead := p.probe()
	info, err := os.Stat(p.path)
	switch {
	case dead:
		return fmt.Errorf("%s: the server of an earlier mount has died; vsdisk unmount %[1]s clears it", p.name)
	case mounted:
		return fmt.Errorf("%s: a volume is mounted there already; vsdisk unmount %[1]s ends that", p.name)
	case errors.Is(err, fs.ErrNotExist):
		return fmt.Errorf("%s: no such directory; make it with mkdir", p.name)
	case err == nil && !info.IsDir():
		return fmt.Errorf("%s: not a directory; a volume is mounted on one", p.name)
	}
	return err
}

// closingTime is how long a server is given to close its image.
const closingTime = 5 * time.Minute

// claim locks the directory that lies under the mount. A server holds that lock until
// its image is closed, which is how others can wait for it.
func (p mountPoint) claim() (*os.File, error) {
	dir, _, err := p.awaitClaim(5 * time.Second)
	return dir, err
}

func (p mountPoint) awaitClaim(patience time.Duration) (dir *os.File, waited bool, err error) {
	if dir, err = os.Open(p.path); err != nil {
		return nil, false, err
	}
	// Any other failure means that the host has no such locks, and then nobody holds one.
	for began := time.Now(); errors.Is(unix.Flock(int(dir.Fd()), unix.LOCK_EX|unix.LOCK_NB), unix.EWOULDBLOCK); waited = true {
		if time.Since(began) > patience {
			return nil, true, errors.Join(fmt.Errorf("%s: the server of a mount there has still not closed its image", p.name), dir.Close())
		}
		time.Sleep(2 * time.Millisecond)
	}
	return dir, waited, nil
}

// detach unmounts. With force it does so although programs still use the mount.
func (p mountPoint) detach(force bool) error {
	const linuxDetach = 2 // MNT_DETACH
	flags, arguments := 0, []string{"-u", "--", p.path}
	if force {
		if flags, arguments[0] = unix.MNT_FORCE, "-uz"; runtime.GOOS == "linux" {
			flags = linuxDetach
		}
	}
	err := unix.Unmount(p.path, flags)
	if errors.Is(err, fs.ErrPermission) && runtime.GOOS == "linux" {
		var said []byte
		if said, err = exec.Command("fusermount3", arguments...).CombinedOutput(); err != nil && len(said) > 0 {
			err = errors.New(strings.TrimSpace(string(said)))
		}
	}
	switch {
	case err == nil:
		return nil
	case strings.Contains(err.Error(), "busy"):
		return fmt.Errorf("%s: %w: a program has a file open there, or its working directory; fuser -m %[1]s names it", p.name, syscall.EBUSY)
	}
	return fmt.Errorf("%s: %w", p.name, err)
}

// sync lets unmount report a failure to write the image, which the server could only log.
func (p mountPoint) sync() error {
	root, err := os.Open(p.path)
	if err != nil {
		return nil // it is another user's, or has just gone
	}
	if err := errors.Join(root.Sync(), root.Close()); err != nil {
		return fmt.Errorf("%s: the image could not be written, and keeps its last sound state: %w", p.name, err)
	}
	return nil
}

func unmount(dir string) error {
	point := findMountPoint(dir)
	mounted, dead := point.probe()
	var unsynced error
	if mounted && !dead {
		unsynced = point.sync()
	}
	if mounted {
		err := point.detach(dead)
		// A program that has just ended may hold the mount a moment longer.
		for pause := 10 * time.Millisecond; errors.Is(err, syscall.EBUSY) && pause < time.Second/2; pause *= 2 {
			time.Sleep(pause)
			err = point.detach(dead)
		}
		if still, _ := point.probe(); err != nil && still {
			return err
		}
	}
	claim, waited, err := point.awaitClaim(closingTime)
	if err != nil {
		return err
	}
	log, noLog := os.Stat(point.defaultLog())
	switch {
	case noLog != nil && !mounted && !waited:
		unsynced = fmt.Errorf("%s: no volume is mounted there", dir)
	case noLog != nil:
	case log.Size() == 0:
		_ = os.Remove(point.defaultLog()) // an empty log that stays does no harm
	default:
		warnf("%s: the mount left messages in %s", dir, point.defaultLog())
	}
	return errors.Join(unsynced, claim.Close())
}
