//go:build linux || darwin

package fusefs

import (
	"bytes"
	"errors"
	"io"
	"math"
	"math/bits"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/internal/org"
	"github.com/vsdisk/vsdisk/internal/store"
	"github.com/vsdisk/vsdisk/internal/text"
	"github.com/vsdisk/vsdisk/internal/view"
)

// A revision stores edited text as a record file. What text cannot carry, it takes
// from the records that the text was made of.
type revision struct {
	*mount
	target   store.Target
	original *view.Reader
}

// newRevision prepares to store a file with the attributes in a label.
func (m *mount) newRevision(path string, like blockio.Label, original *view.Reader) revision {
	spec := plannedSpec(like.Spec)
	spec.Records, spec.Blocks = 0, 0
	return revision{m, store.Target{Volume: m.disk, Name: path, Spec: spec}, original}
}

func whole(r io.ReaderAt) *io.SectionReader { return io.NewSectionReader(r, 0, math.MaxInt64) }

// store stores a plain file's text, and reports whether that was needed: it is not if
// the text is the original's and the target still holds that.
func (r revision) store(edited *blockio.File, holdsOriginal bool) (changed bool, err error) {
	label := edited.Label()
	same := label.PlainSize() == r.original.Size() && sameBytes(whole(edited), whole(r.original))
	switch {
	case same && holdsOriginal:
		return false, r.disk.Relabel(r.target.Name, func(l *blockio.Label) { l.Modified = label.Modified })
	case same && r.target.Spec.RecordSize > 0:
		err = r.copyOriginal(label.Modified)
	default:
		err = r.parse(io.NewSectionReader(edited, 0, label.PlainSize()), label.Modified)
	}
	if err != nil {
		return false, r.explain(err)
	}
	return true, nil
}

// sameBytes counts a failure to read as a difference.
func sameBytes(a, b io.ReaderAt) bool {
	bufA, bufB := make([]byte, 64<<10), make([]byte, 64<<10)
	for offset := int64(0); ; offset += int64(len(bufA)) {
		nA, errA := a.ReadAt(bufA, offset)
		nB, errB := b.ReadAt(bufB, offset)
		if same := bytes.Equal(bufA[:nA], bufB[:nB]); !same || errA != nil || errB != nil {
			return same && errors.Is(errA, io.EOF) && errors.Is(errB, io.EOF)
		}
	}
}

var textFaults = []error{blockio.ErrDuplicate, blockio.ErrSequence, blockio.ErrLength, blockio.ErrMask, blockio.ErrSpec}

func (r revision) explain(err error) error {
	errno := errnoOf(err)
	if _, inLine := errors.AsType[*text.LineError](err); inLine {
		errno = errBadText
	}
	for _, fault := range textFaults {
		if errors.Is(err, fault) {
			errno = errBadText
		}
	}
	if e, ok := errors.AsType[*blockio.Error](err); ok && e.File == r.target.Name {
		err = e.Err
	}
	note := ""
	if cause := err.Error(); strings.Contains(cause, " --") && !strings.Contains(cause, "vsdisk ") {
		note = " (options of vsdisk put)"
	}
	return refuse(errno, "%s is not saved: %v%s", r.target.Name, err, note)
}

func (r revision) write(source store.Source, count int, modified time.Time) error {
	r.target.Relabel = func(label *blockio.Label) { label.Modified = modified }
	if err := r.target.Records(source, count); err != nil {
		return err
	}
	// A record manager may write more as it closes the file, and that sets the time again.
	if label, err := r.disk.Stat(r.target.Name); err != nil || label.Modified.Equal(modified) {
		return err
	}
	return r.disk.Relabel(r.target.Name, r.target.Relabel)
}

func (r revision) copyOriginal(modified time.Time) error {
	label := r.original.Label()
	r.target.Spec = store.WithAttribute(r.target.Spec, store.UnendedAttribute, label.Spec.Attributes[store.UnendedAttribute])
	return r.write(func(yield func(store.Record, error) bool) {
		line := 0
		for record, err := range r.original.Records() {
			if line++; !yield(store.Record{Record: record, Line: line}, err) {
				return
			}
		}
	}, label.Records, modified)
}

func (r revision) parse(edited *io.SectionReader, modified time.Time) error {
	if r.isCSV(edited) {
		return refuse(errBadText, "the text is a CSV file, and the mount shows this table in columns of fixed width; "+
			"edit those, or unmount and store it with vsdisk put --csv")
	}
	kept, err := r.survey()
	if err != nil {
		return err
	}
	host := store.Host{ReadSeeker: edited, Form: r.original.Form(), KeepBlank: kept.blank}
	host.Warn = func(warning string) { r.logf("%s: %s", r.target.Name, warning) }
	if kept.binary && !r.translates() {
		host.From = text.Binary
	}
	source, count, err := r.readText(host)
	if err != nil {
		return err
	}
	var numbers []int
	if len(kept.slots.numbers) > 0 {
		if numbers, err = kept.slots.assign(source); err != nil {
			return err
		}
		host.ReadSeeker, host.Warn = io.NewSectionReader(edited, 0, edited.Size()), nil
		if source, count, err = r.readText(host); err != nil {
			return err
		}
	}
	return r.write(func(yield func(store.Record, error) bool) {
		for record, err := range source {
			if len(numbers) > 0 {
				record.Number, numbers = numbers[0], numbers[1:]
			}
			if kept.restoreMask(&record.Record, r.target.Spec); !yield(record, err) {
				return
			}
		}
	}, count, modified)
}

// isCSV reports whether a table is being given a CSV file with its own header. The
// rows would often fit its records, with every value in the wrong place.
func (r revision) isCSV(edited *io.SectionReader) bool {
	layout, err := text.ParseLayout([]byte(r.target.Spec.Attributes[store.LayoutAttribute]))
	if err != nil || len(layout.Columns) < 2 {
		return false
	}
	table, err := text.OpenTable(io.NewSectionReader(edited, 0, edited.Size()), layout.Columns[0].Name, text.Options{})
	if err != nil {
		return false
	}
	known := 0
	for _, column := range table.Layout.Columns {
		if _, err := layout.Find(column.Name); err == nil {
			known++
		}
	}
	return known >= 2
}

// readText encodes in the mount's code page without noting that in the label.
func (r *revision) readText(host store.Host) (store.Source, int, error) {
	spec := &r.target.Spec
	if r.translates() && spec.Attributes[store.CharsetAttribute] == "" {
		*spec = store.WithAttribute(*spec, store.CharsetAttribute, r.style.Charset.String())
		defer func() { *spec = store.WithAttribute(*spec, store.CharsetAttribute, "") }()
	}
	return r.target.ReadText(host)
}

// unwritten is what a file's records have that their text does not show.
type unwritten struct {
	binary bool                  // they are not all UTF-8 text
	blank  bool                  // one would pass for a blank line, which a keyed file skips
	masks  map[string]chosenMask // by primary key
	slots  slots
}

// A chosenMask leaves a record off a path whose key it has.
type chosenMask struct {
	mask uint16
	keys int // the alternate keys that the record is long enough for
}

func (r revision) survey() (unwritten, error) {
	spec := r.original.Label().Spec
	kept := unwritten{binary: r.style.RDW || r.target.Spec.Attributes[store.CharsetAttribute] != "", masks: map[string]chosenMask{}}
	o, err := org.Lookup(spec.Org)
	if err != nil {
		return kept, err
	}
	charset, shown := r.styleOf(spec).Charset, []byte(nil)
	for record, err := range r.original.Records() {
		if err != nil {
			return kept, err
		}
		kept.binary = kept.binary || !utf8.Valid(record.Data)
		if o.Keyed && !kept.blank {
			shown, _ = charset.AppendDecoded(shown[:0], record.Data) // what does not decode is not blank
			kept.blank = len(shown) > 0 && len(bytes.TrimLeft(shown, " \t")) == 0
		}
		if keys := alternatesIn(record.Data, spec); record.HasMask && bits.OnesCount16(record.Mask) != keys {
			kept.masks[string(spec.Key.Of(record.Data))] = chosenMask{record.Mask, keys}
		}
		if o.Numbered {
			kept.slots.add(record)
		}
	}
	return kept, nil
}

func alternatesIn(record []byte, spec blockio.Spec) (count int) {
	for _, key := range spec.Alternates {
		if key.End() <= len(record) {
			count++
		}
	}
	return count
}

func (u unwritten) restoreMask(record *org.Record, spec blockio.Spec) {
	if len(u.masks) == 0 || len(record.Data) < spec.Key.End() {
		return
	}
	if chosen, ok := u.masks[string(spec.Key.Of(record.Data))]; ok && alternatesIn(record.Data, spec) >= chosen.keys {
		record.Mask, record.HasMask = chosen.mask, true
	}
}
