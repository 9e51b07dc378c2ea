package bench

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/internal/org"
	"github.com/vsdisk/vsdisk/internal/store"
	"github.com/vsdisk/vsdisk/ram"
)

const longestScan = 100

// A client makes requests of an open file by key or number, and keeps the model in step.
type client struct {
	*trial
	*model
	file   org.File
	buf    []byte
	choose func() int // a stored record
}

// An operation is one step of a workload on records.
type operation func(*client) error

// serve measures operations on the file of a model. With latest, the newest records are the popular ones.
func (t *trial) serve(volume *blockio.Volume, m *model, mode blockio.Mode, latest bool, operations []operation) (*Row, error) {
	pick := t.keys.picker(t.random, len(m.stored))
	c := &client{trial: t, model: m, choose: func() int {
		rank := pick(len(m.present))
		if latest {
			rank = len(m.present) - 1 - rank
		}
		return m.present[rank]
	}}
	return t.measureFile(len(operations), volume, m, func() (err error) {
		if c.file, err = t.org.Open(volume, fileName, mode, org.Options{Options: t.options()}); err != nil {
			return err
		}
		t.noteBuffers(volume)
		for _, operate := range operations {
			if err := t.step(func() error { return operate(c) }); err != nil {
				return err
			}
		}
		return c.file.Close()
	})
}

// at names a record. Its key is valid until the model's next record.
func (c *client) at(i int) org.At {
	if c.org.Keyed {
		return org.At{Key: c.key.Of(c.record(i))}
	}
	return org.At{Number: i + 1, HasRel: true}
}

// fetch makes a read that must give record i.
func (c *client) fetch(i int, at org.At) error {
	c.request()
	record, err := c.file.Read(c.buf, at)
	if i < 0 && errors.Is(err, io.EOF) {
		return nil
	} else if err != nil {
		return err
	}
	c.buf = record.Data
	c.handle(1)
	return c.verify(i, record.Data)
}

func (c *client) hold(i int) error {
	at := c.at(i)
	at.Hold = true
	return c.fetch(i, at)
}

func (c *client) read() error {
	i := c.choose()
	return c.fetch(i, c.at(i))
}

func (c *client) scan() error {
	i := c.choose()
	c.request()
	err := c.file.Start(ram.GreaterOrEqual, c.at(i))
	for left := 1 + c.random.IntN(longestScan); left > 0 && err == nil; left-- {
		if err = c.fetch(i, org.At{}); i < 0 {
			break
		}
		i = c.next(i + 1)
	}
	return err
}

// modify reads a record with hold, and rewrites it.
func (c *client) modify() error {
	i := c.choose()
	if err := c.hold(i); err != nil {
		return err
	}
	return c.rewrite(i, org.At{})
}

// update needs no read if a number names the record.
func (c *client) update() error {
	if c.org.Keyed {
		return c.modify()
	}
	i := c.choose()
	c.handle(1)
	return c.rewrite(i, c.at(i))
}

func (c *client) rewrite(i int, at org.At) error {
	c.versions[i]++
	c.request()
	return c.file.Rewrite(c.record(i), at)
}

// admit moves the next waiting record into the model, and returns what a write of it takes.
func (m *model) admit(o *org.Org) ([]byte, org.At) {
	i := m.waiting[0]
	m.waiting, m.present, m.stored[i] = m.waiting[1:], append(m.present, i), true
	if o.Keyed {
		return m.record(i), org.At{}
	}
	return m.record(i), org.At{Number: i + 1, HasRel: true}
}

func (c *client) insert() error {
	c.handle(1)
	c.request()
	return c.file.Write(c.admit(c.org))
}

func (c *client) delete() error {
	i := c.present[0]
	at := c.at(i)
	if c.org.Keyed {
		if err := c.hold(i); err != nil {
			return err
		}
		at = org.At{}
	}
	c.present, c.stored[i] = c.present[1:], false
	c.request()
	return c.file.Delete(at)
}

func repeat(op operation, n int) []operation { return slices.Repeat([]operation{op}, n) }

// A mix gives each kind of operation a share, in percent.
type mix struct {
	read, scan, update, modify, insert int
	latest                             bool
}

func (x mix) run(t *trial) error {
	n, main := cmp.Or(t.Operations, t.Records), (*client).read
	if x.scan > 0 {
		n, main = cmp.Or(t.Operations, max(t.Records/10, 1)), (*client).scan
	}
	share := func(percent int) int { return int(int64(n) * int64(percent) / 100) }
	m := t.newModel(t.Records, share(x.insert))
	operations := slices.Concat(
		repeat((*client).update, share(x.update)), repeat((*client).modify, share(x.modify)),
		repeat((*client).insert, min(share(x.insert), len(m.waiting))),
	)
	mode := blockio.IO
	if len(operations) == 0 {
		mode = blockio.Input
	}
	operations = append(operations, repeat(main, n-len(operations))...)
	t.random.Shuffle(n, func(i, j int) { operations[i], operations[j] = operations[j], operations[i] })
	return t.loadAndServe(m, mode, x.latest, operations)
}

func (t *trial) loadAndServe(m *model, mode blockio.Mode, latest bool, operations []operation) error {
	volume, err := t.loaded(m)
	if err == nil {
		_, err = t.serve(volume, m, mode, latest, operations)
	}
	return err
}

func (t *trial) insertAll(m *model) error {
	return t.loadAndServe(m, blockio.IO, false, repeat((*client).insert, len(m.waiting)))
}

// randomInsert does not begin with an empty file, in which a fixed index would have nothing to point to.
func randomInsert(t *trial) error {
	return t.insertAll(t.newModel(max(t.Records/10, 1), cmp.Or(t.Operations, t.Records)))
}

func insertAfterPacking(t *trial) error {
	return t.insertAll(t.newModel(t.Records, cmp.Or(t.Operations, max(t.Records/5, 1))))
}

func randomDelete(t *trial) error {
	n := min(cmp.Or(t.Operations, t.Records), t.Records)
	return t.loadAndServe(t.newModel(t.Records, 0), blockio.IO, false, repeat((*client).delete, n))
}

// growth is the stages of aging, in percent of the records loaded.
var growth = []int{25, 50, 100}

// aging doubles a file by random inserts, and then copies it in key order. Only the reads between are measured.
func aging(t *trial) error {
	m := t.newModel(t.Records, t.Records)
	volume, err := t.loaded(m)
	if err != nil {
		return err
	}
	reads, inserts := repeat((*client).read, cmp.Or(t.Operations, max(t.Records/5, 1))), len(m.waiting)
	stage := func(name string) error {
		row, err := t.serve(volume, m, blockio.Input, false, reads)
		if err == nil {
			row.Stage = name
		}
		return err
	}
	if err := stage("loaded"); err != nil {
		return err
	}
	for _, percent := range growth {
		if err := t.grow(volume, m, inserts*(100-percent)/100); err != nil {
			return err
		}
		if err := stage(fmt.Sprintf("grown %d%%", percent)); err != nil {
			return err
		}
	}
	target := store.Target{Volume: volume, Name: fileName, Spec: t.fileSpec(m)}
	if err := target.CopyRecords(store.Original{Volume: volume, Name: fileName}, nil); err != nil {
		return err
	}
	return stage("reorganized")
}

// grow inserts waiting records until only so many are left.
func (t *trial) grow(volume *blockio.Volume, m *model, left int) error {
	f, err := t.org.Open(volume, fileName, blockio.IO, org.Options{Options: t.options()})
	for err == nil && len(m.waiting) > left {
		err = f.Write(m.admit(t.org))
	}
	if err != nil {
		return err
	}
	return f.Close()
}
