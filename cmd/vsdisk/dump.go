package main

import (
	"cmp"
	"os"

	"github.com/spf13/cobra"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/internal/picture"
)

func init() { commands = append(commands, dumpCommand) }

func dumpCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "dump IMAGE FILE [--block N]",
		Short: "Print a block in hex, beside its named fields",
		Long: "Print one block of a file: each field's offset, bytes, name and value. Each code of a\n" +
			"compressed record is a field. A tape's block is one field.",
		Example: "  vsdisk dump zoo.img ZOO/DIARY --block 0",
		GroupID: insideGroup,
		Args:    cobra.ExactArgs(2),
	}
	block := command.Flags().Int("block", 0, "print block `N` of the file, counted from 0")
	return withImage(command, func(d *drives, args []string) error {
		volume, err := d.open(args[0], true)
		if err != nil {
			return err
		}
		if tape, ok := volume.(*blockio.TapeVolume); ok {
			return pictureStyle().DumpTape(os.Stdout, tape, args[1], *block)
		}
		f, err := picture.Open(volume.(*blockio.Volume), args[1])
		if err != nil {
			return err
		}
		return cmp.Or(pictureStyle().Dump(os.Stdout, f, *block), f.Close())
	})
}
