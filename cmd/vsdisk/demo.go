package main

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/device"
	"github.com/vsdisk/vsdisk/internal/demo"
	"github.com/vsdisk/vsdisk/internal/meter"
	"github.com/vsdisk/vsdisk/internal/text"
	"github.com/vsdisk/vsdisk/internal/view"
	"github.com/vsdisk/vsdisk/ram"
)

func init() { commands = append(commands, demoCommand) }

func demoCommand() *cobra.Command {
	command := &cobra.Command{
		Use:     "demo [DIR]",
		Short:   "Build zoo.img and give a short tour",
		Long:    "Build DIR/zoo.img, give a short tour of it, and say what to try next. An existing zoo.img is kept as it is.",
		Example: "  vsdisk demo",
		GroupID: startGroup,
		Args:    cobra.MaximumNArgs(1),
	}
	force := command.Flags().Bool("force", false, "build zoo.img anew even if it exists")
	return withDrives(command, func(d *drives, args []string) error {
		dir := optional(args, 0, ".")
		if err := os.MkdirAll(dir, 0o777); err != nil {
			return err
		}
		t := &tour{path: filepath.Join(dir, "zoo.img"), outer: d.options.Tracer}
		d.options.Overwrite, d.options.Tracer = *force, t.listen
		if err := t.build(d); err != nil {
			return err
		}
		for _, stop := range []func() error{t.list, t.readKeyed, t.mount} {
			if err := stop(); err != nil {
				return err
			}
		}
		t.suggest()
		return nil
	})
}

type tour struct {
	path   string
	volume *blockio.Volume

	outer     device.Tracer // for --trace
	listening bool
	events    []device.Event
}

func (t *tour) listen(e device.Event) {
	if t.listening {
		t.events = append(t.events, e)
	}
	if t.outer != nil {
		t.outer(e)
	}
}

func (t *tour) build(d *drives) error {
	profile, err := diskProfile(demo.Drive)
	if err != nil {
		return err
	}
	if t.volume, err = d.create(t.path, profile, demo.Volume); err == nil {
		fmt.Printf("Built %s, a simulated Wang %s disk.\n", text.Printable(t.path), strings.ToUpper(profile.Name))
		return demo.Build(t.volume)
	}
	if !errors.Is(err, fs.ErrExist) {
		return err
	}
	if t.volume, err = d.openDisk(t.path, true); err == nil {
		_, err = t.volume.Stat(demo.Animals)
	}
	if err != nil {
		return fmt.Errorf("%s exists, and cannot serve for the tour (%w); --force builds it anew", t.path, err)
	}
	fmt.Printf("Using %s as it is; --force would build it anew.\n", text.Printable(t.path))
	return nil
}

// command shows the command that would do what the tour does next.
func (t *tour) command(name, rest string) string {
	program, path := "vsdisk", text.Printable(t.path)
	if strings.Contains(os.Args[0], "go-build") {
		program = "go run ./cmd/vsdisk"
	}
	if strings.ContainsAny(path, " '\"$&;()*?<>|`") {
		path = "'" + strings.ReplaceAll(path, "'", `'\''`) + "'"
	}
	return strings.TrimSpace(strings.Join([]string{program, name, strings.ReplaceAll(rest, "IMAGE", path)}, " "))
}

func (t *tour) list() error {
	fmt.Printf("\n$ %s\n", t.command("ls", "IMAGE"))
	labels, err := t.volume.List("")
	if err != nil {
		return err
	}
	return listDisk(t.volume, labels)
}

func (t *tour) readKeyed() error {
	const name = "Koala"
	fmt.Printf("\n$ %s\n", t.command("get", "IMAGE "+demo.Animals+" --key "+name))
	f, err := ram.Open(t.volume, demo.Animals, ram.Input)
	if err != nil {
		return err
	}
	key, err := view.TypedKey(f.Label(), view.Style{}, 0, name, true)
	if err != nil {
		return errors.Join(err, f.Close())
	}
	t.listening = true
	record, err := f.ReadKeyed(nil, key)
	t.listening = false
	if errors.Is(err, ram.ErrNotFound) {
		record, err = []byte("(no such record)"), nil
	}
	if err = cmp.Or(err, f.Close()); err != nil {
		return err
	}
	fmt.Printf("%s\n\nThat read went down %s of index to the record. On the simulated drive it cost:\n",
		text.Printable(strings.TrimRight(string(record), " ")), text.Plural(f.Label().Levels, "level"))
	costs, class := newTable(), ""
	for _, e := range t.events {
		switch e.Kind {
		case device.EventMiss:
			class = e.Op
		case device.EventTransfer:
			costs.row("  "+class+" block", e.Block, "seek "+meter.Time(e.Seek), "rotation "+meter.Time(e.Rotate), "transfer "+meter.Time(e.Transfer))
		}
	}
	return costs.flush()
}

func (t *tour) suggest() {
	fmt.Println("\nTry next:")
	next := newTable()
	for _, step := range [][3]string{
		{"mount", "IMAGE DIR", "use ls, cp and an editor on it; Ctrl-C unmounts"},
		{"tree", "IMAGE " + demo.Animals, "see the index"},
		{"shell", "IMAGE", "type function requests and see what each costs"},
		{"lab", "", "watch the disk work, in a browser"},
		{"bench", "", "compare the access methods"},
	} {
		next.row("  "+t.command(step[0], step[1]), "# "+step[2])
	}
	_ = next.flush() // the tour is over either way
}
