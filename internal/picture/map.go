package picture

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/internal/text"
)

// A Use says what a Span of blocks is spent on.
type Use string

// The uses. Blocks in no Span belong to a work file or a transaction's journal, or are about to be freed.
const (
	VolumeLabel Use = "label"
	VTOC        Use = "vtoc"
	Used        Use = "used"
	Allocated   Use = "allocated" // to a file that has not yet reached them
	Free        Use = "free"
)

// A Span is adjacent blocks of the drive that have one use and owner.
type Span struct {
	blockio.Extent
	Use   Use    `json:"use"`
	File  string `json:"file,omitempty"`
	First int    `json:"file_block"` // the number of its first block in that file
}

// Spans divides a drive among the volume's own structures, the files and free space, in order.
func Spans(usage blockio.Usage, files []blockio.Label) []Span {
	spans := []Span{}
	add := func(start, count int, use Use, file string, first int) {
		if count > 0 {
			spans = append(spans, Span{blockio.Extent{Start: start, Count: count}, use, file, first})
		}
	}
	use := VolumeLabel
	for _, extent := range usage.System {
		add(extent.Start, extent.Count, use, "", 0)
		use = VTOC
	}
	for _, extent := range usage.Free {
		add(extent.Start, extent.Count, Free, "", 0)
	}
	for _, file := range files {
		first := 0
		for _, extent := range file.Extents {
			used := min(max(file.UsedBlocks-first, 0), extent.Count)
			add(extent.Start, used, Used, file.Name, first)
			add(extent.Start+used, extent.Count-used, Allocated, file.Name, first+used)
			first += extent.Count
		}
	}
	slices.SortStableFunc(spans, func(a, b Span) int { return cmp.Compare(a.Start, b.Start) })
	return spans
}

const (
	mapColumns = 64
	mapRows    = 16
	letters    = "ABCDEFGHIJKLMNOPQRSTUVWXYZ"
)

// Map draws which file owns which blocks. Unless whole, it leaves out the free space after the last of them.
func (s Style) Map(to io.Writer, volume *blockio.Volume, whole bool) error {
	files, err := volume.List("")
	if err != nil {
		return err
	}
	usage, profile, out := volume.Usage(), volume.Disk().Profile(), bufio.NewWriter(to)
	spans, marks, end := Spans(usage, files), lettersFor(files), usage.Blocks
	if n := len(spans); !whole && n > 1 && spans[n-1].Use == Free {
		end = spans[n-1].Start
	}
	perCell := max((end+mapColumns*mapRows-1)/(mapColumns*mapRows), 1)
	perRow := perCell * mapColumns
	end = min((end+perRow-1)/perRow*perRow, usage.Blocks)

	fmt.Fprintf(out, "%s on drive %s: %s of 2 KiB; a character is %s\n\n", s.paint(bold, "Volume "+text.Printable(volume.Name())),
		text.Printable(profile.Name), text.Plural(usage.Blocks, "block"), text.Plural(perCell, "block"))
	fmt.Fprintln(out, s.paint(faint, "   block   cyl"))
	for row := 0; row < end; row += perRow {
		fmt.Fprint(out, s.paint(faint, fmt.Sprintf("%8d %5d", row, profile.Locate(row).Cylinder)), "  ")
		for cell := row; cell < min(row+perRow, end); cell += perCell {
			for len(spans) > 0 && spans[0].Start+spans[0].Count <= cell {
				spans = spans[1:]
			}
			fmt.Fprint(out, s.mark(chief(spans, cell, cell+perCell), marks))
		}
		fmt.Fprintln(out)
	}
	if end < usage.Blocks {
		fmt.Fprintln(out, s.paint(faint, fmt.Sprintf("%8d %5d  free to the end", end, profile.Locate(end).Cylinder)))
	}
	fmt.Fprint(out, "\n# label and VTOC   . free   lower case: allocated, not yet used\n\n")
	s.legend(out, files, marks)
	fragmentation(out, files, usage)
	return out.Flush()
}

// lettersFor gives the letters, by their place in the alphabet, to the biggest files.
func lettersFor(files []blockio.Label) map[string]int {
	biggest := slices.Clone(files)
	slices.SortStableFunc(biggest, func(a, b blockio.Label) int { return cmp.Compare(b.AllocatedBlocks(), a.AllocatedBlocks()) })
	biggest = biggest[:min(len(biggest), len(letters))]
	slices.SortFunc(biggest, func(a, b blockio.Label) int { return cmp.Compare(a.Name, b.Name) })
	marks := map[string]int{}
	for i, file := range biggest {
		marks[file.Name] = i
	}
	return marks
}

// chief returns the span that has most of a cell. Free space shows only where there is nothing else.
func chief(spans []Span, start, end int) (best Span) {
	most := 0
	for _, span := range spans {
		if span.Start >= end {
			break
		}
		share := min(span.Start+span.Count, end) - max(span.Start, start)
		if span.Use == Free && most == 0 {
			best = span
		} else if span.Use != Free && share > most {
			best, most = span, share
		}
	}
	return best
}

func (s Style) mark(span Span, marks map[string]int) string {
	n, lettered := marks[span.File]
	switch {
	case span.Use == Free:
		return s.paint(faint, ".")
	case span.Use == VolumeLabel || span.Use == VTOC:
		return "#"
	case !lettered:
		return "*"
	case span.Use == Allocated:
		return s.paint(hue(n), strings.ToLower(letters[n:n+1]))
	}
	return s.paint(hue(n)+";7", letters[n:n+1])
}

// legend aligns the columns before it adds the marks, whose colours would count as width.
func (s Style) legend(out io.Writer, files []blockio.Label, marks map[string]int) {
	if len(files) == 0 {
		return
	}
	var table strings.Builder
	columns := tabwriter.NewWriter(&table, 0, 0, 2, ' ', 0)
	fmt.Fprintln(columns, "FILE\tORG\tUSED\tALLOCATED\tEXTENTS")
	for _, file := range files {
		var extents []string
		for _, extent := range file.Extents {
			extents = append(extents, blockRange(extent.Start, extent.Count))
		}
		fmt.Fprintf(columns, "%s\t%s\t%d\t%d\t%s\n", text.Printable(file.Name), text.Printable(file.Spec.Org),
			file.UsedBlocks, file.AllocatedBlocks(), cmp.Or(strings.Join(extents, " "), "none"))
	}
	_ = columns.Flush() // a Builder cannot fail
	rows := slices.Collect(strings.Lines(table.String()))
	fmt.Fprint(out, "   ", rows[0])
	for i, file := range files {
		fmt.Fprint(out, s.mark(Span{Use: Used, File: file.Name}, marks), "  ", rows[i+1])
	}
	fmt.Fprintln(out)
}

func fragmentation(out io.Writer, files []blockio.Label, usage blockio.Usage) {
	divided, largest := 0, 0
	for _, file := range files {
		if len(file.Extents) > 1 {
			divided++
		}
	}
	for _, run := range usage.Free {
		largest = max(largest, run.Count)
	}
	fmt.Fprintf(out, "%s, %d in more than one extent; %s free in %s, the largest of %s\n", text.Plural(len(files), "file"), divided,
		text.Plural(usage.FreeBlocks, "block"), text.Plural(len(usage.Free), "run"), text.Plural(largest, "block"))
}
