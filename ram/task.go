package ram

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"sync"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/ram/internal/hold"
)

// sharer is the process's one table of holds and of shared files, as the VS had one Sharer task.
var sharer struct {
	holds hold.Table

	mu    sync.Mutex
	files map[fileID][]*File // open in Shared mode

	creating sync.Mutex // a log
}

type fileID struct {
	volume *blockio.Volume
	id     uint32
}

// extensionRights is the resource that stands for them.
var extensionRights = hold.Claim{Resource: hold.Resource{File: "extension rights", Scope: hold.File}, Explicit: true}

// A Task is one user of shared files: what holds and transactions belong to. Give it
// to each of its files through Options. It is for one goroutine at a time.
//
// A task holds one resource at a time, or one list of them, and so cannot deadlock.
// In a transaction, or with extension rights, it may add holds as it goes.
type Task struct {
	owner    hold.Owner
	files    []*File // open in Shared mode
	explicit []hold.Claim
	listed   []hold.Claim // of a list not yet complete

	extended    bool
	transaction *transaction
}

// NewTask returns a task. Its name is what others are told when it is in their way.
func NewTask(name string) *Task { return &Task{owner: hold.Owner{Name: name}} }

// Name returns the task's name.
func (t *Task) Name() string { return t.owner.Name }

// Waiting reports whether the task is waiting for a hold. Any goroutine may ask.
func (t *Task) Waiting() bool { return sharer.holds.Waiting(&t.owner) }

// ClaimExtensionRights lets the task add explicit holds to those it has (manual,
// 15.3.3). One task at a time has them; this waits for them until ctx is done, and
// then fails with status 95.
func (t *Task) ClaimExtensionRights(ctx context.Context) error {
	if t.extended {
		return nil
	}
	if len(t.explicit)+len(t.listed) > 0 {
		return blockio.ErrHoldSequence.Withf("", "extension rights cannot be claimed while the task has an explicit hold")
	}
	t.releaseImplicit()
	holder, err := sharer.holds.Acquire(ctx, &t.owner, []hold.Claim{extensionRights})
	if errors.Is(err, hold.ErrDeadlock) {
		return t.deadlocked("", holder)
	}
	if err != nil {
		return ErrInvalid.Withf("", "the extension rights are %w", &HeldError{holder, err})
	}
	t.extended = true
	return nil
}

// FreeExtensionRights gives them up. The task's holds stay.
func (t *Task) FreeExtensionRights() {
	t.extended = false
	sharer.holds.Release(&t.owner, func(c hold.Claim) bool { return c == extensionRights })
}

// releaseImplicit ends the hold of the task's last read, unless a transaction keeps it.
func (t *Task) releaseImplicit() {
	if t.transaction != nil {
		return
	}
	for _, f := range t.files {
		f.held = false
	}
	sharer.holds.Release(&t.owner, func(c hold.Claim) bool { return !c.Explicit })
}

// release ends the task's holds on the files that match.
func (t *Task) release(matches func(file any) bool) {
	on := func(c hold.Claim) bool { return c != extensionRights && matches(c.File) }
	t.explicit, t.listed = slices.DeleteFunc(t.explicit, on), nil
	for _, f := range t.files {
		f.held = f.held && !matches(f.id)
	}
	sharer.holds.Release(&t.owner, on)
}

// join enters a newly opened file with the Sharer.
func (f *File) join(id uint32) error {
	f.id = fileID{f.blocks.Volume(), id}
	if f.mode != Shared {
		return nil
	}
	sharer.mu.Lock()
	defer sharer.mu.Unlock()
	task := f.options.Task
	for _, other := range sharer.files[f.id] {
		if other.options.Task == task {
			return blockio.ErrInUse.Withf(f.name, "possession conflict: task %s already has the file open", task.Name())
		}
		if other.appendOnly != f.appendOnly {
			return blockio.ErrInUse.Withf(f.name, "possession conflict: a log cannot be shared for writing and for update at once")
		}
	}
	if sharer.files == nil {
		sharer.files = map[fileID][]*File{}
	}
	sharer.files[f.id], task.files = append(sharer.files[f.id], f), append(task.files, f)
	return nil
}

// leave is the opposite, before the file is closed.
func (f *File) leave() error {
	f.moves++
	task := f.options.Task
	if tx := task.transaction; tx != nil && tx.files[f.name] == f {
		err := task.Rollback()
		if task.transaction != nil {
			return err // the holds stay, so that nobody builds on what the next mount will undo
		}
		return cmp.Or(f.leave(), err, ErrInvalid.Withf(f.name, "the file was closed in a transaction, which has been rolled back"))
	}
	if !slices.Contains(task.files, f) {
		return nil
	}
	task.release(func(file any) bool { return file == f.id })
	same := func(other *File) bool { return other == f }
	task.files = slices.DeleteFunc(task.files, same)
	sharer.mu.Lock()
	defer sharer.mu.Unlock()
	if sharer.files[f.id] = slices.DeleteFunc(sharer.files[f.id], same); len(sharer.files[f.id]) == 0 {
		delete(sharer.files, f.id)
	}
	return nil
}
