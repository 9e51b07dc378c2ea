package main

import (
	"bufio"
	"cmp"
	"io"
	"slices"

	"github.com/spf13/cobra"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/internal/text"
	"github.com/vsdisk/vsdisk/internal/view"
)

func init() { commands = append(commands, getCommand) }

func getCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "get IMAGE FILE [HOSTFILE]",
		Short: "Print a file, or copy it to the host",
		Long: "Print a file, or copy it to the host: a plain file's bytes, or any other's records, a line each.\n" +
			"In a file without keys, --key and --from take record numbers.",
		Example: "  vsdisk get zoo.img ZOO/ANIMALS --key Koala --stats\n" +
			"  vsdisk get zoo.img ZOO/ANIMALS --path 2 --key Africa\n" +
			"  vsdisk get zoo.img ZOO/ANIMALS --from K --count 5\n" +
			"  vsdisk get mvs.het 1 --charset cp037",
		GroupID: filesGroup,
		Args:    cobra.RangeArgs(2, 3),
	}
	var style view.Style
	var selection view.Selection
	flags := command.Flags()
	key := flags.String("key", "", "only the records with this `KEY`")
	from := flags.String("from", "", "begin at this `KEY`, or the next above it")
	limit := flags.Int("count", 0, "at most this many records")
	flags.IntVar(&selection.Path, "path", 0, "read by this alternate key, from 1")
	charset := flags.String("charset", "", "translate the records from this code page, `NAME`, such as cp037")
	blocks := flags.Bool("blocks", false, "the file's blocks as they lie on the medium")
	flags.BoolVar(&style.CSV, "csv", false, "the table, if it was stored with --csv")
	flags.BoolVar(&style.RDW, "rdw", false, "a 4-byte descriptor word before each record, in place of a line end")
	flags.BoolVar(&style.Print, "print", false, "turn a print file's carriage control into line and form feeds")
	command.MarkFlagsMutuallyExclusive("blocks", "csv", "rdw", "print")
	command.MarkFlagsMutuallyExclusive("blocks", "key", "from")
	for _, other := range []string{"count", "path", "charset"} {
		command.MarkFlagsMutuallyExclusive("blocks", other)
	}
	tapeOptions := addTapeFlags(command).withReels().forReading().withFormat("read the records in this `FORMAT`, such as FB or VB, whatever the labels say")
	recordSize := flags.Int(tapeOptions.named("recsize"), 0, "tape: the size of fixed records, if no label gives it")
	return withImage(command, func(d *drives, args []string) (err error) {
		if style.Charset, err = text.ParseCharset(*charset); err != nil {
			return usagef("--charset: %w", err)
		}
		selection.Key, selection.From, selection.Count = ifGiven(command, "key", key), ifGiven(command, "from", from), ifGiven(command, "count", limit)
		if *limit < 0 || *recordSize < 0 {
			return usagef("--count and --recsize cannot be negative")
		}
		path := optional(args, 2, "-")
		if sameFile(path, args[0]) || slices.ContainsFunc(tapeOptions.reels, func(reel string) bool { return sameFile(path, reel) }) {
			return usagef("%s is the image itself", path)
		}
		volume, tape, err := tapeOptions.openOne(d, args[0], true)
		if err != nil {
			return err
		}
		var access blockio.TapeAccess
		if style.Tape = &access; tape != nil {
			if access, err = tapeOptions.reader(d, args[0], tapeOptions.reels, tapeOptions.format, *recordSize); err != nil {
				return err
			}
			defer func() { d.warnOfReading(tape, args[1], tapeOptions.reels); err = explainTape(err) }()
		}
		return writeOutput(path, func(w io.Writer) error {
			if path != "-" {
				bar := newProgress("get", sizeHint(volume, args[1]))
				defer bar.finish()
				w = progressWriter{w, bar}
			}
			if !*blocks {
				return view.Write(w, volume, args[1], style, selection)
			}
			buffered := bufio.NewWriterSize(w, 256<<10)
			return cmp.Or(view.TapeBlocks(buffered, volume, args[1], access), buffered.Flush())
		})
	})
}

func ifGiven[T any](command *cobra.Command, flag string, value *T) *T {
	if command.Flags().Changed(flag) {
		return value
	}
	return nil
}

func sizeHint(volume blockio.AnyVolume, name string) int64 {
	if disk, ok := volume.(*blockio.Volume); ok {
		if label, err := view.Label(disk, name); err == nil {
			return view.Size(label)
		}
	}
	return 0
}
