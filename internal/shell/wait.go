package shell

import (
	"context"
	"fmt"
	"time"

	"github.com/vsdisk/vsdisk/ram"
)

// A task has at most one request in the background.
type task struct {
	*ram.Task
	job *job
}

// A job is a request in the background. Its result may be read once done is closed.
type job struct {
	handle *handle
	cancel context.CancelFunc
	done   chan struct{}
	result Result
}

func (j *job) finished() bool {
	select {
	case <-j.done:
		return true
	default:
		return false
	}
}

func (t *task) idle() error {
	if t.job != nil {
		return invalid("task %s has a request in the background: collect it with wait %s", t.Name(), t.job.handle.name)
	}
	return nil
}

// A waiter is a file whose waits can be ended. Any other keeps the limit that it was opened with.
type waiter interface {
	SetTimeout(time.Duration)
	SetContext(context.Context)
}

func (h *handle) run(ctx context.Context, act action) Result {
	if f, ok := h.file.(waiter); ok {
		f.SetTimeout(h.timeout)
		f.SetContext(ctx)
	}
	return act(ctx)
}

// attend runs a request in the foreground. Meanwhile no other task of the session
// can release anything, so without a timeout the wait is over before it begins.
// Unlike ram.NoWait, that still finds a deadlock.
func (h *handle) attend(ctx context.Context, act action) Result {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	if h.timeout == 0 {
		cancel()
	}
	return h.run(ctx, act)
}

// detach runs a request until it ends or has to wait, and then leaves it waiting.
func (s *Session) detach(ctx context.Context, h *handle, act action) Result {
	own, cancel := context.WithCancel(context.WithoutCancel(ctx))
	j := &job{handle: h, cancel: cancel, done: make(chan struct{})}
	h.task.job = j
	go func() {
		defer close(j.done)
		j.result = h.run(own, act)
	}()
	if s.settle(ctx); j.finished() {
		return h.task.collect()
	}
	return Result{Waiting: true, Sentence: fmt.Sprintf("task %s is waiting", h.task.Name())}
}

// settle lets background requests run until each has ended or is waiting, so that a
// script gives the same lines every time. It wants two quiet rounds, because a
// request may wake one that was looked at before it.
func (s *Session) settle(ctx context.Context) {
	const pause = 100 * time.Microsecond
	for quiet := 0; quiet < 2 && ctx.Err() == nil; {
		quiet++
		for _, t := range s.tasks {
			if t.job != nil && !t.job.finished() && !t.Waiting() {
				quiet = 0
			}
		}
		if quiet == 0 {
			time.Sleep(pause)
		}
	}
}

// collect ends the task's background request, if it is still waiting, and returns its result.
func (t *task) collect() Result {
	j := t.job
	j.cancel()
	<-j.done
	t.job = nil
	return j.result
}

// cancelBackground cancels all before it collects any, so that none is set going by another's end.
func (s *Session) cancelBackground() {
	for _, t := range s.tasks {
		if t.job != nil {
			t.job.cancel()
		}
	}
	for _, t := range s.tasks {
		if t.job != nil {
			t.collect()
		}
	}
}

func prepareWait(_ *Session, h *handle, _ *words) action {
	return func(ctx context.Context) Result {
		j := h.task.job
		if j == nil {
			return outcome(invalid("task %s has no request in the background", h.task.Name()))
		}
		if j.handle.timeout > 0 {
			select {
			case <-j.done:
			case <-ctx.Done():
			}
		}
		return h.task.collect()
	}
}
