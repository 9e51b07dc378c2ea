package vsdisk_test

import (
	"bytes"
	"compress/gzip"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/device"
	"github.com/vsdisk/vsdisk/internal/check"
	"github.com/vsdisk/vsdisk/internal/org"
	"github.com/vsdisk/vsdisk/internal/store"
	"github.com/vsdisk/vsdisk/internal/testvol"
	"github.com/vsdisk/vsdisk/internal/view"
	"github.com/vsdisk/vsdisk/ram"
)

// An image of a released format is never written again: that it still opens is the promise.
var writeImage = flag.String("write-image", "", "write a sample of the present format to this new file")

const tableText = "id;name\n1;Ann \n2;Bo\n"

// The organizations that version 1 had.
var version1 = []blockio.Org{
	"consecutive", "relative", "indexed", "ksam", "isfms", "gcos-sequential", "gcos-relative", "gcos-fixed-relative", "gcos-indexed",
	"cyber-sequential", "cyber-relative", "cyber-standard", "cyber-direct", "cyber-indexed", "cyber-actual-key",
}

// sampleLines are 120 records of 60 bytes, in key order, with a unique and a common field after the key.
func sampleLines() (lines []string) {
	for n := range 120 {
		lines = append(lines, fmt.Sprintf("%06d%04d%d%49d\n", n, 9999-n, n%3, n))
	}
	return lines
}

func sampleBytes() string { return strings.Repeat("\x00\xff any bytes\r\n", 20_000) }

func TestImageOfFormatVersion1Opens(t *testing.T) {
	packed, err := os.Open("testdata/format-v1.img.gz")
	require.NoError(t, err)
	unpacked, err := gzip.NewReader(packed)
	require.NoError(t, err)
	data, err := io.ReadAll(unpacked)
	require.NoError(t, err)
	require.NoError(t, packed.Close())
	path := filepath.Join(t.TempDir(), "v1.img")
	require.NoError(t, os.WriteFile(path, data, 0o666))

	// It was copied in mid-work, so the first two opens recover it, and the third sees the result.
	for _, readOnly := range []bool{true, false, true} {
		disk, err := device.OpenDisk(path, device.Options{ReadOnly: readOnly})
		require.NoError(t, err)
		volume, err := blockio.Mount(disk)
		require.NoError(t, err)
		report, err := check.Volume(volume)
		require.NoError(t, err)
		require.Empty(t, report.Damage)
		get := func(name string, style view.Style, selection view.Selection) string {
			var out strings.Builder
			require.NoError(t, view.Write(&out, volume, name, style, selection), name)
			return out.String()
		}
		for _, name := range append([]blockio.Org{"compressed", "shifted"}, version1...) {
			require.Equal(t, sampleLines(), slices.Sorted(strings.Lines(get("ORGS/"+string(name), view.Style{}, view.Selection{}))), name)
		}
		for _, name := range []string{"indexed", "ksam", "cyber-indexed"} {
			require.Equal(t, sampleLines()[99], get("ORGS/"+name, view.Style{}, view.Selection{Path: 1, Key: new("9900")}), name)
		}
		require.Equal(t, sampleBytes(), get("my files/report-final.pdf", view.Style{}, view.Selection{}))
		require.Equal(t, tableText, get("HR/STAFF", view.Style{CSV: true}, view.Selection{}))
		require.NoError(t, disk.Close())
	}
}

func TestWriteSampleImage(t *testing.T) {
	if *writeImage == "" {
		t.Skip("only with -write-image")
	}
	path := filepath.Join(t.TempDir(), "sample.img")
	profile, err := testvol.Profile(t, "2265v-1").Resize(2 << 20)
	require.NoError(t, err)
	disk, err := device.CreateDisk(path, profile, device.Options{})
	require.NoError(t, err)
	volume, err := blockio.Format(disk, "SAMPLE")
	require.NoError(t, err)
	put := func(name string, spec blockio.Spec) {
		host := store.Host{ReadSeeker: strings.NewReader(strings.Join(sampleLines(), ""))}
		require.NoError(t, store.Target{Volume: volume, Name: "ORGS/" + name, Spec: spec}.Text(host))
	}
	for _, o := range org.All() {
		spec := blockio.Spec{Org: o.Name}
		if o.Keyed {
			spec.Key.Len = 6
		}
		if o.Keyed && o.Alternates >= 2 {
			spec.Alternates = []blockio.Key{{Pos: 6, Len: 4}, {Pos: 10, Len: 1, Duplicates: true}}
		}
		put(string(o.Name), spec)
	}

	// What follows stays in the journal: a patch, a fill, placed blocks, a discard, a shift, and an open transaction.
	require.NoError(t, disk.Close())
	disk, err = device.OpenDisk(path, device.Options{})
	require.NoError(t, err)
	volume, err = blockio.Mount(disk)
	require.NoError(t, err)
	put("compressed", blockio.Spec{})
	put("compressed", blockio.Spec{Compressed: true})
	require.NoError(t, store.Target{Volume: volume, Name: "my files/report-final.pdf"}.Bytes(strings.NewReader(sampleBytes()), 0))
	require.NoError(t, store.Target{Volume: volume, Name: "HR/STAFF"}.Table(store.Host{ReadSeeker: strings.NewReader(tableText)}, "id", nil))
	put("shifted", blockio.Spec{Org: ram.Indexed, Key: blockio.Key{Len: 6}})
	shifted, err := ram.Open(volume, "ORGS/shifted", ram.IO)
	require.NoError(t, err)
	first, err := shifted.Read(nil, ram.Hold)
	require.NoError(t, err)
	require.NoError(t, errors.Join(shifted.Delete(), shifted.Sync(), shifted.Write(first), shifted.Close()))
	task := ram.NewTask("T")
	f, err := ram.OpenWith(volume, "ORGS/indexed", ram.Shared, ram.Options{Task: task})
	require.NoError(t, err)
	require.NoError(t, task.Begin())
	_, err = f.Read(nil, ram.Hold)
	require.NoError(t, err)
	require.NoError(t, f.Delete())
	require.NoError(t, f.Write(bytes.Repeat([]byte("z"), 60)))
	require.NoError(t, volume.Sync())

	data, err := os.ReadFile(path)
	require.NoError(t, err)
	require.NoError(t, disk.Close())
	out, err := os.OpenFile(*writeImage, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	require.NoError(t, err)
	packer := gzip.NewWriter(out)
	_, err = packer.Write(data)
	require.NoError(t, err)
	require.NoError(t, packer.Close())
	require.NoError(t, out.Close())
}
