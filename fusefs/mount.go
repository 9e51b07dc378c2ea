//go:build linux || darwin

package fusefs

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"log"
	"os"
	"os/exec"
	"runtime"
	"strings"
	"sync"
	"syscall"
	"time"

	"github.com/hanwen/go-fuse/v2/fuse"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/internal/text"
	"github.com/vsdisk/vsdisk/internal/view"
)

const (
	syncInterval = 3 * time.Second
	largestWrite = 1 << 20
)

// A mount is what all nodes share. Its lock guards them all.
type mount struct {
	sync.Mutex
	options  Options
	style    view.Style
	uid, gid int // of the mounting user
	began    time.Time
	counters func() blockio.Stats

	disk      *blockio.Volume // nil for a tape
	libraries map[uint32]*library
	files     map[uint32]*file // by the ID in the label
	vacated   []vacancy
	removal   removal
	unsynced  bool
}

// Mount shows a disk or tape volume in a directory, and returns when it is ready. Root
// mounts directly, and other users through fusermount3.
func Mount(volume blockio.AnyVolume, dir string, options Options) (*Server, error) {
	charset, err := text.ParseCharset(options.Charset)
	if err != nil {
		return nil, err
	}
	if info, err := os.Stat(dir); err != nil {
		return nil, err
	} else if !info.IsDir() {
		return nil, &fs.PathError{Op: "mount", Path: dir, Err: syscall.ENOTDIR}
	}
	options.Log = cmp.Or(options.Log, log.Default())
	m := &mount{options: options, style: view.Style{RDW: options.RDW, Charset: charset}, uid: os.Getuid(), gid: os.Getgid(), began: time.Now()}
	root, err := m.rootOf(volume)
	if err != nil {
		return nil, err
	}
	p := newProtocol(m, root)
	host, err := fuse.NewServer(p, dir, m.hostOptions(volume))
	if err != nil {
		return nil, explainMountFailure(dir, options, err)
	}
	var unmounting sync.Mutex
	s := &Server{done: make(chan struct{}), unmount: func() error {
		unmounting.Lock()
		defer unmounting.Unlock()
		if err := host.Unmount(); err != nil {
			return explainUnmountFailure(dir, err)
		}
		return nil
	}}
	go func() {
		defer close(s.done)
		stopSyncing := m.syncInBackground()
		host.Serve()
		stopSyncing()
		s.err = p.finish()
	}()
	// With -o uid= the mounting user may be shut out, and with that of WaitMount's probe.
	if err := host.WaitMount(); err != nil && !errors.Is(err, fs.ErrPermission) {
		return nil, errors.Join(fmt.Errorf("%s: %w", dir, err), s.Unmount())
	}
	widenReadAhead(dir)
	return s, nil
}

func (m *mount) rootOf(volume blockio.AnyVolume) (folder, error) {
	switch volume := volume.(type) {
	case *blockio.Volume:
		m.disk, m.libraries, m.files = volume, map[uint32]*library{}, map[uint32]*file{}
		m.options.ReadOnly = m.options.ReadOnly || volume.Disk().ReadOnly() || len(volume.Warnings()) > 0
		m.counters = volume.Stats
		return diskRoot{m}, nil
	case *blockio.TapeVolume:
		m.options.ReadOnly = true
		m.counters = func() blockio.Stats { return blockio.Stats{Stats: volume.Drive().Stats()} }
		return newReel(m, volume)
	}
	return nil, errors.New("there is no volume to mount")
}

func (m *mount) hostOptions(volume blockio.AnyVolume) *fuse.MountOptions {
	options := &fuse.MountOptions{
		Name: "vsdisk", FsName: cmp.Or(m.options.Source, volume.Name()), Logger: m.options.Log,
		Options: []string{"default_permissions"}, AllowOther: m.options.AllowOther, DirectMount: os.Geteuid() == 0,
		MaxWrite: largestWrite, MaxBackground: 12,
		// The kernel may not cache a file's name (see protocol.enter), so attributes in a listing would be wasted.
		DisableReadDirPlus: true,
		DisableSplice:      true, // no answer comes from a host file
		ExtraCapabilities:  fuse.CAP_ATOMIC_O_TRUNC | hostCapabilities,
	}
	if m.options.ReadOnly {
		options.Options = append(options.Options, "ro")
	}
	return options
}

func explainMountFailure(dir string, options Options, err error) error {
	cause := strings.TrimSpace(err.Error())
	unavailable := func(advice string) error { return fmt.Errorf("%w (%s): %s", ErrUnavailable, cause, advice) }
	if runtime.GOOS == "darwin" {
		return unavailable("install macFUSE, and allow its system extension")
	}
	device, deviceErr := os.OpenFile("/dev/fuse", os.O_RDWR, 0)
	if deviceErr != nil {
		cause = deviceErr.Error()
		return unavailable("run modprobe fuse and let this user read and write /dev/fuse; give a container --device /dev/fuse --cap-add SYS_ADMIN")
	}
	_ = device.Close() // it was only a probe
	switch _, missing := errors.AsType[*exec.Error](err); {
	case os.Geteuid() == 0:
		return unavailable("even root may not mount here; give a container --cap-add SYS_ADMIN, and a security profile that allows mount")
	case missing:
		return unavailable("install the fuse3 package, which has fusermount3")
	case options.AllowOther:
		return fmt.Errorf("%s: %s; letting other users in needs the line user_allow_other in /etc/fuse.conf", dir, cause)
	}
	return unavailable("fusermount3 must be set-user-ID root, and you must be able to write to " + dir)
}

// explainUnmountFailure has only fusermount3's words to go by.
func explainUnmountFailure(dir string, err error) error {
	if _, missing := errors.AsType[*exec.Error](err); missing || strings.Contains(err.Error(), "busy") {
		return fmt.Errorf("%s: %w: a program has a file open there, or its working directory", dir, syscall.EBUSY)
	}
	return fmt.Errorf("%s: %s", dir, strings.TrimSpace(err.Error()))
}

func (m *mount) syncInBackground() (stop func()) {
	quit := make(chan struct{})
	var running sync.WaitGroup
	running.Go(func() {
		ticker := time.NewTicker(syncInterval)
		defer ticker.Stop()
		for {
			select {
			case <-quit:
				return
			case <-ticker.C:
			}
			m.Lock()
			if time.Since(m.removal.since) > syncInterval {
				m.forgetRemoval()
			}
			due := m.unsynced
			m.unsynced = false
			m.Unlock()
			if due {
				m.report(m.sync())
			}
		}
	})
	return func() { close(quit); running.Wait() }
}

// sync needs no lock.
func (m *mount) sync() error {
	if m.options.ReadOnly {
		return nil
	}
	return m.disk.Sync()
}

func (m *mount) logf(format string, args ...any) {
	m.options.Log.Print(text.Printable(fmt.Sprintf(format, args...)))
}

// report logs a failure that no caller is waiting for.
func (m *mount) report(err error) {
	if err != nil {
		m.logf("%v", err)
	}
}
