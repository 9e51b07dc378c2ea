package cobol

import (
	"strings"

	"github.com/stretchr/testify/require"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/internal/org"
	"github.com/vsdisk/vsdisk/internal/testvol"
)

// A run is a session on a volume in memory.
type run struct {
	*Session
	t   testvol.T
	env map[string]string
	log *strings.Builder
}

func newRun(t testvol.T, variables ...string) *run {
	r := &run{t: t, env: map[string]string{}, log: new(strings.Builder)}
	for _, variable := range variables {
		name, value, _ := strings.Cut(variable, "=")
		r.env[name] = value
	}
	r.Session = NewSession(Environment{Getenv: func(name string) string { return r.env[name] }, Log: r.log})
	return r
}

func onVolume(t testvol.T, variables ...string) *run {
	r := newRun(t, variables...)
	r.volume = testvol.New(t)
	return r
}

func (r *run) is(want, got Status) {
	r.t.Helper()
	require.Equal(r.t, want, got, "%s", r.log)
}

func (r *run) open(sel Select, mode blockio.Mode) *File {
	r.t.Helper()
	f := r.NewFile()
	r.is(OK, f.Open(sel, mode))
	return f
}

func area(sel Select, record string) *Area {
	a := &Area{Record: make([]byte, max(sel.Longest, len(record))), Length: len(record)}
	copy(a.Record, record)
	return a
}

// write opens a file, writes to it and closes it.
func (r *run) write(sel Select, mode blockio.Mode, records ...string) {
	r.t.Helper()
	f := r.open(sel, mode)
	for _, record := range records {
		require.True(r.t, f.Write(area(sel, record)).Succeeded(), "%s", r.log)
	}
	r.is(OK, f.Close(Normal))
}

// along returns a file's records in the order of a key.
func (r *run) along(sel Select, key int) (records []string) {
	r.t.Helper()
	f, a := r.open(sel, blockio.Input), area(sel, "")
	if a.Key = key; key > 0 {
		r.is(OK, f.Start(a, First))
	}
	for f.ReadNext(a).Succeeded() {
		records = append(records, string(a.record()))
	}
	r.is(OK, f.Close(Normal))
	require.Empty(r.t, r.log.String())
	return records
}

// names verifies the volume's files, and returns their names.
func (r *run) names() (names []string) {
	r.t.Helper()
	labels, err := r.volume.List("")
	require.NoError(r.t, err)
	for _, label := range labels {
		o, err := org.Lookup(label.Spec.Org)
		require.NoError(r.t, err)
		blocks, err := r.volume.Observe(label.Name)
		require.NoError(r.t, err)
		require.NoError(r.t, o.Inspect(blocks).Verify())
		require.NoError(r.t, blocks.Close())
		names = append(names, label.Name)
	}
	return names
}
