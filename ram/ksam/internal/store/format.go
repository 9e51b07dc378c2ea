package store

import (
	"errors"
	"fmt"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/ram/internal/basics"
	"github.com/vsdisk/vsdisk/ram/ksam/internal/keytype"
)

// The sizes and limits of the HP 3000. A word has two bytes.
const (
	SectorWords   = 128
	SectorSize    = 2 * SectorWords
	MaxKeys       = 16
	MaxLabels     = 254
	MaxBlockWords = 4095 // in a data block
	MaxKeySectors = 16   // in a key block
	MaxLevels     = 24   // more than 2^32 entries need
	FirstKeyBlock = 2    // the sector after the control block and the descriptors

	keyBlockHeadWords = 5
	sectorsPerBlock   = blockio.BlockSize / SectorSize
)

// A Key is the definition of one key.
type Key struct {
	blockio.Key
	Type   keytype.Type
	Random bool // RDUP: a duplicate may go anywhere among its equals
}

// EntryWords is the size of an entry: the key, a data pointer and a child.
func (k Key) EntryWords() int { return words(k.Len) + 4 }

// SectorsFor returns the size of a key block that holds at least that many entries.
func (k Key) SectorsFor(entries int) int {
	return basics.CeilDiv(k.EntryWords()*entries+keyBlockHeadWords, SectorWords)
}

// A Format is all that is settled when a file is built.
type Format struct {
	RecordSize  int
	Variable    bool
	ASCII       bool // a short fixed record is padded with blanks, not zeros
	BlockFactor int
	FirstRecord int // 0 or 1
	Labels      int
	KeySectors  int // in each key block
	Keys        []Key
}

func words(bytes int) int { return (bytes + 1) / 2 }

// BlocksFor returns how many volume blocks some sectors fill.
func BlocksFor(sectors int) int { return basics.CeilDiv(sectors, sectorsPerBlock) }

// Blocking returns the entries that a key's block holds. It is even, so that a split has a middle.
func (f *Format) Blocking(path int) int {
	return (f.KeySectors*SectorWords - keyBlockHeadWords) / f.Keys[path].EntryWords() &^ 1
}

// KeyFileSectors returns the size of a key file for that many records, with every block half full.
func (f *Format) KeyFileSectors(entries int) int {
	sectors := FirstKeyBlock
	for path := range f.Keys {
		sectors += basics.CeilDiv(entries, f.Blocking(path)) * 2 * f.KeySectors
	}
	return sectors
}

// BlockWords returns the size of a data block.
func (f *Format) BlockWords() int {
	if f.Variable {
		return (words(f.RecordSize)+1)*f.BlockFactor + 1
	}
	return words(f.RecordSize) * f.BlockFactor
}

// BlockSectors returns the space that a data block takes.
func (f *Format) BlockSectors() int { return basics.CeilDiv(f.BlockWords(), SectorWords) }

// DataSectors returns the space that the blocks of that many records take.
func (f *Format) DataSectors(records int) int {
	return basics.CeilDiv(records, f.BlockFactor) * f.BlockSectors()
}

// DataFileSectors adds the blocks that MPE would give to labels.
func (f *Format) DataFileSectors(records int) int {
	return f.DataSectors(records) + basics.CeilDiv(2+f.Labels, f.BlockSectors())*f.BlockSectors()
}

// ShortestRecord returns the length that just holds every key.
func (f *Format) ShortestRecord() (length int) {
	for _, k := range f.Keys {
		length = max(length, k.End())
	}
	return length
}

// Why a Format can be wrong.
var (
	ErrKey      = errors.New("bad key definition")
	ErrRecord   = errors.New("bad record format")
	ErrBlocking = errors.New("bad key blocking")
)

// CheckRecords says what is wrong with the data file's part of the format.
func (f *Format) CheckRecords() error {
	switch {
	case f.RecordSize < 1 || f.RecordSize > 2*MaxBlockWords:
		return fmt.Errorf("%w: a record has 1 to %d bytes, not %d", ErrRecord, 2*MaxBlockWords, f.RecordSize)
	case f.BlockFactor < 1 || f.BlockFactor > 255:
		return fmt.Errorf("%w: the blockfactor is 1 to 255, not %d", ErrRecord, f.BlockFactor)
	case f.BlockWords() > MaxBlockWords:
		return fmt.Errorf("%w: a data block would have %d words, and can have %d", ErrRecord, f.BlockWords(), MaxBlockWords)
	case f.Labels < 0 || f.Labels > MaxLabels:
		return fmt.Errorf("%w: a file has 0 to %d user labels, not %d", ErrRecord, MaxLabels, f.Labels)
	case f.FirstRecord != 0 && f.FirstRecord != 1:
		return fmt.Errorf("%w: records are numbered from 0 or 1, not %d", ErrRecord, f.FirstRecord)
	}
	return nil
}

// CheckKeys says what is wrong with the key file's part of the format.
func (f *Format) CheckKeys() error {
	if len(f.Keys) < 1 || len(f.Keys) > MaxKeys {
		return fmt.Errorf("%w: a file has 1 to %d keys, not %d", ErrKey, MaxKeys, len(f.Keys))
	}
	for path, k := range f.Keys {
		if err := k.Type.CheckLength(k.Len); err != nil {
			return fmt.Errorf("%w: key %d: %w", ErrKey, path+1, err)
		}
		if k.Pos < 0 || k.Pos > f.RecordSize-k.Len {
			return fmt.Errorf("%w: key %d does not lie within a record of %d bytes", ErrKey, path+1, f.RecordSize)
		}
		for other := range path {
			if f.Keys[other].Pos == k.Pos {
				return fmt.Errorf("%w: keys %d and %d start at the same byte", ErrKey, other+1, path+1)
			}
		}
		if f.KeySectors > MaxKeySectors || f.Blocking(path) < 4 {
			return fmt.Errorf("%w: a key block has at least 4 entries and at most %d sectors, not %d", ErrBlocking, MaxKeySectors, f.KeySectors)
		}
	}
	return nil
}
