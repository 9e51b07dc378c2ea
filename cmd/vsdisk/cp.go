package main

import (
	"os"
	"path"
	"reflect"
	"strings"

	"github.com/spf13/cobra"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/internal/store"
)

func init() { commands = append(commands, cpCommand) }

func cpCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "cp IMAGE:FILE IMAGE:FILE",
		Short: "Copy, reorganize or convert a file",
		Long: "Copy a file, within an image or to another. As with the manual's COPY, the blocks are copied if nothing\n" +
			"changes. With --reorg or any record option, the records are read and written anew. A file may be\n" +
			"copied onto itself. On a labelled tape it keeps its organization and keys for the way back.",
		Example: "  vsdisk cp zoo.img:ZOO/ANIMALS backup.img:ZOO/ANIMALS\n" +
			"  vsdisk cp zoo.img:ZOO/ANIMALS zoo.img:ZOO/ANIMALS --reorg --dpack 70\n" +
			"  vsdisk cp zoo.img:ZOO/ANIMALS zoo.img:ZOO/HP --org ksam\n" +
			"  vsdisk cp zoo.img:ZOO/ANIMALS one.tap: --reel-length 10 --reel two.tap",
		GroupID: filesGroup,
		Args:    cobra.ExactArgs(2),
	}
	flags := addSpecFlags(command)
	reorganize := command.Flags().Bool("reorg", false, "rebuild the file from its records, with no splits or holes")
	tapeOptions := addTapeCopyFlags(command)
	return withDrives(command, func(d *drives, args []string) error {
		fromImage, fromName := splitImageFile(args[0])
		toImage, toName := splitImageFile(args[1])
		if fromName == "" || toImage == args[1] {
			return usagef("each side is IMAGE:FILE, such as zoo.img:ZOO/ANIMALS; put and get copy to and from the host")
		}
		to, err := tapeOptions.open(d, toImage, false)
		if err != nil {
			return err
		}
		from, err := d.open(fromImage, true)
		if err != nil {
			return err
		}
		original := store.Original{Volume: from, Name: fromName}
		_, fromTape := from.(*blockio.TapeVolume)
		if _, toTape := to.(*blockio.TapeVolume); fromTape || toTape {
			return tapeOptions.run(d, flags, original, to, toName)
		}
		if err := tapeOptions.refuse(toImage); err != nil {
			return err
		}
		label, err := original.Label()
		if err != nil {
			return err
		}
		target, byRecords, err := flags.copyOf(label)
		if err != nil {
			return err
		}
		target.Volume, target.Name = to, destination(toName, label.Name)
		if err := lastingName(target.Name); err != nil {
			return err
		}
		if byRecords || *reorganize && label.Spec.Type != blockio.Plain {
			return target.CopyRecords(original, func(warning string) { warnf("%s: %s", label.Name, warning) })
		}
		return target.CopyBlocks(original)
	})
}

// copyOf returns the target that the options make of a file, and whether its records change.
func (s *specFlags) copyOf(label blockio.Label) (target store.Target, byRecords bool, err error) {
	spec := label.Spec
	spec.Records, spec.Blocks = 0, 0
	if spec.Type == blockio.Plain && s.shapesRecords() {
		spec.Type, spec.RecordSize = "", 0
	}
	if target, err = s.target(spec, false); err != nil {
		return target, false, err
	}
	if target.Spec.RecordSize != spec.RecordSize {
		target.Spec = store.WithAttribute(target.Spec, store.LayoutAttribute, "")
	}
	unchanged := label.Spec
	unchanged.Records, unchanged.Blocks = 0, 0
	unchanged.Creator, unchanged.Class, unchanged.Expires = target.Spec.Creator, target.Spec.Class, target.Spec.Expires
	return target, !reflect.DeepEqual(target.Spec, unchanged), nil
}

// destination completes a name that is empty or only LIBRARY/, from the original's.
func destination(given, original string) string {
	switch {
	case given == "":
		return original
	case strings.HasSuffix(given, "/"):
		return blockio.UpperName(given) + path.Base(original)
	}
	return blockio.UpperName(given)
}

// splitImageFile takes IMAGE:FILE apart. Either may hold colons, so the image is the
// shortest start that exists; failing that, all before the last colon.
func splitImageFile(arg string) (image, file string) {
	image = arg
	for i, r := range arg {
		if r != ':' {
			continue
		}
		image, file = arg[:i], arg[i+1:]
		if info, err := os.Stat(image); err == nil && !info.IsDir() {
			break
		}
	}
	return image, file
}
