package hostfile

import (
	"os"

	"golang.org/x/sys/unix"
)

// Sync makes the data written so far durable, and the file's length with it.
func (f *File) Sync() error {
	return os.NewSyscallError("fdatasync", unix.Fdatasync(int(f.Fd())))
}

// Punch gives a stretch that no longer matters back to the host. It only saves
// space, so a file system that cannot do it is no failure.
func (f *File) Punch(offset, length int64) {
	_ = unix.Fallocate(int(f.Fd()), unix.FALLOC_FL_PUNCH_HOLE|unix.FALLOC_FL_KEEP_SIZE, offset, length)
}

// PreferHugePages asks the host to back some memory with huge pages. It only saves time.
func PreferHugePages(memory []byte) { _ = unix.Madvise(memory, unix.MADV_HUGEPAGE) }
