package blockio

import (
	"fmt"
	"math"

	"github.com/vsdisk/vsdisk/blockio/internal/tapelabel"
	"github.com/vsdisk/vsdisk/device"
	"github.com/vsdisk/vsdisk/internal/tapeform"
)

const (
	tapeWhole       = math.MaxInt // as a position: all the files
	tapeGroupLabels = 128         // kept of one group; the longest note takes 52
	tapeWarnings    = 20          // kept of one file
)

// A tapeEntry is a file and its place on the reel. It does not change once listed.
type tapeEntry struct {
	TapeInfo
	start, data, dataEnd, end int // objects: header, first block, after the last, after the closing mark
	marks                     int // on the reel before end

	header         []tapelabel.Label
	linkIn, linkTo uint32 // see tapelabel.Note
	finished       bool   // it has its trailer labels and closing mark
	stale          bool   // it lies beyond the marks that close a labelled reel
}

// A tapeSurvey finds a reel's files, one after the other and only on demand.
// The volume's lock guards it.
type tapeSurvey struct {
	volume *TapeVolume
	files  []*tapeEntry
	first  int // the object after the volume labels
	done   bool
	kept   int // files that the present writer leaves alone; it finds the survey done, so it stays as it was

	next    int               // the object to look at
	object  device.TapeObject // that object, if looked is set
	looked  bool
	stretch int // marks passed
	err     error
}

// reach lists files up to a position, or to the end.
func (s *tapeSurvey) reach(position int) error {
	for !s.done && len(s.files) < position {
		e := s.nextFile()
		if err := s.err; err != nil {
			*s = tapeSurvey{volume: s.volume}
			return tapeError("", err)
		}
		if s.done = e == nil; !s.done {
			s.files = append(s.files, e)
		}
	}
	return nil
}

// reopen forgets what a writer may have changed.
func (s *tapeSurvey) reopen() {
	fresh := tapeSurvey{volume: s.volume}
	if s.kept > 0 {
		last := s.files[s.kept-1]
		fresh.files, fresh.first = s.files[:s.kept:s.kept], s.first
		fresh.next, fresh.stretch = last.end, last.marks
	}
	*s = fresh
}

func (s *tapeSurvey) peek() *device.TapeObject {
	if !s.looked && s.err == nil {
		s.object, s.err = s.volume.drive.Inspect(s.next, s.object.Data)
	}
	if s.looked = true; s.err != nil {
		s.object = device.TapeObject{Kind: device.TapeEnd}
	}
	return &s.object
}

func (s *tapeSurvey) advance() { s.next, s.looked = s.next+1, false }

func (s *tapeSurvey) takeMark() bool {
	if s.peek().Kind != device.TapeMark {
		return false
	}
	s.advance()
	s.stretch++
	return true
}

// peekLabel returns the next object if it is a label with one of the prefixes.
func (s *tapeSurvey) peekLabel(prefixes ...string) (l tapelabel.Label, ok bool) {
	if s.volume.labelled() {
		l, ok = s.volume.standard().Decode(s.peek().Data)
	}
	return l, ok && l.In(prefixes...)
}

// opensGroup reports whether a group of labels begins here, perhaps with its first one damaged.
func (s *tapeSurvey) opensGroup(first []string, prefixes ...string) bool {
	if s.peek().Kind != device.TapeDamage {
		_, ok := s.peekLabel(first...)
		return ok
	}
	s.advance()
	_, ok := s.peekLabel(prefixes...)
	s.next, s.looked = s.next-1, false
	return ok
}

func (s *tapeSurvey) takeGroup(e *tapeEntry, prefixes ...string) (group []tapelabel.Label) {
	for ; ; s.advance() {
		l, ok := s.peekLabel(prefixes...)
		switch o := s.peek(); {
		case o.Kind == device.TapeDamage:
			e.damaged("the labels are damaged at offset %d of the image: %s", o.Offset, o.Reason)
		case !ok:
			return group
		case len(group) < tapeGroupLabels:
			group = append(group, l)
			if o.Flagged {
				e.warn("the label at offset %d was captured with a read error", o.Offset)
			}
		}
	}
}

// skipToFile passes the volume labels and the marks before a file. It reports
// whether they closed the reel.
func (s *tapeSurvey) skipToFile() (closed bool) {
	marks := 1 // the one that ended the file before
	if s.next == 0 {
		for _, ok := s.peekLabel("VOL", "UVL"); ok; _, ok = s.peekLabel("VOL", "UVL") {
			s.advance()
		}
		s.first, marks = s.next, 0
	}
	for {
		if l, ok := s.peekLabel("HDR1"); ok && l == tapelabel.Placeholder() {
			s.advance()
		} else if !s.takeMark() {
			return marks >= 2
		}
		marks++
	}
}

func (s *tapeSurvey) nextFile() *tapeEntry {
	closed := s.skipToFile() || len(s.files) > 0 && s.files[len(s.files)-1].stale
	if s.peek().Kind == device.TapeEnd {
		return nil
	}
	e := &tapeEntry{start: s.next, stale: closed && s.volume.labelled()}
	e.Position = len(s.files) + 1
	if e.stale {
		e.warn("it lies beyond the marks that close the tape, and may be left from an earlier use")
	}
	if e.Labelled = s.opensGroup([]string{"HDR1"}, "HDR", "UHL"); e.Labelled {
		e.header = s.takeGroup(e, "HDR", "UHL")
		if !s.takeMark() && s.peek().Kind != device.TapeEnd {
			e.warn("no mark follows its header labels")
		}
	}
	header := s.volume.standard().Parse(e.header)
	e.adopt(header)
	e.data, e.Stretch = s.next, s.stretch+1
	records := tapeform.NewDeblocker(header.Layout)
	present := s.takeData(e, records)
	e.dataEnd = s.next
	e.finished = s.takeMark()
	switch {
	case e.finished && s.opensGroup([]string{"EOF1", "EOV1"}, "EOF", "EOV", "UTL"):
		e.checkTrailer(s.volume.standard(), s.takeGroup(e, "EOF", "EOV", "UTL"), present)
		if e.finished = s.takeMark(); !e.finished {
			e.warn("no mark follows its trailer labels")
		}
	case !e.finished:
		e.warn("the image stops with no mark after the data, so the file may be incomplete")
	case e.Labelled:
		e.warn("it has no trailer labels, so it may be incomplete")
		e.finished = false
	}
	if records.Inside() && !e.Continued && e.Records >= 0 {
		e.warn("its data ends inside a spanned record")
	}
	e.end, e.marks = s.next, s.stretch
	e.Path = tapePath(e.Position, e.Name, e.Labelled)
	if e.Damage != nil {
		e.Damage = ErrIO.Withf(e.Path, "%w", e.Damage)
	}
	return e
}

// takeData counts a stretch of data, and returns its blocks with the damaged ones.
func (s *tapeSurvey) takeData(e *tapeEntry, records *tapeform.Deblocker) (present int) {
	if e.Section > 1 {
		records.Resume()
	}
	withheld := 0
	for o := s.peek(); o.Kind == device.TapeBlock || o.Kind == device.TapeDamage; o = s.peek() {
		present++
		switch {
		case o.Kind == device.TapeDamage:
			e.damaged("block %d is damaged at offset %d of the image: %s", present, o.Offset, o.Reason)
		case e.Blocks < present-1:
			withheld++
		default:
			e.count(o, records)
		}
		s.advance()
	}
	if withheld > 0 {
		e.warn("%d readable blocks follow the damage and are not counted", withheld)
	}
	return present
}

func (e *tapeEntry) count(o *device.TapeObject, records *tapeform.Deblocker) {
	n := len(o.Data)
	if e.Blocks++; e.Blocks == 1 {
		e.MinBlock = n
	}
	e.Bytes += int64(n)
	e.MinBlock, e.MaxBlock = min(e.MinBlock, n), max(e.MaxBlock, n)
	if o.Flagged {
		e.warn("block %d, at offset %d of the image, was captured with a read error", e.Blocks, o.Offset)
	}
	for records.Feed(o.Data); e.Records >= 0; e.Records++ {
		record, ok, err := records.Next()
		if err != nil {
			e.Records = -1
			e.warn("%v", err)
		}
		if !ok {
			return
		}
		e.tally.Add(record)
		e.longest = max(e.longest, len(record))
	}
}

func (e *tapeEntry) adopt(h tapelabel.File) {
	e.Name, e.Set, e.System = h.Name, h.Set, h.System
	e.Sequence, e.Section, e.Created, e.Expires = h.Sequence, h.Section, h.Created, h.Expires
	e.TapeRecords = TapeRecords{
		Format: string(h.Format), Control: h.Control, RecordLength: h.RecordLength, BlockSize: h.BlockSize,
		BlockPrefix: h.Prefix, Padded: h.Padded && h.Format.Fixed(),
	}
	e.Attributes, e.linkIn = h.Note.Attributes, h.Note.Link
	if h.BadNote {
		e.damaged("the attributes in its user labels fail their check")
	}
}

func (e *tapeEntry) checkTrailer(standard tapelabel.Standard, group []tapelabel.Label, present int) {
	trailer := standard.Parse(group)
	if !e.Labelled {
		e.warn("it is the end of the file %q, whose header labels are gone", trailer.Name)
		return
	}
	e.Continued, e.linkTo = len(group) > 0 && group[0].In("EOV"), trailer.Note.Link
	if name := standard.Parse(e.header[:min(len(e.header), 1)]).Name; trailer.Name != name {
		e.warn("its trailer label has the name %q", trailer.Name)
	}
	switch {
	case trailer.CountAgrees(present):
	case trailer.Blocks <= 0:
		e.warn("its trailer label gives no block count")
	default:
		e.damaged("its trailer label counts %d blocks, but the tape has %d", trailer.Blocks, present)
	}
}

// damaged keeps the first damage as the error and the rest as warnings.
func (e *tapeEntry) damaged(format string, args ...any) {
	if e.Damage != nil {
		e.warn(format, args...)
		return
	}
	e.Damage = fmt.Errorf(format, args...)
}

func (e *tapeEntry) warn(format string, args ...any) {
	if len(e.Warnings) < tapeWarnings {
		e.Warnings = append(e.Warnings, fmt.Sprintf(format, args...))
	} else {
		e.Warnings = append(e.Warnings[:tapeWarnings], "further warnings are left out")
	}
}
