package isfms

import (
	"cmp"
	"math"
	"strings"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/internal/setting"
	"github.com/vsdisk/vsdisk/ram/internal/basics"
	"github.com/vsdisk/vsdisk/ram/isfms/internal/block"
)

const (
	longestKey        = 378
	maxLevels         = 7
	fixedBlocks       = 4 // label, block 0, information, sentinel
	tracksPerPosition = 64
)

// A Sizing is the manual's estimate of the space that a file needs.
type Sizing struct {
	BlockSize       int // characters
	RecordsPerBlock int
	Spare           int // of those, left for inserts
	KeysPerBlock    int // in an index block
	Levels          int

	DataBlocks, IndexBlocks, OverflowBlocks int
	Blocks, Tracks, Positions               int

	// VolumeBlocks is what Blocks take of a volume, with the padding of each to whole blocks of 2K.
	VolumeBlocks int
}

// Size works out the space for a file, or says why Create would refuse it.
func Size(spec blockio.Spec) (Sizing, error) {
	r := request{function: outputFunctions + openCommand}
	spec.Org = cmp.Or(spec.Org, Org)
	d, err := describeFile(r, &spec)
	if err != nil {
		return Sizing{}, err
	}
	return d.size(spec.Records), d.checkEstimate(r, spec.Records)
}

// LongestRecord returns the largest RecordSize of a file that is otherwise like spec.
func LongestRecord(spec blockio.Spec) int {
	settings := setting.Reader{Given: spec.Attributes}
	size := cmp.Or(blockSizes[strings.ToLower(spec.Attributes["block"])], FullTrack)
	longest := roomForRecord(size, spec.Key.Len)
	if settings.Flag("apart", false) {
		longest += spec.Key.Len
	}
	return longest
}

var blockSizes = map[string]int{"quarter": QuarterTrack, "half": HalfTrack, "full": FullTrack}

func roomForRecord(blockSize, keyLength int) int {
	return (block.Room(blockSize/block.WordSize) - block.EntryWords(keyLength)) * block.WordSize
}

// A description is the manual's file description, checked and with its defaults filled in.
type description struct {
	blockSize, keyLength int
	skipped              int // characters at the start of a record that are only its key
	recordWords          int // of an average record, with its key and control words
	spare                int
	overflowRecords      int // -1 for the default
}

func describeFile(r request, spec *blockio.Spec) (description, error) {
	if spec.Org != Org {
		return description{}, blockio.ErrSpec.Withf(r.file, "the organization is %q, not %s", spec.Org, Org)
	}
	settings := setting.Reader{Given: spec.Attributes}
	d := description{keyLength: spec.Key.Len, blockSize: HalfTrack, overflowRecords: settings.Number("overflow", -1, 0, math.MaxInt32)}
	if settings.Flag("apart", false) {
		d.skipped = spec.Key.Len
	}
	average := settings.Number("average", spec.RecordSize, 0, math.MaxInt32)
	inserts, spare := settings.Number("inserts", 0, 0, math.MaxInt32), settings.Number("spare", -1, 0, math.MaxInt32)
	if name, given := spec.Attributes["block"]; given {
		if d.blockSize = blockSizes[strings.ToLower(name)]; d.blockSize == 0 {
			return d, r.fail(blockio.ErrSpec, ErrBadBlockSize, "a block is a quarter, half or full track, not %q", name)
		}
	} else if spec.RecordSize-d.skipped > roomForRecord(HalfTrack, d.keyLength) {
		d.blockSize = FullTrack
	}
	switch problem := cmp.Or(basics.CheckSpec(spec, true), settings.Err); {
	case problem != nil:
		return d, r.fail(blockio.ErrSpec, ErrBadLengths, "%w", problem)
	case d.keyLength > longestKey:
		return d, r.fail(blockio.ErrSpec, ErrBadLengths, "a key has 1 to %d bytes, not %d", longestKey, d.keyLength)
	case d.skipped > 0 && spec.Key.Pos != 0:
		return d, r.fail(blockio.ErrSpec, ErrBadLengths, "a key that is kept apart must be at position 0")
	case spec.RecordSize > LongestRecord(*spec):
		return d, r.fail(blockio.ErrSpec, ErrBadLengths, "the record size is %d, and with this key and block the limit is %d",
			spec.RecordSize, LongestRecord(*spec))
	case !basics.Fits(spec, average):
		return d, r.fail(blockio.ErrSpec, ErrBadLengths, "the file cannot have records of the average length, %d", average)
	case d.overflowRecords == 0:
		return d, r.fail(blockio.ErrSpec, ErrNoOverflowCount, "the overflow area needs room for at least one record")
	}
	d.recordWords = block.EntryWords(d.keyLength) + block.Words(average-d.skipped)
	if d.spare = spare; spare < 0 {
		d.spare = min(basics.CeilDiv(inserts*d.recordsPerBlock(), max(spec.Records, 1)), d.recordsPerBlock()-1)
	}
	if d.spare >= d.recordsPerBlock() {
		return d, r.fail(blockio.ErrSpec, ErrBadSpare, "a block holds %d records, so %d cannot be spare", d.recordsPerBlock(), d.spare)
	}
	return d, nil
}

func (d *description) room() int            { return block.Room(d.blockSize / block.WordSize) }
func (d *description) recordsPerBlock() int { return d.room() / d.recordWords }
func (d *description) keysPerBlock() int    { return d.room() / block.EntryWords(d.keyLength) }

// span returns how many of the volume's blocks an ISFMS block takes.
func (d *description) span() int { return basics.CeilDiv(d.blockSize, blockio.BlockSize) }

// indexFor returns the blocks and levels of the index of some data blocks.
func (d *description) indexFor(dataBlocks int) (blocks, levels int) {
	for n := dataBlocks; levels == 0 || n > 1; levels++ {
		n = basics.CeilDiv(n, d.keysPerBlock())
		blocks += n
	}
	return blocks, levels
}

func (d *description) overflowBlocks(records int) int {
	if d.overflowRecords > 0 {
		return basics.CeilDiv(d.overflowRecords, d.recordsPerBlock())
	}
	return basics.CeilDiv(max(records/10, 1), d.recordsPerBlock())
}

func (d *description) size(records int) Sizing {
	s := Sizing{BlockSize: d.blockSize, RecordsPerBlock: d.recordsPerBlock(), Spare: d.spare, KeysPerBlock: d.keysPerBlock()}
	s.DataBlocks = basics.CeilDiv(max(records, 1), s.RecordsPerBlock-d.spare)
	_, s.Levels = d.indexFor(s.DataBlocks)
	// The manual's formula falls short in a deep index. The sentinel may take one more data block.
	needed, _ := d.indexFor(s.DataBlocks + 1)
	s.IndexBlocks = max(basics.CeilDiv(s.DataBlocks, s.KeysPerBlock-1)+3, needed)
	s.OverflowBlocks = d.overflowBlocks(records)
	s.Blocks = s.DataBlocks + s.IndexBlocks + s.OverflowBlocks + fixedBlocks
	s.Tracks = basics.CeilDiv(s.Blocks*d.blockSize, FullTrack)
	s.Positions = basics.CeilDiv(s.Tracks, tracksPerPosition)
	s.VolumeBlocks = s.Blocks * d.span()
	return s
}

func (d *description) checkEstimate(r request, records int) error {
	if records == 0 {
		return r.fail(blockio.ErrSpec, ErrNoRecordCount, "the estimated number of records is missing")
	}
	if levels := d.size(records).Levels; levels > maxLevels {
		return r.fail(blockio.ErrSpec, ErrTooManyLevels, "the index would have %d levels, and the limit is %d: use larger blocks", levels, maxLevels)
	}
	return nil
}
