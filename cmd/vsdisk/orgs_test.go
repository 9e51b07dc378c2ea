package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/internal/org"
	"github.com/vsdisk/vsdisk/internal/testvol"
	"github.com/vsdisk/vsdisk/ram/cyber"
)

// The word list is copied from each keyed organization to the next, and at last to an
// indexed file, since a hashed one gives its records in no order.
func TestWordsThroughEveryKeyedOrganization(t *testing.T) {
	list, err := os.ReadFile("/usr/share/dict/words")
	if err != nil {
		testvol.Lacks(t, "needs the word list of wamerican")
	}
	t.Parallel()
	words := strings.Fields(string(list))
	if testvol.Race {
		words = words[:len(words)/20]
	}
	dir := t.TempDir()
	require.NoError(t, os.WriteFile(filepath.Join(dir, "words"), []byte(strings.Join(words, "\n")+"\n"), 0o666))
	run := func(args ...string) string {
		var complaint strings.Builder
		command := exec.Command("vsdisk", args...)
		command.Dir, command.Stderr = dir, &complaint
		out, err := command.Output()
		require.NoError(t, err, "%s: %s", args, &complaint)
		return string(out)
	}
	run("init", "a.img")
	run("put", "a.img", "words", "DICT/WORDS", "--org", "indexed", "--recsize", "24", "--key", "0:24")
	copyTo := func(name blockio.Org) {
		run("cp", "a.img:DICT/WORDS", "a.img:DICT/WORDS", "--org", string(name))
		require.Contains(t, run("stat", "a.img", "DICT/WORDS", "--json"), `"`+string(name)+`"`)
	}
	for _, o := range org.All() {
		if o.Keyed && o.Name != blockio.Indexed && o.Name != cyber.Standard { // whose keys have 7 characters
			copyTo(o.Name)
		}
	}
	copyTo(blockio.Indexed)
	slices.Sort(words)
	got := strings.Fields(run("get", "a.img", "DICT/WORDS"))
	require.True(t, slices.Equal(words, got), "%d words went in, and %d came back, or not the same", len(words), len(got))
}
