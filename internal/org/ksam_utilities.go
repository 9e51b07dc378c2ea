package org

import (
	"cmp"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/ram/ksam"
)

func ksamUtilities() []Utility {
	seq := Setting{"seq", "the key, from 1 for the primary"}
	return []Utility{
		{
			Name: "keyinfo", Summary: "KSAM: the shape of each key's tree, and recovery after a simulated power cut",
			OnFile: true, Changes: true, Settings: []Setting{{"recover", "yes: recover the file although it has not crashed"}},
			Run: runKeyInfo,
		},
		{
			Name: "keyseq", Summary: "KSAM: check that a key's values ascend",
			OnFile: true, Settings: []Setting{seq, {"list", "no: count the values that do not, without listing them"}},
			Run: runKeySeq,
		},
		{
			Name: "keydump", Summary: "KSAM: list a key's values with their records and key blocks",
			OnFile: true, Run: runKeyDump, Settings: []Setting{
				seq, {"position", "the first to list, from 1"}, {"from", "the least value to list"},
				{"count", "how many to list"}, {"sort", "yes: list them by record pointer"},
			},
		},
		{
			Name: "ksam-verify", Summary: "KSAM: the keys, the control block and its counters", OnFile: true,
			Run: func(out io.Writer, volume *blockio.Volume, name string, _ map[string]string) error {
				return ksam.Statistics(out, volume, name)
			},
		},
		{
			Name: "ksam-reload", Summary: "KSAM: rebuild a file from its live records, to free space or mend its keys",
			OnFile: true, Changes: true, Run: runKSAMReload,
		},
		{
			Name: "ksam-size", Summary: "KSAM: the space that a file would be built with", Run: runKSAMSize,
			Settings: append([]Setting{
				{"keys", "POSITION:LENGTH for each key, with commas"}, {"record-size", "in bytes"},
				{"records", "the record limit"}, {"variable", "yes: records vary in length"},
			}, ksamSettings...),
		},
	}
}

// ksamArguments reads a utility's settings, and keeps the first fault.
type ksamArguments struct {
	given map[string]string
	err   error
}

func (a *ksamArguments) number(name string, least, otherwise int) int {
	text, given := a.given[name]
	n, err := strconv.Atoi(text)
	if given && (err != nil || n < least) {
		a.err = cmp.Or(a.err, blockio.ErrSpec.Withf("", "%s is a whole number from %d, not %q", name, least, text))
	}
	if !given {
		return otherwise
	}
	return n
}

func (a *ksamArguments) yes(name, otherwise string) bool {
	text := strings.ToLower(cmp.Or(a.given[name], otherwise))
	if text != "yes" && text != "no" {
		a.err = cmp.Or(a.err, blockio.ErrSpec.Withf("", "%s is yes or no, not %q", name, a.given[name]))
	}
	return text == "yes"
}

func runKeyInfo(out io.Writer, volume *blockio.Volume, name string, settings map[string]string) error {
	a := ksamArguments{given: settings}
	if force := a.yes("recover", "no"); a.err == nil {
		return ksam.KeyInfo(out, volume, name, force)
	}
	return a.err
}

func runKeySeq(out io.Writer, volume *blockio.Volume, name string, settings map[string]string) error {
	a := ksamArguments{given: settings}
	if path, list := a.number("seq", 1, 1)-1, a.yes("list", "yes"); a.err == nil {
		return ksam.KeySeq(out, volume, name, path, list)
	}
	return a.err
}

func runKeyDump(out io.Writer, volume *blockio.Volume, name string, settings map[string]string) error {
	a := ksamArguments{given: settings}
	subset := ksam.Subset{
		Path: a.number("seq", 1, 1) - 1, Position: a.number("position", 1, 1), From: settings["from"],
		Count: a.number("count", 1, 0), ByPointer: a.yes("sort", "no"),
	}
	if a.err != nil {
		return a.err
	}
	return ksam.KeyDump(out, volume, name, subset)
}

func runKSAMReload(out io.Writer, volume *blockio.Volume, name string, _ map[string]string) error {
	records, superseded, err := ksam.Reload(volume, name)
	if err != nil {
		return err
	}
	if superseded > 0 {
		fmt.Fprintf(out, "%d RECORDS SUPERSEDED BY LATER ONES WITH THE SAME KEY\n", superseded)
	}
	_, err = fmt.Fprintf(out, "%d RECORDS RELOADED\n", records)
	return err
}

func runKSAMSize(out io.Writer, _ *blockio.Volume, _ string, settings map[string]string) error {
	a := ksamArguments{given: settings}
	spec := blockio.Spec{
		RecordSize: a.number("record-size", 1, 0), Records: a.number("records", 1, 0),
		Variable: a.yes("variable", "no"), Attributes: settings,
	}
	var keys []blockio.Key
	for text := range strings.SplitSeq(settings["keys"], ",") {
		key := blockio.Key{Duplicates: true} // which takes no space, and lets any key be RDUP
		if _, err := fmt.Sscanf(text+"\n", "%d:%d\n", &key.Pos, &key.Len); err != nil {
			return blockio.ErrSpec.Withf("", "keys takes POSITION:LENGTH for each key, with commas, not %q", settings["keys"])
		}
		keys = append(keys, key)
	}
	spec.Key, spec.Alternates = keys[0], keys[1:]
	size, err := ksam.Size(spec)
	if err = cmp.Or(a.err, err); err != nil {
		return err
	}
	for path, entries := range size.Blocking {
		fmt.Fprintf(out, "key %d: %d entries in a block of %d sectors\n", path+1, entries, size.KeyBlockSectors)
	}
	_, err = fmt.Fprintf(out, "key file: %d sectors\ndata file: %d sectors, in extents of %d\nvolume blocks: %d\n",
		size.KeyFileSectors, size.DataFileSectors, size.ExtentSectors, size.Blocks)
	return err
}
