// Package pam is the Physical Access Method of Wang VS DMS (manual, 10.4): a file of
// any organization, 1 to 9 blocks a transfer, numbered from 0, with no buffers but
// the program's own.
//
// Read, Write and Rewrite only start a transfer, and take no simulated time. Wait
// moves the clock to its end. A file has one transfer in progress at most, but those
// of different files overlap if their drives share a device.Clock, and queue if they
// are on one drive.
//
// On tape a transfer is one block of any length, and blocks are only read or written in order.
//
// A program that writes blocks says where the file ends with SetEnd, or leaves
// Close to work that out, as in package bam. A File is for one goroutine at a time.
package pam

import (
	"cmp"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/internal/dms"
)

// MaxTransfer is the most bytes that one transfer to or from a disk moves.
const MaxTransfer = blockio.MaxTransfer * blockio.BlockSize

// Options say how a file is opened. Those about buffers have no effect.
type Options struct {
	blockio.Options
	// Tape applies if the volume is one.
	Tape blockio.TapeAccess
}

// A File is an open file of blocks.
type File struct {
	blocks *dms.Direct
	tape   *tape // if set, nothing else is

	// The transfer in progress.
	length int
	into   []byte // if it is a read
	from   int
}

// Create makes a file and opens it in Output mode. Its space is spec.Blocks, or is
// worked out from spec.Records. It appears on the volume when it is closed.
func Create(volume blockio.AnyVolume, name string, spec blockio.Spec) (*File, error) {
	return CreateWith(volume, name, spec, Options{})
}

// CreateWith is Create with options.
func CreateWith(volume blockio.AnyVolume, name string, spec blockio.Spec, options Options) (*File, error) {
	if tape, ok := volume.(*blockio.TapeVolume); ok {
		return adoptTape(dms.CreateTape(tape, name, spec, unbuffered(options.Tape)))
	}
	blocks, err := dms.CreateDirect(volume.(*blockio.Volume), name, spec, options.Options)
	if err != nil {
		return nil, err
	}
	return &File{blocks: blocks}, nil
}

// Open opens an existing file in Input or IO mode.
func Open(volume blockio.AnyVolume, name string, mode blockio.Mode) (*File, error) {
	return OpenWith(volume, name, mode, Options{})
}

// OpenWith is Open with options.
func OpenWith(volume blockio.AnyVolume, name string, mode blockio.Mode, options Options) (*File, error) {
	if tape, ok := volume.(*blockio.TapeVolume); ok {
		return adoptTape(dms.OpenTape(tape, name, mode, unbuffered(options.Tape)))
	}
	if mode == blockio.Extend {
		return nil, blockio.ErrInvalid.Withf(name, "PAM does not open a file in extend mode")
	}
	blocks, err := dms.OpenDirect(volume.(*blockio.Volume), name, mode, options.Options)
	if err != nil {
		return nil, err
	}
	return &File{blocks: blocks}, nil
}

// Label returns a copy of the file's label.
func (f *File) Label() blockio.Label {
	if f.tape != nil {
		return f.tape.Label()
	}
	return f.blocks.Label()
}

// Mode returns the mode that the file is now in.
func (f *File) Mode() blockio.Mode {
	if f.tape != nil {
		return f.tape.Mode
	}
	return f.blocks.Mode()
}

// ready checks that a transfer of that many bytes can start, and returns its blocks.
func (f *File) ready(length int) (count int, err error) {
	if err := f.idle(); err != nil {
		return 0, err
	}
	if length == 0 || length > MaxTransfer || length%blockio.BlockSize != 0 {
		return 0, blockio.ErrLength.Withf(f.blocks.Name(), "a transfer is a multiple of %d bytes up to %d, not %d", blockio.BlockSize, MaxTransfer, length)
	}
	return length / blockio.BlockSize, nil
}

func (f *File) idle() error {
	if f.length > 0 {
		return blockio.ErrInvalid.Withf(f.blocks.Name(), "a transfer is in progress: start wait must come first")
	}
	return nil
}

func (f *File) noSuchBlock(block int) error {
	return blockio.ErrNotFound.Withf(f.blocks.Name(), "there is no block %d; the file has %d, numbered from 0", block, f.blocks.State().UsedBlocks)
}

// Read starts filling buf from a block on. The bytes arrive at Wait, which says how
// many: fewer than asked for at the end of the file.
func (f *File) Read(buf []byte, block int) error {
	if f.tape != nil {
		return f.tape.read(buf, block)
	}
	b := f.blocks
	return b.Request("read", func() error {
		count, err := f.ready(len(buf))
		if err != nil {
			return err
		}
		if block < 0 || block >= b.State().UsedBlocks {
			return f.noSuchBlock(block)
		}
		count = min(count, b.State().UsedBlocks-block)
		if err := b.StartRead(block, count); err != nil {
			return err
		}
		f.length, f.into, f.from = count*blockio.BlockSize, buf, block
		return nil
	}, blockio.Input, blockio.IO)
}

// Write starts adding blocks at the end of the file.
func (f *File) Write(data []byte) error {
	if f.tape != nil {
		return f.tape.write(data)
	}
	return f.blocks.Request("write", func() error {
		return f.store(data, f.blocks.State().UsedBlocks)
	}, blockio.Output, blockio.IO, blockio.Extend)
}

// Rewrite starts replacing blocks that the file has, from one on.
func (f *File) Rewrite(data []byte, block int) error {
	if f.tape != nil {
		return f.tape.Refuse("rewrite")
	}
	return f.blocks.Request("rewrite", func() error {
		count, err := f.ready(len(data))
		switch used := f.blocks.State().UsedBlocks; {
		case err != nil:
			return err
		case block < 0:
			return f.noSuchBlock(block)
		case block > used-count:
			return f.noSuchBlock(max(block, used))
		}
		return f.store(data, block)
	}, blockio.IO)
}

func (f *File) store(data []byte, block int) error {
	count, err := f.ready(len(data))
	if err != nil {
		return err
	}
	if err := f.blocks.StartWrite(block, data); err != nil {
		return err
	}
	f.blocks.Wrote(block + count)
	f.length = len(data)
	return nil
}

// Wait is START WAIT. It moves the clock to the end of the transfer in progress, if
// there is one, and returns the bytes that it moved.
func (f *File) Wait() (n int, err error) {
	if f.tape != nil {
		return f.tape.wait()
	}
	n, into := f.length, f.into
	f.length, f.into = 0, nil
	err = f.blocks.Do("start wait", func() error {
		err := f.blocks.Wait()
		for i := 0; into != nil && i*blockio.BlockSize < n && err == nil; i++ {
			var data []byte
			data, err = f.blocks.Peek(f.from + i)
			copy(into[i*blockio.BlockSize:], data)
		}
		return err
	})
	if err != nil {
		return 0, err
	}
	return n, nil
}

// StartMode switches a file that was opened in Output mode. Output empties the file.
func (f *File) StartMode(mode blockio.Mode) error {
	if f.tape != nil {
		return f.tape.Refuse("switching modes")
	}
	b := f.blocks
	return b.Do("start mode", func() error {
		if opened := b.File.Mode(); opened != blockio.Output {
			return blockio.ErrInvalid.Withf(b.Name(), "a file opened in %v mode cannot switch modes", opened)
		}
		if err := f.idle(); err != nil {
			return err
		}
		return b.SwitchMode(mode)
	})
}

// SetEnd says where the file ends. For a copy, give it the End of the original's label.
func (f *File) SetEnd(end blockio.End) {
	if f.tape != nil {
		return // its marks say where it ends
	}
	f.blocks.SetEnd(end)
}

// Sync waits, verifies the file as Close does, and makes it durable. A new file appears on the volume.
func (f *File) Sync() error {
	if f.tape != nil {
		return f.tape.Sync()
	}
	if _, err := f.Wait(); err != nil {
		return err
	}
	return f.blocks.Sync()
}

// Close waits, verifies what was written and makes it durable. If it refuses the
// blocks or the end, with status 99, the file stays open, to be mended or aborted.
func (f *File) Close() error {
	if f.tape != nil {
		return f.tape.after(f.tape.Close)
	}
	if f.length > 0 {
		if _, err := f.Wait(); err != nil {
			return cmp.Or(err, f.Abort())
		}
	}
	return f.blocks.Close()
}

// Abort closes the file without verifying it. A new file is dropped. It does
// nothing to a closed file, so it can be deferred.
func (f *File) Abort() error {
	if f.tape != nil {
		return f.tape.Abort()
	}
	return f.blocks.Abort()
}
