package basics

import (
	"bytes"
	"fmt"

	"github.com/vsdisk/vsdisk/blockio"
)

// A Picture describes one 2K block of a file whose own units may be larger or
// smaller. It is given offsets in the file, and keeps what falls within the block.
type Picture struct {
	blockio.Description
	Block int
}

func (p *Picture) clip(offset, length int) (from, to int) {
	offset -= p.Block * blockio.BlockSize
	return max(offset, 0), min(offset+length, blockio.BlockSize)
}

// Field names some bytes, and counts them as used. Fields must come in order of
// offset; one that overlaps the last, as only damage makes it, is left out.
func (p *Picture) Field(offset, length int, name, value string) {
	from, to := p.clip(offset, length)
	if n := len(p.Fields) - 1; from >= to || n >= 0 && from < p.Fields[n].Offset+p.Fields[n].Length {
		return
	}
	if to-from < length {
		name += " (part)"
	}
	p.Used += to - from
	p.Fields = append(p.Fields, blockio.Field{Offset: from, Length: to - from, Name: name, Value: value})
}

// Link points to another block, once, and only if the file has it.
func (p *Picture) Link(f *blockio.File, kind blockio.LinkKind, block int, label string) {
	for _, link := range p.Links {
		if link.Kind == kind && link.Block == block {
			return
		}
	}
	if block != p.Block && block >= 0 && block < f.State().UsedBlocks {
		p.Links = append(p.Links, blockio.Link{Kind: kind, Block: block, Label: label})
	}
}

// Describe lets draw fill in the picture of a used block, in a request.
func Describe(f *blockio.File, block int, draw func(*Picture) error) (blockio.Description, error) {
	p := Picture{Block: block}
	err := f.Do("", func() error {
		if used := f.State().UsedBlocks; block < 0 || block >= used {
			return blockio.ErrInvalid.Withf(f.Name(), "there is no block %d: the file has %d, counted from 0", block, used)
		}
		return draw(&p)
	})
	return p.Description, err
}

// KeyRange sums up some records by their number and their lowest and highest keys.
func KeyRange(keys [][]byte) string {
	if len(keys) == 0 {
		return "no records"
	}
	low, high := keys[0], keys[0]
	for _, key := range keys {
		if bytes.Compare(key, low) < 0 {
			low = key
		}
		if bytes.Compare(key, high) > 0 {
			high = key
		}
	}
	if len(keys) == 1 {
		return fmt.Sprintf("1 record, %s", low)
	}
	return fmt.Sprintf("%d records, %s to %s", len(keys), low, high)
}

// ShowKey returns a key for people.
func ShowKey(key []byte) string {
	if bytes.Count(key, []byte{0xff}) == len(key) {
		return "(high values)"
	}
	return string(key)
}

// A Keeper is lent each record that a salvage finds, with its number or 0.
type Keeper func(record []byte, number int)

// Salvage hands over the records of a file's units, from first to last. Each call of
// rescue is a request; it returns a sentence if some of the unit's records are lost.
func Salvage(f *blockio.File, first, last int, to blockio.Rescuer, rescue func(unit int, keep Keeper) (lost string)) error {
	for unit := first; unit <= last; unit++ {
		var records [][]byte
		var numbers []int
		var lost string
		err := f.Do("", func() error {
			lost = rescue(unit, func(record []byte, number int) {
				records, numbers = append(records, append([]byte{}, record...)), append(numbers, number)
			})
			return nil
		})
		if err != nil {
			return err
		}
		if lost != "" {
			to.Lost(lost)
		}
		for i, record := range records {
			if err := to.Record(record, numbers[i], 0); err != nil {
				return err
			}
		}
	}
	return nil
}

// Counted runs a salvage, and passes on its losses only if what it saved falls short of
// the label's tally: an unreadable block may have been an index, or empty.
func Counted(f *blockio.File, to blockio.Rescuer, salvage func(blockio.Rescuer) error) error {
	var saved blockio.Tally
	var losses []string
	err := salvage(blockio.Rescuer{
		Record: func(record []byte, number int, mask uint16) error {
			saved.Add(record)
			return to.Record(record, number, mask)
		},
		Lost: func(what string) { losses = append(losses, what) },
	})
	if label := f.Label(); err != nil || label.Unverified || label.Tally != saved {
		for _, what := range losses {
			to.Lost(what)
		}
	}
	return err
}
