package replay

import (
	"math"
	"slices"
	"time"
)

// A Summary is the figures of a run, in the shape of its JSON report.
type Summary struct {
	Drive     string `json:"drive"`
	Scheduler string `json:"scheduler"`
	Depth     int    `json:"depth"`

	Requests          int     `json:"requests"`
	Reads             int     `json:"reads"`
	Writes            int     `json:"writes"`
	Skipped           int     `json:"skipped"`
	Bytes             int64   `json:"bytes"`
	SimulatedSeconds  float64 `json:"simulated_seconds"`
	RequestsPerSecond float64 `json:"requests_per_second"`

	Service  Spread `json:"service_ms"`
	Response Spread `json:"response_ms"` // service and the wait in the queue
	Split    Split  `json:"mean_split_ms"`

	// Set if every request has a measured time and they ran one at a time, as
	// they did when measured.
	Measured *Spread  `json:"measured_ms,omitempty"`
	Demerit  *Demerit `json:"demerit,omitempty"`
}

// A Spread describes times in milliseconds. Percentiles are by nearest rank.
type Spread struct {
	Mean float64 `json:"mean"`
	Min  float64 `json:"min"`
	P50  float64 `json:"p50"`
	P90  float64 `json:"p90"`
	P95  float64 `json:"p95"`
	P99  float64 `json:"p99"`
	Max  float64 `json:"max"`
}

// A Split divides the mean service time, in milliseconds.
type Split struct {
	Overhead float64 `json:"overhead"`
	Seek     float64 `json:"seek"`
	Rotate   float64 `json:"rotate"`
	Transfer float64 `json:"transfer"`
}

// A Demerit is Ruemmler and Wilkes's measure of a model: the root mean square
// of the differences between the sorted measured and sorted simulated times.
type Demerit struct {
	MS      float64 `json:"ms"`
	Percent float64 `json:"percent"` // of the measured mean
}

// Summary works out the figures of a run.
func (r *Result) Summary() Summary {
	n, stats := len(r.Samples), r.Stats
	mean := func(total time.Duration) float64 { return millis(total) / float64(n) }
	service := r.sorted(Sample.Total)
	s := Summary{
		Drive: r.Drive, Scheduler: string(r.Scheduler), Depth: r.Depth,
		Requests: n, Reads: stats.Reads, Writes: stats.Writes, Skipped: r.Skipped, Bytes: stats.Bytes,
		SimulatedSeconds:  stats.Elapsed.Seconds(),
		RequestsPerSecond: float64(n) / max(stats.Elapsed, 1).Seconds(),
		Service:           spread(service),
		Response:          spread(r.sorted(func(s Sample) time.Duration { return s.Queue + s.Total() })),
		Split:             Split{mean(stats.Overhead), mean(stats.Seek), mean(stats.Rotate), mean(stats.Transfer)},
	}
	if measured := r.sorted(func(s Sample) time.Duration { return s.Measured }); measured[0] > 0 && r.Depth == 1 {
		s.Measured = new(spread(measured))
		rms := rmsDifference(measured, service)
		s.Demerit = &Demerit{MS: rms, Percent: 100 * rms / s.Measured.Mean}
	}
	return s
}

func millis(d time.Duration) float64 { return float64(d) / float64(time.Millisecond) }

func (r *Result) sorted(pick func(Sample) time.Duration) []float64 {
	times := make([]float64, len(r.Samples))
	for i, s := range r.Samples {
		times[i] = millis(pick(s))
	}
	slices.Sort(times)
	return times
}

// SpreadOf describes one or more times, in any order.
func SpreadOf(times []time.Duration) Spread {
	sorted := make([]float64, len(times))
	for i, d := range times {
		sorted[i] = millis(d)
	}
	slices.Sort(sorted)
	return spread(sorted)
}

func spread(sorted []float64) Spread {
	n, sum := len(sorted), 0.0
	for _, ms := range sorted {
		sum += ms
	}
	rank := func(percent int) float64 { return sorted[(n*percent+99)/100-1] }
	return Spread{sum / float64(n), sorted[0], rank(50), rank(90), rank(95), rank(99), sorted[n-1]}
}

func rmsDifference(a, b []float64) float64 {
	sum := 0.0
	for i := range a {
		sum += float64((a[i] - b[i]) * (a[i] - b[i])) // the conversion forbids a fused multiply-add
	}
	return math.Sqrt(sum / float64(len(a)))
}
