package pam

import (
	"cmp"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/internal/dms"
)

// tape is a file on tape, where a transfer is one block of any length (manual, 12.3).
type tape struct {
	*dms.Tape
	next   int    // the number of the next block
	unread []byte // that block, if it did not fit the buffer given

	// The transfer in progress.
	length      int
	block, into []byte
}

func unbuffered(access blockio.TapeAccess) blockio.TapeAccess {
	access.Unbuffered = true
	return access
}

func adoptTape(blocks *dms.Tape, err error) (*File, error) {
	if err != nil {
		return nil, err
	}
	return &File{tape: &tape{Tape: blocks}}, nil
}

func (t *tape) idle() error {
	if t.length > 0 {
		return blockio.ErrInvalid.Withf(t.Name, "a transfer is in progress: start wait must come first")
	}
	return nil
}

func (t *tape) read(buf []byte, block int) (err error) {
	if err := t.idle(); err != nil {
		return err
	}
	if block != t.next {
		return blockio.ErrInvalid.Withf(t.Name, "a tape is read in order: the next block is %d, not %d", t.next, block)
	}
	if t.unread == nil || t.Drive() == nil {
		if t.unread, err = t.Read(); err != nil {
			return err
		}
	}
	if len(t.unread) > len(buf) {
		return blockio.ErrLength.Withf(t.Name, "the block has %d bytes, and the buffer %d", len(t.unread), len(buf))
	}
	t.length, t.block, t.into, t.unread = len(t.unread), t.unread, buf, nil
	t.next++
	return nil
}

func (t *tape) write(data []byte) error {
	err := t.idle()
	if err == nil {
		err = t.Write(data)
	}
	if err == nil {
		t.length = len(data)
	}
	return err
}

func (t *tape) wait() (int, error) {
	n := t.length
	copy(t.into, t.block)
	t.length, t.block, t.into = 0, nil, nil
	if err := t.Wait(); err != nil {
		return 0, err
	}
	return n, nil
}

// after waits, and then closes the file or its reel.
func (t *tape) after(closing func() error) error {
	_, err := t.wait()
	return cmp.Or(err, closing())
}

// CloseNoRewind is Close, but leaves a tape where it is, ready for the next file.
func (f *File) CloseNoRewind() error {
	if f.tape == nil {
		return f.Close()
	}
	return f.tape.after(f.tape.CloseNoRewind)
}

// CloseUnload is Close, and also dismounts a tape.
func (f *File) CloseUnload() error {
	if f.tape == nil {
		return f.Close()
	}
	return f.tape.after(f.tape.CloseUnload)
}

// CloseReel waits, and goes on with the file's next reel. On a disk it does nothing.
func (f *File) CloseReel() error {
	if f.tape == nil {
		return nil
	}
	err := f.tape.after(f.tape.CloseReel)
	if err == nil {
		f.tape.unread = nil
	}
	return err
}
