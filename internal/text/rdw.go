package text

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
)

// RDWSize is the size of the IBM record descriptor word that goes before each record:
//
//	0        2        4
//	+--------+--------+-----------
//	| length |  zero  | record ...
//	+--------+--------+-----------
//
// The length is big-endian and counts the word itself.
const RDWSize = 4

// AppendRDW appends a descriptor word and record.
func AppendRDW(dst, record []byte) ([]byte, error) {
	if len(record) > math.MaxUint16-RDWSize {
		return nil, fmt.Errorf("%w: %d bytes, and a descriptor word allows %d", ErrTooLong, len(record), math.MaxUint16-RDWSize)
	}
	dst = binary.BigEndian.AppendUint16(dst, uint16(RDWSize+len(record)))
	return append(append(dst, 0, 0), record...), nil
}

type rdwReader struct {
	in     *bufio.Reader
	number int
	offset int64
	word   [RDWSize]byte
	data   []byte
}

func (r *rdwReader) next() ([]byte, error) {
	r.number++
	n, err := io.ReadFull(r.in, r.word[:])
	length := int(binary.BigEndian.Uint16(r.word[:]))
	switch {
	case errors.Is(err, io.ErrUnexpectedEOF):
		return nil, r.fault("is cut short by the end of the file, after %d of its 4 bytes", n)
	case err != nil:
		return nil, err
	case r.word[2] != 0 || r.word[3] != 0:
		return nil, r.fault("(% X) does not end in two zero bytes; the file has spanned records, or no descriptor words (then leave out --rdw)", r.word)
	case length < RDWSize:
		return nil, r.fault("(% X) gives a length of %d, but must count its own 4 bytes", r.word, length)
	}
	r.data = slices.Grow(r.data[:0], length)[:length-RDWSize]
	n, err = io.ReadFull(r.in, r.data)
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return nil, r.fault("(% X) promises %d bytes, but the file ends after %d; it is cut short, or its lengths are not big-endian and counting the word", r.word, len(r.data), n)
	}
	r.offset += int64(length)
	return r.data, err
}

func (r *rdwReader) fault(format string, args ...any) error {
	err := fmt.Errorf("the descriptor word at byte %d %s", r.offset, fmt.Sprintf(format, args...))
	return &LineError{Line: r.number, Err: err, rdw: true}
}

var errWideRDW = errors.New("--rdw takes --from-charset only for UTF-8, binary or a single-byte code page")

// nextFrame leaves a record's bytes alone unless a code page was named.
func (r *Reader) nextFrame() (Record, error) {
	o := &r.options
	if o.From.unit != 0 {
		return Record{}, errWideRDW
	}
	data, err := r.frames.next()
	switch {
	case err != nil:
		return Record{}, err
	case o.From.page != nil:
		r.decoded, err = o.From.AppendDecoded(r.decoded[:0], data)
		data = r.decoded
	case o.converts():
		err = utf8Named.check(data)
	}
	if err != nil {
		return Record{}, &LineError{Line: r.frames.number, Err: err, rdw: true}
	}
	return r.store(nil, data, r.frames.number)
}
