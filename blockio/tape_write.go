package blockio

import (
	"errors"
	"hash/crc32"
	"slices"
	"strings"
	"time"

	"github.com/vsdisk/vsdisk/blockio/internal/tapelabel"
	"github.com/vsdisk/vsdisk/internal/tapeform"
)

// MaxTapeAttributes is the most bytes of attributes that a tape file carries.
const MaxTapeAttributes = tapelabel.MaxAttributes

// A TapeSpec describes a new tape file. An unlabelled reel records none of it.
type TapeSpec struct {
	// Name has up to 255 ASCII characters, of which other systems see 17.
	Name string
	// Position is where the file goes, from 1. With 0 it takes the place of the
	// file of that name, or else follows the last.
	Position int
	// TapeRecords' format defaults to U, and its sizes to the largest that fit.
	TapeRecords
	// Partial leaves out HDR2, so that readers must be told the format.
	Partial bool
	// Attributes are any bytes that should come back with the file.
	Attributes []byte
	Created    time.Time // today, if zero
	Expires    time.Time // recorded, not enforced
}

// Create opens a new file in Output mode. Writing erases all that follows it on
// the reel, so unless that is nothing it fails with ErrExist, or needs Force.
//
// Until the file is closed, Abort puts everything back. A crash keeps every
// earlier file, and those that were to be erased.
func (v *TapeVolume) Create(spec TapeSpec, options TapeOptions) (*TapeFile, error) {
	f := &TapeFile{mode: Output, options: options, name: spec.Name, reel: v, reels: 1}
	label, err := v.labelFor(spec)
	if err != nil {
		return nil, ErrSpec.Withf(spec.Name, "%w", err)
	}
	var at int
	err = v.claim(f, func() error {
		kept, err := f.filesToKeep(spec)
		if err != nil {
			return err
		}
		at, label.Sequence = v.survey.first, kept+1
		if kept > 0 {
			last := v.survey.files[kept-1]
			if at = last.end; last.Sequence >= 0 {
				label.Sequence = last.Sequence + 1
			}
			if last.Set != "" {
				label.Set = last.Set
			}
		}
		if v.labelled() && label.Sequence > tapelabel.MaxNumber {
			return ErrNoSpace.Withf(f.name, "a tape has at most %d files", tapelabel.MaxNumber)
		}
		e := tapeEntry{TapeInfo: TapeInfo{Position: kept + 1, Labelled: v.labelled()}}
		e.adopt(label)
		e.Path = tapePath(e.Position, e.Name, e.Labelled)
		f.name, f.info, v.survey.kept = e.Path, e.describe(), kept
		return nil
	})
	if err != nil {
		return nil, err
	}
	if v.labelled() {
		f.header = v.standard().Header(label, v.drive.Profile().Density, spec.Partial)
	}
	if err := f.beginSection(at); err != nil {
		return nil, errors.Join(tapeError(f.name, err), f.Abort())
	}
	v.drive.Wait()
	return f, nil
}

func (v *TapeVolume) labelFor(spec TapeSpec) (tapelabel.File, error) {
	layout, err := tapeform.Layout{
		Format: tapeform.Format(spec.Format), RecordLength: spec.RecordLength, BlockSize: spec.BlockSize - spec.BlockPrefix,
	}.Complete()
	layout.BlockSize, layout.Prefix = layout.BlockSize+spec.BlockPrefix, spec.BlockPrefix
	label := tapelabel.File{Layout: layout, Section: 1}
	switch {
	case spec.BlockPrefix != 0 && (spec.BlockPrefix < 0 || spec.BlockPrefix > min(tapelabel.MaxPrefix, spec.BlockSize-1) || spec.BlockSize > tapeform.MaxBlock):
		return label, errors.New("a block prefix has up to 99 bytes, and needs a block size, of up to 32768, that counts it")
	case err != nil:
		return label, err
	case spec.BlockPrefix != 0 && (v.label.Labels == TapeIBM || layout.Format[0] == 'V'):
		return label, errors.New("a block prefix cannot be recorded in IBM labels, or for a V format")
	case !v.labelled():
		return label, nil
	case !tapelabel.Plain(spec.Name) || len(spec.Name) > tapelabel.MaxName || strings.TrimSpace(spec.Name) != spec.Name:
		return label, errors.New("a tape file's name has up to 255 printable ASCII characters, and no blank at either end")
	case len(spec.Attributes) > MaxTapeAttributes:
		return label, errors.New("a tape file has up to 2048 bytes of attributes")
	case spec.Control != "" && spec.Control != "A" && (spec.Control != "M" || v.label.Labels != TapeIBM):
		return label, errors.New("the printer control is A or, under IBM labels, M")
	}
	label.Name, label.Set, label.System, label.Control = spec.Name, v.label.Name, tapelabel.System, spec.Control
	label.Created, label.Expires, label.Note.Attributes = spec.Created, spec.Expires, spec.Attributes
	if spec.Created.IsZero() {
		label.Created = time.Now()
	}
	return label, nil
}

// filesToKeep decides how many of the reel's files the new one follows.
func (f *TapeFile) filesToKeep(spec TapeSpec) (int, error) {
	v := f.reel
	if err := v.survey.reach(tapeWhole); err != nil {
		return 0, err
	}
	// Other systems would not find a file beyond an unfinished one, or beyond the closing marks.
	files := v.survey.files
	most := slices.IndexFunc(files, func(e *tapeEntry) bool { return e.stale })
	if most < 0 {
		most = len(files)
	}
	for most > 0 && !files[most-1].finished {
		most--
	}
	kept := spec.Position - 1
	if spec.Position == 0 {
		kept = most
		for _, e := range files[:most] { // of several, the last: it costs the fewest others
			if e.Name != "" && strings.EqualFold(e.Name, spec.Name) {
				kept = e.Position - 1
			}
		}
	}
	switch {
	case kept < 0 || kept > most:
		return 0, ErrSpec.Withf(f.name, "a new file on %s can have a position from 1 to %d, not %d", v.title(), most+1, spec.Position)
	case kept > 0 && files[kept-1].Continued:
		return 0, ErrNoSpace.Withf(f.name, "%s ends with %s, which goes on to another reel; write on the last one",
			v.title(), files[kept-1].Path)
	}
	return kept, f.mayErase(v, kept)
}

// mayErase checks a writer's right to erase a reel's files after the first few.
func (f *TapeFile) mayErase(v *TapeVolume, kept int) error {
	if err := v.survey.reach(tapeWhole); err != nil {
		return err
	}
	lost := v.survey.files[kept:]
	if len(lost) == 0 || f.options.Force {
		return nil
	}
	what := lost[0].Path
	if lost[0].stale {
		what += ", which lies beyond the closing marks"
	} else if !lost[0].finished {
		what += ", which was never finished"
	}
	if len(lost) > 1 {
		what += ", and all up to " + lost[len(lost)-1].Path
	}
	return ErrExist.Withf(f.name, "writing here on %s would erase %s; force it if that is meant", v.title(), what)
}

func (f *TapeFile) mayExtend(e *tapeEntry) error {
	v := f.reel
	switch {
	case v.label.Labels == TapeIBM:
		return ErrInvalid.Withf(f.name, "a file on an IBM-labelled tape cannot be extended")
	case e.Damage != nil:
		return e.Damage
	case e.Continued:
		return ErrInvalid.Withf(f.name, "the file goes on after %s; extend it on its last reel", v.title())
	case e.Labelled != v.labelled():
		return ErrInvalid.Withf(f.name, "a file without its labels cannot be extended")
	case !e.finished && !f.options.Force:
		return ErrInvalid.Withf(f.name, "the file was never finished and may lack blocks; force it to extend it as it is")
	case e.Labelled && e.data == e.start+len(e.header):
		return ErrInvalid.Withf(f.name, "no mark follows the header labels, so the file cannot be extended")
	}
	if f.info.BlockSize == 0 {
		f.info.BlockSize = tapeform.MaxBlock
	}
	err := f.mayErase(v, e.Position)
	v.survey.kept = e.Position - 1
	return err
}

// beginSection writes the header labels at an object of the present reel.
func (f *TapeFile) beginSection(at int) error {
	v := f.reel
	if err := v.drive.Locate(at); err != nil {
		return err
	}
	if v.drive.PastEnd() {
		return ErrNoSpace.Withf(f.name, "%s is full; begin the file on another reel", v.title())
	}
	if f.blocks = 0; !v.labelled() {
		return nil
	}
	return v.writeLabels(f.header, 1)
}

// Write adds a block of 1 byte up to the file's block size. Past the end-of-tape
// marker it first changes reels; if it gets none it fails with ErrNoSpace, and
// the file can still be closed or aborted.
func (f *TapeFile) Write(block []byte) error { return f.write(block, false) }

// WriteLast is Write for the block that ends a section. It never changes reels, and so
// may use the tape beyond the marker: records already accepted into a buffer are not lost.
func (f *TapeFile) WriteLast(block []byte) error { return f.write(block, true) }

func (f *TapeFile) write(block []byte, last bool) error {
	f.mu.Lock()
	defer f.mu.Unlock()
	if err := f.usable(false); err != nil {
		return err
	}
	if len(block) == 0 || len(block) > f.info.BlockSize {
		return ErrLength.Withf(f.name, "a block of this file has 1 to %d bytes, not %d", f.info.BlockSize, len(block))
	}
	if !last && f.blocks > 0 && f.reel.drive.PastEnd() {
		if err := f.writeNextReel(); err != nil {
			return err
		}
	}
	drive := f.reel.drive
	if at, _ := drive.Position(); at == 0 && drive.Profile().Tracks != 7 {
		if _, _, isLabel := tapelabel.Detect(block); isLabel {
			return ErrInvalid.Withf(f.name, "the first block of an unlabelled reel must not look like a VOL1 label")
		}
	}
	if !f.options.Unbuffered {
		drive.Wait() // for the other buffer
	}
	if f.broken = tapeError(f.name, drive.Write(block)); f.broken != nil {
		return f.broken
	}
	f.blocks++
	f.check = crc32.Update(f.check, crc32.IEEETable, block)
	return nil
}

func (f *TapeFile) writeNextReel() error {
	v := f.reel
	if err := f.mayEndSection(); err != nil {
		return err
	}
	if f.reels == tapelabel.MaxNumber {
		return ErrNoSpace.Withf(f.name, "a file has at most %d reels", f.reels)
	}
	next, err := f.askForReel()
	if err != nil {
		return err
	}
	if next == nil {
		return ErrNoSpace.Withf(f.name, "%s is at its end, and the file needs another reel", v.title())
	}
	var at int
	err = next.claim(f, func() error {
		err := f.mayErase(next, 0)
		at, next.survey.kept = next.survey.first, 0
		return err
	})
	if err != nil {
		return err
	}
	link := f.check | 1 // 0 would mean none
	if err = f.writeTrailer(true, link); err == nil {
		v.drive.Wait()
		err = v.drive.Unload() // nobody waits for it
	}
	f.earlier, f.reel = append(f.earlier, v), next
	f.reels++
	if err == nil {
		if next.labelled() {
			f.header = next.standard().Continuation(f.header, link)
		}
		err = f.beginSection(at)
	}
	f.broken = tapeError(f.name, err)
	return f.broken
}

func (f *TapeFile) mayEndSection() error {
	if f.broken == nil && f.blocks == 0 && !f.reel.labelled() {
		return ErrInvalid.Withf(f.name, "an unlabelled reel cannot hold an empty file: two marks in a row end the tape")
	}
	return f.broken
}

func (f *TapeFile) writeTrailer(continued bool, link uint32) error {
	v := f.reel
	if !v.labelled() {
		return v.writeLabels(nil, 2)
	}
	if err := v.drive.WriteMark(); err != nil {
		return err
	}
	return v.writeLabels(v.standard().Trailer(f.header, f.blocks, continued, link), 2)
}

// finish ends the file and commits its reels, the first one last: until then no
// reader is led to the others.
func (f *TapeFile) finish() error {
	// After CloseReel the last section may be empty on any reel.
	if err := f.mayEndSection(); f.broken != nil || err != nil && len(f.earlier) == 0 {
		return err
	}
	drive := f.reel.drive
	if err := f.writeTrailer(false, 0); err != nil {
		return err
	}
	// The next file goes between the two closing marks.
	if _, err := drive.SpaceFiles(-1); err != nil {
		return err
	}
	for _, v := range slices.Backward(append(f.earlier, f.reel)) {
		if err := v.drive.Commit(); err != nil {
			return err
		}
	}
	return nil
}
