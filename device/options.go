package device

import (
	"errors"

	"github.com/vsdisk/vsdisk/device/internal/hostfile"
)

// Options say how a drive is opened. The zero value is a writable drive with
// its own clock.
type Options struct {
	// ReadOnly write-protects the medium. The image's bytes stay untouched, and
	// other readers may open it too.
	ReadOnly bool
	// Scratch opens a disk image as ReadOnly does, but takes writes and keeps them in
	// memory until Close. For a sector dump or a tape image it is the same as ReadOnly.
	Scratch bool
	// Overwrite lets a new image take the place of an existing file.
	Overwrite bool
	// Clock, if set, is shared with other drives.
	Clock *Clock
	// Tracer, if set, receives every event.
	Tracer Tracer

	// Scheduler orders a disk's outstanding transfers. The default is FIFO.
	Scheduler Scheduler
	// Memory bounds the bytes of changed blocks that a disk keeps on the host
	// before it writes them to its image. The default is 24 MiB. It has no
	// bearing on simulated time.
	Memory int64
	// LazySync lets a disk's commits return before the host has synced them.
	// They then survive the death of the process; only Sync and Close make
	// them survive a host power cut. Each is still whole or absent.
	LazySync bool
}

// Errors of a drive or its medium. They arrive wrapped; test with errors.Is.
var (
	ErrInUse          = hostfile.ErrInUse
	ErrWriteProtected = errors.New("the medium is write-protected")
	ErrPowerOff       = errors.New("the drive has lost power")
)
