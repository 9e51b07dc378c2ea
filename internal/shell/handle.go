package shell

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/internal/org"
	"github.com/vsdisk/vsdisk/internal/text"
	"github.com/vsdisk/vsdisk/ram"
)

// A file is what every organization and access method has. Each further ability is
// an interface of its own, asked for by the request that needs it.
type file interface {
	Read(buf []byte, at org.At) (org.Record, error)
	Write(record []byte, at org.At) error
	Rewrite(record []byte, at org.At) error
	Label() blockio.Label
	Sync() error
	Close() error
	Abort() error
}

// A handle is an open file under the name that the user gave it.
type handle struct {
	name    string
	file    file
	spec    blockio.Spec
	charset text.Charset
	task    *task
	onTape  bool
	timeout time.Duration // as in ram.Options: 0 if none was given
}

// with runs a request on a file that has the ability T, and refuses it on any other.
func with[T any](h *handle, what string, work func(T) error) action {
	return plain(func() error {
		if able, ok := h.file.(T); ok {
			return work(able)
		}
		return invalid("%s is not valid on this file, with this access method", what)
	})
}

// padRecord fills out a fixed record, or the last of some blocks.
func (h *handle) padRecord(record []byte) []byte {
	if _, blocks := h.file.(ender); blocks {
		if h.onTape {
			return record
		}
		size := max(len(record)+blockio.BlockSize-1, blockio.BlockSize) / blockio.BlockSize * blockio.BlockSize
		if h.spec.Org == blockio.Relative { // blanks would be taken for the lengths of slots
			return append(record, make([]byte, size-len(record))...)
		}
		return h.charset.Pad(record, size)
	}
	if h.spec.Variable {
		return record
	}
	return h.charset.Pad(record, h.spec.RecordSize)
}

func (h *handle) padKey(key []byte, path int) []byte {
	switch {
	case key == nil || path < 0 || path > len(h.spec.Alternates):
		return key
	case path == 0:
		return h.charset.Pad(key, h.spec.Key.Len)
	}
	return h.charset.Pad(key, h.spec.Alternates[path-1].Len)
}

// forget drops a closed handle. A task ends with its last one.
func (s *Session) forget(h *handle) error {
	delete(s.handles, h.name)
	t := h.task
	if slices.ContainsFunc(inOrder(s.handles), func(other *handle) bool { return other.task == t }) {
		return nil
	}
	delete(s.tasks, t.Name())
	t.FreeExtensionRights()
	if t.InTransaction() {
		return t.Rollback()
	}
	return nil
}

func prepareClose(s *Session, h *handle, w *words) action {
	if act := prepareTapeClose(s, h, w); act != nil {
		return act
	}
	return plain(func() error { return s.closed(h, h.file.Close()) })
}

// closed takes the outcome of a close.
func (s *Session) closed(h *handle, err error) error {
	if _, blocks := h.file.(ender); blocks && errors.Is(err, blockio.ErrFormat) {
		return err // it is still open, to be mended or aborted
	}
	return cmp.Or(err, s.forget(h))
}

func prepareAbort(s *Session, h *handle, _ *words) action {
	return plain(func() error { return cmp.Or(h.file.Abort(), s.forget(h)) })
}

func prepareSync(_ *Session, h *handle, _ *words) action     { return plain(h.file.Sync) }
func prepareCommit(_ *Session, h *handle, _ *words) action   { return plain(h.task.Commit) }
func prepareRollback(_ *Session, h *handle, _ *words) action { return plain(h.task.Rollback) }

// prepareBegin refuses a handle whose changes a rollback could never undo, unless
// its task has another file for the transaction to work on.
func prepareBegin(s *Session, h *handle, _ *words) action {
	return plain(func() error {
		for _, other := range s.handles {
			if _, blocks := other.file.(ender); other.task == h.task && other.spec.Org == ram.Indexed && !blocks {
				return h.task.Begin()
			}
		}
		return invalid("a transaction covers Wang indexed files, and task %s has none open", h.task.Name())
	})
}

func prepareRights(_ *Session, h *handle, w *words) action {
	if w.flag("free") {
		return plain(func() error { h.task.FreeExtensionRights(); return nil })
	}
	if !w.flag("claim") {
		w.failf("claim or free is missing")
	}
	return func(ctx context.Context) Result {
		if h.timeout != 0 {
			var cancel context.CancelFunc
			ctx, cancel = context.WithTimeout(ctx, h.timeout)
			defer cancel()
		}
		return outcome(h.task.ClaimExtensionRights(ctx))
	}
}
