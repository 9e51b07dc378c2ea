package bench

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"sort"
	"strconv"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/internal/text"
)

// Data is a user's records, in key order if they have a key.
type Data struct {
	name  string
	lines []text.Record
	size  int
	key   blockio.Key
}

// DataOptions say how to read a user's file. With a Column it is a CSV table, and that is its key.
type DataOptions struct {
	Key    blockio.Key
	Column string
	From   text.Charset
	// Records, if set, takes only the first so many. RecordSize is by default the longest line's.
	Records, RecordSize int
	Warn                func(string)
}

// ReadData reads a file as put does: a record for each line or row, padded with blanks.
func ReadData(name string, r io.ReadSeeker, options DataOptions) (*Data, error) {
	d := &Data{name: name, key: options.Key, size: options.RecordSize}
	if err := d.read(r, options); err != nil {
		return nil, err
	}
	switch d.size = max(d.size, d.key.End(), 1); {
	case len(d.lines) == 0:
		return nil, errors.New("it has no records")
	case len(d.lines) < options.Records:
		return nil, fmt.Errorf("it has only %s records; lower --records or leave it out", count(len(d.lines)))
	case d.size > MaxRecordSize || options.RecordSize > 0 && d.size > options.RecordSize:
		return nil, fmt.Errorf("its key ends at byte %d, beyond the end of a record; change --key or --recsize", d.size)
	case d.key.Len == 0:
		return d, nil
	}
	for i := range d.lines {
		d.lines[i].Data = text.Charset{}.Pad(d.lines[i].Data, d.key.End())
	}
	slices.SortStableFunc(d.lines, func(a, b text.Record) int { return bytes.Compare(d.key.Of(a.Data), d.key.Of(b.Data)) })
	for i, line := range d.lines[1:] {
		if key := d.key.Of(line.Data); bytes.Equal(key, d.key.Of(d.lines[i].Data)) {
			return nil, fmt.Errorf("line %d: its key, \"%s\", is also that of line %d; give a --key that is unique",
				line.Line, text.Printable(bytes.TrimRight(key, " ")), d.lines[i].Line)
		}
	}
	return d, nil
}

func (d *Data) read(r io.ReadSeeker, options DataOptions) error {
	form := text.Options{From: options.From, Limit: MaxRecordSize}
	if options.RecordSize > 0 {
		form.Limit = options.RecordSize
	}
	if d.key.Len > 0 {
		form.Keys = []text.Span{{Pos: d.key.Pos, Len: d.key.Len}}
	}
	reader := text.NewReader(r, form)
	lines, warnings := reader.All(), reader.Warnings
	if options.Column != "" {
		table, err := text.OpenTable(r, options.Column, form)
		if err != nil {
			return err
		}
		column, err := table.Layout.Find(options.Column)
		if err != nil {
			return err
		}
		d.key = blockio.Key{Pos: column.Pos, Len: column.Len}
		lines, warnings = table.All(), func() []string { return table.Survey.Warnings }
	}
	for line, err := range lines {
		if err != nil {
			return err
		}
		line.Data = bytes.Clone(line.Data)
		d.lines, d.size = append(d.lines, line), max(d.size, len(line.Data))
		if len(d.lines) == options.Records {
			break
		}
	}
	for _, warning := range warnings() {
		if options.Warn != nil {
			options.Warn(warning)
		}
	}
	return nil
}

// keyLength is that of a made-up key: the longest that every organization takes.
const keyLength = 7

func keyLengthFor(records int) int { return max(keyLength, len(strconv.Itoa(records-1))) }

// A model knows what a trial's file must hold. Its records are numbered from 0 in key order.
type model struct {
	data *Data // nil if the records are made up
	size int
	key  blockio.Key

	stored   []bool
	versions []uint8 // how often each has been rewritten
	present  []int   // those stored, in random order and then in order of insertion
	waiting  []int   // those still to be inserted, in random order
	scratch  []byte
}

// newModel picks records to load, and others to insert among them. A user's file has
// only so many, so there both numbers shrink in proportion.
func (t *trial) newModel(loaded, inserted int) *model {
	m := &model{data: t.Data, size: t.RecordSize, key: blockio.Key{Len: keyLengthFor(loaded + inserted)}}
	total := loaded + inserted
	if t.Data != nil {
		loaded = max(int(int64(loaded)*int64(t.Records)/int64(total)), 1)
		total, m.key = t.Records, t.Data.key
	}
	order := t.random.Perm(total)
	m.present, m.waiting = order[:loaded:loaded], order[loaded:]
	m.stored, m.versions = make([]bool, total), make([]uint8, total)
	for _, i := range m.present {
		m.stored[i] = true
	}
	return m
}

const filler = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ012345678"

// record returns a record as it now is. It is valid until the next call.
func (m *model) record(i int) []byte {
	r := m.scratch[:0]
	if m.data != nil {
		r = text.Charset{}.Pad(append(r, m.data.lines[i].Data...), m.size)
	} else {
		r = slices.Grow(r, m.size)[:m.key.Len]
		for at, rest := m.key.Len-1, i; at >= 0; at, rest = at-1, rest/10 {
			r[at] = byte('0' + rest%10)
		}
		for from := i % len(filler); len(r) < m.size; from = 0 {
			r = append(r, filler[from:min(len(filler), from+m.size-len(r))]...)
		}
	}
	// A rewrite changes a byte outside the key, if there is one.
	if m.key.End() < m.size {
		r[m.size-1] += m.versions[i]
	} else if m.key.Pos > 0 {
		r[0] += m.versions[i]
	}
	m.scratch = r
	return r
}

// next returns the first stored record from i on, or -1.
func (m *model) next(i int) int {
	if skip := slices.Index(m.stored[i:], true); skip >= 0 {
		return i + skip
	}
	return -1
}

// find returns the number of the record with the same key as one that was read.
func (m *model) find(record []byte) int {
	if len(record) < m.key.End() {
		return -1
	}
	i, found := sort.Find(len(m.stored), func(i int) int { return bytes.Compare(m.key.Of(record), m.key.Of(m.record(i))) })
	if !found {
		return -1
	}
	return i
}

var errMisread = errors.New("verification failed")

func (m *model) verify(i int, got []byte) error {
	if i < 0 || !m.stored[i] {
		return fmt.Errorf("%w: the file gave a record that it should not have, %.40q", errMisread, got)
	}
	if want := m.record(i); !bytes.Equal(got, want) {
		return fmt.Errorf("%w: the file gave %q in place of %q", errMisread, got, want)
	}
	return nil
}

// A checker verifies that a whole file gives each record once, and in order unless it has none.
type checker struct {
	*model
	seen       []bool // nil if the order is known
	from, read int
}

func (m *model) newChecker(inOrder bool) *checker {
	if inOrder {
		return &checker{model: m}
	}
	return &checker{model: m, seen: make([]bool, len(m.stored))}
}

func (c *checker) check(record []byte) error {
	c.read++
	if c.seen == nil {
		i := c.next(c.from)
		c.from = i + 1
		return c.verify(i, record)
	}
	i := c.find(record)
	if i >= 0 {
		if c.seen[i] {
			return fmt.Errorf("%w: the file gave %.40q twice", errMisread, record)
		}
		c.seen[i] = true
	}
	return c.verify(i, record)
}

func (c *checker) end() error {
	if c.read != len(c.present) {
		return fmt.Errorf("%w: the file gave %d of its %d records", errMisread, c.read, len(c.present))
	}
	return nil
}
