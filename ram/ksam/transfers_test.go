package ksam

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/internal/testvol"
)

const thousand = 1000

var eighty = blockio.Spec{RecordSize: 80, Key: blockio.Key{Len: 8}, Attributes: settings{"blockfactor": "25"}}

func inOrder(n int) string  { return fmt.Sprintf("%08d", n) }
func shuffled(n int) string { return inOrder(n * 387 % thousand) }

func TestDataFileDoesNotShrinkOnDelete(t *testing.T) {
	volume := build(t, eighty, series(thousand, inOrder)...)
	scan := func() (transfers, blocks int) {
		f := open(t, volume, blockio.Input)
		defer func() { require.NoError(t, f.Close()) }()
		return testvol.Transfers(volume, func() { readAll(t, f.ReadChronological) }), f.Label().UsedBlocks
	}
	transfers, blocks := scan()
	require.Equal(t, thousand/25, transfers)

	f := open(t, volume, blockio.IO)
	for range 900 {
		require.NoError(t, f.Delete())
	}
	require.NoError(t, f.Close())
	transfersAfter, blocksAfter := scan()
	require.Equal(t, []int{transfers, blocks}, []int{transfersAfter, blocksAfter})

	_, _, err := Reload(volume, fileName)
	require.NoError(t, err)
	transfersAfter, blocksAfter = scan()
	require.Equal(t, []int{100 / 25, blocks - 900/25}, []int{transfersAfter, blocksAfter})
}

func TestKeyBlocksAreReused(t *testing.T) {
	records := series(300, tinyRecord)
	f := open(t, build(t, tiny, records...), blockio.IO)
	end := info(t, f).KeyFileEOF
	for range records {
		require.NoError(t, f.Delete())
	}
	require.Equal(t, []int{1}, info(t, f).Levels)
	write(t, f, records...)
	require.Equal(t, end, info(t, f).KeyFileEOF)
}

func TestKeyOrderCostsWhatArrivalOrderMadeIt(t *testing.T) {
	scan := func(record func(int) string) int {
		volume := build(t, eighty, series(thousand, record)...)
		f := open(t, volume, blockio.Input)
		return testvol.Transfers(volume, func() { readAll(t, f.Read) })
	}
	sorted, unsorted := scan(inOrder), scan(shuffled)
	t.Log("transfers:", sorted, unsorted)
	require.Less(t, sorted, 2*(thousand/25+16))
	require.GreaterOrEqual(t, unsorted, thousand)
}

func TestSearchCanEndAtTheRoot(t *testing.T) {
	volume := build(t, eighty, series(thousand, inOrder)...)
	for key, want := range map[int]int{63: 2, 64: 3} { // the first split sends the 64th key up
		f := open(t, volume, blockio.Input)
		require.Equal(t, want, testvol.Transfers(volume, func() {
			_, err := f.ReadKeyed(nil, []byte(inOrder(key)))
			require.NoError(t, err)
		}))
	}
}

func TestRandomDuplicatesAreCheaper(t *testing.T) {
	insert := func(random string) int {
		spec := blockio.Spec{RecordSize: 100, Key: blockio.Key{Len: 100, Duplicates: true}, Attributes: settings{"rdup": random}}
		same := fmt.Sprintf("%100s", "")
		volume := build(t, spec, series(thousand, func(int) string { return same })...)
		f := open(t, volume, blockio.Extend)
		return testvol.Transfers(volume, func() { write(t, f, same) })
	}
	dup, rdup := insert("no"), insert("yes")
	t.Log("transfers:", dup, rdup)
	require.Greater(t, dup, thousand/18) // at least every leaf, of 18 entries
	require.LessOrEqual(t, rdup, 3+1)    // the levels, and the data
}

func TestReadsDoNotAllocate(t *testing.T) {
	f := open(t, build(t, twoKeys, series(thousand, scattered)...), blockio.Input)
	buf, keys := make([]byte, 200), []byte(scattered(0))
	for path := range 2 {
		require.Zero(t, testing.AllocsPerRun(100, func() {
			_, err := f.ReadAlternate(buf, path, keys[100*path:][:100])
			for n := 0; n < 20 && err == nil; n++ {
				_, err = f.Read(buf)
			}
			if err != nil {
				t.Fatal(err)
			}
		}))
	}
}
