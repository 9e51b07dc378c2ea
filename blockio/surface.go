package blockio

import (
	"errors"
	"fmt"
	"io"

	"github.com/vsdisk/vsdisk/blockio/internal/space"
	"github.com/vsdisk/vsdisk/device"
)

// ReadAt reads the drive's surface, whatever file it belongs to, as an io.ReaderAt.
// No buffer is used: each call costs a transfer. Blocks never written are zeros.
func (v *Volume) ReadAt(p []byte, offset int64) (int, error) {
	return v.surface(p, offset, false)
}

// WriteAt writes the surface of an unlabelled volume, as an io.WriterAt, at the
// cost of a transfer. Sync makes it durable.
func (v *Volume) WriteAt(p []byte, offset int64) (int, error) {
	if v.Labelled() {
		return 0, ErrWriteProtected.Withf("", "only an unlabelled volume is written by sectors")
	}
	return v.surface(p, offset, true)
}

func (v *Volume) surface(p []byte, offset int64, write bool) (n int, err error) {
	if offset < 0 {
		return 0, ErrInvalid.Withf("", "negative offset")
	}
	inside := p[:max(min(int64(len(p)), int64(v.disk.Blocks())*BlockSize-offset), 0)]
	for n < len(inside) {
		at := offset + int64(n)
		piece := inside[n:min(len(inside), n+bytesPerRequest-int(at%BlockSize))]
		if err := v.do("", func() error { return v.transferSurface(piece, at, write) }); err != nil {
			return n, err
		}
		n += len(piece)
	}
	switch {
	case n == len(p):
		return n, nil
	case write:
		return n, ErrNoSpace.Withf("", "the write goes past the end of the drive")
	}
	return n, io.EOF
}

func (v *Volume) transferSurface(piece []byte, offset int64, write bool) error {
	first := int(offset / BlockSize)
	run := space.Extent{Start: first, Count: blocksFor(offset+int64(len(piece))) - first}
	for block, within := first, offset%BlockSize; len(piece) > 0; block, within = block+1, 0 {
		data, err := v.channel.Read(block)
		if overwritten := write && within == 0 && len(piece) >= BlockSize; err != nil && !overwritten && !errors.Is(err, device.ErrBlank) {
			return fmt.Errorf("block %d of the drive: %w", block, err)
		}
		if !write {
			piece = piece[copy(piece, data[within:]):]
		} else if data, err = v.channel.Edit(block); err == nil {
			piece = piece[copy(data[within:], piece):]
		} else {
			return err
		}
	}
	if err := v.run(write, run, ""); err != nil {
		return err
	}
	return v.relieve()
}
