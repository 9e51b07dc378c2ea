package bench

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/dustin/go-humanize"
)

// traits are the ways in which the rows of a group can differ.
var traits = []func(Row) string{
	func(r Row) string { return r.Org },
	func(r Row) string { return r.Method },
	func(r Row) string { return unlessZero(r.variant.buffers, "%s", plural(r.variant.buffers, "buffer")) },
	func(r Row) string { return unlessZero(r.variant.largeBuffer, "%d-block buffer", r.variant.largeBuffer) },
	func(r Row) string { return unlessZero(r.variant.packing, "packed %d%%", r.Packing) },
	func(r Row) string { return unlessZero(r.Blocking, "%d to a block", r.Blocking) },
	func(r Row) string { return r.Keys },
	func(r Row) string { return r.Scheduler },
	func(r Row) string { return r.Stage },
}

func unlessZero(n int, format string, value any) string {
	if n == 0 {
		return ""
	}
	return fmt.Sprintf(format, value)
}

// group labels each row by the traits in which it differs from others, and puts the rest in the title.
func (w *Workload) group(rows []Row) Group {
	common, labels := []string{"drive " + rows[0].Drive}, make([][]string, len(rows))
	for _, trait := range traits {
		first := trait(rows[0])
		if !slices.ContainsFunc(rows, func(r Row) bool { return trait(r) != first }) {
			if first != "" && first != viaRAM && first != "fifo" {
				common = append(common, first)
			}
			continue
		}
		for i, r := range rows {
			if trait(r) != "" {
				labels[i] = append(labels[i], trait(r))
			}
		}
	}
	for i := range rows {
		rows[i].label = cmp.Or(strings.Join(labels[i], ", "), rows[i].Org)
	}
	return Group{Title: fmt.Sprintf("%s (%s)", w.Name, strings.Join(common, ", ")), Summary: w.Summary, Rows: rows, Finding: w.finding(rows)}
}

// A part is a share of a row's time.
type part struct {
	name, activity string
	of             func(Row) float64
}

var parts = []part{
	{"seek", "seeking", func(r Row) float64 { return r.Seek }},
	{"rotation", "waiting for the platter to come round", func(r Row) float64 { return r.Rotate }},
	{"transfer", "moving data", func(r Row) float64 { return r.Transfer }},
	{"overhead", "the controller's overhead", func(r Row) float64 { return r.Overhead }},
	{"processor", "processor time", func(r Row) float64 { return r.Processor }},
}

func (p part) spentOn(r Row) string {
	if r.TapeFeet > 0 && p.name == "overhead" {
		return "passing the gaps between blocks"
	}
	return p.activity
}

func (r Row) mean() float64 { return r.each(r.Simulated) }

func (r Row) transfersEach() float64 { return float64(r.Transfers) / float64(max(r.Operations, 1)) }

func byMean(a, b Row) int { return cmp.Compare(a.mean(), b.mean()) }

// alike is the ratio of times below which a difference is not worth a choice.
const alike = 1.05

// compare says which row is fastest, and what it saves most of against the slowest.
func compare(rows []Row) string {
	best, worst := slices.MinFunc(rows, byMean), slices.MaxFunc(rows, byMean)
	if worst.mean() <= alike*best.mean() {
		most := slices.MaxFunc(parts, func(a, b part) int { return cmp.Compare(a.of(best), b.of(best)) })
		lead := "An operation"
		if len(rows) > 1 {
			lead = "The rows are within 5% of each other. At best an operation"
		}
		return fmt.Sprintf("%s takes %s ms and %s transfers; the largest part is %s.", lead, figure(best.mean()), figure(best.transfersEach()), most.spentOn(best))
	}
	var winners []string
	for _, r := range slices.SortedStableFunc(slices.Values(rows), byMean) {
		if r.mean() <= alike*best.mean() {
			winners = append(winners, r.label)
		}
	}
	fastest, transfers := winners[0], "as many transfers"
	if len(winners) > 1 {
		fastest += " (within 5%: " + strings.Join(winners[1:], "; ") + ")"
	}
	if best.Transfers != worst.Transfers {
		transfers = fmt.Sprintf("%s transfers in place of %s", count(best.Transfers), count(worst.Transfers))
	}
	saved := func(p part) float64 { return worst.each(p.of(worst)) - best.each(p.of(best)) }
	overlap := part{activity: "overlap: drives and processor work at the same time", of: func(r Row) float64 { return -r.Overlap }}
	most := slices.MaxFunc(append(slices.Clone(parts), overlap), func(a, b part) int { return cmp.Compare(saved(a), saved(b)) })
	return fmt.Sprintf("Fastest: %s. That is %s times the speed of the slowest (%s), with %s. The largest saving is in %s.",
		fastest, ratio(worst.mean()/best.mean()), worst.label, transfers, most.spentOn(best))
}

// compareOrgs adds how the fastest and the slowest organization are built.
func compareOrgs(rows []Row) string {
	best, worst := slices.MinFunc(rows, byMean), slices.MaxFunc(rows, byMean)
	if best.org == worst.org || worst.mean() <= alike*best.mean() {
		return compare(rows)
	}
	design := func(r Row) string {
		_, afterMaker, _ := strings.Cut(r.org.Summary, ": ")
		return r.Org + " has " + afterMaker
	}
	return fmt.Sprintf("%s By design, %s; %s.", compare(rows), design(best), design(worst))
}

// countRequests adds what each access method's requests cost the processor.
func countRequests(rows []Row) string {
	var costs []string
	for i, r := range rows {
		if i == 0 || r.Method != rows[i-1].Method {
			costs = append(costs, fmt.Sprintf("%s s under %s (%s)", figure(r.Processor), r.Method, plural(r.Requests, "request")))
		}
	}
	return fmt.Sprintf("%s The processor works %s.", compare(rows), strings.Join(costs, ", "))
}

// findKnee adds the step up in the size of the pool that gains most for each buffer.
func findKnee(rows []Row) string {
	var from, to Row
	most := 0.0
	for i, a := range rows {
		for _, b := range rows[i+1:] {
			same := a.variant
			same.buffers = b.variant.buffers
			if gain := (a.mean() - b.mean()) / float64(b.Buffers-a.Buffers); same == b.variant && b.Buffers > a.Buffers && gain > most {
				from, to, most = a, b, gain
			}
		}
	}
	if most == 0 {
		return compare(rows)
	}
	return fmt.Sprintf("%s A buffer pays best between %d and %d, where each saves %s ms a read and the transfers for one fall from %s to %s.",
		compare(rows), from.Buffers, to.Buffers, figure(most), figure(from.transfersEach()), figure(to.transfersEach()))
}

// weighSpace adds which file ends smallest.
func weighSpace(rows []Row) string {
	if len(rows) == 1 {
		return compare(rows)
	}
	bySpace := func(a, b Row) int { return cmp.Compare(a.SpaceBytes, b.SpaceBytes) }
	least, most := slices.MinFunc(rows, bySpace), slices.MaxFunc(rows, bySpace)
	return fmt.Sprintf("%s The file ends smallest when %s (%s), and largest when %s (%s).", compare(rows), least.label, least.space(), most.label, most.space())
}

func weighTape(rows []Row) string {
	if len(rows) == 1 {
		return compare(rows)
	}
	best, worst := slices.MinFunc(rows, byMean), slices.MaxFunc(rows, byMean)
	return fmt.Sprintf("%s The file takes %s of tape in place of %s.", compare(rows), best.space(), worst.space())
}

// followAging tells of each variant's first row, its most aged, and the reorganized one after that.
func followAging(rows []Row) string {
	var sentences []string
	for stages := range slices.Chunk(rows, len(growth)+2) {
		fresh, aged, renewed := stages[0], stages[len(growth)], stages[len(growth)+1]
		verdict := "Reorganizing does not speed these reads"
		if aged.mean() > alike*renewed.mean() {
			verdict = "Reorganizing saves " + percent(1-renewed.mean()/aged.mean()) + " of a read's time"
		}
		sentences = append(sentences, fmt.Sprintf("A read takes %s transfers when %s, %s when %s, and %s when %s. %s; the file goes from %s to %s.",
			figure(fresh.transfersEach()), fresh.label, figure(aged.transfersEach()), aged.Stage, figure(renewed.transfersEach()), renewed.Stage,
			verdict, aged.space(), renewed.space()))
	}
	return strings.Join(sentences, " ")
}

func (r Row) space() string {
	if r.TapeFeet > 0 {
		return figure(r.TapeFeet) + " ft"
	}
	return count(int(r.SpaceBytes/1024)) + " KiB"
}

func count(n int) string { return humanize.Comma(int64(n)) }

func plural(n int, thing string) string {
	if n == 1 {
		return "1 " + thing
	}
	return count(n) + " " + thing + "s"
}

// figure shows a number to about three digits.
func figure(x float64) string {
	switch {
	case x >= 99.95:
		return count(int(math.Round(x)))
	case x >= 9.995:
		return fmt.Sprintf("%.1f", x)
	}
	return fmt.Sprintf("%.2f", x)
}

func ratio(x float64) string {
	if x < 10 {
		return fmt.Sprintf("%.1f", x)
	}
	return count(int(math.Round(x)))
}

func percent(share float64) string { return fmt.Sprintf("%.0f%%", 100*share) }
