package picture

import (
	"bytes"
	"fmt"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/device"
	"github.com/vsdisk/vsdisk/geometry"
	"github.com/vsdisk/vsdisk/internal/demo"
	"github.com/vsdisk/vsdisk/internal/org"
	"github.com/vsdisk/vsdisk/internal/store"
	"github.com/vsdisk/vsdisk/internal/testvol"
)

func TestEveryOrganizationIsDrawn(t *testing.T) {
	var lines strings.Builder
	for i := range 300 {
		fmt.Fprintf(&lines, "\x1b%05d record\n", i)
	}
	colours := regexp.MustCompile("\x1b\\[[0-9;]+m")
	for _, kind := range org.All() {
		t.Run(string(kind.Name), func(t *testing.T) {
			volume, spec := testvol.New(t), blockio.Spec{Org: kind.Name, RecordSize: 60}
			if kind.Keyed {
				spec.Key = blockio.Key{Len: 6}
			}
			require.NoError(t, store.Target{Volume: volume, Name: "A/B", Spec: spec}.Text(store.Host{ReadSeeker: strings.NewReader(lines.String())}))
			f, err := Open(volume, "A/B")
			require.NoError(t, err)
			before := volume.Stats()
			draw := func(s Style) string {
				var out bytes.Buffer
				require.NoError(t, s.Tree(&out, f, Limits{}))
				assert.Regexp(t, `\[\d+\]`, out.String())
				require.NoError(t, Dot(&out, f, Limits{Width: 2}))
				for block := range f.Label.UsedBlocks {
					require.NoError(t, s.Dump(&out, f, block))
					require.Equal(t, block, f.InFile(f.OnDrive(block)))
				}
				return out.String()
			}
			plain := draw(Style{})
			assert.NotContains(t, plain, "\x1b")
			assert.Equal(t, plain, colours.ReplaceAllString(draw(Style{Color: true}), ""), "colour adds nothing but colour")
			assert.Equal(t, before, volume.Stats())
		})
	}
}

func TestSpansTileTheDrive(t *testing.T) {
	volume := testvol.New(t)
	require.NoError(t, demo.Build(volume))
	require.NoError(t, volume.Scratch("ZOO/DIARY"))
	files, err := volume.List("")
	require.NoError(t, err)
	at, used := 0, map[string]int{}
	for _, span := range Spans(volume.Usage(), files) {
		require.Equal(t, at, span.Start)
		if at += span.Count; span.Use == Used {
			used[span.File] += span.Count
		}
	}
	assert.Equal(t, volume.Disk().Blocks(), at)
	for _, file := range files {
		assert.Equal(t, file.UsedBlocks, used[file.Name], file.Name)
	}
}

// At 1600 bytes an inch, a block of 960 bytes is as long as its gap of 0.6 inches.
func TestTape(t *testing.T) {
	drive, err := device.NewMemoryTape(geometry.Tape{}, device.Options{})
	require.NoError(t, err)
	for i := range 10 {
		require.NoError(t, drive.Write(bytes.Repeat([]byte{'a' + byte(i)}, 960)))
	}
	require.NoError(t, drive.WriteMark())
	require.NoError(t, drive.WriteMark())
	volume, err := blockio.MountTape(drive)
	require.NoError(t, err)

	var out bytes.Buffer
	require.NoError(t, Style{}.TapeMap(&out, volume))
	assert.Contains(t, out.String(), "##########.......... 10 blocks of 960 bytes; 50% gaps")
	assert.Regexp(t, `1\.0 +10 .* mark`, out.String())
	out.Reset()
	require.NoError(t, Style{}.DumpTape(&out, volume, "1", 2))
	assert.Contains(t, out.String(), "|cccccccccccccccc|")
	assert.ErrorContains(t, Style{}.DumpTape(&out, volume, "1", 10), "the file has 10")
}
