package cyber

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"iter"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/ram/cyber/internal/fit"
	"github.com/vsdisk/vsdisk/ram/internal/basics"
)

// A TapeFile is an open sequential file on tape. The attribute tape says what kind of
// CYBER tape the reel stands for, and so how long its blocks are and which types they
// may have. Labels and changes of reel are blockio's.
type TapeFile struct {
	reel    reel
	table   *fit.Table
	writing bool
	blocker fit.Blocker
	// A record can span blocks, so after a failure on the tape the file cannot go on.
	failed        error
	record, frame []byte
}

// A reel is the fit.Sink and the fit.Source of a tape file.
type reel struct {
	*blockio.TapeFile
	table *fit.Table
	block []byte // being filled; or what is left of the one last read
}

// A tapeNote is kept with the labels, so that a reader need not be told the format.
type tapeNote struct {
	RecordSize int
	Variable   bool
	Attributes map[string]string
}

const tapeNotePrefix = "CYBER "

// CreateTape begins a file on a tape, in the place of one with its name or else after the last.
func CreateTape(volume *blockio.TapeVolume, name string, spec blockio.Spec, options blockio.TapeOptions) (*TapeFile, error) {
	t, err := fit.ParseTape(name, spec)
	if err != nil {
		return nil, err
	}
	note, err := json.Marshal(tapeNote{spec.RecordSize, spec.Variable, spec.Attributes})
	if err != nil {
		return nil, err
	}
	blocks, err := volume.Create(blockio.TapeSpec{
		Name: name, TapeRecords: blockio.TapeRecords{Format: "U", BlockSize: t.MBL}, Attributes: append([]byte(tapeNotePrefix), note...),
	}, options)
	if err != nil {
		return nil, err
	}
	return &TapeFile{reel: reel{TapeFile: blocks, table: t}, table: t, writing: true}, nil
}

// OpenTape opens a file on a tape in Input mode. The spec may be the zero one if
// CreateTape wrote the file with labels.
func OpenTape(volume *blockio.TapeVolume, name string, mode blockio.Mode, spec blockio.Spec, options blockio.TapeOptions) (*TapeFile, error) {
	if mode != blockio.Input {
		return nil, blockio.ErrInvalid.Withf(name, "a CYBER tape file opens in input mode, not %v", mode)
	}
	blocks, err := volume.Open(name, mode, options)
	if err != nil {
		return nil, err
	}
	if spec.RecordSize == 0 {
		var note tapeNote
		if text, ours := bytes.CutPrefix(blocks.Info().Attributes, []byte(tapeNotePrefix)); !ours || json.Unmarshal(text, &note) != nil {
			return nil, errors.Join(blockio.ErrSpec.Withf(name, "the tape does not say what the file's records are like: give a Spec"), blocks.Close())
		}
		spec = blockio.Spec{Org: Sequential, RecordSize: note.RecordSize, Variable: note.Variable, Attributes: note.Attributes}
	}
	t, err := fit.ParseTape(name, spec)
	if err != nil {
		return nil, errors.Join(err, blocks.Close())
	}
	return &TapeFile{reel: reel{TapeFile: blocks, table: t}, table: t}, nil
}

func (r *reel) Put(characters []byte) error {
	r.block = append(r.block, characters...)
	return nil
}

func (r *reel) Cut() error {
	block := r.block
	r.block = r.block[:0]
	return r.Write(block)
}

// fill reads a block if none of the last is left.
func (r *reel) fill() (err error) {
	for len(r.block) == 0 && err == nil {
		if r.block, err = r.Read(); err == nil && r.table.BT == 'I' {
			if len(r.block) < fit.Header || r.block[0] != 'I' {
				return blockio.ErrFormat.Withf(r.table.Name, "a block lacks the header of an I block")
			}
			r.block = r.block[fit.Header:]
		}
	}
	return err
}

func (r *reel) Take(dst []byte, count int) ([]byte, error) {
	for count > 0 {
		if len(r.block) == 0 && (r.table.BT == 'K' || r.table.BT == 'E') {
			return nil, blockio.ErrFormat.Withf(r.table.Name, "a %c block ends within a record", r.table.BT)
		}
		if err := r.fill(); errors.Is(err, io.EOF) {
			return nil, blockio.ErrFormat.Withf(r.table.Name, "the last record is cut short")
		} else if err != nil {
			return nil, err
		}
		n := min(count, len(r.block))
		dst, r.block, count = append(dst, r.block[:n]...), r.block[n:], count-n
	}
	return dst, nil
}

func (f *TapeFile) usable(writing bool) error {
	switch {
	case f.reel.Drive() == nil:
		return blockio.ErrClosed.Withf(f.table.Name, "the file is closed")
	case f.writing != writing:
		return blockio.ErrInvalid.Withf(f.table.Name, "a tape file is either read or written, as it was opened")
	}
	return f.failed
}

// Read returns the next record, in buf if that is big enough.
func (f *TapeFile) Read(buf []byte) (_ []byte, err error) {
	if err := f.usable(false); err != nil {
		return nil, err
	}
	if err := f.reel.fill(); err != nil {
		return nil, err
	}
	if f.frame, f.failed = f.table.Unframe(f.frame, &f.reel); f.failed != nil {
		return nil, f.failed
	}
	return f.table.Load(buf[:0], f.frame)
}

// All reads to the end of the file, or to the first error. Each record is valid until the next.
func (f *TapeFile) All() iter.Seq2[[]byte, error] { return basics.All(f.Read) }

// Write adds a record.
func (f *TapeFile) Write(record []byte) (err error) {
	if err := f.usable(true); err != nil {
		return err
	}
	if f.record, err = f.table.Accept(f.record[:0], record); err != nil {
		return err
	}
	f.table.Code.Encode(f.record)
	if f.frame, err = f.table.Frame(f.frame[:0], f.record); err != nil {
		return err
	}
	f.failed = f.blocker.Write(f.table, &f.reel, f.frame)
	return f.failed
}

// Close ends the file and rewinds the reel. If a write to the tape has failed, it is Abort, and says why.
func (f *TapeFile) Close() error {
	if f.writing && f.failed == nil {
		f.failed = f.blocker.Finish(&f.reel)
	}
	if f.writing && f.failed != nil {
		return errors.Join(f.failed, f.Abort())
	}
	return f.reel.Close()
}

// Abort closes the file and leaves the tape as it was before. It does nothing to a closed file.
func (f *TapeFile) Abort() error { return f.reel.Abort() }
