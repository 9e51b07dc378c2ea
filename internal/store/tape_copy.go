package store

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"strings"

	"github.com/vsdisk/vsdisk/bam"
	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/internal/dms"
	"github.com/vsdisk/vsdisk/internal/org"
	"github.com/vsdisk/vsdisk/internal/tapeform"
)

// The attributes in which a tape file remembers what it was on a disk.
const (
	diskPrefix       = "disk."
	orgAttribute     = diskPrefix + "org"
	keysAttribute    = diskPrefix + "keys" // the primary, then the alternates
	packingAttribute = diskPrefix + "packing"
)

// flatten makes a disk file's attributes those of a consecutive file that remembers them.
func flatten(spec blockio.Spec) blockio.Spec {
	if spec.Org != blockio.Consecutive {
		spec = WithAttribute(spec, orgAttribute, string(spec.Org))
	}
	if spec.Key.Len > 0 || len(spec.Alternates) > 0 {
		keys := FormatKey(spec.Key)
		for _, key := range spec.Alternates {
			keys += " " + FormatKey(key)
		}
		spec = WithAttribute(spec, keysAttribute, keys)
	}
	if spec.DataPacking+spec.IndexPacking > 0 {
		spec = WithAttribute(spec, packingAttribute, fmt.Sprint(spec.DataPacking, spec.IndexPacking))
	}
	spec.Org, spec.Key, spec.Alternates, spec.DataPacking, spec.IndexPacking = blockio.Consecutive, blockio.Key{}, nil, 0, 0
	return spec
}

// DiskSpec returns the attributes that a tape file would have on a disk: the opposite of flatten.
func DiskSpec(spec blockio.Spec) blockio.Spec {
	remembered := spec.Attributes
	spec.Attributes = maps.Clone(remembered)
	maps.DeleteFunc(spec.Attributes, func(name, _ string) bool { return strings.HasPrefix(name, diskPrefix) })
	spec.Org = cmp.Or(blockio.Org(remembered[orgAttribute]), spec.Org)
	for i, given := range strings.Fields(remembered[keysAttribute]) {
		if key, _ := ParseKey(given); i == 0 { // one that is not valid is refused when the file is made
			spec.Key = key
		} else {
			spec.Alternates = append(spec.Alternates, key)
		}
	}
	_, _ = fmt.Sscan(remembered[packingAttribute], &spec.DataPacking, &spec.IndexPacking) // absent for the default
	if o, err := org.Lookup(spec.Org); err == nil {
		spec.Variable, spec.Compressed = spec.Variable && o.Variable, spec.Compressed && o.Compressed
	}
	return spec
}

// Label returns the original's label. That of a tape file has the attributes that it would have on a disk.
func (from Original) Label() (blockio.Label, error) {
	tape, ok := from.Volume.(*blockio.TapeVolume)
	if !ok {
		f, err := from.Volume.(*blockio.Volume).Observe(from.Name)
		if err != nil {
			return blockio.Label{}, err
		}
		return f.Label(), f.Close()
	}
	info, err := dms.StatTape(tape, from.Name, from.Tape.TapeRecords)
	if err != nil {
		return blockio.Label{}, err
	}
	label := org.Untagged(info.Label())
	tag := org.TagOf(label.Spec)
	label.Spec = DiskSpec(label.Spec)
	if label.Spec.Type == blockio.Plain && from.Tape.TapeRecords != (blockio.TapeRecords{}) {
		label.Spec.Type = ""
	}
	// Labels often give the largest record that the format allows, and count only their own reel.
	longest := 1
	label.Records = 0
	for record := range dms.PeekTapeRecords(tape, from.Name, from.Tape) {
		label.Records, longest = label.Records+1, max(longest, len(record)-tag.Len())
	}
	o, err := org.Lookup(label.Spec.Org)
	switch spec := &label.Spec; {
	case spec.Type == blockio.Plain:
		spec.Variable, spec.RecordSize = false, blockio.BlockSize
	case err == nil && spec.Variable:
		spec.RecordSize = max(min(spec.RecordSize, o.LongestRecord(*spec)), longest)
	}
	return label, err
}

// CopyWithTape copies a file from a tape, to a tape, or both. The label is the original's
// Label, and changed says that t.Spec is not just the same.
func (t Target) CopyWithTape(from Original, label blockio.Label, changed bool, warn func(string)) error {
	source, fromTape := from.Volume.(*blockio.TapeVolume)
	target, toTape := t.Volume.(*blockio.TapeVolume)
	if toTape && source == target {
		return blockio.ErrInUse.Withf(label.Name, "a tape has one file open at a time; copy the file to a disk or another tape first")
	}
	if fromTape && toTape && !changed && t.Tape.TapeRecords == (blockio.TapeRecords{}) {
		if done, err := t.copyTapeBlocks(source, target, from); done {
			return err
		}
	}
	if label.Spec.Type != blockio.Plain && !toTape && !changed && label.Spec.Org == blockio.Consecutive && label.Spec.RecordSize > dms.LongestRecord(label.Spec) {
		warn(fmt.Sprintf("it has records of %d bytes, too long for a disk file, so its blocks are stored end to end as plain bytes", label.Spec.RecordSize))
		t.Spec.Type, t.Spec.RecordSize, t.Spec.Variable, t.Spec.Compressed = blockio.Plain, 0, false, false
		return t.copyBytes(from, warn)
	}
	if label.Spec.Type == blockio.Plain {
		return t.copyBytes(from, warn)
	}
	var tag org.Tag
	var err error
	if toTape {
		if t.Spec, err = withTapeForm(t.Spec, t.Tape.Format); err != nil {
			return blockio.ErrSpec.Withf(t.Name, "%w", err)
		}
		if tag, err = t.tagFor(from, label); err != nil {
			return err
		}
		if target.Label().Labels == blockio.TapeUnlabelled && tag != "" {
			warn(fmt.Sprintf("an unlabelled reel cannot keep each record's %s", tag))
			tag = ""
		}
	}
	in, err := org.Open(from.Volume, from.Name, blockio.Input, org.Options{Options: reading, Tape: from.Tape})
	if err != nil {
		return err
	}
	records := t.reshaped(in, label.Spec)
	if t.Unit = "record"; toTape {
		t.Spec = WithAttribute(flatten(t.Spec), org.TagAttribute, string(tag))
		if t.Spec.RecordSize += tag.Len(); tag != "" && !t.Spec.Variable && t.Tape.BlockSize > t.Spec.RecordSize {
			t.Tape.BlockSize -= t.Tape.BlockSize % t.Spec.RecordSize // it was chosen without the tags in mind
		}
		records = tagged(records, tag)
	}
	return cmp.Or(t.Records(records, label.Records), in.Close())
}

// tagFor says what the records must carry, if their numbers or masks are not those that a load would give them.
func (t Target) tagFor(from Original, label blockio.Label) (tag org.Tag, err error) {
	o, err := org.Lookup(t.Spec.Org)
	if err != nil || !o.Numbered && len(t.Spec.Alternates) == 0 {
		return "", err
	}
	if tape, ok := from.Volume.(*blockio.TapeVolume); ok {
		info, err := tape.Stat(from.Name)
		return org.TagOf(info.Label().Spec), err
	}
	in, err := org.Open(from.Volume, from.Name, blockio.Input, org.Options{Options: reading})
	if err != nil {
		return "", err
	}
	defer func() { err = cmp.Or(err, in.Close()) }()
	for record, err := range t.reshaped(in, label.Spec) {
		switch {
		case err != nil:
			return "", err
		case o.Numbered && record.Number != record.Line:
			return org.NumberTag, nil
		case record.HasMask && record.Mask != dms.FittingPaths(&t.Spec, len(record.Data)):
			return org.MaskTag, nil
		}
	}
	return "", nil
}

// tagged moves each record's number or mask into its bytes, or drops them.
func tagged(records Source, tag org.Tag) Source {
	return func(yield func(Record, error) bool) {
		var buf []byte
		for record, err := range records {
			data := record.Data
			if tag.Len() > 0 {
				buf = tag.Append(buf[:0], record.Record)
				data = buf
			}
			if !yield(Record{org.Record{Data: data}, record.Line}, err) {
				return
			}
		}
	}
}

// copyTapeBlocks keeps every block as it is. It is not done if no new label could describe them.
func (t Target) copyTapeBlocks(source, target *blockio.TapeVolume, from Original) (done bool, err error) {
	info, err := dms.StatTape(source, from.Name, from.Tape.TapeRecords)
	if err != nil {
		return true, err
	}
	spec := info.Label().Spec
	spec.Creator, spec.Class = t.Spec.Creator, t.Spec.Class
	if org.TagOf(spec) != "" && target.Label().Labels == blockio.TapeUnlabelled {
		return false, nil
	}
	records := info.TapeRecords
	if records.BlockSize = max(records.BlockSize, info.MaxBlock); info.Continued && info.BlockSize == 0 {
		records.BlockSize = 0 // a later reel may have longer blocks
	}
	if records.Control == "M" && target.Label().Labels != blockio.TapeIBM {
		records.Control = ""
	}
	if _, err := dms.TapeLayout(records).Complete(); err != nil || records.BlockPrefix > 0 || records.Padded && records.Format == string(tapeform.FB) {
		return false, nil
	}
	in, err := source.Open(from.Name, blockio.Input, from.Tape.TapeOptions)
	if err != nil {
		return true, err
	}
	defer func() { err = cmp.Or(err, in.Close()) }()
	out, err := target.Create(blockio.TapeSpec{
		Name: t.Name, Position: t.Tape.Position, TapeRecords: records, Partial: t.Tape.Partial,
		Attributes: spec.TapeAttributes(), Expires: t.Spec.Expires,
	}, t.Tape.TapeOptions)
	if err != nil {
		return true, err
	}
	for err == nil {
		var block []byte
		if block, err = in.Read(); err == nil {
			err = out.Write(block)
		}
	}
	if errors.Is(err, io.EOF) {
		err = out.Close()
	}
	return true, cmp.Or(err, out.Abort())
}

// copyBytes stores the original's bytes: as they are, or as text if t.Spec has records.
func (t Target) copyBytes(from Original, warn func(string)) (err error) {
	var in io.Reader
	var size int64
	if disk, ok := from.Volume.(*blockio.Volume); ok {
		if t.Spec.Type != blockio.Plain {
			return t.copyText(disk, from.Name, warn)
		}
		f, err := disk.Open(from.Name, blockio.Input, readingInBulk())
		if err != nil {
			return err
		}
		size = f.Label().PlainSize()
		return cmp.Or(t.Bytes(io.NewSectionReader(f, 0, size), size), f.Close())
	}
	f, err := bam.OpenWith(from.Volume, from.Name, blockio.Input, bam.Options{Tape: from.Tape})
	if err != nil {
		return err
	}
	defer func() { err = cmp.Or(err, f.Close()) }()
	in = &blockReader{file: f}
	if t.Spec.Type == blockio.Plain {
		return t.Bytes(in, f.Label().Bytes)
	}
	// Text is read twice, and a reel that has ended is dismounted.
	spool, err := os.CreateTemp("", "vsdisk-*")
	if err != nil {
		return err
	}
	defer func() { err = cmp.Or(err, spool.Close(), os.Remove(spool.Name())) }()
	if size, err = io.Copy(spool, in); err != nil {
		return err
	}
	return t.Text(Host{ReadSeeker: io.NewSectionReader(spool, 0, size), Warn: warn})
}

// A blockReader joins a file's blocks.
type blockReader struct {
	file *bam.File
	rest []byte
}

func (r *blockReader) Read(p []byte) (n int, err error) {
	if len(r.rest) == 0 {
		if r.rest, err = r.file.Read(nil, bam.NoData); errors.Is(err, io.EOF) {
			err = io.EOF
		}
	}
	n = copy(p, r.rest)
	r.rest = r.rest[n:]
	return n, err
}
