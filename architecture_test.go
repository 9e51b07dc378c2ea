// Package vsdisk_test checks what holds for the project as a whole.
package vsdisk_test

import (
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

const module = "github.com/vsdisk/vsdisk/"

// floors lists the packages from the bottom up, as docs/architecture.md does. A
// package stands for those in its folder too, unless they are listed themselves.
var floors = [][]string{
	{"internal/extsort", "internal/layout", "internal/setting", "internal/text"},
	{"geometry", "internal/tapeform"},
	{"device"},
	{"blockio"},
	{"internal/dms", "internal/meter"},
	{"ram/internal"},
	{"ram", "bam", "pam", "ram/ksam", "ram/isfms", "ram/gcos", "ram/cyber"},
	{"internal/org"},
	{"internal/store"},
	{"internal/view", "internal/check", "internal/demo", "internal/replay", "internal/testvol"},
	{"internal/shell", "internal/picture", "internal/cobol", "internal/bench", "fusefs"},
	{"internal/lab"},
	{"cmd/vsdisk", "cmd/vsdiskfh"},
}

func place(t *testing.T, path string) (owner string, floor int) {
	for i, packages := range floors {
		for _, p := range packages {
			if (path == p || strings.HasPrefix(path, p+"/")) && len(p) > len(owner) {
				owner, floor = p, i
			}
		}
	}
	require.NotEmpty(t, owner, "%s is on no floor", path)
	return owner, floor
}

func TestImportsOnlyPointDown(t *testing.T) {
	listing, err := exec.Command("go", "list", "-tags", "cobol", "-f", `{{.ImportPath}} {{join .Imports " "}}`, "./...").Output()
	require.NoError(t, err)
	for line := range strings.Lines(string(listing)) {
		paths := slices.DeleteFunc(strings.Fields(line), func(path string) bool { return !strings.HasPrefix(path, module) })
		if len(paths) < 2 {
			continue
		}
		owner, floor := place(t, strings.TrimPrefix(paths[0], module))
		for _, imported := range paths[1:] {
			other, below := place(t, strings.TrimPrefix(imported, module))
			require.True(t, other == owner || below < floor, "%s imports %s", paths[0], imported)
		}
	}
}
