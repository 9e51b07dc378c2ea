//go:build linux || darwin

package fusefs

import (
	"errors"
	"strings"
	"syscall"
	"time"

	"github.com/hanwen/go-fuse/v2/fuse"

	"github.com/vsdisk/vsdisk/blockio"
)

// diskRoot is the folder of a disk's libraries.
type diskRoot struct{ *mount }

func (r diskRoot) stat() (status, error) { return r.fixture(rootInode, 0o755, 0), nil }

// hidden returns the unlisted folder of that name, or nil.
func (r diskRoot) hidden(name string) folder {
	switch name {
	case ".blocks":
		return mirror{r.mount, blocksArea, nil}
	case ".keys":
		return mirror{r.mount, keysArea, nil}
	case ".device":
		return deviceFolder(r)
	}
	return nil
}

func (r diskRoot) lookup(name string) (node, error) {
	if hidden := r.hidden(name); hidden != nil {
		return hidden, nil
	}
	return r.find(name)
}

func (r diskRoot) find(name string) (*library, error) {
	label, err := r.disk.Stat(name)
	if err != nil {
		return nil, err
	}
	if r.libraries[label.ID] == nil {
		r.libraries[label.ID] = &library{mount: r.mount, id: label.ID, name: label.Name}
	}
	return r.libraries[label.ID], nil
}

func (r diskRoot) list() ([]fuse.DirEntry, error) {
	labels, err := r.disk.Libraries()
	return entriesOf(labels, filesArea, fuse.S_IFDIR), err
}

func baseName(path string) string { return path[strings.IndexByte(path, '/')+1:] }

func entriesOf(labels []blockio.Label, area uint64, mode uint32) []fuse.DirEntry {
	entries := make([]fuse.DirEntry, len(labels))
	for i := range labels {
		entries[i] = fuse.DirEntry{Name: baseName(labels[i].Name), Mode: mode, Ino: inodeOf(area, labels[i].ID)}
	}
	return entries
}

func (r diskRoot) create(name string, host blockio.Host) (*library, error) {
	if err := r.disk.CreateLibrary(name); err != nil {
		return nil, err
	}
	if err := r.disk.Relabel(name, func(label *blockio.Label) { label.Host = host }); err != nil {
		return nil, err
	}
	return r.find(name)
}

func (r diskRoot) remove(name string) error {
	l, err := r.find(name)
	if err != nil {
		return err
	}
	last, err := l.label()
	if err == nil {
		err = r.disk.Scratch(name)
	}
	if err == nil {
		l.removed = &last
		delete(r.libraries, l.id)
	}
	return err
}

func (r diskRoot) rename(oldName, newName string) error {
	l, err := r.find(oldName)
	if err != nil {
		return err
	}
	if other, err := r.find(newName); err == nil && other != l {
		if err := r.remove(newName); err != nil {
			return err
		}
	}
	if err = r.disk.Rename(oldName, newName, false); err == nil {
		l.name = newName
	}
	return err
}

// release notes in the libraries' labels when their files last came or went.
func (r diskRoot) release() (err error) {
	for _, l := range r.libraries {
		if !l.changed.IsZero() {
			err = errors.Join(err, l.relabel(func(*blockio.Label) {}))
		}
	}
	return err
}

// A library is a folder of files.
type library struct {
	*mount
	id      uint32
	name    string
	removed *blockio.Label // its last label
	changed time.Time      // later than the label says: writing that each time would double the cost of a new file
}

func (l *library) label() (blockio.Label, error) {
	if l.removed != nil {
		return *l.removed, nil
	}
	label, err := l.disk.Stat(l.name)
	if !l.changed.IsZero() {
		label.Modified = l.changed
	}
	return label, err
}

func (l *library) relabel(change func(*blockio.Label)) error {
	if l.removed != nil {
		return syscall.ENOENT
	}
	return l.disk.Relabel(l.name, func(label *blockio.Label) {
		if !l.changed.IsZero() {
			label.Modified, l.changed = l.changed, time.Time{}
		}
		change(label)
	})
}

func (l *library) stat() (status, error) {
	label, err := l.label()
	return status{Host: label.Host, inode: inodeOf(filesArea, l.id), unlinked: l.removed != nil}, err
}

func (l *library) pathOf(name string) string { return l.name + "/" + name }

func (l *library) lookup(name string) (node, error) { return l.find(name) }

func (l *library) find(name string) (*file, error) {
	if l.removed != nil {
		return nil, syscall.ENOENT
	}
	label, err := l.disk.Stat(l.pathOf(name))
	if err != nil {
		return nil, err
	}
	if l.files[label.ID] == nil {
		l.enrol(&file{mount: l.mount}, label)
	}
	return l.files[label.ID], nil
}

// enrol makes f the node of a file that the library lists.
func (l *library) enrol(f *file, label blockio.Label) {
	f.id, f.library, f.name = label.ID, l, baseName(label.Name)
	f.unlinked, f.records = false, holdsRecords(label.Spec)
	l.files[f.id] = f
}

func (l *library) labels() ([]blockio.Label, error) {
	if l.removed != nil {
		return nil, nil
	}
	return l.disk.List(l.name)
}

func (l *library) list() ([]fuse.DirEntry, error) {
	labels, err := l.labels()
	return entriesOf(labels, filesArea, fuse.S_IFREG), err
}

// create makes and opens a file. With the name "" it is in no library.
func (l *library) create(name string, host blockio.Host, flags, caller uint32) (*fileHandle, error) {
	if records := l.justRemoved(name, caller); records != nil {
		return l.createLike(records, name, host, flags)
	}
	if original := l.movedAside(name); original != nil {
		records, err := original.openReader()
		if err != nil {
			return nil, err
		}
		return l.createLike(records, name, host, flags)
	}
	plain, err := l.stage(host, nil)
	if err != nil {
		return nil, err
	}
	f := &file{mount: l.mount, id: plain.Label().ID, library: l, unlinked: true, plain: plain}
	if name != "" {
		if err := l.adopt(f, name); err != nil {
			return nil, errors.Join(err, plain.Abort())
		}
	}
	return f.newHandle(flags), nil
}

// adopt lists a plain file that has no name.
func (l *library) adopt(f *file, name string) error {
	if err := f.plain.Publish(l.pathOf(name), false); err != nil {
		return err
	}
	l.enrol(f, f.plain.Label())
	l.changed = time.Now()
	return nil
}

func (l *library) remove(name string, caller uint32) error {
	f, err := l.find(name)
	if err != nil {
		return err
	}
	if f.records {
		if records, err := f.openReader(); err == nil { // a file that does not open can still be removed
			l.removal = removal{l, f.name, caller, records, time.Now()}
		}
	}
	if err = f.unlinkBy(func() error { return l.disk.Scratch(f.path()) }); err != nil {
		l.forgetRemoval()
	}
	return err
}
