package check

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"iter"
	"time"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/internal/org"
	"github.com/vsdisk/vsdisk/internal/store"
	"github.com/vsdisk/vsdisk/internal/text"
)

// Repair checks the volume, rewrites its own structures if they are damaged, and
// builds each damaged file anew from the records that can be saved. That takes room
// for a second copy of the file.
func Repair(volume *blockio.Volume) (*Report, error) {
	report, err := Volume(volume)
	if err != nil {
		return nil, err
	}
	if len(report.Damage) > 0 && report.Damage[0].File == "" {
		lost := volume.Warnings()
		if err := volume.Repair(); err != nil {
			return report, err
		}
		report.Repaired = append(report.Repaired, Finding{Text: "the volume label, the VTOC and the free space are rebuilt"})
		for _, loss := range lost {
			report.Lost = append(report.Lost, Finding{Text: loss})
		}
	}
	done := ""
	for _, damage := range report.Damage {
		if damage.File != "" && damage.File != done {
			done = damage.File
			if err := report.rebuild(volume, done); err != nil {
				lost := finding(done, err)
				lost.Text = "not repaired: " + lost.Text
				report.Lost = append(report.Lost, lost)
			}
		}
	}
	return report, nil
}

var errStopped = errors.New("the reader has stopped")

func (r *Report) rebuild(volume *blockio.Volume, name string) (err error) {
	f, err := volume.Observe(name)
	if err != nil {
		return err
	}
	defer func() { err = cmp.Or(err, f.Close()) }()
	old := f.Label()
	o, err := org.Lookup(old.Spec.Org)
	if err != nil {
		return err
	}
	// Retention guards a file's contents, which is what this is for too.
	setExpiry := func(to time.Time) error { return volume.Relabel(name, func(l *blockio.Label) { l.Spec.Expires = to }) }
	if !old.Spec.Expires.IsZero() {
		if err := setExpiry(time.Time{}); err != nil {
			return err
		}
		defer func() { err = cmp.Or(err, setExpiry(old.Spec.Expires)) }()
	}

	var lost []Finding
	lose := func(what string) { lost = append(lost, Finding{name, what}) }
	target := store.Target{
		Volume: volume, Name: name, Spec: store.Carry(old.Spec, o), Unit: "salvaged record",
		Skip:    func(err error) { lost = append(lost, finding(name, err)) },
		Relabel: func(l *blockio.Label) { l.Host = old.Host },
	}
	source := salvaged(o.Inspect(f), len(old.Spec.Alternates) > 0 && o.Name == blockio.Indexed, lose)
	if old.Spec.Type == blockio.Plain {
		err = storePlain(target, source, old.PlainSize())
	} else {
		err = target.Records(source, min(old.Records, old.UsedBlocks*blockio.BlockSize))
	}
	if err != nil {
		return err
	}
	rebuilt, err := volume.Stat(name)
	if missing := old.Records - rebuilt.Records; missing > 0 && !old.Unverified {
		lose(fmt.Sprintf("%d of the %d records that its label counted", missing, old.Records))
	}
	r.Repaired, r.Lost = append(r.Repaired, Finding{name, "rebuilt with " + text.Plural(rebuilt.Records, "record")}), append(r.Lost, lost...)
	return err
}

func salvaged(inspector blockio.Inspector, masked bool, lose func(string)) store.Source {
	return func(yield func(store.Record, error) bool) {
		count := 0
		err := inspector.Salvage(blockio.Rescuer{Lost: lose, Record: func(data []byte, number int, mask uint16) error {
			count++
			if !yield(store.Record{Record: org.Record{Data: data, Number: number, Mask: mask, HasMask: masked}, Line: count}, nil) {
				return errStopped
			}
			return nil
		}})
		if err != nil && !errors.Is(err, errStopped) {
			yield(store.Record{}, err)
		}
	}
}

// storePlain joins a plain file's records into its bytes again.
func storePlain(target store.Target, source store.Source, size int64) error {
	next, stop := iter.Pull2(source)
	defer stop()
	return target.Bytes(io.LimitReader(&joined{next: next}, size), size)
}

type joined struct {
	next func() (store.Record, error, bool)
	rest []byte
}

func (j *joined) Read(p []byte) (int, error) {
	if len(j.rest) == 0 {
		record, err, ok := j.next()
		if !ok || err != nil {
			return 0, cmp.Or(err, io.EOF)
		}
		j.rest = record.Data
	}
	n := copy(p, j.rest)
	j.rest = j.rest[n:]
	return n, nil
}
