package main

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/internal/store"
	"github.com/vsdisk/vsdisk/internal/text"
	"github.com/vsdisk/vsdisk/internal/view"
)

func init() { commands = append(commands, statCommand) }

// fileInfo is a disk file in the JSON of ls and stat.
type fileInfo struct {
	Name       string           `json:"name"`
	VSName     string           `json:"vs_name"`
	Org        blockio.Org      `json:"org"`
	Type       blockio.FileType `json:"type,omitempty"`
	RecordSize int              `json:"recsize"`
	Variable   bool             `json:"variable"`
	Compressed bool             `json:"compressed"`
	Key        *keyInfo         `json:"key,omitempty"`
	Alternates []keyInfo        `json:"alternates,omitempty"`
	DataPack   int              `json:"dpack,omitempty"`
	IndexPack  int              `json:"ipack,omitempty"`

	Records         int              `json:"records"`
	Size            int64            `json:"size"` // of what get prints
	UsedBlocks      int              `json:"used_blocks"`
	AllocatedBlocks int              `json:"allocated_blocks"`
	Levels          int              `json:"levels"`
	Extents         []blockio.Extent `json:"extents"`

	Created  time.Time         `json:"created"`
	Modified time.Time         `json:"modified"`
	Expires  time.Time         `json:"expires,omitzero"`
	Creator  string            `json:"creator,omitempty"`
	Class    string            `json:"class,omitempty"`
	Charset  string            `json:"charset,omitempty"`
	Columns  []columnInfo      `json:"columns,omitempty"`
	Settings map[string]string `json:"settings,omitempty"`
}

type keyInfo struct {
	Pos        int  `json:"pos"`
	Len        int  `json:"len"`
	Duplicates bool `json:"dup"`
}

type columnInfo struct {
	Name string `json:"name"`
	Pos  int    `json:"pos"`
	Len  int    `json:"len"`
}

// printableTime keeps a time within the years that JSON can hold.
func printableTime(t time.Time) time.Time {
	if t.Year() < 1 || t.Year() > 9999 {
		return time.Time{}
	}
	return t
}

func describeFile(label blockio.Label) fileInfo {
	spec := label.Spec
	f := fileInfo{
		Name: label.Name, VSName: label.VSName, Org: spec.Org, Type: spec.Type, RecordSize: spec.RecordSize,
		Variable: spec.Variable, Compressed: spec.Compressed, DataPack: spec.DataPacking, IndexPack: spec.IndexPacking,
		Records: label.Records, Size: view.Size(label), UsedBlocks: label.UsedBlocks, AllocatedBlocks: label.AllocatedBlocks(),
		Levels: label.Levels, Extents: label.Extents,
		Created: printableTime(label.Created), Modified: printableTime(label.Modified), Expires: printableTime(spec.Expires),
		Creator: spec.Creator, Class: spec.Class, Charset: spec.Attributes[store.CharsetAttribute], Settings: store.Settings(spec),
	}
	if spec.Key.Len > 0 {
		f.Key = (*keyInfo)(&spec.Key)
	}
	for _, key := range spec.Alternates {
		f.Alternates = append(f.Alternates, keyInfo(key))
	}
	if layout, err := text.ParseLayout([]byte(spec.Attributes[store.LayoutAttribute])); err == nil {
		for _, column := range layout.Columns {
			f.Columns = append(f.Columns, columnInfo{column.Name, column.Pos, column.Len})
		}
	}
	return f
}

func statCommand() *cobra.Command {
	command := &cobra.Command{
		Use:     "stat IMAGE FILE",
		Short:   "Show a file's label",
		Example: "  vsdisk stat zoo.img ZOO/ANIMALS",
		GroupID: filesGroup,
		Args:    cobra.ExactArgs(2),
	}
	asJSON := command.Flags().Bool("json", false, "print JSON")
	tapeOptions := addTapeFlags(command)
	return withImage(command, func(d *drives, args []string) error {
		_, tape, err := tapeOptions.openOne(d, args[0], true)
		switch {
		case err != nil:
			return err
		case tape != nil:
			return statTape(tape, args[1], *asJSON)
		}
		volume, err := d.openDisk(args[0], true)
		if err != nil {
			return err
		}
		label, err := view.Label(volume, args[1])
		if err != nil {
			return err
		}
		if *asJSON {
			return printJSON(describeFile(label))
		}
		return printLabel(label)
	})
}

func printLabel(label blockio.Label) error {
	f, t := describeFile(label), newTable()
	rowIf := func(shown bool, name string, value any) {
		if shown {
			t.row(name, value)
		}
	}
	t.row("name", f.Name)
	rowIf(!strings.EqualFold(f.Name, f.VSName), "VS name", f.VSName)
	t.row("organization", f.Org)
	t.row("record form", recordForm(label.Spec))
	rowIf(f.Key != nil, "key", store.FormatKey(label.Spec.Key))
	for i, key := range label.Spec.Alternates {
		t.row(fmt.Sprint("path ", i+1), store.FormatKey(key))
	}
	for _, column := range f.Columns {
		t.row("column", fmt.Sprintf("%d:%d %s", column.Pos, column.Len, column.Name))
	}
	rowIf(f.DataPack+f.IndexPack > 0, "packing", fmt.Sprintf("data %d%%, index %d%%", cmp.Or(f.DataPack, 100), cmp.Or(f.IndexPack, 100)))
	rowIf(f.Charset != "", "charset", f.Charset)
	for _, name := range slices.Sorted(maps.Keys(f.Settings)) {
		t.row(name, f.Settings[name])
	}
	t.row("records", count(f.Records))
	t.row("size", text.Plural(int(f.Size), "byte"))
	rowIf(f.Levels > 0, "index levels", f.Levels)
	t.row("blocks", fmt.Sprintf("%s used of %s allocated", count(f.UsedBlocks), count(f.AllocatedBlocks)))
	for i, extent := range f.Extents {
		t.row(fmt.Sprint("extent ", i+1), fmt.Sprintf("%s from block %d", text.Plural(extent.Count, "block"), extent.Start))
	}
	t.row("created", f.Created.Format(time.DateTime))
	t.row("modified", f.Modified.Format(time.DateTime))
	rowIf(!f.Expires.IsZero(), "retained until", f.Expires.Format(time.DateOnly))
	rowIf(f.Creator != "", "creator", f.Creator)
	rowIf(f.Class != "", "class", f.Class)
	return t.flush()
}
