package isfms

import (
	"cmp"
	"errors"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/ram/isfms/internal/block"
)

// Create makes a file and opens it in Output mode, for loading (function 20). It
// appears on the volume when it is closed. Spec.Blocks, if given, is the space
// assigned, of which all beyond the estimate is for further data blocks.
func Create(volume *blockio.Volume, name string, spec blockio.Spec) (*File, error) {
	return CreateWith(volume, name, spec, Options{})
}

// CreateWith is Create with options.
func CreateWith(volume *blockio.Volume, name string, spec blockio.Spec, options Options) (*File, error) {
	r := request{name, outputFunctions + openCommand}
	spec.Org = cmp.Or(spec.Org, Org)
	d, err := describeFile(r, &spec)
	if err != nil {
		return nil, err
	}
	plan := d.size(spec.Records)
	if !options.Elastic {
		if err := d.checkEstimate(r, spec.Records); err != nil {
			return nil, err
		}
		if spec.Blocks > 0 && spec.Blocks < plan.VolumeBlocks {
			return nil, r.fail(blockio.ErrSpec, ErrTooFewTracks, "%d blocks are assigned, and the file needs %d", spec.Blocks, plan.VolumeBlocks)
		}
	}
	spec.Blocks = cmp.Or(spec.Blocks, plan.VolumeBlocks)
	if !volume.Labelled() {
		return nil, blockio.ErrInvalid.Withf(name, "an unlabelled volume has no records")
	}
	blocks, err := volume.Create(name, spec, options.Options)
	if err != nil {
		return nil, err
	}
	return adopt(blocks, outputFunctions, options, func(f *File) error { return f.beginLoad(plan, options) })
}

// Open opens an existing file in Input or IO mode (functions 10 and 30).
func Open(volume *blockio.Volume, name string, mode blockio.Mode) (*File, error) {
	return OpenWith(volume, name, mode, Options{})
}

// OpenWith is Open with options.
func OpenWith(volume *blockio.Volume, name string, mode blockio.Mode, options Options) (*File, error) {
	functions := map[blockio.Mode]int{blockio.Input: inputFunctions, blockio.IO: updateFunctions}[mode]
	if functions == 0 {
		return nil, blockio.ErrInvalid.Withf(name, "an ISFMS file opens in input or io mode, not %v", mode)
	}
	blocks, err := volume.Open(name, mode, options.Options)
	if err != nil {
		return nil, err
	}
	return adopt(blocks, functions, options, func(f *File) error { return f.open(options) })
}

// adopt makes a File of open blocks, or closes them.
func adopt(blocks *blockio.File, functions int, options Options, begin func(*File) error) (*File, error) {
	f := &File{name: blocks.Label().Name, functions: functions}
	s, err := newStore(f.request(openCommand), blocks)
	if err != nil {
		return nil, errors.Join(err, blocks.Abort())
	}
	f.store, s.memory = s, newMemory(max(options.Buffers/s.span(), 1))
	if options.IndexBuffer != 0 && options.IndexBuffer < s.blockSize {
		err = request{f.name, useIndexBuffer}.fail(blockio.ErrSpec, ErrBufferTooSmall,
			"the index buffer has %d characters, and a block has %d", options.IndexBuffer, s.blockSize)
	} else {
		err = begin(f)
	}
	if err != nil {
		return nil, errors.Join(err, s.releaseDrum(), blocks.Abort())
	}
	return f, nil
}

func newStore(r request, blocks *blockio.File) (*store, error) {
	d, err := describeFile(r, blocks.Spec())
	return &store{blocks: blocks, spec: blocks.Spec(), description: d}, err
}

func (f *File) open(options Options) error {
	s := f.store
	if s.blocks.Label().Unverified {
		if err := Settle(s.blocks); err != nil {
			return err
		}
	}
	err := s.blocks.Do("open", func() error {
		_, err := s.readInformation()
		return err
	})
	if err != nil {
		return err
	}
	used, _ := s.indexFor(s.data.count)
	if err := s.assignDrum(f.request(openCommand), options, used); err != nil {
		return err
	}
	if err := s.copyIndex(used, true); err != nil {
		return err
	}
	return s.blocks.Do("", func() error {
		if options.IndexBuffer > 0 {
			if _, err := s.fetch(&s.path[0], s.root, block.Index); err != nil {
				return err
			}
			s.pinned = s.root
		}
		_, err := s.head(s.data.first)
		return err
	})
}

// copyIndex copies the first blocks of the index to the drum or back, if there is one. Outside a request.
func (s *store) copyIndex(count int, toDrum bool) error {
	if s.drum == nil {
		return nil
	}
	data := make([]byte, s.span()*blockio.BlockSize)
	for number := s.index.first; number < s.index.first+count; number++ {
		err := s.blocks.Do("", func() error {
			if !toDrum {
				if err := s.onDrum(func() error { return readBlocks(s.drum, s.drumStart(number), data, true) }); err != nil {
					return err
				}
				return writeBlocks(s.blocks, s.start(number), data)
			}
			if err := readBlocks(s.blocks, s.start(number), data, true); err != nil {
				return err
			}
			return s.onDrum(func() error { return writeBlocks(s.drum, s.drumStart(number), data) })
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// Label returns a copy of the file's label.
func (f *File) Label() blockio.Label { return f.store.blocks.Label() }

// Relabel changes the file's label, as blockio.Volume.Relabel does.
func (f *File) Relabel(change func(*blockio.Label)) error { return f.store.blocks.Relabel(change) }

// Statistics returns the file's counts as they are now: inform (function 77).
// After Close it returns those
// that the close would have given a program.
func (f *File) Statistics() (Statistics, error) {
	state := f.Label().State
	stats := f.store.statistics(&state)
	stats.Read += f.reads
	stats.ReadFromOverflow += f.overflowReads
	return stats, nil
}

// Sync makes all requests so far durable. A file being loaded cannot be synced, since
// it has no index until it is closed.
func (f *File) Sync() error {
	if f.load != nil {
		return blockio.ErrInvalid.Withf(f.name, "an ISFMS file cannot be synced while it is being loaded")
	}
	return f.store.blocks.Sync()
}

// Close makes all requests durable and drops the index file (functions 17, 27 and 37).
// If a load cannot be finished, the new file is dropped.
func (f *File) Close() error {
	var err error
	if f.load != nil {
		if err = f.finishLoad(); err != nil {
			return errors.Join(err, f.Abort())
		}
	} else if f.functions == updateFunctions {
		err = f.saveStatistics()
	}
	return cmp.Or(err, f.store.releaseDrum(), f.store.blocks.Close())
}

func (f *File) saveStatistics() error {
	s := f.store
	if !f.used {
		return nil
	}
	err := s.blocks.Do("", func() error {
		state := s.blocks.Update()
		state.Words[readWord] += int64(f.reads)
		state.Words[overflowReadWord] += int64(f.overflowReads)
		return s.writeInformation()
	})
	if err == nil {
		f.reads, f.overflowReads, f.used = 0, 0, false
	}
	return err
}

// Abort is Close, except that a new file is dropped, and one that it would have
// replaced stays. It does nothing to a closed file, so it can be deferred.
func (f *File) Abort() error {
	var err error
	if f.load = nil; f.functions == updateFunctions {
		if err = f.saveStatistics(); errors.Is(err, blockio.ErrClosed) {
			err = nil
		}
	}
	return cmp.Or(err, f.store.releaseDrum(), f.store.blocks.Abort())
}
