package org_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/internal/org"
	"github.com/vsdisk/vsdisk/internal/testvol"
)

// With one level of index a keyed read takes two accesses, of which the drum or the buffer spares the disk one.
func TestISFMSIndexSettings(t *testing.T) {
	var records []string
	for n := range 1000 {
		records = append(records, fmt.Sprintf("%06d%18s", n, ""))
	}
	for name, want := range map[string]struct{ transfers, misses int }{"none": {2, 2}, "drum": {1, 2}, "indexbuffer": {1, 1}} {
		spec := blockio.Spec{Org: "isfms", RecordSize: 24, Key: blockio.Key{Len: 6}, Attributes: map[string]string{name: "yes"}}
		volume := volumeWith(t, spec, records...)
		f, err := org.Open(volume, fileName, blockio.Input, org.Options{})
		require.NoError(t, err)
		read := func() {
			record, err := f.Read(nil, org.At{Key: []byte("000700")})
			require.NoError(t, err)
			require.Equal(t, records[700], string(record.Data))
		}
		before := volume.Stats()
		require.Equal(t, want.transfers, testvol.Transfers(volume, read), name)
		require.Equal(t, want.misses, volume.Stats().PoolMisses-before.PoolMisses, name)

		before = volume.Stats()
		require.Zero(t, testvol.Transfers(volume, read))
		require.Greater(t, volume.Stats().PoolHits, before.PoolHits)
		require.NoError(t, f.Close())
	}
}
