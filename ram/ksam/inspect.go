package ksam

import (
	"fmt"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/ram/internal/basics"
	"github.com/vsdisk/vsdisk/ram/ksam/internal/btree"
	"github.com/vsdisk/vsdisk/ram/ksam/internal/store"
)

type inspector struct {
	blocks *blockio.File

	// Where each key block stands, as of a version of the file.
	places  map[int]treePlace
	version uint64
}

// Inspect returns the inspector of a KSAM file. Its Salvage goes in order of arrival.
func Inspect(blocks *blockio.File) blockio.Inspector { return &inspector{blocks: blocks} }

// observe runs a request that costs no simulated time.
func observe(blocks *blockio.File, work func(pair) error) error {
	return blocks.Do("", func() error {
		p, err := load(blocks)
		if err != nil {
			return err
		}
		p.store.Observing = true
		return work(p)
	})
}

func (in *inspector) Verify() error {
	return observe(in.blocks, func(p pair) error {
		switch {
		case in.blocks.State().Unverified: // the label is known to lag, and the next open brings it up to date
			_, err := p.survey()
			return err
		case !p.store.Stamped():
			return p.crashError()
		case p.store.Get(store.MustReload) != 0:
			return p.reloadError()
		}
		return p.verify()
	})
}

func (in *inspector) Salvage(to blockio.Rescuer) error {
	var file pair
	var lost error
	err := in.blocks.Do("", func() error {
		if file, lost = load(in.blocks); lost != nil || file.store.CheckRuns() != nil {
			if s, err := store.LoadSpare(in.blocks); err == nil {
				file, lost = pair{s, btree.New(s)}, nil
			}
		}
		return nil
	})
	if err != nil {
		return err
	}
	if lost != nil {
		to.Lost(fmt.Sprintf("every record, since both the control block and its copy are lost: %v", lost))
		return nil
	}
	return file.salvage(true, to)
}

// salvage reads the data file a block at a time, free of cost or not.
func (p pair) salvage(free bool, to blockio.Rescuer) error {
	s := p.store
	var live map[int]bool
	blocks, miscounted := 0, false
	err := s.File.Do("", func() error {
		if err := p.keys.Begin(); err != nil {
			return err
		}
		live = p.falselyMarked()
		size := min(s.Size(store.DataFile), s.File.Allocated()) * blockio.BlockSize
		if s.End() > s.First() {
			blocks = min(s.BlockOf(s.End()-1), s.BlockAt(size)) + 1
		}
		miscounted = len(live) < s.Get(store.FalseMarks) || s.CheckEnd() != nil
		return nil
	})
	if miscounted {
		to.Lost("records that the control block counts: they lie beyond the data file, or begin FF FF and are in no key")
	}
	if err != nil {
		return err
	}
	return basics.Salvage(s.File, 0, blocks-1, to, func(block int, keep basics.Keeper) (lost string) {
		s.Observing = free
		defer p.stopObserving()
		whole := s.Begin() == nil && p.eachInBlock(block, func(r store.Record) {
			if !r.Marked || live[r.Pointer] {
				keep(r.Data, 0)
			}
		})
		if !whole {
			return fmt.Sprintf("records of data block %d, which cannot be read", block)
		}
		return ""
	})
}

// eachInBlock visits the records of a data block that can be read, and reports whether that is all.
func (p pair) eachInBlock(block int, visit func(store.Record)) (whole bool) {
	s := p.store
	whole = true
	for pointer := s.BlockStart(block); pointer < min(s.BlockStart(block+1), s.End()); {
		r, err := s.Record(pointer)
		switch {
		case err != nil && s.Variable:
			return false
		case err != nil:
			whole = false
		case r.Data != nil:
			visit(r)
		}
		pointer = max(r.Next, pointer+1)
	}
	return whole
}
