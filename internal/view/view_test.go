package view_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/vsdisk/vsdisk/bam"
	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/internal/store"
	"github.com/vsdisk/vsdisk/internal/testvol"
	"github.com/vsdisk/vsdisk/internal/view"
)

// BAM leaves the label's tally out of date if the file is not closed.
func TestLineFeedWrittenByBAMAndAbortedIsEscaped(t *testing.T) {
	volume := testvol.New(t)
	require.NoError(t, store.Target{Volume: volume, Name: "A/B"}.Text(store.Host{ReadSeeker: strings.NewReader("abc\n")}))
	f, err := bam.Open(volume, "A/B", blockio.IO)
	require.NoError(t, err)
	block, err := f.Read(nil, bam.Hold)
	require.NoError(t, err)
	block[1] = '\n'
	require.NoError(t, f.Rewrite(block))
	require.NoError(t, f.Abort())

	var out strings.Builder
	require.NoError(t, view.Write(&out, testvol.Remount(t, volume), "A/B", view.Style{}, view.Selection{}))
	require.Equal(t, `a\x0ac`+"\n", strings.ToLower(out.String()))
}
