// Package demo fills a volume with a small zoo: a file of each kind, for the tour and
// the lab. The species are a model-written sample with one region each, not a reference.
package demo

import (
	_ "embed"
	"fmt"
	"strings"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/internal/org"
	"github.com/vsdisk/vsdisk/internal/store"
	"github.com/vsdisk/vsdisk/internal/text"
)

// The demo's volume, drive and chief file.
const (
	Volume  = "ZOO"
	Drive   = "2265v-1"
	Animals = "ZOO/ANIMALS"
)

//go:embed animals.txt
var species string

type animal struct{ name, scientific, class, region string }

func animals() (all []animal) {
	for line := range strings.Lines(species) {
		f := strings.Split(strings.TrimSpace(line), "|")
		all = append(all, animal{f[0], f[1], f[2], f[3]})
	}
	return all
}

const readme = `This is the demo volume of vsdisk.

ANIMALS  indexed by name; path 1 is the scientific name, path 2 the region
CAGES    relative: the record number is the cage number, and some are empty
FEEDING  consecutive, fixed records
DIARY    consecutive, compressed records
@VISITS  a log of variable records, written through
REPORT   a print file; vsdisk get --print shows its pages
README   plain bytes
`

// Build stores the zoo's files on a volume.
func Build(volume *blockio.Volume) error {
	var catalogue, feeding, diary, visits, report strings.Builder
	var cages []store.Record
	for i, a := range animals() {
		fmt.Fprintf(&catalogue, "%-24s%-32s%-10s%s\n", a.name, a.scientific, a.class, a.region)
		if i%50 == 0 {
			fmt.Fprintf(&report, "%sTHE ZOO'S ANIMALS%48s %d\n\n", strings.Repeat("\f", min(i, 1)), "PAGE", i/50+1)
		}
		fmt.Fprintf(&report, "%-24s%s\n", a.name, a.region)
		if i%6 != 0 {
			continue
		}
		day := i/6 + 1
		cages = append(cages, store.Record{Record: org.Record{Data: fmt.Appendf(nil, "%-24s%-16s", a.name, a.region), Number: day + day/3}})
		fmt.Fprintf(&feeding, "%02d:%02d %s\n", 7+day/6, day%6*10, a.name)
		fmt.Fprintf(&diary, "Day %-10d%s weighed %s fine\n", day, a.name, strings.Repeat(".", 50-len(a.name)))
		fmt.Fprintf(&visits, "The vet saw the %s.\n", strings.ToLower(a.name))
	}
	target := func(name string, spec blockio.Spec) store.Target {
		return store.Target{Volume: volume, Name: name, Spec: spec}
	}
	for _, file := range []struct {
		target store.Target
		lines  *strings.Builder
		form   text.Form
	}{
		// Four entries to an index block give even so few records two levels to look at.
		{target(Animals, blockio.Spec{
			Org: blockio.Indexed, RecordSize: 80, Key: blockio.Key{Len: 24}, IndexPacking: 6,
			Alternates: []blockio.Key{{Pos: 24, Len: 32}, {Pos: 66, Len: 14, Duplicates: true}},
		}), &catalogue, text.Plain},
		{target("ZOO/FEEDING", blockio.Spec{RecordSize: 80}), &feeding, text.Plain},
		{target("ZOO/DIARY", blockio.Spec{RecordSize: 200, Compressed: true}), &diary, text.Plain},
		{target("ZOO/@VISITS", blockio.Spec{RecordSize: 200, Type: blockio.Log}), &visits, text.Plain},
		{target("ZOO/REPORT", blockio.Spec{Type: blockio.Print}), &report, text.Print},
	} {
		if err := file.target.Text(store.Host{ReadSeeker: strings.NewReader(file.lines.String()), Form: file.form}); err != nil {
			return err
		}
	}
	err := target("ZOO/CAGES", blockio.Spec{Org: blockio.Relative, RecordSize: 40}).Records(func(yield func(store.Record, error) bool) {
		for i := 0; i < len(cages) && yield(cages[i], nil); i++ {
		}
	}, len(cages))
	if err != nil {
		return err
	}
	return target("ZOO/README", blockio.Spec{}).Bytes(strings.NewReader(readme), int64(len(readme)))
}
