package layout

// A block of a relative file is slots of one size in its first 2044 bytes:
//
//	| length 2 | the record | unused | length 2 | ...
//
// The length counts itself. 0 marks an empty slot, and 2 a record of no bytes.
const relativeRoom = 2044

// Slots describes the blocks of a relative file.
type Slots struct {
	Size     int // of the longest record
	Variable bool
}

// PerBlock returns how many slots a block has.
func (s Slots) PerBlock() int { return relativeRoom / (prefixSize + s.Size) }

// Offset returns where a slot, counted from 0, begins in its block.
func (s Slots) Offset(slot int) int { return slot * (prefixSize + s.Size) }

// Get returns the record in a slot of a block, if the slot is full.
func (s Slots) Get(block []byte, slot int) (record []byte, full, ok bool) {
	field := block[s.Offset(slot):]
	length := int(be.Uint16(field)) - prefixSize
	switch {
	case length == -prefixSize:
		return nil, false, true
	case length < 0 || length > s.Size || !s.Variable && length != s.Size:
		return nil, false, false
	}
	return field[prefixSize:][:length], true, true
}

// Put fills a slot.
func (s Slots) Put(block []byte, slot int, record []byte) {
	field := block[s.Offset(slot):]
	be.PutUint16(field, uint16(prefixSize+len(record)))
	copy(field[prefixSize:], record)
}

// Empty empties a slot. As in the original, the record's bytes stay.
func (s Slots) Empty(block []byte, slot int) { be.PutUint16(block[s.Offset(slot):], 0) }
