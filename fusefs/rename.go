//go:build linux || darwin

package fusefs

import (
	"cmp"
	"errors"
	"slices"
	"strings"
	"time"
	"unicode"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/internal/store"
	"github.com/vsdisk/vsdisk/internal/view"
)

// Editors save in three ways that never write to the file itself:
//
//	write TEMP, rename it to FILE                           sed -i, rsync
//	rename FILE to FILE~, write FILE anew                   vim, Emacs
//	write TEMP, rename FILE to FILE~, rename TEMP to FILE   many IDEs
//
// In each the new text becomes records like those of the old file.

// A vacancy is a name that a record file has just left for that of a backup.
type vacancy struct {
	library *library
	name    string
	file    *file
	since   time.Time
}

const vacancyTime = time.Minute

// looksLikeBackup tells ANIMALS~, ANIMALS.1 and ANIMOLD from ANIMALS2 and BIRDS, after
// which a new ANIMALS is just a new file.
func looksLikeBackup(backup, name string) bool {
	backup, name = strings.ToLower(backup), strings.ToLower(name)
	for _, ending := range []string{"~", "bak", "backup", "old", "orig", "tmp"} {
		if strings.HasSuffix(backup, ending) {
			return true
		}
	}
	before, after, found := strings.Cut(backup, name)
	return found && strings.ContainsFunc(before+after, func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) })
}

// movedAside returns the record file that has just left a name, or nil.
func (l *library) movedAside(name string) *file {
	l.vacated = slices.DeleteFunc(l.vacated, func(v vacancy) bool { return v.file.unlinked || time.Since(v.since) > vacancyTime })
	for _, v := range slices.Backward(l.vacated) {
		if v.library == l && strings.EqualFold(v.name, name) {
			return v.file
		}
	}
	return nil
}

// fill ends the vacancy of a name.
func (l *library) fill(name string) {
	l.changed = time.Now()
	l.vacated = slices.DeleteFunc(l.vacated, func(v vacancy) bool { return v.library == l && strings.EqualFold(v.name, name) })
}

func (l *library) rename(oldName string, to *library, newName string) error {
	f, err := l.find(oldName)
	if err != nil {
		return err
	}
	displaced, err := to.find(newName)
	if err != nil && !errors.Is(err, blockio.ErrNotExist) {
		return err
	}
	if original := cmp.Or(displaced, to.movedAside(newName)); !f.records && original != nil && original.records {
		return f.becomeRecords(original, displaced, to, newName)
	}
	move := func() error { return l.disk.Rename(f.path(), to.pathOf(newName), true) }
	if displaced != nil && displaced != f {
		err = displaced.unlinkBy(move)
	} else {
		err = move()
	}
	if err != nil {
		return err
	}
	if f.records && looksLikeBackup(newName, f.name) {
		l.vacated = append(l.vacated, vacancy{l, f.name, f, time.Now()})
	}
	f.library, f.name, l.changed = to, newName, time.Now()
	to.fill(newName)
	return nil
}

// becomeRecords renames a plain file by storing its text as records like the original's.
// The file that has the name now, if any, is the original.
func (f *file) becomeRecords(original, displaced *file, to *library, name string) (err error) {
	d := &draft{promised: true, departed: true}
	defer func() {
		if d.users == 0 {
			f.report(d.close())
		}
		if len(f.handles) == 0 {
			f.report(f.letGo())
		}
	}()
	if err := f.hold(); err != nil {
		return err
	}
	temporary, path := f.plain.Label(), to.pathOf(name)
	if err := f.replaceable(temporary); err != nil {
		return err
	}
	if d.original, err = original.openReader(); err != nil {
		return err
	}
	storeText := func() error {
		_, err := f.newRevision(path, d.original.Label(), d.original).store(f.plain, displaced != nil)
		return err
	}
	if displaced != nil {
		err = displaced.unlinkBy(storeText)
	} else {
		err = storeText()
	}
	if err != nil {
		return err
	}
	label, err := to.takeOver(path, temporary.Host)
	if err == nil {
		err = f.unlinkBy(func() error { return f.disk.Scratch(f.path()) })
	}
	if err != nil {
		return err
	}
	// Whoever still writes to the temporary file is now editing the records.
	d.text, d.version, f.plain = f.plain, f.version, nil
	to.enrol(f, label)
	for _, h := range f.handles {
		if forWriting(h.flags) {
			h.joinDraft(d)
		}
	}
	return nil
}

// takeOver gives a file that has just been stored the permissions and times that the host expects.
func (l *library) takeOver(path string, host blockio.Host) (blockio.Label, error) {
	l.fill(baseName(path))
	if err := l.disk.Relabel(path, func(label *blockio.Label) { label.Host = host }); err != nil {
		return blockio.Label{}, err
	}
	return l.disk.Stat(path)
}

// createLike makes and opens an empty record file, whose text will count as an edit of another's.
// It takes over the reader.
func (l *library) createLike(reader *view.Reader, name string, host blockio.Host, flags uint32) (_ *fileHandle, err error) {
	spec := plannedSpec(reader.Label().Spec)
	spec.Records, spec.Blocks = 0, 0
	var label blockio.Label
	if err = l.storeEmpty(l.pathOf(name), store.WithAttribute(spec, store.UnendedAttribute, "")); err == nil {
		label, err = l.takeOver(l.pathOf(name), host)
	}
	if err != nil {
		return nil, errors.Join(err, reader.Close())
	}
	f := &file{mount: l.mount}
	l.enrol(f, label)
	d, err := f.newDraft(reader)
	if err != nil {
		return nil, err
	}
	h := f.newHandle(flags)
	d.departed = true
	h.joinDraft(d)
	return h, nil
}
