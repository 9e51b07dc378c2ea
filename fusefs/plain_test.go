//go:build linux

package fusefs_test

import (
	"bytes"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/hanwen/go-fuse/v2/posixtest"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/device"
	"github.com/vsdisk/vsdisk/fusefs"
	"github.com/vsdisk/vsdisk/internal/testvol"
)

// The cases that docs/mount.md lists as not applying.
var posixExceptions = map[string]string{
	"Link": "hard links", "LinkUnlinkRename": "hard links",
	"SymlinkReadlink": "symbolic links", "SetattrSymlink": "symbolic links", "OpenSymlinkRace": "symbolic links",
	"RenameOverwriteDestExist": "a file beside a folder", "RenameOverwriteDestNoExist": "a file beside a folder",
	"FcntlFlockLocksFile": "a process's lock to conflict with its own, which POSIX rules out",
}

func TestPosix(t *testing.T) {
	makesFolders := map[string]bool{"DirSeek": true, "MkdirRmdir": true, "OpenAt": true, "RenameOpenDir": true}
	doc, err := os.ReadFile("../docs/mount.md")
	require.NoError(t, err)
	for name, test := range posixtest.All {
		t.Run(name, func(t *testing.T) {
			if need, excepted := posixExceptions[name]; excepted {
				require.Contains(t, string(doc), "`"+name+"`")
				t.Skip("needs", need)
			}
			f := mounted(t)
			if makesFolders[name] {
				test(t, f.dir)
			} else {
				test(t, f.path("LIB"))
			}
		})
	}
}

func randomBytes(random *rand.Rand, size int) []byte {
	data := make([]byte, size+8)
	for i := 0; i < size; i += 8 {
		copy(data[i:], fmt.Appendf(nil, "%08x", random.Uint32()))
		data[i] = byte(random.Uint32())
	}
	return data[:size]
}

// agreeWithHost does the same random things to a file of the mount and to one of the host.
func agreeWithHost(t assert.TestingT, ours, hosts string, seed uint64, steps int) {
	random := rand.New(rand.NewPCG(seed, 0))
	var files [2]*os.File
	both := func(do func(i int) ([]byte, error)) bool {
		got, gotErr := do(0)
		want, wantErr := do(1)
		return assert.Equal(t, wantErr == nil, gotErr == nil, "seed %d: %v", seed, gotErr) && assert.True(t, bytes.Equal(want, got), "seed %d", seed)
	}
	reopen := func(flags int) func(int) ([]byte, error) {
		return func(i int) (_ []byte, err error) {
			if files[i] != nil {
				assert.NoError(t, files[i].Close())
			}
			files[i], err = os.OpenFile([]string{ours, hosts}[i], flags, 0o644)
			return nil, err
		}
	}
	agree := both(reopen(os.O_RDWR | os.O_CREATE))
	for ; agree && steps > 0; steps-- {
		offset, size := random.Int64N(200_000), random.IntN(1<<random.IntN(17))
		switch choice := random.IntN(12); choice {
		case 0:
			agree = both(func(i int) ([]byte, error) { return nil, files[i].Truncate(offset * int64(size%3)) })
		case 1:
			agree = both(reopen([]int{os.O_RDWR, os.O_WRONLY, os.O_RDWR | os.O_TRUNC, os.O_RDWR | os.O_APPEND}[size%4]))
		case 2:
			agree = both(func(i int) ([]byte, error) { return os.ReadFile(files[i].Name()) })
		case 3, 4, 5:
			agree = both(func(i int) ([]byte, error) {
				data := make([]byte, size)
				n, err := files[i].ReadAt(data, offset)
				return data[:n], err
			})
		default:
			data := randomBytes(random, size)
			agree = both(func(i int) ([]byte, error) {
				if _, err := files[i].Seek(offset, io.SeekStart); err != nil {
					return nil, err
				}
				_, err := files[i].Write(data)
				return nil, err
			})
		}
	}
	both(func(i int) ([]byte, error) { return nil, files[i].Close() })
}

func TestEightWritersAgreeWithHostFiles(t *testing.T) {
	f, host := mounted(t), t.TempDir()
	var writers sync.WaitGroup
	for seed := range uint64(8) {
		writers.Go(func() {
			name := fmt.Sprint(seed)
			agreeWithHost(t, f.path("LIB/"+name), filepath.Join(host, name), seed, 200)
		})
	}
	writers.Wait()
	f.remount()
	for _, name := range strings.Split("01234567", "") {
		want, err := os.ReadFile(filepath.Join(host, name))
		f.ok(err)
		assert.True(t, string(want) == f.read("LIB/"+name), name)
	}
}

func TestHostNamesAndLabelsSurviveARemount(t *testing.T) {
	f := mounted(t)
	names := []string{".ANIMALS.swp", "#", "##", "report-final.pdf", "Émeu \n\xff", strings.Repeat("n", 255)}
	when := time.Date(1978, 3, 4, 5, 6, 7, 89, time.UTC)
	inodes := map[string]uint64{}
	for _, name := range names {
		f.write("LIB/"+name, name)
		f.ok(os.Chmod(f.path("LIB/"+name), 0o741))
		f.ok(os.Chtimes(f.path("LIB/"+name), when, when))
		info, err := os.Stat(f.path("LIB/" + name))
		f.ok(err)
		inodes[name] = info.Sys().(*syscall.Stat_t).Ino
	}
	assert.ErrorIs(t, f.tryWrite("LIB/"+strings.Repeat("n", 256), ""), syscall.ENAMETOOLONG)
	f.remount()
	assert.ElementsMatch(t, names, f.names("LIB"))
	for _, name := range names {
		assert.Equal(t, name, f.read("lib/"+name))
		info, err := os.Stat(f.path("LIB/" + name))
		f.ok(err)
		assert.Equal(t, os.FileMode(0o741), info.Mode())
		assert.True(t, when.Equal(info.ModTime()), info.ModTime())
		assert.Equal(t, inodes[name], info.Sys().(*syscall.Stat_t).Ino)
	}
	assert.Equal(t, "report-final.pdf", f.read("LIB/Report-FINAL.pdf"))
	f.ok(os.Remove(f.path("LIB/REPORT-FINAL.PDF")))
	assert.NoFileExists(t, f.path("LIB/report-final.pdf"))
}

func TestWhatAVolumeLacksIsRefusedWithAReason(t *testing.T) {
	f := mounted(t)
	f.write("LIB/A", "a")
	f.ok(os.Mkdir(f.path("OTHER"), 0o755))
	for reason, attempt := range map[string]func() error{
		"two levels":        func() error { return os.Mkdir(f.path("LIB/SUB"), 0o755) },
		"in a library":      func() error { return f.tryWrite("A", "") },
		"no hard links":     func() error { return os.Link(f.path("LIB/A"), f.path("LIB/B")) },
		"no symbolic links": func() error { return os.Symlink("A", f.path("LIB/B")) },
		"pipes":             func() error { return syscall.Mkfifo(f.path("LIB/B"), 0o644) },
		"LIB/MOVED":         func() error { return f.rename("OTHER", "LIB/MOVED") },
	} {
		assert.ErrorIs(t, attempt(), syscall.EPERM, reason)
		assert.Contains(t, f.log.String(), reason)
	}
	assert.ErrorIs(t, syscall.Rmdir(f.path("LIB")), syscall.ENOTEMPTY)
	assert.ErrorIs(t, syscall.Rename(f.path("OTHER"), f.path("LIB")), syscall.ENOTEMPTY)
	assert.ErrorIs(t, f.tryWrite(".blocks/LIB/A", ""), syscall.EROFS)
	assert.Equal(t, []string{"LIB", "OTHER"}, f.names(""))
}

func TestOpenFilesOutliveTheirNames(t *testing.T) {
	f := mounted(t)
	f.ok(os.Mkdir(f.path("OTHER"), 0o755))
	f.write("LIB/A", "old A")
	f.write("OTHER/B", "old B")
	f.put("LIB/ZOO", animals, twoAnimals)
	writer, displaced, records := f.open("LIB/A", os.O_WRONLY|os.O_TRUNC), f.open("OTHER/B", os.O_RDONLY), f.open("LIB/ZOO", os.O_RDWR)
	f.send(writer, "new ")
	f.ok(f.rename("LIB/A", "OTHER/B"))
	f.ok(f.rename("OTHER", "MOVED"))
	f.ok(os.Remove(f.path("LIB/ZOO")))
	f.send(writer, "A")
	f.send(records, "B")
	f.ok(writer.Close())
	assert.Equal(t, "new A", f.read("MOVED/B"))
	for file, want := range map[*os.File]string{displaced: "old B", records: twoAnimals[1:]} {
		got, err := io.ReadAll(file)
		f.ok(err)
		assert.Equal(t, want, string(got))
		f.ok(file.Close())
	}
	assert.Empty(t, f.names("LIB"))
}

func TestReplacementIsListedOnlyWhenWhole(t *testing.T) {
	f := mounted(t)
	f.write("LIB/A", "the old")
	file := f.open("LIB/A", os.O_WRONLY|os.O_TRUNC)
	closeACopy(f, file)
	f.send(file, "new")
	f.ok(file.Chmod(0o600))
	assert.Equal(t, "new", f.read("LIB/A"))
	assert.EqualValues(t, 7, f.label("LIB/A").PlainSize())
	f.ok(file.Close())
	assert.EqualValues(t, 3, f.label("LIB/A").PlainSize())
	assert.EqualValues(t, 0o600, f.label("LIB/A").Mode)

	f.write("LIB/A", "")
	f.remount()
	assert.Empty(t, f.read("LIB/A"))
}

// closeACopy flushes as a shell's redirection, or the exit of a child, does.
func closeACopy(f *fixture, file *os.File) {
	f.Helper()
	fd, err := syscall.Dup(int(file.Fd()))
	f.ok(err)
	f.ok(syscall.Close(fd))
}

func TestFullVolumeKeepsTheOldContent(t *testing.T) {
	f := mountedWith(t, testvol.On(t, "2270v", device.Options{}), fusefs.Options{})
	var space unix.Statfs_t
	f.ok(unix.Statfs(f.dir, &space))
	tooMuch := strings.Repeat("line\n", int(space.Bavail)*blockio.BlockSize/5+1000)
	f.write("LIB/A", "old")
	f.put("LIB/R", blockio.Spec{RecordSize: 80}, "")
	for name, old := range map[string]string{"LIB/A": "old", "LIB/R": ""} {
		assert.ErrorIs(t, f.tryWrite(name, tooMuch), syscall.ENOSPC)
		assert.Equal(t, old, f.read(name))
	}
	assert.ErrorIs(t, f.tryWrite("LIB/R", tooMuch[:len(tooMuch)/8]), syscall.ENOSPC, "the text fits, but not its padding")
	assert.Empty(t, f.read("LIB/R"))
}

func TestGrowthIsNotLimitedByExtents(t *testing.T) {
	f := mountedWith(t, testvol.On(t, "2270v", device.Options{}), fusefs.Options{})
	block := strings.Repeat("x", blockio.BlockSize)
	for range 60 {
		for _, name := range []string{"LIB/A", "LIB/B"} {
			file := f.open(name, os.O_WRONLY|os.O_APPEND|os.O_CREATE)
			f.send(file, block)
			f.ok(file.Close())
		}
	}
	assert.Equal(t, strings.Repeat(block, 60), f.read("LIB/A"))
}

func TestTemporaryFileCanBeGivenAName(t *testing.T) {
	f := mounted(t)
	file := f.open("LIB", unix.O_TMPFILE|os.O_WRONLY)
	f.send(file, "kept")
	f.ok(unix.Linkat(unix.AT_FDCWD, fmt.Sprint("/proc/self/fd/", file.Fd()), unix.AT_FDCWD, f.path("LIB/A"), unix.AT_SYMLINK_FOLLOW))
	f.ok(file.Close())
	assert.Equal(t, "kept", f.read("LIB/A"))
}

func TestBusyMountCarriesOn(t *testing.T) {
	f := mounted(t)
	file := f.open("LIB/A", os.O_WRONLY|os.O_CREATE)
	assert.ErrorIs(t, f.server.Unmount(), syscall.EBUSY)
	f.send(file, "still here")
	f.ok(file.Close())
	assert.Equal(t, "still here", f.read("LIB/A"))
}

func TestUnlabelledVolume(t *testing.T) {
	disk, err := device.NewMemoryDisk(testvol.Profile(t, "2270v"), device.Options{})
	require.NoError(t, err)
	volume, err := blockio.MountUnlabelled(disk)
	require.NoError(t, err)
	f := mountedWith(t, volume, fusefs.Options{})
	want := make([]byte, disk.Blocks()*blockio.BlockSize)
	for name, offset := range map[string]int64{".device/sectors": 2040, blockio.UnlabelledFile: 9000} {
		file := f.open(name, os.O_WRONLY|os.O_TRUNC)
		_, err := file.WriteAt([]byte(name), offset)
		f.ok(err)
		f.ok(file.Close())
		copy(want[offset:], name)
	}
	for _, name := range []string{".device/sectors", blockio.UnlabelledFile, ".blocks/" + blockio.UnlabelledFile} {
		assert.True(t, string(want) == f.read(name), name)
	}
	assert.ErrorIs(t, f.tryWrite("NOVTOC/NEW", ""), syscall.EPERM)
}

// BenchmarkLibrary gives the time for each file of making and listing a library.
func BenchmarkLibrary(b *testing.B) {
	for _, files := range []int{1000, 10_000} {
		b.Run(fmt.Sprint(files), func(b *testing.B) {
			for b.Loop() {
				dir := benchmarkMount(b)
				for i := range files {
					require.NoError(b, os.WriteFile(filepath.Join(dir, fmt.Sprintf("file-%d.txt", i)), []byte("text"), 0o644))
				}
				entries, err := os.ReadDir(dir)
				require.NoError(b, err)
				for _, entry := range entries {
					_, err := entry.Info()
					require.NoError(b, err)
				}
			}
			b.ReportMetric(float64(b.Elapsed().Microseconds())/float64(b.N*files), "µs/file")
		})
	}
}

func BenchmarkPlainFile(b *testing.B) {
	path, data := filepath.Join(benchmarkMount(b), "BIG"), make([]byte, 32<<20)
	for i := range data {
		data[i] = byte(i * 7 / 3)
	}
	b.Run("write", func(b *testing.B) {
		for b.SetBytes(int64(len(data))); b.Loop(); {
			require.NoError(b, os.WriteFile(path, data, 0o644))
		}
	})
	b.Run("read", func(b *testing.B) {
		for b.SetBytes(int64(len(data))); b.Loop(); {
			file, err := os.Open(path)
			require.NoError(b, err)
			_, err = io.ReadFull(file, data)
			require.NoError(b, err)
			require.NoError(b, file.Close())
		}
	})
}

// benchmarkMount returns a library of a new image on the host's disk.
func benchmarkMount(b *testing.B) string {
	disk, err := device.CreateDisk(filepath.Join(b.TempDir(), "image"), testvol.Profile(b, "2265v-2"), device.Options{LazySync: true})
	require.NoError(b, err)
	volume, err := blockio.Format(disk, "BENCH")
	require.NoError(b, err)
	require.NoError(b, volume.CreateLibrary("LIB"))
	dir := b.TempDir()
	server, err := fusefs.Mount(volume, dir, fusefs.Options{})
	require.NoError(b, err)
	b.Cleanup(func() { assert.NoError(b, server.Unmount()); assert.NoError(b, disk.Close()) })
	return filepath.Join(dir, "LIB")
}
