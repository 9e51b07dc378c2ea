package ksam

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/internal/text"
	"github.com/vsdisk/vsdisk/ram/ksam/internal/btree"
	"github.com/vsdisk/vsdisk/ram/ksam/internal/keytype"
	"github.com/vsdisk/vsdisk/ram/ksam/internal/store"
)

// The reports of KSAMUTIL. They number keys from 1, cost no simulated time, and can
// look at a file that is open or has crashed.

// A listing is kept in memory, so that a slow reader does not hold up the volume.
type listing struct{ bytes.Buffer }

func (l *listing) line(format string, args ...any) { fmt.Fprintf(l, format+"\n", args...) }

func (l *listing) figure(name string, value any) { l.line("%-44s%10v", name, value) }

func report(out io.Writer, volume *blockio.Volume, name string, work func(*listing, pair) error) error {
	blocks, err := volume.Observe(name)
	if err != nil {
		return withCode(err, blockio.Input)
	}
	var l listing
	err = errors.Join(observe(blocks, func(p pair) error { return work(&l, p) }), blocks.Close())
	_, failed := l.WriteTo(out)
	return cmp.Or(err, failed)
}

func (p pair) treeOf(path int) (*btree.Tree, error) {
	if path < 0 || path >= len(p.keys.Trees) {
		return nil, failure(blockio.ErrInvalid, ErrNoKey, p.store.File.Name(), "there is no key %d (path %d); the file has %d",
			path+1, path, len(p.keys.Trees))
	}
	return p.keys.Trees[path], nil
}

// ControlReport prints a file's keys and its control block: the VERIFY command, which checks nothing.
func ControlReport(out io.Writer, volume *blockio.Volume, name string) error {
	return report(out, volume, name, func(l *listing, p pair) error {
		s := p.store
		l.line("KEY TYPE    LENGTH  LOC. D KEY BF LEVEL")
		for path, t := range p.keys.Trees {
			duplicates := "N"
			if t.Key.Random {
				duplicates = "R"
			} else if t.Key.Duplicates {
				duplicates = "Y"
			}
			l.line("%3d %-8s%6d%6d %s%7d%6d", path+1, strings.ToUpper(t.Key.Type.String()), t.Key.Len, t.Key.Pos+1, duplicates, t.Blocking, t.Levels())
		}
		l.line("")
		l.figure("DATA REC SZ", s.RecordSize)
		l.figure("DATA FIXED", strings.ToUpper(strconv.FormatBool(!s.Variable)))
		l.figure("DATA B/F", s.BlockFactor)
		l.figure("DATA BLK SZ", s.BlockWords())
		l.figure("FIRST RECNUM", s.FirstRecord)
		l.figure("MIN RECSIZE", s.ShortestRecord())
		l.figure("KEY FILE SIZE", s.KeyLimit())
		for _, row := range []struct {
			name  string
			field store.Field
		}{
			{"FILE LIMIT", store.Limit}, {"DATA RECS", store.Records}, {"DATA BLOCKS", store.LastBlock}, {"END BLK WDS", store.EndWords},
			{"KEY FILE EOF", store.KeyEOF}, {"FREE KEY HD", store.FreeKeyBlock}, {"ACCESSORS", store.Accessors}, {"SYSTEM FAILURE", store.Failures},
		} {
			l.figure(row.name, s.Get(row.field))
		}
		var lowest, highest btree.Cursor
		primary := p.keys.Trees[0]
		if moved, err := primary.Previous(&highest); moved && err == nil && primary.First(&lowest) == nil && !lowest.AtEnd() {
			_, least, _ := primary.Entry(&lowest) // a broken tree only spoils the figure
			_, most, _ := primary.Entry(&highest)
			l.figure("MIN PRIME", least)
			l.figure("MAX PRIME", most)
		}
		for _, counter := range store.Counters {
			l.figure(counter.Name, s.Get(counter))
		}
		return nil
	})
}

// KeyInfo prints the shape of each key's tree: the KEYINFO command.
//
// If a simulated power cut has caught the file, or with force, it also recovers it, for which
// nobody may have it open. Records beyond the end of file that was last flushed are lost, and
// their entries are deleted. Missing entries are not made good: the report then calls for a Reload.
func KeyInfo(out io.Writer, volume *blockio.Volume, name string, force bool) error {
	crashed := false
	err := report(out, volume, name, func(l *listing, p pair) error {
		p.listKeys(l)
		if crashed = !p.store.File.State().Unverified && p.crashed(); !crashed && !force {
			p.warn(l)
		}
		return nil
	})
	if err != nil || !crashed && !force {
		return err
	}
	blocks, err := volume.Open(name, blockio.IO, blockio.Options{})
	if err != nil {
		return withCode(err, blockio.IO)
	}
	var l listing
	r := recovery{File: newFile(blocks, Options{})}
	if err = r.prepare(); err == nil {
		err = r.list(&l, crashed)
	}
	err = errors.Join(err, blocks.Close())
	_, failed := l.WriteTo(out)
	return cmp.Or(err, failed)
}

func (r *recovery) list(l *listing, crashed bool) error {
	l.line("RECOVERY BEGINS")
	sound := !crashed && r.request("", func() error { return r.verify() }) == nil
	if !sound {
		if err := r.run(crashed); err != nil {
			return err
		}
	}
	if r.labelReset {
		l.line("DATA FILE MPE EOF HAS BEEN RESET TO KSAM EOF")
	}
	if r.keyEOFReset {
		l.line("KEY FILE (INTERNAL) EOF HAS BEEN RESET")
	}
	for path, deleted := range r.deleted {
		l.line("----- KEY SEQUENCE %d -----", path+1)
		l.figure("# OF INVALID KEY VALUES DELETED", deleted)
	}
	l.line("RECOVERY ENDS")
	return r.request("", func() error { r.warn(l); return nil })
}

func (p pair) warn(l *listing) {
	if p.store.Get(store.MustReload) != 0 {
		l.line("WARNING: KEY VALUES ARE MISSING OR WRONG, THE KSAM FILE HAS TO BE RELOADED")
	}
}

func (p pair) listKeys(l *listing) {
	for path, t := range p.keys.Trees {
		var blocks, inRoot, entries, largest, damaged int
		_ = t.Walk(map[int]bool{}, btree.Visitor{ // nothing here fails
			Damage: func(error) error { damaged++; return nil },
			Block: func(b btree.Block, depth int) error {
				if blocks, entries, largest = blocks+1, entries+b.Count(), max(largest, b.Address()); depth == 0 {
					inRoot = b.Count()
				}
				return nil
			},
		})
		held, room := entries, t.Blocking
		if blocks > 1 { // the root of a deeper tree may be nearly empty, and is left out
			held, room = entries-inRoot, (blocks-1)*t.Blocking
		}
		l.line("----- INFO FOR KEY %d -----", path+1)
		l.figure("# OF LEVELS OF B-TREE", t.Levels())
		l.figure("# OF KEY BLOCKS", blocks)
		l.figure("# OF SECTORS PER KEY BLOCK", p.store.KeySectors)
		l.figure("# OF KEYS IN ROOT KEY BLOCK", inRoot)
		l.figure("# OF KEYS IN B-TREE", entries)
		l.figure("% OF KEY BLOCK UTILIZATION", fmt.Sprintf("%.1f", float64(1000*held/room)/10))
		l.figure("THE LARGEST KEY BLOCK ADDRESS", largest)
		if damaged > 0 {
			l.figure("# OF KEY BLOCKS THAT CANNOT BE READ", damaged)
		}
	}
}

// KeySeq checks that a key's values ascend: the KEYSEQ command. It counts both values of
// each pair that does not, and with list it prints their positions, from 1.
func KeySeq(out io.Writer, volume *blockio.Volume, name string, path int, list bool) error {
	return report(out, volume, name, func(l *listing, p pair) error {
		t, err := p.treeOf(path)
		if err != nil {
			return err
		}
		var last []byte
		var wrong []int
		read := 0
		err = t.Walk(map[int]bool{}, btree.Visitor{Entry: func(b btree.Block, i, _ int) error {
			if read++; last != nil && t.Compare(b.Key(i), last) < 0 {
				wrong = append(wrong, read-1, read)
			}
			last = b.Key(i)
			return nil
		}})
		if wrong = slices.Compact(wrong); list && len(wrong) > 0 {
			l.line("KEY VALUE # (FOR VALUE OUT OF SEQUENCE)")
			for _, position := range wrong {
				l.line("%d", position)
			}
		}
		l.figure("TOTAL # OF KEY VALUES READ", read)
		l.figure("# OF KEY VALUES OUT OF KEY SEQUENCE ORDER", len(wrong))
		if len(wrong) > 0 || err != nil {
			l.line("KEY FILE STRUCTURE DAMAGED, KSAM FILE HAS TO BE RELOADED")
		}
		return err
	})
}

// A Subset says which entries KeyDump lists. The zero Subset is all of the primary key's.
type Subset struct {
	Path     int
	Position int    // of the first to list, from 1
	From     string // or the least to list: the start of a byte key, or an integer or double in decimal
	Count    int    // 0 for all the rest
	// ByPointer lists them in the order of the data file.
	ByPointer bool
}

// least returns the bytes of From.
func (s Subset) least(name string, key store.Key) ([]byte, error) {
	if s.From == "" || key.Type == keytype.Byte {
		return []byte(s.From[:min(len(s.From), key.Len)]), nil
	}
	n, err := strconv.ParseInt(s.From, 10, min(8*key.Len, 64))
	if err != nil || !key.Type.Generic() {
		return nil, failure(blockio.ErrInvalid, ErrKeyLength, name, "a dump of a %v key cannot start from %q: give a position", key.Type, s.From)
	}
	return []byte{byte(n >> 24), byte(n >> 16), byte(n >> 8), byte(n)}[4-key.Len:], nil
}

// KeyDump lists a key's entries with their records and key blocks: the KEYDUMP command. A block's
// address is set further right the nearer it is to the root, and is first shown with its count of entries.
func KeyDump(out io.Writer, volume *blockio.Volume, name string, subset Subset) error {
	return report(out, volume, name, func(l *listing, p pair) error {
		t, err := p.treeOf(subset.Path)
		if err != nil {
			return err
		}
		least, err := subset.least(name, t.Key)
		if err != nil {
			return err
		}
		type row struct {
			value                          string
			pointer, address, count, depth int
		}
		var rows []row
		position, width := 0, len("KEY")
		err = t.Walk(map[int]bool{}, btree.Visitor{Entry: func(b btree.Block, i, depth int) error {
			position++
			started := len(rows) > 0 || position >= subset.Position && (len(least) == 0 || t.Compare(b.Key(i), least) >= 0)
			if started && (subset.Count <= 0 || len(rows) < subset.Count) {
				value := text.Printable(t.Key.Type.Text(b.Key(i)))
				rows = append(rows, row{value, b.Pointer(i), b.Address(), b.Count(), depth})
				width = max(width, utf8.RuneCountInString(value))
			}
			return nil
		}})
		if subset.ByPointer {
			slices.SortStableFunc(rows, func(a, b row) int { return a.pointer - b.pointer })
		}
		l.line("%-*s  REC. PTR.  KEY BLOCK ADR.", width, "KEY")
		shown := map[int]bool{}
		for _, r := range rows {
			count := ""
			if !shown[r.address] {
				shown[r.address], count = true, fmt.Sprintf(" (%d)", r.count)
			}
			l.line("%-*s %10d  %*s%d%s", width, r.value, r.pointer, 12*(t.Levels()-1-r.depth), "", r.address, count)
		}
		return err
	})
}
