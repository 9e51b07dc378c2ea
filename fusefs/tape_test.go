//go:build linux

package fusefs_test

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"os"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/device"
	"github.com/vsdisk/vsdisk/fusefs"
	"github.com/vsdisk/vsdisk/geometry"
	"github.com/vsdisk/vsdisk/internal/store"
)

func mountedTape(t *testing.T, tape *blockio.TapeVolume, options fusefs.Options) *fixture {
	t.Cleanup(func() { require.NoError(t, tape.Close()) })
	f := &fixture{T: t, options: options, dir: t.TempDir()}
	f.mount(tape)
	t.Cleanup(func() { require.NoError(t, f.server.Unmount()) })
	return f
}

func realTape(t *testing.T, name string, options fusefs.Options) *fixture {
	drive, err := device.OpenTape("../../shared/media/"+name, geometry.Tape{}, device.Options{ReadOnly: true})
	if _, missing := os.Stat("../../shared/media"); missing != nil {
		t.Skip("the real tapes are not beside the checkout")
	}
	require.NoError(t, err)
	tape, err := blockio.MountTape(drive)
	require.NoError(t, err)
	return mountedTape(t, tape, options)
}

func TestCardImagesInEBCDIC(t *testing.T) {
	f := realTape(t, "stage1.het", fusefs.Options{Charset: "cp037"})
	require.Equal(t, []string{"001-STAGE1.OUTPUT"}, f.names(""))
	text := f.read("001-STAGE1.OUTPUT")
	assert.Equal(t, 13047, strings.Count(text, "\n"))
	assert.True(t, strings.HasPrefix(text, "//"), "it is job control: %.80s", text)
	assert.Equal(t, "985d192247656d89d5ba523117fdeacbf0a2f87d2166da578b9df8e10533bc94",
		fmt.Sprintf("%x", sha256.Sum256([]byte(f.read(".blocks/001-stage1.output")))))
	assert.ErrorIs(t, f.tryWrite("NEW", ""), syscall.EROFS)
	assert.Contains(t, f.read(".device/stats"), `"reads"`)
}

func TestDamagedTapeServesWhatPrecedes(t *testing.T) {
	f := realTape(t, "CHKDSN_VS1000.het", fusefs.Options{})
	name := f.names("")[0]
	info, err := os.Stat(f.path(name))
	f.ok(err)
	got, err := os.ReadFile(f.path(name))
	assert.ErrorIs(t, err, syscall.EIO)
	assert.NotEmpty(t, got)
	assert.Len(t, got, int(info.Size()))
	assert.Contains(t, f.log.String(), "36245")
}

func TestTapeFilesAreReadInTurnsAndBackwards(t *testing.T) {
	drive, err := device.NewMemoryTape(geometry.Tapes()[0], device.Options{})
	require.NoError(t, err)
	tape, err := blockio.FormatTape(drive, blockio.TapeLabel{Labels: blockio.TapeANSI, Name: "TEST"})
	require.NoError(t, err)
	texts := map[string]string{}
	for i, name := range []string{"ONE", "TWO"} {
		var text bytes.Buffer
		for n := range 5000 {
			fmt.Fprintf(&text, "%s %0996d\n", name, n)
		}
		texts[fmt.Sprintf("%03d-%s", i+1, name)] = text.String()
		require.NoError(t, store.Target{Volume: tape, Name: name}.Text(store.Host{ReadSeeker: bytes.NewReader(text.Bytes())}))
	}
	f, files := mountedTape(t, tape, fusefs.Options{}), map[string]*os.File{}
	for name := range texts {
		files[name] = f.open(name, os.O_RDONLY)
	}
	for _, offset := range []int{0, 2000, 5_000_000, 4<<20 - 1000, 17} {
		for name, file := range files {
			got := make([]byte, 2000)
			_, err := file.ReadAt(got, int64(offset))
			f.ok(err)
			assert.Equal(t, texts[name][offset:offset+2000], string(got))
		}
	}
}
