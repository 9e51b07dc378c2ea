package org

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/internal/setting"
)

// arguments reads a utility's settings.
type arguments struct{ setting.Reader }

func argumentsOf(settings map[string]string) *arguments {
	return &arguments{setting.Reader{Given: settings}}
}

// fault returns the first setting that was wrong, or nil.
func (a *arguments) fault() error {
	if a.Err == nil {
		return nil
	}
	return blockio.ErrSpec.Withf("", "%w", a.Err)
}

// count returns a setting that is a number from 1.
func (a *arguments) count(name string, otherwise int) int {
	return a.Number(name, otherwise, 1, math.MaxInt32)
}

// keys returns the setting key, which has one to most of them.
func (a *arguments) keys(most int) (keys []blockio.Key) {
	for text := range strings.SplitSeq(a.Given["key"], ",") {
		var key blockio.Key
		_, err := fmt.Sscanf(text+"\n", "%d:%d\n", &key.Pos, &key.Len)
		a.Require(err == nil, "give key=POS:LEN, not %q", text)
		keys = append(keys, key)
	}
	a.Require(len(keys) <= most, "key has %d items, and may have %d", len(keys), most)
	return keys
}

// sizingSettings returns those of a sizing utility: the ones that specToSize reads, and a manager's own.
func sizingSettings(keyHelp string, own ...Setting) []Setting {
	return slices.Concat([]Setting{
		{"records", "how many the file is to hold"}, {"recsize", "bytes in the longest"},
		{"key", keyHelp}, {"variable", "yes: records vary in length"},
	}, own)
}

func (a *arguments) specToSize(org blockio.Org, mostKeys int) blockio.Spec {
	spec := blockio.Spec{
		Org: org, RecordSize: a.count("recsize", 0), Records: a.count("records", 0), Variable: a.Flag("variable", false), Attributes: a.Given,
	}
	a.Require(a.Has("records") && a.Has("recsize"), "give records=N and recsize=N, and key=POS:LEN for a keyed file")
	if a.Has("key") {
		keys := a.keys(mostKeys)
		spec.Key, spec.Alternates = keys[0], keys[1:]
	}
	return spec
}

// A figure is a line of a report.
type figure struct {
	name  string
	value any
}

func printFigures(out io.Writer, figures []figure) error {
	w := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	for _, f := range figures {
		fmt.Fprintf(w, "%s\t%v\n", f.name, f.value)
	}
	return w.Flush()
}

// A counting file is a manager's, with that manager's Statistics.
type counting[S any] interface {
	Statistics() (S, error)
	Label() blockio.Label
	Close() error
}

// statisticsReport makes the Run of a utility that prints a file's Statistics.
func statisticsReport[F counting[S], S any](
	open func(*blockio.Volume, string, blockio.Mode) (F, error), figures func(S, blockio.Spec) []figure,
) func(io.Writer, *blockio.Volume, string, map[string]string) error {
	return func(out io.Writer, volume *blockio.Volume, name string, _ map[string]string) error {
		f, err := open(volume, name, blockio.Input)
		if err != nil {
			return err
		}
		spec := f.Label().Spec
		s, err := f.Statistics()
		if err = cmp.Or(err, f.Close()); err != nil {
			return err
		}
		return printFigures(out, figures(s, spec))
	}
}
