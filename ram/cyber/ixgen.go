package cyber

import (
	"cmp"
	"errors"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/ram/cyber/internal/fit"
	"github.com/vsdisk/vsdisk/ram/cyber/internal/method"
)

// GenerateIndexes is the IXGEN utility. It adds, redefines and purges alternate keys of a
// direct, indexed or actual key file, by directives with spaces or lines between them:
//
//	RMKDEF(file,rkw,rkp,kl,0,kf,ks,kg,kc)
//
// The key has kl characters from position 10*rkw+rkp. Kf is 0 for characters, 1 for signed
// and 2 for unsigned binary, or 3 to purge the key. The rest may be left out: ks is U for
// unique, or I or F for duplicates by primary key or by arrival; kg and kc are the length and
// count of a repeating group. If the file has no alternate keys yet, the first directive
// states its primary key, if that is in the record. The file's name is not looked at.
//
// The work is done on a copy, which takes the file's place once it is whole.
func GenerateIndexes(volume *blockio.Volume, name, directives string) (err error) {
	blocks, err := volume.Open(name, blockio.IO, blockio.Options{AllowUnlink: true})
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, blocks.Close()) }()
	t, err := tableOf(blocks)
	if err == nil && !t.Paged() {
		err = blockio.ErrInvalid.Withf(t.Name, "a %s file cannot have alternate keys", t.Org)
	}
	if err != nil {
		return err
	}
	keys, err := redefine(t, directives)
	if err == nil {
		err = Inspect(blocks).Verify()
	}
	if err != nil {
		return err
	}
	spec, kept := withKeys(*blocks.Spec(), keys)
	f, err := create(volume, t.Name, spec, Options{Options: blockio.Options{Elastic: true, Replace: true}})
	if err != nil {
		return err
	}
	blocks.SetDefaultBuffers(method.Buffers(t, blocks.Label().Levels))
	if err := f.core.Reindex(method.New(blocks, t, nil), kept); err != nil {
		return errors.Join(err, f.Abort())
	}
	return f.Close()
}

// A definition is an alternate key, and the path that it had, or 0 if it needs a new index.
type definition struct {
	fit.Key
	path int
}

var rmkdef = regexp.MustCompile(`(?i)^[\s;]*RMKDEF\([^,()]*,(\d{1,6}),(\d),(\d{1,3}),0,([0-3])(?:,([UIF]?)(?:,(\d{1,6}),(\d{1,6}))?)?\)[\s;.]*`)

func redefine(t *fit.Table, directives string) ([]definition, error) {
	var keys []definition
	for i, k := range t.Alternates {
		keys = append(keys, definition{k, i + 1})
	}
	for first := true; first || directives != ""; first = false {
		fields := rmkdef.FindStringSubmatch(directives)
		if fields == nil {
			return nil, blockio.ErrSpec.Withf(t.Name, "%.60q is not of the form RMKDEF(file,rkw,rkp,kl,0,kf,ks,kg,kc)", directives)
		}
		directives = directives[len(fields[0]):]
		number := func(i int) int { n, _ := strconv.Atoi(fields[i]); return n }
		k := fit.Key{
			Pos: number(1)*fit.Word + number(2), Len: number(3), Type: "SIU-"[number(4)],
			Lists: strings.ToUpper(cmp.Or(fields[5], "U"))[0], Group: number(6), Count: number(7),
		}
		isPrimary := t.Key.InRecord && k.Pos == t.Key.Pos && k.Len == t.Key.Len
		old := slices.IndexFunc(keys, func(d definition) bool { return d.Pos == k.Pos })
		switch purge := k.Type == '-'; {
		case first && isPrimary && !purge:
		case first && t.Key.InRecord && len(keys) == 0:
			return nil, blockio.ErrSpec.Withf(t.Name, "the first directive must state the primary key: RMKDEF(file,%d,%d,%d,0,0)", t.Key.Pos/fit.Word, t.Key.Pos%fit.Word, t.Key.Len)
		case purge && (old < 0 || keys[old].Len != k.Len):
			return nil, blockio.ErrSpec.Withf(t.Name, "there is no alternate key at %d:%d to purge", k.Pos, k.Len)
		case purge:
			keys = slices.Delete(keys, old, old+1)
		case old >= 0:
			keys[old] = definition{Key: k}
		default:
			keys = append(keys, definition{Key: k})
		}
	}
	return keys, nil
}

// withKeys returns a spec with other alternate keys, and the paths that they had.
func withKeys(spec blockio.Spec, keys []definition) (_ blockio.Spec, kept []int) {
	spec.Alternates = nil
	lists := map[string][]string{"kf": nil, "ks": nil, "kg": nil, "kc": nil}
	for _, k := range keys {
		spec.Alternates = append(spec.Alternates, blockio.Key{Pos: k.Pos, Len: k.Len, Duplicates: k.Lists != fit.Unique})
		kept = append(kept, k.path)
		if k.Lists == fit.Unique {
			k.Lists = fit.ByPrimary // ks speaks only of keys with duplicates
		}
		for name, value := range map[string]string{"kf": string(k.Type), "ks": string(k.Lists), "kg": strconv.Itoa(k.Group), "kc": strconv.Itoa(k.Count)} {
			lists[name] = append(lists[name], value)
		}
	}
	attributes := map[string]string{}
	maps.Copy(attributes, spec.Attributes)
	for name, values := range lists {
		delete(attributes, name)
		// A list that says only S, I or 0, as the default would, is left out.
		usual := cmp.Or(map[string]string{"kf": "S", "ks": "I"}[name], "0")
		if slices.ContainsFunc(values, func(value string) bool { return value != usual }) {
			attributes[name] = strings.Join(values, ",")
		}
	}
	spec.Attributes = attributes
	return spec, kept
}
