package main

import (
	"cmp"
	"os"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/vsdisk/vsdisk/internal/shell"
)

func init() { commands = append(commands, shellCommand) }

func shellCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "shell IMAGE",
		Short: "Make function requests, typed or piped",
		Long: "Make function requests, one a line. Piped, each prints one line that begins with its status.\n" +
			"At a terminal each also shows its transfers and simulated time.\n\n" + shell.Help(),
		Example: "  vsdisk shell zoo.img\n  printf 'open A ZOO/ANIMALS input\\nread A key=\"Koala\"\\n' | vsdisk shell zoo.img",
		GroupID: insideGroup,
		Args:    cobra.ExactArgs(1),
	}
	readOnly := command.Flags().Bool("read-only", false, "write-protect the image, and share it with other readers")
	tapeOptions := addTapeFlags(command).withReels().withReelLength()
	return withImage(command, func(d *drives, args []string) error {
		volume, _, err := tapeOptions.openOne(d, args[0], *readOnly)
		if err != nil {
			return err
		}
		reels, err := d.openReels(args[0], tapeOptions.reels, *readOnly)
		if err != nil {
			return err
		}
		session := shell.New(volume)
		for _, reel := range reels {
			session.AddReel(reel.Drive())
		}
		if term.IsTerminal(int(os.Stdin.Fd())) {
			err = session.Interact(command.Context(), os.Stdin, os.Stdout)
		} else {
			err = session.Run(command.Context(), os.Stdin, os.Stdout)
		}
		return cmp.Or(err, session.Close())
	})
}
