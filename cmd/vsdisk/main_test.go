package main

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
)

// TestMain puts this binary on the PATH as vsdisk.
func TestMain(m *testing.M) {
	testscript.Main(m, map[string]func(){"vsdisk": main})
}

// TestScripts runs the commands as a user would, from the scripts in testdata.
func TestScripts(t *testing.T) {
	shared, _ := filepath.Abs("../../../shared")
	goRoot, _ := exec.Command("go", "env", "GOROOT").Output()
	testscript.Run(t, testscript.Params{
		Dir: "testdata",
		Setup: func(env *testscript.Env) error {
			env.Setenv("SHARED", shared)
			env.Setenv("GOROOT", strings.TrimSpace(string(goRoot)))
			return nil
		},
		Condition: func(condition string) (bool, error) {
			path, isFile := strings.CutPrefix(condition, "file:")
			if condition == "shared" {
				path = filepath.Join(shared, "media")
			} else if !isFile {
				return false, fmt.Errorf("unknown condition %q", condition)
			}
			_, err := os.Stat(path)
			return err == nil, nil
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			"status": exitStatus, "json": jsonField, "random": randomFile, "spoil": spoil,
		},
	})
}

// status N PROGRAM ARGS... runs a program and expects that exit status.
func exitStatus(ts *testscript.TestScript, _ bool, args []string) {
	got := 0
	if err := ts.Exec(args[1], args[2:]...); err != nil {
		got = -1
		if exit, ok := err.(*exec.ExitError); ok { //nolint:errorlint // Exec does not wrap
			got = exit.ExitCode()
		}
	}
	if strconv.Itoa(got) != args[0] {
		ts.Fatalf("exit status %d, want %s", got, args[0])
	}
}

// json PATH VALUE expects a value in the last output. PATH is like extents.0.count; # is an array's length.
func jsonField(ts *testscript.TestScript, _ bool, args []string) {
	var value any
	decoder := json.NewDecoder(strings.NewReader(ts.ReadFile("stdout")))
	decoder.UseNumber()
	ts.Check(decoder.Decode(&value))
	for step := range strings.SplitSeq(args[0], ".") {
		if list, isList := value.([]any); !isList {
			value = value.(map[string]any)[step]
		} else if i, err := strconv.Atoi(step); err == nil {
			value = list[i]
		} else {
			value = len(list)
		}
	}
	if fmt.Sprint(value) != args[1] {
		ts.Fatalf("%s is %v, want %s", args[0], value, args[1])
	}
}

// random FILE SIZE makes a file of seeded random bytes.
func randomFile(ts *testscript.TestScript, _ bool, args []string) {
	size, err := strconv.Atoi(args[1])
	ts.Check(err)
	ts.Check(os.WriteFile(ts.MkAbs(args[0]), randomBytes(uint64(size), size), 0o666))
}

func randomBytes(seed uint64, size int) []byte {
	data := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{byte(seed), byte(seed >> 8), byte(seed >> 16)}).Read(data)
	return data
}

// spoil FILE TEXT flips a bit where the text first occurs in a file.
func spoil(ts *testscript.TestScript, _ bool, args []string) {
	data := []byte(ts.ReadFile(args[0]))
	at := strings.Index(string(data), args[1])
	if at < 0 {
		ts.Fatalf("%s does not hold %q", args[0], args[1])
	}
	data[at] ^= 1
	ts.Check(os.WriteFile(ts.MkAbs(args[0]), data, 0o666))
}
