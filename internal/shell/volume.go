package shell

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/device"
	"github.com/vsdisk/vsdisk/internal/org"
)

// onDisk is the action of a request that a tape does not have.
func (s *Session) onDisk(work func(*blockio.Volume) error) action {
	return plain(func() error {
		if disk, ok := s.volume.(*blockio.Volume); ok {
			return work(disk)
		}
		return invalid("that request needs a disk, and this is a tape")
	})
}

func prepareRemove(s *Session, _ *handle, w *words) action {
	name := w.next("a file name")
	return s.onDisk(func(disk *blockio.Volume) error { return disk.Scratch(name) })
}

func prepareMove(s *Session, _ *handle, w *words) action {
	from, to := w.next("the old name"), blockio.UpperName(w.next("the new name"))
	return s.onDisk(func(disk *blockio.Volume) error { return disk.Rename(from, to, false) })
}

func prepareStat(s *Session, _ *handle, w *words) action {
	name := w.next("a handle or file name")
	return func(ctx context.Context) Result {
		var label blockio.Label
		stat := s.onDisk(func(disk *blockio.Volume) (err error) { label, err = disk.Stat(name); return err })
		if h := s.handles[name]; h != nil {
			label = h.file.Label()
		} else if result := stat(ctx); result.Failed() {
			return result
		}
		if label.Spec.Org == "" {
			return outcome(blockio.ErrSpec.Withf(name, "that is a library; a file is named LIBRARY/FILE"))
		}
		return Result{Sentence: describe(label)}
	}
}

func describe(l blockio.Label) string {
	line := fmt.Sprintf("%s org=%s %s recsize=%d records=%d used=%d blocks=%d extents=%d",
		l.Name, l.Spec.Org, formName(l.Spec), l.Spec.RecordSize, l.Records, l.UsedBlocks, l.AllocatedBlocks(), len(l.Extents))
	add := func(has bool, name string, value any) {
		if has {
			line += fmt.Sprintf(" %s=%v", name, value)
		}
	}
	add(l.Levels > 0, "levels", l.Levels)
	add(l.Spec.Type != "", "type", l.Spec.Type)
	add(l.Spec.Creator != "", "creator", l.Spec.Creator)
	add(l.Spec.Class != "", "class", l.Spec.Class)
	add(!l.Spec.Expires.IsZero(), "expires", l.Spec.Expires.UTC().Format(time.DateOnly))
	return line
}

func prepareCheck(s *Session, _ *handle, w *words) action {
	name := w.next("a file name")
	return s.onDisk(func(disk *blockio.Volume) error {
		f, err := disk.Observe(name)
		if err != nil {
			return err
		}
		kind, err := org.Lookup(f.Spec().Org)
		if err == nil {
			err = kind.Inspect(f).Verify()
		}
		return cmp.Or(err, f.Close())
	})
}

func prepareFault(s *Session, _ *handle, w *words) action {
	if w.flag("power") {
		cut := device.PowerCut{After: w.required("after"), Torn: w.flag("torn")}
		if cut.After < 0 {
			w.failf("after= cannot be negative")
		}
		return s.onDisk(func(disk *blockio.Volume) error {
			// The blocks changed so far count as being on the platter, so their labels must be there too.
			err := disk.Sync()
			if err == nil {
				disk.Disk().CutPower(cut)
			}
			return err
		})
	}
	if !w.flag("sector") {
		w.failf("sector or power is missing")
	}
	block := w.required("block")
	name, inFile := w.value("file")
	return s.onDisk(func(disk *blockio.Volume) (err error) {
		if inFile {
			if block, err = driveBlock(disk, name, block); err != nil {
				return err
			}
		}
		if err := disk.Disk().SpoilSector(block); err != nil {
			return invalid("%w", err)
		}
		return nil
	})
}

// driveBlock returns where a block of a file, counted from 0, lies on the drive.
func driveBlock(disk *blockio.Volume, name string, block int) (int, error) {
	label, err := disk.Stat(name)
	if err != nil {
		return 0, err
	}
	rest := block
	for _, extent := range label.Extents {
		if rest >= 0 && rest < extent.Count {
			return extent.Start + rest, nil
		}
		rest -= extent.Count
	}
	return 0, invalid("there is no block %d; the file has %d, numbered from 0", block, label.AllocatedBlocks())
}

// prepareMount takes the volume away from under its tasks, as a restart would. So new
// files are dropped, and it is the mount that rolls transactions back.
func prepareMount(s *Session, _ *handle, _ *words) action {
	if tape, ok := s.volume.(*blockio.TapeVolume); ok {
		return plain(func() error { return s.mountTape(tape) })
	}
	return s.onDisk(func(disk *blockio.Volume) error {
		s.cancelBackground()
		mount := blockio.Mount
		if !disk.Labelled() {
			mount = blockio.MountUnlabelled
		}
		unmounting := disk.Close()
		if errors.Is(unmounting, device.ErrPowerOff) {
			unmounting = nil // it was asked for
		}
		for _, h := range inOrder(s.handles) {
			_, _ = h.file.Abort(), s.forget(h) // they can only say that the volume has gone
		}
		again, err := mount(disk.Disk())
		if err != nil {
			return err
		}
		s.volume = again
		return unmounting
	})
}
