// Package view shows a file to the host: its records as text, its bytes, or its
// blocks. get prints a view and the mount serves one.
package view

import (
	"cmp"
	"errors"
	"io"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/internal/org"
	"github.com/vsdisk/vsdisk/internal/store"
	"github.com/vsdisk/vsdisk/internal/text"
)

// A Style is how records are shown. The zero Style is a line each, escaped if the file needs it.
type Style struct {
	RDW, Print, CSV bool
	// Charset, if set, is the code page that the records are translated from.
	Charset text.Charset
	// Tape, if set, gives a tape file's further reels, or a format in place of its labels'.
	Tape *blockio.TapeAccess
}

func (s Style) translates() bool { return s.Charset.String() != text.Charset{}.String() }

// Size returns the length of a file's view in the zero Style, from its label alone.
func Size(label blockio.Label) int64 {
	if label.Spec.Type == blockio.Plain {
		return label.PlainSize()
	}
	return label.TextSize()
}

// inBulk is for reading a whole file, which the mount may replace meanwhile.
var inBulk = blockio.Options{LargeBuffer: blockio.MaxTransfer, AllowUnlink: true}

// Write writes a file's view. What precedes any damage is written before the error returns.
func Write(w io.Writer, volume blockio.AnyVolume, name string, style Style, selection Selection) (err error) {
	if disk, ok := volume.(*blockio.Volume); ok {
		if plain, err := writePlain(w, disk, name, style, selection); plain || err != nil {
			return err
		}
	}
	if tape, ok := volume.(*blockio.TapeVolume); ok {
		if done, err := writeTapeBytes(w, tape, name, style, selection); done || err != nil {
			return err
		}
	}
	form, err := formFor(volume, name, style)
	if err != nil {
		return err
	}
	f, err := org.Open(volume, name, blockio.Input, org.Options{Tape: style.tape()})
	if err != nil {
		return err
	}
	defer func() { err = cmp.Or(err, f.Close()) }()
	out, err := newWriter(w, f.Label(), form, style)
	if err != nil {
		return err
	}
	return cmp.Or(selection.each(f, style, out.Write), out.Close())
}

func writePlain(w io.Writer, disk *blockio.Volume, name string, style Style, selection Selection) (plain bool, err error) {
	label, err := Label(disk, name)
	if err != nil || label.Spec.Type != blockio.Plain {
		return false, err
	}
	if style.RDW || style.Print || style.CSV || selection != (Selection{}) {
		return true, blockio.ErrInvalid.Withf(label.Name, "the file is plain bytes, with no records; store it with --org to give it some")
	}
	f, err := disk.Open(name, blockio.Input, inBulk)
	if err != nil {
		return true, err
	}
	buf, decoded := make([]byte, 252<<10), []byte(nil)
	for offset := int64(0); err == nil; offset += int64(len(buf)) {
		n, readErr := f.ReadAt(buf, offset)
		data := buf[:n]
		if style.translates() {
			decoded, err = style.Charset.AppendDecoded(decoded[:0], data)
			data = decoded
		}
		_, writeErr := w.Write(data)
		if err = cmp.Or(err, writeErr, readErr); errors.Is(readErr, io.EOF) && errors.Is(err, io.EOF) {
			return true, f.Close()
		}
	}
	return true, cmp.Or(err, f.Close())
}

// Label returns a file's label. On an unlabelled volume any name finds the one file.
func Label(disk *blockio.Volume, name string) (blockio.Label, error) {
	f, err := disk.Observe(name)
	if err != nil {
		return blockio.Label{}, err
	}
	return f.Label(), f.Close()
}

// verifiedLabel is Label with a tally that is right, also if BAM or PAM wrote the file and did not close it.
func verifiedLabel(disk *blockio.Volume, name string) (blockio.Label, error) {
	label, err := Label(disk, name)
	if err != nil || !label.Unverified {
		return label, err
	}
	f, err := org.Open(disk, name, blockio.Input, org.Options{})
	if err != nil {
		return label, err
	}
	return f.Label(), f.Close()
}

// formFor decides whether lines are escaped. A disk label's tally knows, unless the records are translated.
func formFor(volume blockio.AnyVolume, name string, style Style) (form text.Form, err error) {
	switch {
	case style.RDW:
		return text.RDW, nil
	case style.Print:
		return text.Print, nil
	case style.CSV:
		return text.Plain, nil
	}
	if tape, ok := volume.(*blockio.TapeVolume); ok {
		return tapeForm(tape, name, style), nil
	}
	if disk, ok := volume.(*blockio.Volume); ok && !style.translates() {
		label, err := verifiedLabel(disk, name)
		if label.Awkward > 0 {
			return text.Escaped, err
		}
		return text.Plain, err
	}
	f, err := org.Open(volume, name, blockio.Input, org.Options{})
	if err != nil {
		return form, err
	}
	var decoded []byte
	for record, err := range org.Records(f) {
		if err != nil {
			break // the pass that writes will meet it too
		}
		if decoded, err = style.Charset.AppendDecoded(decoded[:0], record.Data); err == nil && text.Awkward(decoded) {
			form = text.Escaped
			break
		}
	}
	return form, f.Close()
}

func newWriter(w io.Writer, label blockio.Label, form text.Form, style Style) (*text.Writer, error) {
	switch {
	case style.Print && label.Spec.Type != blockio.Print:
		return nil, blockio.ErrInvalid.Withf(label.Name, "it is not a print file, so its records have no carriage control")
	case !style.CSV:
		return text.NewWriter(w, form, style.Charset), nil
	case label.Spec.Attributes[store.LayoutAttribute] == "":
		return nil, blockio.ErrInvalid.Withf(label.Name, "it was not stored with --csv, so it has no columns")
	}
	layout, err := text.ParseLayout([]byte(label.Spec.Attributes[store.LayoutAttribute]))
	if err != nil {
		return nil, blockio.ErrFormat.Withf(label.Name, "%w", err)
	}
	return layout.NewWriter(w), nil
}
