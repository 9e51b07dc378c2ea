// Package org is the one table of file organizations. Each record manager is put
// behind the five function requests here, so that the commands, the shell, the
// mount, the benchmarks and the lab work on all of them alike.
//
// Errors carry the nearest Wang status, so that errors.Is with blockio's kinds works
// for every manager; the maker's own code stays in the sentence.
package org

import (
	"errors"
	"io"
	"iter"
	"slices"
	"strings"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/ram"
)

// An Org is one row of the table.
type Org struct {
	Name    blockio.Org
	Summary string // one line, for help

	Keyed      bool // records are found by Spec.Key
	Ordered    bool // a keyed file is read in key order, and can be started at a key
	Sorted     bool // a new file must be written in key order
	Numbered   bool // records have numbers that outlast a deletion, and may leave gaps
	InPlace    bool // a record cannot be deleted, or rewritten longer
	Alternates int  // the most alternate keys

	// What of a Spec it can honour.
	Fixed, Variable, Compressed, Packing bool
	// Settings are the names in Spec.Attributes that it reads at creation.
	Settings []Setting
	// LongestRecord returns the largest RecordSize of a file that is otherwise like spec.
	LongestRecord func(spec blockio.Spec) int

	// Blocks, if set, says how much to allocate for records like those of a sample,
	// where Spec.Records and the longest size would give far too much.
	Blocks func(spec blockio.Spec, records int, sample [][]byte) int
	// Complete, if set, fills in what a file's first block says of its attributes.
	Complete func(spec blockio.Spec, firstBlock []byte) blockio.Spec

	// Create returns a file in Output mode. With Options.Elastic, spec.Records is only
	// a hint, and nothing but a full volume may stop the file from growing.
	Create func(volume blockio.AnyVolume, name string, spec blockio.Spec, options Options) (File, error)
	Open   func(volume blockio.AnyVolume, name string, mode blockio.Mode, options Options) (File, error)
	// Inspect takes a file from blockio.Volume.Observe or Open.
	Inspect func(*blockio.File) blockio.Inspector
	// Settle, if set, works out the state of a file whose blocks were written
	// directly. A Wang file needs none, since BAM does that itself.
	Settle func(*blockio.File) error

	Utilities []Utility
}

// Options are RAM's. Another manager uses those that it has a meaning for.
type Options = ram.Options

// A Setting is an attribute that one organization has, given as NAME=VALUE.
type Setting struct {
	Name, Help string
}

// A Utility is a report or program that came with a record manager.
// Its name is the manager's, a hyphen, and the name that the manual gives it, if any.
type Utility struct {
	Name, Summary string
	Settings      []Setting
	// OnFile says that it works on a file, and Changes that it may write to it.
	OnFile, Changes bool
	// Run prints to out, with any bytes of the file made printable. Without OnFile it gets no volume.
	Run func(out io.Writer, volume *blockio.Volume, name string, settings map[string]string) error
}

// A File is an open file of any organization. A request that the organization or
// the mode does not have is blockio.ErrInvalid.
type File interface {
	// Read returns the record that At names, or else the next. Its Data is in buf if that is big enough.
	Read(buf []byte, at At) (Record, error)
	// Write adds a record. A new Numbered file takes rising numbers with gaps: in Output
	// mode, or if it has StartMode, after a switch to IO.
	Write(record []byte, at At) error
	// Rewrite and Delete work on the record just read with Hold, unless At names one.
	Rewrite(record []byte, at At) error
	Delete(at At) error
	// Start positions for Read. A short key is generic.
	Start(relation ram.Relation, at At) error

	// Bookmark returns the place of the next Read. Resume goes back to it in an open of
	// the same, unchanged file, at no more cost than a keyed read.
	Bookmark() any
	Resume(bookmark any)

	Label() blockio.Label
	Relabel(change func(*blockio.Label)) error
	Sync() error
	Close() error
	// Abort drops a new file. It does nothing to a closed one.
	Abort() error
}

// At is the modifiers of a request. The zero At asks for the plain form.
type At struct {
	Key     []byte // nil for none
	Number  int    // from 1
	Path    int
	Mask    uint16
	HasRel  bool // Number is given
	HasPath bool
	HasMask bool

	Hold, NoData, EOF bool
}

// A Record is what a read returns, and what a load takes.
type Record struct {
	Data    []byte
	Number  int // in a Numbered or consecutive file; 0 if unknown
	Mask    uint16
	HasMask bool
	More    bool // the next record on the path has the same key: status 02
}

// All returns the table, in the order of the docs.
func All() []*Org { return table }

// Lookup finds an organization by name, in any letter case.
func Lookup(name blockio.Org) (*Org, error) {
	var names []string
	for _, o := range table {
		if strings.EqualFold(string(o.Name), string(name)) {
			return o, nil
		}
		names = append(names, string(o.Name))
	}
	return nil, blockio.ErrSpec.Withf("", "there is no organization %q; there are %s", name, strings.Join(names, ", "))
}

// Of returns the organization of an existing file. Those on tape are consecutive.
func Of(volume blockio.AnyVolume, name string) (*Org, error) {
	disk, ok := volume.(*blockio.Volume)
	if !ok {
		return Lookup(blockio.Consecutive)
	}
	spec, err := specOf(disk, name)
	if err != nil {
		return nil, err
	}
	return Lookup(spec.Org)
}

func specOf(disk *blockio.Volume, name string) (blockio.Spec, error) {
	f, err := disk.Observe(name)
	if err != nil {
		return blockio.Spec{}, err
	}
	spec := *f.Spec()
	return spec, f.Close()
}

// Open opens an existing file, whatever its organization.
func Open(volume blockio.AnyVolume, name string, mode blockio.Mode, options Options) (File, error) {
	o, err := Of(volume, name)
	if err != nil {
		return nil, err
	}
	return o.Open(volume, name, mode, options)
}

// HasSetting reports whether the organization reads an attribute.
func (o *Org) HasSetting(name string) bool {
	return slices.ContainsFunc(o.Settings, func(s Setting) bool { return s.Name == name })
}

// Records reads on to the end of a file, or to the first error. Each record is valid until the next.
func Records(f File) iter.Seq2[Record, error] {
	return func(yield func(Record, error) bool) {
		var buf []byte
		for {
			record, err := f.Read(buf, At{})
			if err != nil && errors.Is(err, io.EOF) || !yield(record, err) || err != nil {
				return
			}
			buf = record.Data
		}
	}
}
