package ksam

import (
	"bytes"
	"cmp"
	"errors"
	"time"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/ram/ksam/internal/btree"
	"github.com/vsdisk/vsdisk/ram/ksam/internal/store"
)

// crashed reports whether a simulated power cut has caught the file, which no writer has open now.
//
// The count of accessors cannot tell, since a crash of the host leaves that too. But the host
// returns to a commit, where the control block and the label have the same stamp; and a writer
// keeps the stamp on the platter ahead of the label there, so that after a cut they differ.
// They are level only for a moment in a Sync, or after a commit just before the cut was
// armed; then the blocks must show whether any harm was done.
func (p pair) crashed() bool {
	s := p.store
	if !s.Stamped() {
		return true
	}
	return s.Get(store.Accessors) > 0 && s.Get(store.MustReload) == 0 && errors.Is(p.verify(), blockio.ErrFormat)
}

func (p pair) crashError() error {
	return failure(blockio.ErrFormat, ErrCrashed, p.store.File.Name(),
		"the system failed while the file was open: recover it with KEYINFO (vsdisk utility ksam-keyinfo)")
}

func (p pair) reloadError() error {
	return failure(blockio.ErrFormat, ErrEntryMissing, p.store.File.Name(),
		"key values were lost in a system failure: reload the file (vsdisk utility ksam-reload)")
}

// A recovery is KEYINFO's work on a file after a system failure (manual, appendix E).
// Until its last request the file is unstamped, so that an interrupted one starts again.
type recovery struct {
	*File
	labelReset, keyEOFReset bool
	deleted                 []int // by path
}

type entry struct {
	value   []byte
	pointer int
}

func (r *recovery) run(failed bool) error {
	if err := r.edit("recover", r.resetEnds); err != nil {
		return err
	}
	for path := range r.keys.Trees {
		if err := r.deleteStrays(path); err != nil {
			return err
		}
	}
	if err := r.relinkFreeBlocks(); err != nil {
		return err
	}
	return r.edit("recover", func() error {
		s := r.store
		if err := r.recount(); err != nil {
			return err
		}
		if failed {
			s.Add(store.Failures, 1)
		}
		s.Set(store.Accessors, 0)
		s.Set(store.ResetTime, int(time.Now().Unix()))
		s.Stamp()
		return r.blocks.Flush()
	})
}

// ignoreDamage passes over malformed blocks, and those that the cut left unwritten.
func ignoreDamage(error) error { return nil }

// reachable returns the key blocks that the trees have, and visits their entries.
func (p pair) reachable(visit func(path int, b btree.Block, i int)) map[int]bool {
	p.store.Observing = true
	defer p.stopObserving()
	seen := map[int]bool{}
	for path, t := range p.keys.Trees {
		_ = t.Walk(seen, btree.Visitor{Damage: ignoreDamage, Entry: func(b btree.Block, i, _ int) error { // nothing here fails
			visit(path, b, i)
			return nil
		}})
	}
	return seen
}

func noVisit(int, btree.Block, int) {}

func (r *recovery) resetEnds() error {
	s := r.store
	if allocated := r.blocks.Allocated(); s.Get(store.Blocks) > allocated && allocated > 0 {
		s.Truncate(allocated)
	}
	if err := s.CheckRuns(); err != nil {
		return err
	}
	r.labelReset = !s.Stamped()
	r.blocks.Update().UsedBlocks = s.Get(store.Blocks)
	s.Unstamp()
	end := min(s.Get(store.KeyEOF), s.KeyLimit())
	for address := range r.reachable(noVisit) {
		end = max(end, address+s.KeySectors)
	}
	r.keyEOFReset = end != s.Get(store.KeyEOF)
	s.Set(store.KeyEOF, end)
	s.Set(store.FreeKeyBlock, 0)
	return nil
}

// deleteStrays removes the entries of records beyond the end of file. One that a broken tree hides stays.
func (r *recovery) deleteStrays(path int) error {
	var strays []entry
	err := r.request("", func() error {
		r.reachable(func(in int, b btree.Block, i int) {
			if in == path && b.Pointer(i) >= r.store.End() {
				strays = append(strays, entry{bytes.Clone(b.Key(i)), b.Pointer(i)})
			}
		})
		return nil
	})
	t, deleted := r.keys.Trees[path], 0
	for _, e := range strays {
		var found bool
		failed := r.edit("recover", func() (err error) {
			var c btree.Cursor
			if found, err = findRecord(t, &c, e.value, e.pointer); found && err == nil {
				err = t.Delete(&c)
			}
			return err
		})
		if failed == nil && found {
			deleted++
		} else if !errors.Is(failed, blockio.ErrFormat) {
			err = cmp.Or(err, failed)
		}
	}
	r.deleted = append(r.deleted, deleted)
	return err
}

func (r *recovery) relinkFreeBlocks() error {
	var used map[int]bool
	var end int
	err := r.edit("", func() error {
		used, end = r.reachable(noVisit), r.store.Get(store.KeyEOF)
		r.store.Set(store.FreeKeyBlock, 0)
		return nil
	})
	for address, size := store.FirstKeyBlock, r.store.KeySectors; address+size <= end && err == nil; address += size {
		if !used[address] {
			err = r.edit("recover", func() error { return r.keys.Free(address) })
		}
	}
	return err
}

// recount gives the label the records that the data file has, and notes whether the keys have them too.
func (r *recovery) recount() error {
	s := r.store
	live := r.falselyMarked()
	var tally blockio.Tally
	records, falseMarks := 0, 0
	err := r.eachRecord(func(record store.Record) {
		if records++; live[record.Pointer] {
			falseMarks++
		} else if record.Marked {
			return
		}
		tally.Add(record.Data)
	})
	if err != nil && !errors.Is(err, blockio.ErrFormat) {
		return err
	}
	if err == nil {
		s.Set(store.Records, records)
		s.Set(store.FalseMarks, falseMarks)
	}
	r.blocks.Update().Tally = tally
	if s.Set(store.MustReload, 0); !r.sound() {
		s.Set(store.MustReload, 1)
	}
	return nil
}

func (p pair) sound() bool {
	_, err := p.survey()
	return err == nil
}

// falselyMarked returns the live records that begin like deleted ones. Only a key can tell them.
func (p pair) falselyMarked() map[int]bool {
	live := map[int]bool{}
	if p.store.Get(store.FalseMarks) > 0 {
		p.reachable(func(path int, b btree.Block, i int) {
			if r, err := p.store.Record(b.Pointer(i)); err == nil && r.Marked && p.agrees(p.keys.Trees[path], b.Key(i), r) {
				live[r.Pointer] = true
			}
		})
	}
	return live
}

// Reload builds a file anew from its live records, in their order of arrival: FCOPY with
// KEY=0. That frees the space of deleted ones, and mends the keys. If a power cut has left
// two records with one value of a unique key, the later stays and the other is superseded.
// The old file is replaced only if all of it could be read.
func Reload(volume *blockio.Volume, name string) (records, superseded int, err error) {
	old, err := OpenWith(volume, name, blockio.IO, Options{Options: blockio.Options{AllowUnlink: true}})
	if err != nil {
		return 0, 0, err
	}
	defer func() { err = errors.Join(err, old.Abort()) }()
	info, err := old.Statistics()
	if err != nil {
		return 0, 0, err
	}
	label := old.Label()
	if label.Spec.Blocks, label.Spec.Records = 0, info.Limit; info.Limit == 0 {
		label.Spec.Records = label.Records
	}
	f, err := CreateWith(volume, label.Name, label.Spec, Options{Options: blockio.Options{Replace: true, Elastic: info.Limit == 0}})
	if err != nil {
		return 0, 0, err
	}
	if superseded, err = f.copyFrom(old); err != nil {
		return 0, 0, errors.Join(err, f.Abort())
	}
	return f.Label().Records, superseded, f.Close()
}

func (f *File) copyFrom(old *File) (superseded int, err error) {
	for n := range old.store.Labels {
		label, err := old.ReadUserLabel(n)
		if err == nil {
			err = f.WriteUserLabel(n, label)
		}
		if err != nil {
			return 0, err
		}
	}
	var lost error
	err = old.salvage(false, blockio.Rescuer{
		Record: func(record []byte, _ int, _ uint16) error {
			err := f.Write(record)
			for path := 0; errors.Is(err, ErrDuplicate) && path < len(f.store.Keys); path++ {
				if f.supersede(path, record) {
					superseded++
					err = f.Write(record)
				}
			}
			return err
		},
		Lost: func(what string) {
			lost = cmp.Or(lost, blockio.ErrFormat.Withf(f.name, "a reload would lose %s; vsdisk check --repair salvages the rest", what))
		},
	})
	return superseded, cmp.Or(err, lost)
}

// supersede removes the record that has another's value of a unique key.
func (f *File) supersede(path int, record []byte) bool {
	key := f.store.Keys[path]
	return !key.Duplicates && nil == f.edit("remove", func() error {
		if err := f.find(path, Equal, key.Of(record), true); err != nil {
			return err
		}
		defer f.store.Stamp()
		return f.remove()
	})
}
