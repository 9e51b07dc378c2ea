package ram

import (
	"cmp"
	"errors"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/device"
	"github.com/vsdisk/vsdisk/internal/dms"
	"github.com/vsdisk/vsdisk/internal/tapeform"
)

// tape is a file on tape (manual, chapter 12). It stands in for File.blocks and File.org.
//
// Its Bookmark names a block that begins with a whole record, and in offset how many
// records follow from there. The stamp counts the changes of reel.
type tape struct {
	*dms.Tape
	file    *File
	in      *tapeform.Deblocker
	out     *tapeform.Blocker
	closing bool

	reel    *device.Tape
	next    Bookmark // of the record that comes off the tape next; the file's differs after Resume
	blocks  int      // read from this reel
	changes uint64   // of reel
}

func createOnTape(volume *blockio.TapeVolume, name string, spec Spec, options Options) (*File, error) {
	blocks, err := dms.CreateTape(volume, name, spec, options.Tape)
	if err != nil {
		return nil, err
	}
	return adoptTape(blocks, options)
}

func openOnTape(volume *blockio.TapeVolume, name string, mode Mode, options Options) (*File, error) {
	blocks, err := dms.OpenTape(volume, name, mode, options.Tape)
	if err != nil {
		return nil, err
	}
	return adoptTape(blocks, options)
}

func adoptTape(blocks *dms.Tape, options Options) (_ *File, err error) {
	label := blocks.Label()
	f := &File{name: label.Name, spec: &label.Spec, kind: tapeFile, mode: blocks.Mode, options: options}
	f.options.Task = cmp.Or(options.Task, NewTask("?"))
	t := &tape{Tape: blocks, file: f, reel: blocks.Drive()}
	if f.tape = t; f.mode == Input {
		t.restart(t.Info().Section > 1)
		return f, nil
	}
	if t.out, err = tapeform.NewBlocker(t.Layout, t.emit); err != nil {
		return nil, errors.Join(blockio.ErrSpec.Withf(f.name, "records cannot be added: %w", err), t.Abort())
	}
	f.number = label.Records
	return f, nil
}

// restart forgets the block in hand. A later reel may begin in the middle of a record.
func (t *tape) restart(laterReel bool) {
	if t.in = tapeform.NewDeblocker(t.Layout); laterReel {
		t.in.Resume()
	}
}

func (t *tape) emit(block []byte) error {
	if t.closing {
		return t.WriteLast(block)
	}
	return t.Write(block)
}

func (t *tape) perform(r *request) error {
	if t.Drive() == nil {
		return blockio.ErrClosed.Withf(t.Name, "the file is closed")
	}
	if r.verb == write {
		err := t.out.Write(r.record)
		if err == nil {
			t.file.number++
		}
		return t.withStatus(err)
	}
	if t.file.at.number != t.next.number {
		if err := t.goTo(t.file.at); err != nil {
			return err
		}
	}
	record, err := t.read()
	if err != nil {
		return err
	}
	r.record, t.file.at, t.file.number = append(r.record, record...), t.next, t.next.number
	return nil
}

func (t *tape) read() ([]byte, error) {
	record, err := t.in.Read(t.nextBlock)
	if err == nil {
		t.next.number++
		t.next.offset++
	}
	return record, t.withStatus(err)
}

func (t *tape) nextBlock() ([]byte, error) {
	block, err := t.Read()
	if t.noteReel(); err != nil {
		return nil, err
	}
	if !t.in.Inside() {
		t.next.block, t.next.offset, t.next.stamp = t.blocks, 0, t.changes
	}
	t.blocks++
	return block, nil
}

func (t *tape) noteReel() {
	if reel := t.Drive(); reel != t.reel {
		t.reel, t.blocks = reel, 0
		t.changes++
	}
}

// goTo spaces the tape to a bookmark.
func (t *tape) goTo(b Bookmark) error {
	if b.stamp != t.changes {
		return ErrInvalid.Withf(t.Name, "the bookmark is on another reel")
	}
	if err := t.Locate(b.block); err != nil {
		return err
	}
	t.restart(t.changes > 0 || t.Info().Section > 1)
	t.blocks, t.next = b.block, Bookmark{number: b.number - b.offset, block: b.block, stamp: b.stamp}
	for t.next.number < b.number {
		if _, err := t.read(); err != nil {
			return err
		}
	}
	return nil
}

func (t *tape) withStatus(err error) error {
	switch {
	case errors.Is(err, tapeform.ErrLength):
		return ErrLength.Withf(t.Name, "%w", err)
	case errors.Is(err, tapeform.ErrFormat):
		return blockio.ErrFormat.Withf(t.Name, "%w; its blocks can still be read as they are", err)
	}
	return err
}

// end writes the last block and closes the file in one of the ways.
func (t *tape) end(closeFile func() error) error {
	if t.closing = true; t.out != nil {
		if err := t.out.Flush(); err != nil {
			return errors.Join(err, t.Abort())
		}
	}
	return closeFile()
}

// CloseNoRewind is Close, but leaves a tape where it is, ready for the next file.
func (f *File) CloseNoRewind() error {
	if f.tape == nil {
		return f.Close()
	}
	return f.tape.end(f.tape.CloseNoRewind)
}

// CloseUnload is Close, and also dismounts a tape.
func (f *File) CloseUnload() error {
	if f.tape == nil {
		return f.Close()
	}
	return f.tape.end(f.tape.CloseUnload)
}

// CloseReel leaves the file open, and goes on with its next reel. On a disk it does nothing.
func (f *File) CloseReel() error {
	t := f.tape
	switch {
	case t == nil:
		return nil
	case t.out != nil:
		t.closing = true
		err := t.out.Flush()
		if t.closing = false; err != nil {
			return err
		}
		return t.CloseReel()
	}
	if err := t.CloseReel(); err != nil {
		return err
	}
	t.noteReel()
	t.restart(true)
	t.next = Bookmark{number: f.at.number, stamp: t.changes}
	f.at = t.next
	return nil
}

// Wait is START WAIT, which only a tape has: it waits for the transfer in progress.
func (f *File) Wait() error {
	if f.tape == nil {
		return ErrInvalid.Withf(f.name, "start wait is not valid on %v", f.kind)
	}
	return f.tape.Wait()
}
