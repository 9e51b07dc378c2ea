package main

import (
	"fmt"
	"strings"
	"time"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/internal/text"
)

func init() { commands = append(commands, lsCommand) }

func lsCommand() *cobra.Command {
	command := &cobra.Command{
		Use:     "ls IMAGE [LIBRARY]",
		Short:   "List an image's files",
		Example: "  vsdisk ls zoo.img\n  vsdisk ls zoo.img ZOO --json\n  vsdisk ls backup.tap",
		GroupID: filesGroup,
		Args:    cobra.RangeArgs(1, 2),
	}
	asJSON := command.Flags().Bool("json", false, "print JSON")
	tapeOptions := addTapeFlags(command)
	return withImage(command, func(d *drives, args []string) error {
		_, tape, err := tapeOptions.openOne(d, args[0], true)
		switch {
		case err != nil:
			return err
		case tape != nil && len(args) > 1:
			return usagef("a tape has no libraries; stat describes one file")
		case tape != nil:
			return listTape(tape, *asJSON)
		}
		volume, err := d.openDisk(args[0], true)
		if err != nil {
			return err
		}
		labels, err := volume.List(strings.TrimSuffix(optional(args, 1, ""), "/"))
		if err != nil {
			return err
		}
		if !*asJSON {
			return listDisk(volume, labels)
		}
		files := make([]fileInfo, len(labels))
		for i, label := range labels {
			files[i] = describeFile(label)
		}
		return printJSON(files)
	})
}

// optional returns an argument that may be left out.
func optional(args []string, i int, otherwise string) string {
	if i < len(args) {
		return args[i]
	}
	return otherwise
}

func listDisk(volume *blockio.Volume, labels []blockio.Label) error {
	t := newTable()
	if len(labels) > 0 {
		t.row("NAME", "ORG", "FORM", "RECORDS", "BLOCKS", "SIZE", "MODIFIED")
	}
	for _, label := range labels {
		f := describeFile(label)
		t.row(f.Name, f.Org, recordForm(label.Spec), count(f.Records), count(f.UsedBlocks),
			humanize.IBytes(uint64(f.Size)), f.Modified.Format(time.DateTime))
	}
	usage := volume.Usage()
	t.row(fmt.Sprintf("%s on volume %s, drive %s; %s free of %s", text.Plural(len(labels), "file"), volume.Name(),
		volume.Disk().Profile().Name, blockBytes(usage.FreeBlocks), blockBytes(usage.Blocks)))
	return t.flush()
}

// recordForm says in a few words what a file's records are like.
func recordForm(spec blockio.Spec) string {
	form := "fixed"
	switch {
	case spec.Type == blockio.Plain:
		return "plain bytes"
	case spec.Type != "":
		form = string(spec.Type)
	case spec.Compressed:
		form = "compressed"
	case spec.Variable:
		form = "variable"
	}
	return fmt.Sprint(form, " ", spec.RecordSize)
}
