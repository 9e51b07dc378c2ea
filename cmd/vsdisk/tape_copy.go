package main

import (
	"cmp"
	"strings"

	"github.com/spf13/cobra"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/internal/store"
)

// tapeCopy is cp where either side is a tape.
type tapeCopy struct {
	*tapeFlags
	fromReels  []string
	fromFormat string
	fromSize   int
}

func addTapeCopyFlags(command *cobra.Command) *tapeCopy {
	c := &tapeCopy{tapeFlags: addTapeFlags(command).withReels().forReading().forWriting()}
	c.flags.StringArrayVar(&c.fromReels, c.named("from-reel"), nil, "tape: as --reel, for the original when both sides are tapes, `IMAGE`")
	c.flags.StringVar(&c.fromFormat, c.named("from-format"), "", "tape: the original's record `FORMAT`, if no label gives it")
	c.flags.IntVar(&c.fromSize, c.named("from-recsize"), 0, "tape: the size of the original's fixed records, if no label gives it")
	return c
}

func (c *tapeCopy) run(d *drives, flags *specFlags, from store.Original, to blockio.AnyVolume, toName string) (err error) {
	source, fromTape := from.Volume.(*blockio.TapeVolume)
	tape, toTape := to.(*blockio.TapeVolume)
	if err := c.checkSides(flags, fromTape, toTape); err != nil {
		return err
	}
	var name string
	if fromTape {
		reels := c.fromReels
		if !toTape {
			reels = append(reels, c.reels...)
		}
		if from.Tape, err = c.reader(d, source.Drive().Path(), reels, c.fromFormat, c.fromSize); err != nil {
			return err
		}
		defer d.warnOfReading(source, from.Name, reels)
	}
	label, err := from.Label()
	if err != nil {
		return err
	}
	if name = label.Name; fromTape {
		name = label.VSName // the one in its labels
	}
	target, changed, err := flags.copyOf(label)
	if err != nil {
		return err
	}
	warn := func(warning string) { warnf("%s: %s", label.Name, warning) }
	if !toTape {
		target.Volume, target.Name = to, destination(toName, diskNameFor(source, label))
		if err := lastingName(target.Name); err != nil {
			return err
		}
		return explainTape(target.CopyWithTape(from, label, changed, warn))
	}
	if label.Spec.Type == blockio.Plain && c.wantsRecords() {
		target.Spec.Type, target.Spec.RecordSize = "", flags.recordSize
	}
	if err := c.aim(d, &target, tape, toName, name); err != nil {
		return err
	}
	return c.afterWriting(tape, target.Spec.Type != blockio.Plain, target.CopyWithTape(from, label, changed, warn))
}

// diskNameFor gives each file of a reel a LIBRARY/FILE of its own. A blank or repeated name needs the position too.
func diskNameFor(tape *blockio.TapeVolume, label blockio.Label) string {
	file := label.Name
	if info, err := tape.Stat(label.VSName); err == nil && info.Path == label.Name {
		if library, rest, _ := strings.Cut(info.Name, "/"); library != "" && rest != "" && !strings.Contains(rest, "/") {
			return info.Name
		}
		_, file, _ = strings.Cut(info.Path, "-")
	}
	return cmp.Or(strings.ReplaceAll(tape.Name(), "/", "_"), "TAPE") + "/" + file
}

// wantsRecords reports whether --tape-format names one that plain bytes do not have.
func (t *tapeFlags) wantsRecords() bool { return t.format != "" && !strings.EqualFold(t.format, "U") }

// checkSides refuses the flags that are for the other direction.
func (c *tapeCopy) checkSides(flags *specFlags, fromTape, toTape bool) error {
	for _, rule := range []struct {
		broken bool
		flags  []string
		why    string
	}{
		{!fromTape, []string{"from-reel", "from-format", "from-recsize", "one-reel"}, "is for an original on tape"},
		{!toTape, []string{"tape-format", "block-size", "position", "partial-header"}, "is for a copy on tape; --from-format describes the original"},
		{toTape, []string{"key", "alt", "dpack", "ipack", "set", "records"}, "has no meaning on tape; give it when copying to a disk"},
		{toTape && !strings.EqualFold(flags.org, string(blockio.Consecutive)), []string{"org"}, "can only be consecutive on tape; without it the file keeps its own for the way back"},
		{c.fromSize < 1, []string{"from-recsize"}, "is at least 1"},
	} {
		for _, flag := range rule.flags {
			if rule.broken && c.flags.Changed(flag) {
				return usagef("--%s %s", flag, rule.why)
			}
		}
	}
	return nil
}
