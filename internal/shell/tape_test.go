package shell

import (
	"os"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/internal/testvol"
)

func TestTapeTable(t *testing.T) {
	const path = "testdata/tape/table.vs"
	script, err := os.ReadFile(path)
	require.NoError(t, err)
	s := New(testvol.Tape(t, blockio.TapeANSI, "ONE", 2400))
	s.AddReel(testvol.Tape(t, blockio.TapeANSI, "TWO", 2400).Drive())
	play(t, s, path, string(script))
	require.NoError(t, s.Close())
}

func TestTapeWithOtherLabels(t *testing.T) {
	play(t, New(testvol.Tape(t, blockio.TapeIBM, "IBM", 2400)), "ibm", `
		open t F output #= 00
		close t #= 00
		open t F extend #= 95`)
	play(t, New(testvol.Tape(t, blockio.TapeUnlabelled, "", 2400)), "none", `
		open t 1 output recsize=2 #= 00
		write t "a" #= 00
		write t "b" #= 00
		close t #= 00
		open t 1 input #= 00
		read t #= 00 "a b "
		close t #= 00
		open t 1 input tapeformat=FB recsize=2 #= 00
		read t #= 00 "a "`)
}

func TestTapeClosesHaveNoEffectOnDisk(t *testing.T) {
	play(t, newSession(t), "12.7.1", `
		open d A/F output recsize=1 tapeblock=2048 #= 00
		close d reel #= 00
		write d "a" #= 00
		close d unload #= 00
		open d A/F input #= 00
		read d #= 00 "a"`)
}
