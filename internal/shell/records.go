package shell

import (
	"context"
	"strconv"
	"strings"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/internal/org"
	"github.com/vsdisk/vsdisk/ram"
)

// The abilities that only some files have.
type (
	deleter interface{ Delete(org.At) error }
	starter interface {
		Start(ram.Relation, org.At) error
	}
	rewinder  interface{ StartBegin() error }
	skipper   interface{ StartSkip(int) error }
	truncater interface{ StartEnd() error }
	switcher  interface{ StartMode(blockio.Mode) error }
	awaiter   interface{ Wait() error }

	fileHolder interface{ HoldFile(...ram.Modifier) error }
	keyHolder  interface {
		HoldKey([]byte, ...ram.Modifier) error
	}
	numberHolder interface {
		HoldRel(int, ...ram.Modifier) error
		HoldRange(int, ...ram.Modifier) error
	}
	releaser interface{ Release() error }
)

// place takes the key or the number that names a record.
func (w *words) place() (at org.At) {
	if key, ok := w.value("key"); ok {
		at.Key = []byte(key)
	}
	if at.Number, at.HasRel = w.number("rel"); at.HasRel && at.Key != nil {
		w.failf("a record is named by key= or by rel=, not by both")
	}
	return at
}

// change takes the modifiers of a write or rewrite.
func (w *words) change() (at org.At) {
	at.Number, at.HasRel = w.number("rel")
	if value, ok := w.value("mask"); ok {
		mask, err := strconv.ParseUint(strings.TrimPrefix(strings.ToLower(value), "0x"), 16, 16)
		if err != nil {
			w.failf("mask= takes up to four hexadecimal digits, such as 8000 for path 1, not %.40q", value)
		}
		at.Mask, at.HasMask = uint16(mask), true
	}
	return at
}

func prepareRead(_ *Session, h *handle, w *words) action {
	at := w.place()
	at.Path, at.HasPath = w.number("path")
	at.Key, at.Hold, at.NoData = h.padKey(at.Key, at.Path), w.flag("hold"), w.flag("nodata")
	var buf []byte
	if _, ok := h.file.(*pamFile); ok {
		buf = w.transferBuffer()
	}
	return func(context.Context) Result {
		record, err := h.file.Read(buf, at)
		if _, pending := h.file.(*pamFile); err != nil || pending {
			return outcome(err)
		}
		result := Result{Record: append([]byte{}, record.Data...)} // it may be lent, or empty
		if record.More {
			result.Status = duplicateFollows
		}
		return result
	}
}

func prepareWrite(_ *Session, h *handle, w *words) action {
	record, at := h.padRecord(w.record()), w.change()
	at.EOF = w.flag("eof")
	return plain(func() error { return h.file.Write(record, at) })
}

func prepareRewrite(_ *Session, h *handle, w *words) action {
	record, at := h.padRecord(w.record()), w.change()
	return plain(func() error { return h.file.Rewrite(record, at) })
}

func prepareDelete(_ *Session, h *handle, w *words) action {
	at := w.place()
	at.Key, at.EOF = h.padKey(at.Key, 0), w.flag("eof")
	return with(h, "delete", func(f deleter) error { return f.Delete(at) })
}

var relations = map[string]ram.Relation{
	"eq": ram.Equal, "gt": ram.Greater, "ge": ram.GreaterOrEqual, "lt": ram.Less, "le": ram.LessOrEqual,
}

func prepareStart(_ *Session, h *handle, w *words) action {
	if n, ok := w.number("skip"); ok {
		return with(h, "start skip", func(f skipper) error { return f.StartSkip(n) })
	}
	how := strings.ToLower(w.next("the kind of start"))
	what := "start " + how
	switch how {
	case "eq", "gt", "ge", "lt", "le":
		at := w.place()
		if at.Path, at.HasPath = w.number("path"); at.Key == nil && !at.HasRel {
			w.failf("key= or rel= is missing")
		}
		if at.Key != nil && !w.flag("generic") {
			at.Key = h.padKey(at.Key, at.Path)
		}
		return with(h, what, func(f starter) error { return f.Start(relations[how], at) })
	case "begin":
		return with(h, what, rewinder.StartBegin)
	case "end":
		return with(h, what, truncater.StartEnd)
	case "io", "output", "extend":
		return with(h, what, func(f switcher) error { return f.StartMode(modeNamed(how)) })
	case "wait":
		if f, ok := h.file.(*pamFile); ok {
			return f.await
		}
		return with(h, what, awaiter.Wait)
	case "hold":
		return prepareHold(h, w)
	case "release":
		return with(h, what, releaser.Release)
	}
	w.failf("there is no %.40s", what)
	return nil
}

func prepareHold(h *handle, w *words) action {
	const what = "start hold"
	at := w.place()
	var modifiers []ram.Modifier
	if w.flag("retrieval") {
		modifiers = append(modifiers, ram.Retrieval)
	}
	if w.flag("list") {
		modifiers = append(modifiers, ram.List)
	}
	switch {
	case at.Key != nil:
		if !w.flag("generic") && !w.flag("range") { // the manual's word for both is RANGE
			at.Key = h.padKey(at.Key, 0)
		}
		return with(h, what, func(f keyHolder) error { return f.HoldKey(at.Key, modifiers...) })
	case at.HasRel && (w.flag("range") || w.flag("generic")):
		return with(h, what, func(f numberHolder) error { return f.HoldRange(at.Number, modifiers...) })
	case at.HasRel:
		return with(h, what, func(f numberHolder) error { return f.HoldRel(at.Number, modifiers...) })
	}
	return with(h, what, func(f fileHolder) error { return f.HoldFile(modifiers...) })
}
