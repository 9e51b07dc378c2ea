//go:build linux || darwin

package fusefs

import (
	"encoding/json"
	"errors"
	"hash/crc32"
	"io"
	"net/url"
	"slices"
	"strings"
	"syscall"

	"github.com/hanwen/go-fuse/v2/fuse"

	"github.com/vsdisk/vsdisk/blockio"
)

// A mirror is .blocks or .keys, or a library within one.
type mirror struct {
	*mount
	area    uint64
	library *library // nil at the top
}

func (m mirror) stat() (status, error) {
	if m.library == nil {
		return m.fixture(inodeOf(m.area, 0), 0o555, 0), nil
	}
	s, err := m.library.stat()
	return mirrored(s, m.area, m.library.id), err
}

// mirrored lets nobody see through a mirror what the original would keep from them.
func mirrored(s status, area uint64, id uint32) status {
	s.inode, s.Mode, s.volatile = inodeOf(area, id), s.Mode&0o555, true
	return s
}

func (m mirror) lookup(name string) (node, error) {
	if m.library == nil {
		l, err := diskRoot{m.mount}.find(name)
		return mirror{m.mount, m.area, l}, err
	}
	switch f, err := m.library.find(name); {
	case err != nil:
		return nil, err
	case m.area == blocksArea:
		return blocksFile{f}, nil
	case f.records:
		return keyFolder{f}, nil
	}
	return nil, syscall.ENOENT
}

func (m mirror) list() ([]fuse.DirEntry, error) {
	if m.library == nil {
		labels, err := m.disk.Libraries()
		return entriesOf(labels, m.area, fuse.S_IFDIR), err
	}
	labels, err := m.library.labels()
	if m.area == blocksArea {
		return entriesOf(labels, m.area, fuse.S_IFREG), err
	}
	labels = slices.DeleteFunc(labels, func(label blockio.Label) bool { return !holdsRecords(label.Spec) })
	return entriesOf(labels, m.area, fuse.S_IFDIR), err
}

// A blocksFile is a file's used blocks, as the volume has them at each read.
type blocksFile struct{ file *file }

func (b blocksFile) stat() (status, error) {
	label, err := b.file.last, error(nil)
	if !b.file.unlinked {
		label, err = b.file.disk.Stat(b.file.path())
	}
	label.Mode &= 0o444
	return mirrored(status{Host: label.Host, size: int64(label.UsedBlocks) * blockio.BlockSize}, blocksArea, b.file.id), err
}

func (b blocksFile) open(uint32) (handle, uint32, error) { return b, fuse.FOPEN_DIRECT_IO, nil }

func (b blocksFile) ReadAt(p []byte, offset int64) (int, error) {
	if b.file.unlinked {
		return 0, syscall.ESTALE
	}
	f, err := b.file.disk.Observe(b.file.path())
	if err != nil {
		return 0, err
	}
	defer func() { b.file.report(f.Close()) }()
	n, err := f.ReadAt(p, offset)
	if errors.Is(err, io.EOF) { // a plain file's last block goes on with zeros
		padded := int(max(min(int64(f.Label().UsedBlocks)*blockio.BlockSize-offset, int64(len(p))), int64(n)))
		clear(p[n:padded])
		n = padded
	}
	return n, err
}

// A keyFolder has a record file's records under their keys or numbers. It lists none.
type keyFolder struct{ file *file }

func (k keyFolder) stat() (status, error) {
	label, err := k.file.label()
	label.Mode = label.Mode&0o444 | label.Mode&0o444>>2
	return mirrored(status{Host: label.Host}, keysArea, k.file.id), err
}

func (k keyFolder) list() ([]fuse.DirEntry, error) { return nil, nil }

func (k keyFolder) lookup(key string) (node, error) {
	reader, err := k.file.openReader()
	if err != nil {
		return nil, err
	}
	defer func() { k.file.report(reader.Close()) }()
	absent := func(err error) bool {
		return errors.Is(err, blockio.ErrNotFound) || errors.Is(err, blockio.ErrBeyondLastKey) ||
			errors.Is(err, blockio.ErrInvalid) || errors.Is(err, io.EOF)
	}
	lines, err := reader.Keyed(key)
	if unescaped, _ := url.PathUnescape(key); absent(err) && unescaped != key && unescaped != "" {
		lines, err = reader.Keyed(unescaped)
	}
	if absent(err) {
		return nil, syscall.ENOENT
	}
	s := status{Host: reader.Label().Host}
	s.Mode &= 0o444
	return snapshot{mirrored(s, recordsArea, crc32.Update(k.file.id, crc32.IEEETable, []byte(key))), string(lines)}, err
}

// A snapshot is a small file made when its name is looked up.
type snapshot struct {
	status
	text string
}

func (s snapshot) stat() (status, error) {
	s.size, s.volatile = int64(len(s.text)), true
	return s.status, nil
}

func (s snapshot) open(uint32) (handle, uint32, error) {
	return strings.NewReader(s.text), fuse.FOPEN_DIRECT_IO, nil
}

const (
	statsID uint32 = iota + 1
	sectorsID
)

// deviceFolder is .device. A tape's has no sectors.
type deviceFolder struct{ *mount }

func (d deviceFolder) stat() (status, error) { return d.fixture(inodeOf(deviceArea, 0), 0o555, 0), nil }

func (d deviceFolder) list() ([]fuse.DirEntry, error) {
	entries := []fuse.DirEntry{{Name: "stats", Mode: fuse.S_IFREG, Ino: inodeOf(deviceArea, statsID)}}
	if d.disk != nil {
		entries = append(entries, fuse.DirEntry{Name: "sectors", Mode: fuse.S_IFREG, Ino: inodeOf(deviceArea, sectorsID)})
	}
	return entries, nil
}

func (d deviceFolder) lookup(name string) (node, error) {
	switch {
	case name == "sectors" && d.disk != nil:
		return sectors(d), nil
	case name == "stats":
		return d.stats()
	}
	return nil, syscall.ENOENT
}

func (d deviceFolder) stats() (node, error) {
	s := d.counters()
	text, err := json.MarshalIndent(map[string]any{
		"simulated_seconds": s.Elapsed.Seconds(), "overhead_seconds": s.Overhead.Seconds(), "seek_seconds": s.Seek.Seconds(),
		"rotate_seconds": s.Rotate.Seconds(), "transfer_seconds": s.Transfer.Seconds(),
		"transfers": s.Transfers(), "reads": s.Reads, "writes": s.Writes, "bytes": s.Bytes, "seeks": s.Seeks,
		"pool_hits": s.PoolHits, "pool_misses": s.PoolMisses,
	}, "", "  ")
	return snapshot{d.fixture(inodeOf(deviceArea, statsID), 0o444, 0), string(text) + "\n"}, err
}

// sectors is the drive's surface. Each read or write is one transfer: the kernel caches nothing.
type sectors struct{ *mount }

func (s sectors) stat() (status, error) {
	status := s.fixture(inodeOf(deviceArea, sectorsID), 0o400, int64(s.disk.Disk().Blocks())*blockio.BlockSize)
	if !s.disk.Labelled() {
		status.Mode = 0o600
	}
	return status, nil
}

func (s sectors) open(flags uint32) (handle, uint32, error) {
	if forWriting(flags) && s.disk.Labelled() {
		return nil, 0, refuse(syscall.EROFS, ".device/sectors can be written only on a volume mounted with --novtoc")
	}
	return s, fuse.FOPEN_DIRECT_IO, nil
}

func (s sectors) ReadAt(p []byte, offset int64) (int, error) { return s.disk.ReadAt(p, offset) }

func (s sectors) write(p []byte, offset int64, flags uint32) error {
	if _, err := s.disk.WriteAt(p, offset); err != nil || flags&syscall.O_DSYNC == 0 {
		return err
	}
	return s.sync()
}

func (s sectors) flush() error { return s.sync() }
func (s sectors) sync() error  { return s.mount.sync() }
