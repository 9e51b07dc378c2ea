package tapeimage

import (
	"bytes"
	"fmt"
)

const (
	maxMarksInRow = 16 // more are taken for a run of zeros
	probeObjects  = 32
)

// signatures begin files that are often mistaken for tape images.
var signatures = []struct{ prefix, what string }{
	{"VSDISK\r\n", "it is a disk image"},
	{"PK\x03\x04", "it is a zip archive; unpack it first"},
	{"\x1f\x8b\x08", "it is compressed with gzip; unpack it first"},
	{"BZh", "it is compressed with bzip2; unpack it first"},
	{"\xfd7zXZ", "it is compressed with xz; unpack it first"},
	{"\x7fELF", "it is a program"},
}

// recognise finds the container whose framing holds furthest.
func (im *Image) recognise() error {
	what := "it has the framing of none of SIMH, E11, TPC, AWS and HET"
	signed := false
	for _, s := range signatures {
		if string(im.store.peek(0, len(s.prefix))) == s.prefix {
			what, signed = s.what, true
		}
	}
	var best Container
	reach := 0
	if !signed {
		for _, c := range []Container{SIMH, AWS} {
			if n := im.probe(c); n > reach {
				best, reach = im.container, n
			}
		}
		if reach == 0 && im.isTPC() {
			best = TPC
		}
	}
	if err := im.store.takeReadError(); err != nil {
		return err
	}
	if im.container = best; best == "" {
		return fmt.Errorf("%w: %s", ErrNotTape, what)
	}
	return nil
}

// probe counts the good objects among the first few. It gives 0 unless they
// prove the container: a block framed at both ends, or the marks of a blank reel.
func (im *Image) probe(c Container) int {
	im.container = c
	if first, ok := im.chunkAt(0); c == AWS && (!ok || first.previous != 0 || first.flags&(flagFirst|flagMark) == 0) {
		return 0
	}
	blocks, marks, offset := 0, 0, int64(0)
	for range probeObjects {
		var o Object
		if c == SIMH {
			if blocks == 0 && !im.couldOpenSIMH(offset) {
				return 0
			}
			o = im.readSIMH(offset)
		} else if o = im.readAWS(offset); o.Kind == Block && blocks == 0 && !im.provesAWS(o) {
			return 0
		}
		switch o.Kind {
		case Block:
			blocks++
		case Mark:
			marks++
		case Damage:
			if blocks == 0 && c == SIMH && !im.couldOpenSIMH(o.Offset) {
				return 0
			}
		case End:
			if blocks == 0 && im.isBlank(marks) {
				return 1 + marks
			}
		}
		if offset = o.Next; o.Kind == End || blocks == 0 && marks > maxMarksInRow {
			break
		}
	}
	if blocks == 0 {
		return 0
	}
	return blocks + marks
}

// isBlank reports whether the image is its marks and nothing else. SIMH's marks
// are zeros, so it may have only a few, and perhaps the end of the medium.
func (im *Image) isBlank(marks int) bool {
	size := im.store.size()
	if im.container != SIMH {
		return marks > 0 && size == int64(marks)*headerSize
	}
	if last, _ := im.word(size - wordSize); last == endOfMedium {
		return marks <= 3 && size == int64(marks+1)*wordSize
	}
	return marks > 0 && marks <= 3 && size == int64(marks)*wordSize
}

// couldOpenSIMH keeps a foreign file from being searched for framing: what
// comes before the first block must be whole.
func (im *Image) couldOpenSIMH(offset int64) bool {
	word, ok := im.word(offset)
	if !ok {
		return offset == im.store.size()
	}
	if word == 0 || word >= halfGap || word>>28 == classMarker {
		return true
	}
	_, framed := im.closingWord(offset, word)
	return framed && word&lengthMask <= MaxBlock
}

// provesAWS checks the first block against the header after it, if a whole one is there.
func (im *Image) provesAWS(o Object) bool {
	c, _ := im.chunkAt(o.Offset)
	return im.followedBy(o.Offset, c.length) || o.Next+headerSize > im.store.size()
}

// isTPC asks for much, since any bytes can be read as TPC: a volume label in
// front, or else lengths that lead exactly to a closing mark.
func (im *Image) isTPC() bool {
	if head := im.store.peek(0, 6); string(head) == "\x50\x00VOL1" || string(head) == "\x50\x00\xe5\xd6\xd3\xf1" {
		return true
	}
	if size := im.store.size(); size&1 == 1 || !bytes.Equal(im.store.peek(size-2, 2), []byte{0, 0}) {
		return false
	}
	blocks, inRow := 0, 0
	for offset := int64(0); inRow <= maxMarksInRow/2; {
		o := im.readTPC(offset)
		switch o.Kind {
		case Block:
			blocks, inRow = blocks+1, 0
		case Mark:
			inRow++
		default:
			return o.Kind == End && blocks > 0 && inRow > 0
		}
		offset = o.Next
	}
	return false
}
