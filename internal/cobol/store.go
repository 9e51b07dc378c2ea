package cobol

import (
	"errors"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/internal/org"
)

// A store is an open file of the volume. All the SELECTs that name it share its one
// handle, so each keeps a position of its own, and moves the handle there if it has to.
type store struct {
	volume  *blockio.Volume
	options org.Options
	name    string
	org     *org.Org
	spec    blockio.Spec
	users   int

	file      org.File
	mode      blockio.Mode // 0 if the handle could not be reopened
	beginning any          // a bookmark, once the file has been open for reading

	// The SELECT of a sequential or relative file whose read was the handle's last request.
	reader  interface{ yield() }
	keyed   keyedPointer
	selects map[*Select]*indexed // whose places a write must respect
	order   *order               // of an indexed file's duplicates, if that is not the organization's own
}

func openStore(volume *blockio.Volume, name string, mode blockio.Mode, options org.Options) (*store, error) {
	o, err := org.Of(volume, name)
	if err != nil {
		return nil, err
	}
	s := &store{volume: volume, options: options, org: o, mode: mode}
	return s.adopt(o.Open(volume, name, mode, options))
}

// createStore takes the place of any file with that name.
func createStore(volume *blockio.Volume, name string, o *org.Org, spec blockio.Spec, options org.Options) (*store, error) {
	s := &store{volume: volume, options: options, org: o, mode: blockio.Output}
	options.Replace = true
	return s.adopt(o.Create(volume, name, spec, options))
}

func (s *store) adopt(file org.File, err error) (*store, error) {
	if err != nil {
		return nil, err
	}
	label := file.Label()
	s.file, s.name, s.spec = file, label.Name, label.Spec
	s.markBeginning()
	return s, nil
}

func (s *store) markBeginning() {
	if s.mode == blockio.Input || s.mode == blockio.IO {
		s.beginning = s.file.Bookmark()
	}
}

// need reopens the file unless the handle's mode will do.
func (s *store) need(mode blockio.Mode) error {
	if s.mode == mode || s.mode == blockio.IO && mode == blockio.Input || s.mode == blockio.Output && mode == blockio.Extend {
		return nil
	}
	s.disturb()
	if err := s.closeHandle(); err != nil {
		return err
	}
	file, err := s.org.Open(s.volume, s.name, mode, s.options)
	if err == nil {
		s.file, s.mode = file, mode
		s.markBeginning()
	}
	return err
}

// disturb comes before any request that moves the handle from where the last read left it.
func (s *store) disturb() {
	if s.reader != nil {
		s.reader.yield()
		s.reader = nil
	}
	s.keyed.leave(s)
}

// readRecord holds its record if the file may be updated, so that an update need not read it again.
func (s *store) readRecord(buf []byte, at org.At) (org.Record, error) {
	at.Hold = s.mode == blockio.IO
	record, err := s.file.Read(buf, at)
	if at.Hold && err != nil && errors.Is(err, blockio.ErrInvalid) { // the organization has no updates
		at.Hold = false
		return s.file.Read(buf, at)
	}
	return record, err
}

func (s *store) sync() error {
	switch {
	case s.mode == blockio.Input || s.mode == 0:
		return nil
	case s.mode == blockio.Output && s.org.Keyed:
		return s.need(blockio.IO) // a load has no index until it ends
	}
	return s.file.Sync()
}

func (s *store) closeHandle() error {
	if s.mode == 0 {
		return nil
	}
	s.mode = 0
	return s.file.Close()
}

func (s *store) close() error {
	err := s.closeHandle()
	if s.order != nil {
		err = errors.Join(err, s.order.close(err == nil))
	}
	return err
}

// isAbsent reports an error that only says that there is no such record.
func isAbsent(err error) bool {
	return errors.Is(err, blockio.ErrNotFound) || errors.Is(err, blockio.ErrEndOfFile) || errors.Is(err, blockio.ErrBeyondLastKey)
}

// orAbsent puts the status that COBOL has for the occasion in the place of such an error.
func orAbsent(err error, status Status) error {
	if err != nil && isAbsent(err) {
		return status
	}
	return err
}

func unlessAbsent(err error) error {
	if isAbsent(err) {
		return nil
	}
	return err
}
