package ram_test

import (
	"bytes"
	"cmp"
	"fmt"
	"maps"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/internal/dms"
	"github.com/vsdisk/vsdisk/internal/testvol"
	"github.com/vsdisk/vsdisk/ram"
)

// These tests hold each organization and record form equal to a model made of a
// slice or a map, through random requests, reopens and remounts.

const modelFile = "LIB/FILE"

type subject struct {
	volume  *blockio.Volume
	file    *ram.File
	spec    ram.Spec
	options ram.Options
}

func newSubject(t *rapid.T, spec ram.Spec) *subject {
	s := &subject{volume: testvol.New(t), spec: spec}
	s.options.Elastic, s.options.Buffers = true, rapid.SampledFrom([]int{0, 1, 20}).Draw(t, "buffers")
	var err error
	s.file, err = ram.CreateWith(s.volume, modelFile, spec, s.options)
	require.NoError(t, err)
	return s
}

func (s *subject) reopen(t *rapid.T) {
	require.NoError(t, s.file.Close())
	s.volume = testvol.Remount(t, s.volume)
	var err error
	s.file, err = ram.OpenWith(s.volume, modelFile, ram.IO, s.options)
	require.NoError(t, err)
}

func (s *subject) verify(t *rapid.T, records [][]byte) {
	blocks, err := s.volume.Observe(modelFile)
	require.NoError(t, err)
	require.NoError(t, dms.Inspect(blocks).Verify())
	label, size := blocks.Label(), 0
	for _, record := range records {
		size += len(record)
	}
	require.Equal(t, []int{len(records), size}, []int{label.Records, int(label.Bytes)})
}

func drawForm(t *rapid.T, spec ram.Spec, least int) ram.Spec {
	form := rapid.IntRange(0, 2).Draw(t, "form")
	spec.Variable, spec.Compressed = form > 0, form > 1 && spec.Org != ram.Relative
	spec.RecordSize = max(least, rapid.SampledFrom([]int{1, 80, 300, 700, 1100, 2000}).Draw(t, "size"))
	return spec
}

// drawRecord makes runs of few letters, so that compression and duplicate keys both happen.
func drawRecord(t *rapid.T, spec ram.Spec, least int) []byte {
	length := spec.RecordSize
	if spec.Variable {
		length = rapid.SampledFrom([]int{least, (least + length) / 2, length, min(least+9, length)}).Draw(t, "length")
	}
	pattern := rapid.SliceOfN(rapid.SampledFrom([]byte("ab \n\xff")), 1, 6).Draw(t, "pattern")
	return bytes.Repeat(pattern, length)[:length]
}

func requireStatus(t *rapid.T, want int, err error) {
	t.Helper()
	require.Equal(t, blockio.Status(want), ram.StatusOf(err), "%v", err)
}

func TestConsecutiveFileEqualsASlice(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		s := newSubject(t, drawForm(t, ram.Spec{Org: ram.Consecutive}, 1))
		s.reopen(t)
		var model [][]byte
		next := 0
		read := func(modifiers ...ram.Modifier) bool {
			record, err := s.file.Read(nil, modifiers...)
			if next == len(model) {
				requireStatus(t, 10, err)
				return false
			}
			require.NoError(t, err)
			require.Equal(t, string(model[next]), string(record))
			next++
			return true
		}
		t.Repeat(map[string]func(*rapid.T){
			"write": func(t *rapid.T) {
				for range rapid.IntRange(1, 12).Draw(t, "count") {
					model = append(model, drawRecord(t, s.spec, 0))
					require.NoError(t, s.file.Write(model[len(model)-1]))
				}
				next = len(model)
			},
			"read": func(*rapid.T) { read() },
			"skip": func(t *rapid.T) {
				by := rapid.IntRange(-30, 30).Draw(t, "by")
				require.NoError(t, s.file.StartSkip(by))
				next = min(max(next+by, 0), len(model))
				read()
			},
			"rewrite": func(t *rapid.T) {
				if !read(ram.Hold) {
					return
				}
				record := drawRecord(t, s.spec, 0)
				switch err := s.file.Rewrite(record); {
				case s.spec.Compressed:
					requireStatus(t, 95, err)
				case len(record) != len(model[next-1]):
					requireStatus(t, 97, err)
				default:
					require.NoError(t, err)
					model[next-1] = record
				}
			},
			"truncate": func(t *rapid.T) {
				require.NoError(t, s.file.StartEnd())
				model = model[:next]
			},
			"reopen": func(t *rapid.T) { s.reopen(t); next = 0 },
			"":       func(t *rapid.T) { s.verify(t, model) },
		})
		require.NoError(t, s.file.StartBegin())
		for next = 0; read(); {
		}
	})
}

func TestRelativeFileEqualsAMap(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		s := newSubject(t, drawForm(t, ram.Spec{Org: ram.Relative}, 1))
		s.reopen(t)
		model, next := map[int][]byte{}, 1
		slots := func(keep func(int) bool) []int {
			return slices.DeleteFunc(slices.Sorted(maps.Keys(model)), func(n int) bool { return !keep(n) })
		}
		read := func() bool {
			record, err := s.file.Read(nil)
			ahead := slots(func(n int) bool { return n >= next })
			if len(ahead) == 0 {
				requireStatus(t, 10, err)
				return false
			}
			require.NoError(t, err)
			require.Equal(t, fmt.Sprintf("%d %q", ahead[0], model[ahead[0]]), fmt.Sprintf("%d %q", s.file.RecordNumber(), record))
			next = ahead[0] + 1
			return true
		}
		number := rapid.OneOf(rapid.IntRange(1, 12), rapid.IntRange(1, 200))
		expect := func(succeeds bool, status int, err error) bool {
			if succeeds {
				status = 0
			}
			requireStatus(t, status, err)
			return succeeds
		}
		t.Repeat(map[string]func(*rapid.T){
			"write": func(t *rapid.T) {
				n, record := number.Draw(t, "n"), drawRecord(t, s.spec, 0)
				if expect(model[n] == nil, 22, s.file.Write(record, ram.Rel(n))) {
					model[n] = record
				}
			},
			"write eof": func(t *rapid.T) {
				record := drawRecord(t, s.spec, 0)
				require.NoError(t, s.file.Write(record, ram.EOF))
				model[slices.Max(append(slices.Collect(maps.Keys(model)), 0))+1] = record
			},
			"rewrite": func(t *rapid.T) {
				n, record := number.Draw(t, "n"), drawRecord(t, s.spec, 0)
				if expect(model[n] != nil, 23, s.file.Rewrite(record, ram.Rel(n))) {
					model[n] = record
				}
			},
			"delete": func(t *rapid.T) {
				n := number.Draw(t, "n")
				expect(model[n] != nil, 23, s.file.Delete(ram.Rel(n)))
				delete(model, n)
			},
			"delete eof": func(t *rapid.T) {
				require.NoError(t, s.file.Delete(ram.EOF))
				for i, n := range slots(func(n int) bool { return n >= next }) {
					if i > 0 {
						delete(model, n)
					}
				}
			},
			"read": func(*rapid.T) { read() },
			"start": func(t *rapid.T) {
				from, relation := number.Draw(t, "n"), ram.Relation(rapid.IntRange(1, 5).Draw(t, "relation"))
				found := slots(func(n int) bool { return holds(relation, cmp.Compare(n, from)) })
				if expect(len(found) > 0, 23, s.file.StartRel(relation, from)) {
					if next = found[0]; relation >= ram.Less {
						next = slices.Max(found)
					}
				}
				read()
			},
			"reopen": func(t *rapid.T) { s.reopen(t); next = 1 },
			"":       func(t *rapid.T) { s.verify(t, slices.Collect(maps.Values(model))) },
		})
		s.reopen(t)
		for next = 1; read(); {
		}
	})
}

func holds(relation ram.Relation, order int) bool {
	return map[ram.Relation]bool{
		ram.Equal: order == 0, ram.Greater: order > 0, ram.GreaterOrEqual: order >= 0, ram.Less: order < 0, ram.LessOrEqual: order <= 0,
	}[relation]
}

type maskedRecord struct {
	data []byte
	mask uint16
}

// An indexedModel is the records by primary key. A path is made by sorting them.
type indexedModel struct {
	spec    ram.Spec
	records map[string]maskedRecord
}

func (m indexedModel) key(path int) ram.Key {
	return append([]ram.Key{m.spec.Key}, m.spec.Alternates...)[path]
}

func onPath(mask uint16, path int) bool { return path == 0 || mask&(0x8000>>(path-1)) != 0 }

// sortKey is a record's place on a path.
func (m indexedModel) sortKey(path int, record []byte) string {
	if key := m.key(path); !key.Duplicates {
		return string(key.Of(record))
	}
	return string(m.key(path).Of(record)) + string(m.spec.Key.Of(record))
}

func (m indexedModel) path(path int) (records []maskedRecord) {
	for _, r := range m.records {
		if onPath(r.mask, path) {
			records = append(records, r)
		}
	}
	slices.SortFunc(records, func(a, b maskedRecord) int { return cmp.Compare(m.sortKey(path, a.data), m.sortKey(path, b.data)) })
	return records
}

// clashes reports whether another record has one of r's unique alternate keys.
func (m indexedModel) clashes(r maskedRecord) bool {
	for i, key := range m.spec.Alternates {
		for primary, other := range m.records {
			if !key.Duplicates && onPath(r.mask&other.mask, i+1) && primary != string(m.spec.Key.Of(r.data)) && bytes.Equal(key.Of(r.data), key.Of(other.data)) {
				return true
			}
		}
	}
	return false
}

func (m indexedModel) draw(t *rapid.T) maskedRecord {
	record := drawRecord(t, m.spec, m.spec.Key.End())
	key := m.spec.Key.Of(record)
	if rapid.IntRange(0, 20).Draw(t, "high values") == 0 {
		copy(key, bytes.Repeat([]byte{0xFF}, 255))
	} else {
		n := rapid.IntRange(0, 2000).Draw(t, "key")
		key[0], key[len(key)-1] = byte(n), byte(n>>8)
	}
	return maskedRecord{record, rapid.Uint16().Draw(t, "mask") | 0x8000&rapid.Uint16().Draw(t, "mask")}.fitted(m.spec)
}

func (r maskedRecord) fitted(spec ram.Spec) maskedRecord {
	for path := 1; path <= 16; path++ {
		if path > len(spec.Alternates) || spec.Alternates[path-1].End() > len(r.data) {
			r.mask &^= 0x8000 >> (path - 1)
		}
	}
	return r
}

func drawIndexedSpec(t *rapid.T) ram.Spec {
	spec := ram.Spec{Org: ram.Indexed, Key: ram.Key{Pos: rapid.IntRange(0, 5).Draw(t, "pos"), Len: rapid.SampledFrom([]int{2, 120, 255}).Draw(t, "len")}}
	spec = drawForm(t, spec, spec.Key.End()+20)
	for range rapid.IntRange(0, 3).Draw(t, "alternates") {
		if length := min(255-spec.Key.Len, rapid.SampledFrom([]int{1, 4, 130}).Draw(t, "alternate len"), spec.RecordSize); length > 0 {
			pos := rapid.OneOf(rapid.IntRange(0, min(8, spec.RecordSize-length)), rapid.IntRange(0, spec.RecordSize-length)).Draw(t, "alternate pos")
			spec.Alternates = append(spec.Alternates, ram.Key{Pos: pos, Len: length, Duplicates: rapid.IntRange(0, 3).Draw(t, "duplicates") > 0})
		}
	}
	spec.Records = rapid.IntRange(0, 60).Draw(t, "estimate")
	spec.DataPacking, spec.IndexPacking = rapid.SampledFrom([]int{0, 1, 60}).Draw(t, "dpack"), rapid.SampledFrom([]int{0, 1}).Draw(t, "ipack")
	return spec
}

// load fills the new file, which keeps what writing the records in key order would have.
func (m indexedModel) load(t *rapid.T, s *subject) {
	sorted := map[string]maskedRecord{}
	for range rapid.IntRange(0, 60).Draw(t, "load") {
		r := m.draw(t)
		sorted[string(m.spec.Key.Of(r.data))] = r
	}
	var losers []string
	for _, key := range slices.Sorted(maps.Keys(sorted)) {
		r := sorted[key]
		require.NoError(t, s.file.Write(r.data, ram.Mask(r.mask)))
		if m.clashes(r) {
			losers = append(losers, string(r.data))
		} else {
			m.records[key] = r
		}
	}
	err := s.file.Close()
	if len(losers) > 0 {
		var rejected *ram.RejectedError
		require.ErrorAs(t, err, &rejected)
		require.Len(t, rejected.Records, len(losers))
		for i, r := range rejected.Records {
			require.Equal(t, losers[i], string(r.Record))
		}
	} else {
		require.NoError(t, err)
	}
	s.file, err = ram.OpenWith(s.volume, modelFile, ram.IO, s.options)
	require.NoError(t, err)
}

func TestIndexedFileEqualsASortedMap(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		s := newSubject(t, drawIndexedSpec(t))
		m := indexedModel{s.spec, map[string]maskedRecord{}}
		m.load(t, s)

		path, at, after := 0, "", false // the next record on the path sorts at or after this
		delivered := func(want []maskedRecord, record []byte, err error) {
			require.NoError(t, err)
			require.Equal(t, want[0], maskedRecord{record, s.file.RecordMask()})
			key := m.key(path)
			require.Equal(t, len(want) > 1 && bytes.Equal(key.Of(want[1].data), key.Of(record)), s.file.MoreDuplicates())
			at, after = m.sortKey(path, record), true
		}
		read := func(modifiers ...ram.Modifier) []byte {
			ahead := slices.DeleteFunc(m.path(path), func(r maskedRecord) bool {
				key := m.sortKey(path, r.data)
				return key < at || key == at && after
			})
			record, err := s.file.Read(nil, modifiers...)
			if len(ahead) == 0 {
				requireStatus(t, 10, err)
				return nil
			}
			delivered(ahead, record, err)
			return record
		}
		remove := func(record []byte) {
			require.NoError(t, s.file.Delete())
			delete(m.records, string(m.spec.Key.Of(record)))
		}
		// search draws a path and a key that a record may have, and finds those in a relation to it.
		search := func(t *rapid.T, relation ram.Relation, generic bool) (p int, key []byte, found []maskedRecord) {
			p = rapid.IntRange(0, len(m.spec.Alternates)).Draw(t, "path")
			all := m.path(p)
			key = m.key(p).Of(rapid.SampledFrom(append(all, maskedRecord{data: bytes.Repeat([]byte("b"), m.spec.RecordSize)})).Draw(t, "sought").data)
			if generic {
				key = key[:rapid.SampledFrom([]int{1, len(key)}).Draw(t, "generic")]
			}
			first := slices.IndexFunc(all, func(r maskedRecord) bool { return holds(relation, bytes.Compare(m.key(p).Of(r.data)[:len(key)], key)) })
			if first >= 0 {
				found = all[first:]
			}
			return p, key, found
		}
		t.Repeat(map[string]func(*rapid.T){
			"write": func(t *rapid.T) {
				for range rapid.IntRange(1, 25).Draw(t, "count") {
					r := m.draw(t)
					key, err := string(m.spec.Key.Of(r.data)), s.file.Write(r.data, ram.Mask(r.mask))
					if _, exists := m.records[key]; exists || m.clashes(r) {
						requireStatus(t, 22, err)
						continue
					}
					require.NoError(t, err)
					m.records[key], path, at, after = r, 0, key, true
				}
			},
			"read": func(*rapid.T) { read() },
			"read keyed": func(t *rapid.T) {
				p, key, found := search(t, ram.Equal, false)
				if record, err := s.file.ReadKeyed(nil, key, ram.Path(p)); len(found) == 0 {
					requireStatus(t, 23, err)
				} else {
					path = p
					delivered(found, record, err)
				}
			},
			"start": func(t *rapid.T) {
				relation := ram.Relation(rapid.IntRange(1, 3).Draw(t, "relation"))
				p, key, found := search(t, relation, true)
				switch err := s.file.StartKey(relation, key, ram.Path(p)); {
				case len(found) > 0:
					require.NoError(t, err)
					path, at, after = p, m.sortKey(p, found[0].data), false
				case relation == ram.Equal:
					requireStatus(t, 23, err)
				default:
					requireStatus(t, 24, err)
				}
			},
			"rewrite": func(t *rapid.T) {
				if held := read(ram.Hold); held != nil {
					r := m.draw(t)
					copy(m.spec.Key.Of(r.data), m.spec.Key.Of(held))
					if err := s.file.Rewrite(r.data, ram.Mask(r.mask)); m.clashes(r) {
						requireStatus(t, 22, err)
					} else {
						require.NoError(t, err)
						m.records[string(m.spec.Key.Of(held))] = r
					}
				}
			},
			"delete": func(t *rapid.T) {
				for range rapid.IntRange(1, 10).Draw(t, "count") {
					if held := read(ram.Hold); held != nil {
						remove(held)
					}
				}
			},
			"empty": func(t *rapid.T) {
				if rapid.IntRange(0, 3).Draw(t, "really") > 0 {
					return
				}
				for _, key := range rapid.Permutation(slices.Sorted(maps.Keys(m.records))).Draw(t, "order") {
					held, err := s.file.ReadKeyed(nil, []byte(key), ram.Hold)
					require.NoError(t, err)
					remove(held)
					path, at, after = 0, key, true
				}
			},
			"reopen": func(t *rapid.T) { s.reopen(t); path, at, after = 0, "", false },
			"": func(t *rapid.T) {
				var records [][]byte
				for _, r := range m.records {
					records = append(records, r.data)
				}
				s.verify(t, records)
			},
		})
		for p := range len(m.spec.Alternates) + 1 {
			s.reopen(t)
			for _, want := range m.path(p) {
				record, err := s.file.Read(nil, ram.Path(p))
				require.NoError(t, err)
				require.Equal(t, want.data, record)
			}
			_, err := s.file.Read(nil, ram.Path(p))
			requireStatus(t, 10, err)
		}
	})
}
