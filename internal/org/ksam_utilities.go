package org

import (
	"cmp"
	"fmt"
	"io"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/ram/ksam"
)

func ksamUtilities() []Utility {
	seq := Setting{"seq", "the key, from 1 for the primary"}
	return []Utility{
		{
			Name: "ksam-keyinfo", Summary: "KSAM: the shape of each key's tree, and recovery after a simulated power cut",
			OnFile: true, Changes: true, Settings: []Setting{{"recover", "yes: recover the file although it has not crashed"}},
			Run: runKeyInfo,
		},
		{
			Name: "ksam-keyseq", Summary: "KSAM: check that a key's values ascend",
			OnFile: true, Settings: []Setting{seq, {"list", "no: count the values that do not, without listing them"}},
			Run: runKeySeq,
		},
		{
			Name: "ksam-keydump", Summary: "KSAM: list a key's values with their records and key blocks",
			OnFile: true, Run: runKeyDump, Settings: []Setting{
				seq, {"position", "the first to list, from 1"}, {"from", "the least value to list"},
				{"count", "how many to list"}, {"sort", "yes: list them by record pointer"},
			},
		},
		{
			Name: "ksam-verify", Summary: "KSAM: the keys, the control block and its counters", OnFile: true,
			Run: func(out io.Writer, volume *blockio.Volume, name string, _ map[string]string) error {
				return ksam.ControlReport(out, volume, name)
			},
		},
		{
			Name: "ksam-reload", Summary: "KSAM: rebuild a file from its live records, to free space or mend its keys",
			OnFile: true, Changes: true, Run: runKSAMReload,
		},
		{
			Name: "ksam-size", Summary: "KSAM: the space that a file would be built with", Run: runKSAMSize,
			Settings: sizingSettings("POS:LEN for each key, with commas", ksamSettings...),
		},
	}
}

func runKeyInfo(out io.Writer, volume *blockio.Volume, name string, settings map[string]string) error {
	a := argumentsOf(settings)
	if force := a.Flag("recover", false); a.Err == nil {
		return ksam.KeyInfo(out, volume, name, force)
	}
	return a.fault()
}

func runKeySeq(out io.Writer, volume *blockio.Volume, name string, settings map[string]string) error {
	a := argumentsOf(settings)
	if path, list := a.count("seq", 1)-1, a.Flag("list", true); a.Err == nil {
		return ksam.KeySeq(out, volume, name, path, list)
	}
	return a.fault()
}

func runKeyDump(out io.Writer, volume *blockio.Volume, name string, settings map[string]string) error {
	a := argumentsOf(settings)
	subset := ksam.Subset{
		Path: a.count("seq", 1) - 1, Position: a.count("position", 1), From: settings["from"],
		Count: a.count("count", 0), ByPointer: a.Flag("sort", false),
	}
	if a.Err != nil {
		return a.fault()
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
	a := argumentsOf(settings)
	spec := a.specToSize(ksam.Org, ksamKeys)
	spec.Key.Duplicates = true // which takes no space, and lets any key be RDUP
	for i := range spec.Alternates {
		spec.Alternates[i].Duplicates = true
	}
	s, err := ksam.Size(spec)
	if err = cmp.Or(a.fault(), err); err != nil {
		return err
	}
	figures := []figure{{"sectors in a key block", s.KeyBlockSectors}}
	for path, entries := range s.Blocking {
		figures = append(figures, figure{fmt.Sprint("  entries of key ", path+1), entries})
	}
	return printFigures(out, append(figures, []figure{
		{"key file sectors", s.KeyFileSectors}, {"data file sectors", s.DataFileSectors},
		{"  in each extent", s.ExtentSectors}, {"volume blocks", s.VolumeBlocks},
	}...))
}
