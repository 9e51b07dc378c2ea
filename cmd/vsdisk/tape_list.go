package main

import (
	"cmp"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/dustin/go-humanize"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/internal/store"
	"github.com/vsdisk/vsdisk/internal/text"
	"github.com/vsdisk/vsdisk/internal/view"
)

// tapeFileInfo is a tape file in the JSON of ls and stat. The counts are of this reel.
type tapeFileInfo struct {
	Position int              `json:"position"`
	Name     string           `json:"name"` // as its labels give it: it may be blank or repeated
	Path     string           `json:"path"`
	Labelled bool             `json:"labelled"`
	Org      blockio.Org      `json:"org"`
	Type     blockio.FileType `json:"type,omitempty"`

	Format       string `json:"format"`
	Control      string `json:"control,omitempty"`
	RecordLength int    `json:"record_length"` // as the label gives it, with any descriptor
	BlockSize    int    `json:"block_size"`
	RecordSize   int    `json:"recsize"`
	Variable     bool   `json:"variable"`
	Compressed   bool   `json:"compressed"`

	Records  *int  `json:"records"` // null if the blocks contradict the format
	Blocks   int   `json:"blocks"`
	Bytes    int64 `json:"bytes"`
	MinBlock int   `json:"min_block"`
	MaxBlock int   `json:"max_block"`
	Size     int64 `json:"size"` // of what get prints

	// So that a script can read a file of either medium.
	UsedBlocks int              `json:"used_blocks"`
	Levels     int              `json:"levels"`
	Extents    []blockio.Extent `json:"extents"`

	Sequence  *int      `json:"sequence,omitempty"`
	Section   int       `json:"section,omitempty"`
	Continued bool      `json:"continued"`
	Set       string    `json:"set,omitempty"`
	System    string    `json:"system,omitempty"`
	Created   time.Time `json:"created,omitzero"`
	Expires   time.Time `json:"expires,omitzero"`
	Creator   string    `json:"creator,omitempty"`
	Class     string    `json:"class,omitempty"`
	Charset   string    `json:"charset,omitempty"`

	// What cp makes of it on a disk.
	DiskOrg    blockio.Org `json:"disk_org,omitempty"`
	Key        *keyInfo    `json:"key,omitempty"`
	Alternates []keyInfo   `json:"alternates,omitempty"`

	Warnings []string `json:"warnings"`
	Damage   string   `json:"damage,omitempty"`
}

func describeTapeFile(info blockio.TapeInfo) tapeFileInfo {
	label := view.TapeLabel(info)
	spec := label.Spec
	label.Spec = store.DiskSpec(spec)
	onDisk := describeFile(label)
	f := tapeFileInfo{
		Position: info.Position, Name: info.Name, Path: info.Path, Labelled: info.Labelled, Org: spec.Org, Type: spec.Type,
		Format: info.Format, Control: info.Control, RecordLength: info.RecordLength, BlockSize: info.BlockSize,
		RecordSize: spec.RecordSize, Variable: spec.Variable, Compressed: spec.Compressed,
		Blocks: info.Blocks, Bytes: info.Bytes, MinBlock: info.MinBlock, MaxBlock: info.MaxBlock, Size: onDisk.Size,
		UsedBlocks: info.Blocks, Extents: []blockio.Extent{},
		Section: max(info.Section, 0), Continued: info.Continued, Set: info.Set, System: info.System,
		Created: onDisk.Created, Expires: onDisk.Expires, Creator: spec.Creator, Class: spec.Class, Charset: onDisk.Charset,
		Key: onDisk.Key, Alternates: onDisk.Alternates, Warnings: append([]string{}, info.Warnings...),
	}
	if info.Format == "" {
		f.BlockSize = info.MaxBlock
	}
	if onDisk.Org != spec.Org {
		f.DiskOrg = onDisk.Org
	}
	if info.Records >= 0 {
		f.Records = &info.Records
	}
	if info.Sequence >= 0 {
		f.Sequence = &info.Sequence
	}
	if damage, ok := errors.AsType[*blockio.Error](info.Damage); ok {
		f.Damage = damage.Err.Error()
	}
	return f
}

func (f tapeFileInfo) title() string {
	if !f.Labelled {
		return "(unlabelled)"
	}
	return cmp.Or(f.Name, "(no name)")
}

func (f tapeFileInfo) recordCount() string {
	if f.Records == nil {
		return "?"
	}
	return count(*f.Records)
}

func (f tapeFileInfo) notes() string {
	var notes []string
	noteIf := func(applies bool, note string) {
		if applies {
			notes = append(notes, note)
		}
	}
	noteIf(f.Damage != "", "damaged")
	noteIf(f.Type != "" && f.Format != "", string(f.Type))
	noteIf(f.DiskOrg != "", string(f.DiskOrg)+" on disk")
	noteIf(f.Charset != "", f.Charset)
	noteIf(f.Section > 1, fmt.Sprint("reel ", f.Section, " of the file"))
	noteIf(f.Continued, "goes on to another reel")
	return strings.Join(notes, ", ")
}

// listTape lists every file, and then fails if any is damaged.
func listTape(tape *blockio.TapeVolume, asJSON bool) (damage error) {
	infos, err := tape.Files()
	if err != nil {
		return err
	}
	files := make([]tapeFileInfo, len(infos))
	for i, info := range infos {
		files[i], damage = describeTapeFile(info), errors.Join(damage, info.Damage)
	}
	if asJSON {
		return cmp.Or(printJSON(files), damage)
	}
	t := newTable()
	if len(files) > 0 {
		t.row("POS", "NAME", "FORMAT", "RECLEN", "BLKSIZE", "RECORDS", "BLOCKS", "SIZE", "NOTES")
	}
	for _, f := range files {
		t.row(f.Position, f.title(), cmp.Or(f.Format+f.Control, "-"), f.RecordLength, f.BlockSize, f.recordCount(),
			count(f.Blocks), humanize.IBytes(uint64(f.Bytes)), f.notes())
	}
	t.row(fmt.Sprintf("%s on %s", text.Plural(len(files), "file"), describeReel(tape)))
	if tape.Label().Labels == blockio.TapeIBM && len(files) > 0 {
		t.row("Text under IBM labels is usually EBCDIC: get --charset cp037 translates it.")
	}
	err = t.flush()
	for _, info := range infos {
		warnOfTapeFile(info)
	}
	return cmp.Or(err, damage)
}

func describeReel(tape *blockio.TapeVolume) string {
	container, label := strings.ToUpper(tape.Drive().Container()), tape.Label()
	if label.Labels == blockio.TapeUnlabelled {
		return fmt.Sprintf("an unlabelled reel (%s image)", container)
	}
	return fmt.Sprintf("reel %s (%s labels, %s image)", label.Name, strings.ToUpper(string(label.Labels)), container)
}

func warnOfTapeFile(info blockio.TapeInfo) {
	for _, warning := range info.Warnings {
		warnf("%s: %s", info.Path, warning)
	}
}

func statTape(tape *blockio.TapeVolume, name string, asJSON bool) error {
	info, err := tape.Stat(name)
	if err != nil {
		return err
	}
	f := describeTapeFile(info)
	if asJSON {
		return cmp.Or(printJSON(f), info.Damage)
	}
	t := newTable()
	rowIf := func(shown bool, name string, value any) {
		if shown {
			t.row(name, value)
		}
	}
	t.row("name", f.title())
	t.row("position", fmt.Sprintf("%d on %s", f.Position, describeReel(tape)))
	t.row("organization", f.Org)
	t.row("format", cmp.Or(f.Format+f.Control, "not recorded"))
	rowIf(f.Format != "", "record length", f.RecordLength)
	rowIf(f.Format != "", "block size", f.BlockSize)
	t.row("records", f.recordCount())
	t.row("blocks", fmt.Sprintf("%s, of %s to %s bytes", count(f.Blocks), count(f.MinBlock), count(f.MaxBlock)))
	t.row("bytes", humanize.Comma(f.Bytes))
	rowIf(f.notes() != "", "notes", f.notes())
	if f.Key != nil {
		t.row("key on disk", store.FormatKey(blockio.Key(*f.Key)))
	}
	for i, key := range f.Alternates {
		t.row(fmt.Sprint("path ", i+1, " on disk"), store.FormatKey(blockio.Key(key)))
	}
	rowIf(f.Sequence != nil, "sequence", info.Sequence)
	rowIf(f.Set != "", "set", f.Set)
	rowIf(f.System != "", "system", f.System)
	rowIf(!f.Created.IsZero(), "created", f.Created.Format(time.DateOnly))
	rowIf(!f.Expires.IsZero(), "expires", f.Expires.Format(time.DateOnly))
	rowIf(f.Creator != "", "creator", f.Creator)
	rowIf(f.Class != "", "class", f.Class)
	for _, warning := range f.Warnings {
		t.row("warning", warning)
	}
	return cmp.Or(t.flush(), info.Damage)
}
