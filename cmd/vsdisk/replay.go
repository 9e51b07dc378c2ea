package main

import (
	"bufio"
	"errors"
	"fmt"
	"os"
	"slices"

	"github.com/spf13/cobra"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/device"
	"github.com/vsdisk/vsdisk/internal/replay"
	"github.com/vsdisk/vsdisk/internal/text"
)

func init() { commands = append(commands, replayCommand) }

func replayCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "replay --drive NAME TRACE",
		Short: "Run a block trace on a drive",
		Long: "Run a block trace on a drive, and report its service times. The trace is one of DiskSim's validation\n" +
			"traces, or an iolog from fio. If it has measured times, the demerit says how far off the model is.",
		Example: "  vsdisk replay --drive hp-c2247a hp_c2247a.trace\n  vsdisk replay --drive hp-97560 job.iolog --depth 16 --scheduler sstf",
		GroupID: measureGroup,
		Args:    cobra.ExactArgs(1),
	}
	drive := command.Flags().String("drive", defaultDrive, "a `NAME` from vsdisk drives, or a profile file")
	depth := command.Flags().Int("depth", 1, "how many requests may be outstanding")
	scheduler := command.Flags().String("scheduler", string(device.FIFO), fmt.Sprintf("the order in which they are served, one of %v", device.Schedulers()))
	times := command.Flags().Bool("times", false, "print only each request's service time in ms, a line each")
	asJSON := command.Flags().Bool("json", false, "print JSON")
	command.MarkFlagsMutuallyExclusive("times", "json")
	return withDrives(command, func(d *drives, args []string) error {
		profile, err := diskProfile(*drive)
		if err != nil {
			return err
		}
		if *depth < 1 || *depth > replay.MaxDepth || !slices.Contains(device.Schedulers(), device.Scheduler(*scheduler)) {
			return usagef("--depth is 1 to %d, and --scheduler one of %v", replay.MaxDepth, device.Schedulers())
		}
		in, err := openInput(args[0])
		if err != nil {
			return err
		}
		result, err := replay.Run(profile, in, replay.Options{Depth: *depth, Scheduler: device.Scheduler(*scheduler), Tracer: d.options.Tracer})
		if err = errors.Join(err, in.Close()); err != nil {
			return fmt.Errorf("%s: %w", args[0], err)
		}
		if d.stats {
			printStats("", blockio.Stats{Stats: result.Stats})
		}
		switch {
		case *times:
			out := bufio.NewWriter(os.Stdout)
			for _, sample := range result.Samples {
				fmt.Fprintf(out, "%.4f\n", milliseconds(sample.Total()))
			}
			return out.Flush()
		case *asJSON:
			return printJSON(result.Summary())
		}
		return printReplay(result.Summary())
	})
}

func printReplay(s replay.Summary) error {
	t := newTable()
	t.row(fmt.Sprintf("%s (%s read, %s written) on %s in %.2f simulated seconds: %.1f a second",
		text.Plural(s.Requests, "request"), count(s.Reads), count(s.Writes), s.Drive, s.SimulatedSeconds, s.RequestsPerSecond))
	t.row()
	t.row("ms", "mean", "min", "p50", "p90", "p95", "p99", "max")
	spread := func(name string, s *replay.Spread) {
		cells := []any{name}
		for _, ms := range []float64{s.Mean, s.Min, s.P50, s.P90, s.P95, s.P99, s.Max} {
			cells = append(cells, fmt.Sprintf("%.2f", ms))
		}
		t.row(cells...)
	}
	spread("simulated service", &s.Service)
	if s.Measured != nil {
		spread("measured service", s.Measured)
	}
	if s.Depth > 1 {
		spread("with the "+s.Scheduler+" queue", &s.Response)
	}
	t.row()
	t.row(fmt.Sprintf("The mean is seek %.2f, rotation %.2f, transfer %.2f and overhead %.2f ms.",
		s.Split.Seek, s.Split.Rotate, s.Split.Transfer, s.Split.Overhead))
	if s.Demerit != nil {
		t.row(fmt.Sprintf("The demerit is %.2f%% (%.3f ms).", s.Demerit.Percent, s.Demerit.MS))
	}
	return t.flush()
}
