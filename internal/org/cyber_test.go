package org_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/internal/org"
	"github.com/vsdisk/vsdisk/internal/testvol"
	"github.com/vsdisk/vsdisk/ram"
	"github.com/vsdisk/vsdisk/ram/cyber"
)

func volumeWith(t *testing.T, spec blockio.Spec, records ...string) *blockio.Volume {
	volume := testvol.New(t)
	o, err := org.Lookup(spec.Org)
	require.NoError(t, err)
	f, err := o.Create(volume, fileName, spec, elastic)
	require.NoError(t, err)
	for _, record := range records {
		require.NoError(t, f.Write([]byte(record), org.At{}))
	}
	require.NoError(t, f.Close())
	return volume
}

func TestCyberUtilities(t *testing.T) {
	volume := volumeWith(t, blockio.Spec{Org: blockio.Consecutive, RecordSize: 4}, "a1cd", "b2ab", "c3cd")
	run := func(utility, name string, settings map[string]string) string {
		for _, o := range org.All() {
			if i := slices.IndexFunc(o.Utilities, func(u org.Utility) bool { return u.Name == utility }); i >= 0 {
				var out strings.Builder
				require.NoError(t, o.Utilities[i].Run(&out, volume, name, settings))
				return strings.Join(strings.Fields(out.String()), " ")
			}
		}
		return ""
	}
	require.Contains(t, run("cyber-estmate", "", map[string]string{"nr": "8000", "ks": "10", "mr": "500", "mi": "450", "nl": "3", "bf": "30", "pi": "5", "pd": "4"}),
		"RANDOM 63 1535 1768 3442 3 30 5 4 SEQUENTIAL 63 1535 1627 3164")
	// Three keys that differ by 1 in one character fall in different blocks of any odd number.
	require.Equal(t, "ENTRY1: 3 HOME BLOCKS 0 1 1 1 2 1 STANDARD DEVIATION 0.00 END KEY ANALYZER",
		run("cyber-kyan", fileName, map[string]string{"hmb": "3", "key": "0:1", "output": "b"}))
	require.Contains(t, run("cyber-create", fileName, map[string]string{"to": "lib/new", "key": "0:2", "hmb": "5"}), "records 3 volume blocks 6")
	require.Contains(t, run("cyber-ixgen", "LIB/NEW", map[string]string{"directives": "RMKDEF(NEW,0,0,2,0,0) RMKDEF(NEW,0,2,2,0,0,I)"}), "alternate 1 2:2")

	f, err := org.Open(volume, "LIB/NEW", blockio.Input, org.Options{})
	require.NoError(t, err)
	record, err := f.Read(nil, org.At{Key: []byte("cd"), Path: 1, HasPath: true})
	require.NoError(t, err)
	require.Equal(t, org.Record{Data: []byte("a1cd"), More: true}, record)
	require.NoError(t, f.Start(ram.Equal, org.At{Key: []byte("a"), Path: 1, HasPath: true}), "a start searches the whole index")
	require.ErrorIs(t, f.Start(ram.Greater, org.At{Key: []byte("c"), Path: 1, HasPath: true}), blockio.ErrBeyondLastKey)
	record, err = f.Read(nil, org.At{})
	require.NoError(t, err)
	require.Equal(t, org.Record{Data: []byte("b2ab")}, record)
}

func TestCyberStandardTakesMoreThanItWasLoadedWith(t *testing.T) {
	volume := volumeWith(t, blockio.Spec{Org: cyber.Standard, RecordSize: 1, Key: blockio.Key{Len: 1}, Records: 1}, "a")
	f, err := org.Open(volume, fileName, blockio.IO, org.Options{})
	require.NoError(t, err)
	require.NoError(t, f.Write([]byte("b"), org.At{}))
}

func TestCyberRelativeKeepsItsPlaceThroughAWrite(t *testing.T) {
	volume := volumeWith(t, blockio.Spec{Org: cyber.Relative, RecordSize: 1}, "a", "b")
	f, err := org.Open(volume, fileName, blockio.IO, elastic)
	require.NoError(t, err)
	var got string
	for record, err := range org.Records(f) {
		require.NoError(t, err)
		require.ErrorIs(t, f.Delete(org.At{}), blockio.ErrInvalid, "nothing is held")
		if got += string(record.Data); got == "a" {
			require.NoError(t, f.Write([]byte("c"), org.At{}))
		}
	}
	require.Equal(t, "abc", got)
}
