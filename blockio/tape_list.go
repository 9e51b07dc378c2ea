package blockio

import (
	"fmt"
	"iter"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/vsdisk/vsdisk/device"
)

// TapeRecords says how a tape file's records lie in its blocks.
type TapeRecords struct {
	// Format is F, FB, U, V, VB, VS, VBS, D or S, or WV or WC for Wang's variable
	// and compressed records. It is empty when no label gives it.
	Format string
	// Control is "A" or "M" when each record begins with an ANSI or a machine
	// printer control character.
	Control string
	// RecordLength is the longest record, with its descriptor as a label counts
	// it: 4 bytes more in the V formats and D, 2 in WV and WC.
	RecordLength int
	BlockSize    int

	// RAM, BAM and PAM read these in other systems' ANSI files, and write neither.
	BlockPrefix int  // bytes before a block's first record
	Padded      bool // ^ may fill out a block of fixed records
}

// A TapeInfo describes a file on one reel: a stretch of data, with any labels around it.
type TapeInfo struct {
	Position int    // among the reel's files, from 1
	Stretch  int    // of its data, among the stretches between marks, from 1
	Name     string // from its labels; may be empty, odd or repeated
	Path     string // such as 001-NAME: distinct, and safe as a host file name
	Labelled bool

	// From the labels. A number that they do not give is -1.
	Sequence  int
	Section   int  // which reel of the file this is, from 1
	Continued bool // the file goes on to another reel
	Set       string
	System    string
	Created   time.Time
	Expires   time.Time
	TapeRecords
	Attributes []byte // as given in TapeSpec

	// Counted on the reel, up to any damage.
	Blocks             int
	Bytes              int64
	MinBlock, MaxBlock int
	Records            int // blocks, if no format is known; -1 if they contradict it

	Warnings []string // oddities that withhold no data
	Damage   error    // what a reader gets after the counted blocks, in place of the end

	tally   Tally
	longest int // record
}

// Files lists every stretch of data on the reel, labelled or not, also beyond
// the closing marks. Unless a file is open, the drive passes over the whole tape.
func (v *TapeVolume) Files() ([]TapeInfo, error) {
	v.mu.Lock()
	defer v.mu.Unlock()
	if err := v.survey.reach(tapeWhole); err != nil {
		return nil, err
	}
	if v.open == nil && !v.dismounted {
		if err := v.drive.Locate(v.survey.next); err != nil {
			return nil, tapeError("", err)
		}
		v.drive.Wait()
	}
	files := make([]TapeInfo, len(v.survey.files))
	for i, e := range v.survey.files {
		files[i] = e.describe()
	}
	return files, nil
}

// Stat describes a file, given its position, its Path or its name. Names match
// in any letter case, and must fit one file only.
func (v *TapeVolume) Stat(file string) (TapeInfo, error) {
	v.mu.Lock()
	defer v.mu.Unlock()
	e, err := v.find(file)
	if err != nil {
		return TapeInfo{}, err
	}
	return e.describe(), nil
}

func (v *TapeVolume) find(file string) (*tapeEntry, error) {
	digits, _, isPath := strings.Cut(file, "-")
	if n, err := strconv.ParseUint(digits, 10, 31); err == nil && n > 0 {
		if err := v.survey.reach(int(n)); err != nil {
			return nil, err
		}
		if files := v.survey.files; int(n) <= len(files) && (!isPath || strings.EqualFold(files[n-1].Path, file)) {
			return files[n-1], nil
		}
	}
	found, err := v.named(file)
	switch {
	case err != nil:
		return nil, err
	case len(found) == 0:
		return nil, ErrNotExist.Withf(file, "no such file on %s, which holds %d", v.title(), len(v.survey.files))
	case len(found) > 1:
		return nil, ErrSpec.Withf(file, "%d files have that name, among them %d and %d; give a position",
			len(found), found[0].Position, found[1].Position)
	}
	return found[0], nil
}

// named returns the files of that name or, failing those, the ones whose first
// label holds as much of it as fits.
func (v *TapeVolume) named(name string) (found []*tapeEntry, err error) {
	if err := v.survey.reach(tapeWhole); err != nil || name == "" {
		return nil, err
	}
	for _, name := range []string{name, v.standard().ShortName(name)} {
		for _, e := range v.survey.files {
			if strings.EqualFold(e.Name, name) && e.Name != "" {
				found = append(found, e)
			}
		}
		if found != nil {
			break
		}
	}
	return found, nil
}

func (e *tapeEntry) describe() TapeInfo {
	info := e.TapeInfo
	info.Attributes, info.Warnings = slices.Clone(info.Attributes), slices.Clone(info.Warnings)
	return info
}

// tapePath is distinct by its number, and one harmless name on every host.
func tapePath(position int, name string, labelled bool) string {
	const longest = 200
	name = strings.Map(func(r rune) rune {
		if r > unicode.MaxASCII || strings.ContainsRune(`/\:*?"<>|`, r) {
			return '_'
		}
		return r
	}, strings.TrimSpace(name))
	name = strings.TrimRight(strings.ReplaceAll(name[:min(len(name), longest)], "..", "__"), ". ")
	switch {
	case !labelled:
		name = "unlabelled"
	case name == "":
		name = "unnamed"
	}
	return fmt.Sprintf("%03d-%s", position, name)
}

// A TapeItem is an object on a reel, and what it is to the volume.
type TapeItem struct {
	device.TapeObject
	Label    string // the text of a block that is a label
	Position int    // of the file that it belongs to, or 0
}

// Walk yields every block, mark and piece of damage in order, at no simulated
// cost. An item's Data is lent until the next.
func (v *TapeVolume) Walk() iter.Seq2[TapeItem, error] {
	return func(yield func(TapeItem, error) bool) {
		v.mu.Lock()
		err := v.survey.reach(tapeWhole)
		files, end := slices.Clone(v.survey.files), v.survey.next
		v.mu.Unlock()
		var o device.TapeObject
		for index := 0; index < end && err == nil; index++ {
			if o, err = v.drive.Inspect(index, o.Data); err != nil {
				break
			}
			for len(files) > 0 && index >= files[0].end {
				files = files[1:]
			}
			item, isData := TapeItem{TapeObject: o}, !v.labelled()
			if len(files) > 0 && index >= files[0].start {
				item.Position = files[0].Position
				isData = index >= files[0].data && index < files[0].dataEnd
			}
			if l, ok := v.standard().Decode(o.Data); ok && !isData {
				item.Label = l.Text()
			}
			if !yield(item, nil) {
				return
			}
		}
		if err != nil {
			yield(TapeItem{}, tapeError("", err))
		}
	}
}
