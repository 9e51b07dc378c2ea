//go:build linux || darwin

package fusefs

import (
	"errors"
	"io/fs"
	"syscall"
	"time"

	"github.com/hanwen/go-fuse/v2/fuse"

	"github.com/vsdisk/vsdisk/blockio"
)

// protocol answers the kernel's requests from the nodes. It uses go-fuse's raw
// interface, since the tree of its fs package takes each spelling of a name for
// another link.
//
// No request is given up when its caller gets a signal: all of them end soon, and
// a close that was interrupted could not be repeated.
type protocol struct {
	fuse.RawFileSystem // refuses whatever is not implemented here
	*mount

	byID     map[uint64]*known
	byNode   map[node]*known
	handles  map[uint64]handle
	listings map[uint64][]fuse.DirEntry
	lastID   uint64 // of nodes, handles and listings alike
}

// known is a node that the kernel has been told of, and how often.
type known struct {
	node
	id, lookups uint64
}

const (
	cacheTime   = time.Second
	longestName = 255
)

func newProtocol(m *mount, root folder) *protocol {
	top := &known{root, fuse.FUSE_ROOT_ID, 1}
	return &protocol{
		RawFileSystem: fuse.NewDefaultRawFileSystem(), mount: m, lastID: top.id,
		byID: map[uint64]*known{top.id: top}, byNode: map[node]*known{root: top},
		handles: map[uint64]handle{}, listings: map[uint64][]fuse.DirEntry{},
	}
}

func (p *protocol) newID() uint64 {
	p.lastID++
	return p.lastID
}

// serve runs a request on a node, with the mount locked.
func (p *protocol) serve(id uint64, work func(node) error) fuse.Status {
	p.Lock()
	defer p.Unlock()
	k := p.byID[id]
	if k == nil {
		return fuse.Status(syscall.ESTALE)
	}
	return p.answer(work(k.node))
}

// change is serve for a request that writes to the volume.
func (p *protocol) change(id uint64, work func(node) error) fuse.Status {
	return p.changeAfterRemoval(id, func(n node) error {
		p.forgetRemoval()
		return work(n)
	})
}

// changeAfterRemoval is change for the one request that may have a use for p.removal.
func (p *protocol) changeAfterRemoval(id uint64, work func(node) error) fuse.Status {
	if p.options.ReadOnly {
		return fuse.EROFS
	}
	return p.serve(id, func(n node) error {
		p.unsynced = true
		return work(n)
	})
}

// enter tells the kernel of a node. It may not remember a file's name: it would go on
// finding "koala" after "KOALA" was removed. Of a folder it keeps only one spelling.
func (p *protocol) enter(n node, out *fuse.EntryOut) error {
	s, err := n.stat()
	if err != nil {
		return err
	}
	k := p.byNode[n]
	if k == nil {
		k = &known{node: n, id: p.newID()}
		p.byID[k.id], p.byNode[n] = k, k
	}
	k.lookups++
	out.NodeId = k.id
	p.fillAttr(n, s, &out.Attr)
	if !s.volatile {
		out.SetAttrTimeout(cacheTime)
		if _, is := n.(folder); is {
			out.SetEntryTimeout(cacheTime)
		}
	}
	return nil
}

func (p *protocol) Lookup(_ <-chan struct{}, in *fuse.InHeader, name string, out *fuse.EntryOut) fuse.Status {
	return p.serve(in.NodeId, func(n node) error {
		parent, is := n.(folder)
		if !is {
			return syscall.ENOTDIR
		}
		if _, isKey := n.(keyFolder); len(name) > longestName && !isKey {
			return syscall.ENAMETOOLONG
		}
		child, err := parent.lookup(name)
		if err != nil {
			return err
		}
		return p.enter(child, out)
	})
}

func (p *protocol) Forget(id, lookups uint64) {
	p.Lock()
	defer p.Unlock()
	if k := p.byID[id]; k != nil && id != fuse.FUSE_ROOT_ID {
		if k.lookups -= lookups; k.lookups == 0 {
			delete(p.byID, id)
			delete(p.byNode, k.node)
		}
	}
}

func (p *protocol) describe(n node, out *fuse.AttrOut) error {
	s, err := n.stat()
	if p.fillAttr(n, s, &out.Attr); !s.volatile {
		out.SetTimeout(cacheTime)
	}
	return err
}

func (p *protocol) GetAttr(_ <-chan struct{}, in *fuse.GetAttrIn, out *fuse.AttrOut) fuse.Status {
	return p.serve(in.NodeId, func(n node) error { return p.describe(n, out) })
}

func (p *protocol) SetAttr(_ <-chan struct{}, in *fuse.SetAttrIn, out *fuse.AttrOut) fuse.Status {
	const ofLabel = fuse.FATTR_MODE | fuse.FATTR_UID | fuse.FATTR_GID | fuse.FATTR_ATIME | fuse.FATTR_MTIME
	return p.change(in.NodeId, func(n node) (err error) {
		size, resized := in.GetSize()
		if f, is := n.(*file); is && resized {
			id, _ := in.GetFh()
			h, _ := p.handles[id].(*fileHandle)
			err = errors.Join(f.truncate(h, int64(size)), f.dropPrivileges(in.Caller))
		}
		// What has no label takes no notice, so that rsync -a into the root, or dd onto the sectors, goes on.
		if l, is := n.(labelled); is && err == nil && in.Valid&ofLabel != 0 && p.disk.Labelled() {
			_, isFile := n.(*file)
			err = l.relabel(func(label *blockio.Label) { p.applyAttr(in, &label.Host, isFile) })
		}
		if err != nil {
			return err
		}
		return p.describe(n, out)
	})
}

func (p *protocol) applyAttr(in *fuse.SetAttrIn, host *blockio.Host, isFile bool) {
	if isFile && in.Valid&(fuse.FATTR_UID|fuse.FATTR_GID) != 0 {
		host.Mode &^= fs.ModeSetuid | fs.ModeSetgid
	}
	if mode, ok := in.GetMode(); ok {
		host.Mode = labelMode(mode)
	}
	if uid, ok := in.GetUID(); ok {
		host.Owner = storedID(uid, p.uid)
	}
	if gid, ok := in.GetGID(); ok {
		host.Group = storedID(gid, p.gid)
	}
	if t, ok := in.GetATime(); ok {
		host.Accessed = t
	}
	if t, ok := in.GetMTime(); ok {
		host.Modified = t
	}
}

func (p *protocol) StatFs(_ <-chan struct{}, in *fuse.InHeader, out *fuse.StatfsOut) fuse.Status {
	return p.serve(in.NodeId, func(node) error {
		*out = fuse.StatfsOut{Bsize: blockio.BlockSize, Frsize: blockio.BlockSize, NameLen: longestName}
		if p.disk != nil {
			p.forgetRemoval()
			usage := p.disk.Usage()
			out.Blocks, out.Bfree, out.Bavail = uint64(usage.Blocks), uint64(usage.FreeBlocks), uint64(usage.FreeBlocks)
			out.Files, out.Ffree = out.Blocks, out.Bfree // the VTOC grows as needed
		}
		return nil
	})
}

// finish closes what the kernel left open, as it does when an unmount overtakes a release.
func (p *protocol) finish() (err error) {
	p.Lock()
	defer p.Unlock()
	p.forgetRemoval()
	for _, h := range p.handles {
		if h, is := h.(*fileHandle); is && h.wrote {
			h.file.abandonChanges(syscall.ENOTCONN) // the connection was cut before the writer was done
		}
	}
	for _, h := range p.handles {
		if r, is := h.(releaser); is {
			err = errors.Join(err, r.release())
		}
	}
	if r, is := p.byID[fuse.FUSE_ROOT_ID].node.(releaser); is {
		err = errors.Join(err, r.release())
	}
	return errors.Join(err, p.sync())
}
