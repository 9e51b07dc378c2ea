package cobol

import (
	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/internal/org"
)

// sequential is a SELECT's place in a sequential file.
type sequential struct {
	*store
	readMode blockio.Mode // Input or IO
	record   []byte       // the one last read
	// Bookmarks of that record, if it may be rewritten, and of the next, while the handle is elsewhere.
	current, following any
}

func (q *sequential) yield() { q.following = q.file.Bookmark() }

func (q *sequential) next(_ *Area, backward bool) ([]byte, error) {
	if backward {
		return nil, NotAvailable.because("a sequential file cannot be read backwards")
	}
	if err := q.need(q.readMode); err != nil {
		return nil, err
	}
	if q.reader != q {
		q.moveTo(q.following)
	}
	return q.readHere()
}

// moveTo takes the handle to a bookmark, or for nil to the beginning.
func (q *sequential) moveTo(bookmark any) {
	q.disturb()
	q.reader = q
	if bookmark == nil {
		bookmark = q.beginning
	}
	q.file.Resume(bookmark)
}

func (q *sequential) readHere() ([]byte, error) {
	if q.readMode == blockio.IO {
		q.current = q.file.Bookmark()
	}
	record, err := q.readRecord(q.record, org.At{})
	if err != nil {
		return nil, orAbsent(err, AtEnd)
	}
	q.record = record.Data
	return q.record, nil
}

func (q *sequential) write(a *Area) error {
	if err := q.need(blockio.Extend); err != nil {
		return err
	}
	return q.file.Write(a.record(), org.At{})
}

func (q *sequential) rewrite(a *Area) error {
	if a.Length != len(q.record) {
		return BadLength
	}
	if err := q.need(blockio.IO); err != nil {
		return err
	}
	if q.reader != q {
		q.moveTo(q.current)
		if _, err := q.readHere(); err != nil {
			return err
		}
	}
	return q.file.Rewrite(a.record(), org.At{})
}
