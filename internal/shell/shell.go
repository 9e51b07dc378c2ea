// Package shell carries out function requests written as lines of text, on files of
// any organization and through any access method. docs/shell.md has the language.
//
// Every line gives one Result, and none can wait for ever: a wait ends with its
// timeout or its context, and one without a timeout is not begun. A Session is safe
// for concurrent use, and takes one line at a time.
package shell

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/device"
	"github.com/vsdisk/vsdisk/internal/text"
	"github.com/vsdisk/vsdisk/ram"
)

// A Session is the handles and tasks of one user of a volume.
type Session struct {
	mu      sync.Mutex
	volume  blockio.AnyVolume
	reels   []*device.Tape // after the volume, if it is a tape
	handles map[string]*handle
	tasks   map[string]*task
}

// A Result is the outcome of one line.
type Result struct {
	Blank   bool // the line held no request
	Waiting bool // the request goes on in the background, and has no status yet

	Status   blockio.Status
	Record   []byte // nil unless something was read
	Sentence string // one line, safe for a terminal

	// The cost, with that of any background request that this one set going.
	Transfers int
	Elapsed   time.Duration // simulated
}

const duplicateFollows blockio.Status = 2

// Failed reports whether the status is one of failure.
func (r Result) Failed() bool { return r.Status >= blockio.ErrEndOfFile.Status }

// String returns the line that a script prints.
func (r Result) String() string {
	switch {
	case r.Blank:
		return ""
	case r.Waiting:
		return "-- " + r.Sentence
	case r.Record != nil:
		return r.Status.String() + " " + strconv.Quote(string(r.Record))
	case r.Sentence != "":
		return r.Status.String() + " " + r.Sentence
	}
	return r.Status.String()
}

// outcome is the result of a request that returns nothing but an error.
func outcome(err error) Result {
	if err == nil {
		return Result{}
	}
	sentence := err.Error()
	if e, ok := errors.AsType[*blockio.Error](err); ok { // the line already shows its file and status
		sentence = strings.Replace(sentence, e.Error(), e.Err.Error(), 1)
	}
	if rejected, ok := errors.AsType[*ram.RejectedError](err); ok {
		for _, r := range rejected.Records {
			sentence += fmt.Sprintf("; left out %q", r.Record)
		}
	}
	return Result{Status: blockio.StatusOf(err), Sentence: strings.ReplaceAll(sentence, "\n", "; ")}
}

func invalid(format string, args ...any) error { return blockio.ErrInvalid.Withf("", format, args...) }

// New starts a session. The volume stays the caller's to close.
func New(volume blockio.AnyVolume) *Session {
	return &Session{volume: volume, handles: map[string]*handle{}, tasks: map[string]*task{}}
}

// Volume returns the session's volume, which the request mount replaces. Closing
// the disk closes whichever it is.
func (s *Session) Volume() blockio.AnyVolume {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.volume
}

// Do carries out one line. When ctx is done, a wait for a hold ends with status 70.
func (s *Session) Do(ctx context.Context, line string) Result {
	s.mu.Lock()
	defer s.mu.Unlock()
	before := s.stats()
	result := s.do(ctx, line)
	s.settle(ctx)
	after := s.stats()
	result.Transfers, result.Elapsed = after.Transfers()-before.Transfers(), after.Elapsed-before.Elapsed
	result.Sentence = text.Printable(result.Sentence)
	return result
}

func (s *Session) do(ctx context.Context, line string) Result {
	r, w, err := parse(line)
	switch {
	case err != nil:
		return outcome(err)
	case r == nil:
		return Result{Blank: true}
	case ctx.Err() != nil:
		return outcome(blockio.ErrTimeout.Withf("", "the request was cancelled before it began"))
	}
	var h *handle
	var background bool
	if r.subject != noHandle {
		if h, err = s.handleFor(r, w); err != nil {
			return outcome(err)
		}
		background = r.subject == mayWait && w.flag("&")
	}
	act := r.prepare(s, h, w)
	switch err := w.finish(); {
	case err != nil:
		return outcome(invalid("%v; the form is: %s", err, strings.Join(r.forms, ", or: ")))
	case r.subject != mayWait:
		return act(ctx)
	case background:
		return s.detach(ctx, h, act)
	}
	return h.attend(ctx, act)
}

func (s *Session) handleFor(r *request, w *words) (*handle, error) {
	name := w.next("a handle")
	h := s.handles[name]
	switch {
	case w.err != nil:
		return nil, invalid("%v; the form is: %s", w.err, r.forms[0])
	case h == nil:
		return nil, invalid("no file is open as %s", name)
	case r.subject == collects:
		return h, nil
	}
	return h, h.task.idle()
}

func (s *Session) stats() device.Stats {
	if tape, ok := s.volume.(interface{ Drive() *device.Tape }); ok {
		return tape.Drive().Stats()
	}
	return s.volume.(*blockio.Volume).Disk().Stats()
}

// Close gives up background requests, rolls back open transactions and closes the
// open files. A new file whose blocks are refused is dropped, and the error says so.
func (s *Session) Close() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.cancelBackground()
	var errs []error
	for _, t := range inOrder(s.tasks) {
		if t.InTransaction() {
			errs = append(errs, t.Rollback())
		}
	}
	for _, h := range inOrder(s.handles) {
		if err := h.file.Close(); err != nil {
			errs = append(errs, fmt.Errorf("closing %s: %w", text.Printable(h.name), err), h.file.Abort())
		}
		errs = append(errs, s.forget(h))
	}
	return errors.Join(errs...)
}

// inOrder keeps simulated times the same from run to run.
func inOrder[V any](named map[string]V) (values []V) {
	for _, name := range slices.Sorted(maps.Keys(named)) {
		values = append(values, named[name])
	}
	return values
}
