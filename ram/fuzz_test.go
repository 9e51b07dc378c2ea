package ram_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/device"
	"github.com/vsdisk/vsdisk/internal/dms"
	"github.com/vsdisk/vsdisk/internal/testvol"
	"github.com/vsdisk/vsdisk/ram"
)

// These targets overwrite bytes of a sound file, and then use it in every way. Any
// request may fail, but with a status; none may panic, and every scan must end.

const (
	fuzzRecords = 30
	fuzzSize    = 400
)

var (
	fuzzKey        = ram.Key{Len: 200} // ten to an index block, so that there are two levels
	fuzzAlternates = []ram.Key{{Pos: 200, Len: 6}, {Pos: 4, Len: 2, Duplicates: true}}
	fuzzIndexed    = []ram.Spec{
		{Org: ram.Indexed, Key: fuzzKey, DataPacking: 50},
		{Org: ram.Indexed, Key: fuzzKey, DataPacking: 50, Variable: true},
		{Org: ram.Indexed, Key: fuzzKey, DataPacking: 5, Compressed: true, Alternates: fuzzAlternates},
		{Org: ram.Indexed, Key: fuzzKey, Alternates: fuzzAlternates},
	}
)

func FuzzConsecutiveBlock(f *testing.F) {
	fuzzBlocks(f, []ram.Spec{{}, {Variable: true}, {Compressed: true}, {Type: blockio.Log}}, "data")
}

func FuzzRelativeBlock(f *testing.F) {
	fuzzBlocks(f, []ram.Spec{{Org: ram.Relative}, {Org: ram.Relative, Variable: true}}, "data")
}

func FuzzDataBlock(f *testing.F)  { fuzzBlocks(f, fuzzIndexed, "data", "pseudo-records", "free") }
func FuzzIndexBlock(f *testing.F) { fuzzBlocks(f, fuzzIndexed, "index", "root") }
func FuzzAXD1(f *testing.F)       { fuzzBlocks(f, fuzzIndexed[2:], "descriptor") }

func fuzzRecord(n int) []byte { return fmt.Appendf(numbered(n, 200), "%06d%194s", 999-n, "") }

// fuzzBlocks takes damage as patches of four bytes: which block, which of its fields,
// where in or near that field, and the new byte. Aiming at fields finds lengths and pointers.
func fuzzBlocks(f *testing.F, specs []ram.Spec, roles ...string) {
	for form := range specs {
		for field := range 12 {
			f.Add(uint8(form), []byte{byte(field), byte(field), 1, 3, 0, 0xFF, 0xFF, byte(field)})
		}
	}
	f.Fuzz(func(t *testing.T, form uint8, patches []byte) {
		spec := specs[int(form)%len(specs)]
		spec.RecordSize, spec.Records = fuzzSize, 3*fuzzRecords
		volume := testvol.On(t, "2270v", device.Options{})
		var records [][]byte
		for n := range fuzzRecords {
			records = append(records, fuzzRecord(2*n))
		}
		storeFixture(t, volume, fixtureFile, spec, records...)
		damage(t, volume, roles, patches[:min(len(patches), 64)])
		inspectAll(t, volume)
		if file, err := ram.Open(volume, fixtureFile, ram.IO); err == nil {
			exercise(t, file)
			require.NoError(t, file.Close())
		}
		inspectAll(t, volume)
		blocks, err := volume.Open(fixtureFile, ram.IO, blockio.Options{})
		require.NoError(t, err)
		if dms.Settle(blocks, nil) == nil {
			require.NoError(t, dms.Inspect(blocks).Verify(), "what was accepted from BAM is sound")
		}
		require.NoError(t, blocks.Close())
	})
}

func damage(t *testing.T, volume *blockio.Volume, roles []string, patches []byte) {
	f, err := volume.Open(fixtureFile, ram.IO, blockio.Options{})
	require.NoError(t, err)
	var blocks []int
	var fields [][]blockio.Field
	inspector := dms.Inspect(f)
	for block := range f.Label().UsedBlocks {
		d, err := inspector.Describe(block)
		require.NoError(t, err)
		for _, role := range roles {
			if d.Role == role {
				blocks, fields = append(blocks, block), append(fields, d.Fields)
			}
		}
	}
	for ; len(patches) >= 4; patches = patches[4:] {
		i := int(patches[0]) % len(blocks)
		field := fields[i][int(patches[1])%len(fields[i])]
		require.NoError(t, f.Do("", func() error {
			data, err := f.Edit(blocks[i], blockio.DataBlock)
			if err == nil {
				data[field.Offset+int(patches[2])%field.Length] = patches[3]
			}
			return err
		}))
	}
	require.NoError(t, f.Close())
}

func inspectAll(t *testing.T, volume *blockio.Volume) {
	f, err := volume.Observe(fixtureFile)
	require.NoError(t, err)
	inspector, salvaged := dms.Inspect(f), 0
	verdict := inspector.Verify()
	_, err = inspector.Outline()
	require.NoError(t, err)
	for block := range f.Label().UsedBlocks {
		d, _ := inspector.Describe(block)
		for _, field := range d.Fields {
			require.LessOrEqual(t, field.Offset+field.Length, blockio.BlockSize)
		}
	}
	require.NoError(t, inspector.Salvage(blockio.Rescuer{
		Record: func([]byte, int, uint16) error { salvaged++; return nil },
		Lost:   func(string) {},
	}))
	if verdict == nil {
		require.Equal(t, f.Label().Records, salvaged, "a sound file is salvaged whole")
	}
	require.NoError(t, f.Close())
}

func exercise(t *testing.T, f *ram.File) {
	try := func(err error) bool {
		if err != nil {
			require.ErrorAs(t, err, new(*blockio.Error))
		}
		return err == nil
	}
	read := func(_ []byte, err error) bool { return try(err) }
	scan := func() {
		for path := len(f.Label().Spec.Alternates); path >= 0; path-- {
			f.Resume(ram.Bookmark{})
			for count := 0; read(f.Read(nil, ram.Path(path))); count++ {
				require.Less(t, count, 100*blockio.BlockSize, "the scan does not end")
			}
		}
	}
	scan()
	for n := range 2 * fuzzRecords {
		record := fuzzRecord(n)
		try(f.StartKey(ram.Greater, record[:5]))
		try(f.StartKey(ram.GreaterOrEqual, record[4:6], ram.Path(2)))
		try(f.StartRel(ram.Less, n))
		try(f.StartSkip(n%7 - 4))
		if old, err := f.Read(nil, ram.Hold); try(err) {
			try(f.Rewrite(old))
		}
		if n%3 > 0 && (read(f.ReadKeyed(nil, fuzzKey.Of(record), ram.Hold)) || read(f.Read(nil, ram.Rel(n), ram.Hold))) {
			try(f.Delete())
		}
		if n%2 == 1 && n > fuzzRecords {
			try(f.Write(record))
			try(f.Write(record, ram.Rel(n)))
		}
	}
	scan()
	try(f.StartSkip(-fuzzRecords / 2))
	try(f.StartEnd())
	try(f.StartRel(ram.GreaterOrEqual, fuzzRecords/2))
	try(f.Delete(ram.EOF))
	try(f.Write(fuzzRecord(999)))
}
