package device

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
)

// A Channel is one owner's way to a disk; package blockio claims it for a volume.
//
// It keeps bytes and time apart. Read and Edit lend a block with no copy and no
// simulated cost. Start and Wait charge what a machine of the period would have
// paid to move it, and the owner, who knows that machine's buffers, decides when
// one is due.
//
// Every other method may be called only inside Do, and what it lends is valid
// until Do returns, or until Commit or Relieve.
type Channel struct {
	*drive
	onClose func() error
	revoked error
}

// A Channel that has been released, or whose disk is closed, fails with an error that matches fs.ErrClosed.
var (
	errReleased   = fmt.Errorf("the volume is not mounted: %w", fs.ErrClosed)
	errDiskClosed = fmt.Errorf("the disk is closed: %w", fs.ErrClosed)
)

// Claim returns the disk's one Channel. If the disk is closed while claimed, it
// first calls onClose, which may be nil.
func (d *Disk) Claim(onClose func() error) (*Channel, error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.stopped != nil {
		return nil, d.stopped
	}
	if d.claimed != nil {
		return nil, errors.New("the disk is already mounted")
	}
	d.claimed = &Channel{drive: &d.drive, onClose: onClose}
	return d.claimed, nil
}

// Release gives the claim back. Unlike the other methods it is called outside Do.
func (c *Channel) Release() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.revoke(errReleased)
}

func (c *Channel) revoke(why error) {
	if c.claimed == c {
		c.claimed, c.revoked = nil, why
	}
}

// Do runs work with the disk locked.
func (c *Channel) Do(work func() error) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	switch {
	case c.revoked != nil:
		return c.revoked
	case c.stopped != nil:
		return c.stopped
	}
	if err := c.medium.Err(); err != nil {
		return err
	}
	err := c.guard(work)
	if c.faults.powerOff && c.stopped == nil {
		err = cmp.Or(c.guard(c.losePower), err, ErrPowerOff)
	}
	return err
}

// Look runs read with the disk locked, even if it has stopped or been released. It
// is for the owner's own fields; read must not use the medium.
func (c *Channel) Look(read func()) {
	c.mu.Lock()
	defer c.mu.Unlock()
	read()
}

// Read lends a block, which the caller must not change. With ErrBlank it still
// lends zeros, and with ErrDamaged the bytes that the image has.
func (c *Channel) Read(block int) ([]byte, error) {
	if uint(block) >= uint(c.blocks) {
		return nil, c.noSuchBlock(block)
	}
	return c.medium.Read(block)
}

// Edit lends a block for changing. It does not verify the block: read it first,
// or overwrite it whole.
func (c *Channel) Edit(block int) ([]byte, error) {
	switch {
	case uint(block) >= uint(c.blocks):
		return nil, c.noSuchBlock(block)
	case c.Protected():
		return nil, ErrWriteProtected
	case c.faults.platter != nil:
		c.rememberPlatter(block)
	}
	return c.medium.Edit(block), nil
}

func (c *Channel) noSuchBlock(block int) error {
	return fmt.Errorf("the drive has no block %d; its last is %d", block, c.blocks-1)
}

// Protected reports whether Edit would be refused.
func (c *Channel) Protected() bool { return c.options.ReadOnly && !c.recovering }

// Discard makes blocks blank as part of the next commit, which lets the image
// give their space back to the host and later fill them without the journal.
// They must be left alone until that commit.
func (c *Channel) Discard(first, count int) {
	if first >= 0 && count <= c.blocks-first && !c.Protected() {
		c.medium.Discard(first, count)
	}
}

// Commit makes all edits so far one step, which a crash leaves whole or undone.
// Unless it is durable, a host power cut may still undo it.
func (c *Channel) Commit(durable bool) error {
	if c.faults.powerOff {
		return ErrPowerOff
	}
	return c.medium.Commit(durable)
}

// LazySync returns Options.LazySync, which the owner is to honour.
func (c *Channel) LazySync() bool { return c.options.LazySync }

// Relieve keeps the host's memory within Options.Memory. The owner calls it
// between requests, and commits if it says so.
func (c *Channel) Relieve() (commit bool, err error) { return c.medium.Relieve() }

// SetRecovering brackets the repairs that follow a crash. They take no simulated
// time, and a write-protected disk allows them and keeps them in memory.
func (c *Channel) SetRecovering(on bool) { c.recovering = on }

// Tracing reports whether anyone listens to Trace.
func (c *Channel) Tracing() bool { return c.tracer != nil && !c.recovering }

// Trace adds an event to the drive's stream, stamped with the time.
func (c *Channel) Trace(e Event) {
	if c.Tracing() {
		e.Start = c.clock.Now()
		c.tracer(e)
	}
}
