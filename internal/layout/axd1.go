package layout

// The alternate index descriptor, AXD1, is block 0 of a file with alternate keys.
// Fields that the original used only in memory are zero.
//
//	 0  4  block type, 2
//	 4  8  mask of the trees present (2 bytes used)
//	17  1  flags: 80 once the trees are built
//	18  1  size of a record's mask, 2
//	36  8  mask of the valid paths (2 bytes used)
//	60     an entry of 28 bytes for each path:
//
//	 0  1  the path's number       10  3  number of pseudo-records
//	 1  1  flags: 80 duplicates    13  3  first pseudo-record block
//	 2  2  levels of index         16  1  length of a pseudo-record
//	 4  2  position of the key     17  1  position of the alternate key in it
//	 6  1  length of the key       18  1  position of the primary key in it
//	 7  3  root block
const (
	// MaxPaths is the most alternate keys that a file can have.
	MaxPaths = 16

	axdEntries   = 60
	axdEntrySize = 28
	axdFlag      = 0x80
)

// A Header says where a tree begins.
type Header struct {
	Root, Levels int
	First        int // leaf
	Count        int // of pseudo-records; the AXD1 keeps the low 24 bits
}

// A Path is an alternate key as the AXD1 describes it.
type Path struct {
	Key        Field
	Duplicates bool
	Pseudo     Pseudo
}

// AllPaths returns the mask of a file's paths.
func AllPaths(count int) uint16 { return ^uint16(0) << (MaxPaths - count) }

// FormatAXD1 fills a block of zeros with all but the trees' headers.
func FormatAXD1(block []byte, paths []Path) {
	be.PutUint32(block, 2)
	be.PutUint16(block[4:], AllPaths(len(paths)))
	block[17], block[18] = axdFlag, maskSize
	be.PutUint16(block[36:], AllPaths(len(paths)))
	for i, path := range paths {
		entry := axdEntry(block, i+1)
		entry[0] = byte(i + 1)
		if path.Duplicates {
			entry[1] = axdFlag
		}
		be.PutUint16(entry[4:], uint16(path.Key.Pos))
		entry[6] = byte(path.Key.Len)
		entry[16], entry[17], entry[18] = byte(path.Pseudo.Len), byte(path.Pseudo.Alternate.Pos), byte(path.Pseudo.Primary.Pos)
	}
}

// ParseAXD1 returns the paths of a file whose primary key has that length. It
// reports false if the block is no AXD1.
func ParseAXD1(block []byte, primaryLen int) (paths []Path, ok bool) {
	for n := 1; n <= MaxPaths && int(axdEntry(block, n)[0]) == n; n++ {
		entry := axdEntry(block, n)
		key := Field{int(be.Uint16(entry[4:])), int(entry[6])}
		paths = append(paths, Path{key, entry[1]&axdFlag != 0, Pseudo{
			int(entry[16]), Field{int(entry[17]), key.Len}, Field{int(entry[18]), primaryLen},
		}})
	}
	kind := be.Uint32(block)
	return paths, (kind == 2 || kind == 4) && len(paths) > 0 && be.Uint16(block[36:]) == AllPaths(len(paths))
}

func axdEntry(block []byte, path int) []byte {
	return block[axdEntries+(path-1)*axdEntrySize:][:axdEntrySize]
}

// PathHeader returns the header of a path's tree from the AXD1.
func PathHeader(block []byte, path int) Header {
	entry := axdEntry(block, path)
	return Header{Root: pointer(entry[7:]), Levels: int(be.Uint16(entry[2:])), First: pointer(entry[13:]), Count: pointer(entry[10:])}
}

// SetPathHeader stores the header of a path's tree in the AXD1.
func SetPathHeader(block []byte, path int, h Header) {
	entry := axdEntry(block, path)
	be.PutUint16(entry[2:], uint16(h.Levels))
	setPointer(entry[7:], h.Root)
	setPointer(entry[10:], h.Count)
	setPointer(entry[13:], h.First)
}
