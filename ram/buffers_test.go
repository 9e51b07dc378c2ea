package ram_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/device"
	"github.com/vsdisk/vsdisk/internal/testvol"
	"github.com/vsdisk/vsdisk/ram"
)

func buffered(o blockio.Options) ram.Options { return ram.Options{Options: o} }

func TestLargeBuffer(t *testing.T) { // 9.3.1
	for _, org := range []blockio.Org{ram.Consecutive, ram.Relative} {
		for size, want := range map[int]int{1: 18, 2: 9, 4: 5, 9: 2} {
			volume, options := testvol.New(t), buffered(blockio.Options{LargeBuffer: size})
			storeFixture(t, volume, fixtureFile, ram.Spec{Org: org, RecordSize: 1000}, evens(36, 1000)...)
			f := openFixture(t, volume, ram.Input, options)
			assert.Equal(t, want, testvol.Transfers(volume, func() { recordsOf(t, f) }), "18 blocks, %d at a time, %s", size, org)
		}
	}
}

func TestLargeBufferIsWrittenAtOnce(t *testing.T) {
	volume := testvol.New(t)
	f, err := ram.CreateWith(volume, fixtureFile, ram.Spec{RecordSize: 2048}, buffered(blockio.Options{LargeBuffer: 9}))
	require.NoError(t, err)
	assert.Equal(t, 2, testvol.Transfers(volume, func() {
		for _, record := range evens(19, 2048) {
			require.NoError(t, f.Write(record))
		}
	}))
}

func TestReadAhead(t *testing.T) { // 9.3, 15.2.1
	for _, spec := range []ram.Spec{{}, {Org: ram.Relative}, {Org: ram.Indexed, Key: ram.Key{Len: 6}}} {
		// The program computes for a second after the first block's last record.
		waitForNextBlock := func(modifiers ...ram.Modifier) time.Duration {
			volume := testvol.New(t)
			spec.RecordSize = 2000
			storeFixture(t, volume, fixtureFile, spec, evens(2, 2000)...)
			f, clock := openFixture(t, volume, ram.IO, ram.Options{}), volume.Disk().Clock()
			_, err := f.Read(nil, modifiers...)
			require.NoError(t, err)
			clock.Advance(time.Second)
			before := clock.Now()
			_, err = f.Read(nil)
			require.NoError(t, err)
			return clock.Now() - before
		}
		assert.Zero(t, waitForNextBlock(), spec.Org)
		assert.Positive(t, waitForNextBlock(ram.Hold), "a hold curtails it")
	}
}

func TestKeyedReadCostsOneTransferALevel(t *testing.T) { // 9.3
	volume := testvol.New(t)
	spec := ram.Spec{Org: ram.Indexed, RecordSize: 2000, Key: ram.Key{Len: 200}, Records: 30}
	require.Equal(t, 2, storeFixture(t, volume, fixtureFile, spec, evens(30, 2000)...).Levels)
	f := openFixture(t, volume, ram.Input, ram.Options{})
	for _, step := range []struct{ key, transfers int }{{0, 3}, {58, 2}} { // the root stays
		assert.Equal(t, step.transfers, testvol.Transfers(volume, func() {
			_, err := f.ReadKeyed(nil, numbered(step.key, 200))
			require.NoError(t, err)
		}))
	}
}

func TestPoolEvictsByClassAndThenAge(t *testing.T) { // 9.3.2
	var evicted []string
	volume := testvol.On(t, "2265v-2", device.Options{Tracer: func(e device.Event) {
		if e.Kind == device.EventEvict {
			evicted = append(evicted, e.Op)
		}
	}})
	spec := ram.Spec{Org: ram.Indexed, RecordSize: 2000, Key: ram.Key{Len: 6}, Alternates: []ram.Key{{Pos: 3, Len: 3}}, Records: 9}
	storeFixture(t, volume, fixtureFile, spec, evens(9, 2000)...)
	pool := volume.NewPool(6)
	f := openFixture(t, volume, ram.IO, buffered(blockio.Options{Pool: pool}))
	read := func(key string, modifiers ...ram.Modifier) int {
		return testvol.Transfers(volume, func() {
			_, err := f.ReadKeyed(nil, []byte(key), modifiers...)
			require.NoError(t, err)
		})
	}
	evicted = nil
	assert.Equal(t, 2, read("000000", ram.Hold), "the root and a held block")
	assert.Equal(t, 1, read("000002"))
	assert.Equal(t, 3, read("004", ram.Path(1)), "another root, pseudo-records and data: the pool is full")
	assert.Equal(t, 1, read("000006"))
	assert.Equal(t, []string{"pseudo"}, evicted)
	assert.Equal(t, 0, read("000002"), "which makes 000004 the oldest data")
	assert.Equal(t, 1, read("000008"))
	assert.Equal(t, 0, read("000002"))
	assert.Equal(t, 0, read("000000", ram.Hold), "the oldest of all is kept for its class")
	assert.Equal(t, 1, read("000004"))
	assert.Equal(t, []string{"pseudo", "data", "data"}, evicted)
	_, misses := pool.Stats()
	assert.Equal(t, 9, misses)
}

func TestNoDataLeavesTheCallersBufferAlone(t *testing.T) { // 7.3.2
	volume := testvol.New(t)
	storeFixture(t, volume, fixtureFile, ram.Spec{RecordSize: 6}, numbered(7, 6))
	mine := []byte("mine..")
	record, err := openFixture(t, volume, ram.Input, ram.Options{}).Read(mine, ram.NoData)
	require.NoError(t, err)
	assert.Equal(t, "000007 mine..", string(record)+" "+string(mine))
}
