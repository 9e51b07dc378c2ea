package extsort

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"iter"
	"os"
)

// run is a stretch of a runFile: sorted items, each after its length as a uvarint.
type run struct{ start, size int64 }

// runFile is a temporary host file of runs, oldest first.
type runFile struct {
	file   *os.File
	named  bool // the system would not unlink it while open
	writer *bufio.Writer
	runs   []run
	end    int64
}

func newRunFile(bufferSize int) (*runFile, error) {
	file, err := os.CreateTemp("", "vsdisk-sort-")
	if err != nil {
		return nil, hostError(err)
	}
	// Without a name, the file goes with the process however that ends.
	named := os.Remove(file.Name()) != nil
	return &runFile{file: file, named: named, writer: bufio.NewWriterSize(file, bufferSize)}, nil
}

func (f *runFile) writeRun(items iter.Seq2[[]byte, error]) error {
	start := f.end
	prefix := make([]byte, binary.MaxVarintLen64)
	for item, err := range items {
		if err != nil {
			return err
		}
		n := binary.PutUvarint(prefix, uint64(len(item)))
		_, _ = f.writer.Write(prefix[:n]) // the next Write repeats a failure
		if _, err := f.writer.Write(item); err != nil {
			return hostError(err)
		}
		f.end += int64(n + len(item))
	}
	f.runs = append(f.runs, run{start, f.end - start})
	return hostError(f.writer.Flush())
}

func (f *runFile) close() error {
	err := f.file.Close()
	if f.named {
		err = errors.Join(err, os.Remove(f.file.Name()))
	}
	return hostError(err)
}

// cursor reads one run.
type cursor struct {
	reader *bufio.Reader
	item   []byte
	age    int // the run's position, which settles ties
}

// advance reads the next item and reports whether there was one.
func (c *cursor) advance(longest int) (bool, error) {
	length, err := binary.ReadUvarint(c.reader)
	switch {
	case errors.Is(err, io.EOF):
		return false, nil
	case err != nil:
		return false, hostError(err)
	case length > uint64(longest):
		return false, hostError(errors.New("it does not hold what was written"))
	case length > uint64(cap(c.item)):
		c.item = make([]byte, min(2*int(length), longest))
	}
	c.item = c.item[:length]
	_, err = io.ReadFull(c.reader, c.item)
	return err == nil, hostError(err)
}

// hostError makes plain that the host's disk is at fault, not the volume.
func hostError(err error) error {
	if err == nil {
		return nil
	}
	if path, ok := errors.AsType[*fs.PathError](err); ok {
		err = path.Err // the file's own name means nothing to the user
	}
	return fmt.Errorf("sorting needs a temporary file in the host folder %s: %w; make room there, or set TMPDIR (TMP on Windows) to another folder", os.TempDir(), err)
}
