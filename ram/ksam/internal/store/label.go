package store

import (
	"bytes"

	"github.com/vsdisk/vsdisk/blockio"
)

// The words of the file's label in the VTOC: the stamp, the block that has the spare
// copy of block 0, and the fields that a salvage needs and the spare has out of date.
const (
	stampWord = iota
	spareWord
	mirrorWords
)

var mirrored = [...]Field{Blocks, Records, LastBlock, EndWords, FalseMarks}

// Stamp gives the control block and the label the same new serial number. The
// image's journal keeps the two together; a simulated power cut does not.
func (s *Store) Stamp() {
	s.Add(Serial, 1)
	s.StampLabel()
}

// StampLabel brings the label level with the control block.
func (s *Store) StampLabel() {
	state := s.File.Update()
	state.Levels = s.Get(Levels(0))
	state.Words[stampWord], state.Words[spareWord] = int64(s.Get(Serial)), int64(s.Locate(DataFile, 0))
	for i, field := range mirrored {
		state.Words[mirrorWords+i] = int64(s.Get(field))
	}
}

// Stamped reports whether the control block and the label are of one moment.
func (s *Store) Stamped() bool { return s.File.State().Words[stampWord] == int64(s.Get(Serial)) }

// Unstamp makes Stamped false until the next Stamp.
func (s *Store) Unstamp() { s.File.Update().Words[stampWord] = -1 }

// saveSpare is called whenever the key file gains blocks, so that the loss of block 0 loses no record.
func (s *Store) saveSpare() error { return s.write(DataFile, 0, s.head, blockio.DataBlock, true) }

// LoadSpare is Load from the spare copy of block 0. Only the data file can be trusted, and nothing changed.
func LoadSpare(file *blockio.File) (*Store, error) {
	words := &file.State().Words
	spare, err := file.Peek(int(words[spareWord]))
	if err != nil {
		return nil, err
	}
	s, err := load(&Store{File: file, spare: bytes.Clone(spare)})
	for i := 0; i < len(mirrored) && err == nil; i++ {
		s.Set(mirrored[i], int(words[mirrorWords+i]))
	}
	return s, err
}
