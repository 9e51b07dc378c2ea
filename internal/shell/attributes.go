package shell

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/internal/org"
	"github.com/vsdisk/vsdisk/internal/store"
	"github.com/vsdisk/vsdisk/internal/text"
)

const charsetAttribute = "charset"

// attributes takes the rest of an open. Any NAME=VALUE that is left is for the organization to judge.
func (w *words) attributes() (spec blockio.Spec) {
	lower := func(name string) string {
		value, _ := w.value(name)
		return strings.ToLower(value)
	}
	spec.Org, spec.Type = blockio.Org(lower("org")), blockio.FileType(lower("type"))
	spec.Compressed = w.flag("compress")
	spec.Variable = w.flag("variable") || spec.Compressed
	spec.RecordSize, spec.DataPacking, spec.IndexPacking = w.positive("recsize"), w.positive("dpack"), w.positive("ipack")
	spec.Records, _ = w.number("records")
	spec.Blocks, _ = w.number("blocks")
	spec.Key, _ = w.key("key")
	for key, ok := w.key("alt"); ok; key, ok = w.key("alt") {
		spec.Alternates = append(spec.Alternates, key)
	}
	spec.Creator, _ = w.value("creator")
	spec.Class = strings.ToUpper(lower("class"))
	if date, ok := w.value("expires"); ok {
		var err error
		if spec.Expires, err = time.Parse(time.DateOnly, date); err != nil {
			w.failf("expires= takes a date as YYYY-MM-DD, not %.40q", date)
		}
	}
	for {
		setting, ok := w.take(func(x word) bool { return x.name != "" && spec.Attributes[x.name] == "" })
		if !ok {
			return spec
		}
		if setting.name == charsetAttribute {
			charset, err := text.ParseCharset(setting.value)
			if setting.value = charset.String(); err != nil {
				w.failf("%v", err)
			}
		}
		if spec.Attributes == nil {
			spec.Attributes = map[string]string{}
		}
		spec.Attributes[setting.name] = setting.value
	}
}

// positive takes a number for which a Spec's zero would mean that none was given.
func (w *words) positive(name string) int {
	n, ok := w.number(name)
	if ok && n < 1 {
		w.failf("%s= is at least 1", name)
	}
	return n
}

func (w *words) key(name string) (key blockio.Key, given bool) {
	value, given := w.value(name)
	if !given {
		return key, false
	}
	key, err := store.ParseKey(value)
	if err != nil {
		w.failf("%v", err)
	}
	return key, true
}

func checkSettings(kind *org.Org, spec blockio.Spec) error {
	for _, name := range slices.Sorted(maps.Keys(spec.Attributes)) {
		if name != charsetAttribute && !kind.HasSetting(name) {
			return invalid("%.40s= is given twice, or is no attribute of a %s file", name, kind.Name)
		}
	}
	return nil
}

// withDefaults leaves the record size to a file type that has its own.
func withDefaults(spec blockio.Spec, kind *org.Org) blockio.Spec {
	if spec.Org = kind.Name; spec.RecordSize == 0 && (spec.Type == "" || spec.Type == blockio.Log) {
		spec.RecordSize = defaultRecordSize
	}
	return spec
}

// contradiction refuses attributes that an existing file does not have (manual, 6.4).
// Those about space and packing matter only at creation.
func contradiction(given, has blockio.Spec) error {
	var found []string
	differs := func(isGiven bool, what string, given, has any) {
		if isGiven && fmt.Sprint(given) != fmt.Sprint(has) {
			found = append(found, fmt.Sprintf("%s is %v, not %v", what, has, given))
		}
	}
	differs(given.Org != "", "organization", given.Org, has.Org)
	differs(given.Type != "", "type", given.Type, typeName(has))
	differs(given.RecordSize != 0, "record size", given.RecordSize, has.RecordSize)
	differs(given.Compressed || given.Variable && !has.Variable, "record form", formName(given), formName(has))
	differs(given.Key.Len != 0, "key", keyNames(given.Key), keyNames(has.Key))
	differs(len(given.Alternates) > 0, "list of alternate keys", keyNames(given.Alternates...), keyNames(has.Alternates...))
	for _, name := range slices.Sorted(maps.Keys(given.Attributes)) {
		value, kept := has.Attributes[name]
		differs(kept && !strings.EqualFold(value, given.Attributes[name]), name, given.Attributes[name], value)
	}
	if found == nil {
		return nil
	}
	return blockio.ErrSpec.Withf("", "the file's %s", strings.Join(found, "; its "))
}

func typeName(spec blockio.Spec) string {
	if spec.Type == "" {
		return "data"
	}
	return string(spec.Type)
}

func formName(spec blockio.Spec) string {
	switch {
	case spec.Compressed:
		return "compressed"
	case spec.Variable:
		return "variable"
	}
	return "fixed"
}

func keyNames(keys ...blockio.Key) string {
	if len(keys) == 0 || keys[0].Len == 0 {
		return "none"
	}
	names := make([]string, len(keys))
	for i, key := range keys {
		names[i] = store.FormatKey(key)
	}
	return strings.Join(names, " ")
}
