package main

import (
	"bytes"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vsdisk/vsdisk/internal/org"
)

func vsdiskOutput(t *testing.T, args ...string) []byte {
	t.Helper()
	var stderr bytes.Buffer
	command := exec.Command("vsdisk", args...)
	command.Stderr = &stderr
	out, err := command.Output()
	require.NoError(t, err, "%v: %s", args, &stderr)
	return out
}

// TestRealTapes holds ls and get to the table of what other tools found on the real images.
func TestRealTapes(t *testing.T) {
	const media = "../../../shared/media"
	table, err := os.ReadFile(filepath.Join(media, "README.md"))
	if err != nil {
		t.Skip("the real tape images are not beside the checkout")
	}
	positions := map[string]int{}
	for line := range strings.Lines(string(table)) {
		cells := strings.Split(strings.NewReplacer("`", "", " ", "").Replace(line), "|")
		if len(cells) != 13 || len(cells[11]) != 2*sha256.Size {
			continue
		}
		image, name, format, blocks, records, size, hash := filepath.Join(media, cells[1]), cells[4], cells[5], cells[8], cells[9], cells[10], cells[11]
		positions[image]++
		position := strconv.Itoa(positions[image])
		t.Run(cells[1]+"/"+position, func(t *testing.T) {
			t.Parallel()
			var f tapeFileInfo
			require.NoError(t, json.Unmarshal(vsdiskOutput(t, "stat", image, position, "--json"), &f))
			var listed []tapeFileInfo
			require.NoError(t, json.Unmarshal(vsdiskOutput(t, "ls", image, "--json"), &listed))
			assert.Equal(t, f, listed[f.Position-1])
			if name == "blank" || name == "unlabelled" {
				name = ""
			}
			assert.Equal(t, []string{name, format, blocks, size}, []string{f.Name, f.Format + f.Control, fmt.Sprint(f.Blocks), fmt.Sprint(f.Bytes)})
			assert.Equal(t, hash, fmt.Sprintf("%x", sha256.Sum256(vsdiskOutput(t, "get", image, position, "--blocks"))))
			text := vsdiskOutput(t, "get", image, position)
			assert.EqualValues(t, len(text), f.Size)
			if f.Labelled {
				assert.Equal(t, []string{records, records}, []string{fmt.Sprint(*f.Records), fmt.Sprint(bytes.Count(text, []byte{'\n'}))})
			}
		})
	}
	assert.NotEmpty(t, positions)
}

func TestEveryOrganizationComesBackFromTape(t *testing.T) {
	for _, o := range org.All() {
		t.Run(string(o.Name), func(t *testing.T) {
			t.Parallel()
			dir := t.TempDir()
			disk, tape, lines := filepath.Join(dir, "d.img"), filepath.Join(dir, "t.tap"), filepath.Join(dir, "lines")
			require.NoError(t, os.WriteFile(lines, []byte("KOALA  1\nEMU    2\nWOMBAT 3\n"), 0o666))
			vsdiskOutput(t, "init", disk, "--size", "8MiB")
			vsdiskOutput(t, "init", tape, "--tape")
			put := []string{"put", disk, lines, "A/OLD", "--org", string(o.Name)}
			if o.Keyed {
				put = append(put, "--key", "0:6")
			}
			if o.Alternates > 0 && o.Keyed {
				put = append(put, "--alt", "7:1:dup")
			}
			vsdiskOutput(t, put...)
			vsdiskOutput(t, "cp", disk+":A/OLD", tape+":")
			vsdiskOutput(t, "cp", tape+":1", disk+":A/NEW")

			records := string(vsdiskOutput(t, "get", disk, "A/OLD"))
			assert.Equal(t, records, string(vsdiskOutput(t, "get", tape, "1")))
			assert.Equal(t, records, string(vsdiskOutput(t, "get", disk, "A/NEW")))
			var files []fileInfo
			require.NoError(t, json.Unmarshal(vsdiskOutput(t, "ls", disk, "--json"), &files))
			attributes := func(f fileInfo) []any {
				return []any{f.Org, f.RecordSize, f.Variable, f.Key, f.Alternates, f.Settings, f.Records}
			}
			assert.Equal(t, attributes(files[1]), attributes(files[0]))
		})
	}
}
