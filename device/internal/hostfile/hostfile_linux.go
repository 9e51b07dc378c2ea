package hostfile

import (
	"errors"
	"os"

	"golang.org/x/sys/unix"
)

// Sync makes the data written so far durable, and the file's length with it.
func (f *File) Sync() error {
	for {
		// A signal can interrupt it on a network or FUSE file system.
		if err := unix.Fdatasync(int(f.Fd())); !errors.Is(err, unix.EINTR) {
			return os.NewSyscallError("fdatasync", err)
		}
	}
}

// Punch gives a stretch that no longer matters back to the host. It only saves
// space, so a file system that cannot do it is no failure.
func (f *File) Punch(offset, length int64) {
	_ = unix.Fallocate(int(f.Fd()), unix.FALLOC_FL_PUNCH_HOLE|unix.FALLOC_FL_KEEP_SIZE, offset, length)
}

// PreferHugePages asks the host to back some memory with huge pages. It only saves time.
func PreferHugePages(memory []byte) { _ = unix.Madvise(memory, unix.MADV_HUGEPAGE) }

// WriteAt also starts a long write on its way to the disk, so that the next Sync has less to wait for.
func (f *File) WriteAt(data []byte, offset int64) (int, error) {
	n, err := f.File.WriteAt(data, offset)
	if err == nil && n >= 1<<20 {
		_ = unix.SyncFileRange(int(f.Fd()), offset, int64(n), unix.SYNC_FILE_RANGE_WRITE) // Sync reports any failure
	}
	return n, err
}
