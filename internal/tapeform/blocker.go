package tapeform

import (
	"encoding/binary"
	"fmt"
	"slices"

	"github.com/vsdisk/vsdisk/internal/layout"
)

// A Blocker packs records into blocks.
type Blocker struct {
	layout Layout
	traits
	emit   func(block []byte) error
	block  []byte
	packed []byte
	broken error // a record was left half written
}

// NewBlocker returns a Blocker that lends each block to emit.
func NewBlocker(l Layout, emit func(block []byte) error) (*Blocker, error) {
	l, err := l.Complete()
	if err != nil {
		return nil, err
	}
	t := formats[l.Format]
	return &Blocker{layout: l, traits: t, emit: emit, block: make([]byte, t.blockWord, l.BlockSize)}, nil
}

// Write adds a record. After an error the record may be given again, unless a
// part of it has already gone out; then every later call fails too.
func (b *Blocker) Write(record []byte) error {
	l := b.layout
	switch n := len(record); {
	case b.broken != nil:
		return b.broken
	case l.Format.Fixed() && n != l.RecordLength:
		return fmt.Errorf("%w: %d bytes in a file of %d-byte records", ErrLength, n, l.RecordLength)
	case n > l.MaxRecord():
		return fmt.Errorf("%w: %d bytes in a file whose longest record has %d", ErrLength, n, l.MaxRecord())
	case n == 0 && l.Format == U:
		return fmt.Errorf("%w: format U has no empty record", ErrLength)
	}
	if l.Format == WC {
		b.packed = layout.Compress(b.packed[:0], record)
		record = b.packed
	}
	for p := (part{first: true}); !p.last; p.first = false {
		least := len(record)
		if b.spanned {
			least = min(least, 1)
		}
		// A block holds one segment of a record at most.
		if !b.blocked || !p.first || b.room() < least {
			if err := b.Flush(); err != nil {
				if !p.first {
					b.broken = err
				}
				return err
			}
		}
		n := min(len(record), b.room())
		p.last = n == len(record)
		b.appendDescriptor(n+b.recordWord, p)
		b.block, record = append(b.block, record[:n]...), record[n:]
	}
	return nil
}

// room returns the bytes of data that one more record or segment could have.
func (b *Blocker) room() int {
	n := b.layout.BlockSize - len(b.block)
	if b.layout.Format == S {
		n = min(n, maxDecimal)
	}
	return n - b.recordWord
}

func (b *Blocker) appendDescriptor(length int, p part) {
	switch b.layout.Format {
	case V, VB, VS, VBS:
		b.block = append(b.block, byte(length>>8), byte(length), byte(slices.Index(ibmParts[:], p)), 0)
	case WV, WC:
		b.block = binary.BigEndian.AppendUint16(b.block, uint16(length))
	case D:
		b.block = fmt.Appendf(b.block, "%04d", length)
	case S:
		b.block = fmt.Appendf(b.block, "%d%04d", slices.Index(ansiParts[:], p), length)
	}
}

// Flush emits the block being filled, if it holds anything. Call it after the last record.
func (b *Blocker) Flush() error {
	if b.broken != nil || len(b.block) == b.blockWord {
		return b.broken
	}
	if b.blockWord > 0 {
		binary.BigEndian.PutUint16(b.block, uint16(len(b.block)))
	}
	if err := b.emit(b.block); err != nil {
		return err
	}
	b.block = b.block[:b.blockWord]
	return nil
}
