package bench

import (
	"slices"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/device"
	"github.com/vsdisk/vsdisk/geometry"
	"github.com/vsdisk/vsdisk/ram"
)

const (
	// MaxRecordSize is the longest record, and the longest block on tape.
	MaxRecordSize = 32760

	shortestTapeBlock = 18
)

// blockings brings each number of records within what a tape block can hold.
func (c *Config) blockings(wanted []int) (possible []int) {
	for _, n := range wanted {
		n = min(max(n, (shortestTapeBlock+c.RecordSize-1)/c.RecordSize), MaxRecordSize/c.RecordSize)
		if !slices.Contains(possible, n) {
			possible = append(possible, n)
		}
	}
	return possible
}

// writeTape uses one reel, as long as the file needs, and does not count the rewind.
func writeTape(t *trial) error {
	profile, blockSize := t.drive.tape, t.blocking*t.RecordSize
	profile.Reel = max(profile.Reel, geometry.TapeLength(t.Records/t.blocking+1)*profile.BlockLength(blockSize)+10*geometry.TapeFoot)
	drive, err := device.NewMemoryTape(profile, t.deviceOptions())
	if err != nil {
		return err
	}
	t.drives = append(t.drives, drive)
	t.sources = append(t.sources, func() blockio.Stats { return blockio.Stats{Stats: drive.Stats()} })
	volume, err := blockio.FormatTape(drive, blockio.TapeLabel{Labels: blockio.TapeANSI, Name: "BENCH"})
	if err != nil {
		return err
	}
	drive.Wait()
	m := t.newModel(t.Records, 0)
	row, err := t.measure(t.Records, m, func() error {
		f, err := ram.CreateWith(volume, fileName, ram.Spec{RecordSize: t.RecordSize},
			ram.Options{Tape: blockio.TapeAccess{TapeRecords: blockio.TapeRecords{BlockSize: blockSize}}})
		if err != nil {
			return err
		}
		defer drive.Wait()
		return t.pump(t.makeRecords(m), sink{func(record []byte) error {
			t.request()
			return f.Write(record)
		}, f.CloseNoRewind})
	})
	if err != nil {
		return err
	}
	_, distance := drive.Position()
	row.SpaceBytes, row.TapeFeet = int64(t.Records)*int64(t.RecordSize), float64(distance)/float64(geometry.TapeFoot)
	return t.verifyFile(volume, "1", m)
}
