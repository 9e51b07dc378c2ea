package cobol

import (
	"errors"
	"io/fs"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/device"
)

// A File is one SELECT of a program: in the standard's words, a file connector. It
// has the rules that all organizations share: which verb may follow which, and in what mode.
type File struct {
	session *Session
	sel     Select
	name    string
	mode    blockio.Mode // 0 when closed
	locked  bool

	store   *store // nil for an optional file that is absent
	records records

	justRead bool // the last verb was a READ that succeeded
	// Whether there is a next record to speak of, and a previous one.
	noNext, noPrevious bool
}

// records is the verbs as an organization has them. A record that comes back is valid
// until the next verb, and may come with a successful Status as its error.
type records interface {
	next(a *Area, backward bool) ([]byte, error)
	write(a *Area) error
	rewrite(a *Area) error
}

// keyedRecords is the verbs that a sequential file lacks.
type keyedRecords interface {
	read(a *Area) ([]byte, error)
	start(a *Area, relation Relation) error
	delete(a *Area) error
}

// absent is an optional input file that does not exist.
type absent struct{}

func (absent) next(*Area, bool) ([]byte, error) { return nil, AtEnd }
func (absent) read(*Area) ([]byte, error)       { return nil, NoSuchRecord }
func (absent) start(*Area, Relation) error      { return NoSuchRecord }
func (absent) write(*Area) error                { return NotForOutput }
func (absent) rewrite(*Area) error              { return NotForUpdate }
func (absent) delete(*Area) error               { return NotForUpdate }

func (f *File) readable() bool { return f.mode == blockio.Input || f.mode == blockio.IO }

// ReadNext is a sequential READ.
func (f *File) ReadNext(a *Area) Status { return f.step(a, false, &f.noNext) }

// ReadPrevious is READ PREVIOUS.
func (f *File) ReadPrevious(a *Area) Status { return f.step(a, true, &f.noPrevious) }

func (f *File) step(a *Area, backward bool, ended *bool) Status {
	f.justRead = false
	switch {
	case !f.readable():
		return NotForInput
	case *ended:
		return NoNextRecord
	}
	record, err := f.records.next(a, backward)
	status := f.deliver(a, record, err)
	*ended = !status.Succeeded()
	return status
}

// Read is a random READ.
func (f *File) Read(a *Area) Status {
	f.justRead = false
	keyed, ok := f.records.(keyedRecords)
	if !ok || !f.readable() {
		return NotForInput
	}
	record, err := keyed.read(a)
	return f.positioned(f.deliver(a, record, err))
}

func (f *File) deliver(a *Area, record []byte, err error) Status {
	status := f.status("READ", err)
	if !status.Succeeded() {
		return status
	}
	f.justRead, f.noNext, f.noPrevious = true, false, false
	a.Length = copy(a.Record[:f.sel.Longest], record)
	for i := a.Length; i < f.sel.Shortest; i++ {
		a.Record[i] = ' '
	}
	if len(record) < f.sel.Shortest || len(record) > f.sel.Longest {
		return OKWrongLength
	}
	return status
}

// positioned notes that a verb which sets the file's position leaves none if it fails.
func (f *File) positioned(status Status) Status {
	f.noNext, f.noPrevious = !status.Succeeded(), !status.Succeeded()
	return status
}

// Start is START.
func (f *File) Start(a *Area, relation Relation) Status {
	f.justRead = false
	keyed, ok := f.records.(keyedRecords)
	if !ok || !f.readable() {
		return NotForInput
	}
	return f.positioned(f.status("START", keyed.start(a, relation)))
}

// Write is WRITE.
func (f *File) Write(a *Area) Status {
	f.justRead = false
	other := blockio.IO
	if f.sel.Access == SequentialAccess {
		other = blockio.Extend
	}
	switch {
	case f.mode != blockio.Output && f.mode != other:
		return NotForOutput
	case !f.fits(a):
		return BadLength
	}
	return f.status("WRITE", f.records.write(a))
}

// fits reports whether a record has a length that the program allows, and all its keys.
func (f *File) fits(a *Area) bool {
	for _, key := range f.sel.Keys {
		if a.Length < key.End() {
			return false
		}
	}
	return f.sel.Shortest <= a.Length && a.Length <= f.sel.Longest
}

// Rewrite is REWRITE.
func (f *File) Rewrite(a *Area) Status {
	if status := f.beginUpdate(); status != OK {
		return status
	}
	if !f.fits(a) {
		return BadLength
	}
	return f.status("REWRITE", f.records.rewrite(a))
}

// Delete is DELETE.
func (f *File) Delete(a *Area) Status {
	if status := f.beginUpdate(); status != OK {
		return status
	}
	keyed, ok := f.records.(keyedRecords)
	if !ok {
		return NotForUpdate
	}
	return f.status("DELETE", keyed.delete(a))
}

func (f *File) beginUpdate() Status {
	justRead := f.justRead
	f.justRead = false
	switch {
	case f.mode != blockio.IO:
		return NotForUpdate
	case f.sel.Access == SequentialAccess && !justRead:
		return NotRead
	}
	return OK
}

// status turns a verb's result into its status. Whatever is more than a bare Status is explained.
func (f *File) status(verb string, err error) Status {
	if err == nil {
		return OK
	}
	if status, bare := err.(Status); bare { //nolint:errorlint // a wrapped one has a sentence to print
		return status
	}
	status, ok := errors.AsType[Status](err)
	if !ok {
		status = f.nearestStatus(verb, err)
		err = status.causedBy(err)
	}
	f.session.say("%s %s: %v", verb, f.name, err)
	return status
}

func (f *File) nearestStatus(verb string, err error) Status {
	full := errors.Is(err, blockio.ErrNoSpace) || errors.Is(err, blockio.ErrBoundary) || errors.Is(err, blockio.ErrPrimaryExceeded)
	switch {
	case full && verb == "WRITE" && f.sel.Organization != Sequential:
		return KeyedFileFull
	case full:
		return FileFull
	case errors.Is(err, blockio.ErrLength):
		return BadLength
	case errors.Is(err, device.ErrInUse), errors.Is(err, blockio.ErrInUse):
		return InUse
	case errors.Is(err, device.ErrWriteProtected), errors.Is(err, fs.ErrPermission):
		return Denied
	case errors.Is(err, blockio.ErrInvalid):
		return NotAvailable
	}
	return PermanentError
}
