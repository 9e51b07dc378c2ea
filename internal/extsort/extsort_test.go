package extsort

import (
	"bytes"
	"encoding/binary"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"syscall"
	"testing"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"
)

// byFirstByte has many ties, so that an unstable sort shows.
func byFirstByte(a, b []byte) int { return bytes.Compare(a[:min(1, len(a))], b[:min(1, len(b))]) }

func TestAgreesWithStableSort(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		random := rand.NewChaCha8([32]byte{rapid.Byte().Draw(t, "seed")})
		s := New(byFirstByte, rapid.SampledFrom([]int{0, 40_000, 1 << 20}).Draw(t, "budget"))
		var want []string
		for range 3 {
			longest := rapid.SampledFrom([]int{1, 20, 300, 30_000}).Draw(t, "longest")
			for range rapid.IntRange(0, min(2000, 900_000/longest)).Draw(t, "count") {
				item := make([]byte, random.Uint64()%uint64(longest+1))
				_, _ = random.Read(item)
				want = append(want, string(item))
				require.NoError(t, s.Add(item))
				clear(item)
			}
			slices.SortStableFunc(want, func(a, b string) int {
				return bytes.Compare([]byte(a[:min(1, len(a))]), []byte(b[:min(1, len(b))]))
			})
			for _, err := range s.All() {
				require.NoError(t, err)
				break
			}
			var got []string
			for item, err := range s.All() {
				require.NoError(t, err)
				got = append(got, string(item))
			}
			require.True(t, slices.Equal(want, got))
		}
		require.NoError(t, s.Close())
		require.ErrorIs(t, s.Add(nil), errClosed)
	})
}

func liveHeap() int {
	var m runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&m)
	return int(m.HeapAlloc)
}

func TestKeepsToItsBudgetAndLeavesNoFile(t *testing.T) {
	const budget, count = 256 << 10, 400_000
	dir := t.TempDir()
	t.Setenv("TMPDIR", dir)
	ceiling := liveHeap() + budget + 32<<10
	s := New(bytes.Compare, budget)
	item := make([]byte, 24)
	for i := range count {
		binary.BigEndian.PutUint32(item, uint32(uint64(i)*7919%count))
		require.NoError(t, s.Add(item))
		if i%50_000 == 0 {
			require.Less(t, liveHeap(), ceiling)
		}
	}
	next := 0
	for item, err := range s.All() {
		if err != nil || int(binary.BigEndian.Uint32(item)) != next {
			t.Fatalf("item %d is %x, %v", next, item, err)
		}
		if next++; next == count/2 {
			require.Less(t, liveHeap(), ceiling)
		}
	}
	require.Equal(t, count, next)
	left, err := os.ReadDir(dir)
	require.NoError(t, err)
	require.Empty(t, left)
	require.NoError(t, s.Close())
}

func addUntilError(s *Sorter) (err error) {
	for i := 0; i < 1000 && err == nil; i++ {
		err = s.Add(make([]byte, 100))
	}
	return err
}

func TestHostFailuresNameTheWayOut(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("needs /dev/full")
	}
	s := New(bytes.Compare, 0)
	require.NoError(t, addUntilError(s))
	full, err := os.OpenFile("/dev/full", os.O_WRONLY, 0)
	if err != nil {
		t.Skip(err)
	}
	defer func() { require.NoError(t, full.Close()) }()
	s.spilled.writer.Reset(full)
	require.ErrorIs(t, addUntilError(s), syscall.ENOSPC)
	var failure error
	for _, failure = range s.All() {
	}
	require.ErrorContains(t, failure, "no space left on device; make room there, or set TMPDIR")
	require.NoError(t, s.Close())

	t.Setenv("TMPDIR", filepath.Join(t.TempDir(), "absent"))
	require.ErrorContains(t, addUntilError(New(bytes.Compare, 0)), "absent: no such file")
}

func BenchmarkSort(b *testing.B) {
	item := make([]byte, 80)
	b.ReportAllocs()
	for b.Loop() {
		s := New(bytes.Compare, 4<<20)
		for i := range uint64(500_000) {
			binary.BigEndian.PutUint64(item, i*0x9E3779B97F4A7C15)
			if err := s.Add(item); err != nil {
				b.Fatal(err)
			}
		}
		for _, err := range s.All() {
			if err != nil {
				b.Fatal(err)
			}
		}
		require.NoError(b, s.Close())
	}
}
