package ram

import (
	"bytes"

	"github.com/vsdisk/vsdisk/internal/dms"
	"github.com/vsdisk/vsdisk/internal/layout"
)

// An image is a record with its mask, or the absence of one.
type image struct {
	exists bool
	record []byte
	mask   uint16
}

func (i image) onPath(path int) bool { return i.exists && i.mask&layout.PathBit(path) != 0 }

// lookUp seeks a primary key, leaves the cursor there, and returns what the file has under it.
func (x *indexed) lookUp(key []byte) (old image, err error) {
	primary, _ := x.tree(0)
	// A held record is still in its buffer, and the way to it is known (7.3.2).
	if at := &x.heldAt; x.held && at.stamp == x.blocks.Version() && primary.Knows(at.block) && bytes.Equal(key, x.heldKey) {
		old.exists, err = true, primary.Open(&x.cursor, at.block, at.offset)
	} else {
		old.exists, err = primary.Seek(&x.cursor, key, false)
	}
	if err != nil || !old.exists {
		return image{}, err
	}
	old.record, old.mask, err = x.unpack(x.old[:0], &x.cursor)
	x.old = old.record
	return old, err
}

// maskFor returns the mask that a request gives its record.
func (x *indexed) maskFor(r *request, old image) uint16 {
	if r.has(maskModifier) || len(x.paths) == 0 {
		return r.mask
	}
	leftOff := dms.FittingPaths(x.spec, len(old.record)) &^ old.mask
	return dms.FittingPaths(x.spec, len(r.record)) &^ leftOff
}

func (x *indexed) write(r *request) error {
	key := x.spec.Key.Of(r.record)
	old, err := x.lookUp(key)
	if err != nil {
		return err
	}
	next := image{true, r.record, x.maskFor(r, image{})}
	// The claim comes first: a duplicate may be another task's, and yet be rolled back.
	if err := x.claim(key, image{}, next); err != nil {
		return err
	}
	if old.exists {
		return ErrDuplicate.Withf(x.name, "a record with that key exists")
	}
	if err := x.change(key, old, next); err != nil {
		return err
	}
	x.at = Bookmark{key: append(x.at.key[:0], key...), after: true}
	return nil
}

// changeHeld is a rewrite or a delete.
func (x *indexed) changeHeld(r *request) error {
	key := x.heldKey
	if r.verb == rewrite && x.heldInTransaction(x.spec.Key.Of(r.record)) {
		key = x.spec.Key.Of(r.record)
	} else if err := x.needHold(r); err != nil {
		return err
	} else if r.verb == rewrite && !bytes.Equal(x.spec.Key.Of(r.record), key) {
		return ErrInvalid.Withf(x.name, "a rewrite cannot change the primary key")
	}
	old, err := x.lookUp(key)
	if err != nil {
		return err
	}
	if !old.exists {
		return ErrNotFound.Withf(x.name, "no record has that key")
	}
	var next image
	if r.verb == rewrite {
		next = image{true, r.record, x.maskFor(r, old)}
	}
	if err := x.claim(key, old, next); err != nil {
		return err
	}
	return x.change(key, old, next)
}

// claim gets the holds that a change needs: on the record, and on each unique
// alternate key that it takes or gives up, so that a rollback finds it free.
func (x *indexed) claim(key []byte, old, next image) error {
	if x.mode != Shared {
		return nil
	}
	var values []uniqueValue
	for i, path := range x.paths {
		for _, version := range []image{old, next} {
			if !path.Duplicates && version.onPath(i+1) && x.movesOn(i+1, old, next) {
				values = append(values, uniqueValue{i + 1, path.Key.Of(version.record)})
			}
		}
	}
	return x.claimToChange(key, values)
}

// movesOn reports whether a change touches a path's tree.
func (x *indexed) movesOn(path int, old, next image) bool {
	if old.onPath(path) && next.onPath(path) {
		key := x.paths[path-1].Key
		return !bytes.Equal(key.Of(old.record), key.Of(next.record))
	}
	return old.onPath(path) || next.onPath(path)
}

// change is store, with a before-image if the task is in a transaction.
func (x *indexed) change(key []byte, old, next image) error {
	if err := x.store(key, old, next); err != nil {
		return err
	}
	return x.options.Task.transaction.remember(x.File, key, old)
}

// store replaces what lookUp has just found under a key, in every tree.
func (x *indexed) store(key []byte, old, next image) (err error) {
	primary := x.trees[0]
	if next.exists {
		if err := x.pack(next); err != nil {
			return err
		}
	}
	switch {
	case old.exists && next.exists:
		err = primary.Replace(&x.cursor, x.item)
	case old.exists:
		err = primary.Delete(&x.cursor)
	case next.exists:
		err = primary.Insert(&x.cursor, x.item)
	}
	if err != nil {
		return err
	}
	if old.exists {
		x.blocks.Update().Remove(old.record)
	}
	if next.exists {
		x.blocks.Update().Add(next.record)
	}
	err = x.saveHeader(0)
	for path := 1; path <= len(x.paths) && err == nil; path++ {
		if x.movesOn(path, old, next) {
			err = x.storeOnPath(path, key, old, next)
		}
	}
	return err
}

func (x *indexed) pack(record image) error {
	x.item = x.trees[0].Form.Pack(x.item[:0], record.record, record.mask)
	if len(x.item) > layout.LinkedRoom {
		return ErrLength.Withf(x.name, "compressed and with its mask, the record does not fit a block")
	}
	return nil
}

func (x *indexed) storeOnPath(path int, key []byte, old, next image) error {
	t, err := x.tree(path)
	if err != nil {
		return err
	}
	p, c := &x.paths[path-1], &x.cursor
	seek := func(record []byte) (bool, error) {
		x.pseudo = p.Pseudo.Append(x.pseudo[:0], p.Key.Of(record), key)
		x.sought = t.Sought(x.sought[:0], t.Key.Of(x.pseudo))
		return t.Seek(c, x.sought, false)
	}
	if old.onPath(path) {
		if _, err := seek(old.record); err != nil {
			return err
		}
		if !bytes.Equal(c.Item, x.pseudo) {
			return dms.Malformed(x.blocks, c.Block, "a record is missing from an alternate index")
		}
		if err := t.Delete(c); err != nil {
			return err
		}
	}
	if next.onPath(path) {
		if taken, err := seek(next.record); err != nil {
			return err
		} else if taken {
			return ErrDuplicate.Withf(x.name, "a record with that key exists on path %d, which allows no duplicates", path)
		}
		if err := t.Insert(c, x.pseudo); err != nil {
			return err
		}
	}
	return x.saveHeader(path)
}
