package cobol

import (
	"bytes"
	"errors"
	"slices"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/internal/dms"
	"github.com/vsdisk/vsdisk/internal/layout"
	"github.com/vsdisk/vsdisk/internal/org"
	"github.com/vsdisk/vsdisk/ram"
)

// indexed is a SELECT's place in an indexed file.
type indexed struct {
	*store
	sel   *Select
	paths []int // for each of the program's keys

	path    int    // of the key of reference
	place   []byte // of the record last read or started at; nil before the first
	pending bool   // that record is the next to read, in either direction
	current []byte // the primary key of the record last read
	highest []byte // the one that a sequential WRITE must exceed
}

func newIndexed(s *store, sel *Select, mode blockio.Mode) (*indexed, error) {
	x := &indexed{store: s, sel: sel, paths: sel.paths(&s.spec)}
	if s.selects == nil {
		s.selects = map[*Select]*indexed{}
	}
	s.selects[sel] = x
	if err := s.openOrder(); err != nil || mode != blockio.Extend || !s.org.Ordered {
		return x, err
	}
	last, err := s.last(seek{bound: []byte{0xFF}, after: true})
	x.highest = bytes.Clone(last.place)
	return x, unlessAbsent(err)
}

func (x *indexed) next(_ *Area, backward bool) ([]byte, error) {
	err := x.need(blockio.Input)
	if err != nil {
		return nil, err
	}
	var found entry
	switch {
	case backward && x.place == nil:
		return nil, AtEnd
	case backward:
		found, err = x.last(seek{x.path, x.place, x.pending})
		found.More = false
		if err == nil && x.key(x.path).Duplicates {
			found.More, err = x.duplicatePrecedes(found)
		}
	case x.place == nil:
		found, err = x.first(seek{bound: []byte{0}})
	default:
		found, err = x.first(seek{x.path, x.place, !x.pending})
	}
	if err != nil && isAbsent(err) {
		x.pending = true // turning round gives the last record again
		return nil, AtEnd
	}
	return x.arrive(x.path, found, err)
}

func (x *indexed) duplicatePrecedes(found entry) (bool, error) {
	head, err := x.exactly(x.path, x.key(x.path).Of(found.Data))
	return !bytes.Equal(head.place, found.place), err
}

func (x *indexed) arrive(path int, found entry, err error) ([]byte, error) {
	if err != nil {
		return nil, err
	}
	x.path, x.place, x.pending, x.current = path, found.place, false, x.spec.Key.Of(found.Data)
	if found.More && path > 0 {
		return found.Data, OKDuplicate
	}
	return found.Data, nil
}

// value returns the path of the key that a verb names, and its value in the record area.
func (x *indexed) value(a *Area) (path int, value []byte, err error) {
	if a.Key < 0 || a.Key >= len(x.paths) {
		return 0, nil, NoSuchRecord.because("the KEY is none of the file's keys")
	}
	return x.paths[a.Key], x.sel.Keys[a.Key].Of(a.Record), x.need(blockio.Input)
}

func (x *indexed) read(a *Area) ([]byte, error) {
	path, value, err := x.value(a)
	if err != nil {
		return nil, err
	}
	found, err := x.exactly(path, value)
	return x.arrive(path, found, orAbsent(err, NoSuchRecord))
}

func (x *indexed) start(a *Area, relation Relation) error {
	path, value, err := x.value(a)
	if err != nil {
		return err
	}
	if 0 < a.KeyLength && a.KeyLength < len(value) {
		value = value[:a.KeyLength]
	}
	var found entry
	switch relation {
	case Equal, NotLess, Greater:
		found, err = x.first(seek{path, value, relation == Greater})
	case Less, NotGreater:
		found, err = x.last(seek{path, value, relation == NotGreater})
	case First:
		found, err = x.first(seek{path, []byte{0}, false})
	case Last:
		found, err = x.last(seek{path, []byte{0xFF}, true})
	}
	if err != nil {
		return orAbsent(err, NoSuchRecord)
	}
	if relation == Equal && !bytes.HasPrefix(found.place, value) {
		return NoSuchRecord
	}
	x.path, x.place, x.pending = path, found.place, true
	return nil
}

func (x *indexed) write(a *Area) error {
	key := x.spec.Key.Of(a.Record)
	if x.sel.Access == SequentialAccess && bytes.Compare(key, x.highest) <= 0 {
		return OutOfSequence
	}
	if x.mode != blockio.Output {
		if err := x.need(blockio.IO); err != nil {
			return err
		}
	}
	duplicate, err := x.update(org.Record{}, x.masked(a.record()))
	if err != nil {
		return err
	}
	x.highest = append(x.highest[:0], key...)
	return duplicate
}

func (x *indexed) rewrite(a *Area) error {
	key := x.spec.Key.Of(a.Record)
	if x.sel.Access == SequentialAccess && !bytes.Equal(key, x.current) {
		return OutOfSequence
	}
	return x.change(key, x.masked(a.record()))
}

func (x *indexed) delete(a *Area) error {
	if x.sel.Access == SequentialAccess {
		return x.change(x.current, org.Record{})
	}
	return x.change(x.spec.Key.Of(a.Record), org.Record{})
}

func (x *indexed) change(key []byte, record org.Record) error {
	if err := x.need(blockio.IO); err != nil {
		return err
	}
	old, err := x.exactly(0, key)
	if err != nil {
		return orAbsent(err, NoSuchRecord)
	}
	duplicate, err := x.update(old.Record, record)
	if err != nil {
		return err
	}
	return duplicate
}

// masked gives a record the mask of the paths that it belongs on.
func (x *indexed) masked(data []byte) org.Record {
	record := org.Record{Data: data, HasMask: len(x.spec.Alternates) > 0 && dms.IsWang(x.org.Name)}
	if record.HasMask {
		record.Mask = dms.FittingPaths(&x.spec, len(data))
		for i, key := range x.sel.Keys[1:] {
			if key.suppresses(data) {
				record.Mask &^= layout.PathBit(x.paths[i+1])
			}
		}
	}
	return record
}

// update replaces one version of a record by another; either may be none. Its first
// result is OKDuplicate if that gave an alternate key a duplicate.
func (x *indexed) update(old, record org.Record) (duplicate, err error) {
	var joins, leaves []int // the paths with duplicates on which it moves
	follows := false        // another record on one of them has its value
	for path := 1; path <= len(x.spec.Alternates); path++ {
		key, was, is := x.key(path), x.isOn(path, old), x.isOn(path, record)
		if !key.Duplicates || was && is && bytes.Equal(key.Of(old.Data), key.Of(record.Data)) {
			continue
		}
		if was {
			leaves = append(leaves, path)
		}
		if !is {
			continue
		}
		joins = append(joins, path)
		if x.order == nil && x.isBehindASelect(path, record.Data) {
			if err := x.createOrder(); err != nil {
				return nil, err
			}
		}
		if err := x.startKey(ram.Equal, path, key.Of(record.Data)); err == nil {
			if follows = true; slices.Contains(x.paths, path) {
				duplicate = OKDuplicate
			}
		} else if !isAbsent(err) {
			return nil, err
		}
	}
	if follows && x.order == nil {
		if err := x.orderUnlessHighest(record.Data, old.Data == nil); err != nil {
			return nil, err
		}
	}
	if x.order == nil {
		return duplicate, x.request(old, record)
	}
	return duplicate, x.order.move(old.Data, leaves, record.Data, joins, func() error { return x.request(old, record) })
}

// isBehindASelect reports whether its primary key would put a new duplicate where a
// SELECT has been already, among records that have since gone.
func (x *indexed) isBehindASelect(path int, record []byte) bool {
	for _, other := range x.selects {
		if other.path == path && bytes.HasPrefix(other.place, x.key(path).Of(record)) && bytes.Compare(x.placeOf(path, record), other.place) <= 0 {
			return true
		}
	}
	return false
}

// orderUnlessHighest starts an order file for a new duplicate, unless its primary key
// puts it last anyway. So a file that is written in key order never has one.
func (x *indexed) orderUnlessHighest(record []byte, isNew bool) error {
	key := x.spec.Key.Of(record)
	above, err := x.firstAsStored(seek{bound: key, after: !isNew})
	switch {
	case err == nil && bytes.Equal(above.place, key):
		return DuplicateKey
	case err == nil:
		return x.createOrder()
	case isAbsent(err):
		return nil
	}
	return err
}

// request is update's change to the file itself.
func (x *indexed) request(old, record org.Record) (err error) {
	if old.Data != nil {
		if _, err := x.exactly(0, x.spec.Key.Of(old.Data)); err != nil {
			return err
		}
	}
	x.disturb()
	switch at := (org.At{Mask: record.Mask, HasMask: record.HasMask}); {
	case old.Data == nil:
		err = x.file.Write(record.Data, at)
	case record.Data == nil:
		err = x.file.Delete(org.At{})
	default:
		err = x.file.Rewrite(record.Data, at)
	}
	if errors.Is(err, blockio.ErrDuplicate) {
		return DuplicateKey
	}
	return err
}
