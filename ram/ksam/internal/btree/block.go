package btree

import (
	"encoding/binary"
	"fmt"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/ram/ksam/internal/store"
)

// A key block (manual, appendix B). Addresses are sectors of the key file.
//
//	 0  4  its own address
//	 4  2  entries; FFFF in a free block
//	 6  4  the child below them all; in a free block, the next free one
//	10     each entry: the key, padded to a word
//	                   4  its record's pointer
//	                   4  the child above it
//
// The children of a leaf are 0.
const (
	countAt   = 4
	lowestAt  = 6
	entriesAt = 10
	freeCount = 0xFFFF
)

var be = binary.BigEndian

// A Block is a key block in memory.
type Block struct {
	data             []byte
	keyLen, entryLen int
}

// Address returns the block's first sector.
func (b Block) Address() int { return int(be.Uint32(b.data)) }

// Count returns the number of entries.
func (b Block) Count() int { return int(be.Uint16(b.data[countAt:])) }

// Key returns the value of an entry.
func (b Block) Key(i int) []byte { return b.entry(i)[:b.keyLen] }

// Pointer returns where an entry's record is.
func (b Block) Pointer(i int) int { return int(be.Uint32(b.entry(i)[b.entryLen-8:])) }

// Child returns the block between entries i-1 and i.
func (b Block) Child(i int) int { return int(be.Uint32(b.data[b.at(i)-4:])) }

func (b Block) leaf() bool         { return b.Child(0) == 0 }
func (b Block) at(i int) int       { return entriesAt + i*b.entryLen }
func (b Block) entry(i int) []byte { return b.data[b.at(i):b.at(i+1)] }

// item is an entry without its child.
func (b Block) item(i int) []byte { return b.entry(i)[:b.entryLen-4] }

func (b Block) setCount(n int)        { be.PutUint16(b.data[countAt:], uint16(n)) }
func (b Block) setChild(i, child int) { be.PutUint32(b.data[b.at(i)-4:], uint32(child)) }

func (b Block) insert(i int, item []byte, above int) {
	n := b.Count()
	copy(b.data[b.at(i+1):], b.data[b.at(i):b.at(n)])
	copy(b.item(i), item)
	b.setChild(i+1, above)
	b.setCount(n + 1)
}

// remove takes out an entry and the child above it.
func (b Block) remove(i int) {
	copy(b.data[b.at(i):], b.data[b.at(i+1):b.at(b.Count())])
	b.keep(b.Count() - 1)
}

func (b Block) keep(n int) {
	clear(b.data[b.at(n):b.at(b.Count())])
	b.setCount(n)
}

// take appends another block's entries from one on.
func (b Block) take(from Block, i int) {
	copy(b.data[b.at(b.Count()):], from.data[from.at(i):from.at(from.Count())])
	b.setCount(b.Count() + from.Count() - i)
}

// Fields names a block's parts, with offsets from its first byte.
func (t *Tree) Fields(b Block) []blockio.Field {
	fields := []blockio.Field{
		{Length: 4, Name: "address", Value: fmt.Sprint(b.Address())},
		{Offset: countAt, Length: 2, Name: "entries", Value: fmt.Sprint(b.Count())},
		{Offset: lowestAt, Length: 4, Name: "lowest child", Value: fmt.Sprint(b.Child(0))},
	}
	for i := range b.Count() {
		value := fmt.Sprintf("%s, record %d", t.Key.Type.Text(b.Key(i)), b.Pointer(i))
		if !b.leaf() {
			value += fmt.Sprintf(", child %d", b.Child(i+1))
		}
		fields = append(fields, blockio.Field{Offset: b.at(i), Length: b.entryLen, Name: fmt.Sprintf("entry %d", i+1), Value: value})
	}
	return fields
}

func (f *Forest) blockSize() int { return f.store.KeySectors * store.SectorSize }

func (f *Forest) read(address int) ([]byte, error) {
	s := f.store
	if address < store.FirstKeyBlock || (address-store.FirstKeyBlock)%s.KeySectors != 0 {
		return nil, s.Malformed("no key block begins at sector %d", address)
	}
	if f.fuel--; f.fuel < 0 {
		return nil, s.Malformed("the key blocks lead round in circles")
	}
	if address != f.latest && !s.Observing {
		f.Reads, f.latest = f.Reads+1, address
	}
	data, err := s.Read(store.KeyFile, store.KeyOffset(address), f.blockSize(), &f.spanned)
	if err == nil && int(be.Uint32(data)) != address {
		return nil, s.Malformed("sector %d does not begin a key block", address)
	}
	return data, err
}

// NextFree returns the block that follows one on the free list.
func (f *Forest) NextFree(address int) (int, error) {
	data, err := f.read(address)
	if err != nil {
		return 0, err
	}
	if be.Uint16(data[countAt:]) != freeCount {
		return 0, f.store.Malformed("key block %d is on the free list, and in use", address)
	}
	return int(be.Uint32(data[lowestAt:])), nil
}

// Free puts a block on the free list.
func (f *Forest) Free(address int) error {
	data := f.buffer(spareBuffer)
	clear(data)
	be.PutUint32(data, uint32(address))
	be.PutUint16(data[countAt:], freeCount)
	be.PutUint32(data[lowestAt:], uint32(f.store.Get(store.FreeKeyBlock)))
	f.store.Set(store.FreeKeyBlock, address)
	return f.write(address, data)
}

func (f *Forest) allocate() (int, error) {
	s := f.store
	if address := s.Get(store.FreeKeyBlock); address != 0 {
		next, err := f.NextFree(address)
		s.Set(store.FreeKeyBlock, next)
		return address, err
	}
	address := s.Get(store.KeyEOF)
	switch {
	case address < store.FirstKeyBlock || address > s.KeyLimit():
		return 0, s.Malformed("the key file's end, sector %d, is outside it", address)
	case address+s.KeySectors > s.KeyLimit():
		return 0, store.ErrKeyFileFull
	}
	s.Add(store.KeyEOF, s.KeySectors)
	return address, nil
}

func (f *Forest) write(address int, data []byte) error {
	f.store.Add(store.Counters[store.KeyBlockWrites], 1)
	return f.store.WriteNew(store.KeyOffset(address), data[:f.blockSize()])
}

// The blocks that a change has in hand at once.
const (
	ownBuffer = iota
	siblingBuffer
	parentBuffer
	spareBuffer
	buffers
)

// buffer has room for one entry more than a block holds, as KSAM's own did.
func (f *Forest) buffer(n int) []byte {
	if f.buffers[n] == nil {
		f.buffers[n] = make([]byte, f.blockSize()+longestEntry)
	}
	return f.buffers[n]
}

const longestEntry = 256 + 8
