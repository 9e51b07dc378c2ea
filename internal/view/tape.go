package view

import (
	"cmp"
	"errors"
	"io"

	"github.com/vsdisk/vsdisk/bam"
	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/internal/dms"
	"github.com/vsdisk/vsdisk/internal/org"
	"github.com/vsdisk/vsdisk/internal/text"
)

// TapeLabel returns the label of a tape file, from which Size gives that of its view on this reel.
func TapeLabel(info blockio.TapeInfo) blockio.Label { return org.Untagged(info.Label()) }

// TapeBlocks writes a file's blocks as they lie on the medium, which may be a disk too.
func TapeBlocks(w io.Writer, volume blockio.AnyVolume, name string, access blockio.TapeAccess) error {
	f, err := bam.OpenWith(volume, name, blockio.Input, bam.Options{Options: inBulk, Tape: access})
	if err != nil {
		return err
	}
	var block []byte
	for err == nil {
		if block, err = f.Read(block); err == nil {
			_, err = w.Write(block)
		}
	}
	if errors.Is(err, blockio.ErrEndOfFile) {
		err = nil
	}
	return cmp.Or(err, f.Close())
}

// writeTapeBytes shows a plain file, or one of no known format, as its bytes. To ask
// for records of the latter is to ask for its blocks.
func writeTapeBytes(w io.Writer, tape *blockio.TapeVolume, name string, style Style, selection Selection) (done bool, err error) {
	info, err := dms.StatTape(tape, name, style.tape().TapeRecords)
	if err != nil || info.Label().Spec.Type != blockio.Plain || style.tape().TapeRecords != (blockio.TapeRecords{}) {
		return false, err
	}
	if style.RDW || style.Print || style.CSV || selection != (Selection{}) {
		if info.Format == "" {
			return false, nil
		}
		return true, blockio.ErrInvalid.Withf(info.Path, "the file is plain bytes, with no records; --tape-format U makes one of each block")
	}
	if style.translates() {
		w = &decoder{to: w, charset: style.Charset}
	}
	return true, TapeBlocks(w, tape, name, style.tape())
}

// A decoder translates from a code page of single bytes.
type decoder struct {
	to      io.Writer
	charset text.Charset
	decoded []byte
}

func (d *decoder) Write(data []byte) (n int, err error) {
	if d.decoded, err = d.charset.AppendDecoded(d.decoded[:0], data); err == nil {
		_, err = d.to.Write(d.decoded)
	}
	return len(data), err
}

// tapeForm looks through the records as an observer, so that the tape passes the head only once.
func tapeForm(tape *blockio.TapeVolume, name string, style Style) text.Form {
	var decoded []byte
	for record := range dms.PeekTapeRecords(tape, name, style.tape()) {
		var err error
		if decoded, err = style.Charset.AppendDecoded(decoded[:0], record); err == nil && text.Awkward(decoded) {
			return text.Escaped
		}
	}
	return text.Plain
}

func (s Style) tape() blockio.TapeAccess {
	if s.Tape == nil {
		return blockio.TapeAccess{}
	}
	return *s.Tape
}
