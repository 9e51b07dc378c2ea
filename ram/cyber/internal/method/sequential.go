package method

import (
	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/ram/cyber/internal/fit"
	"github.com/vsdisk/vsdisk/ram/cyber/internal/store"
)

// A sequential file is a row of PRUs. Each of its blocks begins on one, so the last PRU
// of a K block, and of a partition, may be short. The FSTT's End counts the PRUs in
// use. A cursor's Block is a PRU, and its Offset is within that.
type sequential struct {
	s      *store.Store
	buf    []byte
	cursor *Cursor // while a record is being taken
	begins bool    // the next Put begins a record
}

const prusPerBlock = fit.VolumeBlock / fit.PRU

func blockOfPRU(pru int) int { return 1 + pru/prusPerBlock }

// pru returns nothing for one that is beyond the end of information.
func (q *sequential) pru(pru int) ([]byte, store.Marks, error) {
	if blockOfPRU(pru) >= q.s.Used() {
		return nil, 0, nil
	}
	b, err := q.s.Block(blockOfPRU(pru), store.Characters, blockio.DataBlock)
	if err != nil {
		return nil, 0, err
	}
	characters, marks := b.PRU(pru % prusPerBlock)
	return characters, marks, nil
}

// rest moves the cursor to the next character and returns those from it to the end of
// its PRU, or none at the end of information. It says whether it left a partition.
func (q *sequential) rest(c *Cursor) (rest []byte, crossed bool, err error) {
	for {
		characters, marks, err := q.pru(c.Block)
		if err != nil || len(characters) == 0 {
			return nil, crossed, err
		}
		if c.Offset == 0 && marks&store.BeginsBlock != 0 && q.s.Table.BT == 'I' {
			c.Offset = fit.Header
		}
		if c.Offset < len(characters) {
			return characters[c.Offset:], crossed, nil
		}
		if len(characters) < fit.PRU && marks&store.EndsBlock == 0 {
			return nil, crossed, nil // it is still being filled
		}
		c.Block, c.Offset, crossed = c.Block+1, 0, crossed || marks&store.EndsPartition != 0
	}
}

// Take makes the file a fit.Source.
func (q *sequential) Take(dst []byte, count int) ([]byte, error) {
	for count > 0 {
		rest, crossed, err := q.rest(q.cursor)
		if err != nil {
			return nil, err
		}
		if crossed || len(rest) == 0 {
			return nil, q.s.Malformed("record %d is cut short", q.cursor.Count+1)
		}
		n := min(count, len(rest))
		dst, count, q.cursor.Offset = append(dst, rest[:n]...), count-n, q.cursor.Offset+n
	}
	return dst, nil
}

func (q *sequential) next(c *Cursor) ([]byte, error) {
	switch rest, crossed, err := q.rest(c); {
	case err != nil:
		return nil, err
	case len(rest) == 0 && c.Block+1 < q.s.Field(store.End):
		return nil, q.s.Malformed("the records end at PRU %d of %d", c.Block, q.s.Field(store.End))
	case len(rest) == 0:
		return nil, blockio.ErrEndOfFile
	case crossed:
		return nil, ErrEndOfPartition
	}
	q.cursor = c
	record, err := q.s.Table.Unframe(q.buf, q)
	if err != nil {
		return nil, err
	}
	q.buf = record
	c.Count++
	return record, q.readAhead(blockOfPRU(c.Block) + 1)
}

// readAhead keeps the drive a block ahead of a reader whose records are short enough to leave it a buffer.
func (q *sequential) readAhead(block int) error {
	if !q.s.ReadsAhead || q.s.Table.LongestFrame() > fit.VolumeBlock {
		return nil
	}
	return q.s.Prime(block, blockio.DataBlock)
}

func (q *sequential) blocker() fit.Blocker {
	return fit.Blocker{Blocks: q.s.Field(store.BlocksWritten), Records: q.s.Field(store.BlockRecords), Characters: q.s.Field(store.BlockCharacters)}
}

func (q *sequential) keep(b fit.Blocker) {
	q.s.Set(store.BlocksWritten, b.Blocks)
	q.s.Set(store.BlockRecords, b.Records)
	q.s.Set(store.BlockCharacters, b.Characters)
}

func (q *sequential) insert(_, record []byte) (err error) {
	if q.buf, err = q.s.Table.Frame(q.buf[:0], record); err != nil {
		return err
	}
	b := q.blocker()
	q.begins = true
	err = b.Write(q.s.Table, q, q.buf)
	q.keep(b)
	return err
}

// Put and Cut make the file a fit.Sink.
func (q *sequential) Put(characters []byte) error {
	for len(characters) > 0 {
		pru, length, marks := q.s.Field(store.End)-1, fit.PRU, store.EndsBlock
		if pru >= 0 {
			used, lastMarks, err := q.pru(pru)
			if err != nil {
				return err
			}
			length, marks = len(used), lastMarks
		}
		if marks&store.EndsBlock != 0 {
			pru, length, marks = pru+1, 0, store.BeginsBlock
		} else if length == fit.PRU {
			pru, length, marks = pru+1, 0, 0
		}
		b, err := q.s.EditBlock(blockOfPRU(pru), store.Characters)
		if err != nil {
			return err
		}
		start := pru % prusPerBlock * fit.PRU
		if isHeader := q.s.Table.BT == 'I' && marks&store.BeginsBlock != 0 && length == 0; q.begins && !isHeader {
			b.NoteRecord(start + length)
			q.begins = false
		}
		n := copy(b[start+length:start+fit.PRU], characters)
		b.SetPRU(pru%prusPerBlock, length+n, marks)
		q.s.Set(store.End, pru+1)
		characters = characters[n:]
	}
	return nil
}

// Cut ends a block.
func (q *sequential) Cut() error { return q.mark(store.EndsBlock) }

func (q *sequential) mark(more store.Marks) error {
	pru := max(q.s.Field(store.End)-1, 0)
	b, err := q.s.EditBlock(blockOfPRU(pru), store.Characters)
	if err == nil {
		characters, marks := b.PRU(pru % prusPerBlock)
		b.SetPRU(pru%prusPerBlock, len(characters), marks|more)
	}
	return err
}

func (q *sequential) endPartition() error {
	return q.s.Modify("", func() error {
		if q.s.Field(store.End) == 0 {
			return nil
		}
		b := q.blocker()
		if err := b.Finish(q); err != nil {
			return err
		}
		q.keep(b)
		return q.mark(store.EndsBlock | store.EndsPartition)
	})
}

func (q *sequential) resume(c *Cursor, block, offset int) {
	c.Block, c.Offset = (block-1)*prusPerBlock+offset/fit.PRU, offset%fit.PRU
}

func (q *sequential) blockAt(c *Cursor) int { return blockOfPRU(c.Block) }

func (q *sequential) verify(a *audit) error {
	end := q.s.Field(store.End)
	if (end+prusPerBlock-1)/prusPerBlock != q.s.Used()-1 {
		return q.s.Malformed("%d PRUs do not take %d blocks", end, q.s.Used()-1)
	}
	for pru := range (q.s.Used() - 1) * prusPerBlock {
		characters, marks, err := q.pru(pru)
		if err != nil {
			return err
		}
		if (len(characters) > 0) != (pru < end) || pru < end-1 && len(characters) < fit.PRU && marks&store.EndsBlock == 0 {
			return q.s.Malformed("PRU %d of %d cannot have %d characters", pru, end, len(characters))
		}
	}
	return a.claimAll(store.Characters, 1, q.s.Used())
}

func (q *sequential) appendOnly() error {
	return blockio.ErrInvalid.Withf(q.s.Name(), "a sequential file is only read in order and added to")
}

func (q *sequential) get(*Cursor, []byte) ([]byte, error) { return nil, q.appendOnly() }
func (q *sequential) replace(_, _ []byte) error           { return q.appendOnly() }
func (q *sequential) remove([]byte) error                 { return q.appendOnly() }
