package dms

import (
	"bytes"
	"fmt"

	"github.com/vsdisk/vsdisk/blockio"
)

type rescued struct {
	record []byte
	slot   int
	mask   uint16
}

func (in *inspector) Salvage(to blockio.Rescuer) error {
	f := in.file
	label := f.Label()
	if err := Validate(label.Name, label.Spec); err != nil {
		return err
	}
	var roles []role
	if label.Spec.Org == blockio.Indexed {
		if err := f.Do("", func() error { roles = classify(f); return nil }); err != nil {
			return err
		}
	}
	losses := losses{label: &label, roles: roles, tell: to.Lost}
	defer losses.flush()
	for block := range label.UsedBlocks {
		if roles != nil && roles[block].kind == otherRole {
			continue
		}
		var records []rescued
		var damage error
		err := f.Do("", func() error {
			records, damage = rescueBlock(f, label.State, block)
			return nil
		})
		if err != nil {
			return err
		}
		if damage != nil {
			losses.add(block, len(records))
			if label.Spec.Type == blockio.Plain { // zeros keep the rest in its place
				records = []rescued{{record: make([]byte, blockio.BlockSize)}}
			}
		}
		for _, r := range records {
			if err := to.Record(r.record, r.slot, r.mask); err != nil {
				return err
			}
		}
	}
	return nil
}

func rescueBlock(f *blockio.File, state blockio.State, block int) (records []rescued, damage error) {
	spec := f.Spec()
	if spec.Org != blockio.Indexed {
		damage = eachRecord(f, state, block, func(record []byte, slot int) {
			records = append(records, rescued{record: bytes.Clone(record), slot: slot})
		})
		return records, damage
	}
	data, err := f.Peek(block)
	if err != nil {
		return nil, err
	}
	tree := TreeOf(spec)
	damage = eachItem(f, block, data, tree.Form, tree.Leaf, func(record []byte, mask uint16) error {
		if len(record) < spec.Key.End() {
			return Malformed(f, block, "a record is too short for its key")
		}
		records = append(records, rescued{record: bytes.Clone(record), mask: mask & FittingPaths(spec, len(record))})
		return nil
	})
	return records, damage
}

// losses tells of neighbouring lost blocks in one sentence, so that the list for
// an image that was cut short stays short.
type losses struct {
	label        *blockio.Label
	roles        []role
	tell         func(string)
	first, count int // blocks not yet told of
}

func (l *losses) add(block, saved int) {
	if block != l.first+l.count {
		l.flush()
	}
	switch {
	case saved > 0:
		l.flush()
		l.tell(fmt.Sprintf("block %d: all but %d of its records", block, saved))
	case l.roles != nil && l.roles[block].keys != "":
		l.flush()
		l.tell(fmt.Sprintf("block %d: the records %s", block, l.roles[block].keys))
	default:
		l.first, l.count = block-l.count, l.count+1
	}
}

func (l *losses) flush() {
	if l.count == 0 {
		return
	}
	spec, end := &l.label.Spec, l.first+l.count
	where, what := fmt.Sprintf("block %d", l.first), "any records that it held"
	if l.count > 1 {
		where, what = fmt.Sprintf("blocks %d to %d", l.first, end-1), "any records that they held"
	}
	switch {
	case spec.Type == blockio.Plain:
		what = fmt.Sprintf("bytes %d to %d, which become zeros", int64(l.first)*blockio.BlockSize, min(int64(end)*blockio.BlockSize, l.label.PlainSize())-1)
	case spec.Org == blockio.Relative:
		perBlock := SlotsOf(spec).PerBlock()
		what = fmt.Sprintf("slots %d to %d", l.first*perBlock+1, end*perBlock)
	case spec.Org == blockio.Consecutive && !spec.Variable:
		perBlock := blockio.BlockSize / spec.RecordSize
		what = fmt.Sprintf("records %d to %d", l.first*perBlock+1, min(end*perBlock, l.label.Records))
	}
	l.tell(where + ": " + what)
	l.count = 0
}
