// Package tapeform packs records into tape blocks and takes them out again.
//
// It does no I/O: a Blocker hands each full block to a function, and a
// Deblocker is fed blocks. A block that contradicts its format gives an error
// matching ErrFormat, never a guess. Neither is safe for concurrent use.
//
// The blocks, with binary lengths big-endian and every length counting itself:
//
//	F, FB        | record | record | ...
//	U            | record |
//	V, VB        | block:2 0 0 | length:2 0 0 | record | ...
//	VS, VBS      | block:2 0 0 | length:2 c 0 | segment | ...   c: 0 whole, 1 first, 2 last, 3 middle
//	D            | dddd | record | ... ^^^
//	S            | c dddd | segment | ... ^^^                   c: 0 whole, 1 first, 2 middle, 3 last
//	WV, WC       | block:2 | length:2 | record | ...            WC: each record run-length compressed
package tapeform

import (
	"errors"
	"fmt"
	"strings"

	"github.com/vsdisk/vsdisk/internal/layout"
)

// A Format is a way to lay records in blocks. The empty Format reads as U.
type Format string

// The formats. B packs several records in a block; S lets a record span blocks.
const (
	F   Format = "F"
	FB  Format = "FB"
	U   Format = "U"
	V   Format = "V"
	VB  Format = "VB"
	VS  Format = "VS"
	VBS Format = "VBS"
	D   Format = "D"
	S   Format = "S"
	WV  Format = "WV" // Wang's variable-length records
	WC  Format = "WC" // Wang's compressed records
)

// Limits, in bytes. Those on blocks bind writers only (Wang manual, 12.3).
const (
	MinBlock   = 18
	MaxBlock   = 32768
	MaxSpanned = 16 << 20 // one record

	defaultBlock = 32760 // the most that IBM systems take
	maxDecimal   = 9999  // a record or segment behind four digits
	padding      = '^'
)

// Errors, which arrive wrapped.
var (
	ErrFormat = errors.New("a block contradicts its record format")
	ErrLength = errors.New("invalid record length")
)

type traits struct {
	blockWord, recordWord int // bytes of the descriptors
	blocked, spanned      bool
}

var formats = map[Format]traits{
	"": {}, U: {}, F: {}, FB: {blocked: true},
	V: {4, 4, false, false}, VB: {4, 4, true, false}, VS: {4, 4, false, true}, VBS: {4, 4, true, true},
	D: {0, 4, true, false}, S: {0, 5, true, true},
	WV: {2, 2, true, false}, WC: {2, 2, true, false},
}

// Parse returns the format of that name, in any letter case.
func Parse(name string) (Format, error) {
	f := Format(strings.ToUpper(name))
	if _, ok := formats[f]; !ok {
		return "", fmt.Errorf("no record format is called %q; choose from F, FB, U, V, VB, VS, VBS, D, S, WV and WC", name)
	}
	return f, nil
}

// Fixed reports whether all records have one length.
func (f Format) Fixed() bool { return f == F || f == FB }

// Spanned reports whether a record may lie in several blocks.
func (f Format) Spanned() bool { return formats[f].spanned }

// Descriptor returns the bytes that a label's record length counts beside the record.
func (f Format) Descriptor() int {
	if f == S {
		return 0
	}
	return formats[f].recordWord
}

// A Layout is all that is needed to block or deblock a file.
type Layout struct {
	Format       Format
	RecordLength int // as a label gives it: the longest record and its Descriptor
	BlockSize    int

	// For reading other systems' ANSI tapes.
	Prefix int  // bytes to skip at the start of each block
	Padded bool // fixed records of nothing but ^ fill out a block
}

// MaxRecord returns the length of the longest record that may be written.
func (l Layout) MaxRecord() int {
	switch {
	case l.Format == U || l.Format == "":
		return l.BlockSize
	case l.RecordLength == 0 && formats[l.Format].spanned:
		return MaxSpanned
	}
	return l.RecordLength - l.Format.Descriptor()
}

// Complete fills in a layout's zero sizes with the largest that fit, and checks
// that it can be written. A spanned format's zero record length means any length.
func (l Layout) Complete() (Layout, error) {
	format, err := Parse(string(l.Format))
	if err != nil {
		return l, err
	}
	l.Format = format
	t := formats[format]
	if l.Format == "" {
		l.Format = U
	}
	const labelDigits = 99999
	if l.RecordLength < 0 || l.RecordLength > labelDigits {
		return l, fmt.Errorf("a record length runs from 1 to %d, not %d", labelDigits, l.RecordLength)
	}
	if l.Format.Fixed() && l.RecordLength == 0 {
		return l, errors.New("fixed-length records need a record length")
	}
	need := t.blockWord + l.RecordLength // the block that the longest record takes
	if l.Format == WC && l.RecordLength > 0 {
		need = t.blockWord + t.recordWord + layout.CompressedLimit(l.MaxRecord())
	}
	if t.spanned || l.Format == U {
		need = 0
	}
	if l.BlockSize == 0 {
		l.BlockSize = max(defaultBlock, need)
		switch l.Format {
		case F:
			l.BlockSize = l.RecordLength
		case FB:
			l.BlockSize -= l.BlockSize % l.RecordLength
		}
	}
	if l.RecordLength == 0 && t.recordWord > 0 && !t.spanned {
		l.RecordLength = l.BlockSize - t.blockWord
		switch l.Format {
		case D:
			l.RecordLength = min(l.RecordLength, maxDecimal)
		case WC:
			l.RecordLength -= layout.CompressedLimit(l.RecordLength) - l.RecordLength
		}
	}
	switch {
	case l.BlockSize < MinBlock || l.BlockSize > MaxBlock:
		return l, fmt.Errorf("a tape block has %d to %d bytes, not %d", MinBlock, MaxBlock, l.BlockSize)
	case need > l.BlockSize:
		return l, fmt.Errorf("a record of length %d needs a block of %d bytes in format %s, and the block size is %d",
			l.RecordLength, need, l.Format, l.BlockSize)
	case l.Format == F && l.BlockSize != l.RecordLength:
		return l, errors.New("format F has one record a block; FB has several")
	case l.Format == FB && l.BlockSize%l.RecordLength != 0:
		return l, fmt.Errorf("the block size %d is no multiple of the record length %d", l.BlockSize, l.RecordLength)
	case l.Format == D && l.RecordLength > maxDecimal:
		return l, fmt.Errorf("format D has record lengths up to %d; S has longer ones", maxDecimal)
	case l.MaxRecord() < 1:
		return l, fmt.Errorf("the record length %d leaves no room beside its %d-byte descriptor", l.RecordLength, t.recordWord)
	}
	return l, nil
}

// A part says where a segment lies in its record.
type part struct{ first, last bool }

// The parts in the order of their codes.
var (
	ibmParts  = [4]part{{true, true}, {true, false}, {false, true}, {false, false}}
	ansiParts = [4]part{{true, true}, {true, false}, {false, false}, {false, true}}
)
