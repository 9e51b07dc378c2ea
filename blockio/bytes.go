package blockio

import "io"

// bytesPerRequest keeps a long read or write from holding the volume, or its undo copies, for long.
const bytesPerRequest = 128 * BlockSize

func blocksFor(size int64) int { return int((size + BlockSize - 1) / BlockSize) }

func (s *State) setPlainSize(size int64) {
	s.UsedBlocks = blocksFor(size)
	s.Tally = Tally{Records: s.UsedBlocks, Bytes: int64(s.UsedBlocks) * BlockSize}
	s.EndRecords, s.Padding = min(s.UsedBlocks, 1), int(s.Bytes-size)
}

// inPieces runs a request for each stretch of p, until one moves less than it was given.
func (f *File) inPieces(op string, p []byte, offset int64, move func(piece []byte, offset int64) (int, error)) (n int, err error) {
	if offset < 0 {
		return 0, ErrInvalid.Withf("", "negative offset")
	}
	for short := false; n < len(p) && !short; {
		at := offset + int64(n)
		piece := p[n:min(len(p), n+bytesPerRequest-int(at%BlockSize))]
		moved := 0
		if err := f.Do(op, func() (err error) { moved, err = move(piece, at); return err }); err != nil {
			return n, err
		}
		n, short = n+moved, moved < len(piece)
	}
	if n < len(p) {
		return n, io.EOF
	}
	return n, nil
}

// ReadAt reads the bytes of a Plain file, or the used blocks of any other, as an io.ReaderAt.
func (f *File) ReadAt(p []byte, offset int64) (int, error) {
	return f.inPieces("read", p, offset, func(piece []byte, offset int64) (n int, err error) {
		piece = piece[:max(min(int64(len(piece)), f.State().PlainSize()-offset), 0)]
		for n < len(piece) {
			at := offset + int64(n)
			data, err := f.Read(int(at/BlockSize), DataBlock)
			if err != nil {
				return 0, err
			}
			n += copy(piece[n:], data[at%BlockSize:])
		}
		return n, nil
	})
}

// WriteAt writes the bytes of a Plain file, as an io.WriterAt. A gap is filled with zeros.
func (f *File) WriteAt(p []byte, offset int64) (int, error) {
	if offset >= 0 && len(p) > 0 {
		if err := f.lengthen(offset, offset+int64(len(p))); err != nil {
			return 0, err
		}
	}
	return f.inPieces("write", p, offset, f.write)
}

// write is in a request, and leaves no gap.
func (f *File) write(piece []byte, offset int64) (n int, err error) {
	used := f.State().UsedBlocks
	if blocksFor(offset) > used {
		return 0, ErrInvalid.Withf(f.Name(), "the file was truncated during the write")
	}
	for n < len(piece) {
		at := offset + int64(n)
		block, within := int(at/BlockSize), int(at%BlockSize)
		var data []byte
		if whole := within == 0 && len(piece)-n >= BlockSize; whole || block >= used && f.volume.Labelled() {
			data, err = f.Overwrite(block, DataBlock)
		} else {
			data, err = f.Edit(block, DataBlock)
		}
		if err != nil {
			return 0, err
		}
		n += copy(data[within:], piece[n:])
	}
	f.Update().setPlainSize(max(f.State().PlainSize(), offset+int64(n)))
	return n, nil
}

// lengthen finds room for a Plain file to reach a size, and fills it with zeros up to an offset.
func (f *File) lengthen(offset, reach int64) error {
	var size int64
	err := f.Do("", func() error {
		if f.spec.Type != Plain {
			return ErrInvalid.Withf(f.Name(), "only a plain file is written as bytes")
		}
		if err := f.Writable(); err != nil {
			return err
		}
		size = f.State().PlainSize()
		if reach < 0 || reach > maxFileBlocks*BlockSize {
			return f.Reserve(maxFileBlocks + 1)
		}
		return f.Reserve(blocksFor(reach))
	})
	var zeros []byte
	for err == nil && size < offset {
		if zeros == nil {
			zeros = make([]byte, min(offset-size, bytesPerRequest))
		}
		// The size is read anew each time, so that a concurrent write is not overwritten.
		err = f.Do("write", func() error {
			size = f.State().PlainSize()
			if size >= offset {
				return nil
			}
			_, err := f.write(zeros[:min(offset-size, int64(len(zeros)))], size)
			return err
		})
	}
	return err
}

// Truncate sets the size of a Plain file.
func (f *File) Truncate(size int64) error {
	if size < 0 || !f.volume.Labelled() {
		return ErrInvalid.Withf("", "the file cannot be given a size of %d", size)
	}
	if err := f.lengthen(size, size); err != nil {
		return err
	}
	return f.Do("truncate", func() error {
		if size >= f.State().PlainSize() {
			return nil
		}
		// The padding is kept at zero, ready for the file to grow again.
		if within := size % BlockSize; within > 0 {
			data, err := f.Edit(int(size/BlockSize), DataBlock)
			if err != nil {
				return err
			}
			clear(data[within:])
		}
		f.Update().setPlainSize(size)
		f.entry.reserved = blocksFor(size)
		return nil
	})
}
