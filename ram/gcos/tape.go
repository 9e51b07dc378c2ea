package gcos

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"iter"
	"strconv"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/internal/setting"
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
)

// A tapeFormat is a Spec with its settings read, or what a file's labels say.
type tapeFormat struct {
	name       string
	recordSize int // of every record, or of the longest if they vary
	variable   bool
	blockSize  int // with the sequence number; 0 for the default
	numbered   bool
}

func tapeFormatOf(name string, spec blockio.Spec) (tapeFormat, error) {
	spec.Org = cmp.Or(spec.Org, Sequential)
	settings := setting.Reader{Given: spec.Attributes}
	settings.Require(spec.Org == Sequential, "a file on tape is %s, not %s", Sequential, spec.Org)
	format := tapeFormat{name, spec.RecordSize, spec.Variable, settings.Number("block", 0, 1, tapeform.MaxBlock), settings.Flag("bsn", false)}
	if err := cmp.Or(settings.Err, basics.CheckSpec(&spec, false)); err != nil {
		return format, blockio.ErrSpec.Withf(name, "%w", err)
	}
	return format, nil
}

func (s tapeFormat) layout() tapeform.Layout {
	l := tapeform.Layout{Format: tapeform.FB, RecordLength: s.recordSize, BlockSize: s.blockSize, Padded: true}
	if s.variable {
		l.Format, l.RecordLength = tapeform.D, s.recordSize+tapeform.D.Descriptor()
	}
	if s.numbered {
		l.Prefix = sequenceDigits
	}
	return l
}

// A TapeFile is an open file on tape, which is appended to or read in order. It is for
// one goroutine at a time.
type TapeFile struct {
	blocks   *blockio.TapeFile
	spec     tapeFormat
	sequence int // of the last block; -1 if a reader has yet to learn it

	writer *tapeform.Blocker
	block  []byte
	full   int // the length of a block of fixed records

	reader *tapeform.Deblocker
	broken error
}

// CreateTape opens a new sequential file for writing, as blockio.TapeVolume.Create does.
// It reads these Spec.Attributes:
//
//	block  bytes in the longest block, with its sequence number
//	bsn    yes: each block begins with its sequence number. IBM labels cannot say so
func CreateTape(volume *blockio.TapeVolume, name string, spec blockio.Spec, options blockio.TapeOptions) (*TapeFile, error) {
	format, err := tapeFormatOf(name, spec)
	if err != nil {
		return nil, err
	}
	f := &TapeFile{spec: format}
	l, err := f.prepareWriter()
	if err != nil {
		return nil, err
	}
	prefix := format.layout().Prefix
	records := blockio.TapeRecords{Format: string(l.Format), RecordLength: l.RecordLength, BlockSize: prefix + l.BlockSize, BlockPrefix: prefix}
	if f.blocks, err = volume.Create(blockio.TapeSpec{Name: name, TapeRecords: records}, options); err != nil {
		return nil, err
	}
	return f, nil
}

// prepareWriter returns the layout of a block after its sequence number.
func (f *TapeFile) prepareWriter() (tapeform.Layout, error) {
	l := f.spec.layout()
	prefix := l.Prefix
	if f.spec.recordSize < 1 || l.BlockSize != 0 && l.BlockSize <= prefix {
		return l, blockio.ErrSpec.Withf(f.spec.name, "a tape file needs a record size, and a block with room for a record")
	}
	l.BlockSize, l.Prefix, l.Padded = max(l.BlockSize-prefix, 0), 0, false
	l, err := l.Complete()
	if err == nil {
		f.writer, err = tapeform.NewBlocker(l, f.writeBlock)
	}
	if err != nil {
		return l, blockio.ErrSpec.Withf(f.spec.name, "%w", err)
	}
	if !f.spec.variable {
		f.full = prefix + l.BlockSize
	}
	return l, nil
}

// OpenTape opens a file on a tape in Input or Extend mode. The spec is as for
// CreateTape, and is used only if the file's labels do not give its format.
func OpenTape(volume *blockio.TapeVolume, name string, mode blockio.Mode, spec blockio.Spec, options blockio.TapeOptions) (*TapeFile, error) {
	info, err := volume.Stat(name)
	if err != nil {
		return nil, err
	}
	f := new(TapeFile)
	if f.spec, err = learnFormat(name, spec, info); err != nil {
		return nil, err
	}
	switch {
	case mode != blockio.Extend:
		if f.reader = tapeform.NewDeblocker(f.spec.layout()); info.Section > 1 {
			f.sequence = -1
		}
	case f.spec.numbered && info.Section > 1:
		return nil, notPermitted(name, "a file with sequence numbers is extended only if it is on one reel")
	default:
		f.sequence = info.Blocks
		if _, err := f.prepareWriter(); err != nil {
			return nil, err
		}
	}
	if f.blocks, err = volume.Open(name, mode, options); err != nil {
		return nil, err
	}
	return f, nil
}

func learnFormat(name string, spec blockio.Spec, info blockio.TapeInfo) (s tapeFormat, err error) {
	switch format := tapeform.Format(info.Format); {
	case format == "":
		s, err = tapeFormatOf(name, spec)
	case !format.Fixed() && format != tapeform.D:
		err = blockio.ErrFormat.Withf(name, "the file has format %s; GCOS blocks records in F and D", format)
	case info.BlockPrefix != 0 && info.BlockPrefix != sequenceDigits:
		err = blockio.ErrFormat.Withf(name, "the blocks have a prefix of %d bytes, which is no sequence number", info.BlockPrefix)
	default:
		s = tapeFormat{name, info.RecordLength - format.Descriptor(), format == tapeform.D, info.BlockSize, info.BlockPrefix != 0}
	}
	if err == nil && s.recordSize < 1 {
		err = blockio.ErrSpec.Withf(name, "no label gives the file's record size: say what it is")
	}
	return s, err
}

// Write appends a record. A fixed one of nothing but 5E would pass for filler, and is refused.
func (f *TapeFile) Write(record []byte) error {
	if f.writer == nil {
		return notPermitted(f.spec.name, "the file is not open for writing")
	}
	if err := basics.CheckLength(&blockio.Spec{RecordSize: f.spec.recordSize, Variable: f.spec.variable}, len(record)); err != nil {
		return blockio.ErrLength.Withf(f.spec.name, "%w", err)
	}
	if !f.spec.variable && bytes.Count(record, []byte{filler}) == len(record) {
		return notPermitted(f.spec.name, "a record of nothing but ^ would be read as filler; use variable records")
	}
	return f.writer.Write(record)
}

func (f *TapeFile) writeBlock(records []byte) error {
	if f.block = f.block[:0]; f.spec.numbered {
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
		return nil, notPermitted(f.spec.name, "the file is not open for reading")
	}
	record, err := f.reader.Read(f.readBlock)
	if errors.Is(err, tapeform.ErrFormat) {
		err = blockio.ErrFormat.Withf(f.spec.name, "%w", err)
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
	if err != nil || !f.spec.numbered {
		return block, err
	}
	digits := block[:min(len(block), sequenceDigits)]
	number, err := strconv.Atoi(string(digits))
	if err != nil || number < 0 || f.sequence >= 0 && number != (f.sequence+1)%sequenceLimit {
		f.broken = blockio.ErrFormat.Withf(f.spec.name, "the block after number %d has the sequence number %q", max(f.sequence, 0), digits)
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
