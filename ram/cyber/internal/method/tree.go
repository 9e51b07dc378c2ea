package method

import (
	"bytes"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/ram/cyber/internal/fit"
	"github.com/vsdisk/vsdisk/ram/cyber/internal/store"
)

// A tree is data pages under levels of index pages (manual, figures 7-2 and 7-3). Each
// index entry has the lowest key of the page that its note's A points to. The pages are
// not chained, so a sequential reader goes by the index too. No page is empty, and no two
// keys are equal. Levels count up from the data, which is 0.
type tree struct {
	s           *store.Store
	path        int
	key         *fit.Key
	data, index store.Shape
	// How full appending makes a page, in percent.
	dataPacking, indexPacking int

	way []step
}

func (t *tree) shape(level int) store.Shape {
	if level == 0 {
		return t.data
	}
	shape := t.index
	if _, levels := t.s.Tree(t.path); level >= levels {
		shape.Class = blockio.RootBlock
	}
	return shape
}

func (t *tree) page(block, level int) (store.Page, error) {
	p, err := t.s.Page(block, t.shape(level))
	if err == nil && (p.Level() != level || p.Path() != t.path || p.Count() == 0) {
		err = t.s.Malformed("block %d does not belong at level %d of index %d", block, level, t.path)
	}
	return p, err
}

// seek returns the first entry that Page.Search would, of all below a page.
func (t *tree) seek(block, level int, key []byte, after bool) (store.Page, int, error) {
	p, err := t.page(block, level)
	if err != nil {
		return p, 0, err
	}
	i := p.Search(key, after)
	if level == 0 {
		return p, i, nil
	}
	if i > 0 && (i == p.Count() || after || !bytes.Equal(p.Key(i), key)) {
		leaf, at, err := t.seek(p.Note(i-1).A, level-1, key, after)
		if err != nil || at < leaf.Count() || i == p.Count() {
			return leaf, at, err
		}
	}
	return t.seek(p.Note(i).A, level-1, nil, false)
}

func (t *tree) next(c *Cursor) ([]byte, error) {
	root, levels := t.s.Tree(t.path)
	if root == 0 {
		return nil, blockio.ErrEndOfFile
	}
	if c.Stamp == t.s.Version()+1 {
		p, err := t.page(c.Block, 0)
		if err != nil {
			return nil, err
		}
		if c.Offset < p.Count() {
			return t.take(c, p, c.Offset)
		}
	}
	p, i, err := t.seek(root, levels, c.Key, c.After)
	if err != nil {
		return nil, err
	}
	if i == p.Count() {
		return nil, blockio.ErrEndOfFile
	}
	return t.take(c, p, i)
}

// take moves a cursor past an entry. Since keys must rise, no damage can make a reader loop.
func (t *tree) take(c *Cursor, p store.Page, i int) ([]byte, error) {
	if order := bytes.Compare(p.Key(i), c.Key); order < 0 || order == 0 && c.After {
		return nil, t.s.Malformed("the keys at block %d are out of order", p.Block)
	}
	c.pass(p.Key(i))
	c.Block, c.Offset, c.Stamp = p.Block, i+1, t.s.Version()+1
	return p.Record(i), nil
}

func (t *tree) previous(c *Cursor) ([]byte, error) {
	block, level := t.s.Tree(t.path)
	for ; block != 0; level-- {
		p, err := t.page(block, level)
		if err != nil {
			return nil, err
		}
		i := p.Search(c.Key, c.After) - 1
		if i < 0 {
			break
		}
		if level == 0 {
			c.Key, c.After, c.Stamp = append(c.Key[:0], p.Key(i)...), false, 0
			return p.Record(i), nil
		}
		block = p.Note(i).A
	}
	return nil, blockio.ErrEndOfFile
}

// A spot is where a key is or would go in one level, and the way down to there.
type spot struct {
	page  store.Page
	at    int
	found bool
	last  bool // the page is its level's last
	above []step
}

type step struct{ block, entry int }

// locate needs a tree that is not empty. The way down, from the root, is valid until the next call.
func (t *tree) locate(key []byte, toLevel int) (spot, error) {
	t.way = t.way[:0]
	block, level := t.s.Tree(t.path)
	for last := true; level >= toLevel; level-- {
		p, err := t.page(block, level)
		if err != nil {
			return spot{}, err
		}
		i := p.Search(key, false)
		found := i < p.Count() && bytes.Equal(p.Key(i), key)
		if level == toLevel {
			return spot{p, i, found, last, t.way}, nil
		}
		if !found {
			i = max(i-1, 0)
		}
		t.way, block, last = append(t.way, step{block, i}), p.Note(i).A, last && i == p.Count()-1
	}
	return spot{}, t.s.Malformed("index %d has a root and no levels", t.path)
}

// find returns the spot of a whole key.
func (t *tree) find(key []byte) (spot, error) {
	if root, _ := t.s.Tree(t.path); root == 0 {
		return spot{}, blockio.ErrNotFound
	}
	at, err := t.locate(key, 0)
	if err == nil && !at.found {
		err = blockio.ErrNotFound
	}
	return at, err
}

func (t *tree) get(c *Cursor, key []byte) ([]byte, error) {
	*c = Cursor{Path: c.Path, Key: append(c.Key[:0], key...)}
	if len(key) == t.data.KeyLen {
		at, err := t.find(key)
		if err != nil {
			return nil, err
		}
		return t.take(c, at.page, at.at)
	}
	record, err := t.next(c)
	if is(err, blockio.ErrEndOfFile) || err == nil && !bytes.HasPrefix(c.Key, key) {
		return nil, blockio.ErrNotFound
	}
	return record, err
}

func (t *tree) verify(a *audit) error {
	root, levels := t.s.Tree(t.path)
	if (root == 0) != (levels == 0) || levels > fit.MaxLevels {
		return t.s.Malformed("index %d has root %d and %d levels", t.path, root, levels)
	}
	if root == 0 {
		return nil
	}
	var highest []byte
	return t.verifyBelow(a, root, levels, nil, &highest)
}

func (t *tree) verifyBelow(a *audit, block, level int, lowest []byte, highest *[]byte) error {
	for i := 0; ; i++ {
		t.s.Forget()
		p, err := t.page(block, level)
		if err != nil || i == p.Count() {
			return err
		}
		if i == 0 {
			if lowest != nil && !bytes.Equal(lowest, p.Key(0)) {
				return t.s.Malformed("the index has %q as the lowest key of block %d, which begins with %q", t.key.Show(lowest), block, t.key.Show(p.Key(0)))
			}
			if err := a.claim(block, t.shape(level).Blocks()); err != nil {
				return err
			}
		}
		if level > 0 {
			if err := t.verifyBelow(a, p.Note(i).A, level-1, bytes.Clone(p.Key(i)), highest); err != nil {
				return err
			}
			continue
		}
		for i := range p.Count() {
			if bytes.Compare(p.Key(i), *highest) <= 0 {
				return t.s.Malformed("the keys at block %d are out of order", block)
			}
			*highest = append((*highest)[:0], p.Key(i)...)
		}
		return nil
	}
}
