package isfms

import (
	"cmp"
	"container/list"
	"errors"
	"fmt"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/device"
	"github.com/vsdisk/vsdisk/ram/internal/basics"
	"github.com/vsdisk/vsdisk/ram/isfms/internal/block"
)

// A store moves a file's ISFMS blocks. The volume's pool would charge a transfer for
// each 2K of one, so it passes the pool by, and itself remembers which blocks the
// simulated machine has in memory. Its methods are called in a request.
type store struct {
	blocks *blockio.File
	spec   *blockio.Spec
	description
	areas

	memory *memory       // nil for an observer, who pays for nothing
	drum   *blockio.File // the index file, if there is one
	pinned int           // the block in the index buffer, or 0

	home, chain, other holder
	path               []holder // one for each level of the index
}

// A holder has a block's bytes in one piece. That is a matter for the host alone:
// it saves copying, and no simulated time.
type holder struct {
	block.Block
	padded  []byte
	number  int
	current bool
	version uint64
}

func (s *store) prepare(h *holder, number int) {
	if h.padded == nil {
		h.padded = make([]byte, s.span()*blockio.BlockSize)
		h.Block = block.Block{Bytes: h.padded[:s.blockSize], KeyLength: s.keyLength}
	}
	h.number, h.current = number, false
}

// start returns the first of the file's 2K blocks that an ISFMS block takes.
func (s *store) start(number int) int { return (number - labelBlock) * s.span() }

func (s *store) malformed(number int, format string, args ...any) error {
	return basics.Malformed(s.blocks, "ISFMS block %d (block %d of the file): %s", number, s.start(number), fmt.Sprintf(format, args...))
}

// fetch lends a block of a type, which costs an access unless it is in memory.
func (s *store) fetch(h *holder, number int, t block.Type) (block.Block, error) {
	if err := s.get(h, number); err != nil {
		return h.Block, err
	}
	switch {
	case h.Type() != t || h.Number() != max(number, 0):
		return h.Block, s.malformed(number, "it should be of type %v, and says that it is %v block %d", t, h.Type(), h.Number())
	case !h.Sound():
		return h.Block, s.malformed(number, "its counts of words are impossible")
	}
	return h.Block, nil
}

func (s *store) get(h *holder, number int) error {
	charged := s.charged(number)
	// Only a load changes the index.
	known := h.current && h.number == number && (h.version == s.blocks.Version() || s.index.has(number))
	if known && !charged {
		return nil
	}
	s.prepare(h, number)
	var err error
	if s.drum != nil && s.index.has(number) {
		err = s.onDrum(func() error { return readBlocks(s.drum, s.drumStart(number), h.padded, charged) })
	} else {
		err = readBlocks(s.blocks, s.start(number), h.padded, charged)
	}
	if err != nil {
		return err
	}
	if h.current, h.version = true, s.blocks.Version(); charged {
		s.memory.add(number)
	}
	return nil
}

// charged reports whether using a block takes an access.
func (s *store) charged(number int) bool {
	if s.memory == nil {
		return false
	}
	kind, class := device.EventMiss, blockio.DataBlock
	if number == s.pinned || s.memory.use(number) {
		kind = device.EventHit
	}
	if number == s.root {
		class = blockio.RootBlock
	} else if s.index.has(number) {
		class = blockio.IndexBlock
	}
	s.blocks.Trace(kind, class.String(), s.start(number))
	return kind == device.EventMiss
}

func readBlocks(f *blockio.File, first int, into []byte, charged bool) error {
	count := len(into) / blockio.BlockSize
	for i := range count {
		data, err := f.Peek(first + i)
		if err != nil {
			return err
		}
		copy(into[i*blockio.BlockSize:], data)
	}
	if !charged {
		return nil
	}
	return cmp.Or(f.StartRead(first, count), f.Wait())
}

func writeBlocks(f *blockio.File, first int, data []byte) error {
	if err := cmp.Or(f.StartWrite(first, data), f.Wait()); err != nil {
		return err
	}
	state := f.Update()
	state.UsedBlocks = max(state.UsedBlocks, first+len(data)/blockio.BlockSize)
	return nil
}

// edit is fetch for a block that will be changed, and then given to write.
func (s *store) edit(h *holder, number int, t block.Type) (block.Block, error) {
	b, err := s.fetch(h, number, t)
	h.current = false
	return b, err
}

// fresh lends an empty block, to be given to write.
func (s *store) fresh(h *holder, number int, t block.Type) block.Block {
	s.prepare(h, number)
	h.Format(number, t)
	return h.Block
}

// write stores a block at once, as ISFMS does. It stays in memory.
func (s *store) write(h *holder) error {
	var err error
	if s.drum != nil && s.index.has(h.number) {
		err = s.onDrum(func() error { return writeBlocks(s.drum, s.drumStart(h.number), h.padded) })
	} else {
		err = writeBlocks(s.blocks, s.start(h.number), h.padded)
	}
	if err != nil {
		return err
	}
	if h.current, h.version = true, s.blocks.Version(); !s.memory.use(h.number) {
		s.memory.add(h.number)
	}
	return nil
}

func (s *store) drumStart(number int) int { return (number - s.index.first) * s.span() }

func (s *store) onDrum(work func() error) error {
	if err := s.drum.Do("", work); err != nil {
		return blockio.ErrIO.Withf(s.blocks.Name(), "the index file on the drum: %s", err.Error())
	}
	return nil
}

// assignDrum makes the index file, if the options want one and the drum has room. Outside a request.
func (s *store) assignDrum(r request, options Options, indexBlocks int) (err error) {
	switch {
	case options.Index == InFile:
		return nil
	case options.Drum == nil:
		err = errors.New("no drum was given")
	case options.Drum == s.blocks.Volume() || !options.Drum.Labelled():
		return r.fail(blockio.ErrSpec, ErrNoIndexFile, "the drum must be a labelled volume other than the file's")
	default:
		s.drum, err = options.Drum.Create("", blockio.Spec{Type: blockio.Plain, Blocks: indexBlocks * s.span()}, blockio.Options{})
	}
	if err != nil && options.Index == DrumOrFail {
		return r.fail(blockio.ErrNoSpace, ErrNoIndexFile, "the index file cannot be assigned: %w", err)
	}
	return nil
}

// releaseDrum drops the index file. Outside a request.
func (s *store) releaseDrum() error {
	drum := s.drum
	if s.drum = nil; drum == nil {
		return nil
	}
	return drum.Abort()
}

// memory is the numbers of the blocks in a file's buffers, the last used at the front.
type memory struct {
	size     int
	order    list.List // of *int
	byNumber map[int]*list.Element
}

func newMemory(size int) *memory { return &memory{size: size, byNumber: map[int]*list.Element{}} }

func (m *memory) has(number int) bool { return m.byNumber[number] != nil }

func (m *memory) use(number int) bool {
	e := m.byNumber[number]
	if e != nil {
		m.order.MoveToFront(e)
	}
	return e != nil
}

func (m *memory) add(number int) {
	if m.order.Len() < m.size {
		m.order.PushBack(new(int))
	} else {
		delete(m.byNumber, *m.order.Back().Value.(*int))
	}
	e := m.order.Back()
	*e.Value.(*int), m.byNumber[number] = number, e
	m.order.MoveToFront(e)
}
