package main

import (
	"errors"
	"path/filepath"
	"time"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/device"
	"github.com/vsdisk/vsdisk/geometry"
	"github.com/vsdisk/vsdisk/ram"
)

const fileName = "BENCH/FILE"

// ours is an indexed file on the default drive, with the manual's largest pool. The
// pool only decides simulated time; the memory goes to the image's changed blocks.
type ours struct {
	disk   *device.Disk
	volume *blockio.Volume
	file   *ram.File // in IO mode
}

var options = ram.Options{Options: blockio.Options{Elastic: true, Buffers: 60}}

func openVsdisk(dir string, s settings) (store, error) {
	profile, err := geometry.LookupDisk("2265v-2")
	if err == nil {
		profile, err = profile.Resize(max(int64(s.records)*600, 288<<20))
	}
	if err != nil {
		return nil, err
	}
	disk, err := device.CreateDisk(filepath.Join(dir, "bench.img"), profile, device.Options{Memory: int64(s.memory)})
	if err != nil {
		return nil, err
	}
	volume, err := blockio.Format(disk, "BENCH")
	return &ours{disk: disk, volume: volume}, err
}

func (o *ours) load(keys []byte) (int, error) {
	spec := ram.Spec{Org: ram.Indexed, RecordSize: keySize + valueSize, Key: ram.Key{Len: keySize}, Records: len(keys) / keySize}
	f, err := ram.CreateWith(o.volume, fileName, spec, options)
	if err != nil {
		return 0, err
	}
	record := make([]byte, 0, keySize+valueSize)
	_, err = inBatches(keys, len(keys)+1, time.Now().Add(time.Hour), false, func(key, value []byte) error {
		return f.Write(append(append(record, key...), value...))
	}, func() error { return nil })
	if err = errors.Join(err, f.Close()); err == nil {
		o.file, err = ram.OpenWith(o.volume, fileName, ram.IO, options)
	}
	return spec.Records, err
}

func (o *ours) insert(keys []byte, every int, deadline time.Time) (int, error) {
	if _, err := o.load(nil); err != nil {
		return 0, err
	}
	record := make([]byte, 0, keySize+valueSize)
	return inBatches(keys, every, deadline, false, func(key, value []byte) error {
		return o.file.Write(append(append(record, key...), value...))
	}, o.file.Sync)
}

func (o *ours) update(keys []byte, every int, deadline time.Time) (int, error) {
	record := make([]byte, 0, keySize+valueSize)
	return inBatches(keys, every, deadline, true, func(key, value []byte) error {
		if _, err := o.file.ReadKeyed(record, key, ram.Hold); err != nil {
			return err
		}
		return o.file.Rewrite(append(append(record, key...), value...))
	}, o.file.Sync)
}

func (o *ours) read(keys []byte) (done int, err error) {
	buf := make([]byte, keySize+valueSize)
	for ; len(keys) > 0 && err == nil; keys, done = keys[keySize:], done+1 {
		_, err = o.file.ReadKeyed(buf, keys[:keySize])
	}
	return done, err
}

func (o *ours) scan() (done int, err error) {
	if err := o.file.StartKey(ram.GreaterOrEqual, nil); err != nil {
		return 0, err
	}
	for record, err := range o.file.All() {
		if err != nil {
			return done, err
		}
		if record[len(record)-1] != 0 {
			done++
		}
	}
	return done, nil
}

func (o *ours) close() error { return o.disk.Close() }
