// Package hold is the table in which the Sharer keeps who holds what (manual,
// chapter 8). It grants holds, queues those that conflict, and finds deadlocks.
// Which holds one task may combine is its caller's rule, not the table's.
//
// A Table is safe for concurrent use. Each Owner belongs to one goroutine at a time.
package hold

import (
	"context"
	"errors"
	"slices"
	"strings"
	"sync"
)

// A Scope says how much of a file a Resource covers.
type Scope uint8

// The scopes.
const (
	Record Scope = iota // the one with that key
	Prefix              // those whose keys begin with it: a generic key
	From                // those with that key or a higher one: a range
	File
)

// A Resource is some records, whether they exist or not.
type Resource struct {
	File  any // comparable; it stands for one file
	Scope Scope
	Path  int // 0, or the alternate path whose unique value Key is
	Key   string
}

// Contains reports whether all of other lies within r. Two resources either lie
// one within the other or have nothing in common.
func (r Resource) Contains(other Resource) bool {
	switch {
	case r.File != other.File:
		return false
	case r.Scope == File:
		return true
	case other.Scope == File || r.Path != other.Path:
		return false
	case r.Scope == Prefix:
		return strings.HasPrefix(other.Key, r.Key)
	case r.Scope == From:
		return other.Key >= r.Key
	}
	return r == other
}

// Overlaps reports whether the two have a record in common.
func (r Resource) Overlaps(other Resource) bool { return r.Contains(other) || other.Contains(r) }

// A Claim is a resource and the kind of hold wanted on it.
type Claim struct {
	Resource
	Retrieval bool // others may hold it for retrieval too
	Explicit  bool // only the owner cares
}

// An Owner is a task, as the table knows it.
type Owner struct {
	Name string

	claims  map[Claim]struct{}
	wanted  []Claim // while it waits
	granted chan struct{}
}

type grant struct {
	Claim
	owner *Owner
}

// holds are the grants on one file.
type holds struct {
	records map[Resource][]grant
	groups  []grant
}

// A Table is the holds of all tasks. The zero Table is empty.
type Table struct {
	mu      sync.Mutex
	files   map[any]*holds
	waiting []*Owner // in order of arrival
}

// ErrDeadlock says that the wait asked for could never end.
var ErrDeadlock = errors.New("deadlock")

// overlapping calls visit for each grant that overlaps a resource, until it returns false.
func (t *Table) overlapping(r Resource, visit func(grant) bool) {
	h := t.files[r.File]
	if h == nil {
		return
	}
	each := func(grants []grant) bool {
		return !slices.ContainsFunc(grants, func(g grant) bool { return g.Overlaps(r) && !visit(g) })
	}
	if !each(h.groups) {
		return
	}
	if r.Scope == Record {
		each(h.records[r])
		return
	}
	for _, grants := range h.records {
		if !each(grants) {
			return
		}
	}
}

// blockers returns the other owners whose holds conflict with the claims.
func (t *Table) blockers(owner *Owner, claims []Claim) (blockers []*Owner) {
	for _, c := range claims {
		t.overlapping(c.Resource, func(g grant) bool {
			if shared := g.Retrieval && c.Retrieval; g.owner != owner && !shared && !slices.Contains(blockers, g.owner) {
				blockers = append(blockers, g.owner)
			}
			return true
		})
	}
	// By name, so that an error names the same holder every time.
	slices.SortFunc(blockers, func(a, b *Owner) int { return strings.Compare(a.Name, b.Name) })
	return blockers
}

func (t *Table) grant(owner *Owner, claims []Claim) {
	if owner.claims == nil {
		owner.claims = map[Claim]struct{}{}
	}
	if t.files == nil {
		t.files = map[any]*holds{}
	}
	for _, c := range claims {
		if _, has := owner.claims[c]; has {
			continue
		}
		owner.claims[c] = struct{}{}
		h := t.files[c.File]
		if h == nil {
			h = &holds{records: map[Resource][]grant{}}
			t.files[c.File] = h
		}
		if c.Scope == Record {
			h.records[c.Resource] = append(h.records[c.Resource], grant{c, owner})
		} else {
			h.groups = append(h.groups, grant{c, owner})
		}
	}
}

// Try grants all the claims, or none and names a task that is in the way.
func (t *Table) Try(owner *Owner, claims []Claim) (holder string, ok bool) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if blockers := t.blockers(owner, claims); len(blockers) > 0 {
		return blockers[0].Name, false
	}
	t.grant(owner, claims)
	return "", true
}

// Acquire waits until all the claims can be granted together. It fails with the
// context's error, or with ErrDeadlock, and then names a task that is in the way.
//
// A circle of waiting tasks can only be closed by one that begins to wait, so
// that is when it is looked for, and that task alone is refused.
func (t *Table) Acquire(ctx context.Context, owner *Owner, claims []Claim) (holder string, err error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	blockers := t.blockers(owner, claims)
	if len(blockers) == 0 {
		t.grant(owner, claims)
		return "", nil
	}
	visited := map[*Owner]bool{}
	for _, blocker := range blockers {
		if t.waitsFor(blocker, owner, visited) {
			return blocker.Name, ErrDeadlock
		}
	}
	granted := make(chan struct{})
	owner.wanted, owner.granted = claims, granted
	t.waiting = append(t.waiting, owner)

	t.mu.Unlock()
	select {
	case <-granted:
	case <-ctx.Done():
	}
	t.mu.Lock()

	if owner.wanted == nil {
		return "", nil
	}
	owner.wanted = nil
	t.waiting = slices.DeleteFunc(t.waiting, func(o *Owner) bool { return o == owner })
	return t.blockers(owner, claims)[0].Name, ctx.Err()
}

// waitsFor reports whether one owner waits for another, directly or through others.
func (t *Table) waitsFor(from, to *Owner, visited map[*Owner]bool) bool {
	if from == to {
		return true
	}
	if visited[from] {
		return false
	}
	visited[from] = true
	return slices.ContainsFunc(t.blockers(from, from.wanted), func(next *Owner) bool { return t.waitsFor(next, to, visited) })
}

// Release ends those of an owner's holds that match, and hands what is freed to
// the tasks that have waited longest.
func (t *Table) Release(owner *Owner, matches func(Claim) bool) {
	t.mu.Lock()
	defer t.mu.Unlock()
	for c := range owner.claims {
		if !matches(c) {
			continue
		}
		delete(owner.claims, c)
		h, same := t.files[c.File], func(g grant) bool { return g == grant{c, owner} }
		if c.Scope != Record {
			h.groups = slices.DeleteFunc(h.groups, same)
		} else if h.records[c.Resource] = slices.DeleteFunc(h.records[c.Resource], same); len(h.records[c.Resource]) == 0 {
			delete(h.records, c.Resource)
		}
		if len(h.groups)+len(h.records) == 0 {
			delete(t.files, c.File)
		}
	}
	t.waiting = slices.DeleteFunc(t.waiting, func(waiter *Owner) bool {
		if len(t.blockers(waiter, waiter.wanted)) > 0 {
			return false
		}
		t.grant(waiter, waiter.wanted)
		waiter.wanted = nil
		close(waiter.granted)
		return true
	})
}

// Has reports whether an owner has been granted exactly this claim.
func (t *Table) Has(owner *Owner, c Claim) bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	_, has := owner.claims[c]
	return has
}

// Waiting reports whether an owner is queued.
func (t *Table) Waiting(owner *Owner) bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	return owner.wanted != nil
}

// HeldForRetrieval reports whether anyone holds a record for retrieval.
func (t *Table) HeldForRetrieval(record Resource) (held bool) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.overlapping(record, func(g grant) bool {
		held = g.Retrieval
		return !held
	})
	return held
}
