package bench

import (
	"fmt"
	"slices"
	"strings"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/device"
	"github.com/vsdisk/vsdisk/internal/org"
	"github.com/vsdisk/vsdisk/ram/isfms"
)

// A Workload is one row of the table of workloads.
type Workload struct {
	Name, Summary string
	Default       bool // it runs when none is named
	OnTape        bool

	run   func(*trial) error
	needs []need
	usual func(*org.Org) bool // the organizations that it runs on when none is named

	methods    []string // RAM alone, if empty
	sweep      Sweep    // what it tries unless told otherwise; without Keys it picks none
	sequential bool

	comparesOrgs bool // in one group; otherwise each has its own
	finding      func([]Row) string
}

// A need is something that a workload asks of an organization.
type need struct {
	met  func(*org.Org) bool
	lack string
}

var (
	direct    = need{func(o *org.Org) bool { return o.Keyed || o.Numbered }, "it has neither keys nor lasting record numbers"}
	keyed     = need{func(o *org.Org) bool { return o.Keyed }, "it has no keys"}
	ordered   = need{func(o *org.Org) bool { return o.Ordered || o.Numbered }, "it cannot be read in order from a key or number"}
	deletable = need{func(o *org.Org) bool { return !o.InPlace }, "its records cannot be deleted"}
	packable  = need{func(o *org.Org) bool { return o.Packing }, "it has no packing density"}
	tapeable  = need{named(blockio.Consecutive), "a file on tape is consecutive"}
)

func named(names ...blockio.Org) func(*org.Org) bool {
	return func(o *org.Org) bool { return slices.Contains(names, o.Name) }
}

var workloads = slices.Concat(sequentialWorkloads(), recordWorkloads(), ycsbWorkloads(), sweepWorkloads())

// Workloads returns the table, in the order of the docs.
func Workloads() []*Workload { return slices.Clone(workloads) }

// Lookup returns the workload of a name in any letter case, or those that "ycsb" or "all" stands for.
func Lookup(name string) (found []*Workload, err error) {
	var names []string
	for _, w := range workloads {
		if slices.Contains([]string{w.Name, "all"}, strings.ToLower(name)) || strings.EqualFold(name, "ycsb") && strings.HasPrefix(w.Name, "ycsb-") {
			found = append(found, w)
		}
		names = append(names, w.Name)
	}
	if found == nil {
		return nil, fmt.Errorf("there is no workload %q; there are %s, and ycsb and all for several", name, strings.Join(names, ", "))
	}
	return found, nil
}

func sequentialWorkloads() []*Workload {
	all := []*Workload{
		{Name: "sequential-read", Summary: "read a whole file by each access method", run: sequentialRead},
		{Name: "sequential-write", Summary: "write a new file by each access method", run: sequentialWrite},
		{Name: "copy", Summary: "copy a file to a second drive by each access method", run: copyFile},
	}
	for _, w := range all {
		w.Default, w.sequential, w.methods = true, true, []string{viaRAM, viaBAM, viaPAM}
		w.usual, w.finding = named(blockio.Consecutive), countRequests
	}
	return all
}

func recordWorkloads() []*Workload {
	uniform := Sweep{Keys: []Distribution{Uniform}}
	all := []*Workload{
		{Name: "sorted-load", Summary: "write a new file in key order", run: sequentialWrite, sequential: true},
		{Name: "random-insert", Summary: "add records in random order to a file a tenth as large", run: randomInsert, needs: []need{direct}, Default: true},
		{Name: "keyed-read", Summary: "read records by key or number", run: mix{read: 100}.run, needs: []need{direct}, sweep: uniform, Default: true},
		{Name: "range-scan", Summary: "start at a key and read 1 to 100 records", run: mix{scan: 100}.run, needs: []need{ordered}, sweep: uniform, Default: true},
		{Name: "update", Summary: "replace records", run: mix{update: 100}.run, needs: []need{direct}, sweep: uniform},
		{Name: "delete", Summary: "delete records in random order", run: randomDelete, needs: []need{direct, deletable}},
	}
	for _, w := range all {
		w.comparesOrgs, w.finding = true, compareOrgs
		w.usual = func(o *org.Org) bool {
			return (o.Keyed || o.Name == blockio.Relative) && !slices.ContainsFunc(w.needs, func(n need) bool { return !n.met(o) })
		}
	}
	return all
}

// ycsbWorkloads are the core mixes of the Yahoo! Cloud Serving Benchmark.
func ycsbWorkloads() []*Workload {
	all := []*Workload{
		{Name: "ycsb-a", Summary: "50% reads, 50% updates", run: mix{read: 50, update: 50}.run},
		{Name: "ycsb-b", Summary: "95% reads, 5% updates", run: mix{read: 95, update: 5}.run},
		{Name: "ycsb-c", Summary: "reads only", run: mix{read: 100}.run},
		{Name: "ycsb-d", Summary: "95% reads that favour the newest records, 5% inserts", run: mix{read: 95, insert: 5, latest: true}.run},
		{Name: "ycsb-e", Summary: "95% scans of 1 to 100 records, 5% inserts", run: mix{scan: 95, insert: 5}.run, needs: []need{ordered}},
		{Name: "ycsb-f", Summary: "50% reads, 50% reads that are changed and written back", run: mix{read: 50, modify: 50}.run},
	}
	for _, w := range all {
		w.needs, w.usual = append(w.needs, direct), named(blockio.Indexed)
		w.sweep = Sweep{Buffers: []int{20}, Keys: Distributions()} // the default pools are too small for a popular key to matter
		w.comparesOrgs, w.finding = true, compareOrgs
	}
	return all
}

func sweepWorkloads() []*Workload {
	indexed, consecutive := named(blockio.Indexed), named(blockio.Consecutive)
	all := []*Workload{
		{
			Name: "buffers", Summary: "read by key, some keys far more often than others, with pools of each size",
			run: mix{read: 100}.run, needs: []need{direct}, usual: indexed, finding: findKnee,
			sweep: Sweep{Buffers: []int{2, 3, 8, 20, 60}, Keys: []Distribution{Zipfian}},
		},
		{
			Name: "large-buffer", Summary: "read a whole file through RAM with one buffer of each size",
			run: sequentialRead, sequential: true, usual: consecutive, finding: compare, sweep: Sweep{LargeBuffers: []int{1, 3, blockio.MaxTransfer}},
		},
		{
			Name: "packing", Summary: "add a fifth more records to a file loaded at each density",
			run: insertAfterPacking, needs: []need{packable}, usual: indexed, finding: weighSpace, sweep: Sweep{Packings: []int{100, 90, 75, 50}},
		},
		{
			Name: "aging", Summary: "read by key as inserts pile up, and after reorganizing",
			run: aging, needs: []need{keyed}, usual: named(blockio.Indexed, isfms.Org), finding: followAging, sweep: Sweep{Keys: []Distribution{Uniform}},
		},
		{
			Name: "scheduler", Summary: "read a block from each of 16 files at once through PAM, under each scheduler",
			run: queuedReads, methods: []string{viaPAM}, usual: consecutive, finding: compare, sweep: Sweep{Schedulers: device.Schedulers()},
		},
		{
			Name: "tape-blocking", Summary: "write a file on tape with more and more records in a block",
			run: writeTape, OnTape: true, needs: []need{tapeable}, usual: consecutive, finding: weighTape, sweep: Sweep{Blockings: []int{1, 5, 20, 100}},
		},
	}
	for _, w := range all {
		w.Default = true
	}
	return all
}
