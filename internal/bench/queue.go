package bench

import (
	"bytes"
	"cmp"
	"fmt"
	"time"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/device"
	"github.com/vsdisk/vsdisk/pam"
)

// queueDepth is the number of files, since PAM has one transfer outstanding for each.
const queueDepth = 16

// A queuedFile has one read outstanding at most.
type queuedFile struct {
	image
	file    *pam.File
	block   int
	buffer  [blockio.BlockSize]byte
	started time.Duration
}

// queuedReads starts a read of a random block in every file, waits for them all, and repeats.
func queuedReads(t *trial) error {
	byName := map[string]*queuedFile{}
	// A Wait says when the program saw a transfer end. Only the drive says when it did end.
	t.onTransfer = func(e device.Event) {
		if f := byName[e.File]; f != nil && f.file != nil && e.Op == "read" {
			t.meter.latencies = append(t.meter.latencies, e.Start+e.Overhead+e.Seek+e.Rotate+e.Transfer-f.started)
		}
	}
	m := t.newModel(t.Records, 0)
	volume, files, err := t.spreadFiles(m)
	if err != nil {
		return err
	}
	n := cmp.Or(t.Operations, max(t.Records/5, queueDepth))
	row, err := t.measure(n, m, func() (err error) {
		for _, f := range files {
			if f.file, err = pam.Open(volume, f.Name, blockio.Input); err != nil {
				return err
			}
			byName[f.Name] = f
		}
		for left := n; left > 0 && err == nil; left -= len(files) {
			t.random.Shuffle(len(files), func(i, j int) { files[i], files[j] = files[j], files[i] })
			err = t.readTogether(files[:min(left, len(files))])
		}
		for _, f := range files {
			err = cmp.Or(err, f.file.Close())
		}
		return err
	})
	for _, f := range files {
		if err == nil {
			row.SpaceBytes += int64(len(f.blocks))
		}
	}
	return err
}

func (t *trial) readTogether(files []*queuedFile) error {
	for _, f := range files {
		t.request()
		f.block, f.started = t.random.IntN(f.UsedBlocks), t.clock.Now()
		if err := f.file.Read(f.buffer[:], f.block); err != nil {
			return err
		}
	}
	for _, f := range files {
		if _, err := f.file.Wait(); err != nil {
			return err
		}
		if !bytes.HasPrefix(f.blocks[f.block*blockio.BlockSize:], f.buffer[:]) {
			return fmt.Errorf("%w: block %d of %s is not the one written", errMisread, f.block, f.Name)
		}
	}
	return nil
}

// spreadFiles deals a model's records among files that lie evenly across a new volume.
func (t *trial) spreadFiles(m *model) (*blockio.Volume, []*queuedFile, error) {
	volume, err := t.newVolume()
	if err != nil {
		return nil, nil, err
	}
	var files []*queuedFile
	free, count := volume.Usage().FreeBlocks, min(queueDepth, len(m.stored))
	for i := range count {
		name := fmt.Sprintf("BENCH/PART%d", i)
		if err := t.load(volume, name, m, i*len(m.stored)/count, (i+1)*len(m.stored)/count); err != nil {
			return nil, nil, err
		}
		img, err := imageOf(volume, name)
		if err != nil {
			return nil, nil, err
		}
		files = append(files, &queuedFile{image: img})
		if gap := volume.Usage().FreeBlocks - free*(count-1-i)/count; gap > 0 && i < count-1 {
			if err := occupy(volume, fmt.Sprintf("BENCH/GAP%d", i), gap); err != nil {
				return nil, nil, err
			}
		}
	}
	return volume, files, nil
}

// occupy makes an empty file that keeps its space.
func occupy(volume *blockio.Volume, name string, blocks int) error {
	f, err := volume.Create(name, blockio.Spec{RecordSize: blockio.BlockSize, Blocks: blocks}, blockio.Options{})
	if err != nil {
		return err
	}
	f.SetRelease(false)
	return f.Close()
}
