package ram

import (
	"errors"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/internal/dms"
	"github.com/vsdisk/vsdisk/internal/layout"
)

// A simulated power cut can leave a log's last block ahead of its label (manual, 8.9).
// The label notes how long that block was, so that an open can tell at a glance.
// Later blocks are not looked for, since they may hold another file's old records;
// a log that is written through stores its label whenever it begins one.

// logEnd is the word of a log's state that has the length of its last block.
const logEnd = 1

// recoverLog counts in the records that reached the last block and not the label.
func (f *File) recoverLog() error {
	var behind bool
	err := f.blocks.Do("", func() error {
		state := f.blocks.State()
		// A block that cannot be read is for the request that needs it to report.
		if data, err := f.blocks.Peek(state.LastBlock()); err == nil {
			end, ok := dms.FormOf(f.spec).Shape(layout.ConsecutiveRoom).End(data)
			behind = ok && int64(end) != state.Words[logEnd]
		}
		if !behind {
			return nil
		}
		tally, err := dms.TallyUpTo(f.blocks, state.LastBlock(), state.UsedBlocks*blockio.BlockSize)
		if err == nil && tally.Records > state.Records {
			f.blocks.Update().Tally = tally
		}
		return err
	})
	if errors.Is(err, blockio.ErrFormat) || errors.Is(err, blockio.ErrIO) && behind {
		return nil // the records before the damage can still be read
	}
	return err
}

// makeDurable follows a write to a log that is written through.
func (f *File) makeDurable(beganBlock bool) error {
	if beganBlock {
		return f.blocks.Sync() // which stores the label, and lists a new file
	}
	return f.blocks.Volume().Sync()
}
