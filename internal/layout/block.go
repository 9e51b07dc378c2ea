// Package layout is the byte layout of Wang DMS blocks, as chapters 2 and 3 and
// appendix A of the manual give it. It alone knows their offsets.
//
// It works on bytes that the caller has, and holds no state. Whatever reads a block
// reports false for a malformed one; whatever changes a block trusts its caller.
// Integers are big-endian.
package layout

import "encoding/binary"

var be = binary.BigEndian

// Blocks of variable consecutive files, and all blocks of indexed ones but the
// AXD1, begin with their length. Those of indexed files end with a link:
//
//	| length 2 | item | item | ... unused ... | link 3 |
//
// The length counts itself and the items. The link is the next block of the same
// level in key order, or of the free chain, or FFFFFF. An item has a fixed size,
// or begins with a 2-byte length that counts itself.
const (
	BlockSize = 2048
	// FirstItem is the offset of a block's first item.
	FirstItem = 2
	// NoBlock ends a chain.
	NoBlock = 0xFFFFFF

	prefixSize  = 2
	pointerSize = 3

	// ConsecutiveRoom and LinkedRoom are the bytes that a block has for items.
	ConsecutiveRoom = BlockSize - FirstItem
	LinkedRoom      = ConsecutiveRoom - pointerSize
)

// A Shape describes the items of a kind of block.
type Shape struct {
	ItemSize int // 0 if they vary
	Room     int
}

// End returns the offset just after a block's last item.
func (s Shape) End(block []byte) (end int, ok bool) {
	end = int(be.Uint16(block))
	return end, end >= FirstItem && end <= FirstItem+s.Room && (s.ItemSize == 0 || uint32(end-FirstItem)%uint32(s.ItemSize) == 0)
}

// Item returns the item at an offset of a block that ends at end.
func (s Shape) Item(block []byte, offset, end int) (item []byte, ok bool) {
	size := s.ItemSize
	if size == 0 {
		if offset+prefixSize > end {
			return nil, false
		}
		size = int(be.Uint16(block[offset:]))
		if size < prefixSize {
			return nil, false
		}
	}
	if offset+size > end {
		return nil, false
	}
	return block[offset : offset+size], true
}

// Items appends all of a block's items to a list.
func (s Shape) Items(items [][]byte, block []byte) ([][]byte, bool) {
	end, ok := s.End(block)
	if !ok {
		return items, false
	}
	return s.Split(items, block[FirstItem:end])
}

// Split appends the items that lie one after another in run.
func (s Shape) Split(items [][]byte, run []byte) ([][]byte, bool) {
	for offset := 0; offset < len(run); {
		item, ok := s.Item(run, offset, len(run))
		if !ok {
			return items, false
		}
		items, offset = append(items, item), offset+len(item)
	}
	return items, true
}

// Fill makes run the items of a block, and clears the rest of its room.
func (s Shape) Fill(block, run []byte) {
	clear(block[FirstItem+copy(block[FirstItem:], run) : FirstItem+s.Room])
	be.PutUint16(block, uint16(FirstItem+len(run)))
}

// Splice puts items in place of the bytes from offset on, and closes up behind them.
func Splice(block []byte, offset, remove int, items []byte) {
	end := int(be.Uint16(block))
	newEnd := end - remove + len(items)
	if newEnd != end {
		copy(block[offset+len(items):], block[offset+remove:end])
		clear(block[min(newEnd, end):end])
		be.PutUint16(block, uint16(newEnd))
	}
	copy(block[offset:], items)
}

// Link returns the block that follows this one in its chain.
func Link(block []byte) int { return pointer(block[BlockSize-pointerSize:]) }

// SetLink chains a block to the next.
func SetLink(block []byte, next int) { setPointer(block[BlockSize-pointerSize:], next) }

func pointer(field []byte) int { return int(field[0])<<16 | int(field[1])<<8 | int(field[2]) }

func setPointer(field []byte, n int) { field[0], field[1], field[2] = byte(n>>16), byte(n>>8), byte(n) }

// MakeFree turns a block of zeros into one of the free chain: no items, and a link.
func MakeFree(block []byte, next int) {
	be.PutUint16(block, FirstItem)
	SetLink(block, next)
}

// IsEmpty reports whether a block that begins with its length has no items.
func IsEmpty(block []byte) bool { return be.Uint16(block) == FirstItem }
