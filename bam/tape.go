package bam

import (
	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/internal/dms"
)

func adoptTape(tape *dms.Tape, err error) (*File, error) {
	if err != nil {
		return nil, err
	}
	return &File{tape: tape}, nil
}

func (f *File) readTape(op string, buf []byte, given Modifier) ([]byte, error) {
	if given&Hold != 0 {
		op = "read hold"
	}
	if op != "read" {
		return nil, f.tape.Refuse(op)
	}
	block, err := f.tape.Read()
	if err != nil || given&NoData != 0 {
		return block, err
	}
	return append(buf[:0], block...), nil
}

// CloseNoRewind is Close, but leaves a tape where it is, ready for the next file.
func (f *File) CloseNoRewind() error {
	if f.tape == nil {
		return f.Close()
	}
	return f.tape.CloseNoRewind()
}

// CloseUnload is Close, and also dismounts a tape.
func (f *File) CloseUnload() error {
	if f.tape == nil {
		return f.Close()
	}
	return f.tape.CloseUnload()
}

// CloseReel leaves the file open, and goes on with its next reel. On a disk it does nothing.
func (f *File) CloseReel() error {
	if f.tape == nil {
		return nil
	}
	return f.tape.CloseReel()
}

// Wait is START WAIT, which only a tape has: it waits for the transfer in progress.
func (f *File) Wait() error {
	if f.tape == nil {
		return blockio.ErrInvalid.Withf(f.Label().Name, "start wait is not valid on a disk file in BAM")
	}
	return f.tape.Wait()
}
