package replay

import (
	"errors"
	"fmt"
	"io"
	"iter"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/vsdisk/vsdisk/geometry"
	"github.com/vsdisk/vsdisk/internal/text"
)

const (
	traceSector = 512
	// longest bounds every time in a trace, and their sum, far short of overflow.
	longest = 10 * 365 * 24 * time.Hour
)

// An entry is one request of a trace.
type entry struct {
	geometry.Request
	line      int
	skip      bool          // it moves no data: a sync or a trim
	notBefore time.Duration // from the start of the trace
	idleAfter time.Duration // from its end to the next request
	measured  time.Duration // 0 if unknown
}

// A parser reads these formats, and tells them apart by the first line:
//
//	DiskSim       R|W TAG SECTOR SECTORS MEASURED-µs IDLE-µs
//	fio version 2 iolog     FILE ACTION [OFFSET LENGTH]
//	fio version 3 iolog  µs FILE ACTION [OFFSET LENGTH]
type parser struct {
	fioVersion int // 0 for DiskSim
	file       string
	// The time that the log has reached, and the one its timestamps count from.
	now, epoch time.Duration
}

// entries yields a trace's requests as it reads them. An error ends the sequence.
func entries(trace io.Reader) iter.Seq2[entry, error] {
	return func(yield func(entry, error) bool) {
		var p parser
		for record, err := range text.Lines(trace) {
			if err != nil {
				yield(entry{}, err)
				return
			}
			e, err := p.parse(strings.Fields(string(record.Data)))
			if err != nil {
				yield(entry{}, fmt.Errorf("line %d: %w", record.Line, err))
				return
			}
			if e.line = record.Line; (e.Length > 0 || e.skip) && !yield(e, nil) {
				return
			}
		}
	}
}

// parse returns the zero entry for a line that holds no request.
func (p *parser) parse(fields []string) (entry, error) {
	switch {
	case len(fields) == 0 || strings.HasPrefix(fields[0], "#"):
		return entry{}, nil
	case len(fields) == 4 && fields[0] == "fio" && fields[1] == "version" && fields[3] == "iolog":
		if fields[2] != "2" && fields[2] != "3" {
			return entry{}, fmt.Errorf("fio iolog version %.20q is not known; versions 2 and 3 are", fields[2])
		}
		// fio appends to an existing log, and the new run's timestamps start again.
		p.fioVersion, p.epoch = int(fields[2][0]-'0'), p.now
		return entry{}, nil
	case p.fioVersion == 0:
		return parseDiskSim(fields)
	}
	return p.parseFio(fields)
}

func parseDiskSim(fields []string) (entry, error) {
	op := strings.ToUpper(fields[0])
	if len(fields) != 6 || op != "R" && op != "W" {
		return entry{}, errors.New(`expected "R|W TAG SECTOR SECTORS MEASURED-US IDLE-US", or a first line "fio version 2 iolog" or "fio version 3 iolog"`)
	}
	var n numbers
	e := entry{
		Request: geometry.Request{
			Write:  op == "W",
			Offset: n.whole("first sector", fields[2], 0) * traceSector,
			Length: n.whole("sector count", fields[3], 1) * traceSector,
		},
		measured:  n.micros("measured time", fields[4]),
		idleAfter: n.micros("idle time", fields[5]),
	}
	return e, n.err
}

func (p *parser) parseFio(fields []string) (entry, error) {
	var n numbers
	form := "FILE ACTION OFFSET LENGTH"
	if p.fioVersion == 3 {
		p.now = p.epoch + n.micros("timestamp", fields[0])
		fields, form = fields[1:], "TIMESTAMP "+form
	}
	// Fields are counted from the right, because a file's name may hold blanks.
	if last := len(fields) - 1; last > 0 && (fields[last] == "add" || fields[last] == "open" || fields[last] == "close") {
		return entry{}, n.err
	}
	if len(fields) < 4 {
		return entry{}, fmt.Errorf("expected %q", form)
	}
	file, fields := strings.Join(fields[:len(fields)-3], " "), fields[len(fields)-3:]

	var e entry
	switch action := fields[0]; action {
	case "read", "write":
		if p.file != "" && file != p.file {
			return entry{}, fmt.Errorf("the log uses two files, %.80q and %.80q; a drive can replay only one, so record with nrfiles=1", p.file, file)
		}
		p.file = file
		e.Request = geometry.Request{Write: action == "write", Offset: n.whole("offset", fields[1], 0), Length: n.whole("length", fields[2], 1)}
		e.notBefore = p.now
	case "wait":
		p.now += n.micros("wait", fields[1])
	case "sync", "datasync", "sync_file_range", "trim":
		e.skip = true
	default:
		return entry{}, fmt.Errorf("%.20q is not an action; expected read, write, wait, sync, datasync or trim", action)
	}
	if p.now > longest {
		return entry{}, errTooLong
	}
	return e, n.err
}

var errTooLong = errors.New("the trace runs for more than ten years; its times must be in microseconds")

// numbers converts the fields of a line, and keeps the first fault.
type numbers struct{ err error }

func (n *numbers) whole(name, field string, least int64) int64 {
	x, err := strconv.ParseInt(field, 10, 52)
	if (err != nil || x < least) && n.err == nil {
		n.err = fmt.Errorf("the %s is %.30q; it must be a whole number from %d, within the drive", name, field, least)
	}
	return x
}

func (n *numbers) micros(name, field string) time.Duration {
	us, err := strconv.ParseFloat(field, 64)
	if err == nil && us >= 0 && us <= float64(longest/time.Microsecond) {
		return time.Duration(math.Round(us * float64(time.Microsecond)))
	}
	if n.err == nil {
		n.err = fmt.Errorf("the %s is %.30q; it must be microseconds, from 0 to ten years", name, field)
	}
	return 0
}
