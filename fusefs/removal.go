//go:build linux || darwin

package fusefs

import (
	"strings"
	"time"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/internal/view"
)

// A removal is a record file that has just been removed. That is how tar, git and mv
// from another file system begin to replace a file, so if the same caller makes it
// anew at once, the new text is an edit of the old records.
//
// The records are let go before anything else could need or count their space.
type removal struct {
	library *library
	name    string
	caller  uint32 // the thread's ID, or 0 if the kernel does not tell
	records *view.Reader
	since   time.Time
}

func (m *mount) forgetRemoval() {
	if m.removal.records != nil {
		m.report(m.removal.records.Close())
	}
	m.removal = removal{}
}

// justRemoved hands over the records that a caller has just removed from a name, or nil.
func (l *library) justRemoved(name string, caller uint32) (records *view.Reader) {
	if r := &l.removal; r.library == l && r.caller == caller && caller != 0 && strings.EqualFold(r.name, name) {
		// Without room for the text and the new records, the caller would be left with no file at all.
		if l.disk.Usage().FreeBlocks >= 2*r.records.Label().AllocatedBlocks()+int(r.records.Size()/blockio.BlockSize)+1 {
			records, r.records = r.records, nil
		} else {
			l.logf("%s is made anew as a plain file: the volume is too full to store it as records", l.pathOf(name))
		}
	}
	l.forgetRemoval()
	return records
}
