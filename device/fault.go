package device

import (
	"bytes"
	"errors"
	"fmt"

	"github.com/vsdisk/vsdisk/geometry"
)

// ErrBadSector is the failure of a read that meets a simulated bad sector.
var ErrBadSector = errors.New("bad sector")

// A PowerCut is a simulated loss of power. It strikes above the image's journal,
// so it does the harm that it did to the original: whatever was still in a
// buffer is lost, and a file can be left half changed.
type PowerCut struct {
	// After is the number of transfers that still succeed.
	After int
	// Torn holds the cut back until the next write after those, and lets the
	// first half of that write's bytes reach the platter.
	Torn bool
}

type faults struct {
	bad map[int]bool

	cut      PowerCut
	powerOff bool
	// platter is not nil while a cut is armed. It has what the platter still
	// holds of each block that was edited and not yet transferred.
	platter map[int][]byte
}

// SpoilSector makes reads of a block fail until it is written again. The fault
// is not kept in the image.
func (d *Disk) SpoilSector(block int) error {
	d.mu.Lock()
	defer d.mu.Unlock()
	if block < 0 || block >= d.blocks {
		return fmt.Errorf("the drive has no block %d; its last is %d", block, d.blocks-1)
	}
	if d.faults.bad == nil {
		d.faults.bad = map[int]bool{}
	}
	d.faults.bad[block] = true
	return nil
}

// CutPower arms a power cut. Changes made before the call count as being on the
// platter. When the cut strikes, the volume fails with ErrPowerOff for good, and
// the image keeps the platter as it was left; mount the disk again to look at it.
func (d *Disk) CutPower(cut PowerCut) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.faults.cut = cut
	if d.faults.platter == nil {
		d.faults.platter = map[int][]byte{}
	}
}

func (c *Channel) rememberPlatter(block int) {
	if _, known := c.faults.platter[block]; !known {
		data, _ := c.medium.Read(block) // blank or damaged, these are its bytes
		c.faults.platter[block] = bytes.Clone(data)
	}
}

// admit decides whether a transfer begins at all.
func (c *Channel) admit(t *Transfer) error {
	f := &c.faults
	switch {
	case t.Offset < 0 || t.Length <= 0 || t.Length > c.profileBytes()-t.Offset:
		return fmt.Errorf("a transfer of %d bytes at %d does not lie on the drive", t.Length, t.Offset)
	case t.Write && c.Protected():
		return ErrWriteProtected
	case f.powerOff:
		return ErrPowerOff
	case f.platter == nil:
		return nil
	}
	if f.cut.After--; f.cut.After >= 0 || (f.cut.Torn && !t.Write) {
		return nil
	}
	if f.cut.Torn {
		c.reachPlatter(t.Offset, t.Length/2)
	}
	f.powerOff = true
	return ErrPowerOff
}

// profileBytes allows for a drive whose last few sectors make no whole block.
func (c *Channel) profileBytes() int64 { return int64(c.blocks+1)*geometry.BlockSize - 1 }

// suffer applies the faults to a transfer that has been made.
func (c *Channel) suffer(t *Transfer) error {
	f := &c.faults
	if t.Write && f.platter != nil {
		c.reachPlatter(t.Offset, t.Length)
	}
	if len(f.bad) == 0 {
		return nil
	}
	first, count := t.blocks()
	for block := first; block < first+count; block++ {
		if t.Write {
			delete(f.bad, block)
		} else if f.bad[block] {
			return fmt.Errorf("%w in block %d of the drive", ErrBadSector, block)
		}
	}
	return nil
}

func (c *Channel) reachPlatter(offset, length int64) {
	for block := int(offset / geometry.BlockSize); length > 0; block, length = block+1, length-geometry.BlockSize {
		if length >= geometry.BlockSize {
			delete(c.faults.platter, block)
		} else if old, known := c.faults.platter[block]; known {
			data, _ := c.medium.Read(block) // it was edited, so it is neither blank nor damaged
			copy(old[:length], data)
		}
	}
}

// losePower puts the medium back to what had reached the platter, and ends the claim.
func (c *Channel) losePower() error {
	for block, data := range c.faults.platter {
		copy(c.medium.Edit(block), data)
	}
	c.medium.Abandon()
	c.queue = nil
	c.faults = faults{bad: c.faults.bad}
	c.revoke(ErrPowerOff)
	return c.medium.Commit(true)
}
