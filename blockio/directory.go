package blockio

import (
	"cmp"
	"errors"
	"slices"
	"strings"
)

// ErrNotEmpty is the cause when a library that has files is to be removed.
var ErrNotEmpty = errors.New("the library still has files")

func (v *Volume) folder(library *entry) map[string]*entry {
	if library == nil {
		return v.libraries
	}
	return library.members
}

// distinct returns a folder's entries, once each, in order of name.
func distinct(folder map[string]*entry) []*entry {
	entries := make([]*entry, 0, len(folder))
	for key, e := range folder {
		if key == e.vsName {
			entries = append(entries, e)
		}
	}
	slices.SortFunc(entries, func(a, b *entry) int { return cmp.Compare(a.name, b.name) })
	return entries
}

// enter lists an entry under a name that is free. Its library is nil if it is one.
func (v *Volume) enter(e, library *entry, name string) {
	e.name, e.vsName = name, vsNameFor(name, e.id, v.folder(library))
	v.index(e, library)
}

func (v *Volume) index(e, library *entry) {
	folder := v.folder(library)
	folder[fold(e.name)], folder[e.vsName] = e, e
	e.library, e.listed, e.path = library, true, e.name
	if library != nil {
		e.path = library.name + "/" + e.name
	}
	for _, member := range e.members {
		member.path = e.name + "/" + member.name
	}
}

func (v *Volume) unlist(e *entry) {
	folder := v.folder(e.library)
	delete(folder, fold(e.name))
	delete(folder, e.vsName)
	e.listed = false
}

// libraryFor finds or lists a library. It reaches the VTOC with its first file.
func (v *Volume) libraryFor(name string) *entry {
	library := v.libraries[fold(name)]
	if library == nil {
		library = v.newEntry(libraryEntry)
		v.enter(library, nil, name)
	}
	return library
}

// lookUp returns the file of that name, or nil.
func (v *Volume) lookUp(library, file string) *entry {
	if l := v.libraries[fold(library)]; l != nil {
		return l.members[fold(file)]
	}
	return nil
}

// find returns the file or library of that name.
func (v *Volume) find(name string) (*entry, error) {
	libraryName, file, isFile := strings.Cut(name, "/")
	library := v.libraries[fold(libraryName)]
	switch {
	case library == nil:
		return nil, ErrNotExist.Withf(name, "volume %s has no library %q", v.name, libraryName)
	case !isFile:
		return library, nil
	case library.members[fold(file)] == nil:
		return nil, ErrNotExist.Withf(name, "library %q has no such file", library.name)
	}
	return library.members[fold(file)], nil
}

// Stat returns the label of LIBRARY/FILE, or of LIBRARY. Names match in any letter case.
func (v *Volume) Stat(name string) (label Label, err error) {
	err = v.do(name, func() error {
		e, err := v.find(name)
		if err == nil {
			label = e.label()
		}
		return err
	})
	return label, err
}

// Libraries returns the labels of the libraries, in order of name.
func (v *Volume) Libraries() (labels []Label, err error) {
	err = v.do("", func() error {
		for _, e := range distinct(v.libraries) {
			labels = append(labels, e.label())
		}
		return nil
	})
	return labels, err
}

// List returns the labels of a library's files in order of name, or for "" those of all libraries.
func (v *Volume) List(library string) (labels []Label, err error) {
	err = v.do(library, func() error {
		libraries := []*entry{v.libraries[fold(library)]}
		if library == "" {
			libraries = distinct(v.libraries)
		} else if libraries[0] == nil {
			return ErrNotExist.Withf(library, "volume %s has no such library", v.name)
		}
		for _, l := range libraries {
			for _, e := range distinct(l.members) {
				labels = append(labels, e.label())
			}
		}
		return nil
	})
	return labels, err
}

// changeDirectory runs a change to the VTOC, if the volume allows one.
func (v *Volume) changeDirectory(name string, change func() error) error {
	return v.do(name, func() error {
		if !v.Labelled() {
			return ErrInvalid.Withf(name, "an unlabelled volume has no VTOC to change")
		}
		if err := v.writable(name); err != nil {
			return err
		}
		return change()
	})
}

// CreateLibrary makes an empty library. Creating a file makes its library too.
func (v *Volume) CreateLibrary(name string) error {
	return v.changeDirectory(name, func() error {
		if err := v.libraryNameFree(name, nil); err != nil {
			return err
		}
		if err := v.ensureCells(libraryCells); err != nil {
			return err
		}
		return v.storeAndCommit(v.libraryFor(name))
	})
}

// libraryCells is the most that a library's label takes.
const libraryCells = 2

func (v *Volume) libraryNameFree(name string, except *entry) error {
	if !isHostName(name) {
		return ErrSpec.Withf(name, "a library's name has 1 to %d bytes and no slash", maxHostName)
	}
	if other := v.libraries[fold(name)]; other != nil && other != except {
		return ErrExist.Withf(name, "the library exists")
	}
	return nil
}

// storeAndCommit writes a listed entry's label, after its library's if that is new.
func (v *Volume) storeAndCommit(e *entry) error {
	if !e.temporary {
		if e.library != nil && len(e.library.cells) == 0 {
			if err := v.store(e.library, true); err != nil {
				return err
			}
		}
		if err := v.store(e, true); err != nil {
			return err
		}
	}
	return v.commit(false)
}

// Scratch removes a file and frees its extents, or removes an empty library.
func (v *Volume) Scratch(name string) error {
	return v.changeDirectory(name, func() error {
		e, err := v.find(name)
		if err != nil {
			return err
		}
		if len(e.members) > 0 {
			return ErrInUse.Withf(e.path, "%w", ErrNotEmpty)
		}
		if err := e.removable(); err != nil {
			return err
		}
		return cmp.Or(v.remove(e), v.commit(false))
	})
}

// remove takes an entry out of the directory. If it is open, it lives on until closed.
func (v *Volume) remove(e *entry) error {
	v.unlist(e)
	if len(e.handles) == 0 {
		v.shrink(e, 0)
	}
	return v.erase(e)
}

// Rename gives a file a new name, in any library, or renames a library. A file
// that has the new name is scratched in the same step if replace is set. A temporary
// file that is renamed is temporary no longer.
func (v *Volume) Rename(oldName, newName string, replace bool) error {
	return v.changeDirectory(oldName, func() error {
		e, err := v.find(oldName)
		if err != nil {
			return err
		}
		if e.kind == libraryEntry {
			return v.renameLibrary(e, newName)
		}
		if err := e.removable(); err != nil {
			return err
		}
		return v.list(e, newName, replace, false)
	})
}

func (v *Volume) renameLibrary(library *entry, name string) error {
	if err := v.libraryNameFree(name, library); err != nil {
		return err
	}
	for _, member := range library.members {
		if err := member.removable(); err != nil {
			return err
		}
	}
	if err := v.ensureCells(libraryCells); err != nil {
		return err
	}
	v.unlist(library)
	v.enter(library, nil, name)
	return v.storeAndCommit(library)
}

// vacancy checks that e may take a name, and returns the file that must make way, if any.
func (v *Volume) vacancy(e *entry, name string, replace bool) (*entry, error) {
	library, file, err := splitName(name)
	if err != nil {
		return nil, err
	}
	if other := v.creating[fold(name)]; other != nil && other != e {
		return nil, other.inUse(other.handles[0])
	}
	old := v.lookUp(library, file)
	switch {
	case old == nil || old == e:
		return nil, nil
	case !replace:
		return nil, ErrExist.Withf(name, "the file exists")
	}
	return old, old.removable()
}

// list puts a file in the directory under a name, and commits. With inherit it
// carries on the identity of a file that it replaces.
func (v *Volume) list(e *entry, name string, replace, inherit bool) error {
	old, err := v.vacancy(e, name, replace)
	if err != nil {
		return err
	}
	libraryName, file, _ := splitName(name)
	if inherit && old != nil {
		file = old.name
	}
	if err := v.ensureCells(v.cellsToList(e, libraryName, file, old)); err != nil {
		return err
	}
	if old != nil {
		if inherit {
			e.id, e.created = old.id, old.created
			e.host.Mode, e.host.Owner, e.host.Group = old.host.Mode, old.host.Owner, old.host.Group
		}
		if err := v.remove(old); err != nil {
			return err
		}
	}
	if e.listed {
		v.unlist(e)
	}
	e.temporary = e.temporary && fold(name) == fold(e.path)
	v.enter(e, v.libraryFor(libraryName), file)
	return v.storeAndCommit(e)
}

// cellsToList is exact, so that a full volume can still rename and replace.
func (v *Volume) cellsToList(e *entry, library, file string, old *entry) int {
	named := *e
	named.name = file
	cells := cellsFor(named.encode()) - len(e.cells)
	if old != nil {
		cells -= len(old.cells)
	}
	if l := v.libraries[fold(library)]; l == nil || len(l.cells) == 0 {
		cells = max(cells, 0) + libraryCells // the library is stored before the file frees any
	}
	return cells
}

// Relabel changes the label of a file or library. Of what change does to the copy
// it is given, only these are kept: Host, and the Spec's Creator, Class, Expires
// and Attributes. The volume is locked meanwhile.
func (v *Volume) Relabel(name string, change func(*Label)) error {
	return v.changeDirectory(name, func() error {
		e, err := v.find(name)
		if err != nil {
			return err
		}
		return v.relabel(e, change)
	})
}

func (v *Volume) relabel(e *entry, change func(*Label)) error {
	label := e.label()
	change(&label)
	next := *e
	next.host = label.Host
	next.spec.Creator, next.spec.Class = label.Spec.Creator, label.Spec.Class
	next.spec.Expires, next.spec.Attributes = label.Spec.Expires, label.Spec.clone().Attributes
	if err := next.spec.fitsLabel(e.path); err != nil {
		return err
	}
	if e.listed {
		if err := v.ensureCells(cellsFor(next.encode()) - len(e.cells)); err != nil {
			return err
		}
	}
	e.host, e.spec = next.host, next.spec
	if !e.listed {
		return nil
	}
	return v.storeAndCommit(e)
}
