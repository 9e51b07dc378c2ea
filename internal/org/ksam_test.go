package org_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/internal/org"
	"github.com/vsdisk/vsdisk/internal/testvol"
	"github.com/vsdisk/vsdisk/ram"
)

func ksamVolume(t *testing.T) (*org.Org, *blockio.Volume) {
	o, err := org.Lookup("ksam")
	require.NoError(t, err)
	volume := testvol.New(t)
	f, err := o.Create(volume, fileName, blockio.Spec{
		RecordSize: 2, Key: blockio.Key{Len: 1}, Alternates: []blockio.Key{{Pos: 1, Len: 1, Duplicates: true}},
	}, org.Options{})
	require.NoError(t, err)
	for _, record := range []string{"Cx", "Ax", "By"} {
		require.NoError(t, f.Write([]byte(record), org.At{}))
	}
	require.NoError(t, f.Close())
	return o, volume
}

func TestKSAMKeepsItsPlaceThroughChanges(t *testing.T) {
	o, volume := ksamVolume(t)
	f, err := o.Open(volume, fileName, blockio.IO, org.Options{})
	require.NoError(t, err)
	read := func(at org.At, want string, more bool) {
		record, err := f.Read(nil, at)
		require.NoError(t, err)
		require.Equal(t, org.Record{Data: []byte(want), More: more}, record)
	}
	read(org.At{Path: 1, HasPath: true, Hold: true}, "Cx", true)
	require.ErrorIs(t, f.Rewrite([]byte("Dx"), org.At{}), blockio.ErrInvalid)
	require.NoError(t, f.Rewrite([]byte("Cz"), org.At{}))
	require.NoError(t, f.Write([]byte("Dz"), org.At{}))
	read(org.At{}, "Ax", false)
	require.ErrorIs(t, f.Delete(org.At{}), blockio.ErrInvalid)
	read(org.At{Number: 3, HasRel: true}, "Cz", false)
	require.ErrorIs(t, f.Start(ram.Greater, org.At{Key: []byte("D")}), blockio.ErrBeyondLastKey)
	require.ErrorIs(t, f.Write([]byte("Ez"), org.At{HasMask: true}), blockio.ErrMask)
}

func TestKSAMHoldLocksTheFile(t *testing.T) {
	o, volume := ksamVolume(t)
	var files [2]org.File
	for i := range files {
		var err error
		files[i], err = o.Open(volume, fileName, blockio.Shared, org.Options{Timeout: ram.NoWait})
		require.NoError(t, err)
	}
	_, err := files[0].Read(nil, org.At{Hold: true})
	require.NoError(t, err)
	require.ErrorIs(t, files[1].Write([]byte("Dx"), org.At{}), blockio.ErrTimeout)
	require.NoError(t, files[0].Delete(org.At{}))
	require.NoError(t, files[1].Write([]byte("Ax"), org.At{}))
}

func TestKSAMUtilities(t *testing.T) {
	o, volume := ksamVolume(t)
	cases := map[string]struct {
		settings map[string]string
		want     string
	}{
		"ksam-keyinfo": {map[string]string{"recover": "yes"}, "RECOVERY BEGINS RECOVERY ENDS"},
		"ksam-keyseq":  {map[string]string{"seq": "2"}, "VALUES READ 3"},
		"ksam-keydump": {map[string]string{"from": "B", "count": "1"}, "ADR. B 2 2 (3)"},
		"ksam-verify":  {nil, "FWRITE 3"},
		"ksam-reload":  {nil, "3 RECORDS RELOADED"},
		"ksam-size":    {map[string]string{"recsize": "66", "key": "0:53,53:13", "keyblocking": "12,20", "records": "1024"}, "key file sectors 704"},
	}
	for _, u := range o.Utilities {
		var out strings.Builder
		require.NoError(t, u.Run(&out, volume, fileName, cases[u.Name].settings))
		require.Contains(t, strings.Join(strings.Fields(out.String()), " "), cases[u.Name].want)
		if len(u.Settings) > 0 {
			require.ErrorIs(t, u.Run(&out, volume, fileName, map[string]string{u.Settings[0].Name: "?"}), blockio.ErrSpec)
		}
	}
}
