//go:build linux || darwin

package fusefs

import (
	"bytes"
	"cmp"
	"encoding/gob"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"syscall"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/internal/org"
	"github.com/vsdisk/vsdisk/internal/store"
	"github.com/vsdisk/vsdisk/internal/text"
)

// setfattr gives an empty file its organization one attribute at a time. Until they
// make a whole, the file stays plain and they are its plan, kept in the label. Text
// written to a file with a plan is stored by it, as put would.

func holdsRecords(spec blockio.Spec) bool {
	return spec.Type != blockio.Plain || spec.Attributes[store.PlanAttribute] != ""
}

// plannedSpec returns the attributes that a file's records have, or are to have.
func plannedSpec(spec blockio.Spec) blockio.Spec {
	if spec.Type != blockio.Plain {
		return spec
	}
	var plan blockio.Spec
	_ = gob.NewDecoder(strings.NewReader(spec.Attributes[store.PlanAttribute])).Decode(&plan) // no plan is the zero Spec
	plan.Attributes = store.WithAttribute(spec, store.PlanAttribute, "").Attributes
	return plan
}

// storeEmpty makes a file of no records, or one with a plan if the spec is not yet whole.
func (m *mount) storeEmpty(path string, spec blockio.Spec) error {
	o, err := org.Lookup(cmp.Or(spec.Org, blockio.Consecutive))
	if err != nil {
		return err
	}
	target := store.Target{Volume: m.disk, Name: path, Spec: spec}
	if spec.RecordSize > 0 && o.Keyed == (spec.Key.Len > 0) {
		return target.Records(func(func(store.Record, error) bool) {}, 0)
	}
	var plan bytes.Buffer
	target.Spec, spec.Attributes = blockio.Spec{Attributes: spec.Attributes}, nil
	if err := gob.NewEncoder(&plan).Encode(spec); err != nil {
		return err
	}
	target.Spec = store.WithAttribute(target.Spec, store.PlanAttribute, plan.String())
	return target.Bytes(strings.NewReader(""), 0)
}

// A trait is an attribute of a record file, named like the option of put that sets it.
type trait struct {
	name string
	get  func(blockio.Spec) string // "" if the file has none
	set  func(*blockio.Spec, string) error
}

var traits = []trait{
	{"org", func(s blockio.Spec) string { return string(s.Org) }, setOrg},
	{"type", func(s blockio.Spec) string { return string(s.Type) }, setType},
	numberTrait("recsize", 1<<24, func(s *blockio.Spec) *int { return &s.RecordSize }),
	flagTrait("variable", func(s *blockio.Spec) *bool { return &s.Variable }),
	flagTrait("compress", func(s *blockio.Spec) *bool { return &s.Compressed }),
	{"key", func(s blockio.Spec) string { return formatKeys(s.Key) }, setKey},
	{"alt", func(s blockio.Spec) string { return formatKeys(s.Alternates...) }, setAlternates},
	numberTrait("dpack", 100, func(s *blockio.Spec) *int { return &s.DataPacking }),
	numberTrait("ipack", 100, func(s *blockio.Spec) *int { return &s.IndexPacking }),
	{"charset", func(s blockio.Spec) string { return s.Attributes[store.CharsetAttribute] }, setCharset},
}

// traitsOf adds the settings of the file's organization.
func traitsOf(spec blockio.Spec) []trait {
	all := append([]trait{}, traits...)
	if o, err := org.Lookup(spec.Org); err == nil {
		for _, setting := range o.Settings {
			all = append(all, trait{
				setting.Name,
				func(s blockio.Spec) string { return s.Attributes[setting.Name] },
				func(s *blockio.Spec, value string) error {
					*s = store.WithAttribute(*s, setting.Name, value)
					return nil
				},
			})
		}
	}
	return all
}

func numberTrait(name string, most int, field func(*blockio.Spec) *int) trait {
	get := func(s blockio.Spec) string {
		if *field(&s) == 0 {
			return ""
		}
		return strconv.Itoa(*field(&s))
	}
	return trait{name, get, func(s *blockio.Spec, value string) (err error) {
		if *field(s), err = strconv.Atoi(value); err != nil || *field(s) < 1 || *field(s) > most {
			return fmt.Errorf("it takes 1 to %d", most)
		}
		return nil
	}}
}

func flagTrait(name string, field func(*blockio.Spec) *bool) trait {
	get := func(s blockio.Spec) string {
		if *field(&s) {
			return "true"
		}
		return ""
	}
	return trait{name, get, func(s *blockio.Spec, value string) (err error) {
		if *field(s), err = strconv.ParseBool(value); err != nil {
			return errors.New("it takes true or false")
		}
		return nil
	}}
}

func setOrg(s *blockio.Spec, value string) error {
	o, err := org.Lookup(blockio.Org(value))
	if err == nil {
		*s = store.Carry(*s, o)
		s.Org = o.Name
	}
	return err
}

func setType(s *blockio.Spec, value string) error {
	switch s.Type = blockio.FileType(strings.ToLower(value)); s.Type {
	case blockio.Print, blockio.Program, blockio.WP, blockio.Log:
		return nil
	}
	return errors.New("it takes print, program, wp or log")
}

func formatKeys(keys ...blockio.Key) string {
	var words []string
	for _, key := range keys {
		if key.Len > 0 {
			words = append(words, store.FormatKey(key))
		}
	}
	return strings.Join(words, ",")
}

func setKey(s *blockio.Spec, value string) (err error) {
	if s.Key, err = store.ParseKey(value); s.Org == "" || s.Org == blockio.Consecutive {
		s.Org = blockio.Indexed
	}
	if o, lookupErr := org.Lookup(s.Org); err == nil && lookupErr == nil && !o.Keyed {
		return fmt.Errorf("a file of organization %s has no key", o.Name)
	}
	return err
}

func setAlternates(s *blockio.Spec, value string) error {
	s.Alternates = nil
	for _, word := range strings.FieldsFunc(value, func(r rune) bool { return r == ',' || r == ' ' }) {
		key, err := store.ParseKey(word)
		if err != nil {
			return err
		}
		s.Alternates = append(s.Alternates, key)
	}
	if s.Org == "" || s.Org == blockio.Consecutive {
		s.Org = blockio.Indexed
	}
	return nil
}

func setCharset(s *blockio.Spec, value string) error {
	charset, err := text.ParseCharset(value)
	if value = charset.String(); value == (text.Charset{}).String() {
		value = ""
	}
	*s = store.WithAttribute(*s, store.CharsetAttribute, value)
	return err
}

// reshape changes a trait of an empty file.
func (f *file) reshape(label blockio.Label, t trait, value string) error {
	if label.Records > 0 || f.unlinked || f.draft != nil && f.draft.text.Label().PlainSize() > 0 {
		return refuse(syscall.EPERM, "%s: only an empty file can be given another %s; vsdisk cp converts one that has content", f.path(), t.name)
	}
	spec := plannedSpec(label.Spec)
	spec.Records, spec.Blocks = 0, 0
	err := t.set(&spec, value)
	if err == nil {
		err = f.storeEmpty(f.path(), spec)
	}
	if errors.Is(err, blockio.ErrNoSpace) || errors.Is(err, blockio.ErrIO) {
		return err
	} else if err != nil {
		return refuse(syscall.EINVAL, "%s: %s cannot be %q: %v", f.path(), t.name, value, err)
	}
	f.records, f.draft = true, nil
	return f.restored()
}
