//go:build linux

package fusefs_test

import (
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"runtime"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/device"
	"github.com/vsdisk/vsdisk/fusefs"
	"github.com/vsdisk/vsdisk/internal/org"
	"github.com/vsdisk/vsdisk/internal/store"
	"github.com/vsdisk/vsdisk/internal/testvol"
)

// saves are the ways in which tools put new text in LIB/F.
var saves = map[string]func(f *fixture, text string) error{
	"overwrite": func(f *fixture, text string) error { return f.tryWrite("LIB/F", text) },
	"sed": func(f *fixture, text string) error {
		f.write("LIB/sedXYZ", text)
		return f.rename("LIB/sedXYZ", "LIB/F")
	},
	"vim": func(f *fixture, text string) error {
		f.ok(f.rename("LIB/F", "LIB/F~"))
		defer func() { f.ok(os.Remove(f.path("LIB/F~"))) }()
		return f.tryWrite("LIB/F", text)
	},
	"tar": func(f *fixture, text string) error {
		runtime.LockOSThread()
		defer runtime.UnlockOSThread()
		f.ok(os.Remove(f.path("LIB/F")))
		return f.tryWrite("LIB/F", text)
	},
	"ide": func(f *fixture, text string) error {
		f.write("LIB/F.new", text)
		f.ok(f.rename("LIB/F", "LIB/F___old___"))
		if err := f.rename("LIB/F.new", "LIB/F"); err != nil {
			f.ok(f.rename("LIB/F___old___", "LIB/F"))
			return err
		}
		return os.Remove(f.path("LIB/F___old___"))
	},
}

func eachOrg(t *testing.T, test func(f *fixture, o *org.Org, spec blockio.Spec)) {
	for _, o := range org.All() {
		t.Run(string(o.Name), func(t *testing.T) {
			spec := blockio.Spec{Org: o.Name, RecordSize: 40}
			if o.Keyed {
				spec.Key = blockio.Key{Len: 6}
			}
			test(mounted(t), o, spec)
		})
	}
}

func line(key int, rest string) string { return fmt.Sprintf("%06d %-33s\n", key, rest) }

func lines(count int) (all []string) {
	for i := range count {
		all = append(all, line(10*i+10, "a record"))
	}
	return all
}

func TestEveryOrganizationIsEditedByEveryKindOfSave(t *testing.T) {
	eachOrg(t, func(f *fixture, o *org.Org, spec blockio.Spec) {
		model := lines(100)
		f.put("LIB/F", spec, strings.Join(model, ""))
		spec = f.label("LIB/F").Spec
		agrees := func(way string) {
			got := slices.Collect(strings.Lines(f.read("LIB/F")))
			if o.Keyed && !o.Ordered {
				slices.Sort(got)
			}
			require.Equal(f, model, got, way)
			now := f.label("LIB/F").Spec
			require.Equal(f, []any{spec.Org, spec.Key, spec.RecordSize}, []any{now.Org, now.Key, now.RecordSize}, way)
		}
		for _, way := range []string{"overwrite", "sed", "vim", "ide", "tar"} {
			model = append(slices.Delete(model, 3, 4), line(2000+10*len(model[5])+int(way[0]), "added"))
			model[7] = model[7][:7] + fmt.Sprintf("%-33s\n", way)
			slices.Sort(model)
			f.ok(saves[way](f, strings.Join(model, "")))
			agrees(way)

			assert.ErrorIs(f, saves[way](f, line(1, "fits")+line(2, strings.Repeat("long", 10))), syscall.EBADMSG, way)
			assert.Contains(f, f.log.String(), "LIB/F is not saved: line 2: too long")
			agrees(way + ", refused")
		}
		file := f.open("LIB/F", os.O_WRONLY|os.O_APPEND)
		model = append(model, line(9999, "appended"))
		f.send(file, model[len(model)-1])
		f.ok(file.Close())
		f.remount()
		agrees("append")
		if o.Keyed {
			assert.Equal(f, line(9999, "appended"), f.read(".keys/LIB/F/009999"))
			assert.NoFileExists(f, f.path(".keys/LIB/F/009998"))
		} else {
			assert.Equal(f, model[1], f.read(".keys/LIB/F/2"))
			assert.NoFileExists(f, f.path(".keys/LIB/F/5000"))
		}
		assert.Len(f, f.read(".blocks/LIB/F"), f.label("LIB/F").UsedBlocks*blockio.BlockSize)
		f.write("LIB/F", "")
		f.remount()
		assert.Empty(f, f.read("LIB/F"))
		assert.Equal(f, spec.Org, f.label("LIB/F").Spec.Org)
	})
}

func TestReadingTheMiddleDoesNotReadAllBeforeIt(t *testing.T) {
	eachOrg(t, func(f *fixture, _ *org.Org, spec blockio.Spec) {
		spec.RecordSize = 400
		f.put("LIB/F", spec, strings.Join(lines(1200), ""))
		assert.Zero(f, testvol.Transfers(f.volume, func() { _, _ = os.Stat(f.path("LIB/F")) }))
		var text string
		whole := testvol.Transfers(f.volume, func() { text = f.read("LIB/F") })
		for _, offset := range []int{400_001, 7, len(text) - 100, 200_000} {
			file, got := f.open("LIB/F", os.O_RDONLY), make([]byte, 100)
			part := testvol.Transfers(f.volume, func() {
				_, err := file.ReadAt(got, int64(offset))
				f.ok(err)
			})
			assert.Equal(f, text[offset:offset+100], string(got))
			assert.Less(f, part, whole/3)
			f.ok(file.Close())
		}
	})
}

func TestAnyBytesSurviveAnEditOfAnotherLine(t *testing.T) {
	for _, options := range []fusefs.Options{{}, {RDW: true}, {Charset: "cp037"}} {
		for _, spec := range []blockio.Spec{{RecordSize: 12}, {RecordSize: 12, Compressed: true}, {RecordSize: 12, Key: blockio.Key{Len: 12}}} {
			f := mountedWith(t, testvol.New(t), options)
			random := rand.New(rand.NewPCG(1, 2))
			records := []org.Record{{Data: []byte("\xff\xfe\\x41\r\n\x1a\x00\x25\x15")}, {Data: []byte("            ")}, {Data: []byte("@@@@@@@@@@@@")}}
			for range 300 {
				record := make([]byte, 12)
				for i := range record {
					record[i] = byte(random.Uint32())
				}
				records = append(records, org.Record{Data: record})
			}
			f.putRecords("LIB/F", spec, records...)
			before, text := f.records("LIB/F"), f.read("LIB/F")
			for way, save := range saves {
				f.ok(save(f, text))
				require.Equal(t, before, f.records("LIB/F"), way)
			}
			last := strings.LastIndexByte(text[:len(text)-1], '\n') + 1
			if options.RDW {
				last = len(text) - 16
			}
			f.write("LIB/F", text[:last])
			require.Equal(t, before[:len(before)-1], f.records("LIB/F"), "%+v %+v", options, spec)
		}
	}
}

func TestVariableRecordsAndAlternateKeysOfEveryOrganization(t *testing.T) {
	eachOrg(t, func(f *fixture, o *org.Org, spec blockio.Spec) {
		if spec.Variable = o.Variable; o.Alternates > 0 {
			spec.Alternates = []blockio.Key{{Pos: 7, Len: 2}}
		}
		f.put("LIB/F", spec, "000001 aa\n000002 bb \x1a longer\n000003 cc\n")
		before, text := f.label("LIB/F").Spec, f.read("LIB/F")
		edited := strings.Replace(text, "aa", "zz", 1)
		f.ok(saves["vim"](f, edited))
		assert.Equal(f, edited, f.read("LIB/F"))
		after := f.label("LIB/F").Spec
		after.Records, after.Blocks = before.Records, before.Blocks
		assert.Equal(f, fmt.Sprintf("%+v", before), fmt.Sprintf("%+v", after))
		if o.Alternates > 0 {
			assert.ErrorIs(f, f.tryWrite("LIB/F", strings.Replace(text, "aa", "cc", 1)), syscall.EBADMSG)
			assert.Regexp(f, "not saved: line [13]", f.log.String())
			assert.Equal(f, edited, f.read("LIB/F"))
		}
	})
}

func TestSlotNumbersStayWithTheirRecords(t *testing.T) {
	eachOrg(t, func(f *fixture, o *org.Org, spec blockio.Spec) {
		if !o.Numbered || o.Keyed {
			return
		}
		var records []org.Record
		for i, number := range []int{2, 3, 4, 10, 11, 20, 30} {
			records = append(records, org.Record{Data: []byte(line(i, "")[:40]), Number: number})
		}
		for way, save := range saves {
			f.putRecords("LIB/F", spec, records...)
			f.remount()
			// 1 is deleted, 3 is changed, and lines come after 4 and at the end.
			f.ok(save(f, line(0, "")+line(2, "")+line(3, "changed")+line(4, "")+line(77, "")+line(5, "")+line(6, "")+line(88, "")))
			var numbers []int
			for _, record := range f.records("LIB/F") {
				numbers = append(numbers, record.Number)
			}
			assert.Equal(f, []int{2, 4, 10, 11, 12, 20, 30, 31}, numbers, way)
		}
	})
}

func TestMasksStayWithTheirKeys(t *testing.T) {
	f, spec := mounted(t), animals
	spec.Alternates = []blockio.Key{{Pos: 5, Len: 1, Duplicates: true}, {Pos: 6, Len: 1, Duplicates: true}}
	f.putRecords("LIB/F", spec, org.Record{Data: []byte("bear 1a "), Mask: 0x4000, HasMask: true}, org.Record{Data: []byte("wolf 2b "), HasMask: true})
	for way, save := range saves {
		f.ok(save(f, "wolf 3"+way[:1]+"\nlynx 4d\nbear 1a\n"))
		var masks []uint16
		for _, record := range f.records("LIB/F") {
			masks = append(masks, record.Mask)
		}
		assert.Equal(t, []uint16{0x4000, 0xC000, 0}, masks, way)
	}
}

func TestRefusedTextLeavesTheOldRecords(t *testing.T) {
	f := mounted(t)
	f.put("LIB/F", animals, twoAnimals)
	for text, cause := range map[string]string{
		"lynx 1\nmole\nlynx 2\n": `line 3: its key, "lynx", is also that of line 1`,
		"lynx is too long\n":     "--recsize (options of vsdisk put)",
		"lynx 1\n\xe9meu\n":      "line 2: byte 0xE9 is not UTF-8",
	} {
		assert.ErrorIs(t, f.tryWrite("LIB/F", text), syscall.EBADMSG)
		assert.Contains(t, f.log.String(), cause)
		assert.Equal(t, twoAnimals, f.read("LIB/F"))
	}

	// As in { echo lynx; /bin/true; echo lynx; } > F
	file := f.open("LIB/F", os.O_WRONLY|os.O_TRUNC)
	closeACopy(f, file)
	assert.Equal(t, 2, f.label("LIB/F").Records)
	f.send(file, "lynx\n")
	closeACopy(f, file)
	assert.Equal(t, "lynx    \n", f.read("LIB/F"))
	f.send(file, "lynx\n")
	assert.ErrorIs(t, file.Close(), syscall.EBADMSG)
	assert.Equal(t, twoAnimals, f.read("LIB/F"))

	// What fsync has acknowledged is not taken back.
	file = f.open("LIB/F", os.O_WRONLY|os.O_APPEND)
	f.send(file, "lynx\n")
	f.ok(file.Sync())
	f.send(file, "lynx\n")
	assert.ErrorIs(t, file.Close(), syscall.EBADMSG)
	assert.Equal(t, "bear 1  \nlynx    \nwolf 2  \n", f.read("LIB/F"))
}

func TestACSVFileIsNotTakenForATablesColumns(t *testing.T) {
	f := mounted(t)
	f.ok(store.Target{Volume: f.volume, Name: "LIB/F"}.Table(store.Host{ReadSeeker: strings.NewReader("id,name\n1,Tasmanian devil\n22,Emu\n")}, "id", nil))
	const shown = "1  Tasmanian devil\n22 Emu            \n"
	for _, text := range []string{"id,name\n1,Koala\n", "\ufeffID;Name\r\n1;Koala\r\n", "Zoo\n\nname,id\nKoala,1\n"} {
		assert.ErrorIs(t, f.tryWrite("LIB/F", text), syscall.EBADMSG, text)
		assert.Equal(t, shown, f.read("LIB/F"))
	}
	assert.Contains(t, f.log.String(), "put --csv")
	f.write("LIB/F", "1  Koala, grey\n")
	assert.Equal(t, "1  Koala, grey    \n", f.read("LIB/F"))
}

func TestEightAppendersLoseNoRecord(t *testing.T) {
	f := mounted(t)
	f.put("LIB/F", blockio.Spec{RecordSize: 40, Key: blockio.Key{Len: 6}}, "")
	var writers sync.WaitGroup
	all := lines(80)
	for part := range slices.Chunk(all, 10) {
		writers.Go(func() {
			for _, text := range part {
				file, err := os.OpenFile(f.path("LIB/F"), os.O_WRONLY|os.O_APPEND, 0)
				assert.NoError(t, err)
				_, err = file.WriteString(strings.TrimSpace(text) + "\n")
				assert.NoError(t, err)
				assert.NoError(t, file.Close())
			}
		})
	}
	writers.Wait()
	assert.Equal(t, strings.Join(all, ""), f.read("LIB/F"))
}

func TestWritesAfterARenameReachTheRecords(t *testing.T) {
	f := mounted(t)
	f.put("LIB/F", animals, twoAnimals)
	file := f.open("LIB/temp", os.O_WRONLY|os.O_CREATE)
	f.send(file, "mole\n")
	f.ok(f.rename("LIB/temp", "LIB/F"))
	f.send(file, "lynx\n")
	f.ok(file.Close())
	assert.Equal(t, "lynx    \nmole    \n", f.read("LIB/F"))
	assert.Equal(t, []string{"F"}, f.names("LIB"))
}

func TestANameThatWasReallyGivenUpIsFree(t *testing.T) {
	f := mounted(t)
	f.put("LIB/F", animals, twoAnimals)
	f.ok(f.rename("LIB/F", "LIB/F2"))
	f.write("LIB/F", "any\x00bytes at all")
	assert.Equal(t, "any\x00bytes at all", f.read("LIB/F"))
	assert.Equal(t, twoAnimals, f.read("LIB/F2"))

	f.ok(exec.Command("rm", f.path("LIB/F2")).Run())
	f.write("LIB/F2", "any\x00bytes at all")
	assert.Equal(t, "any\x00bytes at all", f.read("LIB/F2"))
}

func TestAFileIsMadeAnewInTheSpaceOfItsRemovedRecords(t *testing.T) {
	f, text := mountedWith(t, testvol.On(t, "2270v", device.Options{}), fusefs.Options{}), strings.Join(lines(4000), "")
	f.put("LIB/F", blockio.Spec{Key: blockio.Key{Len: 6}}, text) // more than half of the diskette
	f.ok(saves["tar"](f, text))
	assert.True(t, text == f.read("LIB/F"))
	assert.Contains(t, f.log.String(), "LIB/F is made anew as a plain file")
}

func TestRemovedRecordsGiveTheirSpaceBack(t *testing.T) {
	f := mounted(t)
	free := func() uint64 {
		var status unix.Statfs_t
		f.ok(unix.Statfs(f.dir, &status))
		return status.Bfree
	}
	before := free()
	f.put("LIB/F", blockio.Spec{}, strings.Join(lines(1000), ""))
	f.ok(os.Remove(f.path("LIB/F")))
	assert.Equal(t, before, free())
}

func TestMissingLastLineEnd(t *testing.T) {
	f := mounted(t)
	long := strings.Repeat("1234567\n", 8191) + "1234567" // it ends where a page of the view does
	for i, text := range []string{"a\n\nb", long, long + "\n"} {
		name := fmt.Sprint("LIB/F", i)
		f.put(name, blockio.Spec{Compressed: true}, text)
		assert.True(t, text == f.read(name))
	}
	assert.Empty(t, store.Settings(f.label("LIB/F0").Spec))
	for _, text := range []string{"a\n\nb\n", "a\n\nb", "c"} {
		f.write("LIB/F0", text)
		assert.Equal(t, text, f.read("LIB/F0"))
	}
	f.put("LIB/FIXED", blockio.Spec{}, "a\nb")
	assert.Equal(t, "a\nb\n", f.read("LIB/FIXED"))
}

func TestCharsetTranslatesBothWays(t *testing.T) {
	f := mountedWith(t, testvol.New(t), fusefs.Options{Charset: "cp037"})
	f.putRecords("LIB/F", blockio.Spec{RecordSize: 3, Key: blockio.Key{Len: 2}}, org.Record{Data: []byte{0xC1, 0x51, 0xF1}})
	assert.Equal(t, "Aé1\n", f.read("LIB/F"))
	assert.Equal(t, "Aé1\n", f.read(".keys/LIB/F/Aé"))
	f.write("LIB/F", "Bé\n")
	assert.Equal(t, []byte{0xC2, 0x51, 0x40}, f.records("LIB/F")[0].Data)
	assert.ErrorIs(t, f.tryWrite("LIB/F", "€\n"), syscall.EBADMSG)
}

// The example has no Output comment, because an example cannot be skipped where there is no FUSE.
func TestTheExampleRuns(t *testing.T) {
	mounted(t)
	printed, err := os.Create(t.TempDir() + "/printed")
	require.NoError(t, err)
	defer func(stdout *os.File) { os.Stdout = stdout }(os.Stdout)
	os.Stdout = printed
	Example()
	require.NoError(t, printed.Close())
	text, err := os.ReadFile(printed.Name())
	require.NoError(t, err)
	assert.Equal(t, "Koala Australia\n", string(text))
}

func TestKeysThatAreNoFileNames(t *testing.T) {
	f := mounted(t)
	f.put("LIB/F", animals, "a/b  1\n50%  2\n")
	assert.Equal(t, "a/b  1  \n", f.read(".keys/LIB/F/a%2Fb"))
	assert.Equal(t, "50%  2  \n", f.read(".keys/LIB/F/50%"))
	assert.NoFileExists(t, f.path(".keys/LIB/F/too long a key"))
}

func TestAttributesShapeAnEmptyFile(t *testing.T) {
	set := func(f *fixture, setting string) error {
		name, value, _ := strings.Cut(setting, "=")
		return unix.Setxattr(f.path("LIB/F"), "user.vsdisk."+name, []byte(value), 0)
	}
	for _, settings := range []string{"org=indexed recsize=8 key=0:4", "recsize=8 key=0:4", "key=0:4 recsize=8 org=indexed", "key=0:4"} {
		f := mounted(t)
		f.write("LIB/F", "")
		for setting := range strings.FieldsSeq(settings) {
			f.ok(set(f, setting))
			f.remount()
		}
		assert.ErrorIs(t, set(f, "recsize=many"), syscall.EINVAL)
		assert.ErrorIs(t, set(f, "colour=red"), syscall.EINVAL)
		f.ok(unix.Setxattr(f.path("LIB/F"), "user.note", []byte("mine"), 0))
		f.write("LIB/F", "wolf 2  \nbear 1\n")
		assert.Equal(t, twoAnimals, f.read("LIB/F"), settings)
		assert.Equal(t, map[string]string{"user.note": "mine"}, f.label("LIB/F").Spec.Attributes)
		f.ok(set(f, "org=indexed"))
		assert.ErrorIs(t, set(f, "org=relative"), syscall.EPERM)
	}
	eachOrg(t, func(f *fixture, o *org.Org, _ blockio.Spec) {
		f.write("LIB/F", "")
		f.ok(set(f, "org="+string(o.Name)))
		f.ok(set(f, "recsize=40"))
		if o.Keyed {
			f.ok(set(f, "key=0:6"))
		}
		f.write("LIB/F", line(1, "one"))
		value := make([]byte, 100)
		n, err := unix.Getxattr(f.path("LIB/F"), "user.vsdisk.org", value)
		f.ok(err)
		assert.EqualValues(f, o.Name, value[:n])
		assert.Equal(f, line(1, "one"), f.read("LIB/F"))
	})
}

func TestDamageEndsAReadWithAnError(t *testing.T) {
	f, text := mounted(t), strings.Join(lines(5000), "")
	f.put("LIB/F", blockio.Spec{}, text)
	f.write("LIB/PLAIN", text)
	for _, name := range []string{"LIB/F", "LIB/PLAIN"} {
		label := f.label(name)
		last := label.Extents[len(label.Extents)-1]
		f.ok(f.volume.Disk().SpoilSector(last.Start + last.Count - 1))
		got, err := os.ReadFile(f.path(name))
		assert.ErrorIs(t, err, syscall.EIO)
		assert.True(t, len(got) > len(text)/2 && strings.HasPrefix(text, string(got)), len(got))
	}
	_, err := f.open("LIB/F", os.O_WRONLY|os.O_APPEND).WriteString("more\n")
	assert.ErrorIs(t, err, syscall.EIO)
	assert.Equal(t, 5000, f.label("LIB/F").Records)
}
