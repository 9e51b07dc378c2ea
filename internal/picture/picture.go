// Package picture draws volumes, files and blocks as text, and has the few views of
// them that the lab draws too: who owns each block, and what lies along a tape.
//
// It parses no block. All that it knows of a file comes from the Inspector of the
// file's organization, at no simulated cost, and all that it prints of names and
// records is escaped. It has no state, so the volume's own lock is the only one.
package picture

import (
	"bytes"
	"errors"
	"fmt"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/internal/org"
)

// A Style says whether a picture may use a terminal's colours. They only ever repeat what the text says.
type Style struct{ Color bool }

// A tint is the parameter of an ANSI escape sequence.
type tint string

const (
	bold  tint = "1"
	faint tint = "2"
)

var hues = []tint{"36", "33", "32", "35", "34", "31"}

func hue(n int) tint { return hues[n%len(hues)] }

func (s Style) paint(t tint, text string) string {
	if !s.Color || text == "" {
		return text
	}
	return "\x1b[" + string(t) + "m" + text + "\x1b[0m"
}

func blockRange(start, count int) string {
	if count == 1 {
		return fmt.Sprint(start)
	}
	return fmt.Sprintf("%d-%d", start, start+count-1)
}

// A File is a disk file under inspection.
type File struct {
	blockio.Inspector
	Label  blockio.Label // as it was at Open
	Org    *org.Org
	blocks *blockio.File
}

// Open looks at a file, whoever else has it open.
func Open(volume *blockio.Volume, name string) (*File, error) {
	blocks, err := volume.Observe(name)
	if err != nil {
		return nil, err
	}
	kind, err := org.Lookup(blocks.Spec().Org)
	if err != nil {
		return nil, errors.Join(err, blocks.Close())
	}
	return &File{kind.Inspect(blocks), blocks.Label(), kind, blocks}, nil
}

// Close ends the inspection.
func (f *File) Close() error { return f.blocks.Close() }

// Bytes returns a copy of one of the file's blocks.
func (f *File) Bytes(block int) (data []byte, err error) {
	err = f.blocks.Do("", func() error {
		lent, err := f.blocks.Peek(block)
		data = bytes.Clone(lent)
		return err
	})
	return data, err
}

// OnDrive returns where a block of the file lies on the drive, or -1.
func (f *File) OnDrive(block int) int {
	for _, extent := range f.Label.Extents {
		if block >= 0 && block < extent.Count {
			return extent.Start + block
		}
		block -= extent.Count
	}
	return -1
}

// InFile is the opposite of OnDrive.
func (f *File) InFile(driveBlock int) int {
	before := 0
	for _, extent := range f.Label.Extents {
		if within := driveBlock - extent.Start; within >= 0 && within < extent.Count {
			return before + within
		}
		before += extent.Count
	}
	return -1
}
