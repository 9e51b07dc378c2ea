package lab

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/internal/picture"
)

// handle is the one that the buttons use.
const handle = "F"

// A button is a common request, ready made for the file in view.
type button struct {
	Label string   `json:"label"`
	Lines []string `json:"lines"`
}

// A sample is a record of a file, for a button to ask for or to imitate.
type sample struct {
	record []byte
	number int
}

// sampled tells a file from one that replaced it, or that had no records then.
type sampled struct {
	name, spec string
	empty      bool
}

const mostSamples = 1000

func (r *rig) samplesOf(f *picture.File) []sample {
	key := sampled{f.Label.Name, fmt.Sprint(f.Label.Spec, f.Label.Created), f.Label.Records == 0}
	if samples, ok := r.samples[key]; ok {
		return samples
	}
	var samples []sample
	// It ends with an error either way, and damage only means fewer samples.
	_ = f.Salvage(blockio.Rescuer{Lost: func(string) {}, Record: func(record []byte, number int, _ uint16) error {
		if samples = append(samples, sample{bytes.Clone(record), number}); len(samples) == mostSamples {
			return errors.New("enough")
		}
		return nil
	}})
	r.samples = map[sampled][]sample{key: samples}
	return samples
}

// buttons are made anew after each line, whose number chooses the record that they are about.
func (r *rig) buttons(ctx context.Context, name string, lines int) (all []button) {
	if name == "" {
		return nil
	}
	mode, opened := "io", r.session.Do(ctx, "stat "+handle)
	if r.disk() == nil {
		mode = "input"
	}
	var opening []string
	add := func(label string, requests ...string) {
		all = append(all, button{label, slices.Concat(opening, requests)})
	}
	if opened.Failed() || !strings.HasPrefix(opened.Sentence, name+" ") {
		if !opened.Failed() {
			opening = append(opening, "close "+handle)
		}
		opening = append(opening, fmt.Sprintf("open %s %s %s", handle, quoteName(name), mode))
	}
	add("Read next", "read "+handle)
	if volume := r.disk(); volume != nil {
		if f, err := picture.Open(volume, name); err == nil {
			recordButtons(f, r.samplesOf(f), lines, add)
			_ = f.Close() // it wrote nothing
		}
	}
	add("Read 50", "repeat 50 read "+handle)
	if !opened.Failed() {
		all = append(all, button{"Close", []string{"close " + handle}})
	}
	return all
}

func recordButtons(f *picture.File, samples []sample, lines int, add func(string, ...string)) {
	if len(samples) == 0 {
		return
	}
	const stride = 7919 // a prime, so that all samples get their turn
	s, spec := samples[(lines+1)*stride%len(samples)], f.Label.Spec
	if !f.Org.Keyed || len(s.record) < spec.Key.End() {
		if !f.Org.Numbered {
			s.number = (lines+1)*stride%max(f.Label.Records, 1) + 1
		}
		add("Read by number", fmt.Sprintf("read %s rel=%d", handle, s.number))
		return
	}
	byKey := func(key blockio.Key) string {
		return fmt.Sprintf("read %s key=%q", handle, bytes.TrimRight(key.Of(s.record), " "))
	}
	add("Find a key", byKey(spec.Key))
	if len(spec.Alternates) > 0 && len(s.record) >= spec.Alternates[0].End() {
		add("Find by path 1", byKey(spec.Alternates[0])+" path=1")
	}
	add("Insert", variables{"i": strconv.Itoa(lines)}.fill(fmt.Sprintf("write %s %s", handle, imitate(s.record, spec, "i"))))
	add("Insert until a split", fmt.Sprintf("repeat 500 until split write %s %s", handle, imitate(s.record, spec, fmt.Sprint("i+", lines*500%9000))))
	add("Delete", byKey(spec.Key)+" hold", "delete "+handle)
}

// imitate quotes a record with a counter in each key that must be unique: after the
// key's text if there is room, so that the new records fall beside the old one.
func imitate(record []byte, spec blockio.Spec, counter string) string {
	const digits = 4
	keys := append([]blockio.Key{spec.Key}, spec.Alternates...)
	slices.SortFunc(keys, func(a, b blockio.Key) int { return a.Pos - b.Pos })
	var out strings.Builder
	literal := func(b []byte) {
		quoted := strconv.Quote(string(b))
		out.WriteString(strings.ReplaceAll(quoted[1:len(quoted)-1], "{", `\x7b`))
	}
	done := 0
	for _, key := range keys {
		if key.Duplicates && key != spec.Key || key.End() > len(record) {
			continue
		}
		width := min(digits, key.Len)
		if at := key.Pos + min(len(bytes.TrimRight(key.Of(record), " "))+1, key.Len-width); at >= done {
			literal(record[done:at])
			if done = at + width; width < digits {
				fmt.Fprintf(&out, "{(%s)%%1%s:0%d}", counter, strings.Repeat("0", width), width)
			} else {
				fmt.Fprintf(&out, "{%s:0%d}", counter, width)
			}
		}
	}
	if literal(record[done:]); spec.Variable {
		return `"` + out.String() + `"`
	}
	return `"` + strings.TrimRight(out.String(), " ") + `"` // the shell pads it
}

func quoteName(name string) string {
	if quoted := strconv.Quote(name); quoted != `"`+name+`"` || strings.Contains(name, " ") {
		return quoted
	}
	return name
}
