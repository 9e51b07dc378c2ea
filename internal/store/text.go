package store

import (
	"cmp"
	"io"
	"iter"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/internal/org"
	"github.com/vsdisk/vsdisk/internal/text"
)

// A Host is a host file of text, which is read twice: once to measure it.
type Host struct {
	io.ReadSeeker
	Form text.Form
	From text.Charset
	// KeepBlank stores a line of blanks even in a keyed file.
	KeepBlank bool
	// Warn, if set, is told of what is stored faithfully but may surprise.
	Warn func(string)
}

func (h Host) warn(warnings []string) {
	for _, warning := range warnings {
		if h.Warn != nil {
			h.Warn(warning)
		}
	}
}

// Text stores a record for each line. If Spec.RecordSize is 0, it becomes that of the longest.
func (t Target) Text(host Host) error {
	source, count, err := t.ReadText(host)
	if err != nil {
		return err
	}
	return t.Records(source, count)
}

// ReadText is the first half of Text: it measures the lines, completes t.Spec, and
// returns the records, padded as the file needs them.
func (t *Target) ReadText(host Host) (source Source, count int, err error) {
	o, err := t.resolve()
	if err != nil {
		return nil, 0, err
	}
	spec := &t.Spec
	options := text.Options{Form: host.Form, From: host.From, KeepBlank: host.KeepBlank, Charset: CharsetOf(*spec), Limit: cmp.Or(spec.RecordSize, o.LongestRecord(*spec))}
	if o.Keyed {
		for _, key := range append([]blockio.Key{spec.Key}, spec.Alternates...) {
			options.Keys = append(options.Keys, text.Span{Pos: key.Pos, Len: key.Len})
		}
	}
	survey, err := text.Scan(host, options)
	if err != nil {
		return nil, 0, err
	}
	host.warn(survey.Warnings)
	spec.RecordSize = cmp.Or(spec.RecordSize, max(survey.Longest, keysEnd(*spec), 1))
	t.noteEnding(survey)
	options.Pad = shortest(*spec)
	return fromText(text.NewReader(host, options).All()), survey.Count, nil
}

func fromText(lines iter.Seq2[text.Record, error]) Source {
	return func(yield func(Record, error) bool) {
		for line, err := range lines {
			if !yield(Record{org.Record{Data: line.Data}, line.Line}, err) {
				return
			}
		}
	}
}

// Table stores a CSV file as fixed records, and keeps its layout in the label. The
// keys name columns; an alternate may end in :dup.
func (t Target) Table(host Host, key string, alternates []string) error {
	table, err := text.OpenTable(host, key, text.Options{From: host.From, Charset: CharsetOf(t.Spec)})
	if err != nil {
		return err
	}
	host.warn(table.Survey.Warnings)
	t.Spec = WithAttribute(t.Spec, LayoutAttribute, string(table.Layout.Bytes()))
	t.Spec.RecordSize = table.Layout.RecordSize()
	for i, given := range append([]string{key}, alternates...) {
		name, duplicates := cutDup(given)
		if name == "" && i == 0 {
			continue
		}
		column, err := table.Layout.Find(name)
		if err != nil {
			return err
		}
		if key := (blockio.Key{Pos: column.Pos, Len: column.Len, Duplicates: duplicates}); i == 0 {
			t.Spec.Key = key
		} else {
			t.Spec.Alternates = append(t.Spec.Alternates, key)
		}
	}
	o, err := t.resolve()
	if err != nil {
		return err
	}
	if limit := o.LongestRecord(t.Spec); t.Spec.RecordSize > limit {
		return blockio.ErrLength.Withf(t.Name, "the columns are %d bytes wide together, and a record holds %d", t.Spec.RecordSize, limit)
	}
	return t.Records(fromText(table.All()), table.Survey.Count)
}
