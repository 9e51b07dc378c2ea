package ram_test

import (
	"bytes"
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/internal/dms"
	"github.com/vsdisk/vsdisk/internal/testvol"
	"github.com/vsdisk/vsdisk/ram"
)

const fixtureFile = "ZOO/FILE"

// numbered returns a record that begins with a number of six digits.
func numbered(n, size int) []byte { return fmt.Appendf(nil, "%06d%*s", n, size-6, "") }

// evens returns records numbered 0, 2, 4 and so on.
func evens(count, size int) (records [][]byte) {
	for i := range count {
		records = append(records, numbered(2*i, size))
	}
	return records
}

func storeFixture(t *testing.T, volume *blockio.Volume, name string, spec ram.Spec, records ...[]byte) blockio.Label {
	t.Helper()
	f, err := ram.Create(volume, name, spec)
	require.NoError(t, err)
	for _, record := range records {
		require.NoError(t, f.Write(record))
	}
	require.NoError(t, f.Close())
	return f.Label()
}

func openFixture(t *testing.T, volume *blockio.Volume, mode ram.Mode, options ram.Options) *ram.File {
	t.Helper()
	f, err := ram.OpenWith(volume, fixtureFile, mode, options)
	require.NoError(t, err)
	t.Cleanup(func() { _ = f.Abort() })
	return f
}

func recordsOf(t *testing.T, f *ram.File) (records [][]byte) {
	t.Helper()
	for record, err := range f.All() {
		require.NoError(t, err)
		records = append(records, bytes.Clone(record))
	}
	return records
}

// soundBlocks verifies the fixture file and returns its blocks.
func soundBlocks(t *testing.T, volume *blockio.Volume) [][]byte {
	t.Helper()
	f, err := volume.Observe(fixtureFile)
	require.NoError(t, err)
	require.NoError(t, dms.Inspect(f).Verify())
	require.NoError(t, f.Close())
	return testvol.Blocks(t, volume, fixtureFile)
}
