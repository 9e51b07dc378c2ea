package store

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/internal/dms"
	"github.com/vsdisk/vsdisk/internal/org"
	"github.com/vsdisk/vsdisk/internal/text"
)

// The attributes that the tools keep in a label, whatever the organization.
const (
	CharsetAttribute = "charset" // the code page of the records; absent for UTF-8
	LayoutAttribute  = "csv"     // a text.Layout
)

// CharsetOf returns the code page that a file's records are stored in.
func CharsetOf(spec blockio.Spec) text.Charset {
	charset, _ := text.ParseCharset(spec.Attributes[CharsetAttribute]) // one that is unknown counts as UTF-8
	return charset
}

// WithAttribute returns spec with an attribute set, or removed if the value is "".
func WithAttribute(spec blockio.Spec, name, value string) blockio.Spec {
	attributes := map[string]string{}
	maps.Copy(attributes, spec.Attributes)
	if attributes[name] = value; value == "" {
		delete(attributes, name)
	}
	spec.Attributes = attributes
	return spec
}

// ParseKey reads POS:LEN, or POS:LEN:dup.
func ParseKey(given string) (blockio.Key, error) {
	rest, duplicates := cutDup(given)
	pos, length, _ := strings.Cut(rest, ":")
	key := blockio.Key{Duplicates: duplicates}
	var posErr, lenErr error
	key.Pos, posErr = strconv.Atoi(pos)
	key.Len, lenErr = strconv.Atoi(length)
	if posErr != nil || lenErr != nil || key.Pos < 0 || key.Len < 1 || key.Pos > 1<<24 || key.Len > 1<<24 {
		return key, fmt.Errorf("a key is POS:LEN in bytes from 0, such as 0:12, with :dup to allow duplicates; not %q", given)
	}
	return key, nil
}

// cutDup takes :dup off the end of a key or column.
func cutDup(given string) (rest string, duplicates bool) {
	if cut := len(given) - len(":dup"); cut >= 0 && strings.EqualFold(given[cut:], ":dup") {
		return given[:cut], true
	}
	return given, false
}

// FormatKey is the opposite of ParseKey.
func FormatKey(key blockio.Key) string {
	if key.Duplicates {
		return fmt.Sprintf("%d:%d:dup", key.Pos, key.Len)
	}
	return fmt.Sprintf("%d:%d", key.Pos, key.Len)
}

// resolve names a new file's organization, and refuses attributes that it cannot honour.
func (t *Target) resolve() (*org.Org, error) {
	if _, ok := t.Volume.(*blockio.TapeVolume); ok {
		return t.resolveOnTape()
	}
	spec := &t.Spec
	if spec.Org == "" && spec.Key.Len > 0 {
		spec.Org = blockio.Indexed
	}
	o, err := org.Lookup(cmp.Or(spec.Org, blockio.Consecutive))
	if err != nil {
		return nil, err
	}
	spec.Org = o.Name
	*spec = dms.WithDefaults(*spec)
	spec.Variable = spec.Variable || !o.Fixed
	problem := ""
	switch {
	case o.Keyed && spec.Key.Len == 0:
		problem = "needs a key: give --key"
	case !o.Keyed && spec.Key.Len > 0 && o.Alternates == 0:
		problem = "has no key"
	case o.Name == blockio.Indexed && spec.RecordSize > 0 && keysEnd(*spec) > spec.RecordSize:
		problem = fmt.Sprintf("has its keys within the record: they end at byte %d, and a record has %d", keysEnd(*spec), spec.RecordSize)
	case len(spec.Alternates) > 0 && o.Alternates == 0:
		problem = "has no alternate keys; these have: " + strings.Join(orgsWithAlternates(), ", ")
	case len(spec.Alternates) > o.Alternates:
		problem = fmt.Sprintf("has at most %d alternate keys, not %d", o.Alternates, len(spec.Alternates))
	case spec.Compressed && !o.Compressed:
		problem = "cannot be compressed"
	case spec.Variable && !o.Variable:
		problem = "has fixed records only"
	case !o.Packing && (spec.DataPacking%100 != 0 || spec.IndexPacking%100 != 0):
		problem = "has no packing density"
	default:
		return o, nil
	}
	return nil, blockio.ErrSpec.Withf(t.Name, "a file of organization %s %s", o.Name, problem)
}

func orgsWithAlternates() (names []string) {
	for _, o := range org.All() {
		if o.Alternates > 0 {
			names = append(names, string(o.Name))
		}
	}
	return names
}

// keysEnd returns the shortest record that holds every key.
func keysEnd(spec blockio.Spec) int {
	end := spec.Key.End()
	for _, key := range spec.Alternates {
		end = max(end, key.End())
	}
	return end
}

// shortest returns the length to which a record is padded.
func shortest(spec blockio.Spec) int {
	if spec.Variable {
		return spec.Key.End()
	}
	return spec.RecordSize
}

// Carry returns what a file of organization to can keep of another's attributes.
func Carry(spec blockio.Spec, to *org.Org) blockio.Spec {
	from, err := org.Lookup(spec.Org)
	spec.Records, spec.Blocks = 0, 0
	if err != nil || from == to {
		return spec
	}
	spec.Org, spec.Type = to.Name, ""
	spec.Compressed = spec.Compressed && to.Compressed
	spec.Variable = spec.Variable && to.Variable
	if !to.Keyed {
		spec.Key = blockio.Key{}
	}
	if !to.Keyed || to.Alternates == 0 {
		spec.Alternates = nil
	}
	spec.DataPacking, spec.IndexPacking = 0, 0
	for _, name := range slices.Collect(maps.Keys(spec.Attributes)) {
		if name != CharsetAttribute && name != LayoutAttribute {
			spec = WithAttribute(spec, name, "")
		}
	}
	return spec
}
