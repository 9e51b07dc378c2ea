package cobol

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"
	"strings"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/device"
	"github.com/vsdisk/vsdisk/internal/meter"
	"github.com/vsdisk/vsdisk/internal/text"
)

// A Session is one run of a program. It opens the image when a file first needs it,
// and keeps it until Close.
type Session struct {
	env      Environment
	settings settings
	invalid  error // what is wrong with the settings

	volume    *blockio.Volume
	trace     *meter.Trace
	stores    []*store // the files that are open
	hostFiles []string // the sequential files that were left to the host
}

// NewSession returns a session under the VSDISK_ variables of an environment.
func NewSession(env Environment) *Session {
	s := &Session{env: env}
	s.settings, s.invalid = readSettings(env.Getenv)
	return s
}

// NewFile returns a closed File.
func (s *Session) NewFile() *File { return &File{session: s} }

// say prints a line. Names in it are the user's, and must not steer the terminal.
func (s *Session) say(format string, args ...any) {
	fmt.Fprintln(s.env.Log, "vsdisk:", text.Printable(fmt.Sprintf(format, args...)))
}

var errNoImage = errors.New("there is no such image")

// mount opens the image. A missing one is made if the caller is about to make a file.
func (s *Session) mount(create bool) error {
	image := s.settings.image
	switch {
	case s.volume != nil:
		return nil
	case s.invalid != nil:
		return s.invalid
	case image == "":
		return errors.New("VSDISK_IMAGE is not set; set it to a disk image, or to a name for a new one")
	}
	options, err := s.driveOptions()
	if err != nil {
		return err
	}
	disk, err := device.OpenDisk(image, options)
	switch {
	case errors.Is(err, fs.ErrNotExist) && !create:
		return fmt.Errorf("VSDISK_IMAGE is %s: %w", image, errNoImage)
	case errors.Is(err, fs.ErrNotExist):
		err = s.createImage()
		if err == nil {
			disk, err = device.OpenDisk(image, options)
		}
	case errors.Is(err, fs.ErrPermission):
		options.ReadOnly = true
		disk, err = device.OpenDisk(image, options)
	}
	if err != nil {
		return err
	}
	if s.volume, err = blockio.Mount(disk); err != nil {
		return errors.Join(fmt.Errorf("%s: %w", image, err), disk.Close())
	}
	if damage := s.volume.Warnings(); len(damage) > 0 {
		s.say("%s: the VTOC is damaged, and files may be missing: %s; run vsdisk check", image, damage[0])
	}
	dropOrphanOrders(s.volume)
	return nil
}

// createImage closes what it makes, so that formatting is no part of the program's cost.
func (s *Session) createImage() error {
	disk, err := device.CreateDisk(s.settings.image, s.settings.drive, device.Options{})
	if err != nil {
		return err
	}
	_, err = blockio.Format(disk, defaultLibrary)
	if err = errors.Join(err, disk.Close()); err == nil {
		s.say("created %s, an empty %s disk", s.settings.image, s.settings.drive.Name)
	}
	return err
}

func (s *Session) driveOptions() (options device.Options, err error) {
	options.LazySync = true // a CLOSE survives the process; COMMIT and the end of the run reach the host's disk
	if s.settings.trace == "" {
		return options, nil
	}
	if s.trace == nil {
		if isSameFile(s.settings.trace, s.settings.image) {
			return options, errors.New("VSDISK_TRACE names the image; give it another file")
		}
		if s.trace, err = meter.CreateTrace(s.settings.trace); err != nil {
			return options, fmt.Errorf("VSDISK_TRACE: %w", err)
		}
	}
	options.Tracer = s.trace.Record
	return options, nil
}

func isSameFile(a, b string) bool {
	first, err := os.Stat(a)
	second, other := os.Stat(b)
	return a == b || err == nil && other == nil && os.SameFile(first, second)
}

// lookUp returns a file's label, and its store if it is open.
func (s *Session) lookUp(name string) (blockio.Label, *store, error) {
	for _, open := range s.stores {
		if strings.EqualFold(open.name, name) {
			return open.file.Label(), open, nil
		}
	}
	label, err := s.volume.Stat(name)
	for _, open := range s.stores {
		if err == nil && open.name == label.Name { // it was asked for by its short name
			return label, open, nil
		}
	}
	return label, nil, err
}

// release ends one File's use of a store.
func (s *Session) release(used *store) error {
	if used.users--; used.users > 0 {
		return nil
	}
	s.stores = slices.DeleteFunc(s.stores, func(open *store) bool { return open == used })
	return used.close()
}

func (s *Session) leaveOnHost(name string) {
	if !slices.Contains(s.hostFiles, name) {
		s.hostFiles = append(s.hostFiles, name)
	}
}

// Commit makes all that has been written durable.
func (s *Session) Commit() {
	for _, open := range s.stores {
		if err := open.sync(); err != nil {
			s.say("COMMIT: %v", err)
		}
	}
	if s.volume != nil && !s.volume.Disk().ReadOnly() {
		if err := s.volume.Sync(); err != nil {
			s.say("COMMIT: %v", err)
		}
	}
}

// Close closes the files that the program left open, and then the image. It reports
// whether all was stored. Closing again does nothing.
func (s *Session) Close() bool {
	var errs []error
	for _, open := range s.stores {
		errs = append(errs, open.close())
	}
	if s.volume != nil {
		if s.settings.stats {
			s.printStats()
		}
		errs = append(errs, s.volume.Close(), s.volume.Disk().Close())
	}
	errs = append(errs, s.trace.Close())
	*s = Session{env: s.env, invalid: errors.New("the run has ended")}
	if err := errors.Join(errs...); err != nil {
		s.say("at the end of the run: %v", err)
		return false
	}
	return true
}

func (s *Session) printStats() {
	s.say("%s", meter.Summary(s.volume.Stats()))
	if len(s.hostFiles) > 0 {
		s.say("on the host, and not counted: %s", strings.Join(s.hostFiles, ", "))
	}
}
