package ram_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/vsdisk/vsdisk/internal/testvol"
	"github.com/vsdisk/vsdisk/ram"
)

// evenNumbers opens an indexed file of the even numbers below 2×count, 20 to a block.
func evenNumbers(t testing.TB, count int, spec ram.Spec) *ram.File {
	volume := testvol.New(t)
	spec.Org, spec.RecordSize, spec.Key, spec.Records = ram.Indexed, 100, ram.Key{Len: 8}, count
	f, err := ram.Create(volume, "LIB/EVEN", spec)
	require.NoError(t, err)
	for n := range count {
		require.NoError(t, f.Write(withKey(2*n)))
	}
	require.NoError(t, f.Close())
	f, err = ram.Open(volume, "LIB/EVEN", ram.IO)
	require.NoError(t, err)
	return f
}

func withKey(n int) []byte { return fmt.Appendf(nil, "%08d%92d", n, n%7) }

func TestAllFollowsRequestsMadeInItsLoop(t *testing.T) {
	f, want := evenNumbers(t, 100, ram.Spec{}), 0
	for record, err := range f.All() {
		require.NoError(t, err)
		require.Equal(t, string(withKey(want)), string(record))
		switch want += 2; want {
		case 10: // a write leaves the pointer after its record
			require.NoError(t, f.Write(withKey(21)))
			want = 22
		case 50: // a failed request leaves it alone
			require.ErrorIs(t, f.Write(withKey(0)), ram.ErrDuplicate)
		case 60:
			require.NoError(t, f.StartKey(ram.Greater, withKey(120)[:8]))
			want = 122
		}
		if want == 170 {
			break
		}
	}
	f.Resume(f.Bookmark())
	record, err := f.Read(nil)
	require.NoError(t, err)
	require.Equal(t, string(withKey(170)), string(record))
}

func TestARequestInAllsLoopLeavesItsRecordAlone(t *testing.T) {
	f := evenNumbers(t, 100, ram.Spec{})
	var seen []string
	for record, err := range f.All() {
		require.NoError(t, err)
		if len(seen) == 2 {
			_, err = f.ReadKeyed(nil, withKey(196)[:8])
			require.NoError(t, err)
		}
		seen = append(seen, string(record[:8]))
	}
	require.Equal(t, []string{"00000000", "00000002", "00000004", "00000198"}, seen)
}

func TestReadsAllocateNothing(t *testing.T) {
	for _, spec := range []ram.Spec{{}, {Compressed: true}, {Alternates: []ram.Key{{Pos: 99, Len: 1, Duplicates: true}}}} {
		f, buf, key := evenNumbers(t, 5000, spec), make([]byte, 100), withKey(7000)[:8]
		require.Zero(t, testing.AllocsPerRun(10, func() {
			_, err := f.ReadKeyed(buf, key)
			for n := 0; n < 100 && err == nil; n++ {
				_, err = f.Read(buf)
			}
			if err != nil {
				t.Fatal(err)
			}
		}))
	}
}
