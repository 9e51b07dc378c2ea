// Package ci lays out the control intervals of GCOS 6 files (manual, appendix A). It
// does no I/O and no locking. Integers are big-endian; each type's Sound must hold
// before its other methods are used on bytes from a disk.
//
// Every control interval begins:
//
//	0  active size (2)
//	2  available bytes (2)
//	4  its number, from 1 (4)
package ci

import (
	"encoding/binary"
	"fmt"
)

// Limits that the widths of the fields set.
const (
	Unit      = 256   // a size is a multiple of it
	MaxSize   = 16128 // a record header has 14 bits for a size
	MaxLines  = 256
	MaxNumber = 1<<24 - 1
)

// HeaderSize is the length of the common header.
const HeaderSize = 8

var be = binary.BigEndian

func get(b []byte, offset int) int { return int(be.Uint16(b[offset:])) }
func put(b []byte, offset, n int)  { be.PutUint16(b[offset:], uint16(n)) }

func format(b []byte, number, active, available int) {
	clear(b)
	put(b, 0, active)
	put(b, 2, available)
	be.PutUint32(b[4:], uint32(number))
}

func active(b []byte) int { return get(b, 0) }

// Available returns the bytes of a control interval that no live record or entry takes.
func Available(b []byte) int { return get(b, 2) }

// Number returns the number that a control interval claims to have.
func Number(b []byte) int { return int(be.Uint32(b[4:])) }

// A Namer is told of each field of a control interval, in order of offset.
type Namer func(offset, length int, name, value string)

func (name Namer) number(offset, length int, title string, n int) {
	name(offset, length, title, fmt.Sprint(n))
}

// NameHeader names the common header.
func NameHeader(b []byte, name Namer) {
	name.number(0, 2, "active size", active(b))
	name.number(2, 2, "available", Available(b))
	name.number(4, 4, "CI number", Number(b))
}
