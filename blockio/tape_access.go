package blockio

import (
	"cmp"
	"encoding/binary"
	"iter"
	"maps"
	"slices"
	"strings"

	"github.com/vsdisk/vsdisk/device"
	"github.com/vsdisk/vsdisk/internal/tapeform"
)

// TapeAccess is what RAM, BAM and PAM can be told about a file on tape. On a disk
// they ignore it (manual, 12.7.1). The zero value suits a labelled file on one reel.
type TapeAccess struct {
	TapeOptions
	// TapeRecords' fields, where they are not zero, take the place of what the labels
	// say or, in a new file, of what its Spec implies.
	TapeRecords
	// Position and Partial are for a new file, as in TapeSpec.
	Position int
	Partial  bool
}

// Label describes the file's section as an access method sees it: a consecutive file
// named by its Path, with its Position for an ID. If no format is known it is Plain,
// and each block is a record.
func (i TapeInfo) Label() Label {
	spec := tapeSpecOf(i.Attributes)
	format := tapeform.Format(i.Format)
	spec.Org, spec.Expires, spec.Compressed = Consecutive, i.Expires, format == tapeform.WC
	spec.Variable = !format.Fixed() || i.RecordLength <= 0
	spec.RecordSize = max(i.RecordLength-format.Descriptor(), 0)
	if spec.Variable {
		spec.RecordSize = cmp.Or(max(spec.RecordSize, i.longest), i.BlockSize, BlockSize)
	}
	if format == "" {
		spec.Type = Plain
	}
	state := State{Tally: i.tally, UsedBlocks: i.Blocks}
	if spec.Type == Plain {
		state.Padding = int(int64(i.Blocks)*BlockSize - i.Bytes) // negative for long blocks, so that PlainSize is right
	}
	return Label{
		ID: uint32(i.Position), Name: i.Path, VSName: i.Name, Created: i.Created, Spec: spec, State: state,
		Host: Host{Mode: 0o444, Owner: -1, Group: -1, Modified: i.Created, Accessed: i.Created},
	}
}

// The attributes of a tape file that an access method made:
//
//	| "VS1" | type | creator | class | name | value | name | value | ...
//
// Each string follows its length, as an unsigned varint.
const tapeSpecTag = "VS1"

// TapeAttributes returns, for TapeSpec.Attributes, the parts of s that no standard
// label holds: Type, Creator, Class and Attributes. TapeInfo.Label gives them back.
func (s Spec) TapeAttributes() []byte {
	fields := []string{string(s.Type), s.Creator, s.Class}
	for _, name := range slices.Sorted(maps.Keys(s.Attributes)) {
		fields = append(fields, name, s.Attributes[name])
	}
	if strings.Join(fields, "") == "" {
		return nil
	}
	b := []byte(tapeSpecTag)
	for _, field := range fields {
		b = append(binary.AppendUvarint(b, uint64(len(field))), field...)
	}
	return b
}

// tapeSpecOf returns the zero Spec for attributes that some other program gave.
func tapeSpecOf(attributes []byte) Spec {
	if !strings.HasPrefix(string(attributes), tapeSpecTag) {
		return Spec{}
	}
	var fields []string
	for b := attributes[len(tapeSpecTag):]; len(b) > 0; {
		length, n := binary.Uvarint(b)
		if n <= 0 || length > uint64(len(b)-n) {
			return Spec{}
		}
		fields, b = append(fields, string(b[n:][:length])), b[n:][length:]
	}
	if len(fields) < 3 || len(fields)%2 == 0 {
		return Spec{}
	}
	spec := Spec{Type: FileType(fields[0]), Creator: fields[1], Class: fields[2]}
	for pair := range slices.Chunk(fields[3:], 2) {
		if spec.Attributes == nil {
			spec.Attributes = map[string]string{}
		}
		spec.Attributes[pair[0]] = pair[1]
	}
	return spec
}

// Peek yields the blocks of a file's section, up to any damage, for an observer: at no
// simulated cost, and whether or not a file is open. Each is lent until the next.
func (v *TapeVolume) Peek(file string) iter.Seq2[[]byte, error] {
	return func(yield func([]byte, error) bool) {
		v.mu.Lock()
		e, err := v.find(file)
		v.mu.Unlock()
		var o device.TapeObject
		for block := 0; err == nil && block < e.Blocks; block++ {
			if o, err = v.drive.Inspect(e.data+block, o.Data); err == nil && !yield(o.Data, nil) {
				return
			}
		}
		if err != nil {
			yield(nil, tapeError(file, err))
		}
	}
}
