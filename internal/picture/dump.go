package picture

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"strings"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/internal/text"
)

const (
	bytesPerLine = 16
	unnamed      = "(unused)"
)

// Dump prints a block's bytes beside the names and values of its fields.
func (s Style) Dump(to io.Writer, f *File, block int) error {
	d, err := f.Describe(block)
	if err != nil {
		return err
	}
	data, err := f.Bytes(block)
	if err != nil {
		return err
	}
	out := bufio.NewWriter(to)
	fmt.Fprintf(out, "%s (block %d of the drive): %s, %s\n%d of %d bytes in use\n\n",
		s.paint(bold, fmt.Sprintf("%s block %d", text.Printable(f.Label.Name), block)), f.OnDrive(block),
		text.Printable(d.Role), text.Printable(d.Summary), d.Used, len(data))
	s.fields(out, data, Cover(d.Fields, len(data)))
	return out.Flush()
}

// Cover returns the fields that lie in a block of that size, and one for each stretch between them.
func Cover(fields []blockio.Field, size int) (all []blockio.Field) {
	at := 0
	skipTo := func(offset int) {
		if offset > at {
			all = append(all, blockio.Field{Offset: at, Length: offset - at, Name: unnamed})
		}
	}
	for _, field := range fields {
		if field.Length = min(field.Length, size-field.Offset); field.Offset >= 0 && field.Length > 0 {
			skipTo(field.Offset)
			all, at = append(all, field), max(at, field.Offset+field.Length)
		}
	}
	skipTo(size)
	return all
}

func (s Style) fields(out io.Writer, data []byte, fields []blockio.Field) {
	width := 0
	for _, field := range fields {
		width = max(width, len(text.Printable(field.Name)))
	}
	for i, field := range fields {
		raw, name, colour := data[field.Offset:][:field.Length], text.Printable(field.Name), hue(i%2)
		if field.Name == unnamed {
			colour = faint
		}
		for at := 0; at < len(raw); at, name = at+bytesPerLine, "" {
			line := raw[at:min(at+bytesPerLine, len(raw))]
			value := ""
			switch {
			case field.Value == string(raw) || field.Name == unnamed && bytes.Count(line, []byte{0}) < len(line):
				value = "|" + glyphs(line) + "|"
			case at > 0:
			case len(raw) > 1 && field.Value == string(raw[1:]): // a code, and the bytes that it stands for
				value = `"` + text.Printable(field.Value) + `"`
			default:
				value = text.Printable(field.Value)
			}
			rest := strings.TrimRight(fmt.Sprintf("  %-*s  %s", width, name, value), " ")
			fmt.Fprintf(out, "%s  %s%s\n", s.paint(faint, fmt.Sprintf("%5d", field.Offset+at)), s.paint(colour, padHex(line, rest != "")), rest)
			if same := repeats(raw[at:]); same > 1 {
				fmt.Fprintln(out, s.paint(faint, fmt.Sprintf("    *  the same line %d more times", same)))
				at += same * bytesPerLine
			}
		}
	}
}

func padHex(line []byte, pad bool) string {
	if !pad {
		return fmt.Sprintf("% x", line)
	}
	return fmt.Sprintf("%-*s", 3*bytesPerLine-1, fmt.Sprintf("% x", line))
}

// repeats counts the whole lines that follow the first and equal it.
func repeats(raw []byte) (n int) {
	for at := bytesPerLine; at+bytesPerLine <= len(raw) && bytes.Equal(raw[:bytesPerLine], raw[at:at+bytesPerLine]); at += bytesPerLine {
		n++
	}
	return n
}

// glyphs keeps a character for each byte, so that it lines up with the hex, which has the rest.
func glyphs(line []byte) string {
	shown := bytes.Clone(line)
	for i, b := range shown {
		if b < ' ' || b > '~' {
			shown[i] = '.'
		}
	}
	return string(shown)
}
