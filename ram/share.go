package ram

import (
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"slices"
	"time"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/ram/internal/hold"
)

// sharing is what a File needs to take holds.
//
// A request learns which record it needs only with the volume locked, where it
// must not wait. So it tries for the hold; if another task is in the way it fails,
// which undoes it, waits outside, and is run again.
type sharing struct {
	id      fileID
	blocked []hold.Claim // what the last attempt could not get
}

// A HeldError names the task that was in the way of a hold. It is the cause of an
// ErrTimeout or ErrDeadlock; get it with errors.As.
type HeldError struct {
	Holder string
	Err    error // why the wait ended
}

func (e *HeldError) Error() string { return "held by task " + e.Holder }

// Unwrap returns why the wait ended, such as context.Canceled.
func (e *HeldError) Unwrap() error { return e.Err }

// SetTimeout changes Options.Timeout.
func (f *File) SetTimeout(timeout time.Duration) { f.options.Timeout = timeout }

// SetContext changes Options.Context.
func (f *File) SetContext(ctx context.Context) { f.options.Context = ctx }

// numberKey makes record numbers sort as keys do.
func numberKey(number int) []byte { return binary.BigEndian.AppendUint64(nil, uint64(max(number, 0))) }

func (f *File) record(key []byte) hold.Resource { return hold.Resource{File: f.id, Key: string(key)} }

// doAsTask carries out a request that may take holds or belong to a transaction.
func (f *File) doAsTask(r *request) error {
	task := f.options.Task
	if err := f.admit(r); err != nil {
		return err
	}
	takesHolds := r.verb&(withHold|write) != 0 && f.mode == Shared
	if takesHolds {
		task.releaseImplicit()
	}
	for {
		f.blocked = nil
		err := f.perform(r)
		if f.blocked == nil {
			if f.mode == Shared && (r.verb == write || r.verb&updates != 0 && err == nil || takesHolds && !f.held) {
				task.releaseImplicit()
			}
			return err
		}
		if takesHolds { // an earlier attempt may have waited for another record
			task.releaseImplicit()
		}
		if err := f.await(f.blocked); err != nil {
			return err
		}
	}
}

// admit applies the rules that do not depend on which record a request finds.
func (f *File) admit(r *request) error {
	task := f.options.Task
	wholeFile := hold.Claim{Resource: hold.Resource{File: f.id, Scope: hold.File}, Explicit: true}
	switch {
	case f.mode == Shared && len(task.listed) > 0:
		return blockio.ErrHoldSequence.Withf(f.name, "the task's list of holds is not complete")
	case r.verb&updates == 0:
		return nil
	case f.blocks.Volume().Disk().ReadOnly():
		return blockio.ErrUpdateDenied.Withf(f.name, "the volume is write-protected, so the shared file can only be read")
	case r.verb == startEnd && f.mode == Shared && !slices.Contains(task.explicit, wholeFile):
		return blockio.ErrHoldSequence.Withf(f.name, "start end needs a hold on the whole file")
	case task.transaction != nil && f.kind == indexedFile && f.mode != Output:
		return task.transaction.enlist(f)
	}
	return nil
}

// await waits for holds, as long as the file's options allow.
func (f *File) await(claims []hold.Claim) error {
	task := f.options.Task
	var holder string
	var err error
	if f.options.Timeout < 0 {
		var granted bool
		if holder, granted = sharer.holds.Try(&task.owner, claims); !granted {
			err = context.DeadlineExceeded
		}
	} else {
		ctx, cancel := cmp.Or(f.options.Context, context.Background()), func() {}
		if f.options.Timeout > 0 {
			ctx, cancel = context.WithTimeout(ctx, f.options.Timeout)
		}
		holder, err = sharer.holds.Acquire(ctx, &task.owner, claims)
		cancel()
	}
	switch {
	case err == nil:
		return nil
	case errors.Is(err, hold.ErrDeadlock):
		return task.deadlocked(f.name, holder)
	}
	return ErrTimeout.Withf(f.name, "gave up waiting for what is %w", &HeldError{holder, err})
}

// deadlocked breaks the circle, if the task has a transaction to give up.
func (t *Task) deadlocked(file, holder string) error {
	cause := &HeldError{holder, hold.ErrDeadlock}
	if t.transaction == nil {
		return ErrDeadlock.Withf(file, "deadlock over what is %w: release the task's holds and try again", cause)
	}
	if err := t.Rollback(); err != nil {
		return err
	}
	return ErrDeadlock.Withf(file, "deadlock over what is %w: the transaction was rolled back", cause)
}

// try takes holds inside a request, or makes the request fail so that it can wait.
func (f *File) try(claims ...hold.Claim) error {
	if _, granted := sharer.holds.Try(&f.options.Task.owner, claims); !granted {
		f.blocked = claims
		return ErrTimeout
	}
	return nil
}

// holdForUpdate is the hold of a read. A record that is held for retrieval is only
// read, and not held (8.7).
func (f *File) holdForUpdate(key []byte) (held bool, err error) {
	if f.mode != Shared {
		return true, nil
	}
	task, record := f.options.Task, f.record(key)
	if !task.addsHolds() && len(task.explicit) > 0 {
		within := slices.ContainsFunc(task.explicit, func(c hold.Claim) bool { return c.Contains(record) })
		// Tables 8-1 and 8-2. A record of a list may be read, or the list would be of no use.
		if alone := len(task.explicit) == 1 && task.explicit[0].Scope == hold.Record; !within || alone {
			return false, blockio.ErrHoldSequence.Withf(f.name, "the task's explicit hold does not allow a read with hold of that record: release it first")
		}
	}
	if task.transaction == nil && sharer.holds.HeldForRetrieval(record) {
		return false, nil
	}
	err = f.try(hold.Claim{Resource: record})
	return err == nil, err
}

// heldInTransaction reports whether the task's transaction has held a record for update.
func (f *File) heldInTransaction(key []byte) bool {
	task := f.options.Task
	return task.transaction != nil && f.mode == Shared && sharer.holds.Has(&task.owner, hold.Claim{Resource: f.record(key)})
}

type uniqueValue struct {
	path  int
	value []byte
}

// claimToChange holds a record and some alternate keys for the time of one request,
// or of the task's transaction.
func (f *File) claimToChange(key []byte, values []uniqueValue) error {
	claims := []hold.Claim{{Resource: f.record(key)}}
	if slices.ContainsFunc(f.options.Task.explicit, func(c hold.Claim) bool { return c.Retrieval && c.Contains(claims[0].Resource) }) {
		return blockio.ErrHoldSequence.Withf(f.name, "the task holds that record for retrieval, so nobody may change it")
	}
	for _, v := range values {
		claims = append(claims, hold.Claim{Resource: hold.Resource{File: f.id, Path: v.path, Key: string(v.value)}})
	}
	return f.try(claims...)
}

func (t *Task) addsHolds() bool { return t.extended || t.transaction != nil }
