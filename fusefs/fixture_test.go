//go:build linux

package fusefs_test

import (
	"bytes"
	"errors"
	"log"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/fusefs"
	"github.com/vsdisk/vsdisk/internal/check"
	"github.com/vsdisk/vsdisk/internal/org"
	"github.com/vsdisk/vsdisk/internal/store"
	"github.com/vsdisk/vsdisk/internal/testvol"
)

// A fixture is a real mount of a volume in memory.
type fixture struct {
	*testing.T
	volume  *blockio.Volume
	options fusefs.Options
	dir     string
	server  *fusefs.Server
	log     sharedLog
}

type sharedLog struct {
	sync.Mutex
	bytes.Buffer
}

func (l *sharedLog) Write(p []byte) (int, error) {
	l.Lock()
	defer l.Unlock()
	return l.Buffer.Write(p)
}

func (l *sharedLog) String() string {
	l.Lock()
	defer l.Unlock()
	return l.Buffer.String()
}

// mounted mounts a new volume with the library LIB, and checks it when the test ends.
func mounted(t *testing.T) *fixture { return mountedWith(t, testvol.New(t), fusefs.Options{}) }

func mountedWith(t *testing.T, volume *blockio.Volume, options fusefs.Options) *fixture {
	f := &fixture{T: t, volume: volume, options: options, dir: t.TempDir()}
	if _, err := volume.Stat("LIB"); err != nil && volume.Labelled() {
		require.NoError(t, volume.CreateLibrary("LIB"))
	}
	f.mount(volume)
	t.Cleanup(func() {
		require.NoError(t, f.server.Unmount())
		require.NotContains(t, f.log.String(), "panic")
		if volume.Labelled() {
			report, err := check.Volume(f.volume)
			require.NoError(t, err)
			require.Empty(t, report.Damage)
			free := f.volume.Usage().FreeBlocks
			require.Equal(t, testvol.Remount(t, f.volume).Usage().FreeBlocks, free, "a nameless file was left open")
		}
	})
	return f
}

func (f *fixture) mount(volume blockio.AnyVolume) {
	var err error
	f.options.Log = log.New(&f.log, "", 0)
	if f.server, err = fusefs.Mount(volume, f.dir, f.options); errors.Is(err, fusefs.ErrUnavailable) {
		testvol.Lacks(f, err)
	}
	require.NoError(f, err)
}

// remount forgets all that is not in the volume's blocks.
func (f *fixture) remount() {
	require.NoError(f, f.server.Unmount())
	f.volume = testvol.Remount(f, f.volume)
	f.mount(f.volume)
}

func (f *fixture) path(name string) string { return filepath.Join(f.dir, name) }

// read also holds the file to the size that stat gives.
func (f *fixture) read(name string) string {
	f.Helper()
	info, err := os.Stat(f.path(name))
	require.NoError(f, err)
	data, err := os.ReadFile(f.path(name))
	require.NoError(f, err, f.log.String())
	require.EqualValues(f, len(data), info.Size(), "the size of %s", name)
	return string(data)
}

func (f *fixture) tryWrite(name, text string) error {
	return os.WriteFile(f.path(name), []byte(text), 0o644)
}

func (f *fixture) write(name, text string) {
	f.Helper()
	f.ok(f.tryWrite(name, text))
}

func (f *fixture) ok(err error) {
	f.Helper()
	require.NoError(f, err, f.log.String())
}

func (f *fixture) open(name string, flags int) *os.File {
	f.Helper()
	file, err := os.OpenFile(f.path(name), flags, 0o644)
	f.ok(err)
	f.Cleanup(func() { _ = file.Close() })
	return file
}

func (f *fixture) send(file *os.File, text string) {
	f.Helper()
	_, err := file.WriteString(text)
	f.ok(err)
}

func (f *fixture) rename(from, to string) error { return os.Rename(f.path(from), f.path(to)) }

func (f *fixture) names(dir string) (names []string) {
	entries, err := os.ReadDir(f.path(dir))
	f.ok(err)
	for _, entry := range entries {
		names = append(names, entry.Name())
	}
	return names
}

// put stores a file that the mount has not yet looked at.
func (f *fixture) put(name string, spec blockio.Spec, text string) {
	f.Helper()
	f.ok(store.Target{Volume: f.volume, Name: name, Spec: spec}.Text(store.Host{ReadSeeker: strings.NewReader(text)}))
}

func (f *fixture) putRecords(name string, spec blockio.Spec, records ...org.Record) {
	f.Helper()
	f.ok(store.Target{Volume: f.volume, Name: name, Spec: spec}.Records(func(yield func(store.Record, error) bool) {
		for i, record := range records {
			if !yield(store.Record{Record: record, Line: i + 1}, nil) {
				return
			}
		}
	}, len(records)))
}

func (f *fixture) label(name string) blockio.Label {
	f.Helper()
	label, err := f.volume.Stat(name)
	f.ok(err)
	return label
}

// records reads a file past the mount.
func (f *fixture) records(name string) (records []org.Record) {
	f.Helper()
	file, err := org.Open(f.volume, name, blockio.Input, org.Options{})
	f.ok(err)
	for record, err := range org.Records(file) {
		f.ok(err)
		record.Data = bytes.Clone(record.Data)
		records = append(records, record)
	}
	f.ok(file.Close())
	return records
}

var animals = blockio.Spec{Org: blockio.Indexed, RecordSize: 8, Key: blockio.Key{Len: 4}}

const twoAnimals = "bear 1  \nwolf 2  \n"
