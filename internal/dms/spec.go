// Package dms is what RAM, BAM and PAM must all know about a Wang file: which
// attributes are valid, how much space they call for, and how to verify a file's
// blocks or work its label out from them.
//
// Functions that take an open file make their own requests on it, so they are
// called outside one. They look at blocks without simulated cost.
package dms

import (
	"cmp"
	"fmt"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/internal/layout"
)

// The manual's limits (table 2-1, 3.4.3, 3.5.1, chapter 13).
const (
	longestVariable = 2024
	longestSlotted  = 2040 // relative, or fixed and indexed
	longestKey      = 255
	printRecord     = 134
	programRecord   = 1024
	documentRecord  = 256

	// MaxLevels is more than any tree can have in 2^24 blocks.
	MaxLevels = 24
)

// IsWang reports whether an organization is one of the three of Wang DMS.
func IsWang(org blockio.Org) bool {
	return org == blockio.Consecutive || org == blockio.Relative || org == blockio.Indexed
}

// LongestRecord returns the largest record size that a file of this kind can have.
func LongestRecord(spec blockio.Spec) int {
	switch {
	case spec.Type == blockio.Print:
		return printRecord
	case spec.Org == blockio.Relative:
		return longestSlotted
	case spec.Variable || spec.Compressed || spec.Type == blockio.Log:
		return longestVariable
	case spec.Org == blockio.Indexed:
		return longestSlotted
	}
	return blockio.BlockSize
}

// WithDefaults fills in what a new file's type implies.
func WithDefaults(spec blockio.Spec) blockio.Spec {
	spec.Org = cmp.Or(spec.Org, blockio.Consecutive)
	switch spec.Type {
	case blockio.Plain:
		spec.RecordSize = cmp.Or(spec.RecordSize, blockio.BlockSize)
	case blockio.Print:
		spec.RecordSize, spec.Compressed = cmp.Or(spec.RecordSize, printRecord), true
	case blockio.Program:
		spec.RecordSize = cmp.Or(spec.RecordSize, programRecord)
	case blockio.WP:
		spec.RecordSize = cmp.Or(spec.RecordSize, documentRecord)
	case blockio.Log:
		spec.Variable = true
	}
	spec.Variable = spec.Variable || spec.Compressed
	return spec
}

// Validate says what is wrong with a file's attributes, if anything.
func Validate(name string, spec blockio.Spec) error {
	if problem := cmp.Or(typeProblem(spec), recordProblem(spec), keyProblem(spec)); problem != "" {
		return blockio.ErrSpec.Withf(name, "%s", problem)
	}
	return nil
}

func typeProblem(spec blockio.Spec) string {
	fixedSize := map[blockio.FileType]int{blockio.Plain: blockio.BlockSize, blockio.Program: programRecord, blockio.WP: documentRecord}
	size, fixed := fixedSize[spec.Type]
	switch {
	case !IsWang(spec.Org):
		return fmt.Sprintf("the organization is %q; RAM has consecutive, relative and indexed", spec.Org)
	case spec.Type == "":
		return ""
	case !fixed && spec.Type != blockio.Print && spec.Type != blockio.Log:
		return fmt.Sprintf("there is no file type %q; there are plain, print, program, wp and log", spec.Type)
	case spec.Org != blockio.Consecutive:
		return fmt.Sprintf("a %s file is consecutive", spec.Type)
	case fixed && (spec.Variable || spec.RecordSize != size):
		return fmt.Sprintf("a %s file has fixed records of %d bytes", spec.Type, size)
	}
	return ""
}

func recordProblem(spec blockio.Spec) string {
	switch limit := LongestRecord(spec); {
	case spec.RecordSize < 1 || spec.RecordSize > limit:
		return fmt.Sprintf("the record size is %d, and must be 1 to %d in this kind of file", spec.RecordSize, limit)
	case spec.Compressed && spec.Org == blockio.Relative:
		return "a relative file cannot be compressed"
	case spec.Compressed && !spec.Variable:
		return "compressed records are variable"
	case spec.Records < 0 || spec.Blocks < 0:
		return "the number of records or blocks is negative"
	case spec.DataPacking < 0 || spec.DataPacking > 100 || spec.IndexPacking < 0 || spec.IndexPacking > 100:
		return "a packing density is 1 to 100 percent"
	}
	return ""
}

func keyProblem(spec blockio.Spec) string {
	switch {
	case spec.Org != blockio.Indexed && (spec.Key != blockio.Key{} || len(spec.Alternates) > 0):
		return fmt.Sprintf("a %s file has no keys", spec.Org)
	case spec.Org != blockio.Indexed && (spec.DataPacking%100 != 0 || spec.IndexPacking%100 != 0):
		return fmt.Sprintf("a %s file has no packing density", spec.Org)
	case spec.Org != blockio.Indexed:
		return ""
	case spec.Key.Len == 0:
		return "an indexed file needs a key"
	case spec.Key.Duplicates:
		return "the primary key cannot have duplicates"
	case len(spec.Alternates) > layout.MaxPaths:
		return fmt.Sprintf("a file has at most %d alternate keys, not %d", layout.MaxPaths, len(spec.Alternates))
	}
	for path, key := range append([]blockio.Key{spec.Key}, spec.Alternates...) {
		switch {
		case key.Len < 1 || key.Len > longestKey:
			return fmt.Sprintf("a key has 1 to %d bytes, not %d", longestKey, key.Len)
		case key.Pos < 0 || key.Pos > spec.RecordSize-key.Len:
			return fmt.Sprintf("the key %d:%d does not lie within a record of %d bytes", key.Pos, key.Len, spec.RecordSize)
		case path > 0 && key.Len+spec.Key.Len > longestKey:
			return fmt.Sprintf("alternate key %d and the primary key have %d bytes together, and the limit is %d",
				path, key.Len+spec.Key.Len, longestKey)
		}
	}
	return ""
}

// FormOf returns how a consecutive or indexed file stores a record.
func FormOf(spec *blockio.Spec) layout.Form {
	return layout.Form{Size: spec.RecordSize, Variable: spec.Variable, Compressed: spec.Compressed, Masked: len(spec.Alternates) > 0}
}

// SlotsOf returns the slots of a relative file.
func SlotsOf(spec *blockio.Spec) layout.Slots {
	return layout.Slots{Size: spec.RecordSize, Variable: spec.Variable}
}

func field(key blockio.Key) layout.Field { return layout.Field{Pos: key.Pos, Len: key.Len} }

// TreeOf returns the primary tree of an indexed file.
func TreeOf(spec *blockio.Spec) layout.Tree { return layout.PrimaryTree(FormOf(spec), field(spec.Key)) }

// PathsOf returns an indexed file's alternate paths; the first is path 1.
func PathsOf(spec *blockio.Spec) []layout.Path {
	var paths []layout.Path
	for _, key := range spec.Alternates {
		paths = append(paths, layout.Path{Key: field(key), Duplicates: key.Duplicates, Pseudo: layout.PseudoFor(field(key), field(spec.Key))})
	}
	return paths
}

// WithAlternatesOf takes a file's alternate keys from its first block, if it was
// given none and that block is an AXD1.
func WithAlternatesOf(spec blockio.Spec, firstBlock []byte) blockio.Spec {
	if paths, ok := layout.ParseAXD1(firstBlock, spec.Key.Len); ok && len(spec.Alternates) == 0 {
		for _, path := range paths {
			spec.Alternates = append(spec.Alternates, blockio.Key{Pos: path.Key.Pos, Len: path.Key.Len, Duplicates: path.Duplicates})
		}
	}
	return spec
}

// FittingPaths returns the mask of the paths whose keys lie within a record of that length.
func FittingPaths(spec *blockio.Spec, length int) (mask uint16) {
	for i, key := range spec.Alternates {
		if key.End() <= length {
			mask |= layout.PathBit(i + 1)
		}
	}
	return mask
}
