package ksam

import (
	"cmp"
	"errors"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/ram/ksam/internal/btree"
	"github.com/vsdisk/vsdisk/ram/ksam/internal/store"
)

// load begins a request on a file that has not been looked at before.
func load(blocks *blockio.File) (pair, error) {
	if org := blocks.Spec().Org; org != Org {
		return pair{}, blockio.ErrSpec.Withf(blocks.Name(), "the file is %s, not %s", org, Org)
	}
	s, err := store.Load(blocks)
	if err != nil {
		return pair{}, err
	}
	p := pair{s, btree.New(s)}
	return p, p.keys.Begin()
}

// Create builds a file and opens it in Output mode. It appears on the volume when it is
// closed or synced. Spec.Records is the record limit, 1023 by default; an elastic file has
// none. Spec.Attributes may hold these, of which the first three are lists by path:
//
//	keytypes     byte (the default), integer, double, real, long, numeric, packed or *packed
//	rdup         yes: a duplicate goes anywhere among its equals, not after them
//	keyblocking  the least entries in a key block; by default a block has 8 sectors
//	keyentries   the records that the key file is sized for; by default the limit
//	blockfactor  records in a data block: 1, or in an elastic file as many as fit 2048 bytes
//	firstrec     the number of the first record, 0 (the default) or 1
//	labels       the number of user labels
//	ascii        yes: a short fixed record is padded with blanks, not zeros
func Create(volume *blockio.Volume, name string, spec blockio.Spec) (*File, error) {
	return CreateWith(volume, name, spec, Options{})
}

// CreateWith is Create with options.
func CreateWith(volume *blockio.Volume, name string, spec blockio.Spec, options Options) (*File, error) {
	p, err := planFor(name, spec, options.Elastic)
	if err != nil {
		return nil, err
	}
	limit := p.records
	if options.Elastic { // a wild estimate must not fill the volume with empty key blocks
		limit, p.records = 0, min(p.records, mostSectors)
		for room := volume.Usage().FreeBlocks / 8; p.entries > 1 && p.keyBlocks() > room; {
			p.entries /= 2
		}
	}
	if err := checkOpen(volume, name, options); err != nil {
		return nil, err
	}
	spec.Org, spec.RecordSize, spec.Blocks = Org, p.RecordSize, max(spec.Blocks, p.blocks())
	blocks, err := volume.Create(name, spec, options.Options)
	if err != nil {
		return nil, withCode(err, blockio.Output)
	}
	f := newFile(blocks, options)
	if err := f.build(&p, limit); err != nil {
		return nil, errors.Join(withCode(err, f.mode), blocks.Abort())
	}
	f.sharers, f.accessor = join(blocks), true
	return f, nil
}

func checkOpen(volume *blockio.Volume, name string, options Options) error {
	switch {
	case !volume.Labelled():
		return blockio.ErrInvalid.Withf(name, "an unlabelled volume has no records: use BAM or PAM")
	case options.LargeBuffer > 1:
		return blockio.ErrSpec.Withf(name, "a KSAM file takes a pool of buffers, not a large buffer")
	}
	return nil
}

func newFile(blocks *blockio.File, options Options) *File {
	f := &File{blocks: blocks, name: blocks.Label().Name, mode: blocks.Mode(), options: options}
	f.counts[store.Opens] = 1
	return f
}

func (f *File) build(p *plan, limit int) error {
	f.blocks.SetDefaultBuffers(buffers(&p.Format, f.mode, nil))
	err := f.blocks.Do("build", func() error {
		s, err := store.Build(f.blocks, p.Format, limit)
		if err == nil {
			f.pair = pair{s, btree.New(s)}
		}
		return err
	})
	if err != nil {
		return err
	}
	if err := f.growKeyFile(p.keyBlocks()); err != nil {
		return err
	}
	return f.edit("", func() error {
		for _, t := range f.keys.Trees {
			if err := t.Plant(); err != nil {
				return err
			}
		}
		f.store.Set(store.Accessors, 1)
		f.store.Stamp()
		return f.store.BuildLabels()
	})
}

// buffers returns the default size of the pool: the key blocks of the manual's appendix B, and one for data.
func buffers(format *store.Format, mode blockio.Mode, levels []int) int {
	deepest, all := 0, 0
	for _, n := range levels {
		deepest, all = max(deepest, n), all+n
	}
	keyBlocks := all + 3
	switch mode {
	case blockio.Input:
		keyBlocks = deepest
	case blockio.Output, blockio.Extend:
		keyBlocks = 3*len(format.Keys) + 3
	}
	perKeyBlock := store.BlocksFor(format.KeySectors)
	if format.KeySectors&(format.KeySectors-1) != 0 { // some lie across one more boundary
		perKeyBlock++
	}
	return min(keyBlocks, 20)*perKeyBlock + store.BlocksFor(format.BlockSectors())
}

// Open opens an existing file, at the first entry of its primary key. Input is the
// manual's read access, Extend its write access, and IO its update access. Shared is
// IO beside others, who each must Lock the file to change it.
func Open(volume *blockio.Volume, name string, mode blockio.Mode) (*File, error) {
	return OpenWith(volume, name, mode, Options{})
}

// OpenWith is Open with options.
func OpenWith(volume *blockio.Volume, name string, mode blockio.Mode, options Options) (*File, error) {
	if err := checkOpen(volume, name, options); err != nil {
		return nil, err
	}
	blocks, err := volume.Open(name, mode, options.Options)
	if err != nil {
		return nil, withCode(err, mode)
	}
	f := newFile(blocks, options)
	if err := f.prepare(); err != nil {
		return nil, errors.Join(err, blocks.Abort())
	}
	f.sharers = join(blocks)
	if err := blocks.Do("", f.enter); err != nil {
		f.sharers.leave()
		return nil, errors.Join(err, blocks.Abort())
	}
	return f, nil
}

func (f *File) prepare() error {
	var levels []int
	err := f.blocks.Do("", func() (err error) {
		if f.pair, err = load(f.blocks); err != nil {
			return err
		}
		for _, t := range f.keys.Trees {
			levels = append(levels, t.Levels())
		}
		if f.blocks.State().Unverified {
			return f.settle()
		}
		return nil
	})
	if err == nil {
		f.blocks.SetDefaultBuffers(buffers(&f.store.Format, f.mode, levels))
	}
	return err
}

// enter reads the control block. A writer notes in it, on the disk, that the file is open.
func (f *File) enter() error {
	s := f.store
	if _, err := f.blocks.Read(0, blockio.Descriptor); err != nil {
		return err
	}
	if err := f.keys.Begin(); err != nil {
		return err
	}
	if f.sharers.accessors == 0 && f.crashed() {
		return f.crashError()
	}
	if err := cmp.Or(s.CheckRuns(), s.CheckEnd(), f.checkSize()); err != nil || f.blocks.Writable() != nil {
		return err
	}
	if err := s.Change(); err != nil {
		return err
	}
	s.Set(store.Accessors, f.sharers.accessors+1)
	if err := f.writeControl(); err != nil {
		return err
	}
	f.sharers.accessors++
	f.accessor = true
	return nil
}

// Close releases the lock, writes the buffers, the control block and the label, and makes all durable.
func (f *File) Close() error {
	if err := f.leave(); err != nil {
		return errors.Join(err, f.blocks.Abort())
	}
	return withCode(f.blocks.Close(), f.mode)
}

// Abort is Close, except that a new file is dropped, and one that it would have
// replaced stays. It does nothing to a closed file, so it can be deferred.
func (f *File) Abort() error {
	err := f.leave()
	if errors.Is(err, blockio.ErrClosed) {
		err = nil
	}
	return errors.Join(err, f.blocks.Abort())
}

func (f *File) leave() error {
	if f.sharers == nil {
		return nil
	}
	defer func() {
		f.release()
		f.sharers.leave()
		f.sharers, f.accessor = nil, false
	}()
	if !f.accessor {
		return nil
	}
	f.counts[store.Closes]++
	return f.edit("", func() error {
		f.sharers.accessors = max(f.sharers.accessors-1, 0)
		f.store.Set(store.Accessors, f.sharers.accessors)
		return f.writeControl()
	})
}
