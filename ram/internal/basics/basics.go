// Package basics is what record managers with one embedded key or none have in
// common: checking attributes and records, and the frame of an Inspector.
// It keeps no state and takes no locks of its own.
package basics

import (
	"errors"
	"fmt"
	"io"
	"iter"
	"math"

	"github.com/vsdisk/vsdisk/blockio"
)

// CeilDiv divides and rounds up.
func CeilDiv(a, b int) int { return (a + b - 1) / b }

// Malformed reports blocks that make no sense: status 99. In a request.
func Malformed(f *blockio.File, format string, args ...any) error {
	return blockio.ErrFormat.Withf(f.Name(), format, args...)
}

// CheckSpec says what a manager without types, compression, packing densities and
// alternate keys cannot honour. The limits on lengths are the caller's to check.
func CheckSpec(spec *blockio.Spec, keyed bool) error {
	switch key := spec.Key; {
	case spec.Type != "":
		return fmt.Errorf("a %s file cannot be of type %q", spec.Org, spec.Type)
	case spec.Compressed:
		return fmt.Errorf("a %s file cannot be compressed", spec.Org)
	case len(spec.Alternates) > 0:
		return fmt.Errorf("a %s file has no alternate keys", spec.Org)
	case spec.DataPacking%100 != 0 || spec.IndexPacking%100 != 0:
		return fmt.Errorf("a %s file has no packing density: see its settings", spec.Org)
	case spec.Records < 0 || spec.Records > math.MaxInt32 || spec.Blocks < 0 || spec.Blocks > math.MaxInt32:
		return fmt.Errorf("a file cannot be made for %d records or %d blocks", spec.Records, spec.Blocks)
	case !keyed && key != blockio.Key{}:
		return fmt.Errorf("a %s file has no key in its records", spec.Org)
	case !keyed:
		return nil
	case key.Len < 1:
		return fmt.Errorf("a %s file needs a key", spec.Org)
	case key.Duplicates:
		return errors.New("the key cannot have duplicates")
	case key.Pos < 0 || spec.RecordSize < key.Len || key.Pos > spec.RecordSize-key.Len:
		return fmt.Errorf("the key %d:%d does not lie within a record of %d bytes", key.Pos, key.Len, spec.RecordSize)
	}
	return nil
}

// Fits reports whether a file can have a record of that length.
func Fits(spec *blockio.Spec, length int) bool {
	return length == spec.RecordSize || spec.Variable && length < spec.RecordSize && length >= spec.Key.End()
}

// CheckLength says why a file cannot have a record of that length, if it cannot.
func CheckLength(spec *blockio.Spec, length int) error {
	switch {
	case Fits(spec, length):
		return nil
	case !spec.Variable:
		return fmt.Errorf("the record has %d bytes, and the file's all have %d", length, spec.RecordSize)
	case length > spec.RecordSize:
		return fmt.Errorf("the record has %d bytes, and the file allows %d", length, spec.RecordSize)
	}
	return fmt.Errorf("the record has %d bytes, and its key ends at %d", length, spec.Key.End())
}

// All reads to the end of a file, or to the first error. Each record is valid until the next.
func All(read func(buf []byte) ([]byte, error)) iter.Seq2[[]byte, error] {
	return func(yield func([]byte, error) bool) {
		var buf []byte
		for {
			record, err := read(buf)
			if err != nil && errors.Is(err, io.EOF) || !yield(record, err) || err != nil {
				return
			}
			buf = record
		}
	}
}
