package dms

import (
	"cmp"
	"errors"

	"github.com/vsdisk/vsdisk/blockio"
)

// A Direct is a disk file whose blocks the caller writes itself: what BAM and PAM
// have in common. It keeps track of the mode, and sees that the label is made to
// agree with the blocks before the file is closed.
type Direct struct {
	*blockio.File
	mode    blockio.Mode
	written bool
	end     *blockio.End
}

// CreateDirect makes a file of any organization. Only a Wang file's space can be
// worked out from its records; another needs spec.Blocks.
func CreateDirect(volume *blockio.Volume, name string, spec blockio.Spec, options blockio.Options) (*Direct, error) {
	if spec = WithDefaults(spec); IsWang(spec.Org) {
		var err error
		if spec, err = Prepare(name, spec, options.Elastic); err != nil {
			return nil, err
		}
	}
	f, err := volume.Create(name, spec, options)
	if err != nil {
		return nil, err
	}
	return &Direct{File: f, mode: blockio.Output, written: true}, nil
}

// OpenDirect opens an existing file.
func OpenDirect(volume *blockio.Volume, name string, mode blockio.Mode, options blockio.Options) (*Direct, error) {
	if mode == blockio.Shared {
		return nil, blockio.ErrInvalid.Withf(name, "only RAM shares files")
	}
	f, err := volume.Open(name, mode, options)
	if err != nil {
		return nil, err
	}
	return &Direct{File: f, mode: mode}, nil
}

// Mode returns the mode that the file is now in.
func (d *Direct) Mode() blockio.Mode { return d.mode }

// Request is Do for a request that is valid in some modes only.
func (d *Direct) Request(op string, work func() error, modes ...blockio.Mode) error {
	return d.Do(op, func() error {
		for _, mode := range modes {
			if mode == d.mode {
				return work()
			}
		}
		return blockio.ErrInvalid.Withf(d.Name(), "%s is not valid in %v mode", op, d.mode)
	})
}

// Wrote notes that the blocks before end have been written. In a request.
func (d *Direct) Wrote(end int) {
	state := d.Update()
	if end > state.UsedBlocks {
		state.UsedBlocks, state.Padding = end, 0
	}
	state.Unverified, d.written = d.Volume().Labelled(), true
}

// SwitchMode is START OUTPUT, EXTEND or IO. Output empties the file. In a request.
func (d *Direct) SwitchMode(mode blockio.Mode) error {
	if mode != blockio.Output && mode != blockio.Extend && mode != blockio.IO {
		return blockio.ErrInvalid.Withf(d.Name(), "a file can be switched to output, io or extend mode, not %v", mode)
	}
	if mode == blockio.Output {
		*d.Update() = blockio.State{}
		d.Wrote(0)
	}
	d.mode = mode
	return nil
}

// SetEnd says where the file ends, for Sync and Close to verify.
func (d *Direct) SetEnd(end blockio.End) { d.end = &end }

func (d *Direct) settle() error {
	if d.File.Mode() == blockio.Input || !d.written && d.end == nil || !d.Volume().Labelled() {
		return nil
	}
	err := Settle(d.File, d.end)
	if err == nil {
		d.written, d.end = false, nil
	}
	return err
}

// Sync makes the file durable, if its blocks and its end make a sound one.
func (d *Direct) Sync() error {
	if err := d.settle(); err != nil {
		return err
	}
	return d.File.Sync()
}

// Close refuses an unsound file and leaves it open, to be mended or aborted.
func (d *Direct) Close() error {
	err := d.settle()
	if errors.Is(err, blockio.ErrFormat) {
		return err
	}
	if err != nil {
		return cmp.Or(err, d.Abort())
	}
	return d.File.Close()
}
