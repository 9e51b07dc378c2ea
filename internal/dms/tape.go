package dms

import (
	"cmp"
	"iter"
	"maps"
	"strconv"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/internal/tapeform"
)

// A Tape is an open tape file, with what the three access methods all need to know of it.
type Tape struct {
	*blockio.TapeFile
	Name   string
	Mode   blockio.Mode
	Layout tapeform.Layout
	label  blockio.Label
}

// CreateTape makes a consecutive file. A name of digits alone is a position.
func CreateTape(volume *blockio.TapeVolume, name string, spec blockio.Spec, access blockio.TapeAccess) (*Tape, error) {
	if spec = WithDefaults(spec); spec.Org != blockio.Consecutive || spec.Key != (blockio.Key{}) || len(spec.Alternates) > 0 {
		return nil, blockio.ErrSpec.Withf(name, "a file on tape is consecutive and has no keys")
	}
	if problem := typeProblem(spec); problem != "" && spec.Type != blockio.Plain {
		return nil, blockio.ErrSpec.Withf(name, "%s", problem)
	}
	if position, err := strconv.ParseUint(name, 10, 31); err == nil && position > 0 && access.Position == 0 {
		name, access.Position = "", int(position)
	}
	if access.BlockPrefix != 0 {
		return nil, blockio.ErrSpec.Withf(name, "blocks with a prefix are read but not written")
	}
	records, err := NewTapeRecords(volume.Label().Labels, spec, access.TapeRecords)
	if err != nil {
		return nil, blockio.ErrSpec.Withf(name, "%w", err)
	}
	f, err := volume.Create(blockio.TapeSpec{
		Name: name, Position: access.Position, TapeRecords: records, Partial: access.Partial,
		Attributes: spec.TapeAttributes(), Expires: spec.Expires,
	}, access.TapeOptions)
	if err != nil {
		return nil, err
	}
	return newTape(f, blockio.Output, f.Info()), nil
}

// NewTapeRecords completes the format of a new file from its attributes and the reel's labels.
func NewTapeRecords(labels blockio.TapeLabels, spec blockio.Spec, given blockio.TapeRecords) (blockio.TapeRecords, error) {
	format, err := tapeform.Parse(given.Format)
	if err != nil {
		return given, err
	}
	candidates := []tapeform.Format{tapeform.VB, tapeform.VBS}
	switch {
	case format != "":
		candidates = []tapeform.Format{format}
	case spec.Type == blockio.Plain || spec.RecordSize == 0 && given.RecordLength == 0 && !spec.Variable:
		candidates = []tapeform.Format{tapeform.U}
	case spec.Compressed:
		candidates = []tapeform.Format{tapeform.WC}
	case !spec.Variable:
		candidates = []tapeform.Format{tapeform.FB}
	case labels == blockio.TapeANSI:
		candidates = []tapeform.Format{tapeform.D, tapeform.S}
	}
	// Records span blocks only if they must.
	for _, format := range candidates {
		l := tapeform.Layout{Format: format, RecordLength: given.RecordLength, BlockSize: given.BlockSize}
		if l.RecordLength == 0 && spec.RecordSize != 0 && format != tapeform.U {
			l.RecordLength = spec.RecordSize + format.Descriptor()
		}
		if format.Spanned() && l.RecordLength > tapeform.MaxBlock {
			l.RecordLength = 0 // any
		}
		if l, err = l.Complete(); err == nil {
			given.Format, given.RecordLength, given.BlockSize = string(l.Format), l.RecordLength, l.BlockSize
			break
		}
	}
	return given, err
}

// OpenTape opens a file in Input or Extend mode.
func OpenTape(volume *blockio.TapeVolume, name string, mode blockio.Mode, access blockio.TapeAccess) (*Tape, error) {
	if mode != blockio.Input && mode != blockio.Extend { // whether or not the file exists
		return nil, blockio.ErrInvalid.Withf(name, "an existing tape file opens in input or extend mode, not %v", mode)
	}
	info, err := StatTape(volume, name, access.TapeRecords)
	if err != nil {
		return nil, err
	}
	if mode == blockio.Extend && info.BlockPrefix != 0 {
		return nil, blockio.ErrInvalid.Withf(info.Path, "a file with a block prefix cannot be extended")
	}
	f, err := volume.Open(name, mode, access.TapeOptions)
	if err != nil {
		return nil, err
	}
	if labelled := f.Info(); mode == blockio.Extend && labelled.Format != "" && (info.Format != labelled.Format || info.RecordLength != labelled.RecordLength) {
		return nil, cmp.Or(f.Abort(), blockio.ErrSpec.Withf(info.Path,
			"the file can only be extended as its label says: format %s, record length %d", labelled.Format, labelled.RecordLength))
	}
	return newTape(f, mode, info), nil
}

// StatTape describes a file with what is given in place of what its labels say.
func StatTape(volume *blockio.TapeVolume, name string, given blockio.TapeRecords) (blockio.TapeInfo, error) {
	info, err := volume.Stat(name)
	if err != nil {
		return info, err
	}
	format, err := tapeform.Parse(cmp.Or(given.Format, info.Format))
	if err != nil {
		return info, blockio.ErrSpec.Withf(info.Path, "%w", err)
	}
	if given.Format == "" && given.RecordLength > 0 && (format == "" || format == tapeform.U) {
		format = tapeform.FB
	}
	info.Format, info.Control = string(format), cmp.Or(given.Control, info.Control)
	info.RecordLength, info.BlockSize = cmp.Or(given.RecordLength, info.RecordLength), cmp.Or(given.BlockSize, info.BlockSize)
	info.BlockPrefix, info.Padded = cmp.Or(given.BlockPrefix, info.BlockPrefix), given.Padded || info.Padded
	if min(info.RecordLength, info.BlockSize, info.BlockPrefix) < 0 || info.RecordLength > tapeform.MaxSpanned {
		return info, blockio.ErrSpec.Withf(info.Path, "a record length, block size or prefix is out of range")
	}
	if given.Format != "" && format.Fixed() && info.RecordLength == 0 {
		return info, blockio.ErrSpec.Withf(info.Path, "format %s needs a record length, and no label gives one", format)
	}
	return info, nil
}

// TapeLayout returns how to block or deblock a file.
func TapeLayout(r blockio.TapeRecords) tapeform.Layout {
	return tapeform.Layout{Format: tapeform.Format(r.Format), RecordLength: r.RecordLength, BlockSize: r.BlockSize, Prefix: r.BlockPrefix, Padded: r.Padded}
}

func newTape(f *blockio.TapeFile, mode blockio.Mode, info blockio.TapeInfo) *Tape {
	return &Tape{TapeFile: f, Name: info.Path, Mode: mode, Layout: TapeLayout(info.TapeRecords), label: info.Label()}
}

// Label returns the label as it was at open. Its counts are of the first reel, in the labels' format.
func (t *Tape) Label() blockio.Label {
	label := t.label
	label.Spec.Attributes = maps.Clone(label.Spec.Attributes)
	return label
}

// Refuse is the error for a request that a tape does not have.
func (t *Tape) Refuse(request string) error {
	return blockio.ErrInvalid.Withf(t.Name, "%s is not valid on tape, which is only read or written in order", request)
}

// Sync has nothing to do for a reader, and is refused to a writer.
func (t *Tape) Sync() error {
	if t.Mode != blockio.Input {
		return blockio.ErrInvalid.Withf(t.Name, "a tape file cannot be synced: it is durable once it is closed")
	}
	return nil
}

// peekTape yields a file's blocks from all its reels, at no simulated cost and with no
// reel dismounted. It checks nothing: a reader does.
func peekTape(volume *blockio.TapeVolume, name string, options blockio.TapeOptions) iter.Seq2[[]byte, error] {
	return func(yield func([]byte, error) bool) {
		for section := 2; volume != nil; section++ {
			for block, err := range volume.Peek(name) {
				if !yield(block, err) || err != nil {
					return
				}
			}
			info, err := volume.Stat(name)
			if err != nil || options.OneReel || options.NextReel == nil {
				return
			}
			if _, err := volume.Stat(strconv.Itoa(info.Position + 1)); !info.Continued && (info.Labelled || err == nil) {
				return
			}
			if volume, err = options.NextReel(section); err != nil {
				return
			}
			name = "1"
		}
	}
}

// PeekTapeRecords is peekTape for records. It stops quietly at the first fault.
func PeekTapeRecords(volume *blockio.TapeVolume, name string, access blockio.TapeAccess) iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		info, err := StatTape(volume, name, access.TapeRecords)
		if err != nil {
			return
		}
		records := tapeform.NewDeblocker(TapeLayout(info.TapeRecords))
		if info.Section > 1 {
			records.Resume()
		}
		for block, err := range peekTape(volume, name, access.TapeOptions) {
			if err != nil {
				return
			}
			records.Feed(block)
			for record, ok, _ := records.Next(); ok; record, ok, _ = records.Next() {
				if !yield(record) {
					return
				}
			}
		}
	}
}
