// Package store makes whole files on a volume: of host bytes, of host text, of
// records, of blocks, or as a copy of another file. put, cp, repair and the mount
// all store through it.
//
// Each function is all or nothing. It sizes the file itself, and replaces a file
// of that name only when the new one is complete. Memory stays bounded.
package store

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"iter"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/internal/org"
	"github.com/vsdisk/vsdisk/internal/text"
	"github.com/vsdisk/vsdisk/ram"
)

// A Record is one to be stored, and where it came from.
type Record struct {
	org.Record
	Line int // in the host file; or its place in the source, from 1
}

// A Source yields records, each valid until the next. It is read once.
type Source = iter.Seq2[Record, error]

// A Target is a file to be made.
type Target struct {
	Volume blockio.AnyVolume
	Name   string
	// Spec.Records, if above the number stored, leaves room for that many.
	Spec blockio.Spec

	// Tape applies if the volume is one.
	Tape blockio.TapeAccess

	// Memory is the budget of a sort; the default is 24 MiB.
	Memory int
	// Unit is what errors call a record's Line; the default is "line".
	Unit string
	// Skip, if set, is told of each record that cannot be stored, and the rest go on.
	Skip func(err error)
	// Relabel, if set, changes the new file's label before it is listed.
	Relabel func(*blockio.Label)
}

const defaultMemory = 24 << 20

var replacing = blockio.Options{Elastic: true, Replace: true}

// Records stores about count records, in any order.
func (t Target) Records(source Source, count int) (err error) {
	o, err := t.resolve()
	if err != nil {
		return err
	}
	if !o.Sorted {
		return t.load(o, source, count)
	}
	sorted := newSorted(t.Spec.Key, cmp.Or(t.Memory, defaultMemory))
	defer func() { err = cmp.Or(err, sorted.Close()) }()
	for record, err := range source {
		if err == nil && len(record.Data) < t.Spec.Key.End() {
			if err := t.refuse(record, blockio.ErrLength.Withf("", "it is too short to hold the key")); err != nil {
				return err
			}
			continue
		}
		if err == nil {
			err = sorted.add(record)
		}
		if err != nil {
			return err
		}
	}
	if o.Blocks != nil && t.Spec.Records <= sorted.count && t.Spec.Blocks == 0 {
		t.Spec.Blocks = o.Blocks(t.Spec, sorted.count, sorted.sample)
	}
	return t.explainRejections(t.load(o, sorted.all, sorted.count), sorted.all)
}

func (t Target) load(o *org.Org, source Source, count int) error {
	spec, roomy := t.Spec, t.Spec.Records > count
	spec.Records = max(spec.Records, count)
	options := org.Options{Options: replacing, AllOrNothing: t.Skip == nil, Tape: t.Tape}
	if !o.Keyed {
		options.LargeBuffer = blockio.MaxTransfer
	}
	f, err := o.Create(t.Volume, t.Name, spec, options)
	if err != nil {
		return err
	}
	if keeper, ok := f.(interface{ SetRelease(bool) error }); ok && roomy {
		err = cmp.Or(t.roomFor(f.Label()), keeper.SetRelease(false))
	}
	if err == nil {
		err = t.writeAll(o, f, source)
	}
	return t.finish(f, err)
}

// roomFor refuses room that the volume cannot give, or the file would take and keep all that is free.
func (t Target) roomFor(label blockio.Label) error {
	if disk, ok := t.Volume.(*blockio.Volume); ok {
		if free := disk.Usage().FreeBlocks + label.AllocatedBlocks(); label.Spec.Blocks > free {
			return blockio.ErrNoSpace.Withf(t.Name, "room for %d records takes %d blocks, and volume %s has %d free: ask for fewer",
				t.Spec.Records, label.Spec.Blocks, disk.Name(), free)
		}
	}
	return nil
}

// A newFile is one being written, by any access method.
type newFile interface {
	Relabel(func(*blockio.Label)) error
	Close() error
	Abort() error
}

// finish closes a new file, or drops it if there was a failure.
func (t Target) finish(f newFile, err error) error {
	if err == nil && t.Relabel != nil {
		err = f.Relabel(t.Relabel)
	}
	if err == nil {
		err = f.Close()
	}
	return cmp.Or(err, f.Abort())
}

func (t Target) writeAll(o *org.Org, f org.File, source Source) error {
	var lastKey []byte
	lastLine, lastNumber, numbered := 0, 0, false
	for record, err := range source {
		if err != nil {
			return err
		}
		at := org.At{Mask: record.Mask, HasMask: record.HasMask}
		if o.Numbered && !numbered && record.Number > lastNumber+1 {
			// The first gap: from here on each record says where it goes.
			if switcher, ok := f.(interface{ StartMode(blockio.Mode) error }); ok {
				if err := switcher.StartMode(blockio.IO); err != nil {
					return err
				}
			}
			numbered = true
		}
		if numbered {
			at.Number, at.HasRel = max(record.Number, lastNumber+1), true
		}
		if o.Sorted && !t.Spec.Key.Duplicates && lastKey != nil && bytes.Equal(t.Spec.Key.Of(record.Data), lastKey) {
			err = ram.ErrDuplicate.Withf("", "its key, %s, is also that of %s %d", quote(lastKey), t.unit(), lastLine)
		} else if err = f.Write(record.Data, at); err == nil {
			lastLine, lastNumber = record.Line, max(at.Number, lastNumber+1)
			if o.Sorted {
				lastKey = append(lastKey[:0], t.Spec.Key.Of(record.Data)...)
			}
			continue
		}
		if err := t.refuse(record, err); err != nil {
			return err
		}
	}
	return nil
}

func quote(key []byte) string { return `"` + text.Printable(bytes.TrimRight(key, " ")) + `"` }

func (t Target) unit() string { return cmp.Or(t.Unit, "line") }

// refuse says which record a failure is about, if it is the record's fault. With Skip that is no failure.
func (t Target) refuse(record Record, err error) error {
	cause, ok := errors.AsType[*blockio.Error](err)
	if !ok || !isRecordFault(err) {
		return err
	}
	err = cause.Withf(t.Name, "%s %d: %w", t.unit(), record.Line, cause.Err)
	if t.Skip == nil {
		return err
	}
	t.Skip(err)
	return nil
}

func isRecordFault(err error) bool {
	return errors.Is(err, blockio.ErrDuplicate) || errors.Is(err, blockio.ErrSequence) ||
		errors.Is(err, blockio.ErrLength) || errors.Is(err, blockio.ErrMask)
}

// explainRejections finds the lines of the records that lost to a duplicate alternate key.
func (t Target) explainRejections(err error, source Source) error {
	rejected, ok := errors.AsType[*ram.RejectedError](err)
	if !ok {
		return err
	}
	losers := rejected.Records
	for record, err := range source {
		if err != nil || len(losers) == 0 {
			return err
		}
		if !bytes.Equal(record.Data, losers[0].Record) {
			continue
		}
		key, others := t.Spec.Alternates[losers[0].Path-1], ""
		if len(losers) > 1 && t.Skip == nil {
			others = fmt.Sprintf(", and %d more are like it", len(losers)-1)
		}
		err := ram.ErrDuplicate.Withf("", "another record has its alternate key %d:%d, %s%s; add :dup to that key to allow this",
			key.Pos, key.Len, quote(key.Of(record.Data)), others)
		if err := t.refuse(record, err); err != nil {
			return err
		}
		losers = losers[1:]
	}
	return nil
}
