// Package meter reports what work on the drives cost, in the forms that the command
// and the COBOL file handler share: a line of statistics, and a trace of every event.
//
// A Trace is not safe for concurrent use.
package meter

import (
	"bufio"
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"time"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/device"
)

// Time shows a simulated time in the unit that suits it.
func Time(d time.Duration) string {
	if d < 10*time.Second {
		return fmt.Sprintf("%.1f ms", float64(d)/float64(time.Millisecond))
	}
	return fmt.Sprintf("%.2f s", d.Seconds())
}

// Summary shows a volume's statistics in one line.
func Summary(s blockio.Stats) string {
	return fmt.Sprintf("simulated time %s (seek %s, rotation %s, transfer %s); transfers %d (%d read, %d written); seeks %d; pool hits %d, misses %d",
		Time(s.Elapsed), Time(s.Seek), Time(s.Rotate), Time(s.Transfer),
		s.Transfers(), s.Reads, s.Writes, s.Seeks, s.PoolHits, s.PoolMisses)
}

// A Trace writes events as JSON Lines.
type Trace struct {
	buffer  *bufio.Writer
	encoder *json.Encoder
	file    *os.File // nil if the writer is the caller's
}

// NewTrace returns a trace to a writer, which stays the caller's to close.
func NewTrace(w io.Writer) *Trace {
	buffer := bufio.NewWriter(w)
	return &Trace{buffer: buffer, encoder: json.NewEncoder(buffer)}
}

// CreateTrace returns a trace to a host file, which it makes or empties.
func CreateTrace(path string) (*Trace, error) {
	file, err := os.Create(path)
	if err != nil {
		return nil, err
	}
	t := NewTrace(file)
	t.file = file
	return t, nil
}

// Record is a drive's tracer. Close reports a failed write.
func (t *Trace) Record(e device.Event) { _ = t.encoder.Encode(e) }

// Close writes what is left. On a nil Trace it does nothing.
func (t *Trace) Close() error {
	if t == nil {
		return nil
	}
	err := t.buffer.Flush()
	if t.file != nil {
		err = cmp.Or(err, t.file.Close())
	}
	return err
}
