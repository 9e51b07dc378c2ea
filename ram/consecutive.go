package ram

import (
	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/internal/dms"
	"github.com/vsdisk/vsdisk/internal/layout"
)

// consecutive is a file of records in the order written (manual, 3.2). A fixed
// record's place follows from its number. A variable one is found by walking from
// a place that is known.
type consecutive struct {
	*File
	form     layout.Form
	shape    layout.Shape
	perBlock int // fixed records

	heldAt Bookmark
	seen   uint64 // the truncations that the pointer has taken into account
	item   []byte
	items  [][]byte
}

// truncations is the word of a consecutive file's state that counts them, so that
// other tasks can tell that a place they remember may be gone.
const truncations = 0

func newConsecutive(f *File) *consecutive {
	form := dms.FormOf(f.spec)
	return &consecutive{
		File: f, form: form, shape: form.Shape(layout.ConsecutiveRoom), perBlock: blockio.BlockSize / f.spec.RecordSize,
		seen: uint64(f.blocks.Label().Words[truncations]),
	}
}

func (c *consecutive) stamp() uint64 { return uint64(c.blocks.State().Words[truncations]) }

func (c *consecutive) perform(r *request) error {
	records := c.blocks.State().Records
	switch {
	case r.verb&readNext != 0:
		if c.at.number >= records {
			return c.endOfFile()
		}
		return c.read(r, c.at.number)
	case r.verb&readRel != 0:
		if r.number < 1 || r.number > records {
			return ErrNotFound.Withf(c.name, "there is no record %d; the file has %d", r.number, records)
		}
		return c.read(r, r.number-1)
	case r.verb == write:
		return c.append(r)
	case r.verb == rewrite:
		return c.rewrite(r)
	case r.verb == startSkip:
		return c.skip(r.number, records)
	case r.verb == startEnd:
		return c.truncate(c.at.number)
	case r.verb == startMode && r.mode == Output:
		return c.truncate(0)
	}
	c.at = Bookmark{}
	return nil
}

// locate finds a record that exists, and lends its item.
func (c *consecutive) locate(number int, class blockio.Class) (at Bookmark, item []byte, last bool, err error) {
	if !c.form.Variable {
		at = Bookmark{number: number, block: number / c.perBlock, offset: number % c.perBlock * c.form.Size}
		data, err := c.readBlock(at.block, class)
		if err != nil {
			return at, nil, false, err
		}
		return at, data[at.offset:][:c.form.Size], at.offset+2*c.form.Size > blockio.BlockSize, nil
	}
	at = c.at
	if at.offset < layout.FirstItem || at.stamp != c.stamp() || number < at.number-number {
		at = Bookmark{offset: layout.FirstItem, stamp: c.stamp()}
	}
	if number < at.number {
		if at, err = c.backTo(number, at); err != nil {
			return at, nil, false, err
		}
	}
	for {
		data, err := c.readBlock(at.block, class)
		if err != nil {
			return at, nil, false, err
		}
		end, ok := c.shape.End(data)
		for ok && at.offset < end {
			if item, ok = c.shape.Item(data, at.offset, end); ok && at.number == number {
				return at, item, at.offset+len(item) == end, nil
			}
			at.number, at.offset = at.number+1, at.offset+len(item)
		}
		if !ok {
			return at, nil, false, c.badLength(at.block)
		}
		at.block, at.offset = at.block+1, layout.FirstItem
	}
}

func (c *consecutive) badLength(block int) error {
	return dms.Malformed(c.blocks, block, "a block length or record length is invalid")
}

func (c *consecutive) readBlock(block int, class blockio.Class) ([]byte, error) {
	if block >= c.blocks.State().UsedBlocks {
		return nil, dms.Malformed(c.blocks, block, "the file has fewer records than its label counts")
	}
	return c.blocks.Read(block, class)
}

// backTo returns the start of the block that holds an earlier variable record.
func (c *consecutive) backTo(number int, at Bookmark) (Bookmark, error) {
	for at.number > number {
		whole := at.offset == layout.FirstItem
		if whole {
			at.block--
		}
		data, err := c.readBlock(at.block, blockio.DataBlock)
		if err != nil {
			return at, err
		}
		var ok bool
		if whole {
			c.items, ok = c.shape.Items(c.items[:0], data)
		} else {
			c.items, ok = c.shape.Split(c.items[:0], data[layout.FirstItem:at.offset])
		}
		if !ok {
			return at, c.badLength(at.block)
		}
		at.number, at.offset = at.number-len(c.items), layout.FirstItem
	}
	return at, nil
}

func (c *consecutive) unpack(dst, item []byte, block int) ([]byte, error) {
	record, _, ok := c.form.Unpack(dst, item)
	if !ok {
		return nil, dms.Malformed(c.blocks, block, "a record is too long or does not expand")
	}
	return record, nil
}

func (c *consecutive) read(r *request, number int) error {
	at, item, last, err := c.locate(number, c.class(r))
	if err != nil {
		return err
	}
	record, err := c.unpack(r.record, item, at.block)
	if err != nil {
		return err
	}
	if r.verb&withHold != 0 {
		if c.held, err = c.holdForUpdate(numberKey(number + 1)); err != nil {
			return err
		}
		c.heldAt, c.heldAt.stamp = at, c.stamp()
	}
	if last && r.primes() {
		if err := c.blocks.Prime(at.block+1, blockio.DataBlock); err != nil {
			return err
		}
	}
	at.number, at.offset = number+1, at.offset+len(item)
	if last && at.block < c.blocks.State().LastBlock() {
		at.block, at.offset = at.block+1, layout.FirstItem
	}
	r.record, c.at, c.number, c.seen = record, at, number+1, c.stamp()
	return nil
}

func (c *consecutive) skip(by, records int) error {
	target := max(c.at.number+min(max(by, -c.at.number), records), 0)
	if target > records && c.seen != c.stamp() {
		return ErrEndOfFile.Withf(c.name, "another task has truncated the file before that record") // 15.2.2
	}
	at := Bookmark{number: min(target, records)}
	if c.form.Variable && records > 0 {
		var item []byte
		var err error
		if at, item, _, err = c.locate(min(target, records-1), blockio.DataBlock); err != nil {
			return err
		}
		if target >= records {
			at.number, at.offset = records, at.offset+len(item)
		}
	}
	c.at, c.seen = at, c.stamp()
	return nil
}

func (c *consecutive) append(r *request) error {
	state, record := c.blocks.State(), r.record
	used := state.UsedBlocks
	if c.mode == Shared {
		if err := c.claimToChange(numberKey(state.Records+1), nil); err != nil {
			return err
		}
	}
	var at Bookmark
	var err error
	if c.form.Variable {
		at, err = c.appendVariable(record)
	} else {
		err = c.appendFixed(record)
	}
	if err == nil && c.writeThrough {
		err = c.blocks.Flush()
	}
	if err != nil {
		return err
	}
	state = c.blocks.Update()
	dms.Count(c.spec, &state.Tally, record, +1)
	state.Padding, at.number, r.beganBlock = 0, state.Records, state.UsedBlocks > used
	if c.spec.Type == blockio.Log {
		state.Words[logEnd] = int64(at.offset)
	}
	c.at, c.number, c.seen = at, state.Records, c.stamp()
	return nil
}

func (c *consecutive) appendFixed(record []byte) error {
	number := c.blocks.State().Records
	block, slot := number/c.perBlock, number%c.perBlock
	get := c.blocks.Edit
	if slot == 0 {
		get = c.blocks.Overwrite
	}
	data, err := get(block, blockio.DataBlock)
	if err != nil {
		return err
	}
	copy(data[slot*c.form.Size:], record)
	state := c.blocks.Update()
	state.UsedBlocks, state.EndRecords = block+1, slot+1
	return nil
}

// appendVariable returns the place after the record.
func (c *consecutive) appendVariable(record []byte) (Bookmark, error) {
	c.item = c.form.Pack(c.item[:0], record, 0)
	at := Bookmark{block: c.blocks.State().LastBlock(), stamp: c.stamp()}
	if at.block >= 0 {
		// Whether the record fits was known without a transfer: it is the last buffer written.
		data, err := c.blocks.Peek(at.block)
		if err != nil {
			return at, err
		}
		end, ok := c.shape.End(data)
		if !ok {
			return at, c.badLength(at.block)
		}
		if at.offset = end + len(c.item); at.offset <= blockio.BlockSize {
			if data, err = c.blocks.Edit(at.block, blockio.DataBlock); err == nil {
				layout.Splice(data, end, 0, c.item)
			}
			return at, err
		}
	}
	at.block, at.offset = at.block+1, layout.FirstItem+len(c.item)
	data, err := c.blocks.Overwrite(at.block, blockio.DataBlock)
	if err != nil {
		return at, err
	}
	c.shape.Fill(data, c.item)
	state := c.blocks.Update()
	state.UsedBlocks, state.EndRecords = at.block+1, 1
	return at, nil
}

func (c *consecutive) rewrite(r *request) error {
	if c.held && c.heldAt.stamp != c.stamp() {
		c.held = false
	}
	if err := c.needHold(r); err != nil {
		return err
	}
	data, err := c.blocks.Edit(c.heldAt.block, blockio.HeldBlock)
	if err != nil {
		return err
	}
	item, _ := c.shape.Item(data, c.heldAt.offset, blockio.BlockSize) // it was sound when it was held
	old, _, _ := c.form.Body(item)
	if len(old) != len(r.record) {
		return ErrLength.Withf(c.name, "a record of a consecutive file keeps its length: it has %d bytes, not %d", len(old), len(r.record))
	}
	state := c.blocks.Update()
	dms.Count(c.spec, &state.Tally, old, -1)
	dms.Count(c.spec, &state.Tally, r.record, +1)
	copy(old, r.record)
	if c.heldAt.block == state.LastBlock() {
		state.Padding = 0
	}
	return nil
}

// truncate keeps that many records.
func (c *consecutive) truncate(keep int) error {
	if keep >= c.blocks.State().Records {
		c.at = Bookmark{number: c.blocks.State().Records}
		return nil
	}
	next := blockio.State{Words: c.blocks.State().Words}
	if keep > 0 {
		at, item, _, err := c.locate(keep-1, blockio.DataBlock)
		if err != nil {
			return err
		}
		end := at.offset + len(item)
		if next.Tally, err = dms.TallyUpTo(c.blocks, at.block, keep); err != nil {
			return err
		}
		data, err := c.blocks.Edit(at.block, blockio.DataBlock)
		if err != nil {
			return err
		}
		next.UsedBlocks, next.EndRecords = at.block+1, (keep-1)%c.perBlock+1
		if clear(data[end:]); c.form.Variable {
			c.shape.Fill(data, data[layout.FirstItem:end])
			next.EndRecords = 1
		}
		if c.spec.Type == blockio.Log {
			next.Words[logEnd] = int64(end)
		}
	}
	next.Words[truncations]++
	*c.blocks.Update() = next
	c.at, c.seen = Bookmark{number: keep}, c.stamp()
	return nil
}
