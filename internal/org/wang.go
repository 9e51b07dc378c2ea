package org

import (
	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/internal/dms"
	"github.com/vsdisk/vsdisk/internal/layout"
	"github.com/vsdisk/vsdisk/ram"
)

func wangOrgs() []*Org {
	orgs := []*Org{
		{Name: ram.Consecutive, Summary: "Wang VS: records in the order written", Compressed: true},
		{Name: ram.Relative, Summary: "Wang VS: numbered slots", Numbered: true},
		{
			Name: ram.Indexed, Summary: "Wang VS: a B+tree, and one more for each alternate key",
			Keyed: true, Ordered: true, Sorted: true, Alternates: layout.MaxPaths, Compressed: true, Packing: true,
			Blocks: dms.BlocksLike, Complete: dms.WithAlternatesOf,
		},
	}
	for _, o := range orgs {
		o.Fixed, o.Variable, o.LongestRecord, o.Inspect = true, true, dms.LongestRecord, dms.Inspect
		o.Create = func(volume blockio.AnyVolume, name string, spec blockio.Spec, options Options) (File, error) {
			spec.Org = o.Name
			return newWangFile(ram.CreateWith(volume, name, spec, options))
		}
		o.Open = func(volume blockio.AnyVolume, name string, mode blockio.Mode, options Options) (File, error) {
			return newWangFile(ram.OpenWith(volume, name, mode, options))
		}
	}
	return orgs
}

// A wangFile keeps the methods of ram.File that File lacks, for those who ask for
// them by an interface of their own: holds, skips and mode switching.
type wangFile struct {
	*ram.File
	masked bool
}

func newWangFile(f *ram.File, err error) (File, error) {
	if err != nil {
		return nil, err
	}
	return withoutTags(&wangFile{f, len(f.Label().Spec.Alternates) > 0})
}

// modifiers fills a caller's array, so that a request allocates nothing.
func (at *At) modifiers(room *[6]ram.Modifier) []ram.Modifier {
	given := room[:0]
	if at.HasRel {
		given = append(given, ram.Rel(at.Number))
	}
	if at.HasPath {
		given = append(given, ram.Path(at.Path))
	}
	if at.HasMask {
		given = append(given, ram.Mask(at.Mask))
	}
	if at.Hold {
		given = append(given, ram.Hold)
	}
	if at.NoData {
		given = append(given, ram.NoData)
	}
	if at.EOF {
		given = append(given, ram.EOF)
	}
	return given
}

func (f *wangFile) Read(buf []byte, at At) (Record, error) {
	var room [6]ram.Modifier
	var data []byte
	var err error
	if at.Key != nil {
		data, err = f.ReadKeyed(buf, at.Key, at.modifiers(&room)...)
	} else {
		data, err = f.File.Read(buf, at.modifiers(&room)...)
	}
	if err != nil {
		return Record{}, err
	}
	return Record{Data: data, Number: f.RecordNumber(), Mask: f.RecordMask(), HasMask: f.masked, More: f.MoreDuplicates()}, nil
}

func (f *wangFile) Write(record []byte, at At) error {
	var room [6]ram.Modifier
	return f.File.Write(record, at.modifiers(&room)...)
}

func (f *wangFile) Rewrite(record []byte, at At) error {
	var room [6]ram.Modifier
	return f.File.Rewrite(record, at.modifiers(&room)...)
}

func (f *wangFile) Delete(at At) error {
	var room [6]ram.Modifier
	if at.Key != nil {
		return blockio.ErrInvalid.Withf(f.Label().Name, "a delete takes no key: read the record with hold first")
	}
	return f.File.Delete(at.modifiers(&room)...)
}

func (f *wangFile) Start(relation ram.Relation, at At) error {
	var room [6]ram.Modifier
	if at.HasRel && at.Key == nil && !at.HasPath {
		return f.StartRel(relation, at.Number)
	}
	return f.StartKey(relation, at.Key, at.modifiers(&room)...)
}

func (f *wangFile) Bookmark() any { return f.File.Bookmark() }

func (f *wangFile) Resume(bookmark any) {
	b, _ := bookmark.(ram.Bookmark)
	f.File.Resume(b)
}
