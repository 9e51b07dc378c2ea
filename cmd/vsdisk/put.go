package main

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/device"
	"github.com/vsdisk/vsdisk/internal/store"
	"github.com/vsdisk/vsdisk/internal/text"
)

func init() { commands = append(commands, putCommand) }

type putFlags struct {
	*specFlags
	tape                      *tapeFlags
	csv, blocks, rdw, escaped bool
	charset, from             string
}

func putCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "put IMAGE HOSTFILE FILE",
		Short: "Store a host file in an image",
		Long: "Store a host file in an image. With no record options it is stored as plain bytes. With them each\n" +
			"line becomes a record, in any order. A file of that name is replaced, once the new one is whole.",
		Example: "  vsdisk put work.img photo.jpg PICS/PHOTO\n" +
			"  vsdisk put work.img words.txt DICT/WORDS --org indexed --recsize 24 --key 0:24\n" +
			"  vsdisk put work.img staff.csv HR/STAFF --csv --key id --alt city:dup\n" +
			"  vsdisk put backup.aws cards.txt CARDS --recsize 80 --block-size 3200 --charset cp037",
		GroupID: filesGroup,
		Args:    cobra.ExactArgs(3),
	}
	flags := putFlags{specFlags: addSpecFlags(command), tape: addTapeFlags(command).withReels().forWriting()}
	command.Flags().BoolVar(&flags.csv, "csv", false, "read a table with a header; --key and --alt then name its columns")
	command.Flags().BoolVar(&flags.blocks, "blocks", false, "read a file's blocks, as get --blocks prints them")
	command.Flags().BoolVar(&flags.rdw, "rdw", false, "read records that each follow a 4-byte descriptor word")
	command.Flags().BoolVar(&flags.escaped, "escaped", false, `read lines with \xNN and \\ in them, as get prints records that hold line ends`)
	command.Flags().StringVar(&flags.charset, "charset", "", "store the text in this code page, `NAME`, such as cp037 or latin1 (default UTF-8)")
	command.Flags().StringVar(&flags.from, "from-charset", "", "the host file's encoding, `NAME`, if not Unicode; binary keeps its bytes")
	command.MarkFlagsMutuallyExclusive("csv", "blocks", "rdw", "escaped")
	command.MarkFlagsMutuallyExclusive("csv", "recsize")
	return withImage(command, flags.put)
}

func (flags *putFlags) put(d *drives, args []string) (err error) {
	target, err := flags.target(blockio.Spec{}, flags.csv)
	if err != nil {
		return err
	}
	host, err := flags.hostText(&target.Spec)
	if err != nil {
		return err
	}
	if sameFile(args[0], args[1]) || slices.ContainsFunc(flags.tape.reels, func(reel string) bool { return sameFile(reel, args[1]) }) {
		return usagef("%s cannot be stored in itself", args[0])
	}
	in, err := openInput(args[1])
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, in.Close()) }()
	asText := !flags.blocks && (flags.shapesRecords() || flags.tape.wantsRecords() || flags.csv || flags.rdw || flags.escaped || flags.charset != "" || flags.from != "")
	tape, err := flags.openFor(d, &target, args[0], in, asText)
	if err != nil {
		return err
	}
	target.Name = blockio.UpperName(args[2])
	if tape != nil {
		if err := flags.tape.aim(d, &target, tape, args[2], tapeNameFor(args[1])); err != nil {
			return err
		}
		defer func() { err = flags.tape.afterWriting(tape, asText, err) }()
	} else if err := lastingName(args[2]); err != nil {
		return err
	}
	bar := newProgress("put", in.size)
	defer bar.finish()
	host.ReadSeeker, host.Warn = progressReader{in, bar}, func(warning string) { warnf("%s: %s", args[1], warning) }
	if asText {
		bar.total *= 2 // text is read twice
	}
	switch {
	case flags.blocks:
		return target.Blocks(host, in.size)
	case !asText:
		return target.Bytes(host, in.size)
	case flags.csv:
		err = target.Table(host, flags.key, flags.alternates)
	default:
		err = target.Text(host)
	}
	if _, aboutImage := errors.AsType[*blockio.Error](err); err != nil && !aboutImage {
		return fmt.Errorf("%s: %w", args[1], err)
	}
	return err
}

// openFor opens the image, but not before a pipe has begun to flow. That may come
// from a command that reads the image: locked out, it would end with no output,
// and an empty file would take the old one's place.
func (flags *putFlags) openFor(d *drives, target *store.Target, path string, in *input, asText bool) (tape *blockio.TapeVolume, err error) {
	prepare := in.await
	if asText {
		prepare = in.spool
	}
	if err := cmp.Or(prepare(), d.spareLabelled(path)); err != nil {
		return nil, err
	}
	target.Volume, tape, err = flags.tape.openOne(d, path, false)
	if errors.Is(err, device.ErrInUse) && len(in.ahead) > 0 {
		if err = in.spool(); err == nil {
			target.Volume, tape, err = flags.tape.openOne(d, path, false)
		}
	}
	return tape, err
}

// lastingName refuses the names that would make a work or temporary file.
func lastingName(name string) error {
	if file := name[strings.LastIndexByte(name, '/')+1:]; file == "" || file == "#" || file == "##" {
		return usagef("%q does not name a file that would last; name it LIBRARY/FILE", name)
	}
	return nil
}

// hostText says how the host file is read, and notes the stored code page in spec.
func (flags *putFlags) hostText(spec *blockio.Spec) (host store.Host, err error) {
	charset, err := text.ParseCharset(flags.charset)
	if err != nil {
		return host, usagef("--charset: %w", err)
	}
	if charset.String() != (text.Charset{}).String() {
		*spec = store.WithAttribute(*spec, store.CharsetAttribute, charset.String())
	}
	if host.From, err = text.ParseFromCharset(flags.from); err != nil {
		return host, usagef("--from-charset: %w", err)
	}
	switch {
	case flags.rdw:
		host.Form = text.RDW
	case flags.escaped:
		host.Form = text.Escaped
	case spec.Type == blockio.Print:
		host.Form = text.Print
	}
	if flags.escaped && flags.from == "" && flags.charset == "" {
		host.From = text.Binary // get escapes only what would end a line
	}
	return host, nil
}
