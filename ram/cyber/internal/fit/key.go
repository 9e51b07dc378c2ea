package fit

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"strconv"
	"strings"

	"github.com/vsdisk/vsdisk/blockio"
)

// The types of key. Binary numbers have their most significant byte first.
const (
	Symbolic = 'S'
	Signed   = 'I' // two's complement
	Unsigned = 'U'
	Floating = 'F' // IEEE 754, 8 bytes
	Ordinal  = 'N' // a record's number; in a record, decimal digits
)

// How records with equal keys are listed.
const (
	Unique    = 'U'
	ByArrival = 'F'
	ByPrimary = 'I'
)

// A Key is a primary or alternate key. Below the File, keys are in sortable form,
// in which their order is that of their bytes.
type Key struct {
	Pos, Len int
	InRecord bool
	Type     byte
	Lists    byte
	// An alternate key in a repeating group: the group's length, and its
	// occurrences, or 0 for as many as a T record has trailers.
	Group, Count int

	code *Code
}

// EntryLen returns the length of a primary key in an index.
func (k *Key) EntryLen() int {
	switch {
	case k.Type == Ordinal:
		return OrdinalLen
	case k.Lists == ByArrival:
		return k.Len + SerialLen
	}
	return k.Len
}

// Sortable appends the sortable form of a key, or of its leading part.
func (k *Key) Sortable(dst, key []byte) []byte {
	dst = append(dst, key...)
	key = dst[len(dst)-len(key):]
	switch {
	case len(key) == 0:
	case k.Type == Symbolic && k.code != nil:
		k.code.toRank.apply(key)
	case k.Type == Floating && key[0] >= 0x80 && string(key) != "\x80\x00\x00\x00\x00\x00\x00\x00":
		invert(key)
	case k.Type == Floating: // minus zero is zero
		key[0] |= 0x80
	case k.Type == Signed:
		key[0] ^= 0x80
	}
	return dst
}

// Plain undoes Sortable.
func (k *Key) Plain(dst, key []byte) []byte {
	dst = append(dst, key...)
	key = dst[len(dst)-len(key):]
	switch {
	case len(key) == 0:
	case k.Type == Symbolic && k.code != nil:
		k.code.fromRank.apply(key)
	case k.Type == Floating && key[0] < 0x80:
		invert(key)
	case k.Type == Floating || k.Type == Signed:
		key[0] ^= 0x80
	}
	return dst
}

func invert(key []byte) {
	for i := range key {
		key[i] = ^key[i]
	}
}

// Show spells a sortable key for people.
func (k *Key) Show(key []byte) string {
	if k.Type == Ordinal {
		return strconv.Itoa(Number(key))
	}
	plain := k.Plain(nil, key[:min(len(key), k.Len)])
	if k.Type != Symbolic {
		return fmt.Sprintf("%#x", plain)
	}
	return string(bytes.TrimRight(plain, " "))
}

// AppendNumber appends a record's number as a sortable key.
func AppendNumber(dst []byte, number int) []byte {
	return binary.BigEndian.AppendUint64(dst, uint64(number))
}

// Number undoes AppendNumber. What is no such key gives 0.
func Number(key []byte) int {
	if len(key) != OrdinalLen || key[0] != 0 {
		return 0
	}
	return int(binary.BigEndian.Uint64(key))
}

// Values appends, end to end, the different sortable values that an alternate key has
// in a record. A record too short for the key has none, unless its blanks were dropped.
func (t *Table) Values(dst []byte, k *Key, record []byte) []byte {
	count := 1
	if k.Group > 0 {
		if count = k.Count; count == 0 {
			count = (len(record) - t.HL) / t.TL
		}
	}
	first := len(dst)
	for pos := k.Pos; count > 0 && (pos+k.Len <= len(record) || t.RT == 'Z'); pos, count = pos+k.Group, count-1 {
		before := len(dst)
		dst = append(dst, record[min(pos, len(record)):min(pos+k.Len, len(record))]...)
		dst = PadBlanks(dst, before+k.Len)
		if dst = k.Sortable(dst[:before], dst[before:]); HasValue(dst[first:before], dst[before:]) {
			dst = dst[:before]
		}
	}
	return dst
}

// HasValue reports whether a value is among some that Values gave.
func HasValue(values, value []byte) bool {
	for ; len(values) > 0; values = values[len(value):] {
		if bytes.HasPrefix(values, value) {
			return true
		}
	}
	return false
}

func (p *parser) keys() {
	given := p.spec.Key
	p.Key = Key{Pos: given.Pos, Len: given.Len, InRecord: given.Len != 0, Type: Symbolic, Lists: Unique, code: p.Code}
	k := &p.Key
	longest := map[blockio.Org]int{Standard: 7, Direct: LongestKey, Indexed: LongestKey, ActualKey: 8}[p.Org]
	if k.InRecord {
		p.Require(longest > 0, "a %s file has no key field", p.Org)
		p.requireField("the key", given, longest)
		p.Require(p.RT != 'R' || given.End() < p.MRL, "the key leaves no room for the record mark")
		p.MNR = max(p.MNR, given.End())
	} else if p.Org == Standard || p.Org == Indexed {
		k.Len = p.Number("kl", 0, 1, longest)
	}
	switch p.Org {
	case Direct:
		k.Type = p.Choice("kt", "S", "I")[0]
	case Indexed:
		k.Type = p.Choice("kt", "S", "I", "F")[0]
	case Relative, ActualKey:
		k.Type = Ordinal
	case Standard:
		if k.Len == 0 {
			k.Type = Ordinal
		}
	}
	p.Require(k.Len > 0 || p.Org != Direct && p.Org != Indexed, "a %s file needs a key", p.Org)
	p.requireType(k)
	if given.Duplicates {
		k.Lists = ByArrival
		p.Require(p.Org == Indexed && len(p.spec.Alternates) == 0, "only an indexed sequential file without alternate keys can have duplicate primary keys")
	}
	p.Require(len(p.spec.Alternates) == 0 || p.Paged(), "a %s file has no alternate keys", p.Org)
	p.Require(len(p.spec.Alternates) <= MaxAlternates, "a file has at most %d alternate keys", MaxAlternates)
	p.Require(len(p.spec.Alternates) == 0 || k.InRecord || p.Org == ActualKey, "a file with alternate keys has its primary key in the record")
	for i := range p.spec.Alternates {
		p.alternate(i)
	}
}

func (p *parser) requireField(what string, k blockio.Key, longest int) {
	p.Require(k.Len >= 1 && k.Len <= longest, "%s of a %s file has 1 to %d characters, not %d", what, p.Org, longest, k.Len)
	p.Require(k.Pos >= 0 && k.Pos <= p.MRL-k.Len, "%s at %d:%d is not within a record of %d characters", what, k.Pos, k.Len, p.MRL)
}

func (p *parser) requireType(k *Key) {
	p.Require(k.Type != Floating || k.Len == 8, "a floating key has 8 bytes, not %d", k.Len)
	p.Require(p.Code == nil || k.Type == Symbolic || k.Type == Ordinal, "a binary key cannot be in display code")
}

// item returns an alternate key's share of an attribute that is a list. A single item is for all.
func (p *parser) item(name string, i int) string {
	items := strings.Split(p.spec.Attributes[name], ",")
	if len(items) == 1 {
		return items[0]
	}
	if i < len(items) {
		return items[i]
	}
	return ""
}

func (p *parser) alternate(i int) {
	given := p.spec.Alternates[i]
	p.requireField("an alternate key", given, LongestKey)
	k := Key{Pos: given.Pos, Len: given.Len, InRecord: true, Lists: Unique, code: p.Code}
	k.Type = p.ParseChoice("kf", p.item("kf", i), "S", "I", "U", "F")[0]
	if lists := p.ParseChoice("ks", p.item("ks", i), "I", "F")[0]; given.Duplicates {
		k.Lists = lists
	}
	k.Group = p.ParseNumber("kg", p.item("kg", i), 0, 0, p.MRL)
	k.Count = p.ParseNumber("kc", p.item("kc", i), 0, 0, p.MRL)
	if k.Group > 0 {
		p.Require(k.Group >= k.Len, "a repeating group of %d characters cannot hold a key of %d", k.Group, k.Len)
		p.Require(k.Count > 0 || p.RT == 'T', "a repeating group needs its count (kc), except in a T record")
		p.Require(given.End()+(k.Count-1)*k.Group <= p.MRL, "%d groups of %d characters run past the record's end", k.Count, k.Group)
	}
	p.requireType(&k)
	taken := p.Key.InRecord && p.Key.Pos == k.Pos
	for _, other := range p.Alternates {
		taken = taken || other.Pos == k.Pos
	}
	p.Require(!taken, "two keys start at position %d; read by the leading part of the longer one instead", k.Pos)
	p.Alternates = append(p.Alternates, k)
}
