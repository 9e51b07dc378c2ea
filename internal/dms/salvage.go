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
			to.Lost(describeLoss(&label.Spec, label.State, block, roles, len(records)))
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

func describeLoss(spec *blockio.Spec, state blockio.State, block int, roles []role, saved int) string {
	what := "its records"
	switch {
	case saved > 0:
		what = fmt.Sprintf("all but %d of its records", saved)
	case roles != nil && roles[block].kind == unknownRole:
		what = "any records that it held"
	case roles != nil && roles[block].keys != "":
		what = "the records " + roles[block].keys
	case spec.Type == blockio.Plain:
		what = fmt.Sprintf("bytes %d to %d, which become zeros", int64(block)*blockio.BlockSize, min(int64(block+1)*blockio.BlockSize, state.PlainSize())-1)
	case spec.Org == blockio.Relative:
		perBlock := SlotsOf(spec).PerBlock()
		what = fmt.Sprintf("slots %d to %d", block*perBlock+1, (block+1)*perBlock)
	case spec.Org == blockio.Consecutive && !spec.Variable:
		perBlock := blockio.BlockSize / spec.RecordSize
		what = fmt.Sprintf("records %d to %d", block*perBlock+1, min((block+1)*perBlock, state.Records))
	}
	return fmt.Sprintf("block %d: %s", block, what)
}
