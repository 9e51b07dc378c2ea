// Package blockio makes drives into volumes of named files, and gives the access
// methods above it a file's blocks.
//
// A disk Volume has a label and a table of contents (VTOC) of libraries and
// files. A file lies in up to 13 extents. An open File lends its blocks through
// a Pool of buffers, which decides when the drive is charged for a transfer. A
// TapeVolume has files in sequence, with or without labels.
//
// Most programs need only Format or Mount here, and then package ram, bam or pam.
//
// # Requests and durability
//
// All work on a File's blocks is done in requests (File.Do). A request has the
// volume to itself, and if it fails it is undone. The volume commits only
// between requests, and always as a whole, so a crash finds every file as some
// request left it. Closing or syncing a file commits, as does each change to the
// directory. A file being created is not in the VTOC until it is closed.
//
// A Volume is safe for concurrent use.
package blockio

import (
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"strings"

	"github.com/vsdisk/vsdisk/blockio/internal/space"
	"github.com/vsdisk/vsdisk/device"
	"github.com/vsdisk/vsdisk/geometry"
)

// AnyVolume is a *Volume or a *TapeVolume. The access methods open files on either.
type AnyVolume interface {
	Name() string
	Close() error
	volume()
}

// A Volume is a mounted disk. The disk's lock guards all its fields, and those of
// its entries, files and pools.
type Volume struct {
	disk    *device.Disk
	channel *device.Channel
	name    string
	closed  bool

	vtoc      *entry            // its extents; the volume label is its label
	whole     *entry            // the one file of an unlabelled volume
	libraries map[string]*entry // under both their folded names
	freeCells []int
	lastID    uint32
	damage    []string // found at Mount; nothing is written until Repair

	free  space.Free
	freed []space.Extent // free once the next commit has made that safe

	open     []*entry          // every entry that has a handle
	creating map[string]*entry // by folded name, the files that will be listed at close
	journals []*entry          // that a crash left
	serials  uint32
	works    int // work and temporary files made so far

	sharedPool   *Pool
	hits, misses int
	request      request
	transfer     device.Transfer
}

func (*Volume) volume()     {}
func (*TapeVolume) volume() {}

func claim(disk *device.Disk, prepare func(*Volume) error) (*Volume, error) {
	v := &Volume{disk: disk, vtoc: &entry{}, libraries: map[string]*entry{}, creating: map[string]*entry{}}
	var err error
	if v.channel, err = disk.Claim(v.Close); err != nil {
		return nil, err
	}
	if err := v.channel.Do(func() error { return prepare(v) }); err != nil {
		v.channel.Release()
		return nil, err
	}
	return v, nil
}

// Format writes a volume label and an empty VTOC, and mounts the new volume.
// Whatever the disk held is gone. The name is 1 to 6 letters, digits, @, # or $.
func Format(disk *device.Disk, name string) (*Volume, error) {
	if err := CheckVolumeName(name); err != nil {
		return nil, err
	}
	if disk.Blocks() <= copies+leastVTOCGrowth {
		return nil, ErrNoSpace.Withf("", "a volume needs more than the %d blocks of this disk", disk.Blocks())
	}
	return claim(disk, func(v *Volume) error {
		v.name = strings.ToUpper(name)
		if err := v.writable(""); err != nil {
			return err
		}
		v.free.Give(space.Extent{Start: copies, Count: disk.Blocks() - copies})
		if err := v.ensureCells(2 * cellsPerPage); err != nil {
			return err
		}
		for _, run := range v.free.Runs() {
			v.channel.Discard(run.Start, run.Count)
		}
		return v.commit(true)
	})
}

// CheckVolumeName says why Format would refuse a name, if it would.
func CheckVolumeName(name string) error {
	if !isVSName(name, volumeNameLength) {
		return ErrSpec.Withf("", "a volume name is 1 to %d letters, digits, @, # or $, not %q", volumeNameLength, name)
	}
	return nil
}

// Mount reads a disk's label and VTOC, and rolls back any transaction that a crash
// cut short. If the VTOC is damaged, the files that remain can be read, Warnings
// says what is wrong, and nothing can be written until Repair.
func Mount(disk *device.Disk) (*Volume, error) {
	v, err := claim(disk, (*Volume).load)
	if err != nil {
		return nil, err
	}
	if err := v.recoverJournals(); err != nil {
		v.channel.Release()
		return nil, err
	}
	return v, nil
}

// UnlabelledFile is the name of an unlabelled volume's one file.
const UnlabelledFile = "NOVTOC/DISK"

// MountUnlabelled mounts a disk as a NOVTOC volume: one Plain file that covers
// every block. Open and Create give that file whatever name they are asked for.
func MountUnlabelled(disk *device.Disk) (*Volume, error) {
	return claim(disk, func(v *Volume) error {
		library, file, _ := splitName(UnlabelledFile)
		v.name, v.whole = library, v.newEntry(fileEntry)
		v.whole.temporary = true
		v.whole.spec = Spec{Org: Consecutive, Type: Plain, RecordSize: BlockSize, Blocks: disk.Blocks()}
		v.whole.extents = space.List{{Count: disk.Blocks()}}
		v.whole.state.setPlainSize(int64(disk.Blocks()) * BlockSize)
		v.enter(v.whole, v.libraryFor(library), file)
		return nil
	})
}

// Name returns the volume's name.
func (v *Volume) Name() string { return v.name }

// Disk returns the drive that the volume is on.
func (v *Volume) Disk() *device.Disk { return v.disk }

// Labelled reports whether the volume has a VTOC.
func (v *Volume) Labelled() bool { return v.whole == nil }

// Stats are the counters of a volume's drive and of its buffers.
type Stats struct {
	device.Stats
	PoolHits, PoolMisses int
}

// Stats returns the counters since the volume was mounted; the drive's, since it was opened.
func (v *Volume) Stats() Stats {
	stats := Stats{Stats: v.disk.Stats()}
	v.look(func() { stats.PoolHits, stats.PoolMisses = v.hits, v.misses })
	return stats
}

// Usage says how a volume's blocks are spent.
type Usage struct {
	Blocks, FreeBlocks int
	System             []Extent // the volume label, then the VTOC
	Free               []Extent
}

// Usage returns the volume's free space, and what its own structures take.
func (v *Volume) Usage() Usage {
	usage := Usage{Blocks: v.disk.Blocks()}
	v.look(func() {
		usage.FreeBlocks, usage.Free = v.free.Total(), publicExtents(v.free.Runs())
		if v.Labelled() {
			usage.System = append([]Extent{{0, copies}}, publicExtents(v.vtoc.extents)...)
		}
	})
	return usage
}

// Sync makes all that has been done to listed files durable.
func (v *Volume) Sync() error { return v.do("", func() error { return v.commit(true) }) }

// Close unmounts the volume; the disk stays open. Files still open are closed,
// except that one being created is dropped. Closing again does nothing.
func (v *Volume) Close() error {
	defer v.channel.Release()
	switch err := v.channel.Do(func() error { return nil }); {
	case errors.Is(err, fs.ErrClosed), errors.Is(err, device.ErrPowerOff):
		return nil // unmounted before, or by a simulated power cut
	case err != nil:
		return withStatus("", err) // it has stopped, and what followed its last commit is lost
	}
	return v.do("", func() error {
		v.closed = true
		var err error
		for _, e := range slices.Clone(v.open) {
			for _, f := range slices.Clone(e.handles) {
				if e.kind != journalEntry { // the next Mount rolls that back
					err = errors.Join(err, f.release())
				}
			}
		}
		return errors.Join(err, v.commit(true))
	})
}

// do runs work with the volume locked, and gives any failure a status.
func (v *Volume) do(file string, work func() error) error {
	return withStatus(file, v.channel.Do(func() error {
		if v.closed {
			return ErrClosed.Withf(file, "the volume is not mounted")
		}
		return work()
	}))
}

// look reads or sets the volume's fields, also after it has stopped.
func (v *Volume) look(read func()) { v.channel.Look(read) }

func withStatus(file string, err error) error {
	if err == nil {
		return nil
	}
	if _, has := errors.AsType[*Error](err); has {
		return err
	}
	if errors.Is(err, device.ErrWriteProtected) {
		return ErrWriteProtected.Withf(file, "the volume is write-protected")
	}
	if errors.Is(err, fs.ErrClosed) {
		return ErrClosed.Withf(file, "the volume is not mounted")
	}
	return ErrIO.Withf(file, "%w", err)
}

func (v *Volume) writable(file string) error {
	switch {
	case v.channel.Protected():
		return ErrWriteProtected.Withf(file, "the volume is write-protected")
	case len(v.damage) > 0:
		return ErrWriteProtected.Withf(file, "the volume's VTOC is damaged: run vsdisk check --repair before writing")
	}
	return nil
}

func (v *Volume) damagef(format string, args ...any) {
	v.damage = append(v.damage, fmt.Sprintf(format, args...))
}

// commit is a snapshot that is durable, unless the disk syncs lazily and force is false.
func (v *Volume) commit(force bool) error { return v.snapshot(force || !v.channel.LazySync()) }

// snapshot makes the volume's present state the one that a crash returns to. The
// labels of files still open go with it, at no simulated cost: the original would
// not have written them.
func (v *Volume) snapshot(durable bool) error {
	for _, e := range v.open {
		if e.stale && len(e.cells) > 0 && v.writable("") == nil {
			if err := v.store(e, false); err != nil {
				return err
			}
		}
	}
	for _, extent := range v.freed {
		v.channel.Discard(extent.Start, extent.Count)
	}
	if err := v.channel.Commit(durable); err != nil {
		return err
	}
	for _, extent := range v.freed {
		v.free.Give(extent)
	}
	v.freed = v.freed[:0]
	return nil
}

// run charges the drive for one transfer, and waits for it.
func (v *Volume) run(write bool, extent space.Extent, file string) error {
	prepareTransfer(&v.transfer, write, extent, file)
	return v.channel.Run(&v.transfer)
}

func prepareTransfer(t *device.Transfer, write bool, extent space.Extent, file string) {
	t.Request = geometry.Request{Write: write, Offset: int64(extent.Start) * BlockSize, Length: int64(extent.Count) * BlockSize}
	t.File = file
}
