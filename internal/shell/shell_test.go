package shell

import (
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/device"
	"github.com/vsdisk/vsdisk/internal/org"
	"github.com/vsdisk/vsdisk/internal/testvol"
)

const sharedFile = `
	open a T/F output org=indexed recsize=2 key=0:1 #= 00
	write a "k1" #= 00
	close a #= 00
	open a T/F shared #= 00
`

func TestRunPrintsOneLineForEachRequest(t *testing.T) {
	script := "\ufeffopen a T/F output recsize=3\r\n\r\n  # a comment\r\nwrite a \"x\\n\"\r\nnonsense \"\r\nstart a io\r\nhelp read\r\nread a\r\nread a"
	var out strings.Builder
	require.NoError(t, newSession(t).Run(t.Context(), strings.NewReader(script), &out))
	lines := strings.Split(out.String(), "\n")
	require.Len(t, lines, 8)
	assert.Regexp(t, "^95 .", lines[2])
	assert.Equal(t, []string{`00 "x\n "`, "10 end of file", ""}, lines[5:])
}

func TestRunEndsWithItsContextWhileThePipeIsSilent(t *testing.T) {
	script, silent := io.Pipe()
	ctx, cancel := context.WithCancel(t.Context())
	go cancel()
	assert.ErrorIs(t, newSession(t).Run(ctx, script, io.Discard), context.Canceled)
	require.NoError(t, silent.Close())
}

func TestContextEndsATimedWait(t *testing.T) {
	s := newSession(t)
	play(t, s, "setup", sharedFile+"start a hold #= 00\nopen b T/F shared timeout=255 #= 00")
	ctx, cancel := context.WithCancel(t.Context())
	b := s.tasks["b"]
	go func() {
		for !b.Waiting() {
			continue
		}
		cancel()
	}()
	assert.Equal(t, "70 gave up waiting for what is held by task a", s.Do(ctx, "read b hold").String())
}

func TestCloseRollsBackAndKeepsNewFiles(t *testing.T) {
	s := newSession(t)
	play(t, s, "before", sharedFile+`
		begin a #= 00
		read a hold #= 00 "k1"
		rewrite a "k2" #= 00
		open b T/F shared #= 00
		write b "k3" & #= -- task b is waiting
		open new T/NEW output recsize=1 #= 00
		write new "n" #= 00
		open bad T/BAD output via=bam variable #= 00
		write bad "not a block" #= 00`)
	assert.ErrorIs(t, s.Close(), blockio.ErrFormat)
	play(t, s, "after", `
		open a T/F io #= 00
		read a #= 00 "k1"
		open new T/NEW input #= 00
		read new #= 00 "n"
		stat T/BAD #= 90`)
}

func TestWriteProtectedDisk(t *testing.T) {
	path := filepath.Join(t.TempDir(), "disk.img")
	disk, err := device.CreateDisk(path, testvol.Profile(t, "2270v"), device.Options{})
	require.NoError(t, err)
	volume, err := blockio.Format(disk, "TEST")
	require.NoError(t, err)
	s := New(volume)
	play(t, s, "setup", sharedFile)
	require.NoError(t, s.Close())
	require.NoError(t, disk.Close())

	disk, err = device.OpenDisk(path, device.Options{ReadOnly: true})
	require.NoError(t, err)
	volume, err = blockio.Mount(disk)
	require.NoError(t, err)
	s = New(volume)
	play(t, s, "protected", `
		open a T/F io #= 96
		open a T/G output #= 96
		rm T/F #= 96
		open a T/F shared #= 00
		read a hold #= 00 "k1"
		rewrite a "k2" #= 85
		write a "l1" #= 85`)
	require.NoError(t, s.Close())
	require.NoError(t, disk.Close())
}

func TestUnlabelledVolume(t *testing.T) {
	disk, err := device.NewMemoryDisk(testvol.Profile(t, "2270v"), device.Options{})
	require.NoError(t, err)
	volume, err := blockio.MountUnlabelled(disk)
	require.NoError(t, err)
	play(t, New(volume), "novtoc", `
		open d NOVTOC/DISK input #= 95
		open d NOVTOC/DISK output via=bam #= 00
		write d "boot" #= 00
		close d #= 00
		mount #= 00
		open d ANY/NAME input via=pam #= 00
		read d #= 00
		start d wait #= 00 "boot ...
		close d #= 00`)
	require.NoError(t, disk.Close())
}

func TestTheTerminalShowsHelpAndCosts(t *testing.T) {
	s := newSession(t)
	play(t, s, "setup", sharedFile)
	typed := []string{"help", "", `read a key="k"`, `read a key="k"`, "quit", "close a"}
	var out strings.Builder
	require.NoError(t, s.converse(t.Context(), &out, func(string) (line string, _ error) {
		line, typed = typed[0], typed[1:]
		return line, nil
	}))
	assert.Contains(t, out.String(), "start H release\n")
	assert.Regexp(t, `00 "k1"\n   2 transfers, [1-9].* ms\n00 "k1"\n   0 transfers, 0.0 ms\n$`, out.String(), "the root and a data block")
}

func TestEveryOrganization(t *testing.T) {
	for _, kind := range org.All() {
		attributes := ""
		if kind.Keyed {
			attributes += " key=2:4"
		}
		if !kind.Fixed {
			attributes += " variable"
		}
		play(t, newSession(t), string(kind.Name), fmt.Sprintf(`
			open f T/F output org=%s recsize=12 records=10 %s #= 00
			write f "a record....." #= 97
			write f "a record...." #= 00
			close f #= 00
			check T/F #= 00
			open f T/F input #= 00
			read f #= 00 "a record...."
			read f #= 10
			write f "b record...." #= 95`, kind.Name, attributes))
	}
}

// FuzzScript sees that no line panics, or prints anything but one line with a status.
func FuzzScript(f *testing.F) {
	paths, err := filepath.Glob("testdata/*.vs")
	require.NoError(f, err)
	for _, path := range paths {
		script, err := os.ReadFile(path)
		require.NoError(f, err)
		f.Add(strings.Join(strings.FieldsFunc(string(script[:min(len(script), 2500)]), func(r rune) bool { return r == ' ' }), " "))
	}
	f.Fuzz(func(t *testing.T, script string) {
		s := New(testvol.On(t, "2270v", device.Options{}))
		for line := range strings.Lines(script) {
			if strings.Contains(strings.ToLower(line), "timeout") {
				continue
			}
			if result := s.Do(t.Context(), line); !result.Blank {
				require.Regexp(t, `^(\d\d|--)( [^\x00-\x1f]+)?$`, result.String())
			}
		}
		_ = s.Close() // it may be refused a file, or have no power
	})
}
