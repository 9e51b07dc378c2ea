package main

import (
	"errors"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/device"
	"github.com/vsdisk/vsdisk/fusefs"
	"github.com/vsdisk/vsdisk/internal/text"
)

func init() { commands = append(commands, mountCommand) }

// A mounting is what the command line asks of a mount.
type mounting struct {
	image, dir           string
	options              fusefs.Options
	background, realTime bool
	logPath              string
	tape                 *tapeFlags
}

func mountCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "mount IMAGE DIR",
		Short: "Show a volume as a host file system",
		Long: "Show a disk or tape in DIR until Ctrl-C or vsdisk unmount. Libraries are folders, and a record\n" +
			"file is its records as text: saving that text stores the records. The unlisted folders .blocks,\n" +
			".keys and .device show more. When a request is refused, the log says why.",
		Example: "  mkdir zoo && vsdisk mount zoo.img zoo --background\n  cat zoo/.keys/ZOO/ANIMALS/Koala\n  vsdisk unmount zoo",
		GroupID: filesGroup,
		Args:    cobra.ExactArgs(2),
	}
	m := mounting{tape: addTapeFlags(command)}
	flags := command.Flags()
	flags.BoolVar(&m.options.ReadOnly, "read-only", false, "leave the image's bytes untouched (a tape always is)")
	flags.BoolVar(&m.background, "background", false, "return when the mount is ready, and serve it from another process")
	flags.BoolVar(&m.realTime, "realtime", false, "take as long as the drive would")
	flags.BoolVar(&m.options.AllowOther, "allow-other", false, "let other users in, as far as each file's permissions allow")
	flags.BoolVar(&m.options.RDW, "rdw", false, "put a 4-byte descriptor word before each record, not a line end after it")
	flags.StringVar(&m.options.Charset, "charset", "", "the records are in code page `NAME`: show them as UTF-8, and translate back")
	flags.StringVar(&m.logPath, "log", "", "append the log to `FILE` (default: standard error; in the background, a file that is named at the start)")
	hostOptions := flags.StringSliceP("options", "o", nil, "mount options, a `LIST` of ro, rw, allow_other, uid=N and gid=N")
	return withImage(command, func(d *drives, args []string) error {
		m.image, m.dir = args[0], args[1]
		for _, option := range *hostOptions {
			if err := m.apply(option); err != nil {
				return err
			}
		}
		if _, err := text.ParseCharset(m.options.Charset); err != nil {
			return usageError{err}
		}
		if m.logPath != "" && sameFile(m.logPath, m.image) {
			return usagef("--log %s would write into the image", m.logPath)
		}
		return m.run(d)
	})
}

func (m *mounting) apply(option string) error {
	name, value, _ := strings.Cut(option, "=")
	number, err := strconv.ParseUint(value, 10, 31)
	switch id := int(number); {
	case option == "ro":
		m.options.ReadOnly = true
	case option == "rw":
	case option == "allow_other":
		m.options.AllowOther = true
	case name == "uid" && err == nil:
		m.options.UID = &id
	case name == "gid" && err == nil:
		m.options.GID = &id
	default:
		return usagef("-o takes ro, rw, allow_other, uid=NUMBER and gid=NUMBER, not %q", option)
	}
	return nil
}

func (m *mounting) open(d *drives) (blockio.AnyVolume, error) {
	if d.options.LazySync = true; m.realTime {
		d.options.Clock = device.NewRealTimeClock()
	}
	volume, _, err := m.tape.openOne(d, m.image, m.options.ReadOnly || !d.novtoc && !isDiskImage(m.image))
	return volume, err
}

func isDiskImage(path string) bool {
	disk, err := device.OpenDisk(path, device.Options{ReadOnly: true})
	if err == nil {
		_ = disk.Close() // nothing was written
	}
	return !errors.Is(err, device.ErrNotDisk)
}
