package geometry

import (
	"math"
	"slices"
	"time"
)

// A SeekCurve gives the time to move the arm, in one of two ways: by a data
// sheet's three figures, or by a Table and a Formula, either of which may be absent.
type SeekCurve struct {
	// A data sheet's figures. The average is over all pairs of different cylinders.
	OneCylinderMS float64 `json:"one_cylinder_ms,omitempty"`
	AverageMS     float64 `json:"average_ms,omitempty"`
	FullStrokeMS  float64 `json:"full_stroke_ms,omitempty"`

	// Table holds measured seeks, from distance 1 upward, joined by straight lines.
	Table []SeekPoint `json:"table,omitempty"`
	// Formula takes over past the Table; without one, the last point holds.
	Formula []SeekPiece `json:"formula,omitempty"`
	// Cylinders, if set, is the size of the drive that Table and Formula
	// describe. They are stretched to fit this one.
	Cylinders int `json:"cylinders,omitempty"`
}

// A SeekPoint is the measured time of a seek over Distance cylinders.
type SeekPoint struct {
	Distance int     `json:"distance"`
	MS       float64 `json:"ms"`
}

// A SeekPiece says that a seek over d cylinders, From that distance up to the
// next piece, takes ConstantMS + SqrtMS*√d + LinearMS*d.
type SeekPiece struct {
	From       int     `json:"from"`
	ConstantMS float64 `json:"constant_ms,omitempty"`
	SqrtMS     float64 `json:"sqrt_ms,omitempty"`
	LinearMS   float64 `json:"linear_ms,omitempty"`
}

// SeekTime returns the time to move the arm over a distance in cylinders.
func (d Disk) SeekTime(distance int) time.Duration {
	return d.Seek.time(distance, d.Cylinders())
}

// AverageSeek returns the mean time of a seek between two different cylinders
// that the arm serves.
func (d Disk) AverageSeek() time.Duration {
	cylinders := d.Cylinders()
	served := cylinders - d.FixedHeadCylinders
	var sum, pairs float64
	// On a very large drive a sample of the distances is as good.
	for distance := 1; distance < served; distance += 1 + served>>16 {
		weight := float64(served - distance)
		sum += float64(weight * float64(d.Seek.time(distance, cylinders)))
		pairs += weight
	}
	return time.Duration(sum / max(pairs, 1))
}

// In this file each product is converted to float64 before it is added. That
// forbids a fused multiply-add, which rounds differently and only some hosts have.

func (c *SeekCurve) time(distance, cylinders int) time.Duration {
	if distance <= 0 {
		return 0
	}
	// The stroke runs from 0 for one cylinder to 1 for the whole drive.
	stroke := float64(distance-1) / float64(max(cylinders-2, 1))
	switch {
	case c.AverageMS != 0:
		return millis(c.fromDataSheet(stroke))
	case c.Cylinders != 0:
		return millis(c.at(1 + float64(stroke*float64(c.Cylinders-2))))
	}
	return millis(c.at(float64(distance)))
}

// fromDataSheet mixes a square root (the arm accelerating) with a straight line
// (the arm coasting). Over random seeks the stroke averages 1/3 and its root
// 8/15, and that fixes the mix which has the stated average.
func (c *SeekCurve) fromDataSheet(stroke float64) float64 {
	span := c.FullStrokeMS - c.OneCylinderMS
	root := max(0, 5*(c.AverageMS-c.OneCylinderMS-span/3))
	line := span - float64(root)
	return c.OneCylinderMS + float64(root*math.Sqrt(stroke)) + float64(line*stroke)
}

func (c *SeekCurve) at(distance float64) float64 {
	i, _ := slices.BinarySearchFunc(c.Table, int(math.Ceil(distance)), func(p SeekPoint, d int) int {
		return p.Distance - d
	})
	if i < len(c.Table) {
		if i == 0 {
			return c.Table[0].MS
		}
		a, b := c.Table[i-1], c.Table[i]
		part := (distance - float64(a.Distance)) / float64(b.Distance-a.Distance)
		return a.MS + float64(part*(b.MS-a.MS))
	}
	for _, p := range slices.Backward(c.Formula) {
		if float64(p.From) <= distance {
			return p.ConstantMS + float64(p.SqrtMS*math.Sqrt(distance)) + float64(p.LinearMS*distance)
		}
	}
	if i == 0 {
		return 0
	}
	return c.Table[i-1].MS
}
