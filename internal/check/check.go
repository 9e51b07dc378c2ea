// Package check verifies a whole volume, and repairs a disk. The volume checks its
// own structures and each record manager its files; this package asks them in turn.
package check

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/internal/org"
)

// A Finding is a sentence about a file, or about the volume if File is empty.
type Finding struct {
	File string `json:"file,omitempty"`
	Text string `json:"text"`
}

func (f Finding) String() string {
	if f.File == "" {
		return f.Text
	}
	return f.File + ": " + f.Text
}

// A Report is what a check found, and what a repair then did.
type Report struct {
	Files    int       `json:"files"`
	Blocks   int       `json:"blocks"`
	Damage   []Finding `json:"damage"`
	Repaired []Finding `json:"repaired"`
	Lost     []Finding `json:"lost"`               // what a repair could not save or mend
	Warnings []Finding `json:"warnings,omitempty"` // a tape's oddities that withhold no data
}

// newReport returns a report whose lists are empty in JSON, not null.
func newReport() *Report {
	return &Report{Damage: []Finding{}, Repaired: []Finding{}, Lost: []Finding{}}
}

// finding takes the sentence out of an error about a file.
func finding(file string, err error) Finding {
	if e, ok := errors.AsType[*blockio.Error](err); ok {
		return Finding{file, fmt.Sprintf("%v (status %v)", e.Err, e.Status)}
	}
	return Finding{file, err.Error()}
}

// Volume verifies the label, the VTOC, the extents, and every block and structure of every file.
func Volume(volume *blockio.Volume) (*Report, error) {
	report := newReport()
	faults, err := volume.Damage()
	if err != nil {
		return nil, err
	}
	for _, fault := range faults {
		report.Damage = append(report.Damage, Finding{Text: fault})
	}
	labels, err := volume.List("")
	for _, label := range labels {
		damage, err := file(volume, label)
		if err != nil {
			return nil, err
		}
		report.Files, report.Blocks, report.Damage = report.Files+1, report.Blocks+label.UsedBlocks, append(report.Damage, damage...)
	}
	return report, err
}

// mostListed bounds the damaged blocks that are named for one file.
const mostListed = 100

func file(volume *blockio.Volume, label blockio.Label) (damage []Finding, err error) {
	f, err := volume.Observe(label.Name)
	if err != nil {
		return nil, err
	}
	defer func() { err = cmp.Or(err, f.Close()) }()
	unreadable := 0
	err = f.Do("", func() error {
		for block := range label.UsedBlocks {
			if _, err := f.Peek(block); err != nil {
				if unreadable++; unreadable <= mostListed {
					damage = append(damage, finding(label.Name, err))
				}
			}
		}
		return nil
	})
	if unreadable > mostListed {
		damage = append(damage, Finding{label.Name, fmt.Sprintf("%d more blocks cannot be read", unreadable-mostListed)})
	}
	if err != nil || unreadable > 0 {
		return damage, err
	}
	o, fault := org.Lookup(label.Spec.Org)
	if fault == nil {
		fault = o.Inspect(f).Verify()
	}
	if fault != nil {
		damage = append(damage, finding(label.Name, fault))
	}
	return damage, nil
}
