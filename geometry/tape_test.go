package geometry_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/vsdisk/vsdisk/geometry"
)

func TestTapeArithmetic(t *testing.T) {
	p, err := geometry.LookupTape("HP7970E")
	require.NoError(t, err)
	// The drive's published figures: 13.89 us a byte; 6.25 ms an inch and 2.25 s to rewind.
	require.InDelta(t, 13890, p.PassTime(p.BlockLength(1)-p.Gap), 5)
	require.Equal(t, 6250*time.Millisecond+2250*time.Millisecond, p.RewindTime(1000*geometry.TapeInch))
	require.Zero(t, p.RewindTime(0))
	// 28,800 inches hold 18,000 blocks of one inch and a gap of 0.6.
	require.EqualValues(t, 18000*1600, p.Capacity(1600))
}

func TestTapeProfilesAreChecked(t *testing.T) {
	for _, p := range geometry.Tapes() {
		require.NoError(t, p.Validate())
	}
	for want, spoil := range map[string]func(*geometry.Tape){
		"7 or 9":    func(p *geometry.Tape) { p.Tracks = 8 },
		"[556 800]": func(p *geometry.Tape) { p.Tracks = 7 },
		"speeds":    func(p *geometry.Tape) { p.Speed = 0 },
		"gap":       func(p *geometry.Tape) { p.Gap = -1 },
		"reel":      func(p *geometry.Tape) { p.Reel = 0 },
	} {
		p := geometry.Tapes()[0]
		spoil(&p)
		require.ErrorContains(t, p.Validate(), want)
	}
	_, err := geometry.LookupTape("2529v")
	require.ErrorContains(t, err, "2209v")
}

func ExampleTape_Capacity() {
	drive, _ := geometry.LookupTape("2209v")
	fmt.Println(drive.Capacity(80), drive.Capacity(8000))
	// Output: 3544560 41136000
}
