package keytype

import (
	"cmp"
	"testing"

	"github.com/stretchr/testify/require"
)

// Each list ascends, and gives the bytes of a value as the manual defines them, with its decimal form.
var ascending = map[Type][][2]string{
	Byte:    {{"\x00A", "\x00A"}, {"AB", "AB"}, {"a ", "a "}, {"\xff\x00", "\xff\x00"}},
	Integer: {{"\x80\x00", "-32768"}, {"\xff\xff", "-1"}, {"\x00\x00", "0"}, {"\x00\x80", "128"}, {"\x7f\xff", "32767"}},
	Double:  {{"\xff\xfe\xff\xff", "-65537"}, {"\xff\xff\xff\xff", "-1"}, {"\x00\x01\x00\x00", "65536"}},
	Real: {
		{"\xc0\x40\x00\x00", "-2"}, {"\xc0\x00\x00\x00", "-1"}, {"\x00\x00\x00\x00", "0"},
		{"\x3f\xc0\x00\x00", "0.5"}, {"\x40\x00\x00\x00", "1"}, {"\x40\x20\x00\x00", "1.5"},
	},
	Long:       {{"\xc0\x60\x00\x00\x00\x00\x00\x00", "-3"}, {"\x40\x00\x00\x00\x00\x00\x00\x00", "1"}, {"\x40\xd0\x00\x00\x00\x00\x00\x00", "10"}},
	Numeric:    {{"12R", "-129"}, {"12}", "-120"}, {"00J", "-001"}, {"00{", "000"}, {"  7", "007"}, {"01A", "011"}, {"01I", "019"}, {"020", "020"}},
	Packed:     {{"\x12\x3d", "-123"}, {"\x00\x1d", "-001"}, {"\x00\x0c", "000"}, {"\x09\x9f", "099"}, {"\x10\x0c", "100"}},
	EvenPacked: {{"\x09\x9d", "-99"}, {"\x90\x1c", "01"}, {"\x01\x0c", "10"}},
}

func TestOrderAndText(t *testing.T) {
	for kind, values := range ascending {
		for i, a := range values {
			require.True(t, kind.Valid([]byte(a[0])))
			require.Equal(t, a[1], kind.Text([]byte(a[0])))
			for j, b := range values {
				require.Equal(t, cmp.Compare(i, j), kind.Compare([]byte(a[0]), []byte(b[0])), "%v %s %s", kind, a[1], b[1])
			}
		}
	}
}

func TestOneNumberInTwoSpellings(t *testing.T) {
	require.Zero(t, Real.Compare([]byte("\x80\x00\x00\x00"), []byte("\x00\x00\x00\x00")))
	require.Zero(t, Numeric.Compare([]byte("0}"), []byte("0{")))
	require.Zero(t, Numeric.Compare([]byte("1B"), []byte("12")))
	require.Zero(t, Packed.Compare([]byte("\x5c"), []byte("\x5f")))
}

func TestRefusals(t *testing.T) {
	require.False(t, Numeric.Valid([]byte("A1")))
	require.False(t, Packed.Valid([]byte("\xa1\x2c")))
	require.False(t, Packed.Valid([]byte("\x11\x22")))
	for kind, length := range map[Type]int{Byte: 256, Integer: 4, Long: 4, Numeric: 29, Packed: 15, EvenPacked: 1, 9: 2} {
		require.Error(t, kind.CheckLength(length))
	}
}
