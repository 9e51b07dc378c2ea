package cobol

import (
	"errors"
	"iter"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/internal/org"
)

// Open opens the file in Input, Output, IO or Extend mode.
//
// It answers OnHost for a sequential file that is a device or a pipe, or that the
// host has and the volume has not: a print file, for one, when it is read or extended.
func (f *File) Open(sel Select, mode blockio.Mode) Status {
	switch {
	case f.locked:
		return Locked
	case f.mode != 0:
		f.justRead = false
		return AlreadyOpen
	}
	*f = File{session: f.session, sel: sel}
	status := f.status("OPEN", f.open(mode))
	if status.Succeeded() {
		f.mode = mode
	}
	return status
}

// find sets the file's name, and returns its label and its store, if it is open. A
// missing file is NoSuchFile.
func (f *File) find(replacing, creating bool) (blockio.Label, *store, error) {
	s := f.session
	hostName := resolve(f.sel.Assign, s.env.Getenv)
	if f.name = volumeName(hostName); hostName == "" {
		f.name = `""`
		return blockio.Label{}, nil, BadName.because("ASSIGN gives no name")
	}
	onHost := false
	if f.sel.Organization == Sequential {
		info := hostFile(hostName, s.env.Getenv)
		if isStream(hostName, info) {
			return blockio.Label{}, nil, OnHost
		}
		onHost = info != nil && !replacing
	}
	var label blockio.Label
	var open *store
	err := s.mount(creating && !onHost)
	if err == nil {
		label, open, err = s.lookUp(f.name)
	}
	switch missing := errors.Is(err, errNoImage) || errors.Is(err, blockio.ErrNotExist); {
	case missing && onHost:
		s.leaveOnHost(hostName)
		err = OnHost
	case missing && s.volume == nil:
		err = NoSuchFile.causedBy(err)
	case missing:
		err = NoSuchFile
	case errors.Is(err, blockio.ErrSpec) && s.volume != nil:
		err = BadName.causedBy(err)
	}
	return label, open, err
}

func (f *File) open(mode blockio.Mode) error {
	creates := mode == blockio.Output || f.sel.Optional && mode != blockio.Input
	label, open, err := f.find(mode == blockio.Output, creates)
	missing := errors.Is(err, NoSuchFile)
	switch {
	case missing && f.sel.Optional && mode == blockio.Input:
		f.records = absent{}
		return OKAbsent
	case err != nil && (!missing || !creates):
		return err
	case mode != blockio.Input && !missing && label.Mode.Perm()&0o222 == 0:
		return Denied.because("the file is read-only")
	case mode == blockio.Output && open != nil:
		return InUse.because("the file cannot be replaced while another SELECT has it open")
	case mode == blockio.Output || missing:
		err = f.create(mode, label)
	default:
		err = f.join(mode, label, open)
	}
	if err == nil && missing && mode != blockio.Output {
		return OKAbsent
	}
	return err
}

func (f *File) create(mode blockio.Mode, old blockio.Label) error {
	s := f.session
	o := s.settings.orgs[f.sel.Organization]
	if err := f.sel.checkCreate(o); err != nil {
		return err
	}
	created, err := createStore(s.volume, f.name, o, f.sel.spec(o), s.settings.options())
	if errors.Is(err, blockio.ErrSpec) {
		return NotAvailable.causedBy(err)
	}
	if err != nil {
		return err
	}
	if err := dropOrder(s.volume, old); err != nil {
		return errors.Join(err, created.file.Abort())
	}
	return f.attach(created, mode)
}

func (f *File) join(mode blockio.Mode, label blockio.Label, open *store) error {
	o, err := org.Lookup(label.Spec.Org)
	if err == nil {
		err = f.sel.checkOpen(o, &label.Spec, mode)
	}
	if err == nil && open == nil {
		open, err = openStore(f.session.volume, f.name, f.handleMode(mode), f.session.settings.options())
	}
	if err != nil {
		return err
	}
	return f.attach(open, mode)
}

// handleMode returns the mode in which the record manager has the requests that an open mode needs.
func (f *File) handleMode(mode blockio.Mode) blockio.Mode {
	switch {
	case mode == blockio.Input || mode == blockio.IO:
		return mode
	case f.sel.Organization == Sequential:
		return blockio.Extend
	case mode == blockio.Output && f.sel.Access == SequentialAccess && len(f.sel.Keys) <= 1:
		// A load. With alternate keys it would find their duplicates too late for a WRITE to tell.
		return blockio.Output
	}
	return blockio.IO
}

func (f *File) attach(used *store, mode blockio.Mode) (err error) {
	s := f.session
	if used.users++; used.users == 1 {
		s.stores = append(s.stores, used)
	}
	if err = used.need(f.handleMode(mode)); err == nil {
		switch f.sel.Organization {
		case Sequential:
			f.records = &sequential{store: used, readMode: mode}
		case Relative:
			f.records, err = newRelative(used, &f.sel, mode)
		case Indexed:
			f.records, err = newIndexed(used, &f.sel, mode)
		}
	}
	if err != nil {
		return errors.Join(err, s.release(used))
	}
	f.store = used
	return nil
}

// Close closes the file. A disk has no reels, so Reel leaves it open.
func (f *File) Close(how Closing) Status {
	switch {
	case f.mode == 0:
		return NotOpen
	case how == Reel:
		f.justRead = false
		return OKNoReel
	}
	var err error
	if f.store != nil {
		err = f.session.release(f.store)
	}
	status := f.status("CLOSE", err)
	*f = File{session: f.session, locked: how == WithLock}
	if status == OK && how == NoRewind {
		return OKNoReel
	}
	return status
}

// Idle reports whether the File is as good as new: neither open nor locked.
func (f *File) Idle() bool { return f.mode == 0 && !f.locked }

// Remove is DELETE FILE. Like Open, it may answer OnHost.
func (f *File) Remove(sel Select) Status {
	switch {
	case f.locked:
		return Locked
	case f.mode != 0:
		return AlreadyOpen
	}
	f.sel = sel
	label, open, err := f.find(false, false)
	switch {
	case open != nil:
		err = InUse.because("another SELECT has the file open")
	case err == nil:
		if err = f.session.volume.Scratch(f.name); err == nil {
			err = dropOrder(f.session.volume, label)
		}
	}
	return f.status("DELETE FILE", err)
}

// MoveToHost is for a sequential file that turns out, by a WRITE with ADVANCING, to be
// a print file. It hands each record so far to keep, and then closes the file and
// takes it off the volume. If keep fails, the file stays as it is.
func (f *File) MoveToHost(keep func(records iter.Seq[[]byte]) Status) Status {
	switch {
	case f.mode != blockio.Output && f.mode != blockio.Extend:
		return NotForOutput
	case f.store.users > 1:
		return f.status("WRITE", InUse.because("a print file cannot go to the host while another SELECT has it open"))
	}
	var err error
	kept := keep(func(yield func([]byte) bool) {
		all := sequential{store: f.store, readMode: blockio.Input}
		for range f.store.file.Label().Records {
			var record []byte
			if record, err = all.next(nil, false); err != nil || !yield(record) {
				return
			}
		}
	})
	if err != nil || !kept.Succeeded() {
		return max(kept, f.status("WRITE", err))
	}
	s := f.session
	s.leaveOnHost(resolve(f.sel.Assign, s.env.Getenv))
	err, f.store.mode = f.store.file.Abort(), 0
	if gone := s.volume.Scratch(f.name); !errors.Is(gone, blockio.ErrNotExist) {
		err = errors.Join(err, gone)
	}
	return max(f.status("WRITE", err), f.Close(Normal))
}
