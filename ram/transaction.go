package ram

import (
	"cmp"
	"errors"
	"maps"
	"slices"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/ram/internal/undo"
)

func init() { blockio.RegisterRollback(recoverTransaction) }

// A transaction is DMS/TX (manual, 1.8). Each change is made in place, and in the
// same request the record's before-image goes into a journal on the volume. So
// whenever the volume commits, for whatever reason, the means to roll back goes with it.
type transaction struct {
	journal *blockio.File    // made at the first change
	files   map[string]*File // that it may have changed
	undoing bool             // a rollback has begun
}

// Begin starts a transaction. The task's changes to indexed files of one volume, open
// in Shared or IO mode, will all last or none will, even through a crash. Changes
// to other files are not part of it.
//
// The task keeps every hold until Commit or Rollback. A request that would
// deadlock rolls the transaction back and fails with ErrDeadlock. A read without
// Hold never waits, and so can see what another task has not yet committed.
func (t *Task) Begin() error {
	if t.transaction != nil {
		return ErrInvalid.Withf("", "task %s is already in a transaction", t.Name())
	}
	t.transaction, t.listed = &transaction{files: map[string]*File{}}, nil
	return nil
}

// InTransaction reports whether a transaction has begun and not ended.
func (t *Task) InTransaction() bool { return t.transaction != nil }

// Commit makes the transaction's changes durable, and frees all the task's holds.
func (t *Task) Commit() error {
	return t.end(func(tx *transaction) error {
		if tx.undoing {
			return ErrInvalid.Withf("", "the transaction of task %s is partly rolled back, and cannot be committed", t.Name())
		}
		return nil
	})
}

// Rollback undoes the transaction's changes, and frees all the task's holds. If it
// fails, the volume's next mount finishes the job, and until the volume is
// unmounted the transaction stays open.
func (t *Task) Rollback() error {
	return t.end(func(tx *transaction) error {
		tx.undoing = true
		return rollBack(tx.journal, func(name string) (*File, error) { return tx.files[name], nil })
	})
}

func (t *Task) end(prepare func(*transaction) error) error {
	tx := t.transaction
	if tx == nil {
		return ErrInvalid.Withf("", "task %s is not in a transaction", t.Name())
	}
	var err error
	if tx.journal != nil {
		// Once the volume has gone, the holds guard nothing, and the next mount rolls back.
		if err = prepare(tx); err != nil && tx.journal.Do("", func() error { return nil }) == nil {
			return err
		}
		for _, f := range tx.inOrder() {
			f.held = false
			err = cmp.Or(err, f.blocks.Do("", f.blocks.Flush))
		}
		err = cmp.Or(err, tx.journal.Close(), tx.journal.Volume().Sync())
	}
	t.transaction = nil
	t.release(func(any) bool { return true })
	return err
}

// inOrder keeps simulated times the same from run to run.
func (tx *transaction) inOrder() (files []*File) {
	for _, name := range slices.Sorted(maps.Keys(tx.files)) {
		files = append(files, tx.files[name])
	}
	return files
}

// enlist comes before a change, outside its request.
func (tx *transaction) enlist(f *File) (err error) {
	if f.options.AllowUnlink {
		return ErrInvalid.Withf(f.name, "a transaction finds its files by name after a crash, so open the file without AllowUnlink")
	}
	volume := f.blocks.Volume()
	if tx.journal == nil {
		if tx.journal, err = volume.CreateJournal(); err != nil {
			return err
		}
	}
	if tx.journal.Volume() != volume {
		return blockio.ErrHoldSequence.Withf(f.name, "a transaction changes the files of one volume, and this one began on %s", tx.journal.Volume().Name())
	}
	tx.files[f.name] = f
	return nil
}

// remember journals what a key had before a change. Outside a transaction it does nothing.
func (tx *transaction) remember(f *File, key []byte, old image) error {
	if tx == nil {
		return nil
	}
	entry := undo.Entry{File: f.name, Existed: old.exists, Mask: old.mask, Data: old.record}
	if !old.exists {
		entry.Data = key
	}
	return undo.Push(tx.journal, entry)
}

// rollBack restores the before-images, the latest first. Each leaves the journal in
// the request that restores it, so a rollback can itself be cut short and taken up again.
func rollBack(journal *blockio.File, open func(name string) (*File, error)) error {
	for {
		var entry undo.Entry
		var more bool
		if err := journal.Do("", func() (err error) { entry, more, err = undo.Top(journal); return err }); err != nil || !more {
			return err
		}
		f, err := open(entry.File)
		if err != nil {
			return err
		}
		err = journal.Do("rollback", func() error {
			undo.Pop(journal, entry)
			if f == nil {
				return nil
			}
			return f.restore(entry)
		})
		if err != nil {
			return err
		}
	}
}

func (f *File) restore(entry undo.Entry) error {
	x, ok := f.org.(*indexed)
	key, before := entry.Data, image{entry.Existed, entry.Data, entry.Mask}
	if ok && entry.Existed && f.validateRecord(&request{record: entry.Data, mask: entry.Mask}) == nil {
		key = f.spec.Key.Of(entry.Data)
	} else if !ok || entry.Existed || len(key) != f.spec.Key.Len {
		return blockio.ErrFormat.Withf(f.name, "a before-image in the journal does not fit the file")
	}
	// The space that the record had may be gone, and the limit of 13 extents must not stop this.
	defer f.blocks.SetElastic(f.blocks.Elastic())
	f.blocks.SetElastic(true)
	f.moves++
	now, err := x.lookUp(key)
	if err != nil {
		return err
	}
	return x.store(key, now, before)
}

// recoverTransaction rolls back the journal that a crash left.
func recoverTransaction(journal *blockio.File) error {
	opened := map[string]*File{}
	err := rollBack(journal, func(name string) (f *File, err error) {
		if f, known := opened[name]; known {
			return f, nil
		}
		// A temporary file is gone, with nothing to restore.
		if f, err = Open(journal.Volume(), name, IO); err != nil && !errors.Is(err, blockio.ErrNotExist) {
			return nil, err
		}
		opened[name] = f
		return f, nil
	})
	for _, f := range opened {
		if f != nil {
			err = cmp.Or(err, f.Close())
		}
	}
	return err
}
