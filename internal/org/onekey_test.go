package org_test

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"testing"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/device"
	"github.com/vsdisk/vsdisk/internal/org"
	"github.com/vsdisk/vsdisk/internal/testvol"
	"github.com/vsdisk/vsdisk/ram"
)

// cramped are ISFMS and GCOS files whose small or odd units make few records go a long way.
var cramped = []struct {
	org      blockio.Org
	settings map[string]string
}{
	{"isfms", map[string]string{"block": "quarter", "spare": "1"}},
	{"gcos-sequential", map[string]string{"ci": "256"}},
	{"gcos-relative", map[string]string{"ci": "768"}},
	{"gcos-fixed-relative", nil},
	{"gcos-indexed", map[string]string{"ci": "256", "local": "2", "general": "1"}},
	{"gcos-indexed", map[string]string{"ci": "256", "local": "0", "general": "0"}},
	{"gcos-indexed", map[string]string{"ci": "2304", "local": "1", "free": "30"}},
}

// withSettings returns an organization that gives them to every file.
func withSettings(t require.TestingT, name blockio.Org, settings map[string]string) *org.Org {
	o, err := org.Lookup(name)
	require.NoError(t, err)
	set := *o
	set.LongestRecord = func(spec blockio.Spec) int {
		spec.Attributes = settings
		return o.LongestRecord(spec)
	}
	set.Create = func(volume blockio.AnyVolume, name string, spec blockio.Spec, options org.Options) (org.File, error) {
		spec.Attributes = settings
		return o.Create(volume, name, spec, options)
	}
	return &set
}

// resettle forgets all of the label's state that the blocks should give back.
func (s *subject) resettle(t *rapid.T) {
	require.NoError(t, s.file.Close())
	blocks, err := s.volume.Open(fileName, blockio.IO, blockio.Options{})
	require.NoError(t, err)
	require.NoError(t, blocks.Do("", func() error {
		*blocks.Update() = blockio.State{UsedBlocks: blocks.State().UsedBlocks, Unverified: true}
		return nil
	}))
	require.NoError(t, blocks.Close())
	s.salvage(t)
	s.file, err = org.Open(s.volume, fileName, blockio.IO, elastic)
	require.NoError(t, err)
}

func TestCrampedFiles(t *testing.T) {
	length := 3
	if os.Getenv("VSDISK_LONG") != "" {
		length = 30
	}
	for _, c := range cramped {
		t.Run(string(c.org), rapid.MakeCheck(func(t *rapid.T) {
			s := load(t, withSettings(t, c.org, c.settings))
			steps := []func(*rapid.T){s.write, s.write, s.resettle}
			if s.org.Keyed || s.org.Numbered {
				steps = append(steps, s.rewrite, s.delete)
			}
			for range length {
				steps[rapid.IntRange(0, len(steps)-1).Draw(t, "step")](t)
				s.verify(t)
			}
			s.scan(t)
			s.salvage(t)
		}))
	}
}

// A churned file has a deep index, records in overflow, and deletions.
type churned struct {
	*org.Org
	volume *blockio.Volume
}

func (c churned) record(n int) []byte { return fmt.Appendf(nil, "%0100d%20d", n, n) }

func (c churned) at(n int) org.At {
	switch {
	case c.Keyed:
		return org.At{Key: c.record(n)[:100], Hold: true}
	case c.Numbered:
		return org.At{Number: n, HasRel: true, Hold: true}
	}
	return org.At{Hold: true}
}

// churn makes requests of each kind, and gives each result to check.
func (c churned) churn(f org.File, from int, check func(error)) {
	for n := from; n < 200; n += 6 {
		write := c.at(n)
		write.Key, write.Hold = nil, false
		check(f.Write(c.record(n), write))
		_, err := f.Read(nil, c.at(n))
		if check(err); err == nil && n%4 == 1 {
			check(f.Delete(org.At{}))
		} else if err == nil {
			check(f.Rewrite(c.record(n), org.At{}))
		}
	}
}

func newChurned(t *testing.T, kind int) churned {
	c := churned{withSettings(t, cramped[kind].org, cramped[kind].settings), testvol.New(t)}
	spec := blockio.Spec{RecordSize: 120, Variable: c.Variable}
	if c.Keyed {
		spec.Key.Len = 100
	}
	f, err := c.Create(c.volume, fileName, spec, elastic)
	require.NoError(t, err)
	for n := 2; n < 200; n += 2 {
		require.NoError(t, f.Write(c.record(n), org.At{Number: n, HasRel: c.Numbered}))
	}
	require.NoError(t, f.Close())
	f, err = c.Open(c.volume, fileName, blockio.IO, elastic)
	require.NoError(t, err)
	c.churn(f, 1, func(err error) { require.NoError(t, err) })
	c.churn(f, 3, func(err error) { require.NoError(t, err) })
	require.NoError(t, f.Close())
	return c
}

func FuzzCrampedFiles(f *testing.F) {
	for kind := range cramped {
		for _, offset := range []uint32{1, 3, 9, 11, 15, 19, 23, 8192 + 35, 12288 + 10, 12288 + 20} {
			f.Add(uint8(kind), offset, []byte{1}, kind%2 == 0)
		}
	}
	f.Fuzz(func(t *testing.T, kind uint8, offset uint32, junk []byte, unverified bool) {
		c := newChurned(t, int(kind)%len(cramped))
		blocks, err := c.volume.Open(fileName, blockio.IO, blockio.Options{})
		require.NoError(t, err)
		used := blocks.Label().UsedBlocks
		require.NoError(t, blocks.Do("", func() error {
			data, err := blocks.Edit(int(offset)/blockio.BlockSize%used, blockio.DataBlock)
			copy(data[offset%blockio.BlockSize:], junk)
			blocks.Update().Unverified = unverified
			return err
		}))
		inspector := c.Inspect(blocks)
		damage := inspector.Verify()
		check := func(err error) {
			allowed := []blockio.Status{0, 10, 22, 23, 95}
			if damage != nil {
				allowed = append(allowed, 99)
			}
			require.Contains(t, allowed, blockio.StatusOf(err), "%v", err)
		}
		check(damage)
		check(inspector.Salvage(blockio.Rescuer{Record: func([]byte, int, uint16) error { return nil }, Lost: func(string) {}}))
		_, err = inspector.Outline()
		check(err)
		for block := range used {
			_, err := inspector.Describe(block)
			check(err)
		}
		require.NoError(t, blocks.Close())

		file, err := c.Open(c.volume, fileName, blockio.IO, elastic)
		if check(err); err != nil {
			return
		}
		for _, err := range org.Records(file) {
			check(err)
		}
		c.churn(file, 5, func(err error) {
			if !errors.Is(err, blockio.ErrLength) { // junk can shorten a sequential record
				check(err)
			}
		})
		check(file.Close())
	})
}

func TestOneKeyStartAndHold(t *testing.T) {
	for _, kind := range []int{0, 4} {
		c := newChurned(t, kind)
		f, err := c.Open(c.volume, fileName, blockio.IO, org.Options{})
		require.NoError(t, err)
		next := func(want int) {
			t.Helper()
			record, err := f.Read(nil, org.At{Hold: true})
			require.NoError(t, err)
			require.Equal(t, c.record(want), record.Data)
		}
		fifties := org.At{Key: c.record(50)[:99]}
		require.NoError(t, f.Start(ram.Equal, fifties))
		next(50)
		require.NoError(t, f.Start(ram.Greater, fifties))
		require.ErrorIs(t, f.Start(ram.Equal, org.At{Key: c.record(5)[:100]}), blockio.ErrNotFound)
		require.ErrorIs(t, f.Start(ram.GreaterOrEqual, org.At{Key: []byte("1")}), blockio.ErrBeyondLastKey)
		require.ErrorIs(t, f.Delete(org.At{}), blockio.ErrInvalid)
		next(60)
		require.ErrorIs(t, f.Rewrite(c.record(60)[:110], org.At{}), blockio.ErrLength)
		require.NoError(t, f.Rewrite(c.record(60), org.At{}))
		next(62)
	}
}

func TestGCOSStartByNumber(t *testing.T) {
	c := newChurned(t, 2) // it has 4 and 6, but no 5
	f, err := c.Open(c.volume, fileName, blockio.Input, org.Options{})
	require.NoError(t, err)
	for _, want := range []struct {
		relation     ram.Relation
		number, next int
	}{{ram.Equal, 4, 4}, {ram.Greater, 4, 6}, {ram.GreaterOrEqual, 5, 6}, {ram.Less, 6, 4}, {ram.LessOrEqual, 6, 6}} {
		require.NoError(t, f.Start(want.relation, org.At{Number: want.number, HasRel: true}))
		require.ErrorIs(t, f.Start(ram.Equal, org.At{Number: 5, HasRel: true}), blockio.ErrNotFound)
		record, err := f.Read(nil, org.At{})
		require.NoError(t, err)
		require.Equal(t, want.next, record.Number)
	}
}

func TestISFMSAndGCOSUtilities(t *testing.T) {
	run := func(kind int, utility int, settings map[string]string) string {
		c := newChurned(t, kind)
		var out bytes.Buffer
		require.NoError(t, c.Utilities[utility].Run(&out, c.volume, fileName, settings))
		return out.String()
	}
	require.Regexp(t, `records written +166\n`, run(0, 0, nil), "99 loaded, and 34 and 33 inserted")
	require.Regexp(t, `blocks in all +10\ntracks +5\n`,
		run(0, 1, map[string]string{"records": "20", "recsize": "24", "key": "0:6", "spare": "4", "overflow": "20"}))
	require.Regexp(t, `data control intervals +99\n +records +99\n`, run(4, 0, nil))
	require.Regexp(t, `in all +1423\n`,
		run(4, 1, map[string]string{"records": "10000", "recsize": "100", "key": "0:10", "ci": "1024", "free": "10", "general": "25"}))
}

func TestOneKeyFilesFillAVolume(t *testing.T) {
	for _, kind := range []int{0, 4} {
		c := churned{withSettings(t, cramped[kind].org, cramped[kind].settings), testvol.On(t, "fh-432", device.Options{})}
		spec := blockio.Spec{RecordSize: 120, Key: blockio.Key{Len: 100}}
		fill := func(f org.File) (written int) {
			for ; ; written++ {
				// Loaded keys ascend; inserted ones descend, which keeps the search of a chain short.
				n := written
				if f.Label().Levels > 0 {
					n = 1e6 - written
				}
				if err := f.Write(c.record(n), org.At{}); err != nil {
					require.ErrorIs(t, err, blockio.ErrNoSpace)
					return written
				}
			}
		}
		free := c.volume.Usage().FreeBlocks
		f, err := c.Create(c.volume, fileName, spec, elastic)
		require.NoError(t, err)
		fill(f)
		require.ErrorIs(t, f.Close(), blockio.ErrNoSpace, "there is no room for the index")
		require.Equal(t, free, c.volume.Usage().FreeBlocks)

		f, err = c.Create(c.volume, fileName, spec, elastic)
		require.NoError(t, err)
		require.NoError(t, f.Close())
		f, err = c.Open(c.volume, fileName, blockio.IO, elastic)
		require.NoError(t, err)
		written := fill(f)
		require.NoError(t, f.Close())
		require.Less(t, c.volume.Usage().FreeBlocks, 2)
		blocks, err := c.volume.Observe(fileName)
		require.NoError(t, err)
		require.NoError(t, c.Inspect(blocks).Verify())
		require.Equal(t, written, blocks.Label().Records)
	}
}
