package shell

import (
	"cmp"
	"errors"
	"strings"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/device"
	"github.com/vsdisk/vsdisk/internal/tapeform"
)

// A reelCloser has the manual's other ways to close (12.4.3), which on a disk are Close or nothing.
type reelCloser interface {
	CloseNoRewind() error
	CloseUnload() error
	CloseReel() error
}

// AddReel gives the next of the drives on which a tape file goes on. It stays the caller's to close.
func (s *Session) AddReel(drive *device.Tape) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.reels = append(s.reels, drive)
}

// tapeAccess takes the words of an open that are about tape.
func (w *words) tapeAccess() (access blockio.TapeAccess) {
	access.Format, _ = w.value("tapeformat")
	access.BlockSize, access.Position = w.positive("tapeblock"), w.positive("position")
	access.Partial, access.Force, access.OneReel = w.flag("partial"), w.flag("force"), w.flag("onereel")
	return access
}

// onTape completes an open for a tape, and reports whether the volume is one.
func (s *Session) onTape(o *opening) bool {
	if _, ok := s.volume.(*blockio.TapeVolume); !ok {
		return false
	}
	access := &o.options.Tape
	if access.Format != "" && o.spec.RecordSize > 0 && o.mode != blockio.Output {
		access.RecordLength = o.spec.RecordSize + tapeform.Format(strings.ToUpper(access.Format)).Descriptor()
		o.spec.RecordSize = 0 // it replaces the label's, and so cannot contradict it
	}
	if o.mode == blockio.Output && o.via != "ram" && o.spec.RecordSize == 0 && !o.spec.Variable {
		access.Format = cmp.Or(access.Format, string(tapeform.U))
	}
	if len(s.reels) == 0 {
		return true
	}
	second := 0 // an extended file may be on a later reel already
	access.NextReel = func(section int) (*blockio.TapeVolume, error) {
		if second = cmp.Or(second, section); section-second >= len(s.reels) {
			return nil, nil
		}
		return blockio.MountTape(s.reels[section-second])
	}
	return true
}

// prepareTapeClose returns nil for a close with no modifier.
func prepareTapeClose(s *Session, h *handle, w *words) action {
	ending := func(closeFile func(reelCloser) error) action {
		return with(h, "that way to close", func(f reelCloser) error { return s.closed(h, closeFile(f)) })
	}
	switch {
	case w.flag("norewind"):
		return ending(reelCloser.CloseNoRewind)
	case w.flag("unload"):
		return ending(reelCloser.CloseUnload)
	case w.flag("reel"):
		return with(h, "close reel", reelCloser.CloseReel)
	}
	return nil
}

// mountTape drops every handle, and threads the first reel again.
func (s *Session) mountTape(tape *blockio.TapeVolume) (err error) {
	for _, h := range inOrder(s.handles) {
		err = errors.Join(err, h.file.Abort(), s.forget(h))
	}
	again, mounting := blockio.MountTape(tape.Drive())
	if mounting == nil {
		s.volume = again
	}
	return errors.Join(err, mounting)
}
