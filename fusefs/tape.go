//go:build linux || darwin

package fusefs

import (
	"cmp"
	"errors"
	"io"
	"iter"
	"strconv"

	"github.com/hanwen/go-fuse/v2/fuse"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/internal/view"
)

// A reel is a mounted tape. It is read by one pass at a time.
type reel struct {
	*mount
	tape  *blockio.TapeVolume
	infos []blockio.TapeInfo
	sizes map[int]int64 // of the views that have been measured, by position
	pass  *pass
}

func newReel(m *mount, tape *blockio.TapeVolume) (folder, error) {
	infos, err := tape.Files()
	for _, info := range infos {
		for _, warning := range info.Warnings {
			m.logf("%s: %s", info.Path, warning)
		}
		if info.Damage != nil {
			m.logf("%v; what precedes that can be read", info.Damage)
		}
		if info.Section > 1 || info.Continued {
			m.logf("%s: only this reel's part of the file is shown; vsdisk get --reel joins the parts", info.Path)
		}
	}
	return tapeFolder{&reel{mount: m, tape: tape, infos: infos, sizes: map[int]int64{}}, filesArea}, err
}

// A tapeFolder is a tape's root, or its .blocks.
type tapeFolder struct {
	*reel
	area uint64
}

func (t tapeFolder) stat() (status, error) { return t.fixture(inodeOf(t.area, 0), 0o555, 0), nil }

func (t tapeFolder) list() (entries []fuse.DirEntry, err error) {
	for _, info := range t.infos {
		entries = append(entries, fuse.DirEntry{Name: info.Path, Mode: fuse.S_IFREG, Ino: inodeOf(t.area, uint32(info.Position))})
	}
	return entries, nil
}

func (t tapeFolder) lookup(name string) (node, error) {
	switch {
	case t.area == filesArea && name == ".blocks":
		return tapeFolder{t.reel, blocksArea}, nil
	case t.area == filesArea && name == ".device":
		return deviceFolder{t.mount}, nil
	}
	info, err := t.tape.Stat(name)
	return tapeFile{t.reel, t.area, info.Position}, err
}

func (t tapeFolder) release() error {
	t.endPass()
	return nil
}

// A tapeFile is a file's view, or its blocks.
type tapeFile struct {
	*reel
	area     uint64
	position int
}

func (t tapeFile) info() blockio.TapeInfo { return t.infos[t.position-1] }

func (t tapeFile) viewStyle() view.Style {
	style, info := t.style, t.info()
	style.RDW = style.RDW && (info.Format == "" || info.Label().Spec.Type != blockio.Plain)
	style.Tape = &blockio.TapeAccess{}
	style.Tape.OneReel = info.Section > 1
	return style
}

func (t tapeFile) stat() (status, error) {
	info := t.info()
	s := t.fixture(inodeOf(t.area, uint32(t.position)), 0o444, info.Bytes)
	if !info.Created.IsZero() {
		s.Modified = info.Created
	}
	if t.area == filesArea {
		if _, measured := t.sizes[t.position]; !measured {
			t.sizes[t.position] = view.TapeSize(t.tape, info, t.viewStyle())
		}
		s.size = t.sizes[t.position]
	}
	return s, nil
}

func (t tapeFile) attributes() (listed, unlisted map[string]string, err error) {
	info := t.info()
	listed = map[string]string{}
	if info.Format != "" {
		listed[traitPrefix+"tape_format"], listed[traitPrefix+"recsize"] = info.Format, strconv.Itoa(info.Label().Spec.RecordSize)
	}
	return listed, map[string]string{traitPrefix + "records": strconv.Itoa(info.Records)}, nil
}

func (t tapeFile) open(uint32) (handle, uint32, error) {
	return &tapeHandle{file: t}, fuse.FOPEN_DIRECT_IO, nil
}

// A pass is one reading of a file from its start, taken a piece at a time.
type pass struct {
	file   tapeFile
	offset int64  // of rest
	rest   []byte // of the last piece
	ended  error  // what follows rest, if not another piece
	next   func() ([]byte, bool)
	stop   func()
}

// pieces makes an iterator of a function that writes.
type pieces func([]byte) bool

func (yield pieces) Write(p []byte) (int, error) {
	if !yield(p) {
		return 0, io.ErrClosedPipe
	}
	return len(p), nil
}

func (r *reel) endPass() {
	if r.pass != nil {
		r.pass.stop()
		r.pass = nil
	}
}

func (t tapeFile) beginPass() {
	t.endPass()
	p := &pass{file: t}
	p.next, p.stop = iter.Pull(func(yield func([]byte) bool) {
		var err error
		if path, style := t.info().Path, t.viewStyle(); t.area == blocksArea {
			err = view.TapeBlocks(pieces(yield), t.tape, path, *style.Tape)
		} else {
			err = view.Write(pieces(yield), t.tape, path, style, view.Selection{})
		}
		p.ended = cmp.Or(err, io.EOF)
	})
	t.pass = p
}

// take returns up to n of the next bytes, which are valid until the next call.
func (p *pass) take(n int64) ([]byte, error) {
	for len(p.rest) == 0 {
		if p.ended != nil {
			return nil, p.ended
		}
		p.rest, _ = p.next()
	}
	taken := p.rest[:min(n, int64(len(p.rest)))]
	p.rest, p.offset = p.rest[len(taken):], p.offset+int64(len(taken))
	return taken, nil
}

// tapeWindow is how much of a file a handle remembers. Going back beyond that, or
// taking turns with another file, costs a new pass.
const tapeWindow = 4 << 20

type tapeHandle struct {
	file   tapeFile
	start  int64 // of the window
	window []byte
	ended  error // what follows the window, if the file stops there
}

func (h *tapeHandle) ReadAt(p []byte, offset int64) (n int, err error) {
	for n < len(p) {
		at := offset + int64(n)
		if start := at - at%tapeWindow; start != h.start {
			h.start, h.window, h.ended = start, h.window[:0], nil
		}
		h.fill(min(at-h.start+int64(len(p)-n), tapeWindow))
		if at-h.start >= int64(len(h.window)) {
			return n, h.ended
		}
		n += copy(p[n:], h.window[at-h.start:])
	}
	return n, nil
}

// fill reads on until the window has size bytes.
func (h *tapeHandle) fill(size int64) {
	t, end := h.file, h.start+int64(len(h.window))
	if h.ended != nil || end >= h.start+size {
		return
	}
	if t.pass == nil || t.pass.file != t || t.pass.offset > end {
		if t.beginPass(); end > 0 {
			size = tapeWindow // make the most of a pass that had to be repeated
		}
	}
	for h.ended == nil && t.pass.offset < end {
		_, h.ended = t.pass.take(end - t.pass.offset)
	}
	for h.ended == nil && int64(len(h.window)) < size {
		var piece []byte
		piece, h.ended = t.pass.take(size - int64(len(h.window)))
		h.window = append(h.window, piece...)
	}
	if h.ended != nil && !errors.Is(h.ended, blockio.ErrIO) && h.ended != io.EOF { //nolint:errorlint // only our own marks the true end
		h.ended = blockio.ErrIO.Withf("", "%v", h.ended)
	}
}
