//go:build unix

package hostfile

import (
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"
)

func empty(*File) error { return nil }

func existing(t *testing.T) (path string) {
	path = filepath.Join(t.TempDir(), strings.Repeat("x", 255))
	require.NoError(t, Create(path, false, empty))
	return path
}

func TestFileReplacedBetweenOpenAndLockIsRefused(t *testing.T) {
	path := existing(t)
	f, err := os.OpenFile(path, os.O_RDWR, 0)
	require.NoError(t, err)
	require.NoError(t, Create(path, true, empty))
	_, err = claim(f, path, false)
	require.ErrorIs(t, err, ErrInUse)
}

func TestFileBeingReplacedStaysLockedAndPrivate(t *testing.T) {
	path := existing(t)
	require.NoError(t, os.Chmod(path, 0o600))
	require.NoError(t, Create(path, true, func(*File) error {
		_, err := Open(path, false)
		require.ErrorIs(t, err, ErrInUse)
		return nil
	}))
	info, err := os.Stat(path)
	require.NoError(t, err)
	require.Equal(t, fs.FileMode(0o600), info.Mode())
}

func TestCreateSparesAFileThatAppearsMeanwhile(t *testing.T) {
	folder := t.TempDir()
	path := filepath.Join(folder, "image")
	err := Create(path, false, func(*File) error { return os.WriteFile(path, []byte("first"), 0o666) })
	require.ErrorIs(t, err, fs.ErrExist)
	data, err := os.ReadFile(path)
	require.NoError(t, err)
	require.Equal(t, "first", string(data))
	left, err := os.ReadDir(folder)
	require.NoError(t, err)
	require.Len(t, left, 1)
}

func TestCloseEndsALockThatAChildShares(t *testing.T) {
	path := existing(t)
	f, err := Open(path, false)
	require.NoError(t, err)
	shared, err := unix.Dup(int(f.Fd())) // as a fork does
	require.NoError(t, err)
	require.NoError(t, f.Close())
	f, err = Open(path, false)
	require.NoError(t, err)
	require.NoError(t, f.Close())
	require.NoError(t, unix.Close(shared))
}
