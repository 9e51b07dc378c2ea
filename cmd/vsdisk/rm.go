package main

import (
	"errors"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/vsdisk/vsdisk/blockio"
)

func init() { commands = append(commands, rmCommand) }

func rmCommand() *cobra.Command {
	command := &cobra.Command{
		Use:     "rm IMAGE FILE...",
		Short:   "Remove files, or empty libraries",
		Example: "  vsdisk rm zoo.img ZOO/DIARY",
		GroupID: filesGroup,
		Args:    cobra.MinimumNArgs(2),
	}
	force := command.Flags().Bool("force", false, "remove a file even before its retention date")
	return withDrives(command, func(d *drives, args []string) (failures error) {
		volume, err := d.openDiskOnly(args[0], "no file can be removed; cp the others to a new tape, or write over it with put --force")
		if err != nil {
			return err
		}
		for _, name := range args[1:] {
			failures = errors.Join(failures, remove(volume, name, *force))
		}
		return failures
	})
}

func remove(volume *blockio.Volume, name string, force bool) error {
	err := volume.Scratch(name)
	switch {
	case !errors.Is(err, blockio.ErrProtected):
		return err
	case !force:
		return fmt.Errorf("%w; rm --force removes it all the same", err)
	}
	if err := volume.Relabel(name, func(label *blockio.Label) { label.Spec.Expires = time.Time{} }); err != nil {
		return err
	}
	return volume.Scratch(name)
}
