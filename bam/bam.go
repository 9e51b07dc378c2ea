// Package bam is the Block Access Method of Wang VS DMS (manual, 10.3): a file of
// any organization, one buffered 2K block at a time, numbered from 1.
//
// BAM knows nothing of records. A program that writes blocks says where the file
// ends with SetEnd, or leaves Close to work that out; Close refuses blocks that
// make no sound file, and an end that contradicts them.
//
// On tape a block has any length up to the file's block size, and blocks are only read or
// written in order. Nothing is verified there.
//
// A File is for one goroutine at a time. A request that fails changes nothing.
package bam

import (
	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/internal/dms"
)

// Options say how a file is opened. The default is one buffer of one block.
type Options struct {
	blockio.Options
	// Tape applies if the volume is one.
	Tape blockio.TapeAccess
}

// A Modifier changes what a read does.
type Modifier uint8

// The modifiers.
const (
	// Hold holds the block for Rewrite.
	Hold Modifier = 1 << iota
	// NoData lends the file's own buffer, valid until its next request, and leaves the caller's alone.
	NoData
)

// A File is an open file of blocks.
type File struct {
	blocks *dms.Direct
	tape   *dms.Tape // if set, nothing else is
	next   int       // from 0
	held   int       // from 1; 0 if none
	lent   []byte
}

// Create makes a file and opens it in Output mode. Its space is spec.Blocks, or is
// worked out from spec.Records. It appears on the volume when it is closed.
func Create(volume blockio.AnyVolume, name string, spec blockio.Spec) (*File, error) {
	return CreateWith(volume, name, spec, Options{})
}

// CreateWith is Create with options.
func CreateWith(volume blockio.AnyVolume, name string, spec blockio.Spec, options Options) (*File, error) {
	if tape, ok := volume.(*blockio.TapeVolume); ok {
		return adoptTape(dms.CreateTape(tape, name, spec, options.Tape))
	}
	return adopt(dms.CreateDirect(volume.(*blockio.Volume), name, spec, options.Options))
}

// Open opens an existing file in Input, IO or Extend mode.
func Open(volume blockio.AnyVolume, name string, mode blockio.Mode) (*File, error) {
	return OpenWith(volume, name, mode, Options{})
}

// OpenWith is Open with options.
func OpenWith(volume blockio.AnyVolume, name string, mode blockio.Mode, options Options) (*File, error) {
	if tape, ok := volume.(*blockio.TapeVolume); ok {
		return adoptTape(dms.OpenTape(tape, name, mode, options.Tape))
	}
	return adopt(dms.OpenDirect(volume.(*blockio.Volume), name, mode, options.Options))
}

func adopt(blocks *dms.Direct, err error) (*File, error) {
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

// Relabel changes the file's label, as blockio.Volume.Relabel does.
func (f *File) Relabel(change func(*blockio.Label)) error {
	if f.tape != nil {
		return f.tape.Refuse("relabelling")
	}
	return f.blocks.Relabel(change)
}

// Mode returns the mode that the file is now in.
func (f *File) Mode() blockio.Mode {
	if f.tape != nil {
		return f.tape.Mode
	}
	return f.blocks.Mode()
}

// Read returns the next block, in buf if that is big enough. At the end the error matches io.EOF.
func (f *File) Read(buf []byte, modifiers ...Modifier) ([]byte, error) {
	return f.read("read", buf, f.next, modifiers)
}

// ReadRel returns the block with a number, from 1. The next Read goes on after it.
func (f *File) ReadRel(buf []byte, number int, modifiers ...Modifier) ([]byte, error) {
	return f.read("read rel", buf, max(number, 0)-1, modifiers)
}

func (f *File) read(op string, buf []byte, block int, modifiers []Modifier) ([]byte, error) {
	var given Modifier
	for _, m := range modifiers {
		given |= m
	}
	if f.tape != nil {
		return f.readTape(op, buf, given)
	}
	if given&NoData != 0 {
		if f.lent == nil {
			f.lent = make([]byte, blockio.BlockSize)
		}
		buf = f.lent
	}
	b, sequential := f.blocks, op == "read"
	err := b.Request(op, func() error {
		switch used := b.State().UsedBlocks; {
		case given&Hold != 0 && b.Mode() != blockio.IO:
			return blockio.ErrInvalid.Withf(b.Name(), "read hold is not valid in %v mode", b.Mode())
		case block >= used && sequential:
			return blockio.ErrEndOfFile.Withf(b.Name(), "end of file")
		case block >= used || block < 0:
			return blockio.ErrNotFound.Withf(b.Name(), "there is no block %d; the file has %d", block+1, used)
		}
		data, err := b.Read(block, blockio.DataBlock)
		if err != nil {
			return err
		}
		if buf = append(buf[:0], data...); sequential && given == 0 {
			return b.Prime(block+1, blockio.DataBlock)
		}
		return nil
	}, blockio.Input, blockio.IO)
	if err != nil {
		return nil, err
	}
	if f.next = block + 1; given&Hold != 0 {
		f.held = block + 1
	}
	return buf, nil
}

// Write adds a block at the end of the file.
func (f *File) Write(block []byte) error {
	if f.tape != nil {
		return f.tape.Write(block)
	}
	return f.blocks.Request("write", func() error {
		return f.store(f.blocks.State().UsedBlocks, block)
	}, blockio.Output, blockio.IO, blockio.Extend)
}

// Rewrite replaces the block that was read with Hold.
func (f *File) Rewrite(block []byte) error {
	if f.tape != nil {
		return f.tape.Refuse("rewrite")
	}
	return f.blocks.Request("rewrite", func() error {
		if f.held == 0 {
			return blockio.ErrInvalid.Withf(f.blocks.Name(), "no block is held: read it with hold first")
		}
		return f.store(f.held-1, block)
	}, blockio.IO)
}

func (f *File) store(number int, block []byte) error {
	if len(block) != blockio.BlockSize {
		return blockio.ErrLength.Withf(f.blocks.Name(), "a block has %d bytes, not %d", blockio.BlockSize, len(block))
	}
	data, err := f.blocks.Overwrite(number, blockio.DataBlock)
	if err != nil {
		return err
	}
	copy(data, block)
	f.blocks.Wrote(number + 1)
	f.held = 0
	return nil
}

// StartBegin goes back to the first block of a file in Input mode.
func (f *File) StartBegin() error {
	if f.tape != nil {
		return f.tape.Refuse("start begin")
	}
	return f.blocks.Request("start begin", func() error { f.next = 0; return nil }, blockio.Input)
}

// StartMode switches a file that was opened in Output or Extend mode. IO goes back
// to the first block. Output empties the file.
func (f *File) StartMode(mode blockio.Mode) error {
	if f.tape != nil {
		return f.tape.Refuse("switching modes")
	}
	b := f.blocks
	return b.Do("start mode", func() error {
		if opened := b.File.Mode(); opened != blockio.Output && opened != blockio.Extend {
			return blockio.ErrInvalid.Withf(b.Name(), "a file opened in %v mode cannot switch modes", opened)
		}
		err := b.SwitchMode(mode)
		if err == nil {
			f.next, f.held = 0, 0
		}
		return err
	})
}

// SetEnd says where the file ends. For a copy, give it the End of the original's label.
func (f *File) SetEnd(end blockio.End) {
	if f.tape != nil {
		return // its marks say where it ends
	}
	f.blocks.SetEnd(end)
}

// Sync verifies the file as Close does and makes it durable. A new file appears on the volume.
func (f *File) Sync() error {
	if f.tape != nil {
		return f.tape.Sync()
	}
	return f.blocks.Sync()
}

// Close verifies what was written and makes it durable. If it refuses the blocks or
// the end, with status 99, the file stays open, to be mended or aborted.
func (f *File) Close() error {
	if f.tape != nil {
		return f.tape.Close()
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
