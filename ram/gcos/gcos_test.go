package gcos_test

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/internal/testvol"
	"github.com/vsdisk/vsdisk/ram/gcos"
)

const (
	name      = "LIB/FILE"
	keyLength = 10
)

type settings = map[string]string

// A subject's records begin with a number, which in an indexed file is the key.
type subject struct {
	*gcos.File
	*require.Assertions
	volume *blockio.Volume
	size   int
}

func specOf(org blockio.Org, records, size int, attributes settings) blockio.Spec {
	spec := blockio.Spec{Org: org, Records: records, RecordSize: size, Attributes: attributes}
	if org == gcos.Indexed {
		spec.Key.Len = keyLength
	}
	return spec
}

func create(t *testing.T, spec blockio.Spec) *subject {
	volume := testvol.New(t)
	f, err := gcos.Create(volume, name, spec)
	require.NoError(t, err)
	return &subject{f, require.New(t), volume, spec.RecordSize}
}

func (s *subject) record(n int) []byte {
	return fmt.Appendf(nil, "%0*d%*s", keyLength, n, s.size-keyLength, "")
}
func (s *subject) key(n int) gcos.Key { return gcos.PrimaryKey(s.record(n)[:keyLength]) }

func (s *subject) write(numbers ...int) {
	for _, n := range numbers {
		s.NoError(s.Write(s.record(n)))
	}
}

func (s *subject) writeRange(first, last, step int) {
	for n := first; n <= last; n += step {
		s.write(n)
	}
}

func (s *subject) reopenWith(mode blockio.Mode, options gcos.Options) {
	s.NoError(s.Close())
	s.NoError(gcos.Inspect(must(s.volume.Observe(name))).Verify())
	s.File = must(gcos.OpenWith(s.volume, name, mode, options))
}

func (s *subject) reopen() { s.reopenWith(blockio.IO, gcos.Options{}) }

func (s *subject) numbers() (numbers []int) {
	s.reopen()
	for record, err := range s.All() {
		s.NoError(err)
		numbers = append(numbers, must(strconv.Atoi(string(record[:keyLength]))))
	}
	return numbers
}

func (s *subject) bytesAt(offset, length int) []byte {
	data := make([]byte, length)
	must(must(s.volume.Observe(name)).ReadAt(data, int64(offset)))
	return data
}

func (s *subject) hasHex(offset int, want string) {
	want = strings.ReplaceAll(want, " ", "")
	s.Equal(want, fmt.Sprintf("%X", s.bytesAt(offset, len(want)/2)), "at offset %d", offset)
}

func failure(_ []byte, err error) error { return err }

func TestSimpleKeys(t *testing.T) {
	s := create(t, specOf(gcos.Relative, 1000, 10, settings{"ci": "256"})) // 17 in a CI
	s.writeRange(1, 26*17, 1)
	s.reopen()
	s.Equal(s.record(4*17+16), must(s.ReadKeyed(nil, gcos.SimpleKey(0x0000050F))))
	s.Equal(s.record(25*17+12), must(s.ReadKeyed(nil, gcos.SimpleKey(0x00001A0B))))
	s.ErrorIs(failure(s.ReadKeyed(nil, gcos.SimpleKey(0x00000111))), blockio.ErrNotFound)
}

func TestRelativeFigure(t *testing.T) {
	spec := specOf(gcos.Relative, 15, 76, settings{"ci": "256"})
	assert.Equal(t, 5, must(gcos.Size(spec)).CIs)
	s := create(t, spec)
	s.writeRange(1, 15, 1)
	s.reopen()
	s.Equal(s.record(11), must(s.ReadKeyed(nil, gcos.RelativeKey(0x0000000B))))
	s.EqualValues(0x00000401, s.SimpleKey())

	s.ErrorIs(s.WriteKeyed(s.record(0), gcos.RelativeKey(11)), blockio.ErrDuplicate)
	s.NoError(s.Delete())
	s.ErrorIs(s.Delete(), gcos.ErrNoCurrentRecord)
	s.NoError(s.DeleteKeyed(gcos.RelativeKey(2)))
	s.hasHex(0, "00F8 0058 00000001")
	s.write(102, 111, 116) // each takes the first vacant slot
	s.Equal([]int{1, 102, 3, 4, 5, 6, 7, 8, 9, 10, 111, 12, 13, 14, 15, 116}, s.numbers())
}

func TestRelativeHeaderHasTheTrueLength(t *testing.T) {
	spec := specOf(gcos.Relative, 2, 80, nil)
	spec.Variable = true
	s := create(t, spec)
	s.NoError(s.Write(make([]byte, 70)))
	s.NoError(s.Write(make([]byte, 80)))
	s.reopen()
	s.hasHex(8, "1000 004A")
	s.hasHex(8+84, "1000 0054")
}

func TestSpannedRecords(t *testing.T) {
	s := create(t, specOf(gcos.Sequential, 4, 100, settings{"ci": "256"}))
	s.write(1, 2, 3, 4)
	s.EqualValues(0x00000201, s.SimpleKey())
	s.reopen()
	for offset, want := range map[int]string{
		0: "0100 0000 00000001", 8: "1000 0068", 112: "1000 0068", 216: "1000 4028",
		256: "00B4 004C 00000002", 264: "0000 8044",
	} {
		s.hasHex(offset, want)
	}
	s.ErrorIs(failure(s.ReadKeyed(nil, gcos.SimpleKey(0x200))), blockio.ErrNotFound, "a continuation")
	changed := append(s.record(33)[:99], '!')
	s.NoError(s.RewriteKeyed(changed, gcos.SimpleKey(0x102)))
	s.Equal(changed, must(s.ReadKeyed(nil, gcos.SimpleKey(0x102))))
	s.NoError(s.Delete())
	s.hasHex(256, "00B4 0090")
	s.ErrorIs(failure(s.ReadKeyed(nil, gcos.SimpleKey(0x102))), blockio.ErrNotFound)
	s.ErrorIs(s.WriteKeyed(changed, gcos.SimpleKey(0x102)), gcos.ErrNotPermitted)
	s.write(5)
	s.EqualValues(0x202, s.SimpleKey(), "deleted space is not used again")
	s.Equal([]int{1, 2, 4, 5}, s.numbers())
}

func TestSequentialExtremes(t *testing.T) {
	spec := specOf(gcos.Sequential, 10, 65535, settings{"ci": strconv.Itoa(0x1F * 256)})
	spec.Variable = true
	assert.Equal(t, 7936, must(gcos.Size(spec)).CISize)
	s := create(t, spec)
	for range 257 {
		s.NoError(s.Write(nil))
	}
	s.EqualValues(0x200, s.SimpleKey(), "a CI has 256 lines")
	s.write(7)
	s.reopen()
	s.Equal(s.record(7), must(s.ReadKeyed(nil, gcos.SimpleKey(0x201))))
	s.ErrorIs(s.Rewrite(nil), blockio.ErrLength)
}

func TestFixedRelative(t *testing.T) {
	s := create(t, specOf(gcos.FixedRelative, 5000, 30, settings{"ci": "128"}))
	s.NoError(s.WriteKeyed(s.record(5000), gcos.RelativeKey(5000)))
	s.write(1)
	s.Equal([]int{1, 5000}, s.numbers())
	s.hasHex(0, "4000 3030")
	s.hasHex(32, "0000 0000")
	s.ErrorIs(failure(s.ReadKeyed(nil, gcos.RelativeKey(2))), blockio.ErrNotFound)
	s.ErrorIs(s.WriteKeyed(s.record(1), gcos.RelativeKey(1)), blockio.ErrDuplicate)
	s.ErrorIs(failure(s.ReadKeyed(nil, gcos.SimpleKey(0x100))), gcos.ErrNotPermitted)
	before := s.Label()
	s.ErrorIs(s.WriteKeyed(s.record(1), gcos.RelativeKey(1<<30)), blockio.ErrBoundary)
	s.Equal(before.State, s.Label().State)
}

func TestNondeletable(t *testing.T) {
	s := create(t, specOf(gcos.FixedRelative, 10, 10, settings{"deletable": "no"}))
	s.write(1)
	s.NoError(s.WriteKeyed(s.record(3), gcos.RelativeKey(3)))
	s.write(4)
	s.reopen()
	s.NoError(s.WriteKeyed(s.record(11), gcos.RelativeKey(1)))
	s.ErrorIs(s.DeleteKeyed(gcos.RelativeKey(1)), gcos.ErrNotPermitted)
	s.Equal(4, s.Label().Records)
	s.reopenWith(blockio.Input, gcos.Options{RecordSize: 20})
	s.Equal(append(s.record(11), make([]byte, 10)...), must(s.Read(nil)))
	s.Equal(append(s.record(3), s.record(4)...), must(s.Read(nil)))
	s.ErrorIs(failure(s.Read(nil)), blockio.ErrEndOfFile)
}

func TestIndexedSizing(t *testing.T) {
	spec := specOf(gcos.Indexed, 10000, 100, settings{"ci": "1024", "free": "10", "local": "10", "general": "25"})
	assert.Equal(t, gcos.Sizing{
		CISize: 1024, FreeBytes: 102, RecordsPerCI: 8, Data: 1250, Local: 125, General: 25, KeysPerCI: 72, Fine: 20, Coarse: 1,
		Inventory: 2, Levels: 2, CIs: 1423, Capacity: 41472, VolumeBlocks: 712,
	}, must(gcos.Size(spec)))

	s := create(t, spec)
	s.writeRange(1, 10000, 1)
	s.reopen()
	o := must(s.Statistics())
	s.Equal([]int{1250, 125, 25, 2, 712}, []int{o.Data.CIs, o.Local.CIs, o.General.CIs, s.Label().Levels, s.Label().UsedBlocks})
}

func TestThreeTiers(t *testing.T) {
	s := create(t, specOf(gcos.Indexed, 6, 68, settings{"ci": "256", "local": "2", "general": "1"}))
	s.writeRange(10, 60, 10)
	s.reopen()
	const fineEntries = 6*256 + 12 // after four CIs of records and two inventories
	index := append(s.record(40)[:keyLength], 0, 0, 0, 1)
	index = append(append(index, bytes.Repeat([]byte{0xff}, keyLength)...), 0, 0, 0, 2)
	s.Equal(index, s.bytesAt(fineEntries, len(index)))

	lies := func(n, interval, line int) {
		c := s.bytesAt((interval-1)*256, 256)
		offset := int(c[255-2*line])
		s.Equal(s.record(n), c[offset+8:][:68])
	}
	s.write(11, 12, 13, 14)
	lies(11, 3, 1)
	lies(13, 3, 3)
	lies(14, 4, 1)
	s.NoError(s.DeleteKeyed(s.key(20)))
	s.hasHex(0, "0100 004C 00000001 0002 0003")
	s.write(15)
	lies(15, 1, 2)
	s.Equal([]int{10, 11, 12, 13, 14, 15, 30, 40, 50, 60}, s.numbers())
	s.Equal(index, s.bytesAt(fineEntries, len(index)))

	s.write(16, 17)
	s.ErrorIs(s.Write(s.record(18)), gcos.ErrFileFull)
	s.NoError(s.DeleteKeyed(s.key(12)))
	s.write(45)
	lies(45, 3, 2)
}

func TestLocalOverflowComesBeforeGeneral(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	// 100 data CIs of 15 records, and 10 local ones, are all under one fine CI.
	s := create(t, specOf(gcos.Indexed, 1500, 120, settings{"general": "20"}))
	s.writeRange(10, 15000, 10)
	s.reopen()
	var costs []float64
	for _, want := range [][2]int{{150, 0}, {150, 150}} {
		transfers := testvol.Transfers(s.volume, func() {
			for added := 0; added < 150; {
				if n := random.IntN(15000); n%10 != 0 && s.Write(s.record(n)) == nil {
					added++
				}
			}
		})
		o := must(s.Statistics())
		s.Equal(want, [2]int{o.Local.Records, o.General.Records})
		costs = append(costs, float64(transfers)/150)
	}
	t.Logf("transfers for an insert into local and into general overflow: %.2f", costs)
	s.Less(costs[0], costs[1])
}

func TestIndexedRefusals(t *testing.T) {
	spec := specOf(gcos.Indexed, 3, 68, settings{"ci": "256", "local": "0", "general": "0"})
	spec.Variable = true
	s := create(t, spec)
	s.write(10, 20)
	s.ErrorIs(s.Write(s.record(15)), blockio.ErrSequence)
	s.ErrorIs(s.Write(s.record(20)), blockio.ErrDuplicate)
	s.ErrorIs(s.Sync(), gcos.ErrNotPermitted)
	s.write(30)
	s.ErrorIs(s.Write(s.record(40)), gcos.ErrFileFull)
	s.reopen()
	s.ErrorIs(s.Rewrite(s.record(10)), gcos.ErrNoCurrentRecord)
	must(s.Read(nil))
	s.ErrorIs(s.Rewrite(s.record(20)), gcos.ErrKeyChanged)
	s.ErrorIs(s.Rewrite(s.record(10)[:20]), blockio.ErrLength)
	s.Equal([]int{10, 20, 30}, s.numbers())

	_, err := gcos.Size(specOf(gcos.Indexed, 3*17*17*17*17+1, 68, spec.Attributes))
	s.ErrorIs(err, gcos.ErrTooManyLevels)
	for _, bad := range []settings{{"ci": "300"}, {"ci": "0"}, {"ci": "16384"}, {"free": "100"}, {"ci": "256", "free": "90"}, {"local": "x"}} {
		_, err := gcos.Size(specOf(gcos.Indexed, 10, 68, bad))
		s.ErrorIs(err, blockio.ErrSpec, "%v", bad)
	}
}

func TestReadsDoNotAllocate(t *testing.T) {
	for org, key := range map[blockio.Org]gcos.Key{
		gcos.Sequential: gcos.SimpleKey(0x101), gcos.Relative: gcos.RelativeKey(2), gcos.FixedRelative: gcos.RelativeKey(2),
		gcos.Indexed: gcos.PrimaryKey([]byte("0000000002")),
	} {
		s := create(t, specOf(org, 300, 100, settings{"ci": "768"}))
		s.writeRange(1, 300, 1)
		s.reopen()
		buf := make([]byte, 100)
		assert.Zero(t, testing.AllocsPerRun(10, func() {
			must(s.ReadKeyed(buf, key))
			for range 200 {
				must(s.Read(buf))
			}
		}), org)
	}
}
