package main

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"

	"github.com/spf13/cobra"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/device"
	"github.com/vsdisk/vsdisk/geometry"
	"github.com/vsdisk/vsdisk/internal/meter"
	"github.com/vsdisk/vsdisk/internal/text"
)

// drives is the drives that one command uses: their shared clock and trace, and the
// flags that every such command has.
type drives struct {
	stats     bool
	tracePath string
	novtoc    bool

	options device.Options // a command may set more before it opens an image
	tape    geometry.Tape  // likewise; the zero profile is the default drive
	trace   *meter.Trace
	images  []*image
}

// An image is an open image file with its volume.
type image struct {
	path   string
	volume blockio.AnyVolume
	stats  func() blockio.Stats
	close  func() error
}

// withDrives gives a command --stats and --trace, and closes its images when it ends.
func withDrives(command *cobra.Command, work func(d *drives, args []string) error) *cobra.Command {
	d := &drives{options: device.Options{Clock: new(device.Clock)}}
	command.Flags().BoolVar(&d.stats, "stats", false, "print simulated time, transfers, seeks and pool hits on standard error")
	command.Flags().StringVar(&d.tracePath, "trace", "", "write every event to `FILE` as JSON Lines (- for standard output)")
	command.RunE = func(_ *cobra.Command, args []string) error {
		err := d.startTrace(slices.Concat(args, reelsGiven(command)))
		if err == nil {
			err = work(d, args)
		}
		return cmp.Or(err, d.close())
	}
	return command
}

// withImage is withDrives for a command that opens an existing image.
func withImage(command *cobra.Command, work func(d *drives, args []string) error) *cobra.Command {
	novtoc := command.Flags().Bool("novtoc", false, "open any sector dump, or an image without its label, as one file of blocks")
	return withDrives(command, func(d *drives, args []string) error {
		d.novtoc = *novtoc
		return work(d, args)
	})
}

func (d *drives) startTrace(args []string) (err error) {
	switch d.tracePath {
	case "":
		return nil
	case "-":
		d.trace = meter.NewTrace(os.Stdout)
	default:
		if slices.ContainsFunc(args, func(arg string) bool { path, _ := splitImageFile(arg); return sameFile(path, d.tracePath) }) {
			return usagef("--trace %s would write over a file that the command uses", d.tracePath)
		}
		if d.trace, err = meter.CreateTrace(d.tracePath); err != nil {
			return err
		}
	}
	d.options.Tracer = d.trace.Record
	return nil
}

func sameFile(a, b string) bool {
	infoA, errA := os.Stat(a)
	infoB, errB := os.Stat(b)
	return errA == nil && errB == nil && os.SameFile(infoA, infoB)
}

// open opens an image of either kind. Asked twice for one file, it gives the same volume.
func (d *drives) open(path string, readOnly bool) (blockio.AnyVolume, error) {
	for _, img := range d.images {
		if sameFile(img.path, path) {
			return img.volume, nil
		}
	}
	options := d.options
	options.ReadOnly = readOnly
	disk, err := device.OpenDisk(path, options)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil, fmt.Errorf("%s: no such image; vsdisk init makes one", path)
	case errors.Is(err, device.ErrNotDisk) && d.novtoc:
		disk, err = openDump(path, options)
	case errors.Is(err, device.ErrNotDisk):
		return d.openTape(path, options)
	}
	if err != nil {
		return nil, err
	}
	return d.mount(path, disk)
}

// openDisk is open for a command that has no meaning on tape.
func (d *drives) openDisk(path string, readOnly bool) (*blockio.Volume, error) {
	volume, err := d.open(path, readOnly)
	if err != nil {
		return nil, err
	}
	disk, ok := volume.(*blockio.Volume)
	if !ok {
		return nil, fmt.Errorf("%s: this is a tape, and the command needs a disk", path)
	}
	return disk, nil
}

// spareLabelled keeps --novtoc from writing over a volume's label, and so all its files.
func (d *drives) spareLabelled(path string) error {
	if !d.novtoc {
		return nil
	}
	disk, err := device.OpenDisk(path, device.Options{ReadOnly: true})
	if err != nil {
		return nil //nolint:nilerr // it is a sector dump, or the real open will say what is wrong
	}
	if volume, err := blockio.Mount(disk); err == nil {
		return errors.Join(fmt.Errorf("%s: --novtoc would write over volume %s and all its files; "+
			"leave it out, or wipe the disk with init --novtoc --force", path, volume.Name()), disk.Close())
	}
	return disk.Close()
}

// openDump takes a sector dump for a diskette, or for a longer drive of the default kind.
func openDump(path string, options device.Options) (*device.Disk, error) {
	profile, err := geometry.LookupDisk("2270v")
	if info, statErr := os.Stat(path); statErr == nil && info.Size() > int64(profile.Blocks())*blockio.BlockSize {
		profile, err = geometry.LookupDisk(defaultDrive)
	}
	if err != nil {
		return nil, err
	}
	return device.OpenDump(path, profile, options)
}

func (d *drives) mount(path string, disk *device.Disk) (*blockio.Volume, error) {
	mount := blockio.Mount
	if d.novtoc {
		mount = blockio.MountUnlabelled
	}
	volume, err := mount(disk)
	if errors.Is(err, blockio.ErrNoLabel) {
		err = fmt.Errorf("%w; --novtoc opens it as one file of blocks", err)
	}
	if err != nil {
		return nil, errors.Join(fmt.Errorf("%s: %w", path, err), disk.Close())
	}
	for _, warning := range disk.Warnings() {
		warnf("%s: %s", path, warning)
	}
	if damage := volume.Warnings(); len(damage) > 0 {
		warnf("%s: the VTOC is damaged, and files may be missing: %s; run vsdisk check", path, damage[0])
	}
	d.add(path, volume)
	return volume, nil
}

func (d *drives) add(path string, volume *blockio.Volume) {
	d.images = append(d.images, &image{path, volume, volume.Stats, volume.Disk().Close})
}

func (d *drives) close() (err error) {
	for _, img := range d.images {
		if d.stats {
			name := ""
			if len(d.images) > 1 {
				name = img.path + ": "
			}
			printStats(name, img.stats())
		}
		if closeErr := img.close(); closeErr != nil {
			err = cmp.Or(err, fmt.Errorf("%s: %w", img.path, closeErr))
		}
	}
	d.images = nil
	err, d.trace = cmp.Or(err, d.trace.Close()), nil
	return err
}

func printStats(name string, s blockio.Stats) {
	fmt.Fprintln(os.Stderr, text.Printable(name)+meter.Summary(s))
}
