// Package fit is the file information table: what a Spec and its attributes say of
// a file's records, keys and blocks, with every default filled in. It also knows
// the rules of the record types and of display code. It does no I/O, and a Table
// does not change once made, so it needs no locking.
package fit

import (
	"cmp"
	"errors"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/internal/setting"
)

// The organizations.
const (
	Sequential blockio.Org = "cyber-sequential"
	Relative   blockio.Org = "cyber-relative"
	Standard   blockio.Org = "cyber-standard"
	Direct     blockio.Org = "cyber-direct"
	Indexed    blockio.Org = "cyber-indexed"
	ActualKey  blockio.Org = "cyber-actual-key"
)

// Sizes in characters, and the manual's limits.
const (
	Word          = 10
	PRU           = 64 * Word
	VolumeBlock   = 3 * PRU // what is used of a block of the volume
	Header        = 2 * Word
	LargestBlock  = 327670
	LongestKey    = 255
	MaxAlternates = 255
	MaxLevels     = 63
	MaxBlocks     = 1<<24 - 1

	// OrdinalLen is the length of a record's number as a key, and SerialLen that of
	// the count which keeps equal keys in order of arrival.
	OrdinalLen = 8
	SerialLen  = 6

	// LongestRecord leaves a block of the largest size room for its header and entries.
	LongestRecord = 320000
	// DefaultRecords sizes a file whose Spec gives no estimate.
	DefaultRecords = 4094
)

// The overflow modes of a direct file.
const (
	OverflowNone   = "none"
	OverflowHome   = "home"
	OverflowBlocks = "blocks"
	OverflowBoth   = "both"
)

// ErrInvalidKey is COBOL's INVALID KEY condition.
var ErrInvalidKey = errors.New("INVALID KEY")

// InvalidKey returns an error of some kind that is also ErrInvalidKey.
func InvalidKey(kind *blockio.Error, file, format string, args ...any) error {
	return kind.Withf(file, "%w: "+format, append([]any{ErrInvalidKey}, args...)...)
}

// A Table describes one file. Fields with capitals for a name are the manual's.
type Table struct {
	Name     string
	Org      blockio.Org
	Variable bool
	Code     *Code // nil for any bytes

	RT             byte // record type
	MNR, MRL       int  // least and most characters in a record
	LP, LL         int  // D: where the length is
	HL, TL, CP, CL int  // T: header and trailer lengths, and where the count is
	RMK            byte // R: the mark

	BT       byte // block type of a sequential file
	RB       int  // records in a K block, slots in an actual key block
	MNB, MBL int  // least and most characters in a block

	IBL                       int // characters in an index block
	DataPacking, IndexPacking int // 100 less the padding
	Slot                      int // characters from one relative record to the next
	Aligned                   bool
	HMB                       int // home blocks; 0 leaves the choice to the manager
	Overflow                  string

	Key        Key
	Alternates []Key
}

// Words returns how many words some characters take.
func Words(characters int) int { return (characters + Word - 1) / Word }

// Aligned rounds characters up to whole words.
func Aligned(characters int) int { return Words(characters) * Word }

// RoundBlock rounds a block size up to one word short of whole PRUs (manual, sections 6 and 7).
func RoundBlock(characters int) int { return (characters+Word+PRU-1)/PRU*PRU - Word }

// VolumeBlocks returns how many blocks of the volume some characters take.
func VolumeBlocks(characters int) int { return (characters + VolumeBlock - 1) / VolumeBlock }

// Entry returns the size of a key entry: the key, and a word.
func Entry(keyLen int) int { return Aligned(keyLen) + Word }

// Paged reports whether the file is made of blocks with headers and entries.
func (t *Table) Paged() bool { return t.Org == Direct || t.Org == Indexed || t.Org == ActualKey }

// A parser reads attributes, and keeps the first complaint.
type parser struct {
	*Table
	setting.Reader
	spec blockio.Spec
}

// Parse makes the table of a disk file.
func Parse(name string, spec blockio.Spec) (*Table, error) { return parse(name, spec, false) }

// ParseTape makes the table of a tape file.
func ParseTape(name string, spec blockio.Spec) (*Table, error) { return parse(name, spec, true) }

func parse(name string, spec blockio.Spec, tape bool) (*Table, error) {
	p := &parser{spec: spec, Reader: setting.Reader{Given: spec.Attributes}, Table: &Table{
		Name: name, Org: spec.Org, MRL: spec.RecordSize,
		DataPacking: cmp.Or(spec.DataPacking, 100), IndexPacking: cmp.Or(spec.IndexPacking, 100),
	}}
	p.Require(p.Paged() || p.Org == Sequential || p.Org == Relative || p.Org == Standard,
		"%q is not an organization of the CYBER Record Manager", p.Org)
	p.Require(!tape || p.Org == Sequential, "only a sequential file can be on tape")
	p.Require(spec.Type == "" && !spec.Compressed, "a CYBER file has no file type and no compression; rt=Z drops trailing blanks")
	p.Require(p.MRL >= 1 && p.MRL <= LongestRecord, "a record has 1 to %d characters, not %d", LongestRecord, p.MRL)
	p.Require(min(p.DataPacking, p.IndexPacking) >= 1 && max(p.DataPacking, p.IndexPacking) <= 100, "a packing density is 1 to 100 percent")
	p.Require(spec.Records >= 0 && spec.Records < 1<<31, "a file cannot expect %d records", spec.Records)
	for _, step := range []func(){p.code, p.records, p.keys, func() { p.blocks(tape) }} {
		if p.Err == nil {
			step()
		}
	}
	if p.Err != nil {
		return p.Table, blockio.ErrSpec.Withf(name, "%w", p.Err)
	}
	return p.Table, nil
}

func (p *parser) code() {
	set, order := p.Choice("code", "bytes", "display", "display63"), p.Choice("collate", "cdc", "ascii", "display")
	if set != "bytes" {
		p.Code = NewCode(set == "display63", order)
	}
	p.Require(p.Code != nil || !p.Has("collate"), "a collating sequence needs code=display")
}

func (p *parser) records() {
	usual := "F"
	if p.spec.Variable || p.Org == Standard {
		usual = "W"
	}
	p.RT = p.Choice("rt", usual, "F", "D", "R", "T", "W", "Z")[0]
	p.Require(p.Org != Relative || p.RT == 'F', "a relative file takes fixed (F) records only")
	p.Require(p.Org != Standard || p.RT == 'W', "a standard file takes W records only")
	p.Require(p.RT != 'F' || !p.spec.Variable, "F records cannot vary in length")
	p.MNR, p.Variable = p.Number("mnr", 0, 0, p.MRL), true
	switch p.RT {
	case 'F', 'W':
		if p.Variable = p.spec.Variable; !p.Variable {
			p.MNR = p.MRL
		}
	case 'Z':
		p.MNR, p.Variable = 0, p.Org != Sequential // only a sequential read puts the blanks back
	case 'D':
		p.LP, p.LL = p.Number("lp", 0, 0, p.MRL), p.Number("ll", 0, 1, 6)
		p.Require(p.LL > 0 && p.LP+p.LL <= p.MRL, "D records need lp and ll, the position and length of a length field within the record")
		p.MNR = max(p.MNR, p.LP+p.LL)
	case 'T':
		p.HL, p.TL = p.Number("hl", 0, 1, p.MRL), p.Number("tl", 0, 1, p.MRL)
		p.CP, p.CL = p.Number("cp", 0, 0, p.MRL), p.Number("cl", 0, 1, 6)
		p.Require(p.TL > 0 && p.CL > 0 && p.CP+p.CL <= p.HL,
			"T records need hl and tl, the header and trailer lengths, and cp and cl, the position and length of a count within the header")
		p.MNR = max(p.MNR, p.HL)
	case 'R':
		mark := cmp.Or(p.spec.Attributes["rmk"], "]")
		p.Require(len(mark) == 1 && p.Code.Unwritable([]byte(mark)) < 0, "rmk is one character of the file's code, not %q", mark)
		p.RMK, p.MNR = mark[0], max(p.MNR, 1)
	}
}
