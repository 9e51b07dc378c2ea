package blockio

import (
	"errors"
	"slices"

	"github.com/vsdisk/vsdisk/device"
)

// A request remembers what the work in progress has changed, so that a failure can put it back.
type request struct {
	states []savedState
	blocks []int // on the drive
	copies []byte

	// An elastic file that could not grow, and the blocks that it lacked.
	cramped *entry
	lacking int
}

type savedState struct {
	entry   *entry
	state   State
	touched bool
}

func (r *request) begin() {
	r.states, r.blocks, r.copies, r.cramped = r.states[:0], r.blocks[:0], r.copies[:0], nil
}

func (r *request) saved(e *entry) *State {
	for i := range r.states {
		if r.states[i].entry == e {
			return &r.states[i].state
		}
	}
	return nil
}

func (r *request) saveState(e *entry) {
	if r.saved(e) == nil {
		r.states = append(r.states, savedState{e, e.state, e.touched})
	}
}

// usedBefore returns how many of a file's blocks held data when the request began.
func (r *request) usedBefore(e *entry) int {
	if s := r.saved(e); s != nil {
		return s.UsedBlocks
	}
	return e.state.UsedBlocks
}

// saveBlock may save a block twice; undo goes backwards, so the first copy wins.
func (r *request) saveBlock(block int, data []byte) {
	if recent := r.blocks[max(len(r.blocks)-8, 0):]; !slices.Contains(recent, block) {
		r.blocks, r.copies = append(r.blocks, block), append(r.copies, data...)
	}
}

func (v *Volume) undo() {
	r := &v.request
	for i, block := range slices.Backward(r.blocks) {
		// This fails only if the edit to be undone failed too.
		_ = v.copyBlock(block, r.copies[i*BlockSize:])
	}
	for _, s := range r.states {
		s.entry.state, s.entry.touched = s.state, s.touched
		s.entry.version++
	}
}

func (v *Volume) copyBlock(block int, data []byte) error {
	stored, err := v.channel.Edit(block)
	copy(stored, data)
	return err
}

// Do runs one request, with the volume locked. If work fails, every block and State
// that it changed is put back. A request should touch at most a few hundred blocks;
// longer jobs are made of many. The name op appears in the trace, unless it is "".
//
// Work may run more than once: when an elastic file cannot grow, the request is
// undone, room is made, and it is tried again. So work should change the
// caller's own variables only once nothing more can fail.
func (f *File) Do(op string, work func() error) error {
	v := f.volume
	return f.outsideRequest(op, func() error {
		for {
			v.request.begin()
			err := work()
			if err == nil {
				break
			}
			v.undo()
			if v.request.cramped == nil || !errors.Is(err, ErrBoundary) && !errors.Is(err, ErrNoSpace) {
				return err
			}
			if err := v.makeRoom(v.request.cramped, v.request.lacking); err != nil {
				return err
			}
		}
		if len(v.request.states) == 0 {
			return nil
		}
		return v.relieve()
	})
}

// relieve keeps the host's memory bounded, by a commit if need be.
func (v *Volume) relieve() error {
	commit, err := v.channel.Relieve()
	if commit {
		return v.snapshot(false)
	}
	return err
}

// outsideRequest runs work on an open file with the volume locked, and no undo.
func (f *File) outsideRequest(op string, work func() error) error {
	v := f.volume
	return withStatus("", v.channel.Do(func() error {
		if err := f.usable(); err != nil {
			return err
		}
		if op != "" && !f.observer {
			v.trace(device.EventRequest, op, f.entry, -1)
		}
		return withStatus(f.entry.path, work())
	}))
}

func (f *File) usable() error {
	if f.closed || f.volume.closed {
		return ErrClosed.Withf(f.entry.path, "the file is closed")
	}
	return nil
}
