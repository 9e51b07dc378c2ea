package main

import (
	"cmp"
	"os"

	"github.com/spf13/cobra"

	"github.com/vsdisk/vsdisk/internal/picture"
)

func init() { commands = append(commands, treeCommand) }

func treeCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "tree IMAGE FILE",
		Short: "Draw a file's index levels, chains and overflow",
		Long: "Draw the structure of a file of any organization. [N] is block N of the file, from 0,\n" +
			"as dump --block takes it. Before an arrow stands the index entry that leads to the block.",
		Example: "  vsdisk tree zoo.img ZOO/ANIMALS\n  vsdisk tree zoo.img ZOO/ANIMALS --dot | dot -Tsvg > animals.svg",
		GroupID: insideGroup,
		Args:    cobra.ExactArgs(2),
	}
	var limits picture.Limits
	command.Flags().IntVar(&limits.Width, "width", 20, "show at most `N` blocks of a chain, or under one block")
	command.Flags().IntVar(&limits.Depth, "depth", 0, "show at most `N` levels")
	all := command.Flags().Bool("all", false, "show every block")
	dot := command.Flags().Bool("dot", false, "print a graph for Graphviz")
	command.MarkFlagsMutuallyExclusive("all", "width")
	command.MarkFlagsMutuallyExclusive("all", "depth")
	return withImage(command, func(d *drives, args []string) error {
		if limits.Width < 0 || limits.Depth < 0 {
			return usagef("--width and --depth cannot be negative; 0 is no limit")
		}
		if *all {
			limits = picture.Limits{}
		}
		volume, err := d.openDisk(args[0], true)
		if err != nil {
			return err
		}
		f, err := picture.Open(volume, args[1])
		if err != nil {
			return err
		}
		draw := pictureStyle().Tree
		if *dot {
			draw = picture.Dot
		}
		return cmp.Or(draw(os.Stdout, f, limits), f.Close())
	})
}
