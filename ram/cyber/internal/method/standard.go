package method

import (
	"cmp"
	"maps"
	"slices"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/ram/cyber/internal/fit"
	"github.com/vsdisk/vsdisk/ram/cyber/internal/store"
)

// A standard file is word-addressable space with W records in order of arrival, up to
// the FSTT's End. Its index lives in memory, and is saved in the blocks after them:
//
//	record        | control word | key, in a word | the record, in whole words |
//	saved entry   | key, in a word | 0 0 | address:8 |
//
// Since a record carries its key, a file that was not closed loses nothing: its index
// is built again. A cursor's Offset is an address.
type standard struct {
	s     *store.Store
	index map[keyWord]int
	buf   []byte
}

type keyWord [fit.Word]byte

const twoWords = 2 * fit.Word

func wordOf(key []byte) (word keyWord) {
	copy(word[:], key)
	return word
}

// indexBlock returns the first block after the records.
func (w *standard) indexBlock() int { return 1 + fit.VolumeBlocks(w.s.Field(store.End)) }

func (w *standard) next(c *Cursor) (_ []byte, err error) {
	block, offset := store.Locate(c.Offset)
	end := block >= w.s.Used()
	if !end {
		b, err := w.s.Look(block)
		if err != nil {
			return nil, err
		}
		end = b.Role() == store.SavedIndex || b[offset] == 0
	}
	if end && c.Offset < w.s.Field(store.End) {
		return nil, w.s.Malformed("the records end at word %d of %d", c.Offset/fit.Word, w.s.Field(store.End)/fit.Word)
	} else if end {
		return nil, blockio.ErrEndOfFile
	}
	if w.buf, err = w.s.ReadAt(w.buf[:0], store.Characters, c.Offset, twoWords); err != nil {
		return nil, err
	}
	room, length, err := w.s.Table.ControlWord(w.buf)
	if err != nil {
		return nil, err
	}
	if w.buf, err = w.s.ReadAt(w.buf, store.Characters, c.Offset+twoWords, length); err != nil {
		return nil, err
	}
	c.pass(w.buf[fit.Word:][:w.s.Table.Key.EntryLen()])
	c.Offset += twoWords + fit.Aligned(room)
	return w.buf[twoWords:], nil
}

func (w *standard) get(c *Cursor, key []byte) ([]byte, error) {
	address, ok := w.index[wordOf(key)]
	if !ok {
		return nil, blockio.ErrNotFound
	}
	c.Offset = address
	record, err := w.next(c)
	if is(err, blockio.ErrEndOfFile) || err == nil && wordOf(c.Key) != wordOf(key) {
		return nil, w.s.Malformed("the index points to word %d, which has no such record", address/fit.Word)
	}
	return record, err
}

func (w *standard) put(address, room int, key, record []byte) error {
	word := wordOf(key)
	w.buf = append(append(fit.AppendControlWord(w.buf[:0], room, len(record)), word[:]...), record...)
	w.buf = append(w.buf, make([]byte, fit.Aligned(room)-len(record))...)
	return w.s.WriteAt(store.Characters, address, w.buf)
}

func (w *standard) insert(key, record []byte) error {
	if _, ok := w.index[wordOf(key)]; ok {
		return blockio.ErrDuplicate
	}
	address := w.s.Field(store.End)
	if err := w.dropSavedIndex(); err != nil {
		return err
	}
	if err := w.put(address, len(record), key, record); err != nil {
		return err
	}
	w.s.Set(store.End, address+len(w.buf))
	block, offset := store.Locate(address)
	b, err := w.s.EditBlock(block, store.Characters)
	if err != nil {
		return err
	}
	b.NoteRecord(offset)
	if w.index == nil {
		w.index = map[keyWord]int{}
	}
	w.index[wordOf(key)] = address // nothing later in the request can fail
	return nil
}

func (w *standard) dropSavedIndex() error {
	if w.indexBlock() > w.s.Used() {
		return w.s.Malformed("the end of information is beyond the file's blocks")
	}
	w.s.Update().UsedBlocks = w.indexBlock()
	w.s.Set(store.IndexEntries, 0)
	return nil
}

func (w *standard) replace(key, record []byte) error {
	old, err := w.get(new(Cursor), key)
	if err != nil {
		return err
	}
	if len(record) > len(old) {
		return blockio.ErrLength.Withf(w.s.Name(), "a record of a standard file cannot grow, from %d characters to %d", len(old), len(record))
	}
	room, _, _ := w.s.Table.ControlWord(w.buf)
	return w.put(w.index[wordOf(key)], room, key, record)
}

func (w *standard) remove([]byte) error {
	return blockio.ErrInvalid.Withf(w.s.Name(), "a standard file has no delete")
}

// scanIndex builds the index from the records.
func (w *standard) scanIndex() (map[keyWord]int, error) {
	index := map[keyWord]int{}
	for c := new(Cursor); ; {
		address := c.Offset
		if _, err := w.next(c); is(err, blockio.ErrEndOfFile) && address == w.s.Field(store.End) {
			return index, nil
		} else if is(err, blockio.ErrEndOfFile) {
			return nil, w.s.Malformed("there are records beyond the end of information")
		} else if err != nil {
			return nil, err
		}
		if _, again := index[wordOf(c.Key)]; again {
			return nil, w.s.Malformed("two records have the key %q", w.s.Table.Key.Show(c.Key))
		}
		index[wordOf(c.Key)] = address
	}
}

func (w *standard) savedIndex() (_ map[keyWord]int, err error) {
	index := map[keyWord]int{}
	for i := range w.s.Field(store.IndexEntries) {
		if w.buf, err = w.s.ReadAt(w.buf[:0], store.SavedIndex, store.Address(w.indexBlock(), i*twoWords), twoWords); err != nil {
			return nil, err
		}
		index[wordOf(w.buf)] = fit.Number(w.buf[twoWords-fit.OrdinalLen:])
	}
	return index, nil
}

func (w *standard) saved() bool { return w.s.Field(store.IndexEntries) == w.s.State().Records }

func (w *standard) loadIndex() (err error) {
	if w.saved() {
		w.index, err = w.savedIndex()
	} else {
		w.index, err = w.scanIndex()
	}
	return err
}

// saveIndex does not mind a full volume, which only makes the next open slower.
func (w *standard) saveIndex() error {
	var saved bool
	err := w.s.Do("", func() error { saved = w.saved(); return nil })
	if err != nil || saved {
		return err
	}
	keys := slices.SortedFunc(maps.Keys(w.index), func(a, b keyWord) int { return cmp.Compare(w.index[a], w.index[b]) })
	err = w.s.Modify("", w.dropSavedIndex)
	for some := range slices.Chunk(keys, batch*fit.VolumeBlock/twoWords) {
		if err != nil {
			break
		}
		w.buf = w.buf[:0]
		for _, key := range some {
			w.buf = fit.AppendNumber(append(append(w.buf, key[:]...), 0, 0), w.index[key])
		}
		err = w.s.Modify("", func() error {
			done := w.s.Field(store.IndexEntries)
			w.s.Set(store.IndexEntries, done+len(some))
			return w.s.WriteAt(store.SavedIndex, store.Address(w.indexBlock(), done*twoWords), w.buf)
		})
	}
	if blockio.StatusOf(err) == blockio.ErrNoSpace.Status {
		return nil
	}
	return err
}

func (w *standard) resume(c *Cursor, block, offset int) { c.Offset = store.Address(block, offset) }

func (w *standard) blockAt(c *Cursor) int {
	block, _ := store.Locate(c.Offset)
	return block
}

func (w *standard) verify(a *audit) error {
	index, err := w.scanIndex()
	if err != nil {
		return err
	}
	if w.saved() {
		if saved, err := w.savedIndex(); err != nil {
			return err
		} else if !maps.Equal(index, saved) {
			return w.s.Malformed("the saved index does not match the records")
		}
	}
	return cmp.Or(a.claimAll(store.Characters, 1, w.indexBlock()), a.claimAll(store.SavedIndex, w.indexBlock(), w.s.Used()))
}
