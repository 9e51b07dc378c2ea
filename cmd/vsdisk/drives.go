package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/geometry"
)

func init() { commands = append(commands, drivesCommand) }

type driveSummary struct {
	Name          string  `json:"name"`
	Kind          string  `json:"kind"`
	Description   string  `json:"description"`
	Bytes         int64   `json:"bytes"`
	Blocks        int     `json:"blocks,omitempty"`
	Cylinders     int     `json:"cylinders,omitempty"`
	Heads         int     `json:"heads,omitempty"`
	RPM           float64 `json:"rpm,omitempty"`
	AverageSeekMS float64 `json:"average_seek_ms,omitempty"`
	Tracks        int     `json:"tracks,omitempty"`
	Density       int     `json:"density_bpi,omitempty"`
	Speed         int     `json:"inches_per_second,omitempty"`
	Source        string  `json:"source,omitempty"`
	Estimates     string  `json:"estimates,omitempty"`
}

func drivesCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "drives [NAME]",
		Short: "List the drive profiles",
		Long: "List the drive profiles. With a disk's name, print its whole profile, with where its figures\n" +
			"come from, as a file that you can change and give to --drive.",
		Example: "  vsdisk drives\n  vsdisk drives hp-97560 > mine.json",
		GroupID: startGroup,
		Args:    cobra.MaximumNArgs(1),
	}
	asJSON := command.Flags().Bool("json", false, "print JSON")
	command.RunE = func(_ *cobra.Command, args []string) error {
		if len(args) == 1 {
			profile, err := diskProfile(args[0])
			if err != nil {
				return err
			}
			return printJSON(profile)
		}
		if *asJSON {
			return printJSON(summarizeDrives())
		}
		return printDrives()
	}
	return command
}

func summarizeDrives() (drives []driveSummary) {
	for _, p := range geometry.Disks() {
		drives = append(drives, driveSummary{
			Name: p.Name, Kind: "disk", Description: p.Description, Bytes: int64(p.Blocks()) * blockio.BlockSize, Blocks: p.Blocks(),
			Cylinders: p.Cylinders(), Heads: p.Heads, RPM: p.RPM, AverageSeekMS: milliseconds(p.AverageSeek()),
			Source: p.Source, Estimates: p.Estimates,
		})
	}
	for _, p := range geometry.Tapes() {
		drives = append(drives, driveSummary{
			Name: p.Name, Kind: "tape", Description: p.Description, Bytes: p.Capacity(blockio.BlockSize),
			Tracks: p.Tracks, Density: p.Density, Speed: p.Speed,
		})
	}
	return drives
}

func printDrives() error {
	disks, tapes := newTable(), newTable()
	disks.row("DISK", "SIZE", "CYLINDERS", "HEADS", "RPM", "MEAN SEEK", "DESCRIPTION")
	tapes.row()
	tapes.row("TAPE", "A REEL OF 2K BLOCKS", "TRACKS", "BPI", "IN/S", "DESCRIPTION")
	for _, d := range summarizeDrives() {
		name, size := d.Name, blockBytes(int(d.Bytes/blockio.BlockSize))
		if d.Kind == "tape" {
			tapes.row(name, size, d.Tracks, d.Density, d.Speed, d.Description)
			continue
		}
		if d.Estimates != "" {
			name += " *"
		}
		disks.row(name, size, d.Cylinders, d.Heads, d.RPM, fmt.Sprintf("%.1f ms", d.AverageSeekMS), d.Description)
	}
	disks.row("* Some figures are estimates; vsdisk drives NAME says which.")
	tapes.row("Tape speeds and lengths are mostly estimates.")
	if err := disks.flush(); err != nil {
		return err
	}
	return tapes.flush()
}
