package blockio

import (
	"errors"
	"slices"
)

const journalPath = "(transaction journal)"

var rollBack func(journal *File) error

// RegisterRollback names the function with which Mount undoes the transaction in
// a journal that a crash left. Package ram calls it from its init.
func RegisterRollback(undo func(journal *File) error) { rollBack = undo }

// CreateJournal makes a file for a transaction's before-images. It has no name,
// but unlike other new files it is in the VTOC from the start, so that every
// commit of the volume carries the means to undo what is unfinished. Closing it
// removes it and commits, which is what makes the transaction final.
func (v *Volume) CreateJournal() (f *File, err error) {
	err = v.changeDirectory(journalPath, func() error {
		e := v.newEntry(journalEntry)
		e.path = journalPath
		if err := v.ensureCells(1); err != nil {
			return err
		}
		f = v.attach(e, IO, Options{Elastic: true})
		return v.store(e, false)
	})
	return f, err
}

// recoverJournals rolls back what a crash cut short.
func (v *Volume) recoverJournals() error {
	if len(v.journals) == 0 || len(v.damage) > 0 {
		return nil
	}
	if rollBack == nil {
		return errors.New("a transaction was cut short on this volume: roll it back with vsdisk check --repair, or import package ram")
	}
	v.look(func() { v.channel.SetRecovering(true) })
	defer v.look(func() { v.channel.SetRecovering(false) })
	for _, e := range slices.Clone(v.journals) {
		var journal *File
		if err := v.do(e.path, func() error { journal = v.attach(e, IO, Options{Elastic: true}); return nil }); err != nil {
			return err
		}
		// Damage must not lock the user out of every other file, so the journal is given up.
		if failure := rollBack(journal); failure != nil {
			if v.do("", func() error { return nil }) != nil {
				return failure
			}
			v.look(func() {
				v.detach(journal)
				v.journals = slices.DeleteFunc(v.journals, func(j *entry) bool { return j == e })
				v.damagef("a transaction that a crash cut short could not be wholly rolled back: %v", failure)
			})
			return nil
		}
		v.look(func() { v.journals = slices.DeleteFunc(v.journals, func(j *entry) bool { return j == e }) })
		if err := journal.Close(); err != nil {
			return err
		}
	}
	return nil
}
