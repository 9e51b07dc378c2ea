package lab

import (
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/device"
	"github.com/vsdisk/vsdisk/geometry"
	"github.com/vsdisk/vsdisk/internal/demo"
	"github.com/vsdisk/vsdisk/internal/shell"
)

// teachingDrive has small cylinders, so that even a small file makes the arm move.
const teachingDrive = "2260v"

// A rig is a drive with a volume on it, a session to take requests, and a recorder of what they do.
type rig struct {
	name      string
	variables variables
	recorder

	drive interface {
		Stats() device.Stats
		Close() error
	}
	session *shell.Session
	last    shell.Result
	samples map[sampled][]sample
}

func (r *rig) disk() *blockio.Volume {
	volume, _ := r.session.Volume().(*blockio.Volume)
	return volume
}

func (r *rig) tape() *blockio.TapeVolume {
	volume, _ := r.session.Volume().(*blockio.TapeVolume)
	return volume
}

// close does not mind a file that cannot be closed: all that was written is thrown away.
func (r *rig) close() error {
	_ = r.session.Close()
	return r.drive.Close()
}

// openRig gives a scratch copy of an image, or the demo volume.
func openRig(path string) (*rig, error) {
	r := &rig{name: filepath.Base(path)}
	var err error
	if path == "" {
		r.name, err = "demo volume", r.buildDemo()
	} else {
		err = r.openImage(path)
	}
	if err != nil {
		return nil, err
	}
	r.zero()
	return r, nil
}

func (r *rig) buildDemo() error {
	profile, err := geometry.LookupDisk(teachingDrive)
	if err == nil {
		err = r.formatDisk(profile, "", demo.Volume)
	}
	if err == nil {
		err = demo.Build(r.disk())
	}
	return err
}

func (r *rig) openImage(path string) error {
	disk, err := device.OpenDisk(path, device.Options{Scratch: true, Tracer: r.record})
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return fmt.Errorf("%s: no such image; without one, the lab uses the demo volume", path)
	case errors.Is(err, device.ErrNotDisk):
		err = r.copyTape(path)
	case err != nil:
		return err
	default:
		err = r.useDisk(disk, blockio.Mount)
	}
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	return nil
}

func (r *rig) formatDisk(profile geometry.Disk, scheduler device.Scheduler, name string) error {
	disk, err := device.NewMemoryDisk(profile, device.Options{Scheduler: scheduler, Tracer: r.record})
	if err != nil {
		return err
	}
	return r.useDisk(disk, func(disk *device.Disk) (*blockio.Volume, error) { return blockio.Format(disk, name) })
}

func (r *rig) useDisk(disk *device.Disk, mount func(*device.Disk) (*blockio.Volume, error)) (err error) {
	var volume *blockio.Volume
	if r.platter, err = newPlatter(disk.Profile()); err == nil {
		volume, err = mount(disk)
	}
	if err != nil {
		return errors.Join(err, disk.Close())
	}
	r.drive, r.session = disk, shell.New(volume)
	return nil
}

func (r *rig) useTape(profile geometry.Tape, mount func(*device.Tape) (*blockio.TapeVolume, error)) error {
	drive, err := device.NewMemoryTape(profile, device.Options{Tracer: r.record})
	if err != nil {
		return err
	}
	volume, err := mount(drive)
	if err != nil {
		return errors.Join(err, drive.Close())
	}
	r.drive, r.session = drive, shell.New(volume)
	return nil
}

// copyTape reads an image onto a reel in memory, whose length bounds it.
func (r *rig) copyTape(path string) (err error) {
	from, err := device.OpenTape(path, geometry.Tape{}, device.Options{ReadOnly: true})
	if errors.Is(err, device.ErrNotTape) {
		return errors.New("not a vsdisk disk image, nor a tape image")
	} else if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, from.Close()) }()
	return r.useTape(geometry.Tape{}, func(to *device.Tape) (*blockio.TapeVolume, error) {
		for {
			o, err := from.Read(nil)
			switch {
			case err != nil:
			case o.Kind == device.TapeEnd:
				if err = to.Commit(); err == nil {
					return blockio.MountTape(to)
				}
			case o.Kind == device.TapeMark:
				err = to.WriteMark()
			case o.Kind == device.TapeBlock && !o.Flagged:
				err = to.Write(o.Data)
			default:
				err = fmt.Errorf("object %d of the reel is damaged, and a scratch copy cannot show that: use vsdisk map", o.Index)
			}
			if err != nil {
				return nil, err
			}
		}
	})
}

// A platter says where blocks lie. Its mechanism never serves a request, and so stays at time 0.
type platter struct {
	profile   geometry.Disk
	mechanism *geometry.Mechanism
}

// A place is where a block begins.
type place struct {
	Cylinder int     `json:"cylinder"`
	Head     int     `json:"head"`
	Sector   int     `json:"sector"`
	Angle    float64 `json:"angle"` // in turns after the index mark
}

func newPlatter(profile geometry.Disk) (*platter, error) {
	mechanism, err := geometry.NewMechanism(profile)
	return &platter{profile, mechanism}, err
}

// place has the angle from the time at which the block would be reached, so skew and interleave count.
func (p *platter) place(block int) place {
	at, turn := p.profile.Locate(block), p.profile.Turn()
	reached := p.mechanism.Positioning(0, geometry.Request{Offset: int64(block) * blockio.BlockSize, Length: blockio.BlockSize})
	return place{at.Cylinder, at.Head, at.Sector, float64(reached%turn) / float64(turn)}
}
