package blockio

import (
	"errors"
	"fmt"
	"strings"
	"sync"

	"github.com/vsdisk/vsdisk/blockio/internal/tapelabel"
	"github.com/vsdisk/vsdisk/device"
)

// TapeLabels says how a reel is labelled.
type TapeLabels string

// The kinds of labelling. IBM labels are in EBCDIC, as their data usually is.
const (
	TapeUnlabelled TapeLabels = "none"
	TapeANSI       TapeLabels = "ansi"
	TapeIBM        TapeLabels = "ibm"
)

// A TapeLabel is what a reel says of itself.
type TapeLabel struct {
	Labels TapeLabels
	Name   string // up to 6 characters; empty if unlabelled
	Owner  string // up to 14 characters for ANSI, 10 for IBM
}

// A TapeVolume is a mounted reel. It is safe for concurrent use, and has one
// file open at a time.
//
// It learns what is on the reel from the image, as far as needed and at no
// simulated cost. The drive then pays for passing all that lies between the
// head and the file, as it would when searching.
type TapeVolume struct {
	drive *device.Tape
	label TapeLabel

	mu         sync.Mutex
	survey     *tapeSurvey
	open       *TapeFile
	dismounted bool
}

// FormatTape erases a reel, labels it and mounts it. Names are put in upper case.
func FormatTape(drive *device.Tape, label TapeLabel) (*TapeVolume, error) {
	standard := tapelabel.Standard(label.Labels)
	var group []tapelabel.Label
	marks := 2
	switch label.Labels {
	case TapeUnlabelled:
		if label.Name != "" || label.Owner != "" {
			return nil, ErrSpec.Withf("", "an unlabelled tape has no volume name or owner")
		}
	case TapeANSI, TapeIBM:
		if drive.Profile().Tracks == 7 {
			return nil, ErrSpec.Withf("", "a 7-track tape has no labels")
		}
		vol1, err := standard.NewVolume(strings.ToUpper(label.Name), label.Owner)
		if err != nil {
			return nil, ErrSpec.Withf("", "%w", err)
		}
		if group = append(group, vol1); label.Labels == TapeIBM {
			group, marks = append(group, tapelabel.Placeholder()), 1
		}
	default:
		return nil, ErrSpec.Withf("", "tape labels are ansi, ibm or none, not %q", label.Labels)
	}
	drive.Load()
	v := &TapeVolume{drive: drive, label: label}
	err := drive.Rewind()
	if err == nil {
		err = v.writeLabels(group, marks)
	}
	if err == nil {
		err = drive.Commit()
	}
	if err != nil {
		return nil, tapeError("", errors.Join(err, drive.Rollback()))
	}
	return MountTape(drive)
}

// MountTape rewinds a reel and learns its labelling from its first block.
// A 7-track drive takes every reel as unlabelled.
func MountTape(drive *device.Tape) (*TapeVolume, error) {
	drive.Load()
	if err := drive.Rewind(); err != nil {
		return nil, tapeError("", err)
	}
	first, err := drive.Inspect(0, nil)
	if err != nil {
		return nil, tapeError("", err)
	}
	v := &TapeVolume{drive: drive, label: TapeLabel{Labels: TapeUnlabelled}}
	if standard, vol1, ok := tapelabel.Detect(first.Data); ok && drive.Profile().Tracks != 7 {
		v.label.Labels = TapeLabels(standard)
		v.label.Name, v.label.Owner = standard.Volume(vol1)
		if _, err := drive.Read(nil); err != nil {
			return nil, tapeError("", err)
		}
	}
	drive.Wait()
	v.survey = &tapeSurvey{volume: v}
	return v, nil
}

// Label returns the reel's labelling and name.
func (v *TapeVolume) Label() TapeLabel { return v.label }

// Drive returns the drive, for its profile and counters.
func (v *TapeVolume) Drive() *device.Tape { return v.drive }

// Close dismounts the reel and closes its drive. A file still being written is
// aborted, which is reported: only its own Close says that it is whole.
func (v *TapeVolume) Close() error {
	v.mu.Lock()
	f := v.open
	v.dismounted = true
	v.mu.Unlock()
	var err error
	if f != nil {
		if err = f.Abort(); err == nil && f.mode != Input {
			err = ErrInUse.Withf(f.name, "the volume was closed before the file, so nothing was written")
		}
	}
	return errors.Join(err, tapeError("", v.drive.Close()))
}

// claim gives the volume to a file, if check, which runs under the lock, allows it.
func (v *TapeVolume) claim(f *TapeFile, check func() error) error {
	v.mu.Lock()
	defer v.mu.Unlock()
	switch {
	case v.dismounted:
		return ErrClosed.Withf(f.name, "%s is dismounted", v.title())
	case v.open != nil:
		return ErrInUse.Withf(f.name, "%s has a file open, and a tape has one at a time", v.title())
	case f.mode != Input && v.drive.ReadOnly():
		return ErrWriteProtected.Withf(f.name, "%s has no write ring: it was opened read-only, or is a TPC image", v.title())
	}
	if err := check(); err != nil {
		return err
	}
	v.open = f
	return nil
}

func (v *TapeVolume) release(written, dismount bool) {
	v.mu.Lock()
	defer v.mu.Unlock()
	v.open, v.dismounted = nil, v.dismounted || dismount
	if written {
		v.survey.reopen()
	}
}

// title names the reel in a sentence.
func (v *TapeVolume) title() string {
	title := "the unlabelled reel"
	if v.labelled() {
		title = "reel " + v.label.Name
	}
	if path := v.drive.Path(); path != "" {
		title += fmt.Sprintf(" (%s)", path)
	}
	return title
}

func (v *TapeVolume) labelled() bool { return v.label.Labels != TapeUnlabelled }

func (v *TapeVolume) standard() tapelabel.Standard { return tapelabel.Standard(v.label.Labels) }

func (v *TapeVolume) writeLabels(group []tapelabel.Label, marks int) error {
	for _, l := range group {
		if err := v.drive.Write(v.standard().Encode(l)); err != nil {
			return err
		}
	}
	for range marks {
		if err := v.drive.WriteMark(); err != nil {
			return err
		}
	}
	return nil
}

// tapeError gives a drive's error its status.
func tapeError(file string, err error) error {
	if _, has := errors.AsType[*Error](err); has || err == nil {
		return err
	}
	kind := ErrIO
	switch {
	case errors.Is(err, device.ErrWriteProtected):
		kind = ErrWriteProtected
	case errors.Is(err, device.ErrTapeRunOut):
		kind = ErrNoSpace
	}
	return kind.Withf(file, "%w", err)
}

// Name returns the reel's name, which is empty if it has no labels.
func (v *TapeVolume) Name() string { return v.Label().Name }
