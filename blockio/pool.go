package blockio

import (
	"cmp"
	"slices"

	"github.com/vsdisk/vsdisk/device"
)

// A Class says what a block is to its file. A full pool gives up the buffer of
// the lowest class, and within that the one least recently used (manual, 9.3.2).
type Class uint8

// The classes, from the first to be evicted to the last.
const (
	PseudoBlock Class = iota // the lowest level of an alternate index
	DataBlock
	HeldBlock // a data block read with a hold
	IndexBlock
	RootBlock
	// Descriptor is a block, such as the AXD1, that is kept apart from the pool
	// while the file is open: read once, and written at Flush.
	Descriptor
)

// String gives the class as traces spell it.
func (c Class) String() string {
	return [...]string{"pseudo", "data", "held", "index", "root", "descriptor"}[min(c, Descriptor)]
}

type purpose uint8

const (
	forReading purpose = iota
	forEditing
	forOverwriting
)

// A Pool is the buffers that the simulated machine has for one file or several.
// It holds no bytes: those are lent straight from the drive's medium. It knows
// which blocks that machine would have had in memory, and so when a request
// costs a transfer.
type Pool struct {
	volume *Volume
	size   int
	large  bool // the buffers are one large buffer, filled and emptied together

	buffers []*buffer
	buckets []*buffer // a hash table of them; its size is a power of two
	spare   []*buffer
	ages    [Descriptor]buffer // the head of a ring for each class, oldest first

	ahead    device.Transfer
	priming  []*buffer // the buffers that ahead is filling
	flushing []*buffer

	hits, misses int
}

type buffer struct {
	key        uint64
	entry      *entry
	block      int
	class      Class
	dirty      bool
	priming    bool
	place      int     // in Pool.buffers
	prev, next *buffer // in its class
	chain      *buffer // in its bucket
}

// NewPool returns a pool that files of this volume can share through Options.Pool.
// The manual allows 3 to 60 buffers; here there may be any number from 1.
func (v *Volume) NewPool(buffers int) *Pool { return newPool(v, max(buffers, 1), false) }

func newPool(v *Volume, size int, large bool) *Pool {
	p := &Pool{volume: v, size: size, large: large, buckets: make([]*buffer, 8)}
	for i := range p.ages {
		p.ages[i].prev, p.ages[i].next = &p.ages[i], &p.ages[i]
	}
	return p
}

// Stats returns how often a block was found in the pool, and how often it had to be read.
func (p *Pool) Stats() (hits, misses int) {
	p.volume.look(func() { hits, misses = p.hits, p.misses })
	return hits, misses
}

func bufferKey(e *entry, block int) uint64 { return uint64(e.serial)<<32 | uint64(block) }

// slotOf returns the pointer to the buffer with a key, or the nil at the end of its bucket.
func (p *Pool) slotOf(key uint64) **buffer {
	const golden = 0x9E3779B97F4A7C15
	slot := &p.buckets[key*golden>>32&uint64(len(p.buckets)-1)]
	for *slot != nil && (*slot).key != key {
		slot = &(*slot).chain
	}
	return slot
}

func (p *Pool) find(e *entry, block int) *buffer { return *p.slotOf(bufferKey(e, block)) }

// get returns the buffer of a block, at the cost of whatever transfers that takes.
func (p *Pool) get(e *entry, block int, class Class, purpose purpose) (*buffer, error) {
	v := p.volume
	b := p.find(e, block)
	if len(p.priming) > 0 && (b == nil || b.priming) {
		p.awaitPriming()
		b = p.find(e, block)
	}
	if b != nil {
		if b.class != class || b.next != &p.ages[class] {
			b.unlink()
			p.link(b, class)
		}
		if purpose == forReading {
			p.hits++
			v.hits++
			v.trace(device.EventHit, class.String(), e, block)
		}
		return b, nil
	}
	if purpose == forOverwriting {
		if err := p.vacate(1); err != nil {
			return nil, err
		}
		return p.add(e, block, class), nil
	}
	count, err := p.prepareRead(e, block, class)
	if err == nil {
		err = v.transferBlocks(e, false, block, count)
	}
	if err != nil {
		return nil, err
	}
	b = p.add(e, block, class)
	for i := 1; i < count; i++ {
		p.add(e, block+i, class)
	}
	return b, nil
}

// prepareRead counts a miss and frees buffers for as many blocks as one read brings.
func (p *Pool) prepareRead(e *entry, block int, class Class) (count int, err error) {
	p.misses++
	p.volume.misses++
	p.volume.trace(device.EventMiss, class.String(), e, block)
	if !p.large {
		return 1, p.vacate(1)
	}
	return max(min(p.size, e.extents.Locate(block).Count, e.state.UsedBlocks-block), 1), p.vacate(p.size)
}

func (p *Pool) prime(e *entry, block int, class Class) error {
	if len(p.priming) > 0 || p.find(e, block) != nil {
		return nil
	}
	count, err := p.prepareRead(e, block, class)
	if err != nil {
		return err
	}
	for i := range count {
		b := p.add(e, block+i, class)
		b.priming, p.priming = true, append(p.priming, b)
	}
	run := e.extents.Locate(block)
	run.Count = count
	prepareTransfer(&p.ahead, false, run, e.path)
	p.volume.channel.Start(&p.ahead)
	return nil
}

// awaitPriming ends the read ahead. If that failed, its buffers are just emptied:
// the request that really wants them will meet the fault for itself.
func (p *Pool) awaitPriming() {
	if len(p.priming) == 0 {
		return
	}
	err := p.volume.channel.Wait(&p.ahead)
	for _, b := range p.priming {
		if b.priming = false; err != nil {
			p.drop(b)
		}
	}
	p.priming = p.priming[:0]
}

// vacate makes sure that count buffers are free.
func (p *Pool) vacate(count int) error {
	if len(p.buffers)+count <= p.size {
		return nil
	}
	if p.large {
		count = p.size
		if err := p.flush(p.buffers[0].entry); err != nil {
			return err
		}
	}
	for class := PseudoBlock; len(p.buffers)+count > p.size; {
		victim := p.ages[class].next
		if victim == &p.ages[class] {
			class++
			continue
		}
		p.volume.trace(device.EventEvict, class.String(), victim.entry, victim.block)
		if victim.dirty {
			if err := p.volume.transferBlocks(victim.entry, true, victim.block, 1); err != nil {
				return err
			}
		}
		p.drop(victim)
	}
	return nil
}

// flush writes a file's changed buffers in order of block; a large buffer writes
// adjacent ones together.
func (p *Pool) flush(e *entry) error {
	p.awaitPriming()
	dirty := p.flushing[:0]
	for _, b := range p.buffers {
		if b.dirty && b.entry == e {
			b.dirty, dirty = false, append(dirty, b)
		}
	}
	p.flushing = dirty
	slices.SortFunc(dirty, func(a, b *buffer) int { return cmp.Compare(a.block, b.block) })
	for len(dirty) > 0 {
		count := 1
		for p.large && count < len(dirty) && dirty[count].block == dirty[0].block+count {
			count++
		}
		if err := p.volume.transferBlocks(e, true, dirty[0].block, count); err != nil {
			return err
		}
		dirty = dirty[count:]
	}
	return nil
}

// forget frees the buffers of a file that nobody has open any more.
func (p *Pool) forget(e *entry) {
	p.awaitPriming()
	for _, b := range slices.Backward(p.buffers) {
		if b.entry == e {
			p.drop(b)
		}
	}
}

func (p *Pool) add(e *entry, block int, class Class) *buffer {
	var b *buffer
	if n := len(p.spare) - 1; n >= 0 {
		b, p.spare = p.spare[n], p.spare[:n]
	} else {
		b = new(buffer)
	}
	b.key, b.entry, b.block, b.dirty, b.place = bufferKey(e, block), e, block, false, len(p.buffers)
	p.buffers = append(p.buffers, b)
	added := p.buffers[b.place:]
	if 2*len(p.buffers) > len(p.buckets) {
		p.buckets, added = make([]*buffer, 2*len(p.buckets)), p.buffers
	}
	for _, b := range added {
		*p.slotOf(b.key), b.chain = b, nil
	}
	p.link(b, class)
	return b
}

func (p *Pool) drop(b *buffer) {
	b.unlink()
	last := p.buffers[len(p.buffers)-1]
	p.buffers[b.place], last.place = last, b.place
	p.buffers, p.spare = p.buffers[:len(p.buffers)-1], append(p.spare, b)
	*p.slotOf(b.key) = b.chain
}

// link makes b the youngest of a class.
func (p *Pool) link(b *buffer, class Class) {
	head := &p.ages[class]
	b.class, b.prev, b.next = class, head.prev, head
	head.prev.next, head.prev = b, b
}

func (b *buffer) unlink() { b.prev.next, b.next.prev = b.next, b.prev }
