package org

import (
	"cmp"
	"fmt"
	"io"
	"text/tabwriter"

	"github.com/vsdisk/vsdisk/blockio"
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

func isfmsOrgs() []*Org {
	return []*Org{{
		Name: isfms.Org, Summary: "UNIVAC ISFMS: an index that never changes, and one linked overflow area",
		Keyed: true, Ordered: true, Sorted: true, Fixed: true, Variable: true,
		Settings: isfmsSettings, LongestRecord: isfms.LongestRecord, Inspect: isfms.Inspect, Settle: isfms.Settle,
		Create: func(volume blockio.AnyVolume, name string, spec blockio.Spec, options Options) (File, error) {
			// ISFMS insists on an estimate, which the other organizations can do without.
			spec.Org, options.Elastic = isfms.Org, options.Elastic || spec.Records == 0
			return newISFMSFile(volume, name, blockio.Output, func(disk *blockio.Volume) (*isfms.File, error) {
				return isfms.CreateWith(disk, name, spec, isfms.Options{Options: options.Options})
			})
		},
		Open: func(volume blockio.AnyVolume, name string, mode blockio.Mode, options Options) (File, error) {
			return newISFMSFile(volume, name, mode, func(disk *blockio.Volume) (*isfms.File, error) {
				return isfms.OpenWith(disk, name, mode, isfms.Options{Options: options.Options})
			})
		},
		Utilities: []Utility{
			{Name: "isfms-inform", Summary: "ISFMS: a file's nine statistics, which tell when to reload it", OnFile: true, Run: runISFMSInform},
			{
				Name: "isfms-size", Summary: "ISFMS: the blocks, tracks and positions that a file needs", Run: runISFMSSize,
				Settings: append([]Setting{
					{"records", "the estimated number"}, {"record-size", "in characters"}, {"key-length", "in characters"},
					{"variable", "yes: records vary in length"},
				}, isfmsSettings...),
			},
		},
	}}
}

func newISFMSFile(volume blockio.AnyVolume, name string, mode blockio.Mode, open func(*blockio.Volume) (*isfms.File, error)) (File, error) {
	disk, err := onDisk(volume, name, isfms.Org)
	if err != nil {
		return nil, err
	}
	f, err := open(disk)
	if err != nil {
		return nil, err
	}
	return &oneKeyFile{plainFile: newPlainFile(f, mode), keyed: isfmsKeys{f}}, nil
}

type isfmsKeys struct{ file *isfms.File }

func (k isfmsKeys) readKeyed(buf, key []byte) ([]byte, error) { return k.file.ReadKeyed(buf, key) }
func (k isfmsKeys) skipTo(key []byte, after bool) error       { return k.file.SkipTo(key, after) }
func (k isfmsKeys) deleteKeyed(key []byte) error              { return k.file.Delete(key) }

// A figure is a line of a report.
type figure struct {
	name  string
	value int
}

func printFigures(out io.Writer, figures []figure) error {
	w := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	for _, f := range figures {
		fmt.Fprintf(w, "%s\t%d\n", f.name, f.value)
	}
	return w.Flush()
}

// specToSize makes the Spec that a sizing utility's settings describe.
func specToSize(org blockio.Org, settings map[string]string) (blockio.Spec, error) {
	a := ksamArguments{given: settings}
	spec := blockio.Spec{
		Org: org, RecordSize: a.number("record-size", 1, 0), Records: a.number("records", 1, 0),
		Key: blockio.Key{Len: a.number("key-length", 1, 0)}, Variable: a.yes("variable", "no"), Attributes: settings,
	}
	if spec.RecordSize == 0 || spec.Records == 0 {
		return spec, cmp.Or(a.err, blockio.ErrSpec.Withf("", "give records=N and record-size=N, and key-length=N for a keyed file"))
	}
	return spec, a.err
}

func runISFMSInform(out io.Writer, volume *blockio.Volume, name string, _ map[string]string) error {
	f, err := isfms.Open(volume, name, blockio.Input)
	if err != nil {
		return err
	}
	s := f.Inform()
	return cmp.Or(f.Close(), printFigures(out, []figure{
		{"blocks", s.Blocks}, {"index blocks", s.IndexBlocks}, {"overflow blocks", s.OverflowBlocks},
		{"records", s.Records}, {"records in overflow", s.InOverflow}, {"records deleted", s.Deleted},
		{"records read", s.Read}, {"records read from overflow", s.ReadFromOverflow}, {"records written", s.Written},
	}))
}

func runISFMSSize(out io.Writer, _ *blockio.Volume, _ string, settings map[string]string) error {
	spec, err := specToSize(isfms.Org, settings)
	if err != nil {
		return err
	}
	s, err := isfms.Size(spec)
	if err != nil {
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
