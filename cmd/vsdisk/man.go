//go:build man

package main

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// Only the release script builds this in. It writes roff itself: cobra's generator reads
// the help as Markdown, which runs its tables together and drops backslashes.
func init() {
	commands = append(commands, func() *cobra.Command {
		return &cobra.Command{
			Use:    "man DIR",
			Hidden: true,
			Args:   cobra.ExactArgs(1),
			RunE:   func(command *cobra.Command, args []string) error { return writeManPages(command.Root(), args[0]) },
		}
	})
}

var roffEscapes = strings.NewReplacer(`\`, `\e`, "-", `\-`, "'", `\(aq`, "\n", "\n\\&")

// roff keeps text from being read as requests.
func roff(s string) string { return `\&` + roffEscapes.Replace(s) }

func manName(command *cobra.Command) string {
	return strings.ReplaceAll(command.CommandPath(), " ", "-")
}

func writeManPages(command *cobra.Command, dir string) (err error) {
	name := manName(command)
	page := fmt.Sprintf(".TH %s 1 \"\" \"vsdisk %s\" vsdisk\n.SH NAME\n%s \\- %s\n.SH SYNOPSIS\n%s\n.SH DESCRIPTION\n",
		strings.ToUpper(name), release, name, roff(command.Short), roff(command.UseLine()))
	for paragraph := range strings.SplitSeq(strings.TrimSpace(cmp.Or(command.Long, command.Short)), "\n\n") {
		if strings.Contains(paragraph, "  ") || strings.Contains(paragraph, "\t") { // a table or an example
			page += ".PP\n.nf\n" + roff(paragraph) + "\n.fi\n"
		} else {
			page += ".PP\n" + roff(paragraph) + "\n"
		}
	}
	command.InitDefaultHelpFlag()
	page += ".SH OPTIONS\n"
	command.Flags().VisitAll(func(flag *pflag.Flag) { page += manOption(flag) })
	if command.HasAvailableSubCommands() {
		page += ".SH COMMANDS\n"
	}
	for _, child := range command.Commands() {
		if child.IsAvailableCommand() {
			page += fmt.Sprintf(".TP\n.BR %s (1)\n%s\n", manName(child), roff(child.Short))
			err = errors.Join(err, writeManPages(child, dir))
		}
	}
	if command.HasExample() {
		page += ".SH EXAMPLES\n.nf\n" + roff(command.Example) + "\n.fi\n"
	}
	if command.HasParent() {
		page += ".SH SEE ALSO\n.BR " + manName(command.Parent()) + " (1)\n"
	}
	return errors.Join(err, os.WriteFile(filepath.Join(dir, name+".1"), []byte(page), 0o666))
}

// manOption takes an option's words from its line in the help.
func manOption(flag *pflag.Flag) string {
	if flag.Hidden {
		return ""
	}
	alone := pflag.NewFlagSet("", pflag.ContinueOnError)
	alone.AddFlag(flag)
	form, meaning, _ := strings.Cut(strings.TrimSpace(alone.FlagUsages()), "  ")
	return ".TP\n\\fB" + roff(form) + "\\fP\n" + roff(strings.TrimSpace(meaning)) + "\n"
}
