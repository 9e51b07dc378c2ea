package method

import (
	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/device"
	"github.com/vsdisk/vsdisk/ram/cyber/internal/fit"
	"github.com/vsdisk/vsdisk/ram/cyber/internal/store"
)

func (t *tree) insert(key, record []byte) error {
	if root, _ := t.s.Tree(t.path); root != 0 {
		return t.put(0, key, record, store.Note{})
	}
	block, err := t.newPage(0, key, record, store.Note{})
	if err != nil {
		return err
	}
	return t.newRoot(1, key, block)
}

// newPage makes a page of one entry.
func (t *tree) newPage(level int, key, record []byte, note store.Note) (int, error) {
	p, err := t.emptyPage(level)
	if err == nil {
		p.Insert(0, key, record, note)
	}
	return p.Block, err
}

func (t *tree) emptyPage(level int) (store.Page, error) {
	p, err := t.s.NewPage(t.shape(level))
	if err == nil {
		p.SetPlace(t.path, level)
	}
	return p, err
}

func (t *tree) newRoot(level int, key []byte, child int) error {
	if level > fit.MaxLevels {
		return blockio.ErrBoundary.Withf(t.s.Name(), "the index would have more than %d levels: copy the file to rebuild it", fit.MaxLevels)
	}
	root, err := t.newPage(level, key, nil, store.Note{A: child})
	t.s.SetTree(t.path, root, level)
	return err
}

// put adds an entry to a level. Each split halves the page that has no room, so
// that it ends with room or, beside one long record, with a page for the new one alone.
func (t *tree) put(level int, key, record []byte, note store.Note) error {
	for range 64 {
		at, err := t.locate(key, level)
		if err != nil {
			return err
		}
		if at.found {
			return blockio.ErrDuplicate
		}
		p, room := at.page, at.page.Size()
		appending := at.last && at.at == p.Count()
		if appending && level == 0 {
			room = room * t.dataPacking / 100
		} else if appending && p.Count() > 1 {
			room = room * t.indexPacking / 100
		}
		if p.UsedWith(record) <= room {
			if p, err = t.s.EditPage(p.Block, t.shape(level)); err != nil {
				return err
			}
			if p.Insert(at.at, key, record, note); at.at > 0 {
				return nil
			}
			return t.setLowest(at.above, level, key)
		}
		if appending || p.Count() == 1 {
			block, err := t.newPage(level, key, record, note)
			if err != nil {
				return err
			}
			return t.adopt(p, key, block)
		}
		if err := t.split(p.Block, level); err != nil {
			return err
		}
	}
	return t.s.Malformed("index %d does not lead to the blocks that it was given", t.path)
}

func (t *tree) split(block, level int) error {
	left, err := t.s.EditPage(block, t.shape(level))
	if err != nil {
		return err
	}
	right, err := t.emptyPage(level)
	if err != nil {
		return err
	}
	cut := 1
	for cut < left.Count()-1 && 2*left.UsedBy(cut) < left.Used()+fit.Header {
		cut++
	}
	left.MoveTail(cut, right)
	t.s.Count(store.Splits)
	t.s.Trace(device.EventSplit, right.Role.String(), right.Block)
	return t.adopt(left, right.Key(0), right.Block)
}

// adopt enters a new page in the level above that of its neighbour.
func (t *tree) adopt(neighbour store.Page, key []byte, block int) error {
	level := neighbour.Level() + 1
	if _, levels := t.s.Tree(t.path); level > levels {
		if err := t.newRoot(level, neighbour.Key(0), neighbour.Block); err != nil {
			return err
		}
		// The pool would keep the old root for ever if it did not learn that it is one no more.
		if _, err := t.page(neighbour.Block, level-1); err != nil {
			return err
		}
	}
	err := t.put(level, key, nil, store.Note{A: block})
	if is(err, blockio.ErrDuplicate) {
		return t.s.Malformed("the keys at block %d are out of order", neighbour.Block)
	}
	return err
}

// setLowest tells the index of a page's new lowest key.
func (t *tree) setLowest(above []step, level int, key []byte) error {
	for i := len(above) - 1; i >= 0; i-- {
		level++
		p, err := t.s.EditPage(above[i].block, t.shape(level))
		if err != nil {
			return err
		}
		if copy(p.Key(above[i].entry), key); above[i].entry > 0 {
			break
		}
	}
	return nil
}

func (t *tree) replace(key, record []byte) error {
	at, err := t.find(key)
	if err != nil {
		return err
	}
	p, err := t.s.EditPage(at.page.Block, t.data)
	if err != nil || p.Replace(at.at, record) {
		return err
	}
	if err := t.remove(key); err != nil {
		return err
	}
	return t.insert(key, record)
}

// remove frees the pages that it empties, and merges no others.
func (t *tree) remove(key []byte) error {
	at, err := t.find(key)
	if err != nil {
		return err
	}
	steps := append(at.above, step{at.page.Block, at.at}) //nolint:gocritic // at is not used again
	for level := 0; len(steps) > 0; level++ {
		here := steps[len(steps)-1]
		steps = steps[:len(steps)-1]
		p, err := t.s.EditPage(here.block, t.shape(level))
		if err != nil {
			return err
		}
		if p.Remove(here.entry); p.Count() > 0 {
			if here.entry == 0 {
				err = t.setLowest(steps, level, p.Key(0))
			}
			if err != nil || level == 0 {
				return err
			}
			return t.lower()
		}
		if err := t.s.FreePage(here.block, t.shape(level)); err != nil {
			return err
		}
	}
	t.s.SetTree(t.path, 0, 0)
	return nil
}

// lower drops roots that have one entry.
func (t *tree) lower() error {
	for root, levels := t.s.Tree(t.path); levels > 1; root, levels = t.s.Tree(t.path) {
		p, err := t.page(root, levels)
		if err != nil || p.Count() > 1 {
			return err
		}
		t.s.SetTree(t.path, p.Note(0).A, levels-1)
		if err := t.s.FreePage(root, t.index); err != nil {
			return err
		}
	}
	return nil
}
