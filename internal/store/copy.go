package store

import (
	"cmp"
	"errors"
	"io"
	"slices"

	"github.com/vsdisk/vsdisk/bam"
	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/internal/dms"
	"github.com/vsdisk/vsdisk/internal/org"
)

// An Original is a file to be copied.
type Original struct {
	Volume blockio.AnyVolume
	Name   string
	Tape   blockio.TapeAccess // for CopyWithTape
}

// reading lets the copy take the original's own place.
var reading = blockio.Options{AllowUnlink: true}

func readingInBulk() blockio.Options {
	options := reading
	options.LargeBuffer = blockio.MaxTransfer
	return options
}

// CopyBlocks is the manual's COPY when nothing changes: BAM, with large buffers. Of
// t.Spec it takes only the creator, class and retention.
func (t Target) CopyBlocks(from Original) (err error) {
	in, err := bam.OpenWith(from.Volume, from.Name, blockio.Input, bam.Options{Options: readingInBulk()})
	if err != nil {
		return err
	}
	defer func() { err = cmp.Or(err, in.Close()) }()
	label := in.Label()
	label.Spec.Records, label.Spec.Blocks = 0, label.UsedBlocks
	label.Spec.Creator, label.Spec.Class, label.Spec.Expires = t.Spec.Creator, t.Spec.Class, t.Spec.Expires
	out, err := bam.CreateWith(t.Volume, t.Name, label.Spec, bam.Options{Options: streaming()})
	if err != nil {
		return err
	}
	var block []byte
	for err == nil {
		if block, err = in.Read(block); err == nil {
			err = out.Write(block)
		}
	}
	if errors.Is(err, io.EOF) {
		err = nil
	}
	if !label.Unverified {
		out.SetEnd(label.End())
	}
	return t.finish(out, err)
}

// CopyRecords is COPY with REORG: each record is read and written anew, as t.Spec
// says. Records are padded with blanks where they must be, and never cut. A plain
// file is read as text.
func (t Target) CopyRecords(from Original, warn func(string)) (err error) {
	in, err := org.Open(from.Volume, from.Name, blockio.Input, org.Options{Options: reading})
	if err != nil {
		return err
	}
	defer func() { err = cmp.Or(err, in.Close()) }()
	label := in.Label()
	if disk, ok := from.Volume.(*blockio.Volume); ok && label.Spec.Type == blockio.Plain && t.Spec.Type != blockio.Plain {
		return t.copyText(disk, from.Name, warn)
	}
	o, err := t.resolve()
	if err != nil {
		return err
	}
	if !dms.IsWang(o.Name) && t.Spec.Variable {
		t.Spec.RecordSize = min(t.Spec.RecordSize, o.LongestRecord(t.Spec))
	}
	t.Unit = "record"
	return t.Records(t.reshaped(in, label.Spec), label.Records)
}

// reshaped yields the records of a file with the attributes original, as t.Spec needs them.
func (t Target) reshaped(in org.File, original blockio.Spec) Source {
	sameMasks := slices.Equal(original.Alternates, t.Spec.Alternates) && original.Org == t.Spec.Org
	charset, padded := CharsetOf(t.Spec), []byte(nil)
	return func(yield func(Record, error) bool) {
		line := 0
		for record, err := range org.Records(in) {
			if line++; len(record.Data) < shortest(t.Spec) {
				padded = charset.Pad(append(padded[:0], record.Data...), shortest(t.Spec))
				record.Data = padded
			}
			if !sameMasks {
				record.Mask, record.HasMask = 0, false
			}
			if !yield(Record{record, line}, err) {
				return
			}
		}
	}
}

func (t Target) copyText(disk *blockio.Volume, name string, warn func(string)) error {
	f, err := disk.Open(name, blockio.Input, readingInBulk())
	if err != nil {
		return err
	}
	return cmp.Or(t.Text(Host{ReadSeeker: io.NewSectionReader(f, 0, f.Label().PlainSize()), Warn: warn}), f.Close())
}
