package layout

import (
	"bytes"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestCompressionOfTheManual(t *testing.T) { // 2.4.3
	for record, packed := range map[string]string{
		"RRRRRR":     "\x85\x52",
		"WXYZ":       "\x03\x57\x58\x59\x5A",
		"GRRRRRREAT": "\x00\x47\x85\x52\x02\x45\x41\x54",
	} {
		assert.Equal(t, packed, string(Compress(nil, []byte(record))))
		expanded, ok := Expand(nil, []byte(packed), len(record))
		assert.True(t, ok)
		assert.Equal(t, record, string(expanded))
		_, ok = Expand(nil, []byte(packed), len(record)-1)
		assert.False(t, ok, "too long")
		_, ok = Expand(nil, []byte(packed[:len(packed)-1]), len(record))
		assert.False(t, ok, "cut short")
	}
}

// expandPlainly is the manual's rule with nothing else.
func expandPlainly(packed []byte) (record []byte, ok bool) {
	for len(packed) > 0 {
		count := int(packed[0]%128) + 1
		switch {
		case packed[0] >= 128 && len(packed) >= 2:
			record, packed = append(record, bytes.Repeat(packed[1:2], count)...), packed[2:]
		case packed[0] < 128 && len(packed) > count:
			record, packed = append(record, packed[1:1+count]...), packed[1+count:]
		default:
			return nil, false
		}
	}
	return record, true
}

func FuzzExpand(f *testing.F) {
	f.Add([]byte("\x00\x47\x85\x52\x02\x45\x41\x54"), uint16(10))
	f.Add(bytes.Repeat([]byte{0xFF}, 300), uint16(2024))
	f.Fuzz(func(t *testing.T, data []byte, limit uint16) {
		want, sound := expandPlainly(data)
		got, ok := Expand(nil, data, int(limit))
		require.Equal(t, sound && len(want) <= int(limit), ok)
		require.True(t, !ok || bytes.Equal(want, got))

		packed := Compress(nil, data)
		require.LessOrEqual(t, len(packed), CompressedLimit(len(data)))
		back, _ := expandPlainly(packed)
		require.True(t, bytes.Equal(data, back))
	})
}
