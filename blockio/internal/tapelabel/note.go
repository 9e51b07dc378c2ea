package tapelabel

import (
	"bytes"
	"encoding/base32"
	"encoding/binary"
	"hash/crc32"
	"strconv"

	"github.com/vsdisk/vsdisk/internal/tapeform"
)

// Limits of a note's fields, in bytes.
const (
	MaxAttributes = 2048
	MaxName       = 255
)

// A Note is what this program keeps in user labels, which other systems skip.
// Each label has its name, "VSD:" and 72 characters of base 32, which spell
//
//	| CRC-32 of the rest:4 | link:4 | format, 0 | name, 0 | attributes |
type Note struct {
	Link       uint32          // ties the end of one reel to the start of the next; 0 for none
	Format     tapeform.Format // if the second label cannot say it
	Name       string          // if the first label cannot hold it
	Attributes []byte
}

const (
	noteTag    = "VSD:"
	userLabels = 8 // the numbers that IBM gives them; later ones repeat the last
)

var (
	noteTagField  = field{4, len(noteTag)}
	noteTextField = field{8, 72}
	noteEncoding  = base32.StdEncoding.WithPadding(base32.NoPadding)
)

func (l *Label) isNote() bool { return l.In("UHL", "UTL") && l.text(noteTagField) == noteTag }

func (n Note) labels(prefix string) (group []Label) {
	if n.Link == 0 && n.Format == "" && n.Name == "" && len(n.Attributes) == 0 {
		return nil
	}
	b := binary.BigEndian.AppendUint32(make([]byte, 4), n.Link)
	b = append(append(b, string(n.Format)+"\x00"+n.Name+"\x00"...), n.Attributes...)
	binary.BigEndian.PutUint32(b, crc32.ChecksumIEEE(b[4:]))
	for text := noteEncoding.EncodeToString(b); text != ""; text = text[min(len(text), noteTextField.size):] {
		group = append(group, blank(prefix+strconv.Itoa(min(len(group)+1, userLabels))+noteTag+text))
	}
	return group
}

func parseNote(group []Label) (n Note, bad bool) {
	text := ""
	for _, l := range group {
		if l.isNote() {
			text += l.text(noteTextField)
		}
	}
	if text == "" {
		return n, false
	}
	b, err := noteEncoding.DecodeString(text)
	if err != nil || len(b) < 8 || binary.BigEndian.Uint32(b) != crc32.ChecksumIEEE(b[4:]) {
		return n, true
	}
	fields := bytes.SplitN(b[8:], []byte{0}, 3)
	if len(fields) < 3 || len(fields[1]) > MaxName || !Plain(string(fields[1])) {
		return n, true
	}
	if n.Format, err = tapeform.Parse(string(fields[0])); err != nil {
		return n, true
	}
	if n.Link, n.Name = binary.BigEndian.Uint32(b[4:]), string(fields[1]); len(fields[2]) > 0 {
		n.Attributes = fields[2]
	}
	return n, false
}
