//go:build linux || darwin

package fusefs

import (
	"errors"
	"io"
	"syscall"

	"github.com/hanwen/go-fuse/v2/fuse"
)

func forWriting(flags uint32) bool { return flags&syscall.O_ACCMODE != syscall.O_RDONLY }

func (p *protocol) register(h handle, flags, fuseFlags uint32, out *fuse.OpenOut) {
	if !forWriting(flags) {
		fuseFlags |= fuse.FOPEN_NOFLUSH
	}
	out.Fh, out.OpenFlags = p.newID(), fuseFlags
	p.handles[out.Fh] = h
}

func (p *protocol) Open(_ <-chan struct{}, in *fuse.OpenIn, out *fuse.OpenOut) fuse.Status {
	run, changes := p.serve, forWriting(in.Flags) || in.Flags&syscall.O_TRUNC != 0
	if changes {
		run = p.change
	}
	return run(in.NodeId, func(n node) error {
		if f, is := n.(*file); is && changes {
			if err := f.dropPrivileges(in.Caller); err != nil {
				return err
			}
		}
		h, fuseFlags, err := n.(opener).open(in.Flags)
		if err != nil {
			return err
		}
		if _, writes := h.(writer); changes && !writes {
			return syscall.EROFS
		}
		p.register(h, in.Flags, fuseFlags, out)
		return nil
	})
}

func (p *protocol) Create(_ <-chan struct{}, in *fuse.CreateIn, name string, out *fuse.CreateOut) fuse.Status {
	return p.changeAfterRemoval(in.NodeId, func(n node) error {
		l, err := holdingFiles(n, name)
		if err != nil {
			return err
		}
		h, err := l.create(name, p.newHost(in.Caller, in.Mode), in.Flags, in.Pid)
		if err != nil {
			return err
		}
		if err := p.enter(h.file, &out.EntryOut); err != nil {
			return errors.Join(err, h.release())
		}
		p.register(h, in.Flags, h.caching(), &out.OpenOut)
		return nil
	})
}

func (p *protocol) Tmpfile(cancel <-chan struct{}, in *fuse.CreateIn, out *fuse.CreateOut) fuse.Status {
	return p.Create(cancel, in, "", out)
}

// Read gives what precedes damage as a short read, and the error at the next. Through
// the kernel's cache a short read would pass for the end of the file.
func (p *protocol) Read(_ <-chan struct{}, in *fuse.ReadIn, buf []byte) (fuse.ReadResult, fuse.Status) {
	n := 0
	status := p.serve(in.NodeId, func(node) (err error) {
		h := p.handles[in.Fh]
		n, err = h.ReadAt(buf[:in.Size], int64(in.Offset))
		f, isFile := h.(*fileHandle)
		if errors.Is(err, io.EOF) || n > 0 && (!isFile || f.file.records) {
			return nil
		}
		return err
	})
	if !status.Ok() {
		return nil, status // go-fuse would let a result overrule the status
	}
	return fuse.ReadResultData(buf[:n]), status
}

func (p *protocol) Write(_ <-chan struct{}, in *fuse.WriteIn, data []byte) (uint32, fuse.Status) {
	return uint32(len(data)), p.change(in.NodeId, func(node) error {
		flags := in.Flags
		if in.WriteFlags&fuse.WRITE_CACHE != 0 {
			flags = 0 // a mapped page, sent by way of any handle
		}
		return p.handles[in.Fh].(writer).write(data, int64(in.Offset), flags)
	})
}

func (p *protocol) Fallocate(_ <-chan struct{}, in *fuse.FallocateIn) fuse.Status {
	const keepSize = 1
	return p.change(in.NodeId, func(node) error {
		h, is := p.handles[in.Fh].(*fileHandle)
		if !is || h.file.records || in.Mode&^keepSize != 0 {
			return syscall.EOPNOTSUPP
		}
		return h.allocate(int64(in.Offset+in.Length), in.Mode == keepSize)
	})
}

func (p *protocol) Flush(_ <-chan struct{}, in *fuse.FlushIn) fuse.Status {
	return p.serve(in.NodeId, func(node) error {
		if w, is := p.handles[in.Fh].(writer); is {
			p.unsynced = true
			return w.flush()
		}
		return nil
	})
}

func (p *protocol) Fsync(_ <-chan struct{}, in *fuse.FsyncIn) fuse.Status {
	return p.serve(in.NodeId, func(node) error {
		if w, is := p.handles[in.Fh].(writer); is {
			return w.sync()
		}
		return nil
	})
}

// Release does not go by the node, which the kernel may have forgotten meanwhile.
func (p *protocol) Release(_ <-chan struct{}, in *fuse.ReleaseIn) {
	p.Lock()
	defer p.Unlock()
	if r, is := p.handles[in.Fh].(releaser); is {
		p.unsynced = p.unsynced || forWriting(in.Flags)
		p.answer(r.release())
	}
	delete(p.handles, in.Fh)
}
