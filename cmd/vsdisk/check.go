package main

import (
	"cmp"
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/internal/check"
	"github.com/vsdisk/vsdisk/internal/text"
)

func init() { commands = append(commands, checkCommand) }

func checkCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "check IMAGE",
		Short: "Verify an image, or repair it",
		Long: "Verify the label, the VTOC, the extents, every block's check value, and each file's chains, key order,\n" +
			"indexes and counts; on a tape, the framing, labels, block counts and record formats.\n" +
			"The exit status is 1 if anything is damaged.\n\n" +
			"--repair rebuilds each damaged file from the records that can be saved, and lists what cannot.\n" +
			"The exit status is then 1 only if something is lost.",
		Example: "  vsdisk check zoo.img\n  vsdisk check zoo.img --repair",
		GroupID: startGroup,
		Args:    cobra.ExactArgs(1),
	}
	repair := command.Flags().Bool("repair", false, "mend what can be mended")
	asJSON := command.Flags().Bool("json", false, "print JSON")
	tapeOptions := addTapeFlags(command).withReels()
	return withImage(command, func(d *drives, args []string) error {
		_, tape, err := tapeOptions.openOne(d, args[0], !*repair)
		switch {
		case err != nil:
			return err
		case tape != nil && *repair:
			return fmt.Errorf("%s: a tape cannot be repaired in place; get saves what precedes the damage, and cp the sound files", args[0])
		case tape != nil:
			return checkTape(d, tape, tapeOptions.reels, *asJSON)
		}
		volume, err := d.openDisk(args[0], !*repair)
		if err != nil {
			return err
		}
		run := check.Volume
		if *repair {
			run = check.Repair
		}
		report, err := run(volume)
		if report == nil {
			return err
		}
		return cmp.Or(err, printReport(args[0], report, *repair, *asJSON))
	})
}

func checkTape(d *drives, tape *blockio.TapeVolume, reels []string, asJSON bool) error {
	path := tape.Drive().Path()
	next, err := d.nextReel(path, reels, true)
	if err != nil {
		return err
	}
	report, err := check.Tape(tape, blockio.TapeOptions{NextReel: next})
	if err != nil {
		return err
	}
	return printReport(path, report, false, asJSON)
}

// printReport fails if the image is still damaged, or if a repair lost something.
func printReport(path string, report *check.Report, repaired, asJSON bool) error {
	path = text.Printable(path)
	if asJSON {
		if err := printJSON(report); err != nil {
			return err
		}
	} else {
		printFindings("warning", report.Warnings)
		printFindings("damaged", report.Damage)
		printFindings("repaired", report.Repaired)
		printFindings("lost", report.Lost)
	}
	switch {
	case len(report.Damage) == 0 && !asJSON:
		fmt.Printf("%s is sound: %s, %s\n", path, text.Plural(report.Files, "file"), text.Plural(report.Blocks, "block"))
	case len(report.Lost) > 0:
		fmt.Fprintf(os.Stderr, "vsdisk: %s: not everything could be saved\n", path)
		return errReported
	case len(report.Damage) > 0 && !repaired:
		fmt.Fprintf(os.Stderr, "vsdisk: %s is damaged; on a disk, check --repair saves what it can\n", path)
		return errReported
	}
	return nil
}

func printFindings(kind string, findings []check.Finding) {
	for _, finding := range findings {
		fmt.Printf("%s: %s\n", kind, text.Printable(finding.String()))
	}
}
