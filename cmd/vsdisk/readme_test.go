//go:build linux

package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

// TestReadme runs the README's commands in order, and its program.
func TestReadme(t *testing.T) {
	t.Parallel()
	readme, err := os.ReadFile("../../README.md")
	require.NoError(t, err)
	dir, mounts := t.TempDir(), fuseFailure(t) == nil
	require.NoError(t, os.WriteFile(filepath.Join(dir, "README.md"), readme, 0o666))
	t.Cleanup(func() { _ = findMountPoint(filepath.Join(dir, "work")).detach(true) }) // in case of a failure
	run := func(name string, args ...string) string {
		command := exec.Command(name, args...)
		command.Dir = dir
		output, err := command.CombinedOutput()
		require.NoError(t, err, "%s %s\n%s", name, args, output)
		return string(output)
	}
	// The lab would serve for ever, so it is asked for its answer key instead.
	inTest := strings.NewReplacer("go run ./cmd/vsdisk", "vsdisk", "go test ./...", "true", "vsdisk lab", "vsdisk lab --answers")
	var outputs strings.Builder
	for _, block := range regexp.MustCompile("(?s)```(sh|go)\n(.*?)```").FindAllStringSubmatch(string(readme), -1) {
		if block[1] == "go" {
			source, program := filepath.Join(dir, "main.go"), filepath.Join(dir, "program")
			require.NoError(t, os.WriteFile(source, []byte(block[2]), 0o666))
			output, err := exec.Command("go", "build", "-o", program, source).CombinedOutput()
			require.NoError(t, err, "%s", output)
			require.Regexp(t, `^Koala +Phascolarctos cinereus.*\nin \d`, run(program))
			continue
		}
		for line := range strings.Lines(inTest.Replace(block[2])) {
			if mounts || !strings.Contains(line, "mount ") {
				outputs.WriteString(run("sh", "-c", "export HOME=$PWD XDG_CACHE_HOME=$PWD; "+line))
			}
		}
	}
	require.Contains(t, outputs.String(), "Koala   Australia")
	if mounts {
		require.Contains(t, outputs.String(), "DOCS/README.md")
	}
}
