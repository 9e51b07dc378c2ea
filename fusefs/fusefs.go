// Package fusefs mounts a volume as a host file system, through FUSE.
//
// A disk's libraries are folders. A plain file is its bytes; a record file is its
// records as text, and saving that text stores the records anew in the same
// organization. A tape's files are in the root, read-only. docs/mount.md has the
// rules as a user meets them.
//
// A file that is replaced, and a record file that is edited, is written to an
// unlisted file on the volume first, so a crash leaves it whole, old or new. Closing
// a file commits it, and fsync or a few seconds make it durable; so a disk can be
// opened with device.Options.LazySync.
//
// The mount has the volume to itself until Wait or Unmount returns. One lock
// serves the kernel's requests in turn, as the one drive would.
//
// Reading order: protocol.go takes the kernel's requests; library.go, file.go and
// handle.go are a disk's folders and files; draft.go, revise.go and slots.go turn
// edited text into records, and rename.go and removal.go follow tools that save by
// renaming or removing.
package fusefs

import (
	"errors"
	"log"
)

// ErrUnavailable matches the failure of Mount on a host that has no FUSE, or does not
// let this user have it. The message says what to install or permit.
var ErrUnavailable = errors.New("FUSE is not available")

// Options say how a volume is mounted. The zero value is writable, if the volume
// is, and open to the mounting user alone.
type Options struct {
	// Source is what the host's table of mounts shows. The default is the volume's name.
	Source string
	// ReadOnly refuses every change. A tape is always read-only.
	ReadOnly bool
	// AllowOther lets other users in, as far as each file's permissions allow.
	AllowOther bool
	// UID and GID, if set, are shown as the owner and group of every file.
	UID, GID *int

	// RDW puts a 4-byte descriptor word before each record, in place of a line end after it.
	RDW bool
	// Charset, such as "cp037", is the code page of records whose label names none.
	// If it is set, records are shown in UTF-8 and translated back when saved.
	Charset string

	// Log gets the reason for each refusal, which an errno cannot carry. The default is log.Default.
	Log *log.Logger
}

// A Server serves one mount. It is safe for concurrent use.
type Server struct {
	unmount func() error
	done    chan struct{}
	err     error // set before done is closed
}

// Wait returns when the volume has been unmounted, by whatever means, and all that was
// written is durable. The volume stays open.
func (s *Server) Wait() error {
	<-s.done
	return s.err
}

// Unmount unmounts the volume and then is Wait. If a program still uses the mount, it
// fails with syscall.EBUSY and the server carries on.
func (s *Server) Unmount() error {
	select {
	case <-s.done:
	default:
		if err := s.unmount(); err != nil {
			return err
		}
	}
	return s.Wait()
}
