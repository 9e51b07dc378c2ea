package main

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/device"
	"github.com/vsdisk/vsdisk/geometry"
	"github.com/vsdisk/vsdisk/internal/bench"
	"github.com/vsdisk/vsdisk/internal/org"
	"github.com/vsdisk/vsdisk/internal/store"
	"github.com/vsdisk/vsdisk/internal/text"
)

func init() { commands = append(commands, benchCommand) }

type benchFlags struct {
	bench.Config
	set *pflag.FlagSet

	workloads, orgs, drives, schedulers, keys, settings []string
	data, key, fromCharset, html                        string
	json, csv                                           bool
}

func benchCommand() *cobra.Command {
	help := "Measure the access methods and organizations on simulated drives in memory, and say which is fastest and why.\n" +
		"Simulated figures repeat exactly for a seed. The workloads, with * for those of the default run:\n"
	var names []string
	for _, w := range bench.Workloads() {
		mark := " "
		if w.Default {
			mark = "*"
		}
		help += fmt.Sprintf("\n%s %-17s %s", mark, w.Name, w.Summary)
		names = append(names, w.Name+"\t"+w.Summary)
	}
	command := &cobra.Command{
		Use:   "bench",
		Short: "Compare access methods, organizations, buffers and packing",
		Long:  help,
		Example: "  vsdisk bench --html report.html\n  vsdisk bench --workload ycsb --org indexed --org ksam --buffers 3,60\n" +
			"  vsdisk bench --data customers.txt --key 0:8 --workload aging --json",
		GroupID: measureGroup,
		Args:    cobra.NoArgs,
	}
	f := addBenchFlags(command.Flags())
	command.MarkFlagsMutuallyExclusive("json", "csv")
	command.MarkFlagsMutuallyExclusive("buffers", "large-buffer")
	_ = command.RegisterFlagCompletionFunc("org", completeOrg) // fails only for a flag that is not there
	_ = command.RegisterFlagCompletionFunc("workload", cobra.FixedCompletions(names, cobra.ShellCompDirectiveNoFileComp))
	withDrives(command, f.run)
	traced := command.RunE
	command.RunE = func(command *cobra.Command, _ []string) error {
		return traced(command, append([]string{f.data, f.html}, f.drives...)) // so that --trace spares them
	}
	return command
}

func addBenchFlags(set *pflag.FlagSet) *benchFlags {
	f := &benchFlags{set: set}
	set.StringSliceVar(&f.workloads, "workload", nil, "a workload's `NAME`, or ycsb or all; may be repeated")
	set.StringSliceVar(&f.orgs, "org", nil, "an `ORG` from vsdisk orgs, or all; may be repeated (default: each workload's own)")
	set.StringArrayVar(&f.drives, "drive", nil, "a disk or tape `NAME` from vsdisk drives, or a profile file; may be repeated (default "+defaultDrive+")")
	set.IntVar(&f.Records, "records", 0, fmt.Sprintf("records in the file (default %d, or fewer on a small drive)", bench.DefaultRecords))
	set.IntVar(&f.Operations, "operations", 0, "operations to measure, unless the workload takes the whole file (default: from --records)")
	set.IntVar(&f.RecordSize, "recsize", 0, fmt.Sprintf("the record size in bytes (default %d, or the longest in --data)", bench.DefaultRecordSize))
	set.Uint64Var(&f.Seed, "seed", 1, "the seed of all random choices")
	set.StringVar(&f.data, "data", "", "take the records from the lines of `FILE`")
	set.StringVar(&f.key, "key", "", "their unique key: `POS:LEN`, or a column's name if the file is a CSV with a header")
	set.StringVar(&f.fromCharset, "from-charset", "", "the `NAME` of their code page, if it is not Unicode")
	set.StringArrayVar(&f.settings, "set", nil, "`NAME=VALUE` for the organizations that have that setting; may be repeated")
	set.IntSliceVar(&f.Buffers, "buffers", nil, "a `LIST` of pool sizes to try, such as 2,8,60")
	set.IntSliceVar(&f.LargeBuffers, "large-buffer", nil, "a `LIST` of sizes, 1 to 9 blocks, for one buffer in sequential work")
	set.IntSliceVar(&f.Packings, "dpack", nil, "a `LIST` of packing densities, in percent")
	set.IntSliceVar(&f.Blockings, "blocking", nil, "a `LIST` of records in a tape block")
	set.StringSliceVar(&f.schedulers, "scheduler", nil, fmt.Sprintf("a `LIST` from %v", device.Schedulers()))
	set.StringSliceVar(&f.keys, "distribution", nil, fmt.Sprintf("how keys are picked: a `LIST` from %v", bench.Distributions()))
	set.DurationVar(&f.PerRequest, "cpu-request", bench.DefaultPerRequest, "the processor's `TIME` for each request, an estimate")
	set.DurationVar(&f.PerRecord, "cpu-record", bench.DefaultPerRecord, "its `TIME` for the program's work on each record, an estimate")
	set.BoolVar(&f.json, "json", false, "print JSON")
	set.BoolVar(&f.csv, "csv", false, "print CSV")
	set.StringVar(&f.html, "html", "", "also write a report with charts to `FILE`")
	return f
}

func (f *benchFlags) run(d *drives, _ []string) error {
	for _, step := range []func() error{f.checkNumbers, f.checkOutput, f.lookUpWorkloads, f.lookUpOrgs, f.lookUpDrives, f.lookUpSweeps, f.readData} {
		if err := step(); err != nil {
			return err
		}
	}
	bar := newProgress("bench", 0)
	bar.steps = true
	f.Tracer = d.options.Tracer
	f.Progress = func(_, total int) {
		bar.total = int64(total)
		bar.add(1)
	}
	report, err := bench.Run(f.Config)
	if bar.finish(); err != nil {
		return err
	}
	for _, note := range report.Notes() {
		fmt.Fprintln(os.Stderr, "vsdisk: note:", text.Printable(note))
	}
	if d.stats {
		printStats("", report.Stats())
	}
	switch {
	case f.json:
		err = printJSON(report.Rows())
	case f.csv:
		err = report.WriteCSV(os.Stdout)
	case f.html != "-":
		err = report.WriteTable(os.Stdout)
	}
	if f.html != "" {
		err = cmp.Or(err, writeOutput(f.html, report.WriteHTML))
	}
	return err
}

func (f *benchFlags) checkNumbers() error {
	for _, number := range []struct {
		flag   string
		values []int
		most   int
	}{
		{"records", []int{f.Records}, 100_000_000}, {"operations", []int{f.Operations}, 100_000_000},
		{"recsize", []int{f.RecordSize}, bench.MaxRecordSize}, {"buffers", f.Buffers, 1 << 20},
		{"large-buffer", f.LargeBuffers, blockio.MaxTransfer}, {"dpack", f.Packings, 100}, {"blocking", f.Blockings, bench.MaxRecordSize},
	} {
		for _, value := range number.values {
			if f.set.Changed(number.flag) && (value < 1 || value > number.most) {
				return usagef("--%s takes 1 to %d, not %d", number.flag, number.most, value)
			}
		}
	}
	if min(f.PerRequest, f.PerRecord) < 0 || max(f.PerRequest, f.PerRecord) > time.Second {
		return usagef("--cpu-request and --cpu-record take 0 to 1s, such as 250us")
	}
	return nil
}

func (f *benchFlags) checkOutput() error {
	if f.html == "-" && (f.json || f.csv) {
		return usagef("--html - needs standard output to itself; give it a file")
	}
	if slices.ContainsFunc(append([]string{f.data}, f.drives...), func(path string) bool { return sameFile(path, f.html) }) {
		return usagef("--html %s would write over a file that the command uses", f.html)
	}
	return nil
}

func (f *benchFlags) lookUpWorkloads() error {
	for _, name := range f.workloads {
		found, err := bench.Lookup(name)
		if err != nil {
			return usageError{err}
		}
		f.Workloads = append(f.Workloads, slices.DeleteFunc(found, func(w *bench.Workload) bool { return slices.Contains(f.Workloads, w) })...)
	}
	return nil
}

func (f *benchFlags) lookUpOrgs() error {
	for _, name := range f.orgs {
		if strings.EqualFold(name, "all") {
			f.Orgs = append(f.Orgs, org.All()...)
			continue
		}
		o, err := lookUpOrg(name)
		if err != nil {
			return err
		}
		f.Orgs = append(f.Orgs, o)
	}
	f.Settings = map[string]string{}
	candidates := f.Orgs
	if len(candidates) == 0 {
		candidates = org.All()
	}
	for _, given := range f.settings {
		name, value, ok := strings.Cut(given, "=")
		if !ok || !slices.ContainsFunc(candidates, func(o *org.Org) bool { return o.HasSetting(name) }) {
			return usagef("--set %s: not NAME=VALUE with a setting of these organizations; vsdisk orgs ORG lists them", given)
		}
		f.Settings[name] = value
	}
	return nil
}

func (f *benchFlags) lookUpDrives() error {
	for _, name := range f.drives {
		if tape, err := geometry.LookupTape(name); err == nil {
			f.Tapes = append(f.Tapes, tape)
			continue
		}
		disk, err := diskProfile(name)
		if err != nil {
			return err
		}
		f.Disks = append(f.Disks, disk)
	}
	if len(f.Disks) > 0 {
		return nil
	}
	if len(f.Tapes) > 0 {
		if len(f.Workloads) == 0 {
			f.Workloads = slices.DeleteFunc(bench.Workloads(), func(w *bench.Workload) bool { return !w.OnTape })
		}
		if i := slices.IndexFunc(f.Workloads, func(w *bench.Workload) bool { return !w.OnTape }); i >= 0 {
			return usagef("%s is a tape drive, and %s needs a disk; add a --drive for it", f.Tapes[0].Name, f.Workloads[i].Name)
		}
	}
	disk, err := diskProfile(defaultDrive)
	f.Disks = append(f.Disks, disk)
	return err
}

func (f *benchFlags) lookUpSweeps() error {
	var schedulerErr, keysErr error
	f.Schedulers, schedulerErr = someOf("--scheduler", f.schedulers, device.Schedulers())
	f.Keys, keysErr = someOf("--distribution", f.keys, bench.Distributions())
	return cmp.Or(schedulerErr, keysErr)
}

func someOf[T ~string](flag string, given []string, known []T) (chosen []T, err error) {
	for _, name := range given {
		value := T(strings.ToLower(name))
		if !slices.Contains(known, value) {
			return nil, usagef("%s takes some of %v, not %q", flag, known, name)
		}
		chosen = append(chosen, value)
	}
	return chosen, nil
}

func (f *benchFlags) readData() (err error) {
	if f.data == "" {
		if f.key != "" || f.fromCharset != "" {
			return usagef("--key and --from-charset describe your own records: add --data FILE")
		}
		return nil
	}
	options := bench.DataOptions{Records: f.Records, RecordSize: f.RecordSize, Warn: func(warning string) { warnf("%s: %s", f.data, warning) }}
	if options.From, err = text.ParseFromCharset(f.fromCharset); err != nil {
		return usageError{err}
	}
	if position, _, hasColon := strings.Cut(f.key, ":"); !hasColon || strings.Trim(position, "-0123456789") != "" {
		options.Column = f.key
	} else if options.Key, err = store.ParseKey(f.key); err != nil {
		return usageError{err}
	} else if options.Key.Duplicates {
		return usagef("--key %s: the workloads need a unique key, so leave out :dup", f.key)
	}
	in, err := openInput(f.data)
	if err != nil {
		return err
	}
	if options.Column != "" {
		err = in.spool()
	}
	if err == nil {
		f.Data, err = bench.ReadData(f.data, in, options)
	}
	if err = errors.Join(err, in.Close()); err != nil {
		return fmt.Errorf("%s: %w", f.data, err)
	}
	return nil
}
