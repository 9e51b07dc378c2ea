package blockio_test

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/device"
	"github.com/vsdisk/vsdisk/geometry"
	"github.com/vsdisk/vsdisk/internal/tapeform"
	"github.com/vsdisk/vsdisk/internal/testvol"
)

func realTapePath(t *testing.T, name string) string {
	path := filepath.Join("..", "..", "shared", "media", name)
	if _, err := os.Stat(path); err != nil {
		t.Skip("needs the real tape images in shared/media, beside the checkout")
	}
	return path
}

func mountTape(t *testing.T, path string, readOnly bool) *blockio.TapeVolume {
	drive, err := device.OpenTape(path, geometry.Tape{}, device.Options{ReadOnly: readOnly})
	require.NoError(t, err)
	v, err := blockio.MountTape(drive)
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, v.Close()) })
	return v
}

func TestRealTapesGiveTheirExpectedContents(t *testing.T) {
	table, err := os.ReadFile(realTapePath(t, "README.md"))
	require.NoError(t, err)
	rows := map[string][][]string{}
	for line := range strings.Lines(strings.ReplaceAll(string(table), "`", "")) {
		if cells := strings.Split(line, "|"); len(cells) == 13 && len(strings.TrimSpace(cells[11])) == 64 {
			for i := range cells {
				cells[i] = strings.TrimSpace(cells[i])
			}
			rows[cells[1]] = append(rows[cells[1]], cells[2:12])
		}
	}
	require.Len(t, rows, 9)
	rows["test_tape.het"] = rows["test_tape.aws"]
	for _, empty := range []string{"awsbsf.aws", "hetbsf.het", "hetbsf-bzip2.het"} {
		rows[empty] = nil
	}
	for name, want := range rows {
		t.Run(name, func(t *testing.T) {
			v := mountTape(t, realTapePath(t, name), true)
			var got [][]string
			for _, f := range tapeFiles(t, v) {
				blocks, err := readTape(t, v, f.Path, blockio.TapeOptions{})
				require.ErrorIs(t, err, io.EOF)
				got = append(got, tapeRow(f, blocks))
			}
			require.Equal(t, want, got)
		})
	}
}

func tapeRow(f blockio.TapeInfo, blocks [][]byte) []string {
	n := strconv.Itoa
	hash := fmt.Sprintf("%x", sha256.Sum256(bytes.Join(blocks, nil)))
	if !f.Labelled {
		size := n(f.MinBlock)
		if f.MaxBlock > f.MinBlock {
			size += " to " + n(f.MaxBlock)
		}
		return []string{n(f.Stretch), "", "unlabelled", "", "", size, n(f.Blocks), "", n(int(f.Bytes)), hash}
	}
	if f.Name == "" {
		f.Name = "blank"
	}
	return []string{
		n(f.Stretch), n(f.Sequence), f.Name, f.Format + f.Control, n(f.RecordLength), n(f.BlockSize),
		n(f.Blocks), n(f.Records), n(int(f.Bytes)), hash,
	}
}

func TestRealTapesAreUntidy(t *testing.T) {
	v := mountTape(t, realTapePath(t, "CHKDSN_VS1000.het"), true)
	blocks, err := readTape(t, v, "KDSN.V1R0M00.TAPE", blockio.TapeOptions{})
	require.Len(t, blocks, 53)
	require.ErrorIs(t, err, blockio.ErrIO)
	require.ErrorContains(t, err, "block 54 is damaged at offset 36245")
	require.Equal(t, 53, tapeFiles(t, v)[0].Blocks)

	for name, want := range map[string]string{
		"tss_4secs.tap":           "block 18, at offset 84616",
		"LJS009_part1_39blks.tap": "may be incomplete",
		"1600bpi_ukn_6s.tap":      "beyond the marks",
	} {
		files := tapeFiles(t, mountTape(t, realTapePath(t, name), true))
		require.Contains(t, strings.Join(files[len(files)-1].Warnings, "\n"), want)
	}
	for _, f := range tapeFiles(t, mountTape(t, realTapePath(t, "test_tape.het"), true)) {
		require.Empty(t, f.Warnings)
	}
	_, err = mountTape(t, realTapePath(t, "smp4b.het"), true).Stat("smpmvs")
	require.ErrorContains(t, err, "give a position")
}

func TestTapeIsReadByHercules(t *testing.T) {
	run := func(args ...string) string {
		if _, err := exec.LookPath(args[0]); err != nil {
			testvol.Lacks(t, "needs hetmap and hetget, from Hercules")
		}
		out, err := exec.Command(args[0], args[1:]...).CombinedOutput()
		require.NoError(t, err, "%s", out)
		return string(out)
	}
	for _, ending := range []string{".aws", ".het"} {
		path := filepath.Join(t.TempDir(), "ours"+ending)
		v := newTape(t, path, blockio.TapeIBM, "OURS")
		var want [][]byte
		for _, l := range []tapeform.Layout{{Format: "FB", RecordLength: 80, BlockSize: 800}, {Format: "VB", RecordLength: 84, BlockSize: 800}} {
			f, err := v.Create(blockio.TapeSpec{
				Name: "MY." + string(l.Format), Attributes: make([]byte, blockio.MaxTapeAttributes),
				TapeRecords: blockio.TapeRecords{Format: string(l.Format), RecordLength: l.RecordLength, BlockSize: l.BlockSize},
			}, blockio.TapeOptions{})
			require.NoError(t, err)
			blocker, err := tapeform.NewBlocker(l, f.Write)
			require.NoError(t, err)
			var all []byte
			for i := range 95 {
				record := fmt.Appendf(nil, "%80d", i)
				if l.Format == tapeform.VB {
					record = record[i%70:]
				}
				require.NoError(t, blocker.Write(record))
				all = append(all, record...)
			}
			require.NoError(t, blocker.Flush())
			require.NoError(t, f.CloseNoRewind())
			want = append(want, all)
		}
		require.NoError(t, v.Close())
		require.Regexp(t, `(?s)'OURS  '.*'MY.FB .*'00800'.*'000010'.*'MY.VB `, run("hetmap", path))
		for i, all := range want {
			run("hetget", "-u", path, path+".out", strconv.Itoa(i+1))
			got, err := os.ReadFile(path + ".out")
			require.NoError(t, err)
			require.Equal(t, all, got)
		}
	}
}
