// Plot draws the measured service times of four real drives against the
// simulated ones, for docs/drives.md.
//
//	go run ./internal/replay/plot TRACEDIR docs/images/drives.png
package main

import (
	"bytes"
	"fmt"
	"image/color"
	"log"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"

	"github.com/vsdisk/vsdisk/geometry"
	"github.com/vsdisk/vsdisk/internal/replay"
)

func main() {
	log.SetFlags(0)
	if len(os.Args) != 3 {
		log.Fatal("usage: plot TRACEDIR OUTPUT.png")
	}
	if err := drawAll(os.Args[1], os.Args[2]); err != nil {
		log.Fatal(err)
	}
}

func drawAll(dir, output string) error {
	canvas := vgimg.NewWith(vgimg.UseWH(9*vg.Inch, 6.5*vg.Inch), vgimg.UseDPI(110))
	const pad = 14
	tiles := draw.Tiles{Rows: 2, Cols: 2, PadX: pad, PadY: pad, PadTop: pad, PadBottom: pad, PadLeft: pad, PadRight: pad}
	for i, drive := range []string{"dec-rz26", "hp-c2247a", "hp-c2490a", "hp-c3323a"} {
		result, err := run(drive, filepath.Join(dir, strings.ReplaceAll(drive, "-", "_")+".trace"))
		if err != nil {
			return err
		}
		p, err := chart(result)
		if err != nil {
			return err
		}
		p.Draw(tiles.At(draw.New(canvas), i%2, i/2))
	}
	var png bytes.Buffer
	if _, err := (vgimg.PngCanvas{Canvas: canvas}).WriteTo(&png); err != nil {
		return err
	}
	return os.WriteFile(output, png.Bytes(), 0o644)
}

func run(drive, path string) (*replay.Result, error) {
	profile, err := geometry.LookupDisk(drive)
	if err != nil {
		return nil, err
	}
	trace, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	return replay.Run(profile, bytes.NewReader(trace), replay.Options{})
}

func chart(r *replay.Result) (*plot.Plot, error) {
	s := r.Summary()
	if s.Demerit == nil {
		return nil, fmt.Errorf("the trace of %s has no measured times", r.Drive)
	}
	fmt.Printf("%s: mean %.2f ms measured, %.2f ms simulated; demerit %.3f ms, %.2f%%\n",
		r.Drive, s.Measured.Mean, s.Service.Mean, s.Demerit.MS, s.Demerit.Percent)

	var measured, simulated []float64
	for _, sample := range r.Samples {
		measured = append(measured, sample.Measured.Seconds()*1000)
		simulated = append(simulated, sample.Total().Seconds()*1000)
	}
	p := plot.New()
	p.Title.Text = fmt.Sprintf("%s: demerit %.2f%%", r.Drive, s.Demerit.Percent)
	p.X.Label.Text, p.Y.Label.Text = "service time (ms)", "requests done by then (%)"
	grid := plotter.NewGrid()
	grid.Vertical.Color, grid.Horizontal.Color = color.Gray{Y: 230}, color.Gray{Y: 230}
	p.Add(grid)
	for _, curve := range []struct {
		name  string
		times []float64
		style draw.LineStyle
	}{
		{"measured", measured, draw.LineStyle{Color: color.RGBA{R: 240, G: 170, B: 80, A: 255}, Width: 3.5}},
		{"simulated", simulated, draw.LineStyle{Color: color.RGBA{G: 60, B: 140, A: 255}, Width: 1}},
	} {
		line, err := plotter.NewLine(cumulative(curve.times))
		if err != nil {
			return nil, err
		}
		line.LineStyle = curve.style
		p.Add(line)
		p.Legend.Add(curve.name, line)
	}
	p.X.Min, p.X.Max, p.Y.Min, p.Y.Max = 0, 40, 0, 100
	return p, nil
}

func cumulative(times []float64) plotter.XYs {
	points := make(plotter.XYs, len(times))
	for i, ms := range slices.Sorted(slices.Values(times)) {
		points[i] = plotter.XY{X: ms, Y: 100 * float64(i+1) / float64(len(times))}
	}
	return points
}
