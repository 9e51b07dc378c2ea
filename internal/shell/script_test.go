package shell

import (
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/internal/testvol"
)

// In a script, "#=" after a request gives the line that it must print. A status alone
// stands for a failure with any sentence, and a final "..." for any ending.
const expects = "#="

func play(t *testing.T, s *Session, name, script string) {
	t.Helper()
	for n, line := range strings.Split(script, "\n") {
		_, want, _ := strings.Cut(line, expects)
		want = strings.TrimSpace(want)
		result := s.Do(t.Context(), line)
		got := result.String()
		if start, open := strings.CutSuffix(want, "..."); open && strings.HasPrefix(got, start) {
			continue
		}
		if result.Failed() && want == result.Status.String() && result.Sentence != "" {
			continue
		}
		if got != want {
			t.Errorf("%s:%d: %s\n\tprinted %.200s", name, n+1, line, got)
		}
	}
}

func newSession(t *testing.T) *Session {
	s := New(testvol.New(t))
	t.Cleanup(func() { assert.NoError(t, s.Close()) })
	return s
}

// TestScripts also sees that each script leaves every file sound, but for those in library BAD.
func TestScripts(t *testing.T) {
	paths, err := filepath.Glob("testdata/*.vs")
	require.NoError(t, err)
	require.NotEmpty(t, paths)
	for _, path := range paths {
		t.Run(filepath.Base(path), func(t *testing.T) {
			script, err := os.ReadFile(path)
			require.NoError(t, err)
			s := newSession(t)
			play(t, s, path, string(script))
			require.NoError(t, s.Close())
			play(t, s, path, "mount #= 00")
			volume := s.Volume().(*blockio.Volume)
			libraries, err := volume.Libraries()
			require.NoError(t, err)
			for _, library := range libraries {
				files, err := volume.List(library.Name)
				require.NoError(t, err)
				for _, f := range files {
					if library.Name != "BAD" {
						play(t, s, path, "check "+strconv.Quote(f.Name)+" #= 00")
					}
				}
			}
		})
	}
}
