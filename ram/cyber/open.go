package cyber

import (
	"cmp"
	"errors"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/ram/cyber/internal/fit"
	"github.com/vsdisk/vsdisk/ram/cyber/internal/method"
	"github.com/vsdisk/vsdisk/ram/cyber/internal/store"
	"github.com/vsdisk/vsdisk/ram/internal/basics"
)

// A File is an open file on a disk.
type File struct {
	core    *method.File
	table   *fit.Table
	mode    blockio.Mode
	options Options

	// A request works on trial, which becomes at if it succeeds.
	at, trial  method.Cursor
	referenced bool   // a key of reference has been established
	last       []byte // the whole key of the record last read or written
	justRead   bool   // and it was read, and is still there
	more       bool   // of the list that the last read was in

	reads   int
	changed bool
	growing bool  // a new direct file, which may be hashed again
	ruined  error // by a failure while that was done

	key, record, text []byte
}

// Create makes a file and opens it in Output mode. It appears on the volume when it is closed.
func Create(volume *blockio.Volume, name string, spec blockio.Spec) (*File, error) {
	return CreateWith(volume, name, spec, Options{})
}

// CreateWith is Create with options.
func CreateWith(volume *blockio.Volume, name string, spec blockio.Spec, options Options) (*File, error) {
	f, err := create(volume, name, spec, options)
	if err != nil {
		return nil, err
	}
	if err = f.core.Format(); err == nil && spec.Org == Direct {
		err = f.formatHomes(spec)
	}
	if err != nil {
		return nil, errors.Join(err, f.Abort())
	}
	return f, nil
}

// create makes a file with no blocks.
func create(volume *blockio.Volume, name string, spec blockio.Spec, options Options) (*File, error) {
	t, err := fit.Parse(name, spec)
	if err = cmp.Or(err, needLabels(volume, name), options.check(t)); err != nil {
		return nil, err
	}
	if spec.Variable = t.Variable; spec.Blocks == 0 && !options.Elastic {
		spec.Blocks = primaryAllocation(t, expectedRecords(spec))
	}
	blocks, err := volume.Create(name, spec, options.Options)
	if err != nil {
		return nil, err
	}
	if spec.Org == Sequential {
		blocks.SetRelease(true)
	}
	return newFile(blocks, t, options), nil
}

func needLabels(volume *blockio.Volume, name string) error {
	if !volume.Labelled() {
		return blockio.ErrInvalid.Withf(name, "an unlabelled volume has no records")
	}
	return nil
}

func (o Options) check(t *fit.Table) error {
	for i, r := range o.Ranges {
		if t.Org != Relative || r.First < 1 || r.Last < r.First || i > 0 && r.First <= o.Ranges[i-1].Last {
			return blockio.ErrSpec.Withf(t.Name, "ranges are for a relative file, and must rise from 1 without overlapping")
		}
	}
	if o.Limit < 0 || o.Hash != nil && t.Org != Direct {
		return blockio.ErrSpec.Withf(t.Name, "a limit cannot be negative, and only a direct file takes a hashing routine")
	}
	return nil
}

// expectedRecords keeps the default from making a file of long records huge.
func expectedRecords(spec blockio.Spec) int {
	return cmp.Or(spec.Records, min(fit.DefaultRecords, 1<<20/spec.RecordSize))
}

func primaryAllocation(t *fit.Table, records int) int {
	var blocks int
	switch t.Org {
	case Relative:
		blocks = fit.VolumeBlocks(records * t.Slot)
	case Direct:
		blocks = max(t.HMB, method.HomesFor(t, records, int64(records)*int64(t.MRL))) * fit.VolumeBlocks(t.MBL)
	case Indexed:
		perBlock := max((t.MBL*t.DataPacking/100-fit.Header)/(fit.Aligned(t.MRL)+fit.Entry(t.Key.EntryLen())), 1)
		perIndex := max((t.IBL*t.IndexPacking/100-fit.Header)/fit.Entry(t.Key.EntryLen()), 2)
		pages := records/perBlock + 1
		blocks = pages*fit.VolumeBlocks(t.MBL) + (pages/(perIndex-1)+1)*fit.VolumeBlocks(t.IBL)
	case ActualKey:
		blocks = (records/t.RB + 1) * fit.VolumeBlocks(t.MBL)
	case Standard:
		blocks = fit.VolumeBlocks(records*(t.LongestFrame()+3*fit.Word)) + 1
	default:
		if blocks = fit.VolumeBlocks(records * t.LongestFrame()); t.BT == 'K' {
			blocks += fit.VolumeBlocks((records/t.RB + 1) * fit.PRU)
		}
	}
	for _, k := range t.Alternates { // their blocks may be half full
		blocks += 2 + fit.VolumeBlocks(2*records*(fit.Entry(k.Len+fit.SerialLen)+fit.Aligned(t.Key.EntryLen())))
	}
	return min(1+blocks, fit.MaxBlocks)
}

func (f *File) formatHomes(spec blockio.Spec) error {
	t, records, length := f.table, expectedRecords(spec), f.table.MRL
	canOverflow := t.Overflow == fit.OverflowBoth || t.Overflow == fit.OverflowBlocks
	if f.growing = f.options.Elastic && t.HMB == 0 && canOverflow; f.growing {
		records, length = spec.Records, t.MNR // it is easy to add homes, and not to take them away
	}
	homes := func() int { return cmp.Or(t.HMB, method.HomesFor(t, records, int64(records)*int64(length))) }
	for f.growing && records > 0 && homes()*fit.VolumeBlocks(t.MBL) > f.core.Volume().Usage().FreeBlocks/4 {
		records /= 2 // a mere hint must not fill the volume
	}
	return f.core.FormatHomes(homes())
}

// Open opens an existing file for Input; for IO, unless it is sequential; or, if it is
// sequential or relative, to Extend it.
func Open(volume *blockio.Volume, name string, mode blockio.Mode) (*File, error) {
	return OpenWith(volume, name, mode, Options{})
}

// OpenWith is Open with options.
func OpenWith(volume *blockio.Volume, name string, mode blockio.Mode, options Options) (*File, error) {
	blocks, err := volume.Open(name, mode, options.Options)
	if err != nil {
		return nil, err
	}
	f, err := adopt(blocks, options)
	if err != nil {
		return nil, errors.Join(err, blocks.Abort())
	}
	return f, nil
}

func tableOf(blocks *blockio.File) (*fit.Table, error) {
	return fit.Parse(blocks.Label().Name, *blocks.Spec())
}

func adopt(blocks *blockio.File, options Options) (*File, error) {
	t, err := tableOf(blocks)
	if err = cmp.Or(err, options.check(t)); err != nil {
		return nil, err
	}
	mode := blocks.Mode()
	if mode == blockio.Shared || mode == blockio.IO && t.Org == Sequential || mode == blockio.Extend && t.Org != Sequential && t.Org != Relative {
		return nil, blockio.ErrInvalid.Withf(t.Name, "a %s file does not open in %v mode", t.Org, mode)
	}
	f := newFile(blocks, t, options)
	if blocks.Label().Unverified {
		err = f.core.Settle()
	}
	if err == nil {
		err = f.core.Begin()
	}
	if err == nil && mode == blockio.Extend && t.Org == Relative {
		var number int
		number, err = f.LastNumber()
		f.at.Key, f.at.After = fit.AppendNumber(nil, number), true
	}
	return f, err
}

func newFile(blocks *blockio.File, t *fit.Table, options Options) *File {
	levels := blocks.Label().Levels
	if blocks.Mode() != blockio.Input { // it may gain some
		levels = max(levels+1, 3)
	}
	blocks.SetDefaultBuffers(method.Buffers(t, levels))
	if t.Org == Standard && options.Limit == 0 && !options.Elastic {
		const standardLimit = 4095
		options.Limit = cmp.Or(blocks.Spec().Records, standardLimit)
	}
	core := method.New(blocks, t, method.Hash(options.Hash))
	core.ReadsAhead = options.Buffers != 1 && options.LargeBuffer <= 1 && options.Pool == nil
	return &File{core: core, table: t, mode: blocks.Mode(), options: options}
}

// Label returns a copy of the file's label.
func (f *File) Label() blockio.Label { return f.core.Label() }

// Relabel changes the file's label, as blockio.Volume.Relabel does.
func (f *File) Relabel(change func(*blockio.Label)) error { return f.core.Relabel(change) }

// Statistics returns the file's counts as they are now.
func (f *File) Statistics() (s Statistics, err error) {
	err = f.core.Do("", func() error {
		field, state := f.core.Field, f.core.State()
		s = Statistics{
			Reads: field(store.Reads) + f.reads, Writes: field(store.Writes), Rewrites: field(store.Rewrites), Deletes: field(store.Deletes),
			Records: state.Records, VolumeBlocks: state.UsedBlocks, BlockSize: f.table.MBL, HomeBlocks: field(store.HomeBlocks),
			Levels: state.Levels, Splits: field(store.Splits), Overflows: field(store.Overflows),
		}
		return nil
	})
	return s, err
}

// Sync makes all requests so far durable. A new file appears on the volume.
func (f *File) Sync() error {
	if f.ruined != nil {
		return f.ruined
	}
	f.growing = false
	return f.core.Sync()
}

// Close makes all requests durable. It ends the partition of a sequential file, and
// saves the index of a standard one.
func (f *File) Close() error {
	err := f.ruined
	if err == nil && f.changed {
		if err = f.core.End(); err == nil && f.reads > 0 {
			err = f.core.Modify("", func() error {
				f.core.Set(store.Reads, f.core.Field(store.Reads)+f.reads)
				return nil
			})
		}
	}
	if err != nil {
		return errors.Join(err, f.Abort())
	}
	return f.core.Close()
}

// Abort is Close, except that a new file is dropped, and one that it would have
// replaced stays. It does nothing to a closed file, so it can be deferred.
func (f *File) Abort() error { return f.core.Abort() }

// Inspect returns the inspector of a file from blockio.Volume.Observe or Open.
func Inspect(blocks *blockio.File) blockio.Inspector {
	t, err := tableOf(blocks)
	if err != nil {
		return unreadable{err}
	}
	core := method.New(blocks, t, nil)
	core.Observing = true
	return inspector{core, blocks}
}

type inspector struct {
	blockio.Inspector
	blocks *blockio.File
}

func (in inspector) Salvage(to blockio.Rescuer) error {
	return basics.Counted(in.blocks, to, in.Inspector.Salvage)
}

// unreadable inspects a file whose label makes no sense.
type unreadable struct{ err error }

func (u unreadable) Verify() error                             { return u.err }
func (u unreadable) Salvage(blockio.Rescuer) error             { return u.err }
func (u unreadable) Outline() ([]blockio.Link, error)          { return nil, u.err }
func (u unreadable) Describe(int) (blockio.Description, error) { return blockio.Description{}, u.err }

// Settle gives a file whose blocks were written directly the state that they imply. It
// refuses blocks that are not a sound file with the label's attributes.
func Settle(blocks *blockio.File) error {
	t, err := tableOf(blocks)
	if err != nil {
		return err
	}
	return method.New(blocks, t, nil).Settle()
}
