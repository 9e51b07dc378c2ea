package bench

import (
	"math"
	"math/rand/v2"
	"slices"
)

// A Distribution says how often each key is asked for.
type Distribution string

// The distributions. Under Zipfian, the key of rank r is asked for in proportion to 1/r^0.99, as in YCSB.
const (
	Uniform Distribution = "uniform"
	Zipfian Distribution = "zipfian"

	zipfExponent = 0.99 // package rand has only exponents above 1
)

// Distributions returns every Distribution.
func Distributions() []Distribution { return []Distribution{Uniform, Zipfian} }

// picker returns a function that picks a rank from 0 to n-1, for any n up to most.
func (d Distribution) picker(random *rand.Rand, most int) func(n int) int {
	if d != Zipfian {
		return random.IntN
	}
	cumulative, sum := make([]float64, most), 0.0
	for i := range cumulative {
		sum += math.Pow(float64(i+1), -zipfExponent)
		cumulative[i] = sum
	}
	return func(n int) int {
		rank, _ := slices.BinarySearch(cumulative[:n-1], random.Float64()*cumulative[n-1])
		return rank
	}
}
