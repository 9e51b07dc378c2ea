package layout

// A Form is the way that a file stores a record as an item of a block:
//
//	| length 2, if variable | the record, compressed or not | mask 2, if masked |
//
// The length counts the whole item. Bit 8000 of the mask puts the record on path 1.
type Form struct {
	Size       int // of every record, or of the longest
	Variable   bool
	Compressed bool
	Masked     bool // the file has alternate keys
}

const maskSize = 2

// PathBit returns the bit of a mask that stands for a path, from 1 to 16.
func PathBit(path int) uint16 { return 0x8000 >> (path - 1) }

func (f Form) overhead() (before, after int) {
	if f.Variable {
		before = prefixSize
	}
	if f.Masked {
		after = maskSize
	}
	return before, after
}

// Shape returns the shape of blocks that have that much room for such items.
func (f Form) Shape(room int) Shape {
	if f.Variable {
		return Shape{Room: room}
	}
	return Shape{ItemSize: f.LongestItem(), Room: room}
}

// LongestItem returns the most that a record can take in a block.
func (f Form) LongestItem() int {
	before, after := f.overhead()
	if f.Compressed {
		return before + CompressedLimit(f.Size) + after
	}
	return before + f.Size + after
}

// Pack appends a record's item to dst.
func (f Form) Pack(dst, record []byte, mask uint16) []byte {
	start := len(dst)
	if f.Variable {
		dst = append(dst, 0, 0)
	}
	if f.Compressed {
		dst = Compress(dst, record)
	} else {
		dst = append(dst, record...)
	}
	if f.Masked {
		dst = be.AppendUint16(dst, mask)
	}
	if f.Variable {
		be.PutUint16(dst[start:], uint16(len(dst)-start))
	}
	return dst
}

// Body returns an item's record as it is stored, and its mask.
func (f Form) Body(item []byte) (body []byte, mask uint16, ok bool) {
	before, after := f.overhead()
	if len(item) < before+after {
		return nil, 0, false
	}
	if f.Masked {
		mask = be.Uint16(item[len(item)-maskSize:])
	}
	return item[before : len(item)-after], mask, true
}

// Unpack appends an item's record to dst.
func (f Form) Unpack(dst, item []byte) (record []byte, mask uint16, ok bool) {
	body, mask, ok := f.Body(item)
	if ok && f.Compressed {
		record, ok = Expand(dst, body, f.Size)
		return record, mask, ok
	}
	return append(dst, body...), mask, ok && len(body) <= f.Size
}
