package blockio_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/vsdisk/vsdisk/blockio"
)

// FuzzTapeAttributes sees that any attributes give a label, and that a label's own survive the trip.
func FuzzTapeAttributes(f *testing.F) {
	f.Add(blockio.Spec{Type: blockio.Print, Creator: "ZOO", Attributes: map[string]string{"csv": "\x00\xff"}}.TapeAttributes())
	f.Add([]byte("VS1\xff\xff\xff\xff\xff\xff\xff\xff\x7f"))
	f.Fuzz(func(t *testing.T, attributes []byte) {
		info := blockio.TapeInfo{TapeRecords: blockio.TapeRecords{Format: "U"}, Attributes: attributes}
		spec := info.Label().Spec
		info.Attributes = spec.TapeAttributes()
		require.Equal(t, spec.TapeAttributes(), info.Label().Spec.TapeAttributes())
		require.Equal(t, spec.Creator, info.Label().Spec.Creator)
	})
}
