package blockio

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
)

// Options say how a file is opened. The zero value is the manual's default.
type Options struct {
	// Buffers is the size of a pool for this file alone.
	Buffers int
	// Pool is one shared with other files. It overrides Buffers.
	Pool *Pool
	// LargeBuffer, from 2 to 9, gives the file one buffer of that many blocks,
	// filled and emptied by one transfer. It overrides Buffers and Pool.
	LargeBuffer int

	// Replace lets a new file take the place of one with its name. The old file
	// stays whole until the new one is closed.
	Replace bool
	// Elastic lifts the manual's limits on growth. The file takes what it needs,
	// it or others are moved to keep it within 13 extents, and what it did not use
	// is released at close. Only a full volume stops it.
	Elastic bool
	// AllowUnlink lets others rename, replace or scratch the file while it is
	// open. It then lives on, nameless, until closed.
	AllowUnlink bool
}

// MaxTransfer is the most blocks that a large buffer or a PAM transfer holds.
const MaxTransfer = 9

const (
	primaryExtents = 3
	sharedBuffers  = 60
	workLibrary    = "#WORK"
)

func (o Options) check(v *Volume, name string) error {
	switch {
	case o.LargeBuffer < 0 || o.LargeBuffer > MaxTransfer:
		return ErrSpec.Withf(name, "a large buffer has 1 to %d blocks, not %d", MaxTransfer, o.LargeBuffer)
	case o.Buffers < 0:
		return ErrSpec.Withf(name, "a pool cannot have %d buffers", o.Buffers)
	case o.Pool != nil && o.Pool.volume != v:
		return ErrSpec.Withf(name, "the pool belongs to another volume")
	}
	return nil
}

// Open opens an existing file. It gives blocks, whatever the file's organization.
func (v *Volume) Open(name string, mode Mode, options Options) (f *File, err error) {
	err = v.do(name, func() error {
		e, err := v.findToOpen(name)
		if err != nil {
			return err
		}
		if err := cmp.Or(options.check(v, e.path), v.admit(e, mode)); err != nil {
			return err
		}
		f = v.attach(e, mode, options)
		return nil
	})
	return f, err
}

func (v *Volume) findToOpen(name string) (*entry, error) {
	if !v.Labelled() {
		return v.whole, nil
	}
	if _, _, err := splitName(name); err != nil {
		return nil, err
	}
	if e := v.creating[fold(name)]; e != nil {
		return nil, e.inUse(e.handles[0])
	}
	return v.find(name)
}

func (v *Volume) admit(e *entry, mode Mode) error {
	switch {
	case mode == Output:
		return ErrInvalid.Withf(e.path, "output mode makes a new file: use Create")
	case mode < Input || mode > Shared:
		return ErrInvalid.Withf(e.path, "there is no %v", mode)
	case e == v.whole && (mode == Extend || mode == Shared):
		return ErrInvalid.Withf(e.path, "an unlabelled volume does not open in %v mode", mode)
	case e.damage != "":
		return ErrIO.Withf(e.path, "%s: run vsdisk check --repair", e.damage)
	case len(e.handles) > 0 && (mode != e.handles[0].mode || mode != Input && mode != Shared):
		return e.inUse(e.handles[0])
	case mode == IO || mode == Extend:
		return v.writable(e.path)
	}
	return nil
}

// Create makes a file with a primary allocation of spec.Blocks, open in Output
// mode. The file is listed when it is closed or synced; until then a crash, or
// Abort, leaves no trace of it.
//
// The name "" makes a file that vanishes when closed, unless it is given a name by
// Publish. As in the manual, so does the file name "#", a work file; and "##"
// makes a temporary file, which lasts until the volume is unmounted. Both get a
// name in library #WORK, which Name tells.
func (v *Volume) Create(name string, spec Spec, options Options) (f *File, err error) {
	spec = spec.clone()
	spec.Org, spec.Variable = cmp.Or(spec.Org, Consecutive), spec.Variable || spec.Compressed
	if spec.Type == Plain {
		spec.RecordSize = BlockSize
	}
	if err := cmp.Or(spec.fitsLabel(name), options.check(v, name)); err != nil {
		return nil, err
	}
	if !v.Labelled() {
		return v.overwriteWhole(spec, options)
	}
	err = v.changeDirectory(name, func() error {
		e := v.newEntry(fileEntry)
		e.spec, e.path = spec, name
		kind := name[strings.LastIndexByte(name, '/')+1:]
		if kind == "#" || kind == "##" {
			e.temporary, e.path = true, v.nextWorkName()
		}
		if name != "" {
			old, err := v.vacancy(e, e.path, options.Replace)
			if err != nil {
				return err
			}
			// The label's room is found before the file can fill the volume.
			library, file, _ := splitName(e.path)
			if err := v.ensureCells(v.cellsToList(e, library, file, old)); err != nil {
				return err
			}
		}
		if err := v.allocatePrimary(e, options.Elastic); err != nil {
			return err
		}
		f = v.attach(e, Output, options)
		f.releasing = options.Elastic || spec.Org == Consecutive
		if name != "" && kind != "#" {
			f.awaited = e.path
			v.creating[fold(e.path)] = e
		}
		return nil
	})
	return f, err
}

// nextWorkName passes over the names that lasting files have taken.
func (v *Volume) nextWorkName() string {
	for {
		v.works++
		file := fmt.Sprintf("WORK%04d", v.works)
		if name := workLibrary + "/" + file; v.lookUp(workLibrary, file) == nil && v.creating[name] == nil {
			return name
		}
	}
}

// overwriteWhole opens an unlabelled volume to be written from its first block.
func (v *Volume) overwriteWhole(spec Spec, options Options) (f *File, err error) {
	err = v.do(UnlabelledFile, func() error {
		if spec.Org != Consecutive || spec.Variable {
			return ErrInvalid.Withf(UnlabelledFile, "an unlabelled volume holds blocks, not records")
		}
		if err := v.admit(v.whole, IO); err != nil {
			return err
		}
		f = v.attach(v.whole, Output, options)
		v.whole.state.setPlainSize(0)
		return nil
	})
	return f, err
}

func (v *Volume) attach(e *entry, mode Mode, options Options) *File {
	f := &File{volume: v, entry: e, mode: mode, options: options, spec: e.spec.clone(), pool: options.Pool}
	if len(e.handles) == 0 {
		v.serials++
		e.serial, e.reserved = v.serials, 0
		v.open = append(v.open, e)
	}
	if mode != Output && e.spec.Type != Plain {
		f.ownedAtOpen = e.extents.Blocks()
		e.reserved = max(e.reserved, f.ownedAtOpen)
	}
	e.handles = append(e.handles, f)
	f.releasing = options.Elastic && mode != Input
	switch {
	case options.LargeBuffer > 1:
		f.pool = newPool(v, options.LargeBuffer, true)
	case f.pool != nil:
	case mode == Shared && options.Buffers == 0:
		if v.sharedPool == nil {
			v.sharedPool = newPool(v, sharedBuffers, false)
		}
		f.pool = v.sharedPool
	default:
		f.pool = newPool(v, max(options.Buffers, 1), false)
		f.defaultPool = options.Buffers == 0
	}
	return f
}

func (v *Volume) detach(f *File) {
	e := f.entry
	f.closed = true
	f.stopAwaiting()
	e.handles = slices.DeleteFunc(e.handles, func(h *File) bool { return h == f })
	if len(e.handles) == 0 {
		f.pool.forget(e)
		v.open = slices.DeleteFunc(v.open, func(o *entry) bool { return o == e })
	}
}

func (f *File) stopAwaiting() {
	if f.awaited != "" {
		delete(f.volume.creating, fold(f.awaited))
		f.awaited = ""
	}
}

// SetRelease says whether Close frees the blocks after the last one used. That is
// the default for a new consecutive file, and for an elastic one.
func (f *File) SetRelease(release bool) {
	f.volume.look(func() { f.releasing = release && f.mode != Input })
}

// Publish lists a new file under a name now, and commits. The file stays open. If
// it replaces another, it takes over that one's ID, spelling, permissions and owner.
func (f *File) Publish(name string, replace bool) error {
	return f.volume.changeDirectory(name, func() error {
		if err := f.usable(); err != nil {
			return err
		}
		if f.entry.listed || f.entry.kind != fileEntry {
			return ErrInvalid.Withf(f.entry.path, "the file is already listed")
		}
		return f.publish(name, replace)
	})
}

func (f *File) publish(name string, replace bool) error {
	if err := f.Flush(); err != nil {
		return err
	}
	e := f.entry
	if f.options.Elastic {
		// Secondary extents are sized from this, when the file is later opened by the manual's rules.
		e.spec.Blocks = e.extents.Blocks()
	}
	if err := f.volume.list(e, name, replace, true); err != nil {
		return err
	}
	f.stopAwaiting()
	return nil
}

// Sync writes the file's buffers and label and makes them durable. A file being
// created is listed by it.
func (f *File) Sync() error {
	return f.outsideRequest("sync", func() error {
		if f.awaited != "" {
			if err := f.publish(f.awaited, f.options.Replace); err != nil {
				return err
			}
		}
		return cmp.Or(f.save(), f.volume.commit(true))
	})
}

// save writes the file's buffers and, if it has changed, its label.
func (f *File) save() error {
	if err := f.Flush(); err != nil || !f.changed || len(f.entry.cells) == 0 || f.volume.writable("") != nil {
		return err
	}
	f.changed = false
	return f.volume.store(f.entry, true)
}

// Close writes the file's buffers and label, lists it if it is new, and commits.
// The file is closed even if that fails, and a new one is then dropped.
func (f *File) Close() error {
	return f.outsideRequest("close", func() error {
		var err error
		if f.awaited != "" {
			f.releaseUnused()
			err = f.publish(f.awaited, f.options.Replace)
			f.changed = false
		}
		if f.entry.kind == journalEntry {
			err = f.volume.erase(f.entry)
		}
		return cmp.Or(err, f.finish())
	})
}

// Abort is Close, except that a new file not yet listed is dropped, and one that it
// would have replaced stays. Aborting a closed file does nothing.
func (f *File) Abort() error {
	err := f.outsideRequest("close", f.finish)
	if errors.Is(err, ErrClosed) {
		return nil
	}
	return err
}

func (f *File) finish() error {
	if f.observer {
		f.closed = true
		return nil
	}
	if err := f.release(); err != nil || f.mode == Input && len(f.volume.freed) == 0 {
		return err
	}
	return f.volume.commit(false)
}

func (f *File) releaseUnused() {
	if e := f.entry; f.releasing && len(e.handles) == 1 && e != f.volume.whole {
		f.changed = f.volume.shrink(e, max(e.state.UsedBlocks, f.ownedAtOpen)) || f.changed
	}
}

// release closes the handle without a commit.
func (f *File) release() error {
	v, e := f.volume, f.entry
	_ = f.Wait() // nobody is left to want that transfer's result
	f.releaseUnused()
	var err error
	if e.listed {
		err = f.save()
	}
	v.detach(f)
	switch {
	case e == v.whole:
		e.state.setPlainSize(int64(v.disk.Blocks()) * BlockSize)
	case e.kind == journalEntry && len(e.cells) > 0:
		if !slices.Contains(v.journals, e) {
			v.journals = append(v.journals, e)
		}
		err = v.store(e, false)
	case !e.listed && len(e.handles) == 0:
		v.shrink(e, 0)
	}
	return err
}
