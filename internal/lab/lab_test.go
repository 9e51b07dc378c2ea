package lab

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/device"
	"github.com/vsdisk/vsdisk/geometry"
	"github.com/vsdisk/vsdisk/internal/demo"
	"github.com/vsdisk/vsdisk/internal/org"
	"github.com/vsdisk/vsdisk/internal/store"
)

func newLab(t testing.TB, image string) *Lab {
	lessons, err := Lessons()
	require.NoError(t, err)
	l, err := New(Options{Image: image, Lessons: lessons, Seed: 1})
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, l.Close()) })
	return l
}

var anywhere = look{Block: -1, Columns: 8}

func run(t testing.TB, l *Lab, lines ...string) view {
	t.Helper()
	v := l.answer(t.Context(), action{Do: "run", Lines: lines, Look: anywhere})
	require.Empty(t, v.Error)
	return v
}

func lastText(v view) string { return v.Log[len(v.Log)-1].Outcomes[0].Text }

// imageWith makes an image whose file A/B has records with the keys 00000000, 00000010 and so on.
func imageWith(t testing.TB, kind *org.Org, records int) string {
	path := filepath.Join(t.TempDir(), "d.img")
	profile, err := geometry.LookupDisk("2265v-2")
	require.NoError(t, err)
	disk, err := device.CreateDisk(path, profile, device.Options{LazySync: true})
	require.NoError(t, err)
	volume, err := blockio.Format(disk, "TEST")
	require.NoError(t, err)
	spec := blockio.Spec{Org: kind.Name, RecordSize: 80, Records: records + records/4}
	if kind.Keyed {
		spec.Key = blockio.Key{Pos: 1, Len: 7}
	}
	require.NoError(t, store.Target{Volume: volume, Name: "A/B", Spec: spec}.Records(func(yield func(store.Record, error) bool) {
		for i := 0; i < records && yield(store.Record{Record: org.Record{Data: fmt.Appendf(nil, "%08d%72s", i*10, "")}}, nil); i++ {
		}
	}, records))
	require.NoError(t, disk.Close())
	return path
}

func nodesOf(v view) (nodes []node) {
	for _, s := range v.Sides[v.Look.Side].Structures {
		for _, r := range s.Rows {
			nodes = append(nodes, r.Nodes...)
		}
	}
	return nodes
}

func shows(v view, block int) bool {
	return slices.ContainsFunc(nodesOf(v), func(n node) bool { return !n.Gap && n.Block == block })
}

func TestImageIsNeverChanged(t *testing.T) {
	indexed, err := org.Lookup(blockio.Indexed)
	require.NoError(t, err)
	path := imageWith(t, indexed, 100)
	before, err := os.Stat(path)
	require.NoError(t, err)
	l := newLab(t, path)
	v := run(t, l, "open F A/B io", `write F "00000005"`, "close F")
	assert.Equal(t, 101, v.Sides[0].Files[0].Records)
	assert.Empty(t, run(t, l, "rm A/B").Sides[0].Files)
	v = l.answer(t.Context(), action{Do: "reset", Look: anywhere})
	assert.Equal(t, 100, v.Sides[0].Files[0].Records)
	require.NoError(t, l.Close())
	after, err := os.Stat(path)
	require.NoError(t, err)
	assert.Equal(t, before.ModTime(), after.ModTime())
}

func TestTapeImageIsCopied(t *testing.T) {
	path := filepath.Join(t.TempDir(), "t.tap")
	drive, err := device.CreateTape(path, geometry.Tape{}, device.Options{})
	require.NoError(t, err)
	_, err = blockio.FormatTape(drive, blockio.TapeLabel{Labels: blockio.TapeANSI, Name: "REEL"})
	require.NoError(t, err)
	require.NoError(t, drive.Close())
	before, err := os.ReadFile(path)
	require.NoError(t, err)

	l := newLab(t, path)
	run(t, l, "open F CARDS output recsize=80 tapeformat=FB tapeblock=800", `repeat 30 write F "card {i}"`)
	v := run(t, l, "close F")
	assert.Equal(t, []fileView{{Name: "001-CARDS", Org: blockio.Consecutive, Records: 30, Blocks: 3}}, v.Sides[0].Files)
	assert.Contains(t, lastText(run(t, l, v.Buttons[0].Lines...)), `00 "card 1 `)
	after, err := os.ReadFile(path)
	require.NoError(t, err)
	assert.Equal(t, before, after)
}

// Whatever the organization, the buttons work, the block that a request reached is in
// view, and the timeline accounts for every transfer and all the time.
func TestEveryOrganization(t *testing.T) {
	for _, kind := range org.All() {
		t.Run(string(kind.Name), func(t *testing.T) {
			l := newLab(t, imageWith(t, kind, 7000))
			v := l.answer(t.Context(), action{Do: "look", Look: anywhere})
			for _, label := range []string{"Read next", "Find a key", "Insert", "Read 50"} {
				i := slices.IndexFunc(v.Buttons, func(b button) bool { return b.Label == label })
				if require.True(t, i >= 0 || !kind.Keyed, label); i < 0 {
					continue
				}
				v = run(t, l, v.Buttons[i].Lines...)
				side, got := v.Sides[0], v.Log[len(v.Log)-1].Outcomes[0]
				require.False(t, got.Failed, "%s: %s", got.Line, got.Text)
				require.Empty(t, side.Problem)
				assert.True(t, shows(v, v.Look.Block), label)
				transfers, busy := 0, 0.0
				for _, e := range side.Trace.Events {
					if busy += e.Overhead + e.Seek + e.Rotate + e.Transfer; e.Kind == device.EventTransfer {
						transfers++
					}
				}
				assert.Equal(t, got.Transfers, transfers, label)
				assert.InDelta(t, got.Elapsed, busy, 1e-3, label)
			}
			for _, span := range v.Sides[0].Spans {
				if last := span.Start + span.Count - 1; span.Use == "used" {
					v := l.answer(t.Context(), action{Do: "look", Look: look{Block: last, Columns: 8}})
					assert.True(t, shows(v, last))
					assert.Len(t, v.Block.Hex, 2*blockio.BlockSize)
					assert.Less(t, len(nodesOf(v)), 100)
				}
			}
		})
	}
}

// The page turns the platter by the clock, so a block must be under the head when its transfer begins.
func TestAngleAgreesWithTheClock(t *testing.T) {
	v := run(t, newLab(t, ""), "open F "+demo.Animals+" input", "repeat 200 read F")
	turn, seen := v.Sides[0].Disk.Turn, 0
	for _, e := range v.Sides[0].Trace.Events {
		if e.Kind == device.EventTransfer {
			turns := (e.Start+e.Overhead+e.Seek+e.Rotate)/turn - e.Angle
			assert.InDelta(t, float64(int(turns+0.5)), turns, 1e-4)
			seen++
		}
	}
	assert.Greater(t, seen, 5)
}

func TestRepeat(t *testing.T) {
	l := newLab(t, "")
	run(t, l, "open F A/B output recsize=8 records=9")
	for _, c := range []struct{ line, want string }{
		{`repeat 2 write F "{i*5:03};" ; write F "{i:-3}|"`, "00 (2 rounds)"},
		{`write F "{i}"`, "00"},
		{"start F io", "00"},
		{"read F rel=3", `00 "010;    "`},
		{"read F", `00 "2  |    "`},
		{"repeat 9 read F", "10 end of file (after 1 round)"},
		{"read F rel=5", `00 "{i}     "`},
		{"repeat 2 until split stat F", "(no split in 2 rounds)"},
		{"repeat", "95 the form is"},
		{"repeat 100001 read F", "95 a request is repeated at most"},
		{"repeat 1 read F rel={1/0}", "95 {1/0}: division by zero"},
		{"repeat 1 read F rel={n}", "no number is named n"},
	} {
		assert.Contains(t, lastText(run(t, l, c.line)), c.want, c.line)
	}
	v := run(t, l, "repeat 20000 read F rel=1")
	trace := v.Sides[0].Trace
	assert.LessOrEqual(t, len(trace.Events), longestTrace)
	assert.Equal(t, 40000, len(trace.Events)+trace.Omitted, "a request and a hit each")
}

func TestComparedFilesGetTheSameRequests(t *testing.T) {
	l := newLab(t, "")
	for _, kind := range org.All() {
		v := l.answer(t.Context(), action{Do: "compare", Compare: comparison{demo.Animals, []blockio.Org{blockio.Indexed, kind.Name}}, Look: anywhere})
		if kind.Name == "cyber-standard" { // its keys are at most 7 characters
			assert.Contains(t, v.Error, "as cyber-standard")
			continue
		}
		require.Empty(t, v.Error, kind.Name)
		assert.Zero(t, v.Sides[1].Totals["transfers"], "the copy is not part of the cost")
		if kind.Keyed {
			v = run(t, l, `repeat 99 until split write F "Koala {i:02}"`)
			assert.Equal(t, v.Sides[0].Files[0].Records, v.Sides[1].Files[0].Records, kind.Name)
			assert.Equal(t, v.Sides[0].Totals["requests"], v.Sides[1].Totals["requests"], kind.Name)
		}
	}
}

func TestPowerCutIsSurvived(t *testing.T) {
	l := newLab(t, "")
	v := run(t, l, "open F "+demo.Animals+" io", "fault power after=0", "read F")
	assert.Contains(t, v.Sides[0].Problem, "mount")
	v = run(t, l, "mount")
	assert.Empty(t, v.Sides[0].Problem)
	assert.NotEmpty(t, nodesOf(v))
}

func TestServerRefusals(t *testing.T) {
	l := newLab(t, "")
	const here, scratch = "127.0.0.1:8080", `{"do":"run","lines":["rm ZOO/CAGES"]}`
	for _, c := range []struct {
		method, host, path, origin, kind, body string
		want                                   int
	}{
		{"GET", here, "/", "", "", "", 200},
		{"GET", "localhost:8080", "/main.js", "", "", "", 200},
		{"GET", "[::1]:8080", "/frame.css", "", "", "", 200},
		{"GET", "example.com:8080", "/", "", "", "", 403},
		{"GET", "127.0.0.1.example.com", "/", "", "", "", 403},
		{"GET", here, "/../lab.go", "", "", "", 404},
		{"GET", here, "/do", "", "", "", 405},
		{"POST", here, "/do", "http://" + here, "application/json", `{"do":"look","look":{"side":9,"block":99999999,"columns":-4}}`, 200},
		{"POST", here, "/do", "http://example.com", "application/json", scratch, 403},
		{"POST", here, "/do", "http://127.0.0.1:9090", "application/json", scratch, 403},
		{"POST", here, "/do", "null", "application/json", scratch, 403},
		{"POST", here, "/do", "", "text/plain", scratch, 415},
		{"POST", here, "/do", "", "application/json", "{", 400},
		{"POST", here, "/do", "", "application/json", strings.Repeat(" ", longestBody) + scratch, 413},
	} {
		request, response := httptest.NewRequest(c.method, c.path, strings.NewReader(c.body)), httptest.NewRecorder()
		request.Host, request.Header = c.host, http.Header{"Origin": {c.origin}, "Content-Type": {c.kind}}
		l.ServeHTTP(response, request)
		assert.Equal(t, c.want, response.Code, "%.200v", c)
	}
	assert.Equal(t, "00", lastText(run(t, l, "check ZOO/CAGES")), "no refused request was run")

	for _, a := range []action{{Do: "dance"}, {Do: "mode"}, {Do: "lesson", Lesson: 99}, {Do: "predict"}, {Do: "compare"},
		{Do: "compare", Compare: comparison{"ZOO/DIARY", []blockio.Org{"consecutive", "indexed"}}}, {Do: "run", Lines: make([]string, mostLines+1)}} {
		v := l.answer(t.Context(), a)
		assert.NotEmpty(t, v.Error, a.Do)
		assert.Equal(t, exploring, v.Mode)
	}
	for _, address := range []string{":0", "0.0.0.0:0", "8080"} {
		_, err := Listen(address)
		assert.ErrorIs(t, err, ErrNotLoopback, address)
	}
}

// BenchmarkView times a keyed or sequential read and the view after it, on a file of a million records.
func BenchmarkView(b *testing.B) {
	for _, kind := range org.All() {
		b.Run(string(kind.Name), func(b *testing.B) {
			l, size := newLab(b, imageWith(b, kind, 1_000_000)), 0
			run(b, l, "open F A/B input")
			for i := 0; b.Loop(); i++ {
				line := "read F"
				if kind.Keyed {
					line += fmt.Sprintf(` key="%07d"`, i*7919%1_000_000*10)
				}
				sent, err := json.Marshal(run(b, l, line))
				require.NoError(b, err)
				size = len(sent)
			}
			b.ReportMetric(float64(size), "bytes/view")
		})
	}
}
