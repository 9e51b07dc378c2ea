package ksam

import (
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/internal/testvol"
)

const fileName = "LIB/FILE"

var elastic = Options{Options: blockio.Options{Elastic: true}}

type settings = map[string]string

// tiny has 4 entries in a key block: one sector holds no more of a 40-byte key.
var tiny = blockio.Spec{RecordSize: 44, Key: blockio.Key{Len: 40}, Attributes: settings{"keyblocking": "4"}}

func tinyRecord(n int) string { return fmt.Sprintf("%04d%40s", n, "") }

func series[T any](count int, item func(int) T) (items []T) {
	for n := range count {
		items = append(items, item(n))
	}
	return items
}

func write(t testvol.T, f *File, records ...string) {
	t.Helper()
	for _, record := range records {
		require.NoError(t, f.Write([]byte(record)))
	}
}

// build makes a closed file on a new volume.
func build(t testvol.T, spec blockio.Spec, records ...string) *blockio.Volume {
	t.Helper()
	volume := testvol.New(t)
	f, err := Create(volume, fileName, spec)
	require.NoError(t, err)
	write(t, f, records...)
	require.NoError(t, f.Close())
	return volume
}

func open(t testvol.T, volume *blockio.Volume, mode blockio.Mode) *File {
	t.Helper()
	f, err := Open(volume, fileName, mode)
	require.NoError(t, err)
	return f
}

func next(t testvol.T, f *File) string {
	t.Helper()
	record, err := f.Read(nil)
	require.NoError(t, err)
	return strings.TrimRight(string(record), " ")
}

func readAll(t testvol.T, read func([]byte) ([]byte, error)) (records []string) {
	t.Helper()
	for {
		record, err := read(nil)
		if errors.Is(err, io.EOF) {
			return records
		}
		require.NoError(t, err)
		records = append(records, string(record))
	}
}

func info(t testvol.T, f *File) Statistics {
	t.Helper()
	info, err := f.Statistics()
	require.NoError(t, err)
	return info
}

func inspect(t testvol.T, volume *blockio.Volume) blockio.Inspector {
	t.Helper()
	blocks, err := volume.Observe(fileName)
	require.NoError(t, err)
	return Inspect(blocks)
}

func printed(t testvol.T, report func(io.Writer) error) string {
	t.Helper()
	var out strings.Builder
	require.NoError(t, report(&out))
	return out.String()
}

func keyInfo(t testvol.T, volume *blockio.Volume) string {
	return printed(t, func(out io.Writer) error { return KeyInfo(out, volume, fileName, false) })
}

func statistics(t testvol.T, volume *blockio.Volume) string {
	return printed(t, func(out io.Writer) error { return ControlReport(out, volume, fileName) })
}

// requireFigures compares the values that a report gives for each name, joined by blanks.
func requireFigures(t *testing.T, report string, want settings) {
	t.Helper()
	for name, values := range want {
		var got []string
		for _, match := range regexp.MustCompile(`(?m)`+regexp.QuoteMeta(name)+`  +(\S+)$`).FindAllStringSubmatch(report, -1) {
			got = append(got, match[1])
		}
		require.Equal(t, values, strings.Join(got, " "), "%s in\n%s", name, report)
	}
}
