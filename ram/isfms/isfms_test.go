package isfms_test

import (
	"bytes"
	"fmt"
	"io"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/device"
	"github.com/vsdisk/vsdisk/internal/testvol"
	"github.com/vsdisk/vsdisk/ram/isfms"
)

const name = "LIB/FILE"

// specOf takes settings as NAME=VALUE, with blanks between.
func specOf(records, size, keyLength int, settings string) blockio.Spec {
	spec := blockio.Spec{Records: records, RecordSize: size, Key: blockio.Key{Len: keyLength}, Attributes: map[string]string{}}
	for _, setting := range strings.Fields(settings) {
		name, value, _ := strings.Cut(setting, "=")
		spec.Attributes[name] = value
	}
	return spec
}

func series(first, last, step int) (numbers []int) {
	for n := first; n <= last; n += step {
		numbers = append(numbers, n)
	}
	return numbers
}

// A subject's keys are numbers, and a record has its key and then a number of its own.
type subject struct {
	*isfms.File
	t      *testing.T
	volume *blockio.Volume
	spec   blockio.Spec
}

func create(t *testing.T, spec blockio.Spec, options isfms.Options) *subject {
	s := &subject{t: t, volume: testvol.New(t), spec: spec}
	var err error
	s.File, err = isfms.CreateWith(s.volume, name, spec, options)
	require.NoError(t, err)
	return s
}

func load(t *testing.T, spec blockio.Spec, keys []int) *subject {
	s := create(t, spec, isfms.Options{})
	s.write(keys...)
	s.reopen(blockio.IO, isfms.Options{})
	return s
}

func (s *subject) key(n int) []byte { return fmt.Appendf(nil, "%0*d", s.spec.Key.Len, n) }

func (s *subject) record(key, value int) []byte {
	return fmt.Appendf(s.key(key), "%*d", s.spec.RecordSize-s.spec.Key.Len, value)
}

func (s *subject) write(keys ...int) {
	for _, n := range keys {
		require.NoError(s.t, s.Write(s.record(n, n)))
	}
}

func (s *subject) read(n int) {
	_, err := s.ReadKeyed(nil, s.key(n))
	require.NoError(s.t, err)
}

func (s *subject) reopen(mode blockio.Mode, options isfms.Options) {
	require.NoError(s.t, s.Close())
	require.NoError(s.t, s.inspect().Verify())
	var err error
	s.File, err = isfms.OpenWith(s.volume, name, mode, options)
	require.NoError(s.t, err)
}

func (s *subject) inspect() blockio.Inspector {
	blocks, err := s.volume.Observe(name)
	require.NoError(s.t, err)
	return isfms.Inspect(blocks)
}

// values reads on to the sentinel.
func (s *subject) values() (values []int) {
	for record, err := range s.All() {
		require.NoError(s.t, err)
		value, err := strconv.Atoi(strings.TrimSpace(string(record[s.spec.Key.Len:])))
		require.NoError(s.t, err)
		values = append(values, value)
	}
	return values
}

// described returns the first 2K of each ISFMS block with a role.
func (s *subject) described(role string) (found []blockio.Description) {
	for block := range s.Label().UsedBlocks {
		d, err := s.inspect().Describe(block)
		require.NoError(s.t, err)
		if d.Role == role && !strings.HasPrefix(d.Summary, "part") {
			found = append(found, d)
		}
	}
	return found
}

func assertStatus(t *testing.T, want string, err error) {
	t.Helper()
	assert.Equal(t, want, isfms.StatusOf(err).String(), "%v", err)
}

func second[T any](_ T, err error) error { return err }

var (
	cobolSample     = specOf(30, 60+504, 60, "block=quarter spare=1 overflow=5 apart=yes")
	assemblerSample = specOf(42, 6+162, 6, "block=quarter spare=1 overflow=1 apart=yes")
	ansiSample      = specOf(20, 24, 6, "block=half spare=4 overflow=20")
)

func TestSizing(t *testing.T) {
	for _, c := range []struct {
		spec blockio.Spec
		want [8]int
	}{
		{cobolSample, [...]int{4, 37, 10, 4, 2, 20, 5, 1}},
		{assemblerSample, [...]int{14, 148, 4, 4, 1, 13, 4, 1}},
		{ansiSample, [...]int{127, 297, 1, 4, 1, 10, 5, 1}},
		// The manual's formula would give this index 263 blocks.
		{specOf(1297, 2000, 378, "block=quarter overflow=1"), [...]int{1, 6, 1297, 264, 1, 1566, 392, 7}},
	} {
		s, err := isfms.Size(c.spec)
		require.NoError(t, err)
		assert.Equal(t, c.want, [...]int{s.RecordsPerBlock, s.KeysPerBlock, s.DataBlocks, s.IndexBlocks, s.OverflowBlocks, s.Blocks, s.Tracks, s.Positions})
	}
	s, err := isfms.Size(specOf(1000, 24, 6, "inserts=100"))
	require.NoError(t, err)
	assert.Equal(t, 13, s.Spare, "100 * 127 / 1000, rounded up")
}

func TestAssemblerSample(t *testing.T) {
	s := load(t, assemblerSample, series(1, 41, 1))
	var summaries []string
	for _, d := range s.described("data") {
		summaries = append(summaries, d.Summary[strings.Index(d.Summary, ", ")+2:])
	}
	assert.Equal(t, []string{"000001 to 000013", "000014 to 000026", "000027 to 000039", "000040 to 000041"}, summaries)

	record, err := s.Read(nil)
	require.NoError(t, err)
	assert.Equal(t, s.record(1, 1), record)
	for _, n := range []int{11, 23} {
		s.read(n)
		require.NoError(t, s.Rewrite(s.record(n, n)))
	}
	s.write(55, 56)
	require.NoError(t, s.DeleteKeyed(s.key(39)))

	s.reopen(blockio.Input, isfms.Options{})
	for _, n := range append(series(1, 38, 1), 40, 41, 55, 56) {
		record, err = s.Read(record)
		require.NoError(t, err)
		require.Equal(t, s.record(n, n), record)
	}
	_, err = s.Read(nil)
	assertStatus(t, "+11350", err)
	require.ErrorIs(t, err, io.EOF)
	assertStatus(t, "+11360", second(s.Read(nil)))
	s.read(30)
	assertStatus(t, "000000", second(s.Read(nil)))
	assert.Zero(t, must(s.Statistics()).InOverflow)
}

func TestANSISample(t *testing.T) {
	s := load(t, ansiSample, series(10, 200, 10))
	for _, x := range []int{200, 170, 140, 110} {
		s.read(x)
		require.NoError(t, s.Rewrite(s.record(x, x+1000)))
		s.read(x - 10)
		require.NoError(t, s.DeleteKeyed(s.key(x-10)))
		assertStatus(t, "+32361", second(s.ReadKeyed(nil, s.key(x-15))))
		s.write(x - 15)
	}
	require.NoError(t, s.Close())
	want := isfms.Statistics{Blocks: 10, IndexBlocks: 4, OverflowBlocks: 1, Records: 20, Deleted: 4, Read: 8, Written: 24}
	assert.Equal(t, want, must(s.Statistics()))

	for range 2 { // reads in input mode are not saved
		s.File = must(isfms.Open(s.volume, name, blockio.Input))
		assert.Equal(t, want, must(s.Statistics()))
		assert.Equal(t, []int{10, 20, 30, 40, 50, 60, 70, 80, 90, 95, 1110, 120, 125, 1140, 150, 155, 1170, 180, 185, 1200}, s.values())
		require.NoError(t, s.Close())
	}
}

func TestLargestRecord(t *testing.T) {
	for keyLength, size := range map[int]int{6: 10716, 378: 10344} {
		s := load(t, specOf(2, size, keyLength, "block=full"), []int{1, 3})
		s.write(2)
		assert.Equal(t, []int{1, 2, 3}, s.values())
		assertStatus(t, "+20243", second(isfms.Size(specOf(2, size+6, keyLength, "block=full"))))
	}
}

var fullBlocks = specOf(30, 60+504, 60, "block=quarter overflow=5 apart=yes")

func TestOverflowLink(t *testing.T) {
	s := load(t, fullBlocks, series(2, 10, 2))
	index := s.described("index")
	s.write(5)
	assert.Equal(t, []int{2, 4, 5, 6, 8, 10}, s.values())
	assert.Equal(t, 1, must(s.Statistics()).ReadFromOverflow)
	assert.Equal(t, index, s.described("index"))

	// Blocks 2 to 5 are the index, 6 and 7 the IOF, and 8 the first of data. An entry has 12 words.
	field := func(d blockio.Description, name string) string {
		for _, f := range d.Fields {
			if f.Name == name {
				return f.Value
			}
		}
		return ""
	}
	assert.Equal(t, "ISFMS block 6, word 3", field(s.described("data")[0], "record 2 link"))
	assert.Equal(t, "ISFMS block 8, word 27", field(s.described("overflow")[0], "record 1 link"))
}

func TestOverflowFills(t *testing.T) {
	s := load(t, fullBlocks, series(100, 400, 100))
	s.write(7, 3, 5, 150, 1, 399, 151, 2) // two blocks of four, although five were asked for
	before := s.Label().State
	err := s.Write(s.record(9, 9))
	assertStatus(t, "+34212", err)
	assert.Equal(t, before, s.Label().State)
	require.NoError(t, s.DeleteKeyed(s.key(5)))
	assertStatus(t, "+34212", s.Write(s.record(5, 5)))

	s.reopen(blockio.IO, isfms.Options{Options: blockio.Options{Elastic: true}})
	s.write(9, 5)
	s.reopen(blockio.Input, isfms.Options{})
	assert.Equal(t, []int{1, 2, 3, 5, 7, 9, 100, 150, 151, 200, 300, 399, 400}, s.values())
	assert.Equal(t, 3, must(s.Statistics()).OverflowBlocks)
}

func TestAccesses(t *testing.T) {
	// A block has one record, and an index block six keys.
	for levels, records := range map[int]int{1: 4, 2: 30, 3: 200} {
		s := load(t, specOf(records, 2000, 378, "block=quarter"), series(10, 10*records, 10))
		s.write(25)
		for buffer, saved := range map[int]int{0: 0, isfms.QuarterTrack: 1} {
			s.reopen(blockio.Input, isfms.Options{IndexBuffer: buffer})
			assert.Equal(t, levels+1-saved, testvol.Transfers(s.volume, func() { s.read(40) }))
			assert.Zero(t, testvol.Transfers(s.volume, func() { s.read(40) }))
			assert.Equal(t, levels+2-saved, testvol.Transfers(s.volume, func() { s.read(25) }))
		}
	}
}

func TestLoadAccesses(t *testing.T) {
	for buffer, perBlock := range map[int]float64{0: 3, isfms.HalfTrack: 1} {
		s := create(t, specOf(100*127, 24, 6, ""), isfms.Options{IndexBuffer: buffer})
		transfers := testvol.Transfers(s.volume, func() { s.write(series(1, 100*127, 1)...) })
		assert.InDelta(t, perBlock, float64(transfers)/100, 0.05)
	}
}

func TestIndexOnDrum(t *testing.T) {
	clock := new(device.Clock)
	drum := testvol.On(t, "fh-432", device.Options{Clock: clock})
	free := drum.Usage().FreeBlocks
	s := &subject{t: t, volume: testvol.On(t, "fastrand-ii", device.Options{Clock: clock}), spec: specOf(30, 2000, 378, "block=quarter")}
	s.File = must(isfms.CreateWith(s.volume, name, s.spec, isfms.Options{Drum: drum, Index: isfms.DrumOrFail}))
	s.write(series(1, 30, 1)...)

	elapsed := map[isfms.Placement]float64{}
	for placement, onDrum := range map[isfms.Placement]int{isfms.DrumIfPossible: 2, isfms.InFile: 0} {
		s.reopen(blockio.Input, isfms.Options{Drum: drum, Index: placement})
		start, before := clock.Now(), drum.Stats().Transfers()
		assert.Equal(t, 3-onDrum, testvol.Transfers(s.volume, func() { s.read(20) }))
		assert.Equal(t, onDrum, drum.Stats().Transfers()-before)
		elapsed[placement] = (clock.Now() - start).Seconds()
	}
	assert.Less(t, elapsed[isfms.DrumIfPossible], elapsed[isfms.InFile])
	require.NoError(t, s.Close())
	assert.Equal(t, free, drum.Usage().FreeBlocks)

	hog := must(drum.Create("", blockio.Spec{Blocks: free - 1}, blockio.Options{}))
	assertStatus(t, "+10213", second(isfms.OpenWith(s.volume, name, blockio.Input, isfms.Options{Drum: drum, Index: isfms.DrumOrFail})))
	s.File = must(isfms.OpenWith(s.volume, name, blockio.Input, isfms.Options{Drum: drum}))
	s.read(20)
	require.NoError(t, hog.Close())
}

func TestOverflowSlowsReadsUntilReload(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	keys := series(0, 19990, 10)
	s := load(t, specOf(len(keys), 120, 6, "overflow=2000"), keys)
	perRead := func() float64 {
		s.reopen(blockio.IO, isfms.Options{})
		return float64(testvol.Transfers(s.volume, func() {
			for range 1000 {
				s.read(keys[random.IntN(len(keys))])
			}
		})) / 1000
	}
	costs := []float64{perRead()}
	for range 2 {
		for added := 0; added < 1000; {
			if n := random.IntN(20000); s.Write(s.record(n, n)) == nil {
				keys, added = append(keys, n), added+1
			}
		}
		costs = append(costs, perRead())
	}
	s.spec.Records = len(keys)
	require.NoError(t, s.SkipTo(nil, false))
	s = load(t, s.spec, s.values())
	costs = append(costs, perRead())
	t.Logf("transfers for a read when loaded, after 1000 and 2000 inserts, and reloaded: %.2f", costs)
	assert.InDelta(t, 2, costs[0], 0.1)
	assert.Greater(t, costs[1], costs[0]+0.3)
	assert.Greater(t, costs[2], costs[1]+0.2)
	assert.InDelta(t, 2, costs[3], 0.1)
}

func TestRefusedDescriptions(t *testing.T) {
	tooSmall := ansiSample
	tooSmall.Blocks = 29
	for want, spec := range map[string]blockio.Spec{
		"+20241": specOf(20, 24, 6, "block=third"),
		"+20243": specOf(20, 400, 379, ""),
		"+20244": specOf(20, 24, 6, "spare=127"),
		"+20245": specOf(20, 24, 6, "overflow=0"),
		"+20246": specOf(0, 24, 6, ""),
		"+20247": tooSmall,
		"+20211": specOf(6*6*6*6*6*6*6+1, 2000, 378, "block=quarter"),
	} {
		_, err := isfms.Create(testvol.New(t), name, spec)
		assertStatus(t, want, err)
		require.ErrorIs(t, err, blockio.ErrSpec)
	}
	assertStatus(t, "+05365", second(isfms.CreateWith(testvol.New(t), name, ansiSample, isfms.Options{IndexBuffer: isfms.QuarterTrack})))
}

func TestRefusedRequests(t *testing.T) {
	s := create(t, ansiSample, isfms.Options{})
	s.write(10, 20)
	assertStatus(t, "+24362", s.Write(s.record(20, 0)))
	assertStatus(t, "+24362", s.Write(s.record(15, 0)))
	assertStatus(t, "+24230", s.Write([]byte("000030")))
	assertStatus(t, "+11248", second(s.Read(nil)))
	s.reopen(blockio.IO, isfms.Options{})
	assertStatus(t, "+33363", s.Rewrite(s.record(10, 0)))
	s.read(10)
	assertStatus(t, "+33363", s.Rewrite(s.record(20, 0)))
	s.read(10)
	assertStatus(t, "+32361", second(s.ReadKeyed(nil, s.key(11))))
	assertStatus(t, "+33363", s.Rewrite(s.record(10, 0)))
	assertStatus(t, "+32240", second(s.ReadKeyed(nil, []byte("10"))))
	assertStatus(t, "+34364", s.Write(s.record(10, 0)))
	assertStatus(t, "+34364", s.Write(bytes.Repeat([]byte{0xff}, 24)))
	assertStatus(t, "+36361", s.DeleteKeyed(s.key(11)))
	s.write(5, 15)
	assert.Equal(t, []int{15, 20}, s.values(), "the position is still after 10")
	s.reopen(blockio.Input, isfms.Options{})
	assertStatus(t, "+36248", s.DeleteKeyed(s.key(10)))
}

func TestLoadBeyondTheEstimate(t *testing.T) {
	for want, blocks := range map[string]int{"+24101": 0, "+24210": 1000} {
		spec := specOf(3, 2000, 378, "block=quarter")
		spec.Blocks = blocks
		s := create(t, spec, isfms.Options{})
		n := 1
		for ; s.Write(s.record(n, n)) == nil; n++ {
		}
		assertStatus(t, want, s.Write(s.record(n, n)))
		s.reopen(blockio.Input, isfms.Options{})
		assert.Greater(t, n, 3)
		assert.Equal(t, series(1, n-1, 1), s.values())
	}
}

func TestHighestKey(t *testing.T) {
	highest := bytes.Repeat([]byte{0xff}, 24)
	elastic := isfms.Options{Options: blockio.Options{Elastic: true}}
	for _, loaded := range []bool{true, false} {
		s := create(t, ansiSample, isfms.Options{})
		if !loaded {
			s.reopen(blockio.IO, elastic)
		}
		require.NoError(t, s.Write(highest))
		s.reopen(blockio.IO, elastic)
		require.NoError(t, s.DeleteKeyed(highest[:6]))
		require.NoError(t, s.Write(highest))
		s.reopen(blockio.Input, isfms.Options{})
		assert.Equal(t, highest, must(s.Read(nil)))
		assertStatus(t, "+11350", second(s.Read(nil)))
	}
}

func TestReadsDoNotAllocate(t *testing.T) {
	s := load(t, specOf(2000, 120, 6, ""), series(2, 4000, 2))
	s.write(series(1, 99, 2)...)
	buf, near, far := make([]byte, 120), s.key(51), s.key(3000)
	assert.Zero(t, testing.AllocsPerRun(20, func() {
		must(s.ReadKeyed(buf, far))
		must(s.ReadKeyed(buf, near))
		for range 200 {
			must(s.Read(buf))
		}
	}))
}
