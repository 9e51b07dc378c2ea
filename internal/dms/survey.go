package dms

import (
	"bytes"
	"cmp"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/internal/layout"
)

// Malformed returns the error for a block that does not have the layout it should.
func Malformed(f *blockio.File, block int, what string) error {
	return blockio.ErrFormat.Withf(f.Name(), "block %d: %s; vsdisk check --repair salvages what it can", block, what)
}

func (in *inspector) Verify() error {
	f := in.file
	return f.Do("", func() error {
		label := *f.State()
		if label.Unverified { // the label is known to lag, and the next open brings it up to date
			_, err := settled(f, nil)
			return err
		}
		if err := Validate(f.Name(), *f.Spec()); err != nil {
			return err
		}
		found, err := survey(f, label)
		if err != nil {
			return err
		}
		if found.Records != label.Records {
			return blockio.ErrFormat.Withf(f.Name(), "the label counts %d records and the blocks hold %d", label.Records, found.Records)
		}
		if found != label {
			return blockio.ErrFormat.Withf(f.Name(), "the label does not match the blocks: it says %+v and they say %+v", label, found)
		}
		return nil
	})
}

// survey returns the state that a file's blocks imply. What the blocks cannot
// tell is taken from claimed: their number, the fixed records in the last one, and
// where an index and its free chain begin.
func survey(f *blockio.File, claimed blockio.State) (blockio.State, error) {
	found := claimed
	found.Tally = blockio.Tally{}
	if f.Spec().Org == blockio.Indexed {
		return surveyIndexed(f, found)
	}
	if f.Spec().Org == blockio.Relative || f.Spec().Variable {
		found.UsedBlocks, found.EndRecords = 0, 0
	}
	for block := range claimed.UsedBlocks {
		count := 0
		err := eachRecord(f, claimed, block, func(record []byte, slot int) {
			Count(f.Spec(), &found.Tally, record, +1)
			if count++; f.Spec().Org == blockio.Relative {
				found.UsedBlocks, found.EndRecords = block+1, (slot-1)%SlotsOf(f.Spec()).PerBlock()+1
			} else if f.Spec().Variable {
				found.UsedBlocks, found.EndRecords = block+1, 1
			}
		})
		if err != nil {
			return found, err
		}
		if count == 0 && f.Spec().Org == blockio.Consecutive {
			return found, Malformed(f, block, "it holds no record")
		}
	}
	return found, nil
}

// TallyUpTo counts the records of a consecutive or relative file up to the end of
// a block, but no more than limit. Unlike the package's other functions, it is
// called inside a request.
func TallyUpTo(f *blockio.File, lastBlock, limit int) (tally blockio.Tally, err error) {
	for block := 0; block <= lastBlock && err == nil; block++ {
		err = eachRecord(f, *f.State(), block, func(record []byte, _ int) {
			if tally.Records < limit {
				Count(f.Spec(), &tally, record, +1)
			}
		})
	}
	return tally, err
}

// Count adds a record to a tally, or with sign -1 removes it. A plain file is never
// shown as lines, so its bytes are not looked at.
func Count(spec *blockio.Spec, tally *blockio.Tally, record []byte, sign int) {
	switch {
	case spec.Type == blockio.Plain:
		tally.Records += sign
		tally.Bytes += int64(sign * len(record))
	case sign > 0:
		tally.Add(record)
	default:
		tally.Remove(record)
	}
}

// eachRecord visits the records in one block of a consecutive or relative file, as
// far as they are sound. Only a relative file's have a slot, counted from 1.
func eachRecord(f *blockio.File, state blockio.State, block int, visit func(record []byte, slot int)) error {
	spec := f.Spec()
	data, err := f.Peek(block)
	if err != nil {
		return err
	}
	switch {
	case spec.Org == blockio.Relative:
		slots := SlotsOf(spec)
		for n := range slots.PerBlock() {
			record, full, ok := slots.Get(data, n)
			if !ok {
				err = Malformed(f, block, "a slot has an invalid length")
			} else if full {
				visit(record, block*slots.PerBlock()+n+1)
			}
		}
		return err
	case spec.Variable:
		form := FormOf(spec)
		return eachItem(f, block, data, form, form.Shape(layout.ConsecutiveRoom), func(record []byte, _ uint16) error {
			visit(record, 0)
			return nil
		})
	}
	count := blockio.BlockSize / spec.RecordSize
	if block == state.LastBlock() {
		if state.EndRecords > count {
			return Malformed(f, block, "it cannot hold as many records as the file's end says")
		}
		count = state.EndRecords
	}
	for n := range count {
		visit(data[n*spec.RecordSize:][:spec.RecordSize], 0)
	}
	return nil
}

// eachItem visits the records of a block that begins with its length.
func eachItem(f *blockio.File, block int, data []byte, form layout.Form, shape layout.Shape, visit func([]byte, uint16) error) error {
	items, whole := shape.Items(nil, data)
	var record []byte
	for _, item := range items {
		var mask uint16
		var ok bool
		if record, mask, ok = form.Unpack(record[:0], item); !ok {
			return Malformed(f, block, "a record is too long or does not expand")
		}
		if err := visit(record, mask); err != nil {
			return err
		}
	}
	if !whole {
		return Malformed(f, block, "a block length or record length is invalid")
	}
	return nil
}

// Settle gives a file whose blocks were written directly the state that they imply.
// It refuses blocks that make no sound file, and an end that contradicts them. With
// no end, fixed records are taken to stop where the last block turns to zeros.
//
// The blocks of another maker's organization are not understood here. Such a file
// is settled only by an end taken from the label of the file that it copies.
func Settle(f *blockio.File, end *blockio.End) error {
	return f.Do("", func() error {
		state, err := settled(f, end)
		if err == nil {
			*f.Update() = state
		}
		return err
	})
}

func settled(f *blockio.File, end *blockio.End) (blockio.State, error) {
	spec, claimed := f.Spec(), *f.State()
	contradiction := func(what string, said, found int) (blockio.State, error) {
		return claimed, blockio.ErrFormat.Withf(f.Name(), "the end given contradicts the blocks: %s is %d, not %d", what, found, said)
	}
	copied := false
	if end != nil {
		if err := claimEnd(f, &claimed, *end); err != nil {
			return claimed, err
		}
		_, copied = end.State()
	} else if err := guessEnd(f, &claimed); err != nil {
		return claimed, err
	}
	if !IsWang(spec.Org) {
		claimed.Unverified = !copied
		return claimed, nil
	}
	if err := Validate(f.Name(), *spec); err != nil {
		return claimed, err
	}
	claimed.Unverified = false
	found, err := survey(f, claimed)
	if err != nil && spec.Org == blockio.Indexed {
		found, err = findIndex(f, claimed, err)
	}
	if err != nil || end == nil {
		return found, err
	}
	switch actual := (blockio.Label{Spec: *spec, State: found}).End(); {
	case end.Records != actual.Records:
		return contradiction("the number of records", end.Records, actual.Records)
	case end.LastBlock != actual.LastBlock:
		return contradiction("the last block", end.LastBlock, actual.LastBlock)
	case end.EndRecords != actual.EndRecords:
		return contradiction("EndRecords", end.EndRecords, actual.EndRecords)
	}
	return found, nil
}

// claimEnd applies an end that the caller gave. It may leave out only blocks of zeros.
func claimEnd(f *blockio.File, state *blockio.State, end blockio.End) error {
	written := state.UsedBlocks
	if end.LastBlock < -1 || end.LastBlock >= written || end.EndRecords < 0 {
		return blockio.ErrFormat.Withf(f.Name(), "the end given contradicts the blocks: the last one written is %d, and it says %d with %d records",
			written-1, end.LastBlock, end.EndRecords)
	}
	for block := end.LastBlock + 1; block < written; block++ {
		if data, err := f.Peek(block); err != nil || len(trimZeros(data)) > 0 {
			return cmp.Or(err, blockio.ErrFormat.Withf(f.Name(), "the end given contradicts the blocks: block %d, after it, holds data", block))
		}
	}
	if source, ok := end.State(); ok {
		*state = source
	}
	state.UsedBlocks = end.LastBlock + 1
	if f.Spec().Org != blockio.Indexed && IsWang(f.Spec().Org) {
		state.EndRecords = min(end.EndRecords, state.UsedBlocks*blockio.BlockSize)
	}
	return fitPadding(f, state)
}

// guessEnd finds the end of fixed consecutive records, never short of what the label had.
func guessEnd(f *blockio.File, state *blockio.State) error {
	spec := f.Spec()
	if spec.Org != blockio.Consecutive || spec.Variable || state.UsedBlocks == 0 || spec.RecordSize == 0 {
		return nil
	}
	data, err := f.Peek(state.LastBlock())
	if err != nil {
		return err
	}
	perBlock := blockio.BlockSize / spec.RecordSize
	known := state.Records - state.LastBlock()*perBlock
	state.EndRecords = min(max(ceilDiv(len(trimZeros(data)), spec.RecordSize), known, 1), perBlock)
	if known < 1 {
		state.Padding = 0
	}
	return fitPadding(f, state)
}

// fitPadding makes sure that a plain file's padding hides nothing.
func fitPadding(f *blockio.File, state *blockio.State) error {
	if state.Padding == 0 || state.UsedBlocks == 0 {
		state.Padding = 0
		return nil
	}
	data, err := f.Peek(state.LastBlock())
	state.Padding = min(state.Padding, blockio.BlockSize-len(trimZeros(data)))
	return err
}

func trimZeros(data []byte) []byte { return bytes.TrimRight(data, "\x00") }
