package shell

import (
	"cmp"
	"context"
	"errors"
	"strconv"
	"strings"
	"time"

	"github.com/vsdisk/vsdisk/bam"
	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/internal/org"
	"github.com/vsdisk/vsdisk/internal/text"
	"github.com/vsdisk/vsdisk/pam"
	"github.com/vsdisk/vsdisk/ram"
)

const (
	mostHandles       = 256
	longestTimeout    = 255 // seconds (manual, 8.8.2)
	defaultRecordSize = 80
)

// An opening is the words of an open.
type opening struct {
	handle, name, via, task string
	mode                    blockio.Mode
	spec                    blockio.Spec // only what was given
	options                 org.Options
	buffers                 int
	release, noRelease      bool
}

func modeNamed(name string) blockio.Mode {
	for mode := blockio.Input; mode <= blockio.Shared; mode++ {
		if strings.EqualFold(mode.String(), name) {
			return mode
		}
	}
	return 0
}

func prepareOpen(s *Session, _ *handle, w *words) action {
	o := &opening{handle: w.next("a handle"), name: blockio.UpperName(w.next("a file name"))}
	mode := w.next("a mode")
	if o.mode = modeNamed(mode); o.mode == 0 {
		w.failf("there is no mode %.40q", mode)
	}
	via, _ := w.value("via")
	if o.via = cmp.Or(strings.ToLower(via), "ram"); o.via != "ram" && o.via != "bam" && o.via != "pam" {
		w.failf("there is no access method %.40q", via)
	}
	o.task, _ = w.value("task")
	o.buffers, _ = w.number("buffers")
	o.release, o.noRelease = w.flag("release"), w.flag("norelease")
	o.options = org.Options{Timeout: w.timeout(), UpdateLog: w.flag("update")}
	o.options.Elastic, o.options.Replace = w.flag("elastic"), o.mode == blockio.Output
	o.options.Tape = w.tapeAccess()
	o.spec = w.attributes()
	return func(context.Context) Result { return outcome(s.open(o)) }
}

func (w *words) timeout() time.Duration {
	value, ok := w.value("timeout")
	if !ok {
		return 0
	}
	seconds, err := strconv.ParseFloat(value, 64)
	if inRange := seconds >= 0 && seconds <= longestTimeout; err != nil || !inRange {
		w.failf("timeout= takes 0 to %d seconds, not %.40q", longestTimeout, value)
		return 0
	}
	return cmp.Or(time.Duration(seconds*float64(time.Second)), ram.NoWait)
}

func (s *Session) open(o *opening) error {
	name := cmp.Or(o.task, o.handle)
	t := cmp.Or(s.tasks[name], &task{Task: ram.NewTask(name)})
	switch {
	case s.handles[o.handle] != nil:
		return invalid("%s is already open: close it first, or choose another handle", o.handle)
	case len(s.handles) == mostHandles:
		return invalid("%d files are open: close one first", mostHandles)
	case t.job != nil:
		return t.idle()
	}
	h := &handle{name: o.handle, task: t, timeout: o.options.Timeout, onTape: s.onTape(o)}
	o.options.Task, o.options.Timeout = t.Task, cmp.Or(h.timeout, ram.NoWait)
	var err error
	if o.mode == blockio.Output {
		h.file, err = o.create(s.volume)
	} else {
		h.file, err = o.openExisting(s.volume)
	}
	if err != nil {
		return err
	}
	if err := o.adopt(h); err != nil {
		return errors.Join(err, h.file.Abort())
	}
	s.handles[h.name], s.tasks[name] = h, t
	return nil
}

// adopt does what needs the open file.
func (o *opening) adopt(h *handle) (err error) {
	h.spec = h.file.Label().Spec
	if f, ok := h.file.(*pamFile); ok {
		f.onTape = h.onTape
	}
	if o.mode != blockio.Output {
		if err := contradiction(o.spec, h.spec); err != nil {
			return err
		}
	}
	if h.charset, err = text.ParseCharset(h.spec.Attributes[charsetAttribute]); err != nil {
		return blockio.ErrSpec.Withf(o.name, "%w", err)
	}
	if !o.release && !o.noRelease {
		return nil
	}
	if f, ok := h.file.(interface{ SetRelease(bool) error }); ok && o.release != o.noRelease {
		return f.SetRelease(o.release)
	}
	return invalid("one of release and norelease can be given, for a Wang file made through RAM")
}

// suit checks the settings given, and gives the buffers in the way that an organization takes them.
func (o *opening) suit(kind *org.Org) error {
	sequential := kind.Name == blockio.Consecutive || kind.Name == blockio.Relative
	if o.via == "bam" || sequential && o.mode != blockio.Shared {
		o.options.LargeBuffer = o.buffers
	} else {
		o.options.Buffers = o.buffers
	}
	return checkSettings(kind, o.spec)
}

func (o *opening) create(volume blockio.AnyVolume) (file, error) {
	kind, err := org.Lookup(cmp.Or(o.spec.Org, blockio.Consecutive))
	if err != nil {
		return nil, err
	}
	if err := o.suit(kind); err != nil {
		return nil, err
	}
	spec := withDefaults(o.spec, kind)
	switch o.via {
	case "bam":
		f, err := bam.CreateWith(volume, o.name, spec, bam.Options{Options: o.options.Options, Tape: o.options.Tape})
		return bamFile{f}, err
	case "pam":
		f, err := pam.CreateWith(volume, o.name, spec, pam.Options{Options: o.options.Options, Tape: o.options.Tape})
		return &pamFile{File: f}, err
	}
	return kind.Create(volume, o.name, spec, o.options)
}

func (o *opening) openExisting(volume blockio.AnyVolume) (file, error) {
	kind, err := org.Of(volume, o.name)
	if errors.Is(err, blockio.ErrNotExist) {
		kind, err = o.missing(volume)
	}
	if err != nil {
		return nil, err
	}
	if err := o.suit(kind); err != nil {
		return nil, err
	}
	switch o.via {
	case "bam":
		f, err := bam.OpenWith(volume, o.name, o.mode, bam.Options{Options: o.options.Options, Tape: o.options.Tape})
		return bamFile{f}, err
	case "pam":
		f, err := pam.OpenWith(volume, o.name, o.mode, pam.Options{Options: o.options.Options, Tape: o.options.Tape})
		return &pamFile{File: f}, err
	}
	return kind.Open(volume, o.name, o.mode, o.options)
}

// missing creates a log, if that is what the open describes (manual, 8.9). A name
// alone does not, so that one mistyped makes no file. Otherwise the open goes on,
// to say whether the file is absent or is still being created.
func (o *opening) missing(volume blockio.AnyVolume) (*org.Org, error) {
	kind, err := org.Lookup(blockio.Consecutive)
	spec := o.spec
	described := spec.Org != "" || spec.Type != "" || spec.RecordSize != 0 || spec.Variable || spec.Records != 0 || spec.Blocks != 0
	consecutive := cmp.Or(spec.Org, kind.Name) == kind.Name && cmp.Or(spec.Type, blockio.Log) == blockio.Log && spec.Key.Len == 0
	if err != nil || o.mode != blockio.Shared || o.via != "ram" || !described || !consecutive {
		o.spec.Attributes = nil
		return kind, err
	}
	if err := o.suit(kind); err != nil {
		return nil, err
	}
	log, err := ram.OpenLog(volume, o.name, withDefaults(spec, kind), ram.Options{Options: o.options.Options})
	if err != nil {
		return nil, err
	}
	o.name = log.Label().Name
	return kind, log.Close()
}
