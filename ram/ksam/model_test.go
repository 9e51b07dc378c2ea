package ksam

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/internal/testvol"
)

// A model is a file with a unique, a DUP and an RDUP key, as plain lists.
type model struct {
	spec   blockio.Spec
	volume *blockio.Volume
	file   *File

	arrival []string // live records, in the order of the data file
	entered []string // and in the order that they last entered the keys
	path    int      // 0 or 1: RDUP leaves the order of equals open
	at      int
	advance bool
}

func (m *model) key(path int, record string) string {
	return string(append([]blockio.Key{m.spec.Key}, m.spec.Alternates...)[path].Of([]byte(record)))
}

func (m *model) ordered(path int) []string {
	return slices.SortedStableFunc(slices.Values(m.entered), func(a, b string) int { return strings.Compare(m.key(path, a), m.key(path, b)) })
}

func TestModel(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		length := rapid.SampledFrom([]int{41, 120}).Draw(t, "key length")
		m := &model{volume: testvol.New(t), spec: blockio.Spec{
			RecordSize: 2*length + 9, Variable: rapid.Bool().Draw(t, "variable"), Key: blockio.Key{Len: length},
			Alternates: []blockio.Key{{Pos: 4, Len: length, Duplicates: true}, {Pos: 5, Len: length, Duplicates: true}},
			Attributes: settings{"keyblocking": "4,4,4", "rdup": ",,yes", "blockfactor": rapid.SampledFrom([]string{"1", "3", "11"}).Draw(t, "blocking")},
		}}
		f, err := CreateWith(m.volume, fileName, m.spec, elastic)
		require.NoError(t, err)
		require.NoError(t, f.Close())
		m.file, err = OpenWith(m.volume, fileName, blockio.IO, elastic)
		require.NoError(t, err)
		t.Repeat(map[string]func(*rapid.T){
			"write": m.write, "read": m.read, "remove": m.remove, "update": m.update, "find": m.find,
			"rank": m.rank, "space": m.space, "point": m.point, "scan": m.scan,
			"": func(t *rapid.T) { require.NoError(t, inspect(t, m.volume).Verify()) },
		})
	})
}

func (m *model) draw(t *rapid.T) string {
	size := m.spec.RecordSize
	if m.spec.Variable {
		size -= rapid.IntRange(0, 2).Draw(t, "shorter")
	}
	return fmt.Sprintf("%04d%d%d%*d", rapid.IntRange(0, 999).Draw(t, "key"), rapid.IntRange(0, 1).Draw(t, "dup"),
		rapid.IntRange(0, 1).Draw(t, "rdup"), size-6, rapid.IntRange(0, 9).Draw(t, "rest"))
}

func (m *model) clashes(record, except string) bool {
	return slices.ContainsFunc(m.entered, func(r string) bool { return r != except && m.key(0, r) == m.key(0, record) })
}

func (m *model) enter(record string) {
	m.entered = append(m.entered, record)
	m.at, m.advance = slices.Index(m.ordered(m.path), record)+1, false
}

func without(records []string, record string) []string {
	return slices.DeleteFunc(records, func(r string) bool { return r == record })
}

func (m *model) write(t *rapid.T) {
	for range rapid.IntRange(1, 30).Draw(t, "count") {
		record := m.draw(t)
		if err := m.file.Write([]byte(record)); m.clashes(record, "") {
			require.ErrorIs(t, err, ErrDuplicate)
		} else {
			require.NoError(t, err)
			m.arrival = append(m.arrival, record)
			m.enter(record)
		}
		if rapid.Bool().Draw(t, "then read") {
			m.read(t)
		}
	}
}

func (m *model) step() {
	if m.advance {
		m.at, m.advance = min(m.at+1, len(m.entered)), false
	}
}

func (m *model) read(t *rapid.T) {
	record, err := m.file.Read(nil)
	if m.step(); m.at == len(m.entered) {
		require.ErrorIs(t, err, io.EOF)
		return
	}
	require.NoError(t, err)
	order := m.ordered(m.path)
	require.Equal(t, order[m.at], string(record))
	require.Equal(t, m.at+1 < len(order) && m.key(m.path, order[m.at+1]) == m.key(m.path, order[m.at]), m.file.MoreDuplicates())
	m.advance = true
}

func (m *model) remove(t *rapid.T) {
	for range rapid.IntRange(1, 30).Draw(t, "count") {
		err := m.file.Delete()
		if m.advance = false; m.at == len(m.entered) {
			require.ErrorIs(t, err, io.EOF)
			return
		}
		require.NoError(t, err)
		record := m.ordered(m.path)[m.at]
		m.entered, m.arrival = without(m.entered, record), without(m.arrival, record)
	}
}

func (m *model) update(t *rapid.T) {
	record := m.draw(t)
	if m.at == len(m.entered) {
		require.ErrorIs(t, m.file.Rewrite([]byte(record)), ErrNoRecord)
		return
	}
	old := m.ordered(m.path)[m.at]
	if rapid.Bool().Draw(t, "same keys") {
		record = old[:6] + record[6:]
	}
	err := m.file.Rewrite([]byte(record))
	if m.clashes(record, old) {
		require.ErrorIs(t, err, ErrDuplicate)
		return
	}
	require.NoError(t, err)
	if len(record) == len(old) {
		m.arrival[slices.Index(m.arrival, old)] = record
	} else {
		m.arrival = append(without(m.arrival, old), record)
	}
	if len(record) == len(old) && record[:6] == old[:6] {
		m.entered[slices.Index(m.entered, old)], m.advance = record, true
		return
	}
	m.entered = without(m.entered, old)
	m.enter(record)
}

func (m *model) find(t *rapid.T) {
	path, relation := rapid.IntRange(0, 1).Draw(t, "path"), Equal+Relation(rapid.IntRange(0, 2).Draw(t, "relation"))
	value := m.key(path, m.draw(t))[:rapid.SampledFrom([]int{1, 3, m.spec.Key.Len}).Draw(t, "length")]
	at := slices.IndexFunc(m.ordered(path), func(r string) bool {
		order := strings.Compare(m.key(path, r)[:len(value)], value)
		return order == 0 && relation != Greater || order > 0 && relation != Equal
	})
	if err := m.file.Start(path, relation, []byte(value)); at < 0 {
		require.ErrorIs(t, err, blockio.ErrNotFound)
	} else {
		require.NoError(t, err)
		m.path, m.at, m.advance = path, at, false
	}
}

func (m *model) rank(t *rapid.T) {
	path, n := rapid.IntRange(0, 1).Draw(t, "path"), rapid.IntRange(-1, len(m.entered)+1).Draw(t, "rank")
	if err := m.file.StartRank(path, n); max(n, 0) >= len(m.entered) {
		require.ErrorIs(t, err, io.EOF)
	} else {
		require.NoError(t, err)
		m.path, m.at, m.advance = path, max(n, 0), false
	}
}

func (m *model) space(t *rapid.T) {
	count := rapid.IntRange(-40, 40).Draw(t, "displacement")
	err := m.file.Skip(count)
	if m.step(); m.at+count < 0 || m.at+count >= len(m.entered) {
		require.ErrorIs(t, err, io.EOF)
	} else {
		require.NoError(t, err)
	}
	m.at = min(max(m.at+count, 0), len(m.entered))
}

// point goes by the data file to a record, and from there by the key.
func (m *model) point(t *rapid.T) {
	if len(m.arrival) == 0 {
		t.Skip()
	}
	require.NoError(t, m.file.Rewind())
	n := rapid.IntRange(0, len(m.arrival)-1).Draw(t, "record")
	for _, want := range m.arrival[:n+1] {
		record, err := m.file.ReadChronological(nil)
		require.NoError(t, err)
		require.Equal(t, want, string(record))
	}
	pointer, err := m.file.Pointer()
	require.NoError(t, err)
	require.NoError(t, m.file.Point(pointer))
	m.at, m.advance = slices.Index(m.ordered(m.path), m.arrival[n]), false
}

func (m *model) scan(t *rapid.T) {
	if len(m.entered) == 0 {
		t.Skip()
	}
	defer m.file.Resume(m.file.Bookmark())
	require.NoError(t, m.file.StartRank(2, -1))
	got := readAll(t, m.file.Read)
	require.ElementsMatch(t, m.entered, got)
	require.True(t, slices.IsSortedFunc(got, func(a, b string) int { return strings.Compare(m.key(2, a), m.key(2, b)) }))
}
