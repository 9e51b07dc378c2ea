package cobol

import (
	"errors"
	"math"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/internal/org"
	"github.com/vsdisk/vsdisk/ram"
)

// highestNumber is more than any volume has slots for.
const highestNumber = math.MaxInt32 - 1

// relative is a SELECT's place in a relative file.
type relative struct {
	*store
	inOrder bool // ACCESS SEQUENTIAL
	limit   int  // of the RELATIVE KEY

	number  int  // of the record last read or started at; 0 before the first
	pending bool // that record is the next to read, in either direction
	written int  // the number of the last record, for a sequential WRITE

	record org.Record // what the handle last read
}

func newRelative(s *store, sel *Select, mode blockio.Mode) (*relative, error) {
	r := &relative{store: s, inOrder: sel.Access == SequentialAccess, limit: highestNumber}
	if sel.HighestNumber > 0 {
		r.limit = min(sel.HighestNumber, highestNumber)
	}
	if mode != blockio.Extend {
		return r, nil
	}
	err := r.downFrom(highestNumber)
	if err == nil {
		r.written = r.record.Number
	}
	return r, unlessAbsent(err)
}

func (r *relative) yield() {}

// fetch reads the record that at names, or the handle's next.
func (r *relative) fetch(at org.At) error {
	r.disturb()
	record, err := r.readRecord(r.record.Data, at)
	if err == nil {
		r.record, r.reader = record, r
	}
	return err
}

// isAt reports whether the handle has just read a record for this SELECT.
func (r *relative) isAt(number int) bool { return r.reader == r && r.record.Number == number }

func (r *relative) exactly(number int) error {
	switch {
	case number < 1 || number > highestNumber:
		return blockio.ErrNotFound
	case r.isAt(number):
		return nil
	}
	return r.fetch(org.At{Number: number, HasRel: true})
}

// upFrom reads the first record with that number or a higher.
func (r *relative) upFrom(number int) error {
	switch {
	case number > highestNumber:
		return blockio.ErrNotFound
	case r.isAt(number):
		return nil
	case r.isAt(number - 1):
		return r.fetch(org.At{})
	}
	err := r.startAt(ram.GreaterOrEqual, max(number, 1))
	if !errors.Is(err, blockio.ErrInvalid) {
		return err
	}
	// The organization has no START. A neighbour is the quick way, and the beginning the sure one.
	if err := r.exactly(number); !isAbsent(err) {
		return err
	}
	if r.exactly(number-1) != nil {
		r.disturb()
		r.file.Resume(r.beginning)
	}
	for {
		if err := r.fetch(org.At{}); err != nil || r.record.Number >= number {
			return err
		}
	}
}

// downFrom reads the last record with that number or a lower.
func (r *relative) downFrom(number int) error {
	if number = min(number, highestNumber); number < 1 {
		return blockio.ErrNotFound
	}
	if err := r.startAt(ram.LessOrEqual, number); !errors.Is(err, blockio.ErrInvalid) {
		return err
	}
	// The organization only looks forwards. Go back in growing strides, and then halve them.
	found, above := 0, number+1
	for stride := 1; found+1 < above; stride = min(stride, highestNumber/2) * 2 {
		probe := max(above-stride, found+(above-found)/2)
		switch err := r.upFrom(probe); {
		case err == nil && r.record.Number < above:
			found = r.record.Number
		case err == nil || isAbsent(err):
			above = probe
		default:
			return err
		}
	}
	return r.exactly(found)
}

func (r *relative) startAt(relation ram.Relation, number int) error {
	r.disturb()
	if err := r.file.Start(relation, org.At{Number: number, HasRel: true}); err != nil {
		return err
	}
	return r.fetch(org.At{})
}

func (r *relative) next(a *Area, backward bool) ([]byte, error) {
	if err := r.need(blockio.Input); err != nil {
		return nil, err
	}
	seek, step := r.upFrom, 1
	if backward {
		seek, step = r.downFrom, -1
	}
	from := r.number
	if !r.pending {
		from += step
	}
	err := seek(from)
	switch {
	case err != nil && isAbsent(err):
		r.pending = true // turning round gives the last record again
		return nil, AtEnd
	case err != nil:
		return nil, err
	case r.record.Number > r.limit:
		return nil, NumberTooLong
	}
	r.number, r.pending, a.Number = r.record.Number, false, r.record.Number
	return r.record.Data, nil
}

func (r *relative) read(a *Area) ([]byte, error) {
	if err := r.need(blockio.Input); err != nil {
		return nil, err
	}
	if err := r.exactly(a.Number); err != nil {
		return nil, orAbsent(err, NoSuchRecord)
	}
	r.number, r.pending = a.Number, false
	return r.record.Data, nil
}

func (r *relative) start(a *Area, relation Relation) error {
	err := r.need(blockio.Input)
	if err != nil {
		return err
	}
	switch number := min(a.Number, highestNumber+1); relation {
	case Equal:
		err = r.exactly(number)
	case Greater:
		err = r.upFrom(number + 1)
	case NotLess:
		err = r.upFrom(number)
	case Less:
		err = r.downFrom(number - 1)
	case NotGreater:
		err = r.downFrom(number)
	case First:
		err = r.upFrom(1)
	case Last:
		err = r.downFrom(highestNumber)
	}
	if err == nil {
		r.number, r.pending = r.record.Number, true
	}
	return orAbsent(err, NoSuchRecord)
}

func (r *relative) write(a *Area) error {
	number := a.Number
	if r.inOrder {
		number = r.written + 1
	}
	if number < 1 || number > r.limit {
		return KeyedFileFull
	}
	var at org.At
	if r.mode != blockio.Output {
		if err := r.need(blockio.IO); err != nil {
			return err
		}
		at = org.At{Number: number, HasRel: true}
	}
	r.disturb()
	err := r.file.Write(a.record(), at)
	if errors.Is(err, blockio.ErrDuplicate) {
		return DuplicateKey
	}
	if err == nil {
		r.written, a.Number = number, number
	}
	return err
}

// hold makes ready for an update of the record last read or, in random access, of the one named.
func (r *relative) hold(a *Area) error {
	if err := r.need(blockio.IO); err != nil {
		return err
	}
	defer r.disturb()
	if r.inOrder {
		return orAbsent(r.exactly(r.number), NoSuchRecord)
	}
	return orAbsent(r.exactly(a.Number), NoSuchRecord)
}

func (r *relative) rewrite(a *Area) error {
	if err := r.hold(a); err != nil {
		return err
	}
	return r.file.Rewrite(a.record(), org.At{})
}

func (r *relative) delete(a *Area) error {
	if err := r.hold(a); err != nil {
		return err
	}
	return r.file.Delete(org.At{})
}
