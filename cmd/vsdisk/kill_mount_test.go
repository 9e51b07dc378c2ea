//go:build linux

package main

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/vsdisk/vsdisk/internal/testvol"
)

// A saver saves three files over and over: one plain, one indexed, and one that grows.
// It knows what each held at its last acknowledged save, and what it was about to hold.
type saver struct {
	saved, saving map[string][]byte
	version       int
}

func (s *saver) saveNext(dir string) error {
	s.version++
	name, data, flags := "PLAIN", randomBytes(uint64(s.version), 300_000+s.version%7*1000), os.O_TRUNC
	content := data
	switch s.version % 3 {
	case 1:
		name, data = "KEYED", nil
		for line := range 500 {
			data = fmt.Appendf(data, "%08d%40d\n", line, s.version)
		}
		content = data
	case 2:
		name, data, flags = "GROWS", fmt.Appendf(nil, "%100d", s.version), os.O_APPEND
		content = append(bytes.Clone(s.saved[name]), data...)
	}
	s.saving[name] = content
	file, err := os.OpenFile(filepath.Join(dir, "LIB", name), os.O_WRONLY|flags, 0)
	if err != nil {
		return err
	}
	if _, err = file.Write(data); err == nil && s.version%2 == 0 {
		err = file.Sync()
	}
	if err = errors.Join(err, file.Close()); err == nil {
		s.saved[name] = content
	}
	return err
}

func TestKillDuringWritesToAMount(t *testing.T) {
	if err := fuseFailure(t); err != nil {
		testvol.Lacks(t, err)
	}
	t.Parallel()
	dir := t.TempDir()
	image, point := filepath.Join(dir, "kill.img"), filepath.Join(dir, "m")
	require.NoError(t, os.Mkdir(point, 0o777))
	t.Cleanup(func() { _ = findMountPoint(point).detach(true) }) // in case of a failure
	vsdisk(t, "init", image)
	vsdisk(t, "put", image, os.DevNull, "LIB/PLAIN")
	vsdisk(t, "put", image, os.DevNull, "LIB/GROWS")
	vsdisk(t, "put", image, os.DevNull, "LIB/KEYED", "--key", "0:8", "--recsize", "48")

	s, random := &saver{saved: map[string][]byte{}, saving: map[string][]byte{}}, rand.New(rand.NewPCG(1, 1))
	for range kills() {
		server := exec.CommandContext(t.Context(), "vsdisk", "mount", image, point)
		messages, err := server.StderrPipe()
		require.NoError(t, err)
		require.NoError(t, server.Start())
		// Until it says so the server may have go-fuse's probe open on its own mount,
		// and a process that is killed then waits for itself to answer the close.
		ready, err := bufio.NewReader(messages).ReadString('\n')
		require.NoError(t, err)
		require.Contains(t, ready, "is mounted on")
		time.AfterFunc(time.Duration(random.IntN(60_000))*time.Microsecond, func() { _ = server.Process.Kill() })
		for s.saveNext(point) == nil {
		}
		require.ErrorContains(t, server.Wait(), "killed")
		vsdisk(t, "unmount", point)

		vsdisk(t, "check", image)
		for name, saving := range s.saving {
			found := vsdisk(t, "get", image, "LIB/"+name)
			require.True(t, bytes.Equal(found, s.saved[name]) || bytes.Equal(found, saving), "%s is neither old nor new at version %d", name, s.version)
			s.saved[name], s.saving[name] = found, found
		}
	}
	t.Logf("%d kills in %d saves", kills(), s.version)
}
