package fusefs

import (
	"fmt"
	"os"

	"github.com/hanwen/go-fuse/v2/fuse"
	"golang.org/x/sys/unix"
)

// With this the kernel does not ask for security.capability before every write, and
// leaves it to us to clear set-user-ID bits.
const hostCapabilities = fuse.CAP_HANDLE_KILLPRIV_V2

func setBlockSize(attr *fuse.Attr, size uint32) { attr.Blksize = size }

// widenReadAhead has the kernel read a mount's files in requests as long as its
// writes. Only root may, and it only saves time.
func widenReadAhead(dir string) {
	var status unix.Stat_t
	if os.Geteuid() == 0 && unix.Stat(dir, &status) == nil {
		setting := fmt.Sprintf("/sys/class/bdi/%d:%d/read_ahead_kb", unix.Major(status.Dev), unix.Minor(status.Dev))
		_ = os.WriteFile(setting, fmt.Append(nil, largestWrite>>10), 0)
	}
}
