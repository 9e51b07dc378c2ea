package cobol

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strconv"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/internal/org"
)

// An order keeps an indexed file's duplicates in the order written, where Wang has
// them by primary key. It is a file of its own, so that the program's records stay
// exactly as they were written. For each record on each path with duplicates it has
// two lines, all key, and padded with blanks to the longest:
//
//	| A + path - 1 | value       | serial number | primary key |   the record's place
//	| a + path - 1 | primary key | serial number | value       |   the way back to it
//
// A serial number is 10 digits. Records that were there before the order file have 0.
type order struct {
	of    *store
	lines *store
	next  int  // serial number
	dirty bool // the label does not claim to match the file
}

const (
	serialLength = 10
	longestLine  = 255
)

func serial(n int) []byte { return fmt.Appendf(nil, "%0*d", serialLength, n) }

// lineLength is 0 for a file that has no duplicates to keep in order.
func lineLength(spec *blockio.Spec) (length int) {
	for _, key := range spec.Alternates {
		if key.Duplicates {
			length = max(length, 1+key.Len+serialLength+spec.Key.Len)
		}
	}
	return length
}

func orderObstacle(spec *blockio.Spec) string {
	if lineLength(spec) <= longestLine {
		return ""
	}
	return fmt.Sprintf("a key with duplicates and the RECORD KEY may have %d bytes together", longestLine-1-serialLength)
}

// A line is one of a pair.
type line struct {
	path                   int
	value, serial, primary []byte
}

func placeTag(path int) []byte { return []byte{'A' + byte(path-1)} }
func backTag(path int) []byte  { return []byte{'a' + byte(path-1)} }

func (o *order) pad(parts ...[]byte) []byte {
	text := slices.Concat(parts...)
	return append(text, bytes.Repeat([]byte{' '}, o.lines.spec.RecordSize-len(text))...)
}

func (o *order) pair(l line) [2][]byte {
	return [2][]byte{o.pad(placeTag(l.path), l.value, l.serial, l.primary), o.pad(backTag(l.path), l.primary, l.serial, l.value)}
}

// parse reads either line of a pair.
func (o *order) parse(text []byte) (l line, err error) {
	back := text[0] >= 'a'
	l.path = int(text[0]&^('a'-'A')) - 'A' + 1
	if l.path < 1 || l.path > len(o.of.spec.Alternates) || !o.of.key(l.path).Duplicates {
		return l, o.mismatch()
	}
	first, second := o.of.key(l.path).Len, o.of.spec.Key.Len
	if back {
		first, second = second, first
	}
	l.value, l.serial, l.primary = text[1:][:first], text[1+first:][:serialLength], text[1+first+serialLength:][:second]
	if back {
		l.value, l.primary = l.primary, l.value
	}
	return l, nil
}

func (o *order) mismatch() error {
	return PermanentError.because("%s, which has the order of the duplicates, does not match the file; remove it", o.lines.name)
}

// beginningWith returns the first line that has a prefix.
func (o *order) beginningWith(prefix []byte) (line, error) {
	found, err := o.lines.first(seek{bound: prefix})
	if err != nil {
		return line{}, err
	}
	if !bytes.HasPrefix(found.Data, prefix) {
		return line{}, blockio.ErrNotFound
	}
	return o.parse(found.Data)
}

// first answers a seek on a path with duplicates.
func (o *order) first(k seek) (entry, error) {
	key, tag := o.of.key(k.path), placeTag(k.path)
	size, bound := key.Len+serialLength+o.of.spec.Key.Len, slices.Concat(tag, k.bound)
	if len(k.bound) == size {
		bound = o.pad(bound)
	}
	found, err := o.lines.first(seek{bound: bound, after: k.after})
	if err != nil {
		return entry{}, err
	}
	if found.Data[0] != tag[0] {
		return entry{}, blockio.ErrNotFound
	}
	following, err := o.lines.first(seek{bound: found.place, after: true})
	if err != nil && !isAbsent(err) {
		return entry{}, err
	}
	place := found.Data[1:][:size]
	record, err := o.of.exactly(0, place[key.Len+serialLength:])
	if isAbsent(err) {
		err = o.mismatch()
	}
	record.place, record.More = place, bytes.HasPrefix(following.Data, found.Data[:1+key.Len])
	return record, err
}

// move takes a record off some paths and puts it last among its duplicates on others,
// if the change to the file itself succeeds. Lines are added first, since only that
// can find the volume full.
func (o *order) move(old []byte, leaves []int, record []byte, joins []int, change func() error) (err error) {
	if err := o.beginChange(); err != nil {
		return err
	}
	var added, obsolete []line
	for _, path := range leaves {
		l, err := o.beginningWith(slices.Concat(backTag(path), o.of.spec.Key.Of(old)))
		if isAbsent(err) {
			return o.mismatch()
		} else if err != nil {
			return err
		}
		obsolete = append(obsolete, l)
	}
	for _, path := range joins {
		added = append(added, o.lineFor(path, record, o.takeSerial()))
		if err = o.add(added[len(added)-1]); err != nil {
			break
		}
	}
	if err == nil {
		err = change()
	}
	if err != nil {
		obsolete = added
	}
	for _, l := range obsolete {
		if failure := o.remove(l); failure != nil {
			return failure
		}
	}
	return err
}

func (o *order) takeSerial() int {
	o.next++
	return o.next - 1
}

func (o *order) lineFor(path int, record []byte, number int) line {
	return line{path, o.of.key(path).Of(record), serial(number), o.of.spec.Key.Of(record)}
}

func (o *order) add(l line) error {
	o.lines.disturb()
	for _, text := range o.pair(l) {
		if err := o.lines.file.Write(text, org.At{}); err != nil {
			return err
		}
	}
	return nil
}

// remove takes out as much of a pair as there is.
func (o *order) remove(l line) error {
	for _, text := range o.pair(l) {
		_, err := o.lines.exactly(0, text)
		if o.lines.disturb(); err == nil {
			err = o.lines.file.Delete(org.At{})
		}
		if err != nil && !isAbsent(err) {
			return err
		}
	}
	return nil
}

// prune removes the lines that no longer describe a record, or have lost their other half.
func (o *order) prune() error {
	for k := (seek{bound: []byte{0}}); ; {
		found, err := o.lines.first(k)
		if err != nil {
			return unlessAbsent(err)
		}
		k = seek{bound: found.place, after: true}
		l, err := o.parse(found.Data)
		if err != nil {
			return err
		}
		record, err := o.of.exactly(0, l.primary)
		if err == nil && (!o.of.isOn(l.path, record.Record) || !bytes.Equal(o.of.key(l.path).Of(record.Data), l.value)) {
			err = blockio.ErrNotFound
		}
		for _, text := range o.pair(l) {
			if err == nil {
				_, err = o.lines.exactly(0, text)
			}
		}
		if isAbsent(err) {
			err = o.remove(l)
		}
		number, malformed := strconv.Atoi(string(l.serial))
		if err = errors.Join(err, malformed); err != nil {
			return err
		}
		o.next = max(o.next, number+1)
	}
}

// fill adds the records that have no lines, in the organization's own order.
func (o *order) fill(number func() int) error {
	for path := 1; path <= len(o.of.spec.Alternates); path++ {
		for k := (seek{path: path, bound: []byte{0}}); o.of.key(path).Duplicates; {
			found, err := o.of.firstAsStored(k)
			if isAbsent(err) {
				break
			} else if err != nil {
				return err
			}
			k = seek{path, found.place, true}
			if _, err = o.beginningWith(slices.Concat(backTag(path), o.of.spec.Key.Of(found.Data))); isAbsent(err) {
				err = o.add(o.lineFor(path, found.Data, number()))
			}
			if err != nil {
				return err
			}
		}
	}
	return nil
}
