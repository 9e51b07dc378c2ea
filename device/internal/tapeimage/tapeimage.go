// Package tapeimage reads and writes the host files that stand for reels of
// tape: SIMH, E11, TPC, AWS and HET.
//
// An image is a row of objects, blocks and marks, each found at the offset
// where the one before it ends. Nothing is kept for each object, so memory
// does not grow with the tape. Bad framing is an object too, of kind Damage;
// errors are the host's alone.
//
// Writing at an offset erases all that follows, as on a real tape. Commit makes
// the writes durable and Rollback undoes them; store.go says what a crash leaves.
//
// An Image is not safe for concurrent use.
package tapeimage

import (
	"errors"
	"fmt"
	"path/filepath"
	"strings"
)

// MaxBlock is the longest block that is read or written, in bytes.
const MaxBlock = 2 << 20

// ErrNotTape reports a file that has the framing of no container.
var ErrNotTape = errors.New("not a tape image")

// A Container is a way to frame blocks and marks in a host file.
type Container string

// The containers.
const (
	SIMH Container = "simh"
	E11  Container = "e11"
	TPC  Container = "tpc"
	AWS  Container = "aws"
	HET  Container = "het"
)

// A Kind says what an Object is.
type Kind uint8

// The kinds of object.
const (
	End Kind = iota // nothing more is recorded
	Block
	Mark
	Damage
)

// An Object is what lies at one offset of an image.
type Object struct {
	Kind         Kind
	Offset, Next int64  // of its framing, and of the next object's
	Data         []byte // a Block's bytes, lent until the next call
	Flagged      bool   // the Block was captured with a read error
	Reason       string // what is wrong with Damage
}

// An Image is one reel's container.
type Image struct {
	store     store
	container Container
	het       hetCodec
	frame     []byte // the object being written
}

// ContainerOf returns the container that a file name's ending asks for.
func ContainerOf(path string) (Container, bool) {
	c, ok := map[string]Container{".tap": SIMH, ".aws": AWS, ".het": HET}[strings.ToLower(filepath.Ext(path))]
	return c, ok
}

// Blank returns the image of a reel with nothing on it but two marks. An
// empty file would not do: it has no framing to be recognised by.
func Blank(c Container) []byte {
	if c == SIMH {
		return appendSIMH(appendSIMH(nil, nil, true), nil, true)
	}
	return appendAWS(appendAWS(nil, nil, 0, 0), nil, 0, 0)
}

// Open opens and locks an image file.
func Open(path string, readOnly bool) (*Image, error) {
	im := new(Image)
	if err := im.store.open(path, readOnly); err != nil {
		return nil, err
	}
	if err := im.recognise(); err != nil {
		return nil, errors.Join(fmt.Errorf("%s: %w", path, err), im.store.file.Close())
	}
	// Until a block is compressed, only the name tells HET from AWS.
	if named, _ := ContainerOf(path); named == HET && im.container == AWS {
		im.container = HET
	}
	if !readOnly {
		im.store.removeStaleDraft()
	}
	return im, nil
}

// InMemory returns an image that lives in data, which it takes over.
func InMemory(data []byte) (*Image, error) {
	im := &Image{store: store{file: &memoryFile{data}, flushed: int64(len(data))}}
	if err := im.recognise(); err != nil {
		return nil, err
	}
	return im, nil
}

// Container returns the image's container, as far as the objects read so far
// tell: E11 shows only at a block of odd length, HET at a compressed one.
func (im *Image) Container() Container { return im.container }

// Read returns the object at offset, which is 0 or an object's Next.
func (im *Image) Read(offset int64) (Object, error) {
	var o Object
	switch im.container {
	case SIMH, E11:
		o = im.readSIMH(offset)
	case TPC:
		o = im.readTPC(offset)
	default:
		o = im.readAWS(offset)
	}
	return o, im.store.takeReadError()
}

// Write records a block at offset, or a mark if the block is empty, and returns
// the offset after it. The object before it begins at previous.
func (im *Image) Write(previous, offset int64, block []byte) (next int64, err error) {
	if im.container == TPC {
		return 0, errors.New("a TPC image is read-only")
	}
	if len(block) > MaxBlock {
		return 0, fmt.Errorf("a block of %d bytes is over the limit of %d", len(block), MaxBlock)
	}
	before := 0
	if im.container == AWS || im.container == HET {
		before = im.lastChunkLength(previous, offset)
	}
	if offset < im.store.size() {
		// A torn first block would leave nothing to recognise the image by.
		if err := im.store.cut(offset, offset > 0 && im.onlyMarksFrom(offset)); err != nil {
			return 0, err
		}
	}
	switch im.container {
	case SIMH, E11:
		im.frame = appendSIMH(im.frame[:0], block, im.container == SIMH)
	case HET:
		stored, method := im.het.deflate(block)
		im.frame = appendAWS(im.frame[:0], stored, method, before)
	default:
		im.frame = appendAWS(im.frame[:0], block, 0, before)
	}
	return offset + int64(len(im.frame)), im.store.append(im.frame)
}

// onlyMarksFrom reports whether writing at offset erases only the closing marks.
func (im *Image) onlyMarksFrom(offset int64) bool {
	const tail = 256
	if im.store.size()-offset > tail {
		return false
	}
	for {
		o, err := im.Read(offset)
		if err != nil || o.Kind != Mark {
			return err == nil && o.Kind == End
		}
		offset = o.Next
	}
}

// Commit makes the writes so far durable.
func (im *Image) Commit() error { return im.store.commit() }

// Rollback puts back the image of the last Commit.
func (im *Image) Rollback() error { return im.store.rollback() }

// Close commits and unlocks the image. If the commit fails it rolls back.
func (im *Image) Close() error {
	err := im.Commit()
	if err != nil {
		err = errors.Join(err, im.Rollback())
	}
	return errors.Join(err, im.store.file.Close())
}

func damage(offset, next int64, format string, args ...any) Object {
	return Object{Kind: Damage, Offset: offset, Next: next, Reason: fmt.Sprintf(format, args...)}
}

// lost is damage after which no framing can be found.
func (im *Image) lost(offset int64, format string, args ...any) Object {
	return damage(offset, im.store.size(), format, args...)
}
