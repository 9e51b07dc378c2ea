package blockio_test

import (
	"fmt"
	"io/fs"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/internal/testvol"
)

func requireHolds(t *testing.T, v *blockio.Volume, name, want string) {
	t.Helper()
	data, err := fs.ReadFile(v.FS(), name)
	require.NoError(t, err)
	require.Equal(t, want, string(data))
}

func TestRenamedTemporaryFileLasts(t *testing.T) {
	v := testvol.New(t)
	putPlain(t, v, "LIB/FILE", "old")
	putPlain(t, v, "##", "new")
	require.NoError(t, v.Rename("#WORK/WORK0001", "LIB/FILE", true))
	requireHolds(t, testvol.Remount(t, v), "LIB/FILE", "new")
}

func TestTemporaryFileReplacesNoOther(t *testing.T) {
	v := testvol.New(t)
	putPlain(t, v, "#WORK/WORK0001", "mine")
	putPlain(t, v, "##", "passing")
	requireHolds(t, testvol.Remount(t, v), "#WORK/WORK0001", "mine")
}

// The new library's label needs two cells before the file's gives one up.
func TestRenameToANewLibraryHoweverFullTheVTOC(t *testing.T) {
	long := strings.Repeat("x", 200)
	for others := range 12 {
		v := testvol.New(t)
		putPlain(t, v, "LIB/"+long, "data")
		for n := range others {
			putPlain(t, v, fmt.Sprint("LIB/F", n), "")
		}
		require.NoError(t, v.Rename("LIB/"+long, long+"/FILE", false))
		requireHolds(t, testvol.Remount(t, v), long+"/FILE", "data")
	}
}
