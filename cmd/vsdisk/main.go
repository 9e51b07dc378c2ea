// Command vsdisk makes, fills, mounts, measures and shows simulated disks and tapes.
//
// This package is flags and printing, a file for each command. It exits with 0 on
// success, 1 on failure and 2 on wrong usage.
package main

import (
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"github.com/vsdisk/vsdisk/internal/text"
)

func main() { os.Exit(run(os.Args[1:])) }

// commands is filled by the init of each command's file.
var commands []func() *cobra.Command

// The groups of the help page.
const (
	startGroup   = "start"
	filesGroup   = "files"
	insideGroup  = "inside"
	measureGroup = "measure"
)

func newRoot() *cobra.Command {
	root := &cobra.Command{
		Use:   "vsdisk",
		Short: "Simulated disks and tapes, with the record managers of the 1970s on them",
		Long: "vsdisk simulates disk and tape drives, runs the Wang VS access methods and four other\n" +
			"record managers on them, and mounts their volumes on the host.",
		Example:       "  vsdisk demo",
		Version:       version(),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.AddGroup(
		&cobra.Group{ID: startGroup, Title: "Images:"},
		&cobra.Group{ID: filesGroup, Title: "Files:"},
		&cobra.Group{ID: insideGroup, Title: "Looking inside:"},
		&cobra.Group{ID: measureGroup, Title: "Measuring:"},
	)
	for _, command := range commands {
		root.AddCommand(command())
	}
	return root
}

// A usageError is a mistake in the command line that is found after cobra has parsed it.
type usageError struct{ error }

func usagef(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }

// errReported is a failure that the command has already described.
var errReported = errors.New("failed")

func run(args []string) int {
	root, parsed := newRoot(), false
	root.SetArgs(args)
	root.PersistentPreRunE = func(command *cobra.Command, _ []string) error {
		err := errors.Join(command.ValidateRequiredFlags(), command.ValidateFlagGroups())
		parsed = err == nil
		return err
	}
	command, err := root.ExecuteC()
	if err == nil {
		return 0
	}
	if !errors.Is(err, errReported) {
		for line := range strings.Lines(strings.TrimSpace(err.Error())) {
			if line = strings.TrimSpace(line); line != "" {
				fmt.Fprintln(os.Stderr, "vsdisk:", text.Printable(line))
			}
		}
	}
	if _, wrongUse := errors.AsType[usageError](err); wrongUse || !parsed {
		fmt.Fprintf(os.Stderr, "Usage: %s\nRun '%s --help' for more.\n", command.UseLine(), command.CommandPath())
		return 2
	}
	return 1
}
