package org

import (
	"cmp"
	"errors"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/ram"
	"github.com/vsdisk/vsdisk/ram/gcos"
)

func gcosOrgs() []*Org {
	ci := Setting{"ci", "bytes in a control interval, a multiple of 256 up to 16128; by default 2048, or more if a record needs it"}
	deletable := Setting{"deletable", "no: records have no headers, and cannot be deleted"}
	indexed := []Setting{
		ci, {"free", "percent of each data control interval that a load leaves free; by default 0"},
		{"local", "data control intervals for each one of local overflow; by default 10; 0 for none"},
		{"general", "control intervals of general overflow; by default one for ten of data"},
	}
	orgs := []*Org{
		{Name: gcos.Sequential, Summary: "Honeywell GCOS 6: records in the order written, spanning control intervals", Variable: true, Settings: []Setting{ci}},
		{Name: gcos.Relative, Summary: "Honeywell GCOS 6: numbered slots in control intervals", Numbered: true, Variable: true, Settings: []Setting{ci}},
		{Name: gcos.FixedRelative, Summary: "Honeywell GCOS 6: numbered fixed records, packed end to end", Numbered: true, Settings: []Setting{ci, deletable}},
		{
			Name: gcos.Indexed, Summary: "Honeywell GCOS 6: linked records under a fixed index, with local and general overflow",
			Keyed: true, Ordered: true, Sorted: true, Variable: true, Settings: indexed,
			Utilities: []Utility{
				{
					Name: "gcos-overflow", Summary: "GCOS: an indexed file's records and free space, at home and in overflow",
					OnFile: true, Run: statisticsReport(gcos.Open, gcosFigures),
				},
				{
					Name: "gcos-size", Summary: "GCOS: the control intervals that a file needs", Run: runGCOSSize,
					Settings: append(sizingSettings("POS:LEN, for an indexed file", indexed...), deletable, Setting{"org", "a GCOS organization; by default gcos-indexed"}),
				},
			},
		},
	}
	for _, o := range orgs {
		o.Fixed, o.Inspect, o.Settle = true, gcos.Inspect, gcos.Settle
		o.LongestRecord = func(spec blockio.Spec) int {
			spec.Org = o.Name
			return gcos.LongestRecord(spec)
		}
		o.connect(func(in opening) (File, error) { return openGCOS(o, in) })
	}
	return orgs
}

func openGCOS(o *Org, in opening) (File, error) {
	f, err := openWith(in, gcos.Options{Options: in.options.Options}, gcos.CreateWith, gcos.OpenWith)
	if err != nil {
		return nil, err
	}
	if o.Keyed {
		return &oneKeyFile{plainFile: newPlainFile(f, in.mode), keyed: gcosKeys{f}}, nil
	}
	return &gcosFile{plainFile: newPlainFile(f, in.mode), file: f, numbered: o.Numbered, last: unknownEnd}, nil
}

type gcosKeys struct{ file *gcos.File }

func (k gcosKeys) ReadKeyed(buf, key []byte) ([]byte, error) {
	return k.file.ReadKeyed(buf, gcos.PrimaryKey(key))
}

func (k gcosKeys) SkipTo(key []byte, after bool) error {
	if key == nil {
		return k.file.SkipTo(gcos.Key{}, false)
	}
	return k.file.SkipTo(gcos.PrimaryKey(key), after)
}

func (k gcosKeys) DeleteKeyed(key []byte) error { return k.file.DeleteKeyed(gcos.PrimaryKey(key)) }

// A gcosFile is a sequential, relative or fixed-relative file. As in a Wang file, a
// write without a number goes after the last record, not into the first gap.
type gcosFile struct {
	plainFile
	file     *gcos.File
	numbered bool
	next     gcosMark
	last     int // the highest number that has a record
}

const unknownEnd = -1

type gcosMark struct {
	key   gcos.Key
	after bool
}

func (f *gcosFile) Read(buf []byte, at At) (record Record, err error) {
	if err := f.admit(at, false, f.numbered, false); err != nil {
		return record, err
	}
	if buf = f.buffer(buf, at); at.HasRel {
		record.Data, err = f.file.ReadKeyed(buf, gcos.RelativeKey(at.Number))
	} else {
		record.Data, err = f.file.Read(buf)
	}
	if err != nil {
		return record, err
	}
	record.Number, f.held, f.next = f.file.RecordNumber(), at.Hold, gcosMark{gcos.SimpleKey(f.file.SimpleKey()), true}
	if f.numbered {
		f.next.key = gcos.RelativeKey(record.Number)
	}
	return record, nil
}

func (f *gcosFile) Write(record []byte, at At) (err error) {
	if err := f.admit(at, false, f.numbered, true); err != nil {
		return err
	}
	if f.held = false; !f.numbered {
		return f.file.Write(record)
	}
	if !at.HasRel {
		if f.last == unknownEnd {
			last, err := f.file.LastUpTo(math.MaxInt)
			if err != nil {
				return err
			}
			f.last = last
		}
		at.Number = f.last + 1
	}
	if err = f.file.WriteKeyed(record, gcos.RelativeKey(at.Number)); err == nil && f.last != unknownEnd {
		f.last = max(f.last, at.Number)
	}
	return err
}

func (f *gcosFile) Rewrite(record []byte, at At) error {
	return f.change(at, func(key gcos.Key) error { return f.file.RewriteKeyed(record, key) })
}

func (f *gcosFile) Delete(at At) error {
	f.last = unknownEnd
	return f.change(at, f.file.DeleteKeyed)
}

func (f *gcosFile) change(at At, change func(gcos.Key) error) error {
	if !at.HasRel {
		return f.onHeld(at, func() error { return change(f.next.key) })
	}
	if err := f.admit(at, false, f.numbered, false); err != nil {
		return err
	}
	f.held = false
	return change(gcos.RelativeKey(at.Number))
}

func (f *gcosFile) Start(relation ram.Relation, at At) error {
	if err := f.admit(at, false, f.numbered, false); err != nil {
		return err
	}
	if !at.HasRel {
		return f.lacks("start without a record number")
	}
	number, err := f.find(relation, at.Number)
	if errors.Is(err, io.EOF) || err == nil && (number == 0 || relation == ram.Equal && number != at.Number) {
		err = blockio.ErrNotFound.Withf(f.name, "no record has such a number")
	}
	if err == nil {
		f.next = gcosMark{key: gcos.RelativeKey(number)}
	}
	f.Resume(f.next)
	return err
}

// find returns the number of the nearest record on the side that a relation names, or 0.
func (f *gcosFile) find(relation ram.Relation, number int) (int, error) {
	if err := f.file.SkipTo(gcos.RelativeKey(number), relation == ram.Greater); err != nil {
		return 0, err
	}
	switch relation {
	case ram.Less:
		return f.file.LastUpTo(max(number, 1) - 1)
	case ram.LessOrEqual:
		return f.file.LastUpTo(number)
	case ram.Equal, ram.Greater, ram.GreaterOrEqual:
		_, err := f.file.Read(nil)
		return f.file.RecordNumber(), err
	}
	return 0, f.lacks("such start")
}

func (f *gcosFile) Bookmark() any { return f.next }

func (f *gcosFile) Resume(bookmark any) {
	f.next, _ = bookmark.(gcosMark)
	f.held = false
	_ = f.file.SkipTo(f.next.key, f.next.after) // it fails only in a mode where the next read does too
}

func gcosFigures(s gcos.Statistics, _ blockio.Spec) []figure {
	tier := func(name string, t gcos.Tier) []figure {
		return []figure{{name + " control intervals", t.CIs}, {"  records", t.Records}, {"  bytes available", t.AvailableBytes}}
	}
	return slices.Concat(tier("data", s.Data), tier("local overflow", s.Local), tier("general overflow", s.General))
}

func runGCOSSize(out io.Writer, _ *blockio.Volume, _ string, settings map[string]string) error {
	a := argumentsOf(settings)
	s, err := gcos.Size(a.specToSize(cmp.Or(blockio.Org(strings.ToLower(settings["org"])), gcos.Indexed), 1))
	if err = cmp.Or(a.fault(), err); err != nil {
		return err
	}
	return printFigures(out, slices.DeleteFunc([]figure{
		{"bytes in a control interval", s.CISize}, {"of which left free", s.FreeBytes}, {"records in one", s.RecordsPerCI},
		{"keys in one", s.KeysPerCI}, {"index levels", s.Levels}, {"records that they can index", s.Capacity},
		{"data", s.Data}, {"local overflow", s.Local}, {"general overflow", s.General},
		{"fine index", s.Fine}, {"coarse index", s.Coarse}, {"inventory", s.Inventory},
		{"control intervals in all", s.CIs}, {"volume blocks", s.VolumeBlocks},
	}, func(f figure) bool { return f.value == 0 }))
}
