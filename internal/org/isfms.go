package org

import (
	"cmp"
	"io"
	"slices"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/device"
	"github.com/vsdisk/vsdisk/geometry"
	"github.com/vsdisk/vsdisk/internal/setting"
	"github.com/vsdisk/vsdisk/ram/isfms"
)

var isfmsSettings = []Setting{
	{"block", "quarter, half or full: the part of a track that a block is; by default half, or full if a record needs it"},
	{"spare", "records left out of each data block at loading; by default none"},
	{"inserts", "the expected number of inserts, from which spare is worked out"},
	{"overflow", "records that the overflow area has room for; by default a tenth of the file's"},
	{"average", "the average length of variable records; by default the longest"},
	{"apart", "yes: the key is at position 0, and is not stored again in the record"},
}

// The library takes these two at each open. The commands keep them with the file, so that all honour them.
var isfmsIndexSettings = []Setting{
	{"drum", "yes: while the file is open its index is on a simulated FH-432 drum, if it fits"},
	{"indexbuffer", "yes: the index's top block stays in main storage"},
}

func isfmsOrgs() []*Org {
	o := &Org{
		Name: isfms.Org, Summary: "UNIVAC ISFMS: an index that never changes, and one linked overflow area",
		Keyed: true, Ordered: true, Sorted: true, Fixed: true, Variable: true, Settings: slices.Concat(isfmsSettings, isfmsIndexSettings),
		LongestRecord: isfms.LongestRecord, Inspect: isfms.Inspect, Settle: isfms.Settle,
		Utilities: []Utility{
			{
				Name: "isfms-inform", Summary: "ISFMS: a file's nine statistics, which tell when to reload it",
				OnFile: true, Run: statisticsReport(isfms.Open, isfmsFigures),
			},
			{
				Name: "isfms-size", Summary: "ISFMS: the blocks, tracks and positions that a file needs",
				Settings: sizingSettings("POS:LEN", isfmsSettings...), Run: runISFMSSize,
			},
		},
	}
	return []*Org{o.connect(openISFMS)}
}

func openISFMS(in opening) (File, error) {
	options, err := isfmsOptions(in)
	if err != nil {
		return nil, err
	}
	f, err := openWith(in, options, isfms.CreateWith, isfms.OpenWith)
	if err != nil {
		return nil, err
	}
	return &oneKeyFile{plainFile: newPlainFile(f, in.mode), keyed: f}, nil
}

func isfmsOptions(in opening) (options isfms.Options, err error) {
	options.Options = in.options.Options
	spec := in.spec
	if in.create { // ISFMS insists on an estimate, which the other organizations can do without
		options.Elastic = options.Elastic || spec.Records == 0
	} else if spec, err = specOf(in.disk, in.name); err != nil {
		return options, err
	}
	settings := setting.Reader{Given: spec.Attributes}
	if settings.Flag("indexbuffer", false) {
		options.IndexBuffer = isfms.FullTrack
	}
	// An elastic load has no use for the drum.
	if settings.Flag("drum", false) && (!in.create || !options.Elastic) {
		options.Drum, err = newDrum(in.disk.Disk().Clock())
	}
	if settings.Err != nil {
		err = blockio.ErrSpec.Withf(in.name, "%w", settings.Err)
	}
	return options, err
}

// newDrum makes an empty drum in memory, whose time passes on a disk's clock.
func newDrum(clock *device.Clock) (*blockio.Volume, error) {
	profile, err := geometry.LookupDisk("fh-432")
	if err != nil {
		return nil, err
	}
	drum, err := device.NewMemoryDisk(profile, device.Options{Clock: clock})
	if err != nil {
		return nil, err
	}
	return blockio.Format(drum, "DRUM")
}

func isfmsFigures(s isfms.Statistics, _ blockio.Spec) []figure {
	return []figure{
		{"blocks", s.Blocks}, {"index blocks", s.IndexBlocks}, {"overflow blocks", s.OverflowBlocks},
		{"records", s.Records}, {"records in overflow", s.InOverflow}, {"records deleted", s.Deleted},
		{"records read", s.Read}, {"records read from overflow", s.ReadFromOverflow}, {"records written", s.Written},
	}
}

func runISFMSSize(out io.Writer, _ *blockio.Volume, _ string, settings map[string]string) error {
	a := argumentsOf(settings)
	s, err := isfms.Size(a.specToSize(isfms.Org, 1))
	if err = cmp.Or(a.fault(), err); err != nil {
		return err
	}
	return printFigures(out, []figure{
		{"characters in a block", s.BlockSize}, {"records in a block", s.RecordsPerBlock}, {"of which spare", s.Spare},
		{"keys in an index block", s.KeysPerBlock}, {"index levels", s.Levels},
		{"data blocks", s.DataBlocks}, {"index blocks", s.IndexBlocks}, {"overflow blocks", s.OverflowBlocks},
		{"blocks in all", s.Blocks}, {"tracks", s.Tracks}, {"positions", s.Positions},
		{"volume blocks", s.VolumeBlocks}, {"bytes of padding in them", s.VolumeBlocks*blockio.BlockSize - s.Blocks*s.BlockSize},
	})
}
