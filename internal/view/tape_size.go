package view

import (
	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/internal/dms"
)

// TapeSize returns the length of what Write gives of a file on this reel, as lines or
// with descriptor words, up to any damage. It costs no simulated time.
func TapeSize(tape *blockio.TapeVolume, info blockio.TapeInfo, style Style) int64 {
	label := TapeLabel(info)
	plain, tally := label.Spec.Type == blockio.Plain && !style.RDW, label.Tally
	if style.translates() || label.Spec.Type == blockio.Plain && !plain {
		tally = blockio.Tally{}
		var decoded []byte
		for record := range dms.PeekTapeRecords(tape, info.Path, style.tape()) {
			var err error
			if decoded, err = style.Charset.AppendDecoded(decoded[:0], record); err != nil {
				break
			}
			tally.Add(decoded)
		}
	} else if plain {
		return label.PlainSize()
	}
	if plain {
		return tally.Bytes
	}
	return sizeOf(tally, style)
}
