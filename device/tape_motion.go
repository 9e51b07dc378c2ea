package device

import (
	"fmt"
	"math"

	"github.com/vsdisk/vsdisk/geometry"
)

// reelTrailer is the tape beyond the end-of-tape marker, on which a writer
// finishes its block and its labels.
const reelTrailer = 25 * geometry.TapeFoot

// Position returns the number of the object that the head is before, and its
// distance from the load point.
func (t *Tape) Position() (index int, distance geometry.TapeLength) {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.head.index, t.head.distance
}

// PastEnd reports whether the end-of-tape marker has passed. 25 feet are left then.
func (t *Tape) PastEnd() bool {
	_, distance := t.Position()
	return distance >= t.profile.Reel
}

// Read passes the next object and returns it, with a block's data in buf if
// that has the capacity. At TapeEnd the tape stays where it is.
func (t *Tape) Read(buf []byte) (TapeObject, error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if err := t.ready(); err != nil {
		return TapeObject{}, err
	}
	o, next, err := t.objectAt(t.head)
	if err != nil {
		return TapeObject{}, err
	}
	if o.Data = append(buf[:0], o.Data...); o.Kind == TapeBlock {
		t.stats.Reads++
		t.transfer("read", len(o.Data), next)
	} else {
		t.space("space", next)
	}
	return o, nil
}

// Write records a block of 1 to MaxTapeBlock bytes.
func (t *Tape) Write(block []byte) error {
	if len(block) == 0 || len(block) > MaxTapeBlock {
		return fmt.Errorf("a tape block has 1 to %d bytes, not %d", MaxTapeBlock, len(block))
	}
	return t.record(block, t.profile.BlockLength(len(block)))
}

// WriteMark records a tape mark.
func (t *Tape) WriteMark() error { return t.record(nil, t.profile.MarkLength()) }

func (t *Tape) record(block []byte, length geometry.TapeLength) error {
	if t.ReadOnly() {
		return ErrWriteProtected
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	if err := t.ready(); err != nil {
		return err
	}
	if t.head.distance+length > t.profile.Reel+reelTrailer {
		return ErrTapeRunOut
	}
	t.places.forgetAfter(t.head.index)
	end, err := t.image.Write(t.head.previous, t.head.offset, block)
	if err != nil {
		return err
	}
	next := t.head.after(end, length)
	t.places.note(next)
	if block == nil {
		t.space("mark", next)
	} else {
		t.stats.Writes++
		t.transfer("write", len(block), next)
	}
	return nil
}

// Locate moves the head to just before an object, or to the end of what is
// recorded if that comes first. It goes by way of the load point if that is quicker.
func (t *Tape) Locate(index int) error {
	t.mu.Lock()
	defer t.mu.Unlock()
	if err := t.ready(); err != nil {
		return err
	}
	to, err := t.placeOf(max(index, 0))
	if err != nil {
		return err
	}
	p := t.profile
	if p.RewindTime(t.head.distance)+p.PassTime(to.distance) < p.PassTime(t.head.distance-to.distance) {
		t.rewind("rewind")
	}
	t.space("space", to)
	return nil
}

// SpaceBlocks passes n blocks, backwards if n is negative, and returns how many
// it passed. It stops early just beyond a mark, and at either end of the tape.
func (t *Tape) SpaceBlocks(n int) (int, error) { return t.spaceOver(n, false) }

// SpaceFiles passes n marks, backwards if n is negative, and returns how many
// it passed. It stops just beyond the last of them, or at either end of the tape.
func (t *Tape) SpaceFiles(n int) (int, error) { return t.spaceOver(n, true) }

func (t *Tape) spaceOver(n int, marks bool) (passed int, err error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if err := t.ready(); err != nil {
		return 0, err
	}
	at, want := t.head, max(n, -max(n, -math.MaxInt))
	for passed < want && (n > 0 || at.index > 0) {
		if n < 0 {
			if at, err = t.placeOf(at.index - 1); err != nil {
				return 0, err
			}
		}
		o, next, err := t.objectAt(at)
		if err != nil {
			return 0, err
		}
		if n > 0 {
			at = next
		}
		if o.Kind == TapeEnd || o.Kind == TapeMark && !marks {
			break
		}
		if (o.Kind == TapeMark) == marks {
			passed++
		}
	}
	t.space("space", at)
	return passed, nil
}

// Rewind returns to the load point.
func (t *Tape) Rewind() error { return t.windBack("rewind", false) }

// Unload rewinds and takes the reel off the drive. The image stays open.
func (t *Tape) Unload() error { return t.windBack("unload", true) }

// Load puts an unloaded reel back, at its load point.
func (t *Tape) Load() {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.unloaded = false
}

func (t *Tape) windBack(op string, unload bool) error {
	t.mu.Lock()
	defer t.mu.Unlock()
	if err := t.ready(); err != nil {
		return err
	}
	t.rewind(op)
	t.unloaded = unload
	return nil
}

func (t *Tape) rewind(op string) {
	if t.head.index > 0 {
		t.occupy(Event{Kind: EventMotion, Op: op, Seek: t.profile.RewindTime(t.head.distance)})
	}
	t.head = reelPlace{}
}

func (t *Tape) space(op string, to reelPlace) {
	if objects := to.index - t.head.index; objects != 0 {
		length := to.distance - t.head.distance
		if objects < 0 {
			op, objects, length = "backspace", -objects, -length
		}
		t.occupy(Event{
			Kind: EventMotion, Op: op, Block: min(to.index, t.head.index), Count: objects,
			Seek: t.profile.PassTime(length),
		})
	}
	t.head = to
}

func (t *Tape) transfer(op string, bytes int, next reelPlace) {
	p := t.profile
	t.stats.Bytes += int64(bytes)
	t.occupy(Event{
		Kind: EventTransfer, Op: op, Block: t.head.index, Count: 1,
		Overhead: p.PassTime(p.Gap), Transfer: p.PassTime(p.BlockLength(bytes) - p.Gap),
	})
	t.head = next
}
