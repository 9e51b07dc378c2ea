package blockio

import (
	"errors"
	"io"
	"io/fs"
	"path"
	"strings"
	"time"
)

// FS returns the volume as a read-only file system of libraries and files. A Plain
// file gives its bytes, and any other its used blocks. A FileInfo's Sys is the Label.
func (v *Volume) FS() fs.FS { return volumeFS{v} }

type volumeFS struct{ volume *Volume }

func (s volumeFS) Open(name string) (fs.File, error) {
	file, err := s.open(name)
	if err != nil {
		return nil, &fs.PathError{Op: "open", Path: name, Err: err}
	}
	return file, nil
}

func (s volumeFS) open(name string) (fs.File, error) {
	v := s.volume
	if !fs.ValidPath(name) {
		return nil, fs.ErrInvalid
	}
	if name == "." {
		libraries, err := v.Libraries()
		return &folderFile{labelInfo{Label{Name: ".", Host: Host{Mode: 0o755}}}, libraries}, err
	}
	label, err := v.Stat(name)
	if err != nil {
		return nil, err
	}
	if info := (labelInfo{label}); info.IsDir() {
		files, err := v.List(name)
		return &folderFile{info, files}, err
	}
	f, err := v.Open(name, Input, Options{LargeBuffer: MaxTransfer})
	if err != nil {
		return nil, err
	}
	return blockFile{io.NewSectionReader(f, 0, f.Label().PlainSize()), f}, nil
}

type labelInfo struct{ label Label }

func (i labelInfo) Name() string       { return path.Base(i.label.Name) }
func (i labelInfo) Size() int64        { return i.label.PlainSize() }
func (i labelInfo) ModTime() time.Time { return i.label.Modified }
func (i labelInfo) IsDir() bool        { return !strings.Contains(i.label.Name, "/") }
func (i labelInfo) Sys() any           { return i.label }

func (i labelInfo) Mode() fs.FileMode {
	if i.IsDir() {
		return i.label.Mode | fs.ModeDir
	}
	return i.label.Mode
}

type blockFile struct {
	*io.SectionReader
	file *File
}

func (b blockFile) Stat() (fs.FileInfo, error) { return labelInfo{b.file.Label()}, nil }
func (b blockFile) Close() error               { return b.file.Close() }

type folderFile struct {
	info   labelInfo
	unread []Label
}

func (d *folderFile) Stat() (fs.FileInfo, error) { return d.info, nil }
func (d *folderFile) Close() error               { return nil }

func (d *folderFile) Read([]byte) (int, error) {
	return 0, &fs.PathError{Op: "read", Path: d.info.label.Name, Err: errors.New("is a library")}
}

func (d *folderFile) ReadDir(limit int) ([]fs.DirEntry, error) {
	if limit > 0 && len(d.unread) == 0 {
		return nil, io.EOF
	}
	var entries []fs.DirEntry
	for len(d.unread) > 0 && (limit <= 0 || len(entries) < limit) {
		entries, d.unread = append(entries, fs.FileInfoToDirEntry(labelInfo{d.unread[0]})), d.unread[1:]
	}
	return entries, nil
}
