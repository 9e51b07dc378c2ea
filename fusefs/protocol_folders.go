//go:build linux || darwin

package fusefs

import (
	"syscall"
	"time"

	"github.com/hanwen/go-fuse/v2/fuse"

	"github.com/vsdisk/vsdisk/blockio"
)

func (p *protocol) OpenDir(_ <-chan struct{}, in *fuse.OpenIn, out *fuse.OpenOut) fuse.Status {
	return p.serve(in.NodeId, func(node) error {
		out.Fh = p.newID()
		return nil
	})
}

// ReadDir serves a listing made at its start, so that changes meanwhile shift no entry.
func (p *protocol) ReadDir(_ <-chan struct{}, in *fuse.ReadIn, out *fuse.DirEntryList) fuse.Status {
	return p.serve(in.NodeId, func(n node) error {
		if in.Offset == 0 || p.listings[in.Fh] == nil {
			s, err := n.stat()
			if err != nil {
				return err
			}
			entries, err := n.(folder).list()
			if err != nil {
				return err
			}
			dots := []fuse.DirEntry{{Name: ".", Mode: fuse.S_IFDIR, Ino: s.inode}, {Name: "..", Mode: fuse.S_IFDIR, Ino: rootInode}}
			p.listings[in.Fh] = append(dots, entries...)
		}
		entries := p.listings[in.Fh]
		for _, entry := range entries[min(in.Offset, uint64(len(entries))):] {
			if !out.AddDirEntry(entry) {
				break
			}
		}
		return nil
	})
}

func (p *protocol) ReleaseDir(in *fuse.ReleaseIn) {
	p.Lock()
	defer p.Unlock()
	delete(p.listings, in.Fh)
}

func (p *protocol) FsyncDir(_ <-chan struct{}, in *fuse.FsyncIn) fuse.Status {
	return p.serve(in.NodeId, func(node) error { return p.sync() })
}

// newHost describes a file or library that a caller makes now.
func (p *protocol) newHost(caller fuse.Caller, mode uint32) blockio.Host {
	now := time.Now()
	return blockio.Host{Mode: labelMode(mode), Owner: storedID(caller.Uid, p.uid), Group: storedID(caller.Gid, p.gid), Modified: now, Accessed: now}
}

func viewOnly(name string) error {
	return refuse(syscall.EROFS, "%s: .blocks, .keys and .device are only for looking", name)
}

// holdingFiles returns the folder as a library, or says why it can have no file of that name.
func holdingFiles(n node, name string) (*library, error) {
	switch n := n.(type) {
	case *library:
		return n, nil
	case diskRoot:
		return nil, refuse(syscall.EPERM, "%s: every file is in a library: make one with mkdir, and put the file there", name)
	}
	return nil, viewOnly(name)
}

// holdingLibraries returns the folder as the root, or says why it can have no folder of that name.
func holdingLibraries(n node, name string) (diskRoot, error) {
	switch n := n.(type) {
	case diskRoot:
		if n.hidden(name) != nil {
			return n, viewOnly(name)
		}
		return n, nil
	case *library:
		return diskRoot{}, refuse(syscall.EPERM, "%s/%s: a library holds only files: a volume has just two levels", n.name, name)
	}
	return diskRoot{}, viewOnly(name)
}

func (p *protocol) Mkdir(_ <-chan struct{}, in *fuse.MkdirIn, name string, out *fuse.EntryOut) fuse.Status {
	return p.change(in.NodeId, func(n node) error {
		root, err := holdingLibraries(n, name)
		if err != nil {
			return err
		}
		l, err := root.create(name, p.newHost(in.Caller, in.Mode))
		if err != nil {
			return err
		}
		return p.enter(l, out)
	})
}

func (p *protocol) Rmdir(_ <-chan struct{}, in *fuse.InHeader, name string) fuse.Status {
	return p.change(in.NodeId, func(n node) error {
		root, err := holdingLibraries(n, name)
		if err != nil {
			return err
		}
		return root.remove(name)
	})
}

func (p *protocol) Unlink(_ <-chan struct{}, in *fuse.InHeader, name string) fuse.Status {
	return p.change(in.NodeId, func(n node) error {
		l, err := holdingFiles(n, name)
		if err != nil {
			return err
		}
		return l.remove(name, in.Pid)
	})
}

func (p *protocol) Rename(_ <-chan struct{}, in *fuse.RenameIn, oldName, newName string) fuse.Status {
	const noReplace = 1 // the kernel has seen to that one
	if in.Flags&^noReplace != 0 {
		return fuse.EINVAL
	}
	return p.change(in.NodeId, func(n node) error {
		to := p.byID[in.Newdir].node
		if from, is := n.(*library); is {
			l, err := holdingFiles(to, newName)
			if err != nil {
				return err
			}
			return from.rename(oldName, l, newName)
		}
		if _, err := holdingLibraries(n, oldName); err != nil {
			return err
		}
		root, err := holdingLibraries(to, newName)
		if err != nil {
			return err
		}
		return root.rename(oldName, newName)
	})
}

// Link can only give a file from O_TMPFILE its first name.
func (p *protocol) Link(_ <-chan struct{}, in *fuse.LinkIn, name string, out *fuse.EntryOut) fuse.Status {
	return p.change(in.NodeId, func(n node) error {
		l, err := holdingFiles(n, name)
		if err != nil {
			return err
		}
		f, is := p.byID[in.Oldnodeid].node.(*file)
		if !is || !f.unlinked || f.plain == nil {
			return refuse(syscall.EPERM, "%s/%s: a volume has no hard links: copy the file instead", l.name, name)
		}
		if err := l.adopt(f, name); err != nil {
			return err
		}
		return p.enter(f, out)
	})
}

func (p *protocol) Symlink(_ <-chan struct{}, _ *fuse.InHeader, _, name string, _ *fuse.EntryOut) fuse.Status {
	return p.answer(refuse(syscall.EPERM, "%s: a volume has no symbolic links: copy the file instead", name))
}

func (p *protocol) Mknod(_ <-chan struct{}, in *fuse.MknodIn, name string, out *fuse.EntryOut) fuse.Status {
	if in.Mode&syscall.S_IFMT != syscall.S_IFREG {
		return p.answer(refuse(syscall.EPERM, "%s: a volume has no devices, pipes or sockets", name))
	}
	return p.change(in.NodeId, func(n node) error {
		l, err := holdingFiles(n, name)
		if err != nil {
			return err
		}
		h, err := l.create(name, p.newHost(in.Caller, in.Mode), syscall.O_RDONLY, in.Pid)
		if err == nil {
			err = h.release()
		}
		if err != nil {
			return err
		}
		return p.enter(h.file, out)
	})
}
