package image

import (
	"errors"
	"fmt"
	"maps"
	"slices"
)

// A Dump is a raw sector dump: blocks and nothing else. It has the methods of a
// Store, but no room for check values or a journal, so a crash can tear a commit.
type Dump struct {
	file    File
	mapped  []byte
	changed map[int][]byte
	failed  error
	written bool // since the last sync
}

// dumpBudget is how many changed blocks a dump keeps in memory.
const dumpBudget = 2048

// OpenDump maps a dump. If it ends inside a block, that block reads as if filled
// with zeros, and only its real bytes are ever written.
func OpenDump(file File) (dump *Dump, blocks int, err error) {
	size, err := file.Size()
	if err != nil {
		return nil, 0, err
	}
	if size == 0 || size > maxBlocks*blockSize {
		return nil, 0, fmt.Errorf("a sector dump holds 1 byte to 64 GiB, and this file has %d", size)
	}
	mapped, err := file.Map(size)
	return &Dump{file: file, mapped: mapped, changed: map[int][]byte{}}, int(roundUp(size, blockSize) / blockSize), err
}

func (d *Dump) home(block int) []byte {
	rest := d.mapped[block*blockSize:]
	return rest[:min(len(rest), blockSize)]
}

// Err returns the host failure that stopped the dump, if any.
func (d *Dump) Err() error { return d.failed }

// Read lends a block, which the caller must not change.
func (d *Dump) Read(block int) ([]byte, error) {
	if data, ok := d.changed[block]; ok {
		return data, nil
	}
	data := d.home(block)
	if len(data) < blockSize {
		data = slices.Concat(data, zeros[len(data):])
	}
	return data, nil
}

// Edit lends a block for changing.
func (d *Dump) Edit(block int) []byte {
	if d.changed[block] == nil {
		d.changed[block] = make([]byte, blockSize)
		copy(d.changed[block], d.home(block))
	}
	return d.changed[block]
}

// Discard does nothing: a dump cannot mark a block blank.
func (d *Dump) Discard(first, count int) {}

// Abandon does nothing, as Discard did nothing.
func (d *Dump) Abandon() {}

// Relieve reports whether a commit is due.
func (d *Dump) Relieve() (commit bool, err error) { return len(d.changed) > dumpBudget, nil }

// Commit writes the changed blocks in place.
func (d *Dump) Commit(durable bool) error {
	for _, block := range slices.Sorted(maps.Keys(d.changed)) {
		if d.failed == nil {
			_, d.failed = d.file.WriteAt(d.changed[block][:len(d.home(block))], int64(block)*blockSize)
			d.written = true
		}
	}
	clear(d.changed)
	if d.failed == nil && durable && d.written {
		d.failed, d.written = d.file.Sync(), false
	}
	return d.failed
}

// Close syncs and closes the file. Changes not committed are lost.
func (d *Dump) Close() error {
	clear(d.changed)
	return errors.Join(d.Commit(true), d.file.Close())
}
