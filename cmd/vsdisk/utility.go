package main

import (
	"bufio"
	"cmp"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/internal/org"
)

func init() { commands = append(commands, utilityCommand) }

func utilityCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "utility [NAME [IMAGE FILE] [SETTING=VALUE]...]",
		Short: "Run a report or program that came with a record manager",
		Long: "Run a report or program that came with a record manager. With no name, list them and their settings.\n" +
			"The manager may be left out of a name that no other has: keyinfo is ksam-keyinfo.",
		Example: "  vsdisk utility\n  vsdisk utility ksam-keyinfo zoo.img ZOO/HP",
		GroupID: insideGroup,
	}
	return withDrives(command, func(d *drives, args []string) error {
		if len(args) == 0 {
			return listUtilities()
		}
		var names []string
		var found org.Utility
		for _, u := range utilities() {
			if _, short, _ := strings.Cut(u.Name, "-"); strings.EqualFold(u.Name, args[0]) || strings.EqualFold(short, args[0]) {
				found, names = u, append(names, u.Name)
			}
		}
		switch len(names) {
		case 0:
			return usagef("there is no utility %q; vsdisk utility lists them", args[0])
		case 1:
			return runUtility(d, found, args[1:])
		}
		return usagef("say which: %s", strings.Join(names, ", "))
	})
}

// utilities returns each one once, though several organizations may share it.
func utilities() (all []org.Utility) {
	for _, o := range org.All() {
		for _, u := range o.Utilities {
			if !slices.ContainsFunc(all, func(known org.Utility) bool { return known.Name == u.Name }) {
				all = append(all, u)
			}
		}
	}
	return all
}

func listUtilities() error {
	t := newTable()
	for _, u := range utilities() {
		if u.OnFile {
			u.Name += " IMAGE FILE"
		}
		t.row(u.Name, u.Summary)
		for _, setting := range u.Settings {
			t.row("    "+setting.Name+"=", "  "+setting.Help)
		}
	}
	return t.flush()
}

func runUtility(d *drives, u org.Utility, args []string) (err error) {
	var path, name string
	if u.OnFile {
		if len(args) < 2 {
			return usagef("%s needs an image and a file", u.Name)
		}
		path, name, args = args[0], args[1], args[2:]
	}
	settings := map[string]string{}
	for _, arg := range args {
		key, value, ok := strings.Cut(arg, "=")
		if !ok || !slices.ContainsFunc(u.Settings, func(s org.Setting) bool { return s.Name == key }) {
			return usagef("%s has no setting %q; vsdisk utility lists them, and each is given as NAME=VALUE", u.Name, arg)
		}
		settings[key] = value
	}
	var volume *blockio.Volume
	if u.OnFile {
		if volume, err = d.openDisk(path, !u.Changes); err != nil {
			return err
		}
	}
	out := bufio.NewWriter(os.Stdout)
	return cmp.Or(u.Run(out, volume, name, settings), out.Flush())
}
