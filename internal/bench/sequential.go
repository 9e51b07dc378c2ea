package bench

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/pam"
)

// pump moves each piece from a source to a sink, as a step, and closes both.
func (t *trial) pump(from source, to sink) (err error) {
	for err == nil {
		err = t.step(func() error {
			piece, err := from.next()
			if err != nil {
				return err
			}
			return to.put(piece)
		})
	}
	if !errors.Is(err, io.EOF) {
		return err // closing the drives drops the files
	}
	return cmp.Or(from.close(), to.close())
}

func nothing() error { return nil }

// makeRecords is a program that produces a model's records.
func (t *trial) makeRecords(m *model) source {
	i := -1
	return source{func() ([]byte, error) {
		if i = m.next(i + 1); i < 0 {
			return nil, io.EOF
		}
		t.handle(1)
		return m.record(i), nil
	}, nothing}
}

// makeBlocks is one that produces them already in their blocks.
func (t *trial) makeBlocks(img image) source {
	size, offset := blockio.BlockSize, 0
	if t.method == viaPAM {
		size = pam.MaxTransfer
	}
	return source{func() ([]byte, error) {
		piece := img.blocks[offset:min(offset+size, len(img.blocks))]
		if len(piece) == 0 {
			return nil, io.EOF
		}
		t.handle(img.recordsIn(offset, len(piece)))
		offset += len(piece)
		return piece, nil
	}, nothing}
}

// useRecords is a program that works on each record that it is given.
func (t *trial) useRecords(m *model) sink {
	checker := t.checker(m)
	return sink{func(record []byte) error {
		t.handle(1)
		return checker.check(record)
	}, checker.end}
}

// useBlocks is one that finds the records in their blocks.
func (t *trial) useBlocks(img image) sink {
	offset := 0
	return sink{func(piece []byte) error {
		if !bytes.HasPrefix(img.blocks[offset:], piece) {
			return fmt.Errorf("%w: the blocks from %d on are not those written", errMisread, offset/blockio.BlockSize)
		}
		t.handle(img.recordsIn(offset, len(piece)))
		offset += len(piece)
		return nil
	}, func() error {
		if offset < len(img.blocks) {
			return fmt.Errorf("%w: the file gave %d of its %d blocks", errMisread, offset/blockio.BlockSize, img.UsedBlocks)
		}
		return nil
	}}
}

// original returns a new volume with a model's file on it, and the file's image.
func (t *trial) original(m *model) (*blockio.Volume, image, error) {
	volume, err := t.loaded(m)
	if err != nil {
		return nil, image{}, err
	}
	img, err := imageOf(volume, fileName)
	return volume, img, err
}

func sequentialRead(t *trial) error {
	m := t.newModel(t.Records, 0)
	volume, img, err := t.original(m)
	if err != nil {
		return err
	}
	program := t.useBlocks(img)
	if t.method == viaRAM {
		program = t.useRecords(m)
	}
	_, err = t.measureFile(t.Records, volume, m, func() error {
		from, err := t.openSource(volume)
		if err != nil {
			return err
		}
		return t.pump(from, program)
	})
	return err
}

func sequentialWrite(t *trial) error {
	m := t.newModel(t.Records, 0)
	program, like := t.makeRecords(m), blockio.Label{Spec: t.fileSpec(m)}
	if t.method != viaRAM {
		_, img, err := t.original(m)
		if err != nil {
			return err
		}
		program, like = t.makeBlocks(img), img.Label
	}
	volume, err := t.newVolume()
	if err != nil {
		return err
	}
	_, err = t.measureFile(t.Records, volume, m, func() error {
		to, err := t.createSink(volume, like)
		if err != nil {
			return err
		}
		return t.pump(program, to)
	})
	return err
}

// copyFile uses two drives on one clock. The program does not look at the records.
func copyFile(t *trial) error {
	m := t.newModel(t.Records, 0)
	first, img, err := t.original(m)
	if err != nil {
		return err
	}
	second, err := t.newVolume()
	if err != nil {
		return err
	}
	if t.method == viaRAM {
		img.Spec = t.fileSpec(m)
	}
	_, err = t.measureFile(t.Records, second, m, func() error {
		to, err := t.createSink(second, img.Label)
		if err != nil {
			return err
		}
		from, err := t.openSource(first)
		if err != nil {
			return err
		}
		return t.pump(from, to)
	})
	return err
}
