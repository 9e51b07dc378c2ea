package device_test

import (
	"bytes"
	"fmt"
	"hash/maphash"
	"io"
	"maps"
	"math/rand/v2"
	"slices"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/device"
	"github.com/vsdisk/vsdisk/internal/org"
	"github.com/vsdisk/vsdisk/internal/store"
	"github.com/vsdisk/vsdisk/ram"
)

// A model is what a volume should hold: for each file its records by key or number,
// or under "" the bytes of a plain one.
type model map[string]map[string]string

var seed = maphash.MakeSeed()

// fingerprint stands for a file's name and contents. A volume's is their sum.
func fingerprint(name string, records []string) uint64 {
	sum := maphash.String(seed, name)
	for _, record := range records {
		sum += maphash.Comparable(seed, [2]string{name, record})
	}
	return sum
}

func (m model) fingerprint() (sum uint64) {
	for name, records := range m {
		sum += fingerprint(name, slices.Collect(maps.Values(records)))
	}
	return sum
}

// A moment is the model after a request, and how many changes the host had seen by then.
type moment struct {
	changes      int
	state        uint64
	acknowledged bool // the request promised durability
}

// A run is a workload in progress. It ends, by a panic that drive catches, at the first failure.
type run struct {
	host    *host
	options device.Options
	disk    *device.Disk
	volume  *blockio.Volume
	random  *rand.Rand
	model   model
	moments []moment
}

type failure struct{ error }

func must(err error) {
	if err != nil {
		panic(failure{err})
	}
}

func got[T any](value T, err error) T { must(err); return value }

func (r *run) drive(workload func(*run)) (err error) {
	defer func() {
		if p := recover(); p != nil {
			f, ok := p.(failure)
			if !ok {
				panic(p)
			}
			err = f.error
		}
	}()
	r.moments = []moment{{0, r.model.fingerprint(), true}}
	r.open()
	workload(r)
	r.synced(r.disk.Close())
	return nil
}

func (r *run) open() {
	r.disk = got(device.OpenHostFile(r.host, r.options))
	r.volume = got(blockio.Mount(r.disk))
}

func (r *run) note(err error, acknowledged bool) {
	r.moments = append(r.moments, moment{len(r.host.log), r.model.fingerprint(), acknowledged && err == nil})
	must(err)
}

// The three kinds of request. The model is changed first: a failed one may yet have happened.
func (r *run) did(err error)       { r.note(err, false) }
func (r *run) committed(err error) { r.note(err, !r.options.LazySync) }
func (r *run) synced(err error)    { r.note(err, true) }

func (r *run) reopen() {
	r.synced(r.disk.Close())
	r.open()
}

func (r *run) bytes(size int) []byte {
	data := make([]byte, size)
	for i := range data {
		data[i] = byte(r.random.Uint32())
	}
	return data
}

func (r *run) put(name string, blocks int) {
	data := r.bytes(blocks*blockio.BlockSize - r.random.IntN(100))
	r.model[name] = map[string]string{"": string(data)}
	r.committed(store.Target{Volume: r.volume, Name: name}.Bytes(bytes.NewReader(data), int64(len(data))))
}

func (r *run) scratch(name string) {
	delete(r.model, name)
	r.committed(r.volume.Scratch(name))
}

func (r *run) rename(from, to string) {
	r.model[to] = r.model[from]
	delete(r.model, from)
	r.committed(r.volume.Rename(from, to, true))
}

var elastic = org.Options{Options: blockio.Options{Elastic: true}}

// record has a key in its first 4 bytes, a unique alternate in the next 4, and a common one after.
func (r *run) record(spec blockio.Spec, n int) []byte {
	size := spec.RecordSize
	if spec.Variable {
		size -= r.random.IntN(size - 12)
	}
	record := fmt.Appendf(nil, "%04d%04d%d", n, 9999-n, r.random.IntN(3))
	return append(record, bytes.Repeat([]byte{byte('a' + r.random.IntN(26))}, size-len(record))...)
}

// A table is an open file with its part of the model.
type table struct {
	org.File
	org     *org.Org
	spec    blockio.Spec
	records map[string]string
}

func (r *run) create(name string, spec blockio.Spec, count int) {
	o, records := got(org.Lookup(spec.Org)), map[string]string{}
	f := got(o.Create(r.volume, name, spec, elastic))
	for n := 1; n <= count; n++ {
		key := n
		if o.Keyed {
			key *= 5
		}
		record := r.record(spec, key)
		records[fmt.Sprint(key)] = string(record)
		r.did(f.Write(record, org.At{}))
	}
	r.model[name] = records
	r.committed(f.Close())
}

func (r *run) table(name string, mode blockio.Mode, options org.Options) *table {
	f := got(org.Open(r.volume, name, mode, options))
	return &table{f, got(org.Lookup(f.Label().Spec.Org)), f.Label().Spec, r.model[name]}
}

// change adds a record, or rewrites or deletes the one that has its key.
func (r *run) change(t *table) {
	n := 1 + r.random.IntN(120)
	at := org.At{Key: fmt.Appendf(nil, "%04d", n)}
	if t.org.Numbered {
		at = org.At{Number: n, HasRel: true}
	} else if !t.org.Keyed {
		n = len(t.records) + 1
	}
	id, record := fmt.Sprint(n), r.record(t.spec, n)
	if _, exists := t.records[id]; !exists {
		t.records[id], at.Key = string(record), nil
		r.did(t.Write(record, at))
		return
	}
	at.Hold = true
	got(t.Read(nil, at))
	if o := got(org.Lookup(t.spec.Org)); o.InPlace {
		record = record[:min(len(record), len(t.records[id]))]
	} else if r.random.IntN(2) == 0 {
		delete(t.records, id)
		r.did(t.Delete(org.At{}))
		return
	}
	t.records[id] = string(record)
	r.did(t.Rewrite(record, org.At{}))
}

// mixed has several files open, splits, alternate keys, transactions, renames and checkpoints.
func mixed(r *run) {
	keyed := blockio.Spec{Org: ram.Indexed, RecordSize: 400, Key: blockio.Key{Len: 4}, Alternates: []blockio.Key{{Pos: 4, Len: 4}, {Pos: 8, Len: 1, Duplicates: true}}}
	r.create("DB/FREE", keyed, 20)
	keyed.Variable = true
	r.create("DB/LEFT", keyed, 10)
	r.create("DB/RIGHT", keyed, 0)
	r.create("DB/SLOTS", blockio.Spec{Org: ram.Relative, RecordSize: 100}, 5)
	r.create("DB/@LOG", blockio.Spec{Org: ram.Consecutive, Type: blockio.Log, Variable: true, RecordSize: 200}, 0)
	for round := range 3 {
		asTask := elastic
		asTask.Task = ram.NewTask("A")
		free, slots, log := r.table("DB/FREE", ram.IO, elastic), r.table("DB/SLOTS", ram.IO, elastic), r.table("DB/@LOG", ram.Shared, elastic)
		left, right := r.table("DB/LEFT", ram.Shared, asTask), r.table("DB/RIGHT", ram.Shared, asTask)
		for step := range 6 {
			// A transaction's changes join the model only with its commit.
			must(asTask.Task.Begin())
			left.records, right.records = maps.Clone(r.model["DB/LEFT"]), maps.Clone(r.model["DB/RIGHT"])
			for range 4 {
				for _, t := range []*table{left, free, right, slots, free} {
					r.change(t)
				}
				if r.random.IntN(2) == 0 {
					r.change(log)
					r.synced(nil)
				}
			}
			r.put("NEW/FILE", 1+r.random.IntN(45))
			if step%3 == 2 {
				r.synced(asTask.Task.Rollback())
				r.rename("NEW/FILE", "OLD/a name too long for the VS")
				continue
			}
			r.scratch("NEW/FILE")
			r.put("NEW/FILE", 40) // into the space just freed
			r.model["DB/LEFT"], r.model["DB/RIGHT"] = left.records, right.records
			r.synced(asTask.Task.Commit())
		}
		r.change(free)
		r.synced(free.Sync())
		r.change(slots)
		if round < 2 { // in the last, the disk's Close finds the files open
			for _, t := range []*table{slots, free, log, left, right} {
				r.committed(t.Close())
			}
			r.reopen()
		}
	}
}

// crowded grows files in turn on a fragmented volume, until extents have to be moved.
func crowded(r *run) {
	punched(r)
	for n := range 40 {
		r.put(fmt.Sprint("HOLE/F", n), 2+12*(n%2))
	}
	r.put("REST/FILE", r.volume.Usage().FreeBlocks-8)
	for n := 0; n < 40; n += 2 {
		r.scratch(fmt.Sprint("HOLE/F", n))
	}
	r.put("GROW/FILE", 1)
	f := got(r.volume.Open("GROW/FILE", blockio.IO, elastic.Options))
	for r.volume.Usage().FreeBlocks > 0 {
		data, contents := r.bytes(blockio.BlockSize), r.model["GROW/FILE"]
		size := len(contents[""])
		contents[""] += string(data)
		_, err := f.WriteAt(data, int64(size))
		r.did(err)
	}
	r.committed(f.Close())
}

// punched scratches a file so large that its space goes back to the host.
func punched(r *run) {
	r.put("BIG/FILE", 530)
	r.scratch("BIG/FILE")
}

// everyOrganization changes one file while another keeps committing the volume.
func everyOrganization(o *org.Org) func(*run) {
	return func(r *run) {
		spec := blockio.Spec{Org: o.Name, RecordSize: 300, Variable: o.Variable}
		if o.Keyed {
			spec.Key.Len = 4
		}
		spec.RecordSize = min(spec.RecordSize, o.LongestRecord(spec))
		r.create("ORG/FILE", spec, 15)
		mode := ram.IO
		if !o.Keyed && !o.Numbered {
			mode = ram.Extend
		}
		t := r.table("ORG/FILE", mode, elastic)
		for step := range 60 {
			if r.change(t); step%20 == 19 {
				r.synced(t.Sync())
			} else if step%4 == 0 {
				r.put("OTHER/FILE", 1)
			}
		}
		r.committed(t.Close())
	}
}

// contents returns the fingerprint of what a volume holds.
func contents(volume *blockio.Volume) (sum uint64, err error) {
	labels, err := volume.List("")
	for _, label := range labels {
		var records []string
		if label.Spec.Type == blockio.Plain {
			f, err := volume.Open(label.Name, blockio.Input, blockio.Options{LargeBuffer: blockio.MaxTransfer})
			if err != nil {
				return 0, err
			}
			data := make([]byte, label.PlainSize())
			if _, err := io.ReadFull(io.NewSectionReader(f, 0, label.PlainSize()), data); err != nil {
				return 0, err
			}
			sum += fingerprint(label.Name, []string{string(data)})
			if err := f.Close(); err != nil {
				return 0, err
			}
			continue
		}
		f, err := org.Open(volume, label.Name, blockio.Input, org.Options{})
		if err != nil {
			return 0, err
		}
		for record, err := range org.Records(f) {
			if err != nil {
				return 0, err
			}
			records = append(records, string(record.Data))
		}
		if sum += fingerprint(label.Name, records); f.Close() != nil {
			return 0, fmt.Errorf("%s does not close", label.Name)
		}
	}
	return sum, err
}
