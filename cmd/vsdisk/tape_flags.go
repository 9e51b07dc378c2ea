package main

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/geometry"
	"github.com/vsdisk/vsdisk/internal/tapeform"
)

// tapeFlags are the options about tape. A command adds the groups that it has a use for.
type tapeFlags struct {
	flags *pflag.FlagSet
	names []string // of those that make no sense on a disk

	drive   string
	feet    int
	reels   []string
	oneReel bool

	format              string
	blockSize, position int
	partial, force      bool
}

func addTapeFlags(command *cobra.Command) *tapeFlags {
	t := &tapeFlags{flags: command.Flags()}
	t.flags.StringVar(&t.drive, t.named("drive"), "", "tape: the drive, a `NAME` from vsdisk drives (default "+geometry.Tapes()[0].Name+")")
	return t
}

func (t *tapeFlags) named(name string) string {
	t.names = append(t.names, name)
	return name
}

func (t *tapeFlags) withReels() *tapeFlags {
	t.flags.StringArrayVar(&t.reels, t.named("reel"), nil, "tape: the `IMAGE` on which the file goes on; may be repeated, in order")
	return t
}

func (t *tapeFlags) withReelLength() *tapeFlags {
	t.flags.IntVar(&t.feet, t.named("reel-length"), 0, "tape: each reel is this many `FEET` long (default 2400)")
	return t
}

func (t *tapeFlags) forReading() *tapeFlags {
	t.flags.BoolVar(&t.oneReel, t.named("one-reel"), false, "tape: read just this reel's part of a file")
	return t
}

func (t *tapeFlags) withFormat(usage string) *tapeFlags {
	t.flags.StringVar(&t.format, t.named("tape-format"), "", "tape: "+usage)
	return t
}

func (t *tapeFlags) forWriting() *tapeFlags {
	t.withFormat("the new file's record `FORMAT`: F, FB, U, V, VB, VS, VBS, D, S, WV or WC")
	t.flags.IntVar(&t.blockSize, t.named("block-size"), 0, "tape: the longest block in `BYTES`, 18 to 32768 (default: up to 32760)")
	t.flags.IntVar(&t.position, t.named("position"), 0, "tape: write file number `N` (default: the one of that name, or a new last one)")
	t.flags.BoolVar(&t.partial, t.named("partial-header"), false, "tape: leave out HDR2, so that readers must be told the format")
	t.flags.BoolVar(&t.force, "force", false, "tape: write even where that erases files")
	return t.withReelLength()
}

// open checks the flags, and opens an image of either kind with the drive that they describe.
func (t *tapeFlags) open(d *drives, path string, readOnly bool) (_ blockio.AnyVolume, err error) {
	if d.tape, err = geometry.LookupTape(t.drive); err != nil {
		return nil, usagef("--drive: %w", err)
	}
	for _, number := range []struct {
		flag               string
		value, least, most int
	}{{"reel-length", t.feet, 1, 10_000_000}, {"block-size", t.blockSize, tapeform.MinBlock, tapeform.MaxBlock}, {"position", t.position, 1, 1 << 30}} {
		if t.flags.Changed(number.flag) && (number.value < number.least || number.value > number.most) {
			return nil, usagef("--%s takes %d to %d, not %d", number.flag, number.least, number.most, number.value)
		}
	}
	if _, err := tapeform.Parse(t.format); err != nil {
		return nil, usagef("--tape-format: %w", err)
	}
	d.tape.Reel = cmp.Or(geometry.TapeLength(t.feet)*geometry.TapeFoot, d.tape.Reel)
	return d.open(path, readOnly)
}

// openOne is open for a command with one image. The tape is nil if it is a disk.
func (t *tapeFlags) openOne(d *drives, path string, readOnly bool) (blockio.AnyVolume, *blockio.TapeVolume, error) {
	volume, err := t.open(d, path, readOnly)
	tape, isTape := volume.(*blockio.TapeVolume)
	if err == nil && !isTape {
		err = t.refuse(path)
	}
	return volume, tape, err
}

// refuse fails if any of the flags was given for a disk.
func (t *tapeFlags) refuse(disk string) error {
	if i := slices.IndexFunc(t.names, t.flags.Changed); i >= 0 {
		return usagef("--%s is for tapes, and %s is a disk", t.names[i], disk)
	}
	return nil
}

// reader returns how to read a file that begins on the image first.
func (t *tapeFlags) reader(d *drives, first string, reels []string, format string, recordSize int) (access blockio.TapeAccess, err error) {
	parsed, err := tapeform.Parse(format)
	if err != nil {
		return access, usageError{err}
	}
	if access.Format, access.OneReel = string(parsed), t.oneReel; recordSize > 0 {
		access.RecordLength = recordSize + parsed.Descriptor()
	}
	access.NextReel, err = d.nextReel(first, reels, true)
	return access, err
}

// writer returns how to write a file that begins on the image first.
func (t *tapeFlags) writer(d *drives, first string) (access blockio.TapeAccess, err error) {
	access.Format, access.BlockSize = t.format, t.blockSize
	access.Position, access.Partial, access.Force = t.position, t.partial, t.force
	access.NextReel, err = d.nextReel(first, t.reels, false)
	return access, err
}

// reelsGiven returns the images that a command's flags name.
func reelsGiven(command *cobra.Command) []string {
	reels, _ := command.Flags().GetStringArray("reel") // none if it has no such flag
	fromReels, _ := command.Flags().GetStringArray("from-reel")
	return append(reels, fromReels...)
}

// explainTape adds the flag that is the way out of a failure on tape.
func explainTape(err error) error {
	switch {
	case errors.Is(err, blockio.ErrExist):
		return fmt.Errorf("%w; --force does so", err)
	case errors.Is(err, blockio.ErrEndOfVolume):
		return fmt.Errorf("%w; --reel IMAGE gives each further reel, and --one-reel reads this part alone", err)
	}
	return err
}
