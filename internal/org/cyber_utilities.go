package org

import (
	"errors"
	"fmt"
	"io"
	"iter"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/ram/cyber"
)

func cyberUtilities(name blockio.Org) []Utility {
	key := Setting{"key", "POS:LEN; by default the file's own key"}
	var utilities []Utility
	switch name {
	case cyber.Indexed:
		utilities = []Utility{{
			Name: "cyber-estmate", Summary: "CYBER: suggest block and buffer sizes for an indexed sequential file", Run: runEstmate,
			Settings: []Setting{
				{"nr", "the number of records"}, {"ks", "characters in the key"}, {"mr", "in the longest record"}, {"mi", "in the shortest; by default mr"},
				{"nl", "levels of index, 1 by default; this and the next three take lists with commas, to compare"},
				{"bf", "records in a data block, 2 by default"}, {"pi", "index padding in percent"}, {"pd", "data padding in percent"},
			},
		}}
	case cyber.Direct:
		utilities = []Utility{
			{
				Name: "cyber-create", Summary: "CYBER: load a new direct file from any file, writing each home block once",
				OnFile: true, Changes: true, Run: runCreate, Settings: append([]Setting{{"to", "the new file's name"}, key}, cyberDirect...),
			},
			{
				Name: "cyber-kyan", Summary: "CYBER: key analysis; how any file's keys would fall among home blocks", OnFile: true, Run: runKeyAnalysis,
				Settings: append([]Setting{
					{"hmb", "up to five numbers of home blocks to try, with commas"}, key,
					{"output", "D the standard deviation (the default), S the keys of each block, or B both"},
				}, cyberCode...),
			},
		}
	case cyber.ActualKey:
	default:
		return nil
	}
	return append(utilities,
		Utility{
			Name: "cyber-ixgen", Summary: "CYBER: add, redefine or purge alternate keys", OnFile: true, Changes: true, Run: runIXGEN,
			Settings: []Setting{{"directives", "RMKDEF(file,rkw,rkp,kl,0,kf,ks,kg,kc)...; for a file with no alternate keys yet, the first states the primary key"}},
		},
		Utility{Name: "cyber-fstt", Summary: "CYBER: the file statistics table", OnFile: true, Run: runFSTT},
	)
}

func runEstmate(out io.Writer, _ *blockio.Volume, _ string, settings map[string]string) error {
	a := argumentsOf(settings)
	a.Require(a.Has("nr") && a.Has("ks") && a.Has("mr"), "give nr=RECORDS, ks=KEYLENGTH and mr=RECORDSIZE")
	p := cyber.Plan{Records: a.count("nr", 0), KeyLength: a.count("ks", 0), MaxRecord: a.count("mr", 0)}
	p.MinRecord = a.Number("mi", p.MaxRecord, 0, math.MaxInt32)
	nl, bf := a.Numbers("nl", 1, 1, math.MaxInt32), a.Numbers("bf", 2, 1, math.MaxInt32)
	pi, pd := a.Numbers("pi", 0, 0, 99), a.Numbers("pd", 0, 0, 99)
	if a.Err != nil {
		return a.fault()
	}
	report := "INDEXED SEQUENTIAL FILE ESTMATE, IN WORDS\nNL     BF  PI  PD  ACCESS      INDEX BLOCK  DATA BLOCK  MINIMUM BUFFER  SUGGESTED BUFFER\n"
	for line := range max(len(nl), len(bf), len(pi), len(pd)) {
		value := func(list []int) int { return list[min(line, len(list)-1)] }
		p.Levels, p.BlockingFactor, p.IndexPadding, p.DataPadding = value(nl), value(bf), value(pi), value(pd)
		sizes, err := cyber.Estimate(p)
		if err != nil {
			return err
		}
		for i, buffer := range []cyber.Buffer{sizes.Random, sizes.Sequential} {
			report += fmt.Sprintf("%2d %6d  %2d  %2d  %-10s  %11d  %10d  %14d  %16d\n", p.Levels, p.BlockingFactor, p.IndexPadding, p.DataPadding,
				[]string{"RANDOM", "SEQUENTIAL"}[i], sizes.IndexBlock, sizes.DataBlock, buffer.Minimum, buffer.Suggested)
		}
	}
	_, err := io.WriteString(out, report)
	return err
}

// withKeyedRecords gives use the records of any file, and a spec with their size, the key
// that the settings or the file give, and the settings of a direct file.
func withKeyedRecords(volume *blockio.Volume, name string, settings map[string]string, use func(blockio.Spec, iter.Seq2[[]byte, error]) error) (err error) {
	f, err := Open(volume, name, blockio.Input, Options{})
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, f.Close()) }()
	from := f.Label().Spec
	spec := blockio.Spec{RecordSize: from.RecordSize, Variable: from.Variable, Key: blockio.Key{Pos: from.Key.Pos, Len: from.Key.Len}}
	if a := argumentsOf(settings); a.Has("key") || spec.Key.Len == 0 {
		if spec.Key = a.keys(1)[0]; a.Err != nil {
			return a.fault()
		}
	}
	// What the tools have noted of the records, such as their code page, stays true of them.
	spec.Attributes = map[string]string{}
	maps.Copy(spec.Attributes, from.Attributes)
	if o, err := Lookup(from.Org); err == nil {
		maps.DeleteFunc(spec.Attributes, func(name, _ string) bool { return o.HasSetting(name) })
	}
	for name, value := range settings {
		if slices.ContainsFunc(cyberDirect, func(s Setting) bool { return s.Name == name }) {
			spec.Attributes[name] = value
		}
	}
	return use(spec, func(yield func([]byte, error) bool) {
		for record, err := range Records(f) {
			if !yield(record.Data, err) {
				return
			}
		}
	})
}

func runCreate(out io.Writer, volume *blockio.Volume, name string, settings map[string]string) error {
	to := strings.ToUpper(settings["to"])
	if to == "" {
		return blockio.ErrSpec.Withf(name, "name the new file with to=LIBRARY/FILE")
	}
	err := withKeyedRecords(volume, name, settings, func(spec blockio.Spec, records iter.Seq2[[]byte, error]) error {
		return cyber.Load(volume, to, spec, cyber.Options{Options: blockio.Options{Elastic: true}}, records)
	})
	if err != nil {
		return err
	}
	return runFSTT(out, volume, to, nil)
}

func runKeyAnalysis(out io.Writer, volume *blockio.Volume, name string, settings map[string]string) error {
	a := argumentsOf(settings)
	a.Require(a.Has("hmb"), "give hmb=N, the number of home blocks to try")
	counts, output := a.Numbers("hmb", 0, 1, math.MaxInt32), a.Choice("output", "D", "S", "B")
	if a.Err != nil {
		return a.fault()
	}
	var trials []cyber.Trial
	for _, count := range counts {
		trials = append(trials, cyber.Trial{HomeBlocks: count})
	}
	return withKeyedRecords(volume, name, settings, func(spec blockio.Spec, records iter.Seq2[[]byte, error]) error {
		results, err := cyber.AnalyzeKeys(spec, trials, records)
		if err != nil {
			return err
		}
		for i, result := range results {
			fmt.Fprintf(out, "ENTRY%d: %d HOME BLOCKS\n", i+1, counts[i])
			for _, message := range result.Messages {
				fmt.Fprintln(out, message)
			}
			for block := 0; output != "D" && !result.Retired && block < counts[i]; block++ {
				fmt.Fprintf(out, "%10d %5d\n", block, result.Synonyms[block])
			}
			if output != "S" && !result.Retired {
				fmt.Fprintf(out, "STANDARD DEVIATION %.2f\n", result.Deviation)
			}
		}
		_, err = fmt.Fprintln(out, "END KEY ANALYZER")
		return err
	})
}

func runIXGEN(out io.Writer, volume *blockio.Volume, name string, settings map[string]string) error {
	if err := cyber.GenerateIndexes(volume, name, settings["directives"]); err != nil {
		return err
	}
	return runFSTT(out, volume, name, nil)
}

var runFSTT = statisticsReport(cyber.Open, func(s cyber.Statistics, spec blockio.Spec) []figure {
	figures := []figure{
		{"records", s.Records}, {"volume blocks", s.VolumeBlocks}, {"block size", s.BlockSize}, {"home blocks", s.HomeBlocks}, {"index levels", s.Levels},
	}
	for i, key := range spec.Alternates {
		figures = append(figures, figure{fmt.Sprint("alternate ", i+1), fmt.Sprintf("%d:%d", key.Pos, key.Len)})
	}
	return append(figures, []figure{
		{"reads", s.Reads}, {"writes", s.Writes}, {"rewrites", s.Rewrites}, {"deletes", s.Deletes}, {"splits", s.Splits}, {"overflows", s.Overflows},
	}...)
})
