package cobol

import (
	"bytes"
	"encoding/json"
	"fmt"
	"iter"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/device"
	"github.com/vsdisk/vsdisk/internal/org"
	"github.com/vsdisk/vsdisk/internal/testvol"
	"github.com/vsdisk/vsdisk/ram"
)

var (
	log  = Select{Assign: "LOG", Shortest: 4, Longest: 4}
	pets = Select{
		Assign: "ZOO/PETS", Organization: Indexed, Access: DynamicAccess, Shortest: 4, Longest: 4,
		Keys: []Key{{Key: blockio.Key{Len: 3}}, {Key: blockio.Key{Pos: 3, Len: 1, Duplicates: true}}},
	}
)

func with(sel Select, change func(*Select)) Select {
	sel.Keys = slices.Clone(sel.Keys)
	change(&sel)
	return sel
}

func TestNames(t *testing.T) {
	env := map[string]string{"DD_MASTER": "pay/master", "DATA": "/srv/data"}
	for assign, want := range map[string]string{
		"stock   ":         "COBOL/STOCK",
		"pay/june":         "PAY/JUNE",
		"./Stock.dat":      "COBOL/Stock.dat",
		`data\stock.dat`:   "DATA/stock.dat",
		"/tmp/run/a":       "+tmp+run/A",
		"/a":               "+/A",
		"../a":             "..+/A",
		"../../b/a":        "..+..+b/A",
		"MASTER":           "PAY/MASTER",
		"$DATA/stock.dat":  "+srv+data/stock.dat",
		"$UNSET/stock.dat": "$UNSET/stock.dat",
	} {
		assert.Equal(t, want, volumeName(resolve(assign, func(name string) string { return env[name] })), assign)
	}

	r, folder := onVolume(t), strings.Repeat("é/", 200)
	for _, assign := range []string{folder + "a/x", folder + "b/x"} {
		r.write(with(log, func(s *Select) { s.Assign = assign }), blockio.Output)
	}
	assert.Len(t, r.names(), 2, "long names stay apart")
}

func TestAFileWrittenInKeyOrderNeedsNoOrderFile(t *testing.T) {
	r := onVolume(t)
	r.write(pets, blockio.Output, "antx", "beey", "catx", "ape1")
	r.write(pets, blockio.IO, "dogx")
	assert.Equal(t, []string{"ZOO/PETS"}, r.names())

	r.write(pets, blockio.IO, "batx")
	assert.Len(t, r.names(), 2)
	assert.Equal(t, []string{"ape1", "antx", "catx", "dogx", "batx", "beey"}, r.along(pets, 1))

	r.write(pets, blockio.Output, "elkx")
	assert.Equal(t, []string{"ZOO/PETS"}, r.names())
}

func TestANewDuplicateFollowsOneThatWasReadAndDeleted(t *testing.T) {
	r := onVolume(t)
	r.write(pets, blockio.Output, "dogx")
	f, a := r.open(pets, blockio.IO), area(pets, "   x")
	a.Key = 1
	r.is(OK, f.Read(a))
	r.is(OK, f.Delete(a))
	r.is(OK, f.Write(area(pets, "catx")))
	r.is(OK, f.ReadNext(a))
	assert.Equal(t, "catx", string(a.Record))
}

func TestOrderSurvivesOtherTools(t *testing.T) {
	r := onVolume(t)
	r.write(pets, blockio.Output, "foxx", "elkx", "dogx", "catx", "beey")
	before := testvol.Transfers(r.volume, func() { r.along(pets, 1) })
	r.volume = testvol.Remount(t, r.volume)
	assert.Equal(t, before, testvol.Transfers(r.volume, func() { r.along(pets, 1) }), "an order that matches is not checked")

	f, err := ram.OpenWith(r.volume, "ZOO/PETS", ram.IO, r.settings.options())
	require.NoError(t, err)
	_, err = f.ReadKeyed(nil, []byte("elk"), ram.Hold)
	require.NoError(t, err)
	require.NoError(t, f.Rewrite([]byte("elky")))
	_, err = f.ReadKeyed(nil, []byte("dog"), ram.Hold)
	require.NoError(t, err)
	require.NoError(t, f.Delete())
	require.NoError(t, f.Write([]byte("antx")))
	require.NoError(t, f.Close())
	require.NoError(t, r.volume.Rename("ZOO/PETS", "ZOO/MOVED", false))

	moved := with(pets, func(s *Select) { s.Assign = "ZOO/MOVED" })
	r.write(moved, blockio.IO, "apex")
	assert.Equal(t, []string{"foxx", "catx", "antx", "apex", "beey", "elky"}, r.along(moved, 1))

	require.NoError(t, r.volume.Scratch("ZOO/MOVED"))
	dropOrphanOrders(r.volume)
	assert.Empty(t, r.names())
}

func TestAProgramMayDescribeAFileDifferently(t *testing.T) {
	r := onVolume(t)
	spec := ram.Spec{
		Org: ram.Indexed, RecordSize: 4, Compressed: true, Key: ram.Key{Len: 3},
		Alternates: []ram.Key{{Pos: 1, Len: 1, Duplicates: true}, {Pos: 3, Len: 1, Duplicates: true}},
	}
	f, err := ram.Create(r.volume, "ZOO/PETS", spec)
	require.NoError(t, err)
	require.NoError(t, f.Write([]byte("catx")))
	require.NoError(t, f.Write([]byte("dog")))
	require.NoError(t, f.Close())

	r.write(pets, blockio.IO, "batx")
	assert.Equal(t, []string{"catx", "batx"}, r.along(pets, 1))
	file, a := r.open(pets, blockio.IO), area(pets, "dog?")
	r.is(OKWrongLength, file.Read(a))
	assert.Equal(t, "dog ", string(a.Record))
	r.is(OKDuplicate, file.Rewrite(area(pets, "dogx")))
	r.is(OK, file.Close(Normal))
	assert.Equal(t, []string{"catx", "batx", "dogx"}, r.along(pets, 1))

	roomy := with(pets, func(s *Select) { s.Longest = 9 })
	file = r.open(roomy, blockio.IO)
	r.is(BadLength, file.Write(area(roomy, "antx long")))
	assert.Contains(t, r.log.String(), "the record has 9 bytes, and the file allows 4 (status 44)")
	r.is(OK, file.Close(Normal))
	r.log.Reset()
	assert.Len(t, r.along(roomy, 1), 3)
	r.names()
}

func TestRefusalsAtOpenChangeNothing(t *testing.T) {
	for _, c := range []struct {
		sel    Select
		mode   blockio.Mode
		status Status
		cause  string
	}{
		{with(pets, func(s *Select) { s.Longest = 2025 }), blockio.Output, NotAvailable, "2025 bytes is too large: in this kind of indexed file the limit is 2024"},
		{with(pets, func(s *Select) { s.Keys[1].Split = true }), blockio.Output, NotAvailable, "side by side"},
		{with(pets, func(s *Select) { s.Longest, s.Keys[0].Len = 300, 244 }), blockio.Output, NotAvailable, "244 bytes together"},
		{with(pets, func(s *Select) { s.Longest, s.Keys = 300, []Key{{Key: blockio.Key{Len: 256}}} }), blockio.Output, NotAvailable, "not 256"},
		{with(pets, func(s *Select) { s.Shortest, s.Longest = 5, 5 }), blockio.Input, Conflict, "all have 4 bytes, and the program's have 5"},
		{with(pets, func(s *Select) { s.Keys[1].Duplicates = false }), blockio.IO, Conflict, "has --alt 3:1, and the file has --key 0:3 --alt 3:1:dup"},
		{with(log, func(s *Select) { s.Assign = "zoo/pets" }), blockio.Input, Conflict, "the file is indexed, and the program's is sequential"},
		{with(log, func(s *Select) { s.Assign = "  " }), blockio.Output, BadName, "no name"},
	} {
		r := onVolume(t)
		r.write(pets, blockio.Output, "catx")
		r.is(c.status, r.NewFile().Open(c.sel, c.mode))
		assert.Contains(t, r.log.String(), c.cause)
		r.log.Reset()
		assert.Equal(t, []string{"catx"}, r.along(pets, 0))
	}
}

func TestAnOpenOrReadOnlyFileIsNotReplaced(t *testing.T) {
	r := onVolume(t)
	r.write(log, blockio.Output, "kept")
	reader := r.open(log, blockio.Input)
	r.is(InUse, r.NewFile().Open(log, blockio.Output))
	r.is(InUse, r.NewFile().Remove(log))
	r.is(OK, reader.Close(Normal))

	require.NoError(t, r.volume.Relabel("COBOL/LOG", func(l *blockio.Label) { l.Mode = 0o444 }))
	for _, mode := range []blockio.Mode{blockio.Output, blockio.IO, blockio.Extend} {
		r.is(Denied, r.NewFile().Open(log, mode))
	}
	r.log.Reset()
	assert.Equal(t, []string{"kept"}, r.along(log, 0))
}

func TestOneSelectReadsWhatAnotherIsWriting(t *testing.T) {
	r := onVolume(t)
	writer := r.open(log, blockio.Output)
	r.is(OK, writer.Write(area(log, "0000")))
	reader, a := r.open(log, blockio.Input), area(log, "")
	for n := range 600 {
		r.is(OK, writer.Write(area(log, fmt.Sprintf("%04d", n+1))))
		r.is(OK, reader.ReadNext(a))
		require.Equal(t, fmt.Sprintf("%04d", n), string(a.Record))
	}
}

func TestFilesGrowUntilTheVolumeIsFull(t *testing.T) {
	for _, c := range []struct {
		sel  Select
		full Status
	}{
		{log, FileFull},
		{with(log, func(s *Select) { s.Organization = Relative }), KeyedFileFull},
		{with(pets, func(s *Select) { s.Keys, s.Access = s.Keys[:1], SequentialAccess }), KeyedFileFull},
		{pets, KeyedFileFull},
	} {
		r := newRun(t)
		r.volume = testvol.On(t, "2270v", device.Options{})
		c.sel.Shortest, c.sel.Longest = 1000, 1000
		f, status, written := r.open(c.sel, blockio.Output), OK, -1
		for ; status.Succeeded(); written++ {
			key := written + 1
			if c.sel.Access != SequentialAccess {
				key = 999 - key
			}
			status = f.Write(area(c.sel, fmt.Sprintf("%03d%997s", key, "")))
		}
		r.is(c.full, status)
		assert.Contains(t, r.log.String(), "WRITE")
		r.is(OK, f.Close(Normal))
		r.log.Reset()
		assert.Greater(t, written, 50)
		assert.Len(t, r.along(c.sel, max(len(c.sel.Keys)-1, 0)), written)
		r.names()
	}
}

func TestAPrintFileMovesToTheHost(t *testing.T) {
	t.Chdir(t.TempDir())
	r := onVolume(t)
	r.write(log, blockio.Output, "one ")
	f := r.open(log, blockio.Extend)
	r.is(OK, f.Write(area(log, "two ")))
	r.is(Denied, f.MoveToHost(func(iter.Seq[[]byte]) Status { return Denied }))
	r.is(OK, f.MoveToHost(func(records iter.Seq[[]byte]) Status {
		var all []byte
		for record := range records {
			all = append(all, record...)
		}
		assert.Equal(t, "one two ", string(all))
		require.NoError(t, os.WriteFile("LOG", all, 0o644))
		return OK
	}))
	assert.Empty(t, r.names())
	r.is(OnHost, f.Open(log, blockio.Extend))
	r.is(OnHost, f.Open(with(log, func(s *Select) { s.Assign = "/dev/stdout" }), blockio.Output))
}

func TestTheImageAndItsVariables(t *testing.T) {
	folder := t.TempDir()
	image, trace := "VSDISK_IMAGE="+filepath.Join(folder, "a.img"), filepath.Join(folder, "trace")
	refused := func(status Status, cause string, mode blockio.Mode, variables ...string) {
		t.Helper()
		r := newRun(t, variables...)
		r.is(status, r.NewFile().Open(log, mode))
		assert.Contains(t, r.log.String(), cause)
		assert.True(t, r.Close())
	}
	refused(PermanentError, "VSDISK_IMAGE is not set", blockio.Output)
	refused(NoSuchFile, "a.img: there is no such image", blockio.Input, image)
	refused(PermanentError, `VSDISK_ORG: there is no organization "vsam"`, blockio.Output, image, "VSDISK_ORG=vsam")
	refused(PermanentError, "VSDISK_BUFFERS", blockio.Output, image, "VSDISK_BUFFERS=0")
	refused(PermanentError, "VSDISK_DRIVE", blockio.Output, image, "VSDISK_DRIVE=ssd")
	assert.NoFileExists(t, filepath.Join(folder, "a.img"))

	r := newRun(t, image, "VSDISK_STATS=1", "VSDISK_TRACE="+trace)
	r.write(log, blockio.Output, "kept")
	r.is(OK, r.open(log, blockio.Extend).Write(area(log, "open")))
	refused(InUse, "a.img", blockio.Input, image)
	transfers := func() (count int) {
		events, err := os.ReadFile(trace)
		require.NoError(t, err)
		for line := range bytes.Lines(events) {
			var event struct{ Event string }
			require.NoError(t, json.Unmarshal(line, &event))
			if event.Event == "transfer" {
				count++
			}
		}
		return count
	}
	require.True(t, r.Close())
	assert.Contains(t, r.log.String(), "created")
	assert.NotContains(t, r.log.String(), "misses 0")
	assert.Contains(t, r.log.String(), fmt.Sprintf("transfers %d (", transfers()))

	refused(PermanentError, "VSDISK_TRACE names the image", blockio.Input, image, "VSDISK_TRACE="+filepath.Join(folder, "a.img"))
	r = newRun(t, image)
	assert.Equal(t, []string{"kept", "open"}, r.along(log, 0))
	assert.True(t, r.Close())
}

func TestEachOrganizationIsChosenForItsOwnKindOfFile(t *testing.T) {
	for _, o := range org.All() {
		s, err := readSettings(func(name string) string { return map[string]string{"VSDISK_ORG": string(o.Name)}[name] })
		require.NoError(t, err)
		assert.Contains(t, s.orgs, o)
		assert.True(t, s.orgs[Indexed].Keyed && s.orgs[Relative].Numbered && !s.orgs[Sequential].Keyed && !s.orgs[Sequential].Numbered)
	}
}
