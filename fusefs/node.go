//go:build linux || darwin

package fusefs

import (
	"io"
	"io/fs"
	"syscall"

	"github.com/hanwen/go-fuse/v2/fuse"

	"github.com/vsdisk/vsdisk/blockio"
)

// A node is a file or folder. Nodes that are == are one inode to the kernel. It
// gains each further ability by implementing one of the interfaces below.
type node interface {
	stat() (status, error)
}

type folder interface {
	node
	lookup(name string) (node, error)
	list() ([]fuse.DirEntry, error)
}

type opener interface {
	// open takes the flags of open(2), and returns those of FUSE.
	open(flags uint32) (handle, uint32, error)
}

// A labelled node has permissions, times and extended attributes that can be changed.
type labelled interface {
	label() (blockio.Label, error)
	relabel(change func(*blockio.Label)) error
}

// A handle is one open of a file.
type handle interface {
	io.ReaderAt
}

// A writer is a handle that takes writes.
type writer interface {
	write(p []byte, offset int64, flags uint32) error
	// flush is one close(2). There are as many as the descriptor had copies.
	flush() error
	sync() error
}

// A releaser is a handle that wants to know when its last descriptor has gone.
// Nobody waits for that, or learns of a failure.
type releaser interface {
	release() error
}

// A status is what stat(2) says of a node.
type status struct {
	blockio.Host
	inode    uint64
	size     int64
	blocks   int
	unlinked bool
	// volatile says that the size can change without the kernel's knowledge.
	volatile bool
}

// An inode number is an area in the high half and a label's ID in the low.
const (
	filesArea uint64 = iota << 32
	blocksArea
	keysArea
	deviceArea
	recordsArea

	rootInode = 1
)

func inodeOf(area uint64, id uint32) uint64 { return area + rootInode + uint64(id) }

// fixture is the status of something that no label describes.
func (m *mount) fixture(inode uint64, mode fs.FileMode, size int64) status {
	return status{Host: blockio.Host{Mode: mode, Owner: -1, Group: -1, Modified: m.began, Accessed: m.began}, inode: inode, size: size}
}

var specialBits = [...]struct {
	host  uint32
	label fs.FileMode
}{{syscall.S_ISUID, fs.ModeSetuid}, {syscall.S_ISGID, fs.ModeSetgid}, {syscall.S_ISVTX, fs.ModeSticky}}

func labelMode(host uint32) fs.FileMode {
	mode := fs.FileMode(host).Perm()
	for _, bit := range specialBits {
		if host&bit.host != 0 {
			mode |= bit.label
		}
	}
	return mode
}

func hostMode(mode fs.FileMode) uint32 {
	host := uint32(mode.Perm())
	for _, bit := range specialBits {
		if mode&bit.label != 0 {
			host |= bit.host
		}
	}
	return host
}

// shownID returns the owner or group that the host is told.
func shownID(stored, mounter int, forced *int) uint32 {
	switch {
	case forced != nil:
		return uint32(*forced)
	case stored < 0:
		return uint32(mounter)
	}
	return uint32(stored)
}

// storedID keeps the mounting user's files theirs on a host where they have another number.
func storedID(id uint32, mounter int) int {
	if int(id) == mounter {
		return -1
	}
	return int(id)
}

// preferredTransfer is what tools take as their buffer size.
const preferredTransfer = 256 << 10

func (m *mount) fillAttr(n node, s status, attr *fuse.Attr) {
	*attr = fuse.Attr{Ino: s.inode, Size: uint64(s.size), Blocks: uint64(s.blocks) * (blockio.BlockSize / 512), Mode: hostMode(s.Mode) | fuse.S_IFREG}
	if _, is := n.(folder); is {
		attr.Mode = hostMode(s.Mode) | fuse.S_IFDIR
	}
	if !s.unlinked {
		attr.Nlink = 1 // for a folder too: find then makes no guess at its subfolders
	}
	// Fewer blocks than bytes would make cp and tar look for holes.
	attr.Blocks = max(attr.Blocks, (attr.Size+511)/512)
	attr.Uid, attr.Gid = shownID(s.Owner, m.uid, m.options.UID), shownID(s.Group, m.gid, m.options.GID)
	attr.SetTimes(&s.Accessed, &s.Modified, &s.Modified)
	setBlockSize(attr, preferredTransfer)
}
