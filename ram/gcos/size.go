package gcos

import (
	"cmp"
	"fmt"
	"math"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/internal/setting"
	"github.com/vsdisk/vsdisk/ram/gcos/internal/ci"
	"github.com/vsdisk/vsdisk/ram/internal/basics"
)

const (
	longestKey     = 256
	longestSpanned = 65535 // the directory has two bytes for it
	maxLevels      = 4
	disketteSector = 128
	defaultRecords = 1000
	defaultLocal   = 10
)

// A Sizing is the manual's estimate of the space for Spec.Records of the longest records.
type Sizing struct {
	CISize       int
	RecordsPerCI int // 0 where records cross from one CI to the next
	Data         int // CIs

	// An indexed file's further CIs, and its index.
	Local, General, Fine, Coarse, Inventory int
	FreeBytes                               int // in each data CI
	KeysPerCI, Levels                       int
	Capacity                                int // records that so many levels can index

	CIs          int // in all
	VolumeBlocks int
}

// Size works out the space for a file, or says why Create would refuse it. Without
// Spec.Records it is for 1000.
func Size(spec blockio.Spec) (Sizing, error) {
	a, err := attributesOf("", &spec)
	if err != nil {
		return Sizing{}, err
	}
	s := a.plan(&spec)
	return s, checkPlan("", s)
}

func checkPlan(name string, s Sizing) error {
	switch {
	case s.Levels > maxLevels:
		return blockio.ErrSpec.Withf(name, "%w: use larger control intervals", ErrTooManyLevels)
	case s.CIs > ci.MaxNumber:
		return blockio.ErrSpec.Withf(name, "the file would have %d control intervals, and the limit is %d: use larger ones", s.CIs, ci.MaxNumber)
	}
	return nil
}

// LongestRecord returns the largest RecordSize of a file that is otherwise like spec.
func LongestRecord(spec blockio.Spec) int {
	settings := setting.Reader{Given: spec.Attributes}
	return longestIn(spec.Org, settings.Number("ci", ci.MaxSize, 0, ci.MaxSize), settings.Number("free", 0, 0, 99))
}

func longestIn(org blockio.Org, size, freePercent int) int {
	switch org {
	case Relative:
		return size - ci.HeaderSize - ci.RecordHeader
	case Indexed:
		return size - size*freePercent/100 - ci.LinesOverhead - ci.LineOverhead
	}
	return longestSpanned
}

// attributes are a file's settings, checked and with their defaults filled in.
type attributes struct {
	size      int // of a CI
	deletable bool
	free      int // bytes
	perLocal  int // data CIs for each local one
	general   int // -1 for the default
}

func attributesOf(name string, spec *blockio.Spec) (attributes, error) {
	settings := setting.Reader{Given: spec.Attributes}
	a := attributes{deletable: true}
	percent, unit := 0, ci.Unit
	switch spec.Org {
	case Sequential, Relative:
	case FixedRelative:
		a.deletable, unit = settings.Flag("deletable", true), disketteSector
	case Indexed:
		percent = settings.Number("free", 0, 0, 99)
		a.perLocal, a.general = settings.Number("local", defaultLocal, 0, 254), settings.Number("general", -1, 0, ci.MaxNumber)
	default:
		return a, blockio.ErrSpec.Withf(name, "the organization is %q; GCOS has %s, %s, %s and %s", spec.Org, Sequential, Relative, FixedRelative, Indexed)
	}
	for a.size = blockio.BlockSize; a.size < ci.MaxSize && longestIn(spec.Org, a.size, percent) < spec.RecordSize; {
		a.size = min(a.size+blockio.BlockSize, ci.MaxSize)
	}
	a.size = settings.Number("ci", a.size, 0, ci.MaxSize)
	a.free = a.size * percent / 100

	problem := cmp.Or(settings.Err, basics.CheckSpec(spec, spec.Org == Indexed))
	switch longest := longestIn(spec.Org, a.size, percent); {
	case problem != nil:
	case a.size == 0 || a.size%unit != 0:
		problem = fmt.Errorf("a control interval is a multiple of %d bytes, not %d", unit, a.size)
	case spec.RecordSize < 1 || spec.RecordSize > longest:
		problem = fmt.Errorf("the record size is %d, and must be 1 to %d in this kind of file", spec.RecordSize, longest)
	case spec.Org == FixedRelative && spec.Variable:
		problem = fmt.Errorf("a %s file has fixed records", spec.Org)
	case spec.Key.Len > longestKey:
		problem = fmt.Errorf("a key has 1 to %d bytes, not %d", longestKey, spec.Key.Len)
	case ci.Fanout(a.size, spec.Key.Len) < 2:
		problem = fmt.Errorf("a control interval of %d bytes cannot hold two keys of %d: use a larger one", a.size, spec.Key.Len)
	}
	if problem != nil {
		return a, blockio.ErrSpec.Withf(name, "%w", problem)
	}
	return a, nil
}

func (a attributes) slotsPerCI(spec *blockio.Spec) int {
	return min((a.size-ci.HeaderSize)/(spec.RecordSize+ci.RecordHeader), ci.MaxLines)
}

func (a attributes) fixedHeader() int {
	if a.deletable {
		return ci.FixedHeader
	}
	return 0
}

func (a attributes) generalFor(data int) int {
	if a.general >= 0 {
		return a.general
	}
	return basics.CeilDiv(data, 10)
}

func (a attributes) plan(spec *blockio.Spec) Sizing {
	s, records := Sizing{CISize: a.size}, cmp.Or(spec.Records, defaultRecords)
	switch spec.Org {
	case Sequential:
		s.Data = max(basics.CeilDiv(records*(spec.RecordSize+ci.RecordHeader), a.size-ci.HeaderSize), basics.CeilDiv(records, ci.MaxLines))
	case FixedRelative:
		s.Data = basics.CeilDiv(records*(spec.RecordSize+a.fixedHeader()), a.size)
	case Relative:
		s.RecordsPerCI = a.slotsPerCI(spec)
		s.Data = basics.CeilDiv(records, s.RecordsPerCI)
	case Indexed:
		s.RecordsPerCI = min((a.size-a.free-ci.LinesOverhead)/(spec.RecordSize+ci.LineOverhead), ci.MaxLines-1)
		s.Data = basics.CeilDiv(records, s.RecordsPerCI)
		shape := a.shape(spec, s.Data, a.generalFor(s.Data))
		s.FreeBytes, s.KeysPerCI = a.free, shape.fanout
		s.Local, s.General, s.Inventory = shape.loaded()-s.Data, shape.general, shape.inventories()
		shape.fine = basics.CeilDiv(shape.base(), shape.fanout)
		s.Fine = shape.fine
		s.Coarse, s.Levels = shape.coarse()
		s.Capacity = int(min(float64(s.RecordsPerCI)*math.Pow(float64(s.KeysPerCI), float64(s.Levels)), 1<<53))
	}
	s.CIs = s.Data + s.Local + s.General + s.Fine + s.Coarse + s.Inventory
	s.VolumeBlocks = basics.CeilDiv(s.CIs*a.size, blockio.BlockSize)
	return s
}
