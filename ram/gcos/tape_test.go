package gcos_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/device"
	"github.com/vsdisk/vsdisk/geometry"
	"github.com/vsdisk/vsdisk/ram"
	"github.com/vsdisk/vsdisk/ram/gcos"
)

func newReel(labels blockio.TapeLabels) *blockio.TapeVolume {
	label := blockio.TapeLabel{Labels: labels}
	if labels != blockio.TapeUnlabelled {
		label.Name = "MYVOL1"
	}
	return must(blockio.FormatTape(must(device.NewMemoryTape(geometry.Tape{}, device.Options{})), label))
}

func writeTape(t *testing.T, f *gcos.TapeFile, records []string) {
	for _, record := range records {
		require.NoError(t, f.Write([]byte(record)))
	}
	require.NoError(t, f.Close())
}

func readTape(reel *blockio.TapeVolume, name string, spec blockio.Spec) (records []string, err error) {
	f := must(gcos.OpenTape(reel, name, blockio.Input, spec, blockio.TapeOptions{}))
	for record, failure := range f.All() {
		if err = failure; err == nil {
			records = append(records, string(record))
		}
	}
	return must(records, f.Close()), err
}

func dataBlocks(reel *blockio.TapeVolume) (blocks []string) {
	for item, err := range reel.Walk() {
		if must(item, err).Kind == device.TapeBlock && item.Label == "" {
			blocks = append(blocks, string(item.Data))
		}
	}
	return blocks
}

// The manual's figure 3-9.
func eightRecords() (records, blocks []string) {
	for n := range 8 {
		records = append(records, fmt.Sprintf("%-80d", n))
	}
	return records, []string{"000001" + strings.Join(records[:5], ""), "000002" + strings.Join(records[5:], "") + strings.Repeat("\x5e", 160)}
}

func TestTapeFigure(t *testing.T) {
	records, blocks := eightRecords()
	reel, spec := newReel(blockio.TapeANSI), blockio.Spec{RecordSize: 80, Attributes: settings{"block": "406", "bsn": "yes"}}
	f := must(gcos.CreateTape(reel, "FILE", spec, blockio.TapeOptions{}))
	require.ErrorIs(t, f.Write([]byte(strings.Repeat("^", 80))), gcos.ErrNotPermitted)
	writeTape(t, f, records)
	assert.Equal(t, blocks, dataBlocks(reel))
	assert.Equal(t, 2, must(reel.Stat("FILE")).Blocks)
	var second []string
	for item, err := range reel.Walk() {
		if label := must(item, err).Label; strings.HasPrefix(label, "HDR2") || strings.HasPrefix(label, "EOF2") {
			second = append(second, label[:15]+" "+label[60:62])
		}
	}
	assert.Equal(t, []string{"HDR2F0040600080 06", "EOF2F0040600080 06"}, second)

	// RAM reads the file by its labels, but cannot number further blocks.
	wang := must(ram.Open(reel, "FILE", ram.Input))
	var read []string
	for record, err := range wang.All() {
		read = append(read, string(must(record, err)))
	}
	assert.Equal(t, records, must(read, wang.Close()))
	_, err := ram.Open(reel, "FILE", ram.Extend)
	require.ErrorIs(t, err, blockio.ErrInvalid)
	_, err = gcos.CreateTape(newReel(blockio.TapeIBM), "FILE", spec, blockio.TapeOptions{})
	require.ErrorIs(t, err, blockio.ErrSpec)

	writeTape(t, must(gcos.OpenTape(reel, "FILE", blockio.Extend, blockio.Spec{}, blockio.TapeOptions{})), records[:1])
	assert.Equal(t, append(records, records[0]), must(readTape(reel, "FILE", blockio.Spec{})))
}

func TestTapeWithTheManualsLabels(t *testing.T) {
	records, blocks := eightRecords()
	drive := must(device.NewMemoryTape(geometry.Tape{}, device.Options{}))
	first := func(kind string, count int) string {
		return fmt.Sprintf("%s1%-17sMYVOL100010001000100 78001 78001 %06d%20s", kind, "FILE", count, "")
	}
	second := func(kind string) string { return fmt.Sprintf("%s2F0040600080%45s06%18s", kind, "", "") }
	for _, object := range []string{
		fmt.Sprintf("%-79s1", "VOL1MYVOL1"), first("HDR", 0), second("HDR"), "", blocks[0], blocks[1], "", first("EOF", 2), second("EOF"), "", "",
	} {
		if object == "" {
			require.NoError(t, drive.WriteMark())
		} else {
			require.NoError(t, drive.Write([]byte(object)))
		}
	}
	assert.Equal(t, records, must(readTape(must(blockio.MountTape(drive)), "FILE", blockio.Spec{})))
}

func TestTapeVariableRecords(t *testing.T) {
	records := []string{"Emu", "", "^^^^", "Wombat and more"}
	for _, labels := range []blockio.TapeLabels{blockio.TapeANSI, blockio.TapeUnlabelled} {
		for prefix, numbered := range (settings{"": "no", "000001": "yes"}) {
			reel, spec := newReel(labels), blockio.Spec{RecordSize: 20, Variable: true, Attributes: settings{"bsn": numbered}}
			writeTape(t, must(gcos.CreateTape(reel, "1", spec, blockio.TapeOptions{})), records)
			assert.Equal(t, []string{prefix + "0007Emu00040008^^^^0019Wombat and more"}, dataBlocks(reel))
			assert.Equal(t, records, must(readTape(reel, "1", spec)))
		}
	}
}

func TestTapeWithAMissingBlock(t *testing.T) {
	records, blocks := eightRecords()
	reel := newReel(blockio.TapeUnlabelled)
	f := must(reel.Create(blockio.TapeSpec{}, blockio.TapeOptions{}))
	require.NoError(t, f.Write([]byte(blocks[0])))
	require.NoError(t, f.Write([]byte("000003"+blocks[1][6:])))
	require.NoError(t, f.Close())
	got, err := readTape(reel, "1", blockio.Spec{RecordSize: 80, Attributes: settings{"bsn": "yes"}})
	assert.Equal(t, records[:5], got)
	require.ErrorIs(t, err, blockio.ErrFormat)
}
