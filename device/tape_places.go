package device

import (
	"io/fs"

	"github.com/vsdisk/vsdisk/device/internal/tapeimage"
	"github.com/vsdisk/vsdisk/geometry"
)

// A TapeKind says what a TapeObject is.
type TapeKind string

// The kinds of object on a reel.
const (
	TapeBlock  TapeKind = "block"
	TapeMark   TapeKind = "mark"
	TapeDamage TapeKind = "damage" // a part of the image that yields no block
	TapeEnd    TapeKind = "end"    // nothing more is recorded
)

var tapeKinds = [...]TapeKind{
	tapeimage.End: TapeEnd, tapeimage.Block: TapeBlock, tapeimage.Mark: TapeMark, tapeimage.Damage: TapeDamage,
}

// A TapeObject is one thing on a reel, and its place.
type TapeObject struct {
	Kind    TapeKind
	Data    []byte // of a block
	Flagged bool   // the block was captured with a read error
	Reason  string // what is wrong with damage

	Index            int                 // from 0 at the load point
	Offset           int64               // in the image
	Distance, Length geometry.TapeLength // from the load point; with its gap
}

// Inspect returns an object as Read would, but leaves the head and the clock
// alone: it looks at the image, not through the drive. It is quickest in
// rising order. Beyond the last object it gives TapeEnd.
func (t *Tape) Inspect(index int, buf []byte) (TapeObject, error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.image == nil {
		return TapeObject{}, fs.ErrClosed
	}
	at, err := t.placeOf(max(index, 0))
	if err != nil {
		return TapeObject{}, err
	}
	o, _, err := t.objectAt(at)
	o.Data = append(buf[:0], o.Data...)
	return o, err
}

// A reelPlace is the gap before an object. The zero place is the load point.
type reelPlace struct {
	index            int
	offset, previous int64 // in the image, of that object and the one before
	distance         geometry.TapeLength
}

func (p reelPlace) after(end int64, length geometry.TapeLength) reelPlace {
	return reelPlace{index: p.index + 1, offset: end, previous: p.offset, distance: p.distance + length}
}

// objectAt returns the object at a place, its data lent, and the place after it.
func (t *Tape) objectAt(at reelPlace) (TapeObject, reelPlace, error) {
	raw, err := t.image.Read(at.offset)
	if err != nil {
		return TapeObject{}, at, err
	}
	o := TapeObject{
		Kind: tapeKinds[raw.Kind], Data: raw.Data, Flagged: raw.Flagged, Reason: raw.Reason,
		Index: at.index, Offset: raw.Offset, Distance: at.distance,
	}
	switch o.Kind {
	case TapeEnd:
		return o, at, nil
	case TapeMark:
		o.Length = t.profile.MarkLength()
	default:
		o.Length = t.profile.BlockLength(len(o.Data))
	}
	next := at.after(raw.Next, o.Length)
	t.places.note(next)
	return o, next, nil
}

// placeOf finds an object, or the end if that comes first, by reading forwards
// from a known place. Going backwards so needs nothing of the container, and
// crosses damage just as going forwards did.
func (t *Tape) placeOf(index int) (reelPlace, error) {
	at := t.places.before(index)
	for at.index < index {
		o, next, err := t.objectAt(at)
		if err != nil || o.Kind == TapeEnd {
			return at, err
		}
		at = next
	}
	return at, nil
}

const reelPlacesKept = 1024

// reelPlaces remembers a bounded number of places: those last passed, and
// evenly spread ones that thin out as the tape proves longer.
type reelPlaces struct {
	recent [reelPlacesKept]reelPlace // by index, modulo its length
	spread []reelPlace               // spread[i] has the index (i+1)<<shift
	shift  int
	last   int // no remembered index is higher
}

func (r *reelPlaces) note(p reelPlace) {
	r.recent[p.index%reelPlacesKept] = p
	r.last = max(r.last, p.index)
	if p.index != (len(r.spread)+1)<<r.shift {
		return
	}
	if r.spread = append(r.spread, p); len(r.spread) == 2*reelPlacesKept {
		for i := range reelPlacesKept {
			r.spread[i] = r.spread[2*i+1]
		}
		r.spread, r.shift = r.spread[:reelPlacesKept], r.shift+1
	}
}

// before returns a known place at or shortly before index.
func (r *reelPlaces) before(index int) reelPlace {
	index = min(index, r.last)
	if p := r.recent[index%reelPlacesKept]; p.index == index {
		return p
	}
	if n := min(index>>r.shift, len(r.spread)); n > 0 {
		return r.spread[n-1]
	}
	return reelPlace{}
}

func (r *reelPlaces) forgetAfter(index int) {
	if index >= r.last {
		return
	}
	for i, p := range r.recent {
		if p.index > index {
			r.recent[i] = reelPlace{}
		}
	}
	r.spread, r.last = r.spread[:min(index>>r.shift, len(r.spread))], index
}
