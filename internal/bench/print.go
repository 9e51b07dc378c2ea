package bench

import (
	"bufio"
	"cmp"
	"encoding/csv"
	"fmt"
	"io"
	"reflect"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/vsdisk/vsdisk/internal/text"
)

// A column is one of the table for people.
type column struct {
	head string
	cell func(Row) string
}

func share(head string, of func(Row) float64) column {
	return column{head, func(r Row) string { return percent(of(r) / max(r.Simulated, 1e-9)) }}
}

var columns = []column{
	{"", func(r Row) string { return r.label }},
	{"ops", func(r Row) string { return count(r.Operations) }},
	{"transfers", func(r Row) string { return count(r.Transfers) }},
	{"seeks", func(r Row) string { return count(r.Seeks) }},
	{"seconds", func(r Row) string { return figure(r.Simulated) }},
	share("seek", func(r Row) float64 { return r.Seek }),
	share("rotate", func(r Row) float64 { return r.Rotate }),
	share("move", func(r Row) float64 { return r.Transfer + r.Overhead }),
	share("cpu", func(r Row) float64 { return r.Processor }),
	{"p50", func(r Row) string { return figure(r.Latency.P50) }},
	{"p99", func(r Row) string { return figure(r.Latency.P99) }},
	{"pool", func(r Row) string { return cmp.Or(unlessZero(r.Buffers, "%d", r.Buffers), "-") }},
	{"hits", func(r Row) string {
		if r.PoolHits+r.PoolMisses == 0 {
			return "-"
		}
		return percent(r.PoolHitRate)
	}},
	{"space", Row.space},
	{"host ms", func(r Row) string { return figure(1000 * r.Host) }},
}

var legend = []string{
	"All times are simulated but the last column, which is this computer's and varies from run to run.",
	"ops are records, or scans; the scheduler's are blocks.",
	"seek, rotate, move (data, with overhead and tape gaps) and cpu are shares of the seconds; what exceeds 100% overlapped.",
	"p50 and p99 are milliseconds for one step: an operation, or under BAM and PAM a block or transfer.",
	"pool is the 2K blocks of buffer, and hits the share of blocks that were found there.",
}

// cells returns a group's table, with its heading first.
func (g Group) cells() [][]string {
	table := make([][]string, 1+len(g.Rows))
	for _, c := range columns {
		table[0] = append(table[0], c.head)
		for i, r := range g.Rows {
			table[1+i] = append(table[1+i], c.cell(r))
		}
	}
	return table
}

const pageWidth = 110

// WriteTable writes the report for a terminal, without its notes.
func (r *Report) WriteTable(w io.Writer) error {
	out := bufio.NewWriter(w)
	for _, sentence := range r.Setup {
		wrap(out, "", sentence)
	}
	for _, g := range r.Groups {
		fmt.Fprintln(out)
		wrap(out, "", g.Title+": "+g.Summary)
		align(out, g.cells())
		wrap(out, "  ", g.Finding)
	}
	fmt.Fprintln(out)
	wrap(out, "", strings.Join(legend, " "))
	return out.Flush()
}

// align sets the first column to the left and the figures to the right, which tabwriter cannot.
func align(out io.Writer, table [][]string) {
	widths := make([]int, len(columns))
	for _, row := range table {
		for i, cell := range row {
			widths[i] = max(widths[i], len(cell))
		}
	}
	widths[0] = -widths[0]
	for _, row := range table {
		for i, cell := range row {
			fmt.Fprintf(out, "  %*s", widths[i], cell)
		}
		fmt.Fprintln(out)
	}
}

func wrap(out io.Writer, indent, paragraph string) {
	line := indent
	for i, word := range strings.Split(text.Printable(paragraph), " ") {
		if i > 0 && utf8.RuneCountInString(line+word) >= pageWidth {
			fmt.Fprintln(out, line)
			line = indent
		} else if i > 0 {
			line += " "
		}
		line += word
	}
	fmt.Fprintln(out, line)
}

// WriteCSV writes the fields of the JSON, a row each. Those of latency_ms become latency_ms_p50 and so on.
func (r *Report) WriteCSV(w io.Writer) error {
	var table [][]string
	for _, row := range r.Rows() {
		names, cells := flatten("", reflect.ValueOf(row))
		if table == nil {
			table = append(table, names)
		}
		table = append(table, cells)
	}
	return csv.NewWriter(w).WriteAll(table)
}

func flatten(prefix string, value reflect.Value) (names, cells []string) {
	for field, v := range value.Fields() {
		name := prefix + field.Tag.Get("json")
		switch {
		case !field.IsExported():
		case v.Kind() == reflect.Struct:
			innerNames, innerCells := flatten(name+"_", v)
			names, cells = append(names, innerNames...), append(cells, innerCells...)
		case v.Kind() == reflect.String:
			names, cells = append(names, name), append(cells, inert(v.String()))
		case v.CanFloat():
			names, cells = append(names, name), append(cells, strconv.FormatFloat(v.Float(), 'f', -1, 64))
		default:
			names, cells = append(names, name), append(cells, fmt.Sprint(v))
		}
	}
	return names, cells
}

// inert keeps a spreadsheet from taking a name for a formula.
func inert(name string) string {
	name = text.Printable(name)
	if strings.IndexAny(strings.TrimSpace(name), "=+-@") == 0 {
		return "'" + name
	}
	return name
}
