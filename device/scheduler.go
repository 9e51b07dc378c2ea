package device

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/vsdisk/vsdisk/geometry"
)

// A Scheduler is a rule for which outstanding transfer a disk serves next. Only
// transfers that are queued when the drive comes free compete, and of equals
// the oldest wins. Transfers carry no data, so their order changes only times.
type Scheduler string

// The schedulers. The empty Scheduler is FIFO.
const (
	// FIFO serves transfers in the order they were started.
	FIFO Scheduler = "fifo"
	// SSTF, shortest seek time first, serves the one nearest the arm.
	SSTF Scheduler = "sstf"
	// SCAN keeps the arm going one way, like a lift, and turns it round at the
	// last transfer in that direction.
	SCAN Scheduler = "scan"
	// CLOOK serves cylinders in rising order only, then returns to the lowest.
	CLOOK Scheduler = "c-look"
	// SPTF, shortest positioning time first, counts rotation as well as the seek.
	SPTF Scheduler = "sptf"
)

// Schedulers returns every Scheduler.
func Schedulers() []Scheduler { return []Scheduler{FIFO, SSTF, SCAN, CLOOK, SPTF} }

func (s Scheduler) validate() error {
	if s == "" || slices.Contains(Schedulers(), s) {
		return nil
	}
	var names []string
	for _, known := range Schedulers() {
		names = append(names, string(known))
	}
	return fmt.Errorf("no scheduler is named %q; the schedulers are %s", s, strings.Join(names, ", "))
}

// choose returns the place of the transfer to serve at the time now. The queue
// is in order of arrival, and its first transfer has arrived.
func (s Scheduler) choose(queue []*Transfer, m *geometry.Mechanism, now time.Duration) int {
	if len(queue) == 1 || s == FIFO || s == "" {
		return 0
	}
	best, lowest := 0, int64(math.MaxInt64)
	for i, t := range queue {
		if t.Queued > now {
			break
		}
		if cost := s.cost(t, m, now); cost < lowest {
			best, lowest = i, cost
		}
	}
	return best
}

// cost ranks a transfer; the lowest is served first.
func (s Scheduler) cost(t *Transfer, m *geometry.Mechanism, now time.Duration) int64 {
	if s == SPTF {
		return int64(m.Positioning(now, t.Request))
	}
	const nextSweep = 1 << 40 // further than any cylinder
	ahead := int64(m.Distance(t.Offset))
	if s == SCAN && m.Returning() {
		ahead = -ahead
	}
	switch {
	case ahead >= 0:
		return ahead
	case s == SSTF:
		return -ahead
	case s == SCAN:
		return nextSweep - ahead // the nearest behind the arm
	}
	return nextSweep + ahead // C-LOOK: the furthest behind
}
