package blockio

import (
	"encoding/binary"
	"errors"
	"io/fs"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/vsdisk/vsdisk/blockio/internal/space"
)

var be = binary.BigEndian

const (
	// extentSlots leaves room for the pieces of an extent that is being moved.
	extentSlots = 16
	// maxFileBlocks is as far as the 3-byte links of an indexed file reach.
	maxFileBlocks = 0xFFFFFF
	maxAlternates = 255
)

// storedLabel is the fixed start of a label in the VTOC, field for field and
// big-endian. All that a request can change is here, so a label never needs more
// room at a commit. After it come:
//
//	name, organization, type, creator, class   each a string: 2 bytes of length, then the bytes
//	Alternates × storedKey
//	Attributes × two strings, name and value
type storedLabel struct {
	Kind                                entryKind
	Flags                               uint8
	Library                             uint32 // the ID of a file's library
	VSName                              [nameLength]byte
	Created, Modified, Accessed, Expiry storedTime
	Mode                                uint32
	Owner, Group                        uint32 // all ones for -1

	RecordSize                uint32
	Key                       storedKey
	DataPacking, IndexPacking uint8
	Estimate, Primary         uint32
	Alternates, Attributes    uint8

	Records, Bytes, Awkward, Escapes int64
	UsedBlocks, EndRecords           uint32
	Padding, Levels                  uint16
	Root, FirstData, FreeChain       int32
	Words                            [8]int64

	ExtentCount uint8
	Extents     [extentSlots]storedExtent
}

const (
	flagVariable = 1 << iota
	flagCompressed
	flagUnverified
)

type storedTime struct {
	Seconds int64 // since 1970
	Nanos   uint32
}

type storedKey struct {
	Pos        uint32
	Len        uint16
	Duplicates bool
}

type storedExtent struct{ Start, Count uint32 }

func storeTime(t time.Time) storedTime { return storedTime{t.Unix(), uint32(t.Nanosecond())} }

func (t storedTime) load() time.Time {
	if loaded := time.Unix(t.Seconds, int64(t.Nanos)); !loaded.IsZero() {
		return loaded
	}
	return time.Time{}
}

func storeKey(k Key) storedKey { return storedKey{uint32(k.Pos), uint16(k.Len), k.Duplicates} }
func (k storedKey) load() Key  { return Key{int(k.Pos), int(k.Len), k.Duplicates} }

func flagIf(on bool, flag uint8) uint8 {
	if on {
		return flag
	}
	return 0
}

// fitsLabel refuses what the label has no way to store.
func (s Spec) fitsLabel(name string) error {
	fits := len(s.Alternates) <= maxAlternates && len(s.Attributes) <= math.MaxUint8
	for _, n := range []int{s.RecordSize, s.Records, s.Blocks} {
		fits = fits && n >= 0 && n <= math.MaxInt32
	}
	for _, k := range append([]Key{s.Key}, s.Alternates...) {
		fits = fits && k.Pos >= 0 && k.Pos <= math.MaxInt32 && k.Len >= 0 && k.Len <= math.MaxUint16
	}
	size := len(s.Org) + len(s.Type) + len(s.Creator)
	for name, value := range s.Attributes {
		size += 4 + len(name) + len(value)
	}
	switch {
	case !fits:
		return ErrSpec.Withf(name, "a size, count or key position is negative or too large")
	case size > math.MaxUint16:
		return ErrSpec.Withf(name, "the attributes take %d bytes, and a label holds %d", size, math.MaxUint16)
	case s.DataPacking < 0 || s.DataPacking > 100 || s.IndexPacking < 0 || s.IndexPacking > 100:
		return ErrSpec.Withf(name, "a packing density is 1 to 100 percent")
	case s.Class != "" && (!isVSName(s.Class, 1) || s.Class != fold(s.Class) || s.Class[0] >= '0' && s.Class[0] <= '9'):
		return ErrSpec.Withf(name, "a protection class is one of A to Z, #, $ and @, not %q", s.Class)
	}
	return nil
}

func (e *entry) encode() []byte {
	spec, state := &e.spec, &e.state
	fixed := storedLabel{
		Kind: e.kind,
		Flags: flagIf(spec.Variable, flagVariable) | flagIf(spec.Compressed, flagCompressed) |
			flagIf(state.Unverified, flagUnverified),
		Created: storeTime(e.created), Modified: storeTime(e.host.Modified),
		Accessed: storeTime(e.host.Accessed), Expiry: storeTime(spec.Expires),
		Mode: uint32(e.host.Mode), Owner: uint32(e.host.Owner), Group: uint32(e.host.Group),

		RecordSize: uint32(spec.RecordSize), Key: storeKey(spec.Key),
		DataPacking: uint8(spec.DataPacking), IndexPacking: uint8(spec.IndexPacking),
		Estimate: uint32(spec.Records), Primary: uint32(spec.Blocks),
		Alternates: uint8(len(spec.Alternates)), Attributes: uint8(len(spec.Attributes)),

		Records: int64(state.Records), Bytes: state.Bytes, Awkward: int64(state.Awkward), Escapes: state.Escapes,
		UsedBlocks: uint32(state.UsedBlocks), EndRecords: uint32(state.EndRecords),
		Padding: uint16(state.Padding), Levels: uint16(state.Levels),
		Root: int32(state.Root), FirstData: int32(state.FirstData), FreeChain: int32(state.FreeChain),
		Words: state.Words, ExtentCount: uint8(len(e.extents)),
	}
	if e.library != nil {
		fixed.Library = e.library.id
	}
	copy(fixed.VSName[:], e.vsName+"        ")
	for i, extent := range e.extents {
		fixed.Extents[i] = storedExtent{uint32(extent.Start), uint32(extent.Count)}
	}
	data := appendFixed(make([]byte, 0, cellRoom), &fixed)
	for _, text := range []string{e.name, string(spec.Org), string(spec.Type), spec.Creator, spec.Class} {
		data = appendString(data, text)
	}
	for _, key := range spec.Alternates {
		data = appendFixed(data, storeKey(key))
	}
	for _, name := range slices.Sorted(maps.Keys(spec.Attributes)) {
		data = appendString(appendString(data, name), spec.Attributes[name])
	}
	return data
}

func appendFixed(data []byte, value any) []byte {
	data, _ = binary.Append(data, be, value) // fails only for a type of no fixed size
	return data
}

func appendString(data []byte, text string) []byte {
	return append(be.AppendUint16(data, uint16(len(text))), text...)
}

// A decoder remembers running out of bytes, so that its user need ask only once.
type decoder struct {
	data  []byte
	short bool
}

func (d *decoder) fixed(into any) {
	n, err := binary.Decode(d.data, be, into)
	d.data, d.short = d.data[n:], d.short || err != nil
}

func (d *decoder) string() string {
	var length uint16
	if d.fixed(&length); int(length) > len(d.data) {
		d.short = true
		return ""
	}
	text := string(d.data[:length])
	d.data = d.data[length:]
	return text
}

func loadOwner(stored uint32) int {
	if stored == math.MaxUint32 {
		return -1
	}
	return int(stored)
}

func trimBlanks(field []byte) string {
	for len(field) > 0 && field[len(field)-1] == ' ' {
		field = field[:len(field)-1]
	}
	return string(field)
}

// decodeEntry reads a label of a volume with that many blocks. With an error it
// still returns what it could read, for the name's sake.
func decodeEntry(id uint32, data []byte, blocks int) (e *entry, library uint32, err error) {
	var fixed storedLabel
	d := decoder{data: data}
	d.fixed(&fixed)
	e = &entry{
		kind: fixed.Kind, id: id, name: d.string(), vsName: trimBlanks(fixed.VSName[:]), created: fixed.Created.load(),
		host: Host{
			fs.FileMode(fixed.Mode), loadOwner(fixed.Owner), loadOwner(fixed.Group),
			fixed.Modified.load(), fixed.Accessed.load(),
		},
		spec: Spec{
			Org: Org(d.string()), Type: FileType(d.string()), Creator: d.string(), Class: d.string(),
			RecordSize: int(fixed.RecordSize), Key: fixed.Key.load(), Expires: fixed.Expiry.load(),
			Variable: fixed.Flags&flagVariable != 0, Compressed: fixed.Flags&flagCompressed != 0,
			DataPacking: int(fixed.DataPacking), IndexPacking: int(fixed.IndexPacking),
			Records: int(fixed.Estimate), Blocks: int(fixed.Primary),
		},
		state: State{
			Tally:      Tally{int(fixed.Records), fixed.Bytes, int(fixed.Awkward), fixed.Escapes},
			UsedBlocks: int(fixed.UsedBlocks), EndRecords: int(fixed.EndRecords), Padding: int(fixed.Padding),
			Levels: int(fixed.Levels), Root: int(fixed.Root), FirstData: int(fixed.FirstData),
			FreeChain: int(fixed.FreeChain), Words: fixed.Words, Unverified: fixed.Flags&flagUnverified != 0,
		},
	}
	for range fixed.Alternates {
		var key storedKey
		d.fixed(&key)
		e.spec.Alternates = append(e.spec.Alternates, key.load())
	}
	if fixed.Attributes > 0 {
		e.spec.Attributes = map[string]string{}
	}
	for range fixed.Attributes {
		name := d.string()
		e.spec.Attributes[name] = d.string()
	}
	if d.short || fixed.ExtentCount > extentSlots {
		return e, 0, errors.New("its label is cut short")
	}
	if e.extents, err = loadExtents(fixed.Extents[:fixed.ExtentCount], blocks); err != nil {
		return e, 0, err
	}
	return e, fixed.Library, e.plausible()
}

func loadExtents(stored []storedExtent, blocks int) (space.List, error) {
	var extents space.List
	for _, e := range stored {
		if e.Count == 0 || e.Start < copies || int64(e.Start)+int64(e.Count) > int64(blocks) {
			return nil, errors.New("an extent lies outside the volume")
		}
		extents = append(extents, space.Extent{Start: int(e.Start), Count: int(e.Count)})
	}
	if extents.Blocks() > blocks {
		return nil, errors.New("its extents are longer than the volume")
	}
	return extents, nil
}

func (e *entry) plausible() error {
	s := &e.state
	switch {
	case e.kind < libraryEntry || e.kind > journalEntry:
		return errors.New("its label is of no known kind")
	case e.kind != journalEntry && (!isHostName(e.name) || !isVSName(e.vsName, nameLength) || e.vsName != fold(e.vsName)):
		return errors.New("its name is not valid")
	case e.kind == libraryEntry && len(e.extents) > 0:
		return errors.New("it is a library with extents")
	case e.spec.fitsLabel("") != nil:
		return errors.New("its attributes are not valid")
	case s.UsedBlocks > e.extents.Blocks() || s.Padding >= BlockSize || s.PlainSize() < 0:
		return errors.New("it ends beyond its extents")
	case s.Records < 0 || s.Bytes < 0 || s.Awkward < 0 || s.Escapes < 0:
		return errors.New("it has a negative count")
	}
	return nil
}
