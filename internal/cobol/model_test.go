package cobol

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/internal/org"
	"github.com/vsdisk/vsdisk/internal/testvol"
)

// The model is the standard's rules over a slice of records, which two SELECTs share.
type model struct {
	*run
	sel     Select
	records []*modelRecord
	clock   int
	users   [2]modelUser
}

type modelRecord struct {
	data    string
	number  int
	arrived [4]int // when it took its value of each key
}

type modelUser struct {
	file     *File
	access   Access
	mode     blockio.Mode
	key      int
	place    string // "" before the first record
	pending  bool
	ended    [2]bool // forwards, backwards
	lastRead *modelRecord
}

func TestVerbsFollowTheModel(t *testing.T) {
	for _, o := range org.All() {
		t.Run(string(o.Name), func(t *testing.T) {
			rapid.Check(t, func(t *rapid.T) {
				m := newModel(t, o)
				for range rapid.IntRange(1, 120).Draw(t, "steps") {
					m.step(t, o, &m.users[rapid.SampledFrom([]int{0, 0, 0, 1}).Draw(t, "user")])
				}
				m.closeAll()
				require.Contains(t, m.names(), "COBOL/FILE")
				require.Empty(t, m.log.String())
			})
		})
	}
}

func newModel(t *rapid.T, o *org.Org) *model {
	m := &model{run: onVolume(t, "VSDISK_ORG="+string(o.Name))}
	size := rapid.SampledFrom([]int{12, 500}).Draw(t, "size")
	m.sel = Select{Assign: "file", Organization: organizationOf(o), Access: RandomAccess, Shortest: size, Longest: size}
	if o.Variable && rapid.Bool().Draw(t, "variable") {
		m.sel.Shortest = 8
	}
	if o.Keyed {
		keys := []Key{
			{Key: blockio.Key{Pos: 1, Len: 3}}, {Key: blockio.Key{Pos: 4, Len: 1, Duplicates: true}},
			{Key: blockio.Key{Pos: 3, Len: 5}}, {Key: blockio.Key{Len: 2, Duplicates: true}},
		}
		m.sel.Keys = keys[:1+rapid.IntRange(0, min(o.Alternates, 3)).Draw(t, "alternates")]
	}
	m.write(m.sel, blockio.Output)
	for i := range m.users {
		m.users[i].file = m.NewFile()
	}
	return m
}

func (m *model) closeAll() {
	for i := range m.users {
		if u := &m.users[i]; u.mode != 0 {
			m.is(OK, u.file.Close(Normal))
			u.mode = 0
		}
	}
}

func (m *model) value(key int, r *modelRecord) string {
	if m.sel.Organization != Indexed {
		return fmt.Sprintf("%06d", r.number)
	}
	return string(m.sel.Keys[key].Of([]byte(r.data)))
}

func (m *model) place(key int, r *modelRecord) string {
	if key > 0 && m.sel.Keys[key].Duplicates {
		return fmt.Sprintf("%s%06d", m.value(key, r), r.arrived[key])
	}
	return m.value(key, r)
}

// search returns the first record along a key that matches, and the one after it.
func (m *model) search(key int, backward bool, matches func(place string) bool) (found, next *modelRecord) {
	sorted := slices.SortedFunc(slices.Values(m.records), func(a, b *modelRecord) int { return cmp.Compare(m.place(key, a), m.place(key, b)) })
	if backward {
		slices.Reverse(sorted)
	}
	if i := slices.IndexFunc(sorted, func(r *modelRecord) bool { return matches(m.place(key, r)) }); i >= 0 {
		return sorted[i], append(sorted, nil)[i+1]
	}
	return nil, nil
}

func (m *model) withValue(key int, like *modelRecord) (found, next *modelRecord) {
	return m.search(key, false, func(place string) bool { return strings.HasPrefix(place, m.value(key, like)) })
}

func (m *model) step(t *rapid.T, o *org.Org, u *modelUser) {
	if u.mode == 0 {
		m.reopen(t, o, u)
		return
	}
	given := &modelRecord{number: rapid.OneOf(rapid.IntRange(1, 12), rapid.IntRange(1, 300)).Draw(t, "number")}
	given.data = string(rapid.SliceOfN(rapid.SampledFrom([]byte("\x00a\xfe")), 8, 8).Draw(t, "record"))
	given.data += strings.Repeat(fmt.Sprint(m.clock%10), rapid.IntRange(m.sel.Shortest, m.sel.Longest).Draw(t, "length")-8)
	verbs := []string{"write", "write", "write"}
	if u.mode == blockio.Input || u.mode == blockio.IO {
		verbs = append(verbs, "rewrite", "rewrite")
		if u.access != RandomAccess {
			verbs = append(verbs, "next", "next", "next", "next")
		}
		if m.sel.Organization != Sequential {
			verbs = append(verbs, map[Access][]string{
				SequentialAccess: {"delete", "start"}, RandomAccess: {"delete", "read"},
				DynamicAccess: {"delete", "start", "read", "previous", "previous"},
			}[u.access]...)
		}
	}
	verb, lastRead := rapid.SampledFrom(append(verbs, "close")).Draw(t, "verb"), u.lastRead
	if target := lastRead; verb != "write" && len(m.records) > 0 && rapid.IntRange(0, 3).Draw(t, "aim") > 0 {
		if target == nil {
			target = m.records[rapid.IntRange(0, len(m.records)-1).Draw(t, "at")]
		}
		given.number, given.data = target.number, given.data[:1]+target.data[1:4]+given.data[4:]
	}
	a := area(m.sel, given.data)
	a.Number, a.Key, u.lastRead = given.number, rapid.IntRange(0, max(len(m.sel.Keys)-1, 0)).Draw(t, "key"), nil
	m.clock++
	switch verb {
	case "close":
		m.is(OK, u.file.Close(Normal))
		u.mode = 0
	case "write":
		m.is(m.add(u, given), u.file.Write(a))
	case "rewrite", "delete":
		got := map[string]func(*Area) Status{"rewrite": u.file.Rewrite, "delete": u.file.Delete}[verb](a)
		if m.log.Len() > 0 && (got == NotAvailable || got == BadLength) && lacksUpdates(o) {
			m.log.Reset() // it has said why, and must have changed nothing
			return
		}
		m.is(m.change(u, lastRead, given, verb == "delete"), got)
	case "next":
		m.check(u, a, m.next(u, 0), u.file.ReadNext(a))
	case "previous":
		m.check(u, a, m.next(u, 1), u.file.ReadPrevious(a))
	case "read":
		found, next := m.withValue(a.Key, given)
		u.ended = [2]bool{true, true}
		m.check(u, a, m.arrive(u, a.Key, found, next, NoSuchRecord), u.file.Read(a))
	case "start":
		value, relation := m.value(a.Key, given), Relation(rapid.IntRange(0, int(Last)).Draw(t, "relation"))
		if m.sel.Organization == Indexed {
			a.KeyLength = rapid.IntRange(1, len(value)).Draw(t, "partial")
			value = value[:a.KeyLength]
		}
		m.is(m.start(u, a.Key, value, relation), u.file.Start(a, relation))
	}
}

func lacksUpdates(o *org.Org) bool { return o.InPlace || o.Name == "cyber-sequential" }

func (m *model) reopen(t *rapid.T, o *org.Org, u *modelUser) {
	modes := []blockio.Mode{blockio.IO, blockio.IO, blockio.IO, blockio.Input}
	if m.users[0].mode == 0 && m.users[1].mode == 0 {
		m.volume = testvol.Remount(t, m.volume)
		modes = append(modes, blockio.Extend, blockio.Extend, blockio.Output)
	}
	*u = modelUser{file: u.file, mode: rapid.SampledFrom(modes).Draw(t, "mode")}
	switch {
	case o.Keyed && !o.Ordered:
		u.access = RandomAccess
	case m.sel.Organization != Sequential && u.mode != blockio.Extend:
		u.access = rapid.SampledFrom([]Access{DynamicAccess, DynamicAccess, SequentialAccess, RandomAccess}).Draw(t, "access")
	}
	if u.mode == blockio.Output {
		m.records = nil
	}
	if last, _ := m.search(0, true, func(string) bool { return true }); last != nil && u.mode == blockio.Extend {
		u.place = m.place(0, last)
	}
	sel := m.sel
	sel.Access = u.access
	m.is(OK, u.file.Open(sel, u.mode))
}

func (m *model) check(u *modelUser, a *Area, want, got Status) {
	if m.is(want, got); got.Succeeded() {
		require.Equal(m.t, u.lastRead.data, string(a.record()))
		require.True(m.t, m.sel.Organization != Relative || a.Number == u.lastRead.number)
	}
}

func (m *model) arrive(u *modelUser, key int, found, next *modelRecord, otherwise Status) Status {
	if found == nil {
		return otherwise
	}
	copied := *found
	u.key, u.place, u.pending, u.ended, u.lastRead = key, m.place(key, found), false, [2]bool{}, &copied
	if next != nil && m.value(key, next) == m.value(key, found) {
		return OKDuplicate
	}
	return OK
}

func (m *model) next(u *modelUser, direction int) Status {
	if u.ended[direction] {
		return NoNextRecord
	}
	found, next := m.search(u.key, direction == 1, func(place string) bool {
		return cmp.Compare(place, u.place) == 1-2*direction || u.pending && place == u.place
	})
	u.ended[direction], u.pending = true, true
	return m.arrive(u, u.key, found, next, AtEnd)
}

func (m *model) start(u *modelUser, key int, value string, relation Relation) Status {
	found, _ := m.search(key, relation == Less || relation == NotGreater || relation == Last, func(place string) bool {
		c := cmp.Compare(place[:len(value)], value)
		return []bool{Equal: c == 0, Greater: c > 0, NotLess: c >= 0, Less: c < 0, NotGreater: c <= 0, First: true, Last: true}[relation]
	})
	if found == nil {
		u.ended = [2]bool{true, true}
		return NoSuchRecord
	}
	u.key, u.place, u.pending, u.ended = key, m.place(key, found), true, [2]bool{}
	return OK
}

func (m *model) add(u *modelUser, r *modelRecord) Status {
	inOrder := u.access == SequentialAccess
	switch {
	case u.mode == blockio.Input, u.mode == blockio.IO && inOrder, u.mode == blockio.Extend && !inOrder:
		return NotForOutput
	case inOrder && m.sel.Organization != Indexed:
		r.number = 0
		_, _ = fmt.Sscanf(u.place, "%d", &r.number)
		r.number++
	case inOrder && m.place(0, r) <= u.place:
		return OutOfSequence
	}
	if old, _ := m.withValue(0, r); old != nil {
		return DuplicateKey
	}
	status := m.store(nil, r)
	if status.Succeeded() && inOrder {
		u.place = m.place(0, r)
	}
	return status
}

func (m *model) change(u *modelUser, lastRead, r *modelRecord, deletes bool) Status {
	target := r
	switch {
	case u.mode != blockio.IO:
		return NotForUpdate
	case u.access != SequentialAccess:
	case lastRead == nil:
		return NotRead
	case !deletes && m.sel.Organization == Sequential && len(r.data) != len(lastRead.data):
		return BadLength
	case !deletes && m.sel.Organization == Indexed && m.value(0, r) != m.value(0, lastRead):
		return OutOfSequence
	default:
		target, r.number = lastRead, lastRead.number
	}
	old, _ := m.withValue(0, target)
	switch {
	case old == nil:
		return NoSuchRecord
	case deletes:
		m.records = slices.DeleteFunc(m.records, func(other *modelRecord) bool { return other == old })
		return OK
	}
	return m.store(old, r)
}

func (m *model) store(old, r *modelRecord) (status Status) {
	for key := 1; key < len(m.sel.Keys); key++ {
		r.arrived[key] = m.clock
		switch other, _ := m.withValue(key, r); {
		case old != nil && m.value(key, old) == m.value(key, r):
			r.arrived[key] = old.arrived[key]
		case other != nil && !m.sel.Keys[key].Duplicates:
			return DuplicateKey
		case other != nil:
			status = OKDuplicate
		}
	}
	m.records = append(slices.DeleteFunc(m.records, func(other *modelRecord) bool { return other == old }), r)
	return status
}
