package store

import (
	"fmt"
	"slices"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/ram/ksam/internal/keytype"
)

// A Field is a word or double word of block 0.
type Field struct {
	Name           string
	Offset, Length int
}

func word(n int, name string) Field   { return Field{name, controlAt + 2*n, 2} }
func double(n int, name string) Field { return Field{name, controlAt + 2*n, 4} }

// The control block, by word (manual, FGETKEYINFO). Its names and times are in the
// VTOC instead, and the words from 100 on are ours.
var (
	Blocks   = Field{"blocks", 4, 4}
	runCount = Field{"key file runs", 8, 4}

	Records        = double(18, "data records") // deleted ones included
	LastBlock      = double(20, "last data block")
	EndWords       = word(22, "words in last block")
	blockWords     = word(23, "words per data block")
	recordSize     = word(24, "bytes per record")
	KeyEOF         = double(65, "key file EOF")
	fixed          = word(75, "fixed records")
	blockFactor    = word(76, "blockfactor")
	keyCount       = word(77, "keys")
	numbering      = double(78, "numbering")
	shortestRecord = word(80, "minimum record size")
	Accessors      = word(81, "accessors")    // the opens that may write
	Limit          = double(92, "file limit") // 0 for none
	keyBlockWords  = word(94, "words per key block")
	FreeKeyBlock   = double(96, "free key head")
	keyFileSectors = double(98, "key file sectors")
	Failures       = word(100, "system failures")
	ResetTime      = double(101, "reset time")
	Serial         = double(103, "serial")      // see Stamp
	KeyChanges     = double(105, "key changes") // a place in a tree holds while this stays
	FalseMarks     = double(107, "live records that begin FFFF")
	MustReload     = word(109, "must be reloaded")
	labels         = word(110, "user labels")
	ascii          = word(111, "ASCII")
)

// A Counter is one of the control block's statistics.
type Counter int

// The counters that are kept.
const (
	Opens Counter = iota
	Closes
	Reads
	DirectReads
	ChronologicalReads
	KeyedReads
	Removes
	Spaces
	Finds
	Infos
	LabelReads
	LabelWrites
	RankFinds
	Writes
	Updates
	KeyBlockReads
	KeyBlockWrites
	Splits
	Points
	Locks
	Unlocks
	Controls
	SetModes
)

// Counters are their fields.
var Counters = [...]Field{
	double(25, "FOPEN"), double(27, "FCLOSE"), double(29, "FREAD"), double(31, "FREADDIR"), double(33, "FREADC"),
	double(35, "FREADBYKEY"), double(37, "FREMOVE"), double(39, "FSPACE"), double(41, "FFINDBYKEY"),
	double(45, "FGETKEYINFO"), double(47, "FREADLABEL"), double(49, "FWRITELABEL"), double(53, "FFINDN"),
	double(55, "FWRITE"), double(57, "FUPDATE"), double(59, "KEYBLK READ"), double(61, "KEYBLK WROTE"),
	double(63, "KEYBLK SPLIT"), double(82, "FPOINT"), double(84, "FLOCK"), double(86, "FUNLOCK"),
	double(88, "FCONTROL"), double(90, "FSETMODE"),
}

// A key's descriptor, by word:
//
//	0  2  the sector of the root
//	2  1  type (4 bits), length (12)
//	3  1  location, from 1
//	4  1  duplicates (1 bit), entries per block (15)
//	5  1  bit 8: RDUP
//	6  1  levels
//	7  1  zero
const (
	descriptorWords = 8
	duplicatesBit   = 0x8000
	randomBit       = 0x0080
)

func descriptor(path, n int, name string) Field {
	return word(SectorWords+path*descriptorWords+n, name)
}

// Root is the field with the address of a key's root block.
func Root(path int) Field { return double(SectorWords+path*descriptorWords, "root") }

// Levels is the field with the depth of a key's tree.
func Levels(path int) Field { return descriptor(path, 6, "levels") }

func keyForm(path int) Field     { return descriptor(path, 2, "type and length") }
func keyLocation(path int) Field { return descriptor(path, 3, "location") }
func keyBlocking(path int) Field { return descriptor(path, 4, "duplicates and blocking") }
func keyFlags(path int) Field    { return descriptor(path, 5, "flags") }

// Get returns a field's value.
func (s *Store) Get(f Field) int {
	if f.Length == 2 {
		return int(be.Uint16(s.head[f.Offset:]))
	}
	return int(be.Uint32(s.head[f.Offset:]))
}

// Set changes a field, after Change.
func (s *Store) Set(f Field, value int) {
	if f.Length == 2 {
		be.PutUint16(s.head[f.Offset:], uint16(value))
	} else {
		be.PutUint32(s.head[f.Offset:], uint32(value))
	}
}

// Add is Set to a value that is more by some amount.
func (s *Store) Add(f Field, amount int) { s.Set(f, s.Get(f)+amount) }

func flag(set bool, value int) int {
	if set {
		return value
	}
	return 0
}

// eachConstant visits the fields that follow from the format.
func (s *Store) eachConstant(visit func(Field, int)) {
	visit(blockWords, s.BlockWords())
	visit(recordSize, s.RecordSize)
	visit(fixed, flag(!s.Variable, 0xFFFF))
	visit(blockFactor, s.BlockFactor)
	visit(keyCount, len(s.Keys))
	visit(numbering, int(uint32(-s.FirstRecord)))
	visit(shortestRecord, s.ShortestRecord())
	visit(keyBlockWords, s.KeySectors*SectorWords)
	visit(labels, s.Labels)
	visit(ascii, flag(s.ASCII, 1))
	for path, k := range s.Keys {
		visit(keyForm(path), int(k.Type)<<12|k.Len)
		visit(keyLocation(path), k.Pos+1)
		visit(keyBlocking(path), flag(k.Duplicates, duplicatesBit)|s.Blocking(path))
		visit(keyFlags(path), flag(k.Random, randomBit))
	}
}

// Build writes the control block of a new file, which has no key blocks yet.
func Build(file *blockio.File, format Format, limit int) (s *Store, err error) {
	s = &Store{Format: format, File: file, editing: true}
	if s.head, err = file.Overwrite(0, blockio.Descriptor); err != nil {
		return nil, err
	}
	copy(s.head, magic)
	s.setLastRun(0, 0, 1)
	s.addBlocks(1)
	s.eachConstant(s.Set)
	s.Set(KeyEOF, FirstKeyBlock)
	s.Set(Limit, limit)
	return s, nil
}

// Load reads a file's format from its control block, at no simulated cost, and begins the request.
func Load(file *blockio.File) (*Store, error) { return load(&Store{File: file}) }

func load(s *Store) (*Store, error) {
	file := s.File
	if err := s.Begin(); err != nil {
		return nil, err
	}
	s.Format = Format{
		RecordSize: s.Get(recordSize), Variable: s.Get(fixed) == 0, ASCII: s.Get(ascii) != 0, BlockFactor: s.Get(blockFactor),
		FirstRecord: s.Get(numbering) & 1, Labels: s.Get(labels), KeySectors: s.Get(keyBlockWords) / SectorWords,
	}
	for path := range min(s.Get(keyCount), MaxKeys) {
		form := s.Get(keyForm(path))
		s.Keys = append(s.Keys, Key{
			Key:  blockio.Key{Pos: s.Get(keyLocation(path)) - 1, Len: form & 0xFFF, Duplicates: s.Get(keyBlocking(path))&duplicatesBit != 0},
			Type: keytype.Type(form >> 12), Random: s.Get(keyFlags(path))&randomBit != 0,
		})
	}
	spec := file.Spec()
	sound := s.CheckRecords() == nil && s.CheckKeys() == nil && s.RecordSize == spec.RecordSize && s.Variable == spec.Variable &&
		slices.EqualFunc(s.Keys, append([]blockio.Key{spec.Key}, spec.Alternates...), func(a Key, b blockio.Key) bool { return a.Key == b })
	if sound {
		s.eachConstant(func(f Field, value int) { sound = sound && s.Get(f) == value })
	}
	if !sound {
		return nil, blockio.ErrFormat.Withf(file.Name(), "the control block does not describe the records and keys that the label does")
	}
	return s, nil
}

// ControlFields names the parts of block 0, in order.
func (s *Store) ControlFields() []blockio.Field {
	fields := []blockio.Field{{Length: len(magic), Name: "mark", Value: magic}}
	name := func(f Field, value int) {
		if path := (f.Offset - Root(0).Offset) / (2 * descriptorWords); f.Offset >= Root(0).Offset {
			f.Name = fmt.Sprintf("key %d %s", path+1, f.Name)
		}
		fields = append(fields, blockio.Field{Offset: f.Offset, Length: f.Length, Name: f.Name, Value: fmt.Sprint(value)})
	}
	s.eachConstant(name)
	variables := append([]Field{
		Blocks, runCount, Records, LastBlock, EndWords, KeyEOF, Accessors, Limit, FreeKeyBlock, keyFileSectors,
		Failures, ResetTime, Serial, KeyChanges, FalseMarks, MustReload,
	}, Counters[:]...)
	for path := range s.Keys {
		variables = append(variables, Root(path), Levels(path))
	}
	for _, f := range variables {
		name(f, s.Get(f))
	}
	for i := range s.runs() {
		dataBefore, keyEnd := s.run(i)
		fields = append(fields, blockio.Field{
			Offset: runsAt + i*runSize, Length: runSize, Name: fmt.Sprintf("run %d", i),
			Value: fmt.Sprintf("ends before block %d", dataBefore+keyEnd),
		})
	}
	slices.SortFunc(fields, func(a, b blockio.Field) int { return a.Offset - b.Offset })
	return fields
}
