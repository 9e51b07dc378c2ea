package store

import (
	"bufio"
	"errors"
	"io"

	"github.com/vsdisk/vsdisk/bam"
	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/internal/dms"
	"github.com/vsdisk/vsdisk/internal/org"
)

const copyBuffer = 252 << 10 // a whole number of large buffers

func (t Target) disk() (*blockio.Volume, error) {
	disk, ok := t.Volume.(*blockio.Volume)
	if !ok {
		return nil, blockio.ErrInvalid.Withf(t.Name, "this needs a disk volume")
	}
	return disk, nil
}

func streaming() blockio.Options {
	options := replacing
	options.LargeBuffer = blockio.MaxTransfer
	return options
}

func blocksFor(size int64) int {
	return int(min((size+blockio.BlockSize-1)/blockio.BlockSize, 1<<24))
}

// Bytes stores any bytes as a plain file. The size is a hint, or 0.
func (t Target) Bytes(from io.Reader, size int64) error {
	if _, ok := t.Volume.(*blockio.TapeVolume); ok {
		return t.tapeBytes(from)
	}
	disk, err := t.disk()
	if err != nil {
		return err
	}
	t.Spec.Type, t.Spec.Blocks = blockio.Plain, blocksFor(size)
	if free := disk.Usage().FreeBlocks; t.Spec.Blocks > free && disk.Labelled() {
		return blockio.ErrNoSpace.Withf(t.Name, "volume %s is too full: the file needs %d blocks and %d are free", disk.Name(), t.Spec.Blocks, free)
	}
	if !disk.Labelled() && t.Spec.Blocks > disk.Disk().Blocks() {
		return blockio.ErrNoSpace.Withf(t.Name, "the file has %d blocks and the volume %d", t.Spec.Blocks, disk.Disk().Blocks())
	}
	f, err := disk.Create(t.Name, t.Spec, streaming())
	if err != nil {
		return err
	}
	// Hiding the reader's own WriteTo keeps the writes this large.
	_, err = io.CopyBuffer(io.NewOffsetWriter(f, 0), struct{ io.Reader }{from}, make([]byte, copyBuffer))
	return t.finish(f, err)
}

// Blocks stores a file's blocks as they lay on a disk. Spec gives the attributes
// that the blocks cannot, and the rest is worked out. Spec.Records, if not 0, is the
// exact number of fixed consecutive records, which matters if the last are all zeros.
func (t Target) Blocks(from io.Reader, size int64) error {
	if _, ok := t.Volume.(*blockio.TapeVolume); ok {
		return t.tapeBlocks(from)
	}
	o, err := t.resolve()
	if err != nil {
		return err
	}
	if t.Spec.RecordSize == 0 && !t.Spec.Variable && t.Spec.Org == blockio.Consecutive {
		t.Spec.RecordSize = blockio.BlockSize
	} else if t.Spec.RecordSize == 0 && t.Spec.Variable && !o.Numbered {
		t.Spec.RecordSize = o.LongestRecord(t.Spec)
	}
	blocks := bufio.NewReaderSize(from, copyBuffer)
	if first, err := blocks.Peek(blockio.BlockSize); err == nil && o.Complete != nil {
		t.Spec = o.Complete(t.Spec, first)
	}
	t.Spec.Blocks = blocksFor(size)
	if !dms.IsWang(o.Name) {
		return t.foreignBlocks(o, blocks)
	}
	f, err := bam.CreateWith(t.Volume, t.Name, t.Spec, bam.Options{Options: streaming()})
	if err != nil {
		return err
	}
	err = t.eachBlock(blocks, f.Write)
	if count := t.Spec.Records; count > 0 && t.Spec.Org == blockio.Consecutive && !t.Spec.Variable {
		last, perBlock := f.Label().LastBlock(), blockio.BlockSize/t.Spec.RecordSize
		f.SetEnd(blockio.End{Records: count, LastBlock: last, EndRecords: (count-1)%perBlock + 1})
	}
	return t.finish(f, err)
}

// foreignBlocks goes below BAM, so that the file's own manager can settle it before it is listed.
func (t Target) foreignBlocks(o *org.Org, blocks io.Reader) error {
	disk, err := t.disk()
	if err != nil {
		return err
	}
	if o.Settle == nil {
		return blockio.ErrInvalid.Withf(t.Name, "a file of organization %s cannot be rebuilt from its blocks", o.Name)
	}
	f, err := disk.Create(t.Name, t.Spec, streaming())
	if err != nil {
		return err
	}
	err = t.eachBlock(blocks, func(block []byte) error {
		return f.Do("write", func() error {
			data, err := f.Overwrite(f.State().UsedBlocks, blockio.DataBlock)
			copy(data, block)
			state := f.Update()
			state.UsedBlocks, state.Unverified = state.UsedBlocks+1, true
			return err
		})
	})
	if err == nil {
		err = o.Settle(f)
	}
	return t.finish(f, err)
}

func (t Target) eachBlock(from io.Reader, write func([]byte) error) error {
	block := make([]byte, blockio.BlockSize)
	for {
		n, err := io.ReadFull(from, block)
		switch {
		case errors.Is(err, io.EOF):
			return nil
		case errors.Is(err, io.ErrUnexpectedEOF):
			return blockio.ErrLength.Withf(t.Name, "the input ends %d bytes into a block; blocks have %d", n, blockio.BlockSize)
		case err == nil:
			err = write(block)
		}
		if err != nil {
			return err
		}
	}
}
