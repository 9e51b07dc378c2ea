package ci

import "fmt"

// An Index is a coarse or fine index control interval.
//
//	 8  coarse: zero (4). Fine: offset of the inventory (2), number of entries (2)
//	12  entries: a key, then a control interval's number (4)
//	    fine: what is available; then the inventory of local overflow, growing back from the end
//
// A coarse one's active size is the bytes in use, and a fine one's is the whole of it.
type Index struct {
	Bytes     []byte
	KeyLength int
	Fine      bool
}

const (
	indexHeader = 12
	numberSize  = 4
)

// Fanout returns the most entries that an index control interval has.
func Fanout(size, keyLength int) int { return (size - indexHeader) / (keyLength + numberSize) }

func (x Index) offset(slot int) int { return indexHeader + slot*(x.KeyLength+numberSize) }

// Format makes the control interval an empty one.
func (x Index) Format(number int) {
	if format(x.Bytes, number, indexHeader, len(x.Bytes)-indexHeader); x.Fine {
		put(x.Bytes, 0, len(x.Bytes))
		put(x.Bytes, 8, len(x.Bytes))
	}
}

// Len returns the number of entries.
func (x Index) Len() int {
	if x.Fine {
		return get(x.Bytes, 10)
	}
	return (active(x.Bytes) - indexHeader) / (x.KeyLength + numberSize)
}

func (x Index) inventoryOffset() int {
	if x.Fine {
		return get(x.Bytes, 8)
	}
	return len(x.Bytes)
}

// Sound reports whether the header is possible.
func (x Index) Sound() bool {
	at := x.inventoryOffset()
	return x.Len() > 0 && at <= len(x.Bytes) && at%stockSize == 0 && at-x.offset(x.Len()) == Available(x.Bytes)
}

// Key lends an entry's key.
func (x Index) Key(slot int) []byte { return x.Bytes[x.offset(slot):][:x.KeyLength] }

// Child returns the control interval that an entry points to.
func (x Index) Child(slot int) int { return int(be.Uint32(x.Bytes[x.offset(slot)+x.KeyLength:])) }

// Add appends an entry, which must fit.
func (x Index) Add(key []byte, child int) {
	slot := x.Len()
	copy(x.Key(slot), key)
	be.PutUint32(x.Bytes[x.offset(slot)+x.KeyLength:], uint32(child))
	if put(x.Bytes, 2, x.inventoryOffset()-x.offset(slot+1)); x.Fine {
		put(x.Bytes, 10, slot+1)
	} else {
		put(x.Bytes, 0, x.offset(slot+1))
	}
}

// AddLocal lists an empty local overflow control interval in a fine one.
func (x Index) AddLocal(number int) {
	put(x.Bytes, 8, x.inventoryOffset()-stockSize)
	put(x.Bytes, 2, Available(x.Bytes)-stockSize)
	x.Stock().Set(0, number, Plenty)
}

// Stock lends the inventory, in which the last listed comes first.
func (x Index) Stock() Stock { return x.Bytes[x.inventoryOffset():] }

// Name names all after the common header.
func (x Index) Name(show func(key []byte) string, name Namer) {
	if x.Fine {
		name.number(8, 2, "inventory offset", x.inventoryOffset())
		name.number(10, 2, "entries", x.Len())
	}
	for slot := range x.Len() {
		title := fmt.Sprintf("entry %d", slot+1)
		name(x.offset(slot), x.KeyLength, title+" key", show(x.Key(slot)))
		name.number(x.offset(slot)+x.KeyLength, numberSize, title+" CI", x.Child(slot))
	}
	x.Stock().name(x.inventoryOffset(), name)
}

// Stock is the entries of an inventory, whose form the manual does not give:
//
//	0  an overflow control interval's number (3)
//	3  its free space, in the file's units (1)
type Stock []byte

const stockSize = 4

// Plenty is the most units. It says that the control interval must be read to know.
const Plenty = 255

// Len returns the number of entries.
func (s Stock) Len() int { return len(s) / stockSize }

// At returns an entry.
func (s Stock) At(slot int) (number, units int) {
	n := int(be.Uint32(s[slot*stockSize:]))
	return n >> 8, n & 0xff
}

// Set changes an entry.
func (s Stock) Set(slot, number, units int) {
	be.PutUint32(s[slot*stockSize:], uint32(number<<8|units))
}

func (s Stock) name(offset int, name Namer) {
	for slot := range s.Len() {
		number, units := s.At(slot)
		name.number(offset+slot*stockSize, stockSize, fmt.Sprintf("free units in CI %d", number), units)
	}
}

// An Inventory is a control interval that lists general overflow. Its active size is the bytes in use.
//
//	 8  the next inventory, or 0 (4)
//	12  Stock
type Inventory []byte

// InventoryRoom returns the most entries that an inventory has.
func InventoryRoom(size int) int { return (size - indexHeader) / stockSize }

// Format makes the control interval an empty one.
func (v Inventory) Format(number int) { format(v, number, indexHeader, len(v)-indexHeader) }

// Sound reports whether the header is possible.
func (v Inventory) Sound() bool {
	return active(v) >= indexHeader && active(v)%stockSize == 0 && active(v)+Available(v) == len(v)
}

// Next returns the number of the next inventory, or 0.
func (v Inventory) Next() int { return int(be.Uint32(v[8:])) }

// SetNext links the next inventory.
func (v Inventory) SetNext(number int) { be.PutUint32(v[8:], uint32(number)) }

// Stock lends the entries.
func (v Inventory) Stock() Stock { return Stock(v[indexHeader:active(v)]) }

// Add lists an empty control interval, which must fit.
func (v Inventory) Add(number int) {
	put(v, 0, active(v)+stockSize)
	put(v, 2, Available(v)-stockSize)
	v.Stock().Set(v.Stock().Len()-1, number, Plenty)
}

// Name names all after the common header.
func (v Inventory) Name(name Namer) {
	name.number(8, 4, "next inventory CI", v.Next())
	v.Stock().name(indexHeader, name)
}
