package cyber_test

import (
	"fmt"
	"iter"
	"strings"

	"github.com/stretchr/testify/require"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/internal/testvol"
	"github.com/vsdisk/vsdisk/ram/cyber"
)

const name = "LIB/FILE"

var elastic = cyber.Options{Options: blockio.Options{Elastic: true}}

// fields turns "a=1 b=2" into attributes.
func fields(text string) map[string]string {
	attributes := map[string]string{}
	for _, field := range strings.Fields(text) {
		key, value, _ := strings.Cut(field, "=")
		attributes[key] = value
	}
	return attributes
}

// padded formats a record, and fills it with blanks.
func padded(size int, format string, args ...any) []byte {
	return fmt.Appendf(nil, "%-*s", size, fmt.Sprintf(format, args...))
}

// A fixture is an open file, on a volume of its own.
type fixture struct {
	*cyber.File
	t       testvol.T
	volume  *blockio.Volume
	options cyber.Options
}

func create(t testvol.T, spec blockio.Spec, options cyber.Options) *fixture {
	t.Helper()
	volume := testvol.New(t)
	f, err := cyber.CreateWith(volume, name, spec, options)
	require.NoError(t, err)
	return &fixture{f, t, volume, options}
}

func (f *fixture) reopen(mode blockio.Mode) {
	f.t.Helper()
	require.NoError(f.t, f.Close())
	f.open(mode)
}

func (f *fixture) open(mode blockio.Mode) {
	f.t.Helper()
	require.NoError(f.t, f.inspect().Verify())
	var err error
	f.File, err = cyber.OpenWith(f.volume, name, mode, f.options)
	require.NoError(f.t, err)
}

func (f *fixture) inspect() blockio.Inspector {
	blocks, err := f.volume.Observe(name)
	require.NoError(f.t, err)
	return cyber.Inspect(blocks)
}

func (f *fixture) write(records ...string) {
	f.t.Helper()
	for _, record := range records {
		require.NoError(f.t, f.Write([]byte(record)))
	}
}

// got returns the result of a read that must succeed, without its trailing blanks.
func (f *fixture) got(record []byte, err error) string {
	f.t.Helper()
	require.NoError(f.t, err)
	return strings.TrimRight(string(record), " ")
}

func (f *fixture) rest() []string { return collect(f.t, f.All()) }

func (f *fixture) statistics() cyber.Statistics {
	s, err := f.Statistics()
	require.NoError(f.t, err)
	return s
}

func collect(t testvol.T, records iter.Seq2[[]byte, error]) (all []string) {
	t.Helper()
	for record, err := range records {
		require.NoError(t, err)
		all = append(all, string(record))
	}
	return all
}

func source(records []string) iter.Seq2[[]byte, error] {
	return func(yield func([]byte, error) bool) {
		for _, record := range records {
			if !yield([]byte(record), nil) {
				return
			}
		}
	}
}

func failure(_ []byte, err error) error { return err }

// scattered returns records of 80 characters whose keys, 8 digits, are in no order.
func scattered(count int) (records []string) {
	for i := range count {
		records = append(records, string(padded(80, "%08d%04d", (i+1)*2654435761%99999989, i%50)))
	}
	return records
}
