package org

import (
	"bytes"
	"cmp"
	"context"
	"errors"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/ram"
	"github.com/vsdisk/vsdisk/ram/ksam"
)

const ksamKeys = 16

var ksamSettings = []Setting{
	{"keytypes", "a type for each key, with commas: byte (the default), integer, double, real, long, numeric, packed or *packed"},
	{"rdup", "yes or no for each key, with commas: a duplicate goes anywhere among its equals, not after them"},
	{"keyblocking", "the least entries in a key block for each key, with commas; by default a block has 8 sectors"},
	{"keyentries", "the records that the key file is sized for; by default the record limit"},
	{"blockfactor", "records in a data block, 1 to 255"},
	{"firstrec", "the number of the first record, 0 or 1"},
	{"labels", "user labels, 0 to 254"},
	{"ascii", "yes: a program's short fixed record is padded with blanks, not zeros"},
}

func ksamOrgs() []*Org {
	o := &Org{
		Name: ksam.Org, Summary: "HP KSAM/3000: records in order of arrival, and a B-tree for each key",
		Keyed: true, Ordered: true, Alternates: ksamKeys - 1, Fixed: true, Variable: true, Settings: ksamSettings,
		LongestRecord: ksam.LongestRecord, Inspect: ksam.Inspect, Settle: ksam.Settle, Utilities: ksamUtilities(),
	}
	return []*Org{o.connect(openKSAM)}
}

// A ksamFile keeps its place through a change, as a Wang file does. A record's number
// is its rank in a key. In Shared mode a hold is the lock on the whole file.
type ksamFile struct {
	*ksam.File
	adapter
	options Options
	first   int // the file's own number for rank 1
	heldKey []byte
}

func openKSAM(in opening) (File, error) {
	f, err := openWith(in, ksam.Options{Options: in.options.Options}, ksam.CreateWith, ksam.OpenWith)
	if err != nil {
		return nil, err
	}
	info, err := f.Statistics()
	if err == nil && info.MustReload { // a copy in key order would silently lack records
		err = blockio.ErrFormat.Withf(in.name, "key values were lost in a system failure: reload the file (vsdisk utility ksam-reload)")
	}
	if err != nil {
		return nil, errors.Join(err, f.Abort())
	}
	return &ksamFile{File: f, adapter: newAdapter(f.Label(), in.mode), options: in.options, first: info.FirstRecord}, nil
}

func (f *ksamFile) refuse(why string) error { return blockio.ErrInvalid.Withf(f.name, "%s", why) }

// everyPath is the mask of each record: KSAM has it in all its keys.
func (f *ksamFile) everyPath() uint16 { return ^(0xFFFF >> len(f.spec.Alternates)) }

func (f *ksamFile) lock() error {
	if f.mode != blockio.Shared {
		return nil
	}
	ctx := cmp.Or(f.options.Context, context.Background())
	if f.options.Timeout != 0 {
		var cancel func()
		ctx, cancel = context.WithTimeout(ctx, f.options.Timeout)
		defer cancel()
	}
	return f.Lock(ctx)
}

// unlock ends a hold, and passes on the result of the request that had it.
func (f *ksamFile) unlock(err error) error {
	if f.held = false; f.mode != blockio.Shared {
		return err
	}
	return cmp.Or(err, f.Unlock())
}

// letGo ends the hold, if there is one.
func (f *ksamFile) letGo() error {
	if !f.held {
		return nil
	}
	return f.unlock(nil)
}

func (f *ksamFile) Read(buf []byte, at At) (Record, error) {
	switch {
	case at.EOF || at.HasMask || at.HasRel && at.Key != nil:
		return Record{}, f.refuse("a read takes a key or a rank, and a path")
	case at.Hold && f.mode == blockio.Input:
		return Record{}, f.refuse("a read with hold is not valid in input mode")
	}
	err := f.letGo()
	if err == nil && at.Hold {
		err = f.lock()
	}
	if err != nil {
		return Record{}, err
	}
	data, err := f.read(f.buffer(buf, at), at)
	switch {
	case err != nil && at.Hold:
		return Record{}, f.unlock(err)
	case err != nil:
		return Record{}, err
	case at.Hold:
		f.held, f.heldKey = true, append(f.heldKey[:0], f.spec.Key.Of(data)...)
	}
	return Record{Data: data, More: f.MoreDuplicates()}, nil
}

func (f *ksamFile) read(buf []byte, at At) ([]byte, error) {
	var err error
	switch {
	case at.Key != nil:
		return f.ReadAlternate(buf, at.Path, at.Key)
	case at.HasRel:
		err = f.findRank(at.Path, at.Number)
	case at.HasPath && at.Path != f.Path():
		err = f.StartRank(at.Path, -1)
	}
	if err != nil {
		return nil, err
	}
	return f.File.Read(buf)
}

func (f *ksamFile) findRank(path, rank int) error {
	if rank >= 1 {
		if err := f.StartRank(path, rank-1+f.first); !errors.Is(err, blockio.ErrEndOfFile) {
			return err
		}
	}
	return blockio.ErrNotFound.Withf(f.name, "no record has rank %d", rank)
}

func (f *ksamFile) Start(relation ram.Relation, at At) error {
	if err := f.letGo(); err != nil {
		return err
	}
	wanted := ksam.Equal
	switch relation {
	case ram.Equal:
	case ram.Greater:
		wanted, at.Number = ksam.Greater, at.Number+1
	case ram.GreaterOrEqual:
		wanted = ksam.GreaterOrEqual
	default:
		return f.refuse("a KSAM file is started at equal, greater, or greater or equal")
	}
	var err error
	switch {
	case at.HasRel && at.Key == nil:
		return f.findRank(at.Path, at.Number)
	case len(at.Key) == 0 && relation != ram.Greater:
		err = f.StartRank(at.Path, -1)
	default:
		err = f.File.Start(at.Path, wanted, at.Key)
	}
	if relation != ram.Equal && (errors.Is(err, blockio.ErrNotFound) || errors.Is(err, blockio.ErrEndOfFile)) {
		return blockio.ErrBeyondLastKey.Withf(f.name, "%w", errors.Unwrap(err))
	}
	return err
}

func (f *ksamFile) admit(record []byte, at At) error {
	switch {
	case at.HasRel || at.EOF:
		return f.refuse("a KSAM record goes where its keys put it, and takes no number")
	case at.HasMask && at.Mask != f.everyPath():
		return blockio.ErrMask.Withf(f.name, "a KSAM record is on every path, so its mask cannot be %04X", at.Mask)
	case !f.spec.Variable && len(record) < f.spec.RecordSize:
		return blockio.ErrLength.Withf(f.name, "the record has %d bytes, and the file's all have %d", len(record), f.spec.RecordSize)
	}
	return nil
}

func (f *ksamFile) Write(record []byte, at At) error {
	if err := f.admit(record, at); err != nil {
		return err
	}
	if err := f.lock(); err != nil {
		return err
	}
	defer f.File.Resume(f.File.Bookmark())
	return f.unlock(f.File.Write(record))
}

func (f *ksamFile) needHold(at At) error {
	if !f.held || at.Key != nil || at.HasRel || at.EOF {
		return f.notHeld()
	}
	return nil
}

func (f *ksamFile) Rewrite(record []byte, at At) error {
	if err := cmp.Or(f.needHold(at), f.admit(record, at)); err != nil {
		return err
	}
	if len(record) >= f.spec.Key.End() && !bytes.Equal(f.spec.Key.Of(record), f.heldKey) {
		return f.refuse("a rewrite cannot change the primary key")
	}
	place := f.File.Bookmark()
	after := place
	if f.Path() > 0 || f.spec.Key.Duplicates { // the record may move along the path, and the next read must not follow it
		if err := f.Skip(0); err != nil && !errors.Is(err, blockio.ErrEndOfFile) {
			return err
		}
		after = f.File.Bookmark()
		f.File.Resume(place)
	}
	if err := f.File.Rewrite(record); err != nil {
		return err
	}
	f.File.Resume(after)
	return f.unlock(nil)
}

func (f *ksamFile) Delete(at At) error {
	if err := f.needHold(at); err != nil {
		return err
	}
	return f.unlock(f.File.Delete())
}

func (f *ksamFile) Bookmark() any { return f.File.Bookmark() }

func (f *ksamFile) Resume(bookmark any) {
	_ = f.letGo() // a failure to flush shows again at close
	b, _ := bookmark.(ksam.Bookmark)
	f.File.Resume(b)
}
