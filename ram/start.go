package ram

import "slices"

// StartKey makes the next Read return the first record whose key stands in a relation
// to the one given. A shorter key is generic: only that many bytes are compared.
//
// Modifiers: Path.
func (f *File) StartKey(relation Relation, key []byte, modifiers ...Modifier) error {
	r, err := f.begin(startKey, pathModifier, modifiers)
	if err != nil {
		return err
	}
	if relation < Equal || relation > GreaterOrEqual {
		return ErrInvalid.Withf(f.name, "a start by key is equal, greater, or greater or equal")
	}
	r.relation, r.key = relation, key
	return f.do(r)
}

// StartRel makes the next Read of a relative file return the nearest record whose
// number stands in a relation to the one given.
func (f *File) StartRel(relation Relation, number int) error {
	if relation < Equal || relation > LessOrEqual {
		return ErrInvalid.Withf(f.name, "there is no relation %d", relation)
	}
	return f.start(request{verb: startRel, relation: relation, number: number})
}

// StartBegin goes back to a consecutive file's first record.
func (f *File) StartBegin() error { return f.start(request{verb: startBegin}) }

// StartSkip moves over records of a consecutive file, no further than its ends. -1
// makes the next Read return the record just read.
func (f *File) StartSkip(records int) error {
	return f.start(request{verb: startSkip, number: records})
}

// StartEnd truncates a consecutive file: the record that the next Read would have
// returned is the first to go. In Shared mode the task must hold the whole file.
func (f *File) StartEnd() error { return f.start(request{verb: startEnd}) }

// StartMode switches a consecutive or relative file between modes. IO goes back to
// the first record, and Extend to the end. Output empties the file.
func (f *File) StartMode(mode Mode) error {
	if mode != Output && mode != IO && mode != Extend {
		return ErrInvalid.Withf(f.name, "a file can be switched to output, io or extend mode, not %v", mode)
	}
	err := f.start(request{verb: startMode, mode: mode})
	if err == nil {
		f.mode = mode
	}
	return err
}

func (f *File) start(r request) error {
	f.request, f.justHeld = r, false
	return f.do(&f.request)
}

// A Bookmark is a place between two records. The zero Bookmark is a file's beginning.
type Bookmark struct {
	// In a consecutive or relative file: how many records or slots come before.
	number int
	// In an indexed file: the next record on the path has this key or, with after, a higher one.
	path  int
	key   []byte
	after bool

	// Where that record lies, if offset is not 0. It can be trusted while the stamp
	// is the file's: its version if indexed, its count of truncations if consecutive.
	block, offset int
	stamp         uint64
}

// Bookmark returns the place from which the next Read goes on.
func (f *File) Bookmark() Bookmark {
	b := f.at
	b.key = slices.Clone(b.key)
	if f.kind == indexedFile {
		b.offset = 0 // a version means nothing to a later open
	}
	return b
}

// Resume makes the next Read go on from a bookmark of the same file, which may have
// been closed since. It is not a function request, and on a disk costs nothing.
func (f *File) Resume(b Bookmark) {
	if b.path > len(f.spec.Alternates) || len(b.key) > f.searchLength(b.path) {
		b = Bookmark{}
	}
	b.key = append(f.at.key[:0], b.key...)
	f.at, f.justHeld = b, false
	f.moves++
}
