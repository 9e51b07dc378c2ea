package tapeimage

import (
	"bytes"
	"compress/bzip2"
	"compress/zlib"
	"encoding/binary"
	"fmt"
	"io"
)

// AWS cuts a block into chunks, each behind a header. HET may compress the
// block first. Lengths are little-endian.
//
//	0        2                  4       5        6
//	+--------+------------------+-------+--------+--------------+
//	| length | previous chunk's | flags | flags2 | length bytes |
//	+--------+------------------+-------+--------+--------------+
const (
	headerSize = 6
	maxChunk   = 0xFFFF

	flagFirst  = 0x80
	flagMark   = 0x40
	flagLast   = 0x20
	flagMethod = 0x03

	methodZlib  = 1
	methodBzip2 = 2
	flag2Zlib   = 0x80 // as Bus-Tech's hardware writes it
)

type chunk struct {
	length, previous int
	flags            byte
}

// chunkAt decodes a header and reports whether it is a possible one.
func (im *Image) chunkAt(offset int64) (c chunk, ok bool) {
	b := im.store.peek(offset, headerSize)
	if b == nil {
		return c, false
	}
	c = chunk{int(binary.LittleEndian.Uint16(b)), int(binary.LittleEndian.Uint16(b[2:])), b[4]}
	if b[5] == flag2Zlib && c.flags&flagMethod == 0 {
		c.flags |= methodZlib
	}
	if c.flags&^(flagFirst|flagMark|flagLast|flagMethod) != 0 || b[5]&^flag2Zlib != 0 {
		return c, false
	}
	return c, (c.flags&flagMark != 0) == (c.length == 0)
}

// followedBy reports whether the chunk at offset ends, after length bytes, at a
// header that agrees or at the end of the image.
func (im *Image) followedBy(offset int64, length int) bool {
	next := offset + headerSize + int64(length)
	c, ok := im.chunkAt(next)
	return ok && c.previous == length || next == im.store.size()
}

// findSuccessor looks for the header that points back at the chunk at offset.
func (im *Image) findSuccessor(offset int64) (next int64, found bool) {
	for d := 0; d <= maxChunk && offset+int64(d)+2*headerSize <= im.store.size(); d++ {
		next = offset + headerSize + int64(d)
		if c, ok := im.chunkAt(next); ok && c.previous == d && im.followedBy(next, c.length) {
			return next, true
		}
	}
	return 0, false
}

func (im *Image) readAWS(start int64) Object {
	if start >= im.store.size() {
		return Object{Kind: End, Offset: start, Next: start}
	}
	stored, method, total := im.het.joined[:0], byte(0), 0
	for offset := start; ; {
		c, ok := im.chunkAt(offset)
		im.store.prefetch(offset, int64(c.length+2*headerSize))
		if !ok || c.length > 0 && !im.followedBy(offset, c.length) {
			if next, found := im.findSuccessor(offset); found {
				return damage(start, next, "a chunk's header is wrong")
			}
			if offset+headerSize+int64(c.length) > im.store.size() {
				return im.lost(start, "the image ends inside a block")
			}
			if !ok {
				return im.lost(start, "a chunk's header is wrong, and nothing after it can be framed")
			}
			// Otherwise the fault lies with the next header.
		}
		next := offset + headerSize + int64(c.length)
		switch {
		case offset > start && c.flags&(flagFirst|flagMark) != 0:
			return damage(start, offset, "a block lacks its last chunk")
		case c.flags&flagMark != 0:
			return Object{Kind: Mark, Offset: start, Next: next}
		case offset == start && c.flags&flagFirst == 0:
			return damage(start, next, "a block lacks its first chunk")
		case offset == start:
			method = c.flags & flagMethod
		}
		if total += c.length; total <= MaxBlock {
			stored = append(stored, im.store.peek(offset+headerSize, c.length)...)
			im.het.joined = stored
		}
		if offset = next; c.flags&flagLast == 0 {
			continue
		}
		if total > MaxBlock {
			return damage(start, next, "a block of %d bytes is over the limit of %d", total, MaxBlock)
		}
		if method != 0 {
			im.container = HET
			var err error
			if stored, err = im.het.inflate(stored, method); err != nil {
				return damage(start, next, "a compressed block does not inflate (%v)", err)
			}
		}
		return Object{Kind: Block, Offset: start, Next: next, Data: stored}
	}
}

// lastChunkLength returns the length of the last chunk of the object from start to end.
func (im *Image) lastChunkLength(start, end int64) int {
	length := 0
	for ; start < end; start += headerSize + int64(length) {
		c, _ := im.chunkAt(start)
		length = c.length
	}
	return length
}

func appendAWS(dst, stored []byte, method byte, previous int) []byte {
	flags := flagFirst | method
	if len(stored) == 0 {
		flags = flagMark
	}
	for {
		n := min(len(stored), maxChunk)
		if n > 0 && n == len(stored) {
			flags |= flagLast
		}
		dst = binary.LittleEndian.AppendUint16(dst, uint16(n))
		dst = binary.LittleEndian.AppendUint16(dst, uint16(previous))
		dst = append(append(dst, flags, 0), stored[:n]...)
		if stored, previous, flags = stored[n:], n, method; len(stored) == 0 {
			return dst
		}
	}
}

// A hetCodec keeps the buffers and compressors from block to block.
type hetCodec struct {
	joined []byte
	out    bytes.Buffer
	reader io.ReadCloser
	writer *zlib.Writer
}

func (h *hetCodec) inflate(stored []byte, method byte) ([]byte, error) {
	var (
		r   io.Reader
		err error
	)
	switch in := bytes.NewReader(stored); {
	case method == methodBzip2:
		r = bzip2.NewReader(in)
	case method != methodZlib:
		err = fmt.Errorf("unknown method %d", method)
	case h.reader == nil:
		h.reader, err = zlib.NewReader(in)
		r = h.reader
	default:
		r, err = h.reader, h.reader.(zlib.Resetter).Reset(in, nil)
	}
	if err != nil {
		return nil, err
	}
	h.out.Reset()
	n, err := h.out.ReadFrom(io.LimitReader(r, MaxBlock+1))
	if err == nil && (n == 0 || n > MaxBlock) {
		err = fmt.Errorf("its length is not from 1 to %d", MaxBlock)
	}
	return h.out.Bytes(), err
}

// deflate returns the block as it is to be stored: compressed, if that is shorter.
func (h *hetCodec) deflate(block []byte) (stored []byte, method byte) {
	h.out.Reset()
	if h.writer == nil {
		h.writer = zlib.NewWriter(&h.out)
	}
	h.writer.Reset(&h.out)
	if _, err := h.writer.Write(block); err != nil || h.writer.Close() != nil || h.out.Len() >= len(block) {
		return block, 0
	}
	return h.out.Bytes(), methodZlib
}
