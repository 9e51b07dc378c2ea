package ksam

import (
	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/ram/ksam/internal/btree"
	"github.com/vsdisk/vsdisk/ram/ksam/internal/store"
)

// A File is an open KSAM file.
type File struct {
	pair
	blocks  *blockio.File
	name    string
	mode    blockio.Mode
	options Options

	at      Bookmark // the pointers
	moving  Bookmark // and where the request in progress has got them to
	resting bool     // they stay there although it fails
	more    bool

	lastWritten  []byte // primary key
	padded, old  []byte // records
	counts       [len(store.Counters)]int
	writeThrough bool
	accessor     bool // it is counted in the control block
	sharers      *sharers
	locked       bool
}

// A pair is the data file and the key file.
type pair struct {
	store *store.Store
	keys  *btree.Forest
}

// Label returns a copy of the file's label.
func (f *File) Label() blockio.Label { return f.blocks.Label() }

// Relabel changes the file's label, as blockio.Volume.Relabel does.
func (f *File) Relabel(change func(*blockio.Label)) error { return f.blocks.Relabel(change) }

// request runs work on the file's blocks. The pointers move only if it succeeds, or says to.
func (f *File) request(op string, work func() error) error {
	err := f.blocks.Do(op, func() error {
		f.moving, f.resting = f.at, false
		if err := f.keys.Begin(); err != nil {
			return err
		}
		return work()
	})
	if err == nil || f.resting {
		f.at, f.resting = f.moving, false
	}
	return err
}

// edit is a request that changes the file.
func (f *File) edit(op string, work func() error) error {
	return f.request(op, func() error {
		if err := f.store.Change(); err != nil {
			return err
		}
		return work()
	})
}

// writeControl writes the buffers, and then the control block with its statistics brought up to date.
func (f *File) writeControl() error {
	if err := f.store.Change(); err != nil {
		return err
	}
	for counter, field := range store.Counters {
		f.store.Add(field, f.count(store.Counter(counter)))
	}
	f.store.Stamp()
	if err := f.blocks.Flush(); err != nil {
		return err
	}
	clear(f.counts[:])
	f.keys.Reads = 0
	return nil
}

// count returns what this File has still to add to a counter.
func (f *File) count(counter store.Counter) int {
	if counter == store.KeyBlockReads {
		return f.keys.Reads
	}
	return f.counts[counter]
}

func (f *File) flush(op string) error {
	if !f.accessor {
		return f.blocks.Do(op, func() error { return nil })
	}
	return f.request(op, f.writeControl)
}

// Flush writes the buffers and the control block, so that a simulated power cut
// loses no record written so far: FCONTROL 2. It is not durable on the host; Sync is.
func (f *File) Flush() error {
	if f.counts[store.Controls]++; f.mode == blockio.Shared && !f.locked {
		return f.lockRequired()
	}
	return f.flush("flush")
}

// Sync is Flush, and then writes the label and makes all durable: FCONTROL 6. It needs no lock.
func (f *File) Sync() error {
	f.counts[store.Controls]++
	return f.sync()
}

func (f *File) sync() error {
	if err := f.flush(""); err != nil {
		return err
	}
	if err := f.blocks.Sync(); err != nil {
		return err
	}
	return f.flush("") // the control block gets ahead of the label again, as crashed needs
}

// SetWriteThrough makes each change reach the simulated disk before it returns: FSETMODE 2.
func (f *File) SetWriteThrough(on bool) {
	f.counts[store.SetModes]++
	f.writeThrough = on
}
