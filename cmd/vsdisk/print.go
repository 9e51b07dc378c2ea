package main

import (
	"bufio"
	"encoding/json"
	"fmt"
	"os"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/dustin/go-humanize"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/internal/text"
)

func warnf(format string, args ...any) {
	fmt.Fprintln(os.Stderr, "vsdisk: warning:", text.Printable(fmt.Sprintf(format, args...)))
}

func printJSON(value any) error {
	encoder := json.NewEncoder(os.Stdout)
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	return encoder.Encode(value)
}

// A table prints aligned columns. Its cells are escaped, since they hold users' text.
type table struct {
	buffer  *bufio.Writer
	columns *tabwriter.Writer
}

func newTable() table {
	buffer := bufio.NewWriter(os.Stdout)
	return table{buffer, tabwriter.NewWriter(buffer, 0, 0, 2, ' ', 0)}
}

func (t table) row(cells ...any) {
	printed := make([]string, len(cells))
	for i, cell := range cells {
		printed[i] = text.Printable(fmt.Sprint(cell))
	}
	fmt.Fprintln(t.columns, strings.TrimRight(strings.Join(printed, "\t"), "\t"))
}

func (t table) flush() error {
	if err := t.columns.Flush(); err != nil {
		return err
	}
	return t.buffer.Flush()
}

func count(n int) string { return humanize.Comma(int64(n)) }

func blockBytes(blocks int) string { return humanize.IBytes(uint64(blocks) * blockio.BlockSize) }

func milliseconds(d time.Duration) float64 { return float64(d) / float64(time.Millisecond) }
