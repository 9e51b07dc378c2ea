package main

import (
	"errors"
	"fmt"
	"slices"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/device"
)

// openTape is the second try at a file that is no disk image.
func (d *drives) openTape(path string, options device.Options) (blockio.AnyVolume, error) {
	drive, err := device.OpenTape(path, d.tape, options)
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
	d.addTape(path, volume)
	return volume, nil
}

func (d *drives) addTape(path string, volume *blockio.TapeVolume) {
	d.images = append(d.images, &image{path, volume, func() blockio.Stats { return blockio.Stats{Stats: volume.Drive().Stats()} }, volume.Close})
}

// openReels opens the reels that follow the image first, all of them before any is used.
func (d *drives) openReels(first string, paths []string, readOnly bool) (reels []*blockio.TapeVolume, err error) {
	for i, path := range paths {
		if sameFile(first, path) || slices.ContainsFunc(paths[:i], func(earlier string) bool { return sameFile(earlier, path) }) {
			return nil, fmt.Errorf("wrong reel: %s is given twice", path)
		}
		volume, err := d.open(path, readOnly)
		if err != nil {
			return nil, err
		}
		reel, ok := volume.(*blockio.TapeVolume)
		if !ok {
			return nil, fmt.Errorf("wrong reel: %s is a disk", path)
		}
		reels = append(reels, reel)
	}
	return reels, nil
}

// nextReel returns a blockio.TapeOptions.NextReel, which is nil if there are no paths.
func (d *drives) nextReel(first string, paths []string, readOnly bool) (func(int) (*blockio.TapeVolume, error), error) {
	reels, err := d.openReels(first, paths, readOnly)
	if len(reels) == 0 {
		return nil, err
	}
	return func(section int) (*blockio.TapeVolume, error) {
		if section-2 >= len(reels) {
			return nil, nil
		}
		return reels[section-2], nil
	}, nil
}

// warnOfReading gives the warnings about a file, and about its sections on the further reels.
func (d *drives) warnOfReading(tape *blockio.TapeVolume, name string, paths []string) {
	reels, _ := d.openReels(tape.Drive().Path(), paths, true) // they are open already
	for _, reel := range append([]*blockio.TapeVolume{tape}, reels...) {
		info, err := reel.Stat(name)
		if err != nil {
			return
		}
		if warnOfTapeFile(info); info.Labelled && !info.Continued {
			return
		}
		name = "1"
	}
}

// openDiskOnly is openDisk for a change that no tape can make.
func (d *drives) openDiskOnly(path, why string) (*blockio.Volume, error) {
	volume, err := d.open(path, false)
	if _, isTape := volume.(*blockio.TapeVolume); isTape {
		return nil, fmt.Errorf("%s: writing on a tape erases all that follows, so %s", path, why)
	}
	if err != nil {
		return nil, err
	}
	return d.openDisk(path, false)
}
