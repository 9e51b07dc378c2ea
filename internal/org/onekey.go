package org

import (
	"bytes"
	"errors"
	"io"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/ram"
)

// A plainManager is what the files of ISFMS and GCOS have alike.
type plainManager interface {
	Read(buf []byte) ([]byte, error)
	Write(record []byte) error
	Rewrite(record []byte) error

	Label() blockio.Label
	Relabel(change func(*blockio.Label)) error
	Sync() error
	Close() error
	Abort() error
}

// A plainFile keeps Wang's rule of holding for a manager that has no holds, masks or paths.
type plainFile struct {
	plainManager
	adapter
}

func newPlainFile(manager plainManager, mode blockio.Mode) plainFile {
	return plainFile{manager, newAdapter(manager.Label(), mode)}
}

// admit refuses the modifiers that a request has no use for.
func (f *plainFile) admit(at At, key, number, eof bool) error {
	switch {
	case at.HasPath && at.Path != 0 || at.HasMask && at.Mask != 0:
		return f.lacks("alternate keys")
	case at.Key != nil && !key:
		return f.lacks("such request by key")
	case at.HasRel && !number:
		return f.lacks("such request by record number")
	case at.EOF && (!eof || at.HasRel):
		return f.lacks("such request at its end")
	case at.Hold && f.mode != blockio.IO:
		return f.lacks("holds")
	}
	return nil
}

// onHeld changes the record that was read with Hold. The hold outlasts a failure.
func (f *plainFile) onHeld(at At, change func() error) error {
	if err := f.admit(at, false, false, false); err != nil {
		return err
	}
	if !f.held {
		return f.notHeld()
	}
	err := change()
	f.held = err != nil
	return err
}

// A keyedManager finds records by one unique key.
type keyedManager interface {
	ReadKeyed(buf, key []byte) ([]byte, error)
	// SkipTo takes nil for the file's start.
	SkipTo(key []byte, after bool) error
	DeleteKeyed(key []byte) error
}

// A oneKeyFile is an ISFMS or GCOS indexed file.
type oneKeyFile struct {
	plainFile
	keyed   keyedManager
	next    keyMark
	refused bool // a change of the held record failed, so the manager's last request is no read
}

// A keyMark says that reading goes on at a key, or after it. Without a key it is the file's start.
type keyMark struct {
	key   []byte
	after bool
}

func (f *oneKeyFile) Read(buf []byte, at At) (record Record, err error) {
	if err := f.admit(at, true, false, false); err != nil {
		return record, err
	}
	if buf = f.buffer(buf, at); at.Key != nil {
		record.Data, err = f.keyed.ReadKeyed(buf, at.Key)
	} else {
		record.Data, err = f.plainManager.Read(buf)
	}
	if err == nil {
		f.next = keyMark{append(f.next.key[:0], f.spec.Key.Of(record.Data)...), true}
		f.held, f.refused = at.Hold, false
	}
	return record, err
}

func (f *oneKeyFile) Write(record []byte, at At) error {
	if err := f.admit(at, false, false, false); err != nil {
		return err
	}
	f.held = false
	return f.plainManager.Write(record)
}

func (f *oneKeyFile) Rewrite(record []byte, at At) error {
	return f.onHeld(at, func() error {
		if f.refused {
			if _, err := f.keyed.ReadKeyed(nil, f.next.key); err != nil {
				return err
			}
		}
		f.refused = true
		return f.plainManager.Rewrite(record)
	})
}

func (f *oneKeyFile) Delete(at At) error {
	return f.onHeld(at, func() error {
		f.refused = true
		return f.keyed.DeleteKeyed(f.next.key)
	})
}

// Start reads the record to see that there is one, and then goes back to it.
func (f *oneKeyFile) Start(relation ram.Relation, at At) error {
	switch err := f.admit(at, true, false, false); {
	case err != nil:
		return err
	case relation != ram.Equal && relation != ram.Greater && relation != ram.GreaterOrEqual:
		return f.lacks("start but eq, gt and ge")
	case len(at.Key) < 1 || len(at.Key) > f.spec.Key.Len:
		return blockio.ErrInvalid.Withf(f.name, "a key to start at has 1 to %d bytes, not %d", f.spec.Key.Len, len(at.Key))
	}
	filler := []byte{0}
	if relation == ram.Greater {
		filler[0] = 0xff
	}
	bound := append(bytes.Clone(at.Key), bytes.Repeat(filler, f.spec.Key.Len-len(at.Key))...)
	if err := f.keyed.SkipTo(bound, relation == ram.Greater); err != nil {
		return err
	}
	record, err := f.plainManager.Read(nil)
	switch ended := errors.Is(err, io.EOF); {
	case relation == ram.Equal && (ended || err == nil && !bytes.HasPrefix(f.spec.Key.Of(record), at.Key)):
		err = blockio.ErrNotFound.Withf(f.name, "no record has that key")
	case ended:
		err = blockio.ErrBeyondLastKey.Withf(f.name, "no record has so high a key")
	case err == nil:
		f.next = keyMark{key: f.spec.Key.Of(record)}
	}
	f.Resume(f.next)
	return err
}

func (f *oneKeyFile) Bookmark() any { return keyMark{bytes.Clone(f.next.key), f.next.after} }

func (f *oneKeyFile) Resume(bookmark any) {
	mark, _ := bookmark.(keyMark)
	f.next, f.held = keyMark{bytes.Clone(mark.key), mark.after}, false
	_ = f.keyed.SkipTo(mark.key, mark.after) // it fails only in a mode where the next read does too
}
