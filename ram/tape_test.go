package ram_test

import (
	"bytes"
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/internal/testvol"
	"github.com/vsdisk/vsdisk/ram"
)

// A tape file is a list of records, whatever its format, and a bookmark is a place in that list.
func TestTapeIsAListOfRecords(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var options ram.Options
		options.Tape.Format = rapid.SampledFrom([]string{"FB", "U", "V", "VB", "VS", "VBS", "D", "S", "WV", "WC"}).Draw(t, "format")
		spec, shortest := ram.Spec{RecordSize: 30}, 1
		switch options.Tape.BlockSize = 90; options.Tape.Format {
		case "FB":
			shortest = spec.RecordSize
		case "VS", "VBS", "S":
			spec.RecordSize = 3000
		}
		tape := testvol.Tape(t, blockio.TapeANSI, "T", 2400)
		f, err := ram.CreateWith(tape, "F", spec, options)
		require.NoError(t, err)
		var model [][]byte
		for i, length := range rapid.SliceOfN(rapid.IntRange(shortest, spec.RecordSize), 1, 20).Draw(t, "lengths") {
			model = append(model, bytes.Repeat([]byte{byte('a' + i)}, length))
			require.NoError(t, f.Write(model[i]))
		}
		require.NoError(t, f.Close())

		f, err = ram.Open(tape, "F", ram.Input)
		require.NoError(t, err)
		require.Equal(t, len(model), f.Label().Records)
		var marks []ram.Bookmark
		for _, want := range model {
			marks = append(marks, f.Bookmark())
			got, err := f.Read(nil)
			require.NoError(t, err)
			require.Equal(t, want, got)
		}
		require.NoError(t, f.Close())
		_, err = f.Read(nil)
		require.ErrorIs(t, err, blockio.ErrClosed)

		f, err = ram.Open(tape, "1", ram.Input)
		require.NoError(t, err)
		for _, i := range rapid.SliceOf(rapid.IntRange(0, len(model)-1)).Draw(t, "jumps") {
			f.Resume(marks[i])
			got, err := f.Read(nil)
			require.NoError(t, err)
			require.Equal(t, model[i], got)
			require.Equal(t, i+1, f.RecordNumber())
		}
	})
}

func TestNoLogOnTape(t *testing.T) {
	_, err := ram.OpenLog(testvol.Tape(t, blockio.TapeANSI, "T", 2400), "LOG", ram.Spec{RecordSize: 80}, ram.Options{})
	require.ErrorIs(t, err, ram.ErrInvalid)
}

func TestFullReelKeepsEveryRecordItAccepted(t *testing.T) {
	tape := testvol.Tape(t, blockio.TapeIBM, "SHORT", 3)
	var options ram.Options
	options.Tape.BlockSize = 800
	f, err := ram.CreateWith(tape, "F", ram.Spec{RecordSize: 80}, options)
	require.NoError(t, err)
	accepted := -1
	for ; err == nil; accepted++ {
		err = f.Write(fmt.Appendf(nil, "%80d", accepted))
	}
	require.ErrorIs(t, err, blockio.ErrNoSpace)
	require.NoError(t, f.Close())
	info, err := tape.Stat("F")
	require.NoError(t, err)
	require.Equal(t, accepted, info.Records)
}
