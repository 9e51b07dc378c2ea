package blockio

import (
	"time"

	"github.com/vsdisk/vsdisk/blockio/internal/space"
)

type entryKind uint8

const (
	libraryEntry entryKind = iota + 1
	fileEntry
	journalEntry // a transaction's before-images: in the VTOC, but in no library
)

// An entry is a label as a mounted volume holds it, with what is known only in memory.
type entry struct {
	kind         entryKind
	id           uint32
	name, vsName string // its own part only
	path         string // for messages and events
	library      *entry
	created      time.Time
	host         Host
	spec         Spec
	state        State
	extents      space.List

	members   map[string]*entry // a library's, under both their folded names
	listed    bool              // it can be found by name
	temporary bool              // it is never stored in the VTOC
	cells     []int             // where it is stored
	damage    string            // why it does not open

	handles  []*File
	serial   uint32 // tells its blocks from others' in a pool
	version  uint64 // counts changes to its blocks
	reserved int    // blocks that an open handle counts on keeping
	stale    bool   // the VTOC has an older label
	touched  bool   // changed since host.Modified was set
}

func (v *Volume) newEntry(kind entryKind) *entry {
	v.lastID++
	now := time.Now()
	e := &entry{kind: kind, id: v.lastID, created: now, host: Host{0o644, -1, -1, now, now}}
	if kind == libraryEntry {
		e.host.Mode, e.members = 0o755, map[string]*entry{}
	}
	return e
}

// stamp reads the host's clock when the time is asked for, not on every write.
func (e *entry) stamp() {
	if e.touched {
		e.host.Modified, e.touched = time.Now(), false
	}
}

func (e *entry) label() Label {
	e.stamp()
	l := Label{
		ID: e.id, Name: e.path, VSName: e.vsName, Created: e.created, Host: e.host,
		Spec: e.spec.clone(), State: e.state, Extents: publicExtents(e.extents),
	}
	if e.library != nil {
		l.VSName = e.library.vsName + "/" + e.vsName
	}
	return l
}

func publicExtents(extents []space.Extent) []Extent {
	public := make([]Extent, len(extents))
	for i, e := range extents {
		public[i] = Extent(e)
	}
	return public
}

// removable says why the entry may not lose its name, if so.
func (e *entry) removable() error {
	for _, f := range e.handles {
		if !f.options.AllowUnlink {
			return e.inUse(f)
		}
	}
	if time.Now().Before(e.spec.Expires) {
		return ErrProtected.Withf(e.path, "the file is retained until %s", e.spec.Expires.Format(time.DateOnly))
	}
	return nil
}

func (e *entry) inUse(by *File) error {
	return ErrInUse.Withf(e.path, "possession conflict: the file is open in %v mode", by.mode)
}
