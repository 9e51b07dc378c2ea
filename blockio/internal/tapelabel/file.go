package tapelabel

import (
	"strconv"
	"strings"
	"time"

	"github.com/vsdisk/vsdisk/internal/tapeform"
)

// System is the system code in the labels that this package makes.
const System = "VSDISK"

// MaxNumber is the highest sequence or section number.
const MaxNumber = 9999

// HDR1, EOF1 and EOV1.
var (
	fileName      = field{4, 17}
	fileSet       = field{21, 6}
	fileSection   = field{27, 4}
	fileSequence  = field{31, 4}
	ansiVersions  = field{35, 6} // generation, and its version
	fileCreated   = field{41, 6}
	fileExpires   = field{47, 6}
	fileAccess    = field{53, 1}
	blockCount    = field{54, 6}
	systemCode    = field{60, 13}
	ibmBlockCount = field{76, 4} // millions
)

// HDR2, EOF2 and EOV2.
var (
	formatLetter  = field{4, 1}
	blockSize     = field{5, 5}
	recordLength  = field{10, 5}
	ibmDensity    = field{15, 1}
	ibmContinued  = field{16, 1}
	ibmJob        = field{17, 17}
	controlLetter = field{36, 1}
	blockLetter   = field{38, 1} // B blocked, S spanned, R both
	ansiPrefix    = field{50, 2}
	gcosPrefix    = field{60, 2} // GCOS 6 looks for the prefix's length here, and knows only its own
	ibmLongBlock  = field{70, 10}
)

const (
	million = 1_000_000

	// MaxPrefix is the longest block prefix that a label can announce.
	MaxPrefix        = 99
	gcosPrefixLength = 6 // a block's sequence number
)

// A File is what a group of header or trailer labels says.
type File struct {
	Name, Set, System string
	Section, Sequence int
	Created, Expires  time.Time
	Blocks            int // a trailer's count; compare it with CountAgrees

	tapeform.Layout        // Format is empty without the second label
	Control         string // "A" or "M" if records begin with a printer control character

	Note    Note
	BadNote bool // there is a note, but it fails its check
}

// ShortName returns as much of a name as the first label holds.
func (s Standard) ShortName(name string) string {
	if s == IBM {
		return strings.TrimRight(name[max(len(name)-fileName.size, 0):], " ")
	}
	return strings.TrimRight(name[:min(len(name), fileName.size)], " ")
}

// Placeholder returns the HDR1 of zeros that a new IBM tape has in place of a file.
func Placeholder() Label { return blank("HDR1" + strings.Repeat("0", Size-nameField.size)) }

// Parse reads a group of header or trailer labels.
func (s Standard) Parse(group []Label) File {
	f := File{Section: Unknown, Sequence: Unknown, Blocks: Unknown}
	for _, l := range group {
		switch l.Name() {
		case "HDR1", "EOF1", "EOV1":
			f.Name, f.Set, f.System = l.text(fileName), l.text(fileSet), l.text(systemCode)
			f.Section, f.Sequence = l.number(fileSection), l.number(fileSequence)
			f.Created, f.Expires = l.date(fileCreated), l.date(fileExpires)
			if f.Blocks = l.number(blockCount); s == IBM && f.Blocks >= 0 {
				f.Blocks += million * max(l.number(ibmBlockCount), 0)
			}
		case "HDR2", "EOF2", "EOV2":
			s.parseFormat(l, &f)
		}
	}
	f.Padded = s == ANSI && (f.System != System || f.Prefix != 0)
	f.Note, f.BadNote = parseNote(group)
	if f.Note.Name != "" {
		f.Name = f.Note.Name
	}
	if f.Note.Format != "" {
		f.Format = f.Note.Format
	}
	return f
}

func (s Standard) parseFormat(l Label, f *File) {
	f.BlockSize, f.RecordLength = max(l.number(blockSize), 0), max(l.number(recordLength), 0)
	if s == ANSI {
		if f.Prefix = max(l.number(ansiPrefix), 0); f.Prefix == 0 && l.number(gcosPrefix) == gcosPrefixLength {
			f.Prefix = gcosPrefixLength
		}
	} else if f.BlockSize == 0 {
		f.BlockSize = max(l.number(ibmLongBlock), 0)
	}
	if c := l.text(controlLetter); s == IBM && c == "M" || c == "A" { // to DEC, M means no control character
		f.Control = c
	}
	blocking := map[string]tapeform.Format{"B": "B", "S": "S", "R": "BS"}[l.text(blockLetter)]
	switch f.Format = tapeform.Format(l.text(formatLetter)); f.Format {
	case tapeform.F:
		if s == IBM && strings.HasPrefix(string(blocking), "B") || s == ANSI && f.RecordLength > 0 && f.BlockSize-f.Prefix >= 2*f.RecordLength {
			f.Format = tapeform.FB
		}
	case tapeform.V:
		f.Format += blocking
		f.Prefix = 0 // an ANSI label counts the block descriptor as one
	case tapeform.U, tapeform.D, tapeform.S:
	default:
		f.Format = ""
	}
}

// CountAgrees reports whether a trailer's count stands for that many blocks.
// Six digits wrap round at a million.
func (f File) CountAgrees(blocks int) bool { return f.Blocks == blocks || f.Blocks == blocks%million }

// Header returns the header labels of a file, without HDR2 if partial. What the
// standard labels cannot hold goes into a note.
func (s Standard) Header(f File, density int, partial bool) []Label {
	first := blank("HDR1")
	first.put(fileName, s.ShortName(f.Name))
	first.put(fileSet, f.Set)
	first.putNumber(fileSection, f.Section)
	first.putNumber(fileSequence, f.Sequence)
	first.putDate(fileCreated, f.Created)
	first.putDate(fileExpires, f.Expires)
	first.putNumber(blockCount, 0)
	first.put(systemCode, System)
	if s == IBM {
		first.put(fileAccess, "0")
	} else {
		first.put(ansiVersions, "000100")
	}
	group := []Label{first}
	if f.Note.Name, f.Note.Format = "", ""; s.ShortName(f.Name) != f.Name {
		f.Note.Name = f.Name
	}
	if !partial {
		// Wang's own letters for its formats are not known. As U, any system can copy the blocks.
		if f.Format == tapeform.WV || f.Format == tapeform.WC {
			f.Note.Format, f.Format = f.Format, tapeform.U
		}
		group = append(group, s.formatLabel(f, density))
	}
	return append(group, f.Note.labels("UHL")...)
}

func (s Standard) formatLabel(f File, density int) Label {
	l := blank("HDR2")
	l.put(formatLetter, string(f.Format))
	l.putNumber(blockSize, f.BlockSize)
	l.putNumber(recordLength, f.RecordLength)
	l.put(controlLetter, f.Control)
	if s == IBM || f.Format[0] == 'V' {
		l.put(blockLetter, map[tapeform.Format]string{"B": "B", "S": "S", "BS": "R"}[f.Format[1:]])
	}
	if s == ANSI {
		if l.putNumber(ansiPrefix, f.Prefix); f.Prefix == gcosPrefixLength {
			l.putNumber(gcosPrefix, f.Prefix)
		}
		return l
	}
	l.put(ibmDensity, map[int]string{800: "2", 1600: "3", 6250: "4"}[density])
	l.put(ibmContinued, strconv.Itoa(min(f.Section-1, 1)))
	l.put(ibmJob, System+"  /"+System)
	return l
}

// Trailer returns the labels that end a file's section: its own headers again,
// as EOF or as EOV, with the count. A link is for the next reel to repeat.
func (s Standard) Trailer(header []Label, blocks int, continued bool, link uint32) (group []Label) {
	for _, l := range header {
		if !l.In("HDR") {
			continue
		}
		if l.Name() == "HDR1" {
			if l.putNumber(blockCount, blocks); s == IBM && blocks >= million {
				l.putNumber(ibmBlockCount, blocks/million)
			}
		}
		if copy(l[:], "EOF"); continued {
			copy(l[:], "EOV")
		}
		group = append(group, l)
	}
	return append(group, Note{Link: link}.labels("UTL")...)
}

// Continuation returns the header labels of a file's next section.
func (s Standard) Continuation(header []Label, link uint32) (group []Label) {
	note, _ := parseNote(header)
	note.Link = link
	for _, l := range header {
		switch {
		case l.Name() == "HDR1":
			l.putNumber(fileSection, max(l.number(fileSection), 1)+1)
		case l.Name() == "HDR2" && s == IBM:
			l.put(ibmContinued, "1")
		case l.isNote():
			continue
		}
		group = append(group, l)
	}
	return append(group, note.labels("UHL")...)
}
