package cobol

import (
	"fmt"
	"slices"
	"strings"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/internal/dms"
	"github.com/vsdisk/vsdisk/internal/org"
)

// organizationOf says which kind of COBOL file a row of the table can be.
func organizationOf(o *org.Org) Organization {
	switch {
	case o.Keyed:
		return Indexed
	case o.Numbered:
		return Relative
	}
	return Sequential
}

func (sel *Select) spec(o *org.Org) blockio.Spec {
	spec := blockio.Spec{Org: o.Name, RecordSize: sel.Longest, Variable: sel.Shortest != sel.Longest || !o.Fixed}
	for i, key := range sel.Keys {
		if i == 0 {
			spec.Key = key.Key
		} else {
			spec.Alternates = append(spec.Alternates, key.Key)
		}
	}
	return spec
}

// obstacle says why no file of an organization can be used as the program means to, or "".
func (sel *Select) obstacle(o *org.Org) string {
	switch {
	case slices.ContainsFunc(sel.Keys, func(k Key) bool { return k.Split }):
		return "a key's parts must lie side by side in the record"
	case len(sel.Keys) > 0 && sel.Keys[0].Duplicates:
		return "the RECORD KEY cannot have duplicates"
	case slices.ContainsFunc(sel.Keys, func(k Key) bool { return k.Sparse }) && !dms.IsWang(o.Name):
		return fmt.Sprintf("%s files cannot suppress a key", o.Name)
	case o.Keyed && !o.Ordered && sel.Access != RandomAccess:
		return fmt.Sprintf("%s files have no key order, and so need ACCESS RANDOM", o.Name)
	}
	return ""
}

// obstacleToCreate adds the limits of a new file.
func (sel *Select) obstacleToCreate(o *org.Org) string {
	spec := sel.spec(o)
	switch {
	case sel.obstacle(o) != "":
		return sel.obstacle(o)
	case spec.Variable && !o.Variable:
		return fmt.Sprintf("%s files have no variable records", o.Name)
	case len(spec.Alternates) > 0 && o.Alternates == 0:
		return fmt.Sprintf("%s files have no alternate keys", o.Name)
	case len(spec.Alternates) > o.Alternates:
		return fmt.Sprintf("%s files have at most %d alternate keys, not %d", o.Name, o.Alternates, len(spec.Alternates))
	case spec.RecordSize > o.LongestRecord(spec):
		return fmt.Sprintf("a record of %d bytes is too large: in this kind of %s file the limit is %d", spec.RecordSize, o.Name, o.LongestRecord(spec))
	}
	return orderObstacle(&spec)
}

// checkCreate refuses a file that an organization cannot hold, and names those that can.
func (sel *Select) checkCreate(o *org.Org) error {
	obstacle := sel.obstacleToCreate(o)
	if obstacle == "" {
		return nil
	}
	var able []string
	for _, other := range org.All() {
		if organizationOf(other) == sel.Organization && sel.obstacleToCreate(other) == "" {
			able = append(able, string(other.Name))
		}
	}
	if len(able) == 0 {
		return NotAvailable.because("%s", obstacle)
	}
	return NotAvailable.because("%s; set VSDISK_ORG to %s", obstacle, strings.Join(able, " or "))
}

// checkOpen compares an existing file with the program's description of it. Lengths need
// only overlap, since put sizes a file by its longest line.
func (sel *Select) checkOpen(o *org.Org, spec *blockio.Spec, mode blockio.Mode) error {
	size := spec.RecordSize
	switch {
	case spec.Type == blockio.Plain:
		return Conflict.because("the file holds plain bytes, not records; put it with --org and --recsize %d", sel.Longest)
	case organizationOf(o) != sel.Organization:
		return Conflict.because("the file is %s, and the program's is %v", o.Name, sel.Organization)
	case sel.obstacle(o) != "":
		return NotAvailable.because("%s", sel.obstacle(o))
	case !spec.Variable && (size < sel.Shortest || size > sel.Longest):
		return Conflict.because("the file's records all have %d bytes, and the program's have %s", size, sel.lengths())
	case size < sel.Shortest && mode != blockio.Input, size > sel.Longest && sel.Organization == Indexed:
		return Conflict.because("the file's records have up to %d bytes, and the program's have %s", size, sel.lengths())
	}
	for i, path := range sel.paths(spec) {
		if key := sel.Keys[i]; path < 0 {
			return Conflict.because("the program has %s, and the file has %s", describeKey(i, key.Key), describeKeys(spec))
		}
	}
	if obstacle := orderObstacle(spec); obstacle != "" && mode != blockio.Input {
		return NotAvailable.because("%s", obstacle)
	}
	return nil
}

func (sel *Select) lengths() string {
	if sel.Shortest == sel.Longest {
		return fmt.Sprint(sel.Longest)
	}
	return fmt.Sprintf("%d to %d", sel.Shortest, sel.Longest)
}

// paths returns the file's path for each of the program's keys, or -1. A program may
// list the alternates in another order, or leave some out.
func (sel *Select) paths(spec *blockio.Spec) []int {
	paths := make([]int, len(sel.Keys))
	for i, key := range sel.Keys {
		alternate := slices.Index(spec.Alternates, key.Key)
		switch {
		case i == 0 && key.Key == spec.Key:
			paths[i] = 0
		case i > 0 && alternate >= 0:
			paths[i] = alternate + 1
		default:
			paths[i] = -1
		}
	}
	return paths
}

// describeKey spells a key as the put command takes it.
func describeKey(path int, key blockio.Key) string {
	switch {
	case path == 0:
		return fmt.Sprintf("--key %d:%d", key.Pos, key.Len)
	case key.Duplicates:
		return fmt.Sprintf("--alt %d:%d:dup", key.Pos, key.Len)
	}
	return fmt.Sprintf("--alt %d:%d", key.Pos, key.Len)
}

func describeKeys(spec *blockio.Spec) string {
	text := describeKey(0, spec.Key)
	for i, key := range spec.Alternates {
		text += " " + describeKey(i+1, key)
	}
	return text
}
