package cyber_test

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/ram/cyber"
)

// A multiple is a multiple-index file beside its model. A record is a primary key of 4
// digits, a unique key of 3, a key of 1 that repeats, and filling.
type multiple struct {
	*fixture
	org       blockio.Org
	size      int
	byArrival bool
	records   []string // in the order in which they got their repeating key
}

func TestMultipleIndexModel(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		m := &multiple{size: rapid.SampledFrom([]int{300, 590, 2500}).Draw(t, "size"), byArrival: rapid.Bool().Draw(t, "by arrival")}
		kind := rapid.SampledFrom([]string{
			"direct hmb=3 ovf=blocks rb=1", "direct hmb=7 rb=2", "direct hmb=400 ovf=home rb=1", "direct",
			"indexed rb=1 ibl=1", "indexed rb=3 ibl=2000", "indexed code=display collate=ascii", "actual-key avg=20 rb=4", "actual-key",
		}).Draw(t, "kind")
		m.org = blockio.Org("cyber-" + strings.Fields(kind)[0])
		spec := blockio.Spec{
			Org: m.org, RecordSize: m.size, Variable: true, Key: blockio.Key{Len: 4},
			// The long key makes its index split soon.
			Alternates: []blockio.Key{{Pos: 4, Len: 3}, {Pos: 7, Len: 250, Duplicates: true}}, Attributes: fields(kind),
		}
		if m.byArrival {
			spec.Attributes["ks"] = "F"
		}
		m.fixture = create(t, spec, elastic)
		for key := range rapid.IntRange(0, 60).Draw(t, "load") {
			m.add(t, 2*key+1)
		}
		m.reopen(blockio.IO)
		t.Repeat(map[string]func(*rapid.T){
			"write":   repeatedly(func(t *rapid.T) { m.add(t, drawKey(t)) }),
			"rewrite": repeatedly(m.rewrite), "delete": repeatedly(m.delete), "paths": m.paths,
			"": func(t *rapid.T) { require.NoError(t, m.inspect().Verify()) },
		})
		m.paths(t)
		describeAll(t, m.fixture)
		salvaged, _ := salvage(t, m.inspect())
		require.ElementsMatch(t, m.records, salvaged)
	})
}

func repeatedly(action func(*rapid.T)) func(*rapid.T) {
	return func(t *rapid.T) {
		for range rapid.IntRange(1, 15).Draw(t, "times") {
			action(t)
		}
	}
}

func drawKey(t *rapid.T) int { return rapid.IntRange(0, 1<<20).Draw(t, "key")%120 + 1 }

func (m *multiple) draw(t *rapid.T, key int) (record string, at int, clashes bool) {
	record = fmt.Sprintf("%04d%03d%c", key, rapid.IntRange(0, 1<<20).Draw(t, "unique")%1000, rapid.RuneFrom([]rune("ABC")).Draw(t, "repeating"))
	record = string(padded(rapid.IntRange(257, m.size).Draw(t, "length"), "%s", record))
	return record, m.find(key), slices.ContainsFunc(m.records, func(r string) bool { return r[4:7] == record[4:7] && r[:4] != record[:4] })
}

func (m *multiple) find(key int) int {
	return slices.IndexFunc(m.records, func(r string) bool { return r[:4] == fmt.Sprintf("%04d", key) })
}

func (m *multiple) add(t *rapid.T, key int) {
	record, at, clashes := m.draw(t, key)
	if err := m.Write([]byte(record)); at >= 0 || clashes {
		require.ErrorIs(t, err, blockio.ErrDuplicate)
	} else {
		require.NoError(t, err)
		m.records = append(m.records, record)
	}
}

func (m *multiple) rewrite(t *rapid.T) {
	key := drawKey(t)
	record, at, clashes := m.draw(t, key)
	var err error
	if m.org == cyber.ActualKey {
		err = m.RewriteNumber([]byte(record), key)
	} else {
		err = m.RewriteKeyed([]byte(record), nil)
	}
	switch {
	case at < 0:
		require.ErrorIs(t, err, blockio.ErrNotFound)
	case clashes:
		require.ErrorIs(t, err, blockio.ErrDuplicate)
	case m.records[at][7] == record[7]:
		require.NoError(t, err)
		m.records[at] = record
	default:
		require.NoError(t, err)
		m.records = append(slices.Delete(m.records, at, at+1), record)
	}
}

// delete removes a run of records along a path, as they are read.
func (m *multiple) delete(t *rapid.T) {
	m.Rewind()
	if m.Start(1, cyber.GreaterOrEqual, fmt.Appendf(nil, "%03d", drawKey(t)*8)) != nil {
		return
	}
	record := must(m.Read(nil))
	require.NoError(t, m.Delete())
	at := slices.Index(m.records, string(record))
	m.records = slices.Delete(m.records, at, at+1)
}

func (m *multiple) sorted(from, to int) []string {
	records := slices.Clone(m.records)
	if from != 7 || !m.byArrival {
		slices.Sort(records)
	}
	slices.SortStableFunc(records, func(a, b string) int { return cmp.Compare(a[from:to], b[from:to]) })
	return records
}

func (m *multiple) paths(t *rapid.T) {
	if m.Rewind(); m.org == cyber.Direct {
		require.ElementsMatch(t, m.records, m.rest())
	} else {
		require.True(t, slices.Equal(m.sorted(0, 4), m.rest()))
	}
	for path, want := range map[int][]string{1: m.sorted(4, 7), 2: m.sorted(7, 8)} {
		m.Rewind()
		if err := m.Start(path, cyber.GreaterOrEqual, nil); len(want) == 0 {
			require.ErrorIs(t, err, cyber.ErrInvalidKey)
			continue
		}
		for i, record := range want {
			require.Equal(t, record, string(must(m.Read(nil))))
			require.Equal(t, path == 1 || i+1 == len(want) || want[i+1][7] != record[7], !m.MoreDuplicates())
		}
		if m.org != cyber.Direct {
			require.ErrorIs(t, m.Skip(-len(want)-1), io.EOF)
			require.NoError(t, m.Skip(-len(want)))
			require.NoError(t, m.Skip(len(want)/2))
			require.Equal(t, want[len(want)/2], string(must(m.Read(nil))))
		}
	}
}
