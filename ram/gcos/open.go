package gcos

import (
	"cmp"
	"errors"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/ram/internal/basics"
)

// Create makes a file and opens it in Output mode. It appears on the volume when it is
// closed. With Options.Replace this is the manual's RENEW mode.
//
// The file is given the space for Spec.Records, or Spec.Blocks if that is more. What
// the load of an indexed file leaves of it becomes general overflow.
func Create(volume *blockio.Volume, name string, spec blockio.Spec) (*File, error) {
	return CreateWith(volume, name, spec, Options{})
}

// CreateWith is Create with options.
func CreateWith(volume *blockio.Volume, name string, spec blockio.Spec, options Options) (*File, error) {
	a, err := attributesOf(name, &spec)
	if err != nil {
		return nil, err
	}
	estimate := spec
	if options.Elastic || spec.Blocks > 0 {
		estimate.Records = max(spec.Records, 1)
	}
	plan := a.plan(&estimate)
	if !options.Elastic {
		if err := checkPlan(name, plan); err != nil {
			return nil, err
		}
	}
	allowed := plan.CIs
	if spec.Org == Indexed && !options.Elastic {
		// A local CI stays with the data CI before it, so the index can be a little larger than planned.
		planned := a.shape(&spec, plan.Data, plan.General)
		planned = planned.indexed()
		allowed = max(allowed, planned.root())
	}
	if least := basics.CeilDiv(allowed*a.size, blockio.BlockSize); spec.Blocks > least {
		allowed = spec.Blocks * blockio.BlockSize / a.size
	} else {
		spec.Blocks = least
	}
	if !volume.Labelled() {
		return nil, blockio.ErrInvalid.Withf(name, "an unlabelled volume has no records")
	}
	blocks, err := volume.Create(name, spec, options.Options)
	if err != nil {
		return nil, err
	}
	return adopt(blocks, options, func(f *File) error {
		return blocks.Do("open", func() error {
			blocks.Update().Words[sizeWord] = int64(a.size)
			if x, ok := f.org.(*indexed); ok {
				return x.beginLoad(allowed)
			}
			return nil
		})
	})
}

// Open opens an existing file in Input or IO mode, or in Extend mode, which only
// writes, unless it is indexed.
func Open(volume *blockio.Volume, name string, mode blockio.Mode) (*File, error) {
	return OpenWith(volume, name, mode, Options{})
}

// OpenWith is Open with options.
func OpenWith(volume *blockio.Volume, name string, mode blockio.Mode, options Options) (*File, error) {
	blocks, err := volume.Open(name, mode, options.Options)
	if err != nil {
		return nil, err
	}
	return adopt(blocks, options, func(f *File) error {
		if mode == blockio.Shared || mode == blockio.Extend && f.spec.Org == Indexed {
			return notPermitted(f.name, "a %s file does not open in %v mode", f.spec.Org, mode)
		}
		if blocks.Label().Unverified {
			if err := Settle(blocks); err != nil {
				return err
			}
		}
		return blocks.Do("open", func() error {
			if size := blocks.State().Words[sizeWord]; size != int64(f.store.size) {
				return basics.Malformed(blocks, "the file was made with control intervals of %d bytes, and its attributes say %d", size, f.store.size)
			}
			return f.org.open()
		})
	})
}

// adopt makes a File of open blocks, or closes them.
func adopt(blocks *blockio.File, options Options, begin func(*File) error) (*File, error) {
	f := &File{name: blocks.Label().Name, spec: blocks.Spec()}
	err := f.prepare(blocks, options)
	if err == nil {
		err = begin(f)
	}
	if err != nil {
		return nil, errors.Join(err, blocks.Abort())
	}
	return f, nil
}

func (f *File) prepare(blocks *blockio.File, options Options) (err error) {
	if f.store, err = newStore(f.name, blocks); err != nil {
		return err
	}
	f.org = f.store.organization()
	if size := options.RecordSize; size != 0 && size != f.spec.RecordSize {
		if f.store.deletable || blocks.Mode() != blockio.Input || size < 1 || size > longestSpanned {
			return notPermitted(f.name, "only a nondeletable fixed-relative file in input mode takes another record size, of 1 to %d", longestSpanned)
		}
		f.org = &numbered{store: f.store, slots: &fixedSlots{f.store, size}}
	}
	intervals := 2
	if f.spec.Org == Indexed {
		intervals++
	}
	span := basics.CeilDiv(f.store.size, blockio.BlockSize)
	if f.store.size%blockio.BlockSize != 0 && blockio.BlockSize%f.store.size != 0 {
		span++ // some CIs cross one more boundary
	}
	blocks.SetDefaultBuffers(intervals * span)
	return nil
}

func (s *store) organization() organization {
	switch s.spec.Org {
	case Sequential:
		return &sequential{store: s}
	case Relative:
		return &numbered{store: s, slots: &relativeSlots{s, s.slotsPerCI(s.spec)}}
	case FixedRelative:
		return &numbered{store: s, slots: &fixedSlots{s, s.spec.RecordSize}}
	}
	return &indexed{store: s}
}

// Label returns a copy of the file's label.
func (f *File) Label() blockio.Label { return f.store.blocks.Label() }

// Relabel changes the file's label, as blockio.Volume.Relabel does.
func (f *File) Relabel(change func(*blockio.Label)) error { return f.store.blocks.Relabel(change) }

func (f *File) loading() (*indexed, bool) {
	x, ok := f.org.(*indexed)
	return x, ok && x.loading
}

// Sync makes all requests so far durable. A new file appears on the volume; an
// indexed one cannot until it is closed, since it has no index before.
func (f *File) Sync() error {
	if _, loading := f.loading(); loading {
		return notPermitted(f.name, "an indexed file cannot be synced while it is being loaded")
	}
	return f.store.blocks.Sync()
}

// Close makes all requests durable. A new indexed file gets its index now, or is dropped.
func (f *File) Close() error {
	if x, loading := f.loading(); loading {
		if err := x.finishLoad(); err != nil {
			return cmp.Or(err, f.Abort())
		}
	}
	return f.store.blocks.Close()
}

// Abort is Close, except that a new file is dropped, and one that it would have
// replaced stays. It does nothing to a closed file, so it can be deferred.
func (f *File) Abort() error { return f.store.blocks.Abort() }
