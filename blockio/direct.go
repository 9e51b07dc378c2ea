package blockio

import (
	"cmp"

	"github.com/vsdisk/vsdisk/blockio/internal/space"
	"github.com/vsdisk/vsdisk/device"
)

// StartRead queues a transfer of blocks that passes by the buffers, and returns at
// once. After Wait, Peek gives the bytes. In a request.
func (f *File) StartRead(block, count int) error { return f.start(false, block, count) }

// StartWrite stores whole blocks, queues their transfer past the buffers, and
// returns at once. The file grows to have them. In a request.
func (f *File) StartWrite(block int, data []byte) error {
	count := len(data) / BlockSize
	if err := cmp.Or(f.idle(), f.Writable()); err != nil {
		return err
	}
	if err := f.Reserve(block + count); err != nil {
		return err
	}
	for i := range count {
		old, err := f.prepareOverwrite(block + i)
		if err != nil {
			return err
		}
		stored, err := f.edit(block+i, old)
		if err != nil {
			return err
		}
		copy(stored, data[i*BlockSize:])
	}
	return f.start(true, block, count)
}

func (f *File) idle() error {
	if len(f.inFlight) > 0 {
		return ErrInvalid.Withf(f.Name(), "a transfer is in progress: wait for it first")
	}
	return nil
}

func (f *File) start(write bool, block, count int) error {
	if err := f.idle(); err != nil {
		return err
	}
	// The queue keeps pointers into the slice, so it is filled before any is started.
	_ = f.entry.eachRun(block, count, func(run space.Extent) error {
		f.inFlight = append(f.inFlight, device.Transfer{})
		prepareTransfer(&f.inFlight[len(f.inFlight)-1], write, run, f.Name())
		return nil
	})
	for i := range f.inFlight {
		f.volume.channel.Start(&f.inFlight[i])
	}
	return nil
}

// Wait moves the clock to the end of the transfer in progress, if any. In a request.
func (f *File) Wait() (err error) {
	for i := range f.inFlight {
		err = cmp.Or(err, f.volume.channel.Wait(&f.inFlight[i]))
	}
	f.inFlight = f.inFlight[:0]
	return withStatus(f.Name(), err)
}
