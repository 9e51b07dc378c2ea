package main

import (
	"errors"
	"fmt"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/device"
	"github.com/vsdisk/vsdisk/geometry"
)

// openTape is the second try at a file that is no disk image.
func (d *drives) openTape(path string, options device.Options) (blockio.AnyVolume, error) {
	drive, err := device.OpenTape(path, geometry.Tape{}, options)
	if errors.Is(err, device.ErrNotTape) {
		return nil, fmt.Errorf("%s: not a vsdisk disk image, nor a tape image; --novtoc opens a raw sector dump", path)
	}
	if err != nil {
		return nil, err
	}
	volume, err := blockio.MountTape(drive)
	if err != nil {
		return nil, errors.Join(fmt.Errorf("%s: %w", path, err), drive.Close())
	}
	d.images = append(d.images, &image{path, volume, func() blockio.Stats { return blockio.Stats{Stats: drive.Stats()} }, volume.Close})
	return volume, nil
}
