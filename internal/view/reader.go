package view

import (
	"cmp"
	"errors"
	"io"
	"iter"
	"sort"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/internal/org"
	"github.com/vsdisk/vsdisk/internal/store"
	"github.com/vsdisk/vsdisk/internal/text"
)

// pageSize is how much text lies between two bookmarks, give or take a record.
const pageSize = 64 << 10

// An Index is what Readers have learnt of one file in one Style. It outlasts them,
// and is good until the file changes. The zero Index knows nothing.
type Index struct {
	tally *blockio.Tally // of the records as shown, where the label cannot say
	pages []page
}

type page struct {
	offset   int64
	bookmark any
}

// A Reader gives a record file's view at any offset, as lines or with descriptor
// words. Unlike Write, it leaves out a final line end that the stored text lacked.
// The file may be renamed, replaced or scratched meanwhile. A Reader, and those that
// share its Index, are not safe for concurrent use.
type Reader struct {
	file  org.File
	label blockio.Label
	style Style
	index *Index
	tally blockio.Tally

	loaded   int   // the page in text, or -1
	upcoming int   // the page that the file is positioned at, or -1
	stop     error // what follows the loaded page, if not another

	text, record, decoded []byte
}

// OpenReader opens a record file. Of the style, RDW and Charset apply.
func OpenReader(volume blockio.AnyVolume, name string, style Style, index *Index) (*Reader, error) {
	o, err := org.Of(volume, name)
	if err != nil {
		return nil, err
	}
	options := inBulk
	if o.Keyed {
		options.LargeBuffer = 0
	}
	f, err := o.Open(volume, name, blockio.Input, org.Options{Options: options})
	if err != nil {
		return nil, err
	}
	r := &Reader{file: f, label: f.Label(), style: style, index: index, loaded: -1}
	if len(index.pages) == 0 {
		index.pages = []page{{0, f.Bookmark()}}
	}
	if r.tally = r.label.Tally; style.translates() {
		r.tally = r.measure()
	}
	return r, nil
}

// measure counts the records as they are shown, up to any damage.
func (r *Reader) measure() blockio.Tally {
	if r.index.tally == nil {
		r.index.tally = new(blockio.Tally)
		for record, err := range r.Records() {
			if err == nil {
				record.Data, err = r.decode(record.Data)
			}
			if err != nil {
				break // the read that comes this far will report it
			}
			r.index.tally.Add(record.Data)
		}
	}
	return *r.index.tally
}

// Size returns what a Reader's Size would, if that is known without reading the file.
func (x *Index) Size(label blockio.Label, style Style) (size int64, known bool) {
	tally := label.Tally
	if style.translates() {
		if x.tally == nil {
			return 0, false
		}
		tally = *x.tally
	}
	if !style.RDW && store.Unended(label) && tally.Records == label.Records {
		return tally.TextSize() - 1, true
	}
	return sizeOf(tally, style), true
}

func sizeOf(tally blockio.Tally, style Style) int64 {
	if style.RDW {
		return tally.Bytes + text.RDWSize*int64(tally.Records)
	}
	return tally.TextSize()
}

// Size returns the length of the view.
func (r *Reader) Size() int64 {
	size, _ := r.index.Size(r.label, r.style)
	return size
}

// Label returns the file's label as it was when opened.
func (r *Reader) Label() blockio.Label { return r.label }

// Form returns how the view lays the records out.
func (r *Reader) Form() text.Form {
	switch {
	case r.style.RDW:
		return text.RDW
	case r.tally.Awkward > 0:
		return text.Escaped
	}
	return text.Plain
}

// Records yields the records as they are stored, from the first.
func (r *Reader) Records() iter.Seq2[org.Record, error] {
	return func(yield func(org.Record, error) bool) {
		r.seek(0)
		org.Records(r.file)(yield)
	}
}

// Keyed returns the part of the view that has a typed primary key or record number.
func (r *Reader) Keyed(typed string) (lines []byte, err error) {
	r.seek(0)
	err = Selection{Key: &typed}.each(r.file, r.style, func(record []byte) (err error) {
		lines, err = r.appendRecord(lines, record)
		return err
	})
	return lines, err
}

// ReadAt reads the view. What precedes any damage comes with the error.
func (r *Reader) ReadAt(p []byte, offset int64) (n int, err error) {
	for n < len(p) {
		at, pages := offset+int64(n), r.index.pages
		i := sort.Search(len(pages), func(i int) bool { return pages[i].offset > at }) - 1
		if i != r.loaded {
			r.load(i)
		}
		if within := at - pages[i].offset; within < int64(len(r.text)) {
			n += copy(p[n:], r.text[within:])
		} else if r.stop != nil {
			return n, r.stop
		}
	}
	return n, nil
}

// seek positions the file at a page, for reads that will take it elsewhere.
func (r *Reader) seek(page int) {
	if r.upcoming != page {
		r.file.Resume(r.index.pages[page].bookmark)
	}
	r.upcoming = -1
}

func (r *Reader) load(i int) {
	r.seek(i)
	r.loaded, r.text, r.stop = i, r.text[:0], nil
	for r.stop == nil && len(r.text) < pageSize {
		var record org.Record
		if record, r.stop = r.file.Read(r.record, org.At{}); r.stop == nil {
			r.record = record.Data
			r.text, r.stop = r.appendRecord(r.text, record.Data)
		}
	}
	end := r.index.pages[i].offset + int64(len(r.text))
	if end == r.Size()+1 && !r.style.RDW && store.Unended(r.label) {
		r.text, r.stop = r.text[:len(r.text)-1], cmp.Or(r.stop, io.EOF)
	}
	switch {
	case errors.Is(r.stop, io.EOF):
		r.stop = io.EOF
	case r.stop == nil:
		if r.upcoming = i + 1; r.upcoming == len(r.index.pages) {
			r.index.pages = append(r.index.pages, page{end, r.file.Bookmark()})
		}
	}
}

func (r *Reader) decode(record []byte) (_ []byte, err error) {
	if !r.style.translates() {
		return record, nil
	}
	r.decoded, err = r.style.Charset.AppendDecoded(r.decoded[:0], record)
	return r.decoded, err
}

// appendRecord leaves dst as it is if it fails.
func (r *Reader) appendRecord(dst, record []byte) ([]byte, error) {
	record, err := r.decode(record)
	if err != nil {
		return dst, blockio.ErrFormat.Withf(r.label.Name, "%w", err)
	}
	if !r.style.RDW {
		return text.AppendLine(dst, record, r.tally.Awkward > 0), nil
	}
	framed, err := text.AppendRDW(dst, record)
	if err != nil {
		return dst, blockio.ErrLength.Withf(r.label.Name, "%w", err)
	}
	return framed, nil
}

// Close closes the file.
func (r *Reader) Close() error { return r.file.Close() }
