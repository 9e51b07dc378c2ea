package ksam

import (
	"cmp"
	"errors"
	"math"
	"strings"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/internal/setting"
	"github.com/vsdisk/vsdisk/ram/internal/basics"
	"github.com/vsdisk/vsdisk/ram/ksam/internal/keytype"
	"github.com/vsdisk/vsdisk/ram/ksam/internal/store"
)

const (
	defaultRecordSize = 256
	defaultLimit      = 1023
	defaultKeySectors = 8
	extents           = 8
	mostSectors       = 2_097_120 // in an MPE file
)

// LongestRecord returns the largest RecordSize of a file that is otherwise like spec.
func LongestRecord(spec blockio.Spec) int {
	if spec.Variable {
		return 2 * (store.MaxBlockWords - 2)
	}
	return 2 * store.MaxBlockWords
}

// A plan is a Spec with its attributes read and its defaults filled in.
type plan struct {
	store.Format
	records, entries int // that the data file and the key file are sized for
}

// attributes reads a Spec's, and keeps the first fault.
type attributes struct {
	name   string
	values map[string]string
	err    error
}

func (a *attributes) refuse(code Code, format string, args ...any) {
	a.err = cmp.Or(a.err, failure(blockio.ErrSpec, code, a.name, format, args...))
}

// ofKey returns the settings that are lists, as they apply to one key.
func (a *attributes) ofKey(path, keys int) setting.Reader {
	given := map[string]string{}
	for _, name := range []string{"keytypes", "rdup", "keyblocking"} {
		if items := strings.Split(a.values[name], ","); len(items) > keys {
			a.refuse(ErrKeySpec, "%s has %d items, and the file %d keys", name, len(items), keys)
		} else if path < len(items) && items[path] != "" {
			given[name] = items[path]
		}
	}
	return setting.Reader{Given: given}
}

func planFor(name string, spec blockio.Spec, elastic bool) (plan, error) {
	a := attributes{name: name, values: spec.Attributes}
	switch {
	case spec.Compressed || spec.Type != "":
		a.refuse(ErrRecordSpec, "a KSAM file is neither compressed nor of a special type")
	case spec.DataPacking%100 != 0 || spec.IndexPacking%100 != 0:
		a.refuse(ErrRecordSpec, "a KSAM file has no packing: its blocks split as they fill")
	case spec.Records < 0 || spec.Records > math.MaxInt32:
		a.refuse(ErrRecordSpec, "a file cannot hold %d records", spec.Records)
	}
	settings := setting.Reader{Given: spec.Attributes}
	p := plan{records: spec.Records, Format: store.Format{
		RecordSize: cmp.Or(spec.RecordSize, defaultRecordSize), Variable: spec.Variable, BlockFactor: 1,
		ASCII:       settings.Flag("ascii", false),
		FirstRecord: settings.Number("firstrec", 0, 0, 1),
		Labels:      settings.Number("labels", 0, 0, store.MaxLabels),
	}}
	if !elastic {
		p.records = cmp.Or(p.records, defaultLimit)
	} else if p.CheckRecords() == nil {
		p.BlockFactor = min(max(blockio.BlockSize/2/p.BlockWords(), 1), 255)
	}
	p.BlockFactor = settings.Number("blockfactor", p.BlockFactor, 0, 255)
	p.entries = max(settings.Number("keyentries", p.records, 0, math.MaxInt32), 1)
	if settings.Err != nil {
		a.refuse(ErrRecordSpec, "%w", settings.Err)
	}
	p.readKeys(&a, append([]blockio.Key{spec.Key}, spec.Alternates...))

	switch err := cmp.Or(p.CheckRecords(), p.CheckKeys()); {
	case errors.Is(err, store.ErrRecord):
		a.refuse(ErrRecordSpec, "%w", err)
	case errors.Is(err, store.ErrKey):
		a.refuse(ErrKeySpec, "%w", err)
	case err != nil:
		a.refuse(ErrKeyBlocking, "%w", err)
	case !elastic && max(p.DataFileSectors(p.records), p.KeyFileSectors(p.entries)) > mostSectors:
		a.refuse(ErrRecordSpec, "the data file or the key file would have more than MPE's %d sectors", mostSectors)
	}
	return p, a.err
}

func (p *plan) readKeys(a *attributes, keys []blockio.Key) {
	for path, field := range keys {
		settings := a.ofKey(path, len(keys))
		key := store.Key{Key: field, Random: settings.Flag("rdup", false)}
		var err error
		if key.Type, err = keytype.Parse(cmp.Or(settings.Given["keytypes"], keytype.Byte.String())); err != nil {
			a.refuse(ErrKeySpec, "%w", err)
		}
		if key.Random && !key.Duplicates {
			a.refuse(ErrKeySpec, "key %d is RDUP, so it must allow duplicates", path+1)
		}
		sectors := defaultKeySectors
		if entries := settings.Number("keyblocking", -1, 0, math.MaxInt16); entries >= 0 {
			if sectors = key.SectorsFor(entries); entries < 4 || entries%2 != 0 {
				a.refuse(ErrKeyBlocking, "the blocking of key %d is an even number from 4, not %d", path+1, entries)
			}
		}
		if settings.Err != nil {
			a.refuse(ErrKeySpec, "key %d: %w", path+1, settings.Err)
		}
		p.Keys, p.KeySectors = append(p.Keys, key), max(p.KeySectors, sectors)
	}
}

// keyBlocks returns the volume blocks of the key file, after the one that has its first two sectors.
func (p *plan) keyBlocks() int {
	return store.BlocksFor(p.KeyFileSectors(p.entries) - store.FirstKeyBlock)
}

func (p *plan) blocks() int {
	const controlAndSpare = 2
	return controlAndSpare + p.keyBlocks() + store.BlocksFor(p.Labels) + store.BlocksFor(p.DataSectors(p.records))
}

// A Sizing is the space that BUILD gives a file. A sector has 256 bytes.
type Sizing struct {
	KeyBlockSectors int
	Blocking        []int // the entries in a key block, by path
	KeyFileSectors  int
	DataFileSectors int
	ExtentSectors   int // of the data file, in MPE's usual 8 extents
	VolumeBlocks    int // for both files
}

// Size works out the space of a file that Create would make (manual, appendix B).
func Size(spec blockio.Spec) (Sizing, error) {
	p, err := planFor("", spec, false)
	if err != nil {
		return Sizing{}, err
	}
	s := Sizing{
		KeyBlockSectors: p.KeySectors, KeyFileSectors: p.KeyFileSectors(p.entries),
		DataFileSectors: p.DataFileSectors(p.records), VolumeBlocks: p.blocks(),
	}
	s.ExtentSectors = basics.CeilDiv(s.DataFileSectors, extents)
	for path := range p.Keys {
		s.Blocking = append(s.Blocking, p.Blocking(path))
	}
	return s, nil
}
