//go:build cobol

package main

// #include "handler.h"
import "C"

import (
	"math"
	"unsafe"

	"github.com/vsdisk/vsdisk/internal/cobol"
)

// number reads one of an FCD's numbers, which are big-endian.
func number(field []C.uchar) int {
	var n uint64
	for _, b := range field {
		n = n<<8 | uint64(b)
	}
	return int(min(n, math.MaxInt))
}

func setNumber(field []C.uchar, n int) {
	for i := len(field) - 1; i >= 0; i, n = i-1, n>>8 {
		field[i] = C.uchar(n)
	}
}

// pointer reads one of the unions in which an FCD keeps its pointers.
func pointer[T any](union *[8]byte) *T { return *(**T)(unsafe.Pointer(union)) }

func handleOf(fcd *C.FCD3) *uintptr { return (*uintptr)(unsafe.Pointer(&fcd._fileHandle)) }

func areaOf(fcd *C.FCD3) cobol.Area {
	return cobol.Area{
		Record: unsafe.Slice(pointer[byte](&fcd._recPtr), number(fcd.maxRecLen[:])),
		Length: number(fcd.curRecLen[:]), Number: number(fcd.relKey[:]),
		Key: number(fcd.refKey[:]), KeyLength: number(fcd.effKeyLen[:]),
	}
}

func selectOf(fcd *C.FCD3) cobol.Select {
	sel := cobol.Select{
		Assign:   C.GoStringN(pointer[C.char](&fcd._fnamePtr), C.int(number(fcd.fnameLen[:]))),
		Optional: fcd.otherFlags&C.OTH_OPTIONAL != 0,
		Shortest: number(fcd.minRecLen[:]), Longest: number(fcd.maxRecLen[:]),
		HighestNumber: number(fcd.maxRelKey[:]),
	}
	switch fcd.accessFlags &^ C.ACCESS_USER_STAT {
	case C.ACCESS_RANDOM:
		sel.Access = cobol.RandomAccess
	case C.ACCESS_DYNAMIC:
		sel.Access = cobol.DynamicAccess
	}
	switch fcd.fileOrg {
	case C.ORG_RELATIVE:
		sel.Organization = cobol.Relative
	case C.ORG_INDEXED:
		sel.Organization, sel.Keys = cobol.Indexed, keysOf(pointer[C.KDB](&fcd._kdbPtr))
	}
	return sel
}

// keysOf reads a key definition block. The first key is the primary, whatever its flags say.
func keysOf(block *C.KDB) (keys []cobol.Key) {
	for _, defined := range unsafe.Slice(&block.key[0], number(block.nkeys[:])) {
		key := cobol.Key{Sparse: defined.keyFlags&C.KEY_SPARSE != 0, Filler: byte(defined.sparse)}
		key.Duplicates = defined.keyFlags&C.KEY_DUPS != 0
		parts := (*C.EXTKEY)(unsafe.Add(unsafe.Pointer(block), number(defined.offset[:])))
		for i, part := range unsafe.Slice(parts, number(defined.count[:])) {
			if i == 0 {
				key.Pos = number(part.pos[:])
			}
			key.Split = key.Split || number(part.pos[:]) != key.End()
			key.Len += number(part.len[:])
		}
		keys = append(keys, key)
	}
	return keys
}
