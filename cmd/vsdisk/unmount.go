package main

import "github.com/spf13/cobra"

func init() { commands = append(commands, unmountCommand) }

func unmountCommand() *cobra.Command {
	return &cobra.Command{
		Use:     "unmount DIR",
		Aliases: []string{"umount"},
		Short:   "End a mount, and wait until its image is closed",
		Long: "End the mount on DIR, and return when its image is closed. This also clears the mount point of\n" +
			"a server that has died, and waits for the image after fusermount3 -u or umount.",
		Example: "  vsdisk unmount zoo",
		GroupID: filesGroup,
		Args:    cobra.ExactArgs(1),
		RunE:    func(_ *cobra.Command, args []string) error { return unmount(args[0]) },
	}
}
