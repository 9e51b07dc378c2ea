//go:build linux || darwin

package fusefs

import (
	"errors"
	"fmt"
	"syscall"

	"github.com/hanwen/go-fuse/v2/fuse"

	"github.com/vsdisk/vsdisk/blockio"
)

// errBadText answers text that cannot be stored. EINVAL would not do: mv takes it for
// a move of a folder into itself, and vim for a file system without fsync.
const errBadText = syscall.EBADMSG

// A refusal is an errno for the caller and a reason for the log.
type refusal struct {
	errno  syscall.Errno
	reason string
}

func (r refusal) Error() string { return r.reason }

func refuse(errno syscall.Errno, format string, args ...any) error {
	return refusal{errno, fmt.Sprintf(format, args...)}
}

// errnos is searched in order. Whatever is not in it is EIO.
var errnos = []struct {
	kind  error
	errno syscall.Errno
}{
	{syscall.ENOSPC, syscall.ENOSPC}, {syscall.EDQUOT, syscall.EDQUOT}, // the host's disk, under the image
	{blockio.ErrNotExist, syscall.ENOENT}, {blockio.ErrExist, syscall.EEXIST}, {blockio.ErrNotEmpty, syscall.ENOTEMPTY},
	{blockio.ErrNoSpace, syscall.ENOSPC}, {blockio.ErrBoundary, syscall.EFBIG}, {blockio.ErrInUse, syscall.EBUSY},
	{blockio.ErrWriteProtected, syscall.EROFS}, {blockio.ErrProtected, syscall.EPERM},
	{blockio.ErrInvalid, syscall.EPERM}, {blockio.ErrSpec, syscall.EINVAL},
}

func errnoOf(err error) syscall.Errno {
	if errno, bare := err.(syscall.Errno); bare { //nolint:errorlint // a wrapped errno is the host's, not our answer
		return errno
	}
	if r, ok := errors.AsType[refusal](err); ok {
		return r.errno
	}
	for _, e := range errnos {
		if errors.Is(err, e.kind) {
			return e.errno
		}
	}
	return syscall.EIO
}

// answer turns a result into the kernel's terms, and logs what the errno leaves unsaid.
func (m *mount) answer(err error) fuse.Status {
	if err == nil {
		return fuse.OK
	}
	errno := errnoOf(err)
	if _, bare := err.(syscall.Errno); !bare && errno != syscall.ENOENT && errno != syscall.EEXIST && errno != syscall.ENOTEMPTY { //nolint:errorlint // as above
		m.report(err)
	}
	return fuse.Status(errno)
}
