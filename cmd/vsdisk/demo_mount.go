package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/vsdisk/vsdisk/fusefs"
	"github.com/vsdisk/vsdisk/internal/demo"
	"github.com/vsdisk/vsdisk/internal/text"
)

func (t *tour) mount() error {
	dir, err := os.MkdirTemp("", "zoo")
	if err != nil {
		return err
	}
	defer func() { _ = os.Remove(dir) }() // an empty directory that stays does no harm
	fmt.Printf("\n$ %s\n", t.command("mount", "IMAGE "+text.Printable(dir)+" --read-only --background"))
	server, err := fusefs.Mount(t.volume, dir, fusefs.Options{ReadOnly: true})
	if err != nil {
		fmt.Printf("%s.\nThe tour goes on without the mount.\n", text.Printable(err.Error()))
		return nil
	}
	err = errors.Join(showHead(filepath.Join(dir, demo.Animals), 3), showHead(filepath.Join(dir, ".keys", demo.Animals, "Koala"), 1))
	fmt.Printf("$ %s\n", t.command("unmount", text.Printable(dir)))
	return errors.Join(err, server.Unmount())
}

// showHead does what head would, through the host's own system calls.
func showHead(path string, lines int) error {
	fmt.Printf("$ head -%d %s\n", lines, text.Printable(path))
	f, err := os.Open(path)
	if errors.Is(err, os.ErrNotExist) { // the user has changed the image since the last tour
		fmt.Println("(no such file)")
		return nil
	} else if err != nil {
		return err
	}
	for line, err := range text.Lines(f) {
		if err != nil || line.Line > lines {
			return errors.Join(err, f.Close())
		}
		fmt.Println(text.Printable(strings.TrimRight(string(line.Data), " ")))
	}
	return f.Close()
}
