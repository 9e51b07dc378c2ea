package ram

import (
	"math/bits"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/internal/dms"
)

// A verb is a function request in one of its forms. A set of them is a verb too.
type verb uint32

const (
	readNext verb = 1 << iota
	readRel
	readKeyed
	withHold // on any read
	withNoData
	write
	writeRel
	writeEOF
	rewrite
	rewriteRel
	deleteHeld
	deleteRel
	deleteEOF
	startBegin
	startSkip
	startEnd
	startKey
	startRel
	startMode
	holdFile
	holdRel
	holdKey
	release

	updates = write | writeRel | writeEOF | rewrite | rewriteRel | deleteHeld | deleteRel | deleteEOF | startEnd
)

var verbNames = [...]string{
	"read", "read rel", "read keyed", "read hold", "read nodata", "write", "write rel", "write eof",
	"rewrite", "rewrite rel", "delete", "delete rel", "delete eof", "start begin", "start skip", "start end",
	"start by key", "start by number", "start mode", "start hold", "start hold by number", "start hold by key", "start release",
}

// String names the first verb of a set.
func (v verb) String() string { return verbNames[bits.TrailingZeros32(uint32(v))] }

// A kind is a row of the manual's tables.
type kind uint8

const (
	fixedFile kind = iota
	variableFile
	relativeFile
	indexedFile
	tapeFile
)

func kindOf(spec *Spec) kind {
	switch {
	case spec.Org == Indexed:
		return indexedFile
	case spec.Org == Relative:
		return relativeFile
	case spec.Variable:
		return variableFile
	}
	return fixedFile
}

func (k kind) String() string {
	return [...]string{"a consecutive file", "a consecutive file of variable records", "a relative file", "an indexed file", "a tape file"}[k]
}

// validRequests is appendix B.1 of the manual.
var validRequests = [...][Shared + 1]verb{
	fixedFile: {
		Input:  readNext | readRel | withNoData | startBegin | startSkip,
		Output: write | startMode,
		IO:     readNext | readRel | withHold | withNoData | write | rewrite | startMode | startEnd | startBegin | startSkip,
		Extend: write | startMode,
		Shared: readNext | readRel | withHold | write | rewrite | holdFile | holdRel | release | startEnd | startBegin | startSkip,
	},
	variableFile: {
		Input:  readNext | withNoData | startBegin | startSkip,
		Output: write | startMode,
		IO:     readNext | withHold | withNoData | write | rewrite | startMode | startEnd | startBegin | startSkip,
		Extend: write | startMode,
		Shared: readNext | withHold | write | rewrite | holdFile | holdRel | release | startEnd | startBegin | startSkip,
	},
	relativeFile: {
		Input:  readNext | readRel | withNoData | startRel,
		Output: write | startMode,
		IO: readNext | readRel | withHold | withNoData | writeRel | writeEOF | rewrite | rewriteRel |
			deleteHeld | deleteRel | deleteEOF | startRel | startMode,
		Extend: write | startMode,
	},
	indexedFile: {
		Input:  readNext | readKeyed | withNoData | startKey,
		Output: write,
		IO:     readNext | readKeyed | withHold | withNoData | write | rewrite | deleteHeld | startKey,
		Shared: readNext | readKeyed | withHold | write | rewrite | deleteHeld | startKey | holdFile | holdKey | release,
	},
	tapeFile: {Input: readNext | withNoData, Output: write, Extend: write},
}

// validate refuses a request that the file's kind and mode do not have.
func (f *File) validate(r *request) error {
	valid := validRequests[f.kind][f.mode]
	if f.appendOnly {
		valid = write
	}
	invalid := r.verb &^ valid
	switch {
	case invalid == withNoData && f.mode == Shared:
		return blockio.ErrSharedNoData.Withf(f.name, "read nodata is not valid in shared mode")
	case invalid == write && f.kind == relativeFile && f.mode == IO:
		return ErrInvalid.Withf(f.name, "in io mode a write to a relative file needs a record number, or eof")
	case invalid != 0 && f.appendOnly:
		return ErrInvalid.Withf(f.name, "a shared log can only be written to")
	case invalid != 0:
		return ErrInvalid.Withf(f.name, "%v is not valid on %v in %v mode", invalid, f.kind, f.mode)
	case r.verb&withNoData != 0 && f.spec.Compressed:
		return ErrInvalid.Withf(f.name, "read nodata is not valid for compressed records")
	case r.verb == rewrite && f.kind == variableFile && f.spec.Compressed:
		return ErrInvalid.Withf(f.name, "a compressed record of a consecutive file cannot be rewritten")
	case r.path < 0 || r.path > len(f.spec.Alternates):
		return ErrInvalid.Withf(f.name, "the file has %d alternate keys, and so no path %d", len(f.spec.Alternates), r.path)
	case f.kind == tapeFile && r.mask == 0:
		return nil // its format judges a record's length
	case r.verb&(write|writeRel|writeEOF|rewrite|rewriteRel) != 0:
		return f.validateRecord(r)
	}
	return nil
}

func (f *File) validateRecord(r *request) error {
	length, size := len(r.record), f.spec.RecordSize
	switch {
	case length > size && f.spec.Variable && f.mode == Shared && r.verb == rewrite:
		return blockio.ErrSharedLength.Withf(f.name, "the record has %d bytes, and the file allows %d", length, size)
	case length > size && f.spec.Variable:
		return ErrLength.Withf(f.name, "the record has %d bytes, and the file allows %d", length, size)
	case length != size && !f.spec.Variable:
		return ErrLength.Withf(f.name, "the record has %d bytes, and the file's all have %d", length, size)
	case length < f.spec.Key.End():
		return ErrLength.Withf(f.name, "the record has %d bytes, and its key ends at %d", length, f.spec.Key.End())
	case r.mask&^dms.FittingPaths(f.spec, length) != 0:
		return blockio.ErrMask.Withf(f.name, "mask %04X names a path that the file does not have, or whose key lies beyond the record", r.mask)
	}
	return nil
}
