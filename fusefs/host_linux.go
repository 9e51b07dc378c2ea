package fusefs

import "github.com/hanwen/go-fuse/v2/fuse"

// With this the kernel does not ask for security.capability before every write, and
// leaves it to us to clear set-user-ID bits.
const hostCapabilities = fuse.CAP_HANDLE_KILLPRIV_V2

func setBlockSize(attr *fuse.Attr, size uint32) { attr.Blksize = size }
