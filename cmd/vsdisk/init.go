package main

import (
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"strings"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/device"
	"github.com/vsdisk/vsdisk/geometry"
)

func init() { commands = append(commands, initCommand) }

const defaultDrive = "2265v-2"

type initFlags struct {
	drive, volume, size string
	force, novtoc       bool

	tape          bool
	labels, owner string
}

func initCommand() *cobra.Command {
	var flags initFlags
	command := &cobra.Command{
		Use:   "init IMAGE",
		Short: "Make a new, empty image",
		Long:  "Make a new, empty image. A disk image is a sparse file: it takes only the space that is used.",
		Example: "  vsdisk init work.img\n  vsdisk init big.img --size 2GiB --volume BIG\n  vsdisk init floppy.img --drive 2270v\n" +
			"  vsdisk init backup.aws --tape --labels ibm",
		GroupID: startGroup,
		Args:    cobra.ExactArgs(1),
	}
	command.Flags().StringVar(&flags.drive, "drive", "", "a `NAME` from vsdisk drives, or a profile file (default "+defaultDrive+")")
	command.Flags().StringVar(&flags.volume, "volume", "", "the volume's `NAME`, up to 6 characters (default: from the image's name)")
	command.Flags().StringVar(&flags.size, "size", "", "scale the drive's cylinders to hold this `SIZE`, such as 64MiB")
	command.Flags().BoolVar(&flags.force, "force", false, "write over an existing file")
	command.Flags().BoolVar(&flags.novtoc, "novtoc", false, "leave the disk without a label and VTOC")
	command.Flags().BoolVar(&flags.tape, "tape", false, "make a tape; the name's ending, .tap, .aws or .het, chooses the container")
	command.Flags().StringVar(&flags.labels, "labels", "", "a tape's `LABELS`: ansi, ibm or none (default ansi)")
	command.Flags().StringVar(&flags.owner, "owner", "", "the owner's `NAME` in a tape's volume label")
	command.MarkFlagsMutuallyExclusive("tape", "size")
	command.MarkFlagsMutuallyExclusive("tape", "novtoc")
	return withDrives(command, func(d *drives, args []string) error {
		create := initDisk
		switch {
		case flags.tape:
			create = initTape
		case flags.labels != "" || flags.owner != "":
			return usagef("--labels and --owner are for tapes: add --tape")
		case hasTapeEnding(args[0]):
			warnf("%s is named like a tape, but without --tape it becomes a disk", args[0])
		}
		if flags.volume == "" && !flags.tape {
			flags.volume = volumeNameFor(args[0])
		}
		d.options.Overwrite = flags.force
		err := create(d, args[0], flags)
		if errors.Is(err, fs.ErrExist) {
			return fmt.Errorf("%s exists; --force writes over it", args[0])
		}
		return err
	})
}

func initDisk(d *drives, path string, flags initFlags) error {
	if err := blockio.CheckVolumeName(flags.volume); err != nil {
		return usageError{errors.Unwrap(err)}
	}
	profile, err := diskProfile(flags.drive)
	if err != nil {
		return err
	}
	if flags.size != "" {
		size, err := parseSize("--size", flags.size)
		if err != nil {
			return err
		}
		if profile, err = profile.Resize(size); err != nil {
			return usagef("--size: %w", err)
		}
	}
	if flags.novtoc {
		disk, err := device.CreateDisk(path, profile, d.options)
		if err != nil {
			return err
		}
		return disk.Close()
	}
	volume, err := d.create(path, profile, flags.volume)
	if err == nil {
		fmt.Fprintf(os.Stderr, "Made volume %s on a %s drive, with %s free.\n", volume.Name(), profile.Name, blockBytes(volume.Usage().FreeBlocks))
	}
	return err
}

// create makes a labelled disk image.
func (d *drives) create(path string, profile geometry.Disk, name string) (*blockio.Volume, error) {
	// A trial in memory finds what would fail, before an old image is written over.
	trial, err := device.NewMemoryDisk(profile, device.Options{})
	if err == nil {
		_, err = blockio.Format(trial, name)
	}
	if err != nil {
		return nil, err
	}
	disk, err := device.CreateDisk(path, profile, d.options)
	if err != nil {
		return nil, err
	}
	volume, err := blockio.Format(disk, name)
	if err != nil {
		return nil, errors.Join(fmt.Errorf("%s: %w", path, err), disk.Close(), os.Remove(path))
	}
	d.add(path, volume)
	return volume, nil
}

func volumeNameFor(path string) string {
	base := filepath.Base(path)
	name := strings.Map(func(r rune) rune {
		if blockio.CheckVolumeName(string(r)) != nil {
			return -1
		}
		return r
	}, strings.TrimSuffix(base, filepath.Ext(base)))
	if name == "" {
		return "VSDISK"
	}
	return name[:min(len(name), 6)]
}

func parseSize(flag, given string) (int64, error) {
	size, err := humanize.ParseBytes(given)
	if err != nil || size == 0 || size > math.MaxInt64 {
		return 0, usagef("%s takes a size such as 64MiB, not %q", flag, given)
	}
	return int64(size), nil
}

// diskProfile finds a built-in drive, or reads a user's profile.
func diskProfile(nameOrFile string) (geometry.Disk, error) {
	if nameOrFile == "" {
		nameOrFile = defaultDrive
	}
	profile, unknown := geometry.LookupDisk(nameOrFile)
	if unknown == nil {
		return profile, nil
	}
	info, err := os.Stat(nameOrFile)
	if err != nil {
		return profile, usagef("%w; or give the path of a profile file", unknown)
	}
	if info.Size() > 1<<20 || info.Mode()&fs.ModeDevice != 0 {
		return profile, fmt.Errorf("%s: too large to be a drive profile", nameOrFile)
	}
	data, err := os.ReadFile(nameOrFile)
	if err != nil {
		return profile, err
	}
	if profile, err = geometry.ParseDisk(data); err != nil {
		return profile, fmt.Errorf("%s: %w", nameOrFile, err)
	}
	return profile, nil
}
