package gcos

import (
	"bytes"
	"errors"
	"fmt"
	"iter"
	"strconv"
	"strings"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/internal/tapeform"
	"github.com/vsdisk/vsdisk/ram/internal/basics"
)

// A tape block:
//
//	| sequence number: 6 digits, from 1, if any | records |
//
// Fixed records have no header, and records of 5E fill out the last block. A variable
// one follows four digits that give its length with themselves.
const (
	sequenceDigits = 6
	sequenceLimit  = 1_000_000
	filler         = 0x5e

	// A volume's own HDR2 cannot announce sequence numbers, so such a file is labelled
	// as format U, and this goes in its attributes.
	numberedNote = "gcos-bsn variable=%t size=%d"
)

// A TapeSpec describes a sequential file on tape.
type TapeSpec struct {
	Name       string
	RecordSize int // of every record, or of the longest if they vary
	Variable   bool
	// BlockSize counts the sequence number. The default is about 2048.
	BlockSize       int
	SequenceNumbers bool
}

func (s TapeSpec) layout() tapeform.Layout {
	l := tapeform.Layout{Format: tapeform.FB, RecordLength: s.RecordSize, Padded: true}
	if s.Variable {
		l.Format, l.RecordLength = tapeform.D, s.RecordSize+tapeform.D.Descriptor()
	}
	if s.SequenceNumbers {
		l.Prefix = sequenceDigits
	}
	l.BlockSize = s.BlockSize
	return l
}

// A TapeFile is an open file on tape, which is appended to or read in order. It is for
// one goroutine at a time.
type TapeFile struct {
	blocks   *blockio.TapeFile
	spec     TapeSpec
	sequence int // of the last block; -1 if a reader has yet to learn it

	writer *tapeform.Blocker
	block  []byte
	full   int // the length of a block of fixed records

	reader *tapeform.Deblocker
	broken error
}

// CreateTape opens a new file for writing, as blockio.TapeVolume.Create does.
func CreateTape(volume *blockio.TapeVolume, spec TapeSpec, options blockio.TapeOptions) (*TapeFile, error) {
	f := &TapeFile{spec: spec}
	l, err := f.prepareWriter()
	if err != nil {
		return nil, err
	}
	label := blockio.TapeSpec{Name: spec.Name}
	label.TapeRecords = blockio.TapeRecords{Format: string(l.Format), RecordLength: l.RecordLength, BlockSize: l.BlockSize}
	if spec.SequenceNumbers {
		label.TapeRecords = blockio.TapeRecords{BlockSize: l.BlockSize + sequenceDigits}
		label.Attributes = fmt.Appendf(nil, numberedNote, spec.Variable, spec.RecordSize)
	}
	if f.blocks, err = volume.Create(label, options); err != nil {
		return nil, err
	}
	return f, nil
}

// prepareWriter returns the layout of a block after its sequence number.
func (f *TapeFile) prepareWriter() (tapeform.Layout, error) {
	l := f.spec.layout()
	prefix := l.Prefix
	if f.spec.RecordSize < 1 || l.BlockSize != 0 && l.BlockSize <= prefix {
		return l, blockio.ErrSpec.Withf(f.spec.Name, "a tape file needs a record size, and a block with room for a record")
	}
	l.BlockSize, l.Prefix, l.Padded = max(l.BlockSize-prefix, 0), 0, false
	l, err := l.Complete()
	if err == nil {
		f.writer, err = tapeform.NewBlocker(l, f.writeBlock)
	}
	if err != nil {
		return l, blockio.ErrSpec.Withf(f.spec.Name, "%w", err)
	}
	if !f.spec.Variable {
		f.full = prefix + l.BlockSize
	}
	return l, nil
}

// OpenTape opens the file that spec names, in Input or Extend mode. The rest of spec is
// used only if the file's labels do not give its format.
func OpenTape(volume *blockio.TapeVolume, spec TapeSpec, mode blockio.Mode, options blockio.TapeOptions) (*TapeFile, error) {
	info, err := volume.Stat(spec.Name)
	if err != nil {
		return nil, err
	}
	f := &TapeFile{spec: spec}
	if err := f.learnFormat(volume, info); err != nil {
		return nil, err
	}
	switch {
	case mode != blockio.Extend:
		if f.reader = tapeform.NewDeblocker(f.spec.layout()); info.Section > 1 {
			f.sequence = -1
		}
	case f.spec.SequenceNumbers && info.Section > 1:
		return nil, notPermitted(spec.Name, "a file with sequence numbers is extended only if it is on one reel")
	default:
		f.sequence = info.Blocks
		if _, err := f.prepareWriter(); err != nil {
			return nil, err
		}
	}
	if f.blocks, err = volume.Open(spec.Name, mode, options); err != nil {
		return nil, err
	}
	return f, nil
}

func (f *TapeFile) learnFormat(volume *blockio.TapeVolume, info blockio.TapeInfo) error {
	s := TapeSpec{Name: f.spec.Name, BlockSize: info.BlockSize, SequenceNumbers: true}
	switch format := tapeform.Format(info.Format); {
	case format == "":
		s = f.spec
	case format.Fixed() || format == tapeform.D:
		s.Variable, s.RecordSize = format == tapeform.D, info.RecordLength-format.Descriptor()
		s.SequenceNumbers = info.BlockPrefix == sequenceDigits || announcesNumbers(volume, info.Position)
		if !s.SequenceNumbers && info.BlockPrefix != 0 {
			return blockio.ErrFormat.Withf(s.Name, "the blocks have a prefix of %d bytes, which is no sequence number", info.BlockPrefix)
		}
	default:
		if _, err := fmt.Sscanf(string(info.Attributes), numberedNote, &s.Variable, &s.RecordSize); err != nil {
			return blockio.ErrFormat.Withf(s.Name, "the file has format %s; GCOS blocks records in F and D", format)
		}
	}
	if f.spec = s; s.RecordSize < 1 {
		return blockio.ErrSpec.Withf(s.Name, "no label gives the file's record size: say what it is")
	}
	return nil
}

// announcesNumbers looks at a file's HDR2, where GCOS has the prefix's length ten
// characters after ANSI's place for it.
func announcesNumbers(volume *blockio.TapeVolume, position int) bool {
	const at = 60
	for item, err := range volume.Walk() {
		if err != nil || item.Position > position {
			break
		}
		if item.Position == position && strings.HasPrefix(item.Label, "HDR2") {
			return len(item.Label) > at && strings.HasPrefix(item.Label[at:], "06")
		}
	}
	return false
}

// Write appends a record. A fixed one of nothing but 5E would pass for filler, and is refused.
func (f *TapeFile) Write(record []byte) error {
	if f.writer == nil {
		return notPermitted(f.spec.Name, "the file is not open for writing")
	}
	if err := basics.CheckLength(&blockio.Spec{RecordSize: f.spec.RecordSize, Variable: f.spec.Variable}, len(record)); err != nil {
		return blockio.ErrLength.Withf(f.spec.Name, "%w", err)
	}
	if !f.spec.Variable && bytes.Count(record, []byte{filler}) == len(record) {
		return notPermitted(f.spec.Name, "a record of nothing but ^ would be read as filler; use variable records")
	}
	return f.writer.Write(record)
}

func (f *TapeFile) writeBlock(records []byte) error {
	if f.block = f.block[:0]; f.spec.SequenceNumbers {
		f.block = fmt.Appendf(f.block, "%0*d", sequenceDigits, (f.sequence+1)%sequenceLimit)
	}
	for f.block = append(f.block, records...); len(f.block) < f.full; {
		f.block = append(f.block, filler)
	}
	err := f.blocks.Write(f.block)
	if err == nil {
		f.sequence++
	}
	return err
}

// Read returns the next record, in buf if that is big enough. The end of the file
// matches io.EOF. A block that is missing or repeated ends the reading, with status 99.
func (f *TapeFile) Read(buf []byte) ([]byte, error) {
	if f.reader == nil {
		return nil, notPermitted(f.spec.Name, "the file is not open for reading")
	}
	record, err := f.reader.Read(f.readBlock)
	if errors.Is(err, tapeform.ErrFormat) {
		err = blockio.ErrFormat.Withf(f.spec.Name, "%w", err)
	}
	if err != nil {
		return nil, err
	}
	return append(buf[:0], record...), nil
}

func (f *TapeFile) readBlock() ([]byte, error) {
	if f.broken != nil {
		return nil, f.broken
	}
	block, err := f.blocks.Read()
	if err != nil || !f.spec.SequenceNumbers {
		return block, err
	}
	digits := block[:min(len(block), sequenceDigits)]
	number, err := strconv.Atoi(string(digits))
	if err != nil || number < 0 || f.sequence >= 0 && number != (f.sequence+1)%sequenceLimit {
		f.broken = blockio.ErrFormat.Withf(f.spec.Name, "the block after number %d has the sequence number %q", max(f.sequence, 0), digits)
		return nil, f.broken
	}
	f.sequence = number
	return block, nil
}

// All reads on to the end of the file, or to the first error. Each record is valid until the next.
func (f *TapeFile) All() iter.Seq2[[]byte, error] { return basics.All(f.Read) }

// Close ends the file and rewinds the reel. What was written is then durable; if Close
// fails, it is aborted.
func (f *TapeFile) Close() error {
	if f.writer != nil {
		if err := f.writer.Flush(); err != nil {
			return errors.Join(err, f.Abort())
		}
	}
	f.writer, f.reader = nil, nil
	return f.blocks.Close()
}

// Abort closes the file and puts the reel back as it was. After Close it does nothing.
func (f *TapeFile) Abort() error {
	f.writer, f.reader = nil, nil
	return f.blocks.Abort()
}
