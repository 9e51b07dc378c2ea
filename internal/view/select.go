package view

import (
	"bytes"
	"cmp"
	"errors"
	"strconv"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/internal/org"
	"github.com/vsdisk/vsdisk/internal/store"
	"github.com/vsdisk/vsdisk/internal/text"
	"github.com/vsdisk/vsdisk/ram"
)

// A Selection is some of a file's records. The zero Selection is all.
type Selection struct {
	Key, From *string // typed keys; in a file without keys, record numbers
	Path      int
	Count     *int
}

// TypedKey turns a key as a person types it into that of a path, in the file's code page
// unless the style names one. With whole it is padded with blanks; without, it is generic.
func TypedKey(label blockio.Label, style Style, path int, typed string, whole bool) ([]byte, error) {
	keys := append([]blockio.Key{label.Spec.Key}, label.Spec.Alternates...)
	if path < 0 || path >= len(keys) {
		return nil, blockio.ErrInvalid.Withf(label.Name, "the file has %s, and so no path %d", text.Plural(len(keys)-1, "alternate key"), path)
	}
	charset := store.CharsetOf(label.Spec)
	if style.translates() {
		charset = style.Charset
	}
	key, err := charset.AppendEncoded([]byte{}, []byte(typed))
	if err != nil {
		return nil, blockio.ErrNotFound.Withf(label.Name, "no record has that key: %w", err)
	}
	length := keys[path].Len
	if len(key) > length && len(bytes.TrimRight(key[length:], string([]byte{charset.Blank()}))) == 0 {
		key = key[:length]
	}
	if len(key) > length {
		return nil, blockio.ErrNotFound.Withf(label.Name, "no record has that key: it has %d bytes, and the file's have %d", len(key), length)
	}
	if whole {
		key = charset.Pad(key, length)
	}
	return key, nil
}

// each hands over the selected records.
func (s Selection) each(f org.File, style Style, visit func([]byte) error) error {
	at, err := s.position(f, style)
	if errors.Is(err, blockio.ErrBeyondLastKey) {
		return nil
	}
	var record org.Record
	for count := 0; err == nil && (s.Count == nil || count < *s.Count); count++ {
		if record, err = f.Read(record.Data, at); errors.Is(err, blockio.ErrEndOfFile) && (s.Key == nil || count > 0) {
			return nil
		}
		if errors.Is(err, blockio.ErrEndOfFile) {
			return blockio.ErrNotFound.Withf(f.Label().Name, "there is no record %s", *s.Key)
		}
		if err == nil {
			err = visit(record.Data)
		}
		if at = (org.At{}); s.Key != nil && !record.More {
			break
		}
	}
	return err
}

// position returns how to read the first selected record, having started the file if need be.
func (s Selection) position(f org.File, style Style) (at org.At, err error) {
	label, typed := f.Label(), cmp.Or(s.Key, s.From)
	at.Path, at.HasPath = s.Path, s.Path != 0
	switch {
	case typed == nil:
		return at, nil
	case label.Spec.Key.Len == 0 && s.Path == 0:
		return at, s.startAtNumber(f, *typed)
	}
	if at.Key, err = TypedKey(label, style, s.Path, *typed, s.Key != nil); err != nil || s.Key != nil {
		return at, err
	}
	if err = f.Start(ram.GreaterOrEqual, at); errors.Is(err, blockio.ErrNotFound) {
		err = blockio.ErrBeyondLastKey
	}
	return org.At{}, err
}

func (s Selection) startAtNumber(f org.File, typed string) error {
	label := f.Label()
	number, err := strconv.Atoi(typed)
	if err != nil || number < 1 {
		return blockio.ErrInvalid.Withf(label.Name, "the file has no keys, so its records go by number, from 1; not by %q", typed)
	}
	o, err := org.Lookup(label.Spec.Org)
	if err != nil {
		return err
	}
	missing := blockio.ErrBeyondLastKey.Withf(label.Name, "no record has so high a number")
	relation := ram.GreaterOrEqual
	if s.Key != nil {
		relation, missing = ram.Equal, blockio.ErrNotFound.Withf(label.Name, "there is no record %d", number)
	}
	if o.Numbered {
		if err = f.Start(relation, org.At{Number: number, HasRel: true}); errors.Is(err, blockio.ErrNotFound) || errors.Is(err, blockio.ErrBeyondLastKey) {
			return missing
		}
		return err
	}
	if onTape := label.Extents == nil; number > label.Records && !onTape { // a tape's label counts one reel
		return missing
	}
	if skipper, ok := f.(interface{ StartSkip(int) error }); ok {
		if err := skipper.StartSkip(number - 1); !errors.Is(err, blockio.ErrInvalid) {
			return err
		}
	}
	var record org.Record
	for ; number > 1 && err == nil; number-- {
		record, err = f.Read(record.Data, org.At{})
	}
	if errors.Is(err, blockio.ErrEndOfFile) {
		return missing
	}
	return err
}
