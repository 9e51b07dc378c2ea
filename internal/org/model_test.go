package org_test

import (
	"bytes"
	"fmt"
	"maps"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/internal/org"
	"github.com/vsdisk/vsdisk/internal/testvol"
	"github.com/vsdisk/vsdisk/ram"
)

const fileName = "LIB/FILE"

// A subject is a file of any organization beside its model: the records by key, or by number.
type subject struct {
	org     *org.Org
	spec    blockio.Spec
	volume  *blockio.Volume
	file    org.File
	records map[string][]byte
}

var elastic = org.Options{Options: blockio.Options{Elastic: true}}

func TestModel(t *testing.T) {
	for _, o := range org.All() {
		t.Run(string(o.Name), func(t *testing.T) {
			rapid.Check(t, func(t *rapid.T) {
				s := load(t, o)
				actions := map[string]func(*rapid.T){"write": s.write, "scan": s.scan, "reopen": s.reopen, "copy": s.copyBlocks, "": s.verify}
				if o.Keyed || o.Numbered {
					actions["read"], actions["rewrite"], actions["delete"] = s.read, s.rewrite, s.delete
				}
				if o.Ordered {
					actions["start"] = s.start
				}
				t.Repeat(actions)
				s.scan(t)
				s.salvage(t)
			})
		})
	}
}

func load(t *rapid.T, o *org.Org) *subject {
	s := &subject{org: o, volume: testvol.New(t), records: map[string][]byte{}}
	s.spec = blockio.Spec{Org: o.Name, Variable: !o.Fixed || o.Variable && rapid.Bool().Draw(t, "variable")}
	s.spec.Records = rapid.SampledFrom([]int{0, 5, 100}).Draw(t, "estimate")
	if o.Keyed {
		s.spec.Key = blockio.Key{Pos: rapid.SampledFrom([]int{0, 3}).Draw(t, "key at"), Len: 6}
	}
	s.spec.RecordSize = min(rapid.SampledFrom([]int{15, 80, 601}).Draw(t, "size"), o.LongestRecord(s.spec))
	var err error
	s.file, err = o.Create(s.volume, fileName, s.spec, elastic)
	require.NoError(t, err)
	for n := range rapid.IntRange(0, 40).Draw(t, "load") {
		if n++; o.Keyed {
			n *= 7
		}
		record := s.drawRecord(t, n)
		require.NoError(t, s.file.Write(record, org.At{}))
		s.records[id(n)] = record
	}
	s.reopen(t)
	return s
}

func id(n int) string { return fmt.Sprintf("%06d", n) }

func (s *subject) drawRecord(t *rapid.T, n int) []byte {
	length := s.spec.RecordSize
	if s.spec.Variable {
		length = rapid.IntRange(s.spec.Key.End(), length).Draw(t, "length")
	}
	pattern := rapid.SliceOfN(rapid.SampledFrom([]byte("a \n\x00\xff")), 1, 3).Draw(t, "pattern")
	record := append([]byte{}, bytes.Repeat(pattern, length)[:length]...)
	copy(s.spec.Key.Of(record), id(n))
	return record
}

// drawTarget names a record that may exist.
func (s *subject) drawTarget(t *rapid.T) (int, org.At) {
	n := rapid.OneOf(rapid.IntRange(1, 30), rapid.IntRange(1, 300)).Draw(t, "n")
	if s.org.Keyed {
		return n, org.At{Key: []byte(id(n))}
	}
	return n, org.At{Number: n, HasRel: true}
}

func (s *subject) open(t *rapid.T, mode blockio.Mode) {
	require.NoError(t, s.file.Close())
	var err error
	s.file, err = org.Open(s.volume, fileName, mode, elastic)
	require.NoError(t, err)
}

func (s *subject) reopen(t *rapid.T) {
	require.NoError(t, s.file.Close())
	s.volume = testvol.Remount(t, s.volume)
	var err error
	s.file, err = org.Open(s.volume, fileName, blockio.IO, elastic)
	require.NoError(t, err)
}

func (s *subject) write(t *rapid.T) {
	appends := !s.org.Keyed && !s.org.Numbered
	if appends {
		s.open(t, blockio.Extend)
		defer s.open(t, blockio.IO)
	}
	for range rapid.IntRange(1, 20).Draw(t, "count") {
		n, at := s.drawTarget(t)
		if appends {
			n, at = len(s.records)+1, org.At{}
		}
		at.Key = nil
		record := s.drawRecord(t, n)
		if err := s.file.Write(record, at); s.records[id(n)] != nil {
			require.ErrorIs(t, err, blockio.ErrDuplicate)
		} else {
			require.NoError(t, err)
			s.records[id(n)] = record
		}
	}
}

// fetch reads a record, and returns its number, or 0 if there is none.
func (s *subject) fetch(t *rapid.T, hold bool) int {
	n, at := s.drawTarget(t)
	at.Hold = hold
	record, err := s.file.Read(nil, at)
	if s.records[id(n)] == nil {
		require.ErrorIs(t, err, blockio.ErrNotFound)
		return 0
	}
	require.NoError(t, err)
	require.Equal(t, string(s.records[id(n)]), string(record.Data))
	return n
}

func (s *subject) read(t *rapid.T) { s.fetch(t, false) }

func (s *subject) rewrite(t *rapid.T) {
	if n := s.fetch(t, true); n > 0 {
		record := s.drawRecord(t, n)
		if err := s.file.Rewrite(record, org.At{}); s.org.InPlace && len(record) > len(s.records[id(n)]) {
			require.ErrorIs(t, err, blockio.ErrLength)
		} else {
			require.NoError(t, err)
			s.records[id(n)] = record
		}
	}
}

func (s *subject) delete(t *rapid.T) {
	for range rapid.IntRange(1, 20).Draw(t, "count") {
		if n := s.fetch(t, true); n > 0 && s.org.InPlace {
			require.ErrorIs(t, s.file.Delete(org.At{}), blockio.ErrInvalid)
		} else if n > 0 {
			require.NoError(t, s.file.Delete(org.At{}))
			delete(s.records, id(n))
		}
	}
}

func (s *subject) inOrder() (records []string) {
	for _, key := range slices.Sorted(maps.Keys(s.records)) {
		records = append(records, string(s.records[key]))
	}
	return records
}

func (s *subject) start(t *rapid.T) {
	_, at := s.drawTarget(t)
	ahead := slices.DeleteFunc(s.inOrder(), func(r string) bool { return string(s.spec.Key.Of([]byte(r))) < string(at.Key) })
	err := s.file.Start(ram.GreaterOrEqual, at)
	if len(ahead) == 0 {
		require.Contains(t, []blockio.Status{23, 24}, blockio.StatusOf(err))
		return
	}
	require.NoError(t, err)
	record, err := s.file.Read(nil, org.At{})
	require.NoError(t, err)
	require.Equal(t, ahead[0], string(record.Data))
}

// scan reads the file in two parts, joined by a bookmark.
func (s *subject) scan(t *rapid.T) {
	s.open(t, blockio.Input)
	defer s.open(t, blockio.IO)
	pause := rapid.IntRange(1, len(s.records)+1).Draw(t, "pause")
	var got, numbers []string
	for range 2 {
		for record, err := range org.Records(s.file) {
			require.NoError(t, err)
			if got, numbers = append(got, string(record.Data)), append(numbers, id(record.Number)); len(got) == pause {
				break
			}
		}
		bookmark := s.file.Bookmark()
		s.open(t, blockio.Input)
		s.file.Resume(bookmark)
	}
	if s.org.Keyed && !s.org.Ordered {
		require.ElementsMatch(t, s.inOrder(), got)
		return
	}
	require.Equal(t, s.inOrder(), got)
	if s.org.Numbered {
		require.Equal(t, slices.Sorted(maps.Keys(s.records)), numbers)
	}
}

// copyBlocks replaces the file by a copy of its blocks and its state.
func (s *subject) copyBlocks(t *rapid.T) {
	require.NoError(t, s.file.Close())
	from, err := s.volume.Observe(fileName)
	require.NoError(t, err)
	label := from.Label()
	to, err := s.volume.Create(fileName, label.Spec, blockio.Options{Elastic: true, Replace: true})
	require.NoError(t, err)
	data := make([]byte, label.UsedBlocks*blockio.BlockSize)
	_, err = from.ReadAt(data, 0)
	require.NoError(t, err)
	require.NoError(t, to.Do("", func() error {
		err := to.StartWrite(0, data)
		*to.Update() = label.State
		return err
	}))
	require.NoError(t, to.Close())
	s.file, err = org.Open(s.volume, fileName, blockio.IO, elastic)
	require.NoError(t, err)
}

func (s *subject) inspector(t *rapid.T) (blockio.Inspector, blockio.Label) {
	blocks, err := s.volume.Observe(fileName)
	require.NoError(t, err)
	return s.org.Inspect(blocks), blocks.Label()
}

// verify looks while the file is open, since a commit can come after any request.
func (s *subject) verify(t *rapid.T) {
	inspector, label := s.inspector(t)
	require.NoError(t, inspector.Verify())
	var tally blockio.Tally
	for _, record := range s.records {
		tally.Add(record)
	}
	require.Equal(t, tally, label.Tally)
}

func (s *subject) salvage(t *rapid.T) {
	inspector, label := s.inspector(t)
	var got []string
	require.NoError(t, inspector.Salvage(blockio.Rescuer{
		Record: func(record []byte, _ int, _ uint16) error { got = append(got, string(record)); return nil },
		Lost:   func(what string) { t.Errorf("lost from a sound file: %s", what) },
	}))
	require.ElementsMatch(t, s.inOrder(), got)

	links, err := inspector.Outline()
	require.NoError(t, err)
	for block := range label.UsedBlocks {
		description, err := inspector.Describe(block)
		require.NoError(t, err)
		require.NotEmpty(t, description.Role)
		links = append(links, description.Links...)
		end := 0
		for _, field := range description.Fields {
			require.GreaterOrEqual(t, field.Offset, end, "%s of block %d", field.Name, block)
			end = field.Offset + field.Length
		}
		require.LessOrEqual(t, end, blockio.BlockSize)
	}
	for _, link := range links {
		require.Less(t, link.Block, label.UsedBlocks)
	}
}
