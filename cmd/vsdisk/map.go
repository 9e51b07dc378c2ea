package main

import (
	"os"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/internal/picture"
)

func init() { commands = append(commands, mapCommand) }

func mapCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "map IMAGE",
		Short: "Draw which file owns which blocks, or what lies along a tape",
		Long: "Draw a disk's files, free space and fragmentation, or a tape's labels, marks and gaps.\n" +
			"Blocks count from 0 on the drive. Colour is used on a terminal, unless NO_COLOR is set.",
		Example: "  vsdisk map zoo.img\n  vsdisk map zoo.img --all\n  vsdisk map backup.tap --json",
		GroupID: insideGroup,
		Args:    cobra.ExactArgs(1),
	}
	whole := command.Flags().Bool("all", false, "draw the free space at the end of a disk too")
	asJSON := command.Flags().Bool("json", false, "print JSON")
	return withImage(command, func(d *drives, args []string) error {
		volume, err := d.open(args[0], true)
		if err != nil {
			return err
		}
		tape, isTape := volume.(*blockio.TapeVolume)
		disk, _ := volume.(*blockio.Volume)
		switch {
		case isTape && *asJSON:
			stretches, err := picture.Stretches(tape)
			if err != nil {
				return err
			}
			return printJSON(stretches)
		case isTape:
			return pictureStyle().TapeMap(os.Stdout, tape)
		case *asJSON:
			files, err := disk.List("")
			if err != nil {
				return err
			}
			return printJSON(picture.Spans(disk.Usage(), files))
		}
		return pictureStyle().Map(os.Stdout, disk, *whole)
	})
}

func pictureStyle() picture.Style {
	return picture.Style{Color: os.Getenv("NO_COLOR") == "" && os.Getenv("TERM") != "dumb" && term.IsTerminal(int(os.Stdout.Fd()))}
}
