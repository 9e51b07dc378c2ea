package org

import (
	"cmp"
	"fmt"
	"strconv"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/ram"
)

// A Tag is what a record of a disk file knows beside its bytes. On tape it follows
// them, in hexadecimal, and only in a file that would otherwise lose something.
type Tag string

// The tags, and the attribute of a tape file that names the one its records have.
const (
	NumberTag Tag = "number"
	MaskTag   Tag = "mask"

	TagAttribute = "disk.tag"
)

// TagOf returns the tag of a tape file's records, or "".
func TagOf(spec blockio.Spec) Tag { return Tag(spec.Attributes[TagAttribute]) }

// Len returns the bytes that the tag adds to a record.
func (t Tag) Len() int {
	switch t {
	case NumberTag:
		return 12
	case MaskTag:
		return 4
	}
	return 0
}

// Append appends a record and its tag.
func (t Tag) Append(dst []byte, r Record) []byte {
	value := r.Number
	if t == MaskTag {
		value = int(r.Mask)
	}
	return fmt.Appendf(append(dst, r.Data...), "%0*X", t.Len(), value)
}

// Untagged returns a tape file's label with the sizes of its records alone.
func Untagged(label blockio.Label) blockio.Label {
	n := TagOf(label.Spec).Len()
	label.Spec.RecordSize = max(label.Spec.RecordSize-n, 0)
	label.Bytes = max(label.Bytes-int64(n)*int64(label.Records), 0)
	return label
}

// A taggedFile is a tape file whose records are read without their tags.
type taggedFile struct {
	*wangFile
	tag Tag
}

// withoutTags returns any other file as it is.
func withoutTags(f *wangFile) (File, error) {
	label := f.Label()
	tag := TagOf(label.Spec)
	switch {
	case tag.Len() == 0 || f.Mode() == ram.Output:
		return f, nil
	case f.Mode() != ram.Input:
		return nil, cmp.Or(f.Abort(), ram.ErrInvalid.Withf(label.Name, "each record carries its %s from a disk, so none can be added", tag))
	}
	return taggedFile{f, tag}, nil
}

func (f taggedFile) Label() blockio.Label { return Untagged(f.wangFile.Label()) }

func (f taggedFile) Read(buf []byte, at At) (Record, error) {
	r, err := f.wangFile.Read(buf, at)
	if err != nil {
		return r, err
	}
	end := len(r.Data) - f.tag.Len()
	value, err := strconv.ParseUint(string(r.Data[max(end, 0):]), 16, strconv.IntSize-1)
	if err != nil || end < 0 {
		return Record{}, blockio.ErrFormat.Withf(f.Label().Name, "record %d does not end with its %s", r.Number, f.tag)
	}
	if r.Data = r.Data[:end]; f.tag == MaskTag {
		r.Mask, r.HasMask = uint16(value), true
	} else {
		r.Number = int(value)
	}
	return r, nil
}
