package fusefs

import "github.com/hanwen/go-fuse/v2/fuse"

const hostCapabilities = 0

func setBlockSize(*fuse.Attr, uint32) {}

func widenReadAhead(string) {}
