package image

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"

	"github.com/vsdisk/vsdisk/geometry"
)

// An image is one sparse file of four regions, each a whole number of 4 KiB pages:
//
//	| header | check values, 4 bytes a block | blocks, 2K each | journal |
//
// The header is written once and never changes. Integers are big-endian.
//
//	 0  8  magic
//	 8  4  format version
//	12  4  blocks
//	16  4  length of the journal
//	20  4  length of the profile, n
//	24  n  the drive's profile, as JSON
//	    4  CRC-32C of all before it
const (
	magic      = "VSDISK\r\n"
	version    = 1
	headerHead = 24
	maxProfile = 1 << 20
	maxBlocks  = 1 << 25
	hostPage   = 4096
	minJournal = 1 << 20
	maxJournal = 512 << 20
)

// ErrForeign reports a file that does not begin as an image does.
var ErrForeign = errors.New("not a vsdisk disk image")

var (
	be         = binary.BigEndian
	castagnoli = crc32.MakeTable(crc32.Castagnoli)
)

// regions says where each part of an image begins.
type regions struct {
	checks, blocks, journal, end int64
}

func layOut(headerSize, blocks int, journal int64) regions {
	var r regions
	r.checks = roundUp(int64(headerSize), hostPage)
	r.blocks = r.checks + roundUp(int64(blocks)*4, hostPage)
	r.journal = r.blocks + roundUp(int64(blocks)*blockSize, hostPage)
	r.end = r.journal + journal
	return r
}

func roundUp(n, unit int64) int64 { return (n + unit - 1) / unit * unit }

// Format makes an empty file into an image whose blocks are all blank.
func Format(file File, profile []byte, blocks int) error {
	if len(profile) > maxProfile || blocks < 1 || blocks > maxBlocks {
		return fmt.Errorf("an image holds 1 to %d blocks and a profile of up to %d bytes", maxBlocks, maxProfile)
	}
	journal := roundUp(min(max(int64(blocks)*blockSize/2, minJournal), maxJournal), hostPage)
	header := []byte(magic)
	for _, field := range []int{version, blocks, int(journal), len(profile)} {
		header = be.AppendUint32(header, uint32(field))
	}
	header = append(header, profile...)
	header = be.AppendUint32(header, crc32.Checksum(header, castagnoli))
	if _, err := file.WriteAt(header, 0); err != nil {
		return err
	}
	return file.Truncate(layOut(len(header), blocks, journal).end)
}

// readHeader checks the header of a file of the given size.
func readHeader(file io.ReaderAt, size int64) (geometry.Disk, regions, error) {
	fail := func(err error) (geometry.Disk, regions, error) { return geometry.Disk{}, regions{}, err }
	cutShort := errors.New("the image is cut short inside its header")

	header := make([]byte, min(size, headerHead))
	if _, err := file.ReadAt(header, 0); err != nil {
		return fail(err)
	}
	switch {
	case size == 0:
		return fail(fmt.Errorf("%w: the file is empty", ErrForeign))
	case !bytes.HasPrefix(header, []byte(magic)):
		return fail(ErrForeign)
	case size < headerHead:
		return fail(cutShort)
	}
	if v := be.Uint32(header[8:]); v > version {
		return fail(fmt.Errorf("the image has format version %d, newer than the %d that this vsdisk reads: upgrade vsdisk", v, version))
	}
	damaged := errors.New("the image's header is damaged")
	blocks, journal, length := int64(be.Uint32(header[12:])), int64(be.Uint32(header[16:])), int64(be.Uint32(header[20:]))
	if be.Uint32(header[8:]) == 0 || length > maxProfile || journal < minJournal || journal > maxJournal {
		return fail(damaged)
	}
	if size < headerHead+length+4 {
		return fail(cutShort)
	}
	header = make([]byte, headerHead+length+4)
	if _, err := file.ReadAt(header, 0); err != nil {
		return fail(err)
	}
	covered := header[:len(header)-4]
	if crc32.Checksum(covered, castagnoli) != be.Uint32(header[len(covered):]) {
		return fail(fmt.Errorf("%w: it fails its check value", damaged))
	}
	profile, err := geometry.ParseDisk(covered[headerHead:])
	if err != nil {
		return fail(fmt.Errorf("%w: %w", damaged, err))
	}
	if int64(profile.Blocks()) != blocks || blocks > maxBlocks {
		return fail(fmt.Errorf("%w: it counts %d blocks and its drive has %d", damaged, blocks, profile.Blocks()))
	}
	r := layOut(len(header), int(blocks), journal)
	if size < r.end {
		return fail(fmt.Errorf("the image is cut short: it has %d of its %d bytes. Copy it again; or, to salvage "+
			"what is left, lengthen a copy (truncate -s %d) and run vsdisk check --repair on that", size, r.end, r.end))
	}
	return profile, r, nil
}
