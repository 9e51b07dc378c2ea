package fit

import "strings"

// The characters of display code from 00 to 77 octal, and in the CDC collating
// sequence (manual, appendix A).
const (
	displayOrder = `:ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789+-*/()$= ,.#[]%"_!&'?<>@\^;`
	cdcOrder     = ` @%[_#&'?>\^.);+$*-/,(="<ABCDEFGHI!JKLMNOPQR]STUVWXYZ:0123456789`
	absent       = 0xFF
)

// A Code is display code with a collating sequence. The nil Code is any bytes, in their own order.
type Code struct {
	toCode, fromCode table
	toRank, fromRank table
}

type table [256]byte

func (t *table) apply(text []byte) {
	for i, c := range text {
		text[i] = t[c]
	}
}

// NewCode returns the set of 64 or 63 characters, collated as "cdc", "ascii" or "display".
func NewCode(set63 bool, order string) *Code {
	c := new(Code)
	characters := displayOrder
	if set63 { // 00 is no character, and the colon takes the place of the percent sign
		characters = "\x00" + strings.Replace(displayOrder[1:], "%", ":", 1)
	}
	for i := range c.toCode {
		c.toCode[i], c.fromCode[i] = absent, absent
	}
	for code, char := range []byte(characters) {
		if char == 0 {
			continue
		}
		rank := char - ' '
		switch order {
		case "cdc":
			rank = byte(strings.IndexByte(cdcOrder, char))
		case "display":
			rank = byte(code)
		}
		c.toCode[char], c.fromCode[code] = byte(code), char
		c.toRank[char], c.fromRank[rank] = rank, char
	}
	return c
}

// Unwritable returns the position of the first byte that the code lacks, or -1.
func (c *Code) Unwritable(text []byte) int {
	if c != nil {
		for i, char := range text {
			if c.toCode[char] == absent {
				return i
			}
		}
	}
	return -1
}

// Encode turns text into the stored form, in place.
func (c *Code) Encode(text []byte) {
	if c != nil {
		c.toCode.apply(text)
	}
}

// Decode undoes Encode, and reports whether all were characters of the code.
func (c *Code) Decode(stored []byte) bool {
	if c != nil {
		c.fromCode.apply(stored)
	}
	return c.Unwritable(stored) < 0
}

// Hash is our stand-in for SDAHASH, which the manual does not give. Like the routine
// of its sample program 5, it adds up a key in groups of six characters.
func (c *Code) Hash(key []byte, homeBlocks int) int {
	var sum uint64
	for start := 0; start < len(key); start += 6 {
		var group uint64
		for i := start; i < start+6; i++ {
			char := byte(' ')
			if i < len(key) {
				char = key[i]
			}
			if c == nil {
				group = group<<8 | uint64(char)
			} else {
				group = group<<6 | uint64(c.toCode[char])
			}
		}
		sum += group
	}
	return int(sum % uint64(homeBlocks))
}
