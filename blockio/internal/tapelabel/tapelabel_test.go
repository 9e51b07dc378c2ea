package tapelabel_test

import (
	"bytes"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/vsdisk/vsdisk/blockio/internal/tapelabel"
	"github.com/vsdisk/vsdisk/internal/tapeform"
)

var sample = tapelabel.File{
	Name: "ZOO/ANIMALS", Set: "REEL1", Section: 1, Sequence: 2, Created: time.Date(1984, 2, 1, 0, 0, 0, 0, time.UTC),
	Expires: time.Date(2001, 1, 9, 0, 0, 0, 0, time.UTC), Layout: tapeform.Layout{Format: "VBS", RecordLength: 84, BlockSize: 800},
}

func TestFieldsLieWhereTheStandardsPutThem(t *testing.T) {
	header := tapelabel.IBM.Header(sample, 1600, false)
	require.Equal(t, "HDR1ZOO/ANIMALS      REEL1 00010002       840320010090000000VSDISK", header[0].Text())
	require.Equal(t, "HDR2V008000008430VSDISK  /VSDISK      R", header[1].Text())
	require.Equal(t, []byte{0xC8, 0xC4, 0xD9, 0xF1}, tapelabel.IBM.Encode(header[0])[:4])
	trailer := tapelabel.IBM.Trailer(header, 12_000_034, true, 0)
	require.Equal(t, "EOV1ZOO/ANIMALS      REEL1 00010002       840320010090000034VSDISK          0012", trailer[0].Text())
	got := tapelabel.IBM.Parse(trailer)
	require.Equal(t, 12_000_034, got.Blocks)
	require.Equal(t, []any{sample.Created, sample.Expires, sample.Layout}, []any{got.Created, got.Expires, got.Layout})
	require.True(t, tapelabel.ANSI.Parse(tapelabel.ANSI.Trailer(header, 1_000_034, false, 0)).CountAgrees(1_000_034))
}

func TestANoteIsChecked(t *testing.T) {
	f := sample
	f.Name, f.Format, f.Note.Attributes = "a name that is too long for HDR1", "WC", bytes.Repeat([]byte{0, 255}, 1024)
	header := tapelabel.ANSI.Continuation(tapelabel.ANSI.Header(f, 1600, false), 7)
	got := tapelabel.ANSI.Parse(header)
	require.Equal(t, tapelabel.Note{Link: 7, Format: "WC", Name: f.Name, Attributes: f.Note.Attributes}, got.Note)
	require.Equal(t, 2, got.Section)
	require.True(t, tapelabel.ANSI.Parse(header[:len(header)-1]).BadNote)
}

func FuzzLabels(f *testing.F) {
	noted := sample
	noted.Note.Attributes = []byte("keys")
	for _, s := range []tapelabel.Standard{tapelabel.ANSI, tapelabel.IBM} {
		var data []byte
		for _, l := range s.Header(noted, 1600, false) {
			data = append(data, s.Encode(l)...)
		}
		f.Add(s == tapelabel.IBM, data)
	}
	f.Fuzz(func(t *testing.T, ibm bool, data []byte) {
		s := tapelabel.ANSI
		if ibm {
			s = tapelabel.IBM
		}
		var group []tapelabel.Label
		for ; len(data) >= tapelabel.Size; data = data[tapelabel.Size:] {
			if l, ok := s.Decode(data[:tapelabel.Size]); ok {
				require.Equal(t, data[:tapelabel.Size], s.Encode(l))
				require.NotRegexp(t, `\pC`, l.Text())
				group = append(group, l)
			}
		}
		file := s.Parse(group)
		require.NotRegexp(t, `\pC`, file.Name)
		require.Equal(t, file.Note.Attributes, s.Parse(s.Continuation(group, 1)).Note.Attributes)
		s.Trailer(group, 1, false, 0)
	})
}
