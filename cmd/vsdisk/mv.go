package main

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/vsdisk/vsdisk/blockio"
)

func init() { commands = append(commands, mvCommand) }

func mvCommand() *cobra.Command {
	command := &cobra.Command{
		Use:     "mv IMAGE OLD NEW",
		Short:   "Rename a file or a library",
		Example: "  vsdisk mv zoo.img ZOO/DIARY ARCHIVE/DIARY",
		GroupID: filesGroup,
		Args:    cobra.ExactArgs(3),
	}
	force := command.Flags().Bool("force", false, "replace a file that has the new name")
	return withDrives(command, func(d *drives, args []string) error {
		volume, err := d.openDiskOnly(args[0], "no label can be changed; cp the file to another tape under the new name")
		if err != nil {
			return err
		}
		label, err := volume.Stat(args[1])
		if err != nil {
			return err
		}
		name := destination(args[2], label.Name)
		if err := lastingName(name); err != nil {
			return err
		}
		err = volume.Rename(args[1], name, *force)
		if errors.Is(err, blockio.ErrExist) && label.Spec.Org != "" {
			return fmt.Errorf("%w; --force replaces it", err)
		}
		return err
	})
}
