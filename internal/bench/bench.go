// Package bench runs workloads through the real access methods, on disks and reels
// in memory, and reports what each cost in simulated time.
//
// Every trial has fresh drives and the same random numbers, so its simulated figures
// depend only on the Config, and not on which other trials run. All that is read is
// verified, and a file that was changed is read through afterwards.
//
// Nothing is locked: a Run uses one goroutine, and shares nothing with another.
package bench

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/device"
	"github.com/vsdisk/vsdisk/geometry"
	"github.com/vsdisk/vsdisk/internal/org"
)

// The defaults. The processor times are estimates, for a machine of about a million
// instructions a second.
const (
	DefaultRecords    = 5000
	DefaultRecordSize = 100
	DefaultPerRequest = 300 * time.Microsecond
	DefaultPerRecord  = 100 * time.Microsecond
)

// A Config says what to run. Only Disks must be set; an empty list or a zero count
// leaves the choice to each workload.
type Config struct {
	Workloads []*Workload
	Orgs      []*org.Org
	Disks     []geometry.Disk
	Tapes     []geometry.Tape
	Sweep

	Records, Operations, RecordSize int
	Data                            *Data             // in place of made-up records
	Settings                        map[string]string // each for the organizations that have it
	Seed                            uint64

	// The processor's time for a call of an access method, and for the program's work on a record.
	PerRequest, PerRecord time.Duration

	Tracer   device.Tracer         // gets the events of the measured work only
	Progress func(done, total int) // in trials
}

// A Sweep lists the values to try. A workload runs every combination of those that bear on it.
type Sweep struct {
	Buffers, LargeBuffers, Packings, Blockings []int
	Schedulers                                 []device.Scheduler
	Keys                                       []Distribution
}

// A Report is the result of a run.
type Report struct {
	Setup  []string // sentences that say what was run
	Groups []Group

	omissions []omission
}

// An omission is the workloads that one organization cannot do for one reason.
type omission struct {
	org       blockio.Org
	why       string
	workloads []string
}

// A Group is rows that are to be compared with each other.
type Group struct {
	Title, Summary string
	Rows           []Row
	Finding        string
}

// Rows returns the rows of all groups.
func (r *Report) Rows() (rows []Row) {
	for _, g := range r.Groups {
		rows = append(rows, g.Rows...)
	}
	return rows
}

// Run runs the workloads. It fails if a record is misread, or if all is left out.
func Run(c Config) (*Report, error) {
	if err := c.complete(); err != nil {
		return nil, err
	}
	report := &Report{Setup: c.describe()}
	plan := c.plan(report)
	done, total := 0, len(slices.Concat(plan...))
	for _, trials := range plan {
		var rows []Row
		for _, t := range trials {
			measured, err := t.run()
			if refusal, ok := errors.AsType[*blockio.Error](err); ok && errors.Is(err, blockio.ErrSpec) {
				report.leaveOut(t.workload, t.org, refusal.Err.Error())
			} else if err != nil {
				return nil, t.explain(err)
			}
			rows = append(rows, measured...)
			if done++; c.Progress != nil {
				c.Progress(done, total)
			}
		}
		if len(rows) > 0 {
			report.Groups = append(report.Groups, trials[0].workload.group(rows))
		}
	}
	if len(report.Groups) == 0 {
		return nil, errors.New(strings.Join(append(report.Notes(), "nothing is left to run; choose another --org or --workload"), "\n"))
	}
	return report, nil
}

func (r *Report) leaveOut(w *Workload, o *org.Org, why string) {
	i := slices.IndexFunc(r.omissions, func(m omission) bool { return m.org == o.Name && m.why == why })
	if i < 0 {
		r.omissions = append(r.omissions, omission{o.Name, why, []string{w.Name}})
	} else if m := &r.omissions[i]; !slices.Contains(m.workloads, w.Name) {
		m.workloads = append(m.workloads, w.Name)
	}
}

// Notes says what was left out, and why.
func (r *Report) Notes() (notes []string) {
	for _, m := range r.omissions {
		notes = append(notes, fmt.Sprintf("%s is left out of %s: %s", m.org, strings.Join(m.workloads, ", "), m.why))
	}
	return notes
}

// complete fills in the defaults, and refuses records that no trial could store.
func (c *Config) complete() error {
	if len(c.Workloads) == 0 {
		c.Workloads = slices.DeleteFunc(Workloads(), func(w *Workload) bool { return !w.Default })
	}
	if len(c.Tapes) == 0 {
		c.Tapes = geometry.Tapes()[:1]
	}
	smallest := slices.MinFunc(c.Disks, func(a, b geometry.Disk) int { return cmp.Compare(a.Blocks(), b.Blocks()) })
	capacity := int64(smallest.Blocks()) * blockio.BlockSize
	if c.Data != nil {
		c.Records, c.RecordSize = len(c.Data.lines), c.Data.size
	}
	c.RecordSize = cmp.Or(c.RecordSize, DefaultRecordSize)
	if c.Records == 0 {
		// Aging needs room for a file of twice the records, half empty, and for its copy.
		c.Records = int(max(min(DefaultRecords, capacity/int64(12*(c.RecordSize+keyLength))), 1))
	}
	if int64(c.Records)*int64(c.RecordSize) > capacity {
		return fmt.Errorf("%s records of %d bytes do not fit on a %s; %s", count(c.Records), c.RecordSize, smallest.Name, wayToFit)
	}
	if least := keyLengthFor(3 * c.Records); c.Data == nil && c.RecordSize < least {
		return fmt.Errorf("a made-up record begins with a key of %d digits; give a --recsize of at least that", least)
	}
	return nil
}

const wayToFit = "give fewer --records or a larger --drive"

func (c *Config) describe() []string {
	source := "made up"
	if c.Data != nil {
		source = "from " + c.Data.name
	}
	return []string{
		fmt.Sprintf("Records: %s of %d bytes, %s. Seed: %d.", count(c.Records), c.RecordSize, source, c.Seed),
		fmt.Sprintf("Processor time, an estimate: %v for each request, and %v for the program's work on each record.", c.PerRequest, c.PerRecord),
	}
}

// plan returns the trials of each group.
func (c *Config) plan(report *Report) (groups [][]*trial) {
	for _, w := range c.Workloads {
		var orgs []*org.Org
		for _, o := range or(c.Orgs, org.All()) {
			if slices.Contains(orgs, o) || len(c.Orgs) == 0 && !w.usual(o) {
				continue
			}
			if why := c.obstacle(w, o); why != "" {
				report.leaveOut(w, o, why)
			} else {
				orgs = append(orgs, o)
			}
		}
		together := 1
		if w.comparesOrgs {
			together = max(len(orgs), 1)
		}
		for _, d := range c.drivesFor(w) {
			for orgs := range slices.Chunk(orgs, together) {
				var trials []*trial
				for _, o := range orgs {
					for _, v := range c.variants(w, o) {
						trials = append(trials, &trial{Config: c, workload: w, org: o, drive: d, variant: v})
					}
				}
				groups = append(groups, trials)
			}
		}
	}
	return groups
}

// obstacle says why an organization cannot do a workload, or returns "".
func (c *Config) obstacle(w *Workload, o *org.Org) string {
	for _, need := range w.needs {
		if !need.met(o) {
			return need.lack
		}
	}
	if o.Keyed && c.Data != nil && c.Data.key.Len == 0 {
		return "it needs a key; give --key"
	}
	if longest := o.LongestRecord(c.spec(o, blockio.Key{Len: keyLength})); !w.OnTape && c.RecordSize > longest {
		return fmt.Sprintf("its records have at most %d bytes", longest)
	}
	return ""
}

func (c *Config) spec(o *org.Org, key blockio.Key) blockio.Spec {
	spec := blockio.Spec{Org: o.Name, RecordSize: c.RecordSize, Variable: !o.Fixed, Attributes: map[string]string{}}
	if o.Keyed {
		spec.Key = key
	}
	for name, value := range c.Settings {
		if o.HasSetting(name) {
			spec.Attributes[name] = value
		}
	}
	return spec
}

// A drive is the profile of a disk or of a tape.
type drive struct {
	name string
	disk geometry.Disk
	tape geometry.Tape
}

func (c *Config) drivesFor(w *Workload) (drives []drive) {
	if w.OnTape {
		for _, tape := range c.Tapes {
			drives = append(drives, drive{name: tape.Name, tape: tape})
		}
		return drives
	}
	for _, disk := range c.Disks {
		drives = append(drives, drive{name: disk.Name, disk: disk})
	}
	return drives
}

// A variant is one choice from each list of a Sweep. Zero is the access method's default.
type variant struct {
	method                                  string
	buffers, largeBuffer, packing, blocking int
	scheduler                               device.Scheduler
	keys                                    Distribution
}

func (c *Config) variants(w *Workload, o *org.Org) (all []variant) {
	for _, method := range or(w.methods, []string{viaRAM}) {
		some := []variant{{method: method}}
		if w.OnTape {
			return cross(some, c.blockings(or(c.Blockings, w.sweep.Blockings)), func(v *variant, n int) { v.blocking = n })
		}
		if large := or(c.LargeBuffers, w.sweep.LargeBuffers); method != viaPAM && w.sequential && len(large) > 0 {
			some = cross(some, large, func(v *variant, n int) { v.largeBuffer = n })
		} else if method != viaPAM {
			some = cross(some, or(c.Buffers, w.sweep.Buffers), func(v *variant, n int) { v.buffers = n })
		}
		if o.Packing {
			some = cross(some, or(c.Packings, w.sweep.Packings), func(v *variant, n int) { v.packing = n })
		}
		if len(w.sweep.Keys) > 0 {
			some = cross(some, or(c.Keys, w.sweep.Keys), func(v *variant, d Distribution) { v.keys = d })
		}
		all = append(all, cross(some, or(c.Schedulers, w.sweep.Schedulers), func(v *variant, s device.Scheduler) { v.scheduler = s })...)
	}
	return all
}

func or[T any](given, usual []T) []T {
	if len(given) > 0 {
		return given
	}
	return usual
}

// cross returns each variant with each of the values, if there are any.
func cross[T any](variants []variant, values []T, set func(*variant, T)) (crossed []variant) {
	for _, v := range variants {
		for _, value := range values {
			set(&v, value)
			crossed = append(crossed, v)
		}
	}
	return or(crossed, variants)
}
