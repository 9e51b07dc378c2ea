package bench

import (
	"bytes"
	_ "embed"
	"fmt"
	"html/template"
	"image/color"
	"io"
	"math"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"

	"github.com/vsdisk/vsdisk/internal/text"
)

//go:embed report.html
var page string

// colours are those of the parts, from Okabe and Ito's set for the colour-blind.
var colours = []color.RGBA{{213, 94, 0, 255}, {240, 190, 70, 255}, {0, 114, 178, 255}, {160, 160, 160, 255}, {110, 200, 165, 255}}

// WriteHTML writes the report as one page that needs no other file.
func (r *Report) WriteHTML(w io.Writer) error {
	type swatch struct{ Name, Colour string }
	var key []swatch
	for i, p := range parts {
		key = append(key, swatch{p.name, fmt.Sprintf("#%02x%02x%02x", colours[i].R, colours[i].G, colours[i].B)})
	}
	t, err := template.New("").Funcs(template.FuncMap{
		"chart": Group.chart, "cells": Group.cells, "printable": text.Printable[string],
		"key": func() []swatch { return key }, "legend": func() []string { return legend },
	}).Parse(page)
	if err != nil {
		return err
	}
	return t.Execute(w, r)
}

// chart draws a bar for each row, divided into the parts of an operation's time. A
// mark shows the time that passed, which is less than the bar where parts overlapped.
func (g Group) chart() (template.HTML, error) {
	p, n := plot.New(), len(g.Rows)
	labels, elapsed, ends := make([]string, n), make(plotter.XYs, n), plotter.XYLabels{XYs: make(plotter.XYs, n), Labels: make([]string, n)}
	longest := 0.0
	for i, r := range g.Rows {
		y, end := n-1-i, r.each(r.Simulated+r.Overlap)
		labels[y], elapsed[y] = r.label, plotter.XY{X: r.mean(), Y: float64(y)}
		ends.XYs[y], ends.Labels[y] = plotter.XY{X: end, Y: float64(y)}, figure(r.mean())+" ms"
		longest = max(longest, end)
	}
	grid := plotter.NewGrid()
	grid.Horizontal.Color, grid.Vertical.Color = nil, color.Gray{Y: 225}
	p.Add(grid)
	var below *plotter.BarChart
	for i, part := range parts {
		values := make(plotter.Values, n)
		for j, r := range g.Rows {
			values[n-1-j] = r.each(part.of(r))
		}
		bars, err := plotter.NewBarChart(values, 13)
		if err != nil {
			return "", err
		}
		bars.Horizontal, bars.Color, bars.LineStyle.Width = true, colours[i], 0
		if below != nil {
			bars.StackOn(below)
		}
		below = bars
		p.Add(bars)
	}
	marks, err := plotter.NewScatter(elapsed)
	if err != nil {
		return "", err
	}
	marks.GlyphStyle = draw.GlyphStyle{Color: color.Black, Radius: 3, Shape: draw.CircleGlyph{}}
	figures, err := plotter.NewLabels(ends)
	if err != nil {
		return "", err
	}
	sans := font.Font{Typeface: "Liberation", Variant: "Sans", Size: 10}
	figures.Offset.X = 7
	for i := range figures.TextStyle {
		figures.TextStyle[i].Font, figures.TextStyle[i].YAlign = sans, draw.YCenter
	}
	p.Add(marks, figures)
	p.NominalY(labels...)
	p.X.Label.Text = "simulated milliseconds for each operation (shorter is better)"
	p.X.Label.TextStyle.Font, p.X.Tick.Label.Font, p.Y.Tick.Label.Font = sans, sans, sans
	p.X.Tick.Marker = plot.TickerFunc(roundTicks)
	p.X.Min, p.X.Max, p.Y.Min, p.Y.Max = 0, max(1.12*longest, 1e-6), -0.6, float64(n)-0.4
	return inlineSVG(p, vg.Length(42+20*n))
}

// roundTicks marks an axis that starts at 0 in steps of 1, 2 or 5 times a power of ten.
func roundTicks(_, end float64) (ticks []plot.Tick) {
	step := math.Pow(10, math.Floor(math.Log10(end))-1)
	for _, factor := range []float64{2, 2.5, 2, 2} {
		if end/step > 8 {
			step *= factor
		}
	}
	for i := 0.0; i*step <= end; i++ {
		ticks = append(ticks, plot.Tick{Value: i * step, Label: fmt.Sprintf("%.6g", i*step)})
	}
	return ticks
}

func inlineSVG(p *plot.Plot, height vg.Length) (template.HTML, error) {
	canvas := vgsvg.New(660, height)
	p.Draw(draw.New(canvas))
	var svg bytes.Buffer
	if _, err := canvas.WriteTo(&svg); err != nil {
		return "", err
	}
	_, element, _ := bytes.Cut(svg.Bytes(), []byte("<svg"))
	return template.HTML("<svg" + string(element)), nil // a chart has no text of the user's
}
