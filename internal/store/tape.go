package store

import (
	"bufio"
	"encoding/binary"
	"errors"
	"io"

	"github.com/vsdisk/vsdisk/bam"
	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/internal/dms"
	"github.com/vsdisk/vsdisk/internal/org"
	"github.com/vsdisk/vsdisk/internal/tapeform"
)

// longestTapeLine bounds a variable record made of text. Beyond a block's size it spans blocks.
const longestTapeLine = 1 << 20

// withTapeForm gives spec the record form that a tape format, if one is named, has.
func withTapeForm(spec blockio.Spec, name string) (blockio.Spec, error) {
	format, err := tapeform.Parse(name)
	if format != "" && spec.Type != blockio.Plain {
		spec.Variable, spec.Compressed = !format.Fixed(), format == tapeform.WC
	}
	return spec, err
}

// resolveOnTape is resolve for a tape, which has one organization, with longer records than a disk's.
func (t *Target) resolveOnTape() (*org.Org, error) {
	spec := dms.WithDefaults(t.Spec)
	if spec.Org != blockio.Consecutive || spec.Key.Len > 0 || len(spec.Alternates) > 0 || spec.DataPacking+spec.IndexPacking > 0 {
		return nil, blockio.ErrSpec.Withf(t.Name, "a file on tape is consecutive, with no keys or packing; "+
			"make the file on a disk, and cp takes it to tape and back with them")
	}
	spec, err := withTapeForm(spec, t.Tape.Format)
	if err != nil {
		return nil, blockio.ErrSpec.Withf(t.Name, "%w", err)
	}
	consecutive, err := org.Lookup(blockio.Consecutive)
	if err != nil {
		return nil, err
	}
	o := *consecutive
	o.LongestRecord = func(spec blockio.Spec) int {
		if spec.Variable {
			return longestTapeLine
		}
		return tapeform.MaxBlock
	}
	spec.Records = 0 // a tape allocates nothing
	t.Spec = spec
	return &o, nil
}

// tapeBytes stores any bytes in blocks of one size, but for the last.
func (t Target) tapeBytes(from io.Reader) error {
	t.Spec.Type = blockio.Plain
	return t.tapeBlocks(from)
}

// tapeBlocks cuts joined blocks apart again: by their descriptors, or else by the block size.
func (t Target) tapeBlocks(from io.Reader) error {
	if _, err := t.resolveOnTape(); err != nil {
		return err
	}
	records, err := dms.NewTapeRecords(t.Volume.(*blockio.TapeVolume).Label().Labels, t.Spec, t.Tape.TapeRecords)
	if err != nil {
		return blockio.ErrSpec.Withf(t.Name, "%w", err)
	}
	layout := dms.TapeLayout(records)
	if layout.Format == tapeform.D || layout.Format == tapeform.S {
		return blockio.ErrInvalid.Withf(t.Name, "joined blocks of format %s do not show where each ends; store the records, or cp from tape to tape", layout.Format)
	}
	f, err := bam.CreateWith(t.Volume, t.Name, t.Spec, bam.Options{Tape: t.Tape})
	if err != nil {
		return err
	}
	in, buf, verifier := bufio.NewReaderSize(from, copyBuffer), make([]byte, layout.BlockSize), tapeform.NewDeblocker(layout)
	for err == nil {
		var block []byte
		if block, err = t.cutBlock(in, buf, layout.Format); err != nil {
			break
		}
		verifier.Feed(block)
		for more := true; more; {
			_, more, err = verifier.Next()
		}
		if err != nil {
			return t.finish(f, blockio.ErrFormat.Withf(t.Name, "%w", err))
		}
		err = f.Write(block)
	}
	if errors.Is(err, io.EOF) {
		if err = nil; verifier.Inside() {
			err = blockio.ErrFormat.Withf(t.Name, "the input ends inside a spanned record")
		}
	}
	return t.finish(f, err)
}

func (t Target) cutBlock(in *bufio.Reader, buf []byte, format tapeform.Format) ([]byte, error) {
	size := len(buf)
	if head, _ := in.Peek(2); len(head) == 2 && format != tapeform.U && !format.Fixed() {
		if size = int(binary.BigEndian.Uint16(head)); size < len(head) || size > len(buf) {
			return nil, blockio.ErrFormat.Withf(t.Name, "a block's descriptor says %d bytes, and the block size is %d", size, len(buf))
		}
	}
	n, err := io.ReadFull(in, buf[:size])
	if errors.Is(err, io.ErrUnexpectedEOF) {
		err = nil
	}
	return buf[:n], err
}
