package blockio

import (
	"github.com/vsdisk/vsdisk/device"
)

// enter reads a section's header labels, which leaves the head before its data.
func (f *TapeFile) enter(e *tapeEntry) error {
	f.entry, f.blocks, f.ahead = e, 0, false
	if err := f.reel.drive.Locate(e.start); err != nil {
		return err
	}
	return f.readUpTo(e.data)
}

// readUpTo reads the labels and marks before an object. The survey knows what they say.
func (f *TapeFile) readUpTo(index int) error {
	drive := f.reel.drive
	for at, _ := drive.Position(); at < index; at++ {
		if _, err := drive.Read(nil); err != nil {
			return err
		}
	}
	return nil
}

// Read lends the next block until the following request. After the last it
// gives ErrEndOfFile, or the Damage of the file's TapeInfo, or ErrEndOfVolume
// if the file needs a reel that NextReel does not supply.
func (f *TapeFile) Read() ([]byte, error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if err := f.usable(true); err != nil {
		return nil, err
	}
	for f.blocks == f.entry.Blocks {
		if err := f.endSection(); err != nil {
			return nil, err
		}
	}
	if !f.ahead {
		if err := f.fetch(); err != nil {
			return nil, err
		}
	}
	f.buffers[0], f.buffers[1], f.ahead = f.buffers[1], f.buffers[0], false
	f.blocks++
	if !f.options.Unbuffered {
		f.reel.drive.Wait()
		// If reading ahead fails, the Read that needs the block tries again and reports it.
		f.ahead = f.blocks < f.entry.Blocks && f.fetch() == nil
	}
	return f.buffers[0], nil
}

func (f *TapeFile) fetch() error {
	drive := f.reel.drive
	if err := drive.Locate(f.entry.data + f.blocks); err != nil {
		return tapeError(f.name, err)
	}
	o, err := drive.Read(f.buffers[1])
	if err != nil {
		return tapeError(f.name, err)
	}
	if o.Kind != device.TapeBlock {
		return ErrIO.Withf(f.name, "the image changed at offset %d while it was mounted", o.Offset)
	}
	f.buffers[1] = o.Data
	return nil
}

// Locate spaces the tape so that Read returns a block of the present reel's
// section, counted from 0. Beyond the last block it stops at the end.
func (f *TapeFile) Locate(block int) error {
	f.mu.Lock()
	defer f.mu.Unlock()
	if err := f.usable(true); err != nil {
		return err
	}
	if block = max(min(block, f.entry.Blocks), 0); block == f.blocks {
		return nil
	}
	if err := f.reel.drive.Locate(f.entry.data + block); err != nil {
		return tapeError(f.name, err)
	}
	f.blocks, f.ahead = block, false
	return nil
}

// endSection returns nil only if the file goes on, on a reel that is now ready.
func (f *TapeFile) endSection() error {
	if f.entry.Damage != nil {
		return f.entry.Damage
	}
	if err := f.readUpTo(f.entry.end); err != nil {
		return tapeError(f.name, err)
	}
	f.reel.drive.Wait()
	return f.readNextReel()
}

func (f *TapeFile) readNextReel() error {
	v, e := f.reel, f.entry
	goesOn := e.Continued
	if !v.labelled() && f.options.NextReel != nil {
		v.mu.Lock()
		err := v.survey.reach(e.Position + 1)
		goesOn = len(v.survey.files) == e.Position
		v.mu.Unlock()
		if err != nil {
			return err
		}
	}
	if !goesOn || f.options.OneReel {
		return ErrEndOfFile.Withf(f.name, "end of file")
	}
	next, err := f.askForReel()
	switch {
	case err != nil:
		return err
	case next == nil && e.Continued:
		return ErrEndOfVolume.Withf(f.name, "the file goes on after %s; give its reel %d too", v.title(), f.reels+1)
	case next == nil:
		return ErrEndOfFile.Withf(f.name, "end of file")
	}
	var section *tapeEntry
	err = next.claim(f, func() (err error) {
		section, err = f.sectionOn(next)
		return err
	})
	if err != nil {
		return err
	}
	err = v.drive.Unload() // nobody waits for it
	v.release(false, true)
	f.reel = next
	f.reels++
	if entered := f.enter(section); err == nil {
		err = entered
	}
	return tapeError(f.name, err)
}

// sectionOn returns the first file of a reel, if that is the next section of f.
func (f *TapeFile) sectionOn(next *TapeVolume) (*tapeEntry, error) {
	if err := next.survey.reach(1); err != nil {
		return nil, err
	}
	wrong := func(format string, args ...any) error {
		return ErrSpec.Withf(f.name, "wrong reel: %s "+format+"; section %d of this file is needed",
			append(append([]any{next.title()}, args...), f.reels+1)...)
	}
	if len(next.survey.files) == 0 {
		return nil, wrong("is empty")
	}
	last, e := f.entry, next.survey.files[0]
	switch {
	case !next.labelled():
	case !e.Labelled || e.Name != last.Name:
		return nil, wrong("begins with the file %s", e.Path)
	case e.Set != last.Set:
		return nil, wrong("belongs to the set that begins with reel %s, not %s", e.Set, last.Set)
	case e.Section != max(last.Section, 1)+1:
		return nil, wrong("holds section %d", e.Section)
	case e.linkIn != last.linkTo:
		return nil, wrong("holds another copy or version of the file")
	}
	return e, nil
}
