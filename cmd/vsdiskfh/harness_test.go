package main_test

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/device"
	"github.com/vsdisk/vsdisk/internal/org"
	"github.com/vsdisk/vsdisk/internal/testvol"
)

const imageName = "test.img"

// handler has vscobc build the handler, which the tests then share.
var handler struct {
	sync.Once
	path   string
	output []byte
	err    error
}

func absolute(t *testing.T, path string) string {
	t.Helper()
	path, err := filepath.Abs(path)
	require.NoError(t, err)
	return path
}

// vscobc returns the command, with the handler built.
func vscobc(t *testing.T, args ...string) *exec.Cmd {
	t.Helper()
	info, err := exec.Command("cobc", "--info").Output()
	if err != nil {
		testvol.Lacks(t, "cobc is not installed (Debian: gnucobol3)")
	}
	if !bytes.HasPrefix(info, []byte("cobc (GnuCOBOL) 3.1.")) || !bytes.Contains(info, []byte(": BDB")) {
		testvol.Lacks(t, "the comparisons are with GnuCOBOL 3.1 and its Berkeley DB files (Debian: gnucobol3)")
	}
	script := absolute(t, "vscobc")
	handler.Do(func() {
		// Go's record of what a test depends on sees only the files that it opens.
		for _, pattern := range []string{"*.[ch]", "*.go", "vscobc", "../../internal/cobol/*.go"} {
			sources, _ := filepath.Glob(pattern)
			for _, source := range sources {
				_, _ = os.Stat(source)
			}
		}
		folder := t.TempDir()
		probe := exec.Command(script, "-free", "-x", "-o", "probe", absolute(t, "testdata/ending.cob"))
		probe.Dir, probe.Env = folder, append(os.Environ(), "VSDISK_HANDLER=")
		if handler.output, handler.err = probe.CombinedOutput(); handler.err != nil {
			return
		}
		handler.output, handler.err = exec.Command("ldd", filepath.Join(folder, "probe")).Output()
		for line := range strings.Lines(string(handler.output)) {
			if before, _, found := strings.Cut(line, "libvsdiskfh.so"); found {
				handler.path = strings.TrimSpace(before) + "libvsdiskfh.so"
			}
		}
	})
	require.NoError(t, handler.err, "%s", handler.output)
	require.FileExists(t, handler.path)
	command := exec.Command(script, args...)
	command.Env = append(os.Environ(), "VSDISK_HANDLER="+handler.path)
	return command
}

// compile returns a program that uses the handler.
func compile(t *testing.T, source string, flags ...string) string {
	t.Helper()
	return build(t, vscobc(t, flags...), source)
}

// compileNative returns one that uses GnuCOBOL's own files.
func compileNative(t *testing.T, source string, flags ...string) string {
	t.Helper()
	return build(t, exec.Command("cobc", flags...), source)
}

func build(t *testing.T, compiler *exec.Cmd, source string) string {
	t.Helper()
	program := filepath.Join(t.TempDir(), "program")
	compiler.Args = append(compiler.Args, "-free", "-x", "-o", program, absolute(t, source))
	output, err := compiler.CombinedOutput()
	require.NoError(t, err, "%s", output)
	return program
}

// A place is a folder in which programs run, with their image.
type place string

func newPlace(t *testing.T) place { return place(t.TempDir()) }

func (p place) path(name string) string { return filepath.Join(string(p), name) }

func (p place) command(program string, env ...string) *exec.Cmd {
	command := exec.Command(program)
	command.Dir, command.Env = string(p), append([]string{"VSDISK_IMAGE=" + imageName}, env...)
	return command
}

// try returns what a program printed on its two streams.
func (p place) try(program, input string, env ...string) (out, messages string, err error) {
	var stderr strings.Builder
	command := p.command(program, env...)
	command.Stdin, command.Stderr = strings.NewReader(input), &stderr
	stdout, err := command.Output()
	return string(stdout), stderr.String(), err
}

func (p place) run(t *testing.T, program, input string, env ...string) string {
	t.Helper()
	out, messages, err := p.try(program, input, env...)
	require.NoError(t, err, "%s%s", out, messages)
	return out
}

// files verifies the volume and all its files, and returns their records.
func (p place) files(t *testing.T) map[string][]string {
	t.Helper()
	disk, err := device.OpenDisk(p.path(imageName), device.Options{ReadOnly: true})
	require.NoError(t, err)
	defer func() { require.NoError(t, disk.Close()) }()
	volume, err := blockio.Mount(disk)
	require.NoError(t, err)
	faults, err := volume.Damage()
	require.NoError(t, err)
	require.Empty(t, faults)
	labels, err := volume.List("")
	require.NoError(t, err)
	files := map[string][]string{}
	for _, label := range labels {
		o, err := org.Lookup(label.Spec.Org)
		require.NoError(t, err)
		blocks, err := volume.Observe(label.Name)
		require.NoError(t, err)
		require.NoError(t, o.Inspect(blocks).Verify())
		file, err := o.Open(volume, label.Name, blockio.Input, org.Options{})
		require.NoError(t, err)
		files[label.Name] = []string{}
		for record, err := range org.Records(file) {
			require.NoError(t, err)
			files[label.Name] = append(files[label.Name], string(record.Data))
		}
	}
	return files
}
