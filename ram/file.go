package ram

import (
	"github.com/vsdisk/vsdisk/blockio"
)

// A File is an open file of records.
type File struct {
	blocks  *blockio.File
	name    string
	spec    *Spec
	kind    kind
	mode    Mode
	options Options
	org     organization
	tape    *tape // if set, blocks and org are not

	writeThrough bool
	appendOnly   bool // a log in Shared mode

	request request
	moves   int    // counts whatever may have moved the pointer or changed a record
	lent    []byte // for NoData

	at       Bookmark // the current record pointer
	held     bool     // the organization knows which record
	justHeld bool     // and the last request was the read that held it
	mask     uint16   // of the record last read
	number   int
	more     bool

	sharing
}

// An organization carries out the requests that validate has let through, inside
// a request of the file's blocks. It moves the file's pointer only once nothing
// more can fail.
type organization interface {
	perform(r *request) error
}

// A request is one function request with its arguments and its result.
type request struct {
	verb      verb
	modifiers modifierKind
	record    []byte // to be written; for a read, the buffer and then the record
	key       []byte
	number    int // of a record, or of records to skip
	path      int
	mask      uint16
	relation  Relation
	mode      Mode
	afterHold bool // the request before was a read with Hold
	ahead     *run // if set, a read may put the rest of its block here

	beganBlock bool // a write put its record first in a block
}

// begin starts a request that accepts some kinds of modifier.
func (f *File) begin(v verb, accepted modifierKind, modifiers []Modifier) (*request, error) {
	r := &f.request
	*r = request{verb: v, afterHold: f.justHeld}
	f.justHeld = false
	for _, m := range modifiers {
		if m.kind&accepted == 0 {
			return nil, ErrInvalid.Withf(f.name, "%v does not take that modifier", v)
		}
		switch r.modifiers |= m.kind; m.kind {
		case slotModifier:
			r.number = m.value
		case pathModifier:
			r.path = m.value
		case maskModifier:
			r.mask = uint16(m.value)
		}
	}
	if r.has(slotModifier) && r.has(eofModifier) {
		return nil, ErrInvalid.Withf(f.name, "%v takes a record number or eof, not both", v)
	}
	return r, nil
}

func (r *request) has(m modifierKind) bool { return r.modifiers&m != 0 }

// becomes changes the request's form if it has a modifier.
func (r *request) becomes(v verb, given modifierKind) {
	if r.has(given) {
		r.verb = v
	}
}

// do validates a request and carries it out.
func (f *File) do(r *request) error {
	f.moves++
	if err := f.validate(r); err != nil {
		return err
	}
	if f.tape != nil {
		return f.tape.perform(r)
	}
	if r.verb&(withHold|write|writeRel|writeEOF) != 0 {
		f.held = false
	}
	var err error
	if f.mode == Shared || f.options.Task.transaction != nil {
		err = f.doAsTask(r)
	} else {
		err = f.perform(r)
	}
	if err == nil && r.verb&(updates|startMode) != 0 {
		f.held = false
	}
	return err
}

func (f *File) perform(r *request) error {
	return f.blocks.Do(r.verb.String(), func() error { return f.org.perform(r) })
}

// Read returns the next record, in buf if that is big enough. In an indexed file it
// goes on along the path last used; Path with another starts at that one's
// beginning. With Rel it returns the record of that number instead.
//
// Modifiers: Rel, Path, Hold, NoData.
func (f *File) Read(buf []byte, modifiers ...Modifier) ([]byte, error) {
	r, err := f.begin(readNext, slotModifier|pathModifier|holdModifier|noDataModifier, modifiers)
	if err != nil {
		return nil, err
	}
	r.becomes(readRel, slotModifier)
	return f.read(r, buf)
}

// ReadKeyed returns the record with a key, which must have the key's full length. Of
// duplicates on an alternate path it returns the one with the lowest primary key.
//
// Modifiers: Path, Hold, NoData.
func (f *File) ReadKeyed(buf, key []byte, modifiers ...Modifier) ([]byte, error) {
	r, err := f.begin(readKeyed, pathModifier|holdModifier|noDataModifier, modifiers)
	if err != nil {
		return nil, err
	}
	r.key = key
	return f.read(r, buf)
}

func (f *File) read(r *request, buf []byte) ([]byte, error) {
	if r.has(holdModifier) {
		r.verb |= withHold
	}
	if r.has(noDataModifier) {
		if f.lent == nil {
			f.lent = make([]byte, 0, f.spec.RecordSize)
		}
		r.verb, buf = r.verb|withNoData, f.lent
	}
	r.record = buf[:0]
	if err := f.do(r); err != nil {
		return nil, err
	}
	f.justHeld = r.has(holdModifier) && f.held
	return r.record, nil
}

// primes reports whether a read of a block's last record starts reading the next
// block (15.2.1). A hold or a lent record needs its buffer to stay.
func (r *request) primes() bool { return r.verb == readNext }

// MoreDuplicates reports whether the last read ended with status 02: the next
// record on its alternate path has the same key.
func (f *File) MoreDuplicates() bool { return f.more }

// RecordMask returns the mask of the record last read.
func (f *File) RecordMask() uint16 { return f.mask }

// RecordNumber returns the relative number of the record last read or written, in a
// consecutive or relative file.
func (f *File) RecordNumber() int { return f.number }

// Write adds a record. A fixed record has exactly the file's size. In Output mode
// an indexed file takes its records in key order. In IO mode a relative file needs
// Rel or EOF.
//
// Modifiers: Rel, EOF, Mask.
func (f *File) Write(record []byte, modifiers ...Modifier) error {
	r, err := f.begin(write, slotModifier|eofModifier|maskModifier, modifiers)
	if err != nil {
		return err
	}
	r.record = record
	r.becomes(writeRel, slotModifier)
	r.becomes(writeEOF, eofModifier)
	if rel, ok := f.org.(*relative); ok && r.verb == writeRel && f.validate(r) == nil {
		if err := rel.formatUpTo(r.number); err != nil {
			return err
		}
	}
	if err := f.do(r); err != nil || !f.writeThrough {
		return err
	}
	return f.makeDurable(r.beganBlock)
}

// Rewrite replaces the record that was read with Hold, or in a relative file the one named by Rel.
//
// Modifiers: Rel, Mask.
func (f *File) Rewrite(record []byte, modifiers ...Modifier) error {
	r, err := f.begin(rewrite, slotModifier|maskModifier, modifiers)
	if err != nil {
		return err
	}
	r.record = record
	r.becomes(rewriteRel, slotModifier)
	return f.do(r)
}

// Delete removes the record that the last request read with Hold. In a relative file
// it can instead remove the one named by Rel, or the file's tail with EOF.
//
// Modifiers: Rel, EOF.
func (f *File) Delete(modifiers ...Modifier) error {
	r, err := f.begin(deleteHeld, slotModifier|eofModifier, modifiers)
	if err != nil {
		return err
	}
	r.becomes(deleteRel, slotModifier)
	r.becomes(deleteEOF, eofModifier)
	return f.do(r)
}

// needHold refuses a rewrite or delete that no read with Hold went before.
func (f *File) needHold(r *request) error {
	switch {
	case r.verb == deleteHeld && (!f.held || !r.afterHold):
		return ErrInvalid.Withf(f.name, "a delete must come right after a read with hold")
	case !f.held:
		return ErrInvalid.Withf(f.name, "no record is held: read it with hold first")
	}
	return nil
}

func (f *File) endOfFile() error { return ErrEndOfFile.Withf(f.name, "end of file") }

func (f *File) class(r *request) blockio.Class {
	if r.verb&withHold != 0 {
		return blockio.HeldBlock
	}
	return blockio.DataBlock
}
