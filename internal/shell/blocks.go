package shell

import (
	"context"

	"github.com/vsdisk/vsdisk/bam"
	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/device"
	"github.com/vsdisk/vsdisk/internal/org"
	"github.com/vsdisk/vsdisk/pam"
)

// An ender is a file of blocks, whose program says where it ends.
type ender interface{ SetEnd(blockio.End) }

func prepareSetEnd(_ *Session, h *handle, w *words) action {
	end := blockio.End{Records: w.required("records"), LastBlock: w.required("lastblock"), EndRecords: w.required("endrecords")}
	return with(h, "setend", func(f ender) error { f.SetEnd(end); return nil })
}

// blocksOnly refuses the modifiers that make sense for records alone, and any others given.
func blocksOnly(at org.At, others bool) error {
	if others || at.Key != nil || at.HasPath || at.HasMask || at.EOF {
		return invalid("that modifier is not valid with this access method")
	}
	return nil
}

type bamFile struct{ *bam.File }

func (f bamFile) Read(buf []byte, at org.At) (record org.Record, err error) {
	var modifier bam.Modifier
	if at.Hold {
		modifier |= bam.Hold
	}
	if at.NoData {
		modifier |= bam.NoData
	}
	switch err = blocksOnly(at, false); {
	case err != nil:
	case at.HasRel:
		record.Data, err = f.ReadRel(buf, at.Number, modifier)
	default:
		record.Data, err = f.File.Read(buf, modifier)
	}
	return record, err
}

func (f bamFile) Write(block []byte, at org.At) error {
	if err := blocksOnly(at, at.HasRel); err != nil {
		return err
	}
	return f.File.Write(block)
}

func (f bamFile) Rewrite(block []byte, at org.At) error {
	if err := blocksOnly(at, at.HasRel); err != nil {
		return err
	}
	return f.File.Rewrite(block)
}

// A pamFile keeps what a PAM program keeps for itself: its buffer and its block number.
type pamFile struct {
	*pam.File
	onTape     bool   // where a transfer is one block of any length
	filling    []byte // by the read in progress
	last, next int    // the first block of the last read, and the one after its last
}

// transferBuffer takes the size of a PAM read.
func (w *words) transferBuffer() []byte {
	blocks, given := w.number("blocks")
	if given && (blocks < 1 || blocks > blockio.MaxTransfer) {
		w.failf("blocks= is 1 to %d", blockio.MaxTransfer)
		return nil
	}
	return make([]byte, max(blocks, 1)*blockio.BlockSize)
}

// Read only starts the transfer; await has the bytes.
func (f *pamFile) Read(buf []byte, at org.At) (org.Record, error) {
	if !at.HasRel {
		at.Number = f.next
	}
	count := len(buf) / blockio.BlockSize
	if f.onTape {
		buf, count = make([]byte, device.MaxTapeBlock), 1
	}
	err := blocksOnly(at, at.Hold || at.NoData)
	if err == nil {
		err = f.File.Read(buf, at.Number)
	}
	if err == nil {
		f.filling, f.last, f.next = buf, at.Number, at.Number+count
	}
	return org.Record{}, err
}

func (f *pamFile) await(context.Context) Result {
	n, err := f.Wait()
	result := outcome(err)
	if err == nil && f.filling != nil && n > 0 {
		result.Record = f.filling[:n]
	}
	f.filling = nil
	return result
}

func (f *pamFile) Write(data []byte, at org.At) error {
	if err := blocksOnly(at, at.HasRel); err != nil {
		return err
	}
	return f.File.Write(data)
}

func (f *pamFile) Rewrite(data []byte, at org.At) error {
	if err := blocksOnly(at, false); err != nil {
		return err
	}
	if !at.HasRel {
		at.Number = f.last
	}
	return f.File.Rewrite(data, at.Number)
}

// Sync ends any read, whose bytes nobody has asked for.
func (f *pamFile) Sync() error {
	f.filling = nil
	return f.File.Sync()
}
