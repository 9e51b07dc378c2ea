//go:build linux || darwin

package fusefs

import (
	"errors"
	"io/fs"
	"syscall"
	"time"

	"github.com/hanwen/go-fuse/v2/fuse"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/internal/store"
	"github.com/vsdisk/vsdisk/internal/text"
	"github.com/vsdisk/vsdisk/internal/view"
)

// A file is a disk file, plain or of records. All its handles share one open of it
// on the volume, which is made when first needed.
type file struct {
	*mount
	id      uint32
	library *library
	name    string
	records bool
	handles []*fileHandle

	unlinked bool
	last     blockio.Label // from before it was unlinked

	plain *blockio.File
	// replacing says that plain is new and unlisted, while the library still has the old bytes.
	replacing bool

	reader  *view.Reader
	index   *view.Index
	draft   *draft // text that has been written and not yet stored or refused
	version int    // counts the times that the records were stored
}

var plainOptions = blockio.Options{Elastic: true, AllowUnlink: true, LargeBuffer: blockio.MaxTransfer}

// stage makes an empty plain file that has no name.
func (m *mount) stage(host blockio.Host, attributes map[string]string) (*blockio.File, error) {
	plain, err := m.disk.Create("", blockio.Spec{Type: blockio.Plain, Attributes: attributes}, plainOptions)
	if err != nil {
		return nil, err
	}
	if err := plain.Relabel(func(label *blockio.Label) { label.Host = host }); err != nil {
		return nil, errors.Join(err, plain.Abort())
	}
	return plain, nil
}

func (f *file) path() string { return f.library.pathOf(f.name) }

func (f *file) label() (blockio.Label, error) {
	switch {
	case f.plain != nil:
		return f.plain.Label(), nil
	case f.unlinked:
		return f.last, nil
	}
	return f.disk.Stat(f.path())
}

// relabel changes the file's label, and that of whatever is to replace it.
func (f *file) relabel(change func(*blockio.Label)) error {
	if !f.unlinked {
		err := f.disk.Relabel(f.path(), func(label *blockio.Label) {
			modified := label.Modified
			if change(label); f.replacing || f.draft != nil {
				label.Modified = modified // or rsync would take the old content for the new, should that be refused
			}
		})
		if err != nil {
			return err
		}
	}
	switch {
	case f.draft != nil:
		return f.draft.text.Relabel(change)
	case f.plain != nil && (f.replacing || f.unlinked):
		return f.plain.Relabel(change)
	case f.unlinked:
		change(&f.last)
	}
	return nil
}

// dropPrivileges is what a write by anyone but root does to a set-user-ID file.
func (f *file) dropPrivileges(caller fuse.Caller) error {
	const privileges = fs.ModeSetuid | fs.ModeSetgid
	if caller.Uid == 0 {
		return nil
	}
	if label, err := f.label(); err != nil || label.Mode&privileges == 0 {
		return err
	}
	return f.relabel(func(label *blockio.Label) { label.Mode &^= privileges })
}

func (f *file) stat() (status, error) {
	label, err := f.label()
	s := status{Host: label.Host, inode: inodeOf(filesArea, f.id), blocks: label.AllocatedBlocks(), unlinked: f.unlinked, volatile: f.records}
	switch {
	case err != nil:
	case !f.records:
		s.size, s.blocks = label.PlainSize(), label.UsedBlocks
	case f.draft != nil:
		staged := f.draft.text.Label()
		s.size, s.Modified = staged.PlainSize(), staged.Modified
	default:
		s.size = f.textSize(label)
	}
	return s, err
}

// textSize reads the file only if it is translated, and then once.
func (f *file) textSize(label blockio.Label) int64 {
	if size, known := f.knownIndex().Size(label, f.styleOf(label.Spec)); known {
		return size
	}
	reader, err := f.openReader()
	if err != nil {
		return view.Size(label) // a file that does not open can still be listed and removed
	}
	defer func() { f.report(reader.Close()) }()
	return reader.Size()
}

func (m *mount) translates() bool { return m.style.Charset.String() != text.Charset{}.String() }

func (m *mount) styleOf(spec blockio.Spec) view.Style {
	style := m.style
	if m.translates() && spec.Attributes[store.CharsetAttribute] != "" {
		style.Charset = store.CharsetOf(spec)
	}
	return style
}

func (f *file) knownIndex() *view.Index {
	if f.index == nil {
		f.index = new(view.Index)
	}
	return f.index
}

// openReader opens the records as they are now, for the caller to close.
func (f *file) openReader() (*view.Reader, error) {
	if f.unlinked {
		return nil, syscall.ENOENT
	}
	label, err := f.label()
	if err != nil {
		return nil, err
	}
	return view.OpenReader(f.disk, f.path(), f.styleOf(label.Spec), f.knownIndex())
}

// hold makes sure of f.reader or f.plain, whichever the file is read by.
func (f *file) hold() (err error) {
	switch {
	case f.reader != nil || f.plain != nil:
	case f.records:
		f.reader, err = f.openReader()
	case f.unlinked:
		err = syscall.ENOENT
	case f.options.ReadOnly:
		f.plain, err = f.disk.Open(f.path(), blockio.Input, plainOptions)
	default:
		f.plain, err = f.disk.Open(f.path(), blockio.IO, plainOptions)
	}
	return err
}

// letGo closes the file on the volume, which commits it or drops an unlisted replacement.
func (f *file) letGo() (err error) {
	if f.plain != nil {
		err = f.plain.Close()
	}
	if f.reader != nil {
		err = f.reader.Close()
	}
	f.plain, f.reader, f.replacing = nil, nil, false
	return err
}

// restored takes note that the file has been stored anew.
func (f *file) restored() error {
	f.version++
	f.index = nil
	return f.letGo()
}

// unlinkBy runs whatever takes the file's name from it. Its handles keep its content.
func (f *file) unlinkBy(remove func() error) error {
	last, err := f.label()
	if err == nil && len(f.handles) > 0 {
		err = f.hold()
	}
	if err == nil {
		err = remove()
	}
	if err == nil {
		f.last, f.unlinked, f.replacing = last, true, false
		f.library.changed = time.Now()
		delete(f.files, f.id)
	}
	return err
}

// replaceable refuses at once what would be refused at the end.
func (f *file) replaceable(label blockio.Label) error {
	if time.Now().Before(label.Spec.Expires) {
		return blockio.ErrProtected.Withf(f.path(), "the file is retained until %s", label.Spec.Expires.Format(time.DateOnly))
	}
	return nil
}

// beginReplacing empties a plain file for its handles, while the volume keeps the old bytes until publish.
func (f *file) beginReplacing() error {
	label := f.plain.Label()
	if err := f.replaceable(label); err != nil {
		return err
	}
	label.Modified = time.Now()
	staged, err := f.stage(label.Host, label.Spec.Attributes)
	if err != nil {
		return err
	}
	err = errors.Join(staged.Relabel(func(l *blockio.Label) { l.Spec.Creator, l.Spec.Class = label.Spec.Creator, label.Spec.Class }), f.letGo())
	if err != nil {
		return errors.Join(err, staged.Abort())
	}
	f.plain, f.replacing = staged, true
	return nil
}

func (f *file) publish() error {
	if !f.replacing {
		return nil
	}
	if err := f.plain.Publish(f.path(), true); err != nil {
		return f.failChange(err)
	}
	f.replacing = false
	return nil
}

// failChange gives up a replacement or draft that a failure has left incomplete.
func (f *file) failChange(err error) error {
	if err == nil || !f.replacing && f.draft == nil {
		return err
	}
	errno, advice := errnoOf(err), ""
	if errors.Is(err, blockio.ErrNoSpace) {
		advice = "; the volume needs room for both until the new is whole"
	}
	f.abandonChanges(errno)
	return refuse(errno, "%s keeps its old content: %v%s", f.path(), err, advice)
}

// abandonChanges goes back to what the library lists, and fails the handles that were changing it.
func (f *file) abandonChanges(errno syscall.Errno) {
	for _, h := range f.handles {
		if f.replacing && forWriting(h.flags) || f.draft != nil && h.draft == f.draft {
			h.failure = errno
		}
	}
	if f.draft != nil {
		f.report(f.withdraw(f.draft, errno))
	} else if f.replacing {
		f.report(f.letGo())
	}
}

func (f *file) open(flags uint32) (handle, uint32, error) {
	h := f.newHandle(flags)
	err := f.hold()
	if err == nil && f.records && forWriting(flags) {
		err = f.replaceable(f.reader.Label())
	}
	if err == nil && flags&syscall.O_TRUNC != 0 {
		err = h.truncate(0)
	}
	if err != nil {
		return nil, 0, errors.Join(err, h.release())
	}
	return h, h.caching(), nil
}

// truncate is ftruncate(2) through a handle, or without one truncate(2).
func (f *file) truncate(h *fileHandle, size int64) error {
	if h != nil {
		return h.truncate(size)
	}
	h = f.newHandle(syscall.O_WRONLY)
	err := h.truncate(size)
	if err == nil {
		err = h.commit()
	}
	return errors.Join(err, h.release())
}
