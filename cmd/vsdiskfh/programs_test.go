package main_test

import (
	"bufio"
	"maps"
	"os"
	"os/exec"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func lines(text string) []string { return strings.Split(strings.TrimSuffix(text, "\n"), "\n") }

func (p place) read(t *testing.T, name string) string {
	t.Helper()
	data, err := os.ReadFile(p.path(name))
	require.NoError(t, err)
	return string(data)
}

func TestStatusesAreTheStandards(t *testing.T) {
	t.Parallel()
	p := newPlace(t)
	ours := lines(p.run(t, compile(t, "testdata/statuses.cob"), ""))
	theirs := lines(newPlace(t).run(t, compileNative(t, "testdata/statuses.cob"), ""))
	require.Len(t, ours, len(theirs))
	for i, line := range ours {
		assert.Equal(t, line[:2], line[3:5], line)
		if strings.Contains(line, "!") {
			assert.NotEqual(t, theirs[i], line, "GnuCOBOL does not depart here")
		} else {
			assert.Equal(t, theirs[i], line)
		}
	}
	assert.Equal(t, []string{"20a1", "31a7", "40b5"}, p.files(t)["COBOL/IX"])
}

func TestSortsPrintFilesAndSharedFiles(t *testing.T) {
	t.Parallel()
	ours, theirs := newPlace(t), newPlace(t)
	require.NoError(t, os.Mkdir(theirs.path("PAY"), 0o755))
	got := ours.run(t, compile(t, "testdata/features.cob"), "")
	require.Equal(t, theirs.run(t, compileNative(t, "testdata/features.cob"), ""), got)

	onHost := []string{"paged.txt", "printout.txt", "report.txt", "sorted.txt"}
	for _, name := range onHost {
		assert.Equal(t, theirs.read(t, name), ours.read(t, name), name)
	}
	entries, err := os.ReadDir(string(ours))
	require.NoError(t, err)
	assert.Len(t, entries, len(onHost)+1, "only those and the image")

	files := ours.files(t)
	maps.DeleteFunc(files, func(name string, _ []string) bool { return strings.HasPrefix(name, "COBORDER/") })
	assert.Equal(t, map[string][]string{
		"PAY/UNSORTED":              {"otter ", "adder ", "koala "},
		"COBOL/sorted-by-name.data": {"adder   ", "koala   ", "otter   "},
		"COBOL/NUMBERED":            {"adder ", "koala ", "otter "},
		"COBOL/MERGED":              {"adder ", "bison ", "koala ", "otter ", "zebra "},
		"COBOL/COMMON":              {"main  ", "called", "called"},
		"COBOL/OWN":                 {"own", "own"},
		"COBOL/first.dat":           {"first "},
		"COBOL/SPARSE":              {"1 ", "2x", "3x"},
	}, files)
}

func TestRecordsOutlastAnEndWithoutClose(t *testing.T) {
	t.Parallel()
	program := compile(t, "testdata/ending.cob")
	for how, signal := range map[string]os.Signal{
		"stop": nil, "error": nil, "fault": nil, "wait": syscall.SIGINT, "busy": syscall.SIGTERM, "commit": syscall.SIGKILL,
	} {
		t.Run(how, func(t *testing.T) {
			p := newPlace(t)
			command := p.command(program)
			command.Stdin = strings.NewReader(how + "\n")
			out, err := command.StdoutPipe()
			require.NoError(t, err)
			require.NoError(t, command.Start())
			if _, err := bufio.NewReader(out).ReadString('\n'); signal != nil {
				require.NoError(t, err)
				require.NoError(t, command.Process.Signal(signal))
			}
			assert.Equal(t, how == "stop", command.Wait() == nil)
			files := p.files(t)
			for _, name := range []string{"LOG", "SLOTS", "LOADED"} {
				require.GreaterOrEqual(t, len(files["COBOL/"+name]), 500, name)
				assert.Equal(t, "000500", files["COBOL/"+name][499])
			}
			assert.InDelta(t, len(files["COBOL/LOG"]), len(files["COBOL/KEYED"]), 1)
			assert.True(t, slices.Contains(files["COBOL/KEYED"], "999499k"))
		})
	}
}

func TestRefusalsNameTheirCause(t *testing.T) {
	t.Parallel()
	out, messages, err := newPlace(t).try(compile(t, "testdata/refused.cob"), "")
	require.NoError(t, err)
	assert.Equal(t, "91\n91\n+000000016\n", out)
	assert.Contains(t, messages, "OPEN COBOL/HUGE: a record of 5000 bytes is too large")
	assert.Contains(t, messages, "OPEN COBOL/SPLIT: a key's parts must lie side by side")
	assert.Contains(t, messages, "SORT or MERGE: OPEN of missing failed (status 35)")
}

func TestHandlerServesLibcobsOwnCalls(t *testing.T) {
	t.Parallel()
	vscobc(t)
	p := newPlace(t)
	assert.Equal(t, "22\n", p.run(t, compileNative(t, "testdata/plain.cob", "-fcallfh=vsdiskfh", "-Q", "'"+handler.path+"'"), ""))
	assert.Equal(t, "cat\n", p.read(t, "notes.txt"))
	assert.Equal(t, map[string][]string{"COBOL/PETS": {"cat", "dog"}}, p.files(t))
}

func TestModuleUnderCobcrun(t *testing.T) {
	t.Parallel()
	p := newPlace(t)
	compiler := vscobc(t, "-free", "-m", absolute(t, "testdata/plain.cob"))
	compiler.Dir = string(p)
	output, err := compiler.CombinedOutput()
	require.NoError(t, err, "%s", output)
	runner, err := exec.LookPath("cobcrun")
	require.NoError(t, err)
	command := p.command(runner, "VSDISK_STATS=1")
	command.Args = append(command.Args, "plain")
	output, err = command.CombinedOutput()
	require.NoError(t, err, "%s", output)
	assert.Contains(t, string(output), "simulated time")
	assert.Equal(t, map[string][]string{"COBOL/PETS": {"cat", "dog"}}, p.files(t))
}
