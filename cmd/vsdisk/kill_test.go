package main

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

// vsdisk runs the real command and returns its output.
func vsdisk(t *testing.T, args ...string) []byte {
	t.Helper()
	command, messages := exec.Command("vsdisk", args...), new(bytes.Buffer)
	command.Stderr = messages
	output, err := command.Output()
	require.NoError(t, err, "vsdisk %v: %s%s", args, messages, output[:min(len(output), 2000)])
	return output
}

func kills() int {
	if os.Getenv("VSDISK_LONG") != "" {
		return 200
	}
	return 5
}

func TestKillDuringPut(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	image, input := filepath.Join(dir, "kill.img"), filepath.Join(dir, "input")
	vsdisk(t, "init", image)
	// Version n of the file is plain bytes, or sorted lines for an indexed file.
	put := func(n int) (*exec.Cmd, []byte) {
		data, args := randomBytes(uint64(n), 6<<20), []string{"put", image, input, "LIB/FILE"}
		if n%2 == 1 {
			data, args = nil, append(args, "--key", "0:8", "--alt", "8:4:dup")
			for line := range 20_000 {
				data = fmt.Appendf(data, "%08d%04d%60d\n", line, line%97, n)
			}
		}
		require.NoError(t, os.WriteFile(input, data, 0o666))
		return exec.Command("vsdisk", args...), data
	}
	command, stored := put(1)
	began := time.Now()
	require.NoError(t, command.Run())
	span, random, replaced := time.Since(began), rand.New(rand.NewPCG(1, 1)), 0

	for n, killed := 2, 0; killed < kills(); n++ {
		command, data := put(n)
		require.NoError(t, command.Start())
		time.Sleep(time.Duration(random.Int64N(int64(span))))
		_ = command.Process.Kill() // it may have finished
		acknowledged := command.Wait() == nil

		vsdisk(t, "check", image)
		found := vsdisk(t, "get", image, "LIB/FILE")
		isNew := bytes.Equal(found, data)
		require.True(t, isNew || !acknowledged && bytes.Equal(found, stored), "after put %d the file is neither old nor new", n)
		if stored = found; acknowledged {
			span = span * 9 / 10
			continue
		}
		if killed, span = killed+1, span*51/50; isNew {
			replaced++
		}
	}
	t.Logf("%d kills, %d of them after the commit", kills(), replaced)
}
