package device_test

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/vsdisk/vsdisk/device"
	"github.com/vsdisk/vsdisk/geometry"
	"github.com/vsdisk/vsdisk/internal/testvol"
)

func memoryTape(t *testing.T, profile geometry.Tape, options device.Options) *device.Tape {
	tape, err := device.NewMemoryTape(profile, options)
	require.NoError(t, err)
	return tape
}

// The model is a list of blocks, an empty one for a mark, and an index.
func TestTapeFollowsItsModel(t *testing.T) {
	folder := t.TempDir()
	rapid.Check(t, func(t *rapid.T) {
		ending := rapid.SampledFrom([]string{"", "", "", "", "", "", ".tap", ".aws", ".het"}).Draw(t, "ending")
		path := filepath.Join(folder, "x"+ending)
		tape, err := device.NewMemoryTape(geometry.Tape{}, device.Options{})
		if ending != "" { // less often, for a file's syncs take time
			tape, err = device.CreateTape(path, geometry.Tape{}, device.Options{Overwrite: true})
		}
		require.NoError(t, err)
		defer func() { require.NoError(t, tape.Close()) }()
		reel, at := []string{"", ""}, 0
		committed := slices.Clone(reel)
		t.Repeat(map[string]func(*rapid.T){
			"write": func(t *rapid.T) {
				n := rapid.SampledFrom([]int{1, 2, 3, 4, 80, 81, 511, 512, 65535, 65536, 300001}).Draw(t, "length")
				block := bytes.Repeat([]byte{byte('a' + at)}, n)
				require.NoError(t, tape.Write(block))
				reel, at = append(reel[:at], string(block)), at+1
			},
			"mark": func(t *rapid.T) {
				require.NoError(t, tape.WriteMark())
				reel, at = append(reel[:at], ""), at+1
			},
			"read": func(t *rapid.T) {
				o, err := tape.Read(nil)
				require.NoError(t, err)
				require.Equal(t, at == len(reel), o.Kind == device.TapeEnd)
				if at < len(reel) {
					require.True(t, reel[at] == string(o.Data))
					require.Equal(t, reel[at] == "", o.Kind == device.TapeMark)
					at++
				}
			},
			"locate": func(t *rapid.T) {
				to := rapid.IntRange(0, len(reel)+1).Draw(t, "to")
				require.NoError(t, tape.Locate(to))
				at = min(to, len(reel))
			},
			"rollback": func(t *rapid.T) {
				require.NoError(t, tape.Rollback())
				reel, at = slices.Clone(committed), 0
			},
			"reopen": func(t *rapid.T) {
				if !slices.ContainsFunc(reel, func(b string) bool { return b != "" }) {
					t.Skip("a run of marks alone may be a file of zeros")
				}
				if ending == "" {
					err = errors.Join(tape.Commit(), tape.Rewind())
				} else {
					require.NoError(t, tape.Close())
					tape, err = device.OpenTape(path, geometry.Tape{}, device.Options{})
				}
				require.NoError(t, err)
				committed, at = slices.Clone(reel), 0
			},
			"": func(t *rapid.T) {
				index, _ := tape.Position()
				require.Equal(t, at, index)
			},
		})
	})
}

func TestTapeSpacing(t *testing.T) {
	tape := memoryTape(t, geometry.Tape{}, device.Options{})
	const objects = 9000 // far more places than the drive remembers
	for i := range objects {
		if i%1000 == 999 {
			require.NoError(t, tape.WriteMark())
		} else {
			require.NoError(t, tape.Write([]byte(strconv.Itoa(i))))
		}
	}
	for _, step := range []struct {
		space          func(int) (int, error)
		n, passed, now int
	}{
		{tape.SpaceFiles, -6, 6, 3999}, {tape.SpaceBlocks, -5, 5, 3994}, {tape.SpaceBlocks, 9, 5, 4000},
		{tape.SpaceBlocks, -9, 0, 3999}, {tape.SpaceFiles, 2, 2, 5000}, {tape.SpaceFiles, 99, 4, objects},
		{tape.SpaceFiles, math.MinInt, 9, 0},
	} {
		passed, err := step.space(step.n)
		require.NoError(t, err)
		now, _ := tape.Position()
		require.Equal(t, []int{step.passed, step.now}, []int{passed, now})
	}
	require.NoError(t, tape.Locate(2500))
	require.NoError(t, tape.Write([]byte("new")))
	for index, want := range map[int]string{7: "7", 1234: "1234", 2500: "new", 2501: "", 8000: ""} {
		o, err := tape.Inspect(index, nil)
		require.NoError(t, err)
		require.Equal(t, want, string(o.Data))
	}
}

func TestTapeTimesAndOverlap(t *testing.T) {
	var events []device.Event
	clock := new(device.Clock)
	a := memoryTape(t, geometry.Tape{}, device.Options{Clock: clock, Tracer: func(e device.Event) { events = append(events, e) }})
	b := memoryTape(t, geometry.Tape{}, device.Options{Clock: clock})
	// At 75 inches a second a gap of 0.6 takes 8 ms, and 2400 bytes, 1.5 inches, take 20.
	const ms = time.Millisecond
	for _, tape := range []*device.Tape{a, a, b} {
		require.NoError(t, tape.Write(make([]byte, 2400)))
	}
	require.Zero(t, clock.Now())
	b.Wait()
	require.Equal(t, 28*ms, clock.Now())
	a.Wait()
	require.Equal(t, device.Stats{Elapsed: 56 * ms, Writes: 2, Bytes: 4800, Overhead: 16 * ms, Transfer: 40 * ms}, a.Stats())
	require.NoError(t, a.Unload())
	require.Equal(t, []device.Event{
		{Kind: device.EventTransfer, Op: "write", Count: 1, Overhead: 8 * ms, Transfer: 20 * ms},
		{Kind: device.EventTransfer, Op: "write", Block: 1, Count: 1, Start: 28 * ms, Overhead: 8 * ms, Transfer: 20 * ms},
		{Kind: device.EventMotion, Op: "unload", Start: 56 * ms, Seek: 2250*ms + 26250*time.Microsecond},
	}, events)
	require.ErrorIs(t, a.WriteMark(), device.ErrTapeUnloaded)
}

func TestTapeEndAndRing(t *testing.T) {
	short := geometry.Tapes()[0]
	short.Reel = 10 * geometry.TapeFoot
	tape := memoryTape(t, short, device.Options{})
	foot := make([]byte, 18240) // 11.4 inches and a gap
	for feet := range 35 {
		require.Equal(t, feet >= 10, tape.PastEnd())
		require.NoError(t, tape.Write(foot))
	}
	require.ErrorIs(t, tape.Write(foot), device.ErrTapeRunOut)
	require.ErrorIs(t, memoryTape(t, short, device.Options{ReadOnly: true}).WriteMark(), device.ErrWriteProtected)
}

func TestTapeRefusesOtherFiles(t *testing.T) {
	path := filepath.Join(t.TempDir(), "x.tap")
	require.NoError(t, os.WriteFile(path, []byte("VSDISK\r\n"), 0o600))
	_, err := device.OpenTape(path, geometry.Tape{}, device.Options{})
	require.ErrorIs(t, err, device.ErrNotTape)
	_, err = device.CreateTape(path, geometry.Tape{}, device.Options{})
	require.ErrorIs(t, err, os.ErrExist)
	_, err = device.CreateTape(path+".img", geometry.Tape{}, device.Options{})
	require.ErrorContains(t, err, ".aws")
}

func TestTapeIsReadByMtdump(t *testing.T) {
	if _, err := exec.LookPath("mtdump"); err != nil {
		testvol.Lacks(t, "needs mtdump, from SIMH")
	}
	path := filepath.Join(t.TempDir(), "odd.tap")
	tape, err := device.CreateTape(path, geometry.Tape{}, device.Options{})
	require.NoError(t, err)
	for _, n := range []int{81, 19, 4001} {
		require.NoError(t, tape.Write(make([]byte, n)))
	}
	require.NoError(t, tape.WriteMark())
	require.NoError(t, tape.WriteMark())
	require.NoError(t, tape.Close())
	out, err := exec.Command("mtdump", path).CombinedOutput()
	require.NoError(t, err)
	require.Regexp(t, `(?s)length = 81 .*length = 19 .*length = 4001 .*end of tape file 1.*end of logical tape`, string(out))
}

// A larger block saves tape and time.
func ExampleTape() {
	for _, size := range []int{80, 8000} {
		tape, _ := device.NewMemoryTape(geometry.Tape{}, device.Options{})
		for range 800_000 / size {
			_ = tape.Write(make([]byte, size))
		}
		tape.Wait()
		_, used := tape.Position()
		fmt.Printf("%.0f feet, %.1f s\n", used.Feet(), tape.Stats().Elapsed.Seconds())
	}
	// Output:
	// 542 feet, 86.7 s
	// 47 feet, 7.5 s
}
