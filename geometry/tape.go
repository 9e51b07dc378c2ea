package geometry

import (
	"fmt"
	"slices"
	"strings"
	"time"
)

// A TapeLength is a distance along a tape, in millionths of an inch. It is a
// whole number so that sums come out the same on every host.
type TapeLength int64

// Units of TapeLength.
const (
	TapeInch TapeLength = 1_000_000
	TapeFoot            = 12 * TapeInch
)

// Feet returns the length in feet.
func (l TapeLength) Feet() float64 { return float64(l) / float64(TapeFoot) }

// A Tape describes a tape drive, the density it is set to and its reel.
type Tape struct {
	Name        string
	Description string

	Tracks  int // 7 or 9
	Density int // frames an inch; a frame holds one byte
	Speed   int // inches a second, when reading, writing or spacing

	RewindSpeed int           // inches a second
	RewindStop  time.Duration // to slow down and find the load point

	Gap  TapeLength // blank tape before each block and mark
	Reel TapeLength // from the load point to the end-of-tape marker
}

// tapeDensities are those of section 12.2 of the Wang manual, by tracks.
var tapeDensities = map[int][]int{7: {556, 800}, 9: {800, 1600, 6250}}

// Tapes returns the built-in tape drives, the default first.
func Tapes() []Tape {
	drive := func(name, what string, tracks, density, speed int) Tape {
		p := Tape{
			Name: name, Description: what, Tracks: tracks, Density: density, Speed: speed,
			RewindSpeed: 160, RewindStop: 2250 * time.Millisecond, // the HP 7970E's, lent to the others
			Gap: 6 * TapeInch / 10, Reel: 2400 * TapeFoot,
		}
		if density == 6250 {
			p.Gap /= 2
		}
		return p
	}
	return []Tape{
		drive("2209v", "Wang 2209V, 9 tracks at 1600 bpi (estimated)", 9, 1600, 75),
		drive("2209v-800", "Wang 2209V, 9 tracks at 800 bpi (estimated)", 9, 800, 75),
		drive("2209v-7-800", "Wang 2209V, 7 tracks at 800 bpi (estimated)", 7, 800, 75),
		drive("2209v-7-556", "Wang 2209V, 7 tracks at 556 bpi (estimated)", 7, 556, 75),
		drive("2219v", "Wang 2219V, 9 tracks at 6250 bpi (estimated)", 9, 6250, 125),
		drive("2219v-1600", "Wang 2219V, 9 tracks at 1600 bpi (estimated)", 9, 1600, 125),
		drive("hp7970e", "HP 7970E, 9 tracks at 1600 bpi", 9, 1600, 45),
	}
}

// LookupTape returns the built-in tape drive of that name, in any letter case.
// The empty name gives the default.
func LookupTape(name string) (Tape, error) {
	var names []string
	for _, p := range Tapes() {
		if name == "" || strings.EqualFold(name, p.Name) {
			return p, nil
		}
		names = append(names, p.Name)
	}
	return Tape{}, fmt.Errorf("no tape drive is called %q; choose from %s", name, strings.Join(names, ", "))
}

// Validate reports the first figure that no drive could have.
func (p Tape) Validate() error {
	const maxSpeed, maxReel = 10_000, 10_000_000 * TapeFoot
	problem := ""
	switch densities := tapeDensities[p.Tracks]; {
	case densities == nil:
		problem = fmt.Sprintf("a tape has 7 or 9 tracks, not %d", p.Tracks)
	case !slices.Contains(densities, p.Density):
		problem = fmt.Sprintf("the densities of %d tracks are %v bpi, not %d", p.Tracks, densities, p.Density)
	case min(p.Speed, p.RewindSpeed) < 1 || max(p.Speed, p.RewindSpeed) > maxSpeed:
		problem = fmt.Sprintf("speeds run from 1 to %d inches a second", maxSpeed)
	case p.RewindStop < 0 || p.RewindStop > time.Hour:
		problem = "a rewind stops in 0 seconds to an hour"
	case p.Gap < 0 || p.Gap > 2*TapeInch:
		problem = "a gap is 0 to 2 inches long"
	case p.Reel < TapeFoot || p.Reel > maxReel:
		problem = fmt.Sprintf("a reel is 1 to %d feet long", maxReel/TapeFoot)
	default:
		return nil
	}
	return fmt.Errorf("tape drive %q: %s", p.Name, problem)
}

// BlockLength returns the tape that a block takes, with its gap.
func (p Tape) BlockLength(bytes int) TapeLength {
	return p.Gap + TapeLength(bytes)*TapeInch/TapeLength(p.Density)
}

// MarkLength returns the tape that a mark takes, with its gap. The three inches
// erased before it are an estimate.
func (p Tape) MarkLength() TapeLength { return p.Gap + 3*TapeInch }

// Capacity returns the bytes that fit before the end-of-tape marker in blocks of one size.
func (p Tape) Capacity(blockSize int) int64 {
	if blockSize < 1 {
		return 0
	}
	return int64(p.Reel/p.BlockLength(blockSize)) * int64(blockSize)
}

// PassTime returns the time in which a length of tape passes the head.
func (p Tape) PassTime(l TapeLength) time.Duration { return tapeTime(l, p.Speed) }

// RewindTime returns the time to rewind from a place on the reel.
func (p Tape) RewindTime(from TapeLength) time.Duration {
	if from == 0 {
		return 0
	}
	return tapeTime(from, p.RewindSpeed) + p.RewindStop
}

func tapeTime(l TapeLength, inchesPerSecond int) time.Duration {
	return time.Duration(l) * (time.Second / time.Duration(TapeInch)) / time.Duration(inchesPerSecond)
}
