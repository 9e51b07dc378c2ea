package main

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/device"
	"github.com/vsdisk/vsdisk/geometry"
	"github.com/vsdisk/vsdisk/internal/store"
)

func initTape(d *drives, path string, flags initFlags) error {
	profile, err := geometry.LookupTape(flags.drive)
	if err != nil {
		return usagef("--drive: %w", err)
	}
	if !hasTapeEnding(path) {
		return usagef("%s: a tape image's name ends in .tap, .aws or .het, which chooses its container", path)
	}
	label := blockio.TapeLabel{Labels: blockio.TapeLabels(strings.ToLower(flags.labels)), Name: flags.volume, Owner: flags.owner}
	if label.Labels == "" {
		if label.Labels = blockio.TapeANSI; profile.Tracks == 7 {
			label.Labels = blockio.TapeUnlabelled
		}
	}
	if label.Labels != blockio.TapeUnlabelled && label.Name == "" {
		label.Name = volumeNameFor(path)
	}
	// A trial in memory finds what would fail, before an old image is written over.
	trial, err := device.NewMemoryTape(profile, device.Options{})
	if err != nil {
		return err
	}
	if _, err := blockio.FormatTape(trial, label); err != nil {
		return usageError{errors.Unwrap(err)}
	}
	drive, err := device.CreateTape(path, profile, d.options)
	if err != nil {
		return err
	}
	tape, err := blockio.FormatTape(drive, label)
	if err != nil {
		return errors.Join(fmt.Errorf("%s: %w", path, err), drive.Close(), os.Remove(path))
	}
	d.addTape(path, tape)
	fmt.Fprintf(os.Stderr, "Made %s.\n", describeReel(tape))
	return nil
}

func hasTapeEnding(path string) bool {
	ending := strings.ToLower(filepath.Ext(path))
	return ending == ".tap" || ending == ".aws" || ending == ".het"
}

// aim points a target at a place on a tape. FILE may be a name, a position or a path as
// the mount shows it; for the last two the new file is called by the name otherwise.
func (t *tapeFlags) aim(d *drives, target *store.Target, tape *blockio.TapeVolume, file, otherwise string) (err error) {
	if target.Tape, err = t.writer(d, tape.Drive().Path()); err != nil {
		return err
	}
	target.Volume, target.Name = tape, cmp.Or(blockio.UpperName(file), otherwise)
	if position, err := strconv.ParseUint(file, 10, 30); err == nil && t.position == 0 {
		if target.Name, target.Tape.Position = otherwise, int(position); position == 0 {
			return usagef("a tape's files are numbered from 1")
		}
	} else if info, err := tape.Stat(file); err == nil && t.position == 0 && strings.EqualFold(info.Path, file) {
		target.Name, target.Tape.Position = cmp.Or(info.Name, otherwise), info.Position
	}
	return nil
}

// tapeNameFor makes a name that a label can hold of a host file's.
func tapeNameFor(hostPath string) string {
	name := strings.Map(func(r rune) rune {
		if r <= ' ' || r > '~' {
			return '_'
		}
		return r
	}, filepath.Base(hostPath))
	if strings.Trim(name, "-0123456789") == "" {
		return "DATA"
	}
	return strings.ToUpper(name[:min(len(name), 255)])
}

// afterWriting explains a failure, or says what the reel could not record.
func (t *tapeFlags) afterWriting(tape *blockio.TapeVolume, hasRecords bool, err error) error {
	switch {
	case errors.Is(err, blockio.ErrNoSpace):
		return fmt.Errorf("%w; nothing was written; --reel IMAGE gives a file further reels, and --reel-length FEET longer ones", err)
	case err == nil && hasRecords && tape.Label().Labels == blockio.TapeUnlabelled:
		warnf("an unlabelled reel keeps no name, format, organization or keys, and gives the file back as plain bytes " +
			"unless told its format: FB for fixed records, VB for variable, WC for compressed, or as --tape-format said")
	}
	return explainTape(err)
}
