package ram

import (
	"slices"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/ram/internal/hold"
)

// HoldFile holds a whole shared file until Release or Close.
//
// Modifiers: Retrieval, List.
func (f *File) HoldFile(modifiers ...Modifier) error {
	return f.holdExplicitly(holdFile, hold.File, nil, modifiers)
}

// HoldKey holds the record of a shared indexed file that has a primary key, whether
// it exists or not. A shorter key is generic, and holds all that begin with it.
//
// Modifiers: Retrieval, List.
func (f *File) HoldKey(key []byte, modifiers ...Modifier) error {
	scope := hold.Record
	if len(key) < f.spec.Key.Len {
		scope = hold.Prefix
	}
	if f.kind == indexedFile && (len(key) == 0 || len(key) > f.spec.Key.Len) {
		return ErrLength.Withf(f.name, "the key given has %d bytes, and a hold takes 1 to %d", len(key), f.spec.Key.Len)
	}
	return f.holdExplicitly(holdKey, scope, key, modifiers)
}

// HoldRel holds the record of a shared consecutive file that has a number, whether it exists or not.
//
// Modifiers: Retrieval, List.
func (f *File) HoldRel(number int, modifiers ...Modifier) error {
	return f.holdExplicitly(holdRel, hold.Record, numberKey(number), modifiers)
}

// HoldRange holds the records of a shared consecutive file from a number on, and so also its end.
//
// Modifiers: Retrieval, List.
func (f *File) HoldRange(from int, modifiers ...Modifier) error {
	return f.holdExplicitly(holdRel, hold.From, numberKey(from), modifiers)
}

// beginHold starts a request that is the Sharer's alone.
func (f *File) beginHold(v verb, modifiers []Modifier) (*request, error) {
	r, err := f.begin(v, retrievalModifier|listModifier, modifiers)
	if err != nil {
		return nil, err
	}
	if err := f.validate(r); err != nil {
		return nil, err
	}
	return r, f.blocks.Do(v.String(), func() error { return nil })
}

func (f *File) holdExplicitly(v verb, scope hold.Scope, key []byte, modifiers []Modifier) error {
	r, err := f.beginHold(v, modifiers)
	if err != nil {
		return err
	}
	task := f.options.Task
	task.releaseImplicit()
	claims := append(task.listed, hold.Claim{
		Resource: hold.Resource{File: f.id, Scope: scope, Key: string(key)}, Retrieval: r.has(retrievalModifier), Explicit: true,
	})
	if r.has(listModifier) && !task.addsHolds() {
		task.listed = claims
		return nil
	}
	task.listed = nil
	known := slices.Concat(task.explicit, claims)
	for _, c := range claims {
		if slices.ContainsFunc(known, func(other hold.Claim) bool { return other.Overlaps(c.Resource) && other.Retrieval != c.Retrieval }) {
			return blockio.ErrHoldSequence.Withf(f.name, "a hold for retrieval and a hold for update cannot have records in common")
		}
	}
	claims = slices.DeleteFunc(claims, func(c hold.Claim) bool {
		return slices.ContainsFunc(task.explicit, func(have hold.Claim) bool { return have.Contains(c.Resource) })
	})
	if len(claims) > 0 && len(task.explicit) > 0 && !task.addsHolds() {
		return blockio.ErrHoldSequence.Withf(f.name, "the task has an explicit hold on something else: release it first")
	}
	if err := f.await(claims); err != nil {
		return err
	}
	task.explicit = append(task.explicit, claims...)
	return nil
}

// Release ends the task's explicit holds on the file and its hold from a read, and
// drops a list that is not complete. A transaction keeps its holds until it ends.
func (f *File) Release() error {
	if _, err := f.beginHold(release, nil); err != nil {
		return err
	}
	if task := f.options.Task; task.transaction == nil {
		task.releaseImplicit()
		task.release(func(file any) bool { return file == f.id })
	}
	return nil
}
