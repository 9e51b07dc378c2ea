package picture

import (
	"bufio"
	"bytes"
	"cmp"
	"fmt"
	"io"
	"strings"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/device"
	"github.com/vsdisk/vsdisk/geometry"
	"github.com/vsdisk/vsdisk/internal/text"
)

// A Stretch is a label, a mark, a piece of damage, or a file's adjacent data blocks.
type Stretch struct {
	Kind     string  `json:"kind"`  // label, data, mark or damage
	Start    int     `json:"start"` // its first object on the reel, from 0
	Count    int     `json:"count"`
	Position int     `json:"position,omitempty"` // of its file
	Bytes    int64   `json:"bytes"`
	AtFeet   float64 `json:"at_feet"`
	Feet     float64 `json:"feet"`
	GapFeet  float64 `json:"gap_feet"` // the part of Feet that is blank
	Summary  string  `json:"summary"`  // escaped
}

// Stretches lists what lies along a reel.
func Stretches(volume *blockio.TapeVolume) ([]Stretch, error) {
	all, gap := []Stretch{}, volume.Drive().Profile().Gap
	var least, most, flagged int
	for item, err := range volume.Walk() {
		if err != nil {
			return nil, err
		}
		next := Stretch{Kind: string(item.Kind), Start: item.Index, Position: item.Position, AtFeet: item.Distance.Feet()}
		switch {
		case item.Label != "":
			next.Kind, next.Summary = "label", text.Printable(strings.Join(strings.Fields(item.Label), " "))
		case item.Kind == device.TapeBlock:
			next.Kind = "data"
		default:
			next.Summary = text.Printable(item.Reason)
		}
		if n := len(all) - 1; n < 0 || next.Kind != "data" || all[n].Kind != "data" || all[n].Position != next.Position {
			all, least, most, flagged = append(all, next), len(item.Data), 0, 0
		}
		s := &all[len(all)-1]
		s.Count++
		s.Bytes += int64(len(item.Data))
		s.Feet = (item.Distance + item.Length).Feet() - s.AtFeet
		s.GapFeet = min((gap * geometry.TapeLength(s.Count)).Feet(), s.Feet)
		if s.Kind != "data" {
			continue
		}
		least, most = min(least, len(item.Data)), max(most, len(item.Data))
		s.Summary = fmt.Sprintf("%s of %s bytes", text.Plural(s.Count, "block"), blockRange(least, most-least+1))
		if item.Flagged {
			flagged++
		}
		if flagged > 0 {
			s.Summary += fmt.Sprintf(", %d with a read error", flagged)
		}
	}
	return all, nil
}

// TapeMap draws a reel's labels, marks and data, and how much of the tape is gaps.
func (s Style) TapeMap(to io.Writer, volume *blockio.TapeVolume) error {
	stretches, err := Stretches(volume)
	if err != nil {
		return err
	}
	label, profile, out := volume.Label(), volume.Drive().Profile(), bufio.NewWriter(to)
	fmt.Fprintf(out, "%s, labels %s, on drive %s: %d bytes an inch, gaps of %.1f inches\n\n",
		s.paint(bold, "Reel "+cmp.Or(text.Printable(label.Name), "without a name")), label.Labels, profile.Name, profile.Density, profile.Gap.Feet()*12)
	fmt.Fprintln(out, s.paint(faint, "    feet  object  file"))
	var feet, gaps float64
	for _, stretch := range stretches {
		feet, gaps = feet+stretch.Feet, gaps+stretch.GapFeet
		file, what := "", stretch.Summary
		if stretch.Position > 0 {
			file = fmt.Sprint(stretch.Position)
		}
		switch stretch.Kind {
		case "data":
			const width = 20
			blank := int(width*stretch.GapFeet/stretch.Feet + 0.5)
			what = fmt.Sprintf("%s%s %s; %.0f%% gaps", s.paint(hue(stretch.Position), strings.Repeat("#", width-blank)),
				s.paint(faint, strings.Repeat(".", blank)), what, 100*stretch.GapFeet/stretch.Feet)
		case "mark":
			what = s.paint(faint, strings.Repeat("-", 20))
		}
		fmt.Fprintf(out, "%8.1f %7d %5s  %-6s  %s\n", stretch.AtFeet, stretch.Start, file, stretch.Kind, what)
	}
	fmt.Fprintf(out, "\n%.1f of %.0f feet used, %.1f of them gaps\n", feet, profile.Reel.Feet(), gaps)
	return out.Flush()
}

// DumpTape prints a data block of a tape file, counted from 0.
func (s Style) DumpTape(to io.Writer, volume *blockio.TapeVolume, file string, block int) error {
	info, err := volume.Stat(file)
	if err != nil {
		return err
	}
	seen := 0
	for item, err := range volume.Walk() {
		if err != nil {
			return err
		}
		if item.Position != info.Position || item.Kind != device.TapeBlock || item.Label != "" {
			continue
		}
		if seen++; seen-1 == block {
			out := bufio.NewWriter(to)
			fmt.Fprintf(out, "%s (object %d of the reel): %s\n\n", s.paint(bold, fmt.Sprintf("%s block %d", text.Printable(info.Path), block)),
				item.Index, text.Plural(len(item.Data), "byte"))
			s.fields(out, item.Data, []blockio.Field{WholeBlock(bytes.Clone(item.Data))})
			return out.Flush()
		}
	}
	return blockio.ErrNotFound.Withf(info.Path, "there is no block %d; the file has %d, numbered from 0", block, seen)
}

// WholeBlock is the one field of a block that nobody describes.
func WholeBlock(data []byte) blockio.Field {
	return blockio.Field{Length: len(data), Name: "data", Value: string(data)}
}
