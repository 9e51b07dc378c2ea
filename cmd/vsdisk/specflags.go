package main

import (
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/internal/org"
	"github.com/vsdisk/vsdisk/internal/store"
)

// specFlags are the options of put and cp that describe the new file.
type specFlags struct {
	flags *pflag.FlagSet

	org, fileType               string
	recordSize, records         int
	variable, fixed, compressed bool
	key                         string
	alternates, settings        []string
	dataPacking, indexPacking   int
	memory                      string

	creator, class, expires string
}

// recordOptions are those that shape records, as opposed to the label alone.
var recordOptions = []string{"org", "type", "recsize", "records", "variable", "fixed", "compress", "key", "alt", "dpack", "ipack", "set"}

func addSpecFlags(command *cobra.Command) *specFlags {
	flags := command.Flags()
	s := &specFlags{flags: flags}
	flags.StringVar(&s.org, "org", "", "the organization, `ORG`: consecutive, relative, indexed, or another from vsdisk orgs")
	flags.StringVar(&s.fileType, "type", "", "a consecutive file's `TYPE`: print, program, wp or log")
	flags.IntVar(&s.recordSize, "recsize", 0, "the record size in bytes (default: the longest)")
	flags.IntVar(&s.records, "records", 0, "allocate room for this many records")
	flags.BoolVar(&s.variable, "variable", false, "records keep their own lengths")
	flags.BoolVar(&s.fixed, "fixed", false, "records are padded with blanks to one length")
	flags.BoolVar(&s.compressed, "compress", false, "compress runs of one byte; implies --variable")
	flags.StringVar(&s.key, "key", "", "the primary key, `POS:LEN` in bytes from 0")
	flags.StringArrayVar(&s.alternates, "alt", nil, "an alternate key, `POS:LEN[:dup]`; may be repeated")
	flags.IntVar(&s.dataPacking, "dpack", 0, "fill data blocks to this percentage (default 100)")
	flags.IntVar(&s.indexPacking, "ipack", 0, "fill index blocks to this percentage (default 100)")
	flags.StringArrayVar(&s.settings, "set", nil, "a setting of the organization, `NAME=VALUE` (see vsdisk orgs); may be repeated")
	flags.StringVar(&s.memory, "memory", "24MiB", "sort in this `SIZE` of memory, and in temporary files beyond it")
	flags.StringVar(&s.creator, "creator", "", "record the creator's `ID` in the label")
	flags.StringVar(&s.class, "class", "", "record a protection `CLASS` in the label: A to Z, #, $ or @")
	flags.StringVar(&s.expires, "expires", "", "refuse to remove or replace the file before this `YYYY-MM-DD`")
	command.MarkFlagsMutuallyExclusive("fixed", "variable")
	command.MarkFlagsMutuallyExclusive("fixed", "compress")
	_ = command.RegisterFlagCompletionFunc("org", completeOrg) // fails only for a flag that is not there
	return s
}

func completeOrg(*cobra.Command, []string, string) (names []string, directive cobra.ShellCompDirective) {
	for _, o := range org.All() {
		names = append(names, string(o.Name)+"\t"+o.Summary)
	}
	return names, cobra.ShellCompDirectiveNoFileComp
}

func lookUpOrg(name string) (*org.Org, error) {
	o, err := org.Lookup(blockio.Org(name))
	if e, ok := errors.AsType[*blockio.Error](err); ok {
		return nil, usageError{e.Err}
	}
	return o, err
}

func (s *specFlags) shapesRecords() bool { return slices.ContainsFunc(recordOptions, s.flags.Changed) }

// target returns what the options make of a file's attributes. With byColumn the
// keys are columns of a table, and are left to the caller.
func (s *specFlags) target(spec blockio.Spec, byColumn bool) (t store.Target, err error) {
	if s.org != "" {
		o, err := lookUpOrg(s.org)
		if err != nil {
			return t, err
		}
		spec = store.Carry(spec, o)
		spec.Org = o.Name
	}
	for _, apply := range []func(*blockio.Spec) error{s.applyForm, s.applySettings, s.applyLabel} {
		if err := apply(&spec); err != nil {
			return t, err
		}
	}
	if !byColumn {
		if err := s.applyKeys(&spec); err != nil {
			return t, usageError{err}
		}
	}
	memory, err := parseSize("--memory", s.memory)
	return store.Target{Spec: spec, Memory: int(max(memory, 1<<20))}, err
}

func (s *specFlags) applyForm(spec *blockio.Spec) error {
	for _, number := range []struct {
		flag        string
		value, most int
		into        *int
	}{
		{"recsize", s.recordSize, 1 << 24, &spec.RecordSize}, {"records", s.records, 1<<31 - 1, &spec.Records},
		{"dpack", s.dataPacking, 100, &spec.DataPacking}, {"ipack", s.indexPacking, 100, &spec.IndexPacking},
	} {
		if !s.flags.Changed(number.flag) {
			continue
		}
		if number.value < 1 || number.value > number.most {
			return usagef("--%s takes 1 to %d, not %d", number.flag, number.most, number.value)
		}
		*number.into = number.value
	}
	if s.flags.Changed("type") {
		spec.Type = blockio.FileType(strings.ToLower(s.fileType))
	}
	if s.flags.Changed("variable") {
		spec.Variable, spec.Compressed = s.variable, false
	}
	if s.flags.Changed("compress") {
		spec.Compressed = s.compressed
	}
	if s.fixed {
		spec.Variable, spec.Compressed = false, false
	}
	spec.Variable = spec.Variable || spec.Compressed
	return nil
}

func (s *specFlags) applyKeys(spec *blockio.Spec) (err error) {
	if s.flags.Changed("key") {
		if spec.Key, err = store.ParseKey(s.key); err != nil {
			return err
		}
		if s.org == "" && spec.Org == blockio.Consecutive {
			spec.Org = blockio.Indexed
		}
	}
	if s.flags.Changed("alt") {
		spec.Alternates = make([]blockio.Key, len(s.alternates))
		for i, given := range s.alternates {
			if spec.Alternates[i], err = store.ParseKey(given); err != nil {
				return err
			}
		}
	}
	return nil
}

func (s *specFlags) applySettings(spec *blockio.Spec) error {
	for _, given := range s.settings {
		name, value, ok := strings.Cut(given, "=")
		o, err := org.Lookup(spec.Org)
		if !ok || err != nil || !o.HasSetting(name) {
			return usagef("--set %s: not NAME=VALUE with a setting of that organization; vsdisk orgs ORG lists them", given)
		}
		*spec = store.WithAttribute(*spec, name, value)
	}
	return nil
}

func (s *specFlags) applyLabel(spec *blockio.Spec) (err error) {
	if s.flags.Changed("creator") {
		spec.Creator = s.creator
	}
	if s.flags.Changed("class") {
		spec.Class = strings.ToUpper(s.class)
	}
	if spec.Expires = (time.Time{}); s.expires != "" {
		if spec.Expires, err = time.ParseInLocation(time.DateOnly, s.expires, time.Local); err != nil {
			return usagef("--expires takes a date such as 2030-12-31, not %q", s.expires)
		}
	}
	return nil
}
