//go:build linux

package main

import (
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
	"github.com/stretchr/testify/require"

	"github.com/vsdisk/vsdisk/fusefs"
	"github.com/vsdisk/vsdisk/internal/testvol"
)

// fuseFailure says why nothing can be mounted here, if so.
func fuseFailure(t *testing.T) error {
	server, err := fusefs.Mount(testvol.New(t), t.TempDir(), fusefs.Options{})
	if errors.Is(err, fusefs.ErrUnavailable) {
		return err
	}
	require.NoError(t, err)
	require.NoError(t, server.Unmount())
	return nil
}

// TestMountScripts runs everyday tools on a real mount. Each script has an empty directory m for it.
func TestMountScripts(t *testing.T) {
	if err := fuseFailure(t); err != nil {
		testvol.Lacks(t, err)
	}
	goRoot, err := exec.Command("go", "env", "GOROOT").Output()
	require.NoError(t, err)
	testscript.Run(t, testscript.Params{
		Dir: "testdata/mount",
		Setup: func(env *testscript.Env) error {
			env.Setenv("GOROOT", strings.TrimSpace(string(goRoot)))
			env.Setenv("HOME", env.WorkDir)
			env.Setenv("LC_ALL", "C")
			point := findMountPoint(filepath.Join(env.WorkDir, "m"))
			env.Defer(func() { _ = point.detach(true) }) // in case the script failed
			return os.Mkdir(point.path, 0o777)
		},
		Condition: func(condition string) (bool, error) {
			switch condition {
			case "long":
				return os.Getenv("VSDISK_LONG") != "", nil
			case "root":
				return os.Geteuid() == 0, nil
			}
			_, err := os.Stat(strings.TrimPrefix(condition, "file:"))
			return err == nil, nil
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){"status": exitStatus, "json": jsonField, "random": randomFile},
	})
}
