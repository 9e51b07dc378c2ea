package org

import (
	"bytes"
	"errors"
	"maps"
	"slices"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/ram"
	"github.com/vsdisk/vsdisk/ram/cyber"
)

var (
	cyberCode    = []Setting{{"code", "bytes (the default), or display or display63: CDC's six-bit characters"}}
	cyberRecords = slices.Concat(cyberCode, []Setting{
		{"rt", "record type: F (the default if fixed), W (if variable), D, R, T or Z"},
		{"mnr", "the shortest record"},
		{"lp", "D records: where the length field is"}, {"ll", "D records: the digits of the length field"},
		{"hl", "T records: the header's length"}, {"tl", "T records: each trailer's length"},
		{"cp", "T records: where the trailer count is"}, {"cl", "T records: the digits of the trailer count"},
		{"rmk", "R records: the mark that ends each, ] by default"},
	})
	cyberKeys = slices.Concat(cyberRecords, []Setting{
		{"collate", "the order of keys in display code: cdc (the default), ascii or display"},
		{"kf", "a type for each alternate key, with commas: S characters (the default), I signed, U unsigned, F floating"},
		{"ks", "the order of each alternate key's duplicates: I by primary key (the default), F by arrival"},
		{"kg", "for each alternate key, the length of the repeating group that it is in, or 0"},
		{"kc", "for each alternate key, how often its group occurs; 0 for a T record's count"},
	})
	cyberBlocks = slices.Concat(cyberKeys, []Setting{
		{"mbl", "characters in a data block, rounded up to whole PRUs"}, {"rb", "the longest records that a data block holds"},
	})
	cyberDirect = slices.Concat(cyberBlocks, []Setting{
		{"kt", "key type: S characters (the default) or I signed binary"},
		{"hmb", "home blocks; by default a prime that suits the records"},
		{"ovf", "where overflow goes: home (other home blocks), blocks (overflow blocks), both (the default) or none"},
	})
)

func cyberOrgs() []*Org {
	const alternates = 255
	orgs := []*Org{
		{
			Name: cyber.Sequential, Summary: "CDC CYBER: records in the order written, in 640-character units", Variable: true,
			Settings: slices.Concat(cyberRecords, []Setting{{"bt", "block type: C (the default), K or I; on a disk E becomes C"}, {"rb", "records in a K block"}}),
		},
		{
			Name: cyber.Relative, Summary: "CDC CYBER: numbered slots in word-addressable space", Numbered: true,
			Settings: slices.Concat(cyberCode, []Setting{{"align", "word (the default), or pru to begin each record on a PRU"}}),
		},
		{
			Name: cyber.Standard, Summary: "CDC CYBER: keys of up to 7 characters, with the index in memory",
			Keyed: true, InPlace: true, Variable: true, Settings: cyberCode,
		},
		{
			Name: cyber.Direct, Summary: "CDC CYBER: home blocks found by hashing, with overflow chains",
			Keyed: true, Alternates: alternates, Variable: true, Settings: cyberDirect,
		},
		{
			Name: cyber.Indexed, Summary: "CDC CYBER: data blocks that split, under an index of lowest keys",
			Keyed: true, Ordered: true, Sorted: true, Alternates: alternates, Variable: true, Packing: true,
			Settings: slices.Concat(cyberBlocks, []Setting{
				{"kt", "key type: S characters (the default), I signed binary or F floating"},
				{"ibl", "characters in an index block"}, {"nl", "instead, the levels of index to size it for"},
			}),
		},
		{
			Name: cyber.ActualKey, Summary: "CDC CYBER: slots whose numbers the manager hands out and never changes",
			Numbered: true, Alternates: alternates, Variable: true, Packing: true, Complete: withFilledBlocks,
			Settings: slices.Concat(cyberKeys, []Setting{
				{"rb", "slots in a block; by default (fill) 8, or as many more as need no more space"},
				{"avg", "the length of record that blocks are sized for"},
			}),
		},
	}
	for _, o := range orgs {
		o.Fixed, o.Inspect, o.Settle, o.Utilities = true, cyber.Inspect, cyber.Settle, cyberUtilities(o.Name)
		o.LongestRecord = func(blockio.Spec) int { return cyber.LongestRecord }
		o.connect(func(in opening) (File, error) { return openCyber(o, in) })
	}
	return orgs
}

// withFilledBlocks changes the default of 8 slots, with which short records would leave most of each block idle.
func withFilledBlocks(spec blockio.Spec, _ []byte) blockio.Spec {
	attributes := map[string]string{"rb": "fill"}
	maps.Copy(attributes, spec.Attributes)
	spec.Attributes = attributes
	return spec
}

// A cyberFile reads through the ends of partitions, searches a whole index at each
// start, and keeps its place through a change, as a Wang file does.
type cyberFile struct {
	*cyber.File
	adapter
}

func openCyber(o *Org, in opening) (File, error) {
	if in.create && o.Complete != nil {
		in.spec = o.Complete(in.spec, nil)
	}
	if o.Name == cyber.Sequential && in.mode == blockio.IO {
		in.mode = blockio.Input // it is the updates that are refused
	}
	options := cyber.Options{Options: in.options.Options}
	if o.Name == cyber.Standard { // its limit is a run's, and would otherwise be the count that it was loaded with
		options.RefuseDuplicates, options.Elastic = true, options.Elastic || !in.create
	}
	f, err := openWith(in, options, cyber.CreateWith, cyber.OpenWith)
	if err != nil {
		return nil, err
	}
	return &cyberFile{f, newAdapter(f.Label(), in.mode)}, nil
}

func (f *cyberFile) Read(buf []byte, at At) (Record, error) {
	if at.EOF || at.HasMask || at.HasRel && at.Key != nil || at.Hold && f.mode != blockio.IO {
		return Record{}, blockio.ErrInvalid.Withf(f.name, "a read takes a key or a number, and a hold only where the file can be updated")
	}
	data, err := f.read(f.buffer(buf, at), at)
	if f.held = at.Hold && err == nil; err != nil {
		return Record{}, err
	}
	return Record{Data: data, Number: f.RecordNumber(), More: f.MoreDuplicates()}, nil
}

func (f *cyberFile) read(buf []byte, at At) ([]byte, error) {
	switch {
	case at.Key != nil && at.Path != 0:
		return f.ReadAlternate(buf, at.Path, f.wholeKey(at))
	case at.Key != nil:
		return f.ReadKeyed(buf, at.Key)
	case at.HasRel:
		return f.ReadNumber(buf, at.Number)
	case at.HasPath && at.Path != f.Path():
		if err := f.Start(ram.GreaterOrEqual, At{Path: at.Path}); errors.Is(err, blockio.ErrBeyondLastKey) {
			return nil, blockio.ErrEndOfFile.Withf(f.name, "no record is on path %d", at.Path)
		} else if err != nil {
			return nil, err
		}
	}
	data, err := f.File.Read(buf)
	if errors.Is(err, cyber.ErrEndOfPartition) {
		return f.File.Read(buf)
	}
	return data, err
}

// wholeKey pads an alternate key, which the manager would take for a leading part.
func (f *cyberFile) wholeKey(at At) []byte {
	if at.Path < 1 || at.Path > len(f.spec.Alternates) || len(at.Key) >= f.spec.Alternates[at.Path-1].Len {
		return at.Key
	}
	return slices.Concat(at.Key, bytes.Repeat([]byte{' '}, f.spec.Alternates[at.Path-1].Len-len(at.Key)))
}

func (f *cyberFile) Start(relation ram.Relation, at At) (err error) {
	// The relations that the manager lacks come out as 0, which it refuses.
	wanted := map[ram.Relation]cyber.Relation{ram.Equal: cyber.Equal, ram.Greater: cyber.Greater, ram.GreaterOrEqual: cyber.GreaterOrEqual}[relation]
	place := f.File.Bookmark()
	f.Rewind()
	switch f.held = false; {
	case at.HasRel && at.Key == nil:
		err = f.StartNumber(wanted, at.Number)
	case len(at.Key) > 0 || at.Path != 0 || relation != ram.GreaterOrEqual:
		err = f.File.Start(at.Path, wanted, at.Key)
	}
	if err != nil {
		f.File.Resume(place)
	}
	if relation != ram.Equal && !at.HasRel && errors.Is(err, blockio.ErrNotFound) {
		return blockio.ErrBeyondLastKey.Withf(f.name, "%w", errors.Unwrap(err))
	}
	return err
}

// admit refuses a mask that would keep a record off a path, or put it on one.
func (f *cyberFile) admit(record []byte, at At) error {
	var paths uint16
	for i, key := range f.spec.Alternates {
		if key.End() <= len(record) {
			paths |= 0x8000 >> i
		}
	}
	if at.HasMask && at.Mask != paths {
		return blockio.ErrMask.Withf(f.name, "a CYBER record is on every path whose key it holds, so its mask cannot be %04X", at.Mask)
	}
	return nil
}

// change keeps the place of a relative file's reader, which the manager would move.
func (f *cyberFile) change(request func() error) error {
	if f.spec.Org == cyber.Relative && f.mode == blockio.IO {
		defer f.restore(f.File.Bookmark())
	}
	err := request()
	f.held = f.held && err != nil
	return err
}

// restore goes back to a place, unless that would lose the record that is still held.
func (f *cyberFile) restore(place cyber.Bookmark) {
	if !f.held {
		f.File.Resume(place)
	}
}

func (f *cyberFile) Write(record []byte, at At) (err error) {
	if err := f.admit(record, at); err != nil {
		return err
	}
	if !at.HasRel && (at.EOF || f.spec.Org == cyber.Relative) && f.mode != blockio.Extend {
		if at.Number, err = f.LastNumber(); err != nil {
			return err
		}
		at.Number, at.HasRel = at.Number+1, true
	}
	if at.HasRel && at.Number < 1 {
		return blockio.ErrInvalid.Withf(f.name, "records are numbered from 1, not %d", at.Number)
	}
	return f.change(func() error {
		if at.HasRel {
			return f.WriteNumber(record, at.Number)
		}
		return f.File.Write(record)
	})
}

func (f *cyberFile) needHold(at At) error {
	switch {
	case f.spec.Org == cyber.Sequential:
		return blockio.ErrInvalid.Withf(f.name, "a %s file can only be added to", f.spec.Org)
	case at.Key != nil || at.EOF || !f.held && !at.HasRel:
		return f.notHeld()
	}
	return nil
}

func (f *cyberFile) Rewrite(record []byte, at At) error {
	if err := errors.Join(f.needHold(at), f.admit(record, at)); err != nil {
		return err
	}
	return f.change(func() error {
		if at.HasRel {
			return f.RewriteNumber(record, at.Number)
		}
		return f.File.Rewrite(record)
	})
}

func (f *cyberFile) Delete(at At) error {
	if err := f.needHold(at); err != nil {
		return err
	}
	return f.change(func() error {
		if at.HasRel {
			return f.DeleteNumber(at.Number)
		}
		return f.File.Delete()
	})
}

func (f *cyberFile) Bookmark() any { return f.File.Bookmark() }

func (f *cyberFile) Resume(bookmark any) {
	b, _ := bookmark.(cyber.Bookmark)
	f.held = false
	f.File.Resume(b)
}
