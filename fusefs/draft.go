//go:build linux || darwin

package fusefs

import (
	"errors"
	"io"
	"syscall"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/internal/view"
)

// A draft is a record file's text while it is edited, in an unlisted plain file.
//
// From a write until the next close it is file.draft, and everybody sees it. Once it
// is stored or refused the others see the records again; but its handles keep it, for
// a close may be only that of a child process, with more text to come at the
// offsets that the writer knows.
type draft struct {
	text    *blockio.File
	users   int
	version int   // of the file, when the draft was begun or last stored
	refused error // since the last write

	// original is the records that the edit began from. It is nil if the file was unlinked.
	original *view.Reader
	// departed says that the file no longer holds the original.
	departed bool
	// promised says that somebody counts on a text stored since, so there is no going back.
	promised bool
}

// newDraft starts an empty draft, which takes over the original.
func (f *file) newDraft(original *view.Reader) (*draft, error) {
	d := &draft{original: original, version: f.version}
	label, err := f.label()
	if err == nil {
		d.text, err = f.stage(label.Host, nil)
	}
	if err != nil {
		return nil, errors.Join(err, d.close())
	}
	return d, nil
}

func (d *draft) close() (err error) {
	if d.text != nil {
		err = d.text.Abort()
	}
	if d.original != nil {
		err = errors.Join(err, d.original.Close())
	}
	return err
}

func (h *fileHandle) joinDraft(d *draft) {
	h.draft = d
	d.users++
	d.promised = d.promised || d.users > 1
}

func (h *fileHandle) leaveDraft() error {
	d, f := h.draft, h.file
	if h.draft = nil; d == nil {
		return nil
	}
	if d.users--; d.users > 0 {
		return nil
	}
	if f.draft == d {
		f.draft = nil
	}
	return d.close()
}

// visibleDraft returns the draft that the handle reads and writes, or nil if that is the records.
func (h *fileHandle) visibleDraft() *draft {
	if h.file.draft == nil && h.draft != nil && h.draft.version == h.file.version {
		return h.draft
	}
	return h.file.draft
}

// edit returns the text to write to. A new draft is filled from the records if keep is set.
func (h *fileHandle) edit(keep bool) (_ *blockio.File, err error) {
	f, d := h.file, h.visibleDraft()
	if d == nil {
		if d, err = f.beginDraft(keep); err != nil {
			return nil, err
		}
	}
	if d != h.draft {
		f.report(h.leaveDraft())
		h.joinDraft(d)
	}
	f.draft, d.refused = d, nil
	return d.text, nil
}

func (f *file) beginDraft(keep bool) (d *draft, err error) {
	var original *view.Reader
	if err = f.hold(); err == nil && !f.unlinked {
		original, err = f.openReader()
	}
	if err == nil {
		d, err = f.newDraft(original)
	}
	if err != nil || !keep {
		return d, err
	}
	// The text is read to its end, not to its size, so that damage is an error and not a shorter file.
	if _, err := io.CopyBuffer(io.NewOffsetWriter(d.text, 0), whole(f.reader), make([]byte, preferredTransfer)); err != nil {
		return nil, errors.Join(err, d.close())
	}
	return d, nil
}

// save stores a draft's text as the file's records.
func (f *file) save(d *draft) error {
	if f.draft != d {
		return d.refused
	}
	f.forgetRemoval()
	r, err := f.revisionOf(d.original)
	if err != nil {
		return f.failChange(err)
	}
	changed, err := r.store(d.text, !d.departed)
	if err != nil {
		f.report(f.withdraw(d, errnoOf(err)))
		return err
	}
	f.draft = nil
	if changed {
		err = f.restored()
		d.departed, d.version = true, f.version
	}
	return err
}

// withdraw hides a draft that cannot be stored. If a part of it was stored at an
// earlier close, the original is put back.
func (f *file) withdraw(d *draft, errno syscall.Errno) error {
	f.draft, d.refused = nil, errno
	if !d.departed || d.promised || f.unlinked || d.original.Label().Spec.Type == blockio.Plain {
		return nil
	}
	r, err := f.revisionOf(d.original)
	if err == nil {
		err = r.copyOriginal(d.original.Label().Modified)
	}
	if err == nil {
		err = f.restored()
		d.departed, d.version = false, f.version
	}
	return err
}

// revisionOf prepares to store the file anew, with the attributes that it has now.
func (f *file) revisionOf(original *view.Reader) (revision, error) {
	label, err := f.label()
	r := f.newRevision(f.path(), label, original)
	r.target.Spec.RecordSize = plannedSpec(original.Label().Spec).RecordSize // still 0, if that is left to the longest line
	return r, err
}
